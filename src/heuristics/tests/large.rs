//! Sparse models with thousands of variables. A dense matrix would show in the counted work.

use super::best_proved;
use crate::effort::Method;
use crate::testing::written::model;

fn assert_linear_work(method: Method, objective: &str, row: impl Fn(usize) -> String) {
    let [half, whole] = [2100, 4200].map(|size| {
        let variables = (0..size).map(|index| format!("x{index} 0 2"));
        let statements = variables.chain([format!("min {objective}")]).chain((1..size - 1).map(&row));
        let off = Vec::from_iter((method == Method::Krawczyk).then_some(Method::LeastNorm));
        let (found, tallies) = best_proved(&model(&statements.collect::<Vec<_>>().join("; ")), &off, 1);
        assert!(found.is_some() && tallies[method].successes == 1);
        [tallies[method].work, tallies.total_work()]
    });
    assert!(whole.iter().zip(half).all(|(&whole, half)| 2 * whole < 5 * half), "{half:?} {whole:?}");
}

#[test]
fn a_recurrence_is_proved_by_peeling() {
    assert_linear_work(Method::Krawczyk, "x0 + x1", |i| {
        format!("x{} - 0.3 * sin(x{i}) - 0.2 * x{} = 0.4", i + 1, i - 1)
    });
}

#[test]
fn a_banded_system_is_proved_by_its_decaying_inverse() {
    assert_linear_work(Method::Krawczyk, "x0", |i| format!("4 * x{i} + x{i}^3 - x{} - x{} = 1", i - 1, i + 1));
}

/// Each state depends on all controls before it, and the last is given, so neither peeling nor decay helps.
#[test]
fn a_control_problem_is_proved_by_its_least_singular_value() {
    let work = |steps: usize| {
        let mut statements = Vec::from_iter((0..=steps).map(|i| format!("x{i} -2 2; u{i} -9 9")));
        statements.push(format!("min {}", Vec::from_iter((0..=steps).map(|i| format!("u{i}^2"))).join(" + ")));
        let row = |i: usize| format!("{steps} * (x{0} - x{i}) + 0.5 * (x{i}^3 + x{0}^3) - u{i} = 0", i + 1);
        statements.extend((0..steps).map(row).chain([format!("x0 = 1; x{steps} = 0.3")]));
        let (found, tallies) = best_proved(&model(&statements.join("; ")), &[], 1);
        assert!(found.unwrap().proof.unwrap().witness().iter().all(|side| side.width() < 1e-9));
        assert_eq!((tallies[Method::LeastNorm].successes, tallies[Method::Krawczyk].calls), (1, 0));
        tallies[Method::LeastNorm].work
    };
    assert!(2 * work(4200) < 5 * work(2100));
}
