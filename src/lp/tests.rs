//! The simplex solver against microlp, on programs with many ties, whose bases are dense or sparse.

use fastrand::Rng;
use microlp::{ComparisonOp, OptimizationDirection};

use crate::effort::Stop;
use crate::lp::factors::MAX_DENSE;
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
    let error = if random.chance(0.03f64.min(0.5 / point.len() as f64)) { eighths(random) } else { 0.0 };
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

/// A program, and the same in the simplex solver.
struct Twins {
    point: Vec<f64>,
    bounds: Vec<[f64; 2]>,
    rows: Vec<Row>,
    simplex: Simplex,
}

impl Twins {
    fn new(random: &mut Rng) -> Twins {
        let columns = if random.chance(0.1) { MAX_DENSE + random.usize(1..30) } else { random.usize(1..25) };
        let point: Vec<f64> = (0..columns).map(|_| eighths(random)).collect();
        let mut room = || random.pick(&[0.0, 0.5, 1.0, 30.0]);
        let bounds: Vec<[f64; 2]> = point.iter().map(|x| [x - room(), x + room()]).collect();
        let mut simplex = Simplex::default();
        simplex.reset(bounds.iter().copied());
        Twins { point, bounds, rows: Vec::new(), simplex }
    }

    fn add_rows(&mut self, random: &mut Rng) {
        for _ in 0..random.usize(..=self.point.len()) {
            let (entries, sides) = random_row(random, &self.point);
            self.simplex.add_row(entries.iter().copied(), sides);
            self.rows.push((entries, sides));
        }
    }

    fn change_cost(&mut self, random: &mut Rng) {
        self.simplex.set_cost(&Vec::from_iter(self.point.iter().map(|_| eighths(random))));
    }

    /// Gives the minimum.
    fn solve_and_compare(&mut self) -> Option<f64> {
        let verdict = self.simplex.solve(f64::INFINITY, &Stop::default());
        let minimum = reference_minimum(&self.simplex.cost, &self.bounds, &self.rows);
        assert_eq!(verdict, minimum.map_or(Verdict::Infeasible, |_| Verdict::Optimal));
        minimum.inspect(|minimum| assert!((self.simplex.value() - minimum).abs() < 1e-5, "not {minimum}"))
    }
}

#[test]
fn the_simplex_agrees_with_microlp_from_any_basis_and_after_changes_to_rows_and_costs() {
    for_seeds(600, |random| {
        let mut twins = Twins::new(random);
        for round in 0..4 {
            twins.add_rows(random);
            if round == 0 {
                let (wishes, count) =
                    (random.usize(..=twins.point.len()), (twins.point.len() + twins.rows.len()) as u32);
                let wish = |_| Active { constraint: random.u32(..count), at_upper: random.bool() };
                twins.simplex.start_from(&Vec::from_iter((0..wishes).map(wish)));
            } else if random.bool() {
                let first = random.usize(..=twins.rows.len());
                let is_kept = Vec::from_iter((first..twins.rows.len()).map(|_| random.bool()));
                twins.simplex.retain_rows(first, &is_kept);
                let mut flags = std::iter::repeat_n(true, first).chain(is_kept);
                twins.rows.retain(|_| flags.next() == Some(true));
                twins.simplex.put_idle_rows_to_sleep();
            }
            if round == 0 || random.bool() {
                twins.change_cost(random);
            }
            if twins.solve_and_compare().is_none() {
                return;
            }
        }
    });
}

#[test]
fn a_trial_lies_between_the_two_minima_and_leaves_the_optimum_as_it_was() {
    let mut rises = 0;
    for_seeds(300, |random| {
        let mut twins = Twins::new(random);
        twins.add_rows(random);
        twins.simplex.start_from(&[]);
        twins.change_cost(random);
        let Some(minimum) = twins.solve_and_compare() else { return };
        let point = twins.simplex.point().to_vec();
        for column in Vec::from_iter((0..point.len()).filter(|&column| !twins.simplex.is_active(column)).take(4)) {
            let mut bounds = twins.bounds.clone();
            bounds[column][1] = (bounds[column][0] + point[column]) / 2.0;
            let read =
                |simplex: &Simplex, verdict| if verdict == Verdict::Infeasible { f64::MAX } else { simplex.value() };
            let value = twins.simplex.try_bounds((column, bounds[column]), (f64::INFINITY, 50), &Stop::default(), read);
            let narrowed = reference_minimum(&twins.simplex.cost, &bounds, &twins.rows).unwrap_or(f64::MAX);
            assert!((minimum - 1e-4..=narrowed + 1e-4).contains(&value), "{value} is not in {minimum}..{narrowed}");
            rises += u32::from(value > minimum + 1e-3);
            assert!(twins.simplex.point().iter().zip(&point).all(|(now, before)| (now - before).abs() < 1e-7));
        }
        twins.change_cost(random);
        twins.solve_and_compare();
    });
    assert!(rises > 100);
}

#[test]
fn only_a_slight_contradiction_is_forgiven() {
    for (miss, is_forgiven) in [(1e-8, true), (1e-5, true), (0.1, false)] {
        let (mut simplex, stop) = (Simplex::default(), Stop::default());
        simplex.reset([[0.0, 1.0]; 2].into_iter());
        [1.0, 1.0 + miss].into_iter().for_each(|side| simplex.add_row([(0, 1.0), (1, 1.0)].into_iter(), [side; 2]));
        simplex.start_from(&[]);
        assert_eq!(simplex.solve(f64::INFINITY, &stop), Verdict::Infeasible);
        assert_eq!(simplex.forgive(), is_forgiven);
        assert_eq!(simplex.solve(f64::INFINITY, &stop) == Verdict::Optimal, is_forgiven);
    }
}
