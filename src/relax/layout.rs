//! Which nodes are columns of the relaxation, and from which side each needs to be estimated.

use crate::interval::Interval;
use crate::model::{Model, Node, Row};

/// A sum this short is written out in each row that uses it. A longer one gets a column.
const MAX_INLINE_TERMS: usize = 3;
/// On a range beyond this, a rounding error in a multiplier can outweigh the gap.
pub const HUGE: f64 = 1e7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Column(u32),
    /// A sum or a constant that is written out.
    Inline,
    /// Stands for another node.
    Alias(usize),
    /// An estimate has taken the place of all that uses the node.
    Unused,
}

/// Leaving a node or a side out only weakens the relaxation.
#[derive(Clone, Debug)]
pub struct Layout {
    /// The model's objective, or its estimate from below.
    pub objective: usize,
    pub places: Vec<Place>,
    /// The node of each column. The variables come first.
    pub columns: Vec<usize>,
    /// Whether each node needs estimates from below and from above.
    pub needs: Vec<[bool; 2]>,
    pub is_operand: Vec<bool>,
    /// The nodes in use whose rows depend on the box: those that are conditional, or nonlinear and no product of binaries.
    pub local_nodes: Vec<usize>,
    /// Whether each column is continuous and in such a row, so that its scale should follow the box.
    pub is_curved: Vec<bool>,
    /// The model's row on the objective's own node.
    pub objective_row: Option<usize>,
}

impl Layout {
    /// `ranges` are those of the root.
    pub fn new(model: &Model, ranges: &[Interval]) -> Layout {
        let count = model.nodes.len();
        let (mut aliases, mut stand_ins) = (vec![None; count], (0..count).map(Some).collect::<Vec<_>>());
        model.implied.aliases.iter().for_each(|&(node, target)| aliases[node] = Some(target));
        for estimate in &model.implied.estimates {
            (stand_ins[estimate.node], stand_ins[estimate.link]) = (Some(estimate.by), None);
        }
        let objective = stand_ins[model.objective].unwrap_or(model.objective);
        let rows = model.rows.iter().chain(&model.implied.rows);
        let demand = |row: &Row| Some((stand_ins[row.node]?, [row.outer.hi(), row.outer.lo()].map(f64::is_finite)));
        let mut demands: Vec<(usize, [bool; 2])> = rows.filter_map(demand).collect();
        demands.push((objective, [true, false]));
        demands.extend(model.guards.iter().map(|&guard| (guard, [false; 2])));
        demands.extend(
            model.implied.aliases.iter().filter(|alias| alias.0 >= model.core).map(|alias| (alias.0, [true; 2])),
        );
        let needs = spread_demands(model, &aliases, ranges, demands);

        let mut is_operand = vec![false; count];
        let used = model.nodes.iter().zip(&needs).filter(|(_, needs)| needs.is_some());
        used.flat_map(|(node, _)| node.operands()).for_each(|operand| is_operand[operand] = true);
        let (mut places, mut columns) = (Vec::with_capacity(count), Vec::new());
        for (index, node) in model.nodes.iter().enumerate() {
            let is_inline = match node {
                Node::Sum { terms, .. } => {
                    let is_nested = terms.iter().any(|term| places[term.node] == Place::Inline);
                    !is_operand[index] || (terms.len() <= MAX_INLINE_TERMS && !is_nested)
                }
                _ => matches!(node, Node::Constant(_)),
            };
            places.push(match aliases[index] {
                _ if needs[index].is_none() && index >= model.variables.len() => Place::Unused,
                Some(target) => Place::Alias(target),
                None if is_inline => Place::Inline,
                None => {
                    columns.push(index);
                    Place::Column(columns.len() as u32 - 1)
                }
            });
        }
        let is_binary = |node: usize| model.integral[node] && model.ranges[node].is_subset(Interval::new(0.0, 1.0));
        let is_local = |index: usize| match model.nodes[index] {
            _ if model.conditional[index] => true,
            Node::Mul(a, b) => !is_binary(a) || !is_binary(b),
            ref node => !node.is_linear(),
        };
        let local_nodes = Vec::from_iter((0..count).filter(|&index| is_local(index) && places[index] != Place::Unused));
        let mut is_near_curve = vec![false; count];
        for index in (0..count).rev().filter(|&index| places[index] != Place::Unused) {
            is_near_curve[index] |= is_local(index);
            if is_local(index) || (is_near_curve[index] && places[index] == Place::Inline) {
                model.nodes[index].operands().for_each(|operand| is_near_curve[operand] = true);
            }
        }
        Layout {
            is_curved: columns.iter().map(|&node| is_near_curve[node] && !model.integral[node]).collect(),
            objective_row: model.rows.iter().position(|row| row.node == objective),
            needs: needs.into_iter().map(Option::unwrap_or_default).collect(),
            objective,
            places,
            columns,
            is_operand,
            local_nodes,
        }
    }
}

/// A node needs an estimate from below if something gains from pushing it down. `None` if nothing uses it.
fn spread_demands(
    model: &Model,
    aliases: &[Option<usize>],
    ranges: &[Interval],
    mut pending: Vec<(usize, [bool; 2])>,
) -> Vec<Option<[bool; 2]>> {
    let mut needs: Vec<Option<[bool; 2]>> = vec![None; model.nodes.len()];
    while let Some((index, [down, up])) = pending.pop() {
        let [was_down, was_up] = needs[index].unwrap_or_default();
        let merged = Some([down || was_down, up || was_up]);
        if std::mem::replace(&mut needs[index], merged) == merged {
            continue;
        }
        let mut pass = |operand: usize, slope: Interval| {
            let (rises, falls) = (slope.hi() > 0.0, slope.lo() < 0.0);
            pending.push((operand, [(down && rises) || (up && falls), (up && rises) || (down && falls)]));
        };
        aliases[index].into_iter().for_each(|target| pass(target, Interval::ONE));
        match model.nodes[index] {
            Node::Sum { ref terms, .. } => terms.iter().for_each(|term| pass(term.node, term.coefficient)),
            Node::Mul(a, b) => [(a, b), (b, a)].into_iter().for_each(|(own, other)| pass(own, ranges[other])),
            Node::Max(a, b) => [a, b].into_iter().for_each(|operand| pass(operand, Interval::ONE)),
            Node::Unary(ref function, a) => {
                pass(a, function.first(ranges[a], function.value(ranges[a])));
                let domain = function.domain();
                let is_at_edge = |edge: f64| edge.is_finite() && ranges[a].contains(edge);
                pending.push((a, [is_at_edge(domain.hi()), is_at_edge(domain.lo())]));
            }
            ref node => node.operands().for_each(|operand| pass(operand, Interval::ENTIRE)),
        }
    }
    needs
}
