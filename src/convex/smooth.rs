//! The curvature of a smooth function of one argument, from the sign of its second derivative.

use super::directions::Curve;
use crate::domain::split_point;
use crate::interval::Interval;
use crate::model::{Function, Model, Node, Regularity};

/// The range is cut into at most this many cells.
const MAX_CELLS: usize = 100;

/// A value with its first and second derivative.
type Jet = [Interval; 3];

/// Whether the curve is convex on the range of its argument, and whether it is concave.
pub(super) fn bends(model: &Model, curve: &Curve, argument: Interval, ranges: &[Interval], work: &mut u64) -> [bool; 2] {
    let (mut plain, mut cells) = ([true; 2], std::collections::VecDeque::from([argument]));
    for _ in (0..MAX_CELLS).filter(|_| !argument.is_empty()) {
        let Some(cell) = cells.pop_front() else { return plain };
        *work += 60 * curve.nodes.len() as u64;
        let bend = second_derivative(model, curve, cell, ranges).unwrap_or(Interval::ENTIRE);
        if bend.lo() >= 0.0 || bend.hi() <= 0.0 {
            plain = [plain[0] && bend.lo() >= 0.0, plain[1] && bend.hi() <= 0.0];
        } else {
            let Some(cut) = split_point(cell) else { break };
            let at_cut = second_derivative(model, curve, Interval::point(cut), ranges).unwrap_or(Interval::ZERO);
            plain = [plain[0] && at_cut.hi() >= 0.0, plain[1] && at_cut.lo() <= 0.0];
            cells.extend([Interval::new(cell.lo(), cut), Interval::new(cut, cell.hi())]);
        }
        if plain == [false; 2] {
            break;
        }
    }
    [false; 2]
}

/// `None` if the curve may fail to be smooth on the cell. A linear operand may reach the edge of a function's domain:
/// it does so only at an end of the argument's range, where the curve is continuous or undefined.
fn second_derivative(model: &Model, curve: &Curve, cell: Interval, ranges: &[Interval]) -> Option<Interval> {
    let mut jets: Vec<Jet> = Vec::with_capacity(curve.nodes.len());
    let add = |sum: Jet, (jet, factor): (Jet, Interval)| [0, 1, 2].map(|order| sum[order] + jet[order] * factor);
    for (index, line) in &curve.nodes {
        let of = |node: usize| jets[curve.place(node)];
        jets.push(match (&model.nodes[*index], line) {
            (Node::Variable, _) => [cell, Interval::ONE, Interval::ZERO],
            (_, Some([offset, slope])) => {
                let slope = Interval::enclosing(slope);
                [cell * slope + Interval::enclosing(offset), slope, Interval::ZERO]
            }
            (&Node::Constant(value), _) => [value, Interval::ZERO, Interval::ZERO],
            (Node::Sum { constant, terms }, _) => {
                let terms = terms.iter().map(|term| (of(term.node), term.coefficient));
                terms.fold([*constant, Interval::ZERO, Interval::ZERO], add)
            }
            (&Node::Mul(a, b), _) => {
                let (a, b) = (of(a), of(b));
                [a[0] * b[0], a[1] * b[0] + a[0] * b[1], a[2] * b[0] + a[1] * b[1] * 2.0 + a[0] * b[2]]
            }
            (&Node::Unary(ref function, a), _) => {
                let [mut x, slope, bend] = of(a);
                if function.regularity(x) < Regularity::Smooth {
                    let is_line = model.nodes[a].is_linear() && model.nodes[a].operands().all(|j| j < model.variables.len());
                    let has_pole = matches!(function, Function::Tan) || ranges[a].lo() < 0.0 && ranges[a].hi() > 0.0;
                    x = x.meet(ranges[a]);
                    (is_line && !has_pole && !x.is_empty() && ranges[a].is_subset(function.domain())).then_some(())?;
                }
                let value = function.value(x);
                let first = function.first(x, value);
                [value, first * slope, function.second(x, value) * slope.sqr() + first * bend]
            }
            _ => return None,
        });
    }
    let terms = curve.terms.iter().map(|(node, factor)| (jets[curve.place(*node)], Interval::enclosing(factor)));
    Some(terms.fold([Interval::ZERO; 3], add)[2])
}
