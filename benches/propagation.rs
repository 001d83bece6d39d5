//! The cost of propagation, as a multiple of a floating-point evaluation of the same tape.
//!
//! The arguments are `.nl` files. Each is timed on boxes as a search meets them: after some random bisections, and with
//! a cutoff on the objective. Boxes that propagation refutes end early, and are left out.

mod support;

use std::hint::black_box;
use std::path::Path;

use support::least_seconds;
use veribox::internals::ampl::parse_problem;
use veribox::internals::domain::{Propagator, split_point};
use veribox::internals::interval::Interval;
use veribox::internals::model::Model;
use veribox::internals::presolve::presolve;
use veribox::internals::settings::Settings;

const BOXES: usize = 100;
const MAX_DEPTH: usize = 10;
const REPEATS: usize = 30;

/// The ranges from which a box is loaded: its sides, and the objective's.
type Known = Vec<(usize, Interval)>;

fn random_box(propagator: &mut Propagator, random: &mut fastrand::Rng) -> Option<Known> {
    propagator.load([]).and_then(|()| propagator.run()).ok()?;
    let mut known = Known::new();
    for _ in 0..random.usize(1..=MAX_DEPTH) {
        known = propagator.sides().iter().copied().enumerate().collect();
        let (_, side) = random.choice(&mut known)?;
        let middle = split_point(*side).unwrap_or(side.mid());
        *side = if random.bool() { Interval::new(side.lo(), middle) } else { Interval::new(middle, side.hi()) };
        propagator.load(known.iter().copied()).and_then(|()| propagator.run()).ok()?;
    }
    let objective = propagator.model().objective;
    known.push((objective, Interval::at_most(propagator.ranges()[objective].mid())));
    propagator.load(known.iter().copied()).and_then(|()| propagator.run()).ok().map(|()| known)
}

/// Nanoseconds for a float evaluation, a forward sweep, and propagation until little changes.
fn measure(model: &Model) -> Option<[f64; 3]> {
    let (mut propagator, mut random) = (Propagator::new(model), fastrand::Rng::with_seed(0));
    let boxes: Vec<Known> =
        (0..50 * BOXES).filter_map(|_| random_box(&mut propagator, &mut random)).take(BOXES).collect();
    let middle = |known: &Known| known[..model.variables.len()].iter().map(|(_, side)| side.mid()).collect();
    let (points, mut values): (Vec<Vec<f64>>, _) = (boxes.iter().map(middle).collect(), Vec::new());
    let float = least_seconds(REPEATS, || {
        points.iter().for_each(|point| model.evaluate(point.iter().copied(), black_box(&mut values)));
    });
    let [forward, full] = [Propagator::sweep_forward, Propagator::run].map(|method| {
        least_seconds(REPEATS, || {
            for known in &boxes {
                _ = black_box(propagator.load(known.iter().copied()).and_then(|()| method(&mut propagator)));
            }
        })
    });
    (!boxes.is_empty()).then(|| [float, forward, full].map(|seconds| 1e9 * seconds / boxes.len() as f64))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut paths: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if paths.is_empty() {
        paths = ["camel", "tanks", "crossings", "needle"].map(|name| format!("nl-samples/{name}.nl")).into();
    }
    println!("{:<24} {:>7} {:>10} {:>9} {:>12}", "model", "nodes", "float ns", "forward", "fixed point");
    let mut ratios = Vec::new();
    for path in paths.iter().map(Path::new) {
        let name = path.file_stem().unwrap_or_default().display();
        let model = presolve(&parse_problem(&std::fs::read(path)?)?, Settings::default().reading());
        let Some((nodes, [float, forward, full])) = model.and_then(|model| Some((model.core, measure(&model)?))) else {
            println!("{name:<24} has no box to time");
            continue;
        };
        println!("{name:<24} {nodes:7} {float:10.0} {:8.1}x {:11.1}x", forward / float, full / float);
        ratios.push([forward / float, full / float]);
    }
    let mean = |column: usize| (ratios.iter().map(|row| row[column].ln()).sum::<f64>() / ratios.len() as f64).exp();
    println!("{:<43} {:8.1}x {:11.1}x", "geometric mean", mean(0), mean(1));
    Ok(())
}
