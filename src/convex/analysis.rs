//! Finds the curvature of every node of a model.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::{Curvature, entropy, piecewise, quadratic, smooth};
use crate::curve::Directions;
use crate::effort::Stop;
use crate::interval::Interval;
use crate::model::{Function, Model, Node, Op};

/// The most nodes within a perspective.
const MAX_CONE: usize = 200;

/// What holds between any two points at which each node that is not conditional lies in its given range.
pub struct Analysis {
    pub curvatures: Vec<Curvature>,
    /// Each node's range at such points and between them, wherever it is defined.
    pub ranges: Vec<Interval>,
    /// Whether a node's curvature follows from more than that of its own operation and of its operands.
    pub is_atom: Vec<bool>,
}

/// Keeps what does not depend on the ranges.
pub struct Analyst<'m> {
    model: &'m Model,
    stop: &'m Stop,
    is_constant: Vec<bool>,
    is_linear: Vec<bool>,
    /// Whether the node is the base of a power.
    is_base: Vec<bool>,
    quadratics: FxHashMap<usize, Option<quadratic::Part>>,
    directions: Option<Directions>,
    /// The curvature of each shape of a curve, on the whole line. A loss function is the same for every datum.
    piecewise: FxHashMap<Vec<Op>, [bool; 2]>,
    /// Room for the curvatures within a perspective.
    in_ratios: Vec<Curvature>,
    pub work: u64,
}

impl<'m> Analyst<'m> {
    pub fn new(model: &'m Model, stop: &'m Stop) -> Self {
        let (is_constant, mut is_linear, mut is_base) = (model.constant_nodes(), Vec::new(), vec![false; model.core]);
        for node in model.core_nodes() {
            is_linear.push(node.is_linear() && node.operands().all(|operand| is_linear[operand]));
            if let Node::Unary(Function::Sqrt | Function::RealPower(_) | Function::Power(_), base) = node {
                is_base[*base] = true;
            }
        }
        let (quadratics, directions, piecewise, in_ratios) = Default::default();
        Analyst { model, stop, is_constant, is_linear, is_base, quadratics, directions, piecewise, in_ratios, work: 0 }
    }

    /// Along straight lines.
    pub fn analyse(&mut self, given: &[Interval]) -> Analysis {
        self.analyse_paths(given, &[])
    }

    /// Along paths that are straight in the logarithms of the marked variables, and in the other variables. The marked
    /// ones must be positive at both ends.
    pub fn analyse_paths(&mut self, given: &[Interval], is_logarithmic: &[bool]) -> Analysis {
        let model = self.model;
        let mut found = Analysis { curvatures: Vec::new(), ranges: given[..model.core].to_vec(), is_atom: Vec::new() };
        for (index, node) in model.core_nodes().iter().enumerate() {
            let mut range = node.value(index, &found.ranges);
            let mut curvature = match node {
                Node::Variable if is_logarithmic.get(index) == Some(&true) => Curvature::LOG_AFFINE,
                _ => self.by_operation(index, &found.curvatures, &found.ranges),
            };
            let mut is_atom = self.goes_beyond_operands(index, &found);
            if is_logarithmic.is_empty() && !self.is_constant[index] && !model.conditional[index] {
                let before = curvature.plain();
                curvature = self.as_a_whole(index, curvature, &found, &mut range);
                is_atom |= curvature.plain() != before && self.quadratics.get(&index).is_none_or(Option::is_none);
            }
            // Between two points a quasiconvex node is no higher than at both, and so within the given upper end.
            let [below, above] = curvature.quasi().map(|holds| holds && !model.conditional[index]);
            let lo = if above { given[index].lo() } else { f64::NEG_INFINITY };
            let kept = range.meet(Interval::new(lo, if below { given[index].hi() } else { f64::INFINITY }));
            found.ranges[index] = if kept.is_empty() { range } else { kept };
            found.is_atom.push(is_atom && curvature.plain() != [false; 2] && !curvature.is_affine());
            found.curvatures.push(curvature);
        }
        self.work += 12 * model.cost;
        found
    }

