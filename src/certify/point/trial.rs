//! The model with some variables at exact values. Either more of them are fixed, or the rest are enclosed.

use std::fmt::Write;

use dashu_ratio::RBig;

use super::echelon::Echelon;
use super::newton::{System, around};
use super::{Point, Witness};
use crate::certify::dag::{Builder, Dag, Form, Jets, MAX_BITS, Op};
use crate::certify::proof::Short;
use crate::effort::Stop;
use crate::exact::solve_partly;
use crate::interval::{Interval, bits, exact};
use crate::model::Sides;

/// A row that may leave its range within this share of each variable's size is held at its side.
const NEARNESS: f64 = 2e-14;
/// The matrices are dense.
const MAX_EQUATIONS: usize = 1_000;
const MAX_ENTRIES: usize = 30_000_000;
const MAX_TERMS: usize = 15_000_000;

/// The error says why the trial ends.
type Tried<T> = Result<T, &'static str>;

pub enum Progress {
    Fixed(Vec<Option<RBig>>),
    Proved(Point),
}

/// A node of the model, the value that it is held at, and their difference as a form.
struct Equation {
    node: usize,
    value: RBig,
    form: Form,
}

pub struct Trial<'a> {
    dag: &'a Dag,
    witness: &'a Witness,
    stop: &'a Stop,
    values: Vec<Option<RBig>>,
    free: Vec<usize>,
    builder: Builder,
    /// For each node of the model.
    forms: Vec<Form>,
    /// The new nodes of the conditions and of the objective.
    roots: Vec<usize>,
}

/// The exact ends of a form's range.
fn ends(form: &Form, ranges: &[Interval]) -> Sides {
    let terms = form.terms.iter().map(|(&node, factor)| Interval::enclosing(factor) * ranges[node]);
    let rest = terms.fold(Interval::ZERO, |sum, term| sum + term);
    let [lower, upper] = [rest.lo(), rest.hi()].map(|end| end.is_finite().then(|| exact(end) + &form.constant));
    Sides { lower, upper }
}

/// Whether the lower and the upper side may be missed.
fn doubts(form: &Form, sides: &Sides, ranges: &[Interval]) -> [bool; 2] {
    let Sides { lower, upper } = ends(form, ranges);
    [
        sides.lower.as_ref().is_some_and(|side| lower.is_none_or(|own| own < *side)),
        sides.upper.as_ref().is_some_and(|side| upper.is_none_or(|own| own > *side)),
    ]
}

impl<'a> Trial<'a> {
    pub fn new(dag: &'a Dag, witness: &'a Witness, values: Vec<Option<RBig>>, stop: &'a Stop) -> Tried<Self> {
        let mut builder = Builder::new(dag.variables);
        let form = |(variable, value): (usize, &Option<RBig>)| value.clone().map_or(Form::node(variable), Form::from);
        let mut forms = Vec::from_iter(values.iter().enumerate().map(form));
        for op in &dag.ops[dag.variables..] {
            forms.push(builder.rebuilt(op, &forms));
            if builder.size > MAX_TERMS || (forms.len() % 256 == 0 && stop.is_due()) {
                return Err("a limit");
            }
        }
        if values.iter().flatten().any(|own| bits(own) > MAX_BITS) {
            return Err("long numbers");
        }
        let roots = dag.conditions.iter().map(|own| own.node).chain([dag.objective]);
        let roots = roots.map(|root| builder.node(forms[root].clone())).collect();
        let free = (0..dag.variables).filter(|&variable| values[variable].is_none()).collect();
        Ok(Trial { dag, witness, stop, values, free, builder, forms, roots })
    }

    fn graph(&self) -> Dag {
        Dag::new(self.builder.ops.clone(), &vec![false; self.dag.variables], Vec::new(), self.roots[0])
    }

