//! Cliques: of literals that exclude each other in pairs, at most one holds.

use super::implications::Literal;
use super::view::TOLERANCE;
use super::{Round, Separator};
use crate::effort::Method;

const MIN_VIOLATION: f64 = 0.02;

#[derive(Default)]
pub struct Cliques {
    clique: Vec<Literal>,
    /// The literals that exclude all of the clique.
    common: Vec<Literal>,
    is_covered: Vec<bool>,
}

impl Separator for Cliques {
    fn method(&self) -> Method {
        Method::Cliques
    }

    fn separate(&mut self, round: &mut Round) {
        let view = &round.view;
        let fractional =
            (0..view.rows.model.variables.len() as u32).filter(|&j| view.quantities[j as usize].fraction() > TOLERANCE);
        let mut seeds = Vec::from_iter(fractional.flat_map(|variable| [2 * variable, 2 * variable + 1]));
        seeds.retain(|&seed| !view.implications.conflicts(seed).is_empty());
        seeds.sort_by(|&a, &b| view.truth(b).total_cmp(&view.truth(a)));
        self.is_covered.clear();
        self.is_covered.resize(2 * view.columns, false);
        for seed in seeds {
            if self.is_covered[seed as usize] || round.is_spent() || self.grow(round, seed).is_none() {
                continue;
            }
            round.tools.draft.start(round.view.quantities.len(), 1.0);
            for &literal in &self.clique {
                round.tools.draft.add_literal(literal, 1.0);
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
        let mut weight = view.truth(seed);
        loop {
            round.work += 4 * self.common.len() as u64;
            let possible = weight + self.common.iter().map(|&literal| view.truth(literal)).sum::<f64>();
            (possible > 1.0 + MIN_VIOLATION).then_some(())?;
            let heaviest = self.common.iter().copied().max_by(|&a, &b| view.truth(a).total_cmp(&view.truth(b)));
            let Some(next) = heaviest else { return Some(()) };
            weight += view.truth(next);
            self.clique.push(next);
            self.common.retain(|literal| view.implications.conflicts(next).binary_search(literal).is_ok());
        }
    }
}
