//! What a result means, in words.

use super::decimal::{BOUND_DIGITS, above, below, shortest};
use super::{Report, SOLVER, obstacle_note};
use crate::error::Error;
use crate::outcome::{BoxKind, Feasibility, Limit, Place, RoundingMiss, Status, Unboundedness};
use crate::settings::Numbers;

/// JuMP recognizes this phrase, and reports a time limit with a feasible point.
pub const TIME_LIMIT_WITH_POINT: &str = "time limit, feasible solution";

/// A bound that is still infinite after this many nodes is not expected to become finite.
const MANY_NODES: u64 = 1_000;

pub fn error_line(error: &Error) -> String {
    format!("{SOLVER}: error: {error}")
}

pub fn kind_name(kind: BoxKind) -> &'static str {
    match kind {
        BoxKind::Unknown => "unknown",
        BoxKind::Feasible => "feasible",
        BoxKind::Unique => "unique",
    }
}

impl Report<'_> {
    pub fn headline(&self) -> String {
        let cause = match self.outcome.status {
            Status::Optimal if self.problem.objective.is_none() => return "feasible solution, proved".into(),
            Status::Optimal => return "optimal solution, proved".into(),
            Status::OptimalTol => return "optimal solution, feasible to tolerance".into(),
            Status::Infeasible => return "infeasible problem, proved".into(),
            Status::Unbounded(_) => return "unbounded problem".into(),
            Status::Limit(Limit::Time) if self.feasible_point().is_some() => return TIME_LIMIT_WITH_POINT.into(),
            Status::Limit(Limit::Time) => "time limit",
            Status::Limit(Limit::Nodes) => "node limit",
            Status::Limit(Limit::Memory) => "memory limit",
            Status::Limit(Limit::Resolution) => "precision limit",
            Status::Interrupted => "interrupted",
        };
        format!("{cause}, {}", self.feasible_point().map_or("no feasible point found", |_| "feasible solution"))
    }

    /// The lower and the upper bound, rounded outward.
    pub fn bounds(&self) -> [String; 2] {
        [below(self.outcome.lower_bound, BOUND_DIGITS), above(self.outcome.upper_bound, BOUND_DIGITS)]
    }

    /// The status, the bounds and the notes, a line each.
    pub fn message(&self, boxes: usize) -> Vec<String> {
        let [lower, upper] = self.bounds();
        let mut lines =
            vec![format!("{SOLVER}: {}", self.headline()), format!("obj_lb={lower}; obj_ub={upper}; nboxes={boxes}")];
        lines.extend(self.notes());
        lines
    }

    /// What is proved, in full sentences.
    pub fn claim(&self) -> String {
        let [lower, upper] = self.bounds();
        let (optimum, points) = if self.problem.maximize { ("maximum", "maximizer") } else { ("minimum", "minimizer") };
        let existence = if self.outcome.witness.is_some() {
            "An exactly feasible point exists."
        } else {
            "It is not proved that a feasible point exists."
        };
        match self.outcome.status {
            Status::Infeasible => "No point satisfies all the constraints.".to_owned(),
            Status::Unbounded(Unboundedness::Ray) => format!("There is no finite {optimum}. {existence}"),
            Status::Unbounded(Unboundedness::HugeObjective) => {
                "A feasible point has an objective beyond 1e300.".to_owned()
            }
            _ if self.problem.objective.is_none() => {
                format!("{existence} Every feasible point lies in one of the boxes.")
            }
            _ => format!(
                "The global {optimum} is at least {lower} and at most {upper}. {existence} \
                 Every global {points} lies in one of the boxes."
            ),
        }
    }

    /// What qualifies the result, why it is open, and what to do about it.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::from_iter(self.point_note());
        match self.outcome.status {
            Status::Optimal => {}
            Status::OptimalTol => notes.extend(self.outcome.rounding_miss.map(|miss| self.rounding_note(miss))),
            Status::Infeasible => notes.extend(self.outcome.near_miss.map(|miss| {
                let miss = above(miss, 2);
                let is_double = self.settings.reading().numbers == Numbers::Double;
                let remedy = if is_double { "numbers=written or row_tol" } else { "row_tol" };
                format!("a point misses the constraints by only {miss}: if the data are rounded, allow for that with {remedy}")
            })),
            Status::Unbounded(Unboundedness::Ray) => notes.push("a feasible ray or curve improves without end".to_owned()),
            Status::Unbounded(Unboundedness::HugeObjective) => {
                notes.push("a proved point has an objective beyond 1e300, which is taken as unbounded".to_owned());
            }
            Status::Limit(_) | Status::Interrupted => notes.extend(self.open_notes()),
        }
        if self.settings.row_tol > 0.0 {
            let row_tol = shortest(self.settings.row_tol);
            notes.push(format!("all claims are about the model with its constraints widened by row_tol={row_tol}"));
        }
        notes.extend(self.outcome.lost_by.map(|method| format!("warning: debug_point was lost by {}", method.name())));
        notes.extend(self.warnings.iter().map(|warning| format!("warning: {warning}")));
        notes
    }

    fn point_note(&self) -> Option<String> {
        let is_open = matches!(self.outcome.status, Status::Limit(_) | Status::Interrupted);
        let Some(point) = &self.outcome.point else {
            return is_open.then(|| "no feasible point was found: a starting point may help".to_owned());
        };
        let violation = above(point.violation, 2);
        match point.feasibility {
            Feasibility::Proved => None,
            Feasibility::WithinTolerance if self.outcome.rounding_miss.is_some() => Some(format!(
                "the point has objective {}, but is not proved exactly feasible",
                shortest(point.objective)
            )),
            Feasibility::WithinTolerance => Some(format!(
                "the point has objective {} and meets the constraints to {violation}, but is not proved exactly feasible: try {}",
                shortest(point.objective),
                if is_open || self.settings.require_proof { "row_tol" } else { "require_proof=1 or row_tol" },
            )),
            Feasibility::Unknown => Some(format!(
                "the returned point is not known to be feasible (violation {violation}): a starting point may help"
            )),
        }
    }

    fn rounding_note(&self, miss: RoundingMiss) -> String {
        let place = match miss.place {
            Place::Row(row) if row < self.rows => format!("row {}", self.names.constraint(row)),
            Place::Row(_) => "a complementarity or another condition".to_owned(),
            Place::Bounds(variable) => format!("a bound of {}", self.names.variable(variable)),
        };
        let (verb, size) = (if miss.is_proved { "decide" } else { "may decide" }, above(miss.size, 2));
        format!(
            "rounded data {verb} the answer: the point misses {place} by {size}; require_proof=1 allows no such miss"
        )
    }

    /// More time or a looser gap is no remedy for a bound that an obstacle keeps infinite, or stuck.
    fn open_notes(&self) -> Vec<String> {
        let (outcome, maximize) = (self.outcome, self.problem.maximize);
        let obstacle = outcome.obstacle.as_ref().map(|obstacle| obstacle_note(obstacle, self.names, maximize));
        let bound = if maximize { outcome.upper_bound } else { outcome.lower_bound };
        let is_hopeless =
            (bound.is_infinite() && outcome.nodes >= MANY_NODES) || outcome.status == Status::Limit(Limit::Resolution);
        let remedy = self.remedy().filter(|_| obstacle.is_none() || !is_hopeless);
        obstacle.into_iter().chain(remedy).collect()
    }

    fn remedy(&self) -> Option<String> {
        let Status::Limit(limit) = self.outcome.status else { return None };
        let (lower, upper) = (self.outcome.lower_bound, self.outcome.upper_bound);
        let gap_is_closed = self.settings.gap().is_closed(lower, upper);
        let (problem, tolerance) = if gap_is_closed && self.settings.box_tol.is_some() {
            ("the boxes are wider than box_tol", "box_tol")
        } else {
            ("the gap is open", "rel_gap or abs_gap")
        };
        let action = match limit {
            Limit::Time => "raise time_limit,",
            Limit::Nodes => "raise node_limit,",
            Limit::Memory if tolerance == "box_tol" => "raise max_boxes or memory_limit,",
            Limit::Memory => "raise memory_limit,",
            Limit::Resolution => "double precision cannot split the boxes further, so rescale the model",
        };
        Some(format!("{problem}: {action} or loosen {tolerance}"))
    }
}
