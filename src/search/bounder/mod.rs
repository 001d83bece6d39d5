//! Applies the methods to one box, each as often as it pays.

mod ledger;
mod steps;

use std::sync::Arc;

use super::branching::Brancher;
use super::pacer::Pacer;
use super::pinpoint::Pinpointer;
use super::scout::Scout;
use super::watch::Watch;
use crate::contract::{Chain, MeanValue, Monotonicity, Narrowing, SecondOrder, probe_objective};
use crate::domain::{Propagator, Snapshot};
use crate::effort::{Method, Tallies};
use crate::model::Model;
use crate::relax::{Relaxation, WarmStart};
use crate::settings::{Goal, Settings};

/// The methods are applied again while a round shrinks the candidates by this share on average.
const REPEAT_SHRINKAGE: f64 = 0.25;
const ROOT_REPEAT_SHRINKAGE: f64 = 0.03;
const MAX_ROUNDS: usize = 4;
const MAX_ROOT_ROUNDS: usize = 24;
/// A larger relaxation could not be solved in reasonable time.
const MAX_RELAXED_NODES: usize = 200_000;

/// Why the work on a box ends before it is split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Settled {
    Empty,
    Retired,
}

pub struct Bounder<'m> {
    model: &'m Model,
    settings: &'m Settings,
    pub propagator: Propagator<'m>,
    pub scout: Scout<'m>,
    pub brancher: Brancher<'m>,
    pub pinpointer: Pinpointer<'m>,
    pub watch: Option<Watch>,
    pub tallies: Tallies,
    pub goal: Goal,
    /// The current box's bound, depth and latest basis.
    pub bound: f64,
    pub depth: u32,
    pub warm: Option<Arc<WarmStart>>,
    /// The recent average work of a node.
    pub node_work: f64,
    monotonicity: Option<Monotonicity<'m>>,
    mean_value: Option<MeanValue<'m>>,
    second_order: Option<SecondOrder<'m>>,
    relaxation: Option<Relaxation<'m>>,
    /// Only one worker has it, as it takes much memory.
    pub chain: Option<Chain<'m>>,
    narrowing: Narrowing,
    snapshot: Snapshot,
    pacers: Vec<Pacer>,
    functional_pacer: Pacer,
    /// Whether the mean-value form and the relaxation have been applied to the current box.
    has_expanded: bool,
    has_relaxed: bool,
    point: Vec<f64>,
    widths: Vec<f64>,
    order: Vec<usize>,
}

impl<'m> Bounder<'m> {
    pub fn new(model: &'m Model, settings: &'m Settings, tracked: &[usize], seed: u64, goal: Goal) -> Self {
        Bounder {
            model,
            settings,
            propagator: Propagator::new(model),
            scout: Scout::new(model, settings, seed),
            brancher: Brancher::new(model, tracked),
            pinpointer: Pinpointer::new(model, settings),
            watch: None,
            tallies: Tallies::default(),
            goal,
            bound: f64::NEG_INFINITY,
            depth: 0,
            warm: None,
            node_work: 4.0 * model.cost as f64,
            monotonicity: Monotonicity::new(model),
            mean_value: MeanValue::new(model).filter(MeanValue::applies),
            second_order: SecondOrder::new(model),
            relaxation: None,
            chain: None,
            narrowing: Narrowing::default(),
            snapshot: Snapshot::default(),
            pacers: Method::ALL.iter().map(|&method| ledger::pacer(method)).collect(),
            functional_pacer: Pacer::new(0.5, 0),
            has_expanded: false,
            has_relaxed: false,
            point: Vec::new(),
            widths: Vec::new(),
            order: Vec::new(),
        }
    }

    pub fn target(&self) -> f64 {
        if self.pinpointer.is_refining {
            return self.scout.incumbent.upper_bound().next_up();
        }
        self.scout.incumbent.target(self.goal)
    }

    pub fn choose_split(&mut self) -> Option<super::branching::Split> {
        let relaxation = self.relaxation.as_ref().filter(|relaxation| self.has_relaxed && relaxation.is_solved);
        self.propagator.work += self.model.cost;
        self.brancher.choose(self.propagator.ranges(), relaxation)
    }

    /// Works on the box in the propagator. Gives `Ok` if it has to be split.
    pub fn examine(&mut self) -> Result<(), Settled> {
        (self.has_expanded, self.has_relaxed) = (false, false);
        self.apply(Method::Propagation, |_| Ok(()))?;
        let is_root = self.depth == 0;
        if is_root {
            self.scout.region = self.propagator.sides().to_vec();
            self.scout.search(None);
            self.apply(Method::Propagation, |_| Ok(()))?;
        }
        if self.chain.is_some() {
            self.apply(Method::Chain, Self::follow_chain)?;
        }
        let (rounds, enough) =
            if is_root { (MAX_ROOT_ROUNDS, ROOT_REPEAT_SHRINKAGE) } else { (MAX_ROUNDS, REPEAT_SHRINKAGE) };
        for round in 0..rounds {
            let shrinkage = self.apply_round(round == 0 || is_root)?;
            if shrinkage < enough || self.settings.stop.is_due() {
                break;
            }
        }
        Ok(())
    }

    /// Gives the mean share by which the candidates shrank.
    fn apply_round(&mut self, may_scout: bool) -> Result<f64, Settled> {
        let mut shrinkage = 0.0;
        if self.monotonicity.is_some() {
            shrinkage += self.paced(Method::Monotonicity, |this| {
                this.monotonicity.as_mut().map_or(Ok(()), |test| test.contract(&mut this.propagator))
            })?;
        }
        if self.mean_value.is_some() {
            shrinkage += self.paced(Method::MeanValue, |this| {
                this.has_expanded = true;
                this.mean_value.as_mut().map_or(Ok(()), |form| form.contract(&mut this.propagator))
            })?;
        }
        if self.second_order.is_some() {
            shrinkage += self.paced(Method::SecondOrder, Self::bound_by_second_order)?;
        }
        for method in Pinpointer::METHODS {
            if self.pinpointer.suits(method, &self.propagator) {
                shrinkage += self.paced(method, |this| this.pinpointer.apply(method, &mut this.propagator))?;
            }
        }
        let calls = self.tallies[Method::Relaxation].calls;
        if self.model.nodes.len() <= MAX_RELAXED_NODES {
            shrinkage += self.paced(Method::Relaxation, Self::relax)?;
        }
        let is_relaxed = self.tallies[Method::Relaxation].calls > calls;
        if may_scout {
            self.scout_box()?;
        }
        if is_relaxed && self.relaxation.as_ref().is_some_and(|relaxation| relaxation.is_solved) {
            shrinkage += self.paced(Method::BoundTightening, Self::tighten)?;
        }
        shrinkage += self.narrow()?;
        if self.target().is_finite() && !self.model.is_system() {
            self.paced(Method::ObjectiveProbing, |this| {
                let target = this.target();
                probe_objective(&mut this.propagator, &mut this.snapshot, target)
            })?;
        }
        Ok(shrinkage)
    }
}
