//! Splits a model into components that share no variable and whose objectives add up to the model's.

use dashu_ratio::RBig;

use super::implied::add_implied_rows;
use super::partition::Partition;
use super::symmetry;
use crate::domain::Propagator;
use crate::effort::Method;
use crate::model::{Model, Node, Op, Roots};
use crate::settings::Settings;

pub struct Component {
    pub model: Model,
    /// The index in the whole model of each of the component's variables.
    pub variables: Vec<usize>,
    /// Its variables of which a symmetry has left only some values. The minimizers may have any others.
    pub folded: Vec<usize>,
}

#[derive(Default)]
struct Part {
    variables: Vec<usize>,
    terms: Vec<(usize, RBig)>,
    roots: Roots,
}

/// The model's independent components, each with its declared bounds propagated and its implied rows added.
pub fn components(whole: &Model, settings: &Settings) -> Vec<Component> {
    let mut components = split(whole, !settings.disabled.contains(Method::Decomposition));
    for Component { model, folded, .. } in components.iter_mut().take_while(|_| !settings.stop.is_due()) {
        if !settings.disabled.contains(Method::Symmetry) {
            *folded = symmetry::fold(model);
        }
        let mut propagator = Propagator::new(model);
        // With no cutoff, the ranges hold at every feasible point. If there is none, the search will see that too.
        if propagator.load([]).and_then(|()| propagator.run()).is_ok() {
            model.ranges = propagator.ranges().to_vec();
            model.size_margins();
            if !settings.disabled.contains(Method::ImpliedRows) {
                add_implied_rows(model, settings.disabled);
            }
        }
    }
    components
}

/// At least one component. The first also has the objective's constant and whatever depends on no variable.
pub fn split(whole: &Model, decompose: bool) -> Vec<Component> {
    let (constant, terms) = match &whole.ops[whole.objective] {
        Op::Sum(constant, terms) => (constant.clone(), terms.clone()),
        Op::Constant(constant) => (constant.clone(), Vec::new()),
        _ => (RBig::ZERO, vec![(whole.objective, RBig::ONE)]),
    };
    let constraints = whole.rows.iter().map(|row| row.node).chain(whole.guards.iter().copied());
    let mut partition = connect(whole, constraints.chain(terms.iter().map(|term| term.0)));
    let count = whole.variables.len();
    let mut parts = vec![Part::default()];
    let mut part_of_variable = vec![0; count];
    for variable in 0..count {
        let first = partition.find(variable);
        if decompose && first == variable && variable > 0 {
            part_of_variable[variable] = parts.len();
            parts.push(Part::default());
        }
        parts[part_of_variable[first]].variables.push(variable);
    }
    let mut part_of = |node: usize| part_of_variable.get(partition.find(node)).copied().unwrap_or(0);
    terms.into_iter().for_each(|term| parts[part_of(term.0)].terms.push(term));
    whole.rows.iter().for_each(|row| parts[part_of(row.node)].roots.rows.push(row.clone()));
    whole.guards.iter().for_each(|&guard| parts[part_of(guard)].roots.guards.push(guard));
    let mut constant = Some(constant);
    parts.into_iter().map(|part| component(whole, part, constant.take().unwrap_or_default())).collect()
}

/// Unites each node under `roots` with those of its operands that depend on a variable.
fn connect(whole: &Model, roots: impl Iterator<Item = usize>) -> Partition {
    let mut is_used = vec![false; whole.core];
    roots.for_each(|root| is_used[root] = true);
    for (index, node) in whole.core_nodes().iter().enumerate().rev() {
        if is_used[index] {
            node.operands().for_each(|operand| is_used[operand] = true);
        }
    }
    let mut partition = Partition::new(whole.core);
    for (index, node) in whole.core_nodes().iter().enumerate().filter(|&(index, _)| is_used[index]) {
        for operand in node.operands() {
            if matches!(whole.nodes[partition.find(operand)], Node::Variable) {
                partition.unite(index, operand);
            }
        }
    }
    partition
}

fn component(whole: &Model, part: Part, constant: RBig) -> Component {
    let variables: Vec<_> =
        part.variables.iter().map(|&variable| (variable, whole.variables[variable].clone())).collect();
    let (outputs, factors): (Vec<usize>, Vec<RBig>) = part.terms.into_iter().unzip();
    let roots = Roots { outputs, ..part.roots };
    let (mut graph, mut roots) = Model::extract(&whole.ops, &whole.nodes, &variables, &roots);
    let terms = std::mem::take(&mut roots.outputs).into_iter().zip(factors).collect();
    roots.objective = Some(graph.sum(constant, terms));

    let domains = variables.into_iter().map(|(_, domain)| domain).collect();
    Component { model: Model::new(graph, domains, roots), variables: part.variables, folded: Vec::new() }
}
