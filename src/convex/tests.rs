use fastrand::Rng;

use super::Analyst;
use crate::definite::SymmetricMatrix;
use crate::effort::Stop;
use crate::interval::Interval;
use crate::presolve::{presolve, split};
use crate::settings::Settings;
use crate::testing::planted::Planted;
use crate::testing::random::Draw;
use crate::testing::scene::Scene;
use crate::testing::{Real, for_seeds, reference, written};

/// Whether the objective is convex and concave, and whether it is quasiconvex.
fn verdict(text: &str) -> ([bool; 2], bool) {
    let problem = written::problem(&format!("x -inf inf; y -inf inf; p 0 inf; q 0 inf; r 0 inf; min {text}"));
    let (whole, stop) = (presolve(&problem, Settings::default().reading()).unwrap(), Stop::default());
    let model = split(&whole, false).remove(0).model;
    let curvature = &Analyst::new(&model, &stop).analyse(&model.ranges).curvatures[model.objective];
    (curvature.plain(), curvature.quasi()[0])
}

#[test]
fn the_usual_atoms_are_proved_convex() {
    let atoms = [
        "log(1 + exp(x - y))",
        "-log(1 - 1/(1 + exp(-x)))",
        "log(exp(x) + 2*exp(y) + exp(x + y))",
        "log(cosh(x - y))",
        "p*log(p/q)",
        "p*log(p/(p + q))",
        "(p + 1)*exp(x/(p + 1))",
        "-p*log(1 + q/p)",
        "(x^2 + (x - y)^2)/p",
        "(x^2 + 3*y^2 + 1)^0.5",
        "(x*x + x*y + y*y - 2*x + 2)^0.5",
        "(abs(x)^4 + abs(y)^4)^0.25",
        "-p^0.3*q^0.7",
        "-(p*q*r)^0.25",
        "1/(p*q)",
        "-1/(1/p + 1/q)",
        "-(p^0.5 + q^0.5)^2",
        "exp(x)*exp(y)",
        "2*x*x - 2*x*y + 2*y*y + p*p + p*x",
        "(x - y)*(x - y + 1) + (y - p)*(y - p) + p*p",
        "max(x, y^2) + abs(x + y)^1.5",
        "p*exp(p)",
        "-p/(1 + p)",
        "x^2 + cos(x)",
        "if(step(1 - abs(x - y)), (x - y)^2, 2*abs(x - y) - 1)",
        "if(step(x - y), 3*(x - y), y - x)",
    ];
    atoms.iter().for_each(|text| assert_eq!(verdict(text).0, [true, false], "{text}"));
}

#[test]
fn near_misses_are_not() {
    let others = [
        "log(exp(x) - exp(y))",
        "p*log(p) - 2*p*log(q)",
        "x*exp(y/x)",
        "x^2/y",
        "(x^2 + y^2 - 1)^0.5",
        "-p^0.4*q^0.7",
        "p^1.5/q",
        "x*x + 2.001*x*y + y*y",
        "x*exp(x)",
        "1/x^2",
        "if(step(1 - abs(x)), x^2, 2*abs(x) - 0.999)",
        "if(step(1 - abs(x)), x^2, abs(x))",
    ];
    others.iter().for_each(|text| assert!(!verdict(text).0[0], "{text}"));
    assert_eq!(verdict("-(p + q)/(p^2 + q^2 + 1)^0.5"), ([false; 2], true));
}

fn is_at_most(a: &Real, b: &Real) -> bool {
    !a.compare(b).is_ok_and(|order| order.is_gt())
}

#[test]
fn each_claim_holds_between_two_points() {
    let mut atoms = 0;
    for_seeds(1500, |random| {
        let (scene, stop) = (Scene::of(Planted::of_atoms(random)), Stop::default());
        let (model, mut analyst) = (&scene.model, Analyst::new(&scene.model, &stop));
        for _ in 0..3 {
            let draw =
                |random: &mut Rng| Vec::from_iter(model.outer_box().iter().map(|side| side.clamp(random.ordinary())));
            let (ends, is_logarithmic) = ([draw(random), draw(random)], random.chance(0.25));
            let marked = |j: usize| is_logarithmic && ends.iter().all(|end| end[j] > 0.0);
            let marked: Vec<bool> = (0..ends[0].len()).map(marked).collect();
            let middle = |j: usize| match [0, 1].map(|end| Real::from(ends[end][j])) {
                [a, b] if marked[j] => (&a * &b).sqrt().unwrap(),
                [a, b] => &(&a + &b) * &0.5.into(),
            };
            let between = reference::nodes(model, &Vec::from_iter((0..marked.len()).map(middle)));
            let [first, second] =
                ends.each_ref().map(|end| reference::nodes(model, &Vec::from_iter(end.iter().map(|&x| x.into()))));
            let given = |node: usize| match (&first[node], &second[node]) {
                (Ok(a), Ok(b)) => random.around(a.doubles().hull(b.doubles())),
                _ => Interval::ENTIRE,
            };
            let given: Vec<Interval> = (0..model.core).map(given).collect();
            let analysis = analyst.analyse_paths(&given, if is_logarithmic { &marked } else { &[] });
            for (node, curvature) in analysis.curvatures.iter().enumerate() {
                let (Ok(a), Ok(b), Ok(value)) = (&first[node], &second[node], &between[node]) else { continue };
                let (mean, [convex, concave], [below, above]) =
                    (&(a + b) * &0.5.into(), curvature.plain(), curvature.quasi());
                let holds = (!convex || is_at_most(value, &mean))
                    && (!concave || is_at_most(&mean, value))
                    && (!below || is_at_most(value, &a.max(b)))
                    && (!above || is_at_most(&-value, &(-a).max(&-b)))
                    && value.may_lie_in(analysis.ranges[node]);
                assert!(holds, "node {node} is not {curvature:?} between {ends:?} in {given:?}\n{:?}", model.ops);
                atoms += usize::from(analysis.is_atom[node]);
            }
        }
    });
    assert!(atoms > 200, "{atoms}");
}

#[test]
fn a_diagonal_lies_below_a_definite_matrix_and_none_below_another() {
    let mut verdicts = [0; 2];
    for_seeds(500, |random| {
        let size = random.usize(1..20);
        let mut dense = nalgebra::DMatrix::<f64>::identity(size, size) * random.pick(&[0.0, 1e-6, 1.0, -1e-3]);
        for _ in 0..random.usize(..3 * size) {
            let mut column = nalgebra::DVector::<f64>::zeros(size);
            (0..3).for_each(|_| column[random.usize(..size)] = f64::from(random.i8(-4..=4)));
            dense += &column * column.transpose();
        }
        let mut matrix = SymmetricMatrix::new(size);
        (0..size).for_each(|i| (0..=i).for_each(|j| matrix.add(i, j, Interval::point(dense[(i, j)]))));
        let (found, least) = (matrix.diagonal_below(&Stop::default(), &mut 0), dense.symmetric_eigenvalues().min());
        assert!(if least > 1e-7 { found.is_some() } else { least > 1e-12 || found.is_none() }, "{least} for {dense}");
        verdicts[usize::from(found.is_some())] += 1;
        found.into_iter().flatten().enumerate().for_each(|(i, entry)| dense[(i, i)] -= entry);
        assert!(least < 1e-7 || dense.symmetric_eigenvalues().min() > -1e-12, "{dense}");
    });
    assert!(verdicts.iter().all(|&count| count > 50), "{verdicts:?}");
}
