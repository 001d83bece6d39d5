//! Minimizes a sum of terms in a few binaries each, by eliminating one binary after another (nonserial dynamic
//! programming). The cost is exponential only in how many binaries are linked at once.
//!
//! Each term's least value at each of its corners is rounded down to a whole multiple of a power of two. All the rest is
//! exact arithmetic in integers, so the result is at most the sum at any point of the box.

use std::collections::BTreeSet;

use super::{Contractor, MAX_PASS_WORK, NodeState};
use crate::domain::{Contracted, Propagator, Separable};
use crate::effort::{Method, Stop};
use crate::interval::Interval;
use crate::model::{Model, Node, Term};

const MAX_TERM_BINARIES: usize = 8;
const MAX_TERM_NODES: usize = 64;
const MIN_BINARIES: usize = 8;
/// A table has an entry for each corner of at most this many binaries, and all tables together this many.
const MAX_WIDTH: usize = 21;
const MAX_ENTRIES: u64 = 1 << 26;
/// The terms' sizes add up to at most this many units. Their coefficients are then far from overflowing.
const UNITS: f64 = (1u64 << 44) as f64;
const WORK_PER_ENTRY: u64 = 3;
const WORK_PER_PRODUCT: u64 = 40;
/// The order is chosen within this many steps, some tens of milliseconds.
const MAX_ORDERING_STEPS: usize = 1_000_000;

/// A function of some binaries, which are named by their turns in increasing order. The first is the lowest bit.
struct Table {
    turns: Vec<usize>,
    values: Vec<i64>,
}

pub struct Elimination {
    sum: usize,
    constant: Interval,
    /// The size of a unit, which is a power of two.
    unit: f64,
    /// The binaries, in the order of their turns.
    order: Vec<usize>,
    /// The terms in binaries as one polynomial: each product's turns and its coefficient.
    products: Vec<(Vec<usize>, i64)>,
    other_terms: Vec<Term>,
    /// For each turn, the open binaries that are linked then, itself first. Empty for one that is fixed.
    scopes: Vec<Vec<usize>>,
    planned_work: u64,
}

/// The objective, or the only row if the objective is a variable, as it is in an epigraph.
fn main_sum(model: &Model) -> Option<usize> {
    match model.rows[..] {
        [] => Some(model.objective),
        [ref row] => (model.cone([model.objective], |_| false, 2).is_some()).then_some(row.node),
        _ => None,
    }
}

fn is_binary(model: &Model, variable: usize) -> bool {
    model.integral[variable] && model.ranges[variable].width() == 1.0
}

/// A term's binaries, and its least value at each of their corners. `None` if it has another variable.
fn tabulate(model: &Model, term: &Term, values: &mut [Interval]) -> Option<(Vec<usize>, Vec<f64>)> {
    let mut binaries = model.cone([term.node], |_| false, MAX_TERM_NODES)?;
    let nodes = binaries.split_off(binaries.partition_point(|&node| node < model.variables.len()));
    (binaries.len() <= MAX_TERM_BINARIES && binaries.iter().all(|&own| is_binary(model, own))).then_some(())?;
    let least_at = |corner: usize| {
        for (bit, &own) in binaries.iter().enumerate() {
            values[own] = Interval::point([model.ranges[own].lo(), model.ranges[own].hi()][corner >> bit & 1]);
        }
        nodes.iter().for_each(|&node| values[node] = model.nodes[node].value(node, values));
        let value = term.applied_to(values[term.node]);
        (!value.is_empty() && value.mag() < 1e100).then_some(value.lo())
    };
    let least = (0..1 << binaries.len()).map(least_at).collect::<Option<_>>()?;
    Some((binaries, least))
}

/// With the sign 1, turns a polynomial's coefficients into its values at the corners. With -1, turns those back.
fn transform(values: &mut [i64], sign: i64) {
    for bit in 0..values.len().ilog2() {
        for block in values.chunks_exact_mut(2 << bit) {
            let (without, with) = block.split_at_mut(1 << bit);
            with.iter_mut().zip(without).for_each(|(with, without)| *with += sign * *without);
        }
    }
}

