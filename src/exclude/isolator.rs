//! Proves that a small box near a guess holds exactly one root, or exactly one local minimizer.
//!
//! Both proofs are one interval Newton step on a square system, with derivatives over the whole box. If the matrix is
//! regular, the box holds at most one zero, and the step's image holds that zero. If the image also lies in the box,
//! a zero exists, by Brouwer's theorem. Integer variables are fixed, so each of their values is a case of its own.
//! A side or a wall enters as an interval, so the step holds for its exact value and for all within its margin.

use super::definite::Curvature;
use super::{Content, Region, is_within};
use crate::interval::{Interval, Tight};
use crate::model::{Derivatives, Domain, Model, Regularity, Row};
use crate::newton::{Lagrangian, LinearSystem, MAX_UNKNOWNS, side_at, step_from};

/// The first box has this radius, relative to the larger of 1 and the variable. Rows and bounds within it are active.
const LOOSE_RADIUS: f64 = 1e-9;
/// If that is too wide for a badly scaled model, the radius is relative to the variable alone, plus the last error.
const TIGHT_RADIUS: f64 = 1e-13;
const MAX_STEPS: usize = 10;

struct Equations<'m> {
    derivatives: Derivatives<'m, Interval>,
    system: LinearSystem,
    term_sizes: Vec<f64>,
}

enum Conditions<'m> {
    /// The roots of the equality rows. A model with only integer variables has no other conditions either.
    Roots(Box<Equations<'m>>),
    Minimizers(Box<Lagrangian<'m>>),
}

pub struct Isolator<'m> {
    model: &'m Model,
    conditions: Conditions<'m>,
    centre: Vec<f64>,
    /// The result of the last Newton step.
    pub(super) image: Vec<Interval>,
    values: Vec<Interval>,
    regularity: Vec<Regularity>,
    curvature: Curvature,
    work: u64,
}

impl<'m> Isolator<'m> {
    /// `None` if the model is too large, or has fewer equations than continuous variables and no objective.
    pub fn new(model: &'m Model) -> Option<Self> {
        let continuous = model.variables.iter().filter(|variable| !variable.integer).count();
        let equalities = model.rows.iter().filter(|row| row.is_equality).count();
        let conditions = if continuous == 0 || (model.is_system() && equalities >= continuous) {
            (model.variables.len() <= MAX_UNKNOWNS && equalities <= 2 * MAX_UNKNOWNS).then_some(())?;
            let derivatives = Derivatives::new(model)?;
            Conditions::Roots(Box::new(Equations {
                derivatives,
                system: LinearSystem::default(),
                term_sizes: Vec::new(),
            }))
        } else {
            Conditions::Minimizers(Box::new(Lagrangian::new(model)?))
        };
        Some(Isolator {
            model,
            conditions,
            centre: Vec::new(),
            image: Vec::new(),
            values: Vec::new(),
            regularity: Vec::new(),
            curvature: Curvature::default(),
            work: 0,
        })
    }

    pub fn take_work(&mut self) -> u64 {
        let of_conditions = match &mut self.conditions {
            Conditions::Roots(equations) => std::mem::take(&mut equations.system.work),
            Conditions::Minimizers(lagrangian) => lagrangian.take_work(),
        };
        of_conditions + std::mem::take(&mut self.work) + std::mem::take(&mut self.curvature.work)
    }

    pub(super) fn minimizer_tools(&mut self) -> Option<(&mut Lagrangian<'m>, &mut Curvature)> {
        let Conditions::Minimizers(lagrangian) = &mut self.conditions else { return None };
        Some((lagrangian, &mut self.curvature))
    }

    /// Follows Newton's method from a finite guess, until a step maps its box into itself.
    pub fn isolate(&mut self, guess: &[f64]) -> Option<Region> {
        let variables = &self.model.variables;
        self.centre.clear();
        self.centre
            .extend(guess.iter().zip(variables).map(|(&x, v)| v.bounds.clamp(if v.integer { x.round() } else { x })));
        let mut errors = vec![0.0; variables.len()];
        let mut is_tight = false;
        for _ in 0..MAX_STEPS {
            let outer = self.around(|j, size| match is_tight {
                true => TIGHT_RADIUS * size + errors[j] + 1e-150,
                false => LOOSE_RADIUS * size.max(1.0) + errors[j],
            });
            if !self.step(&outer) {
                (!std::mem::replace(&mut is_tight, true)).then_some(())?;
                errors.fill(0.0);
            } else if is_within(&self.image, &outer) {
                let content = if self.holds_solution() { Content::ExactlyOne } else { Content::AtMostOne };
                return Some(Region { outer, inner: self.image.clone(), content });
            } else {
                for (j, side) in self.image.iter().enumerate() {
                    self.centre[j] = variables[j].bounds.clamp(side.mid());
                    errors[j] = 4.0 * side.width();
                }
            }
        }
        None
    }

