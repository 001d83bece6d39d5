//! Kearfott's shells on the faces of a node's own box. A combination of the rows and the objective in which one variable
//! outweighs the others cuts off what lies near that variable's faces. Unlike Newton's method it needs no square system,
//! so it works where the minimizers are degenerate, or form a curve.

use nalgebra::DMatrix;

use super::{Contractor, NodeState};
use crate::domain::{Contracted, Expansion, Propagator, Separable};
use crate::interval::Interval;
use crate::model::Model;

/// The least squares are dense in the rows and the variables.
const MAX_SIZE: usize = 120;
/// A face qualifies if the combination explains this share of its variable.
const MIN_SHARE: f64 = 0.6;
/// A row is left out if its own width and that of its slopes are this share of what its terms vary by.
const MAX_BLUR: f64 = 0.8;
const REGULARIZATION: f64 = 1e-12;

pub struct Shells<'m> {
    expansion: Expansion<'m>,
    /// Each node with what its slopes times the step add up to, and with the size of its terms.
    equations: Vec<(usize, Interval, f64)>,
    gradient: Vec<Interval>,
    sum: Separable,
}

impl<'m> Shells<'m> {
    pub fn new(model: &'m Model) -> Option<Self> {
        (!model.is_linear && (1..=MAX_SIZE).contains(&model.rows.len()) && model.variables.len() <= MAX_SIZE)
            .then_some(())?;
        let expansion = Expansion::new(model)?;
        Some(Shells { expansion, equations: Vec::new(), gradient: Vec::new(), sum: Separable::default() })
    }

    /// Lists the rows that say more than the box does. Gives the weights by which they come nearest to each variable, and
    /// how near that is, with the variables scaled by their widths and each row's own width counted against it.
    fn least_squares(&mut self, propagator: &mut Propagator) -> Option<(DMatrix<f64>, Vec<f64>)> {
        let (model, ranges, expansion) = (propagator.model(), propagator.ranges(), &self.expansion);
        let mut blurs = Vec::new();
        self.equations.clear();
        for node in model.rows.iter().map(|row| row.node).chain([model.objective]) {
            let residual = ranges[node] - expansion.at_centre[node];
            let (size, blur) = expansion.slopes.entries(node).fold((0.0, residual.width()), |sums, (j, slope)| {
                (sums.0 + slope.mid().abs() * ranges[j].width(), sums.1 + 0.5 * slope.width() * ranges[j].width())
            });
            if expansion.is_defined(node) && blur < MAX_BLUR * size && size.is_normal() {
                self.equations.push((node, residual, size));
                blurs.push(blur / size);
            }
        }
        let (rows, columns) = (self.equations.len(), model.variables.len());
        (rows > 1).then_some(())?;
        let mut jacobian = DMatrix::zeros(rows, columns);
        for (row, &(node, _, size)) in self.equations.iter().enumerate() {
            for (j, slope) in expansion.slopes.entries(node) {
                jacobian[(row, j)] = slope.mid() * ranges[j].width() / size;
            }
        }
        let mut normal = &jacobian * jacobian.transpose();
        (0..rows).for_each(|row| normal[(row, row)] += blurs[row].powi(2) + REGULARIZATION);
        propagator.work += (100 + rows * rows * (columns + rows / 8) / 4) as u64;
        let weights = normal.cholesky()?.solve(&jacobian);
        let shares = Vec::from_iter((0..columns).map(|j| weights.column(j).dot(&jacobian.column(j))));
        Some((weights, shares))
    }
}

impl Contractor for Shells<'_> {
    /// While the gap is open, the relaxation finds the same.
    fn applies(&mut self, node: &NodeState) -> bool {
        let lacks_newton = node.workspace.newton.equations.is_none();
        node.goal.is_none()
            && lacks_newton
            && !node.has_open_integer()
            && node.propagator.sides().iter().all(|side| side.is_bounded())
    }

    /// At a point of interest each equation holds for some of its slopes, and so does any combination of them.
    fn contract(&mut self, node: &mut NodeState) -> Contracted {
        let propagator = &mut node.propagator;
        self.expansion.expand_about_middle(propagator);
        let Some((weights, shares)) = self.least_squares(propagator) else { return Ok(()) };
        for variable in (0..shares.len()).filter(|&variable| shares[variable] >= MIN_SHARE) {
            let (centre, mut allowed) = (&self.expansion.centre, Interval::ZERO);
            self.gradient.clear();
            self.gradient.resize(centre.len(), Interval::ZERO);
            for (&(row, residual, size), weight) in self.equations.iter().zip(&weights.column(variable)) {
                let Some(weight) = Some(weight / size).filter(|weight| weight.is_normal()) else { continue };
                self.expansion.slopes.entries(row).for_each(|(j, slope)| self.gradient[j] += slope * weight);
                allowed += residual * weight;
                propagator.work += 2 + self.expansion.slopes.gradient(row).len() as u64;
            }
            self.sum.start(Interval::ZERO);
            for (j, &slope) in self.gradient.iter().enumerate().filter(|entry| *entry.1 != Interval::ZERO) {
                self.sum.add(propagator.ranges(), j, centre[j], slope, 0.0);
            }
            self.sum.enforce(propagator, allowed)?;
        }
        Ok(())
    }
}
