//! Bounds a branch by a linear program over the nodes. Most of its rows are guesses, and are proved only when used.

mod curve;
mod cuts;
mod groups;
mod linear;
mod lines;
mod program;
mod taylor;
mod tightening;
mod wholes;

use groups::Group;
use lines::Line;
use program::Program;

use super::dag::{Dag, Jets, Partials};
use super::proof::{End, Open, Proof, Terms};
use crate::effort::Stop;
use crate::interval::Interval;
use crate::lp::{Active, Verdict, geometric_units};

/// The rounds of separation at the root and elsewhere: in all, and those that close less than this share of the gap.
const ROUNDS: [(u32, u32); 2] = [(60, 4), (8, 1)];
const MIN_PROGRESS: f64 = 0.03;
/// A violation below this share of a node's width or of its size is not worth a row.
const MIN_VIOLATION: f64 = 1e-9;
/// The columns of a linear model are scaled so that its best point is no larger.
const MAX_SCALED: f64 = 1e3;
/// For one exact repair of multipliers, at the root and elsewhere.
const REPAIR_BUDGETS: [u64; 2] = [3_000_000_000, 3_000_000];

enum Source {
    /// A sum or a derived row, by its number in the proof.
    Proved(usize),
    Guess(Line),
    /// Its proof has failed.
    Void,
}

/// What a branch hands to its children: derived rows, and a basis in which these follow the rows that every branch has.
#[derive(Clone, Default)]
pub struct Start {
    rows: Vec<usize>,
    basis: Vec<Active>,
}

pub struct Relaxation<'d> {
    dag: &'d Dag,
    stop: Stop,
    program: Program,
    sources: Vec<Source>,
    /// The rows of every branch: the sums, and then the cuts of the root.
    lasting: Vec<usize>,
    objective: Terms,
    nonlinear: Vec<usize>,
    groups: Vec<Group>,
    /// For each node: its value at the best point known, and at the program's optimum.
    anchor: Option<&'d [f64]>,
    pub values: Vec<f64>,
    /// The program's value.
    pub value: f64,
    pub is_root: bool,
    jets: Jets<'d>,
    partials: Partials,
    /// Operands' values for one operation at a time.
    scratch: Vec<Interval>,
    work: u64,
}

impl<'d> Relaxation<'d> {
    pub fn new(dag: &'d Dag, anchor: Option<&'d [f64]>, stop: &Stop) -> Self {
        let (mut jets, mut is_whole) = (Jets::new(dag), vec![false; dag.len()]);
        let groups = groups::find(dag, &mut jets);
        groups.iter().flat_map(|own| &own.terms).for_each(|own| is_whole[own.0] = true);
        let is_column = |node: usize| {
            dag.is_used[node]
                && (!dag.is_sum(node) || (!dag.is_constant[node] && (dag.is_argument(node) || is_whole[node])))
        };
        let program = Program::new(dag, is_column);
        let objective = match is_column(dag.objective) {
            true => vec![(dag.objective, 1.0)],
            false => dag.terms(dag.objective).iter().map(|own| (own.0, own.1.mid())).collect(),
        };
        Relaxation {
            dag,
            stop: stop.clone(),
            program,
            sources: Vec::new(),
            lasting: (0..dag.len())
                .filter(|&own| dag.is_sum(own) && dag.is_used[own] && !dag.is_constant[own])
                .collect(),
            objective,
            nonlinear: (0..dag.len()).filter(|&node| dag.is_nonlinear(node)).collect(),
            groups,
            anchor,
            values: vec![0.0; dag.len()],
            value: f64::NEG_INFINITY,
            is_root: true,
            jets,
            partials: Partials::default(),
            scratch: vec![Interval::ENTIRE; dag.len()],
            work: 0,
        }
    }

    pub fn is_linear(&self) -> bool {
        self.nonlinear.is_empty()
    }

    pub fn work(&mut self) -> u64 {
        self.work += self.program.simplex.take_work() + std::mem::take(&mut self.jets.work);
        self.work
    }

    fn is_column(&self, node: usize) -> bool {
        self.program.column_of[node].is_some()
    }

    /// A node's value in the program, within its range. A row for a value that has run away would only spoil the program.
    fn near_value(&self, node: usize, ranges: &[Interval]) -> f64 {
        let centre = ranges[node].clamp(self.anchor.map_or(0.0, |values| values[node]));
        let reach = if ranges[node].width() < 1e8 { f64::INFINITY } else { 10.0 * centre.abs().max(1.0) };
        ranges[node].clamp(self.values[node].clamp(centre - reach, centre + reach))
    }

    /// The objective less its terms in the program.
    fn objective_constant(&self) -> f64 {
        if self.is_column(self.dag.objective) { 0.0 } else { self.dag.sums[self.dag.objective].constant.mid() }
    }

