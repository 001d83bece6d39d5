//! Decides when and from where to look for better points. Its share of the work follows its success.

use std::sync::Arc;

use super::incumbent::Incumbent;
use super::seeker::{Find, Seeker};
use crate::effort::Tallies;
use crate::interval::Interval;
use crate::model::Model;
use crate::settings::Settings;

/// The share of all work that goes to local searches: at first and after a success, and at least.
const EAGER_SHARE: f64 = 0.5;
const MIN_SHARE: f64 = 0.03;
/// With no proved point there is nothing to prune against, so the share stays high.
const MIN_SHARE_WITHOUT_POINT: f64 = 0.3;
/// Each search that fails multiplies the share by this.
const DECAY: f64 = 0.9;

pub struct Scout<'m> {
    model: &'m Model,
    pub seeker: Seeker<'m>,
    feas_tol: f64,
    /// The worker's copy.
    pub incumbent: Incumbent,
    /// Finds that the other workers have not heard of.
    pub news: Vec<Arc<Find>>,
    /// Node values at the incumbent's guide, or nothing.
    pub anchor: Vec<f64>,
    anchored_at: Option<Arc<Find>>,
    pub tallies: Tallies,
    /// Where multistarts are drawn.
    pub region: Vec<Interval>,
    has_equalities: bool,
    share: f64,
    credit: f64,
    searches: u64,
}

impl<'m> Scout<'m> {
    pub fn new(model: &'m Model, settings: &Settings, seed: u64) -> Self {
        Scout {
            model,
            seeker: Seeker::new(model, settings, seed),
            feas_tol: settings.feas_tol,
            incumbent: Incumbent::default(),
            news: Vec::new(),
            anchor: Vec::new(),
            anchored_at: None,
            tallies: Tallies::default(),
            region: model.bounds(),
            has_equalities: model.rows.iter().any(|row| row.is_equality && !model.integral[row.node]),
            share: EAGER_SHARE,
            credit: 0.0,
            searches: 0,
        }
    }

    pub fn adopt(&mut self, incumbent: &Incumbent) {
        let pointers = |known: &Incumbent| {
            [&known.proved, &known.candidate, &known.guide].map(|find| find.as_ref().map(Arc::as_ptr))
        };
        if pointers(incumbent) != pointers(&self.incumbent) {
            self.incumbent.clone_from(incumbent);
            self.move_anchor();
        }
    }

    fn move_anchor(&mut self) {
        if let Some(guide) = &self.incumbent.guide
            && !self.anchored_at.as_ref().is_some_and(|old| Arc::ptr_eq(old, guide))
        {
            self.model.evaluate(guide.point.iter().copied(), &mut self.anchor);
            for index in self.model.core..self.model.nodes.len() {
                self.anchor.push(self.model.nodes[index].value(index, &self.anchor));
            }
            self.anchored_at = Some(guide.clone());
        }
    }

    /// Says whether the find is a real improvement.
    pub fn take(&mut self, find: Option<Find>) -> bool {
        let Some(find) = find.map(Arc::new) else { return false };
        let before = [self.incumbent.upper_bound(), self.incumbent.tolerant_bound()];
        self.incumbent.offer(&find, self.feas_tol);
        self.move_anchor();
        if Arc::strong_count(&find) > 1 {
            self.news.push(find);
        }
        let after = [self.incumbent.upper_bound(), self.incumbent.tolerant_bound()];
        before.into_iter().zip(after).any(|(old, new)| new + 1e-7 * (1.0 + new.abs()) < old)
    }

    /// The other methods' work earns the scout its own.
    pub fn earn(&mut self, work: u64) {
        let least = if self.incumbent.proved.is_some() { MIN_SHARE } else { MIN_SHARE_WITHOUT_POINT };
        self.credit += self.share.max(least) * work as f64;
    }

    /// One local search, from the next multistart if no start is given.
    pub fn search(&mut self, start: Option<&[f64]>) {
        let (before, cutoff) = (self.tallies.total_work(), self.incumbent.upper_bound());
        let find = match start {
            Some(start) => self.seeker.descend(start, cutoff, &mut self.tallies),
            None => self.seeker.multistart(&self.region, cutoff, &mut self.tallies),
        };
        let has_improved = self.take(find);
        self.share = if has_improved { EAGER_SHARE } else { self.share * DECAY };
        self.credit -= (self.tallies.total_work() - before) as f64 * if has_improved { 0.25 } else { 1.0 };
        self.searches += 1;
    }

    /// A box that cannot be split is the last chance for the point in it.
    pub fn try_hardest(&mut self, sides: &[Interval]) {
        if self.credit >= 0.0 {
            let (before, point) = (self.tallies.total_work(), Vec::from_iter(sides.iter().map(|side| side.mid())));
            let find = self.seeker.prove_near(&point, self.incumbent.upper_bound(), &mut self.tallies);
            self.take(find);
            self.credit -= (self.tallies.total_work() - before) as f64;
        }
    }

    /// Looks at a point of the current box. A relaxation's optimum is `promising`, and may be feasible as it is.
    pub fn visit(&mut self, point: &[f64], promising: bool) {
        let mut is_better = false;
        if promising || !self.has_equalities {
            let find = self.seeker.try_point(point, self.incumbent.upper_bound(), &mut self.tallies);
            is_better = self.take(find);
        }
        if is_better || (promising && self.searches < 2) {
            self.search(Some(point));
        } else if self.credit >= 0.0 {
            self.search(Some(point).filter(|_| self.searches % 3 != 2));
        }
    }
}
