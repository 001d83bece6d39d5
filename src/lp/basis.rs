//! Sets up a basis, finds its vertex and its multipliers, and exchanges one of its constraints.

use super::simplex::{ASLEEP, DUAL_TOLERANCE, INACTIVE, PRIMAL_TOLERANCE, VACANT, Vertex};
use super::sparse::dot;
use super::{Active, FAR, Simplex};

/// Multipliers that have been updated this often are computed afresh before they are used for a bound.
const MAX_UNPRICED_PIVOTS: u32 = 12;
/// The factors are renewed if the two ways to compute a pivot differ by this share.
const PIVOT_DISAGREEMENT: f64 = 1e-7;
const FEW_ROWS_PER_COLUMN: usize = 2;

impl Vertex {
    /// How far a multiplier has the wrong sign, or zero if that is within the tolerance.
    #[inline(always)]
    pub fn dual_error(&self, place: usize) -> f64 {
        let dual = self.duals[place];
        if dual.abs() > DUAL_TOLERANCE && self.freedom[place][usize::from(dual > 0.0)] { dual.abs() } else { 0.0 }
    }
}

impl Simplex {
    /// Any list will do: it is cut or completed to a basis. The factors are kept if it is the basis that they are of.
    pub fn start_from(&mut self, wanted: &[Active]) {
        let vertex = &mut self.vertex;
        let is_active = |active: &Active| vertex.places[active.constraint as usize] < INACTIVE;
        if self.is_factored && wanted.len() == vertex.basis.len() && wanted.iter().all(is_active) {
            wanted.iter().for_each(|&active| vertex.basis[vertex.places[active.constraint as usize] as usize] = active);
            return;
        }
        vertex.places.iter_mut().for_each(|place| *place = INACTIVE.max(*place));
        vertex.basis.clear();
        // From nothing, most of a few rows will be met on the way, and a row that is woken late has no weight.
        if wanted.is_empty() && self.sides.len() <= (1 + FEW_ROWS_PER_COLUMN) * self.columns() {
            for row in self.columns()..self.sides.len() {
                if self.vertex.places[row] == ASLEEP {
                    self.wake(row);
                }
            }
        }
        let bounds = (0..self.columns() as u32).map(|constraint| Active { constraint, at_upper: false });
        for active in wanted.iter().copied().chain(bounds.filter(|_| wanted.is_empty())) {
            let (constraint, place) = (active.constraint as usize, self.vertex.basis.len());
            if place < self.columns()
                && !self.is_active(constraint)
                && self.sides[constraint].iter().any(|s| s.is_finite())
            {
                if self.vertex.places[constraint] == ASLEEP {
                    self.wake(constraint);
                }
                self.vertex.places[constraint] = place as u32;
                self.vertex.basis.push(active);
            }
        }
        let (columns, vertex) = (self.cost.len(), &mut self.vertex);
        vertex.basis.resize(columns, VACANT);
        vertex.duals.resize(columns, 0.0);
        vertex.freedom.resize(columns, [false; 2]);
        (self.is_factored, self.priced_ago) = (false, None);
    }

    /// Readies the basis for a solve, after any change to the program.
    pub(super) fn hold_all(&mut self) {
        for place in 0..self.columns() {
            let constraint = self.vertex.basis[place].constraint as usize;
            if self.sides.get(constraint).is_some_and(|sides| !sides.iter().any(|side| side.is_finite())) {
                (self.vertex.places[constraint], self.vertex.basis[place]) = (INACTIVE, VACANT);
                (self.is_factored, self.priced_ago) = (false, None);
            }
        }
        if !self.is_factored {
            self.factor();
        }
        if self.priced_ago.is_none() {
            self.price();
        }
        (0..self.columns()).for_each(|place| self.hold(place));
        self.locate();
    }

    /// Holds a place at the side that its multiplier asks for, or else at the side that the basis names. No side that is
    /// missing or made up is taken: a column with no other is held at zero.
    fn hold(&mut self, place: usize) {
        let Active { constraint, at_upper } = self.vertex.basis[place];
        let ([lower, upper], dual) = (self.sides[constraint as usize], self.vertex.duals[place]);
        let reach = if (constraint as usize) < self.columns() { FAR } else { f64::INFINITY };
        let wants_upper = if dual.abs() > DUAL_TOLERANCE && self.is_flippable(place) { dual < 0.0 } else { at_upper };
        match (lower > -reach, upper < reach) {
            (false, false) => {
                (self.vertex.activities[constraint as usize], self.vertex.freedom[place]) = (0.0, [true; 2]);
            }
            (has_lower, has_upper) => self.hold_at(place, has_upper && (wants_upper || !has_lower)),
        }
    }

