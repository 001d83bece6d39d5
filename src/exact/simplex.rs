//! The simplex method in rationals, for the few steps that lie between a floating-point basis and an exact one.

use dashu_base::{Abs, Sign};
use dashu_ratio::RBig;

use super::factors::Factors;
use super::program::dot;
use super::{Program, Row, cost_of};
use crate::effort::Stop;

/// After this many steps the constraints are chosen by Bland's rule, which cannot cycle.
const GREEDY_STEPS: usize = 200;
const MAX_REPLACEMENTS: usize = 40;

/// A constraint of the basis and the value at which it is held: one of its sides, or any value between them.
#[derive(Clone, Debug)]
pub struct Held {
    pub constraint: usize,
    pub value: RBig,
}

#[derive(Debug)]
pub enum Finding {
    /// Multipliers for [`Program::bound`].
    Optimal(Row),
    /// Multipliers for [`Program::is_refuted_by`].
    Infeasible(Row),
    /// A direction for [`Program::is_ray`].
    Unbounded(Vec<RBig>),
}

pub struct Simplex<'a> {
    program: &'a Program,
    /// As many as there are columns.
    pub basis: Vec<Held>,
    /// A miss of this share of a side is no miss. A bound needs only exact multipliers, and saves steps by it.
    pub tolerance: f64,
    pub budget: u64,
    stop: &'a Stop,
    factors: Factors,
    /// Each constraint's value at the vertex, and the multiplier of each place of the basis.
    values: Vec<RBig>,
    duals: Vec<RBig>,
    steps: usize,
}

impl<'a> Simplex<'a> {
    pub fn new(program: &'a Program, basis: Vec<Held>, stop: &'a Stop) -> Self {
        let (factors, values, duals) = Default::default();
        Simplex { program, basis, tolerance: 0.0, budget: u64::MAX, stop, factors, values, duals, steps: 0 }
    }

    pub fn work(&self) -> u64 {
        self.factors.work
    }

    /// The last vertex. With no tolerance it is feasible, unless the program is not or the method gave up.
    pub fn point(&self) -> &[RBig] {
        &self.values[..self.basis.len()]
    }

    /// Finds a feasible vertex by the dual method, with the multipliers of the wrong sign taken as zero. Then the
    /// primal method minimizes the true cost. `None` if the budget or the time runs out.
    pub fn solve(&mut self) -> Option<Finding> {
        self.factor()?;
        let point = self.factors.solve(self.basis.iter().map(|held| held.value.clone()).collect());
        self.may_go_on()?;
        self.values = self.row_values(&point);
        self.may_go_on()?;
        self.duals = self.factors.combination(self.program.cost.clone());
        if self.violated().is_some() {
            self.may_go_on()?;
            let kept = |place: usize| if self.is_wrong(place) { RBig::ZERO } else { self.duals[place].clone() };
            self.duals = (0..self.basis.len()).map(kept).collect();
            while let Some((constraint, side)) = self.violated() {
                if let Err(multipliers) = self.dual_step(constraint, side) {
                    return Some(Finding::Infeasible(multipliers));
                }
                self.after_step()?;
            }
            self.duals = self.factors.combination(self.program.cost.clone());
        }
        loop {
            let wrong = (0..self.basis.len()).filter(|&place| self.is_wrong(place));
            let errors =
                wrong.map(|place| (place, self.basis[place].constraint, self.duals[place].to_f64_fast().abs()));
            let Some(place) = self.choose(errors) else { return Some(Finding::Optimal(self.multipliers(&self.duals))) };
            if let Err(ray) = self.primal_step(place) {
                return Some(Finding::Unbounded(ray));
            }
            self.after_step()?;
        }
    }

    /// Dependent rows give way to bounds.
    fn factor(&mut self) -> Option<()> {
        loop {
            let rows = self.basis.iter().map(|held| &self.program.rows[held.constraint]);
            let defects = self.factors.factor(rows, |work| work > self.budget || self.stop.is_due())?;
            if defects.is_empty() {
                return Some(());
            }
            for (place, column) in defects {
                let [lower, upper] = &self.program.sides[column];
                let value = lower.as_ref().or(upper.as_ref()).cloned().unwrap_or_default();
                self.basis[place] = Held { constraint: column, value };
            }
        }
    }

    fn may_go_on(&self) -> Option<()> {
        (self.work() <= self.budget && !self.stop.is_due()).then_some(())
    }

    fn after_step(&mut self) -> Option<()> {
        self.steps += 1;
        self.may_go_on()?;
        if self.factors.replaced() >= MAX_REPLACEMENTS { self.factor() } else { Some(()) }
    }

    fn row_values(&mut self, point: &[RBig]) -> Vec<RBig> {
        let values: Vec<RBig> = self.program.rows.iter().map(|row| dot(row, point)).collect();
        let costs = self.program.rows.iter().zip(&values).map(|(row, value)| row.len() as u64 * cost_of(value));
        self.factors.work += costs.sum::<u64>();
        values
    }

