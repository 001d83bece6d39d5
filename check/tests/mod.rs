//! The checker alone. The tests that need the solver's certificates are in `src/certify/tests`.

mod arithmetic;
mod forgeries;
mod lines;
mod promises;

use crate::checker::check;

const MODEL: &str = include_str!("../../tests/data/every_step.nl");
const SAMPLE: &str = include_str!("../../tests/data/every_step.format1.certificate");

fn verdict(model: &str, certificate: &str) -> Result<[f64; 2], String> {
    check(model.as_bytes(), &mut certificate.as_bytes()).map(|proved| [proved.lower_bound, proved.upper_bound])
}
