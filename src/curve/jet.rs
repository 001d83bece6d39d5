//! A curve's value and its first two derivatives on a range of its argument.

use super::Curve;
use crate::interval::Interval;
use crate::model::{Function, Model, Node, Regularity};

#[derive(Clone, Copy, Debug)]
pub struct Jet {
    /// Holds the values that are defined.
    pub value: Interval,
    /// `None` if the curve may have a kink, a jump or a gap.
    pub derivatives: Option<[Interval; 2]>,
}

impl Jet {
    fn line(value: Interval, slope: Interval) -> Jet {
        Jet { value, derivatives: Some([slope, Interval::ZERO]) }
    }

    fn is_flat(self) -> bool {
        self.value.is_point() && self.derivatives == Some([Interval::ZERO; 2])
    }

    fn plus(self, (other, factor): (Jet, Interval)) -> Jet {
        let derivatives = self.derivatives.zip(other.derivatives).map(|(a, b)| [0, 1].map(|k| a[k] + b[k] * factor));
        Jet { value: self.value + other.value * factor, derivatives }
    }

    fn times(self, other: Jet) -> Jet {
        let (u, v) = (self.value, other.value);
        let rule = |([du, ddu], [dv, ddv]): ([Interval; 2], [Interval; 2])| {
            [du * v + u * dv, ddu * v + du * dv * 2.0 + u * ddv]
        };
        Jet { value: u * v, derivatives: self.derivatives.zip(other.derivatives).map(rule) }
    }

    fn through(self, function: &Function, is_smooth: bool) -> Jet {
        let value = function.value(self.value);
        let rule = |[slope, bend]: [Interval; 2]| {
            let first = function.first(self.value, value);
            [first * slope, function.second(self.value, value) * slope.sqr() + first * bend]
        };
        Jet { value, derivatives: self.derivatives.filter(|_| is_smooth).map(rule) }
    }
}

/// A linear operand that stays on one side of a function's edge reaches it only at an end of the argument's range.
fn ends_at_edge(model: &Model, function: &Function, operand: usize, range: Interval) -> bool {
    let is_line =
        model.nodes[operand].is_linear() && model.nodes[operand].operands().all(|j| j < model.variables.len());
    let has_edge = function.excludes(0.0) || function.domain() != Interval::ENTIRE;
    is_line && has_edge && (range.lo() >= 0.0 || range.hi() <= 0.0) && range.is_subset(function.domain())
}

impl Curve {
    /// With `ranges` that hold the linear nodes, the derivatives are given even where the argument's whole range ends
    /// at the edge of a function's domain. They then hold inside it.
    pub fn jet(&self, model: &Model, cell: Interval, ranges: Option<&[Interval]>) -> Jet {
        let mut jets: Vec<Jet> = Vec::with_capacity(self.nodes.len());
        for (index, line) in &self.nodes {
            let of = |node: usize| jets[self.place(node)];
            jets.push(match (&model.nodes[*index], line) {
                _ if *index == self.argument => Jet::line(cell, Interval::ONE),
                (_, Some([offset, slope])) => {
                    let slope = Interval::enclosing(slope);
                    Jet::line(cell * slope + Interval::enclosing(offset), slope)
                }
                (&Node::Constant(value), _) => Jet::line(value, Interval::ZERO),
                (Node::Sum { constant, terms }, _) => {
                    let terms = terms.iter().map(|term| (of(term.node), term.coefficient));
                    terms.fold(Jet::line(*constant, Interval::ZERO), Jet::plus)
                }
                (&Node::Mul(a, b), _) => of(a).times(of(b)),
                (&Node::Unary(ref function, a), _) if function.regularity(of(a).value) >= Regularity::Smooth => {
                    of(a).through(function, true)
                }
                (&Node::Unary(ref function, a), _) if function.is_step() && of(a).is_flat() => {
                    Jet::line(function.value(of(a).value), Interval::ZERO)
                }
                (&Node::Unary(ref function, a), _) => {
                    let kept = ranges.map(|ranges| ranges[a]).filter(|&range| ends_at_edge(model, function, a, range));
                    let value = kept.map(|range| range.meet(of(a).value)).filter(|value| !value.is_empty());
                    Jet { value: value.unwrap_or(of(a).value), ..of(a) }.through(function, value.is_some())
                }
                (&Node::Max(a, b), _) => match (of(a), of(b)) {
                    (a, b) | (b, a) if a.value.lo() > b.value.hi() && b.derivatives.is_some() => a,
                    (a, b) => Jet { value: a.value.max(b.value), derivatives: None },
                },
                (&Node::If { condition, then, otherwise }, _) => match Node::decision(of(condition).value) {
                    Some(truth) if of(condition).derivatives.is_some() => of(if truth { then } else { otherwise }),
                    Some(truth) => Jet { derivatives: None, ..of(if truth { then } else { otherwise }) },
                    None => Jet { value: of(then).value.hull(of(otherwise).value), derivatives: None },
                },
                (Node::Variable, None) => unreachable!("a variable is a line"),
            });
        }
        let terms = self.terms.iter().map(|(node, factor)| (jets[self.place(*node)], Interval::enclosing(factor)));
        terms.fold(Jet::line(Interval::ZERO, Interval::ZERO), Jet::plus)
    }

    /// The rough cost of one jet.
    pub fn cost(&self) -> u64 {
        60 * self.nodes.len() as u64
    }
}
