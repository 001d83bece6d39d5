//! Rewrites convex quadratic forms as sums of squares, whose tangents are tight on any box.

use std::collections::BTreeMap;

use dashu_ratio::RBig;
use nalgebra::DMatrix;

use super::Finder;
use crate::interval::{Interval, bits, exact, nearest, simplest_within};
use crate::model::{Allowed, Estimate, Form, Margin, Monomial, Node, Sides, small_integer};
use crate::presolve::cancellation::form_size;
use crate::presolve::partition::Partition;

const MAX_DIMENSION: usize = 200;
/// Exact elimination is tried up to this dimension, and given up once an entry is longer than this.
const MAX_EXACT_DIMENSION: usize = 24;
const MAX_EXACT_BITS: usize = 400;
/// Shares of the diagonal that are added before factoring. The first leaves room for rounding; the others admit
/// forms that are singular, or indefinite only through rounded data.
const SHIFTS: [f64; 5] = [-1e-12, 1e-12, 1e-9, 1e-6, 1e-4];
/// Integers get squares of their own if those can take this share of their diagonal. The rest keeps a little more than it needs.
const MIN_OWN_SHARE: f64 = 0.05;
const SHARE_SLACK: f64 = 1e-4;

/// Weights of squares of linear combinations, whose sum is at most the form.
type Squares = Vec<(RBig, Vec<(usize, RBig)>)>;

pub(super) fn quadratic_pair(monomial: &Monomial) -> Option<(usize, usize)> {
    match monomial.as_slice() {
        [(node, exponent)] if small_integer(exponent) == Some(2) => Some((*node, *node)),
        [(a, first), (b, second)] if first.is_one() && second.is_one() => Some((*a, *b)),
        _ => None,
    }
}

