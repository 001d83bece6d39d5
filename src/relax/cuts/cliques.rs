//! Cliques: of literals that exclude each other in pairs, at most one holds.

use super::implications::Literal;
use super::view::{TOLERANCE, View};
use super::{Round, Separator};
use crate::effort::Method;
use crate::interval::Interval;

const MIN_VIOLATION: f64 = 0.02;

#[derive(Default)]
pub struct Cliques {
    clique: Vec<Literal>,
    /// The literals that exclude all of the clique.
    common: Vec<Literal>,
    is_covered: Vec<bool>,
}

/// A variable's column has its own number.
fn value(view: &View, literal: Literal) -> f64 {
    let value = view.quantities[literal as usize / 2].value;
    if literal % 2 == 1 { value } else { 1.0 - value }
}

impl Separator for Cliques {
    fn method(&self) -> Method {
        Method::Cliques
    }

    fn separate(&mut self, round: &mut Round) {
        let view = &round.view;
        let fractional = (0..view.rows.model.variables.len() as u32).filter(|&j| view.quantities[j as usize].fraction() > TOLERANCE);
        let mut seeds = Vec::from_iter(fractional.flat_map(|variable| [2 * variable, 2 * variable + 1]));
        seeds.retain(|&seed| !view.implications.conflicts(seed).is_empty());
        seeds.sort_by(|&a, &b| value(view, b).total_cmp(&value(view, a)));
        self.is_covered.clear();
        self.is_covered.resize(2 * view.columns, false);
        for seed in seeds {
            if self.is_covered[seed as usize] || round.is_spent() || self.grow(round, seed).is_none() {
                continue;
            }
            let negated = self.clique.iter().filter(|&literal| literal % 2 == 0).count();
            round.tools.draft.start(round.view.quantities.len(), 1.0 - negated as f64);
            for &literal in &self.clique {
                round.tools.draft.add(literal as usize / 2, if literal % 2 == 1 { Interval::ONE } else { -Interval::ONE });
                self.is_covered[literal as usize] = true;
            }
            round.offer_draft();
        }
    }
}

impl Cliques {
    /// Adds the heaviest literal that fits, for as long as the clique may become violated.
    fn grow(&mut self, round: &mut Round, seed: Literal) -> Option<()> {
        let view = &round.view;
        let is_open = |literal: &&Literal| view.quantities[**literal as usize / 2].is_binary();
        self.clique.clear();
        self.clique.push(seed);
        self.common.clear();
        self.common.extend(view.implications.conflicts(seed).iter().filter(is_open));
        let mut weight = value(view, seed);
        loop {
            round.work += 4 * self.common.len() as u64;
            let possible = weight + self.common.iter().map(|&literal| value(view, literal)).sum::<f64>();
            (possible > 1.0 + MIN_VIOLATION).then_some(())?;
            let heaviest = self.common.iter().copied().max_by(|&a, &b| value(view, a).total_cmp(&value(view, b)));
            let Some(next) = heaviest else { return Some(()) };
            weight += value(view, next);
            self.clique.push(next);
            self.common.retain(|literal| view.implications.conflicts(next).binary_search(literal).is_ok());
        }
    }
}
