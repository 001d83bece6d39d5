//! Eliminates the linear parameters of a fit, in favour of as many of its residuals.
//!
//! Those are bounded even where the parameters are not: as `b` grows in `a exp(b t)`, `a` tends to zero, but the last
//! residual stays finite and the others follow from it. Series keep the ratios of the basis functions apart.

use dashu_ratio::RBig;

use super::system::System;
use crate::domain::Propagator;
use crate::interval::Interval;
use crate::model::{Fit, Node, Op};
use crate::series::{Scale, Series};

/// The part without a linear parameter, and then the factor of each.
type Affine = Vec<Series>;

pub struct Projection {
    pub system: System,
    /// Each linear parameter as a constant plus multiples of the system's unknowns. Empty if some had no effect.
    pub parameters: Vec<Vec<Interval>>,
}

fn unit(width: usize, column: usize) -> Affine {
    (0..width).map(|own| Series::constant(RBig::from(u8::from(own == column)))).collect()
}

/// `series` has the nodes of degree 0. `None` for a node that is defined nowhere.
fn affine_nodes(fit: &Fit, propagator: &Propagator, scale: &Scale, series: &[Option<Series>]) -> Vec<Option<Affine>> {
    let (model, width, zero) = (propagator.model(), fit.linear.len() + 1, Series::default());
    let mut found: Vec<Option<Affine>> = Vec::with_capacity(model.core);
    for (index, node) in model.core_nodes().iter().enumerate() {
        found.push(match (node, &model.ops[index]) {
            _ if fit.degrees[index] != 1 => None,
            (&Node::Mul(a, b), _) => {
                let (affine, factor) = if fit.degrees[a] == 1 { (a, b) } else { (b, a) };
                let both = found[affine].as_ref().zip(series[factor].as_ref());
                both.map(|(affine, factor)| affine.iter().map(|own| scale.product(own, factor)).collect())
            }
            (_, Op::Sum(constant, _)) => {
                let part = |node: usize, column: usize| match fit.degrees[node] {
                    1 => Some(&found[node].as_ref()?[column]),
                    _ => series[node].as_ref().map(|own| if column == 0 { own } else { &zero }),
                };
                let column = |column: usize| {
                    let constant = if column == 0 { constant.clone() } else { RBig::ZERO };
                    scale.weighted_sum(model, index, constant, |node| part(node, column))
                };
                (0..width).map(column).collect()
            }
            _ => fit.linear.iter().position(|&variable| variable == index).map(|place| unit(width, place + 1)),
        });
    }
    found
}

/// Gauss-Jordan steps on the columns, after which each unknown is one residual. `None` if a column has neither a pivot
/// that is proved not to be zero, nor is zero throughout.
pub fn project(fit: &Fit, propagator: &Propagator, scale: &Scale, series: &[Option<Series>]) -> Option<Projection> {
    let (count, nodes) = (fit.residuals.len(), affine_nodes(fit, propagator, scale, series));
    let row = |node: usize| match fit.degrees[node] {
        1 => nodes[node].clone(),
        _ => Some([series[node].clone()?].into_iter().chain(fit.linear.iter().map(|_| Series::default())).collect()),
    };
    let all = fit.residuals.iter().map(|residual| residual.0).chain(fit.linear.iter().copied());
    let mut rows: Vec<Affine> = all.map(row).collect::<Option<_>>()?;
    let (mut pivots, mut ranges) = (Vec::new(), Vec::new());
    for column in 1..=fit.linear.len() {
        if rows[..count].iter().all(|row| row[column].is_zero()) {
            continue;
        }
        let is_usable = |&i: &usize| {
            let is_nonzero = scale.sign(&rows[i][column]).is_some_and(|sign| sign.is_ne());
            is_nonzero && propagator.ranges()[fit.residuals[i].0].is_bounded()
        };
        let pivot = (0..count).filter(is_usable).max_by(|&a, &b| rows[a][column].compare_size(&rows[b][column]))?;
        let (chosen, reciprocal) = (rows[pivot].clone(), scale.power(&rows[pivot][column], &RBig::NEG_ONE)?);
        for row in rows.iter_mut().filter(|row| !row[column].is_zero()) {
            row[column] = scale.product(&row[column], &reciprocal);
            for other in (0..chosen.len()).filter(|&other| other != column) {
                row[other] = scale.difference(&row[other], &scale.product(&row[column], &chosen[other]));
            }
        }
        rows[pivot] = unit(chosen.len(), column);
        pivots.push(column);
        ranges.push(propagator.ranges()[fit.residuals[pivot].0]);
    }
    let enclosed = |row: &Affine| Vec::from_iter([0].iter().chain(&pivots).map(|&column| scale.range(&row[column])));
    let mut system = System::new(ranges);
    for (row, residual) in rows.iter().map(enclosed).zip(&fit.residuals) {
        system.add(residual.1, row[0], &row[1..]);
    }
    let parameters = rows[count..].iter().filter(|_| pivots.len() == fit.linear.len()).map(enclosed).collect();
    Some(Projection { system, parameters })
}
