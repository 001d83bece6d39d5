//! Shrinks a conflict by a deletion filter that tries whole groups first.
//!
//! Requirements are dropped only once the rest is proved infeasible, so every stage is a proved conflict.

use std::collections::BTreeSet;

use super::trial::{Trials, Verdict, requirements};
use crate::outcome::{Conflict, Requirement};

/// A trial first gets twice the work of the whole proof, and at least about ten milliseconds. Those that this does not
/// decide get more in later passes.
const LEAST_WORK: u64 = 3_000_000;
const PASSES: [u64; 3] = [1, 8, 64];
/// Without a time limit, all trials together get about half a minute and this multiple of the work of the proof.
const UNTIMED_WORK: u64 = 10_000_000_000;
const UNTIMED_MULTIPLE: u64 = 30;

struct Filter<'a, 't> {
    trials: &'a mut Trials<'t>,
    report: &'a mut dyn FnMut(Conflict),
    members: Vec<Requirement>,
    /// Without one of these the others were met. That stays so as the conflict shrinks.
    needed: BTreeSet<Requirement>,
    total_work: u64,
}

/// Reports each smaller conflict. The problem is proved infeasible.
pub fn shrink(trials: &mut Trials, proof_work: u64, report: &mut dyn FnMut(Conflict)) {
    let untimed = proof_work.saturating_mul(UNTIMED_MULTIPLE).saturating_add(UNTIMED_WORK);
    let total_work = if trials.settings.stop.deadline.is_some() { u64::MAX } else { untimed };
    let members = requirements(trials.problem);
    let variables = &trials.problem.variables;
    // A binary variable stays one.
    let needed = members.iter().copied().filter(|own| own.variable().is_some_and(|index| variables[index].is_binary()));
    let mut filter = Filter { needed: needed.collect(), trials, report, members, total_work };
    for factor in PASSES {
        // Rows go first, because a search is easier with bounds.
        for is_bound in [false, true] {
            let is_due = |own: &Requirement| own.variable().is_some() == is_bound;
            let group = filter.members.iter().copied().filter(|own| is_due(own) && !filter.needed.contains(own));
            filter.try_without(
                &Vec::from_iter(group),
                proof_work.saturating_mul(2).max(LEAST_WORK).saturating_mul(factor),
            );
        }
    }
    filter.keep(filter.members.clone());
}

impl Filter<'_, '_> {
    /// `group` is in ascending order.
    fn try_without(&mut self, group: &[Requirement], work: u64) {
        if group.is_empty() || self.trials.work >= self.total_work || self.trials.settings.stop.is_due() {
            return;
        }
        let rest = Vec::from_iter(self.members.iter().copied().filter(|own| group.binary_search(own).is_err()));
        if rest.len() == self.members.len() {
            return;
        }
        match (self.trials.of_requirements(&rest, work), group) {
            (Verdict::Refuted, _) => self.keep(rest),
            (Verdict::Met, &[only]) => _ = self.needed.insert(only),
            (Verdict::Undecided, [_]) => {}
            _ => group.chunks(group.len().div_ceil(2)).for_each(|half| self.try_without(half, work)),
        }
    }

    /// The bounds of a variable that no row uses have no part in the conflict.
    fn keep(&mut self, mut members: Vec<Requirement>) {
        let used = BTreeSet::from_iter(self.trials.excerpt(&members).variables);
        members.retain(|own| own.variable().is_none_or(|index| used.contains(&index)));
        self.members.clone_from(&members);
        let is_irreducible = members.iter().all(|own| self.needed.contains(own));
        (self.report)(Conflict { members, is_irreducible });
    }
}
