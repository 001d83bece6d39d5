//! Logical constraints, complementarity and special ordered sets, as rows over the model's own variables.

use super::builder::Builder;
use crate::error::{Error, Result};
use crate::model::{Constraint, Elementary, ExprId, Variable};
use crate::report::Origin;

fn exact_row(body: ExprId, lower: f64, upper: f64) -> Constraint {
    Constraint { body, lower, upper, widens: false }
}

pub fn logical_row(builder: &mut Builder, condition: ExprId) -> Constraint {
    exact_row(builder.truth(condition), 1.0, 1.0)
}

/// A row whose body is at least 0 where a variable is at its lower bound, at most 0 at its upper bound, and 0 between.
/// Only the flagged bounds take part: Pyomo leaves a variable's other bound in place as an ordinary one.
#[derive(Clone, Copy)]
pub struct Complementarity {
    pub variable: usize,
    pub has_lower: bool,
    pub has_upper: bool,
}

impl Complementarity {
    /// The range that the condition implies for the body alone.
    pub fn body_range(self) -> [f64; 2] {
        [if self.has_upper { f64::NEG_INFINITY } else { 0.0 }, if self.has_lower { f64::INFINITY } else { 0.0 }]
    }

    /// Off its lower bound the body cannot be positive, and off its upper bound it cannot be negative:
    /// `(x - bound) * body <= 0` for each flagged bound. With one bound, the body's sign makes that an equality.
    pub fn rows(self, builder: &mut Builder, body: ExprId, x: ExprId, bounds: &Variable) -> Result<Vec<Constraint>> {
        let lowest = if self.has_lower && self.has_upper { f64::NEG_INFINITY } else { 0.0 };
        let product_row = |bound: f64| {
            if bound.is_infinite() {
                return Err(Error::bad_input(format!("it complements a bound that variable {} lacks", self.variable)));
            }
            let distance = builder.affine(1.0, x, -bound);
            Ok(exact_row(builder.multiply(distance, body), lowest, 0.0))
        };
        let complemented = [self.has_lower.then_some(bounds.lower), self.has_upper.then_some(bounds.upper)];
        complemented.into_iter().flatten().map(product_row).collect()
    }
}

/// A variable's values of the suffixes `sosno` and `ref`.
pub struct SetMember {
    /// Positive in a set of type 1, negative in one of type 2.
    pub set: f64,
    pub weight: f64,
    pub variable: ExprId,
}

/// Each member times the magnitudes of all earlier ones is 0. In a set of type 2 its direct neighbour is exempt.
pub fn ordered_set_rows(builder: &mut Builder, mut members: Vec<SetMember>) -> Result<Vec<(Constraint, Origin)>> {
    members.sort_by(|a, b| a.set.total_cmp(&b.set).then(a.weight.total_cmp(&b.weight)));
    let mut rows = Vec::new();
    for set in members.chunk_by(|a, b| a.set == b.set) {
        let may_be_nonzero = if set[0].set > 0.0 { 1 } else { 2 };
        if may_be_nonzero == 2 && set.len() > 2 && set.windows(2).any(|pair| pair[0].weight == pair[1].weight) {
            let message = format!("the SOS2 set with sosno {} has no order: two ref values are equal", set[0].set);
            return Err(Error::bad_input(message));
        }
        let mut earlier = None;
        for (newly_excluded, member) in set.iter().zip(set.iter().skip(may_be_nonzero)) {
            let magnitude = builder.apply(Elementary::Abs, newly_excluded.variable);
            let total = earlier.map_or(magnitude, |earlier| builder.total(&[earlier, magnitude]));
            rows.push((exact_row(builder.multiply(member.variable, total), 0.0, 0.0), Origin::OrderedSet(member.set)));
            earlier = Some(total);
        }
    }
    Ok(rows)
}
