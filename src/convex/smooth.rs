//! The curvature of a smooth function of one argument, from the sign of its second derivative.

use crate::curve::Curve;
use crate::domain::split_point;
use crate::interval::Interval;
use crate::model::Model;

/// The range is cut into at most this many cells.
const MAX_CELLS: usize = 100;

/// Whether the curve is convex on the range of its argument, and whether it is concave.
pub(super) fn bends(
    model: &Model,
    curve: &Curve,
    argument: Interval,
    ranges: &[Interval],
    work: &mut u64,
) -> [bool; 2] {
    let (mut plain, mut cells) = ([true; 2], std::collections::VecDeque::from([argument]));
    let second_derivative = |cell: Interval| curve.jet(model, cell, Some(ranges)).derivatives.map(|[_, bend]| bend);
    for _ in (0..MAX_CELLS).filter(|_| !argument.is_empty()) {
        let Some(cell) = cells.pop_front() else { return plain };
        *work += curve.cost();
        let bend = second_derivative(cell).unwrap_or(Interval::ENTIRE);
        if bend.lo() >= 0.0 || bend.hi() <= 0.0 {
            plain = [plain[0] && bend.lo() >= 0.0, plain[1] && bend.hi() <= 0.0];
        } else {
            let Some(cut) = split_point(cell) else { break };
            let at_cut = second_derivative(Interval::point(cut)).unwrap_or(Interval::ZERO);
            plain = [plain[0] && at_cut.hi() >= 0.0, plain[1] && at_cut.lo() <= 0.0];
            cells.extend([Interval::new(cell.lo(), cut), Interval::new(cut, cell.hi())]);
        }
        if plain == [false; 2] {
            break;
        }
    }
    [false; 2]
}
