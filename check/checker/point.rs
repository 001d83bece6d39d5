//! The proof of a feasible point. Most variables have exact values. The others solve equations within a small box.

use std::collections::HashMap;

use dashu_ratio::RBig;

use super::expansion::Expansion;
use super::graph::{Form, Graph, Op};
use super::interval::Interval;
use super::model::Model;
use super::operations::Nodes;
use super::words::{Lines, Words};
use super::{Checked, ensure, exact};

const MAX_UNKNOWNS: usize = 1_000;

struct Unknown {
    variable: usize,
    centre: Interval,
    side: Interval,
}

/// Reads the lines of the point, and moves past them.
pub fn check(lines: &mut Lines, model: &Model, bound: f64) -> Checked {
    let (count, variables) = (model.nodes.declared, model.nodes.graph.variables);
    let bound = exact::of_double(bound).ok_or("no point can be as good as claimed")?;
    let (mut forms, mut unknowns) = (Vec::new(), Vec::new());
    for variable in 0..variables {
        let is_integer = model.nodes.is_integral[variable];
        forms.push(if lines.keyword() == "near" && !is_integer {
            let (centre, radius) =
                lines.take("near", |words| Ok((Interval::point(words.double()?), words.double()?.abs())))?;
            unknowns.push(Unknown { variable, centre, side: centre + Interval::new(-radius, radius) });
            Form::of(variable)
        } else {
            let value = |own: RBig| ensure(own.is_int() || !is_integer, "the variable is an integer").map(|()| own);
            Form::number(lines.take("at", |words| words.rational().and_then(value))?)
        });
    }
    ensure(unknowns.len() <= MAX_UNKNOWNS, "the point has more than 1,000 unknowns")?;
    let mut graph = Graph::new(variables, 0);
    graph.allowance += model.nodes.graph.allowance;
    substitute(&mut graph, &model.nodes.graph, &mut forms)?;
    let roots = model.conditions.iter().map(|condition| condition.node).chain([model.objective]);
    let roots = roots.map(|root| graph.node(forms[root].clone())).collect::<Checked<Vec<_>>>()?;

    // Each equation as a form that is zero at the point. So adding its multiples to a node's form keeps the value.
    let mut equations = Vec::new();
    while lines.keyword() == "equation" {
        let (node, value) = lines.take("equation", |words| Ok((words.index(count)?, words.rational()?)))?;
        equations.push(graph.add_multiple(Form::number(-value), &RBig::ONE, &forms[node])?);
    }
    let mut reduced = HashMap::new();
    while lines.keyword() == "reduce" {
        let (node, terms) =
            lines.take("reduce", |own| Ok((own.index(count)?, own.terms(equations.len(), Words::rational)?)))?;
        let start = graph.copy(&forms[node])?;
        reduced
            .insert(node, terms.iter().try_fold(start, |sum, (i, own)| graph.add_multiple(sum, own, &equations[*i]))?);
    }
    let equations = equations.into_iter().map(|form| graph.node(form)).collect::<Checked<Vec<_>>>()?;

    let nodes = Nodes::new(graph, 0, &vec![false; variables], std::iter::empty());
    let in_point = |reason: String| format!("the point that ends before this line: {reason}");
    let ranges = enclose(&nodes, &unknowns, &roots).map_err(in_point)?;
    krawczyk(&nodes, &unknowns, &equations, &ranges).map_err(in_point)?;
    let is_within =
        |node: usize, sides: &[Option<RBig>; 2]| is_within(reduced.get(&node).unwrap_or(&forms[node]), sides, &ranges);
    if let Some(missed) = model.conditions.iter().find(|condition| !is_within(condition.node, &condition.sides)) {
        return Err(in_point(format!("node {} is not shown to be within its range", missed.node)));
    }
    ensure(is_within(model.objective, &[None, Some(bound)]), "its objective may be worse").map_err(in_point)
}

/// Builds every node again, from the forms of the variables.
fn substitute(graph: &mut Graph, original: &Graph, forms: &mut Vec<Form>) -> Checked {
    for op in &original.ops[original.variables..] {
        let mut operands =
            op.operands().into_iter().map(|own| graph.copy(&forms[own])).collect::<Checked<Vec<_>>>()?.into_iter();
        let mut next = || operands.next().unwrap_or_default();
        let form = match op {
            Op::Variable => return Err("a variable is out of place".to_owned()),
            Op::Sum(sum) => sum
                .terms
                .values()
                .try_fold(Form::number(sum.constant.clone()), |sum, own| graph.add_multiple(sum, own, &next())),
            Op::Mul(..) => graph.mul(next(), next()),
            Op::Pow(..) => graph.pow(next(), next()),
            Op::Apply(function, _) => graph.apply(*function, next()),
            Op::If(..) => graph.choose(next(), next(), next()),
        };
        forms.push(form?);
    }
    Ok(())
}

