//! Bounds a box near infinity, and near the places where a divisor or a logarithm's argument vanishes, by series.

mod charts;
mod pivots;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Contractor, MAX_PASS_WORK, NodeState};
use crate::domain::{Contracted, Empty, extent};
use crate::interval::Interval;
use crate::model::{Model, Node};
use crate::prove::Prover;
use crate::series::Series;
pub(super) use charts::{Cell, Chart};
pub(super) use pivots::Pivot;
use pivots::Pivots;

/// A variable has a tail if its range reaches this far, and a box that begins this far out lies in it.
const FAR: f64 = 1e5;
const TAIL_START: f64 = 16.0;
/// A box is near a place if it is within this distance of it, or within a few of its own widths.
const NEAR: f64 = 1e-2;
const NEAR_WIDTHS: f64 = 4.0;
/// Beyond the first scale no other method is likely to help. Beyond the second the box will soon be too small to split.
const DESPERATE: f64 = 1e8;
const LAST_CHANCE: f64 = 1e150;
/// At most this many pivots share a scale.
const MAX_JOINT: usize = 6;
/// With more pivots than can share a scale, a sum of more terms than this is left to propagation.
const MAX_SUM_TERMS: usize = 64;
/// The calls that gain nothing get this much work or this many evaluations of the model, and
/// one part in this many of the worker's.
const FREE_WORK: u64 = 1_000_000;
const FREE_PASSES: u64 = 3_000;
const WASTE_SHARE: u64 = 8;
const URGENT_SHARE: u64 = 2;
/// A cell that is good from this much further out on has its scale cut, by the smaller factor at a time.
const FURTHER: f64 = 1e6;
const STRIDE: f64 = 8.0;

pub struct Edges<'m> {
    model: &'m Model,
    /// The places, and then a pivot for the tail of each variable. Only those are kept that occur twice in some node.
    pivots: Vec<Pivot>,
    places: usize,
    /// The nodes that depend on each pivot.
    dependents: Vec<Vec<usize>>,
    groups: Vec<Vec<usize>>,
    series: Vec<Option<Series>>,
    /// That of the last chance to be called.
    upper_bound: Option<f64>,
    /// The least work at which points along a cell are tried again.
    next_trial: u64,
    /// The work of the covers that gained nothing.
    waste: u64,
}

/// The nodes that depend on a pivot. `None` if none does so in two ways, since intervals then lose nothing.
fn dependents(
    model: &Model,
    users: &FxHashMap<usize, Vec<usize>>,
    pivot: &Pivot,
    is_joint: bool,
) -> Option<Vec<usize>> {
    let (mut pending, mut nodes) = (BTreeSet::from_iter(pivot.links.iter().map(|link| link.0)), Vec::new());
    let mut meets_twice = false;
    while let Some(node) = pending.pop_first() {
        nodes.push(node);
        for &user in users.get(&node).into_iter().flatten() {
            let is_long = matches!(&model.nodes[user], Node::Sum { terms, .. } if terms.len() > MAX_SUM_TERMS);
            meets_twice |= (is_joint || !is_long) && !pending.insert(user);
        }
    }
    meets_twice |= is_joint && model.roots().filter(|root| nodes.binary_search(root).is_ok()).nth(1).is_some();
    (meets_twice && (is_joint || nodes.iter().any(|&node| !model.nodes[node].is_linear()))).then_some(nodes)
}

impl<'m> Edges<'m> {
    pub fn new(model: &'m Model) -> Option<Self> {
        model.core_nodes().iter().any(|node| !node.is_linear()).then_some(())?;
        let Pivots { mut all, groups, .. } = Pivots::find(model);
        let count = all.len();
        all.extend((0..model.variables.len()).filter(|&j| model.ranges[j].mag() >= FAR).map(Pivot::of_variable));
        let mut users: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        for (index, node) in model.core_nodes().iter().enumerate().filter(|_| !all.is_empty()) {
            node.operands().for_each(|operand| users.entry(operand).or_default().push(index));
        }
        let mut edges = Edges {
            model,
            pivots: Vec::new(),
            places: 0,
            dependents: Vec::new(),
            groups: Vec::new(),
            series: Vec::new(),
            upper_bound: None,
            next_trial: 0,
            waste: 0,
        };
        let (mut room, mut numbers) = (16 * model.core + 1000, vec![None; all.len()]);
        let is_joint = [count, all.len() - count].map(|count| count <= MAX_JOINT);
        for (old, pivot) in all.into_iter().enumerate() {
            let nodes = (room > 0).then(|| dependents(model, &users, &pivot, is_joint[usize::from(old >= count)]));
            if let Some(nodes) = nodes.flatten() {
                room = room.saturating_sub(nodes.len());
                numbers[old] = Some(edges.pivots.len());
                edges.places += usize::from(old < count);
                edges.pivots.push(pivot);
                edges.dependents.push(nodes);
            }
        }
        edges.groups = groups.iter().map(|group| group.iter().filter_map(|&old| numbers[old]).collect()).collect();
        let is_variable = |&j: &usize| matches!(edges.pivots[j].links[..], [(node, _)] if node < model.variables.len());
        edges.groups.push((0..edges.places).filter(is_variable).collect());
        edges.groups.push((edges.places..edges.pivots.len()).collect());
        (!edges.pivots.is_empty()).then_some(edges)
    }

