//! The model's operations on series. Like intervals, they enclose a value wherever it is defined.

use std::cmp::Ordering;

use dashu_ratio::RBig;

use super::arithmetic::Term;
use super::gauge::Gauge;
use super::{Number, Scale, Series};
use crate::interval::{Interval, Scalar, Tight, exact};
use crate::model::{Function, Model, Node, Op, Regularity, exact_power, small_integer};

/// The order of the remainder of a Taylor expansion, where all derivatives are at hand.
const ORDER: usize = 4;
/// A rate that is known to this relative width stays in the gauge.
const NARROW_RATE: f64 = 1e-9;
/// Whole powers up to this are multiplied out.
const MAX_EXPANDED_POWER: i32 = 8;

fn ratio(numerator: i32, denominator: usize) -> Number {
    (RBig::from(numerator) / RBig::from(denominator)).into()
}

/// The derivative of the given order, which is at most 2 unless the function is one whose derivatives repeat.
fn derivative(function: &Function, order: usize, x: Interval) -> Number {
    let x = Tight(x);
    let value = match (function, order) {
        (_, 0) | (Function::Exp, _) => function.value(x),
        (_, 1) => function.first(x, function.value(x)),
        (_, 2) => function.second(x, function.value(x)),
        (Function::Sin | Function::Cos, _) => return -&derivative(function, order - 2, x.0),
        _ => return derivative(function, order - 2, x.0),
    };
    value.range().into()
}

/// An exact exponent near zero, and a coefficient for what it leaves of `exp(exponent * base)`.
fn split_exponent(exponent: Number, base: Interval) -> (RBig, Interval) {
    match exponent.exact {
        Some(value) => (value, Interval::ONE),
        None => {
            let kept = Interval::point(exponent.range.clamp(0.0).clamp(-f64::MAX, f64::MAX));
            (exact(kept.lo()), ((exponent.range - kept) * base).exp())
        }
    }
}

impl Scale {
    /// The series of a node that is no variable, from those of its operands. `None` stands for "defined nowhere".
    pub fn evaluate(&self, model: &Model, index: usize, known: &[Option<Series>]) -> Option<Series> {
        let of = |node: usize| known[node].as_ref();
        Some(match (&model.ops[index], &model.nodes[index]) {
            (Op::Constant(value), _) => Series::constant(value.clone()),
            (Op::Sum(constant, _), _) => self.weighted_sum(model, index, constant.clone(), of)?,
            (&Op::Mul(a, b), _) => self.product(of(a)?, of(b)?),
            (&Op::Max(a, b), _) => {
                let excess = self.difference(of(a)?, of(b)?);
                match self.collapsed(&excess) {
                    (_, excess) if excess.lo() >= 0.0 => of(a)?.clone(),
                    (gauge, excess) => {
                        self.sum([of(b)?.clone(), Series::term(gauge, excess.max(Interval::ZERO).into())])
                    }
                }
            }
            (&Op::If(condition, then, otherwise), _) => match (self.sign(of(condition)?), of(then), of(otherwise)) {
                (Some(Ordering::Equal), _, taken) | (Some(_), taken, _) | (None, None, taken) | (None, taken, None) => {
                    taken?.clone()
                }
                (None, Some(a), Some(b)) => self.either(a, b),
            },
            (Op::Power(a, exponent), _) => self.power(of(*a)?, exponent)?,
            (Op::Polynomial(a, coefficients), _) => {
                let (argument, numbers) = (of(*a)?, Vec::from_iter(coefficients.iter().cloned().map(Number::from)));
                // Even powers of a single term keep their sign, which nested products would lose.
                let term = |(k, own): (usize, &Number)| Some(self.power(argument, &RBig::from(k))?.scaled(own));
                match argument.0.len() {
                    1 => self.sum(numbers.iter().enumerate().map(term).collect::<Option<Vec<_>>>()?),
                    _ => self.horner(&numbers, argument),
                }
            }
            (_, Node::Unary(function, a)) => self.apply(function, of(*a)?)?,
            _ => unreachable!("a variable has its own series"),
        })
    }

