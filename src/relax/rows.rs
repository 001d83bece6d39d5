//! The rows of a relaxation. Each holds at every point of interest, for some reals in its interval coefficients.
//!
//! The model's own linear rows come first and stay. Cuts of the pool, and estimates on one box, follow them.

use super::envelope::Shape;
use super::layout::{HUGE, Layout, Place};
use super::pool::Cut;
use crate::interval::Interval;
use crate::model::{Model, Node};

/// A node has at most this many standing rows, each in a slot of its own.
pub const SLOTS: usize = 9;
/// The slot of a row that was added to cut off one point.
pub const CUT: u8 = SLOTS as u8;
/// The slot of a tangent plane. Its `point` is where its point of contact starts in a list of them.
pub const PLANE_CUT: u8 = CUT + 1;
/// The slot of a cut of the pool, which belongs to no node.
pub const POOLED: u8 = CUT + 2;
/// The slot of the row that keeps a sum within its range.
const RANGE: u8 = 7;

/// Says how to make a row again on another box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Origin {
    pub node: u32,
    pub slot: u8,
    pub is_above: bool,
    /// Where a cut is tight.
    pub point: f64,
}

/// What a row was made of, before it was rounded.
#[derive(Clone, Copy, Debug)]
pub enum Part {
    /// A node times one real of an interval.
    Multiple(usize, Interval),
    /// The terms of the sum that the row belongs to.
    Definition,
}

#[derive(Clone, Copy, Debug)]
pub struct LinearRow {
    pub origin: Origin,
    /// The entries add up to a value within the sides. With the constant, which is no entry, that is within the range.
    pub sides: Interval,
    constant: Interval,
    range: Interval,
    /// Where its entries and its parts end in their lists.
    ends: [usize; 2],
}

pub struct Rows<'m> {
    pub(super) model: &'m Model,
    pub layout: Layout,
    pub rows: Vec<LinearRow>,
    pub model_rows: usize,
    entries: Vec<(u32, Interval)>,
    /// The constant of the row being written, and where each column last stood in the entries.
    constant: Interval,
    positions: Vec<usize>,
    /// Only a model with huge ranges keeps each row's parts.
    pub keeps_parts: bool,
    parts: Vec<Part>,
    pub(super) shapes: Vec<Shape>,
    pub(super) scratch: Vec<f64>,
    pub work: u64,
}

impl<'m> Rows<'m> {
    pub fn new(model: &'m Model, layout: Layout) -> Self {
        let mut rows = Rows {
            model,
            positions: vec![0; layout.columns.len()],
            shapes: vec![Shape::Broken; model.nodes.len()],
            keeps_parts: layout.columns.iter().any(|&node| model.ranges[node].mag() > HUGE),
            parts: Vec::new(),
            model_rows: 0,
            layout,
            rows: Vec::new(),
            entries: Vec::new(),
            constant: Interval::ZERO,
            scratch: Vec::new(),
            work: 0,
        };
        for (index, node) in model.nodes.iter().enumerate() {
            match (node, rows.layout.places[index]) {
                (_, Place::Unused) => {}
                _ if rows.layout.local_nodes.binary_search(&index).is_ok() => {}
                (Node::Sum { .. }, _) => rows.add_sum(index, Interval::ZERO),
                (_, Place::Alias(_)) if index < model.core => {}
                (&Node::Mul(a, b), _) => rows.relax_product(index, [a, b], [Interval::new(0.0, 1.0); 2]),
                _ => {}
            }
        }
        for row in model.rows.iter().filter(|_| model.has_integers) {
            [1.0, -1.0].into_iter().for_each(|sign| _ = rows.add_tightened(row, sign));
        }
        rows.model_rows = rows.rows.len();
        rows.update_sides(&model.ranges);
        rows
    }

    pub fn entries(&self, row: usize) -> &[(u32, Interval)] {
        &self.entries[self.start(row)..self.rows[row].ends[0]]
    }

    /// The number of entries.
    pub fn size(&self) -> usize {
        self.entries.len()
    }

    /// The number of entries in the model's rows.
    pub fn model_size(&self) -> usize {
        self.start(self.model_rows)
    }

