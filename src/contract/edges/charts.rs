//! Covers a box with cells in which some pivots are written in one scale, and bounds every node on each cell.

use std::cmp::Ordering;

use dashu_ratio::RBig;

use super::pivots::{Link, Pivot};
use crate::domain::Propagator;
use crate::interval::{Interval, exact};
use crate::model::{Model, Node};
use crate::series::{Number, Scale, Series};

/// The cost of one node's series, and of each operand's part in it, in interval operations.
const NODE_COST: u64 = 500;

/// The points at which the pivots' distances are `ratio * unit * s` near infinity, or `ratio * unit / s` near their
/// places. One ratio is 1 or -1. Without a scale, the ratios are the distances themselves.
#[derive(Clone, Debug)]
pub struct Cell {
    pub scale: Option<Interval>,
    pub ratios: Vec<Interval>,
}

fn stretched(range: Interval, factor: f64) -> Interval {
    if factor == 1.0 { range } else { range * factor }
}

impl Cell {
    pub fn scale(&self) -> Scale {
        Scale::new(self.scale.unwrap_or(Interval::at_least(Scale::LEAST)))
    }
}

pub struct Chart<'a> {
    pub model: &'a Model,
    pub pivots: Vec<&'a Pivot>,
    /// The nodes that depend on the pivots, in increasing order.
    pub nodes: &'a [usize],
    pub is_tail: bool,
    /// A power of two.
    unit: f64,
    distances: Vec<Interval>,
}

impl<'a> Chart<'a> {
    /// Also writes the other operands' ranges into `series`. `None` if a pivot is infinitely far from its place.
    pub fn new(
        pivots: Vec<&'a Pivot>,
        nodes: &'a [usize],
        is_tail: bool,
        propagator: &Propagator<'a>,
        series: &mut [Option<Series>],
    ) -> Option<Self> {
        let (model, ranges) = (propagator.model(), propagator.ranges());
        let distances: Vec<Interval> = pivots.iter().map(|pivot| pivot.range(ranges)).collect();
        distances.iter().all(|distance| !distance.is_empty()).then_some(())?;
        let reach = distances.iter().map(|distance| distance.mag()).fold(0.0, f64::max);
        let nearest = distances.iter().map(|distance| distance.mig()).fold(0.0, f64::max);
        let unit = match is_tail {
            true if nearest == 0.0 => 1.0,
            true => (0.5 * nearest / Scale::LEAST).log2().floor().min(0.0).exp2(),
            false => (2.0 * Scale::LEAST * reach).log2().ceil().max(0.0).exp2(),
        };
        (1e-15..1e15).contains(&unit).then_some(())?;
        for operand in nodes.iter().flat_map(|&node| model.nodes[node].operands()) {
            series[operand] = match model.nodes[operand] {
                Node::Constant(_) => Scale::new(Interval::at_least(Scale::LEAST)).evaluate(model, operand, series),
                _ => Some(Series::constant(ranges[operand])),
            };
        }
        Some(Chart { model, pivots, nodes, is_tail, unit, distances })
    }

    /// They cover the box: at each point some pivot is furthest from its place. A last cell without a scale has the
    /// points at which all of them are at their places, or are short of the tail.
    pub fn cells(&self) -> Vec<Cell> {
        let nearest = self.distances.iter().map(|distance| distance.mig()).fold(0.0, f64::max);
        let mut cells = Vec::new();
        for (leader, sign) in (0..self.pivots.len()).flat_map(|leader| [(leader, 1.0), (leader, -1.0)]) {
            let own = self.distances[leader];
            let sizes = (if sign > 0.0 { own } else { -own }).meet(Interval::at_least(nearest));
            if sizes.is_empty() || sizes.hi() <= 0.0 {
                continue;
            }
            let scale = if self.is_tail { stretched(sizes, self.unit.recip()) } else { sizes.recip() * self.unit };
            let (scale, unit) = (scale.meet(Interval::at_least(Scale::LEAST)), Interval::UNIT);
            let ratio =
                |j: usize| if j == leader { Interval::point(sign) } else { (self.distances[j] / sizes).meet(unit) };
            let ratios: Vec<Interval> = (0..self.pivots.len()).map(ratio).collect();
            if !scale.is_empty() && ratios.iter().all(|ratio| !ratio.is_empty()) {
                cells.push(Cell { scale: Some(scale), ratios });
            }
        }
        let start = Scale::LEAST * self.unit;
        let inner = if self.is_tail { Interval::new(-start, start) } else { Interval::ZERO };
        let ratios: Vec<Interval> = self.distances.iter().map(|distance| distance.meet(inner)).collect();
        cells.extend(ratios.iter().all(|ratio| !ratio.is_empty()).then_some(Cell { scale: None, ratios }));
        cells
    }

