//! Ranges, gradients, slopes and Hessians of whole models hold what the reference finds between two points.

use fastrand::Rng;

use crate::interval::{Interval, Tight};
use crate::model::{Derivatives, Model, Regularity, verbatim};
use crate::presolve::presolve;
use crate::testing::planted::Planted;
use crate::testing::random::Draw;
use crate::testing::scene::presolved_point;
use crate::testing::{NoValue, Real, Value, for_seeds, reference};

/// A box, two points of it, and each node's values there.
struct Chord {
    model: Model,
    ends: [Vec<f64>; 2],
    values: [Vec<Value>; 2],
    ranges: Vec<Interval>,
    regularity: Vec<Regularity>,
}

impl Chord {
    fn new(random: &mut Rng) -> Chord {
        let planted = Planted::new(random);
        let mut model = verbatim(&planted.problem, planted.reading()).unwrap();
        if random.bool() {
            model = presolve(&planted.problem, planted.reading()).unwrap();
        }
        let reach = random.size(-9.0, 1.0);
        let point = presolved_point(&model, &planted.point);
        let mut sides = Vec::new();
        for (value, domain) in point.iter().zip(&model.variables) {
            let near = value.doubles() + Interval::UNIT * reach;
            let side = random.around(value.doubles()).meet(near).meet(domain.bounds);
            sides.push(if domain.integer { value.doubles() } else { side });
        }
        let ends: [Vec<f64>; 2] = [(); 2].map(|()| sides.iter().map(|&side| random.inside(side)).collect());
        let values =
            ends.each_ref().map(|end| reference::nodes(&model, &Vec::from_iter(end.iter().map(|&x| x.into()))));
        let (mut ranges, mut regularity) = (Vec::new(), Vec::new());
        model.evaluate(sides, &mut ranges);
        model.regularity(&ranges, |variable| model.variables[variable].integer, &mut regularity);
        Chord { model, ends, values, ranges, regularity }
    }

    fn at_start(&self) -> Vec<Interval> {
        let mut values = Vec::new();
        self.model.evaluate(self.ends[0].iter().map(|&x| Interval::point(x)), &mut values);
        values
    }

    fn step(&self, variable: u32) -> Interval {
        Interval::point(self.ends[1][variable as usize]) - Interval::point(self.ends[0][variable as usize])
    }

    /// Each node that is at least this regular, with its change along the chord.
    fn changes(&self, least: Regularity) -> impl Iterator<Item = (usize, Real)> {
        (0..self.model.core)
            .filter(move |&node| self.regularity[node] >= least)
            .filter_map(|node| Some((node, self.values[1][node].as_ref().ok()? - self.values[0][node].as_ref().ok()?)))
    }

    fn along(&self, derivatives: &Derivatives<Interval>, node: usize) -> Interval {
        let pairs = derivatives.sparsity.support(node).iter().zip(derivatives.gradient(node));
        pairs.fold(Interval::ZERO, |sum, (&variable, &slope)| sum + slope * self.step(variable))
    }

    fn derivatives(&self, values: &[Interval]) -> Derivatives<'_, Interval> {
        let mut derivatives = Derivatives::new(&self.model).unwrap();
        derivatives.differentiate(values);
        derivatives.sweep_forward();
        derivatives
    }

    fn describe(&self, node: usize) -> String {
        format!("node {node} between {:?} of {:?}", self.ends, self.model.ops)
    }
}

#[test]
fn every_evaluation_holds_the_value_and_knows_where_it_is_defined() {
    for_seeds(600, |random| {
        let chord = Chord::new(random);
        let mut tight = Vec::new();
        chord.model.evaluate(chord.ends[0].iter().map(|&x| Tight(Interval::point(x))), &mut tight);
        let exact = chord.model.evaluate_exactly(chord.ends[0].iter().map(|&x| Some(crate::interval::exact(x))));
        for (node, value) in chord.values[0].iter().enumerate() {
            let is_right = match value {
                Ok(value) => {
                    value.may_lie_in(chord.ranges[node].meet(tight[node].0))
                        && exact[node].iter().all(|exact| value.may_equal(&exact.clone().into()))
                        && (!chord.model.integral[node] || !value.doubles().integers().is_empty())
                }
                Err(NoValue::Undefined) => chord.regularity[node] == Regularity::Partial && exact[node].is_none(),
                Err(NoValue::Unknown) => true,
            };
            assert!(is_right, "{}", chord.describe(node));
        }
    });
}

#[test]
fn gradients_hold_the_change_along_a_chord() {
    for_seeds(600, |random| {
        let chord = Chord::new(random);
        let mut derivatives = chord.derivatives(&chord.ranges);
        for (node, change) in chord.changes(Regularity::Continuous) {
            assert!(change.may_lie_in(chord.along(&derivatives, node)), "forward: {}", chord.describe(node));
            let adjoints = derivatives.sweep_backward([(node, Interval::ONE)]);
            let terms = (0..chord.ends[0].len()).map(|variable| adjoints[variable] * chord.step(variable as u32));
            let backward = terms.fold(Interval::ZERO, |sum, term| sum + term);
            assert!(change.may_lie_in(backward), "backward: {}", chord.describe(node));
        }
    });
}

#[test]
fn slopes_hold_the_change_along_a_chord() {
    for_seeds(600, |random| {
        let chord = Chord::new(random);
        let (at_start, mut at_start_regularity) = (chord.at_start(), Vec::new());
        chord.model.regularity(&at_start, |_| false, &mut at_start_regularity);
        // The narrowest ranges that propagation could leave: just the values at the far end.
        let narrowest = chord.values[1].iter().zip(&chord.ranges);
        let narrowest: Vec<_> = narrowest.map(|(value, &range)| value.as_ref().map_or(range, Real::doubles)).collect();
        for ranges in [&chord.ranges, &narrowest] {
            let mut slopes = Derivatives::new(&chord.model).unwrap();
            slopes.take_slopes(&at_start, ranges);
            slopes.sweep_forward();
            for (node, change) in chord.changes(Regularity::Partial) {
                let is_defined = at_start_regularity[node] >= Regularity::Defined;
                assert!(!is_defined || change.may_lie_in(chord.along(&slopes, node)), "{}", chord.describe(node));
            }
        }
    });
}

#[test]
fn hessians_hold_the_remainder_of_the_tangent() {
    for_seeds(600, |random| {
        let chord = Chord::new(random);
        let (tangents, mut derivatives) = (chord.derivatives(&chord.at_start()), chord.derivatives(&chord.ranges));
        let mut entries = Vec::new();
        for (node, change) in chord.changes(Regularity::Smooth) {
            derivatives.sweep_backward([(node, Interval::ONE)]);
            derivatives.hessian(&chord.ranges, &mut entries);
            let terms = derivatives.sparsity.hessian.iter().zip(&entries);
            let taylor = terms.fold(chord.along(&tangents, node), |sum, (&(i, j), &entry)| {
                sum + entry * chord.step(i) * chord.step(j) * if i == j { 0.5 } else { 1.0 }
            });
            assert!(change.may_lie_in(taylor), "{}", chord.describe(node));
        }
    });
}
