//! A direction in which the inequalities that are tight at a point come loose, as far as the others let them.

use super::Witness;
use crate::certify::dag::{Dag, Jets};
use crate::effort::Stop;
use crate::interval::Interval;
use crate::lp::{Simplex, Verdict};

/// A side is tight if a step of this share of the variables' sizes could reach it.
const REACH: f64 = 1e-7;
/// Each inequality is asked for only this much of a unit step, so that all can have theirs.
const LOOSENING: f64 = 0.02;
const MAX_VARIABLES: usize = 5_000;

/// A linear program guesses it, with a column for each variable and one for the room that each inequality gains.
pub fn direction(dag: &Dag, witness: &Witness, stop: &Stop) -> Option<Vec<f64>> {
    let (count, point, mut jets) = (dag.variables, &witness.point, Jets::new(dag));
    (count <= MAX_VARIABLES).then_some(())?;
    jets.select(dag.conditions.iter().map(|own| own.node), &Vec::from_iter(0..count));
    jets.evaluate(point.iter().map(|&x| Interval::point(x)));
    jets.differentiate(false)?;
    let is_free = |own: usize| !dag.is_integral[own] && dag.conditions[own].sides.only_value().is_none();
    let mut units = Vec::from_iter((0..count).map(|own| f64::from(is_free(own)) * point[own].abs().max(0.1)));
    for condition in &dag.conditions {
        let steep = jets.derivatives(&[(condition.node, 1.0)]).iter().filter(|own| !own.1.is_bounded());
        steep.for_each(|own| units[own.0 as usize] = 0.0);
    }
    let mut rows = Vec::new();
    for condition in &dag.conditions {
        let (value, sides) = (jets.values[condition.node], condition.sides.nearest());
        let gradient = jets
            .derivatives(&[(condition.node, 1.0)])
            .iter()
            .map(|&(own, slope)| (own, slope.mid() * units[own as usize]));
        let gradient = Vec::from_iter(gradient.filter(|own| own.1 != 0.0));
        let size = gradient.iter().map(|own| own.1.abs()).fold(0.0, f64::max);
        let is_tight = [value.lo() - sides.lo(), sides.hi() - value.hi()].map(|room| room <= REACH * size);
        if size.is_normal() && is_tight != [false; 2] {
            let sign = if is_tight[0] { 1.0 } else { -1.0 };
            rows.push((
                Vec::from_iter(gradient.into_iter().map(|(own, entry)| (own, sign * entry / size))),
                is_tight != [true; 2],
            ));
        }
    }
    let mut simplex = Simplex::default();
    let rooms = rows.iter().map(|row| [0.0, LOOSENING * f64::from(row.1)]);
    simplex.reset(std::iter::repeat_n([-1.0, 1.0], count).chain(rooms));
    for (room, (entries, is_inequality)) in (count as u32..).zip(&rows) {
        simplex.add_row(
            entries.iter().copied().chain([(room, -1.0)]),
            [0.0, if *is_inequality { f64::INFINITY } else { 0.0 }],
        );
    }
    simplex.set_cost(&Vec::from_iter((0..simplex.columns()).map(|column| -f64::from(column >= count))));
    simplex.start_from(&[]);
    (simplex.solve(f64::INFINITY, stop) == Verdict::Optimal).then_some(())?;
    Some(
        simplex
            .point()
            .iter()
            .zip(units)
            .map(|(&rate, unit)| if rate.abs() > 1e-7 { rate * unit } else { 0.0 })
            .collect(),
    )
}
