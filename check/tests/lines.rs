//! No row is accepted whose side is above a value that its terms take, whatever its hints.

use fastrand::Rng;

use super::verdict;

/// An expression of `x` and `y` in the model's notation, its nodes, and its value.
type Function = (&'static str, &'static str, fn(f64, f64) -> f64);

const OF_X: [Function; 8] = [
    ("o5 v0 n2", "sum 2, pow 0 2", |x, _| x * x),
    ("o5 v0 n3", "sum 3, pow 0 2", |x, _| x * x * x),
    ("o44 v0", "exp 0", |x, _| x.exp()),
    ("o41 v0", "sin 0", |x, _| x.sin()),
    ("o49 v0", "atan 0", |x, _| x.atan()),
    ("o15 v0", "abs 0", |x, _| x.abs()),
    ("o13 v0", "floor 0", |x, _| x.floor()),
    ("o43 o44 o46 v0", "cos 0, exp 2, log 3", |x, _| x.cos()),
];
const OF_BOTH: [Function; 4] = [
    ("o2 v0 v1", "mul 0 1", |x, y| x * y),
    ("o44 o0 v0 v1", "sum 0 0 1 1 1, exp 2", |x, y| (x + y).exp()),
    ("o15 o2 v0 v1", "mul 0 1, abs 2", |x, y| (x * y).abs()),
    ("o5 o44 v0 v1", "exp 0, pow 2 1", |x, y| (x * y).exp()),
];

#[test]
fn a_side_above_the_least_value_is_refused_and_one_far_below_is_not() {
    let mut random = Rng::with_seed(0);
    for round in 0..6_000 {
        let mut number = || (4.0 * random.f64() - 2.0) * [1.0, 1.0, 0.1][random.usize(..3)];
        let [[a, b], [c, d]] = [(); 2].map(|()| [number(), number()]).map(|[p, q]| [p.min(q), p.max(q)]);
        let ([sign, p, q, u, v, w], is_curve) = ([(); 6].map(|()| number()), round % 2 == 0);
        let (expression, nodes, function) = if is_curve { OF_X[round / 2 % 8] } else { OF_BOTH[round / 2 % 4] };
        // Slopes near those of a tangent leave the least value inside the box, where the second derivatives decide.
        let (x, y, last) = (a + random.f64() * (b - a), c + random.f64() * (d - c), nodes.split(", ").count() + 1);
        let slope = |dx: f64, dy: f64| sign * (function(x - dx, y - dy) - function(x + dx, y + dy)) / 2e-6;
        let [p, q] =
            [slope(1e-6, 0.0).clamp(-99.0, 99.0) + 0.01 * p, slope(0.0, 1e-6) + 0.01 * q * f64::from(!is_curve)];
        let grid = |from: f64, to: f64| (0..=40).map(move |step| from + (to - from) * f64::from(step) / 40.0);
        let values = grid(a, b).flat_map(|x| grid(c, d).map(move |y| sign * function(x, y) + p * x + q * y));
        let least = values.fold(f64::INFINITY, f64::min);
        let (reason, hints) = match is_curve {
            true => ("curve", if random.bool() { format!("0 {a} {b}") } else { format!("0 {a} {x} {b}") }),
            false => ("taylor", format!("0 {x} 1 {y} ; 1 {} ; 0 {u} 1 {v}", w.exp())),
        };
        let refusal = |side: f64| {
            let header = "g3 1 1 0\n2 0 1\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0";
            let model = format!("{header}\nO0 0\n{}\nb\n0 {a} {b}\n0 {c} {d}\n", expression.replace(' ', "\n"));
            let preamble = "veribox-certificate 1, numbers double, row_tol 0, objective 1, variables 2";
            let step = format!("{reason} 9 {side} 0 {p} 1 {q} {last} {sign} ; {hints}");
            verdict(&model, &format!("{preamble}, {nodes}, bound inf, {step}, end").replace(", ", "\n")).unwrap_err()
        };
        assert!(refusal(least + 1e-9).contains(&format!("('{reason}")), "round {round}");
        assert!(expression.starts_with("o15 o2") || refusal(least - 1e9).contains("('end')"), "round {round}");
    }
}
