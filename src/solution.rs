//! The library's way to solve a model and to look at the result.

use std::time::Instant;

use crate::ampl::Model;
use crate::ampl::options::Options;
use crate::certify::Request;
use crate::error::Result;
use crate::long_run::LongRun;
use crate::outcome::{self, Outcome, SolutionBox};
use crate::report::Report;

/// How a search ended. Under every status the bounds hold, and the boxes hold every global minimizer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// An exactly feasible point exists in the witness, and the gap is closed.
    Optimal,
    /// The point meets the constraints to `feas_tol` and closes the gap, but is not proved exactly feasible.
    OptimalTol,
    /// No feasible point exists.
    Infeasible,
    /// A feasible ray or curve improves without end, or a proved point has an objective beyond 1e300.
    Unbounded,
    /// A limit ended the search, or a proved point has reached `target`.
    Limit,
    /// No feasible point is as good as `cutoff`.
    Cutoff,
}

/// What a search has proved. Coordinates are in the order of the `.nl` file.
#[derive(Clone, Debug)]
pub struct Solution {
    outcome: Outcome,
    message: String,
}

/// Searches for the global optimum. It prints nothing and writes no file but a `checkpoint` and a `certificate`, so the
/// other output options have no effect. If `time_limit` comes during a long step, it returns at once, and a thread
/// ends that step behind it. The process is the caller's, so `memory_limit` covers only the boxes.
///
/// Fails if `objno`, `debug_point` or `resume` does not fit the model.
pub fn solve(model: &Model, options: &Options) -> Result<Solution> {
    let start = Instant::now();
    let objective = model.objective_index(options.objno)?;
    let problem = model.problem(objective);
    let mut settings = options.settings(start, problem.variables.len())?;
    let mut long_run = LongRun::open(&problem, &mut settings)?;
    let mut search = |settings: &_| long_run.solve(&problem, settings, &mut |_| {});
    let (outcome, written) = match &options.certificate {
        Some(path) => Request { problem: &problem, objective, settings: &settings, start }.run(path, search),
        None => (search(&settings), Ok(())),
    };
    let failures = Vec::from_iter(written.err().map(|error| error.to_string()));
    let report = Report {
        problem: &problem,
        rows: model.header().constraints,
        names: model.names(objective),
        settings: &settings,
        outcome: &outcome,
        seconds: start.elapsed().as_secs_f64(),
        warnings: &[&options.warnings[..], &model.warnings, &long_run.warnings.lines(), &failures].concat(),
    };
    let message = report.message(outcome.boxes.len()).join("\n");
    Ok(Solution { outcome, message })
}

impl Solution {
    /// How the search ended.
    pub fn status(&self) -> Status {
        match self.outcome.status {
            outcome::Status::Optimal => Status::Optimal,
            outcome::Status::OptimalTol => Status::OptimalTol,
            outcome::Status::Infeasible => Status::Infeasible,
            outcome::Status::Cutoff => Status::Cutoff,
            outcome::Status::Unbounded(_) => Status::Unbounded,
            outcome::Status::Limit(_) | outcome::Status::Interrupted => Status::Limit,
        }
    }

    /// The optimum is at least this. Minus infinity if nothing is proved.
    pub fn lower_bound(&self) -> f64 {
        self.outcome.lower_bound
    }

    /// The optimum is at most this. Infinity if nothing is proved.
    pub fn upper_bound(&self) -> f64 {
        self.outcome.upper_bound
    }

    /// The best point known. At a limit it may be infeasible, and the message then says so.
    pub fn point(&self) -> Option<&[f64]> {
        self.outcome.point.as_ref().map(|point| point.values.as_slice())
    }

    /// The further points that `solutions` asks for, best first. Each is feasible exactly or to `feas_tol`.
    pub fn alternatives(&self) -> impl Iterator<Item = &[f64]> {
        self.outcome.alternatives.points.iter().map(|point| point.values.as_slice())
    }

    /// `[lower, upper]` for each variable: a box that is proved to hold an exactly feasible point.
    pub fn witness(&self) -> Option<&[[f64; 2]]> {
        self.outcome.witness.as_deref()
    }

    /// Boxes whose union holds every global minimizer, or every feasible point if there is no objective.
    pub fn boxes(&self) -> &[SolutionBox] {
        &self.outcome.boxes
    }

    /// The result in words, with any warnings, and with advice if it is open.
    pub fn message(&self) -> &str {
        &self.message
    }
}
