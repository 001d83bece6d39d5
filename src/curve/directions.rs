//! Finds the subexpressions that depend on one linear combination of the variables alone.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::Curve;
use crate::model::{Model, Node, Op};

/// The largest subexpression that is taken as a whole.
const MAX_NODES: usize = 200;

pub struct Directions {
    /// For each node, a number that stands for its combination, if it has just one.
    numbers: Vec<Option<usize>>,
    /// The linear nodes in the variables, each as an offset plus a slope times its combination.
    lines: FxHashMap<usize, [RBig; 2]>,
}

impl Directions {
    pub fn new(model: &Model) -> Directions {
        let (variables, mut known) = (model.variables.len(), FxHashMap::default());
        let mut found = Directions { numbers: (0..variables).map(Some).collect(), lines: FxHashMap::default() };
        let is_constant = model.constant_nodes();
        let mut is_operand = vec![false; model.core];
        model.core_nodes().iter().flat_map(Node::operands).for_each(|operand| is_operand[operand] = true);
        for (index, node) in model.core_nodes().iter().enumerate().skip(variables) {
            let mut own =
                node.operands().filter(|&operand| !is_constant[operand]).map(|operand| found.numbers[operand]);
            let shared = own.next().flatten().filter(|&first| own.all(|other| other == Some(first)));
            let is_flat = is_operand[index] && node.operands().all(|operand| operand < variables);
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

    /// The terms must have the same direction. `None` if they have none, or too many nodes.
    pub fn curve(&self, model: &Model, terms: &[(usize, RBig)]) -> Option<Curve> {
        self.of(terms[0].0)?;
        let line = |node: usize| match node < model.variables.len() {
            true => Some([RBig::ZERO, RBig::ONE]),
            false => self.lines.get(&node).cloned(),
        };
        let cone = model.cone(terms.iter().map(|term| term.0), |node| self.lines.contains_key(&node), MAX_NODES)?;
        let (argument, [start, unit]) = cone.iter().find_map(|&node| Some((node, line(node)?)))?;
        let in_argument = |[offset, slope]: [RBig; 2]| [offset - &start * &slope / &unit, slope / &unit];
        let nodes = cone.into_iter().map(|node| (node, line(node).map(in_argument))).collect();
        Some(Curve { terms: terms.to_vec(), nodes, argument })
    }
}
