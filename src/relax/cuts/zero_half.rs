//! Zero-half cuts: half of a sum of rows on integers, whose entries are even and whose side is odd, rounded down.
//!
//! A row with two odd entries is an edge between their columns, and others are weakened to such rows by bounds. The cuts
//! are then the short cycles whose sides add up to an odd number (Caprara and Fischetti, 1996).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::view::{Quantity, TOLERANCE, View};
use super::{Round, Separator};
use crate::effort::Method;

/// A sum is violated by half of what the distances on its cycle lack to 1.
const MAX_LENGTH: f64 = 0.95;
/// Each edge is taken to be longer by this, since long cycles give dense cuts.
const EDGE_PENALTY: f64 = 0.02;
/// Of a row with more odd entries, only those furthest from their bounds become ends of edges.
const MAX_ENDS: usize = 3;
const LENGTH_UNIT: f64 = 1e-6;
const NO_ROW: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
struct Edge {
    /// Twice the column at the other end, plus one if the side is odd.
    target: u32,
    length: u32,
    row: u32,
}

#[derive(Default)]
pub struct ZeroHalf {
    /// For each column, and then for a vertex that stands for no column.
    edges: Vec<Vec<Edge>>,
    /// For twice a vertex plus a parity: the length of the shortest path there, and its last edge with its start as target.
    reached: Vec<Option<Edge>>,
    touched: Vec<u32>,
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    odd: Vec<usize>,
    cycle: Vec<u32>,
    /// Where the last round ran out of work.
    next_start: usize,
}

fn is_odd(value: f64) -> bool {
    value.is_finite() && value as i64 % 2 != 0
}

fn is_nearer_upper(quantity: &Quantity) -> bool {
    quantity.distances()[1] <= quantity.distances()[0]
}

/// The distance from each bound and its parity, the nearer first.
fn bounds(quantity: &Quantity) -> [(f64, bool); 2] {
    let ([below, above], range) = (quantity.distances(), quantity.range);
    let [lower, upper] = [(below, is_odd(range.lo())), (above, is_odd(range.hi()))];
    if is_nearer_upper(quantity) { [upper, lower] } else { [lower, upper] }
}

impl Separator for ZeroHalf {
    fn method(&self) -> Method {
        Method::ZeroHalf
    }

    fn separate(&mut self, round: &mut Round) {
        let columns = round.view.columns;
        self.edges.resize_with(columns + 1, Vec::new);
        self.edges.iter_mut().for_each(Vec::clear);
        self.reached.resize(2 * columns + 2, None);
        (0..round.view.rows.rows.len()).for_each(|row| self.add_row(&round.view, row));
        round.work += 2 * round.view.rows.size() as u64;
        let starts = Vec::from_iter(
            (self.next_start..self.next_start + columns)
                .map(|start| start % columns)
                .filter(|&start| !self.edges[start].is_empty()),
        );
        for &column in &starts {
            bounds(&round.view.quantities[column])
                .into_iter()
                .for_each(|bound| self.add_edge([column, columns], bound, NO_ROW));
        }
        let mut known = rustc_hash::FxHashSet::default();
        for start in starts {
            if round.is_spent() {
                self.next_start = start;
                return;
            }
            self.find_cycle(start as u32, &mut round.work);
            if !self.cycle.is_empty() && known.insert(self.cycle.clone()) {
                let (view, sum) = (&round.view, &mut round.tools.sum);
                sum.start(view.quantities.len(), 0.0);
                for row in self.cycle.iter().map(|&row| row as usize) {
                    sum.add_row(view, row, if is_nearer_upper(view.row(row)) { 0.5 } else { -0.5 });
                }
                round.round_sum(1.0);
            }
        }
    }
}

