//! Small random models with integers, and their feasible points as enumeration in whole numbers finds them.

use fastrand::Rng;

use super::random::Draw;
use crate::model::{Constraint, Expr, ExprId, Problem, Variable};

/// Coefficients are whole thousandths and values whole halves, so a term is a whole number of these parts of 1.
pub const PARTS: i128 = 4_000;
const MAX_POINTS: usize = 3_000;

/// In thousandths, times one or two variables.
type Terms = Vec<(i64, usize, Option<usize>)>;

pub struct Enumerated {
    pub problem: Problem,
    /// With the objective in [`PARTS`]. A continuous variable takes only some of its values here.
    pub points: Vec<(Vec<f64>, i128)>,
}

struct Writer<'r> {
    random: &'r mut Rng,
    problem: Problem,
    /// In halves.
    values: Vec<Vec<i64>>,
    rows: Vec<(Terms, [Option<i128>; 2])>,
    /// Most rows hold here.
    centre: Vec<i64>,
    awkwardness: f64,
}

fn total(terms: &Terms, point: &[i64]) -> i128 {
    let term = |&(factor, a, b): &(i64, usize, Option<usize>)| {
        i128::from(factor) * i128::from(point[a]) * i128::from(b.map_or(2, |b| point[b]))
    };
    terms.iter().map(term).sum()
}

impl Writer<'_> {
    fn add_variable(&mut self, integer: bool) {
        let (least, width) = match self.random.u8(..10) {
            _ if !integer => (0, self.random.i64(1..=3)),
            0..6 => (0, 1),
            6 => (self.random.pick(&[-1_000, 20_000]), 2),
            _ => (self.random.i64(-3..=1), self.random.i64(2..=5)),
        };
        let values =
            Vec::from_iter((2 * least..=2 * (least + width)).step_by(if integer || width > 1 { 2 } else { 1 }));
        self.centre.push(self.random.pick(&values));
        self.values.push(values);
        self.problem.variables.push(Variable { integer, ..Variable::continuous(least as f64, (least + width) as f64) });
    }

    /// Leaves a variable's bounds to a row with the first variable, which is within its own.
    fn unbound(&mut self, variable: usize) {
        let ends = |values: &[i64]| [values[0], values[values.len() - 1]];
        let ([first_least, first_most], [least, most]) = (ends(&self.values[0]), ends(&self.values[variable]));
        let (own, span) = (&mut self.problem.variables[variable], first_most - first_least);
        own.upper = f64::INFINITY;
        own.lower = if self.random.bool() { f64::NEG_INFINITY } else { own.lower };
        self.values[variable] =
            (if own.lower.is_finite() { least } else { least - span }..=most + span).step_by(2).collect();
        let sides = [least - first_most, most - first_least].map(|side| Some(i128::from(side) * PARTS / 2));
        self.rows.push((vec![(1_000, variable, None), (-1_000, 0, None)], sides));
    }

    fn coefficient(&mut self) -> i64 {
        let size = match self.random.u8(..4) {
            _ if !self.random.chance(self.awkwardness) => 1_000 * self.random.pick(&[1, 1, 1, 2, 3, 4, 5, 7, 12]),
            0 => self.random.pick(&[1, 100, 333, 999, 1_001, 2_500]),
            1 => self.random.pick(&[999_999_000, 1_000_001_000, 65_536_000]),
            _ => self.random.i64(1..30_000),
        };
        if self.random.chance(0.3) { -size } else { size }
    }

    fn terms(&mut self, count: usize, products: f64) -> Terms {
        let chosen = self.random.choose_multiple(0..self.values.len(), count);
        let small = Vec::from_iter((0..self.values.len()).filter(|&variable| self.centre[variable].abs() < 100));
        let mut term = |a: usize| {
            let is_product = small.contains(&a) && self.random.chance(products);
            let other = is_product.then(|| if self.random.bool() { a } else { self.random.pick(&small) });
            (self.coefficient(), a, other)
        };
        chosen.into_iter().map(&mut term).collect()
    }

    fn add_row(&mut self, products: f64) {
        let count = self.random.usize(2..=self.values.len());
        let mut terms = self.terms(count, products);
        match self.random.u8(..6) {
            0 => terms = terms.iter().take(3).map(|term| (1_000 * term.0.signum(), term.1, None)).collect(),
            1 => terms = vec![(1_000, terms[0].1, None), (-1_000 * self.random.pick(&[2, 5, 1_000]), terms[1].1, None)],
            _ => {}
        }
        let value = total(&terms, &self.centre);
        let mut room = || PARTS / 1_000 * self.random.pick(&[0, 0, 1, 500, 1_000, 1_500, 4_000, -1]);
        let sides = [Some(value - room()), Some(value + room())];
        let sides = self.random.pick(&[[None, sides[1]], [None, sides[1]], [sides[0], None], sides, [Some(value); 2]]);
        self.rows.push((terms, sides));
    }

    /// Lets a binary switch a variable off, and gives terms in which the variable's square works against it.
    fn add_switched_square(&mut self) -> Terms {
        let with = |is_suitable: fn(&[i64]) -> bool| self.values.iter().position(|values| is_suitable(values));
        let (Some(binary), Some(own)) =
            (with(|values| values == [0, 2]), with(|values| values[0] == 0 && values.len() > 2))
        else {
            return Vec::new();
        };
        self.rows.push((vec![(1_000, own, None), (-9_000, binary, None)], [None, Some(0)]));
        vec![(20_000, own, Some(own)), (-self.random.i64(20_000..80_000), own, None), (25_000, binary, None)]
    }

    fn expression(&mut self, terms: &Terms) -> ExprId {
        let expressions = &mut self.problem.expressions;
        let mut term = |&(factor, a, b): &(i64, usize, Option<usize>)| {
            let [a, b] = [Some(a), b].map(|own| own.map(|own| expressions.push(Expr::Variable(own as u32))));
            (factor as f64 / 1e3, b.map_or(a.unwrap(), |b| expressions.push(Expr::Mul(a.unwrap(), b))))
        };
        let sum = Expr::Sum(terms.iter().map(&mut term).collect());
        self.problem.expressions.push(sum)
    }

    fn feasible_points(&self) -> impl Iterator<Item = Vec<i64>> {
        let point = |mut number: usize| {
            Vec::from_iter(self.values.iter().map(|values| {
                let value = values[number % values.len()];
                number /= values.len();
                value
            }))
        };
        let holds = |point: &[i64], (terms, [least, most]): &(Terms, [Option<i128>; 2])| {
            (least.unwrap_or(i128::MIN)..=most.unwrap_or(i128::MAX)).contains(&total(terms, point))
        };
        (0..self.count()).map(point).filter(move |point| self.rows.iter().all(|row| holds(point, row)))
    }

    fn count(&self) -> usize {
        self.values.iter().map(Vec::len).product()
    }
}

