//! The model that the solver works on: minimize one node of a flat tape, subject to ranges on others.

use std::sync::OnceLock;

use dashu_ratio::RBig;

use super::fit::MAX_PARAMETERS;
use super::graph::Graph;
use super::{Domain, Fit, Function, Grid, Implied, Node, Op, Row, Sparsity, cancelling_sizes};
use crate::interval::{Interval, Scalar, Tight};

/// From this many nodes on, only methods that take one pass over a fit's data are worth their time.
const MANY_NODES: usize = 1_000;

/// The nodes of a graph that make up a model.
#[derive(Clone, Debug, Default)]
pub struct Roots {
    /// `None` only while a component is being put together.
    pub objective: Option<usize>,
    pub rows: Vec<Row>,
    pub guards: Vec<usize>,
    pub outputs: Vec<usize>,
}

/// A point is feasible if it is within the variables' domains, the objective, rows and guards are defined, and the
/// rows hold. The tape has the variables first, then the other core nodes, then nodes that only implied rows use.
#[derive(Clone, Debug)]
pub struct Model {
    pub variables: Vec<Domain>,
    pub nodes: Vec<Node>,
    /// The same nodes with exact constants.
    pub ops: Vec<Op>,
    /// The number of core nodes.
    pub core: usize,
    /// Always minimized.
    pub objective: usize,
    pub rows: Vec<Row>,
    /// Nodes that must be defined, although simplification left no use for their values.
    pub guards: Vec<usize>,
    /// The node that gives each of the user's variables. Empty in a component.
    pub outputs: Vec<usize>,
    /// What every feasible point satisfies anyway. It serves lower bounds only.
    pub implied: Implied,
    /// At every feasible point, each node that is not conditional has its value in this range.
    pub ranges: Vec<Interval>,
    /// Whether a node is evaluated only on some branch of a choice, and may be undefined elsewhere.
    pub conditional: Vec<bool>,
    /// Whether a node takes only integer values.
    pub integral: Vec<bool>,
    /// The rough cost of one interval evaluation of the core, in interval additions.
    pub cost: u64,
    /// Whether rounded data give a row or a bound a margin.
    pub has_margin: bool,
    /// Whether [`Model::jumps_at`] any core node.
    pub has_jumps: bool,
    /// Whether every core node is linear, and whether some variable is an integer.
    pub is_linear: bool,
    pub has_integers: bool,
    pub has_equalities: bool,
    grids: OnceLock<Vec<Option<Grid>>>,
    sparsity: OnceLock<Option<Sparsity>>,
    fit: OnceLock<Option<Fit>>,
}

impl Model {
    /// Keeps what the roots need. `variables` are in increasing order, and include all that the roots use.
    pub fn extract(ops: &[Op], nodes: &[Node], variables: &[(usize, Domain)], roots: &Roots) -> (Graph, Roots) {
        let row_nodes = roots.rows.iter().map(|row| row.node);
        let mut pending: Vec<usize> = row_nodes.chain(roots.objective).collect();
        pending.extend(roots.guards.iter().chain(&roots.outputs));
        let mut new_index: rustc_hash::FxHashMap<usize, usize> =
            variables.iter().enumerate().map(|(new, &(old, _))| (old, new)).collect();
        let mut needed = Vec::new();
        while let Some(node) = pending.pop() {
            new_index.entry(node).or_insert_with(|| {
                needed.push(node);
                pending.extend(nodes[node].operands());
                usize::MAX
            });
        }
        needed.sort_unstable();
        let mut graph = Graph::new(variables.iter().map(|(_, domain)| domain.outer));
        for node in needed {
            let index = graph.append_copy(ops[node].renumbered(|old| new_index[&old]), &nodes[node]);
            new_index.insert(node, index);
        }
        let renumber = |nodes: &[usize]| nodes.iter().map(|node| new_index[node]).collect();
        let roots = Roots {
            objective: roots.objective.map(|node| new_index[&node]),
            rows: roots.rows.iter().map(|row| Row { node: new_index[&row.node], ..row.clone() }).collect(),
            guards: renumber(&roots.guards),
            outputs: renumber(&roots.outputs),
        };
        (graph, roots)
    }

