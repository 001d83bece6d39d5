//! Perspective cuts for a function whose argument a binary variable switches off (Frangioni and Gentile, 2006).

use super::inequality::times;
use super::view::{TOLERANCE, View};
use super::{Round, Separator};
use crate::effort::Method;
use crate::interval::Interval;
use crate::model::Node;
use crate::relax::envelope::{Curve, Shape};
use crate::relax::estimators::away_from_edges;
use crate::relax::layout::Place;

/// An argument is switched off if it keeps at most this share of its range.
const OFF_SHARE: f64 = 1e-3;

#[derive(Default)]
pub struct Perspective {
    scratch: Vec<f64>,
}

/// Of a node that is in use, at the optimum.
fn value(view: &View, node: usize) -> f64 {
    match (view.rows.layout.places[node], &view.rows.model.nodes[node]) {
        (Place::Column(column), _) => view.quantities[column as usize].value,
        (Place::Alias(target), _) => value(view, target),
        (_, Node::Sum { constant, terms }) => {
            terms.iter().fold(constant.mid(), |sum, term| sum + term.nearest * value(view, term.node))
        }
        _ => view.ranges[node].mid(),
    }
}

impl Separator for Perspective {
    fn method(&self) -> Method {
        Method::Perspective
    }

    fn separate(&mut self, round: &mut Round) {
        let (model, layout) = (round.view.rows.model, &round.view.rows.layout);
        for &node in layout.local_nodes.iter().filter(|&&node| !model.conditional[node]) {
            let is_estimated =
                |side: &usize| layout.needs[node][*side] && matches!(layout.places[node], Place::Column(_));
            for side in (0..2).filter(is_estimated) {
                if self.write_cut(round, node, [1.0, -1.0][side]).is_some() {
                    round.offer_draft();
                }
            }
        }
    }
}

impl Perspective {
    /// Takes a line below `sign * node` on the argument's range where it is on. Where it is off, the function lies above
    /// that line by at least a gap, which may be negative. The cut adds the gap there.
    fn write_cut(&mut self, round: &mut Round, node: usize, sign: f64) -> Option<()> {
        let (view, draft) = (&round.view, &mut round.tools.draft);
        let Node::Unary(ref function, argument) = view.rows.model.nodes[node] else { return None };
        let literals = view.implications.dependences_of(argument).iter().flat_map(|own| {
            let [zero, one] = own.ranges.map(|range| range.meet(view.ranges[argument]).meet(function.domain()));
            [(2 * own.binary, zero, one), (2 * own.binary + 1, one, zero)]
        });
        let switches = literals.filter(|&(literal, off, on)| {
            let is_narrow =
                !off.is_empty() && !on.is_empty() && off.width() <= OFF_SHARE * on.width().min(1.0 + on.mig());
            is_narrow && (TOLERANCE..1.0 - TOLERANCE).contains(&view.truth(literal))
        });
        let (literal, off, on) = switches.max_by(|a, b| view.truth(a.0).total_cmp(&view.truth(b.0)))?;
        let share = view.truth(literal);
        let point =
            Some((value(view, argument) - share * off.mid()) / (1.0 - share)).filter(|point| point.is_finite())?;
        let shape = Shape::of(function, on, || function.value(on)).signed(sign);
        round.work += 20 + 4 * function.cost();
        let curve = Curve { function, sign, range: on, integral: view.rows.model.integral[argument] };
        let line = curve.line_below(shape, away_from_edges(function, on, on.clamp(point)), &mut self.scratch)?;
        let when_off = Some(function.value(off)).filter(|values| !values.is_empty() && values.is_bounded())?;
        let gap = (times(when_off, sign) - line.slope * off - Interval::point(line.intercept)).lo();
        gap.is_finite().then_some(())?;
        draft.start(view.quantities.len(), -line.intercept);
        draft.add_node(view, node, Interval::point(-sign));
        draft.add_node(view, argument, line.slope);
        draft.add_literal(literal, gap);
        Some(())
    }
}
