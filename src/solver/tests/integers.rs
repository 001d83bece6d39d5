//! Small models with integers, against enumeration.

use dashu_ratio::RBig;
use fastrand::Rng;

use crate::effort::Method;
use crate::interval::exact;
use crate::outcome::{Outcome, Status};
use crate::settings::Settings;
use crate::testing::enumerated::{Enumerated, PARTS};
use crate::testing::random::Draw;
use crate::testing::{for_seeds, solve, written};

pub fn holds(outcome: &Outcome, point: &[f64]) -> bool {
    outcome.boxes.iter().any(|own| own.sides.iter().zip(point).all(|(side, value)| (side[0]..=side[1]).contains(value)))
}

#[test]
fn the_bounds_hold_the_optimum_and_the_boxes_all_optimal_points() {
    for_seeds(1500, |random| {
        let model = Enumerated::new(random, false);
        let settings = Settings {
            require_proof: true,
            disabled: if random.bool() { random.methods() } else { Default::default() },
            box_tol: random.chance(0.3).then(|| random.pick(&[1e-6, 2.0])),
            ..Settings::default()
        };
        let outcome = solve(&model.problem, &settings);
        let Some(best) = model.best() else { return assert_eq!(outcome.status, Status::Infeasible) };
        let optimum = RBig::from(best) / RBig::from(PARTS);
        assert!(outcome.status == Status::Optimal || settings.disabled.contains(Method::ExactPoint), "{outcome:?}");
        assert!(outcome.lower_bound == f64::NEG_INFINITY || exact(outcome.lower_bound) <= optimum, "{outcome:?}");
        assert!(outcome.upper_bound == f64::INFINITY || optimum <= exact(outcome.upper_bound), "{outcome:?}");
        for (point, _) in model.points.iter().filter(|point| point.1 == best) {
            assert!(holds(&outcome, point), "{point:?} is lost: {:?}", model.problem);
        }
    });
}

#[test]
fn with_continuous_variables_no_enumerated_point_beats_the_bound() {
    for_seeds(700, |random| {
        let model = Enumerated::new(random, true);
        let outcome =
            solve(&model.problem, &Settings { node_limit: Some(300), require_proof: true, ..Settings::default() });
        if let Some(best) = model.best().filter(|_| outcome.lower_bound > f64::NEG_INFINITY) {
            assert_ne!(outcome.status, Status::Infeasible);
            assert!(exact(outcome.lower_bound) <= RBig::from(best) / RBig::from(PARTS), "{outcome:?}");
        }
    });
}

#[test]
fn divisibility_decides_integers_whatever_their_ranges() {
    let free = "x -inf inf integer; y -inf inf integer; z -inf inf integer";
    for (rest, optimum) in [
        ("min x^2; 2 * x - 2 * y = 1", None),
        ("min x^2; 0.3 * x - 0.6 * y + 0.9 * z >= 0.1; 0.3 * x - 0.6 * y + 0.9 * z <= 0.2", None),
        ("x - 2 * y = 0; x - 2 * z = 1", None),
        ("min (x - y - 0.5)^2", Some(0.25)),
        ("e 0 5 integer; min e; 6 * x + 9 * y + e = 2", Some(2.0)),
    ] {
        let settings = Settings { node_limit: Some(200), ..Settings::default() };
        let outcome = solve(&written::problem(&format!("{free}; {rest}")), &settings);
        assert_eq!(outcome.status, optimum.map_or(Status::Infeasible, |_| Status::Optimal), "{rest}");
        assert!(optimum.is_none_or(|optimum| (outcome.lower_bound..=outcome.upper_bound).contains(&optimum)), "{rest}");
    }
}

fn assert_optimum(text: &str, settings: &Settings, optimum: f64) -> Outcome {
    let outcome = solve(&written::problem(text), settings);
    assert_eq!(outcome.status, Status::Optimal, "{text}");
    assert!((outcome.lower_bound..=outcome.upper_bound).contains(&optimum), "{text}: {outcome:?}");
    outcome
}

