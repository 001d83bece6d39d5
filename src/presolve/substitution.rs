//! Removes continuous variables that appear only linearly, and that one equality defines or one inequality holds back.

use dashu_ratio::RBig;

use super::cancellation::{cancelled_between, leaves_only_rounding};
use super::lowering::Lowered;
use crate::model::{Allowed, Form, MAX_BITS, Sides, as_node};

/// A variable in several rows is replaced only if that adds at most this many terms in all.
const MAX_FILL: usize = 8;
/// A pivot much smaller than the row's other linear coefficients would spoil the model's scaling.
const MIN_PIVOT_RATIO: f64 = 1e-4;

/// A variable that only this row keeps from improving the objective without end, as in an epigraph, and the side that does
/// so. Moving it to that side keeps a point feasible and improves it, so the row is tight at every minimizer.
fn held_back(
    (body, sides): (&Form, &Sides),
    objective: &Form,
    bounds: &[Allowed],
    is_alone: impl Fn(usize) -> bool,
) -> Option<(RBig, usize)> {
    (sides.lower.is_none() || sides.upper.is_none()).then_some(())?;
    body.terms.iter().find_map(|(monomial, factor)| {
        let variable = as_node(monomial).filter(|&own| is_alone(own))?;
        let falls = *objective.terms.get(monomial)? > RBig::ZERO;
        let end = |sides: &Sides, is_lower: bool| if is_lower { sides.lower.clone() } else { sides.upper.clone() };
        end(&bounds[variable].sides, falls).is_none().then_some(())?;
        Some((end(sides, falls == (*factor > RBig::ZERO))?, variable))
    })
}

/// Each removed variable with its definition, which may use variables that were removed later.
///
/// The defining row becomes the variable's bounds on its definition, so feasible points correspond one to one. Of
/// an inequality that leaves the points at which it is tight.
pub(super) fn substitute(
    lowered: &mut Lowered,
    allowed: &mut [Allowed],
    bounds: &[Allowed],
    is_candidate: impl Fn(usize) -> bool,
) -> Vec<(usize, Form)> {
    let mut removable: Vec<bool> = (0..bounds.len()).map(is_candidate).collect();
    let mut rows_of: Vec<Vec<usize>> = vec![Vec::new(); bounds.len()];
    let mut keep = |node: usize| removable.get_mut(node).map(|removable| *removable = false);
    lowered.builder.graph.nodes.iter().flat_map(|node| node.operands()).for_each(|node| _ = keep(node));
    for (row, form) in lowered.bodies.iter().chain([&lowered.objective]).enumerate() {
        for monomial in form.terms.keys() {
            match as_node(monomial).and_then(|node| rows_of.get_mut(node)) {
                Some(rows) => rows.extend((row < allowed.len()).then_some(row)),
                None => monomial.iter().for_each(|factor| _ = keep(factor.0)),
            }
        }
    }
    let mut definitions = Vec::new();
    let (equalities, others): (Vec<_>, Vec<_>) =
        (0..allowed.len()).partition(|&row| allowed[row].sides.only_value().is_some());
    for row in equalities.into_iter().chain(others) {
        let body = &lowered.bodies[row];
        let is_alone = |variable: usize| removable.get(variable) == Some(&true) && rows_of[variable] == [row];
        let (value, held) = match allowed[row].sides.only_value() {
            Some(value) => (value.clone(), None),
            None => match held_back((body, &allowed[row].sides), &lowered.objective, bounds, is_alone) {
                Some((side, variable)) => (side, Some(variable)),
                None => continue,
            },
        };
        let linear = || body.terms.iter().filter_map(|(monomial, factor)| Some((as_node(monomial)?, factor)));
        let variables = || linear().filter(|&(node, _)| node < bounds.len());
        let largest = variables().map(|(_, factor)| factor.to_f64_fast().abs()).fold(0.0, f64::max);
        let is_free = |variable: usize| bounds[variable].sides.are_infinite();
        let suits = |&(variable, factor): &(usize, &RBig)| {
            let other_rows = rows_of[variable].len().saturating_sub(1);
            let is_stable = factor.to_f64_fast().abs() >= MIN_PIVOT_RATIO * largest;
            let is_sparse =
                other_rows * body.terms.len().saturating_sub(2) <= MAX_FILL * if is_free(variable) { 4 } else { 1 };
            removable[variable]
                && held.is_none_or(|own| own == variable)
                && (other_rows == 0 || (is_stable && is_sparse))
        };
        let chosen =
            variables().filter(suits).min_by_key(|&(variable, _)| (!is_free(variable), rows_of[variable].len()));
        let Some((variable, _)) = chosen.filter(|_| body.bits() <= MAX_BITS / 4) else { continue };
        let key = vec![(variable, RBig::ONE)];
        let mut others = rows_of[variable].iter().filter(|&&other| other != row);
        if allowed[row].margin.is_some()
            && others.any(|&other| leaves_only_rounding(body, &lowered.bodies[other], &key))
        {
            continue;
        }
        let mut definition = std::mem::take(&mut lowered.bodies[row]);
        let Some(pivot) = definition.terms.remove(&key) else { unreachable!("the variable was found in this row") };
        // The row's margin passes to the definition, and with that to each row that uses it.
        let offset = definition.take_constant();
        let margin = allowed[row].solved(&pivot, &offset).margin;
        let folded = margin.folded[0].max(margin.folded[1]);
        definition.add_term(Vec::new(), offset - value);
        let mut definition = definition.scaled(&(RBig::NEG_ONE / pivot));
        let has_other_uses = rows_of[variable].len() > 1 || lowered.objective.terms.contains_key(&key);
        if has_other_uses
            && !is_free(variable)
            && definition.terms.keys().filter(|monomial| !monomial.is_empty()).count() > 1
        {
            // The other uses must still feel the variable's bounds, so they share one node with its row.
            let offset = definition.take_constant();
            let variables = definition.terms.keys().filter_map(as_node).filter(|&node| node < bounds.len());
            variables.for_each(|node| removable[node] = false);
            let (node, factor) = lowered.builder.scaled_node(&definition);
            definition = Form::node(node).scaled(&factor);
            definition.add_term(Vec::new(), offset);
        }
        for other in std::mem::take(&mut rows_of[variable]) {
            if let Some(factor) = lowered.bodies[other].terms.remove(&key) {
                for monomial in definition.terms.keys().filter(|m| !lowered.bodies[other].terms.contains_key(*m)) {
                    as_node(monomial).and_then(|node| rows_of.get_mut(node)).into_iter().for_each(|r| r.push(other));
                }
                let (body, addition) = (&mut lowered.bodies[other], definition.clone().scaled(&factor));
                if margin.is_some() {
                    let cancelled = cancelled_between(body, &addition, &lowered.builder.graph.ranges);
                    allowed[other].fold(cancelled + factor.to_f64_fast().abs() * folded);
                }
                body.add(addition);
            }
        }
        if let Some(factor) = lowered.objective.terms.remove(&key) {
            lowered.objective.add_multiple(&factor, &definition);
        }
        (lowered.bodies[row], allowed[row]) = (definition.clone(), bounds[variable].clone());
        allowed[row].fold(folded);
        definitions.push((variable, definition));
    }
    definitions
}
