//! Shrinks ranges by minimizing and maximizing columns over the relaxation.

use super::Relaxation;
use super::layout::Place;
use crate::domain::{Contracted, Propagator};
use crate::effort::Stop;
use crate::interval::Interval;
use crate::lp::Verdict;

/// An end is skipped once some vertex has come within this share of the width of it.
const REACHED: f64 = 0.02;

/// A pass ends after this many programs in a row have gained nothing.
const PATIENCE: u32 = 6;

/// `sign * node >= least - leak * M`, where `M` is the largest size among the nodes in `free`.
struct LeakyBound {
    node: usize,
    least: f64,
    leak: f64,
    free: Vec<usize>,
}

/// The nodes, and whether to work on one's lower or upper end.
type Ends<'a> = (&'a [usize], &'a dyn Fn(usize, bool) -> bool);

impl Relaxation<'_> {
    /// Call this after [`Relaxation::bound`] on the same box. Stops after about `budget` work.
    pub fn tighten(&mut self, propagator: &mut Propagator, ends: Ends, budget: u64, stop: &Stop) -> Contracted {
        let start = propagator.work;
        self.is_at_optimum = false;
        let result = self.tighten_ends(propagator, ends, start.saturating_add(budget), stop);
        propagator.work += self.take_work();
        result
    }

    fn tighten_ends(
        &mut self,
        propagator: &mut Propagator,
        (nodes, claim): Ends,
        until: u64,
        stop: &Stop,
    ) -> Contracted {
        let objective = self.rows.layout.objective;
        if !self.model.is_system() {
            self.rows.add_range(objective, Interval::at_most(propagator.ranges()[objective].hi()));
            self.program.take_rows(&self.rows);
        }
        let column_of = |node: usize| match self.rows.layout.places[node] {
            Place::Column(column) if !propagator.ranges()[node].is_point() => Some((node, column as usize)),
            _ => None,
        };
        let columns = nodes.iter().filter_map(|&node| column_of(node));
        let mut ends: Vec<(usize, usize, f64)> =
            columns.flat_map(|(node, j)| [(node, j, 1.0), (node, j, -1.0)]).collect();
        let mut leaky = Vec::new();
        let mut patience = PATIENCE;
        while patience > 0 && propagator.work < until && !stop.is_due() {
            let distance = |&(node, column, sign): &(usize, usize, f64)| {
                let (range, value) = (propagator.ranges()[node], self.program.column_value(column));
                let distance = if sign > 0.0 { value - range.lo() } else { range.hi() - value };
                let share = distance / range.width().min(1e3 * (1.0 + value.abs()));
                if share.is_nan() { 0.0 } else { share }
            };
            ends.retain(|end| distance(end) > REACHED);
            // The nearest end takes the fewest pivots.
            let Some(next) = (0..ends.len()).min_by(|&a, &b| distance(&ends[a]).total_cmp(&distance(&ends[b]))) else {
                break;
            };
            let (node, column, sign) = ends.swap_remove(next);
            // Free ends bound each other, so each worker needs them all.
            if !claim(node, sign < 0.0) && propagator.ranges()[node].is_bounded() {
                continue;
            }
            let cost = [(column as u32, Interval::point(sign))];
            self.program.set_cost(&cost, 0.0);
            if self.program.simplex.solve(f64::INFINITY, stop) == Verdict::Infeasible {
                return self.refute(propagator.ranges());
            }
            let (program, duals) = ((&self.rows, &self.program), self.program.simplex.duals());
            self.certificate.combine_scaled(program, propagator.ranges(), (&cost, Interval::ZERO), duals);
            let least = self.certificate.sum.range().lo();
            if least == f64::NEG_INFINITY {
                leaky.extend(self.leaky_bound(propagator.ranges(), node).map(|bound| (sign, bound)));
            }
            let before = propagator.ranges()[node];
            narrow_end(propagator, node, sign, least)?;
            let is_idle = before.is_bounded() && propagator.ranges()[node].width() > (1.0 - REACHED) * before.width();
            patience = if is_idle { patience - 1 } else { PATIENCE };
            propagator.work += self.take_work() + 4 * ends.len() as u64;
        }
        bound_free_columns(propagator, leaky)
    }

    /// Splits the last certificate into its finite part and its residuals on unbounded columns.
    fn leaky_bound(&self, ranges: &[Interval], node: usize) -> Option<LeakyBound> {
        let (mut finite, mut leak, mut free) = (self.certificate.constant, Interval::ZERO, Vec::new());
        for (&other, &residual) in self.rows.layout.columns.iter().zip(&self.certificate.residuals) {
            if (residual * ranges[other]).lo().is_finite() {
                finite += residual * ranges[other];
            } else {
                leak += residual.abs();
                free.push(other);
            }
        }
        (leak.hi() < 1e-3 && finite.lo().is_finite()).then(|| LeakyBound {
            node,
            least: finite.lo(),
            leak: leak.hi(),
            free,
        })
    }
}

fn narrow_end(propagator: &mut Propagator, node: usize, sign: f64, least: f64) -> Contracted {
    propagator.narrow(node, if sign > 0.0 { Interval::at_least(least) } else { Interval::at_most(-least) })
}

/// If every infinite end of every column that a bound leaks on has such a bound itself, then at each point the
/// largest size `M` among those columns satisfies `M <= B + leak * M`, so it is at most `B / (1 - leak)`.
fn bound_free_columns(propagator: &mut Propagator, mut bounds: Vec<(f64, LeakyBound)>) -> Contracted {
    let ranges = propagator.ranges();
    loop {
        let ends: rustc_hash::FxHashSet<(usize, bool)> = bounds.iter().map(|(sign, b)| (b.node, *sign > 0.0)).collect();
        let is_covered = |&node: &usize| {
            (ranges[node].lo().is_finite() || ends.contains(&(node, true)))
                && (ranges[node].hi().is_finite() || ends.contains(&(node, false)))
        };
        let count = bounds.len();
        bounds.retain(|(_, bound)| bound.free.iter().all(is_covered));
        if bounds.len() == count {
            break;
        }
    }
    let finite_ends = bounds.iter().flat_map(|(_, b)| &b.free).flat_map(|&node| [ranges[node].lo(), ranges[node].hi()]);
    let sizes = finite_ends.filter(|end| end.is_finite()).chain(bounds.iter().map(|(_, bound)| bound.least));
    let leak = bounds.iter().map(|(_, bound)| bound.leak).fold(0.0, f64::max);
    let largest = Interval::point(sizes.map(f64::abs).fold(0.0, f64::max)) / (Interval::ONE - Interval::point(leak));
    bounds.iter().try_for_each(|(sign, bound)| {
        narrow_end(propagator, bound.node, *sign, (Interval::point(bound.least) - largest * bound.leak).lo())
    })
}
