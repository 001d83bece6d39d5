//! No method loses a planted minimizer, of any of the kinds at which optimality conditions go wrong.

use fastrand::Rng;

use super::holds;
use crate::contract::concavity::Concavity;
use crate::contract::interval_newton::IntervalNewton;
use crate::contract::peeling::Peeling;
use crate::contract::taylor::TaylorElimination;
use crate::contract::{Contractor, NodeState};
use crate::exclude::{Isolator, Region, ShellScale, find_shells};
use crate::interval::Interval;
use crate::model::{Model, Problem};
use crate::outcome::BoxKind;
use crate::presolve::{Presolved, presolve, split};
use crate::settings::Settings;
use crate::testing::random::Draw;
use crate::testing::scene::Scene;
use crate::testing::{for_seeds, formula, solve};

/// A part of a problem in one or two steps `A` and `B` from the planted point. Its objective is zero there, and
/// nowhere less on its feasible set.
struct Kind {
    objective: &'static str,
    rows: &'static [&'static str],
    /// Whether `A` has its lower bound at zero, and whether it is an integer.
    on_bound: bool,
    is_integer: bool,
}

const fn kind(objective: &'static str, rows: &'static [&'static str]) -> Kind {
    Kind { objective, rows, on_bound: false, is_integer: false }
}

const fn on_bound(objective: &'static str, rows: &'static [&'static str]) -> Kind {
    Kind { on_bound: true, ..kind(objective, rows) }
}

const KINDS: [Kind; 22] = [
    // Inside: regular, one of several, singular, and nearly flat.
    kind("A^2 * (1.5 + cos(3 * A))", &[]),
    kind("sin(2 * A)^2", &[]),
    kind("A^4", &[]),
    kind("(B - A^2)^2 + A^2 / 64", &[]),
    // On a bound: steep, concave, and with a zero derivative.
    on_bound("exp(A) - 1", &[]),
    on_bound("A * (9 - A)", &[]),
    on_bound("A^3 + A * B^2 + B^2", &[]),
    // At a kink or a cusp.
    kind("abs(A) + sin(A) / 2", &[]),
    kind("max(A + B^2, 2 * B^2 - 3 * A)", &[]),
    kind("abs(A)^0.5", &[]),
    // On the edge of a domain, which is no bound.
    kind("A + A^0.5", &[]),
    kind("A + A^2.5", &[]),
    kind("A + (A - B^2)^1.5", &[]),
    // An integer, at which the derivative is not zero.
    Kind { is_integer: true, ..kind("A^2 - A / 2", &[]) },
    Kind { is_integer: true, ..kind("A^2 + A + (B - A)^2", &["A * B <= 0"]) },
    // KKT points: on an inequality, on an equality with a concave objective, and with a zero multiplier.
    kind("exp(A) - 1", &["B^2 <= A"]),
    kind("1 - (A + 1)^2", &["(A + 1)^2 + B^2 = 1"]),
    kind("A^2 + B^2", &["B^3 + A <= 0"]),
    // Fritz-John points that are not KKT points: a cusp, two discs that touch, and singular equalities.
    kind("A + sin(B)^2", &["B <= A^3", "-A^3 <= B"]),
    kind("sin(B)", &["(A - 1)^2 + B^2 <= 1", "(A + 1)^2 + B^2 <= 1"]),
    kind("exp(A) - 1", &["B^2 = A^3"]),
    on_bound("exp(B) - 1", &["A <= B^3"]),
];

/// One or two kinds, tied together by a term that is zero at the point and nowhere less.
fn planted_minimizer(random: &mut Rng) -> (Problem, Vec<f64>) {
    let (mut point, mut bounds, mut integers) = (Vec::new(), Vec::new(), Vec::new());
    let (mut objective, mut rows, mut steps) = (String::new(), Vec::new(), Vec::new());
    for _ in 0..random.u8(1..=2) {
        let kind = &KINDS[random.usize(..KINDS.len())];
        let (mut term, mut own_rows) = (kind.objective.to_owned(), kind.rows.join(";"));
        for name in ["A", "B"] {
            if term.contains(name) || own_rows.contains(name) {
                let (is_integer, on_bound) = (name == "A" && kind.is_integer, name == "A" && kind.on_bound);
                let value = f64::from(random.i8(-8..=8)) / if is_integer { 1.0 } else { 4.0 };
                let sign = random.sign();
                let reach =
                    [if on_bound { 0.0 } else { -random.pick(&[0.25, 1.0, 3.0]) }, random.pick(&[1.0, 2.5, 4.0])];
                let [first, second] = reach.map(|step| value + sign * step);
                let step = format!("({sign} * (x{} - {value}))", point.len());
                (term, own_rows) = (term.replace(name, &step), own_rows.replace(name, &step));
                point.push(value);
                bounds.push([first.min(second), first.max(second)]);
                integers.push(is_integer);
                steps.push(format!("{} * {step}", random.i8(-2..=2)));
            }
        }
        objective += &format!("{} * ({term}) + ", random.pick(&[0.25, 1.0, 10.0]));
        rows.extend(own_rows.split_terminator(';').map(str::to_owned));
    }
    objective += &format!("{} * ({})^2", random.pick(&[0.0, 0.125, 2.0]), steps.join(" + "));
    let mut problem = formula::problem(&bounds, &objective, &rows);
    problem.variables.iter_mut().zip(integers).for_each(|(variable, integer)| variable.integer = integer);
    (problem, point)
}

/// The problem as one component, and the point in its variables.
fn planted_model(random: &mut Rng) -> (Model, Vec<f64>) {
    let (problem, point) = planted_minimizer(random);
    let whole = presolve(&problem, Settings::default().reading()).expect("the point is feasible");
    let components = split(&whole, false);
    let mut presolved = Presolved::new(&problem, whole, &Settings::default());
    presolved.components = components;
    (presolved.components.remove(0).model, presolved.presolved_point(&point))
}

fn box_around(random: &mut Rng, model: &Model, point: &[f64]) -> Vec<Interval> {
    let reach = random.size(-4.0, 0.5);
    let mut distance = || reach * random.pick(&[0.0, 0.3, 1.0, 1.0]);
    let side = |(&value, bounds): (&f64, Interval)| Interval::new(value - distance(), value + distance()).meet(bounds);
    point.iter().zip(model.bounds()).map(side).collect()
}

fn is_inside(sides: &[Interval], point: &[f64]) -> bool {
    sides.iter().zip(point).all(|(side, &value)| side.contains(value))
}

/// The contractors that rest on optimality conditions.
fn contractors() -> [Box<dyn Contractor>; 7] {
    use IntervalNewton::*;
    let [plain, fritz_john, width_optimal, ordered] = [Plain, FritzJohn, WidthOptimal, HansenOrder].map(Box::new);
    let (taylor, peeling) = (Box::new(TaylorElimination::default()), Box::new(Peeling::default()));
    [plain, fritz_john, Box::new(Concavity), taylor, width_optimal, ordered, peeling]
}

#[test]
fn no_contractor_loses_a_minimizer_and_each_shrinks_some_box() {
    let (settings, mut successes) = (Settings::default(), contractors().map(|_| 0));
    for_seeds(1500, |random| {
        let (model, point) = planted_model(random);
        let mut node = NodeState::new(&model, &settings);
        for (place, mut contractor) in contractors().into_iter().enumerate() {
            let cutoff = Interval::at_most(random.pick(&[0.0, 1e-3, f64::INFINITY]));
            let known = box_around(random, &model, &point).into_iter().enumerate().chain([(model.objective, cutoff)]);
            node.propagator.load(known).and_then(|()| node.propagator.run()).expect("the box holds the point");
            let before = node.propagator.sides().to_vec();
            let is_kept = contractor.contract(&mut node).is_ok() && is_inside(node.propagator.sides(), &point);
            assert!(is_kept, "contractor {place} on {before:?}\n{:?}", model.ops);
            successes[place] += usize::from(node.propagator.sides() != before);
        }
    });
    assert!(!successes.contains(&0), "a contractor never shrinks a box: {successes:?}");
}

#[test]
fn no_contractor_loses_the_optimum_of_a_random_model() {
    for_seeds(1000, |random| {
        let (scene, mut contractors) = (Scene::new(random), contractors());
        for mut visit in scene.visits(random).into_iter().filter(|_| scene.planted.is_optimal) {
            visit.points.truncate(1);
            let place = random.usize(..contractors.len());
            visit.check_node(|node| contractors[place].contract(node));
        }
    });
}

#[test]
fn no_region_loses_a_minimizer() {
    let mut tested = [0; 3];
    for_seeds(2000, |random| {
        let (model, point) = planted_model(random);
        let sides = box_around(random, &model, &point);
        let round = |(side, domain): (&Interval, &crate::model::Domain)| {
            if domain.integer { side.mid().round() } else { side.mid() }
        };
        let guess: Vec<f64> = sides.iter().zip(&model.variables).map(round).collect();
        let Some(mut isolator) = Isolator::new(&model) else { return };
        let mut isolated = isolator.isolate(&guess);
        isolated.iter_mut().for_each(|region| isolator.grow(region));
        let scale = ShellScale { epsilon: random.size(-4.0, -1.0), max_factor: 10.0 };
        let shells = find_shells(&model, &guess, Interval::new(-1e-6, 1e-6), scale).and_then(|shells| shells.region);
        let regions: [Option<Region>; 3] = [isolated, shells, isolator.monotone_corner(&sides)];
        for (region, tested) in regions.into_iter().zip(&mut tested) {
            let Some(region) = region else { continue };
            assert!(
                !is_inside(&region.outer, &point) || is_inside(&region.inner, &point),
                "{region:?}\n{:?}",
                model.ops
            );
            *tested += 1;
        }
    });
    assert!(tested.iter().all(|&count| count > 0), "{tested:?}");
}

#[test]
fn no_search_loses_a_minimizer_or_puts_it_in_two_unique_boxes() {
    let mut verified = 0;
    for_seeds(400, |random| {
        let (problem, point) = planted_minimizer(random);
        let settings = Settings {
            node_limit: Some(300),
            box_tol: random.bool().then_some(1e-6),
            disabled: random.methods(),
            debug_point: Some(point.clone()),
            ..Settings::default()
        };
        let outcome = solve(&problem, &settings);
        assert_eq!(outcome.lost_by, None);
        assert!(outcome.lower_bound <= 0.0 && 0.0 <= outcome.upper_bound);
        let kinds: Vec<BoxKind> =
            outcome.boxes.iter().filter(|listed| holds(listed, &point)).map(|listed| listed.kind).collect();
        let unique = kinds.iter().filter(|&&kind| kind == BoxKind::Unique).count();
        assert!(!kinds.is_empty() && unique <= 1, "{point:?} in {:?}", outcome.boxes);
        verified += unique;
    });
    assert!(verified > 20);
}
