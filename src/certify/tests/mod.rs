//! Certificates, judged by the checker, and the checker, judged by what is known of the models.

mod broken;
#[path = "../../../check/checker/mod.rs"]
mod checker;
mod honest;
mod mutated;

use super::file::Certificate;
use super::plan::Findings;
use crate::ampl::parse_problem;
use crate::model::Problem;
use crate::outcome::Outcome;
use crate::settings::Settings;
use crate::testing::{nl, solve};

/// A model's file, the problem that the solver reads from it, and how that is solved.
struct Case {
    file: String,
    problem: Problem,
    settings: Settings,
}

impl Case {
    fn read(file: String, settings: Settings) -> Case {
        Case { problem: parse_problem(file.as_bytes()).unwrap(), file, settings }
    }

    fn new(problem: &Problem, settings: Settings) -> Case {
        Case::read(nl::text(problem), settings)
    }

    fn solve(&self) -> Outcome {
        solve(&self.problem, &self.settings)
    }

    /// The text, and the bounds that it claims in the user's sense.
    fn certify(&self, outcome: &Outcome) -> (String, (f64, f64)) {
        let (mut certificate, mut text) = (Certificate::new(&self.problem, self.settings.reading()), Vec::new());
        Findings::of(&self.problem, outcome).prove(&self.problem, &self.settings, &mut |part| certificate.add(part));
        certificate.write(&mut text, self.problem.objective.map(|_| 0)).unwrap();
        let (lower, upper) = certificate.bounds();
        (String::from_utf8(text).unwrap(), self.problem.in_user_sense(lower, upper))
    }

    fn check(&self, certificate: &str) -> Result<(f64, f64), String> {
        checker::check(self.file.as_bytes(), &mut certificate.as_bytes()).map(|own| (own.lower_bound, own.upper_bound))
    }

    /// The checker must accept the certificate with the bounds that it claims.
    #[track_caller]
    fn certified(&self, outcome: &Outcome) -> (String, (f64, f64)) {
        let (certificate, claimed) = self.certify(outcome);
        assert_eq!(self.check(&certificate), Ok(claimed), "{}\n{certificate}", self.file);
        (certificate, claimed)
    }

    fn is_closed(&self, (lower, upper): (f64, f64)) -> bool {
        lower == upper || self.settings.gap().is_closed(lower, upper)
    }
}

fn within(nodes: u64) -> Settings {
    Settings { node_limit: Some(nodes), ..Settings::default() }
}
