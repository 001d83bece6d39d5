//! Gradients, slopes and Hessians of a model's core, in any arithmetic and without allocation.

use super::{Function, Model, Node, Regularity, Sparsity};
use crate::interval::{Interval, Scalar};

/// Start with [`Derivatives::differentiate`] or [`Derivatives::take_slopes`], then sweep forward or backward.
#[derive(Clone, Debug)]
pub struct Derivatives<'m, S> {
    model: &'m Model,
    pub sparsity: &'m Sparsity,
    /// The derivative or slope of each node with respect to each of its operands.
    partials: Vec<S>,
    gradients: Vec<S>,
    adjoints: Vec<S>,
}

/// A float that is zero skips its operand, which may be NaN on a branch that is not chosen.
#[inline(always)]
fn is_zero<S: Scalar>(value: S) -> bool {
    value.range() == Interval::ZERO
}

/// The share of the first operand in a maximum: between 0 and 1 where the two may tie.
fn share_of_first(a: Interval, b: Interval) -> [Interval; 2] {
    let share = |a: Interval, b: Interval| Interval::new(f64::from(a.lo() > b.hi()), f64::from(a.hi() >= b.lo()));
    [share(a, b), share(b, a)]
}

/// The partials of a choice. An open one may jump, which only an unbounded partial covers.
fn choice_partials(condition: Interval) -> [Interval; 3] {
    match Node::decision(condition) {
        Some(true) => [Interval::ZERO, Interval::ONE, Interval::ZERO],
        Some(false) => [Interval::ZERO, Interval::ZERO, Interval::ONE],
        None => [Interval::ENTIRE, Interval::new(0.0, 1.0), Interval::new(0.0, 1.0)],
    }
}

impl<'m, S: Scalar> Derivatives<'m, S> {
    /// `None` if the model has no [`Model::sparsity`].
    pub fn new(model: &'m Model) -> Option<Self> {
        let sparsity = model.sparsity()?;
        let mut partials = vec![S::of(0.0); sparsity.operands.len()];
        for (index, node) in model.core_nodes().iter().enumerate() {
            if let Node::Sum { terms, .. } = node {
                let coefficients = terms.iter().map(|term| S::constant(term.coefficient, term.nearest));
                partials[sparsity.edges(index)].iter_mut().zip(coefficients).for_each(|(slot, value)| *slot = value);
            }
        }
        Some(Derivatives { model, sparsity, partials, gradients: Vec::new(), adjoints: vec![S::of(0.0); model.core] })
    }

    /// Takes each node's partial derivatives, from the `values` of [`Model::evaluate`].
    ///
    /// In intervals, the results enclose a node's derivatives on the box where it is at least
    /// [`Regularity::Lipschitz`], and its difference quotients within the box where it is [`Regularity::Continuous`].
    pub fn differentiate(&mut self, values: &[S]) {
        for (index, node) in self.model.core_nodes().iter().enumerate().skip(self.model.variables.len()) {
            let partials = &mut self.partials[self.sparsity.edges(index)];
            match *node {
                Node::Mul(a, b) => partials.copy_from_slice(&[values[b], values[a]]),
                Node::Unary(ref function, a) => partials[0] = function.first(values[a], values[index]),
                Node::Max(a, b) => {
                    partials.copy_from_slice(&share_of_first(values[a].range(), values[b].range()).map(S::within));
                }
                Node::If { condition, .. } => {
                    partials.copy_from_slice(&choice_partials(values[condition].range()).map(S::within));
                }
                _ => {}
            }
        }
    }

    /// Finds every node's gradient, for [`Derivatives::gradient`].
    pub fn sweep_forward(&mut self) {
        let (sparsity, variables) = (self.sparsity, self.model.variables.len());
        self.gradients.clear();
        self.gradients.resize(variables, S::of(1.0));
        self.gradients.resize(sparsity.slot_count(), S::of(0.0));
        let mut done = 0;
        for (&operand, &partial) in sparsity.operands.iter().zip(&self.partials) {
            let slots = sparsity.slots(operand as usize);
            let targets = &sparsity.targets[done..done + slots.len()];
            done += slots.len();
            if (operand as usize) < variables {
                self.gradients[targets[0] as usize] += partial;
            } else if !is_zero(partial) {
                for (slot, &target) in slots.zip(targets) {
                    let term = partial * self.gradients[slot];
                    self.gradients[target as usize] += term;
                }
            }
        }
    }

    /// A node's gradient, in the order of [`Sparsity::support`].
    #[inline]
    pub fn gradient(&self, node: usize) -> &[S] {
        &self.gradients[self.sparsity.slots(node)]
    }

    /// The variables on which a node depends, each with its entry of the gradient.
    #[inline]
    pub fn entries(&self, node: usize) -> impl Iterator<Item = (usize, S)> + Clone {
        self.sparsity.support(node).iter().map(|&variable| variable as usize).zip(self.gradient(node).iter().copied())
    }

