//! Follows a known minimizer through the search, and names the method that loses it.

use crate::effort::Method;
use crate::interval::Interval;
use crate::model::Model;

pub struct DebugPoint {
    /// Each core node that is always evaluated, with an enclosure of its value at the point.
    values: Vec<(usize, Interval)>,
    is_inside: bool,
    pub lost_by: Option<Method>,
}

impl DebugPoint {
    pub fn new(model: &Model, point: &[f64]) -> DebugPoint {
        let mut values = Vec::new();
        model.evaluate(point.iter().map(|&value| Interval::end(value)), &mut values);
        let values = values.into_iter().enumerate().filter(|&(node, _)| !model.conditional[node]).collect();
        DebugPoint { values, is_inside: false, lost_by: None }
    }

    /// Starts on a box that is given by the ranges of some nodes, in increasing order.
    pub fn enter(&mut self, known: impl Iterator<Item = (usize, Interval)>) {
        let value = |node: usize| self.values[self.values.partition_point(|entry| entry.0 < node)].1;
        self.is_inside = known.into_iter().all(|(node, range)| value(node).is_subset(range));
    }

    /// Call after each method, with the ranges that it left, or `None` if it discarded the box.
    pub fn check(&mut self, method: Method, ranges: Option<&[Interval]>) {
        let holds = |ranges: &[Interval]| self.values.iter().all(|&(node, value)| !value.meet(ranges[node]).is_empty());
        if self.is_inside && !ranges.is_some_and(holds) {
            log::error!("{} lost the debug point", method.name());
            self.is_inside = false;
            self.lost_by.get_or_insert(method);
        }
    }
}
