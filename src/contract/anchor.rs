//! The point at which the relaxation makes its first tangents.

use std::sync::Arc;

use crate::model::Model;
use crate::prove::Candidate;

/// The best local minimizer, and every node's value at it.
#[derive(Default)]
pub struct Anchor {
    reference: Option<Arc<Candidate>>,
    pub values: Vec<f64>,
}

impl Anchor {
    pub fn move_to(&mut self, model: &Model, reference: &Arc<Candidate>) {
        if !self.reference.as_ref().is_some_and(|old| Arc::ptr_eq(old, reference)) {
            model.evaluate(reference.point.iter().copied(), &mut self.values);
            for index in model.core..model.nodes.len() {
                self.values.push(model.nodes[index].value(index, &self.values));
            }
            self.reference = Some(reference.clone());
        }
    }
}
