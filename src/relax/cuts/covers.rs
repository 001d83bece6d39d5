//! Lifted covers of rows in binaries: of a set that does not fit, not all can be taken (Gu, Nemhauser and Savelsbergh, 1998).

use super::knapsack::Knapsack;
use super::view::TOLERANCE;
use super::{Round, Separator};
use crate::effort::Method;

/// The capacity is scaled to about this, so that all sums of weights are exact in integers.
const SCALED_CAPACITY: f64 = (1u64 << 40) as f64;
/// Lifting takes time in proportion to the cut's side.
const MAX_SIDE: usize = 200;

/// A binary of the knapsack with a whole positive weight.
#[derive(Clone, Copy)]
struct Piece {
    item: usize,
    weight: i64,
    value: f64,
}

#[derive(Default)]
pub struct Covers {
    pieces: Vec<Piece>,
    /// For each worth, the least weight of the pieces lifted so far that are worth at least that.
    lightest: Vec<i64>,
    worths: Vec<(Piece, usize)>,
}

impl Separator for Covers {
    fn method(&self) -> Method {
        Method::Covers
    }

    fn separate(&mut self, round: &mut Round) {
        for row in 0..round.view.rows.model_rows {
            let (view, sides) = (&round.view, round.view.row(row).range);
            let is_fractional = |column: u32| view.quantities[column as usize].fraction() > TOLERANCE;
            round.work += view.rows.entries(row).len() as u64;
            if !view.rows.entries(row).iter().any(|entry| is_fractional(entry.0)) || round.is_spent() {
                continue;
            }
            for (sign, side) in [(1.0, sides.hi()), (-1.0, sides.lo())] {
                if side.is_finite() && self.write_cover(round, row, sign, sign * side).is_some() {
                    round.offer_draft();
                }
            }
        }
    }
}

impl Covers {
    /// From `sign * row <= most`.
    fn write_cover(&mut self, round: &mut Round, row: usize, sign: f64, most: f64) -> Option<()> {
        let (view, tools) = (&round.view, &mut *round.tools);
        tools.sum.start(view.quantities.len(), most);
        tools.sum.add_in_columns(view, view.columns + row, sign);
        tools.sum.keep_only(&view.quantities, |quantity| quantity.is_binary());
        tools.knapsack.fill(view, &tools.sum, 1.0)?;
        let capacity = self.weigh(&mut tools.knapsack)?;
        let side = self.lift(capacity)?;
        round.work += (self.pieces.len() * (10 + self.lightest.len())) as u64;
        let activity: f64 = self.worths.iter().map(|(piece, worth)| piece.value * *worth as f64).sum();
        (activity > side as f64 + 1e-3).then_some(())?;
        tools.draft.start(view.quantities.len(), side as f64);
        for &(piece, worth) in &self.worths {
            tools.knapsack.integers[piece.item].write(view, worth as f64, &mut tools.draft);
        }
        Some(())
    }

    /// Scales by a power of two, which is exact, and rounds down. The weights then add up to an integer that is at most
    /// the scaled capacity. A piece that cannot be taken at all may be given any weight.
    fn weigh(&mut self, knapsack: &mut Knapsack) -> Option<i64> {
        for item in 0..knapsack.integers.len() {
            if knapsack.integers[item].weight < 0.0 {
                knapsack.complement(item);
            }
        }
        (1e-9..1e15).contains(&knapsack.capacity).then_some(())?;
        let scale = SCALED_CAPACITY / 2f64.powi(knapsack.capacity.log2() as i32);
        let capacity = (knapsack.capacity * scale) as i64;
        let piece = |(item, own): (usize, &super::knapsack::Item)| Piece {
            item,
            weight: ((own.weight * scale) as i64).min(capacity + 1),
            value: own.value,
        };
        self.pieces.clear();
        self.pieces.extend(knapsack.integers.iter().enumerate().map(piece).filter(|piece| piece.weight > 0));
        (self.pieces.len() < 1 << 20).then_some(capacity)
    }

    /// Starts from `0 <= 0` with the pieces that the optimum takes whole fixed at 1, and the others at 0. Each step frees
    /// pieces, and computes from `lightest` what keeps the inequality true. Gives its side.
    fn lift(&mut self, capacity: i64) -> Option<usize> {
        self.pieces.sort_by(|a, b| b.value.total_cmp(&a.value).then(b.weight.cmp(&a.weight)));
        let whole = self.pieces.partition_point(|piece| piece.value > 1.0 - TOLERANCE);
        let positive = self.pieces.partition_point(|piece| piece.value > TOLERANCE);
        let mut room = capacity - self.pieces[..whole].iter().map(|piece| piece.weight).sum::<i64>();
        let mut cover = (whole..self.pieces.len()).scan(0, |weight, last| {
            *weight += self.pieces[last].weight;
            Some((last, *weight))
        });
        let (last, mut weight) = cover.find(|&(_, weight)| weight > room)?;
        (room >= 0).then_some(())?;
        self.lightest.clear();
        self.lightest.push(0);
        self.worths.clear();
        let mut later = Vec::new();
        for piece in Vec::from_iter(self.pieces[whole..=last].iter().copied().rev()) {
            if weight - piece.weight > room {
                weight -= piece.weight;
                later.push(piece);
            } else {
                self.include(piece, 1)?;
            }
        }
        let mut side = self.best_worth(room);
        later.reverse();
        later.extend(&self.pieces[(last + 1).min(positive)..positive]);
        let mut fixed = Vec::from_iter(self.pieces[..whole].iter().copied());
        fixed.sort_by_key(|piece| piece.weight);
        // A piece that does not fit must wait until those that are fixed at 1 have made room.
        let (fitting, waiting): (Vec<Piece>, Vec<Piece>) = later.into_iter().partition(|piece| piece.weight <= room);
        for piece in fitting {
            self.include(piece, side - self.best_worth(room - piece.weight))?;
        }
        for piece in fixed {
            room += piece.weight;
            let gain = self.best_worth(room).saturating_sub(side);
            side += gain;
            self.include(piece, gain)?;
        }
        for piece in waiting.into_iter().chain(self.pieces.split_off(positive.max(last + 1))) {
            self.lightest.truncate(side + 1);
            self.include(piece, side - self.best_worth(room - piece.weight).min(side))?;
        }
        (side <= MAX_SIDE).then_some(side)
    }

    /// The most that the lifted pieces are worth within a weight. It is zero if the weight is negative.
    fn best_worth(&self, room: i64) -> usize {
        self.lightest.partition_point(|&weight| weight <= room).saturating_sub(1)
    }

    fn include(&mut self, piece: Piece, worth: usize) -> Option<()> {
        if worth > 0 {
            self.worths.push((piece, worth));
            let old = self.lightest.len();
            (old + worth <= 20 * MAX_SIDE).then_some(())?;
            self.lightest.resize(old + worth, i64::MAX);
            for total in (1..old + worth).rev() {
                self.lightest[total] =
                    self.lightest[total].min(self.lightest[total.saturating_sub(worth)] + piece.weight);
            }
        }
        Some(())
    }
}
