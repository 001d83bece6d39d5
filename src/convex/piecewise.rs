//! The curvature of a function of one argument that is a polynomial between rational breaks, such as Huber's loss.

use dashu_ratio::RBig;

use crate::curve::Curve;
use crate::interval::{Interval, Polynomial, bits};
use crate::model::{Elementary, Model, Op, Sides, small_integer};

const MAX_DEGREE: usize = 8;
const MAX_BITS: usize = 1024;
const MAX_STEPS: usize = 200;

/// From the constant term upward. The last is not zero.
type Coefficients = Vec<RBig>;

enum Obstacle {
    Break(RBig),
    NoPolynomial,
}

fn added(mut sum: Coefficients, other: &[RBig], factor: &RBig, shift: usize) -> Coefficients {
    sum.resize(sum.len().max(other.len() + shift), RBig::ZERO);
    sum[shift..].iter_mut().zip(other).for_each(|(own, other)| *own += other * factor);
    sum.truncate(sum.iter().rposition(|own| !own.is_zero()).map_or(0, |last| last + 1));
    sum
}

fn product(a: &[RBig], b: &[RBig]) -> Coefficients {
    a.iter().enumerate().fold(Vec::new(), |sum, (shift, factor)| added(sum, b, factor, shift))
}

fn constant(value: &RBig) -> Coefficients {
    added(Vec::new(), &[RBig::ONE], value, 0)
}

fn value_and_slope(polynomial: &[RBig], x: &RBig) -> (RBig, RBig) {
    polynomial.iter().rev().fold((RBig::ZERO, RBig::ZERO), |(value, slope), own| (&value * x + own, slope * x + value))
}

/// Whether the curve is convex on the range of its argument, and whether it is concave. It must be continuous, each
/// piece must bend that way, and so must each break.
pub(super) fn bends(model: &Model, curve: &Curve, argument: Interval, work: &mut u64) -> [bool; 2] {
    let whole = Sides::between(argument.lo(), argument.hi());
    let (mut plain, mut pieces) = ([true; 2], vec![whole]);
    let mut last_slope: Option<RBig> = None;
    for _ in (0..MAX_STEPS).filter(|_| argument.lo() < argument.hi()) {
        let Some(piece) = pieces.pop() else { return plain };
        *work += 1000 * curve.nodes.len() as u64;
        let polynomial = match on_piece(model, curve, &piece) {
            Ok(polynomial) => polynomial,
            Err(Obstacle::NoPolynomial) => break,
            Err(Obstacle::Break(at)) => {
                pieces.push(Sides { lower: Some(at.clone()), upper: piece.upper });
                pieces.push(Sides { lower: piece.lower, upper: Some(at) });
                continue;
            }
        };
        let is_continuous = [&piece.lower, &piece.upper].into_iter().flatten().all(|end| {
            let at_end = on_piece(model, curve, &Sides { lower: Some(end.clone()), upper: Some(end.clone()) });
            at_end.is_ok_and(|at_end| value_and_slope(&at_end, end).0 == value_and_slope(&polynomial, end).0)
        });
        let slope_at = |end: &Option<RBig>| end.as_ref().map(|end| value_and_slope(&polynomial, end).1);
        let turn = last_slope.zip(slope_at(&piece.lower)).map_or(RBig::ZERO, |(before, after)| after - before);
        let bend = match polynomial.len() {
            ..3 => Interval::ZERO,
            _ => Polynomial::new(&polynomial).derivative(2).value(piece.tight_and_inner().0),
        };
        plain =
            [plain[0] && bend.lo() >= 0.0 && turn >= RBig::ZERO, plain[1] && bend.hi() <= 0.0 && turn <= RBig::ZERO];
        last_slope = slope_at(&piece.upper);
        if !is_continuous || plain == [false; 2] {
            break;
        }
    }
    [false; 2]
}

/// The polynomial that the curve equals strictly between the sides, or at them if they are equal.
fn on_piece(model: &Model, curve: &Curve, piece: &Sides) -> Result<Coefficients, Obstacle> {
    let sample = match (&piece.lower, &piece.upper) {
        (Some(lower), Some(upper)) => (lower + upper) / RBig::from(2),
        (Some(lower), None) => lower + RBig::ONE,
        (None, upper) => upper.clone().unwrap_or_default() - RBig::ONE,
    };
    let sign = |switch: &[RBig]| {
        let root = match switch {
            [offset, slope] => Some(-offset / slope),
            [] | [_] => None,
            _ => return Err(Obstacle::NoPolynomial),
        };
        let is_inside =
            |root: &RBig| piece.contains(root) && ![&piece.lower, &piece.upper].contains(&&Some(root.clone()));
        root.filter(is_inside)
            .map_or(Ok(value_and_slope(switch, &sample).0.cmp(&RBig::ZERO)), |at| Err(Obstacle::Break(at)))
    };
    let mut found: Vec<Coefficients> = Vec::with_capacity(curve.nodes.len());
    let sum = |start: Coefficients, terms: &[(usize, RBig)], found: &[Coefficients]| {
        terms.iter().fold(start, |sum, (node, factor)| added(sum, &found[curve.place(*node)], factor, 0))
    };
    for (index, line) in &curve.nodes {
        let of = |node: &usize| &found[curve.place(*node)];
        let truth = |holds: bool| constant(&RBig::from(u8::from(holds)));
        let polynomial = match (&model.ops[*index], line) {
            (_, Some(line)) => line.to_vec(),
            (Op::Constant(value), _) => constant(value),
            (Op::Sum(offset, terms), _) => sum(constant(offset), terms, &found),
            (Op::Mul(a, b), _) => product(of(a), of(b)),
            (Op::Max(a, b), _) => {
                of(if sign(&added(of(a).clone(), of(b), &RBig::NEG_ONE, 0))?.is_ge() { a } else { b }).clone()
            }
            (Op::Apply(Elementary::Abs, a), _) => product(of(a), &constant(&RBig::from(sign(of(a))? as i8))),
            (Op::Apply(Elementary::IsNonNegative, a), _) => truth(sign(of(a))?.is_ge()),
            (Op::Apply(Elementary::IsZero, a), _) => truth(sign(of(a))?.is_eq()),
            (Op::Power(a, exponent), _)
                if small_integer(exponent).is_some_and(|k| (2..=MAX_DEGREE as i32).contains(&k)) =>
            {
                (1..small_integer(exponent).unwrap_or(1)).fold(of(a).clone(), |power, _| product(&power, of(a)))
            }
            (Op::Polynomial(a, own), _) if own.len() <= MAX_DEGREE + 1 => {
                own.iter().rev().fold(Vec::new(), |sum, own| added(product(&sum, of(a)), &[RBig::ONE], own, 0))
            }
            // A condition that varies would switch where no step says so, and derivatives there would be wrong.
            (Op::If(condition, then, otherwise), _) if of(condition).len() <= 1 => {
                of(if of(condition).is_empty() { otherwise } else { then }).clone()
            }
            _ => return Err(Obstacle::NoPolynomial),
        };
        if polynomial.len() > MAX_DEGREE + 1 || polynomial.iter().any(|own| bits(own) > MAX_BITS) {
            return Err(Obstacle::NoPolynomial);
        }
        found.push(polynomial);
    }
    Ok(sum(Vec::new(), &curve.terms, &found))
}
