//! The model as nodes with ranges: a point is feasible if its integers are integers, and each of these nodes and the
//! objective is defined there and within its range.

use dashu_ratio::RBig;

use super::graph::{Form, Graph};
use super::operations::Nodes;
use super::operators::{Operand, formula, operate};
use super::segments::{Body, Bounds, File, Token};
use super::{Checked, ensure, exact};

/// Which problem the file stands for. The certificate declares it, and the verdict repeats it.
pub struct Reading {
    pub is_written: bool,
    pub row_tol: RBig,
    /// Counted from 1. Zero stands for the objective 0.
    pub objective: usize,
}

/// A node with a lower and an upper side. `None` is no side.
pub struct Condition {
    pub node: usize,
    pub sides: [Option<RBig>; 2],
}

pub struct Model {
    pub nodes: Nodes,
    /// The variables' bounds, then the rows.
    pub conditions: Vec<Condition>,
    /// It is minimized, so it is the negative of an objective that is maximized.
    pub objective: usize,
    pub maximize: bool,
}

struct Builder<'a> {
    reading: &'a Reading,
    graph: Graph,
    /// The variables, and the defined ones as far as they have been read.
    symbols: Vec<Option<Form>>,
    conditions: Vec<Condition>,
}

impl Model {
    /// The graph has the file's variables, and the file has the objective.
    pub fn new(file: &File, reading: &Reading, graph: Graph) -> Checked<Model> {
        let declared = graph.ops.len();
        let mut builder = Builder { reading, graph, symbols: vec![None; file.symbols], conditions: Vec::new() };
        let ranges = builder.variables(file)?;
        for (symbol, body) in &file.definitions {
            let form = builder.body(body)?;
            ensure(builder.symbols[*symbol].replace(form).is_none(), "a variable is defined twice")?;
        }
        for (body, &bounds) in file.rows.iter().zip(&file.row_bounds) {
            builder.row(body, bounds, &ranges)?;
        }
        for body in &file.logical_rows {
            let form = builder.body(body)?;
            builder.require("truth a", &[&form], [1.0; 2], &RBig::ZERO)?;
        }
        builder.ordered_sets(file)?;
        let chosen = reading.objective.checked_sub(1).map(|index| &file.objectives[index]);
        let maximize = chosen.is_some_and(|body| body.maximize);
        let objective = chosen.map_or(Ok(Form::default()), |body| builder.body(body))?;
        let Builder { mut graph, conditions, .. } = builder;
        let objective = graph.scale(objective, &RBig::from(if maximize { -1 } else { 1 }))?;
        let objective = graph.node(objective)?;
        let roots = conditions.iter().map(|condition| condition.node).chain([objective]);
        Ok(Model { nodes: Nodes::new(graph, declared, &file.is_integer, roots), conditions, objective, maximize })
    }
}

