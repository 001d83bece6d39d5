//! Mixed-integer rounding at the root, of rows of the tableau and of the model's own. A cut is written as a split of an
//! integer sum, with multipliers for each side, so its proof does not depend on how it was found.

use std::collections::BTreeMap;

use super::{Relaxation, Source};
use crate::certify::dag::Row;
use crate::certify::proof::{End, Open, Proof, Reason, Terms};
use crate::interval::Interval;

const ROUNDS: usize = 25;
const CUTS_PER_ROUND: usize = 60;
const TABLEAU_ROWS: usize = 100;
const MIN_FRACTION: f64 = 0.002;
const MIN_EFFICACY: f64 = 1e-4;
/// The ratio of a cut's largest entry to its smallest.
const MAX_SPREAD: f64 = 1e6;
/// Rows that are added to one in order to cancel continuous columns.
const MAX_AGGREGATED: usize = 4;
const TOLERANCE: f64 = 1e-6;

/// A column or a row's value, measured from one of its ends: `sign * (quantity - end)` is not negative.
#[derive(Clone, Copy)]
struct Item {
    /// A node, or a row's number.
    index: usize,
    is_row: bool,
    is_integer: bool,
    sign: f64,
    end: f64,
    width: f64,
    distance: f64,
    weight: f64,
}

/// The items times their weights add up to `side`.
struct Equation {
    items: Vec<Item>,
    side: f64,
}

struct Cut {
    efficacy: f64,
    terms: Terms,
    side: f64,
    reason: Reason,
}

impl Item {
    /// Its whole multiple in the sum that is split, and its entry in the cut, whose side is 1.
    fn rounded(&self, factor: f64, fraction: f64) -> (f64, f64) {
        let weight = factor * self.weight;
        let whole = if self.is_integer { weight.floor() + f64::from(weight - weight.floor() > fraction) } else { 0.0 };
        (whole, ((weight - whole) / fraction).max((whole - weight) / (1.0 - fraction)))
    }
}

impl Equation {
    fn fraction(&self, factor: f64) -> Option<f64> {
        let side = Some(self.side * factor).filter(|side| side.abs() < 1e8)?;
        Some(side - side.floor()).filter(|own| (MIN_FRACTION..1.0 - MIN_FRACTION).contains(own))
    }

    fn violation(&self, factor: f64) -> f64 {
        let Some(fraction) = self.fraction(factor) else { return 0.0 };
        let loose = self.items.iter().filter(|own| own.distance > 1e-9);
        let (reached, length) = loose.fold((0.0, 1e-6), |(reached, length), own| {
            let entry = own.rounded(factor, fraction).1;
            (reached + entry * own.distance, length + entry * entry + 1e-2)
        });
        (1.0 - reached) / length.sqrt()
    }

    /// The factor whose cut is deepest.
    fn best_factor(&self) -> Option<f64> {
        let loose = Vec::from_iter(
            (0..self.items.len())
                .filter(|&own| self.items[own].is_integer && self.items[own].distance > TOLERANCE)
                .take(10),
        );
        let best = |own: &Equation, factors: &mut dyn Iterator<Item = f64>| {
            factors.map(|factor| (factor, own.violation(factor))).max_by(|a, b| a.1.total_cmp(&b.1))
        };
        let (first, _) = best(self, &mut loose.iter().map(|&own| self.items[own].weight.abs().recip()).chain([1.0]))?;
        let (factor, violation) = best(self, &mut [8.0, 4.0, 2.0, 1.0].into_iter().map(|own| own * first))?;
        (violation > MIN_EFFICACY).then_some(factor)
    }
}

