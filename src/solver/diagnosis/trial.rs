//! Asks whether a point meets some of a problem's requirements.

use crate::model::{Constraint, Excerpt, Problem};
use crate::outcome::{Requirement, Status};
use crate::settings::Settings;
use crate::solver::side_search::side_search;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Proved: no point does.
    Refuted,
    /// One does, exactly or to `feas_tol`.
    Met,
    Undecided,
}

/// All of them, in ascending order.
pub fn requirements(problem: &Problem) -> Vec<Requirement> {
    let variables = || problem.variables.iter().enumerate();
    let lower =
        variables().filter(|(_, own)| own.lower > f64::NEG_INFINITY).map(|(index, _)| Requirement::Lower(index));
    let upper = variables().filter(|(_, own)| own.upper < f64::INFINITY).map(|(index, _)| Requirement::Upper(index));
    let rows = (0..problem.constraints.len()).map(Requirement::Row);
    rows.chain(problem.objective.map(|_| Requirement::Objective)).chain(lower).chain(upper).collect()
}

/// The problem has no variable whose bounds allow no value. So those that a trial leaves out cannot matter.
pub struct Trials<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    /// Of all trials so far.
    pub work: u64,
}

impl<'a> Trials<'a> {
    pub fn new(problem: &'a Problem, settings: &'a Settings) -> Self {
        Trials { problem, settings, work: 0 }
    }

    /// The problem with only these requirements, which are in ascending order.
    pub fn excerpt(&self, kept: &[Requirement]) -> Excerpt {
        let row = |requirement: &Requirement| match *requirement {
            Requirement::Row(row) => Some(self.problem.constraints[row].clone()),
            Requirement::Objective => self.problem.objective.map(Constraint::defining),
            Requirement::Lower(_) | Requirement::Upper(_) => None,
        };
        let mut excerpt = Excerpt::new(self.problem, kept.iter().filter_map(row).collect());
        for (own, &index) in excerpt.problem.variables.iter_mut().zip(&excerpt.variables) {
            let or = |requirement, bound: f64, none: f64| {
                if kept.binary_search(&requirement).is_ok() { bound } else { none }
            };
            own.lower = or(Requirement::Lower(index), own.lower, f64::NEG_INFINITY);
            own.upper = or(Requirement::Upper(index), own.upper, f64::INFINITY);
        }
        excerpt
    }

    pub fn of_requirements(&mut self, kept: &[Requirement], work: u64) -> Verdict {
        if self.settings.stop.is_due() { Verdict::Undecided } else { self.of_excerpt(&self.excerpt(kept), work) }
    }

    pub fn of_excerpt(&mut self, excerpt: &Excerpt, work: u64) -> Verdict {
        let settings = Settings { work_limit: Some(work), node_limit: None, cutoff: None, ..self.settings.clone() };
        let (outcome, work) = side_search(&excerpt.problem, &settings);
        self.work += work + self.problem.expressions.all().len() as u64;
        match outcome.status {
            Status::Infeasible => Verdict::Refuted,
            Status::Optimal | Status::OptimalTol => Verdict::Met,
            _ => Verdict::Undecided,
        }
    }
}