    /// The graph must have just the nodes that the roots need.
    pub fn new(graph: Graph, variables: Vec<Domain>, roots: Roots) -> Model {
        let core = graph.nodes.len();
        let Roots { objective, rows, guards, outputs } = roots;
        let Graph { ops, nodes, ranges, .. } = graph;
        let mut model = Model {
            integral: integral_nodes(&nodes, &variables),
            conditional: (0..core).map(|node| node >= variables.len()).collect(),
            cost: 1 + nodes[..core].iter().map(Node::cost).sum::<u64>(),
            has_margin: rows.iter().any(|row| row.margin.is_some()) || variables.iter().any(|own| own.has_margin),
            has_jumps: false,
            is_linear: nodes.iter().all(Node::is_linear),
            has_integers: variables.iter().any(|own| own.integer),
            has_equalities: rows.iter().any(|row| row.is_equality),
            grids: OnceLock::new(),
            implied: Implied::default(),
            sparsity: OnceLock::new(),
            fit: OnceLock::new(),
            variables,
            nodes,
            ops,
            ranges,
            core,
            objective: objective.expect("a model has an objective"),
            rows,
            guards,
            outputs,
        };
        model.mark_unconditional(model.roots().chain(model.outputs.iter().copied()).collect());
        // What is defined on the whole box may as well be evaluated everywhere, and then relaxed like any node.
        if model.conditional.contains(&true) {
            model.mark_unconditional(model.total_nodes());
        }
        model.size_margins();
        model.has_jumps = (0..core).any(|node| model.jumps_at(node));
        model
    }