impl Finder<'_> {
    pub(super) fn estimate_quadratics(&mut self, splits_integers: bool) {
        let model = self.model;
        let one_sided = model.rows.iter().filter(|row| row.sides.lower.is_none() != row.sides.upper.is_none());
        let rows = one_sided.filter(|row| row.node != model.objective).map(|row| (row.node, row.sides.lower.is_none()));
        for (node, is_below) in rows.chain([(model.objective, true)]) {
            let sign = if is_below { RBig::ONE } else { RBig::NEG_ONE };
            let plain = self
                .with_squares(self.terms_of(node).scaled(&sign), splits_integers)
                .map(|form| (form, Margin::default()));
            let defined = || {
                let (form, margin) =
                    (node == model.objective).then(|| self.with_definitions(self.terms_of(node)))??;
                Some((self.with_squares(form, splits_integers)?, margin))
            };
            if let Some((form, margin)) = plain.or_else(defined) {
                let by = self.builder.node(&form.scaled(&sign));
                let mut excess = Form::node(node);
                excess.add_multiple(&RBig::NEG_ONE, &Form::node(by));
                let link =
                    self.add_row(excess.scaled(&sign), Allowed { sides: Sides::between(0.0, f64::INFINITY), margin });
                self.implied.estimates.push(Estimate { node, by, link });
            }
        }
    }

    /// Writes out each factor of a product that has no other use but one linear equality, as `y` in `x'y` with `y = Q x`.
    /// The result is the same at every feasible point. Also gives the margin by which it may differ near one.
    fn with_definitions(&self, mut form: Form) -> Option<(Form, Margin)> {
        let (model, mut uses, mut margin, mut folded) = (self.model, vec![0; self.model.core], None, 0.0);
        let pairs = Vec::from_iter(form.terms.keys().filter_map(quadratic_pair).filter(|pair| pair.0 != pair.1));
        (2..=MAX_DIMENSION).contains(&pairs.len()).then_some(())?;
        model.core_nodes().iter().flat_map(Node::operands).for_each(|node| uses[node] += 1);
        let is_linear = |body: &Node| body.is_linear() && body.operands().all(|node| node < model.variables.len());
        for row in model.rows.iter().filter(|row| row.is_equality && is_linear(&model.nodes[row.node])) {
            let is_defined = |own: usize| uses[own] == 2 && model.nodes[row.node].operands().any(|node| node == own);
            let mut factors = pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
            let Some((own, other)) = factors.find(|pair| is_defined(pair.0)) else { continue };
            let mut zero = self.terms_of(row.node);
            zero.add_term(Vec::new(), -row.sides.only_value()?.clone());
            let weight = form.terms.get(&vec![(own.min(other), RBig::ONE), (own.max(other), RBig::ONE)])?;
            let multiple = -weight / zero.terms.get(&vec![(own, RBig::ONE)])?;
            form.add_multiple(&multiple, &zero.expanded_product(&Form::node(other)));
            let [lower, upper] = row.margin.folded;
            folded += multiple.to_f64_fast().abs() * lower.max(upper) * form_size(&Form::node(other), &model.ranges);
            margin = Some(row.margin);
        }
        let margin = Margin { folded: [folded + form_size(&form, &model.ranges); 2], ..margin? };
        Some((form, margin))
    }

    /// A form that is at most the given one, if some group of its quadratic terms is convex.
    fn with_squares(&mut self, mut form: Form, splits_integers: bool) -> Option<Form> {
        let pairs: Vec<(Monomial, (usize, usize))> =
            form.terms.keys().filter_map(|monomial| Some((monomial.clone(), quadratic_pair(monomial)?))).collect();
        pairs.iter().any(|(_, (a, b))| a != b).then_some(())?;
        let mut partition = Partition::new(self.model.core);
        pairs.iter().for_each(|&(_, (a, b))| partition.unite(a, b));
        let mut groups: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        pairs.iter().for_each(|pair| groups.entry(partition.find(pair.1.0)).or_default().push(pair));
        let mut has_changed = false;
        for group in groups.into_values() {
            let mut nodes: Vec<usize> = group.iter().flat_map(|pair| [pair.1.0, pair.1.1]).collect();
            nodes.sort_unstable();
            nodes.dedup();
            let has_all_squares = group.iter().filter(|pair| pair.1.0 == pair.1.1).count() == nodes.len();
            // Products of binaries are exact under McCormick.
            let is_binary = |&node: &usize| self.model.integral[node] && self.model.ranges[node].width() <= 1.0;
            if !(2..=MAX_DIMENSION).contains(&nodes.len()) || !has_all_squares || nodes.iter().all(is_binary) {
                continue;
            }
            let mut matrix = vec![vec![RBig::ZERO; nodes.len()]; nodes.len()];
            for (monomial, (a, b)) in &group {
                let [i, j] = [a, b].map(|node| nodes.partition_point(|other| other < node));
                matrix[i][j] = if i == j { form.terms[monomial].clone() } else { &form.terms[monomial] / exact(2.0) };
                matrix[j][i] = matrix[i][j].clone();
            }
            let is_integer = Vec::from_iter(nodes.iter().map(|&node| splits_integers && self.model.integral[node]));
            let split = with_own_squares(&matrix, &is_integer);
            self.implied.has_own_squares |= split.is_some();
            let Some(squares) = split.or_else(|| decompose(matrix)) else { continue };
            group.iter().for_each(|(monomial, _)| _ = form.terms.remove(monomial));
            for (weight, combination) in squares {
                let terms = combination.into_iter().map(|(i, factor)| (nodes[i], factor)).collect();
                let base = self.builder.graph.sum(RBig::ZERO, terms);
                form.add_term(vec![(base, RBig::from(2))], weight);
            }
            has_changed = true;
        }
        has_changed.then_some(form)
    }
}

/// Gives the integers as much of their diagonal as leaves the rest convex. The square of an integer is bounded by the chords
/// between its values, which the square of a combination is not. The rest is decomposed as any form, so floats may choose.
fn with_own_squares(matrix: &[Vec<RBig>], is_integer: &[bool]) -> Option<Squares> {
    let (n, integers) = (matrix.len(), Vec::from_iter((0..matrix.len()).filter(|&i| is_integer[i])));
    (!integers.is_empty()).then_some(())?;
    let roots = Vec::from_iter((0..n).map(|i| nearest(&matrix[i][i]).sqrt()));
    let scaled = DMatrix::from_fn(n, n, |i, j| nearest(&matrix[i][j]) / roots[i] / roots[j]);
    let inverse = Some(scaled).filter(|own| own.iter().all(|entry| entry.is_finite()))?.cholesky()?.inverse();
    let block = inverse.select_rows(&integers).select_columns(&integers);
    let largest = block.try_symmetric_eigen(1e-12, 100 * n)?.eigenvalues.max();
    let share = Some(largest.recip()).filter(|share| (MIN_OWN_SHARE..=1.0).contains(share))?;
    let share = simplest_within((1.0 - 2.0 * SHARE_SLACK) * share, SHARE_SLACK * share);
    let own = Vec::from_iter(integers.iter().map(|&i| (&matrix[i][i] * &share, vec![(i, RBig::ONE)])));
    let mut rest = matrix.to_vec();
    integers.iter().zip(&own).for_each(|(&i, square)| rest[i][i] -= &square.0);
    Some([decompose(rest)?, own].concat())
}

