//! Linear rows that all pass within rounding of one point, judged by enumerating vertices in rationals.

use dashu_ratio::RBig;

use super::best_proved;
use crate::interval::{Interval, exact};
use crate::testing::for_seeds;
use crate::testing::written::model;

/// Each row is `a * x + b * y <= c`, and they bound the region.
fn has_point(rows: &[[f64; 3]]) -> bool {
    let rows: Vec<[RBig; 3]> = rows.iter().map(|row| row.map(exact)).collect();
    let crossing_is_feasible = |[a, b, c]: &[RBig; 3], [d, e, f]: &[RBig; 3]| {
        let determinant = a * e - b * d;
        !determinant.is_zero() && {
            let (x, y) = ((c * e - b * f) / &determinant, (a * f - c * d) / &determinant);
            rows.iter().all(|[a, b, c]| a * &x + b * &y <= *c)
        }
    };
    rows.iter().any(|first| rows.iter().any(|second| crossing_is_feasible(first, second)))
}

fn sides_of([x, y]: [Interval; 2]) -> [[f64; 3]; 4] {
    [[1.0, 0.0, x.hi()], [-1.0, 0.0, -x.lo()], [0.0, 1.0, y.hi()], [0.0, -1.0, -y.lo()]]
}

#[test]
fn a_point_is_proved_exactly_when_there_is_one() {
    for_seeds(300, |random| {
        let point = [(); 2].map(|()| f64::from(random.i32(1..30)) / 10.0);
        let bounds = point.map(|value| Interval::new(if random.u8(..4) == 0 { value } else { 0.0 }, 5.0));
        let mut text = format!("x {} 5; y {} 5; min x + 0.37 * y", bounds[0].lo(), bounds[1].lo());
        let mut rows = sides_of(bounds).to_vec();
        for _ in 0..random.usize(3..6) {
            let [a, b] = [(); 2].map(|()| f64::from(random.i32(-9..10)) / 10.0);
            rows.push([a, b, a * point[0] + b * point[1]]);
            text += &format!("; ({a}) * x + ({b}) * y <= {}", rows[rows.len() - 1][2]);
        }
        let proof = best_proved(&model(&text), &[], 3).0.and_then(|found| found.proof);
        assert_eq!(proof.is_some(), has_point(&rows), "{text}");
        if let Some(proof) = proof {
            rows.extend(sides_of([proof.witness()[0], proof.witness()[1]]));
            assert!(has_point(&rows), "the witness holds no point of {text}");
        }
    });
}
