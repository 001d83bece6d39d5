//! Regions on models whose solutions are known, and box subtraction.

use super::shells::Steepness;
use super::{Content, Isolator, Region, ShellScale, find_shells, is_within};
use crate::interval::Interval;
use crate::model::Model;
use crate::testing::random::Draw;
use crate::testing::{for_seeds, formula};

const SCALE: ShellScale = ShellScale { epsilon: 1e-6, max_factor: 100.0 };

fn model(bounds: &[[f64; 2]], objective: &str, rows: &[&str]) -> Model {
    formula::model(&formula::problem(bounds, objective, rows))
}

fn grown_region(model: &Model, guess: &[f64]) -> Option<Region> {
    let mut isolator = Isolator::new(model)?;
    let mut region = isolator.isolate(guess)?;
    isolator.grow(&mut region);
    Some(region)
}

fn holds(sides: &[Interval], point: &[f64]) -> bool {
    sides.iter().zip(point).all(|(side, &value)| side.contains(value))
}

#[test]
fn subtraction_covers_the_rest_with_two_pieces_for_each_variable() {
    for_seeds(500, |random| {
        let common: Vec<Interval> = (0..random.usize(1..5)).map(|_| Interval::point(random.ordinary())).collect();
        let [sides, outer] = [(); 2].map(|()| common.iter().map(|&side| random.around(side)).collect::<Vec<_>>());
        let region = Region { inner: outer.clone(), outer, content: Content::Unknown };
        let (mut inside, mut pieces) = (sides.clone(), Vec::new());
        region.subtract_from(&mut inside, |piece| pieces.push(piece.to_vec()));
        assert!(pieces.len() <= 2 * sides.len() && is_within(&inside, &region.outer));
        assert!(pieces.iter().all(|piece| is_within(piece, &sides) && !is_within(piece, &region.outer)));
        for _ in 0..20 {
            let point: Vec<f64> = sides.iter().map(|&side| random.inside(side)).collect();
            assert!(pieces.iter().chain([&inside]).any(|piece| holds(piece, &point)));
        }
    });
}

#[test]
fn kearfotts_first_example_allows_a_factor_of_one() {
    let gradient = [Interval::new(-2.0002, -1.9997), Interval::new(-0.0002, 0.0002)];
    assert!((2e-4..3e-3).contains(&Steepness::new(&gradient, 0, 0.0).expansion_factor(1.0, 0.0)));

    let hyperbola = model(&[[-2.0, 2.0]; 2], "", &["x0^2 - x1^2 = 1"]);
    let shells = find_shells(&hyperbola, &[-1.0, 0.0], Interval::ZERO, SCALE).unwrap();
    assert!(shells.factor < 1.0);
    assert_eq!((shells.qualified_faces, shells.proved_faces), (2, 2));
    let Region { outer, inner, .. } = shells.region.unwrap();
    assert!(inner[0].contains(-1.0) && inner[0].is_subset(Interval::new(-1.0 - 1e-6, -1.0 + 1e-6)));
    assert!(outer[0].width() > 3.9e-6 && inner[1] == outer[1]);
}

#[test]
fn kearfotts_second_example_needs_the_second_order_region() {
    let curve = model(&[[-2.0, 2.0]; 2], "(x0 - x1)^2", &["x1 = exp(x0 * x1)"]);
    let shells = find_shells(&curve, &[0.0, 1.0], Interval::ONE, SCALE).unwrap();
    assert_eq!((shells.qualified_faces, shells.factor), (0, SCALE.max_factor));
    assert!(shells.region.is_none());
    let region = grown_region(&curve, &[1e-5, 1.0]).unwrap();
    assert_eq!(region.content, Content::ExactlyOne);
    assert!(holds(&region.inner, &[0.0, 1.0]) && region.outer[0].width() > 1e-2);
}

#[test]
fn a_back_box_is_large_but_stops_short_of_the_next_minimizer() {
    let wells = model(&[[-9.0, 9.0]; 2], "(x0^2 - 1)^2 + (x1 - x0)^2", &[]);
    let region = grown_region(&wells, &[1.01, 0.99]).unwrap();
    assert_eq!(region.content, Content::ExactlyOne);
    assert!(holds(&region.inner, &[1.0, 1.0]) && region.inner[0].width() < 1e-12);
    assert!(holds(&region.outer, &[1.2, 0.8]) && !region.outer[0].contains(0.0));
}

#[test]
fn a_convex_back_box_reaches_the_bounds() {
    let bowl = model(&[[0.0, 3.0]; 2], "exp(x0) - 3 * x0 + (x0 - x1)^2", &[]);
    assert_eq!(grown_region(&bowl, &[1.1, 1.1]).unwrap().outer, bowl.bounds());
}

#[test]
fn a_monotone_corner_holds_no_stationary_point() {
    let wave = model(&[[-9.0, 9.0]], "sin(x0)", &[]);
    let region = Isolator::new(&wave).unwrap().monotone_corner(&[Interval::new(-1.0, 4.0)]).unwrap();
    assert!(region.outer[0] == Interval::new(-1.0, 1.5) && region.inner[0].is_empty());
    assert!(Isolator::new(&wave).unwrap().monotone_corner(&[Interval::new(-1.6, 1.0)]).is_none());
}

#[test]
fn what_is_no_minimizer_or_root_is_not_called_one() {
    let square = [[-2.0, 2.0]; 2];
    for (objective, rows, guess) in [
        ("x0^2 - x1^2 + x0 * x1", &[][..], [0.0, 0.0]),
        ("x0 * x1^2 - x1", &["x0^2 + x1^2 = 1"], [0.0, -1.0]),
        ("x1", &["x0^2 + x1^2 = 1"], [0.0, 1.0]),
        ("x1", &["x0^2 + x1^2 <= 1"], [0.0, 1.0]),
        ("x0 + x1^2 * x0", &[], [2.0, 0.0]),
        ("", &["x0^2 = x1^3", "x0 * x1 = 1", "x0^3 + x1 = 2.0000000001"], [1.0, 1.0]),
        ("", &["x0^2 = x1^3", "x0 * x1 = 1", "x0^3 + x1 <= 1.9"], [1.0, 1.0]),
        ("", &["x0^2 + x1^2 = 9", "x0 * x1 = 0"], [2.0, 0.0]),
    ] {
        let region = grown_region(&model(&square, objective, rows), &guess);
        let is_near =
            |region: &Region| region.inner.iter().zip(guess).all(|(side, value)| (side.mid() - value).abs() < 1.1);
        let claims = |region: Region| {
            region.content == Content::ExactlyOne
                && (holds(&region.outer, &guess) || (objective.is_empty() && is_near(&region)))
        };
        assert!(!region.is_some_and(claims), "{objective} {rows:?}");
    }
}
