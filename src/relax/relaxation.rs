//! Bounds a box by a linear program, cuts it in rounds, and certifies what the program says.

use std::sync::Arc;

use super::certificate::Certificate;
use super::layout::{Layout, Place};
use super::planes::{Plane, Surface};
use super::program::Program;
use super::rows::{CUT, Origin, PLANE_CUT, Rows, SLOTS, away_from_edges};
use crate::domain::{Contracted, Empty, Expansion, Propagator};
use crate::effort::Stop;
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

/// A basis whose rows are named by their origin, so that a smaller box can make them again.
#[derive(Debug, Default)]
pub struct WarmStart {
    /// Columns and standing rows by number, doubled, plus one if held at the upper side.
    standing: Box<[u32]>,
    cuts: Box<[Origin]>,
    contacts: Box<[f64]>,
}

impl WarmStart {
    pub fn bytes(&self) -> usize {
        size_of::<WarmStart>() + size_of_val(&*self.standing) + size_of_val(&*self.cuts) + size_of_val(&*self.contacts)
    }
}

pub struct Relaxation<'m> {
    pub(super) model: &'m Model,
    pub(super) rows: Rows<'m>,
    pub(super) program: Program,
    pub(super) certificate: Certificate,
    pub(super) cost: Vec<(u32, Interval)>,
    /// The row in each slot of each node. An entry is out of date if that row has another origin.
    row_in_slot: Vec<u32>,
    wanted: Vec<Active>,
    /// In order of their nodes, and the points of contact of their cuts.
    surfaces: Vec<Surface>,
    contacts: Vec<f64>,
    /// The value of each node at the last optimum, if `is_solved`.
    pub values: Vec<f64>,
    /// How much the last bound depends on each node's estimates.
    pub weights: Vec<f64>,
    pub is_solved: bool,
    pub(super) verdict: Verdict,
}

