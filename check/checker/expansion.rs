//! Some nodes as functions of others, the *inputs*: their ranges and derivatives on a box of the inputs.

use std::collections::BinaryHeap;
use std::ops::Range;

use super::graph::Op;
use super::interval::Interval;
use super::operations::{Nodes, Partials};
use super::{Checked, ensure};

const MAX_DERIVATIVES: usize = 10_000_000;
const TOO_MANY: &str = "the step needs more than 10,000,000 derivatives";

/// `((0, j), d)` is the derivative by input `j`, and `((i + 1, j), d)` that by the inputs `i` and `j`, with `j <= i`.
pub type Derivative = ((u32, u32), Interval);

pub struct Expansion<'a> {
    nodes: &'a Nodes,
    inputs: Vec<usize>,
    /// The operations between the inputs and the outputs, in order.
    between: Vec<usize>,
    /// For each node. Only those of the inputs and the operations between mean anything.
    pub values: Vec<Interval>,
    spans: Vec<Range<usize>>,
    is_input: Vec<bool>,
    /// The values on the last box, for the operations between.
    on_box: Vec<Interval>,
    derivatives: Vec<Derivative>,
    partials: Partials,
}

/// Adds up those with the same inputs, in the order in which they came.
fn gather(list: &mut Vec<Derivative>) {
    list.sort_by_key(|derivative| derivative.0);
    list.dedup_by(|later, earlier| {
        later.0 == earlier.0 && {
            earlier.1 = earlier.1 + later.1;
            true
        }
    });
}

impl<'a> Expansion<'a> {
    pub fn new(nodes: &'a Nodes) -> Self {
        let (inputs, between, on_box, derivatives, partials) = Default::default();
        let (values, spans) = (vec![Interval::ENTIRE; nodes.count()], vec![0..0; nodes.count()]);
        let is_input = vec![false; nodes.count()];
        Expansion { nodes, inputs, between, values, spans, is_input, on_box, derivatives, partials }
    }

    /// A variable that is no input is a parameter: it has its range, and all that is found holds for each value in it.
    pub fn select(&mut self, outputs: impl Iterator<Item = usize>, inputs: Vec<usize>, ranges: &[Interval]) -> Checked {
        std::mem::replace(&mut self.inputs, inputs).into_iter().for_each(|old| self.is_input[old] = false);
        let is_new = |&input: &usize| !std::mem::replace(&mut self.is_input[input], true);
        ensure(self.inputs.iter().all(is_new), "an input is repeated")?;
        let mut pending: BinaryHeap<usize> = outputs.collect();
        self.between.clear();
        while let Some(node) = pending.pop() {
            if !self.is_input[node] && self.between.last() != Some(&node) {
                self.between.push(node);
                pending.extend(self.nodes.graph.ops[node].operands());
                if self.nodes.graph.ops[node] == Op::Variable {
                    self.values[node] = ranges[node];
                }
            }
        }
        self.between.reverse();
        Ok(())
    }

    fn evaluate(&mut self, sides: &[Interval], value: impl Fn(usize, usize, &[Interval]) -> Interval) {
        self.inputs.iter().zip(sides).for_each(|(&input, &side)| self.values[input] = side);
        for (place, &node) in self.between.iter().enumerate() {
            self.values[node] = value(place, node, &self.values);
        }
    }

    /// The values at the feasible points whose inputs lie in the box. They are not fit for derivatives.
    pub fn enclose_feasible(&mut self, sides: &[Interval]) {
        let nodes = self.nodes;
        self.evaluate(sides, |_, node, values| nodes.where_feasible(node, values));
    }

    /// The values on the whole box. No range of the search may narrow them: a segment in the box can leave such ranges.
    pub fn enclose_box(&mut self, sides: &[Interval]) {
        let nodes = self.nodes;
        self.evaluate(sides, |_, node, values| nodes.everywhere(node, values));
        self.on_box.clear();
        self.on_box.extend(self.between.iter().map(|&node| self.values[node]));
    }

    /// The values at a point of the last box. Being within the box's, they are on the same side of each kink.
    pub fn enclose_point(&mut self, point: &[Interval]) {
        let (nodes, on_box) = (self.nodes, std::mem::take(&mut self.on_box));
        self.evaluate(point, |place, node, values| nodes.everywhere(node, values).meet(on_box[place]));
        self.on_box = on_box;
    }

    fn of(&self, node: usize) -> &[Derivative] {
        &self.derivatives[self.spans[node].clone()]
    }

    pub fn gradient(&self, node: usize) -> &[Derivative] {
        &self.of(node)[..self.of(node).partition_point(|derivative| derivative.0.0 == 0)]
    }

    /// The derivatives of a sum of multiples of nodes. Those that are left out are zero.
    pub fn combine(&self, terms: &[(usize, Interval)], sum: &mut Vec<Derivative>) -> Checked {
        sum.clear();
        for &(node, factor) in terms {
            sum.extend(self.of(node).iter().map(|&(inputs, derivative)| (inputs, factor * derivative)));
            ensure(sum.len() <= MAX_DERIVATIVES, TOO_MANY)?;
        }
        gather(sum);
        Ok(())
    }

    /// The chain rule, from the inputs forward, on the last values.
    pub fn differentiate(&mut self, wants_second: bool) -> Checked {
        self.derivatives.clear();
        for (place, &input) in self.inputs.iter().enumerate() {
            self.derivatives.push(((0, place as u32), Interval::ONE));
            self.spans[input] = place..place + 1;
        }
        let mut own = Vec::new();
        for place in 0..self.between.len() {
            let node = self.between[place];
            self.nodes.partials(node, &self.values, |own| !self.spans[own].is_empty(), &mut self.partials);
            self.combine(&self.partials.first, &mut own)?;
            for &(a, b, curvature) in self.partials.second.iter().filter(|own| wants_second && own.2 != Interval::ZERO)
            {
                let (left, right) = (self.gradient(a), self.gradient(b.unwrap_or(a)));
                ensure(left.len().saturating_mul(right.len()) <= MAX_DERIVATIVES, TOO_MANY)?;
                for &((_, i), x) in left {
                    for &((_, j), y) in right.iter().take_while(|own| b.is_some() || own.0.1 <= i) {
                        // A pair of operands stands for both of its orders, which meet on the diagonal.
                        let product = if i != j { x * y } else { b.map_or_else(|| x.square(), |_| (x + x) * y) };
                        own.push(((i.max(j) + 1, i.min(j)), curvature * product));
                    }
                }
            }
            gather(&mut own);
            self.spans[node] = self.derivatives.len()..self.derivatives.len() + own.len();
            self.derivatives.extend(&own);
            ensure(self.derivatives.len() <= MAX_DERIVATIVES, TOO_MANY)?;
        }
        Ok(())
    }
}