    /// The box about the centre with the given radius for each continuous variable and its size.
    pub(super) fn around(&self, radius: impl Fn(usize, f64) -> f64) -> Vec<Interval> {
        let side = |(j, &centre): (usize, &f64)| {
            let radius = if self.model.variables[j].integer { 0.0 } else { radius(j, centre.abs()) };
            let side = Interval::new(centre - radius, centre + radius);
            // The model need not be defined beyond its bounds. A root on a bound needs room on both sides, though.
            match self.conditions {
                Conditions::Minimizers(_) => side.meet(self.model.variables[j].outer),
                Conditions::Roots(_) => side,
            }
        };
        self.centre.iter().enumerate().map(side).collect()
    }

    /// True proves that a box around the centre holds at most one root or local minimizer, which lies in the image.
    pub(super) fn step(&mut self, sides: &[Interval]) -> bool {
        let model = self.model;
        let system = match &mut self.conditions {
            Conditions::Roots(equations) => {
                self.work += 4 * model.cost + equations.derivatives.sparsity.gradient_cost();
                model.evaluate(sides.iter().copied(), &mut self.values);
                model.regularity(&self.values, |j| model.variables[j].integer, &mut self.regularity);
                equations.derivatives.differentiate(&self.values);
                model.measure_terms(&self.values, &mut equations.term_sizes);
                model.evaluate(self.centre.iter().map(|&value| Interval::point(value)), &mut self.values);
                equations.system.reset(self.centre.iter().zip(sides).map(|(&centre, &side)| step_from(centre, side)));
                equations.linearize(model, &self.values, &self.regularity);
                &mut equations.system
            }
            Conditions::Minimizers(lagrangian) => {
                if !linearize_on_active_set(lagrangian, sides, &mut self.centre) {
                    return false;
                }
                &mut lagrangian.system
            }
        };
        if !sides.iter().all(|side| side.is_bounded()) || !system.enclose() {
            return false;
        }
        self.image.clear();
        self.image.extend(self.centre.iter().zip(&system.steps).map(|(&centre, &step)| side_at(centre, step)));
        if let Conditions::Minimizers(lagrangian) = &self.conditions {
            // The step puts such a variable on its wall. The rest of its image is rounding.
            let at_walls = (0..sides.len()).filter(|&j| self.conditions.is_at_wall(j));
            at_walls.for_each(|j| self.image[j] = lagrangian.sides[j]);
        }
        self.image.iter().all(|side| side.is_bounded())
    }

    /// After a step that mapped its box into itself: whether the zero is feasible, and a strict local minimizer.
    fn holds_solution(&mut self) -> bool {
        let model = self.model;
        let mut values = Vec::new();
        model.evaluate(self.image.iter().map(|&side| Tight(side)), &mut values);
        model.regularity(&values, |j| model.variables[j].integer, &mut self.regularity);
        self.work += 6 * model.cost;
        let is_solved = |node: usize, is_equality: bool| match &self.conditions {
            Conditions::Roots(equations) => {
                is_equality && equations.system.is_square() && Equations::uses(self.regularity[node])
            }
            Conditions::Minimizers(lagrangian) => lagrangian.active.iter().any(|row| row.node == node),
        };
        let holds = |row: &Row| {
            values[row.node].0.is_subset(row.inner)
                || (is_solved(row.node, row.is_equality) && !row.sides.are_crossed())
        };
        let is_allowed = |(j, domain): (usize, &Domain)| {
            self.image[j].is_subset(domain.inner) || (self.conditions.is_at_wall(j) && !domain.sides().are_crossed())
        };
        let is_feasible = model.overall(&self.regularity) >= Regularity::Defined
            && model.variables.iter().enumerate().all(is_allowed)
            && model.rows.iter().all(holds);
        is_feasible
            && match &self.conditions {
                Conditions::Roots(equations) => {
                    equations.system.is_square() || self.image.iter().all(|side| side.is_point())
                }
                // With strict complementarity, the second-order condition on the active set is sufficient.
                Conditions::Minimizers(lagrangian) => {
                    let free = lagrangian.is_free.iter().filter(|&&is_free| is_free).count();
                    free == lagrangian.active.len() || self.curvature.is_positive(lagrangian)
                }
            }
    }
}

