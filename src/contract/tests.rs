//! No contractor loses a point of interest.

use std::sync::Arc;

use fastrand::Rng;

use super::Contractor;
use super::chain::Chain;
use super::convexity::Convexity;
use super::edges::Edges;
use super::fit::LeastSquares;
use super::mean_value::MeanValue;
use super::monotonicity::Monotonicity;
use super::narrowing::{Narrowing, Refutation};
use super::probing::probe_objective;
use super::second_order::SecondOrder;
use super::shells::Shells;
use crate::convex::{Epigraph, Goal};
use crate::domain::{Separable, Snapshot};
use crate::effort::Stop;
use crate::interval::Interval;
use crate::prove::{Candidate, Incumbent, Prover};
use crate::testing::planted::Planted;
use crate::testing::random::Draw;
use crate::testing::scene::{Scene, Visit};
use crate::testing::{Real, for_seeds};

fn for_visits(check: impl for<'s> Fn(&mut Rng, &'s Scene, &mut Visit<'s>)) {
    for_seeds(600, |random| {
        let scene = Scene::new(random);
        scene.visits(random).iter_mut().for_each(|visit| check(random, &scene, visit));
    });
}

#[test]
fn narrowing_keeps_the_points() {
    for_visits(|random, scene, visit| {
        for variable in 0..scene.model.variables.len() {
            let refutation = random.pick(&[Refutation::Functional, Refutation::Relational]);
            visit.check(|propagator| Narrowing::new(refutation).narrow(propagator, variable));
        }
    });
}

#[test]
fn probing_keeps_the_points() {
    for_visits(|random, _, visit| {
        visit.check(|propagator| probe_objective(propagator, &mut Snapshot::default(), random.ordinary()));
    });
}

#[test]
fn the_mean_value_form_keeps_the_points() {
    for_visits(|_, scene, visit| {
        if let Some(mut form) = MeanValue::new(&scene.model) {
            visit.check_node(|node| form.contract(node));
        }
    });
}

#[test]
fn the_monotonicity_test_keeps_a_minimizer() {
    for_visits(|_, scene, visit| {
        if let Some(mut test) = Monotonicity::new(&scene.model).filter(|_| scene.planted.is_optimal) {
            visit.points.truncate(1);
            visit.check_node(|node| test.contract(node));
        }
    });
}

#[test]
fn a_chain_keeps_the_points_below_its_cutoff() {
    let mut chains = 0;
    for_seeds(500, |random| {
        let scene = Scene::of(Planted::chain(random));
        let (Some(mut chain), Ok(objective)) = (Chain::new(&scene.model), &scene.values[scene.model.objective]) else {
            return;
        };
        chains += 1;
        for mut visit in scene.visits(random) {
            visit.points.truncate(1);
            for _ in 0..random.u8(1..3) {
                assert!(chain.refine(objective.doubles().hi(), 2, &Stop::default()));
            }
            visit.check(|propagator| chain.keep_living_cells(propagator));
        }
    });
    assert!(chains > 0);
}

#[test]
fn a_separable_quadratic_keeps_the_points_at_which_it_is_allowed() {
    for_visits(|random, scene, visit| {
        let (mut sum, mut total) = (Separable::default(), Real::from(0.0));
        sum.start(Interval::ZERO);
        for (variable, value) in scene.values[..scene.model.variables.len()].iter().flatten().enumerate() {
            let [centre, slope, curvature] = [(); 3].map(|()| random.ordinary());
            let slopes = if random.bool() { Interval::point(slope) } else { random.around(Interval::point(slope)) };
            sum.add(visit.node.propagator.ranges(), variable, centre, slopes, curvature);
            let step = value - &centre.into();
            total = &total + &(&step * &(&Real::from(slope) + &(&step * &curvature.into())));
        }
        assert!(total.may_lie_in(sum.range()), "{total:?} is outside {sum:?}");
        visit.points.truncate(1);
        visit.check(|propagator| sum.enforce(propagator, Interval::at_most(total.doubles().hi())));
    });
}