/// Takes next the binary with the fewest neighbours. `None` if too many stay linked.
fn choose_order<'a>(count: usize, groups: impl Iterator<Item = &'a Vec<usize>>) -> Option<Vec<usize>> {
    let mut neighbours = vec![BTreeSet::new(); count];
    groups.for_each(|group| group.iter().for_each(|&own| neighbours[own].extend(group.iter().copied())));
    let linked = neighbours.iter().enumerate().filter(|(_, set)| !set.is_empty());
    let mut queue = BTreeSet::from_iter(linked.map(|(own, set)| (set.len(), own)));
    let (mut order, mut steps) = (Vec::new(), 0);
    while let Some((width, next)) = queue.pop_first() {
        steps += width * width;
        (width <= MAX_WIDTH && steps <= MAX_ORDERING_STEPS).then_some(())?;
        let mut others = std::mem::take(&mut neighbours[next]);
        others.remove(&next);
        for &other in &others {
            queue.remove(&(neighbours[other].len(), other));
            neighbours[other].remove(&next);
            neighbours[other].extend(&others);
            queue.insert((neighbours[other].len(), other));
        }
        order.push(next);
    }
    Some(order)
}

impl Table {
    /// Adds this table to one on more binaries.
    fn add_to(&self, scope: &[usize], values: &mut [i64]) {
        let places = |part: &[usize]| {
            part.iter().fold(vec![0], |mut places: Vec<usize>, turn| {
                let bit = self.turns.binary_search(turn).map_or(0, |bit| 1 << bit);
                (0..places.len()).for_each(|corner| places.push(places[corner] | bit));
                places
            })
        };
        let (low, high) = scope.split_at(scope.len() / 2);
        let low = places(low);
        for (block, high) in values.chunks_exact_mut(low.len()).zip(places(high)) {
            block.iter_mut().zip(&low).for_each(|(value, low)| *value += self.values[high | low]);
        }
    }
}

impl Elimination {
    /// `None` unless the model is such a sum, and narrow enough.
    pub fn new(model: &Model) -> Option<Self> {
        let sum = main_sum(model).filter(|_| model.has_integers && !model.is_linear)?;
        let Node::Sum { constant, ref terms } = model.nodes[sum] else { return None };
        let (mut values, mut tables, mut other_terms) = (model.ranges.clone(), Vec::new(), Vec::new());
        for term in terms {
            match tabulate(model, term, &mut values) {
                Some(table) => tables.push(table),
                None => other_terms.push(*term),
            }
        }
        let order = choose_order(model.variables.len(), tables.iter().map(|table| &table.0))?;
        let size: f64 = tables.iter().map(|table| table.1.iter().fold(0.0, |most, own| own.abs().max(most))).sum();
        (order.len() >= MIN_BINARIES && size > 1e-100).then_some(())?;
        let unit = 2f64.powi((size / UNITS).log2().ceil() as i32);
        let mut turn_of = vec![0; model.variables.len()];
        order.iter().enumerate().for_each(|(turn, &own)| turn_of[own] = turn);
        let mut products = Vec::new();
        for (binaries, least) in tables {
            let units = |&least: &f64| (Interval::point(least) * unit.recip()).lo().floor() as i64;
            let mut coefficients = Vec::from_iter(least.iter().map(units));
            transform(&mut coefficients, -1);
            for (corner, coefficient) in coefficients.into_iter().enumerate().filter(|entry| entry.1 != 0) {
                let factors = binaries.iter().enumerate().filter(|(bit, _)| corner >> bit & 1 == 1);
                let mut turns = Vec::from_iter(factors.map(|(_, &own)| turn_of[own]));
                turns.sort_unstable();
                products.push((turns, coefficient));
            }
        }
        products.sort_unstable();
        products.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
        Some(Elimination { sum, constant, unit, order, products, other_terms, scopes: Vec::new(), planned_work: 0 })
    }

