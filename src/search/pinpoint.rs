//! The methods that home in on single roots and minimizers, as one worker applies them to its boxes.

use crate::contract::{Peeling, RootBounds, TaylorElimination, test_concavity};
use crate::domain::{Contracted, Propagator};
use crate::effort::Method;
use crate::model::Model;
use crate::newton::{ActiveRow, FritzJohn, Newton, Preconditioner, Scheme};
use crate::settings::Settings;

/// The costly variants wait until a search has done this much work, some milliseconds.
const WARM_UP: u64 = 2_000_000;
/// The width-optimal preconditioner costs the fourth power of the number of variables.
const MAX_VARIABLES_FOR_VARIANTS: usize = 30;
/// Root bounds are sought only while the search is busy with boxes that reach this far out.
const FAR: f64 = 8.0;
/// They get as much work as the search does there, up to some seconds, and then one part in this many.
const EAGER_ROOT_WORK: u64 = 1_000_000_000;
const PATIENT_ROOT_SHARE: u64 = 8;

pub struct Pinpointer<'m> {
    model: &'m Model,
    settings: &'m Settings,
    /// Whether boxes are refined against the proved upper bound alone, and never retired.
    pub is_refining: bool,
    /// A model with a square system of equalities needs no optimality conditions.
    equations: Option<Newton<'m>>,
    conditions: Option<FritzJohn<'m>>,
    peeling: Peeling,
    taylor: TaylorElimination,
    /// Built on first use.
    root_bounds: Option<Option<RootBounds>>,
    /// The work that the root bounds have earned, and the worker's when they last did.
    root_credit: u64,
    work_seen: u64,
}

impl<'m> Pinpointer<'m> {
    /// In the order in which they are applied.
    pub const METHODS: [Method; 8] = [
        Method::RootBounds,
        Method::Newton,
        Method::FritzJohn,
        Method::Concavity,
        Method::TaylorElimination,
        Method::WidthOptimal,
        Method::HansenOrder,
        Method::Peeling,
    ];

    pub fn new(model: &'m Model, settings: &'m Settings) -> Self {
        let equations = Newton::new(model);
        let is_linear = model.core_nodes().iter().all(|node| node.is_linear());
        Pinpointer {
            model,
            settings,
            is_refining: false,
            conditions: if equations.is_some() || is_linear { None } else { FritzJohn::new(model) },
            equations,
            peeling: Peeling::default(),
            taylor: TaylorElimination::default(),
            root_bounds: None,
            root_credit: 0,
            work_seen: 0,
        }
    }

    /// Whether a method has a chance on the propagator's box.
    pub fn suits(&mut self, method: Method, propagator: &Propagator) -> bool {
        let (model, sides) = (self.model, propagator.sides());
        let is_warm = propagator.work >= WARM_UP && sides.len() <= MAX_VARIABLES_FOR_VARIANTS;
        let is_basic = matches!(method, Method::Newton | Method::FritzJohn);
        if !is_basic && !is_warm {
            return false;
        }
        let Some(conditions) = &self.conditions else {
            return match method {
                _ if self.equations.is_none() => false,
                Method::RootBounds => self.wants_root_bounds(propagator),
                Method::Newton | Method::WidthOptimal | Method::HansenOrder => {
                    !self.settings.disabled.contains(Method::Newton) && sides.iter().all(|side| side.is_bounded())
                }
                _ => false,
            };
        };
        if sides
            .iter()
            .zip(&model.variables)
            .any(|(side, domain)| !side.is_bounded() || (domain.integer && !side.is_point()))
        {
            return false;
        }
        let newton = || {
            let mut rows = model.rows.iter().filter(|row| !model.integral[row.node]);
            let is_constrained = rows.any(|row| ActiveRow::of(row, propagator.ranges()[row.node]).is_some());
            if is_constrained { Method::FritzJohn } else { Method::Newton }
        };
        let uses_newton = || !self.settings.disabled.contains(newton());
        match method {
            Method::Newton | Method::FritzJohn => method == newton(),
            Method::Concavity | Method::TaylorElimination => newton() == Method::Newton,
            Method::WidthOptimal | Method::HansenOrder => uses_newton(),
            Method::Peeling => self.peeling.next_variable(conditions, propagator).is_some() && uses_newton(),
            _ => false,
        }
    }

    fn wants_root_bounds(&mut self, propagator: &Propagator) -> bool {
        let recent = propagator.work - std::mem::replace(&mut self.work_seen, propagator.work);
        let is_far = propagator.sides().iter().any(|side| side.mag() >= FAR);
        if self.root_bounds.is_none() && is_far && !self.settings.disabled.contains(Method::RootBounds) {
            self.root_bounds = Some(RootBounds::new(self.model));
        }
        let Some(Some(bounds)) = &self.root_bounds else { return false };
        if is_far || !bounds.is_eliminating() {
            self.root_credit += if bounds.work < EAGER_ROOT_WORK { recent } else { recent / PATIENT_ROOT_SHARE };
        }
        bounds.cuts(propagator.sides()) || (!bounds.is_finished() && bounds.work < self.root_credit)
    }

    fn bound_roots(&mut self, propagator: &mut Propagator) -> Contracted {
        let Some(Some(bounds)) = &mut self.root_bounds else { return Ok(()) };
        let before = bounds.work;
        bounds.advance(self.root_credit, &self.settings.stop);
        propagator.work += bounds.work - before;
        self.work_seen = propagator.work;
        bounds.contract(propagator)
    }

    pub fn apply(&mut self, method: Method, propagator: &mut Propagator) -> Contracted {
        let scheme = match method {
            Method::HansenOrder => Scheme { is_ordered: true, ..Scheme::PLAIN },
            Method::WidthOptimal => Scheme { preconditioner: Preconditioner::WidthOptimal, ..Scheme::PLAIN },
            _ => Scheme::PLAIN,
        };
        match (method, &mut self.equations, &mut self.conditions) {
            (Method::RootBounds, ..) => self.bound_roots(propagator),
            (_, Some(equations), _) => equations.contract(propagator, scheme),
            (_, None, None) => Ok(()),
            (Method::Concavity, _, Some(conditions)) => test_concavity(&mut conditions.lagrangian, propagator),
            (Method::TaylorElimination, _, Some(conditions)) => {
                self.taylor.contract(&mut conditions.lagrangian, propagator)
            }
            (Method::Peeling, _, Some(conditions)) => self.peeling.contract(conditions, propagator),
            (_, _, Some(conditions)) => conditions.contract(propagator, scheme, &[]),
        }
    }
}
