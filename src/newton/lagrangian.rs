//! The Lagrangian on a box: which rows may be active, their multipliers, and the linearized optimality conditions.
//!
//! Every local minimizer in a box on which the model is smooth satisfies the Fritz-John conditions
//! `u * f' + sum(m * row') = 0` in each variable that is off its bounds, with `u` and `m` not all zero. Integer
//! variables are fixed parameters. All ranges here are natural ones, which hold on the whole box.

use super::equations::step_from;
use super::linear::{LinearSystem, MAX_UNKNOWNS};
use crate::domain::{Contracted, Empty};
use crate::interval::Interval;
use crate::model::{Derivatives, Model, Regularity, Row};

/// A row that may be at one of its sides.
#[derive(Clone, Copy, Debug)]
pub struct ActiveRow {
    pub node: usize,
    /// Holds the side or sides that the row may reach.
    pub side: Interval,
    /// Holds the row's multiplier at every minimizer in the box.
    pub multiplier: Interval,
    /// The multiplier about which the conditions are expanded.
    pub centre: f64,
    pub is_equality: bool,
}

impl ActiveRow {
    /// `None` if a row with values in `range` is strictly between its sides. A side may lie anywhere within its
    /// margin, which the terms' sizes may narrow.
    pub fn of(row: &Row, range: Interval, term_sizes: &[f64]) -> Option<ActiveRow> {
        let reaches = |end: f64, side: f64| end >= side && side < f64::INFINITY;
        let (at_lower, at_upper) = (reaches(-range.lo(), -row.inner.lo()), reaches(range.hi(), row.inner.hi()));
        let outer = row.outer_given(term_sizes);
        let (side, multiplier) = match (at_lower || row.is_equality, at_upper || row.is_equality) {
            (false, false) => return None,
            (true, false) => (Interval::new(outer.lo(), row.inner.lo()), -Interval::NON_NEGATIVE),
            (false, true) => (Interval::new(row.inner.hi(), outer.hi()), Interval::NON_NEGATIVE),
            (true, true) => (outer, Interval::ENTIRE),
        };
        Some(ActiveRow { node: row.node, side, multiplier, centre: 0.0, is_equality: row.is_equality })
    }

    /// Whether every minimizer in the box has the row at its side. An inactive row's multiplier is zero.
    pub fn is_tight(&self) -> bool {
        self.is_equality || !self.multiplier.contains(0.0)
    }
}

pub struct Lagrangian<'m> {
    pub model: &'m Model,
    pub sides: Vec<Interval>,
    /// Whether a variable is continuous, and off its walls at the minimizers in question.
    pub is_free: Vec<bool>,
    pub active: Vec<ActiveRow>,
    /// The range of the objective's multiplier.
    pub objective_weight: Interval,
    pub values: Vec<Interval>,
    pub on_box: Derivatives<'m, Interval>,
    /// In the order of [`crate::model::Sparsity::hessian`].
    pub hessian: Vec<Interval>,
    /// Its unknowns are the steps of the variables, of the rows' multipliers, and of the objective's.
    pub system: LinearSystem,
    regularity: Vec<Regularity>,
    term_sizes: Vec<f64>,
    scratch_values: Vec<Interval>,
    scratch: Derivatives<'m, Interval>,
    /// The equation of each free variable.
    equations: Vec<Option<usize>>,
    work: u64,
}

fn weights(
    model: &Model,
    objective: Interval,
    active: &[ActiveRow],
    at_centre: bool,
) -> impl Iterator<Item = (usize, Interval)> {
    let weight = move |range: Interval, centre: f64| if at_centre { Interval::point(centre) } else { range };
    let rows = active.iter().map(move |row| (row.node, weight(row.multiplier, row.centre)));
    rows.chain([(model.objective, weight(objective, objective.mid()))])
}

