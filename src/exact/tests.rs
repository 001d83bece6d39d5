use dashu_ratio::RBig;
use fastrand::Rng;

use super::program::dot;
use super::{Finding, Held, Program, Simplex};
use crate::effort::Stop;
use crate::testing::for_seeds;

fn fraction(rng: &mut Rng) -> RBig {
    RBig::from(rng.i32(-4..=4)) / RBig::from(rng.i32(1..=3))
}

fn sides(rng: &mut Rng) -> [Option<RBig>; 2] {
    let lower = fraction(rng);
    let upper = &lower + RBig::from(rng.i32(0..3));
    [lower, upper].map(|side| rng.bool().then_some(side))
}

fn random_program(rng: &mut Rng) -> Program {
    let columns = rng.usize(1..7);
    let mut program = Program::new((0..columns).map(|_| sides(rng)));
    program.cost.fill_with(|| fraction(rng));
    for _ in 0..rng.usize(0..8) {
        let row = (0..columns).map(|column| (column, fraction(rng))).filter(|entry| !entry.1.is_zero()).collect();
        program.add_row(row, sides(rng));
    }
    program
}

#[test]
fn from_any_basis_each_program_ends_with_a_certificate_that_holds() {
    let mut seen = [0; 3];
    for_seeds(600, |rng| {
        let (program, stop) = (random_program(rng), Stop::default());
        let held = |constraint: usize| {
            let [lower, upper] = program.sides[constraint].clone();
            Held { constraint, value: lower.or(upper).unwrap_or_default() }
        };
        let basis = program.cost.iter().map(|_| held(rng.usize(..program.rows.len()))).collect();
        let mut simplex = Simplex::new(&program, basis, &stop);
        let (finding, point) = (simplex.solve().unwrap(), simplex.point());
        let is_feasible = program.rows.iter().zip(&program.sides).all(|(row, [lower, upper])| {
            let value = dot(row, point);
            lower.iter().all(|lower| *lower <= value) && upper.iter().all(|upper| value <= *upper)
        });
        let cost = program.cost.iter().zip(point).fold(RBig::ZERO, |sum, (cost, value)| sum + cost * value);
        let (kind, holds) = match &finding {
            Finding::Optimal(multipliers) => (0, is_feasible && program.bound(multipliers) == Some(cost)),
            Finding::Infeasible(multipliers) => (1, program.is_refuted_by(multipliers)),
            Finding::Unbounded(direction) => (2, is_feasible && program.is_ray(direction)),
        };
        assert!(holds, "{finding:?} for {program:?}");
        seen[kind] += 1;
    });
    assert!(seen.iter().all(|&count| count > 50), "{seen:?}");
}

#[test]
fn false_certificates_are_refused() {
    let mut program = Program::new([[Some(RBig::ZERO), None], [None, None]]);
    program.cost = vec![RBig::ONE, RBig::NEG_ONE];
    program.add_row(vec![(0, RBig::ONE), (1, RBig::NEG_ONE)], [Some(RBig::from(2)), None]);
    assert_eq!(program.bound(&[(2, RBig::ONE)]), Some(RBig::from(2)));
    let nearly_one = RBig::ONE - RBig::ONE / RBig::from(10).pow(40);
    assert_eq!(program.bound(&[(2, nearly_one)]), None);
    assert!(!program.is_refuted_by(&[(2, RBig::ONE)]));
    assert!(!program.is_ray(&[RBig::ONE, RBig::ONE]) && !program.is_ray(&[RBig::ZERO, RBig::ONE]));
}
