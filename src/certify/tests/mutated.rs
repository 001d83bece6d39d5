//! Whatever the checker accepts of a mutated certificate is true of the planted point.

use fastrand::Rng;

use super::Case;
use crate::interval::Interval;
use crate::outcome::{Outcome, Status};
use crate::settings::Settings;
use crate::testing::planted::Planted;
use crate::testing::random::Draw;
use crate::testing::{for_seeds, nl};

const ROWS: [&str; 4] = ["product", "curve", "taylor", "round"];

fn keyword(line: &str) -> &str {
    line.split(' ').next().unwrap()
}

/// Changes one word of a line after its keyword.
fn mutate_line(random: &mut Rng, line: &str) -> String {
    let mut words = Vec::from_iter(line.split(' ').map(String::from));
    // The side of a derived row is what matters most.
    let place = if ROWS.contains(&keyword(line)) && random.bool() { 2 } else { random.usize(1..words.len().max(2)) };
    let Some(word) = words.get_mut(place) else { return line.to_owned() };
    *word = match (word.parse::<f64>(), random.u8(..6)) {
        (Err(_), _) => word
            .chars()
            .map(|own| {
                if own == '<' {
                    '>'
                } else if own == '>' {
                    '<'
                } else {
                    own
                }
            })
            .collect(),
        (Ok(value), 0) => (-value).to_string(),
        (Ok(value), 1) => (value + random.sign()).to_string(),
        (Ok(value), 2) => format!("{:?}", value + random.size(-12.0, 1.0) * (1.0 + value.abs())),
        (Ok(value), 3) => format!("{:?}", value * (1.0 + random.sign() * random.size(-15.0, 0.0))),
        (Ok(_), 4) => random.usize(..12).to_string(),
        (Ok(_), _) => format!("{:?}", random.double()),
    };
    words.join(" ")
}

/// A row that the solver would never write: any node as a function of any earlier one.
fn random_row(random: &mut Rng, number: usize, nodes: usize) -> String {
    let node = random.usize(..nodes);
    let (input, [side, slope, start]) = (node.saturating_sub(random.usize(1..4)), [(); 3].map(|()| random.ordinary()));
    let row = format!("{number} {side:?} {input} {:?} {node} {}", slope * f64::from(random.bool()), random.sign());
    match random.bool() {
        true => format!("curve {row} ; {input} {:?} {:?}", start, start + random.ordinary().abs()),
        false => format!("taylor {row} ; {input} {start:?} ; 1"),
    }
}

fn case_of(planted: &Planted) -> Case {
    Case::new(&planted.problem, Settings { node_limit: Some(12), ..planted.settings() })
}

#[test]
fn a_mutated_certificate_proves_nothing_false() {
    let (mut accepted, mut refused) = (0, 0);
    for_seeds(400, |random| {
        let planted = Planted::any(random);
        let (case, maximize) = (case_of(&planted), usize::from(planted.problem.maximize));
        let original = Vec::from_iter(case.certify(&case.solve()).0.lines().map(String::from));
        let planted_value = planted.problem.sense() * planted.objective.nearest();
        for _ in 0..40 {
            let mut lines = original.clone();
            for _ in 0..random.usize(1..4) {
                // The first five lines choose the problem.
                let [place, other] = [(); 2].map(|()| random.usize(5..lines.len().max(6)).min(lines.len() - 1));
                match random.u8(..8) {
                    0 => _ = lines.remove(place),
                    1 => lines.insert(place, lines[other].clone()),
                    2 => lines.swap(place, other),
                    3 => {
                        let (claim, beyond) = random.pick(&[("bound", 1.0), ("point", -1.0)]);
                        let value = planted_value + beyond * random.size(-12.0, 0.0) * (1.0 + planted_value.abs());
                        lines
                            .iter_mut()
                            .filter(|line| keyword(line) == claim)
                            .for_each(|line| *line = format!("{claim} {value:?}"));
                    }
                    _ => lines[place] = mutate_line(random, &lines[place]),
                }
            }
            let Ok((lower, upper)) = case.check(&lines.join("\n")).inspect_err(|_| refused += 1) else { continue };
            let sides = [Interval::at_least(lower), Interval::at_most(upper)];
            let is_true = planted.objective.may_lie_in(sides[maximize])
                && (!planted.is_optimal || planted.objective.may_lie_in(sides[1 - maximize]));
            assert!(is_true, "{}\n{}", case.file, lines.join("\n"));
            accepted += 1;
        }
    });
    assert!(10 * accepted > refused && refused > accepted, "{accepted} accepted and {refused} refused");
}

/// A whole false proof is unlikely to come about by chance. So each step that the checker lets pass is judged alone: after
/// all of them, the branch that is just the planted point must still be open.
#[test]
fn no_mutated_step_loses_the_planted_point() {
    let mut passed_rows = 0;
    for_seeds(500, |random| {
        let planted = Planted::any(random);
        let (case, value) = (case_of(&planted), planted.problem.sense() * planted.objective.nearest());
        let Some(bound) = Some(value + 1e-3 * (1.0 + value.abs())).filter(|own| own.is_finite()) else { return };
        let (lower_bound, upper_bound) = planted.problem.in_user_sense(bound, f64::INFINITY);
        let (certificate, _) = case.certify(&Outcome {
            status: Status::Interrupted,
            lower_bound,
            upper_bound,
            witness: None,
            ..case.solve()
        });
        let Some((preamble, tree)) = certificate.split_once("bound ") else { return };
        let steps = tree.lines().skip(1).filter(|line| !["split", "close", "end"].contains(&keyword(line))).take(60);
        let mut lines = Vec::from_iter(
            steps.map(|line| if random.chance(0.4) { mutate_line(random, line) } else { line.to_owned() }),
        );
        let nodes = planted.problem.variables.len() + preamble.lines().count() - 5;
        lines.splice(..0, (0..nodes).map(|node| format!("eval {node}")));
        lines.extend((0..20).map(|number| random_row(random, 10_000 + number, nodes)));
        let rows = lines.iter().filter(|line| ROWS.contains(&keyword(line))).filter_map(|line| line.split(' ').nth(1));
        let uses = Vec::from_iter(rows.map(|row| format!("solve {row}")));
        for (place, variable) in nl::order(&planted.problem).into_iter().enumerate() {
            let side = planted.point[variable].doubles();
            lines.extend([format!("split {place} >= {:?}", side.lo()), format!("split {place} <= {:?}", side.hi())]);
        }
        lines.extend((0..nodes).map(|node| format!("eval {node}")).chain(uses).chain(["close".to_owned()]));
        let first = preamble.lines().count() + 2;
        loop {
            let text = format!("{preamble}bound {bound:?}\n{}\nend", lines.join("\n"));
            let reason = case.check(&text).unwrap_err();
            let refused = reason.split(' ').nth(1).unwrap().parse::<usize>().unwrap() - first;
            assert!(refused < lines.len(), "{}\n{text}", case.file);
            if lines.remove(refused) == "close" {
                break;
            }
        }
        passed_rows += lines.iter().filter(|line| ROWS.contains(&keyword(line))).count();
    });
    assert!(passed_rows > 0);
}
