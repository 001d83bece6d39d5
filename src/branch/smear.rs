//! Chooses the variable to split in a system of equations, by its share in the width of each row.

use crate::domain::split_point;
use crate::interval::Interval;
use crate::model::{Derivatives, Model};

/// A variable that is this much narrower than another is passed over, since even a row of near points gives scores.
const MAX_IMBALANCE: f64 = 1e-5;
/// Smaller sizes count as this, so that a range around zero can count as narrow too.
const SIZE_FLOOR: f64 = 1e-6;

pub struct Smear<'m> {
    model: &'m Model,
    derivatives: Derivatives<'m, Interval>,
    scores: Vec<f64>,
}

impl<'m> Smear<'m> {
    /// `None` unless the model is a continuous system with an equality for each variable.
    pub fn new(model: &'m Model) -> Option<Self> {
        let equalities = model.rows.iter().filter(|row| row.is_equality).count();
        let is_continuous = model.variables.iter().all(|variable| !variable.integer);
        (model.is_system() && is_continuous && equalities >= model.variables.len()).then_some(())?;
        Some(Smear { model, derivatives: Derivatives::new(model)?, scores: Vec::new() })
    }

    pub fn cost(&self) -> u64 {
        self.model.cost + 2 * self.derivatives.sparsity.gradient_cost()
    }

    /// Each equality divides a score of 1 among its variables, by derivative times width. `None` if that is not finite.
    pub fn choose(&mut self, ranges: &[Interval]) -> Option<usize> {
        self.derivatives.differentiate(ranges);
        self.derivatives.sweep_forward();
        self.scores.clear();
        self.scores.resize(self.model.variables.len(), 0.0);
        for row in self.model.rows.iter().filter(|row| row.is_equality) {
            let smears = self.derivatives.entries(row.node).map(|(j, entry)| (j, entry.mag() * ranges[j].width()));
            let total: f64 = smears.clone().map(|smear| smear.1).sum();
            total.is_finite().then_some(())?;
            smears.filter(|_| total > 0.0).for_each(|(variable, smear)| self.scores[variable] += smear / total);
        }
        let spread = |variable: usize| ranges[variable].width() / ranges[variable].mag().max(SIZE_FLOOR);
        let least = MAX_IMBALANCE * (0..self.scores.len()).map(spread).fold(0.0, f64::max);
        let splittable = (0..self.scores.len()).filter(|&j| spread(j) >= least && split_point(ranges[j]).is_some());
        splittable.max_by(|&a, &b| self.scores[a].total_cmp(&self.scores[b]))
    }
}