impl Enumerated {
    /// With no continuous variable, the points are all that are feasible.
    pub fn new(random: &mut Rng, has_continuous: bool) -> Enumerated {
        let (awkwardness, products) = (random.pick(&[0.0, 0.0, 0.2, 0.8]), random.pick(&[0.0, 0.0, 0.0, 0.2, 0.6]));
        let (problem, values, rows, centre) = Default::default();
        let mut writer = Writer { random, problem, values, rows, centre, awkwardness };
        while writer.values.len() < 3 || writer.count() < MAX_POINTS / 6 {
            let (variable, integer) = (writer.values.len(), !has_continuous || writer.random.chance(0.6));
            writer.add_variable(integer || variable == 0);
            if variable > 0 && writer.random.chance(0.1) {
                writer.unbound(variable);
            }
        }
        (0..writer.random.usize(1..7)).for_each(|_| writer.add_row(products / 2.0));
        let mut objective = writer.terms(writer.values.len(), products);
        objective.extend(if products > 0.0 { writer.add_switched_square() } else { Vec::new() });
        writer.problem.objective = Some(writer.expression(&objective));
        for (terms, [least, most]) in writer.rows.clone() {
            let (body, side) = (writer.expression(&terms), |side: i128| side as f64 / PARTS as f64);
            let (lower, upper) = (least.map_or(f64::NEG_INFINITY, side), most.map_or(f64::INFINITY, side));
            writer.problem.constraints.push(Constraint { body, lower, upper, widens: true });
        }
        let valued =
            |point: Vec<i64>| (point.iter().map(|&halves| halves as f64 / 2.0).collect(), total(&objective, &point));
        Enumerated { points: writer.feasible_points().map(valued).collect(), problem: writer.problem }
    }

    pub fn best(&self) -> Option<i128> {
        self.points.iter().map(|point| point.1).min()
    }
}
