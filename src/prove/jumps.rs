//! Finds the points that owe their values to a jump.
//!
//! Elsewhere, a small miss changes the objective a little. Across a jump it changes it by a whole step, so such a point
//! says nothing about any feasible one.

use crate::interval::Interval;
use crate::model::{Model, Node};

/// A feasible point is looked for within these distances, relative to the larger of 1 and each variable.
const RADII: [f64; 4] = [1e-7, 1e-5, 1e-3, 1e-1];
/// It may be this much further than the rows show one by one.
const REACH: f64 = 10.0;
/// A chain of active rows is followed this far, and then all of them count.
const MAX_ROUNDS: usize = 16;

/// Whether a jump lies between a point and where its rows could hold. `at_point` has the nodes' ranges there.
/// `misses` tells the rows that are beyond even their margin.
pub fn is_across_a_jump(model: &Model, at_point: &[Interval], misses: impl Fn(usize) -> bool) -> bool {
    let jumps: Vec<usize> = (0..model.core).filter(|&node| model.jumps_at(node)).collect();
    let is_feasible = model.rows.iter().all(|row| at_point[row.node].is_subset(row.inner))
        && model.variables.iter().zip(at_point).all(|(own, side)| side.is_subset(own.inner));
    if is_feasible {
        return false;
    }
    let around = |radius: f64, moves: &dyn Fn(usize) -> bool| {
        let sides = model.variables.iter().zip(at_point).enumerate().map(|(j, (own, &side))| match moves(j) {
            true if !own.integer => (side + Interval::UNIT * (radius * side.mag().max(1.0))).meet(own.outer),
            _ => side,
        });
        let mut ranges = Vec::new();
        model.evaluate(sides, &mut ranges);
        ranges
    };
    let may_hold = |&radius: &f64| {
        let ranges = around(radius, &|_| true);
        model.rows.iter().all(|row| !ranges[row.node].meet(row.outer).is_empty())
    };
    let radius = REACH * RADII.into_iter().find(may_hold).unwrap_or(RADII[0]);

    // Each step takes its higher value at the jump itself. A point just below one stands for a limit that is never met.
    let near = around(radius, &|_| true);
    let is_just_below = |&node: &usize| match model.nodes[node] {
        Node::If { condition, .. } => at_point[condition] != Interval::ZERO && near[condition].contains(0.0),
        _ => near[node].hi() > at_point[node].lo(),
    };
    // A point on a jump is as good as an integer, unless mending a row may take it off.
    let moves = mended_nodes(model, &near, misses);
    let mended = around(radius, &|variable| moves[variable]);
    let may_leave = |&node: &usize| match model.nodes[node] {
        Node::If { condition, .. } => Node::decision(mended[condition]).is_none(),
        _ => !mended[node].is_point(),
    };
    jumps.iter().any(|node| is_just_below(node) || may_leave(node))
}

/// The nodes that mending the missed rows may move: their own, and those of the active rows that these move in turn.
fn mended_nodes(model: &Model, near: &[Interval], misses: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut moves = vec![false; model.core];
    let (mut moved, mut active): (Vec<usize>, Vec<usize>) = (0..model.rows.len()).partition(|&row| misses(row));
    active.retain(|&row| !near[model.rows[row].node].is_subset(model.rows[row].inner));
    for round in 1.. {
        if moved.is_empty() {
            break;
        }
        moved.iter().for_each(|&row| moves[model.rows[row].node] = true);
        for (index, node) in model.core_nodes().iter().enumerate().rev() {
            if moves[index] {
                node.operands().for_each(|operand| moves[operand] = true);
            }
        }
        let mut feels: Vec<bool> =
            model.variables.iter().zip(&moves).map(|(own, &moves)| moves && !own.integer).collect();
        for node in &model.core_nodes()[feels.len()..] {
            feels.push(node.operands().any(|operand| feels[operand]));
        }
        moved = active.extract_if(.., |&mut row| feels[model.rows[row].node] || round == MAX_ROUNDS).collect();
    }
    moves
}

/// Whether one of these rows depends on a step or a choice that these ranges do not decide.
pub(super) fn has_open_jump(model: &Model, ranges: &[Interval], rows: impl Iterator<Item = usize>) -> bool {
    let is_open = |index: usize| match model.nodes[index] {
        _ if ranges[index].is_point() || ranges[index].is_empty() => false,
        Node::Unary(ref function, _) => function.is_step(),
        Node::If { condition, .. } => Node::decision(ranges[condition]).is_none(),
        _ => false,
    };
    let cone = || model.cone(rows.map(|row| model.rows[row].node), |node| ranges[node].is_point(), usize::MAX);
    model.has_jumps && (0..model.core).any(is_open) && cone().is_some_and(|cone| cone.into_iter().any(is_open))
}