    fn goes_beyond_operands(&self, index: usize, found: &Analysis) -> bool {
        match self.model.nodes[index] {
            Node::Mul(a, b) => !self.is_constant[a] && !self.is_constant[b],
            Node::Unary(ref function, a) => {
                let range = found.ranges[a].meet(function.domain());
                !range.is_empty() && found.curvatures[a].composed(function, range).plain() == [false; 2]
            }
            _ => false,
        }
    }

    fn by_operation(&self, index: usize, curvatures: &[Curvature], ranges: &[Interval]) -> Curvature {
        let node = &self.model.nodes[index];
        if self.is_constant[index] {
            return if node.value(index, ranges).lo() >= 0.0 {
                Curvature::POSITIVE_CONSTANT
            } else {
                Curvature::AFFINE
            };
        }
        match *node {
            Node::Variable | Node::Constant(_) => Curvature::AFFINE,
            Node::Sum { mut constant, ref terms } => {
                let mut sum: Option<Curvature> = None;
                for term in terms {
                    if self.is_constant[term.node] {
                        constant += term.applied_to(ranges[term.node]);
                        continue;
                    }
                    let scaled = curvatures[term.node].scaled(term.coefficient);
                    sum = Some(sum.map_or_else(|| scaled.clone(), |sum| sum.plus(&scaled)));
                }
                sum.unwrap_or(Curvature::AFFINE).shifted(constant)
            }
            Node::Mul(a, b) if self.is_constant[a] => curvatures[b].scaled(ranges[a]),
            Node::Mul(a, b) if self.is_constant[b] => curvatures[a].scaled(ranges[b]),
            Node::Mul(a, b) => Curvature::product([a, b].map(|factor| (&curvatures[factor], ranges[factor]))),
            Node::Max(a, b) => curvatures[a].maximum(&curvatures[b]),
            Node::Unary(ref function, a) => {
                let exponent = if let Op::Power(_, exponent) = &self.model.ops[index] { Some(exponent) } else { None };
                curvatures[a].through(function, exponent, ranges[a])
            }
            Node::If { condition, then, otherwise } => match Node::decision(ranges[condition]) {
                Some(truth) => curvatures[if truth { then } else { otherwise }].clone(),
                None => Curvature::UNKNOWN,
            },
        }
    }

    /// The rules that look at more than one operation. They may also narrow the node's range.
    fn as_a_whole(&mut self, index: usize, mut known: Curvature, found: &Analysis, range: &mut Interval) -> Curvature {
        let is_settled = |known: &Curvature| known.plain() != [false; 2];
        let may_be_square = self.is_base[index] && known.upper > quadratic::SQUARE.upper && !self.is_linear[index];
        if is_settled(&known) && !may_be_square {
            return known;
        }
        let (model, is_linear, work) = (self.model, &self.is_linear, &mut self.work);
        let mut terms = match &model.ops[index] {
            Op::Sum(_, terms) => terms.clone(),
            _ => vec![(index, RBig::ONE)],
        };
        let part = self.quadratics.entry(index);
        let part = part.or_insert_with(|| quadratic::part(model, index, is_linear, may_be_square, self.stop, work));
        let mut rest = Curvature::AFFINE;
        if let Some(part) = part {
            if part.is_square {
                *range = Interval::new(range.lo().max(0.0), range.hi().max(0.0));
                return known.and(quadratic::SQUARE.clone());
            }
            terms.retain(|term| part.terms.binary_search(&term.0).is_err());
            rest = part.curvature.clone();
        }
        if is_settled(&known) {
            return known;
        }
        if let Node::Mul(a, b) = model.nodes[index] {
            known = known.and(self.perspective(a, b, found)).and(self.perspective(b, a, found));
        }
        rest = rest.plus(&entropy::take_divergences(model, &found.curvatures, &mut terms));
        let of_term = |(node, factor): &(usize, RBig)| match found.curvatures.get(*node) {
            Some(curvature) if *factor > RBig::ZERO => curvature.clone(),
            Some(curvature) => curvature.negated(),
            None => known.clone(),
        };
        let work = &mut self.work;
        // Terms in one argument are judged together where they do not agree one by one.
        let directions = self.directions.get_or_insert_with(|| Directions::new(model));
        terms.sort_by_key(|term| directions.of(term.0));
        for group in terms.chunk_by(|a, b| directions.of(a.0).is_some() && directions.of(a.0) == directions.of(b.0)) {
            let mut sum = group.iter().fold(Curvature::AFFINE, |sum, term| sum.plus(&of_term(term)));
            let is_new = group.len() > 1 || group[0].0 == index;
            if let Some(curve) = (is_new && !is_settled(&sum)).then(|| directions.curve(model, group)).flatten() {
                let argument = curve.argument_range(&found.ranges);
                *work += 4 * curve.cost();
                let plain = match curve.has_switches(model) {
                    true => {
                        let everywhere = || piecewise::bends(model, &curve, Interval::ENTIRE, work);
                        match *self.piecewise.entry(curve.shape(model)).or_insert_with(everywhere) {
                            [false, false] if argument != Interval::ENTIRE => {
                                piecewise::bends(model, &curve, argument, work)
                            }
                            plain => plain,
                        }
                    }
                    false => smooth::bends(model, &curve, argument, &found.ranges, work),
                };
                sum = Curvature::new(plain, [false; 2]);
            }
            rest = rest.plus(&sum);
            if !is_settled(&rest) {
                break;
            }
        }
        known.and(rest)
    }

