//! What a worker does with an order. It keeps its search from one order of a run to the next.

use std::time::Instant;

use super::hints::Hints;
use super::messages::{Order, Reply};
use crate::checkpoint::{ComponentKey, Frontier, best_points};
use crate::effort::Tallies;
use crate::error::{Error, Result};
use crate::model::Problem;
use crate::presolve::{components, presolve};
use crate::search::{ComponentSearch, Slice, Subproblem, Tree, compact_tree};

/// A slice is best first for this share of its time, to raise the bound, and then depth first. Warm starts are not
/// sent, so an open subproblem that it returns may cost a colder linear program later.
const BEST_FIRST_SHARE: f64 = 0.1;
/// It also goes depth first once the shard has grown by this much, which keeps the reply small.
const MAX_GROWTH_BYTES: usize = 2 << 20;
/// Retired subproblems are merged down to this.
const MAX_RETIRED_BYTES: usize = 1 << 20;

/// A worker's search of one component. Between orders its tree has only points and bounds, which are proved of the
/// whole component, so they serve any shard.
struct Station<'m> {
    search: ComponentSearch<'m>,
    hints: Hints,
    /// What earlier replies have told.
    reported: (u64, Tallies),
}

/// Carries out an order and those of the same run after it. `exchange` sends a reply and gives the next order, if there
/// is one. The first of another run is returned. `problem` is made from the order's source.
pub fn serve(
    first: Order,
    problem: &Problem,
    mut exchange: impl FnMut(Vec<u8>) -> Result<Option<Order>>,
) -> Result<Option<Order>> {
    let (run, settings) = (first.run, first.settings.clone());
    let mismatch =
        || Error::bad_input("this worker's veribox presolves the model in another way than the coordinator's");
    let whole = presolve(problem, settings.reading()).ok_or_else(mismatch)?;
    let components = components(&whole, &settings);
    let keys = ComponentKey::of_each(&whole, &components);
    let mut stations = Vec::from_iter(components.iter().map(|_| None));
    let mut next = Some(first);
    while let Some(order) = next.take_if(|order| order.run == run) {
        (keys.get(order.component) == Some(&order.shard.key)).then_some(()).ok_or_else(mismatch)?;
        let search = || ComponentSearch::new(&components[order.component].model, &settings, None);
        let station = stations[order.component].get_or_insert_with(|| Station::new(search(), &order));
        next = exchange(station.carry_out(order))?;
    }
    Ok(next)
}

impl<'m> Station<'m> {
    /// With integers, it first processes the root for its cuts and pseudo-costs.
    fn new(mut search: ComponentSearch<'m>, order: &Order) -> Self {
        let mut hints = Hints::default();
        if search.model.has_integers && order.shard.queued.iter().all(|subproblem| subproblem.depth > 0) {
            Frontier { queued: Vec::new(), ..order.shard.clone() }.add_to(&mut search, |_| true);
            search.advance(Slice { nodes: 1, is_depth_first: false, ..order.slice }, None);
            hints.remember(search.tree.queued());
        }
        Station { search, hints, reported: Default::default() }
    }

    fn take_on(&mut self, mut shard: Frontier) {
        let Tree { mut incumbent, cutoff, unbounded, .. } = std::mem::take(&mut self.search.tree);
        // The coordinator may have refused that point, and then it must retire no box.
        incumbent.tolerated.take_if(|own| !shard.points.contains(&own.point));
        let tree = &mut self.search.tree;
        (tree.incumbent, tree.cutoff, tree.unbounded) = (incumbent, cutoff, unbounded);
        let known = best_points(tree);
        shard.proof.take_if(|_| tree.incumbent.upper_bound() <= shard.upper_bound);
        shard.queued.iter_mut().for_each(|subproblem: &mut Subproblem| self.hints.apply(subproblem));
        shard.add_to(&mut self.search, |point| !known.contains(point));
    }

    fn search_for(&mut self, slice: Slice, seconds: f64) {
        let (search, Slice { goal, nodes, is_depth_first, .. }) = (&mut self.search, slice);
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
    }

    /// Gives the reply.
    fn carry_out(&mut self, order: Order) -> Vec<u8> {
        let (Order { ticket, slice, seconds, aims, shard, .. }, mut tallies) = (order, Tallies::default());
        let key = shard.key.clone();
        self.search.tree.incumbent.aims = aims;
        self.take_on(shard);
        let start = Instant::now();
        self.search_for(slice, seconds);
        let (seconds, search) = (start.elapsed().as_secs_f64(), &mut self.search);
        compact_tree(&mut search.tree, slice.goal, MAX_RETIRED_BYTES as f64, false);
        self.hints.remember(search.tree.queued());
        search.add_tallies_to(&mut tallies);
        let (work, told) = std::mem::replace(&mut self.reported, (search.work(), tallies.clone()));
        let (shard, nodes) = (Frontier::of_tree(&key, &search.tree), search.tree.nodes);
        Reply { ticket, shard, seconds, nodes, work: search.work() - work, tallies: tallies.since(&told) }.to_bytes()
    }
}
