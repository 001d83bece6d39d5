//! What the search reports, in the user's variables and the user's sense of the objective.

use crate::effort::{Method, Tallies};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Optimal,
    OptimalTol,
    Infeasible,
    /// No feasible point is as good as the user's cutoff.
    Cutoff,
    Unbounded(Unboundedness),
    Limit(Limit),
    Interrupted,
}

/// The evidence for [`Status::Unbounded`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unboundedness {
    /// A feasible ray or curve improves without end.
    Ray,
    /// A proved point has an objective beyond 1e300.
    HugeObjective,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Time,
    Nodes,
    Memory,
    /// The boxes that keep the gap open cannot be split in double precision.
    Resolution,
    /// A proved point is as good as the user's target.
    Target,
}

/// What is proved about a box, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum BoxKind {
    /// Nothing is proved about its content.
    Unknown,
    /// It holds a feasible point.
    Feasible,
    /// It holds exactly one root, or exactly one local minimizer, which no other unique box holds.
    Unique,
}

/// One of the boxes whose union holds every global minimizer.
#[derive(Clone, Debug, PartialEq)]
pub struct SolutionBox {
    /// What is proved about this box.
    pub kind: BoxKind,
    /// `[lower, upper]` for each variable.
    pub sides: Vec<[f64; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feasibility {
    /// The point lies in the witness, which holds an exactly feasible point.
    Proved,
    /// The point meets every row to `feas_tol`.
    WithinTolerance,
    /// The objective is defined at the point, and nothing more is known.
    Unknown,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    /// Finite values.
    pub values: Vec<f64>,
    /// In floating point.
    pub objective: f64,
    pub feasibility: Feasibility,
    /// The largest violation of a row, in floating point.
    pub violation: f64,
    pub duals: Option<Duals>,
}

/// Approximate rates of change of the optimum, all finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Duals {
    /// With each constraint's active side.
    pub rows: Vec<f64>,
    /// With each variable's lower and upper bound. At most one of the two is not zero.
    pub bounds: Vec<[f64; 2]>,
}

/// A row or a variable, by its index in the problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Row(usize),
    Bounds(usize),
}

/// Where the returned point misses by what the rounding of the data explains.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RoundingMiss {
    pub place: Place,
    pub size: f64,
    /// Whether it is proved that no exactly feasible point is near.
    pub is_proved: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Word {
    Text(String),
    Number(f64),
    Variable(usize),
}

/// A part of the model as presolve has left it, in the user's variables.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula(pub Vec<Word>);

/// What holds the bound or the boxes back.
#[derive(Clone, Debug, PartialEq)]
pub enum Obstacle {
    /// These variables have infinite or huge ranges. A term may overflow unless they are bounded within some size.
    Far { variables: Vec<usize>, has_bounds: bool, overflow: Option<(Formula, Option<f64>)> },
    /// The minimizers repeat along these variables, so their boxes are not narrowed.
    Folded { variables: Vec<usize> },
    /// Only the margin for rounded data keeps a linear program open.
    Margin,
    /// A term grows without limit near these values. `elsewhere` bounds the minimization away from them. In a model
    /// with rounded numbers, the pole may have been meant to cancel.
    Singular { term: Formula, near: Vec<(usize, f64)>, elsewhere: Option<f64>, is_rounded: bool },
}

/// Something that a problem asks of a point, by its index there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Requirement {
    Row(usize),
    /// That the objective is defined.
    Objective,
    Lower(usize),
    Upper(usize),
}

impl Requirement {
    /// The one whose bound this is.
    pub fn variable(self) -> Option<usize> {
        if let Requirement::Lower(index) | Requirement::Upper(index) = self { Some(index) } else { None }
    }
}

/// Requirements that are proved to admit no point whose integer variables are integers.
#[derive(Clone, Debug, PartialEq)]
pub struct Conflict {
    /// In ascending order.
    pub members: Vec<Requirement>,
    /// Whether a point is known, exact or to `feas_tol`, once any one is dropped that is no bound of a binary variable.
    pub is_irreducible: bool,
}

/// What makes a problem infeasible all by itself.
#[derive(Clone, Debug, PartialEq)]
pub enum Flaw {
    /// This variable's bounds allow no value.
    Bounds(usize),
    /// A term of a row or of the objective is defined nowhere within the bounds.
    Undefined { term: Formula, user: Requirement },
}

/// Whether a point meets the rows to the tolerance of floating-point solvers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum NearMiss {
    #[default]
    Unknown,
    RuledOut,
    /// It misses by at most this.
    Found(f64),
}

/// Why a problem is infeasible.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Diagnosis {
    pub flaw: Option<Flaw>,
    pub near_miss: NearMiss,
    pub conflict: Option<Conflict>,
}

/// The solutions after the best.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Alternatives {
    /// Feasible exactly or to tolerance, best first.
    pub points: Vec<Point>,
    /// Whether a limit came before the search for them was over.
    pub is_cut_short: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub status: Status,
    /// Proved. For an infeasible model both bounds are infinity when minimizing, and minus infinity when maximizing.
    pub lower_bound: f64,
    pub upper_bound: f64,
    pub point: Option<Point>,
    /// A box that holds an exactly feasible point.
    pub witness: Option<Vec<[f64; 2]>>,
    /// At most `max_boxes`, best first.
    pub boxes: Vec<SolutionBox>,
    pub alternatives: Alternatives,
    /// Only under [`Status::Infeasible`].
    pub diagnosis: Diagnosis,
    /// Only under [`Status::OptimalTol`].
    pub rounding_miss: Option<RoundingMiss>,
    /// Only at a limit or after an interrupt.
    pub obstacle: Option<Obstacle>,
    /// The lower and the upper bound that a certificate proves, once it is written.
    pub certified: Option<(f64, f64)>,
    /// The method that lost `debug_point`.
    pub lost_by: Option<Method>,
    pub nodes: u64,
    pub methods: Tallies,
}

/// A snapshot of a running search, sent when the incumbent improves and otherwise some tens of times a second.
#[derive(Clone, Debug, PartialEq)]
pub struct Progress {
    pub lower_bound: f64,
    pub upper_bound: f64,
    pub nodes: u64,
    pub open_boxes: usize,
    /// Once the gap is closed and the boxes are refined: how many need no more work.
    pub refined_boxes: Option<usize>,
    pub new_incumbent: bool,
    /// Given once, when the bound has stood still for a while.
    pub obstacle: Option<Obstacle>,
}
