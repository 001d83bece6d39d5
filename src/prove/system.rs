//! Rows taken as equations, and their enclosures on a box. Both existence tests are built on these.

use dashu_ratio::RBig;

use super::jumps::has_open_jump;
use crate::interval::{Interval, Tight};
use crate::model::{Derivatives, Model, Regularity};

/// The cost of a tight operation, in operations of the kernel.
pub(super) const TIGHT_COST: u64 = 6;

/// Says that a row equals one of its sides. Where that is true, the row holds.
#[derive(Clone, Copy, Debug)]
pub struct Equation {
    pub row: usize,
    is_upper: bool,
}

impl Equation {
    /// `None` if the row has no such side, or allows no value at all.
    pub fn new(model: &Model, row: usize, is_upper: bool) -> Option<Equation> {
        let (equation, row) = (Equation { row, is_upper }, &model.rows[row]);
        let side = if is_upper { &row.sides.upper } else { &row.sides.lower };
        let allows_a_value = !row.inner.is_empty() || !row.sides.are_crossed();
        (side.is_some() && allows_a_value).then_some(equation)
    }

    pub fn side(self, model: &Model) -> &RBig {
        let sides = &model.rows[self.row].sides;
        if self.is_upper { &sides.upper } else { &sides.lower }.as_ref().expect("`new` checks the side")
    }

    /// The exact side lies between the ends of the tight and the inner range.
    pub fn enclosed_side(self, model: &Model) -> Interval {
        let (tight, inner) = (model.rows[self.row].tight, model.rows[self.row].inner);
        if self.is_upper { Interval::new(inner.hi(), tight.hi()) } else { Interval::new(tight.lo(), inner.lo()) }
    }
}

/// Equations in some variables. The others are parameters, which stay at the centre.
pub struct System {
    pub equations: Vec<Equation>,
    pub unknowns: Vec<usize>,
    /// A guess of the solution, with every variable. Its values are finite.
    pub centre: Vec<f64>,
}

impl System {
    /// The parameters that stand for a bound which is no double, each with that bound.
    fn at_bounds(&self, model: &Model) -> Vec<(usize, RBig)> {
        let mut is_parameter = vec![true; self.centre.len()];
        self.unknowns.iter().for_each(|&unknown| is_parameter[unknown] = false);
        let bound = |j: usize| Some((j, model.variables[j].bound_at(self.centre[j])?.clone()));
        (0..self.centre.len()).filter(|&j| is_parameter[j]).filter_map(bound).collect()
    }

    /// The centre, with the enclosure of each such bound. What a test proves holds for every value in it.
    pub fn thin_box(&self, model: &Model) -> Vec<Interval> {
        let mut sides: Vec<Interval> = self.centre.iter().map(|&value| Interval::point(value)).collect();
        self.at_bounds(model).into_iter().for_each(|(j, bound)| sides[j] = Interval::enclosing(&bound));
        sides
    }

    /// `sides` must be proved to hold a solution for each value of the parameters in the thin box.
    pub fn zero_in(&self, model: &Model, sides: Vec<Interval>) -> Zero {
        Zero { equations: self.equations.clone(), at_bounds: self.at_bounds(model), sides }
    }
}

/// A box that is proved to hold a solution of the equations. Bounds and other rows are yet to be checked.
pub struct Zero {
    pub equations: Vec<Equation>,
    /// Variables with their exact values at the solution, each of which is allowed.
    pub at_bounds: Vec<(usize, RBig)>,
    pub sides: Vec<Interval>,
}

/// Interval values and derivatives of the rows.
pub struct Enclosure<'m> {
    pub model: &'m Model,
    derivatives: Derivatives<'m, Interval>,
    ranges: Vec<Interval>,
    regularity: Vec<Regularity>,
    pub work: u64,
}

impl<'m> Enclosure<'m> {
    pub fn new(model: &'m Model) -> Option<Self> {
        let derivatives = Derivatives::new(model)?;
        Some(Enclosure { model, derivatives, ranges: Vec::new(), regularity: Vec::new(), work: 0 })
    }

    /// Moves to a box, for [`Enclosure::residual`].
    pub fn evaluate(&mut self, sides: &[Interval]) {
        self.work += self.model.cost + 4;
        self.model.evaluate(sides.iter().copied(), &mut self.ranges);
        // The box of a zero spans both outcomes of a jump that is left open, so what can be decided must be.
        if has_open_jump(self.model, &self.ranges, 0..self.model.rows.len()) {
            let mut tight = Vec::new();
            self.model.evaluate(sides.iter().map(|&side| Tight(side)), &mut tight);
            self.ranges = tight.into_iter().map(|range| range.0).collect();
            self.work += TIGHT_COST * self.model.cost;
        }
    }

    /// Moves to a box, for [`Enclosure::slopes`] too. Gives whether the equations are continuous on all of it.
    pub fn differentiate(&mut self, system: &System, sides: &[Interval]) -> bool {
        let model = self.model;
        let is_fit = |(side, variable): (&Interval, &crate::model::Domain)| {
            side.is_point() || (side.is_bounded() && !variable.integer)
        };
        if !sides.iter().zip(&model.variables).all(is_fit) {
            return false;
        }
        self.evaluate(sides);
        self.work += 2 * model.cost + 2 * self.derivatives.sparsity.gradient_cost();
        model.regularity(&self.ranges, |variable| sides[variable].is_point(), &mut self.regularity);
        self.derivatives.differentiate(&self.ranges);
        self.derivatives.sweep_forward();
        system.equations.iter().all(|equation| self.regularity[model.rows[equation.row].node] >= Regularity::Continuous)
    }

    /// The range of the row less its side, where the row is defined.
    pub fn residual(&self, equation: Equation) -> Interval {
        self.ranges[self.model.rows[equation.row].node] - equation.enclosed_side(self.model)
    }

    /// Variables with ranges `s` such that the row changes by some `s * (x - y)` between any two points of the box.
    #[inline]
    pub fn slopes(&self, row: usize) -> impl Iterator<Item = (usize, Interval)> {
        self.derivatives.entries(self.model.rows[row].node)
    }
}
