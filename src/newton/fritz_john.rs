//! Interval Newton on the Fritz-John conditions. Where no row is active, they say that the gradient is zero.

use super::equations::{Scheme, Shrinkage, side_at};
use super::lagrangian::Lagrangian;
use super::linear::Preconditioner;
use crate::domain::{Contracted, Empty, Propagator};
use crate::interval::Interval;
use crate::model::Model;

pub struct FritzJohn<'m> {
    pub lagrangian: Lagrangian<'m>,
    centre: Vec<f64>,
    shrinkage: Shrinkage,
}

/// Narrows a variable to those of its walls, the lower and the upper, at which a minimizer may lie.
pub fn keep_walls(propagator: &mut Propagator, variable: usize, keeps: [bool; 2]) -> Contracted {
    let (side, walls) = (propagator.ranges()[variable], propagator.model().variables[variable].walls());
    let kept = walls.into_iter().zip(keeps).filter_map(|(wall, keeps)| Some(wall.filter(|_| keeps)?.meet(side)));
    propagator.narrow(variable, kept.filter(|part| !part.is_empty()).reduce(Interval::hull).ok_or(Empty)?)
}

impl<'m> FritzJohn<'m> {
    pub fn new(model: &'m Model) -> Option<Self> {
        Some(FritzJohn { lagrangian: Lagrangian::new(model)?, centre: Vec::new(), shrinkage: Shrinkage::default() })
    }

    /// Takes steps for as long as they converge. Only minimizers at which the `inside` variables are off their walls
    /// are kept.
    pub fn contract(&mut self, propagator: &mut Propagator, scheme: Scheme, inside: &[usize]) -> Contracted {
        for steps_taken in 1.. {
            self.shrinkage.start(propagator.sides());
            let verdict = self.step(propagator, scheme, inside);
            propagator.work += self.lagrangian.take_work();
            verdict?;
            propagator.run()?;
            if !self.shrinkage.is_converging(propagator.sides(), steps_taken) {
                break;
            }
        }
        Ok(())
    }

    fn step(&mut self, propagator: &mut Propagator, scheme: Scheme, inside: &[usize]) -> Contracted {
        let lagrangian = &mut self.lagrangian;
        if !lagrangian.load(propagator.sides(), Some(propagator.ranges())) {
            return Ok(());
        }
        inside.iter().for_each(|&variable| lagrangian.is_free[variable] = true);
        if !lagrangian.enclose_multipliers()? {
            // The midpoint matrix of the normalized system is of no use, since the multipliers are so wide.
            if scheme.preconditioner == Preconditioner::InverseMidpoint {
                return Ok(());
            }
            lagrangian.normalize_multipliers();
        }
        self.apply_signs(propagator)?;
        let lagrangian = &mut self.lagrangian;
        self.centre.clear();
        self.centre.extend(lagrangian.sides.iter().map(|side| side.mid()));
        lagrangian.linearize(&self.centre);
        if scheme.is_ordered {
            lagrangian.add_ordered_hessian(&self.centre);
        } else {
            lagrangian.find_hessian(true);
            lagrangian.add_hessian(None);
        }
        lagrangian.system.contract(scheme.preconditioner)?;
        let mut steps = self.centre.iter().zip(&lagrangian.system.steps).enumerate();
        steps.try_for_each(|(variable, (&centre, &step))| propagator.narrow(variable, side_at(centre, step)))
    }

    /// A row whose multiplier is not zero is at its side. Where the reduced gradient is not zero, the variable is at
    /// the wall that stops its descent.
    fn apply_signs(&mut self, propagator: &mut Propagator) -> Contracted {
        let lagrangian = &mut self.lagrangian;
        for row in lagrangian.active.iter().filter(|row| row.is_tight()) {
            propagator.narrow(row.node, row.side)?;
        }
        lagrangian.gradient();
        for (variable, domain) in lagrangian.model.variables.iter().enumerate() {
            let slope: Interval = lagrangian.on_box.adjoints()[variable];
            if !domain.integer && !slope.contains(0.0) {
                let keeps = [slope.lo() > 0.0, slope.hi() < 0.0].map(|keeps| keeps && !lagrangian.is_free[variable]);
                keep_walls(propagator, variable, keeps)?;
            }
        }
        Ok(())
    }
}
