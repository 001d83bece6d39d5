//! A seeded sequence of starting points. While every descent fails to meet the rows, most are hops: the
//! nearest miss of the recent ones, shaken.

use crate::effort::{Method, Tallies};
use crate::interval::Interval;
use crate::local::Guess;
use crate::model::Model;

/// Ranges up to this width are sampled uniformly every time. In wider ones solutions tend to lie near zero or an end.
const MODEST_WIDTH: f64 = 100.0;
/// The reach of successive starts in wide ranges. Most models are scaled for the first few.
const REACHES: [f64; 8] = [1.0, 10.0, f64::INFINITY, 3.0, 100.0, 0.1, f64::INFINITY, 1e4];

/// Hops from one point end after this many have not cut the violation to this share.
const PATIENCE: usize = 10;
const MIN_GAIN: f64 = 0.9;
/// A hop draws this share of the variables anew, or scales each by up to this share, or moves each this share of the
/// way to a random point.
const HOPS: [f64; 3] = [0.2, 0.5, 0.1];
const FEASIBLE: f64 = 1e-6;

pub struct Starts {
    random: fastrand::Rng,
    drawn: usize,
    /// Where hops start, and how many have failed to improve on it.
    base: Option<Guess>,
    failed_hops: usize,
    is_hop: bool,
    has_reached_rows: bool,
}

impl Starts {
    pub fn new(seed: u64) -> Starts {
        Starts {
            random: fastrand::Rng::with_seed(seed),
            drawn: 0,
            base: None,
            failed_hops: 0,
            is_hop: false,
            has_reached_rows: false,
        }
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
        let fresh = Vec::from_iter(region.iter().map(|&side| self.sample(side, reach)));
        let hop = self.hop(&fresh);
        self.is_hop = hop.is_some();
        hop.unwrap_or(fresh)
    }

    /// Takes note of where a descent from the last start has ended.
    pub fn record(&mut self, end: &Guess, tallies: &mut Tallies) {
        if std::mem::take(&mut self.is_hop) {
            tallies.record(Method::Hops, end.meets_rows(FEASIBLE), 0);
        }
        self.has_reached_rows |= end.meets_rows(FEASIBLE);
        let is_nearer = self.base.as_ref().is_none_or(|base| end.violation < MIN_GAIN * base.violation);
        if self.drawn >= REACHES.len() && is_nearer {
            (self.base, self.failed_hops) = (Some(end.clone()), 0);
        }
    }

    fn hop(&mut self, fresh: &[f64]) -> Option<Vec<f64>> {
        self.base.take_if(|_| self.failed_hops >= PATIENCE || self.has_reached_rows);
        let (base, kind) = (self.base.as_ref()?, self.random.usize(..HOPS.len()));
        self.failed_hops += 1;
        let moved = |(&old, &new): (&f64, &f64)| match (kind, self.random.f64()) {
            (0, chance) => {
                if chance < HOPS[0] {
                    new
                } else {
                    old
                }
            }
            (1, chance) => old * (1.0 + HOPS[1] * (2.0 * chance - 1.0)),
            (_, chance) => old + HOPS[2] * chance * (new - old),
        };
        Some(base.point.iter().zip(fresh).map(moved).collect())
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
