//! Back-Boxing: grows the box around a solution for as long as it is proved to hold no other.

use super::{Isolator, Region};

/// Radii, relative to the larger of 1 and the variable, lie between 2 to these powers.
const LEAST_POWER: i32 = -28;
const GREATEST_POWER: i32 = 4;

impl Isolator<'_> {
    /// Finds the largest cube by bisection on the radius's exponent. Call it straight after [`Isolator::isolate`].
    pub fn grow(&mut self, region: &mut Region) {
        let (mut works, mut fails) = (LEAST_POWER, GREATEST_POWER);
        while fails - works > 1 {
            let power = (works + fails) / 2;
            let outer = self.around(|_, size| 2f64.powi(power) * size.max(1.0));
            if super::is_within(&region.outer, &outer) && self.step(&outer) {
                (works, region.outer) = (power, outer);
            } else {
                fails = power;
            }
        }
    }
}
