//! Fixes most integers and searches the rest. RINS (Danna, Rothberg and Le Pape, 2005) fixes them at the best point,
//! those first on which a relaxation agrees. RENS (Berthold, 2014) keeps them at the roundings of a relaxation's
//! optimum. The share that stays open follows how hard the last searches were.

use super::fixer::Fixer;
use super::subsearch::search_box;
use super::{Call, Effort, Heuristic, LocalSearch, Solver, Terms};
use crate::effort::Method;
use crate::interval::Interval;
use crate::model::Model;
use crate::presolve::RESTRICTION_COST;
use crate::prove::Candidate;

const MAX_NODES: u64 = 1_000;
/// A tree that ends within a tenth of a second finds its points sooner by itself.
const ENTRY: u64 = 10_000_000;
/// One search may take this share of the contractors' work so far.
const MAX_WORK_SHARE: f64 = 0.2;
/// The share of the integers that stay open. It grows after a search that came to its end, and shrinks after one that
/// found nothing, by a factor that is large at first.
const FIRST_OPEN_SHARE: f64 = 0.4;
const MAX_OPEN_SHARE: f64 = 0.9;
const FIRST_GROWTH: f64 = 2.0;
const LEAST_GROWTH: f64 = 1.2;
/// The tree soon tries every choice of fewer integers.
const MIN_INTEGERS: usize = 8;
const AGREEMENT: f64 = 0.1;
const WHOLE: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Rens,
    Rins,
}

pub struct Neighbourhoods<'m> {
    kind: Kind,
    solver: Solver,
    /// Built on first use.
    fixer: Option<Fixer<'m>>,
    random: fastrand::Rng,
    open_share: f64,
    growth: f64,
}

impl Neighbourhoods<'_> {
    pub fn new(kind: Kind, solver: Solver, seed: u64) -> Self {
        let random = fastrand::Rng::with_seed(seed);
        Neighbourhoods { kind, solver, fixer: None, random, open_share: FIRST_OPEN_SHARE, growth: FIRST_GROWTH }
    }
}

impl<'m> Heuristic<'m> for Neighbourhoods<'m> {
    fn is_due(&self, call: &Call) -> bool {
        let has_centre = self.kind == Kind::Rens || call.node.best_point().is_some();
        call.has_budget && call.node.has_spare_memory && has_centre && call.is_at_relaxed_optimum()
    }

    fn propose(&mut self, call: &Call<'_, 'm>, local: &mut LocalSearch<'m>) -> Option<Candidate> {
        let (node, relaxed, model, method) = (call.node, call.point, call.node.model, self.method()?);
        let centre = if self.kind == Kind::Rins { node.best_point()? } else { relaxed };
        let fixer = self.fixer.get_or_insert_with(|| Fixer::new(model, &node.settings.stop));
        let is_open = fixer.reset(node.pruning_value());
        local.prover.tallies[method].work += std::mem::take(&mut fixer.propagator.work);
        is_open?;
        let mut integers = fixer.open_integers(centre);
        (integers.len() >= MIN_INTEGERS).then_some(())?;
        self.random.shuffle(&mut integers);
        let doubt = |j: usize| match (self.kind, (centre[j].round() - relaxed[j]).abs()) {
            (Kind::Rins, distance) => f64::from(distance >= AGREEMENT),
            (Kind::Rens, distance) => distance.max(WHOLE),
        };
        integers.sort_by(|&a, &b| doubt(a).total_cmp(&doubt(b)));
        let open = (self.open_share * integers.len() as f64).ceil() as usize;
        fixer.fix_most(&integers, centre, open);
        let mut sides = fixer.bounds();
        local.prover.tallies[method].work += std::mem::take(&mut fixer.propagator.work);
        for &j in integers.iter().filter(|&&j| self.kind == Kind::Rens && doubt(j) > WHOLE) {
            sides[j] = Interval::new(sides[j].clamp(centre[j].floor()), sides[j].clamp(centre[j].ceil()));
        }
        let work = (MAX_WORK_SHARE * node.propagator.work as f64) as u64;
        let effort = Effort::brief(node, MAX_NODES, work);
        let (best, is_exhausted) = search_box((self.solver, method), node, local, (&sides, centre), effort);
        let has_improved = best.as_ref().is_some_and(|best| {
            best.proof.is_some() || best.violation <= node.settings.feas_tol && best.objective < effort.cutoff
        });
        let factor = if is_exhausted {
            self.growth
        } else if has_improved {
            1.0
        } else {
            self.growth.recip()
        };
        self.open_share = (self.open_share * factor).min(MAX_OPEN_SHARE);
        self.growth = self.growth.powf(0.8).max(LEAST_GROWTH);
        best
    }

    fn terms(&self, model: &Model) -> Terms {
        let has_enough = model.variables.iter().filter(|own| own.integer).count() >= MIN_INTEGERS;
        let entry = if has_enough { RESTRICTION_COST * model.cost + ENTRY } else { u64::MAX };
        match self.kind {
            Kind::Rens => Terms { entry, eager_share: 0.1, decay: 0.6, ..Terms::MODEST },
            Kind::Rins => Terms { entry, eager_share: 0.3, decay: 0.6, least_share: 0.03, ..Terms::MODEST },
        }
    }

    fn method(&self) -> Option<Method> {
        Some(if self.kind == Kind::Rins { Method::Rins } else { Method::Rens })
    }
}
