//! A linear form in nodes as a function of some inputs, with derivatives by the chain rule in forward mode.

use super::{Dag, Op, Partials, times};
use crate::interval::Interval;

const MAX_DERIVATIVES: usize = 4_000_000;

/// Derivatives by their slots: first one for each input, then the lower triangle of the second ones, row by row.
type Sparse = Vec<(u32, Interval)>;

/// Adds up derivatives slot by slot.
#[derive(Default)]
struct Accumulator {
    sums: Vec<Option<Interval>>,
    used: Vec<u32>,
}

impl Accumulator {
    #[inline]
    fn add(&mut self, slot: u32, term: Interval) {
        match &mut self.sums[slot as usize] {
            Some(sum) => *sum += term,
            empty => {
                *empty = Some(term);
                self.used.push(slot);
            }
        }
    }

    fn drain_into(&mut self, out: &mut Sparse) {
        self.used.sort_unstable();
        out.clear();
        out.extend(self.used.drain(..).filter_map(|slot| Some((slot, self.sums[slot as usize].take()?))));
    }
}

pub struct Jets<'d> {
    dag: &'d Dag,
    pub inputs: Vec<usize>,
    /// The nodes between the inputs and the outputs, in order.
    pub cone: Vec<usize>,
    /// For each node. Only those of the inputs and the cone mean anything.
    pub values: Vec<Interval>,
    derivatives: Vec<Sparse>,
    is_marked: Vec<bool>,
    accumulator: Accumulator,
    partials: Partials,
    result: Sparse,
    pub work: u64,
}

impl<'d> Jets<'d> {
    pub fn new(dag: &'d Dag) -> Self {
        let (inputs, cone, accumulator, partials, result) = Default::default();
        let (values, derivatives) = (vec![Interval::ENTIRE; dag.len()], vec![Sparse::new(); dag.len()]);
        let is_marked = vec![false; dag.len()];
        Jets { dag, inputs, cone, values, derivatives, is_marked, accumulator, partials, result, work: 0 }
    }

    /// Every variable that the outputs depend on, other than through the inputs, becomes a further input.
    pub fn select(&mut self, outputs: impl Iterator<Item = usize>, inputs: &[usize]) {
        inputs.clone_into(&mut self.inputs);
        self.cone.clear();
        inputs.iter().for_each(|&input| self.is_marked[input] = true);
        self.cone.extend(outputs.filter(|&node| !std::mem::replace(&mut self.is_marked[node], true)));
        let mut next = 0;
        while let Some(&node) = self.cone.get(next) {
            let operands = self.dag.ops[node].operands();
            self.cone.extend(operands.filter(|&own| !std::mem::replace(&mut self.is_marked[own], true)));
            next += 1;
        }
        inputs.iter().chain(&self.cone).for_each(|&node| self.is_marked[node] = false);
        self.cone.sort_unstable();
        self.inputs.extend(self.cone.drain(..self.cone.partition_point(|&node| node < self.dag.variables)));
    }

    /// The values on a box of the inputs.
    pub fn evaluate(&mut self, sides: impl IntoIterator<Item = Interval>) {
        self.inputs.iter().zip(sides).for_each(|(&input, side)| self.values[input] = side);
        self.cone.iter().for_each(|&node| self.values[node] = self.dag.enclose(node, &self.values, false));
        self.work += 4 * self.cone.len() as u64;
    }

    /// The values at the feasible points of a box. Tells whether there may be any.
    pub fn evaluate_feasible(&mut self, sides: impl IntoIterator<Item = Interval>) -> bool {
        self.inputs.iter().zip(sides).for_each(|(&input, side)| self.values[input] = side);
        self.work += 4 * self.cone.len() as u64;
        self.cone.iter().all(|&node| {
            self.values[node] = self.dag.enclose_feasible(node, &self.values);
            !self.values[node].is_empty()
        })
    }

    pub fn value(&self, terms: &[(usize, f64)]) -> Interval {
        terms.iter().fold(Interval::ZERO, |sum, own| sum + times(Interval::point(own.1), self.values[own.0]))
    }

    /// The slot of the second derivative by the inputs `i` and `j <= i`.
    pub fn slot(&self, i: usize, j: usize) -> usize {
        self.inputs.len() + i * (i + 1) / 2 + j
    }

    /// On the last values. `None` if there are more derivatives than a checker need handle.
    pub fn differentiate(&mut self, wants_second: bool) -> Option<()> {
        let (count, mut stored) = (self.inputs.len(), 0);
        let slots = if wants_second { self.slot(count, 0) } else { count };
        let (derivatives, sum) = (&mut self.derivatives, &mut self.accumulator);
        sum.sums.resize(sum.sums.len().max(slots), None);
        for (place, &input) in self.inputs.iter().enumerate() {
            derivatives[input].clear();
            derivatives[input].push((place as u32, Interval::ONE));
        }
        let slot = |i: u32, j: u32| count as u32 + i.max(j) * (i.max(j) + 1) / 2 + i.min(j);
        for &node in &self.cone {
            self.dag.partials(node, &self.values, &mut self.partials);
            let slopes = if let Op::Sum(_) = self.dag.ops[node] { self.dag.terms(node) } else { &self.partials.slopes };
            for &(operand, slope) in slopes {
                derivatives[operand].iter().for_each(|&(slot, own)| sum.add(slot, times(own, slope)));
                self.work += 2 * derivatives[operand].len() as u64;
            }
            let gradient = |node: usize| derivatives[node].iter().copied().take_while(|own| (own.0 as usize) < count);
            for &(a, curvature) in self.partials.curvatures.iter().filter(|_| wants_second) {
                for (i, x) in gradient(a) {
                    gradient(a).take_while(|own| own.0 < i).for_each(|(j, y)| sum.add(slot(i, j), curvature * (x * y)));
                    sum.add(slot(i, i), curvature * x.sqr());
                }
            }
            if let Some(([a, b], curvature)) = self.partials.mixed.filter(|_| wants_second) {
                for ((i, x), (j, y)) in gradient(a).flat_map(|left| gradient(b).map(move |right| (left, right))) {
                    sum.add(slot(i, j), times(curvature, if i == j { x * 2.0 * y } else { x * y }));
                }
            }
            self.work += 10 + 4 * sum.used.len() as u64;
            stored += sum.used.len();
            sum.drain_into(&mut derivatives[node]);
            (stored <= MAX_DERIVATIVES).then_some(())?;
        }
        Some(())
    }

    /// After [`Jets::differentiate`]: the form's derivatives by their slots. Those that are left out are zero.
    pub fn derivatives(&mut self, terms: &[(usize, f64)]) -> &[(u32, Interval)] {
        for &(node, factor) in terms {
            let factor = Interval::point(factor);
            self.derivatives[node].iter().for_each(|&(slot, own)| self.accumulator.add(slot, times(factor, own)));
        }
        self.accumulator.drain_into(&mut self.result);
        &self.result
    }

    /// The value and the first two derivatives of a form in one input. The second is zero unless it is wanted.
    pub fn along(&mut self, terms: &[(usize, f64)], side: Interval, wants_second: bool) -> [Interval; 3] {
        self.evaluate([side]);
        if self.differentiate(wants_second).is_none() {
            return [Interval::ENTIRE; 3];
        }
        let mut jet = [self.value(terms), Interval::ZERO, Interval::ZERO];
        self.derivatives(terms).iter().for_each(|&(slot, own)| jet[1 + slot as usize] = own);
        jet
    }
}
