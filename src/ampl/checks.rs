//! What must hold for any input at all. The fuzz targets and the seeded mutation tests share these.

use std::time::Instant;

use super::options::{Options, Source};
use super::{nl, sol};
use crate::model::{Expr, Problem};

/// Reads the bytes as an `.nl` file, checks the problem or the `.sol` file of the refusal, and tells which it was.
pub fn reader(bytes: &[u8]) -> bool {
    let result = nl::parse(bytes, &[]);
    match &result {
        Ok(file) => assert_valid(&file.problem),
        Err(nl::Rejection { error, header: Some(header) }) => {
            let mut bytes = Vec::new();
            sol::failure(&mut bytes, header, error).expect("a vector accepts any bytes");
            let text = String::from_utf8_lossy(&bytes);
            assert!(text.is_ascii() && text.lines().all(|line| line.len() < 200));
            assert_eq!(text.lines().filter(|line| line.trim().is_empty() || line.starts_with("Options")).count(), 2);
        }
        Err(rejection) => assert!(rejection.error.message.starts_with("line ")),
    }
    result.is_ok()
}

/// Reads the text as the option variable, and its lines as arguments. Tells whether both were accepted.
pub fn options(text: &str) -> bool {
    // Those two options would open whatever file the text names.
    if ["file", "debug_point"].iter().any(|word| text.to_lowercase().contains(word)) {
        return false;
    }
    let sources: Vec<_> = text.lines().map(Source::Argument).chain([Source::Line(text)]).collect();
    let mut options = Options::default();
    let accepted = options.read(&sources).is_ok();
    let settings = options.settings(Instant::now(), 0).expect("no file is read");
    let tolerances = [settings.rel_gap, settings.abs_gap, settings.feas_tol, settings.row_tol];
    assert!(tolerances.iter().chain(&settings.box_tol).all(|tolerance| tolerance.is_finite() && *tolerance >= 0.0));
    assert!(settings.threads >= 1 && settings.max_boxes >= 1);
    accepted
}

/// The invariants that [`Problem`] documents.
fn assert_valid(problem: &Problem) {
    let expressions = problem.expressions.all();
    for (position, expr) in expressions.iter().enumerate() {
        assert!(expr.operands().all(|operand| operand.index() < position));
        assert!(match *expr {
            Expr::Number(value) => value.is_finite(),
            Expr::Variable(index) => (index as usize) < problem.variables.len(),
            Expr::Sum(ref terms) => terms.iter().all(|term| term.0.is_finite()),
            _ => true,
        });
    }
    assert!(problem.variables.iter().all(|x| !x.lower.is_nan() && !x.upper.is_nan()));
    assert!(problem.variables.iter().all(|x| x.start.is_none_or(f64::is_finite)));
    assert!(problem.constraints.iter().all(|row| !row.lower.is_nan() && !row.upper.is_nan()));
}
