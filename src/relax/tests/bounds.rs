//! The linear bound loses no point.

use super::rows::assert_rows_hold;
use crate::contract::mean_value::MeanValue;
use crate::contract::{Contractor, NodeState};
use crate::effort::Stop;
use crate::relax::{Aim, Relaxation};
use crate::settings::Settings;
use crate::testing::random::Draw;
use crate::testing::scene::Scene;
use crate::testing::{for_seeds, written};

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

#[test]
fn a_multiplier_that_is_noise_does_not_spoil_the_bound() {
    let model =
        written::model("x 0 4; y 0 4; z -inf inf; w -inf inf; min x + 2 * y; x + y >= 1; y + z + w >= 0; z - w >= 1");
    let (settings, stop) = (Settings::default(), Stop::default());
    let (mut relaxation, mut node) = (Relaxation::new(&model, &settings), NodeState::new(&model, &settings));
    node.propagator.load(model.outer_box().into_iter().enumerate()).unwrap();
    let aim = Aim {
        target: f64::INFINITY,
        rounds: 0,
        budget: u64::MAX,
        is_root: true,
        is_refining: false,
        anchor: &[],
        expansion: None,
        stop: &stop,
    };
    relaxation.bound(&mut node.propagator, None, &aim).unwrap();
    let Relaxation { rows, program, certificate, cost, constant, .. } = &mut relaxation;
    let noise = (0..rows.rows.len()).map(|row| (rows.layout.columns.len() + row, 1e-13));
    let noisy = program.simplex.duals().filter(|own| own.1 != 0.0).chain(noise);
    let (ranges, cost) = (node.propagator.ranges(), (&cost[..], *constant));
    certificate.combine(rows, ranges, cost, program.row_multipliers(noisy.clone()));
    assert_eq!(certificate.sum.range().lo(), f64::NEG_INFINITY);
    certificate.combine_scaled((rows, program), ranges, cost, noisy);
    assert!((0.999..=1.0).contains(&certificate.sum.range().lo()), "{:?}", certificate.sum);
}