impl Builder<'_> {
    /// `None` if it is infinite.
    fn value(&self, number: f64) -> Option<RBig> {
        if self.reading.is_written { exact::as_written(number) } else { exact::of_double(number) }
    }

    fn symbol(&mut self, index: usize) -> Checked<Form> {
        self.graph.copy(self.symbols[index].as_ref().ok_or("a defined variable is used before its definition")?)
    }

    /// Asks that a formula lies in a range, widened on both sides.
    fn require(&mut self, text: &str, operands: &[&Form], [lower, upper]: [f64; 2], room: &RBig) -> Checked {
        let node = formula(&mut self.graph, text, operands).and_then(|form| self.graph.node(form))?;
        let sides = match lower == f64::INFINITY || upper == f64::NEG_INFINITY {
            true => [Some(RBig::ONE), Some(RBig::ZERO)],
            false => [self.value(lower).map(|side| side - room), self.value(upper).map(|side| side + room)],
        };
        self.conditions.push(Condition { node, sides });
        Ok(())
    }

    /// In expressions, a variable with equal bounds is that number.
    fn variables(&mut self, file: &File) -> Checked<Vec<[f64; 2]>> {
        let variable = |(index, bounds): (usize, &Bounds)| {
            let &Bounds::Range([lower, upper]) = bounds else {
                return Err("a variable's bounds are no range".to_owned());
            };
            let range = if file.binaries.contains(&index) { [lower.max(0.0), upper.min(1.0)] } else { [lower, upper] };
            let fixed = (range[0] == range[1]).then(|| self.value(range[0])).flatten();
            self.symbols[index] = Some(fixed.map_or(Form::of(index), Form::number));
            self.require("a", &[&Form::of(index)], range, &RBig::ZERO).map(|()| range)
        };
        file.variable_bounds.iter().enumerate().map(variable).collect()
    }

    /// From the last token to the first, the operands of each operator lie on top of the stack.
    fn body(&mut self, body: &Body) -> Checked<Form> {
        let mut stack = Vec::new();
        for &token in body.tokens.iter().flatten().rev() {
            let operand = match token {
                Token::Number(x) => self.value(x).map_or(Operand::Infinite { is_positive: x > 0.0 }, Operand::Number),
                Token::Symbol(index) => Operand::Expression(self.symbol(index)?),
                Token::Operator { code, operands } => {
                    operate(&mut self.graph, code, stack.drain(stack.len() - operands..).rev().collect())?
                }
            };
            stack.push(operand);
        }
        let mut sum = stack.pop().ok_or("an expression is empty")?.form()?;
        for &(symbol, coefficient) in body.linear.iter().flatten() {
            let (coefficient, symbol) =
                (self.value(coefficient).ok_or("a coefficient is infinite")?, self.symbol(symbol)?);
            let term = self.graph.scale(symbol, &coefficient)?;
            sum = self.graph.add(sum, term)?;
        }
        Ok(sum)
    }

    /// A complementary row may be positive only at its variable's lower bound, and negative only at the upper one.
    fn row(&mut self, body: &Body, bounds: Bounds, ranges: &[[f64; 2]]) -> Checked {
        let (form, row_tol) = (self.body(body)?, &self.reading.row_tol);
        let (variable, takes_part) = match bounds {
            Bounds::Range(range) => return self.require("a", &[&form], range, row_tol),
            Bounds::Complements(variable, takes_part) => (variable, takes_part),
        };
        let beyond = |is_open: bool| if is_open { f64::INFINITY } else { 0.0 };
        self.require("a", &[&form], [-beyond(takes_part[1]), beyond(takes_part[0])], row_tol)?;
        for end in (0..2).filter(|&end| takes_part[end]) {
            let bound = Form::number(self.value(ranges[variable][end]).ok_or("a complemented bound is infinite")?);
            let (x, range) = (self.symbol(variable)?, [-beyond(takes_part == [true; 2]), 0.0]);
            self.require("* - a b c", &[&x, &bound, &form], range, &RBig::ZERO)?;
        }
        Ok(())
    }

    /// Each member times the sizes of all earlier ones is 0. In a set of type 2 its direct neighbour is left out.
    fn ordered_sets(&mut self, file: &File) -> Checked {
        let weight = |index: usize| file.set_weights.as_ref().and_then(|own| own.get(&index)).map_or(0.0, |own| *own);
        let members = file.set_numbers.iter().flatten().filter(|(_, set)| **set != 0.0);
        let mut members: Vec<_> = members.map(|(&index, &set)| (set, weight(index), index)).collect();
        members.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for set in members.chunk_by(|a, b| a.0 == b.0) {
            let reach = if set[0].0 > 0.0 { 1 } else { 2 };
            let is_ordered = reach == 1 || set.len() <= 2 || set.windows(2).all(|pair| pair[0].1 != pair[1].1);
            ensure(is_ordered, "two members of an SOS2 set have the same ref")?;
            let mut earlier = Form::default();
            for (passed, member) in set.iter().zip(set.iter().skip(reach)) {
                let (passed, member) = (self.symbol(passed.2)?, self.symbol(member.2)?);
                earlier = formula(&mut self.graph, "+ a abs b", &[&earlier, &passed])?;
                self.require("* a b", &[&member, &earlier], [0.0; 2], &RBig::ZERO)?;
            }
        }
        Ok(())
    }
}
