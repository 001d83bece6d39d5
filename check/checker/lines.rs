//! Lower bounds on a linear form in nodes that depend on each other nonlinearly: the reasons for the rows of a relaxation.

use std::collections::BTreeMap;

use super::expansion::{Derivative, Expansion};
use super::graph::Op;
use super::interval::Interval;
use super::operations::Nodes;
use super::rows::Row;
use super::words::Words;
use super::{Checked, ensure};

const ZERO: Interval = Interval::ZERO;
const HALF: Interval = Interval { lo: 0.5, hi: 0.5 };
const MAX_ENTRIES: usize = 10_000_000;

fn point(value: f64) -> Interval {
    Interval::point(value)
}

/// For `s * x * y + p * x + q * y`, which is `s * (x + q / s) * (y + p / s) - p * q / s`.
pub fn product(nodes: &Nodes, form: &Row, ranges: &[Interval]) -> Checked<f64> {
    let &[(x, p), (y, q), (node, s)] = &form.terms[..] else { return Err("it takes three terms".to_owned()) };
    ensure(nodes.graph.ops[node] == Op::Mul(x, y) && s != ZERO, "the last term is no product of the others")?;
    Ok((s * ((ranges[x] + q / s) * (ranges[y] + p / s)) - p * q / s).lo)
}

/// At most `s * t + c * t^2 / 2` for each `t` in `steps`, `s` in `slope` and `c` in `curvature`. The steps include 0.
fn least_change(slope: Interval, curvature: Interval, steps: Interval) -> f64 {
    let on_one_side = |s: f64, length: f64| {
        let (s, c, t) = (point(s), point(curvature.lo), Interval::new(0.0, length));
        let end = if length.is_finite() { point(length) } else { t };
        // While it falls or is concave, it is least at an end. Otherwise its vertex is lower than anything.
        let ends_suffice = c.lo <= 0.0 || s.lo >= 0.0 || (s + c * end).hi <= 0.0;
        if ends_suffice { (end * (s + HALF * c * end)).lo.min(0.0) } else { (-HALF * s.square() / c).lo }
    };
    on_one_side(slope.lo, steps.hi).min(on_one_side(-slope.hi, -steps.lo))
}

fn find(derivatives: &[Derivative], inputs: (u32, u32)) -> Interval {
    derivatives.binary_search_by_key(&inputs, |own| own.0).map_or(ZERO, |place| derivatives[place].1)
}

/// The form's derivatives on the expansion's last values.
fn derivatives(expansion: &mut Expansion, form: &Row, wants_second: bool) -> Checked<Vec<Derivative>> {
    let mut sum = Vec::new();
    expansion.differentiate(wants_second).and_then(|()| expansion.combine(&form.terms, &mut sum)).map(|()| sum)
}

/// Shows the form to be at least `side` as a function of one input, on each piece between the given points.
pub fn curve(
    expansion: &mut Expansion,
    nodes: &Nodes,
    form: &Row,
    side: f64,
    words: &mut Words,
    ranges: &[Interval],
) -> Checked {
    let (input, points) = (words.index(nodes.declared)?, words.list(Words::extended)?);
    let is_covered = points.len() >= 2 && points[0] <= ranges[input].lo && ranges[input].hi <= points[points.len() - 1];
    ensure(is_covered && points.is_sorted(), "the points are not in order, or do not span the input's range")?;
    expansion.select(form.terms.iter().map(|term| term.0), vec![input], ranges)?;
    for pair in points.windows(2) {
        let piece = Interval::new(pair[0], pair[1]);
        let holds = match nodes.is_integral[input].then(|| piece.integers()) {
            _ if piece.is_empty() => true,
            Some(integers) if integers.is_empty() => true,
            // Nothing lies between two neighbouring integers.
            Some(integers) if integers.width().hi <= 1.0 => {
                [integers.lo, integers.hi].into_iter().all(|x| holds_directly(expansion, form, side, point(x)))
            }
            _ => holds_by_derivatives(expansion, form, side, piece)? || holds_directly(expansion, form, side, piece),
        };
        if !holds {
            return Err(format!("the row is not shown to hold from {:?} to {:?}", piece.lo, piece.hi));
        }
    }
    Ok(())
}

