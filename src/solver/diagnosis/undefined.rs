//! Finds a term that is defined nowhere within the variables' bounds.

use super::trial::{Trials, Verdict};
use crate::model::{Constraint, Elementary, Excerpt, Expr, ExprId, Problem, verbatim};
use crate::outcome::{Flaw, Requirement};
use crate::solver::formula::formula;

/// Whether the operation can be undefined where all that it always evaluates is defined.
fn is_partial(expr: &Expr, problem: &Problem) -> bool {
    use Elementary::{Acos, Acosh, Asin, Atanh, Log, Log10, Tan};
    match *expr {
        Expr::Pow(_, exponent) => {
            !matches!(problem.expressions.all()[exponent.index()], Expr::Number(power) if power >= 0.0 && power.fract() == 0.0)
        }
        Expr::Div(..) | Expr::If { .. } | Expr::Apply(Log | Log10 | Tan | Asin | Acos | Acosh | Atanh, _) => true,
        _ => false,
    }
}

/// The partial operations that every point evaluates, each with one of its users. Operands come first.
fn suspects(problem: &Problem) -> Vec<(ExprId, Requirement)> {
    let expressions = problem.expressions.all();
    let mut users = vec![None; expressions.len()];
    let rows = problem.constraints.iter().enumerate().map(|(index, row)| (row.body, Requirement::Row(index)));
    for (root, user) in rows.chain(problem.objective.map(|root| (root, Requirement::Objective))) {
        users[root.index()].get_or_insert((root, user));
    }
    for (index, expr) in expressions.iter().enumerate().rev() {
        let Some((_, user)) = users[index] else { continue };
        // Of a choice, only the condition is always evaluated.
        for operand in expr.operands().take(if matches!(expr, Expr::If { .. }) { 1 } else { usize::MAX }) {
            users[operand.index()].get_or_insert((operand, user));
        }
    }
    users.into_iter().flatten().filter(|(id, _)| is_partial(&expressions[id.index()], problem)).collect()
}

/// The innermost such term, by bisection. Each half is taken only if it is proved to be defined nowhere.
pub fn term(trials: &mut Trials, work: u64) -> Option<Flaw> {
    let (problem, settings) = (trials.problem, trials.settings);
    let excerpt = |terms: &[(ExprId, Requirement)]| {
        Excerpt::new(problem, terms.iter().map(|term| Constraint::defining(term.0)).collect())
    };
    let mut is_refuted = |terms: &&[(ExprId, Requirement)]| {
        !terms.is_empty() && !settings.stop.is_due() && trials.of_excerpt(&excerpt(terms), work) == Verdict::Refuted
    };
    let suspects = suspects(problem);
    let mut terms = Some(&suspects[..]).filter(&mut is_refuted)?;
    while terms.len() > 1 {
        terms = terms.chunks(terms.len().div_ceil(2)).find(&mut is_refuted)?;
    }
    let Excerpt { problem, variables } = excerpt(terms);
    let model = verbatim(&problem, settings.reading())?;
    Some(Flaw::Undefined { term: formula(&model, &variables, model.rows[0].node), user: terms[0].1 })
}