    pub fn cost(&self) -> u64 {
        self.nodes.iter().map(|&node| NODE_COST * (1 + self.model.nodes[node].operands().count() as u64)).sum()
    }

    /// The ranges of `self.nodes` at the cell's points of interest. `None` if it has none.
    pub fn bound(&self, cell: &Cell, propagator: &Propagator, series: &mut [Option<Series>]) -> Option<Vec<Interval>> {
        let scale = cell.scale();
        let (model, mut found) = (self.model, Vec::<Interval>::with_capacity(self.nodes.len()));
        let distance = |pivot: usize| match cell.scale {
            None => Series::constant(cell.ratios[pivot]),
            Some(_) => {
                let coefficient = &Number::from(cell.ratios[pivot]) * &exact(self.unit).into();
                Series::monomial(coefficient, if self.is_tail { RBig::ONE } else { RBig::NEG_ONE })
            }
        };
        for &node in self.nodes {
            let mut links =
                self.pivots.iter().enumerate().flat_map(|(j, pivot)| pivot.links.iter().map(move |link| (j, link)));
            let value = match links.find(|(_, link)| link.0 == node) {
                Some((pivot, (_, link))) => self.linked(link, &distance(pivot), &scale, propagator.ranges(), series),
                None if node < model.variables.len() => Some(Series::constant(propagator.ranges()[node])),
                None => scale.evaluate(model, node, series),
            };
            let known = propagator.ranges()[node];
            let range = value.as_ref().map_or(Interval::EMPTY, |value| scale.range(value).meet(known));
            // A value that is known to lie strictly on one side of zero cannot be zero.
            let is_refuted = |value: &Series| match scale.sign(value) {
                Some(Ordering::Less) => known.lo() >= 0.0,
                Some(Ordering::Greater) => known.hi() <= 0.0,
                _ => false,
            };
            series[node] = match value {
                Some(value) if range.is_empty() || (range == Interval::ZERO && is_refuted(&value)) => None,
                Some(value) if !value.has_order() && range.is_bounded() => Some(Series::constant(range)),
                value => value,
            };
            (series[node].is_some() || !propagator.is_evaluated(node)).then_some(())?;
            found.push(range);
        }
        Some(found)
    }

    /// Between two arguments at which a function is defined, its change is a derivative times theirs.
    fn linked(
        &self,
        link: &Link,
        t: &Series,
        scale: &Scale,
        ranges: &[Interval],
        series: &[Option<Series>],
    ) -> Option<Series> {
        let times = |factor: &RBig| t.scaled(&factor.clone().into());
        Some(match link {
            Link::Line { offset, slope } => scale.sum([Series::constant(offset.clone()), times(slope)]),
            Link::Ratio { reciprocal, slope } => {
                scale.sum([Series::constant(Number::ONE), scale.product(&times(slope), series[*reciprocal].as_ref()?)])
            }
            Link::Difference { factor, values, slope } => {
                let [Node::Unary(function, a), Node::Unary(_, b)] = values.map(|node| &self.model.nodes[node]) else {
                    unreachable!("the two values are those of one function")
                };
                let span = Some(ranges[*a].hull(ranges[*b]).meet(function.domain())).filter(|span| !span.is_empty())?;
                times(&(factor * slope)).scaled(&function.first(span, function.value(span)).into())
            }
        })
    }

    /// A point of the box in the cell's middle direction, at one value of the scale.
    pub fn point(&self, cell: &Cell, s: f64, mut point: Vec<f64>) -> Vec<f64> {
        let size = if self.is_tail { self.unit * s } else { self.unit / s };
        for (pivot, ratio) in self.pivots.iter().zip(&cell.ratios) {
            if let [(variable, Link::Line { offset, .. })] = pivot.links.as_slice()
                && let Some(value) = point.get_mut(*variable)
            {
                *value = offset.to_f64_fast() + ratio.mid() * size;
            }
        }
        point
    }
}
