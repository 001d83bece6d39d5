//! Applies the methods to one box, each as often as it pays.

use std::sync::Arc;

use super::Settings;
use super::blame::extent;
use super::branching::Brancher;
use super::gap::Goal;
use super::pacer::Pacer;
use super::pinpoint::Pinpointer;
use super::scout::Scout;
use super::watch::Watch;
use crate::contract::{
    Chain, Contracted, MeanValue, Monotonicity, Narrowing, Propagator, Refutation, Snapshot, probe_objective,
};
use crate::effort::{Method, Tallies};
use crate::interval::Interval;
use crate::model::Model;
use crate::relax::{Aim, Relaxation, SecondOrder, WarmStart};

/// The methods are applied again while a round shrinks the candidates by this share on average.
const REPEAT_SHRINKAGE: f64 = 0.25;
const ROOT_REPEAT_SHRINKAGE: f64 = 0.03;
const MAX_ROUNDS: usize = 4;
const MAX_ROOT_ROUNDS: usize = 24;
/// Rounds of cuts in one relaxation.
const CUT_ROUNDS: usize = 4;
const ROOT_CUT_ROUNDS: usize = 30;
/// One pass of narrowing or of bound tightening stops after this much work, about a tenth of a second.
const MAX_PASS_WORK: u64 = 30_000_000;
/// A chain may take this share of the work, once the plain search has had about a millisecond.
const CHAIN_SHARE: f64 = 0.7;
const MIN_WORK_BEFORE_CHAIN: u64 = 300_000;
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