    #[inline(always)]
    pub(super) fn hold_at(&mut self, place: usize, at_upper: bool) {
        let constraint = self.vertex.basis[place].constraint as usize;
        let sides = self.sides[constraint];
        let has_room = sides[1] - sides[0] > PRIMAL_TOLERANCE;
        self.vertex.basis[place].at_upper = at_upper;
        self.vertex.activities[constraint] = sides[usize::from(at_upper)];
        self.vertex.freedom[place] = [has_room && !at_upper, has_room && at_upper];
    }

    #[inline(always)]
    pub(super) fn span(&self, place: usize) -> f64 {
        let [lower, upper] = self.sides[self.vertex.basis[place].constraint as usize];
        upper - lower
    }

    #[inline(always)]
    pub(super) fn is_flippable(&self, place: usize) -> bool {
        self.span(place) < 0.5 * FAR
    }

    /// Dependent rows give way to bounds; the result says if any did.
    fn factor(&mut self) -> bool {
        let (rows, vertex) = (&self.rows, &mut self.vertex);
        let row = |place: usize| match vertex.basis[place] {
            VACANT => &[],
            active => &rows[active.constraint as usize],
        };
        let defects = self.factors.factor(vertex.basis.len(), row);
        for &(place, _) in &defects {
            vertex.places.get_mut(vertex.basis[place].constraint as usize).into_iter().for_each(|own| *own = INACTIVE);
        }
        for &(place, column) in &defects {
            let ([lower, upper], value) = (self.sides[column], vertex.activities[column]);
            vertex.basis[place] = Active { constraint: column as u32, at_upper: upper - value < value - lower };
            vertex.places[column] = place as u32;
        }
        self.is_factored = true;
        !defects.is_empty()
    }

    /// Computes the multipliers afresh.
    pub(super) fn price(&mut self) {
        self.changes.clear();
        self.changes.extend((0..).zip(self.cost.iter().copied()).filter(|entry| entry.1 != 0.0));
        self.factors.combine(&self.changes, &mut self.edge, false);
        self.vertex.duals.fill(0.0);
        self.edge.iter().for_each(|&(place, dual)| self.vertex.duals[place as usize] = dual);
        self.operations += 3 * self.columns();
        self.priced_ago = Some(0);
    }

    pub(super) fn refresh_duals(&mut self) {
        if self.priced_ago.is_none_or(|pivots| pivots > MAX_UNPRICED_PIVOTS) {
            self.price();
        }
    }

    /// Computes the values outside the basis afresh.
    pub(super) fn locate(&mut self) {
        let Vertex { basis, places, activities, .. } = &mut self.vertex;
        self.changes.clear();
        let held = basis.iter().map(|active| activities[active.constraint as usize]);
        self.changes.extend((0..).zip(held).filter(|entry| entry.1 != 0.0));
        self.factors.solve(&self.changes, &mut self.edge, false);
        for (activity, &place) in activities.iter_mut().zip(&*places).take(basis.len()) {
            *activity = if place == INACTIVE { 0.0 } else { *activity };
        }
        for &(column, value) in self.edge.iter().filter(|entry| places[entry.0 as usize] == INACTIVE) {
            activities[column as usize] = value;
        }
        for &row in self.awake.iter().filter(|&&row| places[row as usize] == INACTIVE) {
            activities[row as usize] = dot(&self.rows[row as usize], activities);
        }
        self.operations += self.awake_entries + 16 * basis.len();
    }

    /// Puts a constraint in a place of the basis. Its combination and the place's rates must be known, and `pivot` is
    /// the weight of the place in that combination. Says whether the values were then computed afresh.
    pub(super) fn exchange(&mut self, place: usize, entering: Active, pivot: f64) -> bool {
        let vertex = &mut self.vertex;
        let dual = vertex.duals[place] / pivot;
        if dual != 0.0 {
            self.combination.iter().for_each(|&(other, weight)| vertex.duals[other as usize] -= dual * weight);
        }
        vertex.duals[place] = dual;
        vertex.places[vertex.basis[place].constraint as usize] = INACTIVE;
        vertex.places[entering.constraint as usize] = place as u32;
        vertex.basis[place] = entering;
        self.has_entered.get_mut(entering.constraint as usize).into_iter().for_each(|flag| *flag = true);
        self.hold_at(place, entering.at_upper);
        self.factors.replace(place, &self.combination, pivot);
        self.pivots += 1;
        self.priced_ago = self.priced_ago.map(|pivots| pivots + 1);
        self.operations += 100 + 2 * self.combination.len();
        let rate = self.rates.iter().find(|rate| rate.0 == entering.constraint).map_or(0.0, |rate| rate.1);
        let is_renewed = self.factors.is_stale() || (rate - pivot).abs() > PIVOT_DISAGREEMENT * pivot.abs();
        if is_renewed {
            self.renew();
        }
        is_renewed
    }

    /// Factors the basis afresh in the middle of a solve.
    pub(super) fn renew(&mut self) {
        if self.factor() {
            self.price();
            (0..self.columns()).for_each(|place| self.hold(place));
        } else if self.priced_ago.is_some() {
            self.refresh_duals();
        }
        self.locate();
    }
}