/// Each node's range on the box, on all of which the roots must be defined.
fn enclose(nodes: &Nodes, unknowns: &[Unknown], roots: &[usize]) -> Checked<Vec<Interval>> {
    let (mut ranges, mut is_defined) = (vec![Interval::ENTIRE; nodes.count()], Vec::<bool>::new());
    unknowns.iter().for_each(|unknown| ranges[unknown.variable] = unknown.side);
    for (node, op) in nodes.graph.ops.iter().enumerate() {
        ranges[node] = nodes.everywhere(node, &ranges);
        let evaluated = match *op {
            Op::If(condition, _, otherwise) if ranges[condition] == Interval::ZERO => vec![condition, otherwise],
            Op::If(condition, then, _) if !ranges[condition].contains(0.0) => vec![condition, then],
            _ => op.operands(),
        };
        is_defined.push(nodes.is_in_domain(node, &ranges) && evaluated.into_iter().all(|operand| is_defined[operand]));
    }
    ensure(roots.iter().all(|&root| is_defined[root]), "the model may be undefined there").map(|()| ranges)
}

/// The constant is compared exactly.
fn is_within(form: &Form, [lower, upper]: &[Option<RBig>; 2], ranges: &[Interval]) -> bool {
    let rest = form.terms.iter().fold(Interval::ZERO, |sum, (&node, own)| sum + exact::enclose(own) * ranges[node]);
    let end = |end: f64| exact::of_double(end).map(|end| end + &form.constant);
    lower.as_ref().is_none_or(|lower| end(rest.lo).is_some_and(|end| end >= *lower))
        && upper.as_ref().is_none_or(|upper| end(rest.hi).is_some_and(|end| end <= *upper))
}

/// Krawczyk's test. For any matrix `C`, the map `x - C * f(x)` takes the box into `c - C * f(c) + (I - C * J) * (X - c)`,
/// where `J` holds the slopes. If that lies in the box's interior, `C` is regular and Brouwer's theorem gives a zero of
/// `f`. Finite slopes make `f` continuous.
fn krawczyk(nodes: &Nodes, unknowns: &[Unknown], equations: &[usize], ranges: &[Interval]) -> Checked {
    let size = unknowns.len();
    ensure(equations.len() == size, "it takes one equation for each unknown")?;
    let mut expansion = Expansion::new(nodes);
    expansion.select(equations.iter().copied(), unknowns.iter().map(|own| own.variable).collect(), ranges)?;
    expansion.enclose_box(&Vec::from_iter(unknowns.iter().map(|own| own.side)));
    expansion.differentiate(false)?;
    let slopes: Vec<_> = equations.iter().map(|&equation| expansion.gradient(equation).to_vec()).collect();
    let extents = slopes.iter().flatten().map(|own| own.1).chain(unknowns.iter().map(|own| own.side));
    ensure(extents.into_iter().all(|own| own.magnitude().is_finite()), "an equation may jump, or the box is infinite")?;
    let mut middle = vec![vec![0.0; size]; size];
    for (row, slopes) in middle.iter_mut().zip(&slopes) {
        slopes.iter().for_each(|&((_, j), slope)| row[j as usize] = slope.lo.midpoint(slope.hi));
    }
    expansion.enclose_point(&Vec::from_iter(unknowns.iter().map(|own| own.centre)));
    for (i, (unknown, inverse)) in unknowns.iter().zip(guess_inverse(middle)).enumerate() {
        let (mut shift, mut rest) = (Interval::ZERO, vec![Interval::ZERO; size]);
        rest[i] = Interval::ONE;
        for (k, weight) in inverse.into_iter().map(Interval::point).enumerate().filter(|own| own.1 != Interval::ZERO) {
            shift = shift - weight * expansion.values[equations[k]];
            slopes[k].iter().for_each(|&((_, j), slope)| rest[j as usize] = rest[j as usize] - weight * slope);
        }
        let image =
            unknown.centre + rest.iter().zip(unknowns).fold(shift, |sum, (&own, x)| sum + own * (x.side - x.centre));
        let is_inside = !image.is_empty() && unknown.side.lo < image.lo && image.hi < unknown.side.hi;
        ensure(is_inside, "the box is not shown to hold a solution of the equations")?;
    }
    Ok(())
}

/// Gauss and Jordan's elimination in floating point, with each row scaled to size 1.
fn guess_inverse(mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let size = rows.len();
    for (i, row) in rows.iter_mut().enumerate() {
        let scale = row.iter().fold(0.0, |most: f64, entry| most.max(entry.abs()));
        row.extend((0..size).map(|j| f64::from(i == j)));
        row.iter_mut().for_each(|entry| *entry /= scale);
    }
    for j in 0..size {
        let best = (j..size).max_by(|&a, &b| rows[a][j].abs().total_cmp(&rows[b][j].abs())).unwrap_or(j);
        rows.swap(j, best);
        let pivot: Vec<f64> = rows[j].iter().map(|entry| entry / rows[j][j]).collect();
        for row in rows.iter_mut().filter(|row| row[j] != 0.0) {
            let multiple = row[j];
            row.iter_mut().zip(&pivot).skip(j).for_each(|(entry, own)| *entry -= multiple * own);
        }
        rows[j] = pivot;
    }
    rows.into_iter().map(|mut row| row.split_off(size)).collect()
}