/// Knapsack rows over integers from `least` to `least + 3`, whose ranges count as narrow while they are still open.
#[test]
fn boxes_that_are_narrow_but_open_keep_the_lower_of_their_parts_bounds() {
    for_seeds(400, |random| {
        let (count, least) = (random.usize(4..7), random.pick(&[0, 100_000_000]));
        let mut weights = || Vec::from_iter((0..count).map(|_| random.i64(2..31)));
        let (worths, rows) = (weights(), [weights(), weights(), weights()]);
        let total = |weights: &[i64], point: &[i64]| weights.iter().zip(point).map(|(a, b)| a * b).sum::<i64>();
        let written = |weights: &[i64]| {
            Vec::from_iter(weights.iter().zip('a'..).map(|(weight, name)| format!("{weight} * {name}"))).join(" + ")
        };
        let most = |row: &[i64]| total(row, &vec![2 * least + 3; count]) / 2;
        let mut statements =
            Vec::from_iter(('a'..).take(count).map(|name| format!("{name} {least} {} integer", least + 3)));
        statements.push(format!("max {}", written(&worths)));
        statements.extend(rows.iter().map(|row| format!("{} <= {}", written(row), most(row))));
        let points =
            (0..1i64 << (2 * count)).map(|code| Vec::from_iter((0..count).map(|j| least + (code >> (2 * j) & 3))));
        let feasible = Vec::from_iter(points.filter(|point| rows.iter().all(|row| total(row, point) <= most(row))));
        let best = feasible.iter().map(|point| total(&worths, point)).max().unwrap();
        let loose = Settings { rel_gap: 0.3, box_tol: Some(2.0), ..Settings::default() };
        let outcome =
            assert_optimum(&statements.join("; "), &if least == 0 { loose } else { Settings::default() }, best as f64);
        for point in feasible.iter().filter(|point| total(&worths, point) == best) {
            assert!(holds(&outcome, &Vec::from_iter(point.iter().map(|&value| value as f64))), "{point:?} is lost");
        }
    });
}

#[test]
fn a_leaf_at_a_pole_is_empty() {
    let settings = Settings { node_limit: Some(500), ..Settings::default() };
    assert_optimum("x 0 3 integer; y 0 3 integer; min 1 / (1.5 * x - 0.5 * y - 1)", &settings, -2.0);
}

#[test]
fn an_epigraph_is_rounded_only_where_nothing_else_holds_it_back() {
    let settings = Settings::default();
    let integers = "x 0 5 integer; y 0 5 integer; 2 * x + 3 * y >= 4.5";
    for (rest, optimum) in [
        ("t -inf inf; min t; t - 2 * x - 4 * y >= 0.25", 6.25),
        ("t -inf inf; max 3 * t + 1; 2 * t + 2 * x + 4 * y <= 0.5", -7.25),
        ("t 6.5 inf; min t; t - 2 * x - 4 * y >= 0.25", 6.5),
        ("t -inf inf; min t; t - 2 * x - 4 * y >= 0.25; t + 0.5 * x >= 8", 6.5),
    ] {
        let (variable, rest) = rest.split_once(';').unwrap();
        assert_optimum(&format!("{variable}; {integers}; {rest}"), &settings, optimum);
    }
    let rounding = |bounds: &str| {
        let problem = written::problem(&format!("t {bounds}; {integers}; min t; t - 2 * x - 4 * y >= 0.25"));
        let model = crate::presolve::presolve(&problem, settings.reading()).unwrap();
        model.value_below(model.objective, 6.0)
    };
    assert_eq!([rounding("-inf inf"), rounding("-inf 9"), rounding("1 inf")], [Some(4.25), Some(4.25), None]);
}