fn decompose(matrix: Vec<Vec<RBig>>) -> Option<Squares> {
    let ranges = DMatrix::from_fn(matrix.len(), matrix.len(), |i, j| Interval::enclosing(&matrix[i][j]));
    ranges.iter().all(|entry| entry.mag() < 1e100).then_some(())?;
    let rounded = SHIFTS.iter().find_map(|&shift| shifted_squares(&ranges, shift))?;
    (matrix.len() <= MAX_EXACT_DIMENSION).then(|| exact_squares(matrix)).flatten().or(Some(rounded))
}

/// Completes squares in rationals, largest diagonal first.
fn exact_squares(mut matrix: Vec<Vec<RBig>>) -> Option<Squares> {
    let mut open: Vec<usize> = (0..matrix.len()).collect();
    let mut squares = Squares::new();
    while let Some(&pivot) = open.iter().max_by_key(|&&i| &matrix[i][i]).filter(|&&i| matrix[i][i] > RBig::ZERO) {
        let weight = matrix[pivot][pivot].clone();
        let nonzero = open.iter().filter(|&&i| !matrix[pivot][i].is_zero());
        let combination: Vec<(usize, RBig)> = nonzero.map(|&i| (i, &matrix[pivot][i] / &weight)).collect();
        combination.iter().all(|term| bits(&term.1) <= MAX_EXACT_BITS).then_some(())?;
        for (i, first) in &combination {
            let scaled = first * &weight;
            combination.iter().for_each(|(j, second)| matrix[*i][*j] -= &scaled * second);
        }
        open.retain(|&i| i != pivot);
        squares.push((weight, combination));
    }
    matrix.iter().flatten().all(RBig::is_zero).then_some(squares)
}

/// Floats guess a factor `L`. What is left, `Q - L L'`, is enclosed in intervals and bounded by its diagonal through
/// `|2 e a b| <= |e| (t a^2 + b^2 / t)`, which holds for any positive `t`.
fn shifted_squares(matrix: &DMatrix<Interval>, shift: f64) -> Option<Squares> {
    let n = matrix.nrows();
    let shifted = DMatrix::from_fn(n, n, |i, j| matrix[(i, j)].mid() * if i == j { 1.0 + shift } else { 1.0 });
    let factor = shifted.cholesky()?.unpack();
    factor.iter().all(|entry| entry.is_finite()).then_some(())?;
    let mut diagonal = vec![Interval::ZERO; n];
    for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let rest = (0..=j).fold(matrix[(i, j)], |rest, k| rest - Interval::point(factor[(i, k)]) * factor[(j, k)]);
        if i == j {
            diagonal[i] += rest;
        } else {
            let ratio = Interval::point((matrix[(i, i)].mid() / matrix[(j, j)].mid()).sqrt().clamp(1e-100, 1e100));
            diagonal[i] -= rest.abs() * ratio;
            diagonal[j] -= rest.abs() / ratio;
        }
    }
    diagonal.iter().all(|rest| rest.is_bounded()).then_some(())?;
    let column = |k: usize| (k..n).filter(|&i| factor[(i, k)] != 0.0).map(|i| (i, exact(factor[(i, k)]))).collect();
    let deficits = (0..n).filter(|&i| diagonal[i].lo() < 0.0).map(|i| (exact(diagonal[i].lo()), vec![(i, RBig::ONE)]));
    Some((0..n).map(|k| (RBig::ONE, column(k))).chain(deficits).collect())
}
