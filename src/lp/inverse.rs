//! The dense inverse of a small basis. Its loops have no branches, so the processor runs them several entries at a time.

use super::elimination::MIN_PIVOT;
use super::sparse::{Entry, NEGLIGIBLE};

const LANES: usize = 4;
/// The inverse is computed afresh once the updates may have magnified its rounding errors this much.
const MAX_GROWTH: f64 = 1e5;
/// What even a harmless update adds to that.
const LEAST_GROWTH: f64 = 1e3;

type Lanes = [f64; LANES];

#[derive(Default)]
pub struct Inverse {
    size: usize,
    /// For each row of the basis, how the columns change as it alone rises by 1. Each is padded with zeros.
    edges: Vec<Lanes>,
    growth: f64,
    saved: (Vec<Lanes>, f64),
    /// One edge long.
    vector: Vec<Lanes>,
    /// While the inverse is built: the places that hold a bound which is not wanted, each with its column; the places of
    /// the rows that are no bounds; and whether each column's bound is wanted.
    stand_ins: Vec<(usize, usize)>,
    others: Vec<usize>,
    is_bounded: Vec<bool>,
    weights: Vec<Entry>,
    pub work: usize,
}

#[inline(always)]
fn add_multiple(sum: &mut [Lanes], multiple: f64, vector: &[Lanes]) {
    for (sum, vector) in sum.iter_mut().zip(vector) {
        (0..LANES).for_each(|lane| sum[lane] += multiple * vector[lane]);
    }
}

#[inline(always)]
fn gather(values: &[f64], entries: &mut Vec<Entry>) {
    entries.resize(values.len(), (0, 0.0));
    let mut count = 0;
    for (index, &value) in values.iter().enumerate() {
        entries[count] = (index as u32, value);
        count += usize::from(value.abs() > NEGLIGIBLE);
    }
    entries.truncate(count);
}

impl Inverse {
    /// Starts from the columns' bounds, and exchanges those that are not wanted for the other rows, by the largest pivot.
    /// Gives the rows that found none, each with the column whose bound has stayed in its place.
    pub fn factor<'a>(&mut self, size: usize, row: impl Fn(usize) -> &'a [Entry]) -> Vec<(usize, usize)> {
        let width = size.div_ceil(LANES);
        self.size = size;
        self.vector.resize(width, [0.0; LANES]);
        self.edges.clear();
        self.edges.resize(size * width, [0.0; LANES]);
        self.is_bounded.clear();
        self.is_bounded.resize(size, false);
        self.others.clear();
        for place in 0..size {
            match *row(place) {
                [(column, 1.0)] if !std::mem::replace(&mut self.is_bounded[column as usize], true) => {
                    self.edges[place * width..].as_flattened_mut()[column as usize] = 1.0;
                }
                _ => self.others.push(place),
            }
        }
        self.stand_ins.clear();
        self.stand_ins.extend(self.others.iter().copied().zip((0..size).filter(|&column| !self.is_bounded[column])));
        for &(place, column) in &self.stand_ins {
            self.edges[place * width..].as_flattened_mut()[column] = 1.0;
        }
        let mut weights = std::mem::take(&mut self.weights);
        for next in 0..self.others.len() {
            let place = self.others[next];
            self.find_weights(row(place));
            let found = self.vector.as_flattened_mut();
            let open = self.stand_ins.iter().enumerate().map(|(index, &(own, _))| (index, found[own].abs()));
            let (best, pivot) = open.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
            if pivot < MIN_PIVOT {
                continue;
            }
            // The bound that leaves moves to the row's own place first.
            let own = self.stand_ins.iter().position(|stand_in| stand_in.0 == place).expect("its place is still open");
            let other = std::mem::replace(&mut self.stand_ins[best].0, place);
            self.stand_ins[own].0 = other;
            self.stand_ins.swap_remove(best);
            found.swap(place, other);
            (0..width).for_each(|lanes| self.edges.swap(place * width + lanes, other * width + lanes));
            gather(&found[..size], &mut weights);
            let pivot = found[place];
            self.replace(place, &weights, pivot);
            self.work += size + 2 * self.stand_ins.len();
        }
        (self.weights, self.growth) = (weights, 0.0);
        self.work += size * width + 8 * size;
        self.stand_ins.clone()
    }

    pub fn is_stale(&self) -> bool {
        self.growth > MAX_GROWTH || self.growth.is_nan()
    }

    #[inline(always)]
    fn find_weights(&mut self, sum: &[Entry]) {
        let (stride, edges) = ((LANES * self.vector.len()).max(1), self.edges.as_flattened());
        let weights = self.vector.as_flattened_mut();
        weights.fill(0.0);
        for &(column, entry) in sum {
            let of_column = edges.chunks_exact(stride).map(|edge| edge[column as usize]);
            weights.iter_mut().zip(of_column).for_each(|(weight, rate)| *weight += entry * rate);
        }
        self.work += (2 + sum.len()) * self.size;
    }

    pub fn combine(&mut self, sum: &[Entry], weights: &mut Vec<Entry>) {
        self.find_weights(sum);
        gather(&self.vector.as_flattened()[..self.size], weights);
    }

    pub fn solve(&mut self, values: &[Entry], point: &mut Vec<Entry>) {
        let width = self.vector.len();
        self.vector.fill([0.0; LANES]);
        for &(row, value) in values {
            add_multiple(&mut self.vector, value, &self.edges[row as usize * width..][..width]);
        }
        gather(&self.vector.as_flattened()[..self.size], point);
        self.work += 2 * self.size + values.len() * (2 + width);
    }

    /// The new row is the others' combination with these weights, in which the old one has the pivot.
    pub fn replace(&mut self, row: usize, weights: &[Entry], pivot: f64) {
        let (width, mut largest) = (self.vector.len(), 0.0);
        self.vector.fill([0.0; LANES]);
        add_multiple(&mut self.vector, pivot.recip(), &self.edges[row * width..][..width]);
        for &(other, weight) in weights {
            add_multiple(&mut self.edges[other as usize * width..][..width], -weight, &self.vector);
            largest = if weight.abs() > largest { weight.abs() } else { largest };
        }
        self.edges[row * width..][..width].copy_from_slice(&self.vector);
        self.growth += LEAST_GROWTH + largest.max(1.0) / pivot.abs();
        self.work += (2 + weights.len()) * (2 + width);
    }

    pub fn save(&mut self) {
        self.saved.0.clone_from(&self.edges);
        self.saved.1 = self.growth;
        self.work += self.edges.len();
    }

    pub fn restore(&mut self) {
        std::mem::swap(&mut self.edges, &mut self.saved.0);
        self.growth = self.saved.1;
    }
}
