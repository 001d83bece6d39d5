//! Results for people and programs: the message, the progress log, JSON and HTML.

mod decimal;
mod history;
pub mod html;
pub mod json;
mod obstacle;
pub mod terminal;
mod wording;

use std::borrow::Cow;

pub use decimal::shortest;
pub use history::History;
pub use obstacle::obstacle_note;
pub use wording::{TIME_LIMIT_WITH_POINT, error_line};

use crate::model::Problem;
use crate::outcome::{Feasibility, Outcome, Point, Status};
use crate::settings::Settings;

pub const SOLVER: &str = concat!("veribox ", env!("CARGO_PKG_VERSION"));

/// The modeller's names. Either list is empty if they gave none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Names<'a> {
    pub variables: &'a [String],
    pub constraints: &'a [String],
    pub objective: Option<&'a str>,
}

impl<'a> Names<'a> {
    pub fn variable(&self, index: usize) -> Cow<'a, str> {
        name_or_index(self.variables, 'v', index)
    }

    pub fn constraint(&self, index: usize) -> Cow<'a, str> {
        name_or_index(self.constraints, 'c', index)
    }
}

fn name_or_index(names: &[String], letter: char, index: usize) -> Cow<'_, str> {
    names.get(index).map_or_else(|| format!("{letter}{index}").into(), Cow::from)
}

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
    /// The point, if it is feasible exactly or to tolerance.
    pub fn feasible_point(&self) -> Option<&Point> {
        self.outcome.point.as_ref().filter(|point| point.feasibility != Feasibility::Unknown)
    }

    /// The approximate duals of the modeller's rows, if all are known.
    pub fn duals(&self) -> Option<&[f64]> {
        let duals = self.outcome.point.as_ref()?.duals.as_deref()?.get(..self.rows)?;
        duals.iter().all(|dual| dual.is_finite()).then_some(duals)
    }

    pub fn status_name(&self) -> &'static str {
        match self.outcome.status {
            Status::Optimal => "optimal",
            Status::OptimalTol => "optimal_tol",
            Status::Infeasible => "infeasible",
            Status::Unbounded(_) => "unbounded",
            Status::Limit(_) => "limit",
            Status::Interrupted => "interrupted",
        }
    }
}
