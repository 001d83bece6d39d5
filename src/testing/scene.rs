//! A planted problem as the search's methods see it: one presolved model, on boxes with known feasible points.

use fastrand::Rng;

use super::planted::Planted;
use super::random::Draw;
use super::{NoValue, Real, Value, reference};
use crate::contract::NodeState;
use crate::domain::{Contracted, Propagator};
use crate::effort::Method;
use crate::interval::Interval;
use crate::model::{Model, Node};
use crate::presolve::{components, presolve};
use crate::settings::Settings;

/// A point of the user's variables in those of a presolved model.
pub fn presolved_point(model: &Model, point: &[Real]) -> Vec<Real> {
    let source = |variable| model.outputs.iter().position(|&node| node == variable).expect("it is one of the user's");
    (0..model.variables.len()).map(|variable| point[source(variable)].clone()).collect()
}

pub struct Scene {
    pub planted: Planted,
    /// With its implied rows.
    pub model: Model,
    /// Each node's value at the planted point.
    pub values: Vec<Value>,
    settings: Settings,
}

/// A box after propagation, and each node's value at some points of interest in it. The first is the planted one.
pub struct Visit<'s> {
    scene: &'s Scene,
    pub node: NodeState<'s>,
    pub points: Vec<Vec<Value>>,
}

impl Scene {
    pub fn new(random: &mut Rng) -> Scene {
        let mut planted = if random.chance(0.25) { Planted::of_atoms(random) } else { Planted::new(random) };
        if random.chance(0.4) {
            // Loose rows are still estimated from both sides, and let sampled points be feasible.
            planted.is_optimal = false;
            for row in &mut planted.problem.constraints {
                (row.lower, row.upper) = (row.lower - 1e6, row.upper + 1e6);
            }
        }
        Scene::of(planted)
    }

    pub fn of(planted: Planted) -> Scene {
        let whole = presolve(&planted.problem, planted.reading()).expect("the problem is feasible");
        // A symmetry might keep a copy of the point in its place.
        let settings = Settings {
            disabled: [Method::Decomposition, Method::Symmetry].into_iter().collect(),
            ..planted.settings()
        };
        let model = components(&whole, &settings).remove(0).model;
        let values = reference::nodes(&model, &presolved_point(&whole, &planted.point));
        Scene { planted, model, values, settings }
    }

    /// The model's bounds, then two boxes around the planted point, each within the one before.
    pub fn visits(&self, random: &mut Rng) -> Vec<Visit<'_>> {
        let mut sides = self.model.outer_box();
        let mut visits = vec![self.visit(random, &sides)];
        for reach in [random.size(0.0, 1.5), random.size(-5.0, 0.0)] {
            for (side, value) in sides.iter_mut().zip(self.values.iter().flatten().map(Real::doubles)) {
                *side = side.meet(random.around(value)).meet(value + Interval::UNIT * reach);
            }
            visits.push(self.visit(random, &sides));
        }
        visits
    }

    fn visit(&self, random: &mut Rng, sides: &[Interval]) -> Visit<'_> {
        let (model, mut points) = (&self.model, vec![self.values.clone()]);
        for _ in 0..random.u8(..4) {
            let coordinates = sides.iter().zip(&model.variables).map(|(&side, domain)| {
                Real::from(if domain.integer { random.inside(side.integers()).round() } else { random.inside(side) })
            });
            let values = reference::nodes(model, &coordinates.collect::<Vec<_>>());
            points.extend((reference::is_feasible(model, &values) == Some(true)).then_some(values));
        }
        let objectives =
            points.iter().map(|values| values[model.objective].as_ref().map_or(Interval::ENTIRE, Real::doubles));
        let cutoff = if random.bool() { objectives.fold(Interval::EMPTY, Interval::hull).hi() } else { f64::INFINITY };
        let mut visit = Visit { scene: self, node: NodeState::new(model, &self.settings), points };
        let known = sides.iter().copied().enumerate().chain([(model.objective, Interval::at_most(cutoff))]);
        visit.check(|propagator| propagator.load(known));
        visit
    }
}

impl<'s> Visit<'s> {
    pub fn check(&mut self, method: impl FnOnce(&mut Propagator<'s>) -> Contracted) {
        self.check_node(|node| method(&mut node.propagator));
    }

    /// Applies a method and propagates. Every node that has a value at one of the points must keep it in its range.
    pub fn check_node(&mut self, method: impl FnOnce(&mut NodeState<'s>) -> Contracted) {
        let before = self.node.propagator.ranges().to_vec();
        let result = method(&mut self.node).and_then(|()| self.node.propagator.run());
        assert!(result.is_ok(), "the box {before:?} is called empty\n{}", self.describe());
        for values in &self.points {
            let exact: Vec<_> =
                values.iter().map(|value| value.as_ref().map_or(Interval::ENTIRE, Real::doubles)).collect();
            let evaluated = evaluated_nodes(&self.scene.model, &exact);
            for (node, (value, &range)) in values.iter().zip(self.node.propagator.ranges()).enumerate() {
                let is_kept = match value {
                    Ok(value) => value.may_lie_in(range) || !evaluated[node],
                    Err(reason) => *reason == NoValue::Unknown || !self.node.propagator.is_evaluated(node),
                };
                assert!(is_kept, "node {node} goes from {before:?} to {range:?}\n{}", self.describe());
            }
        }
    }

    pub fn describe(&self) -> String {
        format!("{:?}\n{:?}\nat {:?}", self.scene.planted, self.scene.model.ops, self.points)
    }
}

/// Whether each node is evaluated at every point whose values lie in `ranges`.
fn evaluated_nodes(model: &Model, ranges: &[Interval]) -> Vec<bool> {
    let mut evaluated: Vec<bool> = model.conditional.iter().map(|conditional| !conditional).collect();
    for (index, node) in model.nodes.iter().enumerate().rev() {
        if evaluated[index] {
            node.sure_operands().for_each(|operand| evaluated[operand] = true);
            if let Node::If { condition, then, otherwise } = *node
                && let Some(truth) = Node::decision(ranges[condition])
            {
                evaluated[if truth { then } else { otherwise }] = true;
            }
        }
    }
    evaluated
}
