//! Bounds a box by a linear program, cuts it in rounds, and certifies what the program says.

use std::sync::Arc;

use super::certificate::Certificate;
use super::cuts::Implications;
use super::estimators::away_from_edges;
use super::layout::{Layout, Place};
use super::lessons::Subscription;
use super::planes::{Plane, Surface};
use super::pool::Pool;
use super::program::Program;
use super::proofs::Proofs;
use super::rows::{CUT, Origin, POOLED, Rows, SLOTS};
use super::warm_start::{Root, WarmStart};
use crate::domain::{Contracted, Expansion, Propagator};
use crate::effort::{Method, Stop, until_called_off};
use crate::interval::Interval;
use crate::lp::{Active, Verdict};
use crate::model::{Model, Node};
use crate::settings::Settings;

/// A cut is added if it is violated by this share of its largest scaled entry.
const MIN_CUT_VIOLATION: f64 = 2e-9;
/// Rounds of cuts go on while each closes this share of the remaining gap.
const MIN_ROUND_GAIN: f64 = 0.1;
/// If a ray cannot be certified alone, this multiple of it is added to the duals.
const RAY_WEIGHT: f64 = 1e4;
const MAX_FALSE_CONFLICTS: usize = 10;

pub struct Relaxation<'m> {
    pub(super) model: &'m Model,
    pub(super) rows: Rows<'m>,
    pub(super) program: Program,
    pub(super) certificate: Certificate,
    pub(super) cost: Vec<(u32, Interval)>,
    /// The objective is `cost` plus this.
    pub(super) constant: Interval,
    pub(super) pool: Pool,
    /// `None` if none are to be kept.
    pub(super) conflicts: Option<Proofs>,
    pub(super) root: Option<Arc<Root>>,
    /// `None` with one thread.
    pub(super) subscription: Option<Subscription>,
    /// Whether the program has the rows' scaled copies, in a form that can serve the next box.
    pub(super) is_scaled: bool,
    pub(super) is_kept: Vec<bool>,
    /// The nodes that are no columns, and whose values some nonlinear node needs.
    derived: Vec<usize>,
    /// The row in each slot of each node. An entry is out of date if that row has another origin.
    pub(super) row_in_slot: Vec<u32>,
    pub(super) wanted: Vec<Active>,
    /// In order of their nodes, and the points of contact of their cuts.
    pub(super) surfaces: Vec<Surface>,
    pub(super) contacts: Vec<f64>,
    /// The value of each node at the last optimum, if `is_solved`. A sum that nothing uses is left out.
    pub values: Vec<f64>,
    /// The program's own value there, which is no bound.
    pub value: f64,
    /// How much the last bound depends on each node's estimates.
    pub weights: Vec<f64>,
    pub is_solved: bool,
    /// Whether the last certificate was infinite.
    pub is_spoilt: bool,
    /// Whether the simplex still stands at that optimum.
    pub(super) is_at_optimum: bool,
    pub(super) verdict: Verdict,
    /// Whether it has gone on past a conflict that intervals did not confirm. The simplex still has that ray.
    pub(super) is_forgiven: bool,
}

/// How far one solve should go.
pub struct Aim<'a> {
    /// A bound this high retires the box.
    pub target: f64,
    pub rounds: usize,
    /// Whether the box holds every global minimizer, and whether it is being refined for the list of boxes.
    pub is_root: bool,
    pub is_refining: bool,
    /// A huge program is cut short after this much work. The next call goes on from its basis.
    pub budget: u64,
    /// The node values at which the first tangents are made, or nothing.
    pub anchor: &'a [f64],
    /// Each of these nodes gets a mean-value row. They must be defined at the centre, and the expansion must have been
    /// made on a box that holds this one.
    pub expansion: Option<(&'a Expansion<'a>, &'a [usize])>,
    pub stop: &'a Stop,
}

