//! A linear program with exact data, and the checks of its certificates.

use dashu_base::Sign;
use dashu_ratio::RBig;

/// Columns with their entries, none of which is zero. No column appears twice.
pub type Row = Vec<(usize, RBig)>;

/// Minimizes `cost * x` subject to two-sided constraints, of which the first are the columns' own bounds.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub cost: Vec<RBig>,
    pub rows: Vec<Row>,
    /// The lower and the upper side of each constraint. `None` is infinite.
    pub sides: Vec<[Option<RBig>; 2]>,
}

pub(super) fn dot(row: &Row, point: &[RBig]) -> RBig {
    let terms = row.iter().filter(|(column, _)| !point[*column].is_zero());
    terms.fold(RBig::ZERO, |sum, (column, entry)| sum + entry * &point[*column])
}

impl Program {
    /// With these bounds on the columns, no other constraint and no cost.
    pub fn new(bounds: impl IntoIterator<Item = [Option<RBig>; 2]>) -> Program {
        let sides: Vec<_> = bounds.into_iter().collect();
        let rows = (0..sides.len()).map(|column| vec![(column, RBig::ONE)]).collect();
        Program { cost: vec![RBig::ZERO; sides.len()], rows, sides }
    }

    pub fn add_row(&mut self, row: Row, sides: [Option<RBig>; 2]) {
        self.rows.push(row);
        self.sides.push(sides);
    }

    /// A lower bound on the cost at every feasible point, from any multipliers of the constraints. `None` if it is
    /// infinite.
    pub fn bound(&self, multipliers: &[(usize, RBig)]) -> Option<RBig> {
        self.least(self.cost.clone(), multipliers)
    }

    /// Whether the multipliers prove that there is no feasible point: a cost of zero would have to be positive.
    pub fn is_refuted_by(&self, multipliers: &[(usize, RBig)]) -> bool {
        self.least(vec![RBig::ZERO; self.cost.len()], multipliers).is_some_and(|least| least > RBig::ZERO)
    }

    /// `cost * x = sum(y * row(x)) + (cost - sum(y * row)) * x`, and each term is least at one of its sides.
    fn least(&self, mut residuals: Vec<RBig>, multipliers: &[(usize, RBig)]) -> Option<RBig> {
        let least_term = |constraint: usize, weight: &RBig| match weight.is_zero() {
            true => Some(RBig::ZERO),
            false => Some(weight * self.sides[constraint][usize::from(weight.sign() == Sign::Negative)].as_ref()?),
        };
        let mut sum = RBig::ZERO;
        for (constraint, multiplier) in multipliers {
            sum += least_term(*constraint, multiplier)?;
            self.rows[*constraint].iter().for_each(|(column, entry)| residuals[*column] -= entry * multiplier);
        }
        residuals.iter().enumerate().try_fold(sum, |sum, (column, residual)| Some(sum + least_term(column, residual)?))
    }

    /// Whether the cost falls along a direction, and no constraint moves towards a side that it has.
    pub fn is_ray(&self, direction: &[RBig]) -> bool {
        let is_open = |(row, sides): (&Row, &[Option<RBig>; 2])| {
            let rate = dot(row, direction);
            rate.is_zero() || sides[usize::from(rate.sign() == Sign::Positive)].is_none()
        };
        let change = self.cost.iter().zip(direction).fold(RBig::ZERO, |sum, (cost, step)| sum + cost * step);
        change < RBig::ZERO && self.rows.iter().zip(&self.sides).all(is_open)
    }
}