    /// Marks these nodes, and whatever they or other unconditional nodes are sure to evaluate.
    fn mark_unconditional(&mut self, nodes: Vec<usize>) {
        nodes.into_iter().for_each(|node| self.conditional[node] = false);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if !self.conditional[index] {
                node.sure_operands().for_each(|operand| self.conditional[operand] = false);
            }
        }
    }

    /// Takes on the nodes that a graph has added to the model's. They, and so their operands, are always defined.
    pub fn extend(&mut self, graph: Graph, implied: Implied) {
        (self.ops, self.nodes, self.ranges, self.implied) = (graph.ops, graph.nodes, graph.ranges, implied);
        self.integral = integral_nodes(&self.nodes, &self.variables);
        self.conditional.resize(self.nodes.len(), false);
        // A node that an implied row needs may be there already, on a branch of a choice.
        let Implied { rows, hints, aliases, estimates, .. } = &self.implied;
        let named = rows.iter().chain(hints).map(|row| row.node).chain(estimates.iter().map(|estimate| estimate.by));
        self.mark_unconditional(named.chain(aliases.iter().flat_map(|&(node, target)| [node, target])).collect());
        self.size_margins();
    }

    /// The [`cancelling_sizes`] of the first nodes, as many as have a range. None if the model has no margin.
    pub fn measure_terms(&self, ranges: &[Interval], sizes: &mut Vec<f64>) {
        cancelling_sizes(if self.has_margin { &self.nodes } else { &[] }, ranges, sizes);
    }

    /// Narrows each row's margin to what its terms can need within `ranges`.
    pub fn size_margins(&mut self) {
        let mut sizes = Vec::new();
        self.measure_terms(&self.ranges, &mut sizes);
        self.rows.iter_mut().chain(&mut self.implied.rows).for_each(|row| row.outer = row.outer_given(&sizes));
    }

    pub fn is_linear_program(&self) -> bool {
        self.is_linear && !self.has_integers
    }

    /// The values that integers leave to each sum. Empty if there is no such sum.
    pub fn grids(&self) -> &[Option<Grid>] {
        self.grids.get_or_init(|| self.find_grids())
    }

    pub fn core_nodes(&self) -> &[Node] {
        &self.nodes[..self.core]
    }

    /// The nodes that must be defined at a feasible point.
    pub fn roots(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().map(|row| row.node).chain([self.objective]).chain(self.guards.iter().copied())
    }

    /// For each variable of a presolved model, the first of the user's that equals it.
    pub fn user_indices(&self) -> Vec<usize> {
        let mut users = vec![None; self.variables.len()];
        for (user, &node) in self.outputs.iter().enumerate().filter(|(_, node)| **node < self.variables.len()) {
            users[node].get_or_insert(user);
        }
        users.into_iter().map(|user| user.expect("presolve keeps only the user's variables")).collect()
    }

    /// Whether each core node depends on no variable.
    pub fn constant_nodes(&self) -> Vec<bool> {
        let mut is_constant = vec![false; self.variables.len()];
        for node in &self.core_nodes()[self.variables.len()..] {
            is_constant.push(node.operands().all(|operand| is_constant[operand]));
        }
        is_constant
    }

    /// Whether a nonlinear operation depends on each core node.
    pub fn feeds_nonlinear(&self) -> Vec<bool> {
        let mut feeds = vec![false; self.core];
        for (index, node) in self.core_nodes().iter().enumerate().rev() {
            if feeds[index] || !node.is_linear() {
                node.operands().for_each(|operand| feeds[operand] = true);
            }
        }
        feeds
    }

    /// The nodes that the roots depend on, in increasing order, without the operands of leaves. `None` if there are
    /// more than `limit`.
    pub fn cone(
        &self,
        roots: impl IntoIterator<Item = usize>,
        is_leaf: impl Fn(usize) -> bool,
        limit: usize,
    ) -> Option<Vec<usize>> {
        let (mut pending, mut cone) = (std::collections::BinaryHeap::from_iter(roots), Vec::new());
        while let Some(node) = pending.pop() {
            if cone.last() != Some(&node) {
                (cone.len() < limit).then(|| cone.push(node))?;
                if !is_leaf(node) {
                    pending.extend(self.nodes[node].operands());
                }
            }
        }
        cone.reverse();
        Some(cone)
    }

    /// Holds every feasible point, and the margin.
    pub fn outer_box(&self) -> Vec<Interval> {
        self.variables.iter().map(|variable| variable.outer).collect()
    }

    /// For guesses: the model's own bounds, to the nearest doubles.
    pub fn bounds(&self) -> Vec<Interval> {
        self.variables.iter().map(|variable| variable.bounds).collect()
    }

    /// Whether a node is a step or a choice whose argument need not be an integer.
    pub fn jumps_at(&self, node: usize) -> bool {
        match self.nodes[node] {
            Node::Unary(ref function, argument) => function.is_step() && !self.integral[argument],
            Node::If { condition, .. } => !self.integral[condition],
            _ => false,
        }
    }

    /// Whether the objective is the same everywhere, so that every feasible point is a minimizer.
    pub fn is_system(&self) -> bool {
        matches!(self.nodes[self.objective], Node::Constant(_))
    }

    /// Fills `values` with the value of each core node at a point, or with its range on a box.
    #[inline]
    pub fn evaluate<S: Scalar>(&self, point: impl IntoIterator<Item = S>, values: &mut Vec<S>) {
        values.clear();
        values.extend(point);
        debug_assert_eq!(values.len(), self.variables.len());
        values.resize(self.core, S::of(0.0));
        for index in self.variables.len()..self.core {
            values[index] = self.nodes[index].value(index, values);
        }
    }

    /// Each core node's [`Op::exact_value`]. A variable given as `None` leaves unknown whatever depends on it.
    pub fn evaluate_exactly(&self, point: impl IntoIterator<Item = Option<RBig>>) -> Vec<Option<RBig>> {
        let mut values: Vec<Option<RBig>> = point.into_iter().collect();
        for index in self.variables.len()..self.core {
            values.push(self.ops[index].exact_value(index, &values));
        }
        values
    }

    /// Each core node's value at a rational point, rounded only where rationals cannot give it.
    pub fn enclose_at(&self, point: impl Iterator<Item = RBig>) -> Vec<Tight> {
        self.enclose_values(&self.evaluate_exactly(point.map(Some)))
    }

    /// Encloses what [`Model::evaluate_exactly`] gave for a whole point. An unknown value is enclosed from its operands.
    pub fn enclose_values(&self, values: &[Option<RBig>]) -> Vec<Tight> {
        let mut ranges = Vec::with_capacity(values.len());
        for (index, value) in values.iter().enumerate() {
            let enclosure = value.as_ref().map(|value| Tight(Interval::enclosing(value)));
            ranges.push(enclosure.unwrap_or_else(|| self.nodes[index].value(index, &ranges)));
        }
        ranges
    }

    pub fn fit(&self) -> Option<&Fit> {
        self.fit.get_or_init(|| Fit::find(self.core_nodes(), self.variables.len(), self.objective)).as_ref()
    }

    /// Whether a smooth objective has few continuous parameters and many terms, as a fit or a likelihood has.
    pub fn has_many_terms(&self) -> bool {
        self.core >= MANY_NODES
            && self.variables.len() + self.rows.len() <= MAX_PARAMETERS
            && self.variables.iter().all(|variable| !variable.integer)
            && !self.is_system()
            && !self.core_nodes().iter().any(Node::switches)
    }

    /// The pattern of the derivatives, or `None` if it would be too large to store.
    pub fn sparsity(&self) -> Option<&Sparsity> {
        self.sparsity.get_or_init(|| Sparsity::new(self.core_nodes(), self.variables.len())).as_ref()
    }
}

fn integral_nodes(nodes: &[Node], variables: &[Domain]) -> Vec<bool> {
    let is_integer = |value: Interval| value.is_point() && value.lo().fract() == 0.0;
    let mut integral: Vec<bool> = variables.iter().map(|variable| variable.integer).collect();
    for node in &nodes[variables.len()..] {
        let keeps_integers = match node {
            Node::Constant(value) => is_integer(*value),
            Node::Sum { constant, terms } => is_integer(*constant) && terms.iter().all(|t| is_integer(t.coefficient)),
            Node::Unary(Function::Polynomial(polynomial), _) => {
                polynomial.coefficients().iter().all(|&c| is_integer(c))
            }
            Node::Unary(function, _) => matches!(function, Function::Square | Function::Abs | Function::Power(1..)),
            _ => true,
        };
        let is_step = matches!(node, Node::Unary(function, _) if function.is_step());
        integral.push(is_step || (keeps_integers && node.operands().all(|operand| integral[operand])));
    }
    integral
}