    fn enclose(&self, graph: &Dag, sides: impl Iterator<Item = Interval>) -> Vec<Interval> {
        let mut ranges = vec![Interval::ENTIRE; graph.len()];
        self.free.iter().zip(sides).for_each(|(&variable, side)| ranges[variable] = side);
        (graph.variables..graph.len()).for_each(|node| ranges[node] = graph.enclose(node, &ranges, false));
        ranges
    }

    /// The conditions that the witness leaves in doubt, the equalities first.
    fn active(&self) -> Tried<Vec<Equation>> {
        let room = |own: usize| NEARNESS * self.witness.point[own].abs();
        let sides = self.free.iter().map(|&own| self.witness.sides[own] + Interval::new(-room(own), room(own)));
        let (ranges, mut equations) = (self.enclose(&self.graph(), sides), [Vec::new(), Vec::new()]);
        for condition in &self.dag.conditions {
            let (node, sides, mut form) = (condition.node, &condition.sides, self.forms[condition.node].clone());
            let value = match doubts(&form, sides, &ranges) {
                [false, false] => continue,
                _ if form.is_constant() => return Err("a row is missed"),
                [true, _] => sides.lower.clone(),
                [_, true] => sides.upper.clone(),
            };
            let value = value.unwrap_or_default();
            form.constant -= &value;
            equations[usize::from(sides.only_value().is_none())].push(Equation { node, value, form });
        }
        Ok(equations.into_iter().flatten().collect())
    }

    pub fn advance(mut self) -> Tried<Progress> {
        if self.free.is_empty() {
            return self.conclude(&[], Echelon::default(), &[]);
        }
        let mut equations = self.active()?;
        if equations.iter().flat_map(|own| own.form.terms.keys()).all(|&node| node < self.dag.variables) {
            return self.solve_linear(&equations);
        } else if equations.len() > MAX_EQUATIONS || equations.len() * self.free.len() > MAX_ENTRIES {
            return Err("too many equations");
        }
        let mut echelon = Echelon::default();
        equations.retain(|own| echelon.insert(own.node, &own.form));
        let decided = self.free.iter().map(|&own| (own, echelon.reduce(&Form::node(own)).form));
        let decided = Vec::from_iter(decided.filter(|own| own.1.is_constant()).map(|(own, form)| (own, form.constant)));
        if !decided.is_empty() {
            return Ok(self.fix(decided));
        }
        let nodes = Vec::from_iter(equations.iter().map(|own| self.builder.node(own.form.clone())));
        let graph = self.graph();
        let mut jets = Jets::new(&graph);
        jets.select(nodes.iter().copied(), &self.free);
        let point = Vec::from_iter(self.free.iter().map(|&own| self.witness.point[own]));
        let freedom = |(&own, &x): (&usize, &f64)| {
            let bounds = self.dag.conditions[own].sides.nearest();
            (1e6 * (x - bounds.lo()).min(bounds.hi() - x)).clamp(1e-100, x.abs().max(1e-3))
        };
        let freedom = Vec::from_iter(self.free.iter().zip(&point).map(freedom));
        let pivots =
            System { jets: &mut jets, equations: &nodes }.pivots(&point, &freedom).ok_or("too many derivatives")?;
        if pivots.len() < self.free.len() {
            let spare = (0..point.len()).filter(|&input| pivots.iter().all(|own| own.1 != input));
            let spare = Vec::from_iter(spare.map(|input| (self.free[input], exact(point[input]))));
            return Ok(self.fix(spare));
        }
        let (chosen, nodes): (Vec<_>, Vec<_>) = pivots.iter().map(|own| (&equations[own.0], nodes[own.0])).unzip();
        if chosen.len() < equations.len() {
            echelon = Echelon::default();
            chosen.iter().for_each(|own| _ = echelon.insert(own.node, &own.form));
        }
        let (centre, radii) =
            System { jets: &mut jets, equations: &nodes }.enclose_zero(point).ok_or("Krawczyk's test")?;
        self.conclude(&chosen, echelon, &Vec::from_iter(centre.into_iter().zip(radii)))
    }

