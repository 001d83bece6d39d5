//! What a result means, in words.

use super::decimal::{BOUND_DIGITS, above, below, shortest};
use super::{Origin, Report, SOLVER, obstacle_note};
use crate::error::Error;
use crate::outcome::{BoxKind, Feasibility, Limit, Place, Point, RoundingMiss, Status, Unboundedness};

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

pub fn feasibility_name(feasibility: Feasibility) -> &'static str {
    match feasibility {
        Feasibility::Proved => "proved",
        Feasibility::WithinTolerance => "tolerance",
        Feasibility::Unknown => "unknown",
    }
}

impl Report<'_> {
    pub fn headline(&self) -> String {
        let cause = match self.outcome.status {
            Status::Optimal if self.problem.objective.is_none() => return "feasible solution, proved".into(),
            Status::Optimal => return "optimal solution, proved".into(),
            Status::OptimalTol => return "optimal solution, feasible to tolerance".into(),
            Status::Infeasible => return "infeasible problem, proved".into(),
            Status::Cutoff => return "no solution as good as the cutoff, proved".into(),
            Status::Unbounded(_) => return "unbounded problem".into(),
            Status::Limit(Limit::Time) if self.feasible_point().is_some() => return TIME_LIMIT_WITH_POINT.into(),
            Status::Limit(Limit::Time) => "time limit",
            Status::Limit(Limit::Nodes) => "node limit",
            Status::Limit(Limit::Memory) => "memory limit",
            Status::Limit(Limit::Resolution) => "precision limit",
            Status::Limit(Limit::Target) => "target reached",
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
            Status::Infeasible => {
                "No point meets all the constraints and bounds exactly, with every expression defined.".to_owned()
            }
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
        let mut notes = Vec::new();
        match (self.outcome.status, &self.outcome.point) {
            (Status::Optimal, _) => {}
            (Status::OptimalTol, point) => notes.extend(point.iter().flat_map(|point| self.tolerance_notes(point))),
            (Status::Infeasible, _) => notes.extend(self.diagnosis_notes()),
            (Status::Cutoff, _) => notes.push(self.bound_note()),
            (Status::Unbounded(Unboundedness::Ray), _) => {
                notes.push("a feasible ray or curve improves without end".to_owned())
            }
            (Status::Unbounded(Unboundedness::HugeObjective), _) => {
                notes.push("a proved point has an objective beyond 1e300, which is taken as unbounded".to_owned());
            }
            (Status::Limit(_) | Status::Interrupted, _) => {
                notes.extend(self.point_note().into_iter().chain(self.open_notes()))
            }
        }
        notes.extend(self.solutions_note());
        notes.extend(self.certificate_note());
        if self.settings.row_tol > 0.0 {
            let row_tol = shortest(self.settings.row_tol);
            notes.push(format!("all claims are about the model with its constraints widened by row_tol={row_tol}"));
        }
        notes.extend(self.outcome.lost_by.map(|method| format!("warning: debug_point was lost by {}", method.name())));
        notes.extend(self.warnings.iter().map(|warning| format!("warning: {warning}")));
        notes
    }

    /// What the certificate proves, which may be less than the status.
    fn certificate_note(&self) -> Option<String> {
        let (lower, upper) = self.outcome.certified?;
        let is_weaker = match self.outcome.status {
            Status::Infeasible if lower == upper => return Some("the certificate proves infeasibility".to_owned()),
            Status::Optimal => !self.settings.gap().is_closed(lower, upper),
            status => matches!(status, Status::Infeasible | Status::Unbounded(_)),
        };
        let bounds = format!("{} <= optimum <= {}", below(lower, BOUND_DIGITS), above(upper, BOUND_DIGITS));
        Some(format!("the certificate proves {}{bounds}", if is_weaker { "only " } else { "" }))
    }

    /// For a search that is still open.
    fn point_note(&self) -> Option<String> {
        let Some(point) = &self.outcome.point else {
            let wanted = if self.settings.cutoff.is_some() { " as good as the cutoff" } else { "" };
            return Some(format!("no feasible point{wanted} was found: a starting point may help"));
        };
        let violation = above(point.violation, 2);
        match point.feasibility {
            Feasibility::Proved => None,
            Feasibility::WithinTolerance => Some(format!(
                "the point has objective {} and meets the constraints to {violation}, but is not proved exactly feasible: try row_tol",
                shortest(point.objective),
            )),
            Feasibility::Unknown => Some(format!(
                "the returned point is not known to be feasible (violation {violation}): a starting point may help"
            )),
        }
    }

    fn bound_note(&self) -> String {
        let [lower, upper] = self.bounds();
        let beyond = if self.problem.maximize { format!("above {upper}") } else { format!("below {lower}") };
        format!("no feasible point has an objective {beyond}")
    }

    /// What was found, what is proved, and what is not.
    fn tolerance_notes(&self, point: &Point) -> Vec<String> {
        let objective = shortest(point.objective);
        let closely = if point.violation > 0.0 {
            format!("to {}", above(point.violation, 2))
        } else {
            "in floating point".into()
        };
        let (found, proved, doubt) = match self.problem.objective {
            Some(_) => (
                format!("an optimum in the sense of other solvers, with objective {objective}"),
                self.bound_note(),
                "is as good",
            ),
            None => (
                "a solution in the sense of other solvers".to_owned(),
                "the boxes hold every feasible point".to_owned(),
                "exists",
            ),
        };
        let advice = match self.outcome.rounding_miss {
            Some(miss) => self.rounding_note(miss),
            None => "if that matters, require_proof=1 searches on, and row_tol widens the constraints".to_owned(),
        };
        vec![
            format!("found: {found}, which meets the constraints {closely}"),
            format!("proved: {proved}"),
            format!("not proved: that an exactly feasible point {doubt}"),
            advice,
        ]
    }

    fn solutions_note(&self) -> Option<String> {
        let (count, wanted) = (self.solutions().count(), self.settings.wanted_solutions());
        let remark = match self.outcome.alternatives.is_cut_short {
            true => "; a limit came before the search for the best ones was over",
            false => "",
        };
        (wanted > 1 && count > 0).then(|| format!("solutions returned: {count}{remark}"))
    }

    fn rounding_note(&self, miss: RoundingMiss) -> String {
        let place = match miss.place {
            Place::Row(row) => match self.names.origins[row] {
                Origin::Row(row) => format!("row {}", self.names.constraint(row)),
                set => self.names.origin(set).into_owned(),
            },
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
            Limit::Target => "remove target,",
            Limit::Resolution => "double precision cannot split the boxes further, so rescale the model",
        };
        Some(format!("{problem}: {action} or loosen {tolerance}"))
    }
}
