//! Proves a symmetric interval matrix positive definite.

use crate::interval::Interval;
use crate::newton::Lagrangian;

/// Weights of the active rows' squares, relative to the Hessian. A large one amplifies rounding, so it comes last.
const PENALTIES: [f64; 3] = [1e1, 1e4, 1e7];

/// A dense lower triangle.
#[derive(Debug, Default)]
pub struct Curvature {
    entries: Vec<Interval>,
    /// The place of each free variable.
    places: Vec<Option<usize>>,
    size: usize,
    pub work: u64,
}

impl Curvature {
    /// Whether the Lagrangian's last Hessian is positive definite on the steps of the free variables that keep the
    /// active rows as they are. It is if adding squares of the rows' gradients, which vanish there, makes it definite.
    pub fn is_positive(&mut self, lagrangian: &Lagrangian) -> bool {
        self.places.clear();
        self.size = 0;
        for &is_free in &lagrangian.is_free {
            self.places.push(is_free.then_some(self.size));
            self.size += usize::from(is_free);
        }
        let attempts = if lagrangian.active.is_empty() { 1 } else { PENALTIES.len() };
        PENALTIES[..attempts].iter().any(|&penalty| {
            self.load(lagrangian, penalty);
            self.factor()
        })
    }

    fn add(&mut self, i: usize, j: usize, entry: Interval) {
        if let (Some(i), Some(j)) = (self.places[i], self.places[j]) {
            self.entries[i * self.size + j] += entry;
        }
    }

    fn load(&mut self, lagrangian: &Lagrangian, penalty: f64) {
        let derivatives = &lagrangian.on_box;
        self.entries.clear();
        self.entries.resize(self.size * self.size, Interval::ZERO);
        let hessian = derivatives.sparsity.hessian.iter().zip(&lagrangian.hessian);
        hessian.for_each(|(&(i, j), &entry)| self.add(i as usize, j as usize, entry));
        let largest = self.entries.iter().fold(0.0, |largest, entry| entry.mag().max(largest));
        for row in &lagrangian.active {
            let gradient = || derivatives.entries(row.node);
            let free = gradient().filter(|(j, _)| lagrangian.is_free[*j]);
            let weight = penalty * largest / free.map(|(_, entry)| entry.mag().powi(2)).sum::<f64>();
            for (count, (i, first)) in gradient().enumerate().filter(|_| weight.is_finite()) {
                gradient().take(count + 1).for_each(|(j, second)| self.add(i, j, first * second * weight));
                self.work += count as u64;
            }
        }
    }

    /// Symmetric elimination in intervals encloses that of each member, so positive pivots prove them all definite.
    fn factor(&mut self) -> bool {
        let size = self.size;
        for k in 0..size {
            let pivot = self.entries[k * size + k];
            if pivot.lo() <= 0.0 {
                return false;
            }
            let reciprocal = pivot.recip();
            for i in k + 1..size {
                let entry = self.entries[i * size + k];
                if entry != Interval::ZERO {
                    for j in k + 1..i {
                        let term = entry * reciprocal * self.entries[j * size + k];
                        self.entries[i * size + j] -= term;
                    }
                    self.entries[i * size + i] -= entry.sqr() * reciprocal;
                    self.work += 2 * (i - k) as u64;
                }
            }
        }
        true
    }
}
