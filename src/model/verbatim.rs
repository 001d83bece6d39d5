//! Lowering that keeps each expression as it is written, and with it the places where it is undefined.

use dashu_ratio::RBig;

use super::graph::Graph;
use super::row::Sides;
use super::tape::Roots;
use super::{Constraint, Domain, Expr, ExprId, Model, Problem, Row};
use crate::interval::{Interval, exact};

impl Expr {
    pub fn operands(&self) -> impl Iterator<Item = ExprId> {
        let (terms, fixed): (&[(f64, ExprId)], _) = match *self {
            Expr::Number(_) | Expr::Variable(_) => (&[], [None; 3]),
            Expr::Sum(ref terms) => (terms, [None; 3]),
            Expr::Mul(a, b) | Expr::Div(a, b) | Expr::Pow(a, b) | Expr::Max(a, b) => (&[], [Some(a), Some(b), None]),
            Expr::Apply(_, a) => (&[], [Some(a), None, None]),
            Expr::If { condition, then, otherwise } => (&[], [Some(condition), Some(then), Some(otherwise)]),
        };
        terms.iter().map(|term| term.1).chain(fixed.into_iter().flatten())
    }
}

impl Graph {
    /// The node of `expr`, given the nodes of its operands in order.
    pub fn plain(&mut self, expr: &Expr, operands: &[usize]) -> usize {
        match *expr {
            Expr::Number(value) => self.constant(exact(value)),
            Expr::Variable(index) => index as usize,
            Expr::Sum(ref terms) => {
                self.sum(RBig::ZERO, terms.iter().zip(operands).map(|(term, &node)| (node, exact(term.0))).collect())
            }
            Expr::Mul(..) => self.mul(operands[0], operands[1]),
            Expr::Div(..) => {
                let reciprocal = self.power(operands[1], RBig::NEG_ONE);
                self.mul(operands[0], reciprocal)
            }
            Expr::Pow(..) => self.general_power(operands[0], operands[1]),
            Expr::Max(..) => self.max(operands[0], operands[1]),
            Expr::Apply(function, _) => self.apply(function, operands[0]),
            Expr::If { .. } => self.choice(operands[0], operands[1], operands[2]),
        }
    }
}

/// The problem with the user's own variables and rows, in order and unscaled, for measuring violations and duals.
/// A maximized objective is negated. Gives `None` if a variable has no allowed value.
pub fn verbatim(problem: &Problem, row_tol: f64) -> Option<Model> {
    let domain = |variable: &super::Variable| {
        let bounds = Interval::new(variable.lower, variable.upper);
        let bounds = if variable.integer { bounds.integers() } else { bounds };
        let has_value = !bounds.is_empty() && bounds.lo() < f64::INFINITY && bounds.hi() > f64::NEG_INFINITY;
        has_value.then_some(Domain { bounds, integer: variable.integer, start: variable.start })
    };
    let domains: Vec<Domain> = problem.variables.iter().map(domain).collect::<Option<_>>()?;
    let mut graph = Graph::new(domains.iter().map(|domain| domain.bounds));
    let mut node_of: Vec<usize> = Vec::with_capacity(problem.expressions.all().len());
    for expr in problem.expressions.all() {
        let operands: Vec<usize> = expr.operands().map(|operand| node_of[operand.index()]).collect();
        node_of.push(graph.plain(expr, &operands));
    }
    let sense = if problem.maximize { -1.0 } else { 1.0 };
    let objective: Vec<_> = problem.objective.iter().map(|objective| (sense, node_of[objective.index()])).collect();
    let row = |row: &Constraint| Row::new(node_of[row.body.index()], Sides::of(row, row_tol));
    let roots = Roots {
        objective: Some(graph.affine(0.0, &objective)),
        rows: problem.constraints.iter().map(row).collect(),
        guards: Vec::new(),
        outputs: (0..domains.len()).collect(),
    };
    let variables: Vec<_> = domains.iter().copied().enumerate().collect();
    let (graph, roots) = Model::extract(&graph.ops, &graph.nodes, &variables, &roots);

    Some(Model::new(graph, domains, roots))
}