    /// What a row's terms in the program's columns add up to.
    fn sides(&self, proof: &Proof, number: usize) -> Interval {
        let constant = proof.row(number).constant;
        match number < self.dag.len() {
            true if self.is_column(number) => Interval::point(-constant.mid()),
            true => {
                let [lo, hi] = End::both(number).map(|end| end.of(&proof.ranges) - constant.mid());
                if lo < f64::INFINITY && hi > f64::NEG_INFINITY { Interval::new(lo, hi) } else { Interval::ENTIRE }
            }
            false => -constant,
        }
    }

    fn add_proved(&mut self, proof: &Proof, number: usize) {
        let is_cost = number == self.dag.objective && !self.is_column(number);
        let is_also_row = || self.dag.conditions[self.dag.variables..].iter().any(|own| own.node == number);
        let sides = if is_cost && !is_also_row() { Interval::ENTIRE } else { self.sides(proof, number) };
        self.program.add_row(proof.row(number).terms.iter().map(|own| (own.0, own.1.mid())), sides);
        self.work += 20 + 3 * proof.row(number).terms.len() as u64;
        self.sources.push(Source::Proved(number));
    }

    /// A linear model keeps its program from one branch to the next.
    pub fn load(&mut self, proof: &mut Proof, start: &Start) {
        let (ranges, anchor) = (&proof.ranges, self.anchor);
        let offset = |node: usize| ranges[node].clamp(anchor.map_or(0.0, |values| values[node]));
        if self.is_linear() && self.sources.len() == self.lasting.len() && !self.sources.is_empty() {
            self.program.update_bounds(ranges);
            return self.program.set_cost(&self.objective, Some(ranges));
        } else if self.is_linear() {
            let rows = self.lasting.iter().filter(|&&own| own < self.dag.len() && own != self.dag.objective);
            let rows =
                Vec::from_iter(rows.map(|&own| self.dag.terms(own).iter().map(|own| (own.0, own.1.mid())).collect()));
            let units = geometric_units(&rows, self.dag.len());
            let largest = self.program.columns.iter().map(|&node| offset(node).abs() / units[node]).fold(0.0, f64::max);
            self.program.reset(ranges, |node| (offset(node), units[node] * (largest / MAX_SCALED).max(1.0)));
        } else {
            self.program
                .reset(ranges, |node| (offset(node), ranges[node].width().min(10.0 * offset(node).abs().max(1.0))));
        }
        self.sources.clear();
        (0..self.lasting.len()).for_each(|row| self.add_proved(proof, self.lasting[row]));
        start.rows.iter().for_each(|&number| self.add_proved(proof, number));
        (0..self.nonlinear.len()).for_each(|place| self.add_first_lines(self.nonlinear[place], ranges));
        self.program.set_cost(&self.objective, Some(ranges));
        self.add_rows_at_anchor(proof);
        self.program.simplex.start_from(&start.basis);
    }

    pub fn start_for_children(&self) -> Start {
        let (first, mut start) = (self.program.columns.len() + self.lasting.len(), Start::default());
        for active in self.program.simplex.basis().filter(|_| !self.is_linear()) {
            let own = active.constraint as usize;
            if own < first {
                start.basis.push(active);
            } else if let Some(&Source::Proved(number)) = self.sources.get(own - self.program.columns.len()) {
                start.basis.push(Active { constraint: (first + start.rows.len()) as u32, ..active });
                start.rows.push(number);
            }
        }
        start
    }

    /// The number in the proof of one of the program's rows. A guess is proved now.
    fn proved(&mut self, proof: &mut Proof, row: usize) -> Option<usize> {
        if let Source::Guess(line) = self.sources[row] {
            self.sources[row] = self.prove(proof, line).map_or(Source::Void, Source::Proved);
        }
        if let Source::Proved(number) = self.sources[row] { Some(number) } else { None }
    }

    /// Turns multipliers of the program's rows into those of the proof's.
    fn in_proof(&mut self, proof: &mut Proof, mut multipliers: Terms, has_objective: bool) -> Terms {
        multipliers.retain_mut(|(row, multiplier)| {
            let Some(number) = self.proved(proof, *row) else { return false };
            *row = number;
            let sides = self.sides(proof, number);
            if *multiplier > 0.0 { sides.lo() } else { sides.hi() }.is_finite()
        });
        if has_objective && !self.is_column(self.dag.objective) {
            multipliers.insert(0, (self.dag.objective, -1.0));
        }
        multipliers
    }

    fn multipliers(&mut self, proof: &mut Proof, verdict: Verdict, has_objective: bool) -> Terms {
        let (program, is_ray) = (&self.program, verdict == Verdict::Infeasible);
        let own = if is_ray {
            program.unscaled(program.simplex.ray(), false)
        } else {
            program.unscaled(program.simplex.duals(), true)
        };
        self.in_proof(proof, own, has_objective && !is_ray)
    }

    fn has_far_column(&self, proof: &Proof) -> bool {
        self.program.columns.iter().any(|&node| proof.ranges[node].mag() > 1e8)
    }

