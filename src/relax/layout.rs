//! Which nodes are columns of the relaxation, and from which side each needs to be estimated.

use crate::interval::Interval;
use crate::model::{Model, Node};

/// A sum this short is written out in each row that uses it. A longer one gets a column.
const MAX_INLINE_TERMS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Column(u32),
    /// A sum or a constant that is written out.
    Inline,
    /// Stands for another node.
    Alias(usize),
}

#[derive(Clone, Debug)]
pub struct Layout {
    pub places: Vec<Place>,
    /// The node of each column. The variables come first.
    pub columns: Vec<usize>,
    /// Whether each node needs estimates from below and from above. Leaving one out only weakens the relaxation.
    pub needs: Vec<[bool; 2]>,
}

impl Layout {
    /// `ranges` are those of the root.
    pub fn new(model: &Model, ranges: &[Interval]) -> Layout {
        let mut is_operand = vec![false; model.nodes.len()];
        model.nodes.iter().flat_map(Node::operands).for_each(|operand| is_operand[operand] = true);
        let mut places = vec![Place::Inline; model.nodes.len()];
        model.aliases.iter().for_each(|&(node, target)| places[node] = Place::Alias(target));
        let mut columns = Vec::new();
        for (index, node) in model.nodes.iter().enumerate() {
            let is_column = match node {
                Node::Constant(_) => false,
                Node::Sum { terms, .. } => {
                    let is_nested = terms.iter().any(|term| places[term.node] == Place::Inline);
                    is_operand[index] && (terms.len() > MAX_INLINE_TERMS || is_nested)
                }
                _ => places[index] == Place::Inline,
            };
            if is_column {
                places[index] = Place::Column(columns.len() as u32);
                columns.push(index);
            }
        }
        let needs = needed_sides(model, &places, ranges);
        Layout { places, columns, needs }
    }
}

/// A node needs an estimate from below if something gains from pushing it down.
fn needed_sides(model: &Model, places: &[Place], ranges: &[Interval]) -> Vec<[bool; 2]> {
    let mut needs = vec![[false; 2]; model.nodes.len()];
    needs[model.objective][0] = true;
    for row in model.rows.iter().chain(&model.implied) {
        needs[row.node][0] |= row.outer.hi().is_finite();
        needs[row.node][1] |= row.outer.lo().is_finite();
    }
    // An alias may point up the tape or down it, so two passes are made.
    for (index, node) in (0..2).flat_map(|_| model.nodes.iter().enumerate().rev()) {
        if matches!(places[index], Place::Alias(_)) && index >= model.core {
            needs[index] = [true; 2];
        }
        let [down, up] = needs[index];
        let mut pass = |operand: usize, slope: Interval| {
            let (rises, falls) = (slope.hi() > 0.0, slope.lo() < 0.0);
            needs[operand][0] |= (down && rises) || (up && falls);
            needs[operand][1] |= (up && rises) || (down && falls);
        };
        if let Place::Alias(target) = places[index] {
            pass(target, Interval::ONE);
        }
        match *node {
            Node::Sum { ref terms, .. } => terms.iter().for_each(|term| pass(term.node, term.coefficient)),
            Node::Mul(a, b) => [(a, b), (b, a)].into_iter().for_each(|(own, other)| pass(own, ranges[other])),
            Node::Max(a, b) => [a, b].into_iter().for_each(|operand| pass(operand, Interval::ONE)),
            Node::Unary(ref function, a) => {
                pass(a, function.first(ranges[a], function.value(ranges[a])));
                needs[a][1] |= function.domain().lo().is_finite() && ranges[a].lo() <= function.domain().lo();
            }
            _ => node.operands().for_each(|operand| pass(operand, Interval::ENTIRE)),
        }
    }
    needs
}
