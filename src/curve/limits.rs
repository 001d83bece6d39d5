//! A curve's values in a tail or beside a singular point, where its jet is infinite or takes both branches of a choice.

use dashu_ratio::RBig;

use super::Curve;
use crate::interval::{Interval, exact, simplest_within};
use crate::model::Model;
use crate::series::{Scale, Series};

impl Curve {
    /// Holds the values on a range that is far out, or narrow. `room` has an entry for each core node.
    pub(super) fn range_by_series(&self, model: &Model, cell: Interval, room: &mut [Option<Series>]) -> Interval {
        let mut along = |argument: Series, scale: Interval| {
            let scale = Scale::new(scale);
            for (node, line) in &self.nodes {
                room[*node] = match line.clone() {
                    Some([offset, slope]) => {
                        Some(scale.sum([Series::constant(offset), argument.scaled(&slope.into())]))
                    }
                    None => scale.evaluate(model, *node, room),
                };
            }
            let terms =
                self.terms.iter().map(|(node, factor)| Some(room[*node].as_ref()?.scaled(&factor.clone().into())));
            terms.collect::<Option<Vec<_>>>().map_or(Interval::EMPTY, |terms| scale.range(&scale.sum(terms)))
        };
        if cell.mig() >= Scale::LEAST && !cell.is_bounded() {
            return along(Series::monomial(exact(cell.lo().signum()), RBig::ONE), cell.abs());
        }
        let Some(scale) =
            Some(Interval::at_least((0.25 / cell.width()).min(1e100))).filter(|own| own.lo() >= Scale::LEAST)
        else {
            return Interval::ENTIRE;
        };
        // Each point of the cell is the place, or less than the scale's reciprocal away from it.
        let place = simplest_within(cell.mid(), cell.width());
        let mut beside = |side: i32| {
            let argument = [Series::constant(place.clone()), Series::monomial(RBig::from(side), RBig::NEG_ONE)];
            along(Scale::new(scale).sum(argument), scale)
        };
        [-1, 0, 1].into_iter().fold(Interval::EMPTY, |hull, side| hull.join(beside(side)))
    }
}
