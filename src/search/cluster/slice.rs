//! What a worker does with an order.

use std::time::Instant;

use super::messages::{Demand, Order, Reply};
use crate::effort::Tallies;
use crate::error::{Error, Result};
use crate::model::Problem;
use crate::presolve::presolve;
use crate::search::checkpoint::{BlockKey, Frontier, prove_again};
use crate::search::explore::Slice;
use crate::search::part::Part;
use crate::search::tree::Tree;
use crate::search::{memory, prepare};

/// The clock is read after this much work, about ten milliseconds.
const STEP_WORK: u64 = 3_000_000;
/// A slice is best first for this share of its time, to raise the bound, and then depth first. Warm starts do not
/// travel, so every open subproblem that it returns costs a cold linear program later.
const BEST_FIRST_SHARE: f64 = 0.1;
/// It also goes depth first once the shard has grown by this much, which keeps the reply small.
const MAX_GROWTH_BYTES: usize = 2 << 20;
/// Retired subproblems are merged down to this.
const MAX_RETIRED_BYTES: usize = 1 << 20;

/// Gives the reply. `problem` is made from the order's source.
pub fn carry_out(order: Order, problem: &Problem) -> Result<Vec<u8>> {
    let Order { ticket, settings, block, demand, seconds, shard, .. } = order;
    let Demand { goal, nodes, is_depth_first } = demand;
    let mismatch =
        || Error::bad_input("this worker's veribox presolves the model in another way than the coordinator's");
    let whole = presolve(problem, settings.row_tol).ok_or_else(mismatch)?;
    let blocks = prepare::blocks(&whole, &settings);
    let key = shard.key.clone();
    let block = blocks.get(block).filter(|&block| BlockKey::of_each(&whole, [block])[0] == key).ok_or_else(mismatch)?;
    let mut part = Part::new(block, &settings, None);
    part.tree = Tree::default();
    let points = shard.pour_into(&mut part.tree);
    prove_again(&mut part, &points, &settings, goal);

    let (start, roomy) = (Instant::now(), part.tree.bytes() + MAX_GROWTH_BYTES);
    let mut compacted = roomy;
    while part.tree.has_work(goal) && part.tree.nodes < nodes {
        let is_late = start.elapsed().as_secs_f64() > BEST_FIRST_SHARE * seconds;
        let is_depth_first = is_depth_first || is_late || part.tree.bytes() > roomy;
        part.tree.set_depth_first(is_depth_first.then(|| part.tree.incumbent.target(goal)));
        part.advance(Slice { goal, work: STEP_WORK, nodes: nodes - part.tree.nodes, is_depth_first }, None);
        if start.elapsed().as_secs_f64() >= seconds {
            break;
        }
        if part.tree.bytes() > compacted + MAX_GROWTH_BYTES {
            memory::compact_tree(&mut part.tree, goal, MAX_RETIRED_BYTES as f64, false);
            compacted = part.tree.bytes();
        }
    }
    let seconds = start.elapsed().as_secs_f64();
    memory::compact_tree(&mut part.tree, goal, MAX_RETIRED_BYTES as f64, false);

    let mut tallies = Tallies::default();
    part.workers.iter().for_each(|worker| tallies.add(&worker.tallies()));
    let shard = Frontier::of_tree(&key, &part.tree);
    Ok(Reply { ticket, shard, seconds, nodes: part.tree.nodes, work: part.work(), tallies }.to_bytes())
}
