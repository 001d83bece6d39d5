//! Lowering that keeps each expression as it is written, and with it the places where it is undefined.

use dashu_ratio::RBig;

use super::graph::Graph;
use super::tape::Roots;
use super::{Allowed, Constraint, Domain, Expr, ExprId, Margin, Model, Problem, Row, Variable};
use crate::settings::{Numbers, Reading};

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
    pub fn plain(&mut self, expr: &Expr, operands: &[usize], numbers: Numbers) -> usize {
        match *expr {
            Expr::Number(value) => self.constant(numbers.value(value)),
            Expr::Variable(index) => index as usize,
            Expr::Sum(ref terms) => {
                let terms = terms.iter().zip(operands).map(|(term, &node)| (node, numbers.value(term.0)));
                self.sum(RBig::ZERO, terms.collect())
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
pub fn verbatim(problem: &Problem, reading: Reading) -> Option<Model> {
    let margin = Margin::of(problem, reading);
    let domain = |variable: &Variable| Domain::new(variable, Allowed::for_variable(variable, reading, margin));
    let domains: Vec<Domain> = problem.variables.iter().map(domain).collect::<Option<_>>()?;
    let mut graph = Graph::new(domains.iter().map(|domain| domain.outer));
    let mut node_of: Vec<usize> = Vec::with_capacity(problem.expressions.all().len());
    for expr in problem.expressions.all() {
        let operands: Vec<usize> = expr.operands().map(|operand| node_of[operand.index()]).collect();
        node_of.push(graph.plain(expr, &operands, reading.numbers));
    }
    let sense = problem.sense();
    let objective: Vec<_> = problem.objective.iter().map(|objective| (sense, node_of[objective.index()])).collect();
    let row = |row: &Constraint| Row::new(node_of[row.body.index()], Allowed::for_constraint(row, reading, margin));
    let roots = Roots {
        objective: Some(graph.affine(0.0, &objective)),
        rows: problem.constraints.iter().map(row).collect(),
        guards: Vec::new(),
        outputs: (0..domains.len()).collect(),
    };
    let variables: Vec<_> = domains.iter().cloned().enumerate().collect();
    let (graph, roots) = Model::extract(&graph.ops, &graph.nodes, &variables, &roots);

    Some(Model::new(graph, domains, roots))
}
