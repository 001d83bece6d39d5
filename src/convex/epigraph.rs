//! A smooth relaxation of a model: each absolute value and maximum becomes a variable that is at least its pieces, and
//! each cone is written as a norm. Where the model is convex, its optimum is the model's own.

use std::collections::BTreeMap;

use crate::interval::Interval;
use crate::model::{Allowed, Domain, Function, Graph, Model, Node, Op, Roots, Row, Sides, Variable};

pub struct Epigraph {
    /// Its first variables are the model's, none of them an integer.
    pub model: Model,
    /// For each node, the model's node that has the same value when the new variables are as low as they can be.
    /// A conditional node has none, since its range holds only where it is evaluated.
    pub origins: Vec<Option<usize>>,
    /// The rows after these belong to the new variables.
    own_rows: usize,
    pub goal: Goal,
}

fn is_kink(model: &Model, node: usize) -> bool {
    !model.conditional[node] && matches!(model.nodes[node], Node::Max(..) | Node::Unary(Function::Abs, _))
}

/// The node that is minimized, or maximized if the sign is -1.
#[derive(Clone, Copy)]
pub struct Goal {
    pub node: usize,
    pub sign: f64,
}

impl Goal {
    pub fn objective(model: &Model) -> Goal {
        Goal { node: model.objective, sign: 1.0 }
    }

    /// A root or a logarithm around a long sum makes the Hessian too dense to store, so it is left off. Any node would
    /// be sound, since only that node's range is then narrowed.
    pub fn of(model: &Model, ranges: &[Interval]) -> Goal {
        let mut goal = Goal::objective(model);
        while model.sparsity().is_some_and(|sparsity| !sparsity.hessian_is_complete) {
            let (inner, slope) = match &model.nodes[goal.node] {
                Node::Sum { terms, .. } if terms.len() == 1 => (terms[0].node, terms[0].coefficient),
                Node::Unary(function, inner) => {
                    (*inner, function.first(ranges[*inner], function.value(ranges[*inner])))
                }
                _ => break,
            };
            if slope.lo() < 0.0 && slope.hi() > 0.0 {
                break;
            }
            goal = Goal { node: inner, sign: if slope.hi() > 0.0 { goal.sign } else { -goal.sign } };
        }
        goal
    }

    /// Takes the goal's range to its node's, and back.
    pub fn signed(self, range: Interval) -> Interval {
        if self.sign < 0.0 { -range } else { range }
    }
}

impl Epigraph {
    pub fn differs_from(model: &Model, goal: Goal) -> bool {
        let has_integers = model.variables.iter().any(|own| own.integer);
        has_integers
            || goal.node != model.objective
            || !model.implied.cones.is_empty()
            || (0..model.core).any(|node| is_kink(model, node))
    }

    /// The ranges must hold every point of interest. They bound the integers, and the new variables that functions use.
    pub fn new(model: &Model, goal: Goal, ranges: &[Interval]) -> Option<Epigraph> {
        let norms: BTreeMap<usize, &Row> =
            model.implied.cones.iter().map(|&(row, at)| (row, &model.implied.rows[at])).collect();
        let rows: Vec<&Row> =
            model.rows.iter().enumerate().map(|(j, row)| norms.get(&j).copied().unwrap_or(row)).collect();
        let roots = rows.iter().map(|row| row.node).chain([goal.node]);
        let used = model.cone(roots.chain(0..model.variables.len()), |_| false, usize::MAX)?;
        // What lies within a choice is judged as a whole.
        let mut is_chosen = vec![false; model.nodes.len()];
        for &node in used.iter().rev() {
            let passes_on = is_chosen[node] || matches!(model.nodes[node], Node::If { .. });
            model.nodes[node].operands().for_each(|operand| is_chosen[operand] |= passes_on);
        }
        let kinks: Vec<usize> = used.iter().copied().filter(|&node| is_kink(model, node) && !is_chosen[node]).collect();

        let mut is_curved = vec![false; model.nodes.len()];
        let curved = used.iter().filter(|node| !model.nodes[**node].is_linear() && kinks.binary_search(node).is_err());
        curved.flat_map(|&node| model.nodes[node].operands()).for_each(|operand| is_curved[operand] = true);
        let domain = |node: usize| {
            let (own, start) = (model.variables.get(node), model.variables.get(node).and_then(|own| own.start));
            let range = match own {
                Some(own) if !own.integer => own.outer,
                Some(_) => ranges[node],
                None if is_curved[node] => Interval::at_least(ranges[node].lo()),
                None => Interval::ENTIRE,
            };
            let variable = Variable { start, ..Variable::continuous(range.lo(), range.hi()) };
            Domain::new(&variable, Sides::between(range.lo(), range.hi()).into())
        };
        let variables: Vec<usize> = (0..model.variables.len()).chain(kinks.iter().copied()).collect();
        let domains: Vec<Domain> = variables.iter().map(|&node| domain(node)).collect::<Option<_>>()?;
        let mut graph = Graph::new(domains.iter().map(|domain| domain.outer));
        let mut images = vec![usize::MAX; model.nodes.len()];
        variables.iter().enumerate().for_each(|(image, &node)| images[node] = image);
        let mut origins: Vec<Option<usize>> = variables.into_iter().map(Some).collect();
        for node in used {
            if images[node] == usize::MAX {
                let mut op = model.ops[node].renumbered(|operand| images[operand]);
                if let Op::Sum(_, terms) = &mut op {
                    terms.sort_by_key(|term| term.0);
                }
                images[node] = graph.append_copy(op, &model.nodes[node]);
                origins.push((!model.conditional[node]).then_some(node));
            }
        }
        let mut rows: Vec<Row> = rows.into_iter().map(|row| Row { node: images[row.node], ..row.clone() }).collect();
        for &kink in &kinks {
            let pieces = match model.nodes[kink] {
                Node::Max(a, b) => [(-1.0, a), (-1.0, b)],
                Node::Unary(_, a) => [(-1.0, a), (1.0, a)],
                _ => unreachable!("only these have kinks"),
            };
            for (sign, piece) in pieces {
                let excess = graph.affine(0.0, &[(1.0, images[kink]), (sign, images[piece])]);
                rows.push(Row::new(excess, Allowed::from(Sides::between(0.0, f64::INFINITY))));
            }
        }
        let objective = graph.affine(0.0, &[(goal.sign, images[goal.node])]);
        origins.resize(graph.nodes.len(), None);
        let roots = Roots { objective: Some(objective), rows, ..Roots::default() };
        Some(Epigraph { model: Model::new(graph, domains, roots), origins, own_rows: model.rows.len(), goal })
    }

    /// Each node's range at the image of any point of interest, given the model's own ranges.
    pub fn ranges(&self, own: &[Interval]) -> Vec<Interval> {
        let range = |origin: &Option<usize>| origin.map_or(Interval::ENTIRE, |node| own[node]);
        let mut ranges: Vec<Interval> = self.origins.iter().map(range).collect();
        ranges[self.model.objective] = ranges[self.model.objective].meet(self.goal.signed(own[self.goal.node]));
        for row in &self.model.rows[self.own_rows..] {
            ranges[row.node] = ranges[row.node].meet(row.outer);
        }
        ranges
    }
}
