//! Models of unusual shape, solved to their known optimum.

use super::{Folder, SEGMENTS, assert_proves, model};

#[test]
fn ampl_style_logic_complementarity_and_sets() {
    // y >= 1, x is an integer below 1, and 2x + y^2 + y >= 1. At x = -1 that leaves the objective sqrt(13) / 2 - 1.
    let result = Folder::with_model(SEGMENTS).solve(&[]);
    assert_proves(&result, 0.802_775_637_731_994_6);
}

#[test]
fn jump_style_rewrites() {
    // Maximize min(cbrt(x), y) - 1 on the disc x^2 + y^2 <= 68, which touches y = cbrt(x) at (8, 2).
    assert_proves(&Folder::with_model(include_str!("../data/jump.nl")).solve(&[]), 1.0);
}

#[test]
fn a_model_without_variables() {
    assert_proves(&Folder::with_model(model(0, 0, 0, "O0 0, n7")).solve(&[]), 7.0);
    assert_eq!(Folder::with_model(model(0, 1, 0, "C0, n0, O0 0, n7, r, 2 1")).solve(&[])["status"], "infeasible");
}

#[test]
fn an_expression_a_million_deep() {
    let nested = "o16, o15, ".repeat(500_000);
    assert_proves(&Folder::with_model(model(1, 0, 0, &format!("O0 0, {nested}v0, b, 0 1 2"))).solve(&[]), -2.0);
}

#[test]
fn a_chain_of_defined_variables_each_used_twice() {
    let chain: String =
        (0..1000).map(|last| format!("V{} 0 0, o2, n0.5, o0, v{last}, o15, v{last}, ", last + 1)).collect();
    assert_proves(&Folder::with_model(model(1, 0, 1000, &format!("{chain}O0 0, v1000, b, 0 1 2"))).solve(&[]), 1.0);
}