#[test]
fn the_integers_own_squares_refute_a_ball_that_holds_no_whole_point() {
    let pairs = [("a", "b"), ("c", "d"), ("e", "f"), ("g", "h"), ("i", "j"), ("k", "l")];
    let variables = pairs.map(|(x, y)| format!("{x} -inf inf integer; {y} -inf inf integer; ")).concat();
    let terms = pairs.map(|(x, y)| format!("10 * {x}^2 + 10 * {y}^2 - 2 * {x} * {y} - 9 * {x} - 9 * {y}"));
    let problem = written::problem(&format!("{variables}min a + l; {} <= -1", terms.join(" + ")));
    let status = |disabled| solve(&problem, &Settings { disabled, node_limit: Some(3), ..Settings::default() }).status;
    assert_eq!(status(Default::default()), Status::Infeasible);
    assert_ne!(status([Method::OwnSquares].into_iter().collect()), Status::Infeasible);
}

/// Rows that are to be met as nearly as can be, which no bound helps with, and binaries that meet them.
fn market_split(random: &mut Rng, (binaries, rows): (usize, usize), heaviest: u32) -> (String, Vec<f64>) {
    let planted = Vec::from_iter((0..binaries).map(|_| random.bool()));
    let names = Vec::from_iter((0..binaries).map(|index| format!("b{index}")));
    let slacks = Vec::from_iter((0..rows).map(|row| format!("s{row}")));
    let mut statements = Vec::from_iter(names.iter().map(|name| format!("{name} 0 1 integer")));
    statements.extend(slacks.iter().map(|slack| format!("{slack} 0 inf")));
    statements.push(format!("min {}", slacks.join(" + ")));
    for slack in &slacks {
        let weights = Vec::from_iter(names.iter().map(|_| random.u32(1..heaviest)));
        let side: u32 = weights.iter().zip(&planted).map(|(weight, &is_on)| weight * u32::from(is_on)).sum();
        let terms = Vec::from_iter(weights.iter().zip(&names).map(|(weight, name)| format!("{weight} * {name}")));
        statements.push(format!("{} + {slack} = {side}", terms.join(" + ")));
    }
    (statements.join("; "), planted.into_iter().map(f64::from).collect())
}

#[test]
fn a_market_split_ends_at_its_planted_point() {
    for_seeds(10, |random| {
        let (text, planted) = market_split(random, (24, 2), 2000);
        assert!(holds(&assert_optimum(&text, &Settings::default(), 0.0), &planted));
    });
}

#[test]
fn a_search_near_the_best_point_loses_nothing() {
    for_seeds(4, |random| {
        let (text, planted) = market_split(random, (36, 4), 3000);
        let settings = Settings { work_limit: Some(80_000_000), ..Settings::default() };
        let outcome = solve(&written::problem(&text), &settings);
        assert!(outcome.lower_bound <= 0.0 && holds(&outcome, &planted));
        assert!(outcome.methods[Method::Rins].calls > 0);
    });
}

#[test]
fn a_search_near_the_best_point_improves_it() {
    let mut successes = 0;
    for_seeds(4, |random| {
        let knapsacks = [(); 10].map(|()| [(); 150].map(|()| random.u32(1..1000)));
        let sum = |weights: &[u32]| {
            Vec::from_iter(weights.iter().enumerate().map(|(item, weight)| format!("{weight} * b{item}"))).join(" + ")
        };
        let worth = |item: usize| knapsacks.iter().map(|weights| weights[item]).sum::<u32>() / 10 + random.u32(..500);
        let values = Vec::from_iter((0..150).map(worth));
        let mut statements = Vec::from_iter((0..150).map(|item| format!("b{item} 0 1 integer")));
        statements.push(format!("min -({})", sum(&values)));
        statements.extend(knapsacks.iter().map(|own| format!("{} <= {}", sum(own), own.iter().sum::<u32>() / 2)));
        let settings = Settings { work_limit: Some(100_000_000), ..Settings::default() };
        let outcome = solve(&written::problem(&statements.join("; ")), &settings);
        successes += outcome.methods[Method::Rins].successes;
    });
    assert!(successes > 0);
}
