//! Results for people and programs: the message, the progress log, JSON and HTML.

mod decimal;
mod diagnosis;
mod history;
pub mod html;
pub mod json;
mod names;
mod obstacle;
pub mod terminal;
mod wording;

pub use decimal::shortest;
pub use diagnosis::ConflictLists;
pub use history::History;
pub use names::{Names, Origin};
pub use obstacle::obstacle_note;
pub use wording::{TIME_LIMIT_WITH_POINT, error_line};

use crate::model::Problem;
use crate::outcome::{Feasibility, Outcome, Point, Status};
use crate::settings::Settings;

pub const SOLVER: &str = concat!("veribox ", env!("CARGO_PKG_VERSION"));

/// A finished search, with all that is needed to describe it.
pub struct Report<'a> {
    pub problem: &'a Problem,
    /// How many of the problem's constraints are the modeller's algebraic rows.
    pub rows: usize,
    pub names: Names<'a>,
    pub settings: &'a Settings,
    pub outcome: &'a Outcome,
    pub seconds: f64,
    pub warnings: &'a [String],
}

impl Report<'_> {
    /// The near miss of an infeasible problem is none.
    pub fn returned_point(&self) -> Option<&Point> {
        self.outcome.point.as_ref().filter(|_| self.outcome.status != Status::Infeasible)
    }

    /// The point, if it is feasible exactly or to tolerance.
    pub fn feasible_point(&self) -> Option<&Point> {
        self.returned_point().filter(|point| point.feasibility != Feasibility::Unknown)
    }

    /// The feasible point and its alternatives, best first.
    pub fn solutions(&self) -> impl Iterator<Item = &Point> + Clone {
        self.feasible_point().into_iter().chain(&self.outcome.alternatives.points)
    }

    /// The approximate duals of the modeller's rows, if all are known.
    pub fn duals(&self) -> Option<&[f64]> {
        self.returned_point()?.duals.as_ref()?.rows.get(..self.rows)
    }

    /// The same for each variable's lower and upper bound.
    pub fn bound_duals(&self) -> Option<&[[f64; 2]]> {
        Some(&self.returned_point()?.duals.as_ref()?.bounds)
    }

    pub fn status_name(&self) -> &'static str {
        match self.outcome.status {
            Status::Optimal => "optimal",
            Status::OptimalTol => "optimal_tol",
            Status::Infeasible => "infeasible",
            Status::Cutoff => "cutoff",
            Status::Unbounded(_) => "unbounded",
            Status::Limit(_) => "limit",
            Status::Interrupted => "interrupted",
        }
    }
}