    fn multipliers(&self, weights: &[RBig]) -> Row {
        let pairs = self.basis.iter().zip(weights).filter(|(_, weight)| !weight.is_zero());
        pairs.map(|(held, weight)| (held.constraint, weight.clone())).collect()
    }

    /// Among choices with a constraint and an error each: the largest error at first, and later the first constraint.
    fn choose<T>(&self, choices: impl Iterator<Item = (T, usize, f64)>) -> Option<T> {
        let chosen = match self.steps < GREEDY_STEPS {
            true => choices.max_by(|a, b| a.2.total_cmp(&b.2)),
            false => choices.min_by_key(|choice| choice.1),
        };
        chosen.map(|choice| choice.0)
    }

    /// The side towards which a constraint moves in a direction.
    fn side(&self, constraint: usize, direction: Sign) -> Option<&'a RBig> {
        self.program.sides[constraint][usize::from(direction == Sign::Positive)].as_ref()
    }

    fn can_move(&self, place: usize, direction: Sign) -> bool {
        self.side(self.basis[place].constraint, direction) != Some(&self.basis[place].value)
    }

    fn is_wrong(&self, place: usize) -> bool {
        !self.duals[place].is_zero() && self.can_move(place, -self.duals[place].sign())
    }

    fn violated(&self) -> Option<(usize, &'a RBig)> {
        let misses = self.values.iter().zip(&self.program.sides).enumerate().filter_map(|(index, (value, sides))| {
            let side =
                sides[0].as_ref().filter(|&lower| value < lower).or(sides[1].as_ref().filter(|&up| value > up))?;
            let miss = (value - side).to_f64_fast().abs() / (1.0 + side.to_f64_fast().abs());
            (miss >= self.tolerance).then_some(((index, side), index, miss))
        });
        self.choose(misses)
    }

    fn combination(&mut self, constraint: usize) -> Vec<RBig> {
        let mut row = vec![RBig::ZERO; self.basis.len()];
        self.program.rows[constraint].iter().for_each(|(column, entry)| row[*column] = entry.clone());
        self.factors.combination(row)
    }

    /// How every constraint changes as one place of the basis changes by `change`.
    fn edge(&mut self, place: usize, change: RBig) -> Vec<RBig> {
        let mut changes = vec![RBig::ZERO; self.basis.len()];
        changes[place] = change;
        let direction = self.factors.solve(changes);
        self.row_values(&direction)
    }

    fn exchange(&mut self, place: usize, entering: Held, weights: Vec<RBig>) {
        let dual = &self.duals[place] / &weights[place];
        self.duals.iter_mut().zip(&weights).for_each(|(other, weight)| *other -= weight * &dual);
        (self.duals[place], self.basis[place]) = (dual, entering);
        self.factors.replace(place, weights);
    }

    /// Brings a violated constraint to its side. Fails with multipliers if no place of the basis can move it there.
    fn dual_step(&mut self, constraint: usize, side: &RBig) -> Result<(), Row> {
        let (weights, needed) = (self.combination(constraint), side - &self.values[constraint]);
        let helps =
            |&place: &usize| !weights[place].is_zero() && self.can_move(place, needed.sign() * weights[place].sign());
        let ratio = |&place: &usize| ((&self.duals[place] / &weights[place]).abs(), self.basis[place].constraint);
        let Some(place) = (0..weights.len()).filter(helps).min_by_key(ratio) else {
            let mut multipliers = self.multipliers(&weights);
            multipliers.iter_mut().for_each(|(_, weight)| *weight = weight.clone() * -needed.sign());
            multipliers.push((constraint, RBig::ONE * needed.sign()));
            return Err(multipliers);
        };
        let changes = self.edge(place, needed / &weights[place]);
        self.values.iter_mut().zip(changes).for_each(|(value, change)| *value += change);
        self.exchange(place, Held { constraint, value: side.clone() }, weights);
        Ok(())
    }

    /// Moves a place of the basis downhill until a constraint stops it. Fails with the direction if none does.
    fn primal_step(&mut self, place: usize) -> Result<(), Vec<RBig>> {
        let mut rates = self.edge(place, RBig::ONE * -self.duals[place].sign());
        let stops = rates.iter().enumerate().filter(|(_, rate)| !rate.is_zero()).filter_map(|(constraint, rate)| {
            let side = self.side(constraint, rate.sign())?;
            Some((((side - &self.values[constraint]) / rate).max(RBig::ZERO), constraint))
        });
        let Some((step, constraint)) = stops.min() else {
            rates.truncate(self.basis.len());
            return Err(rates);
        };
        // Within the tolerance the constraint may be beyond its side already. Its multiplier then has the same sign.
        let value = self.side(constraint, rates[constraint].sign()).expect("it stops at a side").clone();
        self.values.iter_mut().zip(&rates).for_each(|(value, rate)| *value += rate * &step);
        let weights = self.combination(constraint);
        self.exchange(place, Held { constraint, value }, weights);
        Ok(())
    }
}
