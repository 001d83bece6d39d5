//! The rows that pruned some nodes, and that may prune or shrink others without a program.

use std::sync::Arc;

use crate::domain::{Contracted, Propagator, Separable};
use crate::interval::Interval;

const MAX_PROOFS: usize = 200;

/// At every point of interest of the root, the sum is at most the layout's objective, or else at most zero.
#[derive(Clone, Debug)]
pub struct Proof {
    terms: Arc<[(u32, Interval)]>,
    constant: Interval,
    bounds_objective: bool,
    /// The number of the last pass in which it gained anything.
    last_use: u64,
}

#[derive(Default)]
pub struct Proofs {
    proofs: Vec<Proof>,
    passes: u64,
}

impl Proof {
    /// The sum must be one. `None` unless it exceeds `most` on these ranges.
    pub fn of_use(
        terms: Vec<(u32, Interval)>,
        constant: Interval,
        bounds_objective: bool,
        (ranges, most): (&[Interval], f64),
    ) -> Option<Proof> {
        let proof = Proof { terms: terms.into(), constant, bounds_objective, last_use: 0 };
        (proof.least_and_widest(ranges).0 > most - 1e-6 * most.abs()).then_some(proof)
    }

    /// Roughly the least that the sum can be, and the most that one term can add to that.
    fn least_and_widest(&self, ranges: &[Interval]) -> (f64, f64) {
        self.terms.iter().fold((self.constant.lo(), 0.0), |(least, widest), &(node, entry)| {
            let (range, entry) = (ranges[node as usize], entry.hi());
            let (term, width) =
                (entry * if entry > 0.0 { range.lo() } else { range.hi() }, entry.abs() * range.width());
            (least + term, if width > widest { width } else { widest })
        })
    }
}

impl Proofs {
    pub fn is_empty(&self) -> bool {
        self.proofs.is_empty()
    }

    /// The one longest out of use makes room.
    pub fn keep(&mut self, proof: Proof) {
        let proof = Proof { last_use: self.passes, ..proof };
        let oldest = (0..self.proofs.len()).min_by_key(|&index| self.proofs[index].last_use);
        match oldest.filter(|_| self.proofs.len() >= MAX_PROOFS) {
            Some(oldest) => self.proofs[oldest] = proof,
            None => self.proofs.push(proof),
        }
    }

    /// Floats pick the proofs that may gain, and intervals apply them. `objective` is the layout's.
    pub fn propagate(&mut self, propagator: &mut Propagator, objective: usize, sum: &mut Separable) -> Contracted {
        self.passes += 1;
        for proof in &mut self.proofs {
            let most = if proof.bounds_objective { propagator.ranges()[objective].hi() } else { 0.0 };
            let (least, widest) = proof.least_and_widest(propagator.ranges());
            propagator.work += 2 + proof.terms.len() as u64 / 2;
            if least + 0.9 * widest > most {
                proof.last_use = self.passes;
                sum.start(proof.constant);
                proof
                    .terms
                    .iter()
                    .for_each(|&(node, entry)| sum.add(propagator.ranges(), node as usize, 0.0, entry, 0.0));
                sum.enforce(propagator, Interval::at_most(most))?;
            }
        }
        Ok(())
    }
}
