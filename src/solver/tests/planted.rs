//! No search loses a planted point, or claims a point that is not feasible.

use fastrand::Rng;

use crate::interval::{Interval, sabotage};
use crate::model::Problem;
use crate::outcome::{Outcome, Status, Unboundedness};
use crate::settings::Settings;
use crate::testing::planted::Planted;
use crate::testing::random::Draw;
use crate::testing::{NoValue, Real, for_seeds, reference, solve};

const SEEDS: u64 = 5000;

fn require(holds: bool, complaint: &'static str) -> Result<(), &'static str> {
    holds.then_some(()).ok_or(complaint)
}

/// The objectives that a feasible point can have, and those that a proved point can have.
fn allowed_objectives(problem: &Problem, outcome: &Outcome) -> (Interval, Interval) {
    let (above, below) = (Interval::at_least(outcome.lower_bound), Interval::at_most(outcome.upper_bound));
    if problem.maximize { (below, above) } else { (above, below) }
}

fn judge_planted_point(planted: &Planted, outcome: &Outcome) -> Result<(), &'static str> {
    let (of_feasible, of_proved) = allowed_objectives(&planted.problem, outcome);
    require(outcome.status != Status::Infeasible, "a feasible problem is called infeasible")?;
    require(outcome.lower_bound <= outcome.upper_bound, "the bounds are crossed")?;
    require(planted.objective.may_lie_in(of_feasible), "the bound passes the planted point")?;
    if !planted.is_optimal {
        return Ok(());
    }
    let holds = |sides: &[[f64; 2]]| {
        planted.point.iter().zip(sides).all(|(value, &[lo, hi])| value.may_lie_in(Interval::new(lo, hi)))
    };
    require(planted.objective.may_lie_in(of_proved), "a point is claimed that beats the optimum")?;
    if let Status::Unbounded(evidence) = outcome.status {
        let is_huge = planted.objective.nearest().abs() > 1e300;
        require(evidence == Unboundedness::HugeObjective && is_huge, "a problem with an optimum is called unbounded")?;
    }
    require(outcome.boxes.iter().any(|found| holds(&found.sides)), "no box holds the planted optimum")?;
    require(outcome.lost_by.is_none(), "a method lost the planted optimum")
}

fn judge_returned_point(Planted { problem, numbers, .. }: &Planted, outcome: &Outcome) -> Result<(), &'static str> {
    let Some(point) = &outcome.point else { return Ok(()) };
    let (of_feasible, of_proved) = allowed_objectives(problem, outcome);
    let is_witness = outcome
        .witness
        .as_ref()
        .is_some_and(|sides| sides.iter().zip(&point.values).all(|(side, &value)| *side == [value; 2]));
    match reference::objective(
        problem,
        &point.values.iter().map(|&value| Real::from(value)).collect::<Vec<_>>(),
        *numbers,
    ) {
        Ok(objective) => {
            require(objective.may_lie_in(of_feasible), "the bound passes the returned point")?;
            require(!is_witness || objective.may_lie_in(of_proved), "the witness is worse than its bound")
        }
        Err(reason) => require(!is_witness || reason == NoValue::Unknown, "the witness is infeasible"),
    }
}

fn solve_and_judge(random: &mut Rng) -> Result<(), String> {
    let planted = Planted::any(random);
    let settings = Settings {
        node_limit: Some(random.pick(&[1, 10, 40, 100])),
        disabled: random.methods(),
        box_tol: random.chance(0.2).then_some(1e-4),
        max_boxes: random.pick(&[3, 10_000, 10_000]),
        debug_point: planted.doubles().filter(|_| planted.is_optimal),
        ..planted.settings()
    };
    let mut aim =
        || random.chance(0.15).then(|| planted.objective.nearest() + random.pick(&[-1.0, -1e-9, 0.0, 1e-9, 1.0]));
    let [cutoff, target] = [aim(), aim()].map(|aim| aim.filter(|value| value.is_finite()));
    let outcome = solve(&planted.problem, &Settings { cutoff, target, ..settings });
    let verdict = judge_planted_point(&planted, &outcome).and(judge_returned_point(&planted, &outcome));
    verdict.map_err(|complaint| {
        let Outcome { status, lower_bound, upper_bound, witness, lost_by, boxes, .. } = outcome;
        let found = (status, lower_bound, upper_bound, witness, lost_by, &boxes[..boxes.len().min(4)]);
        format!("{complaint}\n{planted:?}\n{found:?}")
    })
}

#[test]
fn no_search_loses_a_planted_point() {
    for_seeds(SEEDS, |random| solve_and_judge(random).unwrap_or_else(|complaint| panic!("{complaint}")));
}

#[test]
fn a_broken_reverse_operation_is_caught() {
    let fails = |seed| solve_and_judge(&mut Rng::with_seed(seed)).is_err();
    let seed = sabotage::Fault::NegativeRoots.during(|| (0..SEEDS).find(|&seed| fails(seed)));
    assert!(!fails(seed.expect("the planted points reveal the fault")));
}
