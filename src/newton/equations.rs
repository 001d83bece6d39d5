//! Interval Newton on the equality rows, with slopes.

use super::linear::{LinearSystem, MAX_UNKNOWNS, Preconditioner};
use crate::domain::{Contracted, Expansion, Propagator};
use crate::interval::Interval;
use crate::model::{Model, Regularity};

/// Newton steps are repeated while each leaves at most this share of the box, by [`Shrinkage`].
const CONVERGING: f64 = 0.6;
const MAX_STEPS: usize = 12;
/// Widths below this share of a variable's size are rounding.
const ROUNDING: f64 = 1e-14;

/// How an interval Newton step is set up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scheme {
    pub preconditioner: Preconditioner,
    /// Hansen's ordering: column `j` is taken with the later variables at the centre. It costs one evaluation each.
    pub is_ordered: bool,
}

impl Scheme {
    pub const PLAIN: Scheme = Scheme { preconditioner: Preconditioner::InverseMidpoint, is_ordered: false };
}

/// Measures what a step does to a box.
#[derive(Debug, Default)]
pub(super) struct Shrinkage {
    widths: Vec<f64>,
}

impl Shrinkage {
    pub fn start(&mut self, sides: &[Interval]) {
        self.widths.clear();
        self.widths.extend(sides.iter().map(|side| side.width()));
    }

    /// Whether the sides have shrunk so much on average that another step is worthwhile.
    pub fn is_converging(&self, sides: &[Interval], steps_taken: usize) -> bool {
        let wide =
            sides.iter().zip(&self.widths).filter(|(side, _)| side.width() > ROUNDING * side.mag().max(ROUNDING));
        let (count, sum) = wide.fold((0.0, 0.0), |(count, sum), (side, old)| (count + 1.0, sum + side.width() / old));
        steps_taken < MAX_STEPS && sum < CONVERGING * count
    }
}

/// The step from a centre to a side, which is exactly zero for a side that is that point.
pub fn step_from(centre: f64, side: Interval) -> Interval {
    side - Interval::point(centre)
}

/// The side that a step from a centre reaches.
pub fn side_at(centre: f64, step: Interval) -> Interval {
    if step == Interval::ZERO { Interval::point(centre) } else { step + Interval::point(centre) }
}

pub struct Newton<'m> {
    model: &'m Model,
    expansion: Expansion<'m>,
    /// The nodes of the equality rows.
    equalities: Vec<usize>,
    system: LinearSystem,
    shrinkage: Shrinkage,
    /// Node ranges with one more variable released than in `held`.
    released: Vec<Interval>,
    held: Vec<Interval>,
}

impl<'m> Newton<'m> {
    /// `None` unless there are at least as many equalities as continuous variables, and not too many.
    pub fn new(model: &'m Model) -> Option<Self> {
        let equalities: Vec<usize> = model.rows.iter().filter(|row| row.is_equality).map(|row| row.node).collect();
        let continuous = model.variables.iter().filter(|variable| !variable.integer).count();
        let fits = model.variables.len() <= MAX_UNKNOWNS && equalities.len() <= 2 * MAX_UNKNOWNS;
        (fits && (1..=equalities.len()).contains(&continuous)).then_some(())?;
        Some(Newton {
            model,
            expansion: Expansion::new(model)?,
            equalities,
            system: LinearSystem::default(),
            shrinkage: Shrinkage::default(),
            released: Vec::new(),
            held: Vec::new(),
        })
    }

    /// Takes steps for as long as they converge.
    pub fn contract(&mut self, propagator: &mut Propagator, scheme: Scheme) -> Contracted {
        if !propagator.sides().iter().all(|side| side.is_bounded()) {
            return Ok(());
        }
        for steps_taken in 1.. {
            self.shrinkage.start(propagator.sides());
            self.step(propagator, scheme)?;
            propagator.run()?;
            if !self.shrinkage.is_converging(propagator.sides(), steps_taken) {
                break;
            }
        }
        Ok(())
    }

    /// At a point of interest each row, which lies in its range, equals its value at the centre plus slopes times step.
    fn step(&mut self, propagator: &mut Propagator, scheme: Scheme) -> Contracted {
        self.expansion.expand_about_middle(propagator);
        let expansion = &self.expansion;
        self.system.reset(expansion.centre.iter().zip(propagator.sides()).map(|(&c, &side)| step_from(c, side)));
        for &node in &self.equalities {
            let residual = expansion.at_centre[node] - propagator.ranges()[node];
            self.system.add_equation(if expansion.is_defined(node) { residual } else { Interval::ENTIRE });
        }
        if !(scheme.is_ordered && self.add_ordered_slopes(propagator)) {
            for (equation, &node) in self.equalities.iter().enumerate() {
                self.expansion.slopes.entries(node).for_each(|(j, slope)| self.system.add_entry(equation, j, slope));
            }
        }
        let verdict = self.system.contract(scheme.preconditioner);
        propagator.work += std::mem::take(&mut self.system.work);
        verdict?;
        let mut steps = self.expansion.centre.iter().zip(&self.system.steps).enumerate();
        steps.try_for_each(|(variable, (&centre, &step))| propagator.narrow(variable, side_at(centre, step)))
    }

    /// Moves from the centre to a point one variable at a time, and takes the slope of each move. The stops on the way
    /// need not be feasible, so this uses natural ranges. False if the rows may be undefined on the box.
    fn add_ordered_slopes(&mut self, propagator: &mut Propagator) -> bool {
        let (model, sides) = (self.model, propagator.sides());
        let Expansion { centre, at_centre, regularity, slopes, .. } = &mut self.expansion;
        model.evaluate(sides.iter().copied(), &mut self.released);
        model.regularity(&self.released, |_| false, regularity);
        if self.equalities.iter().any(|&node| regularity[node] < Regularity::Defined) {
            return false;
        }
        self.held.clone_from(at_centre);
        for variable in (0..sides.len()).filter(|&variable| !sides[variable].is_point()) {
            let later = centre[variable + 1..].iter().map(|&value| Interval::point(value));
            model.evaluate(sides[..=variable].iter().copied().chain(later), &mut self.released);
            slopes.take_slopes(&self.held, &self.released);
            slopes.sweep_forward();
            for (equation, &node) in self.equalities.iter().enumerate() {
                if let Ok(place) = slopes.sparsity.support(node).binary_search(&(variable as u32)) {
                    self.system.add_entry(equation, variable, slopes.gradient(node)[place]);
                }
            }
            std::mem::swap(&mut self.held, &mut self.released);
        }
        propagator.work += (1 + sides.len() as u64) * (2 * model.cost + slopes.sparsity.gradient_cost());
        true
    }
}
