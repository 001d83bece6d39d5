//! No cut, implication, trial or conflict removes a feasible point of a small model with integers.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::contract::binary_probing::BinaryProbing;
use crate::contract::conflicts::Conflicts;
use crate::contract::cutting::Cutting;
use crate::contract::linear_bound::LinearBound;
use crate::contract::{Contractor, NodeState};
use crate::effort::{Method, MethodSet};
use crate::interval::{Interval, Tight};
use crate::model::Model;
use crate::presolve::{Presolved, presolve};
use crate::relax::cuts::separators;
use crate::settings::{Goal, Settings};
use crate::testing::enumerated::Enumerated;
use crate::testing::for_seeds;
use crate::testing::random::Draw;

/// An enclosure of each node's value.
type Point = Vec<Interval>;

fn values(model: &Model, point: Vec<f64>) -> Point {
    let mut values = Vec::from_iter(point.into_iter().map(|value| Tight(Interval::point(value))));
    (values.len()..model.nodes.len()).for_each(|node| values.push(model.nodes[node].value(node, &values)));
    values.into_iter().map(|value| value.0).collect()
}

/// Calls `test` with a random model, and some of its feasible points.
fn with_points(random: &mut Rng, disabled: MethodSet, test: impl FnOnce(&mut Rng, &mut NodeState, &[Point])) {
    let has_continuous = random.bool();
    let Enumerated { problem, mut points } = Enumerated::new(random, has_continuous);
    let disabled = disabled.with(Method::Decomposition).with(Method::Symmetry);
    let settings = Settings { disabled, require_proof: true, ..Settings::default() };
    let Some(whole) = presolve(&problem, settings.reading()) else { return assert!(points.is_empty()) };
    let presolved = Presolved::new(&problem, whole, &settings);
    let model = &presolved.components[0].model;
    random.shuffle(&mut points);
    let all = Vec::from_iter(points.iter().take(200).map(|point| values(model, presolved.presolved_point(&point.0))));
    let mut node = NodeState::new(model, &settings);
    node.goal = Some(Goal { gap: settings.gap(), is_tolerant: false });
    test(random, &mut node, &all);
}

/// The ranges must keep the points of the box. `None` if it is called empty.
fn check(node: &mut NodeState, contractor: &mut dyn Contractor, inside: &[&Point]) -> Option<()> {
    let result = contractor.contract(node);
    for point in inside {
        assert!(result.is_ok(), "the box of {point:?} is called empty");
        let ranges = node.propagator.ranges();
        assert!(point.iter().zip(ranges).all(|(value, &range)| !value.meet(range).is_empty()), "{point:?} is lost");
    }
    result.ok()
}

/// The pool's rows must also hold at all points.
fn apply(node: &mut NodeState, contractor: &mut dyn Contractor, inside: &[&Point], all: &[Point]) -> Option<()> {
    let result = check(node, contractor, inside).and_then(|()| node.propagator.run().ok());
    let relaxation = node.workspace.relaxation.as_ref()?;
    for (member, point) in
        relaxation.pool.members.iter().flat_map(|member| all.iter().map(move |point| (member, point)))
    {
        let term = |&(column, entry): &(u32, f64)| {
            Tight(point[relaxation.rows.layout.columns[column as usize]]) * Tight(Interval::point(entry))
        };
        let activity = member.cut.entries.iter().map(term).fold(Tight(Interval::ZERO), |sum, term| sum + term);
        assert!(activity.0.lo() <= member.cut.most, "{:?} removes {point:?}", member.cut);
    }
    result
}

/// Cuts the root, and then the nodes of a random dive.
fn dive(random: &mut Rng, node: &mut NodeState, all: &[Point]) -> Option<()> {
    let mut cuts = Cutting::new(node.model, node.settings.disabled)?;
    let mut inside = Vec::from_iter(all);
    node.propagator.load([]).and_then(|()| node.propagator.run()).ok()?;
    apply(node, &mut LinearBound, &inside, all)?;
    apply(node, &mut BinaryProbing::new(node.model)?, &inside, all)?;
    for depth in 1..5 {
        apply(node, &mut cuts, &inside, all)?;
        let (variable, value) = random.choice(Vec::from_iter(node.fractions()))?;
        let part = random.pick(&[Interval::at_most(value.floor()), Interval::at_least(value.ceil())]);
        inside.retain(|point| point[variable].is_subset(part));
        let (limits, part) =
            ((node.relaxed_value() + random.f64(), random.u64(..20)), part.meet(node.propagator.ranges()[variable]));
        let trial = node.workspace.relaxation.as_mut()?.try_range(
            &mut node.propagator,
            (variable, part),
            limits,
            &node.settings.stop,
        );
        assert!(inside.iter().all(|point| trial.bound <= point[node.model.objective].hi()), "{}", trial.bound);
        let warm = node.workspace.warm.take();
        // Another worker has only the warm start to go by.
        node.workspace.relaxation.take_if(|_| random.chance(0.3));
        node.enter(f64::NEG_INFINITY, depth, warm);
        node.propagator.narrow(variable, part).ok()?;
    }
    Some(())
}

#[test]
fn every_separator_finds_cuts_and_none_removes_a_feasible_point() {
    let mut rounds = BTreeMap::new();
    for_seeds(2500, |random| {
        let disabled = Method::ALL.iter().copied().filter(|_| random.chance(0.3)).collect();
        with_points(random, disabled, |random, node, all| {
            dive(random, node, all);
            for method in separators(node.model, Default::default()).iter().map(|separator| separator.method()) {
                *rounds.entry(method.name()).or_insert(0) += node.tallies[method].successes;
            }
        })
    });
    assert!(rounds.values().all(|&count| count >= 10), "{rounds:?}");
}

/// Bounds random boxes against a cutoff, and applies what they have taught to each next one.
#[test]
fn no_conflict_removes_a_point_that_reaches_the_cutoff() {
    let mut gains = 0;
    for_seeds(600, |random| {
        with_points(random, Default::default(), |random, node, all| {
            let objective = node.model.objective;
            let mut levels = Vec::from_iter(all.iter().map(|point| point[objective].hi()));
            levels.sort_by(f64::total_cmp);
            let cutoff = Interval::at_most(levels.get(levels.len() / 10).copied().unwrap_or(f64::INFINITY));
            for _ in 0..25 {
                let mut sides = node.model.outer_box();
                for (side, _) in sides.iter_mut().zip(&node.model.integral).filter(|pair| *pair.1) {
                    *side = if random.bool() && side.is_bounded() {
                        Interval::point(random.inside(*side).round())
                    } else {
                        *side
                    };
                }
                let is_inside = |point: &&Point| {
                    point[objective].is_subset(cutoff) && point.iter().zip(&sides).all(|(a, b)| a.is_subset(*b))
                };
                let inside = Vec::from_iter(all.iter().filter(is_inside));
                node.enter(f64::NEG_INFINITY, 1, None);
                let known = sides.iter().copied().enumerate().chain([(objective, cutoff)]);
                if node.propagator.load(known).and_then(|()| node.propagator.sweep_forward()).is_ok() {
                    let has_conflicts = node.workspace.relaxation.as_ref().is_some_and(|own| own.has_conflicts());
                    let before = node.propagator.sides().to_vec();
                    let is_kept = check(node, &mut Conflicts, &inside).is_some();
                    gains += u32::from(has_conflicts && (!is_kept || node.propagator.sides() != before));
                    is_kept.then(|| check(node, &mut LinearBound, &inside));
                }
            }
        })
    });
    assert!(gains > 50, "{gains}");
}
