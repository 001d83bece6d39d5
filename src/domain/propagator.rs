//! Forward-backward propagation over the whole tape, revisiting only what has changed.

use super::pending::Pending;
use super::{Contracted, Empty};
use crate::interval::Interval;
use crate::model::{Grid, Model, Node, Term};

/// A change starts another sweep if an end moves by this share of the width, or of the end's own size.
const SIGNIFICANT: f64 = 0.1;
/// Propagation can creep towards a fixed point for ever; branching is then the better use of time.
const MAX_SWEEPS: usize = 12;
/// From this many terms on, a sum is rounded once at its end.
const LONG_SUM: usize = 5;

/// Holds a range for each node. The invariant: at every *point of interest*, each node that is evaluated there has
/// its value in its range. The points of interest are the feasible points that the caller's narrowings allow.
#[derive(Clone, Debug)]
pub struct Propagator<'m> {
    model: &'m Model,
    grids: &'m [Option<Grid>],
    ranges: Vec<Interval>,
    /// Whether a node is evaluated at every point of interest. Only such nodes are narrowed from above.
    evaluated: Vec<bool>,
    /// The ranges from which each box starts.
    base: Snapshot,
    user_starts: Vec<u32>,
    users: Vec<u32>,
    costs: Vec<u32>,
    operations: Pending,
    forward: Pending,
    backward: Pending,
    partial_sums: Vec<[Interval; 2]>,
    /// All work so far. Other methods add theirs.
    pub work: u64,
}

/// The state of a [`Propagator`] between runs.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    pub ranges: Vec<Interval>,
    evaluated: Vec<bool>,
}

#[inline(always)]
fn is_significant(old: Interval, new: Interval) -> bool {
    let moved = |from: f64, to: f64| (to - from).abs() >= SIGNIFICANT * old.width().min(from.abs().max(to.abs()));
    (new.lo() > old.lo() && moved(old.lo(), new.lo())) || (new.hi() < old.hi() && moved(old.hi(), new.hi()))
}

impl<'m> Propagator<'m> {
    /// Call [`Propagator::load`] first.
    pub fn new(model: &'m Model) -> Self {
        let count = model.nodes.len();
        let mut ranges = model.outer_box();
        ranges.resize(count, Interval::ENTIRE);
        for row in model.rows.iter().chain(&model.implied.rows).chain(&model.implied.hints) {
            ranges[row.node] = ranges[row.node].meet(row.outer);
        }
        let mut uses: Vec<(u32, u32)> = Vec::new();
        let mut operations = Pending::new(count);
        for (index, node) in model.nodes.iter().enumerate().skip(model.variables.len()) {
            uses.extend(node.operands().map(|operand| (operand as u32, index as u32)));
            operations.insert(index);
        }
        uses.sort_unstable();
        let evaluated: Vec<bool> = model.conditional.iter().map(|conditional| !conditional).collect();
        Propagator {
            model,
            grids: model.grids(),
            base: Snapshot { ranges: ranges.clone(), evaluated: evaluated.clone() },
            user_starts: (0..=count as u32).map(|node| uses.partition_point(|pair| pair.0 < node) as u32).collect(),
            users: uses.into_iter().map(|pair| pair.1).collect(),
            costs: model.nodes.iter().map(|node| 1 + node.cost() as u32).collect(),
            forward: Pending::new(count),
            backward: Pending::new(count),
            partial_sums: Vec::new(),
            work: 0,
            operations,
            ranges,
            evaluated,
        }
    }

