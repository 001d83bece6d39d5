//! The library finds the known answer of every sample.

use std::path::Path;

use serde_json::Value;
use veribox::{Model, Status, solve};

#[test]
fn every_sample_is_proved_and_its_solutions_are_in_the_boxes() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("nl-samples");
    let answers: Value = serde_json::from_str(include_str!("../../nl-samples/answers.json")).unwrap();
    for (name, answer) in answers.as_object().unwrap() {
        let solution = solve(&Model::read(folder.join(name)).unwrap(), &"time_limit=120".parse().unwrap()).unwrap();
        let Some(optimum) = answer["optimum"].as_f64() else {
            assert_eq!((solution.status(), solution.boxes().len()), (Status::Infeasible, 0), "{name}");
            continue;
        };
        assert_eq!(solution.status(), Status::Optimal, "{name}: {}", solution.message());
        assert!((solution.lower_bound()..=solution.upper_bound()).contains(&optimum), "{name}: {}", solution.message());
        let holds = |sides: &[[f64; 2]], point: &[f64]| {
            sides.iter().zip(point).all(|(side, x)| (side[0]..=side[1]).contains(x))
        };
        assert!(holds(solution.witness().unwrap(), solution.point().unwrap()), "{name}");
        for known in serde_json::from_value::<Vec<Vec<f64>>>(answer["solutions"].clone()).unwrap() {
            assert!(solution.boxes().iter().any(|found| holds(&found.sides, &known)), "{name} loses {known:?}");
        }
    }
}
