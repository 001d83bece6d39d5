//! The methods that home in on single roots and minimizers, as one worker applies them to its boxes.

use crate::contract::{
    ActiveRow, Contracted, FritzJohn, Newton, Peeling, Preconditioner, Propagator, Scheme, test_concavity,
};
use crate::effort::{Method, MethodSet};
use crate::model::Model;

/// The costly variants wait until a search has done this much work, some milliseconds.
const WARM_UP: u64 = 2_000_000;
/// The width-optimal preconditioner costs the fourth power of the number of variables.
const MAX_VARIABLES_FOR_VARIANTS: usize = 30;

pub struct Pinpointer<'m> {
    model: &'m Model,
    disabled: MethodSet,
    /// Whether boxes are refined against the proved upper bound alone, and never retired.
    pub is_refining: bool,
    /// A model with a square system of equalities needs no optimality conditions.
    equations: Option<Newton<'m>>,
    conditions: Option<FritzJohn<'m>>,
    peeling: Peeling,
}

impl<'m> Pinpointer<'m> {
    /// In the order in which they are applied.
    pub const METHODS: [Method; 6] = [
        Method::Concavity,
        Method::Newton,
        Method::FritzJohn,
        Method::HansenOrder,
        Method::WidthOptimal,
        Method::Peeling,
    ];

    pub fn new(model: &'m Model, disabled: MethodSet) -> Self {
        let equations = Newton::new(model);
        let is_linear = model.core_nodes().iter().all(|node| node.is_linear());
        let conditions = if equations.is_some() || is_linear { None } else { FritzJohn::new(model) };
        Pinpointer { model, disabled, is_refining: false, equations, conditions, peeling: Peeling::default() }
    }

    /// Whether a method has a chance on the propagator's box.
    pub fn suits(&self, method: Method, propagator: &Propagator) -> bool {
        let (model, ranges) = (self.model, propagator.ranges());
        let is_settled = |(j, side): (usize, &crate::interval::Interval)| {
            side.is_bounded() && (side.is_point() || !model.variables[j].integer || self.equations.is_some())
        };
        if (self.equations.is_none() && self.conditions.is_none())
            || !propagator.sides().iter().enumerate().all(is_settled)
        {
            return false;
        }
        let is_constrained =
            || model.rows.iter().any(|row| !model.integral[row.node] && ActiveRow::of(row, ranges[row.node]).is_some());
        let newton = || if self.conditions.is_some() && is_constrained() { Method::FritzJohn } else { Method::Newton };
        let is_warm = propagator.work >= WARM_UP && model.variables.len() <= MAX_VARIABLES_FOR_VARIANTS;
        match (method, &self.conditions) {
            (Method::Newton | Method::FritzJohn, _) => method == newton(),
            (Method::HansenOrder | Method::WidthOptimal, _) => is_warm && !self.disabled.contains(newton()),
            (Method::Concavity, Some(_)) => !is_constrained(),
            (Method::Peeling, Some(conditions)) => {
                is_warm
                    && !self.disabled.contains(newton())
                    && self.peeling.next_variable(conditions, propagator).is_some()
            }
            _ => false,
        }
    }

    pub fn apply(&mut self, method: Method, propagator: &mut Propagator) -> Contracted {
        let scheme = match method {
            Method::HansenOrder => Scheme { is_ordered: true, ..Scheme::PLAIN },
            Method::WidthOptimal => Scheme { preconditioner: Preconditioner::WidthOptimal, ..Scheme::PLAIN },
            _ => Scheme::PLAIN,
        };
        match (method, &mut self.equations, &mut self.conditions) {
            (_, Some(equations), _) => equations.contract(propagator, scheme),
            (Method::Concavity, _, Some(conditions)) => test_concavity(&mut conditions.lagrangian, propagator),
            (Method::Peeling, _, Some(conditions)) => self.peeling.contract(conditions, propagator),
            (_, _, Some(conditions)) => conditions.contract(propagator, scheme, &[]),
            (_, None, None) => Ok(()),
        }
    }
}
