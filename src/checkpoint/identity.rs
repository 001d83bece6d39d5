//! The hashes that say what a stored search is about.

use std::hash::{Hash, Hasher};

use twox_hash::XxHash3_128;

use crate::domain::tracked_nodes;
use crate::model::{Elementary, Expr, ExprId, Model, Problem};
use crate::presolve::Component;

/// Part of the checkpoint format: it must stay the same for a given `.nl` file in every release.
///
/// Starting values do not count, nor does the order in which the reader stored the expressions.
pub fn problem_hash(problem: &Problem) -> u128 {
    let mut hashes: Vec<u128> = Vec::with_capacity(problem.expressions.all().len());
    for expr in problem.expressions.all() {
        let of = |id: ExprId| hashes[id.index()];
        hashes.push(match *expr {
            Expr::Number(value) => digest("number", [real(value)]),
            Expr::Variable(index) => digest("variable", [index.into()]),
            Expr::Sum(ref terms) => digest("sum", terms.iter().flat_map(|&(factor, id)| [real(factor), of(id)])),
            Expr::Mul(a, b) => digest("mul", [a, b].map(of)),
            Expr::Div(a, b) => digest("div", [a, b].map(of)),
            Expr::Pow(a, b) => digest("pow", [a, b].map(of)),
            Expr::Max(a, b) => digest("max", [a, b].map(of)),
            Expr::Apply(function, a) => digest(name(function), [of(a)]),
            Expr::If { condition, then, otherwise } => digest("if", [condition, then, otherwise].map(of)),
        });
    }
    let variables = problem.variables.iter().flat_map(|own| [real(own.lower), real(own.upper), own.integer.into()]);
    let rows = problem.constraints.iter();
    let rows = rows.flat_map(|row| [hashes[row.body.index()], real(row.lower), real(row.upper), row.widens.into()]);
    let objective = problem.objective.map(|id| hashes[id.index()]);
    let sense = if problem.maximize { "maximize" } else { "minimize" };
    digest("problem", [digest("variables", variables), digest("constraints", rows), digest(sense, objective)])
}

fn real(value: f64) -> u128 {
    (value + 0.0).to_bits().into()
}

fn digest(tag: &str, words: impl IntoIterator<Item = u128>) -> u128 {
    let mut bytes = [tag.as_bytes(), b":"].concat();
    bytes.extend(words.into_iter().flat_map(u128::to_le_bytes));
    XxHash3_128::oneshot(&bytes)
}

/// Spelled out, so that no change to the enum changes a hash.
fn name(function: Elementary) -> &'static str {
    match function {
        Elementary::Abs => "abs",
        Elementary::Floor => "floor",
        Elementary::IsNonNegative => "is_non_negative",
        Elementary::IsZero => "is_zero",
        Elementary::Exp => "exp",
        Elementary::Log => "log",
        Elementary::Log10 => "log10",
        Elementary::Sin => "sin",
        Elementary::Cos => "cos",
        Elementary::Tan => "tan",
        Elementary::Asin => "asin",
        Elementary::Acos => "acos",
        Elementary::Atan => "atan",
        Elementary::Sinh => "sinh",
        Elementary::Cosh => "cosh",
        Elementary::Tanh => "tanh",
        Elementary::Asinh => "asinh",
        Elementary::Acosh => "acosh",
        Elementary::Atanh => "atanh",
    }
}

/// Two components with equal keys are the same problem, and their subproblems mean the same.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ComponentKey {
    /// Of the release, the exact tape and the tracked nodes.
    pub fingerprint: u128,
    /// For each of the component's variables, one of the user's that equals it.
    pub variables: Vec<usize>,
    /// As in the component. Their ranges say nothing about a search that is not folded in the same way.
    pub folded: Vec<usize>,
}

impl ComponentKey {
    pub fn of_each(whole: &Model, components: &[Component]) -> Vec<ComponentKey> {
        let users = whole.user_indices();
        let key = |component: &Component| ComponentKey {
            fingerprint: fingerprint(&component.model),
            variables: component.variables.iter().map(|&variable| users[variable]).collect(),
            folded: component.folded.clone(),
        };
        components.iter().map(key).collect()
    }
}

struct WideHasher(XxHash3_128);

impl Hasher for WideHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.0.write(bytes);
    }

    fn finish(&self) -> u64 {
        self.0.finish_128() as u64
    }
}

/// The release counts because another one may give the same bytes another meaning.
fn fingerprint(model: &Model) -> u128 {
    let mut hasher = WideHasher(XxHash3_128::new());
    let domains = model.variables.iter().map(|own| (real(own.inner.lo()), real(own.inner.hi()), own.integer));
    let rows = model.rows.iter().map(|row| (row.node, &row.sides.lower, &row.sides.upper));
    (env!("CARGO_PKG_VERSION"), &model.ops[..model.core], model.objective, &model.guards).hash(&mut hasher);
    (domains.collect::<Vec<_>>(), rows.collect::<Vec<_>>(), tracked_nodes(model)).hash(&mut hasher);
    let exact_bounds = model.variables.iter().enumerate().filter_map(|(index, own)| Some((index, own.exact.as_ref()?)));
    exact_bounds.for_each(|bounds| bounds.hash(&mut hasher));
    hasher.0.finish_128()
}
