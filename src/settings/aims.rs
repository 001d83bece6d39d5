//! The options `cutoff` and `target`, as they apply to a minimization.

/// A point that misses the cutoff by this share of its size ties with it. Otherwise a cutoff at the optimum itself could
/// never be decided.
const TIE: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aims {
    /// Only points at or below this are wanted. It retires boxes, but discards none: it is no proved bound.
    pub cutoff: f64,
    /// A proved point at or below this ends the search.
    pub target: f64,
}

impl Default for Aims {
    fn default() -> Self {
        Aims { cutoff: f64::INFINITY, target: f64::NEG_INFINITY }
    }
}

impl Aims {
    /// Whether a proved bound shows that no wanted point exists. A double above the cutoff is also above any decimal
    /// that rounds to the cutoff.
    pub fn is_cut_off(self, lower_bound: f64) -> bool {
        lower_bound > self.cutoff
    }

    pub fn admits(self, objective: f64) -> bool {
        objective <= self.cutoff + TIE * self.cutoff.abs().max(1.0)
    }

    pub fn is_reached(self, upper_bound: f64) -> bool {
        upper_bound <= self.target && self.target.is_finite()
    }

    /// For the terms of a sum with these lower and upper bounds, aims such that the sum meets its own once any term does.
    pub fn shares(self, bounds: &[[f64; 2]]) -> impl Iterator<Item = Aims> {
        // What each term may move by, and the most that rounding can do to the sum.
        let room = |aim: f64, end: usize| {
            let terms = bounds.iter().map(|own| own[end]);
            let size = aim.abs() + terms.clone().map(f64::abs).sum::<f64>();
            (aim - terms.sum::<f64>(), 8.0 * f64::EPSILON * bounds.len() as f64 * size)
        };
        let (rise, fall) = (room(self.cutoff, 0), room(self.target, 1));
        let finite_or = |value: f64, otherwise: f64| if value.is_finite() { value } else { otherwise };
        bounds.iter().map(move |&[lower, upper]| match bounds.len() {
            1 => self,
            _ => Aims {
                cutoff: finite_or(lower + rise.0 + rise.1, f64::INFINITY),
                target: finite_or(upper + fall.0 - fall.1, f64::NEG_INFINITY),
            },
        })
    }
}