    /// The largest scale at which the box begins, among the edges that it touches.
    fn depth_in_edge(&self, ranges: &[Interval]) -> f64 {
        let depth = |(j, pivot): (usize, &Pivot)| match pivot.range(ranges) {
            distance if j < self.places && distance.contains(0.0) => distance.mag().recip(),
            distance if j >= self.places && !distance.is_bounded() => distance.mig(),
            _ => 0.0,
        };
        self.pivots.iter().enumerate().map(depth).fold(0.0, f64::max)
    }

    fn is_active(&self, pivot: usize, ranges: &[Interval]) -> bool {
        let distance = self.pivots[pivot].range(ranges);
        match pivot < self.places {
            _ if distance.is_empty() => false,
            true => distance.mag() <= NEAR || distance.mig() <= NEAR_WIDTHS * distance.width(),
            false => distance.mag() >= FAR || distance.mig() >= TAIL_START,
        }
    }

    /// Narrows the nodes that depend on some pivots to their hull over the cells that are not refuted. Says whether
    /// that gained much.
    fn cover(&mut self, chosen: &[usize], node: &mut NodeState, until: u64) -> Contracted<bool> {
        let nodes = Vec::from_iter(BTreeSet::from_iter(chosen.iter().flat_map(|&j| &self.dependents[j]).copied()));
        let pivots = chosen.iter().map(|&j| &self.pivots[j]).collect();
        self.series.resize(self.model.core, None);
        let Some(chart) = Chart::new(pivots, &nodes, chosen[0] >= self.places, &node.propagator, &mut self.series)
        else {
            return Ok(false);
        };
        let (objective, target, cost) = (nodes.binary_search(&self.model.objective).ok(), node.target(), chart.cost());
        let is_good = |ranges: &Option<Vec<Interval>>| match (ranges, objective) {
            (Some(ranges), Some(place)) => ranges[place].lo() >= target,
            (ranges, _) => ranges.is_none(),
        };
        let (mut cells, mut hull, mut lead) = (chart.cells(), None::<Vec<Interval>>, None);
        let mut is_covered = true;
        while let Some(cell) = cells.pop() {
            let may_refine = lead.is_none() && node.propagator.work < until && !node.settings.stop.is_due();
            let mut bound = |cell: &Cell| {
                node.propagator.work += cost;
                chart.bound(cell, &node.propagator, &mut self.series)
            };
            let mut ranges = bound(&cell);
            if let Some(scale) = cell.scale.filter(|_| may_refine && !is_good(&ranges)) {
                match cell.remedy(scale, |trial| is_good(&bound(trial))) {
                    Some(Remedy::Halves(halves)) => {
                        cells.extend(halves);
                        continue;
                    }
                    Some(Remedy::Cut { near, far }) => {
                        cells.push(far);
                        ranges = bound(&near);
                    }
                    None => lead = Some(cell),
                }
            }
            // Pivots share a scale for the sake of the objective or of a refutation, which one bad cell spoils.
            let is_useless = |ranges: &Vec<Interval>| objective.is_none_or(|place| ranges[place].lo() <= node.bound);
            if chosen.len() > 1 && (lead.is_some() || !may_refine) && ranges.as_ref().is_some_and(is_useless) {
                is_covered = false;
                break;
            }
            if let Some(ranges) = ranges {
                let joined = |known: Vec<Interval>| known.into_iter().zip(&ranges).map(|(a, &b)| a.join(b)).collect();
                hull = Some(hull.map_or_else(|| ranges.clone(), joined));
            }
        }
        let mut has_gained = false;
        for (&index, range) in nodes.iter().zip(if is_covered { hull.ok_or(Empty)? } else { Vec::new() }) {
            if node.propagator.is_evaluated(index) {
                has_gained |= extent(range) < 0.5 * extent(node.propagator.ranges()[index]);
                node.propagator.narrow(index, range)?;
            }
        }
        if let Some(cell) = lead.filter(|_| objective.is_some() && node.propagator.work >= self.next_trial) {
            try_points(&chart, &cell, node);
            self.next_trial = node.propagator.work + node.propagator.work / 8;
        }
        Ok(has_gained || objective.is_some_and(|_| node.propagator.ranges()[self.model.objective].lo() >= target))
    }
}

