//! Second-order cones that are written as quadratics, which hides that they are convex.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::Finder;
use super::completion::{Square, with_one_negative_square};
use crate::interval::{Interval, exact};
use crate::model::{Allowed, Form, Margin, Row, Sides, as_node, product};

/// Up to this many squares, the bounds and linear rows of their nodes are searched for the sign of a cone's height.
const MAX_SIGNED_SQUARES: usize = 6;
const MAX_SIGNED_FORMS: usize = 24;
/// With rounded data, a square that is left over from terms this many times as large may be their rounding.
const MAX_CANCELLATION: f64 = 1e9;

/// The short linear rows, by their first operand.
type ShortRows<'m> = FxHashMap<usize, Vec<&'m Row>>;

/// The size of what cancels within the squares, in the scale of the norm, which passes all of it on.
fn cancelling_within(squares: &[Square], height: &Square, sizes: &[f64], margin: Margin) -> f64 {
    let size_of = |node: usize| sizes.get(node).map_or(0.0, |size| size.min(margin.most_varying));
    let squared = |square: &Square| {
        let terms = square.line.terms.iter().filter_map(|(monomial, factor)| Some((as_node(monomial)?, factor)));
        let size: f64 = terms.map(|(node, factor)| factor.to_f64_fast().abs() * size_of(node)).sum();
        (-&square.weight / &height.weight).to_f64_fast().max(0.0) * size * size
    };
    2.0 * squares.iter().map(squared).sum::<f64>().sqrt()
}

fn may_be_rounding(square: &Square, excess: &Form) -> bool {
    let written = excess.terms.get(&product(&square.pivots[0], &square.pivots[0]));
    written.is_some_and(|written| (written / &square.weight).to_f64_fast().abs() > MAX_CANCELLATION)
}

/// The multiples of the squares' lines whose sum is at least this form.
fn coordinates(squares: &[Square], mut form: Form) -> Option<Vec<RBig>> {
    let take = |square: &Square| {
        let share = square.share_in(&form);
        form.add_multiple(&-&share, &square.line);
        share
    };
    let shares = Vec::from_iter(squares.iter().map(take));
    (form.as_constant()? <= RBig::ZERO).then_some(shares)
}

/// The sign of the height, given combinations of the lines that are not negative. In one whose dual square is negative,
/// the height outweighs the other lines all over the cone, by Cauchy and Schwarz, and so gives it its sign.
fn sign_by_pairs(squares: &[Square], height: usize, known: &[Vec<RBig>]) -> Option<bool> {
    let dual = |a: &[RBig], b: &[RBig]| {
        squares.iter().zip(a).zip(b).fold(RBig::ZERO, |sum, ((square, a), b)| sum + a * b / &square.weight)
    };
    let mut pairs =
        known.iter().enumerate().flat_map(|(at, first)| known[at..].iter().map(move |other| (first, other)));
    pairs.find_map(|(first, second)| {
        let both = Some(dual(first, second)).filter(|both| *both < RBig::ZERO)?;
        let own = dual(second, second);
        let multiple = if own > RBig::ZERO { -both / own } else { RBig::ONE - dual(first, first) / both };
        let sum = Vec::from_iter(first.iter().zip(second).map(|(a, b)| a + b * &multiple));
        (multiple >= RBig::ZERO && dual(&sum, &sum) < RBig::ZERO).then(|| sum[height] > RBig::ZERO)
    })
}

