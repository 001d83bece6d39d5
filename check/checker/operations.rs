//! The value and the derivatives of one node, from the ranges of its operands.
//!
//! Every node has a value at every point: an operation outside its domain gives 0. A *required* node is one that the
//! model evaluates at every feasible point, so there it is within its domain.

use super::elementary::{atan, cos, exp, log, pow, sin, small_integer};
use super::exact::enclose;
use super::graph::{Function, Graph, Op};
use super::interval::Interval;
use super::rows::Row;

const ENTIRE: Interval = Interval::ENTIRE;
const ZERO: Interval = Interval::ZERO;
const ONE: Interval = Interval::ONE;

pub struct Nodes {
    pub graph: Graph,
    /// The certificate may name only the nodes that it has declared, which are the first.
    pub declared: usize,
    /// For a sum, the sum less its node, which is zero. Its own term is the last.
    pub sums: Vec<Option<Row>>,
    pub is_required: Vec<bool>,
    /// Whether a node is an integer wherever the integer variables are.
    pub is_integral: Vec<bool>,
}

/// The derivatives of an operation by its operands. `second` has each pair once.
#[derive(Default)]
pub struct Partials {
    pub first: Vec<(usize, Interval)>,
    pub second: Vec<(usize, Option<usize>, Interval)>,
}

fn truth(may_fail: bool, may_hold: bool) -> Interval {
    Interval::new(if may_fail { 0.0 } else { 1.0 }, if may_hold { 1.0 } else { 0.0 })
}

impl Nodes {
    pub fn new(graph: Graph, declared: usize, is_integer: &[bool], roots: impl Iterator<Item = usize>) -> Nodes {
        let (mut sums, mut is_integral) = (Vec::new(), Vec::<bool>::new());
        for (node, op) in graph.ops.iter().enumerate() {
            is_integral.push(match *op {
                Op::Variable => is_integer[node],
                Op::Sum(ref sum) => {
                    sum.constant.is_int() && sum.terms.iter().all(|(&a, c)| is_integral[a] && c.is_int())
                }
                Op::Mul(a, b) | Op::If(_, a, b) => is_integral[a] && is_integral[b],
                Op::Pow(a, b) => is_integral[a] && graph.is_natural_number(b),
                Op::Apply(Function::Abs | Function::Pos, a) => is_integral[a],
                Op::Apply(function, _) => {
                    matches!(function, Function::Floor | Function::NonNegative | Function::IsZero)
                }
            });
            sums.push(if let Op::Sum(sum) = op {
                let terms = sum.terms.iter().map(|(&operand, factor)| (operand, enclose(factor)));
                Some(Row { constant: enclose(&sum.constant), terms: terms.chain([(node, -ONE)]).collect() })
            } else {
                None
            });
        }
        let mut is_required = vec![false; graph.ops.len()];
        roots.for_each(|root| is_required[root] = true);
        for (node, op) in graph.ops.iter().enumerate().rev() {
            let always_evaluated = if matches!(op, Op::If(..)) { 1 } else { usize::MAX };
            op.operands()
                .into_iter()
                .take(always_evaluated)
                .for_each(|operand| is_required[operand] |= is_required[node]);
        }
        Nodes { graph, declared, sums, is_required, is_integral }
    }

    pub fn count(&self) -> usize {
        self.graph.ops.len()
    }

    /// Whether the operands are within the operation's domain on all of their ranges.
    pub fn is_in_domain(&self, node: usize, ranges: &[Interval]) -> bool {
        match self.graph.ops[node] {
            Op::Apply(Function::Log, a) => ranges[a].lo > 0.0,
            Op::Pow(a, b) if small_integer(ranges[b]).is_some() => ranges[b].lo >= 0.0 || !ranges[a].contains(0.0),
            Op::Pow(a, b) => ranges[a].lo > 0.0 || (ranges[a].lo == 0.0 && ranges[b].lo >= 0.0),
            _ => true,
        }
    }

    /// The node's values within its domain.
    fn image(&self, node: usize, ranges: &[Interval]) -> Interval {
        match self.graph.ops[node] {
            Op::Variable => ranges[node],
            Op::Sum(_) => self.sums[node].as_ref().map_or(ENTIRE, |row| row.partial_range(row.terms.len() - 1, ranges)),
            Op::Mul(a, b) => ranges[a] * ranges[b],
            Op::Pow(a, b) => pow(ranges[a], ranges[b]),
            Op::If(condition, _, otherwise) if ranges[condition] == ZERO => ranges[otherwise],
            Op::If(condition, then, _) if !ranges[condition].contains(0.0) => ranges[then],
            Op::If(_, then, otherwise) => ranges[then].hull(ranges[otherwise]),
            Op::Apply(function, a) => match (function, ranges[a]) {
                (_, x) if x.is_empty() => x,
                (Function::Abs, x) => x.abs(),
                (Function::Pos, x) => Interval::new(x.lo.max(0.0), x.hi.max(0.0)),
                (Function::Floor, x) => Interval::new(x.lo.floor(), x.hi.floor()),
                (Function::NonNegative, x) => truth(x.lo < 0.0, x.hi >= 0.0),
                (Function::IsZero, x) => truth(x != ZERO, x.contains(0.0)),
                (Function::Exp, x) => exp(x),
                (Function::Log, x) => log(x),
                (Function::Sin, x) => sin(x),
                (Function::Cos, x) => cos(x),
                (Function::Atan, x) => atan(x),
            },
        }
    }

