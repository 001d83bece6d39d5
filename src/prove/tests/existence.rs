//! The existence tests find regular zeros, and their boxes hold them.

use fastrand::Rng;

use super::{PROVERS, Prover, verdict, zero};
use crate::interval::exact;
use crate::testing::for_seeds;
use crate::testing::written::model;

/// A sparse quadratic system in `3 * x - thirds`, whose zero is no double, and a point near that zero.
fn system_with_zero_at(thirds: &[i32], random: &mut Rng) -> (String, Vec<f64>) {
    let count = thirds.len();
    let offset = |variable: usize| format!("(3 * x{variable} - ({}))", thirds[variable]);
    let mut text: Vec<String> = (0..count).map(|variable| format!("x{variable} -100 100")).collect();
    for row in 0..count {
        let [a, b, c] = [(); 3].map(|()| offset(random.usize(..count)));
        text.push(format!("{} + ({}) * {a} + {b} * {c} = 0", offset(row), 4.0 * random.f64() - 2.0));
    }
    (text.join("; "), thirds.iter().map(|&third| f64::from(third) / 3.0 + 1e-13 * random.f64()).collect())
}

#[test]
fn the_box_holds_the_planted_zero() {
    for_seeds(200, |random| {
        let thirds: Vec<i32> = (0..random.usize(1..8)).map(|_| random.i32(-20..20)).collect();
        let (text, centre) = system_with_zero_at(&thirds, random);
        for prover in PROVERS {
            let zero =
                zero(prover, &model(&text), thirds.len(), &centre).unwrap_or_else(|| panic!("{prover:?}: {text}"));
            for (side, &third) in zero.sides.iter().zip(&thirds) {
                let value = exact(f64::from(third)) / exact(3.0);
                assert!(exact(side.lo()) <= value && value <= exact(side.hi()), "{prover:?}: {text}");
                assert!(side.width() < 1e-8, "{prover:?}: {text}");
            }
        }
    });
}

#[test]
fn an_underdetermined_system_is_solved_for_some_of_its_variables() {
    let sphere = model("x -1 1; y -1 1; z -1 1; min x + y + z; x^2 + y^2 + z^2 = 1; x - y + 0.5 * z^3 = 0.256");
    for prover in PROVERS {
        let half_sum = (2.0 * 0.36f64).sqrt() / 2.0;
        let objective = verdict(prover, &sphere, 2, &[half_sum, half_sum, 0.8]).unwrap().objective();
        assert!((objective.mid() - 2.0 * half_sum - 0.8).abs() < 1e-12 && objective.width() < 1e-12, "{prover:?}");
    }
}

#[test]
fn miranda_needs_no_derivative() {
    let flat_and_kinked = model("x -1 1; x * abs(x)^0.5 = 0");
    assert!(zero(Prover::Krawczyk, &flat_and_kinked, 1, &[1e-20]).is_none());
    assert!(zero(Prover::Miranda, &flat_and_kinked, 1, &[1e-20]).unwrap().sides[0].contains(0.0));
}

#[test]
fn miranda_allocates_axes_by_angle_and_transforms_only_if_it_must() {
    let unmoved = |text: &str, count: usize| {
        let zero = zero(Prover::Miranda, &model(text), count, &[0.5, 0.5, 0.5]).unwrap();
        zero.sides.iter().map(|side| side.is_point()).collect::<Vec<_>>()
    };
    assert_eq!(unmoved("x 0 1; y 0 1; z 0 1; 8 * x + y^2 + z = 4.75", 1), [false, true, true]);
    assert_eq!(unmoved("x 0 1; y 0 1; z 0 1; x + y^2 + 8 * z = 4.75", 1), [true, true, false]);
    assert_eq!(unmoved("x 0 1; y 0 1; z 0 1; x + y^2 + z = 1.25", 1), [false, false, false]);
}
