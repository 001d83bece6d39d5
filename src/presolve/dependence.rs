//! Finds equalities that are linear combinations of others, by elimination in rationals.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use crate::model::{Form, MAX_BITS, Monomial, Sides};

/// Elimination gives up after this many operations on a word, a few tens of milliseconds.
const BUDGET: usize = 400_000;

/// Frees each equality that the others imply. Gives false if they contradict one.
pub(super) fn free_dependent_rows(bodies: &[Form], sides: &mut [Sides]) -> bool {
    let mut rows: Vec<usize> = (0..bodies.len()).filter(|&row| sides[row].only_value().is_some()).collect();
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
    // Forms that vanish, each with coefficient 1 on its last monomial, by that monomial.
    let mut echelon: FxHashMap<Monomial, Form> = FxHashMap::default();
    let mut work = 0;
    for row in rows {
        let mut residual = bodies[row].clone();
        residual.add_term(Vec::new(), -sides[row].only_value().cloned().unwrap_or_default());
        loop {
            let Some((last, factor)) = residual.terms.last_key_value() else {
                sides[row] = Sides::default();
                break;
            };
            let (last, factor, length) = (last.clone(), factor.clone(), residual.bits());
            work += residual.terms.len() * (1 + length / 64);
            if last.is_empty() || work > BUDGET || length > MAX_BITS {
                return !last.is_empty();
            }
            match echelon.get(&last) {
                Some(pivot_row) => residual.add_multiple(&-factor, pivot_row),
                None => {
                    echelon.insert(last, residual.scaled(&(RBig::ONE / factor)));
                    break;
                }
            }
        }
    }
    true
}
