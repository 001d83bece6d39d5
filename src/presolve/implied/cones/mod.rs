//! Second-order cones that are written as quadratics, which hides that they are convex.

mod completion;
mod margin;
mod sign;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use self::completion::{Square, with_one_negative_square};
use super::Finder;
use crate::interval::{Interval, exact};
use crate::model::{Allowed, Form, Row, Sides, as_node};

/// Up to this many squares, the bounds and linear rows of their nodes are searched for the sign of a cone's height. All
/// cones together may look at this many rows.
const MAX_SIGNED_SQUARES: usize = 6;
const MAX_SIGNING_ROWS: usize = 5_000;
/// A constant that falls short by this share of what cancels at the apex is taken for rounding, as multiplying out leaves it.
const MAX_DEFICIT: f64 = 1e-12;

/// The short linear rows, by their first operand.
struct ShortRows<'m> {
    by_operand: FxHashMap<usize, Vec<&'m Row>>,
    looks_left: usize,
}

impl<'m> Finder<'m> {
    pub(super) fn find_cones(&mut self) {
        let (model, mut sizes) = (self.model, Vec::new());
        model.measure_terms(&model.ranges, &mut sizes);
        let mut short_rows = ShortRows { by_operand: FxHashMap::default(), looks_left: MAX_SIGNING_ROWS };
        for row in model.rows.iter().filter(|row| model.nodes[row.node].is_linear()) {
            let mut operands = model.nodes[row.node].operands();
            if let (Some(first), None) = (operands.next(), operands.nth(MAX_SIGNED_SQUARES)) {
                short_rows.by_operand.entry(first).or_default().push(row);
            }
        }
        // The norm's margin knows nothing of terms that presolve has cancelled.
        let is_tried = |row: &Row| row.margin.folded == [0.0; 2] && !row.is_equality;
        for (index, row) in model.rows.iter().enumerate().filter(|(_, row)| is_tried(row)) {
            if let Some(by_norm) = self.by_norm(row, &sizes, &mut short_rows) {
                self.implied.cones.push((index, self.implied.rows.len()));
                self.implied.rows.push(by_norm);
            }
        }
    }

    /// `s <= h^2 + d` with `h >= 0` and `d >= 0` implies `sqrt(s) <= h + sqrt(d)`, where `s` is a sum of squares.
    fn by_norm(&mut self, row: &Row, sizes: &[f64], short_rows: &mut ShortRows<'m>) -> Option<Row> {
        let [room] = <[Form; 1]>::try_from(self.room_within(row)).ok()?;
        // A lone product or square is better served by its own estimates.
        room.terms.keys().filter(|monomial| !monomial.is_empty()).nth(1)?;
        let (squares, deficit) = with_one_negative_square(&room.scaled(&RBig::NEG_ONE))?;
        let (ranges, place) = (&self.model.ranges, squares.iter().position(|square| square.weight < RBig::ZERO)?);
        let (height, at_apex) = (&squares[place], margin::size_at_apex(&squares, ranges));
        let is_rounding = deficit.to_f64_fast() <= MAX_DEFICIT * at_apex.min(row.margin.most_varying);
        (is_rounding && squares.iter().filter(|square| square.varies()).count() > 1).then_some(())?;
        let range = height.line.terms.iter().fold(Interval::ZERO, |sum, (monomial, factor)| {
            sum + Interval::enclosing(factor) * as_node(monomial).map_or(Interval::ONE, |node| ranges[node])
        });
        let is_positive = if range.lo() >= 0.0 || range.hi() <= 0.0 {
            range.lo() >= 0.0
        } else {
            // A deficit joins the two halves.
            (deficit.is_zero() && squares.len() <= MAX_SIGNED_SQUARES).then_some(())?;
            sign::is_positive(&squares, place, self.signed_forms(&squares, short_rows)?)?
        };
        let scaled = |value: &RBig| Interval::enclosing(&(-value / &height.weight)).sqrt();
        let constant = squares.last().filter(|square| !square.varies());
        let lowest = range.mig().max(constant.map_or(0.0, |square| scaled(&square.weight).lo()));
        let margin = margin::of_norm(&squares, height, [at_apex, lowest], sizes, row.margin)?;
        let sides = Sides::between(f64::NEG_INFINITY, if deficit.is_zero() { 0.0 } else { scaled(&deficit).hi() });
        Some(Row::new(self.norm_less_height(&squares, height, is_positive), Allowed { sides, margin }))
    }

    /// For each side, a form that is not negative where the row holds.
    fn room_within(&self, row: &Row) -> Vec<Form> {
        let room = |(side, sign): (&Option<RBig>, RBig)| {
            let side = side.as_ref()?;
            let mut form = self.terms_of(row.node);
            form.add_term(Vec::new(), -side);
            Some(form.scaled(&sign))
        };
        [(&row.sides.lower, RBig::ONE), (&row.sides.upper, RBig::NEG_ONE)].into_iter().filter_map(room).collect()
    }

    /// Forms in the squares' nodes that are not negative at any feasible point.
    fn signed_forms(&self, squares: &[Square], short_rows: &mut ShortRows<'m>) -> Option<Vec<Form>> {
        let nodes = squares.iter().flat_map(|square| square.line.terms.keys().filter_map(as_node));
        let mut known = Vec::new();
        for node in std::collections::BTreeSet::from_iter(nodes) {
            let (range, rows) =
                (self.model.ranges[node], short_rows.by_operand.get(&node).map_or(&[][..], Vec::as_slice));
            short_rows.looks_left = short_rows.looks_left.checked_sub(1 + rows.len())?;
            for (end, sign) in [(range.lo(), 1.0), (range.hi(), -1.0)] {
                known.extend(end.is_finite().then(|| Form::sum(&exact(-sign * end), &[(node, exact(sign))])));
            }
            known.extend(rows.iter().flat_map(|row| self.room_within(row)));
        }
        Some(known)
    }

    fn norm_less_height(&mut self, squares: &[Square], height: &Square, is_positive: bool) -> usize {
        let mut sum = Form::default();
        for square in squares.iter().filter(|square| square.weight > RBig::ZERO) {
            let monomial = Vec::from_iter(square.varies().then(|| (self.builder.node(&square.line), RBig::from(2))));
            sum.add_term(monomial, -&square.weight / &height.weight);
        }
        let sum = self.builder.node(&sum);
        let mut form = Form::node(self.builder.graph.power(sum, exact(0.5)));
        form.add_multiple(&if is_positive { RBig::NEG_ONE } else { RBig::ONE }, &height.line);
        self.builder.node(&form)
    }
}