    pub fn model(&self) -> &'m Model {
        self.model
    }

    /// One range for each node of the tape.
    #[inline(always)]
    pub fn ranges(&self) -> &[Interval] {
        &self.ranges
    }

    /// The box: the ranges of the variables.
    #[inline]
    pub fn sides(&self) -> &[Interval] {
        &self.ranges[..self.model.variables.len()]
    }

    /// Whether a node is evaluated, and so defined, at every point of interest.
    #[inline]
    pub fn is_evaluated(&self, node: usize) -> bool {
        self.evaluated[node]
    }

    /// Starts afresh with the feasible points at which the given nodes, which are not conditional, are in range.
    pub fn load(&mut self, known: impl IntoIterator<Item = (usize, Interval)>) -> Contracted {
        self.ranges.copy_from_slice(&self.base.ranges);
        self.evaluated.copy_from_slice(&self.base.evaluated);
        self.forward.copy_from(&self.operations);
        self.backward.clear();
        for (node, range) in known {
            self.ranges[node] = self.rounded(node, self.ranges[node].meet(range));
            if self.ranges[node].is_empty() {
                return Err(Empty);
            }
        }
        Ok(())
    }

    pub fn save(&self, snapshot: &mut Snapshot) {
        snapshot.ranges.clone_from(&self.ranges);
        snapshot.evaluated.clone_from(&self.evaluated);
    }

    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.ranges.copy_from_slice(&snapshot.ranges);
        self.evaluated.copy_from_slice(&snapshot.evaluated);
        self.forward.clear();
        self.backward.clear();
        self.work += self.ranges.len() as u64 / 8;
    }

    /// Keeps only the points at which an evaluated node lies in `range`. The next run passes that on.
    #[inline]
    pub fn narrow(&mut self, node: usize, range: Interval) -> Contracted {
        debug_assert!(self.evaluated[node]);
        if !self.ranges[node].is_subset(range) {
            self.ranges[node] = self.rounded(node, self.ranges[node].meet(range));
            if self.ranges[node].is_empty() {
                return Err(Empty);
            }
            self.backward.insert(node);
            self.wake_users(node, usize::MAX);
        }
        Ok(())
    }

    /// Propagates until little changes. After `Err` the ranges mean nothing.
    pub fn run(&mut self) -> Contracted {
        for _ in 0..MAX_SWEEPS {
            self.sweep_forward()?;
            self.sweep_backward()?;
            if self.forward.is_empty() {
                return Ok(());
            }
        }
        self.sweep_forward()
    }

    /// The part of a range that holds all the values which a node can take in it.
    #[inline(always)]
    pub fn rounded(&self, node: usize, range: Interval) -> Interval {
        let range = match self.grids.get(node) {
            Some(Some(grid)) if !range.is_empty() => grid.within(range),
            _ => range,
        };
        if self.model.integral[node] { range.integers() } else { range }
    }

    #[inline(always)]
    fn wake_users(&mut self, node: usize, except: usize) {
        for &user in &self.users[self.user_starts[node] as usize..self.user_starts[node + 1] as usize] {
            if user as usize != except {
                self.forward.insert(user as usize);
            }
        }
    }

    /// Evaluates the nodes whose operands have changed. Sound because a node's value is a function of its operands'.
    pub fn sweep_forward(&mut self) -> Contracted {
        let mut index = 0;
        while let Some(next) = self.forward.pop_first(index) {
            index = next;
            let node = &self.model.nodes[index];
            self.work += u64::from(self.costs[index]);
            let long_sum = match node {
                Node::Sum { constant, terms } if terms.len() >= LONG_SUM => {
                    self.work -= terms.len() as u64 / 2;
                    constant.dot(terms.iter().map(|term| (self.ranges[term.node], term.coefficient)))
                }
                _ => None,
            };
            let (image, widest) = long_sum.unwrap_or_else(|| (node.value(index, &self.ranges), f64::INFINITY));
            let old = self.ranges[index];
            let new = self.rounded(index, image.meet(old));
            if new.is_empty() {
                // A node that need not be evaluated may have no value at all, and then any range is true of it.
                if self.evaluated[index] {
                    return Err(Empty);
                }
                continue;
            }
            let restricts_operands = match *node {
                Node::Unary(ref function, a) => {
                    let argument = self.ranges[a];
                    !argument.is_subset(function.domain()) || (argument.is_point() && function.excludes(argument.lo()))
                }
                Node::If { .. } => true,
                _ => false,
            };
            // A sum can narrow a term only if that is wider than the room which the others leave.
            let has_room = widest < f64::INFINITY && widest <= (new.hi() - image.lo()).min(image.hi() - new.lo());
            if (restricts_operands || (!has_room && !self.rounded(index, image).is_subset(new)))
                && self.evaluated[index]
            {
                self.backward.insert(index);
            }
            if new != old {
                self.ranges[index] = new;
                self.wake_users(index, usize::MAX);
            }
        }
        Ok(())
    }

    /// Removes the operand values that cannot give a value in an evaluated node's range.
    fn sweep_backward(&mut self) -> Contracted {
        let mut index = self.ranges.len() - 1;
        while let Some(next) = self.backward.pop_last(index) {
            index = next;
            let (node, result) = (&self.model.nodes[index], self.ranges[index]);
            self.work += 2 * u64::from(self.costs[index]);
            if self.model.conditional[index] {
                node.sure_operands().for_each(|operand| self.require(operand));
            }
            match *node {
                Node::Variable | Node::Constant(_) => {}
                Node::Sum { constant, ref terms } => self.revise_sum(index, result - constant, terms)?,
                Node::Mul(a, b) => {
                    self.revise(index, a, self.ranges[a].where_product(self.ranges[b], result))?;
                    self.revise(index, b, self.ranges[b].where_product(self.ranges[a], result))?;
                }
                Node::Unary(ref function, a) => self.revise(index, a, function.preimage(self.ranges[a], result))?,
                Node::Max(a, b) => {
                    for (own, other) in [(a, b), (b, a)] {
                        let is_needed = self.ranges[other].hi() < result.lo();
                        self.revise(index, own, if is_needed { result } else { Interval::at_most(result.hi()) })?;
                    }
                }
                Node::If { condition, then, otherwise } => self.revise_choice(index, condition, [then, otherwise])?,
            }
        }
        Ok(())
    }

    fn require(&mut self, node: usize) {
        if !std::mem::replace(&mut self.evaluated[node], true) {
            self.backward.insert(node);
        }
    }

    #[inline(always)]
    fn revise(&mut self, user: usize, node: usize, allowed: Interval) -> Contracted {
        let old = self.ranges[node];
        if old.is_subset(allowed) {
            return Ok(());
        }
        let new = self.rounded(node, old.meet(allowed));
        if new.is_empty() {
            return Err(Empty);
        }
        self.ranges[node] = new;
        if node >= self.model.variables.len() {
            self.backward.insert(node);
        }
        if self.model.integral[node] {
            self.wake_users(node, usize::MAX);
        } else if is_significant(old, new) {
            self.wake_users(node, user);
        }
        Ok(())
    }

    /// Each term is the total less the terms before and after it.
    #[inline]
    fn revise_sum(&mut self, index: usize, total: Interval, terms: &[Term]) -> Contracted {
        self.partial_sums.clear();
        let mut rest = total;
        for term in terms {
            let value = term.applied_to(self.ranges[term.node]);
            self.partial_sums.push([value, rest]);
            rest -= value;
        }
        let mut after = Interval::ZERO;
        for (position, term) in terms.iter().enumerate().rev() {
            let [value, rest] = self.partial_sums[position];
            let allowed = rest - after;
            if !value.is_subset(allowed) {
                let is_unit = term.coefficient.abs() == Interval::ONE;
                self.revise(
                    index,
                    term.node,
                    if is_unit { term.applied_to(allowed) } else { allowed / term.coefficient },
                )?;
            }
            after += value;
        }
        Ok(())
    }

    /// A branch whose range misses the result is not the chosen one. Once the choice is known, its branch is evaluated.
    fn revise_choice(&mut self, index: usize, condition: usize, [then, otherwise]: [usize; 2]) -> Contracted {
        let result = self.ranges[index];
        let misses = |branch: usize| self.ranges[branch].meet(result).is_empty();
        let (then_misses, otherwise_misses) = (misses(then), misses(otherwise));
        if then_misses {
            self.revise(index, condition, Interval::ZERO)?;
        }
        if otherwise_misses && self.model.integral[condition] {
            self.revise(index, condition, self.ranges[condition].where_abs(Interval::at_least(1.0)))?;
        }
        let chosen = match Node::decision(self.ranges[condition]) {
            Some(false) => otherwise,
            Some(true) => then,
            None if otherwise_misses => then,
            None => return Ok(()),
        };
        self.require(chosen);
        self.revise(index, chosen, result)
    }
}
