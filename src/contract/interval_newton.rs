//! Interval Newton as a contractor: the plain step, and its costlier variants.

use super::{Contractor, NodeState};
use crate::domain::Contracted;
use crate::effort::Method;
use crate::newton::{Preconditioner, Scheme};

pub enum IntervalNewton {
    /// On the equations, or on the gradient where no row is active.
    Plain,
    /// On the Fritz-John conditions, where some row may be active.
    FritzJohn,
    WidthOptimal,
    HansenOrder,
}

impl Contractor for IntervalNewton {
    fn applies(&mut self, node: &NodeState) -> bool {
        match self {
            Self::Plain => node.workspace.newton.method_on(&node.propagator) == Some(Method::Newton),
            Self::FritzJohn => node.workspace.newton.method_on(&node.propagator) == Some(Method::FritzJohn),
            Self::WidthOptimal | Self::HansenOrder => node.affords_costly_variants() && node.allows_newton(),
        }
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let scheme = match self {
            Self::Plain | Self::FritzJohn => Scheme::PLAIN,
            Self::WidthOptimal => Scheme { preconditioner: Preconditioner::WidthOptimal, ..Scheme::PLAIN },
            Self::HansenOrder => Scheme { is_ordered: true, ..Scheme::PLAIN },
        };
        match (&mut node.workspace.newton.equations, &mut node.workspace.newton.conditions) {
            (Some(equations), _) => equations.contract(&mut node.propagator, scheme),
            (_, Some(conditions)) => conditions.contract(&mut node.propagator, scheme, &[]),
            (None, None) => Ok(()),
        }
    }
}