impl<'m> Relaxation<'m> {
    /// Its layout depends on the model alone, so that workers can exchange warm starts.
    pub fn new(model: &'m Model, settings: &Settings) -> Self {
        let layout = Layout::new(model, &model.ranges);
        let (surfaces, work) = until_called_off(None, || Surface::find_all(model, &layout, settings));
        let mut rows = Rows::new(model, layout);
        rows.work += work;
        let mut cost = Vec::new();
        let constant = rows.linear_form(rows.layout.objective, &mut cost);
        let mut is_needed: Vec<bool> = model.nodes.iter().map(|node| !node.is_linear()).collect();
        model.nodes.iter().flat_map(Node::operands).for_each(|operand| is_needed[operand] = true);
        model.implied.aliases.iter().for_each(|&(_, target)| is_needed[target] = true);
        let is_derived = |&node: &usize| is_needed[node] && !matches!(rows.layout.places[node], Place::Column(_));
        let mut relaxation = Relaxation {
            derived: (0..model.nodes.len()).filter(is_derived).collect(),
            model,
            cost,
            constant,
            pool: Pool::default(),
            conflicts: (model.has_integers && !settings.disabled.contains(Method::Conflicts)).then(Proofs::default),
            root: None,
            subscription: (settings.threads > 1).then(Subscription::new),
            is_scaled: false,
            is_kept: Vec::new(),
            value: f64::NEG_INFINITY,
            is_at_optimum: false,
            rows,
            surfaces,
            contacts: Vec::new(),
            program: Program::default(),
            certificate: Certificate::default(),
            row_in_slot: vec![0; model.nodes.len() * SLOTS],
            wanted: Vec::new(),
            values: vec![0.0; model.nodes.len()],
            weights: vec![0.0; model.nodes.len()],
            is_solved: false,
            is_spoilt: false,
            verdict: Verdict::GaveUp,
            is_forgiven: false,
        };
        relaxation.index_slots(0);
        relaxation
    }

    /// Raises the objective's lower end and shrinks the columns by their reduced costs.
    pub fn bound(&mut self, propagator: &mut Propagator, warm: Option<&WarmStart>, aim: &Aim) -> Contracted {
        self.start(propagator, warm, aim)?;
        self.solve(propagator.ranges(), aim);
        self.conclude(propagator, aim)
    }

    /// Solves the program, with rounds of tangents.
    pub(super) fn solve(&mut self, ranges: &[Interval], aim: &Aim) {
        let top = ranges[self.rows.layout.objective].hi();
        let cutoff = if self.cost.is_empty() { f64::INFINITY } else { self.program.scaled_cost(top) + 1e-7 };
        let mut verdict = self.solve_past_rounding(ranges, cutoff, aim.stop);
        let (mut before, mut stalls) = (f64::NEG_INFINITY, 0);
        for _ in 0..if self.rows.layout.local_nodes.is_empty() { 0 } else { aim.rounds } {
            let value = self.program.value();
            let gap = if aim.target.is_finite() { aim.target - value } else { 1e-2 * (1.0 + value.abs()) };
            stalls = if value - before < MIN_ROUND_GAIN * gap { stalls + 1 } else { 0 };
            if verdict != Verdict::Optimal || gap < 0.0 || stalls > aim.rounds / 8 {
                break;
            }
            self.read_values();
            if !self.separate(ranges) {
                break;
            }
            (before, verdict) = (value, self.solve_past_rounding(ranges, cutoff, aim.stop));
        }
        let (simplex, columns) = (&self.program.simplex, self.rows.layout.columns.len());
        self.pool.age(|row| simplex.is_binding(columns + row));
        (self.verdict, self.value) = (verdict, self.program.value());
    }

    /// Rounding can make dependent rows contradict each other. If intervals do not confirm that, the program goes on with a
    /// little room, since a node with no optimum is branched blindly. Its bound is certified on the true rows.
    fn solve_past_rounding(&mut self, ranges: &[Interval], cutoff: f64, stop: &Stop) -> Verdict {
        let mut verdict = self.program.solve(cutoff, stop);
        for _ in 0..MAX_FALSE_CONFLICTS {
            let is_false = verdict == Verdict::Infeasible
                && self.refute(ranges).is_ok()
                && self.certificate.sum.range().lo().is_finite();
            if !is_false || !self.program.simplex.forgive() {
                break;
            }
            (verdict, self.is_forgiven) = (self.program.solve(cutoff, stop), true);
        }
        verdict
    }