impl<'m> Lagrangian<'m> {
    /// `None` if the model has no objective, no continuous variable, or too many.
    pub fn new(model: &'m Model) -> Option<Self> {
        let is_continuous = model.variables.iter().any(|variable| !variable.integer);
        (is_continuous && !model.is_system() && model.variables.len() <= MAX_UNKNOWNS).then_some(())?;
        let on_box = Derivatives::new(model).filter(|derivatives| derivatives.sparsity.hessian_is_complete)?;
        Some(Lagrangian {
            model,
            sides: Vec::new(),
            is_free: Vec::new(),
            active: Vec::new(),
            objective_weight: Interval::ONE,
            values: Vec::new(),
            scratch: on_box.clone(),
            on_box,
            hessian: Vec::new(),
            system: LinearSystem::default(),
            regularity: Vec::new(),
            term_sizes: Vec::new(),
            scratch_values: Vec::new(),
            equations: Vec::new(),
            work: 0,
        })
    }

    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work) + std::mem::take(&mut self.system.work)
    }

    /// Takes a box. `narrowed` ranges, which hold at the minimizers in question, may show more rows to be inactive.
    ///
    /// False unless the box is bounded, its integers are fixed, and the model is smooth on and around it. The feasible
    /// part of such a box is compact, so it holds no tail of a minimizing sequence without also holding a minimizer.
    pub fn load(&mut self, sides: &[Interval], narrowed: Option<&[Interval]>) -> bool {
        let model = self.model;
        let is_integer = |variable: usize| model.variables[variable].integer;
        if sides.iter().enumerate().any(|(j, side)| !side.is_bounded() || (is_integer(j) && !side.is_point())) {
            return false;
        }
        self.sides.clear();
        self.sides.extend(sides);
        self.is_free.clear();
        self.is_free.extend(
            sides.iter().enumerate().map(|(j, side)| !is_integer(j) && side.is_interior(model.variables[j].inner)),
        );
        model.evaluate(sides.iter().copied(), &mut self.values);
        model.regularity(&self.values, is_integer, &mut self.regularity);
        self.work += 2 * model.cost;
        let ranges = narrowed.unwrap_or(&self.values);
        model.measure_terms(&ranges[..model.core], &mut self.term_sizes);
        let varying = model.rows.iter().filter(|row| self.regularity[row.node] < Regularity::Constant);
        self.active.clear();
        self.active.extend(varying.filter_map(|row| ActiveRow::of(row, ranges[row.node], &self.term_sizes)));
        self.objective_weight = Interval::ONE;
        let mut in_use = self.active.iter().map(|row| row.node).chain([model.objective]);
        let is_usable = self.active.len() <= MAX_UNKNOWNS
            && model.overall(&self.regularity) >= Regularity::Lipschitz
            && in_use.all(|node| self.regularity[node] >= Regularity::Smooth);
        if is_usable {
            self.on_box.differentiate(&self.values);
            self.on_box.sweep_forward();
            self.work += model.cost + self.on_box.sparsity.gradient_cost();
        }
        is_usable
    }

    /// Adds each free variable's equation, with the given residual.
    fn add_stationarity(&mut self, residual: impl Fn(&Self, usize) -> Interval) {
        self.equations.clear();
        for variable in 0..self.sides.len() {
            let equation = self.is_free[variable].then(|| self.system.add_equation(residual(self, variable)));
            self.equations.push(equation);
        }
    }

    /// Makes a node's gradient the column of an unknown in the free variables' equations.
    fn add_column(&mut self, node: usize, unknown: usize) {
        for (variable, entry) in self.on_box.entries(node) {
            self.equations[variable].into_iter().for_each(|row| self.system.add_entry(row, unknown, entry));
        }
    }

    /// Encloses the multipliers for an objective weight of 1. True proves the active rows' gradients independent in
    /// the free variables, so that the weight cannot be zero: each Fritz-John point in the box is a KKT point.
    pub fn enclose_multipliers(&mut self) -> Contracted<bool> {
        if self.active.is_empty() {
            return Ok(true);
        }
        if self.active.len() > self.is_free.iter().filter(|&&is_free| is_free).count() {
            return Ok(false);
        }
        let size = |node: usize| self.on_box.gradient(node).iter().fold(1e-100, |size, entry| entry.mag().max(size));
        self.system.reset(self.active.iter().map(|row| Interval::point((1.0 / size(row.node)).max(1e-100))));
        self.add_stationarity(|this, variable| {
            let objective = this.model.objective;
            let place = this.on_box.sparsity.support(objective).binary_search(&(variable as u32));
            place.map_or(Interval::ZERO, |place| this.on_box.gradient(objective)[place])
        });
        (0..self.active.len()).for_each(|index| self.add_column(self.active[index].node, index));
        if !self.system.enclose() || !self.system.steps.iter().all(|step| step.is_bounded()) {
            return Ok(false);
        }
        for (row, &range) in self.active.iter_mut().zip(&self.system.steps) {
            row.multiplier = Some(row.multiplier.meet(range)).filter(|range| !range.is_empty()).ok_or(Empty)?;
            row.centre = row.multiplier.mid();
        }
        Ok(true)
    }

    /// Scales the multipliers so that their sizes add up to 1, which also covers points that are not KKT points.
    pub fn normalize_multipliers(&mut self) {
        self.objective_weight = Interval::new(0.0, 1.0);
        for row in &mut self.active {
            row.multiplier = row.multiplier.meet(Interval::new(-1.0, 1.0));
            row.centre = row.multiplier.mid();
        }
    }

    /// The Lagrangian's gradient over the box and all multipliers: the reduced gradient in the variables at walls.
    pub fn gradient(&mut self) -> &[Interval] {
        self.work += self.model.cost;
        &self.on_box.sweep_backward(weights(self.model, self.objective_weight, &self.active, false))[..self.sides.len()]
    }

    /// Finds the Hessian on the box, for the central multipliers or for all.
    pub fn find_hessian(&mut self, at_centre: bool) {
        self.on_box.sweep_backward(weights(self.model, self.objective_weight, &self.active, at_centre));
        self.on_box.hessian(&self.values, &mut self.hessian);
        self.work += 2 * self.model.cost + self.on_box.sparsity.hessian_cost();
    }

    /// Evaluates the model, and the Lagrangian's gradient for the central multipliers, at a point of the box.
    pub fn expand_at(&mut self, centre: &[f64]) {
        self.model.evaluate(centre.iter().map(|&value| Interval::point(value)), &mut self.scratch_values);
        self.scratch.differentiate(&self.scratch_values);
        self.scratch.sweep_backward(weights(self.model, self.objective_weight, &self.active, true));
        self.work += 3 * self.model.cost;
    }

    /// The objective and the gradient from the last [`Lagrangian::expand_at`].
    pub fn at_centre(&self) -> (Interval, &[Interval]) {
        (self.scratch_values[self.model.objective], &self.scratch.adjoints()[..self.sides.len()])
    }

    /// Sets up the conditions about a point of the box and the central multipliers, all but the Hessian's entries.
    ///
    /// `L'(x, m) = L'(c, centre) + H(between, centre) (x - c) + rows'(x) (m - centre)`, and each tight row equals its
    /// side. For another row, the product of its multiplier and its distance from the side is zero.
    pub fn linearize(&mut self, centre: &[f64]) {
        let (model, count) = (self.model, self.sides.len());
        self.expand_at(centre);
        let moves = centre.iter().zip(&self.sides).map(|(&value, &side)| step_from(value, side));
        let changes = self.active.iter().map(|row| step_from(row.centre, row.multiplier));
        self.system.reset(moves.chain(changes).chain([step_from(self.objective_weight.mid(), self.objective_weight)]));
        self.add_stationarity(|this, variable| this.scratch.adjoints()[variable]);
        self.add_column(model.objective, count + self.active.len());
        for index in 0..self.active.len() {
            let row = self.active[index];
            self.add_column(row.node, count + index);
            let factor = if row.is_tight() { 1.0 } else { row.centre };
            let equation = self.system.add_equation((self.scratch_values[row.node] - row.side) * factor);
            self.on_box.entries(row.node).for_each(|(j, entry)| self.system.add_entry(equation, j, entry * factor));
            if !row.is_tight() {
                self.system.add_entry(equation, count + index, self.values[row.node] - row.side);
            }
        }
        if !self.objective_weight.is_point() {
            self.add_normalization();
        }
    }

    /// The sizes add up to 1. A size has slope 1 or -1 where the sign is known, and anything between elsewhere.
    fn add_normalization(&mut self) {
        let ranges = || self.active.iter().map(|row| row.multiplier).chain([self.objective_weight]);
        let sum = ranges().fold(-Interval::ONE, |sum, range| sum + Interval::point(range.mid().abs()));
        let equation = self.system.add_equation(sum);
        for (index, range) in ranges().enumerate() {
            let sign = |is_positive: bool| if is_positive { 1.0 } else { -1.0 };
            let slope = Interval::point(sign(range.lo() >= 0.0)).hull(Interval::point(sign(range.hi() > 0.0)));
            self.system.add_entry(equation, self.sides.len() + index, slope);
        }
    }

    /// Enters the last Hessian into the linearized conditions: one column of it, or all.
    pub fn add_hessian(&mut self, only_column: Option<usize>) {
        for (&(i, j), &entry) in self.on_box.sparsity.hessian.iter().zip(&self.hessian) {
            for (row, column) in [(i, j), (j, i)].into_iter().take(1 + usize::from(i != j)) {
                if let Some(equation) = self.equations[row as usize]
                    && only_column.is_none_or(|only| only == column as usize)
                {
                    self.system.add_entry(equation, column as usize, entry);
                }
            }
        }
    }

    /// Hansen's ordering: the path from the centre moves one variable at a time, and stays in the box.
    pub fn add_ordered_hessian(&mut self, centre: &[f64]) {
        for variable in 0..self.sides.len() {
            if self.sides[variable].is_point() {
                continue;
            }
            let later = centre[variable + 1..].iter().map(|&value| Interval::point(value));
            self.model.evaluate(self.sides[..=variable].iter().copied().chain(later), &mut self.scratch_values);
            self.scratch.differentiate(&self.scratch_values);
            self.scratch.sweep_forward();
            self.scratch.sweep_backward(weights(self.model, self.objective_weight, &self.active, true));
            self.scratch.hessian(&self.scratch_values, &mut self.hessian);
            let sparsity = self.scratch.sparsity;
            self.work += 4 * self.model.cost + sparsity.gradient_cost() + sparsity.hessian_cost();
            self.add_hessian(Some(variable));
        }
    }
}
