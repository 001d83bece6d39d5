//! A linear model as a program in rationals, and its best vertex.

use dashu_ratio::RBig;

use crate::effort::Stop;
use crate::exact::{Finding, Program, Simplex};
use crate::model::{Model, Node, Op, Sides};

/// Some tens of milliseconds.
const MAX_WORK: u64 = 20_000_000;

/// The model's columns are its variables, and then the sums that other sums use. Gives the objective's constant too.
/// `sides` says what a variable or a row allows, by its node and its exact sides.
pub fn exact_program(model: &Model, sides: impl Fn(usize, Sides) -> Sides) -> (Program, RBig) {
    let variables = model.variables.len();
    let mut inner: Vec<usize> =
        model.core_nodes().iter().flat_map(Node::operands).filter(|&j| j >= variables).collect();
    inner.sort_unstable();
    inner.dedup();
    let column = |node: usize| if node < variables { node } else { variables + inner.partition_point(|&j| j < node) };
    let form = |node: usize| match &model.ops[node] {
        Op::Sum(constant, terms) => {
            (constant.clone(), terms.iter().map(|(j, own)| (column(*j), own.clone())).collect())
        }
        Op::Constant(value) => (value.clone(), Vec::new()),
        _ => (RBig::ZERO, vec![(node, RBig::ONE)]),
    };
    let bounds = model.variables.iter().enumerate().map(|(node, variable)| sides(node, variable.sides()));
    let mut program =
        Program::new(bounds.chain(inner.iter().map(|_| Sides::default())).map(|own| [own.lower, own.upper]));
    for &node in &inner {
        let (constant, mut entries) = form(node);
        entries.push((column(node), RBig::NEG_ONE));
        program.add_row(entries, [Some(-&constant), Some(-constant)]);
    }
    for row in &model.rows {
        let ((constant, entries), Sides { lower, upper }) = (form(row.node), sides(row.node, row.sides.clone()));
        program.add_row(entries, [lower, upper].map(|side| Some(side? - &constant)));
    }
    let (constant, cost) = form(model.objective);
    cost.into_iter().for_each(|(column, entry)| program.cost[column] = entry);
    (program, constant)
}

/// Solves a program of the model within `budget`, and gives the model's variables at the vertex where that ends.
pub fn last_vertex(
    model: &Model,
    program: &Program,
    budget: u64,
    stop: &Stop,
    work: &mut u64,
) -> Option<(Finding, Vec<RBig>)> {
    let (basis, guessing) = program.guess_basis(stop);
    let mut simplex = Simplex::new(program, basis, stop);
    simplex.budget = budget;
    let finding = simplex.solve();
    *work += guessing + simplex.work();
    Some((finding?, simplex.point()[..model.variables.len()].to_vec()))
}

/// A guess in rationals, with integrality relaxed.
pub(super) fn best_vertex(model: &Model, stop: &Stop, work: &mut u64) -> Option<Vec<RBig>> {
    let (finding, vertex) = last_vertex(model, &exact_program(model, |_, own| own).0, MAX_WORK, stop, work)?;
    (!matches!(finding, Finding::Infeasible(_))).then_some(vertex)
}
