//! From the user's problem to a model with the same minimizers and objective, by exact steps only.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::dependence::free_dependent_rows;
use super::guards::needed_guards;
use super::lowering::{Lowered, lower};
use super::residuals::inline_residuals;
use super::substitution::substitute;
use crate::interval::Interval;
use crate::model::{Allowed, Domain, Form, Graph, Margin, Model, Problem, Roots, Row, as_node};
use crate::settings::Reading;

/// Lowering is repeated while singleton rows fix variables or settle their signs, at most this often.
const MAX_ROUNDS: usize = 4;

type FixedValues = Vec<Option<RBig>>;

/// Gives `None` if the problem is proved infeasible. The model's outputs are the user's variables.
pub fn presolve(problem: &Problem, reading: Reading) -> Option<Model> {
    let (variables, margin) = (&problem.variables, Margin::of(problem, reading));
    let mut allowed: Vec<_> =
        problem.constraints.iter().map(|row| Allowed::for_constraint(row, reading, margin)).collect();
    let mut bounds: Vec<_> = variables.iter().map(|own| Allowed::for_variable(own, reading, margin)).collect();
    let (mut lowered, fixed) = lower_with_bounds(problem, reading, margin, &mut bounds, &mut allowed)?;
    let is_candidate = |variable: usize| !variables[variable].integer && fixed[variable].is_none();
    let definitions = substitute(&mut lowered, &mut allowed, &bounds, is_candidate);
    if !free_dependent_rows(&lowered.bodies, &mut allowed) {
        return None;
    }
    let Lowered { mut builder, objective, bodies, guards, .. } = lowered;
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
    let mut merged: BTreeMap<usize, Allowed> = kept().map(|own| (own, std::mem::take(&mut bounds[own]))).collect();
    for (mut body, allowed) in bodies.into_iter().zip(allowed).filter(|(_, allowed)| !allowed.sides.are_infinite()) {
        let offset = body.take_constant();
        if body.terms.is_empty() && allowed.sides.contains(&offset) {
            continue;
        }
        // A row on a constant that misses within the margin stays, so that no point is proved.
        let is_ruled_out = || !margin.is_some() || allowed.outer(0.0).meet(Interval::enclosing(&offset)).is_empty();
        if body.terms.is_empty() && is_ruled_out() {
            return None;
        }
        let (node, factor) = builder.scaled_node(&body);
        merged.entry(node).or_default().restrict(allowed.solved(&factor, &offset));
    }
    let (mut domains, mut rows) = (Vec::new(), Vec::new());
    for (node, allowed) in merged {
        match variables.get(node) {
            Some(variable) => domains.push((node, Domain::new(variable, allowed)?)),
            None if allowed.is_empty(f64::INFINITY) => return None,
            None => rows.push(Row::new(node, allowed)),
        }
    }
    let objective = builder.node(&objective);
    let graph = builder.graph;
    let guards = needed_guards(&graph, rows.iter().map(|row| row.node).chain([objective]), &guards);
    let roots = Roots { objective: Some(objective), rows, guards, outputs };
    let (graph, roots) = Model::extract(&graph.ops, &graph.nodes, &domains, &roots);

    let model = Model::new(graph, domains.into_iter().map(|(_, domain)| domain).collect(), roots);
    Some(inline_residuals(&model).unwrap_or(model))
}

/// Moves rows on one variable into its bounds. Also gives the values that the lowering took variables to have.
fn lower_with_bounds(
    problem: &Problem,
    reading: Reading,
    margin: Margin,
    bounds: &mut [Allowed],
    allowed: &mut [Allowed],
) -> Option<(Lowered, FixedValues)> {
    let settle = |bounds: &mut [Allowed]| -> Option<Vec<Interval>> {
        let settled = bounds.iter_mut().zip(&problem.variables).map(|(bounds, variable)| {
            if variable.integer {
                bounds.round_to_integers();
            }
            let outer = if variable.integer { bounds.outer(0.0).integers() } else { bounds.outer(0.0) };
            (!bounds.is_empty(0.0) && !outer.is_empty()).then_some(outer)
        });
        settled.collect()
    };
    let mut ranges = settle(bounds)?;
    for round in 1.. {
        let fixed: FixedValues =
            bounds.iter().zip(&problem.variables).map(|(bounds, own)| bounds.fixed_value(own).cloned()).collect();
        let lowered = lower(problem, reading.numbers, margin.is_some(), Graph::new(ranges.iter().copied()), bounds);
        let rows = lowered.bodies.iter().zip(&mut *allowed).zip(&lowered.folded);
        for ((body, allowed), &folded) in rows.filter(|((body, _), _)| body.terms.len() <= 2) {
            let mut body = body.clone();
            let offset = body.take_constant();
            if let Some((monomial, factor)) = body.as_term()
                && let Some(bounds) = as_node(monomial).and_then(|node| bounds.get_mut(node))
            {
                allowed.fold(folded);
                bounds.restrict(std::mem::take(allowed).solved(factor, &offset));
            }
        }
        let narrowed = settle(bounds)?;
        let gains = |variable: usize| {
            let (before, after) = (ranges[variable].lo(), narrowed[variable].lo());
            fixed[variable].is_none()
                && (bounds[variable].fixed_value(&problem.variables[variable]).is_some()
                    || (before <= 0.0 && after >= 0.0 && after > before))
        };
        if round == MAX_ROUNDS || !(0..bounds.len()).any(gains) {
            allowed.iter_mut().zip(&lowered.folded).for_each(|(allowed, &folded)| allowed.fold(folded));
            return Some((lowered, fixed));
        }
        ranges = narrowed;
    }
    unreachable!("the last round returns")
}