    /// Certifies the last solve, and reads its optimum.
    pub(super) fn conclude(&mut self, propagator: &mut Propagator, aim: &Aim) -> Contracted {
        self.is_solved = self.verdict == Verdict::Optimal;
        // After a refutation the propagator's ranges mean nothing.
        let may_learn = self.conflicts.is_some() && !aim.is_root && !aim.is_refining && !self.is_solved;
        let before = may_learn.then(|| propagator.ranges().to_vec());
        let result = self.certify(propagator);
        let (rows, certified) = (self.rows.rows.len(), self.certificate.sum.range().lo());
        log::trace!("{:?} at {} with {rows} rows, certified {certified:?}", self.verdict, self.value);
        if let Some(before) = before.filter(|_| result.is_err()) {
            let (simplex, is_infeasible) = (&self.program.simplex, self.seems_infeasible());
            let multipliers =
                if is_infeasible { Vec::from_iter(simplex.ray()) } else { Vec::from_iter(simplex.duals()) };
            self.learn(&before, &multipliers, !is_infeasible);
        }
        self.is_spoilt = certified == f64::NEG_INFINITY;
        if self.is_spoilt {
            self.program.forget_rays();
        }
        if self.is_solved && result.is_ok() {
            self.read_values();
            self.read_weights();
        }
        self.is_at_optimum = self.is_solved;
        propagator.work += self.take_work();
        result
    }

    /// Whether floats found no point in the last program.
    pub fn seems_infeasible(&self) -> bool {
        self.verdict == Verdict::Infeasible
    }

    /// What probing has found at the root.
    pub fn implications(&self) -> Arc<Implications> {
        self.root.as_ref().map_or_else(Arc::default, |root| root.implications.clone())
    }

    /// They must hold at every point of interest of the root, whose ranges these are.
    pub fn set_implications(&mut self, implications: Implications, ranges: &[Interval]) {
        let (ranges, implications) = (ranges.to_vec(), Arc::new(implications));
        (self.root, self.is_scaled) = (Some(Arc::new(Root { ranges, implications, ..Root::default() })), false);
    }

    /// Whether the relaxation has rows for a node.
    pub fn estimates(&self, node: usize) -> bool {
        match self.rows.layout.places[node] {
            Place::Alias(_) => node >= self.model.core,
            place => place != Place::Unused,
        }
    }

    /// The nodes that are estimated as a whole, in terms of the variables. In increasing order.
    pub fn whole_nodes(&self) -> impl Iterator<Item = usize> {
        self.surfaces
            .iter()
            .filter(|surface| matches!(surface, Surface::Atom(_) | Surface::Curve(..)))
            .map(Surface::node)
    }

    /// Whether a node's value errs on a side from which it is estimated. Other errors are harmless.
    pub fn is_branchable(&self, node: usize, excess: f64) -> bool {
        excess.is_nan() || self.rows.layout.needs[node][usize::from(excess > 0.0)]
    }

    pub(super) fn take_work(&mut self) -> u64 {
        self.program.simplex.take_work()
            + std::mem::take(&mut self.rows.work)
            + std::mem::take(&mut self.certificate.work)
    }

    /// Gives `Err` if the program's ray proves the box empty.
    pub(super) fn refute(&mut self, ranges: &[Interval]) -> Contracted {
        self.certificate.refute((&self.rows, &self.program), ranges, self.program.simplex.ray())
    }

    fn certify(&mut self, propagator: &mut Propagator) -> Contracted {
        let is_infeasible = self.seems_infeasible();
        if is_infeasible {
            self.refute(propagator.ranges())?;
        }
        let ray = self.program.simplex.ray().filter(|_| is_infeasible);
        let scaled =
            self.program.simplex.duals().chain(ray.map(|(constraint, weight)| (constraint, RAY_WEIGHT * weight)));
        let (program, cost) = ((&self.rows, &self.program), (&self.cost[..], self.constant));
        self.certificate.combine_scaled(program, propagator.ranges(), cost, scaled);
        self.apply_certificate(propagator)
    }

