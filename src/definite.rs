//! Proves a sparse matrix of intervals positive definite. Floats factor it less a shift, and intervals check that the
//! rest has a dominant diagonal (Rump, 2006).

use rustc_hash::FxHashMap;

use crate::effort::Stop;
use crate::interval::Interval;
use crate::local::Ldl;

const INVERSE_ITERATIONS: usize = 4;
/// The shifts that are tried, as shares of the guess of the least eigenvalue.
const SHIFTS: [f64; 3] = [0.4, 0.05, 0.002];
/// With this share added to its diagonal, a semidefinite matrix can be factored in floats.
const SLIGHT_SHIFT: f64 = 1e-10;

pub struct SymmetricMatrix {
    diagonal: Vec<Interval>,
    /// Each pair off the diagonal once, with the greater index first.
    pairs: Vec<(u32, u32)>,
    values: Vec<Interval>,
    places: FxHashMap<(u32, u32), usize>,
}

impl SymmetricMatrix {
    pub fn new(size: usize) -> Self {
        let (pairs, values, places) = Default::default();
        SymmetricMatrix { diagonal: vec![Interval::ZERO; size], pairs, values, places }
    }

    /// Adds to an entry, and to its mirror image.
    pub fn add(&mut self, i: usize, j: usize, value: Interval) {
        if i == j {
            self.diagonal[i] += value;
        } else if value != Interval::ZERO {
            let pair = (i.max(j) as u32, i.min(j) as u32);
            let place = *self.places.entry(pair).or_insert_with(|| {
                self.pairs.push(pair);
                self.values.push(Interval::ZERO);
                self.pairs.len() - 1
            });
            self.values[place] += value;
        }
    }

    fn factorize(&self, ldl: &mut Ldl, shift: f64, stop: &Stop) -> bool {
        let diagonal: Vec<f64> = self.diagonal.iter().map(|entry| entry.lo() * (1.0 - shift)).collect();
        let values: Vec<f64> = self.values.iter().map(|entry| entry.mid()).collect();
        ldl.factorize(&diagonal, &values, stop) == Some(0)
    }

    /// A guess.
    pub fn seems_semidefinite(&self, stop: &Stop) -> bool {
        Ldl::new(self.diagonal.len(), &self.pairs).is_some_and(|mut ldl| self.factorize(&mut ldl, -SLIGHT_SHIFT, stop))
    }

    /// The factors of one of the matrices, if floats find it positive definite.
    pub fn factors(&self, stop: &Stop, work: &mut u64) -> Option<Ldl> {
        let is_usable = self.diagonal.iter().all(|entry| entry.lo() > 1e-250 && entry.lo() < 1e250);
        (is_usable && self.values.iter().all(|entry| entry.is_bounded())).then_some(())?;
        let mut ldl = Ldl::new(self.diagonal.len(), &self.pairs)?;
        *work += 20 * ldl.solution_cost() + 2 * ldl.factorization_cost();
        self.factorize(&mut ldl, 0.0, stop).then_some(ldl)
    }

    /// Positive numbers `s` such that `d' M d >= sum(s_i d_i^2)` for each matrix `M` within the intervals.
    pub fn diagonal_below(&self, stop: &Stop, work: &mut u64) -> Option<Vec<f64>> {
        self.diagonal_below_given(self.factors(stop, work)?, stop, work)
    }

    /// The same from this matrix's [`SymmetricMatrix::factors`].
    pub fn diagonal_below_given(&self, mut ldl: Ldl, stop: &Stop, work: &mut u64) -> Option<Vec<f64>> {
        let least = self.guess_least_eigenvalue(&mut ldl);
        SHIFTS.iter().find(|&&share| self.factorize(&mut ldl, share * least, stop))?;
        *work += 16 * ldl.factorization_cost();
        self.remainder(&ldl, stop)
    }

    /// Of the matrix that is scaled to a diagonal of ones, which has just been factored.
    fn guess_least_eigenvalue(&self, ldl: &mut Ldl) -> f64 {
        let roots: Vec<f64> = self.diagonal.iter().map(|entry| entry.lo().sqrt()).collect();
        let mut random = fastrand::Rng::with_seed(1);
        let mut vector: Vec<f64> = roots.iter().map(|_| random.f64() - 0.3).collect();
        let length = |vector: &[f64]| vector.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
        for _ in 0..INVERSE_ITERATIONS {
            let before = length(&vector);
            vector.iter_mut().zip(&roots).for_each(|(entry, root)| *entry *= root / before);
            ldl.solve(&mut vector);
            vector.iter_mut().zip(&roots).for_each(|(entry, root)| *entry *= root);
        }
        length(&vector).recip().min(1.0)
    }

    /// Whatever the columns `l` and the pivots `p >= 0` are, `M` is at least `E = M - sum(p l l')`. And
    /// `|2 e a b| <= |e| (t a^2 + b^2 / t)` for any positive `t`, which moves the rest of `E` to its diagonal.
    fn remainder(&self, ldl: &Ldl, stop: &Stop) -> Option<Vec<f64>> {
        let (size, columns) = (self.diagonal.len(), ldl.columns());
        let is_usable = |(pivot, entries): &(f64, Vec<(usize, f64)>)| {
            *pivot >= 0.0 && pivot.is_finite() && entries.iter().all(|entry| entry.1.is_finite())
        };
        columns.iter().all(is_usable).then_some(())?;
        let (mut factor_rows, mut own_rows) = (vec![Vec::new(); size], vec![Vec::new(); size]);
        for (column, (_, entries)) in columns.iter().enumerate() {
            entries.iter().for_each(|&(i, entry)| factor_rows[i].push((column, entry)));
        }
        self.pairs
            .iter()
            .zip(&self.values)
            .for_each(|(&(i, j), &value)| own_rows[i as usize].push((j as usize, value)));
        let (mut rest, mut row, mut touched) = (self.diagonal.clone(), vec![None; size], Vec::new());
        for i in 0..size {
            let mut add = |j: usize, value: Interval| {
                *row[j].get_or_insert_with(|| (touched.push(j), Interval::ZERO).1) += value;
            };
            own_rows[i].iter().for_each(|&(j, value)| add(j, value));
            for &(column, first) in &factor_rows[i] {
                let (pivot, entries) = &columns[column];
                let scaled = Interval::point(-pivot) * first;
                entries.iter().filter(|entry| entry.0 <= i).for_each(|&(j, second)| add(j, scaled * second));
            }
            for j in touched.drain(..) {
                let entry = row[j].take().unwrap_or(Interval::ENTIRE);
                if j == i {
                    rest[i] += entry;
                } else {
                    let ratio = Interval::point(self.diagonal[i].lo().sqrt() / self.diagonal[j].lo().sqrt());
                    rest[i] -= entry.abs() * ratio;
                    rest[j] -= entry.abs() / ratio;
                }
            }
            (i % 64 != 63 || !stop.is_due()).then_some(())?;
        }
        rest.into_iter().map(|entry| (entry.lo() > 0.0).then_some(entry.lo())).collect()
    }
}
