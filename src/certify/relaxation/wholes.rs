//! Rows for a sum of nodes as a whole: as a function of one input, or of its variables. They are proved at once.

use super::curve::Curve;
use super::taylor::Quadratic;
use super::{MIN_VIOLATION, Relaxation};
use crate::certify::proof::{Proof, Reason, Terms};
use crate::interval::Interval;

/// The pieces that may be spent on a line that cuts the optimum off, and on one through the best point.
const PIECES: [usize; 2] = [40, 100];
/// The work that a group earns with each branch, and the share of its work that a row earns it or a failure costs it.
const INCOME: f64 = 30.0;
const REWARD: f64 = 0.2;

fn signed(terms: &[(usize, f64)], sign: f64) -> Terms {
    terms.iter().map(|&(node, factor)| (node, sign * factor)).collect()
}

impl Relaxation<'_> {
    pub(super) fn add_derived(&mut self, proof: &mut Proof, (terms, side, reason): (Terms, f64, Reason)) {
        let number = proof.derive(terms, side, reason);
        self.add_proved(proof, number);
    }

    /// The row that touches the convex hull above a point of the selected inputs. `tolerance` gets the hull's height
    /// there, and says how closely to prove it, if at all.
    fn touching(
        &mut self,
        ranges: &[Interval],
        terms: Terms,
        point: &[f64],
        tolerance: impl Fn(f64) -> Option<(f64, usize)>,
    ) -> Option<(Terms, f64, Reason)> {
        let (&[input], &[x]) = (&self.jets.inputs[..], point) else {
            return Quadratic::on_box(&mut self.jets, &terms, ranges)?.plane(&mut self.jets, &terms, point);
        };
        let mut curve =
            Curve { jets: &mut self.jets, terms, range: ranges[input], is_integral: self.dag.is_integral[input] };
        let (slope, height, touches) = curve.guess_hull(x)?;
        let (tolerance, pieces) = tolerance(height)?;
        curve.terms.insert(0, (input, -slope));
        curve.bound(&touches, (height - slope * x, tolerance), pieces)
    }

    /// Selects the inputs. Gives their values within their ranges, and the value of the terms there.
    fn true_value(
        &mut self,
        terms: &[(usize, f64)],
        input: Option<usize>,
        ranges: &[Interval],
        anchor: Option<&[f64]>,
    ) -> (Vec<f64>, f64) {
        self.jets.select(terms.iter().map(|own| own.0), input.as_slice());
        let value =
            |own: usize| anchor.map_or_else(|| self.near_value(own, ranges), |values| ranges[own].clamp(values[own]));
        let point = Vec::from_iter(self.jets.inputs.iter().map(|&own| value(own)));
        self.jets.evaluate(point.iter().map(|&x| Interval::point(x)));
        (point, self.jets.value(terms).mid())
    }

    /// Tells whether a row cuts the optimum off.
    pub(super) fn separate_whole(
        &mut self,
        proof: &mut Proof,
        terms: &[(usize, f64)],
        input: Option<usize>,
        is_wanted: [bool; 2],
    ) -> bool {
        let (point, value) = self.true_value(terms, input, &proof.ranges, None);
        let relaxed: f64 = terms.iter().map(|&(node, factor)| factor * self.values[node]).sum();
        let width: f64 = terms.iter().map(|&(node, factor)| factor.abs() * proof.ranges[node].width()).sum();
        let (excess, least) = (value - relaxed, MIN_VIOLATION * width.min(1.0 + relaxed.abs()));
        if !(excess.is_finite() && excess.abs() > least && is_wanted[usize::from(excess > 0.0)]) {
            return false;
        }
        let tolerance = |height: f64| {
            Some(height - excess.signum() * relaxed).filter(|&gain| gain > least).map(|gain| (0.02 * gain, PIECES[0]))
        };
        let row = self.touching(&proof.ranges, signed(terms, excess.signum()), &point, tolerance);
        let reached = |terms: &Terms| terms.iter().map(|&(node, factor)| factor * self.values[node]).sum::<f64>();
        row.filter(|own| own.1 - reached(&own.0) > least).map(|row| self.add_derived(proof, row)).is_some()
    }

    pub(super) fn separate_groups(&mut self, proof: &mut Proof, is_first_round: bool) {
        let mut groups = std::mem::take(&mut self.groups);
        for group in &mut groups {
            group.credit += if is_first_round { INCOME } else { 0.0 };
            if group.credit > 0.0 || self.is_root {
                let start = self.work();
                let has_cut = self.separate_whole(proof, &group.terms, group.input, group.is_wanted);
                let spent = if self.is_root { 0.0 } else { (self.work() - start) as f64 };
                group.credit += spent * if has_cut { REWARD } else { -REWARD };
            }
        }
        self.groups = groups;
    }

    /// Where a model is convex, the rows that are tight at its best point prove the bound at once.
    pub(super) fn add_rows_at_anchor(&mut self, proof: &mut Proof) {
        let is_near = |values: &&[f64]| {
            let near = |(range, &x): (&Interval, &f64)| (range.clamp(x) - x).abs() <= range.width();
            self.is_root || proof.ranges.iter().zip(*values).take(self.dag.variables).all(near)
        };
        let Some(anchor) = self.anchor.filter(is_near) else { return };
        let groups = std::mem::take(&mut self.groups);
        for group in &groups {
            for sign in
                [-1.0, 1.0].into_iter().zip(group.is_wanted).filter_map(|(sign, is_wanted)| is_wanted.then_some(sign))
            {
                let terms = signed(&group.terms, sign);
                let (point, value) = self.true_value(&terms, group.input, &proof.ranges, Some(anchor));
                let size = 1e-9 * (1.0 + value.abs());
                let row = self.touching(&proof.ranges, terms, &point, |height| {
                    (height > value - size).then_some((size, PIECES[1]))
                });
                row.into_iter().for_each(|row| self.add_derived(proof, row));
            }
        }
        self.groups = groups;
    }
}
