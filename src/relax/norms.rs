//! Euclidean norms. They are convex, which the separate estimates of a square root and of its squares cannot see.

use crate::interval::Interval;
use crate::model::{Function, Model, Node};

/// `weight * (node + offset)^2`, with a positive weight.
#[derive(Clone, Copy, Debug)]
pub struct Component {
    pub node: usize,
    weight: Interval,
    offset: Interval,
}

/// A node that is the square root of a constant that is not negative, plus components.
#[derive(Clone, Debug)]
pub struct Norm {
    pub node: usize,
    constant: Interval,
    pub components: Vec<Component>,
}

impl Norm {
    pub fn find_all(model: &Model) -> Vec<Norm> {
        (0..model.nodes.len())
            .filter(|&node| !model.conditional[node])
            .filter_map(|node| Norm::at(model, node))
            .collect()
    }

    fn at(model: &Model, node: usize) -> Option<Norm> {
        let Node::Unary(Function::Sqrt, sum) = model.nodes[node] else { return None };
        let Node::Sum { mut constant, ref terms } = model.nodes[sum] else { return None };
        let mut components = Vec::new();
        for term in terms.iter() {
            let (weight, offset, base) = match model.nodes[term.node] {
                Node::Unary(Function::Square, base) => (term.coefficient, Interval::ZERO, base),
                Node::Unary(Function::Polynomial(ref polynomial), base) => {
                    let &[low, linear, lead] = polynomial.coefficients() else { return None };
                    let offset = linear / (lead * 2.0);
                    constant += term.coefficient * (low - lead * offset.sqr());
                    (term.coefficient * lead, offset, base)
                }
                _ => return None,
            };
            components.push((weight.lo() > 0.0).then_some(Component { node: base, weight, offset })?);
        }
        (constant.lo() >= 0.0).then_some(Norm { node, constant, components })
    }

    /// Each component's base at the given node values, in floating point.
    pub fn direction(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        self.components.iter().map(|component| values[component.node] + component.offset.mid())
    }

    /// The tangent plane in a finite direction `p`: a constant and a slope for each component's node. By Cauchy and
    /// Schwarz, `constant + sum(weight * p * base)` is at most the norm times the norm at `p`.
    pub fn tangent(&self, direction: &[f64]) -> Option<(Interval, impl Iterator<Item = (usize, Interval)>)> {
        let pairs = || self.components.iter().zip(direction.iter().map(|&p| Interval::point(p)));
        let length = pairs().fold(self.constant, |sum, (component, p)| sum + component.weight * p.sqr()).sqrt();
        (length.lo() > 1e-100 && length.is_bounded()).then_some(())?;
        let offsets = pairs().fold(self.constant, |sum, (component, p)| sum + component.weight * p * component.offset);
        Some((offsets / length, pairs().map(move |(component, p)| (component.node, component.weight * p / length))))
    }
}
