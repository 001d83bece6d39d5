//! Linear relations between nodes, and what follows from adding them up.

use std::collections::{BTreeMap, HashMap};

use dashu_ratio::RBig;

use super::graph::Op;
use super::interval::Interval;
use super::operations::Nodes;
use super::{Checked, ensure, exact};

/// At each point of interest, the constant plus the terms is zero for some numbers in these intervals.
#[derive(Clone)]
pub struct Row {
    pub constant: Interval,
    pub terms: Vec<(usize, Interval)>,
}

impl Row {
    /// The terms add up to at least `side`.
    pub fn at_least(terms: &[(usize, f64)], side: f64) -> Row {
        let terms = terms.iter().map(|&(node, factor)| (node, Interval::point(factor))).collect();
        Row { constant: Interval::new(f64::NEG_INFINITY, -side), terms }
    }

    /// The range of the constant plus the first terms.
    pub fn partial_range(&self, count: usize, ranges: &[Interval]) -> Interval {
        self.terms[..count].iter().fold(self.constant, |sum, &(node, factor)| sum + factor * ranges[node])
    }

    pub fn range(&self, ranges: &[Interval]) -> Interval {
        self.partial_range(self.terms.len(), ranges)
    }

    /// For each of these nodes, the range that the other terms leave it. `None` if the row cannot hold at all.
    pub fn solve(&self, nodes: &[usize], ranges: &[Interval]) -> Checked<Option<Vec<Interval>>> {
        let terms: Vec<Interval> = self.terms.iter().map(|&(node, factor)| factor * ranges[node]).collect();
        let (mut before, mut after) = (vec![self.constant; terms.len() + 1], vec![Interval::ZERO; terms.len() + 1]);
        (0..terms.len()).for_each(|place| before[place + 1] = before[place] + terms[place]);
        if !before[terms.len()].contains(0.0) {
            return Ok(None);
        }
        (0..terms.len()).rev().for_each(|place| after[place] = after[place + 1] + terms[place]);
        let solved = |node: &usize| {
            let place = self.terms.binary_search_by_key(node, |term| term.0).map_err(|_| "a node is not in the row")?;
            let (factor, rest) = (self.terms[place].1, before[place] + after[place + 1]);
            Ok(if factor.contains(0.0) { Interval::ENTIRE } else { -rest / factor })
        };
        nodes.iter().map(solved).collect::<Checked<_>>().map(Some)
    }
}

/// The rows that may be used: each sum under its node's number, and those derived on the way to this branch.
pub struct Rows<'a> {
    nodes: &'a Nodes,
    derived: HashMap<usize, Row>,
    /// The numbers of the derived rows, the newest last.
    order: Vec<usize>,
    /// For each node. `None` between uses.
    factors: Vec<Option<Interval>>,
}

impl<'a> Rows<'a> {
    pub fn new(nodes: &'a Nodes) -> Self {
        Rows { nodes, derived: HashMap::new(), order: Vec::new(), factors: vec![None; nodes.count()] }
    }

    pub fn count(&self) -> usize {
        self.order.len()
    }

    pub fn truncate(&mut self, count: usize) {
        self.order.drain(count..).for_each(|number| _ = self.derived.remove(&number));
    }

    /// The row must be one of [`Row::at_least`].
    pub fn add(&mut self, number: usize, row: Row) -> Checked {
        self.order.push(number);
        let is_new = self.derived.insert(number, row).is_none() && number >= self.nodes.declared;
        ensure(is_new, "a node or another row has this number")
    }

    pub fn get(&self, number: usize) -> Checked<&Row> {
        let row = self.derived.get(&number).or_else(|| self.nodes.sums[..self.nodes.declared].get(number)?.as_ref());
        row.ok_or_else(|| format!("there is no row {number} in this branch"))
    }

    /// The start plus multiples of rows. Those multiples are zero, so it has the value of the start.
    pub fn combine(&mut self, start: Row, multipliers: &[(usize, f64)]) -> Checked<Row> {
        let (mut factors, mut used, mut constant) = (std::mem::take(&mut self.factors), Vec::new(), Interval::ZERO);
        let mut add = |row: &Row, multiplier: Interval| {
            constant = constant + multiplier * row.constant;
            for &(node, factor) in &row.terms {
                used.extend(factors[node].is_none().then_some(node));
                factors[node] = Some(factors[node].unwrap_or(Interval::ZERO) + multiplier * factor);
            }
        };
        add(&start, Interval::ONE);
        multipliers.iter().try_for_each(|&(number, own)| self.get(number).map(|row| add(row, Interval::point(own))))?;
        used.sort_unstable();
        let terms = used.into_iter().filter_map(|node| Some((node, factors[node].take()?))).collect();
        self.factors = factors;
        Ok(Row { constant, terms })
    }

    /// Whether the multiples add up to less than zero on all of the ranges, which rows that hold cannot do.
    pub fn refute_exactly(&self, multipliers: &[(usize, RBig)], ranges: &[Interval]) -> Checked {
        let (mut most, mut factors) = (RBig::ZERO, BTreeMap::<usize, RBig>::new());
        let add = |sum: &mut RBig, term: RBig| {
            *sum += term;
            exact::ensure_short(sum)
        };
        let value = |double: f64| exact::of_double(double).ok_or("a term has no bound on the side that is needed");
        for (number, multiplier) in multipliers {
            let mut add_term = |node: usize, factor: &RBig| add(factors.entry(node).or_default(), factor * multiplier);
            let constant = match (self.derived.get(number), self.nodes.graph.ops[..self.nodes.declared].get(*number)) {
                (Some(row), _) => {
                    ensure(*multiplier >= RBig::ZERO, "an inequality has a negative multiplier")?;
                    row.terms.iter().try_for_each(|&(node, factor)| add_term(node, &value(factor.lo)?))?;
                    value(row.constant.hi)?
                }
                (None, Some(Op::Sum(sum))) => {
                    sum.terms
                        .iter()
                        .chain([(number, &RBig::NEG_ONE)])
                        .try_for_each(|(&node, own)| add_term(node, own))?;
                    sum.constant.clone()
                }
                _ => return Err(format!("there is no row {number} in this branch")),
            };
            add(&mut most, constant * multiplier)?;
        }
        for (node, factor) in factors.into_iter().filter(|(_, factor)| !factor.is_zero()) {
            let end = value(if factor > RBig::ZERO { ranges[node].hi } else { ranges[node].lo })?;
            add(&mut most, factor * end)?;
        }
        ensure(most < RBig::ZERO, "the multipliers give no contradiction")
    }
}
