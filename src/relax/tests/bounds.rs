//! The linear and the second-order bound lose no point.

use super::rows::assert_rows_hold;
use crate::contract::{MeanValue, SecondOrder};
use crate::effort::Stop;
use crate::relax::{Aim, Relaxation};
use crate::testing::random::Draw;
use crate::testing::scene::Scene;
use crate::testing::{Real, for_seeds};

#[test]
fn the_relaxation_keeps_the_points_from_cold_and_warm_starts() {
    for_seeds(1500, |random| {
        let (scene, stop) = (Scene::new(random), Stop::default());
        let visits = scene.visits(random);
        let mut relaxation = Relaxation::new(&scene.model, visits[0].propagator.ranges());
        let (variables, mut warm) = (Vec::from_iter(0..scene.model.variables.len()), None);
        let mut mean_value = MeanValue::new(&scene.model).filter(|_| random.bool());
        for mut visit in visits {
            if let Some(form) = &mut mean_value {
                visit.check(|propagator| form.contract(propagator));
            }
            let (rounds, mean_value) = (random.usize(..8), mean_value.as_ref());
            let aim = Aim { target: f64::INFINITY, rounds, anchor: &[], mean_value, stop: &stop };
            visit.check(|propagator| relaxation.bound(propagator, warm.as_deref(), &aim));
            assert_rows_hold(&visit, &relaxation.rows);
            warm = Some(relaxation.warm_start());
            if relaxation.is_solved {
                visit.check(|propagator| relaxation.tighten(propagator, &variables, 1_000_000, &stop));
            }
        }
    });
}

#[test]
fn the_second_order_bound_keeps_the_points_for_any_centre_and_multipliers() {
    for_seeds(2000, |random| {
        let scene = Scene::new(random);
        let Some(mut form) = SecondOrder::new(&scene.model) else { return };
        for mut visit in scene.visits(random) {
            for _ in 0..3 {
                let pairs = visit.propagator.sides().iter().zip(scene.values.iter().flatten().map(Real::nearest));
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
