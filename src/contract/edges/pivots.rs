//! Finds the places at which a model's operations are singular. Any place would be sound; these are the useful ones.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use crate::interval::{Interval, exact, simplest_within};
use crate::model::{Function, Model, Node, Op};

/// The search for the cause of one singularity looks at this many nodes.
const MAX_VISITS: usize = 64;

/// How a node follows from a pivot's distance `t` from its place.
#[derive(Clone, Debug)]
pub enum Link {
    /// `offset + slope * t`.
    Line { offset: RBig, slope: RBig },
    /// `factor * (f(a) - f(b))`, given the nodes of the two values, where `a - b = slope * t`.
    Difference { factor: RBig, values: [usize; 2], slope: RBig },
    /// `a / b`, given the node of `1 / b`, where `a - b = slope * t`.
    Ratio { reciprocal: usize, slope: RBig },
}

/// A linear combination of nodes, less the value at which something is singular.
#[derive(Clone, Debug, Default)]
pub struct Pivot {
    pub links: Vec<(usize, Link)>,
    /// Pairs of nodes whose difference is this multiple of the distance.
    differences: Vec<([usize; 2], RBig)>,
}

impl Pivot {
    pub fn of_variable(variable: usize) -> Pivot {
        Pivot { links: vec![(variable, Link::Line { offset: RBig::ZERO, slope: RBig::ONE })], differences: Vec::new() }
    }

    /// Holds the distance. Only nodes that are evaluated everywhere take part in a pivot.
    pub fn range(&self, ranges: &[Interval]) -> Interval {
        let lines = self.links.iter().filter_map(|(node, link)| match link {
            Link::Line { offset, slope } => Some(ranges[*node].solved(offset, slope)),
            _ => None,
        });
        let differences =
            self.differences.iter().map(|([a, b], slope)| (ranges[*a] - ranges[*b]).solved(&RBig::ZERO, slope));
        lines.chain(differences).fold(Interval::ENTIRE, Interval::meet)
    }
}

/// Its first coefficient is 1.
type Combination = Vec<(usize, RBig)>;

#[derive(Default)]
pub struct Pivots {
    pub all: Vec<Pivot>,
    /// The sets of pivots that vanish together in one singularity.
    pub groups: Vec<Vec<usize>>,
    numbers: BTreeMap<(Combination, RBig), usize>,
}

/// A weighted sum of nodes as a constant, plus a multiple of a combination. Sums are opened one level deep.
fn combination(model: &Model, parts: &[(usize, RBig)]) -> Option<(RBig, RBig, Combination)> {
    let (mut constant, mut terms) = (RBig::ZERO, BTreeMap::<usize, RBig>::new());
    for (node, weight) in parts {
        match &model.ops[*node] {
            Op::Sum(own, operands) => {
                constant += own * weight;
                operands.iter().for_each(|(operand, factor)| *terms.entry(*operand).or_default() += factor * weight);
            }
            _ => *terms.entry(*node).or_default() += weight,
        }
    }
    terms.retain(|_, factor| !factor.is_zero());
    let lead = terms.values().next()?.clone();
    Some((constant, lead.clone(), terms.into_iter().map(|(node, factor)| (node, factor / &lead)).collect()))
}

impl Pivots {
    pub fn find(model: &Model) -> Pivots {
        let mut found = Pivots::default();
        for node in model.core_nodes() {
            if let Node::Unary(function, operand) = node
                && function.excludes(0.0)
                && !matches!(function, Function::XLogX)
                && model.ranges[*operand].contains(0.0)
            {
                let (mut group, mut visits) = (Vec::new(), MAX_VISITS);
                found.trace(model, *operand, Interval::ZERO, &mut group, &mut visits);
                group.sort_unstable();
                group.dedup();
                group
                    .retain(|&pivot| matches!(found.all[pivot].links[..], [(node, _)] if node < model.variables.len()));
                found.groups.extend((group.len() > 1).then_some(group));
            }
        }
        found.groups.sort_unstable();
        found.groups.dedup();
        found.link_sums(model);
        found
    }