    fn start(&self, row: usize) -> usize {
        self.starts(row)[0]
    }

    fn starts(&self, row: usize) -> [usize; 2] {
        row.checked_sub(1).map_or([0; 2], |before| self.rows[before].ends)
    }

    pub fn pop(&mut self) {
        self.rows.pop();
        self.drop_unfinished();
    }

    fn drop_unfinished(&mut self) {
        let [entries, parts] = self.starts(self.rows.len());
        self.entries.truncate(entries);
        self.parts.truncate(parts);
    }

    /// The parts of a row, and the range of their sum. They must have been kept.
    pub fn parts(&self, row: usize) -> (&[Part], Interval) {
        (&self.parts[self.starts(row)[1]..self.rows[row].ends[1]], self.rows[row].range)
    }

    /// A node as a constant plus entries over the columns.
    pub fn linear_form(&mut self, node: usize, form: &mut Vec<(u32, Interval)>) -> Interval {
        self.write_place(node, Interval::ONE);
        form.clear();
        form.extend(self.entries.drain(self.start(self.rows.len())..));
        std::mem::replace(&mut self.constant, Interval::ZERO)
    }

    /// Adds `factor * node` to the row being written.
    #[inline]
    pub(super) fn write(&mut self, node: usize, factor: Interval) {
        if self.keeps_parts {
            self.parts.push(Part::Multiple(node, factor));
        }
        self.write_place(node, factor);
    }

    #[inline]
    fn write_place(&mut self, node: usize, factor: Interval) {
        match self.layout.places[node] {
            Place::Column(column) => {
                let (position, start) = (self.positions[column as usize], self.start(self.rows.len()));
                match self.entries.get_mut(position).filter(|entry| entry.0 == column && position >= start) {
                    Some(entry) => entry.1 += factor,
                    None => {
                        self.positions[column as usize] = self.entries.len();
                        self.entries.push((column, factor));
                    }
                }
            }
            Place::Alias(target) => self.write_place(target, factor),
            Place::Inline => self.write_out(node, factor),
            Place::Unused => unreachable!("whatever a row names is in use"),
        }
    }

    fn write_out(&mut self, node: usize, factor: Interval) {
        let is_unit = factor == Interval::ONE;
        match &self.model.nodes[node] {
            Node::Constant(value) => self.constant += factor * *value,
            Node::Sum { constant, terms } => {
                self.constant += factor * *constant;
                for term in terms {
                    self.write_place(term.node, if is_unit { term.coefficient } else { term.applied_to(factor) });
                }
            }
            _ => unreachable!("only sums and constants are written out"),
        }
    }

    /// Ends the row being written, whose value lies in `range`. A row that says nothing is dropped.
    pub(super) fn finish(&mut self, origin: Origin, range: Interval) -> bool {
        let constant = std::mem::replace(&mut self.constant, Interval::ZERO);
        let sides = less(range, constant);
        let start = self.start(self.rows.len());
        self.work += 12 + 4 * (self.entries.len() - start) as u64;
        let is_useful = sides != Interval::ENTIRE && self.entries[start..].iter().all(|entry| entry.1.mag() < 1e100);
        if is_useful {
            self.rows.push(LinearRow { origin, sides, constant, range, ends: [self.entries.len(), self.parts.len()] });
        } else {
            self.drop_unfinished();
        }
        is_useful
    }

    pub(super) fn add(&mut self, node: usize, slot: u8, terms: &[(usize, Interval)], range: Interval) {
        self.write(node, Interval::ONE);
        terms.iter().filter(|term| term.1 != Interval::ZERO).for_each(|&(operand, factor)| self.write(operand, factor));
        self.finish(Origin { node: node as u32, slot, is_above: false, point: 0.0 }, range);
    }

    /// Adds a row that keeps a node that is no column within `range`.
    pub fn add_range(&mut self, node: usize, range: Interval) {
        self.add(node, RANGE, &[], range);
    }