impl<'m> Finder<'m> {
    /// `s <= h^2` with `h >= 0` is `sqrt(s) <= h`, where `s` is a sum of squares.
    pub(super) fn find_cones(&mut self) {
        let (model, mut sizes, mut short_rows) = (self.model, Vec::new(), ShortRows::default());
        model.measure_terms(&model.ranges, &mut sizes);
        for row in model.rows.iter().filter(|row| model.nodes[row.node].is_linear()) {
            let mut operands = model.nodes[row.node].operands();
            if let (Some(first), None) = (operands.next(), operands.nth(MAX_SIGNED_SQUARES)) {
                short_rows.entry(first).or_default().push(row);
            }
        }
        // The norm's margin is the same share of its terms, but knows nothing of terms that presolve has cancelled.
        let is_tried = |row: &Row| row.margin.folded == [0.0; 2] && !row.is_equality;
        for (index, row) in model.rows.iter().enumerate().filter(|(_, row)| is_tried(row)) {
            let Ok([room]) = <[Form; 1]>::try_from(self.room_within(row.node, &row.sides)) else { continue };
            let excess = room.scaled(&RBig::NEG_ONE);
            // A lone product or square is better served by its own estimates.
            let has_several_terms = excess.terms.keys().filter(|monomial| !monomial.is_empty()).count() > 1;
            let Some(squares) = has_several_terms.then(|| with_one_negative_square(&excess)).flatten() else {
                continue;
            };
            let Some(height) = squares.iter().position(|square| square.weight < RBig::ZERO) else { continue };
            let is_doubtful = row.margin.is_some() && squares.iter().any(|own| may_be_rounding(own, &excess));
            if is_doubtful || squares.iter().filter(|own| own.line.as_constant().is_none()).count() < 2 {
                continue;
            }
            let Some(is_positive) = self.sign_of_height(&squares, height, &short_rows) else { continue };
            let folded = [0.0, cancelling_within(&squares, &squares[height], &sizes, row.margin)];
            let node = self.norm_less_height(&squares, &squares[height], is_positive);
            self.implied.cones.push((index, self.implied.rows.len()));
            let (sides, margin) = (Sides::between(f64::NEG_INFINITY, 0.0), Margin { folded, ..row.margin });
            self.implied.rows.push(Row::new(node, Allowed { sides, margin }));
        }
    }

    /// For each side, a form that is not negative while the node keeps to it.
    fn room_within(&self, node: usize, sides: &Sides) -> Vec<Form> {
        let room = |(side, sign): (&Option<RBig>, RBig)| {
            let side = side.as_ref()?;
            let mut form = self.terms_of(node);
            form.add_term(Vec::new(), -side);
            Some(form.scaled(&sign))
        };
        [(&sides.lower, RBig::ONE), (&sides.upper, RBig::NEG_ONE)].into_iter().filter_map(room).collect()
    }

    /// Whether the height is never negative or never positive at a feasible point.
    fn sign_of_height(&self, squares: &[Square], height: usize, short_rows: &ShortRows<'m>) -> Option<bool> {
        let ranges = &self.model.ranges;
        let range = squares[height].line.terms.iter().fold(Interval::ZERO, |sum, (monomial, factor)| {
            sum + Interval::enclosing(factor) * as_node(monomial).map_or(Interval::ONE, |node| ranges[node])
        });
        if range.lo() >= 0.0 || range.hi() <= 0.0 {
            return Some(range.lo() >= 0.0);
        }
        (squares.len() <= MAX_SIGNED_SQUARES).then_some(())?;
        let nodes = squares.iter().flat_map(|square| square.line.terms.keys().filter_map(as_node));
        let mut known = Vec::new();
        for node in std::collections::BTreeSet::from_iter(nodes) {
            for (end, sign) in [(ranges[node].lo(), 1.0), (ranges[node].hi(), -1.0)] {
                known.extend(end.is_finite().then(|| Form::sum(&exact(-sign * end), &[(node, exact(sign))])));
            }
            let rows = short_rows.get(&node).into_iter().flatten().take(MAX_SIGNED_FORMS);
            known.extend(rows.flat_map(|row| self.room_within(row.node, &row.sides)));
        }
        let known = known.into_iter().filter_map(|form| coordinates(squares, form)).take(MAX_SIGNED_FORMS);
        sign_by_pairs(squares, height, &Vec::from_iter(known))
    }

    fn norm_less_height(&mut self, squares: &[Square], height: &Square, is_positive: bool) -> usize {
        let mut sum = Form::default();
        for square in squares.iter().filter(|square| square.weight > RBig::ZERO) {
            let varies = square.line.as_constant().is_none();
            let monomial = Vec::from_iter(varies.then(|| (self.builder.node(&square.line), RBig::from(2))));
            sum.add_term(monomial, -&square.weight / &height.weight);
        }
        let sum = self.builder.node(&sum);
        let mut form = Form::node(self.builder.graph.power(sum, exact(0.5)));
        form.add_multiple(&if is_positive { RBig::NEG_ONE } else { RBig::ONE }, &height.line);
        self.builder.node(&form)
    }
}