    /// For multipliers that close the branch in floating point.
    fn refute(&self, proof: &mut Proof, multipliers: Terms) -> Open {
        proof.combine(multipliers.clone())?;
        match self.has_far_column(proof) {
            true => proof.refute_by_repair(&multipliers, REPAIR_BUDGETS[usize::from(!self.is_root)], &self.stop),
            false => Ok(()),
        }
    }

    fn cutoff(&self, proof: &Proof) -> f64 {
        self.program.scaled_cost(proof.ranges[self.dag.objective].hi() - self.objective_constant()) + 1e-9
    }

    /// Tells whether the program has an optimum, whose values are then read.
    fn solve(&mut self, proof: &mut Proof) -> Open<bool> {
        self.program.simplex.budget = if self.is_root { u64::MAX } else { 0 };
        let mut verdict = self.program.simplex.solve(self.cutoff(proof), &self.stop);
        if verdict == Verdict::CutOff {
            let multipliers = self.multipliers(proof, verdict, true);
            proof.combine(multipliers)?;
            verdict = self.program.simplex.solve(f64::INFINITY, &self.stop);
        }
        let is_beyond = verdict == Verdict::Optimal && self.program.simplex.value() > self.cutoff(proof) - 2e-9;
        if is_beyond || verdict == Verdict::Infeasible {
            let multipliers = self.multipliers(proof, verdict, true);
            self.refute(proof, multipliers)?;
        }
        if verdict == Verdict::Optimal {
            for (column, &node) in self.program.columns.iter().enumerate() {
                self.values[node] = self.program.value(column);
            }
            self.value = self.program.true_cost(self.program.simplex.value()) + self.objective_constant();
        }
        log::trace!("{verdict:?} at {} with {} rows", self.value, self.sources.len());
        Ok(verdict == Verdict::Optimal)
    }

    /// Solves, adds the lines that the optimum violates while that pays, and narrows the ranges by the multipliers.
    /// Tells whether there is an optimum.
    pub fn bound(&mut self, proof: &mut Proof) -> Open<bool> {
        let (mut last, mut stalls) = (f64::NEG_INFINITY, 0);
        let (rounds, patience) = ROUNDS[usize::from(!self.is_root)];
        for round in 0.. {
            if !self.solve(proof)? {
                return Ok(false);
            }
            let gap = (proof.ranges[self.dag.objective].hi() - self.value).min(1e3 * (1.0 + self.value.abs()));
            stalls += u32::from(self.value - std::mem::replace(&mut last, self.value) < MIN_PROGRESS * gap);
            if round == rounds || stalls >= patience || self.stop.is_due() || !self.separate(proof, round == 0) {
                break;
            }
        }
        let multipliers = self.multipliers(proof, Verdict::Optimal, true);
        proof.combine(multipliers).map(|()| true)
    }

    /// How far each nonlinear node's value in the program is from that of its operation, and what a unit of that costs.
    pub fn errors(&mut self, proof: &Proof) -> Vec<(usize, f64, f64)> {
        let mut weights = vec![0.0; self.dag.len()];
        self.objective.iter().for_each(|&(node, factor)| weights[node] = factor.abs());
        for (row, multiplier) in self.program.unscaled(self.program.simplex.duals(), true) {
            if let Source::Proved(number) = self.sources[row] {
                proof.row(number).terms.iter().for_each(|&(node, own)| weights[node] += (multiplier * own.mid()).abs());
            }
        }
        let nodes = self.nonlinear.clone();
        let error = |node: usize| {
            let error = self.at_optimum(node, &proof.ranges).map(|value| (value - self.values[node]).abs());
            (node, error.unwrap_or(f64::INFINITY), weights[node])
        };
        nodes.into_iter().map(error).collect()
    }

    /// Tries one side of an integer's range for a few pivots. Gives the program's value there, or `None` if the side
    /// was cut off.
    pub fn try_side(&mut self, proof: &mut Proof, end: End, value: f64, pivots: u64) -> Open<Option<f64>> {
        let Some(column) = self.program.column_of[end.node].map(|own| own as usize) else {
            return Ok(Some(self.value));
        };
        let bounds = self.program.scaled(column, proof.ranges[end.node].meet(end.side(value)));
        let limits = (self.cutoff(proof), pivots);
        let (verdict, cost, weights) =
            self.program.simplex.try_bounds((column, bounds), limits, &self.stop, |own, verdict| {
                let weights = match verdict {
                    Verdict::Infeasible => own.ray().collect(),
                    Verdict::CutOff => own.duals().collect(),
                    _ => Vec::new(),
                };
                (verdict, own.value(), weights)
            });
        let is_of_cost = verdict == Verdict::CutOff;
        if is_of_cost || verdict == Verdict::Infeasible {
            let multipliers = self.in_proof(proof, self.program.unscaled(weights.into_iter(), is_of_cost), is_of_cost);
            if proof.cut_off(end, value, |proof| proof.combine(multipliers))? {
                return Ok(None);
            }
            return Ok(Some(proof.ranges[self.dag.objective].hi().min(self.value + 1e6 * (1.0 + self.value.abs()))));
        }
        Ok(Some(self.program.true_cost(cost) + self.objective_constant()))
    }
}
