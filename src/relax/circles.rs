//! The sine and the cosine of one angle lie on a circle, which their separate estimates cannot see.

use rustc_hash::FxHashMap;

use super::layout::{Layout, Place};
use crate::interval::Interval;
use crate::model::{Function, Model, Node};

pub struct Circle {
    pub sine: usize,
    pub cosine: usize,
}

impl Circle {
    pub fn find_all(model: &Model, layout: &Layout) -> Vec<Circle> {
        let is_usable = |&node: &usize| !model.conditional[node] && matches!(layout.places[node], Place::Column(_));
        let (mut sines, mut cosines) = (Vec::new(), FxHashMap::default());
        for node in (0..model.core).filter(is_usable) {
            match model.nodes[node] {
                Node::Unary(Function::Sin, angle) => sines.push((angle, node)),
                Node::Unary(Function::Cos, angle) => _ = cosines.insert(angle, node),
                _ => {}
            }
        }
        sines.into_iter().filter_map(|(angle, sine)| Some(Circle { sine, cosine: *cosines.get(&angle)? })).collect()
    }

    /// By Cauchy and Schwarz, `a sin + b cos` is at most the length of `(a, b)`. A plane bounds a node, so the sine is
    /// added on both sides.
    pub fn tangent(&self, [a, b]: [f64; 2]) -> Option<(Interval, Vec<(usize, Interval)>)> {
        let size = Some(a.hypot(b)).filter(|size| size.is_normal())?;
        let [a, b] = [a, b].map(|own| Interval::point(own / size));
        let slopes = vec![(self.sine, a + Interval::ONE), (self.cosine, b)];
        Some((-(a.sqr() + b.sqr()).sqrt(), slopes))
    }
}
