//! Back-Boxing: grows the largest cube around a point on which the objective is proved monotone, convex, or to have
//! one stationary point.

use super::{Content, Isolator, Region, is_within};
use crate::interval::Interval;
use crate::newton::Lagrangian;

/// Radii, relative to the larger of 1 and the variable, lie between 2 to these powers.
const LEAST_POWER: i32 = -28;
const GREATEST_POWER: i32 = 4;
/// A monotone box is sized to one part in two to this power.
const MONOTONE_BISECTIONS: usize = 3;

impl Isolator<'_> {
    /// Finds the largest cube by bisection on the radius's exponent. Call it straight after [`Isolator::isolate`].
    pub fn grow(&mut self, region: &mut Region) {
        let first = region.outer.clone();
        let (mut works, mut fails) = (LEAST_POWER, GREATEST_POWER);
        while fails - works > 1 {
            let power = (works + fails) / 2;
            let outer = self.around(|_, size| 2f64.powi(power) * size.max(1.0));
            if is_within(&first, &outer) && self.adds_nothing(&outer, &first, region.content) {
                (works, region.outer) = (power, outer);
            } else {
                fails = power;
            }
        }
    }

    /// Whether `outer` holds no solution beyond `first`. It does not if it holds one at most and `first` has that one,
    /// or if Newton's image of it lies in `first`.
    fn adds_nothing(&mut self, outer: &[Interval], first: &[Interval], content: Content) -> bool {
        if content == Content::ExactlyOne {
            self.is_convex_on(outer) || self.step(outer)
        } else {
            self.step(outer) && is_within(&self.image, first)
        }
    }

    /// With no active row the feasible part of a box is a box, on which a strictly convex objective has one local
    /// minimizer at most.
    fn is_convex_on(&mut self, sides: &[Interval]) -> bool {
        let Some((lagrangian, curvature)) = self.minimizer_tools() else { return false };
        if !lagrangian.load(sides, None) || !lagrangian.active.is_empty() {
            return false;
        }
        lagrangian.find_hessian(true);
        let variables = lagrangian.is_free.iter_mut().zip(&lagrangian.model.variables);
        variables.for_each(|(free, domain)| *free = !domain.integer);
        curvature.is_positive(lagrangian)
    }

    /// A part of a box that holds no minimizer, grown from the corner towards which the objective falls.
    pub fn monotone_corner(&mut self, sides: &[Interval]) -> Option<Region> {
        let (lagrangian, _) = self.minimizer_tools()?;
        (lagrangian.load(sides, None) && lagrangian.active.is_empty()).then_some(())?;
        lagrangian.expand_at(&sides.iter().map(|side| side.mid()).collect::<Vec<_>>());
        let downhill = |(side, slope): (&Interval, &Interval)| if slope.mid() > 0.0 { side.lo() } else { side.hi() };
        let corner: Vec<f64> = sides.iter().zip(lagrangian.at_centre().1).map(downhill).collect();
        let (mut works, mut fails, mut largest) = (0.0, 1.0, None);
        for _ in 0..MONOTONE_BISECTIONS {
            let share = 0.5 * (works + fails);
            let near = |(&side, &end): (&Interval, &f64)| {
                side.meet(Interval::new(end - share * side.width(), end + share * side.width()))
            };
            let outer: Vec<Interval> = sides.iter().zip(&corner).map(near).collect();
            if is_monotone_on(lagrangian, &outer) {
                (works, largest) = (share, Some(outer));
            } else {
                fails = share;
            }
        }
        Some(Region { outer: largest?, inner: vec![Interval::EMPTY; sides.len()], content: Content::Unknown })
    }
}

/// With no active row, a minimizer has a zero derivative in each variable that is off its walls.
fn is_monotone_on(lagrangian: &mut Lagrangian, sides: &[Interval]) -> bool {
    if !lagrangian.load(sides, None) || !lagrangian.active.is_empty() {
        return false;
    }
    lagrangian.gradient();
    lagrangian.is_free.iter().zip(lagrangian.on_box.adjoints()).any(|(&is_free, slope)| is_free && !slope.contains(0.0))
}
