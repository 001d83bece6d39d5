//! Keeps the trees within their memory. It counts their bytes, so that runs repeat. What the process really holds
//! matters only where the rest of it is large.

mod merge;

use super::component::ComponentSearch;
use super::subproblem::Subproblem;
use super::tree::Tree;
use crate::heap::{self, BYTES_PER_MEGABYTE};
use crate::settings::{Goal, Settings};

/// The trees may hold this much, plus a byte for each so many units of work: about 3 MB more each second.
const FIRST_ALLOWANCE: u64 = 48 << 20;
const WORK_PER_BYTE: u64 = 100;
/// The shares of the limit at which the search goes depth first, and at which it ends. The rest is for the model, the
/// allocator's waste and the answer.
const NEAR_SHARE: f64 = 0.4;
const FULL_SHARE: f64 = 0.6;
/// Merging leaves retired subproblems this share of the allowance.
const RETIRED_SHARE: f64 = 0.2;
/// The trees are compacted again only after growing by this share of the allowance.
const REGROWTH_SHARE: f64 = 0.2;
/// Trees that are this near to full even after compaction count as full. Otherwise each slice would compact them again.
const NEARLY_FULL: f64 = 0.95;
/// New subproblems are larger than the average, since they have warm starts, so a slice plans to fill only this much.
const SLICE_SHARE_OF_ROOM: f64 = 0.25;
/// Any machine has room for this much, so small searches need not look up the machine's limits.
const HARMLESS_BYTES: usize = 4 << 20;
/// The search ends in good order when the whole process holds this share of its limit.
const PROCESS_SHARE: f64 = 0.85;
/// The trees are planned to end at this share of what the model and the workspaces leave of that.
const SHARE_OF_REST: f64 = 0.8;

pub struct Memory {
    /// In bytes.
    limit: Option<f64>,
    resident_limit: Option<f64>,
    /// What the process held besides the trees, when those were last small or had just been restored.
    rest: f64,
    /// What the last compaction left.
    compacted: f64,
    /// Whether the search must go depth first.
    pub is_tight: bool,
}

pub fn bytes(components: &[ComponentSearch]) -> usize {
    components.iter().map(|component| component.tree.bytes()).sum()
}

/// A second model with its workspaces takes at most as much as the first.
pub fn has_room_to_double(settings: &Settings) -> bool {
    settings.resident_limit.is_none_or(|whole| 2.0 * heap::resident_bytes() <= PROCESS_SHARE * whole)
}

impl Memory {
    pub fn new(settings: &Settings) -> Memory {
        let limit = settings.memory_limit.map(|megabytes| megabytes * BYTES_PER_MEGABYTE);
        Memory { limit, resident_limit: settings.resident_limit, rest: 0.0, compacted: 0.0, is_tight: false }
    }

    fn limit(&self) -> f64 {
        self.limit.unwrap_or_else(|| heap::allowed_bytes() as f64 / 2.0)
    }

    /// The bytes that the trees hold, and the limit of which they get their shares.
    fn usage(&self, components: &[ComponentSearch]) -> (f64, f64) {
        let held = bytes(components);
        let limit = if held < HARMLESS_BYTES { self.limit.unwrap_or(f64::INFINITY) } else { self.limit() };
        let left = self.resident_limit.map_or(f64::INFINITY, |whole| (PROCESS_SHARE * whole - self.rest).max(0.0));
        (held as f64, limit.min(SHARE_OF_REST * left / FULL_SHARE))
    }

    /// The bytes that are left for anything else.
    pub fn room(&self, components: &[ComponentSearch]) -> f64 {
        let left = self.resident_limit.map_or(f64::INFINITY, |whole| PROCESS_SHARE * whole - heap::resident_bytes());
        left.min(self.limit().max(HARMLESS_BYTES as f64) - bytes(components) as f64)
    }

    /// Compacts the trees if they exceed their allowance, which grows with the work done.
    pub fn compact_if_due(&mut self, components: &mut [ComponentSearch], goal: Goal, work: u64) {
        let has_started = self.resident_limit.is_some() && work > 0;
        let (trees, step) = (bytes(components), HARMLESS_BYTES as f64);
        if has_started && (trees < HARMLESS_BYTES || self.rest == 0.0) {
            // Rounded, so that it is nearly always the same in two runs.
            self.rest = ((heap::resident_bytes() - trees as f64) / step).ceil().max(1.0) * step;
        }
        let (mut held, limit) = self.usage(components);
        let allowance = (NEAR_SHARE * limit).min((FIRST_ALLOWANCE + work / WORK_PER_BYTE) as f64);
        let full = FULL_SHARE * limit;
        self.compacted = self.compacted.min(held);
        if held > allowance.max(self.compacted + REGROWTH_SHARE * allowance).min(full) {
            held = compact(components, goal, RETIRED_SHARE * allowance, self.compacted > allowance || held > full);
            self.compacted = held;
            log::debug!("compacted the trees to {held} bytes");
        }
        self.is_tight = held > allowance;
    }

    /// Whether the search must end.
    pub fn is_full(&self, components: &[ComponentSearch]) -> bool {
        let (held, limit) = self.usage(components);
        held.max(self.compacted / NEARLY_FULL) > FULL_SHARE * limit
            || self.resident_limit.is_some_and(|whole| heap::exceeds(PROCESS_SHARE * whole))
    }

    /// How many nodes a slice may take, if each adds about one subproblem.
    pub fn room_in_nodes(&self, components: &[ComponentSearch]) -> u64 {
        let (held, limit) = self.usage(components);
        let count: usize = components.iter().map(|component| component.tree.len()).sum();
        let room = (FULL_SHARE * limit - held).max(REGROWTH_SHARE * NEAR_SHARE * limit);
        (SLICE_SHARE_OF_ROOM * room * count as f64 / held).max(1.0) as u64
    }
}

/// Gives the bytes that are left.
fn compact(components: &mut [ComponentSearch], goal: Goal, retired_bytes: f64, drops_warm_starts: bool) -> f64 {
    let total = bytes(components) as f64;
    for tree in components.iter_mut().map(|component| &mut component.tree) {
        compact_tree(tree, goal, retired_bytes * tree.bytes() as f64 / total, drops_warm_starts);
    }
    bytes(components) as f64
}

/// Merges the subproblems that are retired or stuck, until each kind takes at most `retired_bytes`.
pub fn compact_tree(tree: &mut Tree, goal: Goal, retired_bytes: f64, drops_warm_starts: bool) {
    let target = tree.incumbent.target(goal);
    let shrink = |list: &mut Vec<Subproblem>, start: usize| {
        list[if drops_warm_starts { 0 } else { start }..].iter_mut().for_each(|subproblem| subproblem.warm = None);
        let each = list.get(start).map_or(1, |first| first.bytes());
        merge::merge(list, start, retired_bytes as usize / each);
        list.shrink_to_fit();
    };
    tree.rework(|queued, stuck| {
        let mut open = 0;
        for next in 0..queued.len() {
            if queued[next].bound < target {
                queued.swap(open, next);
                open += 1;
            }
        }
        shrink(queued, open);
        shrink(stuck, 0);
    });
}