    /// Adds a cut of the pool. Its entries are moderate, so it is never dropped.
    pub fn add_cut(&mut self, cut: &Cut) {
        for &(column, entry) in &cut.entries {
            self.write(self.layout.columns[column as usize], Interval::point(entry));
        }
        let is_added =
            self.finish(Origin { node: 0, slot: POOLED, is_above: false, point: 0.0 }, Interval::at_most(cut.most));
        assert!(is_added, "a cut has moderate entries");
    }

    /// Adds the definition of a sum that has a column, or else a row that keeps it within `range`.
    pub(super) fn add_sum(&mut self, index: usize, range: Interval) {
        if let Place::Column(_) = self.layout.places[index] {
            self.parts.extend(self.keeps_parts.then_some(Part::Definition));
            self.write_out(index, Interval::ONE);
            self.write(index, -Interval::ONE);
            self.finish(Origin { node: index as u32, slot: 0, is_above: false, point: 0.0 }, Interval::ZERO);
        } else if self.model.nodes[index].operands().nth(1).is_some() && index != self.layout.objective {
            self.add_range(index, range);
        }
    }

    /// The range of a sum, without the sides that its terms' own ranges imply.
    pub(super) fn unimplied_range(&self, index: usize, ranges: &[Interval]) -> Interval {
        let (range, natural) = (ranges[index], self.model.nodes[index].value(index, ranges));
        let lo = if range.lo() > natural.lo() || range.is_point() { range.lo() } else { f64::NEG_INFINITY };
        let hi = if range.hi() < natural.hi() || range.is_point() { range.hi() } else { f64::INFINITY };
        Interval::new(lo, hi)
    }

    /// The range to which one of the model's rows keeps its node, given the nodes' ranges. With integers the program persists, so
    /// a constraint keeps the sides that it has, even where they are implied, so that the basis stays.
    fn range_on(&self, row: usize, ranges: &[Interval]) -> Interval {
        let Origin { node, slot, .. } = self.rows[row].origin;
        let (node, range) = (node as usize, ranges[node as usize]);
        if slot != RANGE {
            return self.rows[row].range;
        } else if !self.model.has_integers || self.layout.is_operand[node] {
            return self.unimplied_range(node, ranges);
        }
        let [has_upper, has_lower] = self.layout.needs[node];
        Interval::new(
            if has_lower { range.lo() } else { f64::NEG_INFINITY },
            if has_upper { range.hi() } else { f64::INFINITY },
        )
    }

    /// The sides on the root, whose ranges these are, of one of the model's rows or of a cut. `None` for a row of the box.
    pub fn lasting_sides(&self, row: usize, root: &[Interval]) -> Option<Interval> {
        let own = &self.rows[row];
        if row < self.model_rows {
            return Some(less(self.range_on(row, root), own.constant));
        }
        (own.origin.slot == POOLED).then_some(own.sides)
    }

    /// Gives the model's rows the sides of a box.
    pub fn update_sides(&mut self, ranges: &[Interval]) {
        for index in 0..self.model_rows {
            let (range, row) = (self.range_on(index, ranges), &mut self.rows[index]);
            (row.range, row.sides) = (range, less(range, row.constant));
        }
        self.work += 2 * self.model_rows as u64;
    }

    /// Keeps the model's rows, and those of the others that are flagged.
    pub fn retain(&mut self, is_kept: &[bool]) {
        let mut count = self.model_rows;
        let mut start = self.starts(count);
        for (old, &is_kept) in (count..).zip(is_kept) {
            let (end, target) = (self.rows[old].ends, self.starts(count));
            if is_kept && count < old {
                self.entries.copy_within(start[0]..end[0], target[0]);
                self.parts.copy_within(start[1]..end[1], target[1]);
                let ends = [0, 1].map(|list| target[list] + end[list] - start[list]);
                self.rows[count] = LinearRow { ends, ..self.rows[old] };
            }
            (start, count) = (end, count + usize::from(is_kept));
        }
        self.rows.truncate(count);
        self.drop_unfinished();
    }
}

/// With no constant the sides stay exact.
fn less(range: Interval, constant: Interval) -> Interval {
    if constant == Interval::ZERO { range } else { range - constant }
}