#[test]
fn the_second_order_bound_keeps_the_points_for_any_centre_and_multipliers() {
    for_seeds(2000, |random| {
        let scene = Scene::new(random);
        let Some(mut form) = SecondOrder::new(&scene.model) else { return };
        for mut visit in scene.visits(random) {
            for _ in 0..3 {
                let pairs = visit.node.propagator.sides().iter().zip(scene.values.iter().flatten().map(Real::nearest));
                let centre =
                    pairs.map(|(&side, own)| [own, own, random.inside(side), random.garbage()][random.usize(..4)]);
                let centre: Vec<f64> = centre.collect();
                let scale = random.pick(&[0.0, 1e-3, 1.0, 1.0]);
                let multipliers: Vec<f64> = scene.model.rows.iter().map(|_| scale * random.garbage()).collect();
                visit.check(|propagator| form.bound(propagator, &centre, &multipliers));
            }
        }
    });
}

/// Applies a contractor to each box of scenes of one kind, and gives how often it changed a range.
fn count_changes(
    plant: fn(&mut Rng) -> Planted,
    contract: impl for<'s> Fn(&mut Rng, &'s Scene, &mut Visit<'s>),
) -> u32 {
    let mut changes = 0;
    for_seeds(500, |random| {
        let scene = Scene::of(plant(random));
        for mut visit in scene.visits(random) {
            let before = visit.node.propagator.ranges().to_vec();
            contract(random, &scene, &mut visit);
            changes += u32::from(visit.node.propagator.ranges() != before);
        }
    });
    changes
}

#[test]
fn series_keep_the_points() {
    let changes = count_changes(Planted::of_atoms, |_, scene, visit| {
        Edges::new(&scene.model).into_iter().for_each(|mut edges| visit.check_node(|node| edges.contract(node)));
    });
    assert!(changes > 50, "{changes}");
}

#[test]
fn shells_keep_the_points() {
    for plant in [Planted::new, Planted::of_atoms] {
        let changes = count_changes(plant, |_, scene, visit| {
            Shells::new(&scene.model).into_iter().for_each(|mut own| visit.check_node(|node| own.contract(node)));
        });
        assert!(changes > 20, "{changes}");
    }
}

#[test]
fn least_squares_keep_the_points() {
    let changes = count_changes(Planted::fit, |_, scene, visit| {
        LeastSquares::new(&scene.model).into_iter().for_each(|mut fit| visit.check_node(|node| fit.contract(node)));
    });
    assert!(changes > 200, "{changes}");
}

#[test]
fn convexity_keeps_the_points_for_any_centre_and_multipliers() {
    let changes = count_changes(Planted::of_atoms, |random, scene, visit| {
        let (model, settings) = (&scene.model, visit.node.settings);
        let (mut prover, start) =
            (Prover::new(model, settings), Vec::from_iter(model.bounds().iter().map(|&side| random.inside(side))));
        let guess = prover.solver().and_then(|solver| solver.minimize(&start, visit.node.propagator.sides()));
        let Some(mut reference) = guess.and_then(|guess| prover.candidate(guess, None)) else { return };
        if random.chance(0.3) {
            let multipliers = model.rows.iter().map(|_| random.garbage()).collect();
            reference = Candidate { point: start, multipliers, ..reference };
        }
        visit.node.incumbent.exchange(&mut Incumbent { reference: Some(Arc::new(reference)), ..Incumbent::default() });
        // A smooth relaxation may prove a better point and cut the objective off there, which the planted tests cover.
        let is_own = !Epigraph::differs_from(model, Goal::objective(model));
        if let Some(mut convexity) = Convexity::new(model, &settings.stop).filter(|_| is_own) {
            visit.check_node(|node| convexity.contract(node));
        }
    });
    assert!(changes > 20, "{changes}");
}
