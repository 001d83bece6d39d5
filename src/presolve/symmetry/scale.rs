//! Fixes the length of some variables, where a positive multiple of them is as good and as feasible as they are.

use dashu_ratio::RBig;

use crate::domain::Propagator;
use crate::interval::{Interval, exact};
use crate::model::{Domain, Elementary, Graph, Model, Op, Roots, Row, Sides};

/// The box around the origin is made smaller at most this often, for the rows that hold only near it.
const MAX_SHRINKINGS: usize = 20;

/// What becomes of a node's value when the variables are multiplied by `t > 0`. Where it is defined does not change.
#[derive(Clone, Debug, PartialEq)]
enum Scaling {
    /// It is multiplied by this power of `t`.
    Degree(RBig),
    /// It grows by this multiple of `log t`, which is not zero.
    Shift(RBig),
}

use Scaling::{Degree, Shift};

const FIXED: Scaling = Degree(RBig::ZERO);

fn shift(amount: RBig) -> Scaling {
    if amount.is_zero() { FIXED } else { Shift(amount) }
}

fn scaling(op: &Op, known: &[Scaling]) -> Option<Scaling> {
    let degree = |node: usize| if let Degree(degree) = &known[node] { Some(degree) } else { None };
    let same = |a: usize, b: usize| (known[a] == known[b]).then(|| known[a].clone());
    match op {
        Op::Sum(constant, terms) => match degree(terms[0].0).filter(|degree| !degree.is_zero()) {
            Some(first) => (constant.is_zero() && terms.iter().all(|term| degree(term.0) == Some(first)))
                .then(|| Degree(first.clone())),
            None => {
                let add = |sum: RBig, (node, factor): &(usize, RBig)| match &known[*node] {
                    Shift(own) => Some(sum + own * factor),
                    Degree(own) => own.is_zero().then_some(sum),
                };
                terms.iter().try_fold(RBig::ZERO, add).map(shift)
            }
        },
        &Op::Mul(a, b) => Some(Degree(degree(a)? + degree(b)?)),
        &Op::Max(a, b) => same(a, b),
        Op::Power(a, exponent) => Some(Degree(degree(*a)? * exponent)),
        &Op::Apply(Elementary::Abs, a) => degree(a).cloned().map(Degree),
        &Op::Apply(Elementary::IsNonNegative | Elementary::IsZero, a) => degree(a).map(|_| FIXED),
        &Op::Apply(Elementary::Log, a) => degree(a).cloned().map(shift),
        &Op::If(condition, then, otherwise) => degree(condition).and_then(|_| same(then, otherwise)),
        Op::Apply(_, a) | Op::XLogX(a) | Op::Softplus(a) | Op::Polynomial(a, _) => {
            (known[*a] == FIXED).then_some(FIXED)
        }
        Op::Constant(_) | Op::Variable(_) => Some(FIXED),
    }
}

/// Whether each bound is zero, or leaves room around zero.
fn is_cone_near_zero(domain: &Domain) -> bool {
    let (inner, outer) = (domain.inner, domain.outer);
    let has_room = (inner.lo() < 0.0 || outer.lo() == 0.0) && (inner.hi() > 0.0 || outer.hi() == 0.0);
    !domain.integer && inner.contains(0.0) && !inner.is_point() && has_room
}

/// A power of two for each scaled variable, such that no bound and no side other than zero matters within that reach.
fn reaches(model: &Model, scaled: &[usize], moving_rows: &[&Row]) -> Option<Vec<f64>> {
    let first = |&j: &usize| {
        let ends = [-model.variables[j].inner.lo(), model.variables[j].inner.hi()];
        (ends.into_iter().filter(|&end| end > 0.0).fold(2.0, f64::min).log2().floor() - 1.0).exp2()
    };
    let (mut reaches, mut sides, mut ranges) =
        (Vec::from_iter(scaled.iter().map(first)), model.outer_box(), Vec::new());
    for _ in 0..MAX_SHRINKINGS {
        scaled.iter().zip(&reaches).for_each(|(&j, &reach)| sides[j] = sides[j].meet(Interval::new(-reach, reach)));
        model.evaluate(sides.iter().copied(), &mut ranges);
        let holds = |row: &&Row| {
            let (range, is_zero) = (ranges[row.node], |side: &Option<RBig>| side.as_ref().is_none_or(RBig::is_zero));
            (is_zero(&row.sides.lower) || range.lo() >= row.inner.lo())
                && (is_zero(&row.sides.upper) || range.hi() <= row.inner.hi())
        };
        if moving_rows.iter().all(holds) {
            return reaches.iter().all(|&reach| reach > 1e-30).then_some(reaches);
        }
        reaches.iter_mut().for_each(|reach| *reach /= 4.0);
    }
    None
}

/// If the origin is infeasible, each feasible point has a multiple of length 1, measured in the reaches. That multiple
/// keeps the bounds and sides that are zero, and the others hold within the reaches anyway.
pub(super) fn fold(model: &mut Model) -> Option<Vec<usize>> {
    let count = model.variables.len();
    let scaled: Vec<usize> = (0..count).filter(|&j| is_cone_near_zero(&model.variables[j])).collect();
    (scaled.len() > 1 && !model.is_linear_program()).then_some(())?;
    let mut known = vec![FIXED; count];
    scaled.iter().for_each(|&j| known[j] = Degree(RBig::ONE));
    for op in &model.ops[count..model.core] {
        known.push(scaling(op, &known)?);
    }
    let moving_rows: Vec<&Row> = model.rows.iter().filter(|row| known[row.node] != FIXED).collect();
    let is_scalable = |row: &&Row| matches!(known[row.node], Degree(_)) && row.margin.folded == [0.0; 2];
    (known[model.objective] == FIXED && moving_rows.iter().all(is_scalable)).then_some(())?;
    let reaches = reaches(model, &scaled, &moving_rows)?;
    let mut propagator = Propagator::new(model);
    propagator.load(scaled.iter().map(|&j| (j, Interval::ZERO))).and_then(|()| propagator.run()).err()?;

    let mut graph = Graph::resume(&model.ops, &model.nodes, &model.ranges);
    let is_signed = scaled.iter().all(|&j| model.variables[j].outer.lo() >= 0.0);
    let term = |(&j, &reach): (&usize, &f64)| match is_signed {
        true => (j, exact(reach.recip())),
        false => (graph.power(j, RBig::from(2)), exact(reach.powi(-2))),
    };
    let terms = scaled.iter().zip(&reaches).map(term).collect();
    let length = Row::new(graph.sum(RBig::ZERO, terms), Sides::between(1.0, 1.0));
    let rows = model.rows.iter().cloned().chain([length]).collect();
    let roots = Roots { objective: Some(model.objective), rows, guards: model.guards.clone(), outputs: Vec::new() };
    *model = Model::new(graph, model.variables.clone(), roots);
    Some(scaled)
}
