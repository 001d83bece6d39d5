//! Second-order cones that are written with squares, which hides that they are convex.

use dashu_ratio::RBig;

use super::Finder;
use crate::interval::exact;
use crate::model::{Allowed, Form, Margin, Monomial, Row, Sides, small_integer};

/// The size of what cancels within the squares, in the scale of the norm, which passes all of it on.
fn cancelling_within(excess: &Form, sizes: &[f64], margin: Margin) -> f64 {
    let weight = excess.terms.values().map(|factor| -factor.to_f64_fast()).fold(0.0, f64::max);
    let square = |(monomial, factor): (&Monomial, &RBig)| {
        let size =
            monomial.first().and_then(|base| sizes.get(base.0)).map_or(0.0, |size| size.min(margin.most_varying));
        factor.to_f64_fast().max(0.0) / weight * size * size
    };
    2.0 * excess.terms.iter().map(square).sum::<f64>().sqrt()
}

impl Finder<'_> {
    /// `s <= t^2` with `t >= 0` is `sqrt(s) <= t`, and `s <= y z` with `y, z >= 0` is `sqrt(4 s + (y - z)^2) <= y + z`,
    /// where `s` is a sum of squares and a constant that is not negative.
    pub(super) fn find_cones(&mut self) {
        let mut sizes = Vec::new();
        self.model.measure_terms(&self.model.ranges, &mut sizes);
        for (index, row) in self.model.rows.iter().enumerate() {
            let (sign, side) = match (&row.sides.lower, &row.sides.upper) {
                (None, Some(upper)) => (RBig::ONE, upper),
                (Some(lower), None) => (RBig::NEG_ONE, lower),
                _ => continue,
            };
            let mut excess = self.terms_of(row.node);
            excess.add_term(Vec::new(), -side);
            // The norm's margin is the same share of its terms, but knows nothing of terms that presolve has cancelled.
            let excess = excess.scaled(&sign);
            if let Some(form) = (row.margin.folded == [0.0; 2]).then(|| self.by_norm(excess.clone())).flatten() {
                let margin = Margin { folded: [0.0, cancelling_within(&excess, &sizes, row.margin)], ..row.margin };
                let node = self.builder.node(&form);
                self.implied.cones.push((index, self.implied.rows.len()));
                self.implied
                    .rows
                    .push(Row::new(node, Allowed { sides: Sides::between(f64::NEG_INFINITY, 0.0), margin }));
            }
        }
    }

    /// A norm less a linear form, which is not positive if `excess` is not.
    fn by_norm(&mut self, mut excess: Form) -> Option<Form> {
        let mut negative = excess.terms.iter().filter(|(_, factor)| **factor < RBig::ZERO);
        let (product, weight) = negative.next().map(|(monomial, factor)| (monomial.clone(), -factor))?;
        negative.next().is_none().then_some(())?;
        excess.terms.remove(&product);
        let is_square = |factor: &(usize, RBig)| small_integer(&factor.1) == Some(2);
        let is_sum_of_squares =
            excess.terms.keys().all(|monomial| monomial.len() <= 1 && monomial.iter().all(is_square));
        let is_signed = product.iter().all(|factor| self.model.ranges[factor.0].lo() >= 0.0);
        (is_sum_of_squares && is_signed && excess.as_constant().is_none()).then_some(())?;
        let (mut squares, mut height) = (excess.scaled(&(RBig::ONE / weight)), Form::default());
        product.iter().for_each(|factor| height.add(Form::node(factor.0)));
        match product.as_slice() {
            [factor] if is_square(factor) => {}
            [(y, first), (z, second)] if first.is_one() && second.is_one() => {
                let difference = self.builder.graph.affine(0.0, &[(1.0, *y), (-1.0, *z)]);
                squares = squares.scaled(&RBig::from(4));
                squares.add_term(vec![(difference, RBig::from(2))], RBig::ONE);
            }
            _ => return None,
        }
        let squares = self.builder.node(&squares);
        let mut form = Form::node(self.builder.graph.power(squares, exact(0.5)));
        form.add_multiple(&RBig::NEG_ONE, &height);
        Some(form)
    }
}