    /// The derivative of the sum of `weight * node` with respect to each core node. The first are the variables.
    pub fn sweep_backward(&mut self, weights: impl IntoIterator<Item = (usize, S)>) -> &[S] {
        self.adjoints.fill(S::of(0.0));
        weights.into_iter().for_each(|(node, weight)| self.adjoints[node] += weight);
        for index in (self.model.variables.len()..self.model.core).rev() {
            let adjoint = self.adjoints[index];
            if !is_zero(adjoint) {
                for edge in self.sparsity.edges(index) {
                    self.adjoints[self.sparsity.operands[edge] as usize] += adjoint * self.partials[edge];
                }
            }
        }
        &self.adjoints
    }

    /// The result of the last backward sweep.
    pub fn adjoints(&self) -> &[S] {
        &self.adjoints
    }

    /// The Hessian of the last backward sweep's sum, in the order of [`Sparsity::hessian`]. Needs a forward sweep too.
    ///
    /// In intervals it is an enclosure where that sum is [`Regularity::Smooth`] and the pattern is complete.
    pub fn hessian(&self, values: &[S], entries: &mut Vec<S>) {
        let curvature = |function: &Function, node: usize, a: usize| function.second(values[a], values[node]);
        self.add_curvatures(&self.adjoints, curvature, entries);
    }

    /// The sum over nonlinear nodes of `weight * curvature` times the outer product of their operands' gradients.
    /// A product has curvature 1 in each of its two mixed derivatives.
    pub fn add_curvatures(&self, weights: &[S], curvature: impl Fn(&Function, usize, usize) -> S, sum: &mut Vec<S>) {
        let variables = self.model.variables.len();
        sum.clear();
        sum.resize(self.sparsity.hessian.len(), S::of(0.0));
        for curved in self.sparsity.curved.iter().filter(|curved| !is_zero(weights[curved.node])) {
            let [a, b] = curved.operands;
            let weight = match &self.model.nodes[curved.node] {
                Node::Unary(function, _) => weights[curved.node] * curvature(function, curved.node, a),
                _ if a == b => weights[curved.node] + weights[curved.node],
                _ => weights[curved.node],
            };
            let mut places = self.sparsity.product_entries[curved.entries.clone()].iter().map(|&entry| entry as usize);
            let columns = self.gradient(b);
            for (position, &first) in self.gradient(a).iter().enumerate() {
                let scaled = weight * first;
                for (&second, place) in if a == b { &columns[..position] } else { columns }.iter().zip(&mut places) {
                    let term = scaled * second;
                    sum[place] += if place < variables { term + term } else { term };
                }
                if a == b
                    && let Some(diagonal) = places.next()
                {
                    sum[diagonal] += weight * first.sqr();
                }
            }
        }
    }
}

impl Derivatives<'_, Interval> {
    /// Takes slopes in place of derivatives. After it, each node satisfies `f(x) - f(c) = s * (x - c)` for some `s` in
    /// its gradient, at every `x` at which it is defined and the nodes that it evaluates lie in `ranges`.
    ///
    /// `centre` comes from [`Model::evaluate`] at a point `c` at which the node is proved defined. `ranges` may have
    /// been narrowed by propagation: each step compares only the values at `x` and `c`, not the path between them.
    pub fn take_slopes(&mut self, centre: &[Interval], ranges: &[Interval]) {
        for (index, node) in self.model.core_nodes().iter().enumerate().skip(self.model.variables.len()) {
            let partials = &mut self.partials[self.sparsity.edges(index)];
            let span = |node: usize| ranges[node].hull(centre[node]);
            match *node {
                Node::Mul(a, b) => partials.copy_from_slice(&[ranges[b], centre[a]]),
                Node::Unary(ref function, a) => {
                    partials[0] = slope(function, [centre[a], centre[index]], [ranges[a], ranges[index]]);
                }
                Node::Max(a, b) => partials.copy_from_slice(&share_of_first(span(a), span(b))),
                // The condition may be zero at one point and not at the other, or nonzero at both. In the first case
                // its change is not zero, so an unbounded slope covers the jump, whatever the branches' slopes are.
                Node::If { condition, .. } => partials.copy_from_slice(&choice_partials(span(condition))),
                _ => {}
            }
        }
    }
}

/// Holds `(f(x) - f(c)) / (x - c)`, given the argument and value at `c` and at `x`.
fn slope(function: &Function, [c, at_c]: [Interval; 2], [x, at_x]: [Interval; 2]) -> Interval {
    match function {
        Function::Square => x + c,
        Function::Power(-1) => -(at_x * at_c),
        Function::Abs if x.hull(c).lo() >= 0.0 => Interval::ONE,
        Function::Abs if x.hull(c).hi() <= 0.0 => -Interval::ONE,
        Function::Sqrt => (at_x + at_c).recip(),
        _ => {
            let span = x.hull(c).meet(function.domain());
            if span.is_empty() || (function.is_step() && function.regularity(span) < Regularity::Continuous) {
                return Interval::ENTIRE;
            }
            if function.is_step() {
                return Interval::ZERO;
            }
            // Only monotone functions use their value in the derivative, so the hull of both values covers the span.
            function.first(span, at_x.hull(at_c))
        }
    }
}