impl ZeroHalf {
    fn add_edge(&mut self, ends: [usize; 2], (length, is_odd): (f64, bool), row: u32) {
        for (from, to) in [(ends[0], ends[1]), (ends[1], ends[0])].into_iter().filter(|_| length < MAX_LENGTH) {
            let length = ((length.max(0.0) + EDGE_PENALTY) / LENGTH_UNIT) as u32;
            self.edges[from].push(Edge { target: 2 * to as u32 + u32::from(is_odd), length, row });
        }
    }

    fn add_row(&mut self, view: &View, row: usize) {
        let mut rest = bounds(view.row(row))[0];
        if !view.row(row).is_integer || rest.0 >= MAX_LENGTH {
            return;
        }
        let with = |sum: (f64, bool), bound: (f64, bool)| (sum.0 + bound.0, sum.1 != bound.1);
        let distance = |column: usize| view.quantities[column].distance();
        self.odd.clear();
        self.odd
            .extend(view.rows.entries(row).iter().filter(|entry| is_odd(entry.1.hi())).map(|entry| entry.0 as usize));
        self.odd.sort_unstable_by(|&a, &b| distance(b).total_cmp(&distance(a)));
        let count = self.odd.partition_point(|&column| distance(column) > TOLERANCE).min(MAX_ENDS);
        self.odd[count..].iter().for_each(|&column| rest = with(rest, bounds(&view.quantities[column])[0]));
        match self.odd[..count] {
            [a] => self.add_edge([a, view.columns], rest, row as u32),
            [a, b] => self.add_edge([a, b], rest, row as u32),
            [a, b, c] => {
                for (ends, other) in [([a, b], c), ([a, c], b), ([b, c], a)] {
                    bounds(&view.quantities[other])
                        .into_iter()
                        .for_each(|bound| self.add_edge(ends, with(rest, bound), row as u32));
                }
            }
            _ => {}
        }
    }

    /// Leaves in `cycle` the rows of the shortest odd cycle through a column, in increasing order. It is found where two
    /// paths of unlike parity meet.
    fn find_cycle(&mut self, start: u32, work: &mut u64) {
        self.touched.drain(..).for_each(|vertex| self.reached[vertex as usize] = None);
        self.queue.clear();
        self.reach(2 * start, Edge { target: 2 * start, length: 0, row: NO_ROW });
        let (mut shortest, mut meeting) = ((1.0 / LENGTH_UNIT) as u32, None);
        while let Some(Reverse((length, vertex))) = self.queue.pop().filter(|next| 2 * next.0.0 < shortest) {
            if self.reached[vertex as usize].is_some_and(|own| own.length < length) {
                continue;
            }
            *work += 10 + 3 * self.edges[vertex as usize / 2].len() as u64;
            for index in 0..self.edges[vertex as usize / 2].len() {
                let edge = self.edges[vertex as usize / 2][index];
                let (next, length) = (edge.target ^ (vertex & 1), length + edge.length);
                if length < shortest && self.reached[next as usize].is_none_or(|old| length < old.length) {
                    self.reach(next, Edge { target: vertex, length, row: edge.row });
                    if let Some(other) =
                        self.reached[next as usize ^ 1].filter(|other| length + other.length < shortest)
                    {
                        (shortest, meeting) = (length + other.length, Some(next));
                    }
                }
            }
        }
        self.cycle.clear();
        for mut vertex in meeting.into_iter().flat_map(|meeting| [meeting, meeting ^ 1]) {
            while let Some(edge) = self.reached[vertex as usize].filter(|edge| edge.length > 0) {
                match self.cycle.binary_search(&edge.row) {
                    Ok(twice) => _ = self.cycle.remove(twice),
                    Err(place) if edge.row != NO_ROW => self.cycle.insert(place, edge.row),
                    Err(_) => {}
                }
                vertex = edge.target;
            }
        }
    }

    fn reach(&mut self, vertex: u32, by: Edge) {
        self.reached[vertex as usize] = Some(by);
        self.touched.push(vertex);
        self.queue.push(Reverse((by.length, vertex)));
    }
}
