//! Measures points against the user's own rows, as they were written.

use std::cell::OnceCell;

use crate::heuristics::LocalSearch;
use crate::interval::exact;
use crate::local::{self, LocalSolver};
use crate::model::{Measures, Model, Problem, verbatim};
use crate::outcome::{Duals, Feasibility, Point};
use crate::prove::Checker;
use crate::settings::Settings;

/// The effort for a near miss: a few starts, and no further one after about ten milliseconds.
const NEAR_MISS_STARTS: usize = 4;
const NEAR_MISS_WORK: u64 = 3_000_000;
/// The verbatim model of this many expressions is built in some tens of milliseconds.
const QUICK_EXPRESSIONS: usize = 20_000;

pub struct Original<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    model: OnceCell<Option<Model>>,
    is_in_haste: bool,
}

impl<'a> Original<'a> {
    pub fn new(problem: &'a Problem, settings: &'a Settings) -> Self {
        Original { problem, settings, model: OnceCell::new(), is_in_haste: false }
    }

    /// It measures points without building the model.
    pub fn in_haste(problem: &'a Problem, settings: &'a Settings) -> Self {
        Original { is_in_haste: true, ..Original::new(problem, settings) }
    }

    fn has_time_for_the_model(&self) -> bool {
        let is_quick = self.problem.expressions.all().len() <= QUICK_EXPRESSIONS;
        !self.is_in_haste && (is_quick || self.model.get().is_some() || !self.settings.stop.is_due())
    }

    /// The verbatim model. It is built on first use, so that it takes no memory during most searches.
    pub fn model(&self) -> Option<&Model> {
        self.model.get_or_init(|| verbatim(self.problem, self.settings.reading())).as_ref()
    }

    /// Whether the point is proved to meet every row to `feas_tol`.
    pub fn is_within_tolerance(&self, values: &[f64]) -> bool {
        let violation = self.model().and_then(|model| Checker::new(model).violation(values));
        violation.is_some_and(|violation| violation <= self.settings.feas_tol)
    }

    /// `is_proved` says that the point lies in a witness. Gives `None` if the objective has no value there.
    pub fn measure(&self, values: Vec<f64>, is_proved: bool) -> Option<Point> {
        values.iter().all(|value| value.is_finite()).then_some(())?;
        if !self.has_time_for_the_model() {
            return self.measure_directly(values, is_proved);
        }
        let (model, mut nodes) = (self.model()?, Vec::new());
        model.evaluate(values.iter().copied(), &mut nodes);
        let objective =
            Some(self.problem.sense() * nodes[model.objective] + 0.0).filter(|objective| !objective.is_nan())?;
        let feasibility = match is_proved {
            true => Feasibility::Proved,
            false if self.is_within_tolerance(&values) => Feasibility::WithinTolerance,
            false => Feasibility::Unknown,
        };
        let mut violation = local::violation(model, &nodes);
        if is_proved && model.has_jumps && violation > self.settings.feas_tol {
            // Rounding may have taken the wrong side of a jump.
            let ranges = model.enclose_at(values.iter().map(|&value| exact(value)));
            violation = violation.min(local::violation(model, &Vec::from_iter(ranges.iter().map(|own| own.0.mid()))));
        }
        Some(Point { values, objective, feasibility, violation, duals: None })
    }

    fn measure_directly(&self, values: Vec<f64>, is_proved: bool) -> Option<Point> {
        let Measures { objective, violation, is_near_jump } = self.problem.measure(&values, self.settings.reading())?;
        let feasibility = match is_proved {
            true => Feasibility::Proved,
            false if violation <= if is_near_jump { 0.0 } else { self.settings.feas_tol } => {
                Feasibility::WithinTolerance
            }
            false => Feasibility::Unknown,
        };
        Some(Point { values, objective: objective.mid() + 0.0, feasibility, violation, duals: None })
    }

    pub fn with_duals(&self, point: Point) -> Point {
        let is_worth_duals = point.feasibility != Feasibility::Unknown && !self.settings.stop.is_due();
        Point { duals: is_worth_duals.then(|| self.duals(&point.values)).flatten(), ..point }
    }

    /// Raising a side changes the minimum by minus its multiplier.
    fn duals(&self, values: &[f64]) -> Option<Duals> {
        let (model, sense) = (self.model()?, self.problem.sense());
        if model.is_system() {
            return Some(Duals { rows: vec![0.0; model.rows.len()], bounds: vec![[0.0; 2]; values.len()] });
        }
        let (rows, bounds) = LocalSolver::first_order(model, &self.settings.stop)?.estimate_multipliers(values)?;
        Some(Duals {
            rows: rows.iter().map(|multiplier| -sense * multiplier + 0.0).collect(),
            bounds: bounds.iter().map(|rates| rates.map(|rate| sense * rate + 0.0)).collect(),
        })
    }

