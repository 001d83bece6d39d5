//! The proof of the bound. A *point of interest* is a feasible point whose objective is below the bound and which lies in
//! the current branch. Each node has a range that holds its value at all of them, and the proof shows that there are none.

use super::elementary::small_integer;
use super::exact::enclose;
use super::expansion::Expansion;
use super::graph::Op;
use super::interval::Interval;
use super::model::Model;
use super::rows::{Row, Rows};
use super::words::{Lines, Words};
use super::{Checked, ensure, lines};

const STEPS: [&str; 9] = ["eval", "trim", "solve", "combine", "exact", "product", "curve", "taylor", "round"];

/// A split whose second side is still to be closed.
struct Split {
    node: usize,
    second_side: Interval,
    /// The state before it.
    trail: usize,
    rows: usize,
    was_refuted: bool,
}

struct Tree<'a> {
    model: &'a Model,
    bound: f64,
    ranges: Vec<Interval>,
    rows: Rows<'a>,
    /// Whether the branch is known to have no point of interest.
    is_refuted: bool,
    splits: Vec<Split>,
    /// Earlier ranges, each with its earlier entry of `saved_at`. One for each node and split is enough.
    trail: Vec<(usize, Interval, usize)>,
    /// For each node, the number of splits when its range was last saved.
    saved_at: Vec<usize>,
    expansion: Expansion<'a>,
}

/// Reads up to the `close` of the whole tree, and moves past it.
pub fn check(lines: &mut Lines, model: &Model, bound: f64) -> Checked {
    let (count, rows, expansion) = (model.nodes.count(), Rows::new(&model.nodes), Expansion::new(&model.nodes));
    let (ranges, saved_at, (splits, trail)) = (vec![Interval::ENTIRE; count], vec![0; count], Default::default());
    let mut tree = Tree { model, bound, ranges, rows, is_refuted: false, splits, trail, saved_at, expansion };
    for condition in &model.conditions {
        let [lower, upper] = condition.sides.each_ref().map(|side| side.as_ref().map_or(Interval::ENTIRE, enclose));
        tree.narrow(condition.node, Interval::new(lower.lo, upper.hi));
    }
    tree.narrow(model.objective, Interval::new(f64::NEG_INFINITY, bound));
    loop {
        let is_last = tree.step(&mut lines.words())?;
        lines.advance()?;
        if is_last {
            return Ok(());
        }
    }
}

fn multipliers(words: &mut Words) -> Checked<Vec<(usize, f64)>> {
    words.terms(usize::MAX, Words::double)
}

