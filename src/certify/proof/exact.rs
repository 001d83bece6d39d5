//! Refutes a branch by multipliers in rationals. Rounded ones leave a residual on each node, and on a node without a
//! bound that spoils the sum.

use std::collections::BTreeMap;
use std::io::Write;

use dashu_ratio::RBig;

use super::step::Step;
use super::{End, Needs, Open, Proof, Refuted};
use crate::certify::dag::{Form, MAX_BITS, Op};
use crate::effort::Stop;
use crate::exact::solve_partly;
use crate::interval::{bits, exact, nearest};

/// A residual below this share of its terms was meant to be zero.
const NEGLIGIBLE: f64 = 1e-9;
/// On a range that reaches further, even a rounding error counts.
const FAR: f64 = 1e8;
const MAX_REPAIRS: usize = 4;

impl Proof<'_> {
    /// A derived row's form is at least zero, and a sum's is zero.
    pub fn exact_row(&self, number: usize) -> Form {
        if let Some(Op::Sum(form)) = self.dag.ops.get(number) {
            let mut form = form.clone();
            form.terms.insert(number, RBig::NEG_ONE);
            return form;
        }
        let row = self.row(number);
        let terms = row.terms.iter().map(|&(node, factor)| (node, exact(factor.lo()))).collect();
        Form { constant: exact(row.constant.hi()), terms }
    }

    /// Corrects all multipliers but the first, so that the residuals vanish where they would do harm.
    pub fn refute_by_repair(&mut self, guesses: &[(usize, f64)], budget: u64, stop: &Stop) -> Open {
        let rows = Vec::from_iter(guesses.iter().map(|own| self.exact_row(own.0)));
        let mut columns = BTreeMap::<usize, Vec<(usize, RBig)>>::new();
        for (place, row) in rows.iter().enumerate() {
            let entries = row.terms.iter().filter(|own| !own.1.is_zero());
            entries.for_each(|(&node, entry)| columns.entry(node).or_default().push((place, entry.clone())));
            self.work += 300 * row.terms.len() as u64;
        }
        let mut multipliers = Vec::from_iter(guesses.iter().map(|own| (own.0, exact(own.1))));
        let mut cancelled = Vec::new();
        self.refute_exactly(&multipliers)?;
        for _ in 0..MAX_REPAIRS {
            let residual = |column: &[(usize, RBig)], multipliers: &[(usize, RBig)]| {
                column.iter().fold(RBig::ZERO, |sum, (place, entry)| sum + entry * &multipliers[*place].1)
            };
            let count = cancelled.len();
            for (&node, column) in &columns {
                let own = nearest(&residual(column, &multipliers));
                let size: f64 = column.iter().map(|(place, entry)| (nearest(entry) * guesses[*place].1).abs()).sum();
                let is_harmful = own != 0.0 && End { node, is_upper: own > 0.0 }.of(&self.ranges).is_infinite();
                let is_noise = own.abs() <= NEGLIGIBLE * size && self.ranges[node].mag() > FAR;
                cancelled.extend(((is_harmful || is_noise) && !cancelled.contains(&node)).then_some(node));
            }
            if cancelled.len() == count {
                break;
            }
            let equations = Vec::from_iter(
                cancelled.iter().map(|node| columns[node].iter().filter(|own| own.0 > 0).cloned().collect()),
            );
            let values = cancelled.iter().map(|node| -residual(&columns[node], &multipliers)).collect();
            let (corrections, work) = solve_partly(&equations, values, rows.len(), budget, stop);
            self.work += work;
            let Some(corrections) = corrections else { break };
            multipliers.iter_mut().zip(corrections).for_each(|(own, correction)| own.1 += correction);
            self.refute_exactly(&multipliers)?;
        }
        Ok(())
    }

    /// For a branch whose values are all fixed, and that may miss a row by less than rounding.
    pub fn refute_by_one_sum(&mut self) -> Open {
        let dag = self.dag;
        for sum in (0..dag.len()).filter(|&own| dag.is_sum(own) && dag.is_used[own]) {
            [RBig::ONE, RBig::NEG_ONE].into_iter().try_for_each(|sign| self.refute_exactly(&[(sum, sign)]))?;
        }
        Ok(())
    }

    /// The multiples add up to at least zero at each point of interest, so a sum that is negative refutes the branch.
    pub fn refute_exactly(&mut self, multipliers: &[(usize, RBig)]) -> Open {
        let (mut sum, mut needs, mut line) = (Form::default(), Needs::default(), b"exact".to_vec());
        let multipliers = || multipliers.iter().filter(|own| !own.1.is_zero());
        for (number, multiplier) in multipliers() {
            if (*number >= self.dag.len() && *multiplier < RBig::ZERO) || bits(multiplier) > MAX_BITS / 2 {
                return Ok(());
            }
            let row = self.exact_row(*number);
            self.work += 300 * row.terms.len() as u64;
            sum.constant += row.constant * multiplier;
            row.terms.into_iter().for_each(|(node, entry)| *sum.terms.entry(node).or_default() += entry * multiplier);
        }
        for (node, factor) in sum.terms.into_iter().filter(|own| !own.1.is_zero()) {
            let end = End { node, is_upper: factor > RBig::ZERO };
            if end.of(&self.ranges).is_infinite() || bits(&sum.constant) > MAX_BITS {
                return Ok(());
            }
            sum.constant += factor * exact(end.of(&self.ranges));
            needs.add_ends([end]);
        }
        if sum.constant >= RBig::ZERO {
            return Ok(());
        }
        needs.add_rows(multipliers().map(|own| own.0));
        multipliers().try_for_each(|(number, own)| write!(line, " {number} {own}")).expect("memory takes any text");
        line.push(b'\n');
        self.steps.push(Step::Written { lines: line, end: None, needs });
        self.refutation.clear();
        Err(Refuted)
    }
}
