//! A seeded sequence of starting points.

use crate::interval::Interval;
use crate::model::Model;

/// Ranges up to this width are sampled uniformly every time. In wider ones solutions tend to lie near zero or an end.
const MODEST_WIDTH: f64 = 100.0;
/// The reach of successive starts in wide ranges. Most models are scaled for the first few.
const REACHES: [f64; 8] = [1.0, 10.0, f64::INFINITY, 3.0, 100.0, 0.1, f64::INFINITY, 1e4];

pub struct Starts {
    random: fastrand::Rng,
    drawn: usize,
}

impl Starts {
    pub fn new(seed: u64) -> Starts {
        Starts { random: fastrand::Rng::with_seed(seed), drawn: 0 }
    }

    /// First the user's start, completed by central values; then random points of `region`.
    pub fn next(&mut self, model: &Model, region: &[Interval]) -> Vec<f64> {
        self.drawn += 1;
        if self.drawn == 1 {
            let first = |(variable, &side): (&crate::model::Domain, &Interval)| {
                side.clamp(variable.start.unwrap_or_else(|| self.central(side)))
            };
            return model.variables.iter().zip(region).map(first).collect();
        }
        let reach = REACHES[(self.drawn - 2) % REACHES.len()];
        region.iter().map(|&side| self.sample(side, reach)).collect()
    }

    /// Slightly off centre, because symmetric points are often stationary or singular.
    fn central(&mut self, side: Interval) -> f64 {
        let near = if side.width() <= MODEST_WIDTH { side } else { near_origin(side, 2.0) };
        between(near, 0.55 + 0.1 * self.random.f64())
    }

    fn sample(&mut self, side: Interval, reach: f64) -> f64 {
        let near = if side.width() <= MODEST_WIDTH || (reach.is_infinite() && side.width() < 1e15) {
            side
        } else if reach.is_infinite() {
            near_origin(side, 10f64.powf(8.0 * self.random.f64() - 2.0))
        } else {
            near_origin(side, reach)
        };
        between(near, self.random.f64())
    }
}

/// The part of `side` within `reach` of its point nearest to zero, in units of that point's size.
fn near_origin(side: Interval, reach: f64) -> Interval {
    let origin = side.clamp(0.0);
    let reach = reach * origin.abs().max(1.0);
    side.meet(Interval::new((origin - reach).max(-f64::MAX), (origin + reach).min(f64::MAX)))
}

fn between(side: Interval, share: f64) -> f64 {
    side.clamp(side.lo() * (1.0 - share) + side.hi() * share)
}
