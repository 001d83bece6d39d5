//! Lowering, presolve and splitting keep the feasible points and their objectives, and add none.

use fastrand::Rng;

use super::implied::add_implied_rows;
use super::{Restriction, presolve, split};
use crate::model::{Elementary, Expr, Function, Model, Node, Problem, Sides, Variable, verbatim};
use crate::settings::Settings;
use crate::testing::planted::Planted;
use crate::testing::random::Draw;
use crate::testing::scene::{Scene, presolved_point};
use crate::testing::{NoValue, Real, for_seeds, reference};

fn assert_same_objective(problem: &Problem, expected: &Real, found: &Real) {
    let found = if problem.maximize { -found } else { found.clone() };
    assert!(found.may_equal(expected), "the objective is {found:?}, not {expected:?}");
}

/// Moves some coordinates, often to where an expression is undefined.
fn moved(random: &mut Rng, model: &Model, point: &[Real]) -> Vec<Real> {
    let coordinates = point.iter().zip(model.bounds()).map(|(value, bounds)| match random.u8(..6) {
        0 => Real::from(random.inside(bounds)),
        1 => Real::from(bounds.clamp(random.pick(&[0.0, 0.0, 1.0, -1.0, -2.5]))),
        _ => value.clone(),
    });
    coordinates.collect()
}

/// The model is feasible at `point` exactly if the problem is at the model's outputs, and with the same objective.
fn assert_equivalent_at(planted: &Planted, model: &Model, point: &[Real]) {
    let values = reference::nodes(model, point);
    let Ok(outputs) = model.outputs.iter().map(|&node| values[node].clone()).collect::<Result<Vec<_>, _>>() else {
        return;
    };
    match (reference::is_feasible(model, &values), reference::objective(&planted.problem, &outputs, planted.numbers)) {
        (Some(true), Ok(expected)) => {
            assert_same_objective(&planted.problem, &expected, values[model.objective].as_ref().unwrap());
        }
        (Some(true), Err(NoValue::Undefined)) => panic!("{outputs:?} became feasible\n{planted:?}\n{:?}", model.ops),
        (Some(false), Ok(_)) => panic!("{outputs:?} became infeasible\n{planted:?}\n{:?}", model.ops),
        _ => {}
    }
}

#[test]
fn presolve_keeps_the_planted_point() {
    for_seeds(1000, |random| {
        let planted = Planted::new(random);
        let model =
            presolve(&planted.problem, planted.reading()).unwrap_or_else(|| panic!("called infeasible\n{planted:?}"));
        let values = reference::nodes(&model, &presolved_point(&model, &planted.point));
        assert_ne!(reference::is_feasible(&model, &values), Some(false), "\n{planted:?}");
        for (&node, expected) in model.outputs.iter().zip(&planted.point) {
            let is_kept = values[node].as_ref().map_or_else(|&why| why == NoValue::Unknown, |x| x.may_equal(expected));
            assert!(is_kept, "{:?} for {expected:?}\n{planted:?}", values[node]);
        }
        if let Ok(found) = &values[model.objective] {
            assert_same_objective(&planted.problem, &planted.objective, found);
        }
    });
}

#[test]
fn models_have_the_values_and_the_domain_of_their_problem() {
    for_seeds(700, |random| {
        let mut planted = Planted::new(random);
        // A row without sides still has to be defined, and lets more of the moved points through.
        for row in planted.problem.constraints.iter_mut().filter(|_| random.chance(0.7)) {
            (row.lower, row.upper) = (f64::NEG_INFINITY, f64::INFINITY);
        }
        for model in [
            presolve(&planted.problem, planted.reading()).unwrap(),
            verbatim(&planted.problem, planted.reading()).unwrap(),
        ] {
            let point = presolved_point(&model, &planted.point);
            for _ in 0..3 {
                assert_equivalent_at(&planted, &model, &moved(random, &model, &point));
            }
        }
    });
}

#[test]
fn components_add_up_to_the_whole() {
    for_seeds(700, |random| {
        let planted = Planted::new(random);
        let whole = presolve(&planted.problem, planted.reading()).unwrap();
        let point = moved(random, &whole, &presolved_point(&whole, &planted.point));
        let values = reference::nodes(&whole, &point);
        let (mut feasible, mut total) = (Vec::new(), Ok::<_, NoValue>(Real::from(0.0)));
        for component in split(&whole, true) {
            let own: Vec<Real> = component.variables.iter().map(|&variable| point[variable].clone()).collect();
            let values = reference::nodes(&component.model, &own);
            feasible.push(reference::is_feasible(&component.model, &values));
            total = total.and_then(|total| Ok(&total + &values[component.model.objective].clone()?));
        }
        match reference::is_feasible(&whole, &values) {
            Some(true) => {
                assert!(feasible.iter().all(|&verdict| verdict == Some(true)), "{planted:?}");
                assert!(total.unwrap().may_equal(values[whole.objective].as_ref().unwrap()), "{planted:?}");
            }
            Some(false) => assert!(feasible.contains(&Some(false)), "{planted:?}"),
            None => {}
        }
    });
}