    /// Follows the condition that a node has a value in `wanted` down to linear combinations.
    fn trace(&mut self, model: &Model, node: usize, wanted: Interval, group: &mut Vec<usize>, visits: &mut usize) {
        if wanted.meet(model.ranges[node]).is_empty() || *visits == 0 {
            return;
        }
        *visits -= 1;
        let is_zero = wanted.mag() < 1e-12;
        let mut follow =
            |this: &mut Pivots, operand: usize, wanted: Interval| this.trace(model, operand, wanted, group, visits);
        match (&model.nodes[node], &model.ops[node]) {
            (Node::Variable, _) if wanted.mag() < 1e15 => {
                let place = simplest_within(wanted.mid(), 1e-14 * wanted.mag() + 1e-15);
                let link = Link::Line { offset: place.clone(), slope: RBig::ONE };
                let pivot = self.pivot(vec![(node, RBig::ONE)], place);
                self.all[pivot].links = vec![(node, link)];
                group.push(pivot);
            }
            (Node::Sum { constant, terms }, _) if terms.len() == 1 => {
                follow(self, terms[0].node, (wanted - *constant) / terms[0].coefficient);
            }
            (Node::Sum { .. }, Op::Sum(constant, terms)) if is_zero => {
                if !self.link_difference(model, node) && !model.conditional[node] {
                    let own = combination(model, &[(node, RBig::ONE)]);
                    own.map(|(constant, lead, combination)| self.pivot(combination, -constant / lead));
                }
                terms.iter().filter(|_| constant.is_zero()).for_each(|term| follow(self, term.0, Interval::ZERO));
            }
            (&Node::Mul(a, b), _) if is_zero => [a, b].into_iter().for_each(|factor| follow(self, factor, wanted)),
            (&Node::Mul(a, b), _) if wanted.contains(1.0) => {
                for (above, reciprocal) in [(a, b), (b, a)] {
                    if let Node::Unary(Function::Power(-1), below) = model.nodes[reciprocal] {
                        self.link(model, node, [above, below], |slope| Link::Ratio { reciprocal, slope });
                    }
                }
            }
            (Node::Unary(function, operand), _) => {
                let (range, zero) = (function.preimage(model.ranges[*operand], wanted), Interval::ZERO);
                let at_zero = range.contains(0.0) && !function.value(zero).meet(wanted).is_empty();
                let ends = [range.lo(), range.hi()]
                    .into_iter()
                    .filter(|end| !range.is_empty() && !at_zero && end.abs() < 1e15);
                let near = |end: f64| Interval::new(end - 4e-15 * end.abs(), end + 4e-15 * end.abs());
                let mut places: Vec<Interval> = ends.map(near).chain(at_zero.then_some(zero)).collect();
                places.dedup_by(|next, kept| !next.meet(*kept).is_empty());
                places.into_iter().for_each(|place| follow(self, *operand, place));
            }
            _ => {}
        }
    }

    fn pivot(&mut self, combination: Combination, place: RBig) -> usize {
        *self.numbers.entry((combination, place)).or_insert_with(|| (self.all.len(), self.all.push(Pivot::default())).0)
    }

    /// Links a node to the pivot at which two others are equal.
    fn link(&mut self, model: &Model, node: usize, [a, b]: [usize; 2], link: impl FnOnce(RBig) -> Link) -> bool {
        let difference = combination(model, &[(a, RBig::ONE), (b, RBig::NEG_ONE)]);
        let Some((constant, lead, combination)) = difference.filter(|_| !model.conditional[a] && !model.conditional[b])
        else {
            return false;
        };
        let pivot = self.pivot(combination, -constant / &lead);
        if self.all[pivot].links.iter().all(|known| known.0 != node) {
            self.all[pivot].differences.push(([a, b], lead.clone()));
            self.all[pivot].links.push((node, link(lead)));
        }
        true
    }

    fn link_difference(&mut self, model: &Model, node: usize) -> bool {
        let Op::Sum(constant, terms) = &model.ops[node] else { return false };
        let [(first, factor), (second, opposite)] = terms.as_slice() else { return false };
        let (Node::Unary(function, a), Node::Unary(_, b)) = (&model.nodes[*first], &model.nodes[*second]) else {
            return false;
        };
        let is_same = model.ops[*first].has_operation_of(&model.ops[*second]);
        let link = |slope| Link::Difference { factor: factor.clone(), values: [*first, *second], slope };
        constant.is_zero()
            && *factor == -opposite
            && is_same
            && !function.is_step()
            && self.link(model, node, [*a, *b], link)
    }

    /// Every sum that is a line in a pivot's combination follows from that pivot.
    fn link_sums(&mut self, model: &Model) {
        let lengths: Vec<usize> = self.numbers.keys().map(|key| key.0.len()).filter(|&length| length > 1).collect();
        let longest = lengths.into_iter().max().unwrap_or(0);
        let may_match =
            |&node: &usize| matches!(&model.ops[node], Op::Sum(_, terms) if (2..=longest).contains(&terms.len()));
        for node in (0..model.core).filter(|&node| !model.conditional[node]).filter(may_match) {
            let Some((constant, slope, own)) = combination(model, &[(node, RBig::ONE)]) else { continue };
            let lowest = (own.clone(), exact(-f64::MAX));
            for ((_, place), &pivot) in self.numbers.range(lowest..).take_while(|(key, _)| key.0 == own) {
                if self.all[pivot].links.iter().all(|known| known.0 != node) {
                    let offset = &constant + &slope * place;
                    self.all[pivot].links.push((node, Link::Line { offset, slope: slope.clone() }));
                }
            }
        }
    }
}
