//! What a certificate tries to prove, in which order and with how much of the time.

use std::sync::Arc;

use super::dag::Dag;
use super::file::Part;
use super::point::{self, Witness};
use super::search::{Limits, search};
use crate::heap;
use crate::model::Problem;
use crate::outcome::{Outcome, Status};
use crate::settings::{Gap, Settings};

/// Shares of the time that is left: for all but writing the file, for the point, for the tree of the full bound, and for
/// each tree of a weaker one.
const PROVING_SHARE: f64 = 0.97;
const POINT_SHARE: f64 = 0.6;
const FULL_TREE_SHARE: f64 = 0.85;
const WEAKER_TREE_SHARE: f64 = 0.4;
const WEAKER_TREES: usize = 6;
/// Steps in floating point cannot close a smaller gap.
const MIN_GAP: f64 = 1e-9;
/// A tree's text may take this share of the memory, and at most these bytes.
const MEMORY_SHARE: f64 = 0.25;
const MAX_BYTES: f64 = 2e9;

/// What the first search has found, for the function that is minimized.
pub struct Findings {
    status: Status,
    lower: f64,
    point: Option<Vec<f64>>,
    witness: Option<Witness>,
}

impl Findings {
    pub fn of(problem: &Problem, outcome: &Outcome) -> Findings {
        let point = outcome.point.as_ref().map(|own| own.values.clone());
        let witness = outcome.witness.as_deref().and_then(|sides| Witness::new(sides, point.as_deref()));
        let (lower, _) = problem.in_user_sense(outcome.lower_bound, outcome.upper_bound);
        Findings { status: outcome.status, lower, point, witness }
    }

    /// The lowest bound that says as much as the status does. It is the easiest to prove.
    fn target(&self, problem: &Problem, settings: &Settings, upper: Option<f64>) -> f64 {
        let gap = Gap { absolute: settings.abs_gap.max(MIN_GAP), relative: settings.rel_gap.max(MIN_GAP) };
        let cutoff = settings.aims(problem.maximize).cutoff;
        match (self.status, upper) {
            (Status::Optimal | Status::OptimalTol, Some(upper)) if problem.objective.is_some() => gap.threshold(upper),
            (Status::Cutoff, _) => self.lower.min(cutoff + MIN_GAP * cutoff.abs().max(1.0)),
            _ => self.lower,
        }
    }

    /// Delivers each part as soon as it is proved. A later tree replaces an earlier one.
    pub fn prove(&self, problem: &Problem, settings: &Settings, deliver: &mut dyn FnMut(Part)) {
        let Some(dag) = Dag::of(problem, settings.reading()).map(Arc::new) else { return };
        deliver(Part::Nodes(Arc::clone(&dag)));
        let stop = settings.stop.after_share(PROVING_SHARE);
        let point = self.witness.as_ref().and_then(|own| point::certify(&dag, own, &stop.after_share(POINT_SHARE)));
        let anchor = self.point.as_ref().map(|own| dag.values_at(own));
        let upper = point.as_ref().map(|own| own.objective).or(anchor.as_ref().map(|own| own[dag.objective]));
        point.into_iter().for_each(|point| deliver(Part::Point(point)));

        // A depth-first tree that is cut short proves little more than its root, so weaker bounds are found by bisection.
        let mut unproved = self.target(problem, settings, upper);
        let (mut proved, mut aim, mut nodes) = (f64::NEG_INFINITY, unproved, settings.node_limit.unwrap_or(u64::MAX));
        let bytes = (MEMORY_SHARE * heap::process_limit(settings.memory_limit)).min(MAX_BYTES) as usize;
        for attempt in 0..=WEAKER_TREES {
            if aim <= proved || (attempt > 0 && (nodes == 0 || stop.is_due())) {
                break;
            }
            let stop = stop.after_share(if attempt == 0 { FULL_TREE_SHARE } else { WEAKER_TREE_SHARE });
            let tree = search(&dag, anchor.as_deref(), aim, &Limits { stop, nodes, bytes });
            (nodes, unproved) = (nodes.saturating_sub(tree.nodes), if tree.bound < aim { aim } else { unproved });
            if tree.bound > proved {
                proved = tree.bound;
                deliver(Part::Tree(tree));
            }
            aim = between(proved, unproved);
        }
    }
}

/// The middle, or a moderate step from one end if the other is far off.
fn between(lower: f64, upper: f64) -> f64 {
    let near = if lower.is_finite() { lower } else { upper.min(1e6) };
    let reach = 100.0 * (1.0 + near.abs());
    if lower.is_finite() { lower.midpoint(upper.min(near + reach)) } else { near - reach }
}
