//! Bounds all roots of a polynomial system by exact elimination.
//!
//! Far from the origin, polynomial equations are often almost met along whole curves, by terms that cancel. No interval
//! method refutes such a region in reasonable time, but a Groebner basis bounds every root, even the complex ones.

mod buchberger;
mod polynomial;
mod spectrum;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use buchberger::{Buchberger, State};
use polynomial::{MAX_VARIABLES, Monomial, equations};
use spectrum::{Power, matrices};

use crate::domain::{Contracted, Empty, Propagator};
use crate::effort::Stop;
use crate::interval::Interval;
use crate::model::Model;

/// A larger model would take too long to multiply out.
const MAX_NODES: usize = 2000;

pub struct RootBounds {
    elimination: Option<Buchberger>,
    /// The matrices that are worth squaring again.
    powers: VecDeque<Power>,
    /// Holds every feasible point. `Err` if there is none.
    sides: Contracted<Vec<Interval>>,
    pub work: u64,
}

impl RootBounds {
    /// `None` unless the model is small and has as many polynomial equalities as variables.
    pub fn new(model: &Model) -> Option<RootBounds> {
        let variables = model.variables.len();
        (variables <= MAX_VARIABLES && model.core <= MAX_NODES).then_some(())?;
        let equations = Some(equations(model)).filter(|equations| equations.len() >= variables)?;
        Some(RootBounds {
            elimination: Some(Buchberger::new(equations)),
            powers: VecDeque::new(),
            sides: Ok(vec![Interval::ENTIRE; variables]),
            work: 0,
        })
    }

    pub fn is_finished(&self) -> bool {
        self.elimination.is_none() && self.powers.is_empty()
    }

    /// Whether the basis is still sought. What follows it costs little, and is sure to end.
    pub fn is_eliminating(&self) -> bool {
        self.elimination.is_some()
    }

    /// Goes on until its work in all has reached `until`.
    pub fn advance(&mut self, until: u64, stop: &Stop) {
        while self.work < until && !self.is_finished() && !stop.is_due() {
            if let Some(elimination) = &mut self.elimination {
                let state = elimination.step();
                self.work += std::mem::take(&mut elimination.work);
                if let Some(elimination) = self.elimination.take_if(|_| state != State::Running)
                    && state == State::Complete
                {
                    self.use_basis(&elimination, stop);
                }
            } else if let Some(mut power) = self.powers.pop_front() {
                let is_worth_more = power.square(stop, &mut self.work);
                self.take_bound(&power);
                self.powers.extend((is_worth_more == Some(true)).then_some(power));
            }
        }
    }

    fn use_basis(&mut self, elimination: &Buchberger, stop: &Stop) {
        let basis: Vec<_> = elimination.basis().collect();
        // A constant that is not zero would have to be zero at a root.
        if basis.iter().any(|element| element.leader() == Monomial::ONE) {
            self.sides = Err(Empty);
        }
        let Ok(sides) = &self.sides else { return };
        let powers = matrices(&basis, sides.len(), stop, &mut self.work).unwrap_or_default();
        powers.iter().for_each(|power| self.take_bound(power));
        self.powers = powers.into();
    }

    fn take_bound(&mut self, power: &Power) {
        log::debug!("roots have variable {} within {:e}, after work {}", power.variable, power.bound, self.work);
        self.sides.iter_mut().for_each(|sides| sides[power.variable] = Interval::new(-power.bound, power.bound));
    }

    /// Whether the bounds found so far cut a box.
    pub fn cuts(&self, sides: &[Interval]) -> bool {
        self.sides.as_ref().map_or(true, |bounds| sides.iter().zip(bounds).any(|(side, &bound)| !side.is_subset(bound)))
    }

    pub fn contract(&self, propagator: &mut Propagator) -> Contracted {
        let bounds = self.sides.as_ref().map_err(|&empty| empty)?;
        bounds.iter().enumerate().try_for_each(|(variable, &bound)| propagator.narrow(variable, bound))
    }
}
