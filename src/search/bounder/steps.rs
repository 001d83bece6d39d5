//! What each of the bounder's methods is given to work with.

use super::{Bounder, Settled};
use crate::contract::Refutation;
use crate::domain::Contracted;
use crate::effort::Method;
use crate::interval::Interval;
use crate::relax::{Aim, Relaxation};
use crate::search::blame::extent;

/// Rounds of cuts in one relaxation.
const CUT_ROUNDS: usize = 4;
const ROOT_CUT_ROUNDS: usize = 30;
/// One pass of narrowing or of bound tightening stops after this much work, about a tenth of a second.
const MAX_PASS_WORK: u64 = 30_000_000;
/// Refinement has a small budget, so there a pass gets only one part in this many of the work so far.
const REFINING_PASS_SHARE: u64 = 8;
/// A chain may take this share of the work, once the plain search has had about a millisecond.
const CHAIN_SHARE: f64 = 0.7;
const MIN_WORK_BEFORE_CHAIN: u64 = 300_000;
/// A pass of narrowing ends after this many variables in a row have not shrunk.
const PATIENCE: usize = 2;
const ROOT_PATIENCE: usize = 16;

impl Bounder<'_> {
    /// The chain is refined whenever that keeps its work within its share.
    pub(super) fn follow_chain(&mut self) -> Contracted {
        let Some(chain) = &mut self.chain else { return Ok(()) };
        let (spent, total) = (self.tallies[Method::Chain].work, self.propagator.work);
        let is_affordable =
            |&cost: &u64| total > MIN_WORK_BEFORE_CHAIN && (spent + cost) as f64 <= CHAIN_SHARE * (total + cost) as f64;
        if let Some(cost) = chain.next_cost().filter(is_affordable) {
            self.propagator.work += cost;
            if !chain.refine(self.scout.incumbent.upper_bound(), self.settings.threads, &self.settings.stop) {
                self.chain = None;
                return Ok(());
            }
            if chain.best_point.len() == self.model.variables.len() {
                self.scout.search(Some(&chain.best_point));
            }
        }
        chain.contract(&mut self.propagator)
    }

    pub(super) fn scout_box(&mut self) -> Result<(), Settled> {
        let optimum = self.relaxation.as_ref().filter(|relaxation| self.has_relaxed && relaxation.is_solved);
        self.point.clear();
        let sides = self.propagator.sides().iter().enumerate();
        self.point.extend(sides.map(|(j, side)| optimum.map_or(side.mid(), |optimum| optimum.values[j])));
        let before = self.scout.incumbent.upper_bound();
        self.scout.visit(&self.point, optimum.is_some());
        if self.scout.incumbent.upper_bound() < before {
            self.apply(Method::Propagation, |_| Ok(()))?;
        }
        Ok(())
    }

    pub(super) fn bound_by_second_order(&mut self) -> Contracted {
        let guide = self.scout.incumbent.guide.as_deref();
        let multipliers = guide.map_or(&[][..], |guide| &guide.multipliers);
        // The middle is the best centre, unless the box holds the minimizer itself.
        let is_active = multipliers.iter().any(|&multiplier| multiplier != 0.0);
        let sides = self.propagator.sides();
        let is_near =
            |point: &[f64]| sides.iter().zip(point).all(|(side, &x)| (side.clamp(x) - x).abs() <= 0.1 * side.width());
        self.point.clear();
        match guide {
            Some(guide) if is_near(&guide.point) => self.point.extend(&guide.point),
            // The multipliers suit the bounds on which the guide lies, so the centre stays on those.
            Some(guide) if is_active => {
                let centre =
                    |(side, &x): (&Interval, &f64)| if x == side.lo() || x == side.hi() { x } else { side.mid() };
                self.point.extend(sides.iter().zip(&guide.point).map(centre));
            }
            _ => self.point.extend(sides.iter().map(|side| side.mid())),
        }
        self.second_order.as_mut().map_or(Ok(()), |form| form.bound(&mut self.propagator, &self.point, multipliers))
    }

    pub(super) fn relax(&mut self) -> Contracted {
        let rounds = if self.depth == 0 { ROOT_CUT_ROUNDS } else { CUT_ROUNDS };
        let aim = Aim {
            target: self.target(),
            rounds,
            anchor: &self.scout.anchor,
            mean_value: self.mean_value.as_ref().filter(|_| self.has_expanded),
            stop: &self.settings.stop,
        };
        let relaxation = self.relaxation.get_or_insert_with(|| Relaxation::of_model(self.model));
        self.has_relaxed = true;
        relaxation.bound(&mut self.propagator, self.warm.as_deref(), &aim)?;
        self.warm = Some(relaxation.warm_start());
        Ok(())
    }

    pub(super) fn tighten(&mut self) -> Contracted {
        let Some(relaxation) = &mut self.relaxation else { return Ok(()) };
        let ranges = self.propagator.ranges();
        let is_free =
            |&variable: &usize| !ranges[variable].is_bounded() && !self.brancher.candidates.contains(&variable);
        self.order.clear();
        self.order.extend(
            self.brancher.candidates.iter().filter(|&&node| !self.model.integral[node] || ranges[node].width() > 1.0),
        );
        self.order.extend((0..self.model.variables.len()).filter(|_| self.depth == 0).filter(is_free));
        let budget = if self.pinpointer.is_refining { self.propagator.work / REFINING_PASS_SHARE } else { u64::MAX };
        relaxation.tighten(&mut self.propagator, &self.order, budget.min(MAX_PASS_WORK), &self.settings.stop)
    }

    /// Relational narrowing where it pays, and otherwise the cheaper functional kind where that does.
    pub(super) fn narrow(&mut self) -> Result<f64, Settled> {
        let method = Method::Narrowing;
        if self.is_due(method) {
            return self.recorded(method, |this| this.narrow_by(Refutation::Relational));
        }
        if self.settings.disabled.contains(method) || !self.functional_pacer.is_due(self.depth, 0.25 * self.node_work) {
            return Ok(0.0);
        }
        std::mem::swap(&mut self.functional_pacer, &mut self.pacers[method as usize]);
        let result = self.recorded(method, |this| this.narrow_by(Refutation::Functional));
        std::mem::swap(&mut self.functional_pacer, &mut self.pacers[method as usize]);
        result
    }

    /// Takes the variables in order of blame, until several in a row fail to shrink.
    fn narrow_by(&mut self, refutation: Refutation) -> Contracted {
        self.order.clear();
        self.order.extend(self.brancher.candidates.iter().filter(|&&node| node < self.model.variables.len()));
        let scores = self.brancher.blame_widths(self.propagator.ranges());
        self.order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        let (until, mut failures) = (self.propagator.work + MAX_PASS_WORK, 0);
        let patience = if self.depth == 0 { ROOT_PATIENCE } else { PATIENCE };
        for &variable in &self.order {
            let before = extent(self.propagator.ranges()[variable]);
            if before == 0.0 {
                continue;
            }
            self.narrowing.narrow(&mut self.propagator, variable, refutation)?;
            failures = if extent(self.propagator.ranges()[variable]) < 0.9 * before { 0 } else { failures + 1 };
            if failures >= patience || self.propagator.work > until || self.settings.stop.is_due() {
                break;
            }
        }
        Ok(())
    }
}
