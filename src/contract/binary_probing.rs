//! Probing: fixes each binary variable both ways at the root, and keeps what follows for the separators.

use super::{Contractor, MAX_PASS_WORK, NodeState};
use crate::domain::{Contracted, Propagator, Snapshot};
use crate::interval::Interval;
use crate::model::{Model, Node};
use crate::relax::cuts::{Dependence, Implications};

const BINARY: Interval = Interval::new(0.0, 1.0);
const MAX_IMPLICATIONS: usize = 500_000;
/// A range depends on a binary if an end moves by this share of its width, or of its size.
const MIN_CHANGE: f64 = 1e-3;
/// The variables are probed again once the open ones have fallen to this share.
const REPEAT_SHARE: f64 = 0.8;

pub struct BinaryProbing {
    start: Snapshot,
    sides: [Snapshot; 2],
    /// The variables, the nonlinear nodes and the arguments of functions.
    watched: Vec<usize>,
    last_count: usize,
}

impl BinaryProbing {
    pub fn new(model: &Model) -> Option<Self> {
        model.has_integers.then_some(())?;
        let mut is_watched =
            Vec::from_iter(model.nodes.iter().map(|node| !node.is_linear() || matches!(node, Node::Variable)));
        for node in model.nodes.iter().filter(|node| matches!(node, Node::Unary(..))) {
            node.operands().for_each(|argument| is_watched[argument] = true);
        }
        let watched = (0..model.nodes.len()).filter(|&node| is_watched[node] && !model.conditional[node]).collect();
        Some(BinaryProbing { start: Snapshot::default(), sides: Default::default(), watched, last_count: usize::MAX })
    }

    /// Each point of interest has the variable at 0 or at 1, so it lies in the ranges of one of the two sides.
    fn probe(&mut self, propagator: &mut Propagator, variable: usize, found: &mut Implications) -> Contracted {
        propagator.save(&mut self.start);
        for value in 0..2 {
            let result = propagator.narrow(variable, Interval::point(value as f64)).and_then(|()| propagator.run());
            propagator.save(&mut self.sides[value]);
            propagator.restore(&self.start);
            if result.is_err() {
                return propagator
                    .narrow(variable, Interval::point(1.0 - value as f64))
                    .and_then(|()| propagator.run());
            }
        }
        propagator.work += self.watched.len() as u64 / 2;
        for &node in self.watched.iter().filter(|&&node| node != variable) {
            let (range, ranges) = (self.start.ranges[node], self.sides.each_ref().map(|side| side.ranges[node]));
            if ranges == [range; 2] {
                continue;
            }
            propagator.narrow(node, ranges[0].hull(ranges[1]))?;
            if found.size() >= MAX_IMPLICATIONS {
                continue;
            } else if node < propagator.sides().len() && is_binary(propagator, node) {
                for (value, own) in ranges.into_iter().enumerate().filter(|(_, own)| own.is_point()) {
                    found.add_conflict((2 * variable + value) as u32, (2 * node) as u32 + u32::from(own.lo() == 0.0));
                }
            } else if differ(ranges) {
                found.dependences.push(Dependence { node: node as u32, binary: variable as u32, ranges });
            }
        }
        propagator.run()
    }
}

fn is_binary(propagator: &Propagator, variable: usize) -> bool {
    propagator.model().integral[variable] && propagator.ranges()[variable] == BINARY
}

fn differ([off, on]: [Interval; 2]) -> bool {
    let is_far =
        |a: f64, b: f64| a != b && (a - b).abs() >= MIN_CHANGE * off.hull(on).width().min(a.abs().max(b.abs()));
    is_far(off.lo(), on.lo()) || is_far(off.hi(), on.hi())
}

fn binaries(propagator: &Propagator) -> impl Iterator<Item = usize> {
    (0..propagator.sides().len()).filter(|&variable| is_binary(propagator, variable))
}

impl Contractor for BinaryProbing {
    fn applies(&mut self, node: &NodeState) -> bool {
        node.depth == 0
            && node.fractions().next().is_some()
            && (1..(REPEAT_SHARE * self.last_count as f64) as usize).contains(&binaries(&node.propagator).count())
    }

    /// Fractional variables go first, in case the work runs out.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let mut order = Vec::from_iter(binaries(&node.propagator));
        let fractional = Vec::from_iter(node.fractions().map(|fraction| fraction.0));
        order.sort_by_key(|variable| fractional.binary_search(variable).is_err());
        let (mut found, until) = (Implications::default(), node.propagator.work + MAX_PASS_WORK);
        self.last_count = order.len();
        for variable in order {
            if node.propagator.work > until || node.settings.stop.is_due() {
                break;
            } else if is_binary(&node.propagator, variable) {
                self.probe(&mut node.propagator, variable, &mut found)?;
            }
        }
        found.sort();
        node.workspace
            .relaxation
            .iter_mut()
            .for_each(|own| own.set_implications(std::mem::take(&mut found), node.propagator.ranges()));
        Ok(())
    }
}
