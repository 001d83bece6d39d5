//! Finds equalities that are linear combinations of others, by elimination in rationals.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use crate::model::{Allowed, Form, MAX_BITS, Monomial};

/// Elimination gives up after this many operations on a word, a few tens of milliseconds.
const BUDGET: usize = 400_000;

/// Frees each equality that the others imply. Gives false if they contradict one by more than all their margins.
pub(super) fn free_dependent_rows(bodies: &[Form], allowed: &mut [Allowed]) -> bool {
    let mut rows: Vec<usize> = (0..bodies.len()).filter(|&row| allowed[row].sides.only_value().is_some()).collect();
    let mut counts: FxHashMap<&Monomial, usize> = FxHashMap::default();
    let monomials = rows.iter().flat_map(|&row| bodies[row].terms.keys());
    monomials.for_each(|monomial| *counts.entry(monomial).or_default() += 1);
    // A row with a monomial of its own takes part in no dependence. Each pass exposes more such rows.
    for _ in 0..16 {
        rows.retain(|&row| {
            let has_own = bodies[row].terms.keys().any(|monomial| !monomial.is_empty() && counts[monomial] == 1);
            if has_own {
                bodies[row].terms.keys().for_each(|monomial| *counts.entry(monomial).or_default() -= 1);
            }
            !has_own
        });
    }
    rows.sort_by_key(|&row| bodies[row].terms.len());
    // Forms that vanish, each with coefficient 1 on its last monomial, by that monomial. Each has its margin.
    let mut echelon: FxHashMap<Monomial, (Form, f64)> = FxHashMap::default();
    let mut work = 0;
    for row in rows {
        let mut residual = bodies[row].clone();
        residual.add_term(Vec::new(), -allowed[row].sides.only_value().cloned().unwrap_or_default());
        let [mut margin, _] = allowed[row].margin.beyond(allowed[row].sides.nearest(), f64::INFINITY);
        loop {
            let Some((last, factor)) = residual.terms.last_key_value() else {
                allowed[row] = Allowed::default();
                break;
            };
            let (last, factor, length) = (last.clone(), factor.clone(), residual.bits());
            work += residual.terms.len() * (1 + length / 64);
            let size = factor.to_f64_fast().abs();
            if last.is_empty() && (margin == 0.0 || size > margin) {
                return false;
            } else if last.is_empty() {
                // The search decides, with margins that shrink with its boxes.
                break;
            } else if work > BUDGET || length > MAX_BITS {
                return true;
            }
            match echelon.get(&last) {
                Some((pivot_row, pivot_margin)) => {
                    residual.add_multiple(&-factor, pivot_row);
                    margin += if *pivot_margin > 0.0 { size * pivot_margin } else { 0.0 };
                }
                None => {
                    let margin = if margin > 0.0 { margin / size } else { 0.0 };
                    echelon.insert(last, (residual.scaled(&(RBig::ONE / factor)), margin));
                    break;
                }
            }
        }
    }
    true
}