    /// A constant plus the terms of a sum's node, with `of` giving the series that stands for each operand.
    pub fn weighted_sum<'s>(
        &self,
        model: &Model,
        index: usize,
        constant: RBig,
        of: impl Fn(usize) -> Option<&'s Series>,
    ) -> Option<Series> {
        let (Op::Sum(_, terms), Node::Sum { terms: rounded, .. }) = (&model.ops[index], &model.nodes[index]) else {
            unreachable!("the node is a sum")
        };
        let factors = terms.iter().zip(rounded).map(|(own, term)| (own.0, own.1.clone(), term.coefficient));
        let scaled = factors.map(|(node, exact, range)| Some(of(node)?.scaled(&Number { range, exact: Some(exact) })));
        Some(self.sum(scaled.chain([Some(Series::constant(constant))]).collect::<Option<Vec<_>>>()?))
    }

    fn apply(&self, function: &Function, u: &Series) -> Option<Series> {
        let (sign, minus) = (self.sign(u), |series: &Series| series.scaled(&-&Number::ONE));
        let truth = |holds: bool| Series::constant(RBig::from(u8::from(holds)));
        let softplus = |u: &Series| self.log(&self.sum([self.exp(u), truth(true)]));
        Some(match (function, sign) {
            (Function::Exp, _) => self.exp(u),
            (Function::Log, _) => self.log(u)?,
            (Function::XLogX, _) => self.product(u, &self.log(u)?),
            (Function::Softplus, Some(Ordering::Greater)) if u.grows() => self.sum([u.clone(), softplus(&minus(u))?]),
            (Function::Softplus, Some(Ordering::Less)) if u.grows() => softplus(u)?,
            (Function::Softplus, _) if u.grows() => {
                let (gauge, coefficient) = self.collapsed(u);
                let rest = Series::constant(Interval::new(0.0, 0.7));
                self.sum([Series::term(gauge, coefficient.max(Interval::ZERO).into()), rest])
            }
            (Function::Sinh | Function::Cosh, _) if u.grows() => {
                let other = if matches!(function, Function::Sinh) { -1 } else { 1 };
                self.sum([self.exp(u).scaled(&ratio(1, 2)), self.exp(&minus(u)).scaled(&ratio(other, 2))])
            }
            (Function::Abs, _) => match self.collapsed(u) {
                (_, coefficient) if coefficient.lo() >= 0.0 => u.clone(),
                (_, coefficient) if coefficient.hi() <= 0.0 => minus(u),
                (gauge, coefficient) => Series::term(gauge, coefficient.abs().into()),
            },
            (Function::Floor, _) if u.grows() => self.sum([u.clone(), Series::constant(Interval::new(-1.0, 0.0))]),
            (Function::IsNonNegative, Some(sign)) => truth(sign.is_ge()),
            (Function::IsZero, Some(sign)) => truth(sign.is_eq()),
            _ => self.taylor(function, u)?,
        })
    }

    /// Taylor's theorem about the constant term, or else the function's plain range.
    fn taylor(&self, function: &Function, u: &Series) -> Option<Series> {
        let range = self.range(u);
        let (centre, step) = match u.0.first() {
            Some((gauge, constant)) if *gauge == Gauge::ONE => (constant.range, Series(u.0[1..].to_vec())),
            _ => (Interval::ZERO, u.clone()),
        };
        if u.grows() || step.0.is_empty() || function.regularity(range.hull(centre)) < Regularity::Smooth {
            let inside = range.meet(function.domain());
            let is_undefined = inside.is_empty() || (inside.is_point() && function.excludes(inside.lo()));
            return (!is_undefined).then(|| Series::constant(function.value(inside)));
        }
        let repeats =
            matches!(function, Function::Exp | Function::Sin | Function::Cos | Function::Sinh | Function::Cosh);
        let last = if repeats { ORDER } else { 2 };
        let coefficient = |order: usize| {
            &derivative(function, order, if order == last { range.hull(centre) } else { centre })
                * &ratio(1, (1..=order).product())
        };
        Some(self.horner(&Vec::from_iter((0..=last).map(coefficient)), &step))
    }

    /// The terms that grow at least like `s` make the rate, and the other growing ones the power of `s`.
    fn exp(&self, u: &Series) -> Series {
        let [fast, growing] = [Gauge::LINEAR, Gauge::new([RBig::ZERO, RBig::ZERO, exact(f64::MIN_POSITIVE)])]
            .map(|least| u.0.partition_point(|term| term.0 >= least));
        let multiple = |terms: &[Term], gauge: &Gauge| match terms {
            [(own, coefficient)] if own == gauge => coefficient.clone(),
            _ => self.relative_range(terms, gauge).into(),
        };
        let rate = multiple(&u.0[..fast], &Gauge::LINEAR);
        // A rate that is only known within a wide interval would lose the slower terms, so it takes them in.
        let is_narrow = rate.range.width() <= NARROW_RATE * rate.range.mig() && rate.range.is_bounded();
        let (rate, power) = match is_narrow {
            true => (rate, multiple(&u.0[fast..growing], &Gauge::LOGARITHM)),
            false => (multiple(&u.0[..growing], &Gauge::LINEAR), Number::ZERO),
        };
        let (irrational, rate) = match rate.exact {
            None if is_narrow => (Gauge::of_rate(rate.range), Number::ZERO),
            _ => (Gauge::ONE, rate),
        };
        let ((rate, of_rate), (power, of_power)) = (split_exponent(rate, self.range), split_exponent(power, self.log));
        let bounded = self.taylor(&Function::Exp, &Series(u.0[growing..].to_vec())).unwrap_or_default();
        bounded.times_term(
            &Gauge::new([rate, power, RBig::ZERO]).times(&irrational),
            &(&Number::from(of_rate) * &of_power.into()),
        )
    }

    /// `u` as its leading term times `1 + rest`, with the range of that, if the leading term decides the sign.
    fn factored<'u>(&self, u: &'u Series) -> Option<(&'u Term, Series, Interval)> {
        let (lead, others) =
            u.0.split_first().filter(|(lead, _)| !lead.1.range.contains(0.0) && lead.1.range.is_bounded())?;
        let rest = Series(others.to_vec()).times_term(&Gauge::ONE.over(&lead.0), &lead.1.recip());
        let factor = (self.range(&rest) + Interval::ONE).hull(Interval::ONE);
        (factor.lo() >= 0.25 && factor.hi() <= 4.0).then_some((lead, rest, factor))
    }

    fn log(&self, u: &Series) -> Option<Series> {
        let (gauge, coefficient, rest) = match self.factored(u) {
            Some(((gauge, lead), rest, factor)) => {
                let term = |k: usize| {
                    let own = if k == 0 { Number::ZERO } else { ratio(if k % 2 == 1 { 1 } else { -1 }, k) };
                    if k == ORDER { &own * &factor.powi(-(ORDER as i32)).into() } else { own }
                };
                (gauge.clone(), lead.range, self.horner(&Vec::from_iter((0..=ORDER).map(term)), &rest))
            }
            None => {
                let (gauge, coefficient) = self.collapsed(u);
                (gauge, coefficient, Series::default())
            }
        };
        (coefficient.hi() > 0.0).then_some(())?;
        let [rate, power, log_power] = gauge.exponents.clone().map(Number::from);
        let rate = &rate + &gauge.rate_error().into();
        // `log(log s) / log s` lies between 0 and 1/e, and falls from `log s = e` on.
        let first = Interval::end(self.log.lo().max(2.7));
        let slow =
            &log_power * &Interval::new(0.0, if first.lo() > 2.72 { (first.ln() / first).hi() } else { 0.37 }).into();
        let parts = [(Gauge::LINEAR, rate), (Gauge::LOGARITHM, &power + &slow), (Gauge::ONE, coefficient.ln().into())];
        Some(self.sum(parts.into_iter().map(|(gauge, own)| Series::term(gauge, own)).chain([rest])))
    }

    pub fn power(&self, u: &Series, exponent: &RBig) -> Option<Series> {
        let whole = small_integer(exponent);
        let of_range = |base: Interval| match whole {
            Some(whole) => (whole >= 0 || base != Interval::ZERO).then(|| base.powi(whole)),
            None => {
                let is_defined = base.hi() > 0.0 || (base.hi() == 0.0 && *exponent > RBig::ZERO);
                is_defined.then(|| base.powf(Interval::enclosing(exponent)))
            }
        };
        let has_sign = u.0.first().is_some_and(|lead| !lead.1.range.contains(0.0));
        if let Some(whole @ 0..=MAX_EXPANDED_POWER) = whole.filter(|&whole| whole == 0 || (has_sign && u.0.len() > 1)) {
            return Some((0..whole).fold(Series::constant(Number::ONE), |power, _| self.product(&power, u)));
        }
        let Some(((gauge, lead), rest, factor)) = self.factored(u) else {
            let (gauge, coefficient) = self.collapsed(u);
            return Some(self.collect(vec![(gauge.power(exponent), of_range(coefficient)?.into())]));
        };
        let exactly = lead.exact.as_ref().and_then(|lead| exact_power(lead, exponent));
        let lead = exactly.map_or_else(|| of_range(lead.range).map(Number::from), |value| Some(value.into()))?;
        let mut binomials = vec![Number::ONE];
        for k in (1..=ORDER).filter(|_| !rest.0.is_empty()) {
            binomials.push(&binomials[k - 1] * &((exponent - RBig::from(k - 1)) / RBig::from(k)).into());
        }
        if let Some(last) = binomials.get_mut(ORDER) {
            *last = &*last * &factor.powf(Interval::enclosing(&(exponent - RBig::from(ORDER)))).into();
        }
        Some(self.sum([self.horner(&binomials, &rest).times_term(&gauge.power(exponent), &lead)]))
    }
}
