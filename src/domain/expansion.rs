//! The slopes of every node about a centre, on which the mean-value form, Newton's method and the relaxation build.

use super::Propagator;
use crate::interval::Interval;
use crate::model::{Derivatives, Model, Regularity};

/// Every core node's value at a centre, and its slopes between that centre and the points of interest.
pub struct Expansion<'m> {
    model: &'m Model,
    pub centre: Vec<f64>,
    pub at_centre: Vec<Interval>,
    pub regularity: Vec<Regularity>,
    pub slopes: Derivatives<'m, Interval>,
}

impl<'m> Expansion<'m> {
    pub fn new(model: &'m Model) -> Option<Self> {
        let slopes = Derivatives::new(model)?;
        Some(Expansion { model, centre: Vec::new(), at_centre: Vec::new(), regularity: Vec::new(), slopes })
    }

    /// Expands about `self.centre`, which must be finite. Only nodes that are defined there may be used.
    pub fn expand(&mut self, propagator: &mut Propagator) {
        self.model.evaluate(self.centre.iter().map(|&value| Interval::point(value)), &mut self.at_centre);
        self.model.regularity(&self.at_centre, |_| false, &mut self.regularity);
        self.slopes.take_slopes(&self.at_centre, propagator.ranges());
        self.slopes.sweep_forward();
        propagator.work += 3 * self.model.cost + self.slopes.sparsity.gradient_cost();
    }

    pub fn expand_about_middle(&mut self, propagator: &mut Propagator) {
        self.centre.clear();
        self.centre.extend(propagator.sides().iter().map(|side| side.mid()));
        self.expand(propagator);
    }

    pub fn is_defined(&self, node: usize) -> bool {
        self.regularity[node] >= Regularity::Defined
    }
}
