//! Every row holds at the points of its box, and so does every combination of rows.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::interval::Interval;
use crate::model::Node;
use crate::relax::certificate::Certificate;
use crate::relax::layout::Layout;
use crate::relax::rows::{CUT, Origin, Rows};
use crate::testing::random::Draw;
use crate::testing::scene::{Scene, Visit};
use crate::testing::{Real, Value, for_seeds};

const SEEDS: u64 = 1000;

/// Calls `check` with the standing rows, and cuts at random points, of each box of a random scene.
fn for_boxes(random: &mut Rng, mut check: impl FnMut(&mut Rng, &Visit, &mut Rows)) {
    let scene = Scene::new(random);
    let (model, visits) = (&scene.model, scene.visits(random));
    let mut layout = Layout::new(model, visits[0].node.propagator.ranges());
    for needs in layout.needs.iter_mut().filter(|needs| needs.contains(&true)) {
        *needs = [true; 2];
    }
    let mut rows = Rows::new(model, layout);
    for visit in &visits {
        let ranges = visit.node.propagator.ranges();
        let anchor: Vec<f64> = ranges.iter().map(|_| random.garbage()).collect();
        rows.retain(&[]);
        rows.update_sides(ranges);
        rows.relax(&visit.node.propagator, &anchor);
        for (index, node) in model.nodes.iter().enumerate() {
            let &Node::Unary(_, argument) = node else { continue };
            let own = visit.points[0][argument].as_ref().map_or(0.0, Real::nearest);
            for (is_above, point) in [false, true].into_iter().flat_map(|side| [(side, own), (side, anchor[argument])])
            {
                if rows.is_refinable(index, is_above) {
                    rows.add_line(Origin { node: index as u32, slot: CUT, is_above, point }, ranges);
                }
            }
        }
        check(random, visit, &mut rows);
    }
}

/// The least and greatest value of a row over its interval coefficients. `None` if a value is not known.
fn activity(entries: &[(u32, Interval)], columns: &[usize], values: &[Value]) -> Option<[Real; 2]> {
    entries.iter().try_fold([0.0, 0.0].map(Real::from), |[least, most], &(column, entry)| {
        let value = values[columns[column as usize]].as_ref().ok()?;
        let [a, b] = [entry.lo(), entry.hi()].map(|end| value * &end.into());
        Some([&least - &(-&a).max(&-&b), &most + &a.max(&b)])
    })
}

pub(super) fn assert_rows_hold(visit: &Visit, rows: &Rows) {
    for (index, row) in rows.rows.iter().enumerate() {
        let entries = rows.entries(index);
        for [least, most] in visit.points.iter().filter_map(|x| activity(entries, &rows.layout.columns, x)) {
            let holds = least.may_lie_in(Interval::at_most(row.sides.hi()))
                && most.may_lie_in(Interval::at_least(row.sides.lo()));
            assert!(holds, "{row:?}: {entries:?} is {least:?} to {most:?}\n{}", visit.describe());
        }
    }
}

#[test]
fn every_row_holds_at_the_points_of_its_box() {
    for_seeds(SEEDS, |random| for_boxes(random, |_, visit, rows| assert_rows_hold(visit, rows)));
}

#[test]
fn the_random_scenes_give_rows_for_every_operator() {
    let mut seen = BTreeSet::new();
    for seed in 0..SEEDS {
        for_boxes(&mut Rng::with_seed(seed), |_, visit, rows| {
            for row in &rows.rows {
                let text = match &visit.node.propagator.model().nodes[row.origin.node as usize] {
                    Node::Unary(function, _) => format!("{function:?}"),
                    node => format!("{node:?}"),
                };
                seen.insert(text.chars().take_while(char::is_ascii_alphabetic).collect::<String>());
            }
        });
    }
    let operators = "Sum Mul Max If Square Sqrt Power RealPower Polynomial Exp Log XLogX Softplus Sin Cos Tan Asin Acos Atan \
                     Sinh Cosh Tanh Asinh Acosh Atanh Abs Floor IsNonNegative";
    assert_eq!(operators.split(' ').find(|&name| !seen.contains(name)), None);
}

#[test]
fn garbage_for_duals_gives_a_true_bound() {
    for_seeds(SEEDS, |random| {
        for_boxes(random, |random, visit, rows| {
            let (objective, mut cost, mut certificate) = (rows.layout.objective, Vec::new(), Certificate::default());
            let constant = rows.linear_form(objective, &mut cost);
            let share = random.f64();
            let dual = |row| (row, if random.chance(share) { random.garbage() } else { 0.0 });
            let duals: Vec<_> = (0..rows.rows.len()).map(dual).collect();
            certificate.combine(rows, visit.node.propagator.ranges(), (&cost, constant), duals.iter().copied());
            let bound = Interval::at_least(certificate.sum.range().lo());
            for value in visit.points.iter().flat_map(|values| &values[objective]) {
                assert!(value.may_lie_in(bound), "{duals:?} give {bound:?}\n{}", visit.describe());
            }
        });
    });
}
