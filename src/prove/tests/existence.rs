//! The existence tests find regular zeros, and their boxes hold them.

use fastrand::Rng;

use super::{PROVERS, Prover, verdict, zero};
use crate::effort::Stop;
use crate::interval::{Interval, exact};
use crate::prove::boxes::zero_in;
use crate::prove::system::Enclosure;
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

fn zero_in_box(text: &str, sides: &[Interval]) -> Option<Vec<Interval>> {
    Some(zero_in(&mut Enclosure::new(&model(text))?, sides, &Stop::default())?.sides)
}

#[test]
fn every_small_box_around_a_regular_zero_proves_it() {
    for_seeds(200, |random| {
        let thirds: Vec<i32> = (0..random.usize(1..6)).map(|_| random.i32(-20..20)).collect();
        let (text, near) = system_with_zero_at(&thirds, random);
        let sides =
            Vec::from_iter(near.iter().map(|x| Interval::new(x - 1e-9 * random.f64(), x + 1e-9 * random.f64())));
        for (side, &third) in zero_in_box(&text, &sides).unwrap_or_else(|| panic!("{text}")).iter().zip(&thirds) {
            let value = exact(f64::from(third)) / exact(3.0);
            assert!(exact(side.lo()) <= value && value <= exact(side.hi()) && side.width() < 1e-10, "{text}");
        }
    });
}

#[test]
fn a_wide_box_gives_a_narrow_witness_only_if_it_has_a_zero() {
    let sides = [Interval::new(0.95, 1.1), Interval::new(0.9, 1.15)];
    let found = zero_in_box("x 0 10; y 0 2; x^2 - y = 0; x^2 + y^2 = 2", &sides).unwrap();
    assert!(found.iter().all(|side| side.contains(1.0) && side.width() < 1e-13), "{found:?}");
    for text in ["x 0 10; y 0 2; (x - 1)^2 + (y - 1)^2 = -1e-30", "x 0 10; y 0 2; 1 / (x - 1) = 0; y = 1"] {
        assert_eq!(zero_in_box(text, &sides), None, "{text}");
    }
}
