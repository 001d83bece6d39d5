//! Exact elimination among equations that are linear in nodes.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use crate::certify::dag::Form;
use crate::interval::bits;

/// Longer numbers, or more work, are not worth it.
const MAX_BITS: usize = 20_000;
const MAX_WORK: usize = 20_000_000;

/// A form, and the multiples of equations that have been added to make it.
#[derive(Clone)]
pub struct Reduced {
    pub form: Form,
    pub multipliers: BTreeMap<usize, RBig>,
}

/// The highest node goes first, so what follows for the variables alone comes out.
#[derive(Default)]
pub struct Echelon {
    /// Each by its highest node, which has the factor -1.
    pivots: BTreeMap<usize, Reduced>,
    work: usize,
}

impl Echelon {
    fn add(&mut self, sum: &mut BTreeMap<usize, RBig>, factor: &RBig, terms: &BTreeMap<usize, RBig>) {
        for (&key, own) in terms {
            let value = sum.remove(&key).unwrap_or_default() + factor * own;
            self.work += if bits(&value) > MAX_BITS { MAX_WORK } else { 1 + (bits(&value) / 100).pow(2) / 4 };
            sum.extend((!value.is_zero()).then_some((key, value)));
        }
    }

    /// Once the work is spent, forms are reduced only in part.
    pub fn reduce(&mut self, form: &Form) -> Reduced {
        let (pivots, mut own) =
            (std::mem::take(&mut self.pivots), Reduced { form: form.clone(), multipliers: BTreeMap::new() });
        own.form.terms.retain(|_, factor| !factor.is_zero());
        let mut below = usize::MAX;
        while let Some((&node, factor)) = own.form.terms.range(..below).next_back().filter(|_| self.work < MAX_WORK) {
            if let Some((pivot, factor)) = pivots.get(&node).map(|pivot| (pivot, factor.clone())) {
                own.form.constant += &factor * &pivot.form.constant;
                self.add(&mut own.form.terms, &factor, &pivot.form.terms);
                self.add(&mut own.multipliers, &factor, &pivot.multipliers);
            }
            below = node;
        }
        self.pivots = pivots;
        own
    }

    /// Takes a form that is zero, unless the others already decide its value. Tells whether it did.
    pub fn insert(&mut self, number: usize, form: &Form) -> bool {
        let mut own = self.reduce(form);
        let Some((&node, leading)) = own.form.terms.last_key_value() else { return false };
        let factor = RBig::NEG_ONE / leading;
        own.multipliers.insert(number, RBig::ONE);
        let numbers = own.form.terms.values_mut().chain(own.multipliers.values_mut()).chain([&mut own.form.constant]);
        numbers.for_each(|number| *number *= &factor);
        self.pivots.entry(node).or_insert(own);
        true
    }
}
