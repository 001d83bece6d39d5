//! Some of a problem's rows as a problem of their own, without the expressions and variables that they do not use.

use super::{Constraint, Expr, ExprId, Problem};

pub struct Excerpt {
    /// It has no objective.
    pub problem: Problem,
    /// The index in the whole problem of each of its variables.
    pub variables: Vec<usize>,
}

impl Excerpt {
    /// The bodies of the rows are expressions of `whole`.
    pub fn new(whole: &Problem, rows: Vec<Constraint>) -> Excerpt {
        let expressions = whole.expressions.all();
        let mut is_used = vec![false; expressions.len()];
        rows.iter().for_each(|row| is_used[row.body.index()] = true);
        for (index, expr) in expressions.iter().enumerate().rev() {
            if is_used[index] {
                expr.operands().for_each(|operand| is_used[operand.index()] = true);
            }
        }
        let (mut problem, mut variables) = (Problem::default(), Vec::new());
        let (mut copies, mut places) = (vec![None; expressions.len()], vec![None; whole.variables.len()]);
        for (index, expr) in expressions.iter().enumerate().filter(|&(index, _)| is_used[index]) {
            let copy = |operand: ExprId| copies[operand.index()].expect("operands come before their users");
            let expr = match *expr {
                Expr::Number(value) => Expr::Number(value),
                Expr::Variable(variable) => Expr::Variable(*places[variable as usize].get_or_insert_with(|| {
                    variables.push(variable as usize);
                    variables.len() as u32 - 1
                })),
                Expr::Sum(ref terms) => Expr::Sum(terms.iter().map(|&(factor, term)| (factor, copy(term))).collect()),
                Expr::Mul(a, b) => Expr::Mul(copy(a), copy(b)),
                Expr::Div(a, b) => Expr::Div(copy(a), copy(b)),
                Expr::Pow(a, b) => Expr::Pow(copy(a), copy(b)),
                Expr::Max(a, b) => Expr::Max(copy(a), copy(b)),
                Expr::Apply(function, a) => Expr::Apply(function, copy(a)),
                Expr::If { condition, then, otherwise } => {
                    Expr::If { condition: copy(condition), then: copy(then), otherwise: copy(otherwise) }
                }
            };
            copies[index] = Some(problem.expressions.push(expr));
        }
        let copied = |row: Constraint| Constraint { body: copies[row.body.index()].expect("bodies are used"), ..row };
        problem.constraints = rows.into_iter().map(copied).collect();
        problem.variables = variables.iter().map(|&index| whole.variables[index].clone()).collect();
        Excerpt { problem, variables }
    }
}