    /// The node's values for any values of the operands in their ranges.
    pub fn everywhere(&self, node: usize, ranges: &[Interval]) -> Interval {
        let image = self.image(node, ranges);
        if self.is_in_domain(node, ranges) { image } else { image.hull(ZERO) }
    }

    /// The node's values at the feasible points whose operands are in these ranges.
    pub fn where_feasible(&self, node: usize, ranges: &[Interval]) -> Interval {
        let range = if self.is_required[node] { self.image(node, ranges) } else { self.everywhere(node, ranges) };
        match self.graph.ops[node] {
            // `x * log(x)` falls from 0 until `x` is `1 / e`, where it is `-1 / e`.
            Op::Mul(x, other) if self.graph.ops[other] == Op::Apply(Function::Log, x) && ranges[x].hi > 0.0 => {
                let end = Interval::point(ranges[x].hi);
                range.meet(Interval::new(if end.hi < 0.36 { (end * log(end)).lo } else { -0.368 }, f64::INFINITY))
            }
            _ => range,
        }
    }

    /// `ranges` holds the node's own too. Where the operation may jump, its first derivative is entire, which holds the
    /// slope between any two points. At a kink that holds both slopes, and the second derivative is entire.
    /// A derivative by an operand that does not vary may be left out.
    pub fn partials(&self, node: usize, ranges: &[Interval], varies: impl Fn(usize) -> bool, partials: &mut Partials) {
        let (Partials { first, second }, value) = (partials, ranges[node]);
        first.clear();
        second.clear();
        let mut by = |operand: usize, [slope, curvature]: [Interval; 2]| {
            first.push((operand, slope));
            second.push((operand, None, curvature));
        };
        match self.graph.ops[node] {
            Op::Variable => {}
            Op::Sum(_) => first.extend(self.sums[node].iter().flat_map(|row| &row.terms).filter(|term| term.0 != node)),
            Op::Mul(a, b) => {
                first.extend([(a, ranges[b]), (b, ranges[a])]);
                second.push((a, Some(b), ONE));
            }
            Op::If(condition, _, otherwise) if ranges[condition] == ZERO => first.push((otherwise, ONE)),
            Op::If(condition, then, _) if !ranges[condition].contains(0.0) => first.push((then, ONE)),
            Op::If(condition, then, otherwise) => {
                [condition, then, otherwise].into_iter().for_each(|a| by(a, [ENTIRE; 2]))
            }
            Op::Pow(a, b) => {
                let (x, p) = (ranges[a], ranges[b]);
                let is_smooth = x.lo > 0.0 || (small_integer(p).is_some() && self.is_in_domain(node, ranges));
                let lowered = pow(x, p - ONE);
                by(a, if is_smooth { [p * lowered, p * (p - ONE) * pow(x, p - ONE - ONE)] } else { [ENTIRE; 2] });
                if varies(b) {
                    let log = if x.lo > 0.0 { log(x) } else { ENTIRE };
                    by(b, if x.lo > 0.0 { [value * log, value * log.square()] } else { [ENTIRE; 2] });
                    second.push((a, Some(b), if x.lo > 0.0 { lowered * (ONE + p * log) } else { ENTIRE }));
                }
            }
            Op::Apply(function, a) => by(a, derivatives(function, ranges[a], value)),
        }
        // A formula that is undefined, such as that for the slope of `0^0`, says nothing.
        let all = first.iter_mut().map(|own| &mut own.1).chain(second.iter_mut().map(|own| &mut own.2));
        all.filter(|own| own.is_empty()).for_each(|own| *own = ENTIRE);
    }
}

fn derivatives(function: Function, x: Interval, value: Interval) -> [Interval; 2] {
    match function {
        Function::Abs | Function::Pos => {
            let left = if function == Function::Abs { -ONE } else { ZERO };
            // A range that is only the kink may stand for a point of a box on either side of it.
            match (x.lo < 0.0, x.hi > 0.0) {
                (false, true) => [ONE, ZERO],
                (true, false) => [left, ZERO],
                _ => [left.hull(ONE), ENTIRE],
            }
        }
        Function::Floor | Function::NonNegative | Function::IsZero => [if value.is_point() { ZERO } else { ENTIRE }; 2],
        Function::Exp => [value; 2],
        Function::Log if x.lo > 0.0 => [x.recip(), -x.recip().square()],
        Function::Log => [ENTIRE; 2],
        Function::Sin => [cos(x), -value],
        Function::Cos => [-sin(x), -value],
        Function::Atan => {
            let slope = (ONE + x.square()).recip();
            [slope, -(x + x) * slope.square()]
        }
    }
}