fn holds_directly(expansion: &mut Expansion, form: &Row, side: f64, piece: Interval) -> bool {
    expansion.enclose_feasible(&[piece]);
    form.range(&expansion.values).lo >= side
}

/// By the mean value theorem or Taylor's from either end, or by how far a function can sag below its chord.
fn holds_by_derivatives(expansion: &mut Expansion, form: &Row, side: f64, piece: Interval) -> Checked<bool> {
    expansion.enclose_box(&[piece]);
    let on_piece = derivatives(expansion, form, true)?;
    let (slope, curvature, mut at_ends) = (find(&on_piece, (0, 0)), find(&on_piece, (1, 0)), Interval::EMPTY);
    for end in [piece.lo, piece.hi] {
        if end.is_infinite() {
            at_ends = Interval::ENTIRE;
            continue;
        }
        expansion.enclose_point(&[point(end)]);
        let (value, steps) = (form.range(&expansion.values), piece - point(end));
        at_ends = at_ends.hull(value);
        if (value + slope * steps).lo >= side {
            return Ok(true);
        }
        let change = least_change(find(&derivatives(expansion, form, false)?, (0, 0)), curvature, steps);
        if (value + point(change)).lo >= side {
            return Ok(true);
        }
    }
    Ok((at_ends - point(0.125) * curvature.hull(ZERO) * piece.width().square()).lo >= side)
}

/// Expands the form around a centre by Taylor's theorem, with the second derivatives on the whole box.
///
/// Taking squares of linear forms from the second-order term only lowers it. What is left is bounded by a diagonal,
/// since `2 * |d_i * d_j|` is at most `d_i^2 * w_j / w_i + d_j^2 * w_i / w_j` for any positive weights.
pub fn taylor(
    expansion: &mut Expansion,
    nodes: &Nodes,
    form: &Row,
    side: f64,
    words: &mut Words,
    ranges: &[Interval],
) -> Checked {
    let (inputs, centre): (Vec<_>, Vec<_>) =
        words.terms(nodes.declared, |own| own.double().map(point))?.into_iter().unzip();
    let weights = words.list(|own| own.double().map(point))?;
    let sides: Vec<_> = inputs.iter().zip(&centre).map(|(&input, &x)| ranges[input].hull(x)).collect();
    let steps: Vec<_> = sides.iter().zip(&centre).map(|(&side, &x)| side - x).collect();
    expansion.select(form.terms.iter().map(|term| term.0), inputs, ranges)?;
    expansion.enclose_box(&sides);
    let on_box = derivatives(expansion, form, true)?;
    expansion.enclose_point(&centre);
    let mut least = form.range(&expansion.values);
    ensure(
        weights.len() == steps.len() && weights.iter().all(|own| own.lo > 0.0),
        "each input needs a positive weight",
    )?;
    let second = on_box.into_iter().filter(|own| own.0.0 > 0);
    let mut rest: BTreeMap<_, _> = second.map(|((i, j), own)| ((i as usize - 1, j as usize), own)).collect();
    while !words.is_finished() {
        let square = words.terms(steps.len(), |own| own.double().map(point))?;
        let is_fit =
            square.is_sorted_by(|a, b| a.0 < b.0) && rest.len() + square.len().saturating_pow(2) <= MAX_ENTRIES;
        ensure(is_fit, "a square's terms are not in ascending order, or are too many")?;
        for (place, &(i, x)) in square.iter().enumerate() {
            for &(j, y) in &square[..=place] {
                let entry = rest.entry((i, j)).or_insert(ZERO);
                *entry = *entry - x * y;
            }
        }
    }
    let mut diagonal = vec![ZERO; steps.len()];
    for ((i, j), entry) in rest {
        if i == j {
            diagonal[i] = diagonal[i] + entry;
        } else if steps[i] != ZERO && steps[j] != ZERO {
            diagonal[i] = diagonal[i] - entry.abs() * (weights[j] / weights[i]);
            diagonal[j] = diagonal[j] - entry.abs() * (weights[i] / weights[j]);
        }
    }
    let gradient = derivatives(expansion, form, false)?;
    for (j, (&curvature, &step)) in diagonal.iter().zip(&steps).enumerate() {
        least = least + point(least_change(find(&gradient, (0, j as u32)), curvature, step));
    }
    ensure(least.lo >= side, "the row does not follow from the second derivatives")
}