    /// Spends a small, bounded effort on finding a point that meets every row to `feas_tol`.
    pub fn near_miss(&self) -> Option<Point> {
        self.has_time_for_the_model().then_some(())?;
        let (model, settings) = (self.model()?, self.settings);
        let (mut search, bounds) = (LocalSearch::new(model, settings, settings.seed), model.bounds());
        for _ in 0..NEAR_MISS_STARTS {
            if settings.stop.is_due() || search.prover.tallies.total_work() > NEAR_MISS_WORK {
                break;
            }
            let candidate = search.multistart(&bounds, f64::NEG_INFINITY);
            if let Some(candidate) = candidate.filter(|candidate| candidate.violation <= settings.feas_tol) {
                // Floats may not see the miss at all.
                let point = self.measure(candidate.point, false)?;
                let violation = if point.violation > 0.0 { point.violation } else { candidate.violation };
                return Some(Point { violation, ..point });
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::written::problem;

    fn described(text: &str, values: &[f64]) -> Option<Point> {
        let (problem, settings) = (problem(text), Settings::default());
        let original = Original::new(&problem, &settings);
        original.measure(values.to_vec(), false).map(|point| original.with_duals(point))
    }

    #[test]
    fn duals_are_the_rates_of_change_of_the_optimum_in_either_sense() {
        let rows = "x + y <= 4; 2 * x + 6 * y <= 12; x - y >= -9";
        for (objective, sense) in [("max 2 * x + 3 * y", 1.0), ("min -2 * x - 3 * y", -1.0)] {
            let point = described(&format!("x 0 9; y 0 9; {objective}; {rows}"), &[3.0, 1.0]).unwrap();
            assert_eq!(point.objective, 9.0 * sense);
            for (dual, expected) in point.duals.unwrap().rows.into_iter().zip([1.5, 0.25, 0.0]) {
                assert!((dual - sense * expected).abs() < 1e-8, "{dual}");
            }
        }
    }

    #[test]
    fn duals_keep_their_signs_at_a_degenerate_vertex() {
        let point = described("x 0 9; y 0 9; min -x; x + y <= 1; x - 5 * y <= 1; x - 9 * y <= 1", &[1.0, 0.0]).unwrap();
        let duals = point.duals.unwrap().rows;
        assert!(duals.iter().all(|&dual| dual <= 0.0) && (duals.iter().sum::<f64>() + 1.0).abs() < 1e-8, "{duals:?}");
    }

    #[test]
    fn a_bound_has_a_dual_where_the_point_presses_on_it() {
        let variables = "x 1 9; y 0 2; z 0 9; fixed 3 3; n 0 4 integer";
        let terms = "5 * x - 3 * y + z^2 - 7 * fixed + n";
        for (objective, sense) in [(format!("min {terms}"), 1.0), (format!("max -({terms})"), -1.0)] {
            let text = format!("{variables}; {objective}; x + z >= 2");
            let duals = described(&text, &[1.0, 2.0, 1.0, 3.0, 0.0]).unwrap().duals.unwrap();
            let expected = [[3.0, 0.0], [0.0, -3.0], [0.0, 0.0], [0.0, -7.0], [1.0, 0.0]];
            for (dual, expected) in duals.bounds.as_flattened().iter().zip(expected.as_flattened()) {
                assert!((dual - sense * expected).abs() < 1e-7, "{duals:?}");
            }
        }
        assert_eq!(described("x 1 9; min x^2", &[1.0]).unwrap().duals.unwrap().bounds, [[2.0, 0.0]]);
    }

    #[test]
    fn large_duals_of_a_badly_scaled_model_are_not_shrunk() {
        let point = described("x -9 9; y 0 9; min x; x - 1000000 * y >= 1", &[1.0, 0.0]).unwrap();
        let Duals { rows, bounds } = point.duals.unwrap();
        assert!((rows[0] - 1.0).abs() < 1e-9 && (bounds[1][0] - 1e6).abs() < 1e-3, "{rows:?} {bounds:?}");
    }

    #[test]
    fn violation_is_measured_on_the_rows_as_written() {
        let scaled = |factor: f64| described(&format!("x 0 9; {factor} * x <= {factor}"), &[1.0 + 1e-9]).unwrap();
        assert_eq!(scaled(1.0).feasibility, Feasibility::WithinTolerance);
        assert_eq!(scaled(1e3).feasibility, Feasibility::Unknown);
        assert!((scaled(1e3).violation - 1e-6).abs() < 1e-12);
        assert_eq!(described("x -1 1; min log(x)", &[-0.5]), None);
    }

    /// In doubles, 49 times the reciprocal of 49 is below 1.
    #[test]
    fn a_proved_point_at_a_jump_has_no_violation() {
        let (problem, settings) = (problem("x 0 99; y 0 9; min y; y - floor(x / 49) = 0"), Settings::default());
        assert_eq!(Original::new(&problem, &settings).measure(vec![49.0, 1.0], true).unwrap().violation, 0.0);
    }

    #[test]
    fn a_near_miss_is_found_only_within_the_tolerance() {
        let settings = Settings::default();
        let miss = |side| Original::new(&problem(&format!("x 0.1 1; y 0.2 1; x + y <= {side}")), &settings).near_miss();
        assert!((1e-9..2e-9).contains(&miss("0.2999999985").unwrap().violation));
        assert_eq!(miss("0.299999"), None);
    }
}