/// Two cells whose union is the cell that they replace.
enum Remedy {
    Halves([Cell; 2]),
    Cut { near: Cell, far: Cell },
}

impl Cell {
    /// Splits the widest ratio if the middle ratios are good, or else cuts the scale if they are good further out.
    fn remedy(&self, scale: Interval, mut is_good: impl FnMut(&Cell) -> bool) -> Option<Remedy> {
        let middles = Vec::from_iter(self.ratios.iter().map(|ratio| Interval::point(ratio.mid())));
        let mut is_good_within = |scale| is_good(&Cell { scale: Some(scale), ratios: middles.clone() });
        let (widest, ratio) = self.ratios.iter().enumerate().max_by(|a, b| a.1.width().total_cmp(&b.1.width()))?;
        if ratio.width() > 1e-9 && is_good_within(scale) {
            let mut halves = [self.clone(), self.clone()];
            halves[0].ratios[widest] = Interval::new(ratio.lo(), ratio.mid());
            halves[1].ratios[widest] = Interval::new(ratio.mid(), ratio.hi());
            return Some(Remedy::Halves(halves));
        }
        let (further, cut) = (scale.meet(Interval::at_least((FURTHER * scale.lo()).min(1e300))), STRIDE * scale.lo());
        let part = |lo, hi| Cell { scale: Some(Interval::new(lo, hi)), ratios: self.ratios.clone() };
        (!further.is_empty() && cut < DESPERATE && is_good_within(further))
            .then(|| Remedy::Cut { near: part(scale.lo(), cut), far: part(cut, scale.hi()) })
    }
}

/// Where the objective may have its infimum at an edge, a descent would run on until rounding hides what it gains.
fn try_points(chart: &Chart, cell: &Cell, node: &mut NodeState) {
    let mut prover = Prover::new(node.model, node.settings);
    let known = node.incumbent.best(false).map(|best| best.point.clone());
    let inside = |(j, side): (usize, &Interval)| known.as_ref().map_or(side.mid(), |known| side.clamp(known[j]));
    let start: Vec<f64> = node.propagator.sides().iter().enumerate().map(inside).collect();
    for s in [1e2, 1e4, 1e6, 1e7, 1e9, 1e13, 1e30] {
        let known = node.incumbent.upper_bound();
        let candidate = prover.try_point(&chart.point(cell, s, start.clone()), known);
        node.incumbent.offer(candidate.filter(|further| prover.is_worth_proof(further.objective, known)));
    }
    node.propagator.work += prover.tallies.total_work();
}

impl Contractor for Edges<'_> {
    fn applies(&mut self, node: &NodeState) -> bool {
        let upper_bound = node.incumbent.upper_bound();
        let is_repeated = self.upper_bound.replace(upper_bound) == Some(upper_bound) && node.workspace.round > 0;
        !is_repeated && (0..self.pivots.len()).any(|pivot| self.is_active(pivot, node.propagator.ranges()))
    }

    fn baseline(&self, node: &NodeState) -> f64 {
        node.own_bound()
    }

    fn is_urgent(&self, node: &NodeState) -> bool {
        self.depth_in_edge(node.propagator.ranges()) > DESPERATE
    }

    /// Each pivot on its own first, with the others as intervals, and then those together that vanish or grow together.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let (depth, mut done) = (self.depth_in_edge(node.propagator.ranges()), Vec::new());
        let free = FREE_WORK.max(FREE_PASSES * self.model.cost);
        let singles = (0..self.pivots.len()).map(|pivot| (vec![pivot], 1..=1));
        for (mut chosen, sizes) in singles.chain(self.groups.clone().into_iter().map(|group| (group, 2..=MAX_JOINT))) {
            let start = node.propagator.work;
            let share = start / if depth > DESPERATE { URGENT_SHARE } else { WASTE_SHARE };
            let room = if depth > LAST_CHANCE { free } else { (free + share).saturating_sub(self.waste) };
            chosen.retain(|&pivot| self.is_active(pivot, node.propagator.ranges()));
            if sizes.contains(&chosen.len()) && !done.contains(&chosen) && room > 0 {
                let has_gained = self.cover(&chosen, node, start + room.min(MAX_PASS_WORK.max(free)))?;
                self.waste += if has_gained { 0 } else { node.propagator.work - start };
                done.extend((chosen.len() > 1).then_some(chosen));
            }
            if node.settings.stop.is_due() {
                break;
            }
        }
        Ok(())
    }
}
