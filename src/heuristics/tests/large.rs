//! Sparse models with thousands of variables. A dense matrix would show in the counted work.

use super::best_proved;
use crate::effort::Method;
use crate::testing::written::model;

fn assert_linear_work(objective: &str, row: impl Fn(usize) -> String) {
    let [half, whole] = [1500, 3000].map(|size| {
        let variables = (0..size).map(|index| format!("x{index} 0 2"));
        let statements = variables.chain([format!("min {objective}")]).chain((1..size - 1).map(&row));
        let (found, tallies) = best_proved(&model(&statements.collect::<Vec<_>>().join("; ")), &[], 1);
        assert!(found.is_some() && tallies[Method::Krawczyk].successes == 1);
        [tallies[Method::Krawczyk].work, tallies.total_work()]
    });
    assert!(whole.iter().zip(half).all(|(&whole, half)| 2 * whole < 5 * half), "{half:?} {whole:?}");
}

#[test]
fn a_recurrence_is_proved_by_peeling() {
    assert_linear_work("x0 + x1", |i| format!("x{} - 0.3 * sin(x{i}) - 0.2 * x{} = 0.4", i + 1, i - 1));
}

#[test]
fn a_banded_system_is_proved_by_its_decaying_inverse() {
    assert_linear_work("x0", |i| format!("4 * x{i} + x{i}^3 - x{} - x{} = 1", i - 1, i + 1));
}
