//! Small problems written as text, such as `x 0 1; n -inf inf integer; min x + n^2; x * n >= 1`.

use crate::model::{Constraint, Elementary, Expr, ExprId, Model, Problem, Variable, verbatim};
use crate::settings::{Numbers, Settings};

#[derive(Default)]
struct Reader<'t> {
    problem: Problem,
    names: Vec<&'t str>,
    rest: &'t str,
}

/// Statements are variables with their bounds, an objective after `min` or `max`, and rows with a constant side.
pub fn problem(text: &str) -> Problem {
    let mut reader = Reader::default();
    for statement in text.split(';').map(str::trim) {
        let relation = ["<=", ">=", "="].into_iter().find_map(|sign| Some((sign, statement.split_once(sign)?)));
        if let Some((sign, (body, side))) = relation {
            let (body, side) = (reader.whole(body), side.trim().parse().unwrap());
            let lower = if sign == "<=" { f64::NEG_INFINITY } else { side };
            let upper = if sign == ">=" { f64::INFINITY } else { side };
            reader.problem.constraints.push(Constraint { body, lower, upper, widens: true });
        } else if let Some((sense @ ("min" | "max"), objective)) = statement.split_once(' ') {
            (reader.problem.objective, reader.problem.maximize) = (Some(reader.whole(objective)), sense == "max");
        } else {
            let words: Vec<&str> = statement.split(' ').collect();
            let [lower, upper] = [1, 2].map(|place| words[place].parse().unwrap());
            reader.names.push(words[0]);
            reader.problem.variables.push(Variable { integer: words.len() > 3, ..Variable::continuous(lower, upper) });
        }
    }
    reader.problem
}

/// The model with the variables and rows as written, and each number as its double.
pub fn model(text: &str) -> Model {
    model_in(Numbers::Double, text)
}

pub fn model_in(numbers: Numbers, text: &str) -> Model {
    verbatim(&problem(text), Settings { numbers: Some(numbers), ..Settings::default() }.reading()).unwrap()
}

impl<'t> Reader<'t> {
    fn whole(&mut self, text: &'t str) -> ExprId {
        self.rest = text;
        let expression = self.sum();
        assert_eq!(self.rest.trim(), "");
        expression
    }

    fn push(&mut self, expr: Expr) -> ExprId {
        self.problem.expressions.push(expr)
    }

    fn eat(&mut self, signs: &str) -> Option<char> {
        let sign = self.rest.trim_start().chars().next().filter(|&sign| signs.contains(sign))?;
        self.rest = &self.rest.trim_start()[1..];
        Some(sign)
    }

    fn sum(&mut self) -> ExprId {
        let mut terms = Vec::new();
        while let Some(sign) = self.eat("+-").or(terms.is_empty().then_some('+')) {
            terms.push((if sign == '-' { -1.0 } else { 1.0 }, self.product()));
        }
        self.push(Expr::Sum(terms.into()))
    }

    fn product(&mut self) -> ExprId {
        let mut product = self.power();
        while let Some(sign) = self.eat("*/") {
            let factor = self.power();
            product = self.push(if sign == '*' { Expr::Mul(product, factor) } else { Expr::Div(product, factor) });
        }
        product
    }

    fn power(&mut self) -> ExprId {
        if self.eat("-").is_some() {
            let operand = self.power();
            return self.push(Expr::Sum([(-1.0, operand)].into()));
        }
        let base = self.atom();
        let exponent = self.eat("^").map(|_| self.power());
        exponent.map_or(base, |exponent| self.push(Expr::Pow(base, exponent)))
    }

    fn sum_until(&mut self, end: &str) -> ExprId {
        let sum = self.sum();
        self.eat(end).unwrap();
        sum
    }

    fn atom(&mut self) -> ExprId {
        if self.eat("(").is_some() {
            return self.sum_until(")");
        }
        let text = self.rest.trim_start();
        let is_number = text.starts_with(|letter: char| letter.is_ascii_digit());
        let ends = |&(place, letter): &(usize, char)| {
            !(letter.is_alphanumeric() || letter == '.' || (is_number && letter == '-' && text[..place].ends_with('e')))
        };
        let word;
        (word, self.rest) = text.split_at(text.char_indices().find(ends).map_or(text.len(), |(place, _)| place));
        let expr = match word {
            _ if is_number => Expr::Number(word.parse().unwrap()),
            "abs" => Expr::Apply(Elementary::Abs, self.atom()),
            "cos" => Expr::Apply(Elementary::Cos, self.atom()),
            "cosh" => Expr::Apply(Elementary::Cosh, self.atom()),
            "if" if self.eat("(").is_some() => {
                Expr::If { condition: self.sum_until(","), then: self.sum_until(","), otherwise: self.sum_until(")") }
            }
            "exp" => Expr::Apply(Elementary::Exp, self.atom()),
            "log" => Expr::Apply(Elementary::Log, self.atom()),
            "floor" => Expr::Apply(Elementary::Floor, self.atom()),
            "max" if self.eat("(").is_some() => Expr::Max(self.sum_until(","), self.sum_until(")")),
            "sin" => Expr::Apply(Elementary::Sin, self.atom()),
            "step" => Expr::Apply(Elementary::IsNonNegative, self.atom()),
            _ => Expr::Variable(self.names.iter().position(|&name| name == word).unwrap() as u32),
        };
        self.push(expr)
    }
}