impl Relaxation<'_> {
    fn activity(&self, proof: &Proof, number: usize) -> f64 {
        self.entries(proof, number).map(|(node, factor)| factor * self.values[node]).sum()
    }

    fn entries<'a>(&'a self, proof: &'a Proof, number: usize) -> impl Iterator<Item = (usize, f64)> + 'a {
        proof.row(number).terms.iter().filter(|own| self.is_column(own.0)).map(|own| (own.0, own.1.mid()))
    }

    fn slack(&self, proof: &Proof, number: usize) -> f64 {
        let (sides, value) = (self.sides(proof, number), self.activity(proof, number));
        (value - sides.lo()).min(sides.hi() - value)
    }

    fn column_weights(&self, proof: &Proof, multipliers: &Terms) -> BTreeMap<usize, f64> {
        let mut weights = BTreeMap::new();
        for &(number, multiplier) in multipliers {
            self.entries(proof, number).for_each(|(node, own)| *weights.entry(node).or_insert(0.0) += multiplier * own);
        }
        weights
    }

    /// The multiples of the rows' terms less those of their values, each measured from its nearer end.
    fn equation(&mut self, proof: &Proof, multipliers: &Terms) -> Option<Equation> {
        let columns = self.column_weights(proof, multipliers).into_iter();
        let columns = columns.map(|(node, weight)| (node, false, proof.ranges[node], self.values[node], weight));
        let rows = multipliers
            .iter()
            .map(|&(own, weight)| (own, true, self.sides(proof, own), self.activity(proof, own), -weight));
        let mut equation = Equation { items: Vec::new(), side: 0.0 };
        for (index, is_row, range, value, weight) in columns.chain(rows) {
            let (sign, end) =
                if value - range.lo() <= range.hi() - value { (1.0, range.lo()) } else { (-1.0, range.hi()) };
            end.is_finite().then_some(())?;
            let (is_integer, distance) = (!is_row && self.dag.is_integral[index], sign * (value - end));
            equation.items.push(Item {
                index,
                is_row,
                is_integer,
                sign,
                end,
                width: range.width(),
                distance,
                weight: sign * weight,
            });
            equation.side -= weight * end;
        }
        self.work += 50 * equation.items.len() as u64;
        Some(equation)
    }

    /// The side comes from intervals, as the least of what the two cases prove.
    fn cut(&self, proof: &mut Proof, equation: &Equation, factor: f64) -> Option<Cut> {
        let fraction = equation.fraction(factor)?;
        let (mut entries, mut integers, mut end) = (BTreeMap::new(), Terms::new(), (equation.side * factor).floor());
        let mut cases = [fraction.recip(), (fraction - 1.0).recip()].map(|multiplier| (multiplier, Terms::new()));
        for item in &equation.items {
            let (whole, entry) = item.rounded(factor, fraction);
            let entry = if item.width == 0.0 { 0.0 } else { entry };
            if item.is_row {
                self.entries(proof, item.index)
                    .for_each(|(node, own)| *entries.entry(node).or_insert(0.0) += item.sign * entry * own);
                for (multiplier, rows) in &mut cases {
                    let spare = entry - *multiplier * factor * item.weight;
                    rows.extend(
                        (item.width == 0.0 || spare > 1e-12 * entry).then_some((item.index, -item.sign * spare)),
                    );
                }
            } else {
                *entries.entry(item.index).or_insert(0.0) += item.sign * entry;
                integers.extend((whole != 0.0).then_some((item.index, item.sign * whole)));
                end += item.sign * whole * item.end;
            }
        }
        // An entry is moved towards a missing bound, so that its residual has a safe sign.
        let largest = entries.values().fold(0.0_f64, |most, own| most.max(own.abs()));
        let cleaned = entries.into_iter().map(|(node, entry): (usize, f64)| {
            let range = proof.ranges[node];
            let open = f64::from(range.hi() > 1e8) - f64::from(range.lo() < -1e8);
            match entry.abs() < largest / MAX_SPREAD {
                true if entry * open < -1e-11 * largest || open == 0.0 => (node, 0.0),
                true => (node, open * largest / MAX_SPREAD),
                false => (node, entry + 1e-10 * open * entry.abs().max(1e-2 * largest)),
            }
        });
        let terms = Vec::from_iter(cleaned.filter(|own| own.1 != 0.0));
        let mut numbers = terms.iter().chain(&integers).chain(cases.iter().flat_map(|case| &case.1)).map(|own| own.1);
        (numbers.all(|own| own.abs() < 1e9) && end.abs() < 1e9).then_some(())?;

        let (mut side, mut ends) = (f64::INFINITY, Vec::new());
        for ((multiplier, rows), constant) in
            cases.iter().zip([Interval::at_least(-end), Interval::at_most(-end - 1.0)])
        {
            let mut start = Row { constant: constant * *multiplier, ..Row::at_least(&terms, 0.0) };
            start.terms.extend(integers.iter().map(|&(node, own)| (node, Interval::point(own) * *multiplier)));
            let sum = proof.combination(&start, rows);
            ends.extend(sum.terms.iter().flat_map(|&own| End::behind(own, false)));
            side = side.min(proof.range_of(&sum).lo());
        }
        #[cfg(test)]
        let side = side + crate::interval::sabotage::Fault::Rounding.error();
        let reached: f64 = terms.iter().map(|&(node, own)| own * self.values[node]).sum();
        let efficacy = (side - reached) / length(&terms);
        let cut = Cut { efficacy, terms, side, reason: Reason::Round { end, integers, cases, ends } };
        (efficacy > MIN_EFFICACY && efficacy.is_finite()).then_some(cut)
    }

    fn tableau_cuts(&mut self, proof: &mut Proof, cuts: &mut Vec<Cut>) {
        let fraction = |node: usize| (self.values[node] - self.values[node].round()).abs();
        let mut columns = Vec::from_iter(self.program.columns.iter().copied().enumerate().filter(|&(column, node)| {
            self.dag.is_integral[node] && fraction(node) > MIN_FRACTION && !self.program.simplex.is_active(column)
        }));
        columns.sort_by(|a, b| fraction(b.1).total_cmp(&fraction(a.1)));
        for (column, node) in columns.into_iter().take(TABLEAU_ROWS) {
            let weights = Vec::from_iter(self.program.simplex.tableau_row(column).filter(|own| own.1.abs() > 1e-10));
            let mut multipliers = self.program.unscaled(weights.into_iter(), false);
            multipliers.retain_mut(|own| self.proved(proof, own.0).map(|number| own.0 = number).is_some());
            let Some(equation) = self.equation(proof, &multipliers) else { continue };
            let own = equation.items.iter().find(|own| !own.is_row && own.index == node);
            cuts.extend(own.and_then(|own| self.cut(proof, &equation, own.weight.abs().recip())));
        }
    }

    /// Each tight row, with continuous columns cancelled by their variable bounds and by other tight rows.
    fn row_cuts(&mut self, proof: &mut Proof, cuts: &mut Vec<Cut>) {
        let dag = self.dag;
        let sums = self.lasting.iter().copied().filter(|&own| own < dag.len() && own != dag.objective);
        let slacks = BTreeMap::from_iter(sums.map(|own| (own, self.slack(proof, own))));
        let is_link = |sum: usize| {
            dag.terms(sum).len() == 2 && dag.terms(sum).iter().filter(|own| dag.is_integral[own.0]).count() == 1
        };
        let rows_of =
            |node: usize| dag.users[node].iter().filter_map(|&own| Some((own as usize, *slacks.get(&(own as usize))?)));
        let factor =
            |sum: usize, node: usize| dag.terms(sum).iter().find(|own| own.0 == node).map_or(0.0, |own| own.1.mid());
        for (&first, _) in slacks.iter().filter(|own| *own.1 < 0.5 && !is_link(*own.0)) {
            let mut path = vec![(first, 1.0)];
            for _ in 0..=MAX_AGGREGATED {
                let (mut multipliers, mut next) = (path.clone(), (TOLERANCE, None));
                for (node, weight) in self.column_weights(proof, &path) {
                    let (range, value) = (proof.ranges[node], self.values[node]);
                    let distance = (value - range.lo()).min(range.hi() - value);
                    let unused =
                        rows_of(node).filter(|own| factor(own.0, node) != 0.0 && path.iter().all(|old| old.0 != own.0));
                    let unused = unused.filter(|_| !dag.is_integral[node] && weight.abs() > 1e-9);
                    let (links, others): (Vec<_>, Vec<_>) = unused.partition(|own| is_link(own.0));
                    let cancelling = |sum: usize| (sum, -weight / factor(sum, node));
                    let is_near = |own: &(usize, f64)| own.1 / factor(own.0, node).abs() < distance + TOLERANCE;
                    if let Some((link, _)) = links.into_iter().find(is_near) {
                        multipliers.push(cancelling(link));
                    } else if let Some((other, _)) =
                        others.into_iter().find(|own| own.1 < TOLERANCE && distance > next.0)
                    {
                        next = (distance, Some(cancelling(other)));
                    }
                }
                let found = self.equation(proof, &multipliers).and_then(|own| Some((own.best_factor()?, own)));
                let found = found.and_then(|(factor, equation)| self.cut(proof, &equation, factor));
                let next = next.1.filter(|_| found.is_none() && !self.stop.is_due());
                cuts.extend(found);
                let Some(row) = next else { break };
                path.push(row);
            }
        }
    }

    /// Call this at the root's optimum. The cuts that bind in the end are kept for every branch.
    pub fn add_cuts(&mut self, proof: &mut Proof) -> Open {
        let (first, mut stalls) = (self.sources.len(), 0);
        for _ in 0..ROUNDS {
            let (mut cuts, before, mut chosen) = (Vec::new(), self.value, Vec::<Terms>::new());
            self.row_cuts(proof, &mut cuts);
            self.tableau_cuts(proof, &mut cuts);
            let merit = |cut: &Cut| cut.efficacy / (10.0 + cut.terms.len() as f64).sqrt();
            cuts.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
            let most_terms = 100 + self.program.columns.len() / 5;
            for Cut { terms, side, reason, .. } in cuts.into_iter().filter(|cut| cut.terms.len() <= most_terms) {
                if chosen.len() < CUTS_PER_ROUND && chosen.iter().all(|old| cosine(old, &terms) < 0.9) {
                    chosen.push(terms.clone());
                    self.add_derived(proof, (terms, side, reason));
                }
            }
            if chosen.is_empty() || !self.solve(proof)? {
                break;
            }
            let gap = proof.ranges[self.dag.objective].hi() - before;
            stalls = if self.value - before < 0.005 * gap { stalls + 1 } else { 0 };
            if stalls == 3 || self.stop.is_due() {
                break;
            }
        }
        let binds = |row: usize| self.program.simplex.is_active(self.program.columns.len() + row);
        let kept = (first..self.sources.len()).filter(|&row| binds(row)).filter_map(|row| match self.sources[row] {
            Source::Proved(number) => Some(number),
            _ => None,
        });
        let kept = Vec::from_iter(kept);
        self.lasting.extend(kept);
        self.sources.clear();
        Ok(())
    }
}

fn length(terms: &Terms) -> f64 {
    terms.iter().map(|own| own.1 * own.1).sum::<f64>().sqrt()
}

fn cosine(a: &Terms, b: &Terms) -> f64 {
    let shared = a.iter().filter_map(|own| Some(own.1 * b[b.binary_search_by_key(&own.0, |other| other.0).ok()?].1));
    shared.sum::<f64>() / (length(a) * length(b))
}
