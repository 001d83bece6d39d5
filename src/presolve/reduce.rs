//! From the user's problem to a model with the same feasible points and objective, by exact steps only.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::dependence::free_dependent_rows;
use super::guards::needed_guards;
use super::lowering::{Lowered, lower};
use super::substitution::substitute;
use crate::interval::Interval;
use crate::model::{Domain, Form, Graph, Model, Problem, Roots, Row, Sides, as_node};

/// Lowering is repeated while singleton rows fix variables or settle their signs, at most this often.
const MAX_ROUNDS: usize = 4;

type FixedValues = Vec<Option<RBig>>;

/// Gives `None` if the problem is proved infeasible. The model's outputs are the user's variables.
pub fn presolve(problem: &Problem, row_tol: f64) -> Option<Model> {
    let variables = &problem.variables;
    let mut sides: Vec<Sides> = problem.constraints.iter().map(|row| Sides::of(row, row_tol)).collect();
    let mut bounds: Vec<Sides> =
        variables.iter().map(|variable| Sides::between(variable.lower, variable.upper)).collect();
    let (mut lowered, fixed) = lower_with_bounds(problem, &mut bounds, &mut sides)?;
    let is_candidate = |variable: usize| !variables[variable].integer && fixed[variable].is_none();
    let definitions = substitute(&mut lowered, &mut sides, &bounds, is_candidate);
    if !free_dependent_rows(&lowered.bodies, &mut sides) {
        return None;
    }
    let Lowered { mut builder, objective, bodies, guards } = lowered;
    let mut short_first: Vec<_> = bodies.iter().chain([&objective]).flat_map(|form| form.terms.keys()).collect();
    short_first.retain(|monomial| monomial.len() == 2);
    short_first.into_iter().for_each(|monomial| _ = builder.monomial(monomial));

    let mut outputs: Vec<usize> = (0..variables.len()).collect();
    for (variable, value) in fixed.iter().enumerate() {
        outputs[variable] = value.clone().map_or(variable, |value| builder.graph.constant(value));
    }
    for (variable, definition) in definitions.iter().rev() {
        let mut resolved = Form::default();
        for (monomial, factor) in &definition.terms {
            let later = as_node(monomial).and_then(|node| outputs.get(node));
            resolved.add_term(later.map_or_else(|| monomial.clone(), |&node| vec![(node, RBig::ONE)]), factor.clone());
        }
        outputs[*variable] = builder.node(&resolved);
    }
    let kept = || (0..variables.len()).filter(|&variable| outputs[variable] == variable);

    // Rows on one node are merged, which also turns two opposite inequalities into an equality.
    let mut merged: BTreeMap<usize, Sides> = kept().map(|variable| (variable, bounds[variable].clone())).collect();
    for (mut body, sides) in bodies.into_iter().zip(sides).filter(|(_, sides)| *sides != Sides::default()) {
        let offset = body.take_constant();
        if body.terms.is_empty() {
            sides.contains(&offset).then_some(())?;
            continue;
        }
        let (node, factor) = builder.scaled_node(&body);
        let known = merged.entry(node).or_default();
        *known = known.meet(&sides.solved(&factor, &offset));
    }
    let mut domains = Vec::new();
    let mut rows = Vec::new();
    for (node, sides) in merged {
        let variable = variables.get(node);
        let row =
            Row::new(node, if variable.is_some_and(|variable| variable.integer) { sides.integers() } else { sides });
        if row.sides.are_crossed() {
            return None;
        }
        if let Some(variable) = variable {
            domains.push((node, Domain { bounds: row.outer, integer: variable.integer, start: variable.start }));
        }
        // A variable's bounds were rounded outward, so its row stays unless they were exact.
        if variable.is_none() || row.outer != row.inner {
            rows.push(row);
        }
    }
    let objective = builder.node(&objective);
    let graph = builder.graph;
    let guards = needed_guards(&graph, rows.iter().map(|row| row.node).chain([objective]), &guards);
    let roots = Roots { objective: Some(objective), rows, guards, outputs };
    let (graph, roots) = Model::extract(&graph.ops, &graph.nodes, &domains, &roots);

    Some(Model::new(graph, domains.into_iter().map(|(_, domain)| domain).collect(), roots))
}

/// Moves rows on one variable into its bounds. Also gives the values that the lowering took variables to have.
fn lower_with_bounds(problem: &Problem, bounds: &mut [Sides], sides: &mut [Sides]) -> Option<(Lowered, FixedValues)> {
    let settle = |bounds: &mut [Sides]| -> Option<Vec<Interval>> {
        let settled = bounds.iter_mut().zip(&problem.variables).map(|(bounds, variable)| {
            if variable.integer {
                *bounds = bounds.integers();
            }
            (!bounds.are_crossed()).then(|| bounds.outer_and_inner().0)
        });
        settled.collect()
    };
    let mut ranges = settle(bounds)?;
    for round in 1.. {
        let fixed: FixedValues = bounds.iter().map(|bounds| bounds.only_value().cloned()).collect();
        let lowered = lower(problem, Graph::new(ranges.iter().copied()), &fixed);
        for (body, sides) in lowered.bodies.iter().zip(&mut *sides).filter(|(body, _)| body.terms.len() <= 2) {
            let mut body = body.clone();
            let offset = body.take_constant();
            if let Some((monomial, factor)) = body.as_term()
                && let Some(bounds) = as_node(monomial).and_then(|node| bounds.get_mut(node))
            {
                *bounds = bounds.meet(&std::mem::take(sides).solved(factor, &offset));
            }
        }
        let narrowed = settle(bounds)?;
        let gains = |variable: usize| {
            let (before, after) = (ranges[variable].lo(), narrowed[variable].lo());
            fixed[variable].is_none()
                && (bounds[variable].only_value().is_some() || (before <= 0.0 && after >= 0.0 && after > before))
        };
        if round == MAX_ROUNDS || !(0..bounds.len()).any(gains) {
            return Some((lowered, fixed));
        }
        ranges = narrowed;
    }
    unreachable!("the last round returns")
}