/// What settling a box is worth to each method, in nodes, and how many calls it gets for nothing at each depth.
fn pacer(method: Method) -> Pacer {
    match method {
        Method::Relaxation => Pacer::new(crate::tune!("R_LP", 40.0), 3),
        Method::BoundTightening => Pacer::new(crate::tune!("R_OBBT", 2.0), 1),
        Method::Narrowing => Pacer::new(crate::tune!("R_NARROW", 2.0), 1),
        Method::ObjectiveProbing => Pacer::new(crate::tune!("R_PROBE", 1.0), 1),
        Method::SecondOrder => Pacer::new(crate::tune!("R_SO", 4.0), 2),
        // It keeps its own account.
        Method::RootBounds => Pacer::new(0.0, u32::MAX),
        _ => Pacer::new(crate::tune!("R_OTHER", 4.0), 2),
    }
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
            pacers: Method::ALL.iter().map(|&method| pacer(method)).collect(),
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
        self.goal.target(&self.scout.incumbent)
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
        let (rounds, enough) = if is_root {
            (MAX_ROOT_ROUNDS, ROOT_REPEAT_SHRINKAGE)
        } else {
            (MAX_ROUNDS, crate::tune!("REPEAT", REPEAT_SHRINKAGE))
        };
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

    /// The chain is refined whenever that keeps its work within its share.
    fn follow_chain(&mut self) -> Contracted {
        let Some(chain) = &mut self.chain else { return Ok(()) };
        let (spent, total) = (self.tallies[Method::Chain].work, self.propagator.work);
        let is_affordable =
            |&cost: &u64| total > MIN_WORK_BEFORE_CHAIN && (spent + cost) as f64 <= CHAIN_SHARE * (total + cost) as f64;
        if let Some(cost) = chain.next_cost().filter(is_affordable) {
            self.propagator.work += cost;
            if !chain.refine(self.scout.incumbent.upper_bound(), &self.settings.stop) {
                self.chain = None;
                return Ok(());
            }
            if chain.best_point.len() == self.model.variables.len() {
                self.scout.search(Some(&chain.best_point));
            }
        }
        chain.contract(&mut self.propagator)
    }

    fn scout_box(&mut self) -> Result<(), Settled> {
        let optimum = self.relaxation.as_ref().filter(|relaxation| self.has_relaxed && relaxation.is_solved);
        self.point.clear();
        let sides = self.propagator.sides().iter().enumerate();
        self.point.extend(sides.map(|(j, side)| optimum.map_or(side.mid(), |optimum| optimum.values[j])));
        let before = self.scout.incumbent.upper_bound();
        self.scout.visit(&self.point, optimum.is_some());
        if self.scout.incumbent.upper_bound() < before {
            self.apply(Method::Propagation, |_| Ok(()))?;
        }
        Ok(())
    }

    fn bound_by_second_order(&mut self) -> Contracted {
        let guide = self.scout.incumbent.guide.as_deref();
        let multipliers = guide.map_or(&[][..], |guide| &guide.multipliers);
        // Without active rows the middle is the best centre, unless the box holds the minimizer itself.
        let is_active = multipliers.iter().any(|&multiplier| multiplier != 0.0);
        let sides = self.propagator.sides();
        let is_near =
            |point: &[f64]| sides.iter().zip(point).all(|(side, &x)| (side.clamp(x) - x).abs() <= 0.1 * side.width());
        self.point.clear();
        match guide.filter(|guide| is_active || is_near(&guide.point)) {
            Some(guide) => self.point.extend(&guide.point),
            None => self.point.extend(sides.iter().map(|side| side.mid())),
        }
        self.second_order.as_mut().map_or(Ok(()), |form| form.bound(&mut self.propagator, &self.point, multipliers))
    }

    fn relax(&mut self) -> Contracted {
        let rounds = if self.depth == 0 { ROOT_CUT_ROUNDS } else { crate::tune!("CUTS", CUT_ROUNDS as f64) as usize };
        let aim = Aim {
            target: self.target(),
            rounds,
            anchor: &self.scout.anchor,
            mean_value: self.mean_value.as_ref().filter(|_| self.has_expanded && crate::tune!("MVROW", 1.0) > 0.0),
            stop: &self.settings.stop,
        };
        let relaxation = self.relaxation.get_or_insert_with(|| Relaxation::new(self.model, self.propagator.ranges()));
        self.has_relaxed = true;
        relaxation.bound(&mut self.propagator, self.warm.as_deref(), &aim)?;
        self.warm = Some(relaxation.warm_start());
        Ok(())
    }

    fn tighten(&mut self) -> Contracted {
        let Some(relaxation) = &mut self.relaxation else { return Ok(()) };
        let ranges = self.propagator.ranges();
        let is_free =
            |&variable: &usize| !ranges[variable].is_bounded() && !self.brancher.candidates.contains(&variable);
        self.order.clear();
        self.order
            .extend(self.brancher.candidates.iter().filter(|&&node| self.depth == 0 || !self.model.integral[node]));
        self.order.extend((0..self.model.variables.len()).filter(|_| self.depth == 0).filter(is_free));
        relaxation.tighten(&mut self.propagator, &self.order, MAX_PASS_WORK, &self.settings.stop)
    }

    /// Relational narrowing where it pays, and otherwise the cheaper functional kind where that does.
    fn narrow(&mut self) -> Result<f64, Settled> {
        let method = Method::Narrowing;
        if self.is_due(method) {
            return self.recorded(method, |this| this.narrow_by(Refutation::Relational));
        }
        if self.settings.disabled.contains(method) || !self.functional_pacer.is_due(self.depth, 0.25 * self.node_work) {
            return Ok(0.0);
        }
        std::mem::swap(&mut self.functional_pacer, &mut self.pacers[method as usize]);
        let result = self.recorded(method, |this| this.narrow_by(Refutation::Functional));
        std::mem::swap(&mut self.functional_pacer, &mut self.pacers[method as usize]);
        result
    }

    /// Takes the variables in order of blame, until several in a row fail to shrink.
    fn narrow_by(&mut self, refutation: Refutation) -> Contracted {
        self.order.clear();
        self.order.extend(self.brancher.candidates.iter().filter(|&&node| node < self.model.variables.len()));
        let scores = self.brancher.blame_widths(self.propagator.ranges());
        self.order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        let (until, mut failures) = (self.propagator.work + MAX_PASS_WORK, 0);
        let patience = if self.depth == 0 { 16 } else { crate::tune!("PATIENCE", 2.0) as usize };
        for &variable in &self.order {
            let before = extent(self.propagator.ranges()[variable]);
            if before == 0.0 {
                continue;
            }
            self.narrowing.narrow(&mut self.propagator, variable, refutation)?;
            failures = if extent(self.propagator.ranges()[variable]) < 0.9 * before { 0 } else { failures + 1 };
            if failures >= patience || self.propagator.work > until || self.settings.stop.is_due() {
                break;
            }
        }
        Ok(())
    }

    fn is_due(&mut self, method: Method) -> bool {
        !self.settings.disabled.contains(method)
            && (self.pacers[method as usize].is_due(self.depth, self.node_work) || self.depth == 0)
    }

    fn paced(&mut self, method: Method, action: impl FnOnce(&mut Self) -> Contracted) -> Result<f64, Settled> {
        if self.is_due(method) { self.recorded(method, action) } else { Ok(0.0) }
    }

    /// Applies a method and books its gain. Gives the mean share by which the candidates shrank.
    fn recorded(&mut self, method: Method, action: impl FnOnce(&mut Self) -> Contracted) -> Result<f64, Settled> {
        let (objective, ranges) = (self.model.objective, self.propagator.ranges());
        self.widths.clear();
        self.widths.extend(self.brancher.candidates.iter().map(|&node| extent(ranges[node])));
        // A relaxation is credited with all that it adds to propagation, even if the parent's bound was as high.
        let natural = || self.model.nodes[objective].value(objective, ranges).lo();
        let from = if method == Method::Relaxation { natural() } else { self.bound };
        let start = self.propagator.work;
        let result = self.apply(method, action);
        let (mut gain, mut shrinkage) = (1.0, 0.0);
        if result.is_ok() {
            let ranges = self.propagator.ranges();
            let pairs = self.brancher.candidates.iter().zip(&self.widths).filter(|(_, before)| **before > 0.0);
            let (count, total) = pairs.fold((0.0, 0.0), |(count, total), (&node, before)| {
                (count + 1.0, total + 1.0 - extent(ranges[node]) / before)
            });
            shrinkage = total / f64::max(count, 1.0);
            let (reached, top) = (ranges[objective].lo(), self.target().min(ranges[objective].hi()));
            let progress = match () {
                _ if reached <= from => 0.0,
                _ if from.is_finite() && top.is_finite() => (reached - from) / (top - from),
                _ => 0.5,
            };
            gain = (crate::tune!("G_SHRINK", 0.5) * shrinkage * count.sqrt()
                + crate::tune!("G_BOUND", 0.5) * progress * progress)
                .min(1.0);
        }
        self.pacers[method as usize].record(self.depth, self.node_work, gain, self.propagator.work - start);
        self.tallies[method].successes += u64::from(result.is_ok() && gain > 1e-3);
        result.map(|()| shrinkage)
    }

    /// Applies a method, then propagates against the proved upper bound, which no global minimizer exceeds.
    fn apply(&mut self, method: Method, action: impl FnOnce(&mut Self) -> Contracted) -> Result<(), Settled> {
        let (start, objective) = (self.propagator.work, self.model.objective);
        let result = action(self).and_then(|()| {
            self.propagator.narrow(objective, Interval::at_most(self.scout.incumbent.upper_bound()))?;
            if self.settings.disabled.contains(Method::Propagation) {
                self.propagator.sweep_forward()
            } else {
                self.propagator.run()
            }
        });
        if let Some(watch) = &mut self.watch {
            watch.check(method, result.ok().map(|()| self.propagator.ranges()));
        }
        if result.is_ok() {
            self.bound = self.bound.max(self.propagator.ranges()[objective].lo());
        }
        let verdict = match result {
            Err(_) => Err(Settled::Empty),
            Ok(()) if self.bound >= self.target() => Err(Settled::Retired),
            Ok(()) => Ok(()),
        };
        if !self.settings.disabled.contains(method) {
            self.tallies.record(method, verdict.is_err(), self.propagator.work - start);
        }
        verdict
    }
}