impl Conditions<'_> {
    /// Whether the last step has held a continuous variable at one of its bounds.
    fn is_at_wall(&self, variable: usize) -> bool {
        let Conditions::Minimizers(lagrangian) = self else { return false };
        !lagrangian.is_free[variable] && !lagrangian.model.variables[variable].integer
    }
}

impl Equations<'_> {
    /// A row that depends on integers alone is no equation.
    fn uses(regularity: Regularity) -> bool {
        regularity != Regularity::Constant
    }

    /// A row that may not be Lipschitz gets an unbounded residual, so that no combination uses it.
    fn linearize(&mut self, model: &Model, at_centre: &[Interval], regularity: &[Regularity]) {
        self.derivatives.sweep_forward();
        for row in model.rows.iter().filter(|row| row.is_equality && Self::uses(regularity[row.node])) {
            let is_regular = regularity[row.node] >= Regularity::Lipschitz;
            let side = row.outer_given(&self.term_sizes);
            let is_regular = is_regular && !side.is_empty();
            let equation =
                self.system.add_equation(if is_regular { at_centre[row.node] - side } else { Interval::ENTIRE });
            self.derivatives.entries(row.node).for_each(|(j, entry)| self.system.add_entry(equation, j, entry));
        }
    }
}

/// Sets up the KKT equations. True proves that every local minimizer in the box is a KKT point with the same active
/// rows and bounds, none of which has a zero multiplier. The centre is moved onto those bounds.
///
/// The step's image is checked in the variables alone. That is enough: the equations are linear in the multipliers, so
/// their expansion holds for all multipliers, and Brouwer's theorem applies to the box times the multipliers' image.
/// The zero's multipliers make the Lagrangian stationary at a point of the box. So they lie in the ranges that
/// `enclose_multipliers` found, on which the signs and the Hessian were checked. Cutting those ranges to their signs
/// removed nothing, since a range that it cuts ends at zero, and is refused.
fn linearize_on_active_set(lagrangian: &mut Lagrangian, sides: &[Interval], centre: &mut [f64]) -> bool {
    let is_strict = lagrangian.load(sides, None)
        && lagrangian.active.iter().all(|row| row.is_equality || row.multiplier != Interval::ENTIRE)
        && lagrangian.enclose_multipliers() == Ok(true)
        && lagrangian.active.iter().all(|row| row.is_tight());
    if !is_strict {
        return false;
    }
    lagrangian.gradient();
    for (j, variable) in lagrangian.model.variables.iter().enumerate() {
        if !variable.integer && !lagrangian.is_free[j] {
            let (slope, [lower, upper]) = (lagrangian.on_box.adjoints()[j], variable.walls());
            let wall = if slope.lo() > 0.0 { lower } else { upper };
            let Some(wall) = wall.filter(|wall| !slope.contains(0.0) && wall.is_subset(sides[j])) else { return false };
            (centre[j], lagrangian.sides[j]) = (wall.clamp(variable.bounds.clamp(wall.mid())), wall);
        }
    }
    // A multiplier that is known exactly must still count as an unknown.
    for row in &mut lagrangian.active {
        row.multiplier += Interval::new(-1.0, 1.0) * (TIGHT_RADIUS * row.centre.abs().max(1.0));
        row.is_equality = true;
    }
    lagrangian.linearize(centre);
    // A variable on a wall that is no single double is an unknown, which equals that wall.
    for j in (0..centre.len()).filter(|&j| !lagrangian.is_free[j] && !lagrangian.sides[j].is_point()) {
        let equation = lagrangian.system.add_equation(-step_from(centre[j], lagrangian.sides[j]));
        lagrangian.system.add_entry(equation, j, Interval::ONE);
    }
    lagrangian.find_hessian(false);
    lagrangian.add_hessian(None);
    lagrangian.system.is_square()
}
