//! The node that a worker is processing, as contractors, heuristics and branching rules see it.

use std::sync::Arc;

use super::anchor::Anchor;
use super::claims::Claims;
use crate::domain::{DebugPoint, Expansion, Propagator, branchable_nodes, tracked_nodes};
use crate::effort::{Method, MethodSet, Tallies};
use crate::model::Model;
use crate::newton::NewtonSystems;
use crate::prove::LocalIncumbent;
use crate::relax::{Relaxation, WarmStart};
use crate::settings::{Goal, Settings};

/// Costly variants wait until a worker has done this much work, some milliseconds, and need a small model.
const WARM_UP: u64 = 2_000_000;
const MAX_VARIABLES_FOR_VARIANTS: usize = 30;
const INTEGRALITY_TOLERANCE: f64 = 1e-6;

/// What the costly heuristics may spend.
#[derive(Clone, Copy, PartialEq)]
pub enum Spending {
    Budgeted,
    /// The thread has nothing better to do.
    Free,
    /// Nothing for now, since other threads do that work or would have to wait for it.
    Held,
}

pub struct NodeState<'m> {
    pub model: &'m Model,
    pub settings: &'m Settings,
    /// Holds the domain.
    pub propagator: Propagator<'m>,
    /// No global minimizer in the domain has a lower objective.
    pub bound: f64,
    /// Zero only for the root, which holds every global minimizer.
    pub depth: u32,
    /// Counts the nodes that the worker has entered.
    pub number: u64,
    /// Whether it came from splitting a fractional integer.
    pub follows_fraction: bool,
    /// Whether it was taken from the tree, and not reached by a dive.
    pub begins_dive: bool,
    /// `None` while the box list is refined, when no node is retired.
    pub goal: Option<Goal>,
    /// Whether a heuristic may build another model and tree.
    pub has_spare_memory: bool,
    pub spending: Spending,
    /// While several workers are on the root.
    pub claims: Option<Arc<Claims>>,
    pub incumbent: LocalIncumbent,
    /// Whether a feasible ray is proved to improve without end.
    pub has_ray: bool,
    /// Whether the exact optimum is known, and a point within the margin may beat it. No split can then give a proof.
    pub is_decided_by_margin: bool,
    /// The nodes of the DAG whose ranges a subproblem stores, and those of them that are worth splitting.
    pub tracked: Vec<usize>,
    pub branchable: Vec<usize>,
    pub workspace: Workspace<'m>,
    pub tallies: Tallies,
    pub debug_point: Option<DebugPoint>,
}

/// What several methods use, or what one leaves for those after it.
#[derive(Default)]
pub struct Workspace<'m> {
    pub newton: NewtonSystems<'m>,
    /// It may be of an earlier node. It is valid here only for the DAG nodes in `expanded_roots`.
    pub expansion: Option<Expansion<'m>>,
    pub expanded_roots: Vec<usize>,
    /// `is_relaxed` says whether the relaxation is of this node, and not of an earlier one.
    pub relaxation: Option<Relaxation<'m>>,
    pub is_relaxed: bool,
    pub anchor: Anchor,
    /// The latest basis of this node or of an ancestor.
    pub warm: Option<Arc<WarmStart>>,
    /// How many rounds of contractors this node has had before this one, and the methods that have run in it.
    pub round: usize,
    pub applied: MethodSet,
    /// A point that a contractor has come across, for the heuristics to start from.
    pub suggestion: Option<Vec<f64>>,
}

impl<'m> NodeState<'m> {
    pub fn new(model: &'m Model, settings: &'m Settings) -> Self {
        let tracked = tracked_nodes(model);
        NodeState {
            model,
            settings,
            propagator: Propagator::new(model),
            bound: f64::NEG_INFINITY,
            depth: 0,
            number: 0,
            follows_fraction: false,
            begins_dive: false,
            goal: None,
            has_spare_memory: true,
            spending: Spending::Budgeted,
            claims: None,
            has_ray: false,
            is_decided_by_margin: false,
            incumbent: LocalIncumbent::new(settings.feas_tol),
            branchable: branchable_nodes(model, &tracked),
            tracked,
            workspace: Workspace { newton: NewtonSystems::new(model), ..Workspace::default() },
            tallies: Tallies::default(),
            debug_point: None,
        }
    }

    /// Moves on to another node. What held only on the last node's domain must not be used on this one.
    pub fn enter(&mut self, bound: f64, depth: u32, warm: Option<Arc<WarmStart>>) {
        (self.bound, self.depth, self.workspace.warm) = (bound, depth, warm);
        (self.workspace.is_relaxed, self.workspace.applied) = (false, MethodSet::default());
        self.workspace.expanded_roots.clear();
        self.number += 1;
    }

