//! Narrows the margins for rounded data to what the rows' terms can need on this node.

use super::{Contractor, NodeState};
use crate::domain::Contracted;
use crate::model::Model;

/// Narrowing a row makes it propagate again. A margin this wide is worth that if it halves, and a narrower one if it
/// shrinks by the larger factor.
const WIDE_MARGIN: f64 = 1e-11;
const FACTORS: [f64; 2] = [2.0, 1e4];

#[derive(Default)]
pub struct Margins {
    sizes: Vec<f64>,
}

impl Margins {
    pub fn new(model: &Model) -> Option<Margins> {
        model.rows.iter().any(|row| row.outer != row.tight).then(Margins::default)
    }
}

impl Contractor for Margins {
    /// Each row keeps all the values that it allows exactly.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let (model, propagator) = (node.model, &mut node.propagator);
        model.measure_terms(propagator.ranges(), &mut self.sizes);
        propagator.work += model.cost / 2;
        for row in model.rows.iter().chain(&model.implied.rows) {
            let (range, outer, tight) = (propagator.ranges()[row.node], row.outer_given(&self.sizes), row.tight);
            let is_worthwhile = |used: f64, needed: f64| used > needed * FACTORS[usize::from(used < WIDE_MARGIN)];
            if is_worthwhile(tight.lo() - range.lo(), tight.lo() - outer.lo())
                || is_worthwhile(range.hi() - tight.hi(), outer.hi() - tight.hi())
                || range.meet(outer).is_empty()
            {
                propagator.narrow(row.node, outer)?;
            }
        }
        Ok(())
    }
}
