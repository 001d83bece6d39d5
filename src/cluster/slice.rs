//! What a worker does with an order.

use std::time::Instant;

use super::messages::{Order, Reply};
use crate::checkpoint::{ComponentKey, Frontier};
use crate::effort::Tallies;
use crate::error::{Error, Result};
use crate::model::Problem;
use crate::presolve::{Component, components, presolve};
use crate::search::{ComponentSearch, Slice, Tree, compact_tree};

/// A slice is best first for this share of its time, to raise the bound, and then depth first. Warm starts are not
/// sent, so every open subproblem that it returns costs a cold linear program later.
const BEST_FIRST_SHARE: f64 = 0.1;
/// It also goes depth first once the shard has grown by this much, which keeps the reply small.
const MAX_GROWTH_BYTES: usize = 2 << 20;
/// Retired subproblems are merged down to this.
const MAX_RETIRED_BYTES: usize = 1 << 20;

/// Gives the reply. `problem` is made from the order's source.
pub fn carry_out(order: Order, problem: &Problem) -> Result<Vec<u8>> {
    let Order { ticket, settings, component, slice, seconds, aims, shard, .. } = order;
    let Slice { goal, nodes, is_depth_first, .. } = slice;
    let mismatch =
        || Error::bad_input("this worker's veribox presolves the model in another way than the coordinator's");
    let whole = presolve(problem, settings.reading()).ok_or_else(mismatch)?;
    let components = components(&whole, &settings);
    let key = shard.key.clone();
    let is_the_same =
        |&component: &&Component| ComponentKey::of_each(&whole, std::slice::from_ref(component))[0] == key;
    let component = components.get(component).filter(is_the_same).ok_or_else(mismatch)?;
    let mut search = ComponentSearch::new(&component.model, &settings, None);
    search.tree = Tree::default();
    search.tree.incumbent.aims = aims;
    shard.add_to(&mut search, |_| true);

    let (start, roomy) = (Instant::now(), search.tree.bytes() + MAX_GROWTH_BYTES);
    let mut compacted = roomy;
    while search.tree.has_work(goal) && search.tree.nodes < nodes {
        let is_late = start.elapsed().as_secs_f64() > BEST_FIRST_SHARE * seconds;
        let is_depth_first = is_depth_first || is_late || search.tree.bytes() > roomy;
        search.tree.set_depth_first(is_depth_first.then_some(goal));
        search.advance(Slice { nodes: nodes - search.tree.nodes, is_depth_first, ..slice }, None);
        if start.elapsed().as_secs_f64() >= seconds || search.tree.incumbent.is_good_enough() {
            break;
        }
        if search.tree.bytes() > compacted + MAX_GROWTH_BYTES {
            compact_tree(&mut search.tree, goal, MAX_RETIRED_BYTES as f64, false);
            compacted = search.tree.bytes();
        }
    }
    let seconds = start.elapsed().as_secs_f64();
    compact_tree(&mut search.tree, goal, MAX_RETIRED_BYTES as f64, false);

    let mut tallies = Tallies::default();
    search.add_tallies_to(&mut tallies);
    let shard = Frontier::of_tree(&key, &search.tree);
    Ok(Reply { ticket, shard, seconds, nodes: search.tree.nodes, work: search.work(), tallies }.to_bytes())
}
