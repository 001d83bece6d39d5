//! Puts the expressions of a fit back together, where a variable and an equality stand for each residual or prediction.

use dashu_ratio::RBig;

use super::guards::needed_guards;
use crate::model::{Domain, Graph, MAX_PARAMETERS, Model, Op, Roots, Row};

/// For each variable that a row defines, that row. The variable is free and continuous, and is in no other row.
fn defining_rows(model: &Model) -> Vec<Option<usize>> {
    let count = model.variables.len();
    let mut uses = vec![0usize; model.core];
    model.rows.iter().map(|row| row.node).chain(model.guards.iter().copied()).for_each(|root| uses[root] += 1);
    for (index, node) in model.core_nodes().iter().enumerate().rev() {
        if uses[index] > 0 {
            node.operands().for_each(|operand| uses[operand] += uses[index].min(2));
        }
    }
    let is_defined = |&j: &usize| {
        j < count && uses[j] == 1 && !model.variables[j].integer && model.variables[j].sides().are_infinite()
    };
    let mut rows = vec![None; count];
    for (place, row) in model.rows.iter().enumerate().filter(|(_, row)| row.is_equality) {
        if let Op::Sum(_, terms) = &model.ops[row.node]
            && let Some(variable) = terms.iter().map(|term| term.0).find(is_defined)
        {
            rows[variable] = Some(place);
        }
    }
    rows
}

/// The model without those variables and rows, if they are most of it. Feasible points correspond one to one.
pub(super) fn inline_residuals(model: &Model) -> Option<Model> {
    let is_curved = !model.core_nodes().iter().all(|node| node.is_linear());
    (is_curved && model.variables.len() <= model.rows.len() + MAX_PARAMETERS).then_some(())?;
    let defining = defining_rows(model);
    let kept: Vec<usize> = (0..defining.len()).filter(|&variable| defining[variable].is_none()).collect();
    (kept.len() <= MAX_PARAMETERS && defining.len() > 3 * kept.len()).then_some(())?;
    let domains: Vec<Domain> = kept.iter().map(|&variable| model.variables[variable].clone()).collect();
    let (mut graph, mut images) = (Graph::new(domains.iter().map(|domain| domain.outer)), vec![None; model.core]);
    kept.iter().enumerate().for_each(|(image, &variable)| images[variable] = Some(image));
    // First what uses no defined variable, which includes all of each definition, and then the rest.
    let copy = |graph: &mut Graph, images: &mut [Option<usize>]| {
        for (index, node) in model.core_nodes().iter().enumerate().skip(defining.len()) {
            if images[index].is_none() && node.operands().all(|operand| images[operand].is_some()) {
                images[index] =
                    Some(match model.ops[index].renumbered(|operand| images[operand].unwrap_or_default()) {
                        Op::Sum(constant, terms) => graph.sum(constant, terms),
                        Op::Mul(a, b) => graph.mul(a, b),
                        op => graph.intern(op),
                    });
            }
        }
    };
    copy(&mut graph, &mut images);
    let (mut is_dropped, mut guards) = (vec![false; model.rows.len()], Vec::new());
    for (variable, place) in defining.iter().enumerate().filter_map(|(variable, row)| Some((variable, (*row)?))) {
        let Op::Sum(constant, terms) = &model.ops[model.rows[place].node] else { unreachable!("only a sum defines") };
        let pivot = &terms.iter().find(|term| term.0 == variable)?.1;
        let others = terms
            .iter()
            .filter(|term| term.0 != variable)
            .map(|(node, factor)| Some((images[*node]?, -factor / pivot)));
        let offset: RBig = (model.rows[place].sides.only_value()? - constant) / pivot;
        let definition = graph.sum(offset, others.collect::<Option<_>>()?);
        (images[variable], is_dropped[place]) = (Some(definition), true);
        guards.push(definition);
    }
    copy(&mut graph, &mut images);
    let image = |node: usize| images[node].expect("every node has been copied");
    let rows = model.rows.iter().zip(is_dropped).filter(|(_, is_dropped)| !is_dropped).map(|(row, _)| row);
    let rows: Vec<_> = rows.map(|row| Row { node: image(row.node), ..row.clone() }).collect();
    guards.extend(model.guards.iter().map(|&guard| image(guard)));
    let objective = image(model.objective);
    let guards = needed_guards(&graph, rows.iter().map(|row| row.node).chain([objective]), &guards);
    let roots = Roots {
        objective: Some(objective),
        rows,
        guards,
        outputs: model.outputs.iter().map(|&node| image(node)).collect(),
    };
    let (graph, roots) =
        Model::extract(&graph.ops, &graph.nodes, &Vec::from_iter(domains.iter().cloned().enumerate()), &roots);
    Some(Model::new(graph, domains, roots))
}