    /// The products that are not zero on a box, each with the turns of its open binaries.
    fn products_on<'a>(
        &'a self,
        on: &'a Propagator,
    ) -> impl Iterator<Item = (impl Iterator<Item = usize> + Clone, i64)> {
        let side = move |turn: usize| on.ranges()[self.order[turn]];
        let is_zero = move |&turn: &usize| side(turn).hi() == on.model().ranges[self.order[turn]].lo();
        self.products.iter().filter(move |(turns, _)| !turns.iter().any(is_zero)).map(move |(turns, coefficient)| {
            (turns.iter().copied().filter(move |&turn| !side(turn).is_point()), *coefficient)
        })
    }

    /// Finds the scopes on a box, and gives the number of entries in their tables.
    fn plan(&mut self, propagator: &Propagator) -> u64 {
        let mut scopes = vec![Vec::new(); self.order.len()];
        for (turns, _) in self.products_on(propagator) {
            if let Some(first) = turns.clone().next() {
                scopes[first].extend(turns);
            }
        }
        for turn in 0..scopes.len() {
            scopes[turn].sort_unstable();
            scopes[turn].dedup();
            if let [_, next, ..] = scopes[turn][..] {
                let rest = scopes[turn][1..].to_vec();
                scopes[next].extend(rest);
            }
        }
        self.scopes = scopes;
        self.scopes.iter().map(|scope| 1 << scope.len()).sum()
    }

    /// The least of the polynomial on the planned box, and for each turn and each corner of the later binaries of its
    /// scope, whether the upper value is the better one. `None` if it was stopped.
    fn eliminate(&self, propagator: &Propagator, stop: &Stop) -> Option<(i64, Vec<Vec<bool>>)> {
        let (mut least, mut choices) = (0, Vec::new());
        let mut buckets = Vec::from_iter(self.order.iter().map(|_| (Vec::new(), Vec::<Table>::new())));
        for (turns, coefficient) in self.products_on(propagator) {
            let corner = |scope: &[usize]| turns.clone().map(|own| 1 << scope.partition_point(|&t| t < own)).sum();
            match turns.clone().next() {
                Some(first) => buckets[first].0.push((corner(&self.scopes[first]), coefficient)),
                None => least += coefficient,
            }
        }
        for (turn, scope) in self.scopes.iter().enumerate() {
            (scope.len() < 12 || !stop.is_due()).then_some(())?;
            let ((products, tables), mut values) = (std::mem::take(&mut buckets[turn]), vec![0; 1 << scope.len()]);
            products.into_iter().for_each(|(corner, coefficient): (usize, i64)| values[corner] += coefficient);
            transform(&mut values, 1);
            tables.iter().for_each(|table| table.add_to(scope, &mut values));
            choices.push(Vec::from_iter(values.chunks_exact(2).map(|pair| pair[1] < pair[0])));
            let values = Vec::from_iter(values.chunks_exact(2).map(|pair| pair[0].min(pair[1])));
            match scope.get(1) {
                Some(&next) => buckets[next].1.push(Table { turns: scope[1..].to_vec(), values }),
                None => least += values.iter().sum::<i64>(),
            }
        }
        Some((least, choices))
    }

    fn best_point(&self, sides: &[Interval], choices: &[Vec<bool>]) -> Vec<f64> {
        let mut point = Vec::from_iter(sides.iter().map(|side| side.mid()));
        let mut is_upper = vec![false; self.order.len()];
        for (turn, &own) in self.order.iter().enumerate().rev() {
            let later = self.scopes[turn].iter().skip(1).enumerate();
            let corner: usize = later.map(|(bit, &other)| usize::from(is_upper[other]) << bit).sum();
            is_upper[turn] = choices[turn].get(corner) == Some(&true);
            point[own] = if is_upper[turn] { sides[own].hi() } else { sides[own].lo() };
        }
        point
    }
}

impl Contractor for Elimination {
    /// Beyond a first allowance, it may take as much work as all else.
    fn applies(&mut self, node: &NodeState) -> bool {
        let own = node.tallies[Method::Elimination].work;
        let allowance = (2 * MAX_PASS_WORK + node.propagator.work).saturating_sub(2 * own);
        let fixed_work = WORK_PER_PRODUCT * self.products.len() as u64;
        if fixed_work > allowance {
            return false;
        }
        let entries = self.plan(&node.propagator);
        self.planned_work = WORK_PER_ENTRY * entries + fixed_work;
        entries <= MAX_ENTRIES && self.planned_work <= allowance
    }

    /// It ends a whole subtree.
    fn is_urgent(&self, node: &NodeState) -> bool {
        node.goal.is_some()
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        node.propagator.work += self.planned_work;
        let Some((least, choices)) = self.eliminate(&node.propagator, &node.settings.stop) else { return Ok(()) };
        node.workspace.suggestion = Some(self.best_point(node.propagator.sides(), &choices));
        // The least is below 2^53, so it is a double.
        let mut sum = Separable::default();
        sum.start(self.constant + Interval::at_least(least as f64) * self.unit);
        self.other_terms
            .iter()
            .for_each(|term| sum.add(node.propagator.ranges(), term.node, 0.0, term.coefficient, 0.0));
        node.propagator.narrow(self.sum, sum.range())?;
        let allowed = node.propagator.ranges()[self.sum];
        sum.enforce(&mut node.propagator, allowed)
    }
}
