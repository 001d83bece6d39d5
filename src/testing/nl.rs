//! Writes a problem as the text of an `.nl` file.

use std::fmt::Write;

use crate::model::{Elementary, Expr, ExprId, Problem};

/// The variables in the order of the file, which has the integers last.
pub fn order(problem: &Problem) -> Vec<usize> {
    let mut order = Vec::from_iter(0..problem.variables.len());
    order.sort_by_key(|&variable| problem.variables[variable].integer);
    order
}

fn code(function: Elementary) -> &'static str {
    use Elementary::*;
    match function {
        Abs => "o15",
        Floor => "o13",
        IsNonNegative => "o23\nn0",
        IsZero => "o34",
        Exp => "o44",
        Log => "o43",
        Log10 => "o42",
        Sin => "o41",
        Cos => "o46",
        Tan => "o38",
        Asin => "o51",
        Acos => "o53",
        Atan => "o49",
        Sinh => "o40",
        Cosh => "o45",
        Tanh => "o37",
        Asinh => "o50",
        Acosh => "o52",
        Atanh => "o47",
    }
}

/// Each expression becomes a defined variable.
pub fn text(problem: &Problem) -> String {
    let (order, expressions, rows) = (order(problem), problem.expressions.all(), &problem.constraints);
    let (count, integers) = (order.len(), problem.variables.iter().filter(|own| own.integer).count());
    let objectives = u8::from(problem.objective.is_some());
    let mut text = format!("g3 1 1 0\n{count} {} {objectives}\n0 0\n0 0\n0 0 0\n0 0 0 1\n", rows.len());
    _ = writeln!(text, "0 {integers} 0 0 0\n0 0\n0 0\n{} 0 0 0 0", expressions.len());
    let name = |id: ExprId| format!("v{}", count + id.index());
    for (index, expr) in expressions.iter().enumerate() {
        let operands = Vec::from_iter(expr.operands().map(name)).join("\n");
        let body = match *expr {
            Expr::Number(value) => format!("n{value:?}"),
            Expr::Variable(own) => format!("v{}", order.iter().position(|&other| other == own as usize).unwrap()),
            Expr::Sum(ref terms) => terms.iter().fold(format!("o54\n{}", terms.len()), |sum, &(factor, own)| {
                format!("{sum}\no2\nn{factor:?}\n{}", name(own))
            }),
            Expr::Mul(..) => format!("o2\n{operands}"),
            Expr::Div(..) => format!("o3\n{operands}"),
            Expr::Pow(..) => format!("o5\n{operands}"),
            Expr::Max(..) => format!("o12\n2\n{operands}"),
            Expr::Apply(function, _) => format!("{}\n{operands}", code(function)),
            Expr::If { .. } => format!("o35\n{operands}"),
        };
        _ = writeln!(text, "V{} 0 0\n{body}", count + index);
    }
    rows.iter().enumerate().for_each(|(index, row)| _ = writeln!(text, "C{index}\n{}", name(row.body)));
    problem.objective.into_iter().for_each(|id| _ = writeln!(text, "O0 {}\n{}", u8::from(problem.maximize), name(id)));
    text.push_str("r\n");
    rows.iter().for_each(|row| _ = writeln!(text, "0 {:?} {:?}", row.lower, row.upper));
    text.push_str("b\n");
    order
        .iter()
        .map(|&own| &problem.variables[own])
        .for_each(|own| _ = writeln!(text, "0 {:?} {:?}", own.lower, own.upper));
    text
}
