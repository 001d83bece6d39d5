//! Small problems written as text, such as `x0^2 - 2*sin(x1)`.

use crate::model::{Constraint, Elementary, Expr, ExprId, Expressions, Model, Problem, Variable};
use crate::presolve::{presolve, split};

/// Rows have the form `left = right` or `left <= right`. An empty objective stands for none.
pub fn problem(bounds: &[[f64; 2]], objective: &str, rows: &[impl AsRef<str>]) -> Problem {
    let variable = |&[lower, upper]: &[f64; 2]| Variable { lower, upper, integer: false, start: None };
    let mut problem = Problem { variables: bounds.iter().map(variable).collect(), ..Problem::default() };
    problem.objective = (!objective.is_empty()).then(|| parse(objective, &mut problem.expressions));
    for row in rows {
        let (left, right) = row.as_ref().split_once('=').expect("a row has a relation");
        let lower = if left.ends_with('<') { f64::NEG_INFINITY } else { 0.0 };
        let body = parse(&format!("{} - ({right})", left.trim_end_matches('<')), &mut problem.expressions);
        problem.constraints.push(Constraint { body, lower, upper: 0.0, widens: true });
    }
    problem
}

/// The problem as one component. Presolve must keep all its variables.
pub fn model(problem: &Problem) -> Model {
    let whole = presolve(problem, 0.0).expect("the problem is feasible");
    assert_eq!(whole.variables.len(), problem.variables.len());
    split(&whole, false).remove(0).model
}

fn parse(text: &str, expressions: &mut Expressions) -> ExprId {
    let mut parser = Parser { rest: text, expressions };
    let expr = parser.sum();
    assert_eq!(parser.rest.trim(), "", "in {text}");
    expr
}

struct Parser<'a> {
    rest: &'a str,
    expressions: &'a mut Expressions,
}

impl Parser<'_> {
    fn take(&mut self, symbols: &str) -> Option<char> {
        self.rest = self.rest.trim_start();
        let symbol = self.rest.chars().next().filter(|&next| symbols.contains(next))?;
        self.rest = &self.rest[1..];
        Some(symbol)
    }

    fn sum(&mut self) -> ExprId {
        let mut terms = vec![(1.0, self.product())];
        while let Some(sign) = self.take("+-") {
            terms.push((if sign == '+' { 1.0 } else { -1.0 }, self.product()));
        }
        self.expressions.push(Expr::Sum(terms.into()))
    }

    fn product(&mut self) -> ExprId {
        let mut product = self.power();
        while let Some(operator) = self.take("*/") {
            let factor = self.power();
            product = self.expressions.push(if operator == '*' {
                Expr::Mul(product, factor)
            } else {
                Expr::Div(product, factor)
            });
        }
        product
    }

    fn power(&mut self) -> ExprId {
        let expr = if self.take("-").is_some() {
            Expr::Sum([(-1.0, self.power())].into())
        } else {
            let base = self.atom();
            let Some(_) = self.take("^") else { return base };
            Expr::Pow(base, self.power())
        };
        self.expressions.push(expr)
    }

    fn atom(&mut self) -> ExprId {
        let length = self.rest.find(|next: char| !next.is_alphanumeric() && next != '.').unwrap_or(self.rest.len());
        let (word, rest) = self.rest.split_at(length);
        self.rest = rest;
        let expr = if self.take("(").is_some() {
            let (first, second) = (self.sum(), self.take(",").map(|_| self.sum()));
            self.take(")").expect("a bracket is closed");
            match (word, second) {
                ("", None) => return first,
                ("abs", None) => Expr::Apply(Elementary::Abs, first),
                ("cos", None) => Expr::Apply(Elementary::Cos, first),
                ("exp", None) => Expr::Apply(Elementary::Exp, first),
                ("sin", None) => Expr::Apply(Elementary::Sin, first),
                ("max", Some(second)) => Expr::Max(first, second),
                _ => panic!("unknown function {word}"),
            }
        } else if let Some(index) = word.strip_prefix('x') {
            Expr::Variable(index.parse().expect("a variable has a number"))
        } else {
            Expr::Number(word.parse().expect("it is a number"))
        };
        self.expressions.push(expr)
    }
}