    /// `scale * f` has the curvature that `f` has in ratios of affine nodes to an affine, positive `scale`: a point
    /// between two others has ratios between theirs, with weights that the factor `scale` puts right again.
    fn perspective(&mut self, scale: usize, f: usize, found: &Analysis) -> Curvature {
        let (model, ranges) = (self.model, &found.ranges);
        let is_affine = |node: usize| found.curvatures[node].is_affine();
        let reciprocal_of = |node: usize| match model.nodes[node] {
            Node::Unary(Function::Power(-1), base) => Some(base),
            _ => None,
        };
        let as_ratio = |node: usize| {
            let Node::Mul(a, b) = model.nodes[node] else {
                return (reciprocal_of(node) == Some(scale)).then_some(Curvature::AFFINE);
            };
            [(a, b), (b, a)].into_iter().find_map(|(above, below)| match reciprocal_of(below)? {
                below if below == scale && is_affine(above) => Some(Curvature::AFFINE),
                below if above == scale && is_affine(below) && ranges[below].lo() >= 0.0 => {
                    Some(Curvature::AFFINE.power(&RBig::NEG_ONE))
                }
                _ => None,
            })
        };
        let is_leaf = |node: usize| self.is_constant[node] || is_affine(node) || as_ratio(node).is_some();
        let cone =
            (is_affine(scale) && ranges[scale].lo() >= 0.0 && !is_leaf(f)).then(|| model.cone([f], is_leaf, MAX_CONE));
        // Without a division by the scale it could be zero.
        let divides = |node: usize| model.nodes[node].operands().chain([node]).any(|j| reciprocal_of(j) == Some(scale));
        let is_fit = |cone: &Vec<usize>| {
            cone.iter().all(|&node| !is_leaf(node) || self.is_constant[node] || as_ratio(node).is_some())
                && cone.iter().all(|&node| !matches!(model.nodes[node], Node::If { .. }))
                && (ranges[scale].lo() > 0.0
                    || cone.iter().any(|&node| divides(node))
                    || self.is_logged(cone, as_ratio))
        };
        let Some(cone) = cone.flatten().filter(is_fit) else { return Curvature::UNKNOWN };
        self.in_ratios.resize(model.core, Curvature::UNKNOWN);
        for &node in &cone {
            self.in_ratios[node] = as_ratio(node).unwrap_or_else(|| self.by_operation(node, &self.in_ratios, ranges));
        }
        Curvature::new(self.in_ratios[f].plain(), [false; 2])
    }

    /// Whether some logarithm has a ratio as its argument, so that the ratio's numerator is not zero.
    fn is_logged(&self, cone: &[usize], as_ratio: impl Fn(usize) -> Option<Curvature>) -> bool {
        cone.iter()
            .any(|&node| matches!(self.model.nodes[node], Node::Unary(Function::Log, a) if as_ratio(a).is_some()))
    }
}
