//! Root bounds hold every planted root, and are near the largest root.

use super::RootBounds;
use crate::domain::{Contracted, Empty};
use crate::effort::Stop;
use crate::interval::Interval;
use crate::testing::{for_seeds, formula};

fn bounds_of(variables: usize, rows: &[impl AsRef<str>]) -> Contracted<Vec<Interval>> {
    let problem = formula::problem(&vec![[f64::NEG_INFINITY, f64::INFINITY]; variables], "", rows);
    let mut bounds = RootBounds::new(&formula::model(&problem)).expect("the rows are polynomials");
    bounds.advance(u64::MAX, &Stop::default());
    bounds.sides
}

#[test]
fn planted_roots_are_within_the_bounds() {
    let mut bounded = 0;
    for_seeds(150, |random| {
        let root: Vec<f64> = (0..random.usize(2..4)).map(|_| f64::from(random.i16(-400..400)) / 4.0).collect();
        let mut row = |own: usize| {
            let (mut text, mut value) = (format!("x{own}^2"), root[own].powi(2));
            for _ in 0..random.u8(1..4) {
                let (factor, i, j) = (random.i8(1..4), random.usize(..root.len()), random.usize(..root.len()));
                let power = random.i32(0..3);
                text += &format!(" + {factor} * x{i} * x{j}^{power}");
                value += f64::from(factor) * root[i] * root[j].powi(power);
            }
            format!("{text} = {value}")
        };
        let rows: Vec<String> = (0..root.len()).map(&mut row).collect();
        let sides = bounds_of(root.len(), &rows).expect("there is a root");
        assert!(sides.iter().zip(&root).all(|(side, &value)| side.contains(value)), "{rows:?} {sides:?}");
        bounded += usize::from(sides.iter().all(|side| side.is_bounded()));
    });
    assert!(bounded > 100);
}

#[test]
fn the_cyclic_roots_are_bounded_closely() {
    let rows = |length: usize| {
        let product =
            |first: usize| (first..first + length).map(|j| format!("x{}", j % 5)).collect::<Vec<_>>().join("*");
        if length == 5 { product(0) + " = 1" } else { (0..5).map(product).collect::<Vec<_>>().join("+") + " = 0" }
    };
    // The largest root has a coordinate of size (3 + sqrt 5) / 2.
    for side in bounds_of(5, &(1..=5).map(rows).collect::<Vec<_>>()).unwrap() {
        assert!((2.618..5.0).contains(&side.hi()), "{side:?}");
    }
}

#[test]
fn a_system_with_no_complex_root_is_refuted() {
    assert_eq!(bounds_of(2, &["x0^2 * x1 = 1", "x0 * x1^2 = 0"]), Err(Empty));
}

#[test]
fn a_curve_of_roots_gets_no_bound() {
    let sides = bounds_of(2, &["x0 * (x0 * x1 - 1) = 0", "x1 * (x0 * x1 - 1) = 0"]);
    assert_eq!(sides, Ok(vec![Interval::ENTIRE; 2]));
}
