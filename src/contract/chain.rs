//! Bounds a sum of terms in two variables each by dynamic programming, where the terms link the variables in a chain
//! or a tree. The cost grows with the number of variables, not with its exponential.
//!
//! Each variable is cut into cells, and each link has a lower bound for each pair of cells that is still alive. A point
//! of interest picks one cell for each variable, and its objective is at least the sum of the bounds of its pairs. The
//! least such sum through each pair is found exactly, in two sweeps, and a pair whose sum exceeds the cutoff dies.

use std::collections::BTreeMap;
use std::sync::Mutex;

use super::{Contractor, NodeState};
use crate::domain::{Contracted, Empty, Propagator};
use crate::effort::{Method, Stop};
use crate::interval::Interval;
use crate::model::{Model, Node, Term};

/// The most pairs of cells that are kept at once, about 50 MB.
const MAX_PAIRS: usize = 2_000_000;
/// Fewer pairs, about a millisecond's work, are not worth starting a thread.
const MIN_PAIRS_PER_THREAD: usize = 4096;
/// The chain may take this share of the work, once the plain search has had about a millisecond.
const WORK_SHARE: f64 = 0.7;
const MIN_WORK_BEFORE_START: u64 = 300_000;

#[derive(Clone, Copy)]
struct Pair {
    /// The cells of the link's child and parent.
    cells: [u32; 2],
    least: f64,
}

impl Pair {
    /// The four pairs of the halves of its cells, with its bound.
    fn quarters(&self) -> [Pair; 4] {
        [0, 1, 2, 3]
            .map(|corner| Pair { cells: [2 * self.cells[0] + corner % 2, 2 * self.cells[1] + corner / 2], ..*self })
    }
}

struct Link {
    /// The child and the parent.
    variables: [usize; 2],
    terms: Vec<Term>,
    /// The nodes that the terms need, in order.
    nodes: Vec<usize>,
    pairs: Vec<Pair>,
}

pub struct Chain<'m> {
    model: &'m Model,
    constant: Interval,
    /// Each link comes after the one that leads to its parent.
    links: Vec<Link>,
    cells: Vec<Vec<Interval>>,
    /// Workspaces of one range for each node, kept because a long chain has many links.
    spare_values: Mutex<Vec<Vec<Interval>>>,
    /// The middle of the cells with the least sum.
    best_point: Vec<f64>,
    /// No feasible point at or below all cutoffs has a lower objective.
    bound: f64,
    /// A refinement was cut short, which leaves cells and pairs that do not belong together.
    is_spoiled: bool,
}

fn add_down(a: f64, b: f64) -> f64 {
    if a == f64::INFINITY || b == f64::INFINITY {
        f64::INFINITY
    } else {
        (Interval::at_least(a) + Interval::at_least(b)).lo()
    }
}

impl Contractor for Chain<'_> {
    fn applies(&mut self, _node: &NodeState) -> bool {
        !self.is_spoiled
    }

    /// While the cells are being refined, other workers would only make boxes that the chain then removes.
    fn uses_all_threads(&self) -> bool {
        !self.is_spoiled && self.next_cost().is_some()
    }

    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let (spent, total) = (node.tallies[Method::Chain].work, node.propagator.work);
        let is_affordable = |&cost: &u64| (spent + cost) as f64 <= WORK_SHARE * (total + cost) as f64;
        if let Some(cost) = self.next_cost().filter(|cost| total > MIN_WORK_BEFORE_START && is_affordable(cost)) {
            node.propagator.work += cost;
            self.is_spoiled = !self.refine(node.incumbent.upper_bound(), node.settings.threads, &node.settings.stop);
            if self.is_spoiled {
                return Ok(());
            }
            node.workspace.suggestion = (self.best_point.len() == self.cells.len()).then(|| self.best_point.clone());
        }
        self.keep_living_cells(&mut node.propagator)
    }
}

