//! Narrows ranges by one operation or one row at a time.

use super::step::{Deduction, Step};
use super::{End, Open, Proof, Refuted, Terms};
use crate::certify::dag::{Op, Row, times};
use crate::interval::Interval;

/// An end moves only if that gains this share of its range, or of its size: a node's own, and an operand's.
const MIN_FORWARD_GAIN: f64 = 1e-3;
const MIN_BACKWARD_GAIN: f64 = 2e-2;
/// Ranges can creep on without end, so each node is looked at only about this often.
const MAX_VISITS: usize = 12;
/// A guessed end is moved outward by these shares of its size until it can be confirmed.
const NUDGES: [f64; 3] = [0.0, 1e-12, 1e-7];

impl Proof<'_> {
    pub(super) fn schedule(&mut self, node: usize) {
        if node >= self.dag.variables && !std::mem::replace(&mut self.is_pending[node], true) {
            self.pending.push_back(node);
        }
    }

    pub fn propagate(&mut self) -> Open {
        let dag = self.dag;
        for _ in 0..100 + MAX_VISITS * dag.len() {
            let Some(node) = self.pending.pop_front() else { break };
            let result = if dag.is_nonlinear(node) { self.evaluate(node) } else { Ok(()) };
            // Narrower operands may narrow the node in turn, or each other once they are rounded. So it can come again.
            self.is_pending[node] = false;
            result?;
            match dag.is_sum(node) {
                _ if dag.is_constant[node] => {}
                true => self.solve(node)?,
                false => dag.ops[node].operands().try_for_each(|operand| self.trim(node, operand))?,
            }
        }
        Ok(())
    }

    /// Which ends are worth moving to those of a narrower range.
    #[inline]
    fn gains(&self, node: usize, new: Interval, share: f64) -> [bool; 2] {
        let (old, is_decisive) = (self.ranges[node], self.is_refuted_by(node, new));
        let width = old.width();
        [(old.lo(), new.lo()), (-old.hi(), -new.hi())].map(|(old, new)| {
            let changes_sign = old <= 0.0 && new >= 0.0;
            new > old
                && (is_decisive
                    || changes_sign
                    || old.is_infinite()
                    || new - old >= share * width.min(old.abs().max(new.abs()).max(1e-6)))
        })
    }

    fn move_ends(&mut self, node: usize, new: Interval, [lower, upper]: [bool; 2]) -> Open {
        let lo = if lower { new.lo() } else { f64::NEG_INFINITY };
        self.narrow(node, Interval::new(lo, if upper { new.hi() } else { f64::INFINITY }))
    }

    pub(super) fn evaluate(&mut self, node: usize) -> Open {
        self.work += 10;
        let new = self.narrowed(node, self.dag.enclose_feasible(node, &self.ranges));
        let moved = self.gains(node, new, if self.dag.is_constant[node] { 0.0 } else { MIN_FORWARD_GAIN });
        if moved != [false; 2] {
            self.steps.push(Step::Eval { node, moved });
            self.move_ends(node, new, moved)?;
        }
        Ok(())
    }

    fn trim(&mut self, node: usize, operand: usize) -> Open {
        if self.dag.is_constant[operand] {
            return Ok(());
        }
        self.work += 10;
        let old = self.ranges[operand];
        let guess = self.narrowed(operand, self.dag.guess_operand(node, operand, &self.ranges));
        // No value is left only where a gap was hit, as around a pole. Either half can then be ruled out alone.
        let guess =
            if guess.is_empty() { Interval::point(if old.contains(0.0) { 0.0 } else { old.mid() }) } else { guess };
        for (end, gains) in End::both(operand).into_iter().zip(self.gains(operand, guess, MIN_BACKWARD_GAIN)) {
            let (wanted, outward) = if end.is_upper { (guess.hi(), 1.0) } else { (guess.lo(), -1.0) };
            let size = if wanted == 0.0 { 1e-100 } else { wanted.abs() };
            let values = NUDGES.into_iter().filter(|_| gains).map(|nudge| wanted + outward * nudge * size);
            let first = usize::from(wanted != 0.0 && !self.dag.is_integral[operand]);
            let old_end = end.of(&self.ranges);
            let mut values =
                values.skip(first).filter(|value| value.is_finite() && outward * value < outward * old_end);
            if let Some(value) = values.find(|&value| self.rules_out(node, end, value)) {
                self.steps.push(Step::Trim { node, end, value });
                self.assume(end, value)?;
            }
        }
        Ok(())
    }

    /// Whether the operation leaves its range for all values of the operand beyond this end.
    fn rules_out(&mut self, node: usize, end: End, value: f64) -> bool {
        let (dag, old) = (self.dag, self.ranges[end.node]);
        self.ranges[end.node] = old.meet(end.opposite().side(self.other_side(end, value)));
        self.work += 10;
        let left =
            if self.ranges[end.node].is_empty() { Interval::EMPTY } else { dag.enclose_feasible(node, &self.ranges) };
        self.ranges[end.node] = old;
        let left = left.meet(self.ranges[node]);
        let is_nonzero =
            value == 0.0 && dag.is_required[node] && matches!(dag.ops[node], Op::Pow([base, _]) if base == end.node);
        left.is_empty() || (is_nonzero && left == Interval::ZERO)
    }

    /// Adds up multiples of rows, and narrows each node by the sum.
    pub fn combine(&mut self, multipliers: Terms) -> Open {
        let row = self.combination(&Row::default(), &multipliers);
        let (deduction, result) = self.deduce(&row, 0.0);
        self.steps.extend(deduction.map(|deduction| Step::Combine { multipliers, row, deduction }));
        result
    }

    fn solve(&mut self, sum: usize) -> Open {
        let (deduction, result) = self.deduce(&self.dag.sums[sum], MIN_FORWARD_GAIN);
        self.steps.extend(deduction.map(|deduction| Step::Solve { sum, deduction }));
        result
    }

    /// The objective moves if it gains this share.
    fn deduce(&mut self, row: &Row, objective_gain: f64) -> (Option<Deduction>, Open) {
        let mut sums = std::mem::take(&mut self.sums);
        sums.clear();
        sums.extend(row.terms.iter().map(|&(node, factor)| [times(factor, self.ranges[node]), Interval::ZERO]));
        self.work += 5 + 3 * sums.len() as u64;
        let total = sums.iter().fold(row.constant, |sum, own| sum + own[0]);
        let mut deduction = Deduction { moved: Vec::new(), fails_at_upper: None };
        let mut result = Ok(());
        if !total.contains(0.0) {
            (deduction.fails_at_upper, result) = (Some(total.hi() < 0.0), Err(Refuted));
            self.refutation.clear();
        }
        // A term is narrowed only if it is wider than the slack that all leave together.
        let (dag, slack) = (self.dag, total.hi().min(-total.lo()));
        let may_move = |node: usize, term: Interval| {
            term.width() >= slack && (!dag.is_sum(node) || node == dag.objective || !dag.users[node].is_empty())
        };
        if result.is_ok() && row.terms.iter().zip(&sums).any(|(own, sums)| may_move(own.0, sums[0])) {
            (1..sums.len()).rev().for_each(|place| sums[place - 1][1] = sums[place][1] + sums[place][0]);
            let mut before = row.constant;
            for (&(node, factor), &[term, after]) in row.terms.iter().zip(&sums) {
                if may_move(node, term) && !factor.contains(0.0) {
                    let rest = -(before + after);
                    let inverse = if factor.abs() == Interval::ONE { factor } else { factor.recip() };
                    let new = self.narrowed(node, times(inverse, rest));
                    let share = match node {
                        _ if node == dag.objective => objective_gain,
                        _ if dag.is_integral[node] => 0.0,
                        _ if dag.is_sum(node) => MIN_FORWARD_GAIN,
                        _ => MIN_BACKWARD_GAIN,
                    };
                    let moved = self.gains(node, new, share);
                    deduction.moved.extend(End::both(node).into_iter().zip(moved).filter(|own| own.1).map(|own| own.0));
                    self.work += 10;
                    result = if moved == [false; 2] { Ok(()) } else { self.move_ends(node, new, moved) };
                    if result.is_err() {
                        break;
                    }
                }
                before += term;
            }
        }
        self.sums = sums;
        ((result.is_err() || !deduction.moved.is_empty()).then_some(deduction), result)
    }
}