    /// The certificate must be of the cost.
    pub(super) fn apply_certificate(&mut self, propagator: &mut Propagator) -> Contracted {
        // Such a sum could only drive the column that spoils it far out, where floats would make nothing of the box.
        if self.certificate.sum.range().lo() == f64::NEG_INFINITY {
            return Ok(());
        }
        // The node is the objective or an estimate of it from below.
        let node = self.rows.layout.objective;
        for bounded in [node, self.model.objective] {
            propagator.narrow(bounded, Interval::at_least(self.certificate.sum.range().lo()))?;
        }
        self.certificate.sum.enforce(propagator, Interval::at_most(propagator.ranges()[node].hi()))
    }

    pub(super) fn read_values(&mut self) {
        let layout = &self.rows.layout;
        for (column, &node) in layout.columns.iter().enumerate() {
            self.values[node] = self.program.column_value(column);
        }
        // An alias and the sums that use it may come in either order.
        for _ in 0..if self.model.implied.aliases.is_empty() { 1 } else { 3 } {
            for &index in &self.derived {
                self.values[index] = match layout.places[index] {
                    Place::Alias(target) => self.values[target],
                    _ => self.model.nodes[index].value(index, &self.values),
                };
            }
        }
        self.rows.work += self.values.len() as u64;
    }

    fn read_weights(&mut self) {
        if self.model.is_linear {
            return;
        }
        self.weights.fill(0.0);
        for (row, multiplier) in self.program.row_multipliers(self.program.simplex.duals()) {
            let Origin { node, slot, .. } = self.rows.rows[row].origin;
            self.weights[node as usize] += if slot == POOLED { 0.0 } else { multiplier.abs() };
        }
        for (&node, residual) in self.rows.layout.columns.iter().zip(&self.certificate.residuals) {
            self.weights[node] += residual.mag();
        }
    }

    /// Adds lines that cut off the point in `self.values`. Says if there were any.
    pub(super) fn separate(&mut self, ranges: &[Interval]) -> bool {
        let count = self.rows.rows.len();
        for position in 0..self.rows.layout.local_nodes.len() {
            let index = self.rows.layout.local_nodes[position];
            let (Node::Unary(function, a), Place::Column(column)) =
                (&self.model.nodes[index], self.rows.layout.places[index])
            else {
                continue;
            };
            let point = away_from_edges(function, ranges[*a], ranges[*a].clamp(self.values[*a]));
            let excess = self.values[index] - function.value(point);
            let is_above = excess > 0.0;
            self.rows.work += function.cost() / 2;
            if excess.abs() > MIN_CUT_VIOLATION * self.program.unit(column as usize)
                && self.rows.is_refinable(index, is_above)
                && self.rows.add_line(Origin { node: index as u32, slot: CUT, is_above, point }, ranges)
            {
                let row = self.rows.rows.len() - 1;
                let entries = self.rows.entries(row);
                let activity: f64 =
                    entries.iter().map(|&(j, entry)| entry.hi() * self.program.column_value(j as usize)).sum();
                let violation = self.rows.rows[row].sides.lo() - activity;
                if violation < (MIN_CUT_VIOLATION * self.program.measure(entries).0).max(0.05 * excess.abs()) {
                    self.rows.pop();
                }
            }
        }
        let values = std::mem::take(&mut self.values);
        self.cut_surfaces(&values, ranges, true);
        self.values = values;
        self.program.take_rows(&self.rows);
        self.rows.rows.len() > count
    }

    /// Adds the tangent plane of each surface at the given node values, or only those that cut the values off.
    pub(super) fn cut_surfaces(&mut self, values: &[f64], ranges: &[Interval], only_violated: bool) {
        for surface in self.surfaces.iter().filter(|_| !values.is_empty()) {
            let start = self.contacts.len();
            surface.push_contact(values, ranges, &mut self.contacts);
            let is_violated = |Plane { constant, slopes }: &Plane| {
                let height = slopes.iter().fold(constant.mid(), |sum, (node, slope)| sum + slope.mid() * values[*node]);
                let excess = (height - values[surface.node()]) * if surface.is_concave() { -1.0 } else { 1.0 };
                excess > MIN_CUT_VIOLATION * (1.0 + height.abs())
            };
            let plane = surface.plane(self.model, &self.contacts[start..], &mut self.rows.work);
            match plane.filter(|plane| !only_violated || is_violated(plane)) {
                Some(plane) => _ = self.rows.add_plane(surface, &plane, start),
                None => self.contacts.truncate(start),
            }
        }
    }
}
