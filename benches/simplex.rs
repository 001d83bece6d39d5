//! Our simplex solver beside microlp, on McCormick relaxations of random bilinear programs.
//!
//! A cold solve includes building the program. A warm one adds a branching row to a solved program.

mod support;

use std::time::Instant;

use microlp::{ComparisonOp, OptimizationDirection};
use support::least_seconds;
use veribox::internals::effort::Stop;
use veribox::internals::lp::{Simplex, Verdict};

const PROGRAMS: u64 = 10;
const REPEATS: usize = 5;

/// The entries' sum is at most the number.
type Row = (Vec<(u32, f64)>, f64);

/// Each column lies between -1 and 1. Zero is feasible.
struct Program {
    cost: Vec<f64>,
    rows: Vec<Row>,
}

/// Twice as many products as variables, each with its four envelope rows, and half as many sparse constraints.
fn relaxation(variables: u32, random: &mut fastrand::Rng) -> Program {
    let mut rows = Vec::new();
    for product in variables..3 * variables {
        let a = random.u32(..variables);
        let b = (a + random.u32(1..variables)) % variables;
        for (p, q) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)] {
            rows.push((vec![(a, p), (b, q), (product, -p * q)], 1.0));
        }
    }
    for _ in 0..variables / 2 {
        let columns = random.choose_multiple(0..3 * variables, 6);
        rows.push((columns.into_iter().map(|column| (column, 2.0 * random.f64() - 1.0)).collect(), 0.5 * random.f64()));
    }
    Program { cost: (0..3 * variables).map(|_| 2.0 * random.f64() - 1.0).collect(), rows }
}

fn add_to_ours(simplex: &mut Simplex, (entries, most): &Row) {
    simplex.add_row(entries.iter().copied(), [f64::NEG_INFINITY, *most]);
}

fn finish_ours(simplex: &mut Simplex) -> f64 {
    assert_eq!(simplex.solve(f64::INFINITY, &Stop::default()), Verdict::Optimal);
    simplex.value()
}

fn solve_ours(simplex: &mut Simplex, program: &Program) -> f64 {
    simplex.reset(program.cost.iter().map(|_| [-1.0, 1.0]));
    program.rows.iter().for_each(|row| add_to_ours(simplex, row));
    simplex.set_cost(&program.cost);
    simplex.start_from(&[]);
    finish_ours(simplex)
}

fn solve_theirs(program: &Program) -> (microlp::Solution, Vec<microlp::Variable>) {
    let mut problem = microlp::Problem::new(OptimizationDirection::Minimize);
    let columns: Vec<_> = program.cost.iter().map(|&cost| problem.add_var(cost, (-1.0, 1.0))).collect();
    for (entries, most) in &program.rows {
        problem.add_constraint(entries.iter().map(|&(j, entry)| (columns[j as usize], entry)), ComparisonOp::Le, *most);
    }
    (problem.solve().unwrap().into_solution().unwrap(), columns)
}

/// Seconds for our cold solve, theirs, our warm solve and theirs.
fn measure(program: &Program) -> [f64; 4] {
    let mut simplex = Simplex::default();
    let our_cold = least_seconds(REPEATS, || _ = solve_ours(&mut simplex, program));
    let their_cold = least_seconds(REPEATS, || _ = solve_theirs(program));
    let point = simplex.point();
    let column = (0..point.len() / 3).max_by(|&a, &b| point[a].abs().total_cmp(&point[b].abs())).unwrap();
    let sign = point[column].signum();
    let (branch, (solved, columns)) = ((vec![(column as u32, sign)], 0.0), solve_theirs(program));
    let (mut our_warm, mut their_warm) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..REPEATS {
        solve_ours(&mut simplex, program);
        let (parent, start) = (solved.clone(), Instant::now());
        add_to_ours(&mut simplex, &branch);
        let ours = finish_ours(&mut simplex);
        let between = Instant::now();
        let theirs = parent.add_constraint([(columns[column], sign)], ComparisonOp::Le, 0.0);
        their_warm = their_warm.min(between.elapsed().as_secs_f64());
        our_warm = our_warm.min((between - start).as_secs_f64());
        assert!((ours - theirs.unwrap().into_solution().unwrap().objective()).abs() < 1e-5, "the solvers disagree");
    }
    [our_cold, their_cold, our_warm, their_warm]
}

fn main() {
    println!("columns   rows   cold us: ours  microlp  speedup   warm us: ours  microlp  speedup");
    for variables in [4, 10, 30, 100, 300] {
        let programs =
            Vec::from_iter((0..PROGRAMS).map(|seed| relaxation(variables, &mut fastrand::Rng::with_seed(seed))));
        let timings: Vec<[f64; 4]> = programs.iter().map(measure).collect();
        let mean = |column: usize| 1e6 * timings.iter().map(|row| row[column]).sum::<f64>() / PROGRAMS as f64;
        print!("{:7} {:6}", programs[0].cost.len(), programs[0].rows.len());
        for (ours, theirs) in [(mean(0), mean(1)), (mean(2), mean(3))] {
            print!(" {ours:15.1} {theirs:8.1} {:8.1}", theirs / ours);
        }
        println!();
    }
}