impl<'m> Chain<'m> {
    /// `None` unless the objective has the structure, over at least three variables, all with finite bounds.
    pub fn new(model: &'m Model) -> Option<Self> {
        let sides = model.outer_box();
        let (Node::Sum { constant, terms }, sparsity) = (&model.nodes[model.objective], model.sparsity()?) else {
            return None;
        };
        (sides.len() >= 3 && sides.iter().all(|side| side.width().is_finite())).then_some(())?;
        let mut neighbours: Vec<BTreeMap<usize, Vec<Term>>> = vec![BTreeMap::new(); sides.len()];
        let mut own_terms: Vec<Vec<Term>> = vec![Vec::new(); sides.len()];
        for &term in terms {
            match *sparsity.support(term.node) {
                [] => own_terms[0].push(term),
                [variable] => own_terms[variable as usize].push(term),
                [a, b] => [(a, b), (b, a)].into_iter().for_each(|(from, to)| {
                    neighbours[from as usize].entry(to as usize).or_default().push(term);
                }),
                _ => return None,
            }
        }
        let (mut links, mut reached) = (Vec::new(), vec![false; sides.len()]);
        let mut pending = vec![0];
        reached[0] = true;
        while let Some(parent) = pending.pop() {
            for (child, mut terms) in std::mem::take(&mut neighbours[parent]) {
                // Reaching a variable twice means a cycle.
                (!std::mem::replace(&mut reached[child], true)).then_some(())?;
                neighbours[child].remove(&parent);
                [parent, child].into_iter().for_each(|variable| terms.append(&mut own_terms[variable]));
                let (nodes, pairs) =
                    (needed_nodes(model, &terms), vec![Pair { cells: [0; 2], least: f64::NEG_INFINITY }]);
                links.push(Link { variables: [child, parent], terms, nodes, pairs });
                pending.push(child);
            }
        }
        (links.len() + 1 == sides.len()).then(|| Chain {
            model,
            constant: *constant,
            links,
            cells: sides.iter().map(|&side| vec![side]).collect(),
            spare_values: Mutex::default(),
            best_point: Vec::new(),
            bound: f64::NEG_INFINITY,
            is_spoiled: false,
        })
    }

    /// The work of the next [`Chain::refine`], or `None` if it would need too much memory.
    fn next_cost(&self) -> Option<u64> {
        let pairs: usize = self.links.iter().map(|link| 4 * link.pairs.len()).sum();
        (pairs <= MAX_PAIRS).then(|| pairs as u64 * (20 + self.model.cost / self.links.len() as u64))
    }

    /// Halves every cell, and removes what cannot be at or below `cutoff`. Gives false if it was stopped, after which
    /// the chain must not be used.
    pub fn refine(&mut self, cutoff: f64, threads: usize, stop: &Stop) -> bool {
        for cells in &mut self.cells {
            let halves = |cell: &Interval| [Interval::new(cell.lo(), cell.mid()), Interval::new(cell.mid(), cell.hi())];
            *cells = cells.iter().flat_map(halves).collect();
        }
        for index in 0..self.links.len() {
            let link = &self.links[index];
            let mut pairs: Vec<Pair> = link.pairs.iter().flat_map(Pair::quarters).collect();
            let share = pairs.len().div_ceil(threads).max(MIN_PAIRS_PER_THREAD);
            std::thread::scope(|scope| {
                let (chain, mut shares) = (&*self, pairs.chunks_mut(share));
                let own = shares.next();
                // Pairs that are left out, for want of a thread or of time, keep their parents' bounds.
                for share in shares {
                    _ = std::thread::Builder::new().spawn_scoped(scope, move || chain.raise_bounds(link, share, stop));
                }
                own.into_iter().for_each(|share| chain.raise_bounds(link, share, stop));
            });
            if stop.is_due() {
                return false;
            }
            self.links[index].pairs = pairs;
        }
        self.eliminate(cutoff);
        self.drop_unused_cells();
        true
    }

    fn raise_bounds(&self, link: &Link, pairs: &mut [Pair], stop: &Stop) {
        let mut values = self.spare_values.lock().ok().and_then(|mut spare| spare.pop()).unwrap_or_default();
        values.resize(self.model.core, Interval::ENTIRE);
        for pair in pairs.chunks_mut(1024).take_while(|_| !stop.is_due()).flatten() {
            for (variable, cell) in link.variables.into_iter().zip(pair.cells) {
                values[variable] = self.cells[variable][cell as usize];
            }
            link.nodes.iter().for_each(|&node| values[node] = self.model.nodes[node].value(node, &values));
            let terms = link.terms.iter().map(|term| term.applied_to(values[term.node]));
            pair.least = terms.fold(Interval::ZERO, |sum, term| sum + term).lo().max(pair.least);
        }
        if let Ok(mut spare) = self.spare_values.lock() {
            spare.push(values);
        }
    }

