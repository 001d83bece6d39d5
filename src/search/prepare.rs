//! Gets a presolved model ready for the search.

use crate::domain::Propagator;
use crate::effort::Method;
use crate::model::Model;
use crate::presolve::{Block, add_implied_rows, split};
use crate::settings::Settings;

/// The model's independent blocks, each with its implied rows.
pub fn blocks(whole: &Model, settings: &Settings) -> Vec<Block> {
    let mut blocks = split(whole, !settings.disabled.contains(Method::Decomposition));
    for block in blocks.iter_mut().filter(|_| !settings.disabled.contains(Method::ImpliedRows)) {
        let mut propagator = Propagator::new(&block.model);
        // With no cutoff, the ranges hold at every feasible point. If there is none, the search will see that too.
        if !settings.stop.is_due() && propagator.load([]).and_then(|()| propagator.run()).is_ok() {
            let ranges = propagator.ranges().to_vec();
            add_implied_rows(&mut block.model, &ranges);
        }
    }
    blocks
}