/// Propagation and the relaxation narrow these nodes, which is right only if they are always evaluated.
fn assert_unconditional_nodes_are_closed(model: &Model) {
    let unconditional = model.nodes.iter().zip(&model.conditional).filter(|(_, is_conditional)| !**is_conditional);
    let operands = unconditional.flat_map(|(node, _)| node.sure_operands());
    let mut narrowed = operands.chain(model.implied.rows.iter().chain(&model.implied.hints).map(|row| row.node));
    assert_eq!(narrowed.find(|&node| model.conditional[node]), None, "{:?}", model.ops);
}

/// Two quadratics in a node are relaxed through its square, which the model has only on a branch.
#[test]
fn a_node_that_implied_rows_share_with_a_branch_is_unconditional() {
    let variables = vec![Variable::continuous(-2.0, 2.0)];
    let mut problem = Problem { variables, ..Problem::default() };
    let mut push = |expr| problem.expressions.push(expr);
    let x = push(Expr::Variable(0));
    // What is defined everywhere is never conditional, so the square is that of a logarithm.
    let log = push(Expr::Apply(Elementary::Log, x));
    let square = push(Expr::Mul(log, log));
    let [first, second] = [1.0, -3.0].map(|slope| push(Expr::Sum([(1.0, square), (slope, log)].into())));
    let then = push(Expr::Max(square, x));
    let choice = push(Expr::If { condition: x, then, otherwise: x });
    let larger = push(Expr::Max(first, second));
    problem.objective = Some(push(Expr::Sum([(1.0, larger), (1.0, choice)].into())));
    let mut model = presolve(&problem, Settings::default().reading()).unwrap();
    let is_square = |node: &Node| matches!(node, Node::Unary(Function::Square, _));
    let square = model.nodes.iter().position(is_square).unwrap();
    assert!(model.conditional[square]);
    add_implied_rows(&mut model, Default::default());
    assert_unconditional_nodes_are_closed(&model);
    assert!(!model.conditional[square]);
}

#[test]
fn implied_rows_and_aliases_hold_at_the_planted_point() {
    for_seeds(2000, |random| {
        let Scene { planted, model, values, .. } = Scene::new(random);
        assert_unconditional_nodes_are_closed(&model);
        for (value, _) in values.iter().zip(&model.conditional).filter(|(_, is_conditional)| !**is_conditional) {
            assert_ne!(*value, Err(NoValue::Undefined), "{planted:?}");
        }
        for row in model.implied.rows.iter().chain(&model.implied.hints) {
            assert_ne!(reference::require_row(row, &values), Err(NoValue::Undefined), "{row:?}\n{planted:?}");
        }
        for &(node, alias) in &model.implied.aliases {
            if let (Ok(first), Ok(second)) = (&values[node], &values[alias]) {
                assert!(first.may_equal(second), "{node} and {alias}\n{planted:?}");
            }
        }
    });
}

#[test]
fn a_restriction_keeps_the_point_at_which_it_fixes_and_adds_none() {
    for_seeds(1000, |random| {
        let planted = Planted::any(random);
        let model = presolve(&planted.problem, planted.reading()).unwrap();
        let point = presolved_point(&model, &planted.point);
        let fixed = point.iter().map(|value| value.exact().filter(|_| random.chance(0.4)).cloned());
        let sides = Vec::from_iter(fixed.map(|value| Sides { lower: value.clone(), upper: value }));
        let part = Restriction::new(&model, sides, &vec![f64::NAN; point.len()], random.bool());
        let part = part.unwrap_or_else(|| panic!("called infeasible\n{planted:?}")).model;
        let own = presolved_point(&part, &point);
        assert_ne!(reference::is_feasible(&part, &reference::nodes(&part, &own)), Some(false), "\n{planted:?}");
        for own in [moved(random, &part, &own), moved(random, &part, &own), own] {
            let values = reference::nodes(&part, &own);
            let image: Result<Vec<_>, _> = part.outputs.iter().map(|&node| values[node].clone()).collect();
            let Some(image) = image.ok().filter(|_| reference::is_feasible(&part, &values) == Some(true)) else {
                continue;
            };
            let full = reference::nodes(&model, &image);
            assert_ne!(reference::is_feasible(&model, &full), Some(false), "{image:?}\n{planted:?}");
            if let (Ok(there), Ok(here)) = (&full[model.objective], &values[part.objective]) {
                assert!(there.may_equal(here), "{here:?} is not {there:?}\n{planted:?}");
            }
        }
    });
}