    fn eliminate(&mut self, cutoff: f64) {
        // For each cell, the least sum over the links below its variable, and later over all links.
        let mut sums: Vec<Vec<f64>> = self.cells.iter().map(|cells| vec![0.0; cells.len()]).collect();
        sums[0].fill(self.constant.lo());
        // For each link and each cell of its parent: that sum without this link and those taken after it.
        let mut messages: Vec<Vec<f64>> = Vec::new();
        for link in self.links.iter().rev() {
            let [child, parent] = link.variables;
            let mut message = vec![f64::INFINITY; self.cells[parent].len()];
            for pair in &link.pairs {
                let least = &mut message[pair.cells[1] as usize];
                *least = least.min(add_down(pair.least, sums[child][pair.cells[0] as usize]));
            }
            sums[parent].iter_mut().zip(&message).for_each(|(sum, &least)| *sum = add_down(*sum, least));
            messages.push(message);
        }
        let best = |sums: &[f64]| (0..sums.len()).min_by(|&a, &b| sums[a].total_cmp(&sums[b])).unwrap_or(0);
        let mut chosen = vec![best(&sums[0]); self.cells.len()];
        self.bound = self.bound.max(sums[0].get(chosen[0]).copied().unwrap_or(f64::INFINITY));
        for (link, message) in self.links.iter_mut().zip(messages.iter().rev()) {
            let [child, parent] = link.variables;
            // The parent's sum is at most the true sum of the rest plus this very message, so taking the message away
            // again leaves a lower bound on the rest.
            let rest = |(&sum, &own): (&f64, &f64)| if own.is_finite() { add_down(sum, -own) } else { own };
            let rests: Vec<f64> = sums[parent].iter().zip(message).map(rest).collect();
            let (mut outside, mut least_chosen) = (vec![f64::INFINITY; sums[child].len()], f64::INFINITY);
            chosen[child] = 0;
            link.pairs.retain(|pair| {
                let [own, above] = pair.cells.map(|cell| cell as usize);
                let upward = add_down(pair.least, rests[above]);
                let total = add_down(upward, sums[child][own]);
                outside[own] = outside[own].min(upward);
                if above == chosen[parent] && total < least_chosen {
                    (chosen[child], least_chosen) = (own, total);
                }
                total <= cutoff && total < f64::INFINITY
            });
            sums[child].iter_mut().zip(outside).for_each(|(sum, outside)| *sum = add_down(*sum, outside));
        }
        self.best_point =
            self.cells.iter().zip(chosen).filter_map(|(cells, cell)| Some(cells.get(cell)?.mid())).collect();
    }

    fn drop_unused_cells(&mut self) {
        let mut numbers: Vec<Vec<u32>> = self.cells.iter().map(|cells| vec![u32::MAX; cells.len()]).collect();
        for link in &self.links {
            for (variable, cell) in link.pairs.iter().flat_map(|pair| link.variables.into_iter().zip(pair.cells)) {
                numbers[variable][cell as usize] = 0;
            }
        }
        for (cells, numbers) in self.cells.iter_mut().zip(&mut numbers) {
            let used = cells.iter().zip(numbers).filter(|(_, number)| **number == 0);
            *cells = (0..).zip(used).map(|(new, (&cell, number))| (*number = new, cell).1).collect();
        }
        for link in &mut self.links {
            let variables = link.variables;
            let renumbered = |pair: &Pair| [0, 1].map(|end| numbers[variables[end]][pair.cells[end] as usize]);
            link.pairs.iter_mut().for_each(|pair| pair.cells = renumbered(pair));
        }
    }

    /// Every feasible point at or below all cutoffs lies in living cells, so a box shrinks to those that it meets.
    pub fn keep_living_cells(&self, propagator: &mut Propagator) -> Contracted {
        propagator.work += 10 * self.cells.len() as u64;
        for (variable, cells) in self.cells.iter().enumerate() {
            let side = propagator.ranges()[variable];
            let met = &cells[cells.partition_point(|cell| cell.hi() < side.lo())..];
            let met = &met[..met.partition_point(|cell| cell.lo() <= side.hi())];
            let (first, last) = met.first().zip(met.last()).ok_or(Empty)?;
            propagator.narrow(variable, first.hull(*last))?;
        }
        propagator.narrow(self.model.objective, Interval::at_least(self.bound))
    }
}

fn needed_nodes(model: &Model, terms: &[Term]) -> Vec<usize> {
    let mut needed = std::collections::BTreeSet::new();
    let mut pending: Vec<usize> = terms.iter().map(|term| term.node).collect();
    while let Some(node) = pending.pop() {
        if node >= model.variables.len() && needed.insert(node) {
            pending.extend(model.nodes[node].operands());
        }
    }
    needed.into_iter().collect()
}
