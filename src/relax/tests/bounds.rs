//! The linear bound loses no point.

use super::rows::assert_rows_hold;
use crate::contract::Contractor;
use crate::contract::mean_value::MeanValue;
use crate::effort::Stop;
use crate::relax::{Aim, Relaxation};
use crate::testing::for_seeds;
use crate::testing::random::Draw;
use crate::testing::scene::Scene;

#[test]
fn the_relaxation_keeps_the_points_from_cold_and_warm_starts() {
    let mut exact_bounds = 0;
    for_seeds(1500, |random| {
        let (scene, stop) = (Scene::new(random), Stop::default());
        let visits = scene.visits(random);
        let mut relaxation = Relaxation::new(&scene.model, &scene.planted.settings());
        let (variables, mut warm) = (Vec::from_iter(0..scene.model.variables.len()), None);
        let mut mean_value = MeanValue::new(&scene.model).filter(|_| random.bool());
        // Each box has points of its own, so none is the root of the others.
        let is_root = random.bool();
        for mut visit in visits {
            if let Some(form) = &mut mean_value {
                visit.check_node(|node| form.contract(node));
            }
            let (expansion, roots) =
                (visit.node.workspace.expansion.take(), visit.node.workspace.expanded_roots.clone());
            let expansion = expansion.as_ref().map(|expansion| (expansion, &roots[..]));
            let aim = Aim {
                target: f64::INFINITY,
                rounds: random.usize(..8),
                budget: 0,
                is_root,
                is_refining: random.chance(0.2),
                anchor: &[],
                expansion,
                stop: &stop,
            };
            visit.check(|propagator| relaxation.bound(propagator, warm.as_deref(), &aim));
            assert_rows_hold(&visit, &relaxation.rows);
            if relaxation.is_uncertified(-f64::MAX) {
                visit.check(|propagator| relaxation.bound_exactly(propagator, 1_000_000, &stop));
                exact_bounds += 1;
            }
            warm = Some(relaxation.warm_start());
            if relaxation.is_solved {
                visit.check(|propagator| relaxation.tighten(propagator, (&variables, &|_, _| true), 1_000_000, &stop));
            }
        }
    });
    assert!(exact_bounds > 100, "{exact_bounds}");
}
