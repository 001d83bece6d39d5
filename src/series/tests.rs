use dashu_ratio::RBig;

use super::{Scale, Series};
use crate::interval::{Interval, exact};
use crate::model::Model;
use crate::testing::planted::Planted;
use crate::testing::random::Draw;
use crate::testing::scene::Scene;
use crate::testing::{Real, for_seeds, reference, written};

fn evaluate(model: &Model, scale: &Scale, variables: impl IntoIterator<Item = Series>) -> Vec<Option<Series>> {
    let mut series: Vec<Option<Series>> = variables.into_iter().map(Some).collect();
    (series.len()..model.core).for_each(|node| series.push(scale.evaluate(model, node, &series)));
    series
}

#[test]
fn the_classic_limits_are_found() {
    let (at_zero, at_infinity) = (-1, 1);
    let limits = [
        ("sin(x)/x", at_zero, 1.0),
        ("(1 - cos(x))/x^2", at_zero, 0.5),
        ("(x - sin(x))/x^3", at_zero, 1.0 / 6.0),
        ("x^0.5*log(x)", at_zero, 0.0),
        ("x^x", at_zero, 1.0),
        ("exp(-1/x)/x^5", at_zero, 0.0),
        ("x/log(1 + x/30)", at_zero, 30.0),
        ("x*exp(-x)", at_infinity, 0.0),
        ("x*((1 + x^2)^0.5 - x)", at_infinity, 0.5),
        ("(1 + 1/x)^x", at_infinity, std::f64::consts::E),
        ("log(1 + exp(x)) - x", at_infinity, 0.0),
        ("2^x/(1 + 2^x) + 2^x/3^x", at_infinity, 1.0),
        ("abs(x - 1) - abs(x)", at_infinity, -1.0),
    ];
    for (text, exponent, limit) in limits {
        let (model, scale) = (written::model(&format!("x 0 inf; min {text}")), Scale::new(Interval::at_least(1e20)));
        let series = evaluate(&model, &scale, [Series::monomial(RBig::ONE, exponent.into())]);
        let range = scale.range(series[model.objective].as_ref().unwrap());
        assert!(range.is_subset(Interval::new(limit - 1e-8, limit + 1e-8)), "{text} is in {range:?}");
    }
}

#[test]
fn each_series_holds_the_values_and_their_sign() {
    let mut checked = 0;
    for_seeds(1500, |random| {
        let planted = if random.bool() { Planted::of_atoms(random) } else { Planted::new(random) };
        let (model, start) = (Scene::of(planted).model, 4.0 * random.size(0.0, 2.0));
        let scale = Scale::new(Interval::new(start, random.pick(&[f64::INFINITY, 50.0 * start])));
        let course = |_| (random.pick(&[0.0, 0.0, 1.0, -0.5]), random.ordinary(), random.pick(&[-1, -1, 0, 1, 1, 2]));
        let courses: Vec<(f64, f64, i32)> = model.variables.iter().map(course).collect();
        let variables = courses.iter().map(|&(place, factor, exponent)| {
            let factor = Interval::point(factor) + Interval::UNIT * random.pick(&[0.0, 0.0, 0.1, 2.0]);
            scale.sum([Series::constant(exact(place)), Series::monomial(factor, exponent.into())])
        });
        let exactly = courses
            .iter()
            .map(|own| scale.sum([Series::constant(exact(own.0)), Series::monomial(exact(own.1), own.2.into())]));
        for series in [evaluate(&model, &scale, variables), evaluate(&model, &scale, exactly)] {
            let s = Real::from(start * random.pick(&[1.0, 1.5, 7.0, 50.0]));
            let at = |own: &(f64, f64, i32)| {
                &Real::from(own.0) + &(&Real::from(own.1) * &s.pow(&f64::from(own.2).into()).unwrap())
            };
            let values = reference::nodes(&model, &Vec::from_iter(courses.iter().map(at)));
            for (node, (series, value)) in series.iter().zip(&values).enumerate() {
                let Ok(value) = value else { continue };
                let holds = series.as_ref().is_some_and(|series| {
                    value.may_lie_in(scale.range(series))
                        && scale.sign(series).zip(value.sign().ok()).is_none_or(|(a, b)| a == b)
                });
                assert!(holds, "node {node} is {value:?}, not {series:?}, at {s:?} on {courses:?}\n{:?}", model.ops);
                checked += 1;
            }
        }
    });
    assert!(checked > 10_000, "{checked}");
}