impl Tree<'_> {
    fn narrow(&mut self, node: usize, range: Interval) {
        let (old, depth) = (self.ranges[node], self.splits.len());
        let new = if self.model.nodes.is_integral[node] { old.meet(range).integers() } else { old.meet(range) };
        // No range is ever left empty, so no later step has to mind one.
        if new.is_empty() || (node == self.model.objective && new.lo >= self.bound) {
            self.is_refuted = true;
        } else if new != old {
            if self.saved_at[node] != depth {
                self.trail.push((node, old, std::mem::replace(&mut self.saved_at[node], depth)));
            }
            self.ranges[node] = new;
        }
    }

    /// Reads `<= v` or `>= v`. Gives that side, and a closed range around the node's values on the other side.
    fn sides(&self, node: usize, words: &mut Words) -> Checked<[Interval; 2]> {
        let sign = if words.one_of(["<=", ">="])? { -1.0 } else { 1.0 };
        let end = sign * words.double()?;
        let next =
            if self.model.nodes.is_integral[node] { (Interval::point(end.floor()) + Interval::ONE).lo } else { end };
        let sides = [Interval::new(f64::NEG_INFINITY, end), Interval::new(next, f64::INFINITY)];
        Ok(sides.map(|side| if sign < 0.0 { -side } else { side }))
    }

    /// Tells whether it closes the whole tree.
    fn step(&mut self, words: &mut Words) -> Checked<bool> {
        let count = self.model.nodes.declared;
        match words.word()? {
            "split" => {
                let node = words.index(count)?;
                let [first_side, second_side] = self.sides(node, words)?;
                let (trail, rows) = (self.trail.len(), self.rows.count());
                self.splits.push(Split { node, second_side, trail, rows, was_refuted: self.is_refuted });
                self.narrow(node, first_side);
            }
            "close" => {
                ensure(self.is_refuted, "the steps before it leave this branch open")?;
                let Some(split) = self.splits.pop() else { return words.finish().map(|()| true) };
                for (node, range, depth) in self.trail.drain(split.trail..).rev() {
                    (self.ranges[node], self.saved_at[node]) = (range, depth);
                }
                self.rows.truncate(split.rows);
                self.is_refuted = split.was_refuted;
                self.narrow(split.node, split.second_side);
            }
            "end" => return Err("a branch is not closed".to_owned()),
            name if !STEPS.contains(&name) => return Err("this is no step".to_owned()),
            // Anything holds at every point of a branch that has none.
            _ if self.is_refuted => return Ok(false),
            "eval" => {
                for node in words.list(|words| words.index(count))? {
                    self.narrow(node, self.model.nodes.where_feasible(node, &self.ranges));
                }
            }
            "trim" => self.trim(words)?,
            "solve" => {
                let row = self.rows.get(words.index(usize::MAX)?)?.clone();
                self.solve(&row, words)?;
            }
            "combine" => {
                let row =
                    self.rows.combine(Row { constant: Interval::ZERO, terms: Vec::new() }, &multipliers(words)?)?;
                self.solve(&row, words)?;
            }
            "exact" => {
                self.rows.refute_exactly(&words.terms(usize::MAX, Words::rational)?, &self.ranges)?;
                self.is_refuted = true;
            }
            reason => self.derive(reason, words)?,
        }
        words.finish().map(|()| false)
    }

    /// An operand keeps one side of its range if the other would put the operation outside its own.
    fn trim(&mut self, words: &mut Words) -> Checked {
        let (nodes, count) = (&self.model.nodes, self.model.nodes.declared);
        let (node, operand) = (words.index(count)?, words.index(count)?);
        let ([kept, rest], old) = (self.sides(operand, words)?, self.ranges[operand]);
        if old.meet(kept) == old || old.meet(rest).is_empty() {
            self.narrow(operand, kept);
            return Ok(());
        }
        self.ranges[operand] = old.meet(rest);
        let left = nodes.where_feasible(node, &self.ranges).meet(self.ranges[node]);
        self.ranges[operand] = old;
        // The end of the kept side is not part of the rest. If that is 0, a defined power of the rest is not 0.
        let is_power = matches!(nodes.graph.ops[node], Op::Pow(base, _) if base == operand) && nodes.is_required[node];
        let excludes_zero = is_power && (kept.lo == 0.0 || kept.hi == 0.0);
        ensure(left.is_empty() || (excludes_zero && left == Interval::ZERO), "the other side is not ruled out")?;
        self.narrow(operand, kept);
        Ok(())
    }

    fn solve(&mut self, row: &Row, words: &mut Words) -> Checked {
        let nodes = words.list(|words| words.index(self.model.nodes.declared))?;
        match row.solve(&nodes, &self.ranges)? {
            Some(ranges) => nodes.into_iter().zip(ranges).for_each(|(node, range)| self.narrow(node, range)),
            None => self.is_refuted = true,
        }
        Ok(())
    }

    /// A new row: its number, its side and its terms, and then the reason's hints.
    fn derive(&mut self, reason: &str, words: &mut Words) -> Checked {
        let (nodes, ranges) = (&self.model.nodes, &self.ranges);
        let (number, side, terms) =
            (words.index(usize::MAX)?, words.double()?, words.terms(nodes.declared, Words::double)?);
        ensure(terms.is_sorted_by(|a, b| a.0 < b.0), "the terms are not in ascending order")?;
        let form = Row { constant: Interval::ZERO, ..Row::at_least(&terms, side) };
        match reason {
            "product" => ensure(lines::product(nodes, &form, ranges)? >= side, "the row does not hold on the ranges")?,
            "curve" => lines::curve(&mut self.expansion, nodes, &form, side, words, ranges)?,
            "taylor" => lines::taylor(&mut self.expansion, nodes, &form, side, words, ranges)?,
            _ => self.round(&form, side, words)?,
        }
        self.rows.add(number, Row::at_least(&terms, side))
    }

    /// Whole multiples of integers add up to at most a whole number or to at least the next. In both cases the form
    /// must reach its side, by multiples of that inequality and of rows.
    fn round(&mut self, form: &Row, side: f64, words: &mut Words) -> Checked {
        let (end, terms) = (words.double()?, words.terms(self.model.nodes.declared, Words::double)?);
        let is_whole = |value: f64| small_integer(Interval::point(value)).is_some();
        let is_integral = terms.iter().all(|&(node, factor)| is_whole(factor) && self.model.nodes.is_integral[node]);
        ensure(is_integral && is_whole(end), "the sum that is rounded is not one of small integers")?;
        for (case, constant) in
            [("lower", Interval::new(-end, f64::INFINITY)), ("upper", Row::at_least(&[], end + 1.0).constant)]
        {
            let (multiplier, mut start) = (Interval::point(words.double()?), form.clone());
            start.constant = multiplier * constant;
            start.terms.extend(terms.iter().map(|&(node, factor)| (node, multiplier * Interval::point(factor))));
            if self.rows.combine(start, &multipliers(words)?)?.range(&self.ranges).lo < side {
                return Err(format!("the row does not follow in the {case} case"));
            }
        }
        Ok(())
    }
}
