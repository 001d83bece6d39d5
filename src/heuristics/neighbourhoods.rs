//! Chooses boxes in which most integers are fixed at the best point's values, those first on which a relaxation agrees
//! (RINS: Danna, Rothberg and Le Pape, 2005). The share that is fixed follows how hard the last boxes were.

use crate::contract::NodeState;
use crate::effort::Method;
use crate::interval::Interval;

/// The tree's own dives come first.
const MIN_NODES: u64 = 30;
/// The share of the work: this much at first and after a success, this multiple after a failure, and at least this.
const EAGER_SHARE: f64 = 0.1;
const DECAY: f64 = 0.9;
const MIN_SHARE: f64 = 0.03;
/// The share of the integers that stay open. It grows by this factor after a box that was searched to its end, and
/// shrinks after any other.
const FIRST_OPEN_SHARE: f64 = 0.3;
const MAX_OPEN_SHARE: f64 = 0.9;
const GROWTH: f64 = 1.15;
const AGREEMENT: f64 = 0.1;

pub struct Neighbourhoods {
    random: fastrand::Rng,
    open_share: f64,
    work_share: f64,
    /// The worker's work at which the next search is due.
    due: u64,
}

impl Neighbourhoods {
    pub fn new(seed: u64) -> Self {
        let random = fastrand::Rng::with_seed(seed);
        Neighbourhoods { random, open_share: FIRST_OPEN_SHARE, work_share: EAGER_SHARE, due: 0 }
    }

    /// A box and the work that it may take, if one is due. `node` is the last that the worker has processed.
    pub fn choose(&mut self, node: &NodeState, work: u64) -> Option<(Vec<Interval>, u64)> {
        let is_on = node.model.has_integers && !node.settings.disabled.contains(Method::Rins);
        (is_on && node.number >= MIN_NODES && work >= self.due).then_some(())?;
        let (best, relaxed) = (&node.incumbent.best(true)?.point, &node.workspace.relaxation.as_ref()?.values);
        let (model, mut sides) = (node.model, node.model.outer_box());
        let mut integers =
            Vec::from_iter((0..sides.len()).filter(|&j| model.integral[j] && !model.ranges[j].is_point()));
        self.random.shuffle(&mut integers);
        integers.sort_by_key(|&j| (best[j] - relaxed[j]).abs() < AGREEMENT);
        let open = (self.open_share * integers.len() as f64).ceil() as usize;
        integers[open..].iter().for_each(|&j| sides[j] = Interval::point(best[j]));
        Some((sides, (EAGER_SHARE * work as f64) as u64))
    }

    /// Of a search that began at the work `start`.
    pub fn record(&mut self, start: u64, work: u64, has_improved: bool, is_exhausted: bool) {
        self.open_share = (self.open_share * if is_exhausted { GROWTH } else { GROWTH.recip() }).min(MAX_OPEN_SHARE);
        self.work_share = if has_improved { EAGER_SHARE } else { (self.work_share * DECAY).max(MIN_SHARE) };
        self.due = start + (work as f64 / self.work_share) as u64;
    }
}