    fn fix(mut self, values: Vec<(usize, RBig)>) -> Progress {
        values.into_iter().for_each(|(variable, value)| self.values[variable] = Some(value));
        Progress::Fixed(self.values)
    }

    /// Corrects the witness's point, so that it meets the equations exactly.
    fn solve_linear(self, equations: &[Equation]) -> Tried<Progress> {
        let mut start = vec![RBig::ZERO; self.dag.variables];
        self.free.iter().for_each(|&own| start[own] = self.witness.plain(own));
        let rows = Vec::from_iter(equations.iter().map(|own| own.form.terms.clone().into_iter().collect()));
        let miss = |own: &Equation| {
            -own.form.terms.iter().fold(own.form.constant.clone(), |sum, (&j, own)| sum + own * &start[j])
        };
        let (steps, _) = solve_partly(&rows, equations.iter().map(miss).collect(), start.len(), u64::MAX, self.stop);
        let steps = steps.ok_or("a limit")?;
        let values = self.free.iter().map(|&own| (own, &start[own] + &steps[own])).collect();
        Ok(self.fix(values))
    }

    /// Does what a checker will do, on the box of the unknowns' centres and radii.
    fn conclude(&self, equations: &[&Equation], mut echelon: Echelon, unknowns: &[(f64, f64)]) -> Tried<Progress> {
        let (graph, (centre, radii)): (_, (Vec<_>, Vec<_>)) = (self.graph(), unknowns.iter().copied().unzip());
        let (ranges, mut is_defined) = (self.enclose(&graph, around(&centre, &radii)), Vec::<bool>::new());
        for (node, op) in graph.ops.iter().enumerate() {
            let chosen =
                if let Op::If(parts) = *op { Dag::chosen(parts, &ranges).map(|own| [parts[0], own]) } else { None };
            let has_operands = chosen.map_or_else(
                || op.operands().all(|own| is_defined[own]),
                |own| is_defined[own[0]] && is_defined[own[1]],
            );
            is_defined.push(has_operands && graph.is_in_domain(node, &ranges));
        }
        if !self.roots.iter().all(|&root| is_defined[root]) {
            return Err("a domain");
        }
        let (mut text, mut unknowns) = (String::new(), unknowns.iter());
        for value in &self.values {
            _ = match (value, value.is_none().then(|| unknowns.next()).flatten()) {
                (_, Some(&(centre, radius))) => writeln!(text, "near {} {}", Short(centre), Short(radius)),
                (value, None) => writeln!(text, "at {}", value.as_ref().ok_or("a variable without a value")?),
            };
        }
        equations.iter().for_each(|own| _ = writeln!(text, "equation {} {}", own.node, own.value));
        let mut forms = self.forms.clone();
        for condition in &self.dag.conditions {
            let node = condition.node;
            if doubts(&forms[node], &condition.sides, &ranges) != [false; 2] {
                let reduced = echelon.reduce(&self.forms[node]);
                _ = write!(text, "reduce {node}");
                for (equation, multiplier) in reduced.multipliers {
                    let number = equations.iter().position(|own| own.node == equation).ok_or("an unknown equation")?;
                    _ = write!(text, " {number} {multiplier}");
                }
                text.push('\n');
                forms[node] = reduced.form;
            }
        }
        if self.dag.conditions.iter().any(|own| doubts(&forms[own.node], &own.sides, &ranges) != [false; 2]) {
            return Err("a row stays in doubt");
        }
        let objective = ends(&forms[self.dag.objective], &ranges).upper.map(|own| Interval::enclosing(&own).hi());
        let objective = objective.filter(|own| own.abs() < f64::MAX).ok_or("the objective overflows")?;
        Ok(Progress::Proved(Point { lines: text.into_bytes(), objective }))
    }
}