    /// The bound at which the node is retired.
    pub fn target(&self) -> f64 {
        self.goal.map_or_else(|| self.incumbent.upper_bound().next_up(), |goal| self.incumbent.target(goal))
    }

    /// The best point that is proved or within tolerance.
    pub fn best_point(&self) -> Option<&[f64]> {
        self.incumbent.tolerated.as_ref().or(self.incumbent.proved.as_ref()).map(|best| &best.point[..])
    }

    /// The value of this node's relaxation, which is no bound, or else the bound.
    pub fn relaxed_value(&self) -> f64 {
        self.solved_relaxation().map_or(self.bound, |relaxation| relaxation.value)
    }

    /// A bound this high is rounded up to the target, if the objective takes only separate values.
    pub fn pruning_value(&self) -> f64 {
        let target = self.target();
        let below = Some(target)
            .filter(|target| target.is_finite())
            .and_then(|target| self.model.value_below(self.model.objective, target));
        below.map_or(target, |below| below + 1e-4 * (target - below))
    }

    /// The bound that the ranges of the objective's operands give, whatever the parent's was.
    pub fn own_bound(&self) -> f64 {
        self.model.nodes[self.model.objective].value(self.model.objective, self.propagator.ranges()).lo()
    }

    /// Whether the answer is known, although the gap to a proved point is open.
    pub fn needs_no_split(&self) -> bool {
        let is_tolerated = || self.settings.gap().is_closed(self.bound, self.incumbent.tolerant_bound());
        self.has_ray || (self.is_decided_by_margin && self.settings.box_tol.is_none() && is_tolerated())
    }

    /// Whether this is the root of a linear program, which no split would help.
    pub fn is_linear_root(&self) -> bool {
        self.depth == 0 && self.goal.is_some() && self.model.is_linear_program()
    }

    /// The relaxation, unless it is of an earlier node.
    pub fn own_relaxation(&self) -> Option<&Relaxation<'m>> {
        self.workspace.relaxation.as_ref().filter(|_| self.workspace.is_relaxed)
    }

    /// This node's relaxation, if it has been solved to optimality.
    pub fn solved_relaxation(&self) -> Option<&Relaxation<'m>> {
        self.own_relaxation().filter(|relaxation| relaxation.is_solved)
    }

    /// The integer variables that are fractional in this node's relaxation, with their values.
    pub fn fractions(&self) -> impl Iterator<Item = (usize, f64)> {
        let values = self.solved_relaxation().map_or(&[][..], |relaxation| &relaxation.values);
        let integers = self.propagator.sides().iter().zip(values).enumerate().filter(|(j, _)| self.model.integral[*j]);
        let clamped = integers.map(|(variable, (side, &value))| (variable, side.clamp(value)));
        clamped.filter(|(_, value)| (value - value.round()).abs() > INTEGRALITY_TOLERANCE)
    }

    pub fn has_open_integer(&self) -> bool {
        let mut variables = self.propagator.sides().iter().zip(&self.model.integral);
        self.model.has_integers && variables.any(|(side, &is_integer)| is_integer && !side.is_point())
    }

    /// Whether an integer's range no longer holds its value in this node's relaxation.
    pub fn has_lost_fraction(&self) -> bool {
        let values = self.solved_relaxation().filter(|_| self.model.has_integers).map_or(&[][..], |own| &own.values);
        let mut variables = self.propagator.sides().iter().zip(values).zip(&self.model.integral);
        variables.any(|((side, &value), &is_integer)| is_integer && (side.clamp(value) - value).abs() > 1e-3)
    }

    /// Whether the methods whose cost grows fast with the number of variables are worth trying.
    pub fn affords_costly_variants(&self) -> bool {
        self.propagator.work >= WARM_UP && self.model.variables.len() <= MAX_VARIABLES_FOR_VARIANTS
    }

    /// Whether Newton's method can take a step on this node, and is not disabled.
    pub fn allows_newton(&self) -> bool {
        self.workspace.newton.method_on(&self.propagator).is_some_and(|method| !self.settings.disabled.contains(method))
    }

    /// Whether the optimality conditions can be set up on this node, and no row may be active in them.
    pub fn is_unconstrained(&self) -> bool {
        let newton = &self.workspace.newton;
        newton.conditions.is_some() && newton.method_on(&self.propagator) == Some(Method::Newton)
    }
}
