//! Linear rows that all pass within rounding of one point, judged by enumerating vertices in rationals.

use dashu_ratio::RBig;

use super::best_proved;
use crate::interval::{Interval, exact};
use crate::settings::Numbers;
use crate::testing::for_seeds;
use crate::testing::written::model_in;

/// Each row is `a * x + b * y <= c`, and they bound the region.
fn has_point(rows: &[[RBig; 3]]) -> bool {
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
        for numbers in Numbers::ALL {
            let mut rows: Vec<[RBig; 3]> = rows.iter().map(|row| row.map(|number| numbers.value(number))).collect();
            let proof = best_proved(&model_in(numbers, &text), &[], 3).0.and_then(|found| found.proof);
            assert_eq!(proof.is_some(), has_point(&rows), "{numbers:?}: {text}");
            if let Some(proof) = proof {
                rows.extend(sides_of([proof.witness()[0], proof.witness()[1]]).map(|row| row.map(exact)));
                assert!(has_point(&rows), "{numbers:?}: the witness holds no point of {text}");
            }
        }
    });
}
