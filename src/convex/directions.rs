//! Finds the subexpressions that depend on one linear combination of the variables alone.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use crate::interval::Interval;
use crate::model::{Function, Model, Node, Op};

pub(super) struct Directions {
    /// For each node, a number that stands for its combination, if it has just one.
    numbers: Vec<Option<usize>>,
    /// The linear nodes in the variables, each as an offset plus a slope times its combination.
    lines: FxHashMap<usize, [RBig; 2]>,
}

/// A weighted sum of nodes, as a function of one argument.
pub(super) struct Curve<'a> {
    pub terms: &'a [(usize, RBig)],
    /// In increasing order, each with its offset and slope if it is a line in the argument.
    pub nodes: Vec<(usize, Option<[RBig; 2]>)>,
}

impl Directions {
    pub fn new(model: &Model, is_linear: &[bool], is_constant: &[bool]) -> Directions {
        let (variables, mut known) = (model.variables.len(), FxHashMap::default());
        let mut found = Directions { numbers: (0..variables).map(Some).collect(), lines: FxHashMap::default() };
        let mut is_operand = vec![false; model.core];
        model.core_nodes().iter().flat_map(Node::operands).for_each(|operand| is_operand[operand] = true);
        for (index, node) in model.core_nodes().iter().enumerate().skip(variables) {
            let mut own = node.operands().filter(|&operand| !is_constant[operand]).map(|operand| found.numbers[operand]);
            let shared = own.next().flatten().filter(|&first| own.all(|other| other == Some(first)));
            let is_flat = is_linear[index] && is_operand[index] && node.operands().all(|operand| operand < variables);
            found.numbers.push(match &model.ops[index] {
                Op::Sum(constant, terms) if shared.is_none() && is_flat => {
                    let combination: Vec<_> = terms.iter().map(|(j, factor)| (*j, factor / &terms[0].1)).collect();
                    found.lines.insert(index, [constant.clone(), terms[0].1.clone()]);
                    Some(*known.entry(combination).or_insert(index))
                }
                _ => shared,
            });
        }
        found
    }

    pub fn of(&self, node: usize) -> Option<usize> {
        self.numbers[node]
    }

    /// The terms must have the same direction. `None` if they have none, or more than `limit` nodes.
    pub fn curve<'a>(&self, model: &Model, terms: &'a [(usize, RBig)], limit: usize) -> Option<Curve<'a>> {
        self.of(terms[0].0)?;
        let line = |node: usize| match node < model.variables.len() {
            true => Some([RBig::ZERO, RBig::ONE]),
            false => self.lines.get(&node).cloned(),
        };
        let cone = model.cone(terms.iter().map(|term| term.0), |node| self.lines.contains_key(&node), limit)?;
        Some(Curve { terms, nodes: cone.into_iter().map(|node| (node, line(node))).collect() })
    }
}

impl Curve<'_> {
    /// Holds the argument wherever each line is in its range.
    pub fn argument_range(&self, ranges: &[Interval]) -> Interval {
        let lines = self.nodes.iter().filter_map(|(node, line)| Some((ranges[*node], line.as_ref()?)));
        lines.fold(Interval::ENTIRE, |range, (own, [offset, slope])| {
            let solved = if offset.is_zero() { own } else { own - Interval::enclosing(offset) };
            range.meet(if slope.is_one() { solved } else { solved / Interval::enclosing(slope) })
        })
    }

    pub fn has_switches(&self, model: &Model) -> bool {
        self.nodes.iter().any(|&(node, _)| match &model.nodes[node] {
            Node::Unary(function, _) => function.is_step() || matches!(function, Function::Abs),
            other => matches!(other, Node::Max(..) | Node::If { .. }),
        })
    }

    pub fn place(&self, node: usize) -> usize {
        self.nodes.partition_point(|own| own.0 < node)
    }
}
