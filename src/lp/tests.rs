//! The simplex solver against microlp, on small programs with many ties.

use fastrand::Rng;
use microlp::{ComparisonOp, OptimizationDirection};

use crate::effort::Stop;
use crate::lp::{Active, Simplex, Verdict};
use crate::testing::for_seeds;
use crate::testing::random::Draw;

type Row = (Vec<(u32, f64)>, [f64; 2]);

fn eighths(random: &mut Rng) -> f64 {
    f64::from(random.i8(-8..=8)) / 8.0
}

/// Most rows hold at `point`, and many of those are active there.
fn random_row(random: &mut Rng, point: &[f64]) -> Row {
    let mut columns = Vec::from_iter(0..point.len() as u32);
    random.shuffle(&mut columns);
    columns.truncate(random.usize(1..6));
    let entries: Vec<_> = columns.into_iter().map(|j| (j, random.sign() * f64::from(random.u8(1..=8)) / 8.0)).collect();
    let error = if random.chance(0.03) { eighths(random) } else { 0.0 };
    let value = entries.iter().map(|&(column, entry)| entry * point[column as usize]).sum::<f64>() + error;
    let [below, above] = [(); 2].map(|()| random.pick(&[0.0, 0.25, 1.0, f64::INFINITY]));
    (entries, [value - below, value + above])
}

/// `None` if the program is infeasible.
fn reference_minimum(cost: &[f64], bounds: &[[f64; 2]], rows: &[Row]) -> Option<f64> {
    let mut program = microlp::Problem::new(OptimizationDirection::Minimize);
    let columns: Vec<_> =
        cost.iter().zip(bounds).map(|(&cost, &bounds)| program.add_var(cost, bounds.into())).collect();
    for (entries, [lower, upper]) in rows {
        let terms: Vec<_> = entries.iter().map(|&(column, entry)| (columns[column as usize], entry)).collect();
        program.add_constraint(&terms[..], ComparisonOp::Ge, *lower);
        program.add_constraint(&terms[..], ComparisonOp::Le, *upper);
    }
    match program.solve() {
        Err(microlp::Error::Infeasible) => None,
        outcome => Some(outcome.unwrap().into_solution().unwrap().objective()),
    }
}

#[test]
fn the_simplex_agrees_with_microlp_from_any_basis_and_after_new_rows_and_costs() {
    for_seeds(600, |random| {
        let point: Vec<f64> = (0..random.usize(1..25)).map(|_| eighths(random)).collect();
        let mut room = || random.pick(&[0.0, 0.5, 1.0, 30.0]);
        let bounds: Vec<[f64; 2]> = point.iter().map(|x| [x - room(), x + room()]).collect();
        let (mut simplex, mut rows) = (Simplex::default(), Vec::new());
        simplex.reset(bounds.iter().copied());
        for round in 0..3 {
            for _ in 0..random.usize(..=point.len()) {
                let (entries, sides) = random_row(random, &point);
                simplex.add_row(entries.iter().copied(), sides);
                rows.push((entries, sides));
            }
            if round == 0 {
                let (wishes, count) = (random.usize(..=point.len()), (point.len() + rows.len()) as u32);
                let wish = |_| Active { constraint: random.u32(..count), at_upper: random.bool() };
                simplex.start_from(&Vec::from_iter((0..wishes).map(wish)));
            }
            if round == 0 || random.bool() {
                simplex.set_cost(&Vec::from_iter(point.iter().map(|_| eighths(random))));
            }
            let verdict = simplex.solve(f64::INFINITY, &Stop::default());
            let Some(minimum) = reference_minimum(&simplex.cost, &bounds, &rows) else {
                return assert_eq!(verdict, Verdict::Infeasible);
            };
            assert_eq!(verdict, Verdict::Optimal);
            assert!((simplex.value() - minimum).abs() < 1e-5, "{} is not {minimum}", simplex.value());
        }
    });
}