/// How far one solve should go.
pub struct Aim<'a> {
    /// A bound this high retires the box.
    pub target: f64,
    pub rounds: usize,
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
        let (surfaces, work) = Surface::find_all(model, &layout, settings);
        let mut rows = Rows::new(model, layout);
        rows.work = work;
        Relaxation {
            model,
            rows,
            surfaces,
            contacts: Vec::new(),
            program: Program::default(),
            certificate: Certificate::default(),
            cost: Vec::new(),
            row_in_slot: vec![0; model.nodes.len() * SLOTS],
            wanted: Vec::new(),
            values: vec![0.0; model.nodes.len()],
            weights: vec![0.0; model.nodes.len()],
            is_solved: false,
            verdict: Verdict::GaveUp,
        }
    }

    /// Raises the objective's lower end and shrinks the columns by their reduced costs.
    pub fn bound(&mut self, propagator: &mut Propagator, warm: Option<&WarmStart>, aim: &Aim) -> Contracted {
        self.build(propagator, warm, aim);
        self.program.simplex.budget = aim.budget;
        let objective = self.rows.layout.objective;
        let constant = self.rows.linear_form(objective, &mut self.cost);
        self.program.set_cost(&self.cost, constant.mid());
        let top = propagator.ranges()[objective].hi();
        let cutoff = if self.cost.is_empty() { f64::INFINITY } else { self.program.scaled_cost(top) + 1e-7 };
        let mut verdict = self.program.simplex.solve(cutoff, aim.stop);
        let (mut before, mut stalls) = (f64::NEG_INFINITY, 0);
        for _ in 0..aim.rounds {
            let value = self.program.value();
            let gap = if aim.target.is_finite() { aim.target - value } else { 1e-2 * (1.0 + value.abs()) };
            stalls = if value - before < MIN_ROUND_GAIN * gap { stalls + 1 } else { 0 };
            if verdict != Verdict::Optimal || gap < 0.0 || stalls > aim.rounds / 8 {
                break;
            }
            self.read_values();
            if !self.separate(propagator.ranges()) {
                break;
            }
            (before, verdict) = (value, self.program.simplex.solve(cutoff, aim.stop));
        }
        (self.is_solved, self.verdict) = (verdict == Verdict::Optimal, verdict);
        let result = self.certify(propagator, verdict, constant);
        let (rows, certified) = (self.rows.rows.len(), self.certificate.sum.range().lo());
        log::trace!("{verdict:?} at {} with {rows} rows, certified {certified:?}", self.program.value());
        if self.is_solved && result.is_ok() {
            self.program.move_to_near_optimum(aim.stop);
            self.read_values();
            self.read_weights();
        }
        propagator.work += self.take_work();
        result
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
        self.surfaces.iter().filter(|surface| !matches!(surface, Surface::Norm(_))).map(Surface::node)
    }

    /// Whether a node's value errs on a side from which it is estimated. Other errors are harmless.
    pub fn is_branchable(&self, node: usize, excess: f64) -> bool {
        excess.is_nan() || self.rows.layout.needs[node][usize::from(excess > 0.0)]
    }

    pub(super) fn take_work(&mut self) -> u64 {
        self.program.simplex.take_work() + std::mem::take(&mut self.rows.work) + std::mem::take(&mut self.certificate.work)
    }

    fn build(&mut self, propagator: &Propagator, warm: Option<&WarmStart>, aim: &Aim) {
        let ranges = propagator.ranges();
        self.rows.relax(propagator, aim.anchor);
        if let Some((expansion, roots)) = aim.expansion {
            roots.iter().for_each(|&root| self.rows.add_mean_value(root, expansion, ranges));
        }
        let columns = self.rows.layout.columns.len() as u32;
        let key = |origin: Origin| origin.node as usize * SLOTS + usize::from(origin.slot);
        self.rows.rows.iter().enumerate().for_each(|(index, row)| self.row_in_slot[key(row.origin)] = index as u32);
        self.wanted.clear();
        for &code in warm.iter().flat_map(|warm| &warm.standing) {
            let constraint = match (code / 2).checked_sub(columns) {
                None => Some(code / 2),
                Some(slot) => {
                    let index = self.row_in_slot[slot as usize];
                    let row = self.rows.rows.get(index as usize);
                    row.is_some_and(|row| key(row.origin) == slot as usize).then_some(columns + index)
                }
            };
            self.wanted.extend(constraint.map(|constraint| Active { constraint, at_upper: code % 2 == 1 }));
        }
        self.surfaces.iter_mut().for_each(|surface| surface.enter(self.model, ranges, &mut self.rows.work));
        self.contacts.clear();
        self.contacts.extend(warm.iter().flat_map(|warm| &warm.contacts));
        for &cut in warm.iter().flat_map(|warm| &warm.cuts) {
            let is_added = match surface_of(&self.surfaces, cut) {
                Some(surface) => {
                    let plane = surface.plane(self.model, &self.contacts[cut.point as usize..], &mut self.rows.work);
                    plane.is_some_and(|plane| self.rows.add_plane(surface, &plane, cut.point as usize))
                }
                None => self.rows.is_refinable(cut.node as usize, cut.is_above) && self.rows.add_line(cut, ranges),
            };
            if is_added {
                self.wanted.push(Active { constraint: columns + self.rows.rows.len() as u32 - 1, at_upper: false });
            }
        }
        if warm.is_none() {
            self.rows.add_end_lines(ranges);
        }
        self.cut_surfaces(aim.anchor, ranges, false);
        self.program.set_columns(self.rows.layout.columns.iter().map(|&node| ranges[node]));
        self.program.take_rows(&self.rows);
        self.program.simplex.start_from(&self.wanted);
    }

    pub fn warm_start(&self) -> Arc<WarmStart> {
        let columns = self.rows.layout.columns.len() as u32;
        let (mut standing, mut cuts, mut contacts) = (Vec::with_capacity(columns as usize), Vec::new(), Vec::new());
        for active in self.program.simplex.basis() {
            let number = match active.constraint.checked_sub(columns).map(|row| self.rows.rows[row as usize].origin) {
                None => active.constraint,
                Some(mut origin) if origin.slot >= CUT => {
                    if let Some(surface) = surface_of(&self.surfaces, origin) {
                        let start = std::mem::replace(&mut origin.point, contacts.len() as f64) as usize;
                        contacts.extend(&self.contacts[start..start + surface.dimension()]);
                    }
                    cuts.push(origin);
                    continue;
                }
                Some(origin) => columns + origin.node * SLOTS as u32 + u32::from(origin.slot),
            };
            standing.push(2 * number + u32::from(active.at_upper));
        }
        Arc::new(WarmStart { standing: standing.into(), cuts: cuts.into(), contacts: contacts.into() })
    }

    /// Gives `Err` if the program's ray proves the box empty.
    pub(super) fn refute(&mut self, ranges: &[Interval]) -> Contracted {
        let ray = self.program.row_multipliers(self.program.simplex.ray());
        self.certificate.combine(&self.rows, ranges, (&[], Interval::ZERO), ray);
        // With no cost the sum is zero at every point of interest, so a positive sum shows that there is none.
        if self.certificate.sum.range().lo() > 0.0 { Err(Empty) } else { Ok(()) }
    }

    /// `self.cost` plus `constant` must be the form of the layout's objective.
    fn certify(&mut self, propagator: &mut Propagator, verdict: Verdict, constant: Interval) -> Contracted {
        let (node, is_infeasible) = (self.rows.layout.objective, verdict == Verdict::Infeasible);
        if is_infeasible {
            self.refute(propagator.ranges())?;
        }
        let ray = self.program.simplex.ray().filter(|_| is_infeasible);
        let scaled =
            self.program.simplex.duals().chain(ray.map(|(constraint, weight)| (constraint, RAY_WEIGHT * weight)));
        let multipliers = self.program.row_multipliers(scaled);
        self.certificate.combine(&self.rows, propagator.ranges(), (&self.cost, constant), multipliers);
        // The node is the objective or an estimate of it from below.
        for bounded in [node, self.model.objective] {
            propagator.narrow(bounded, Interval::at_least(self.certificate.sum.range().lo()))?;
        }
        self.certificate.sum.enforce(propagator, Interval::at_most(propagator.ranges()[node].hi()))
    }

    fn read_values(&mut self) {
        let layout = &self.rows.layout;
        for (column, &node) in layout.columns.iter().enumerate() {
            self.values[node] = self.program.column_value(column);
        }
        // An alias and the sums that use it may come in either order.
        for _ in 0..if self.model.implied.aliases.is_empty() { 1 } else { 3 } {
            for (index, place) in layout.places.iter().enumerate().skip(self.model.variables.len()) {
                match *place {
                    Place::Column(_) => {}
                    Place::Inline | Place::Unused => {
                        self.values[index] = self.model.nodes[index].value(index, &self.values)
                    }
                    Place::Alias(target) => self.values[index] = self.values[target],
                }
            }
        }
        self.rows.work += self.values.len() as u64;
    }

    fn read_weights(&mut self) {
        self.weights.fill(0.0);
        for (row, multiplier) in self.program.row_multipliers(self.program.simplex.duals()) {
            self.weights[self.rows.rows[row].origin.node as usize] += multiplier.abs();
        }
        for (&node, residual) in self.rows.layout.columns.iter().zip(&self.certificate.residuals) {
            self.weights[node] += residual.mag();
        }
    }

    /// Adds lines that cut off the point in `self.values`. Says if there were any.
    pub(super) fn separate(&mut self, ranges: &[Interval]) -> bool {
        let count = self.rows.rows.len();
        for (index, node) in self.model.nodes.iter().enumerate() {
            let (Node::Unary(function, a), Place::Column(column)) = (node, self.rows.layout.places[index]) else {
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
    fn cut_surfaces(&mut self, values: &[f64], ranges: &[Interval], only_violated: bool) {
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

fn surface_of(surfaces: &[Surface], cut: Origin) -> Option<&Surface> {
    let is_before = |surface: &Surface| (surface.node(), surface.is_concave()) < (cut.node as usize, cut.is_above);
    (cut.slot == PLANE_CUT).then(|| &surfaces[surfaces.partition_point(is_before)])
}
