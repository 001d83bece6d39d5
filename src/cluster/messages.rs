//! Orders and replies as bytes. An order holds all that it needs, the model included.

use std::borrow::Borrow;
use std::io;

use crate::checkpoint::Frontier;
use crate::checkpoint::bytes::{Decoder, Encoder, seal, unseal};
use crate::checkpoint::format::{FORMAT, read_frontier, write_frontier};
use crate::effort::{Method, Tallies, Tally};
use crate::error::{Error, Result};
use crate::search::{Slice, Subproblem};
use crate::settings::{Aims, Gap, Goal, Numbers, Reading, Settings};

/// Builds of one version may differ in their messages, so the last number rises whenever those change.
const RELEASE: &str = concat!(env!("CARGO_PKG_VERSION"), " with messages 5");
/// A worker reads the clock after this much work, about ten milliseconds. The slice's own work is not sent.
const STEP_WORK: u64 = 3_000_000;

/// No slice does this much, and sums of such counts do not overflow.
const MAX_COUNT: u64 = 1 << 44;

/// What a worker makes the problem from.
#[derive(Clone)]
pub struct Source {
    /// The content of the model's file.
    pub model: Vec<u8>,
    /// As the option.
    pub objno: u64,
}

/// Asks a worker to search a shard, which is some of one component's subproblems, for a number of seconds.
pub struct Order<S = Subproblem> {
    /// Unique among the orders of one coordinator.
    pub(super) ticket: u64,
    /// The same for all of them, which also have one source and, apart from the seed, the same settings.
    pub(super) run: u64,
    pub source: Source,
    pub(super) settings: Settings,
    pub(super) component: usize,
    pub(super) slice: Slice,
    pub(super) seconds: f64,
    pub(super) aims: Aims,
    pub(super) shard: Frontier<S>,
}

pub struct Reply<S = Subproblem> {
    pub ticket: u64,
    /// Holds every global minimizer that the order's shard held.
    pub shard: Frontier<S>,
    /// Spent on the shard itself.
    pub seconds: f64,
    pub nodes: u64,
    pub work: u64,
    pub tallies: Tallies,
}

fn to_bytes(content: impl FnOnce(&mut Encoder) -> io::Result<()>) -> Vec<u8> {
    let mut bytes = Vec::new();
    let sealed = seal(&mut bytes, |out| out.bytes(RELEASE.as_bytes()).and_then(|()| content(out)));
    sealed.expect("a vector accepts any bytes");
    bytes
}

fn from_bytes<T>(mut bytes: &[u8], content: impl FnOnce(&mut Decoder) -> io::Result<T>) -> io::Result<T> {
    let length = bytes.len() as u64;
    unseal(&mut bytes, length, |input| match String::from_utf8_lossy(&input.bytes()?) {
        release if release == RELEASE => content(input),
        release => Err(io::Error::other(format!("it is from veribox {release}, and this is {RELEASE}"))),
    })
}

impl<S: Borrow<Subproblem>> Order<S> {
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let Order { ticket, run, source, settings, component, slice, seconds, aims, shard } = self;
        let (Slice { goal, nodes, is_depth_first, .. }, gap) = (*slice, slice.goal.gap);
        to_bytes(|out| {
            out.integer(*ticket)?;
            out.integer(*run)?;
            out.bytes(&source.model)?;
            out.integer(source.objno)?;
            write_settings(out, settings)?;
            out.index(*component)?;
            [gap.absolute, gap.relative].into_iter().try_for_each(|real| out.real(real))?;
            [goal.is_tolerant.into(), nodes, is_depth_first.into()].into_iter().try_for_each(|n| out.integer(n))?;
            [*seconds, aims.cutoff, aims.target].into_iter().try_for_each(|real| out.real(real))?;
            write_frontier(out, shard)
        })
    }
}

impl Order {
    pub fn from_bytes(bytes: &[u8]) -> Result<Order> {
        let order = from_bytes(bytes, |input| {
            Ok(Order {
                ticket: input.integer()?,
                run: input.integer()?,
                source: Source { model: input.bytes()?, objno: input.integer()? },
                settings: read_settings(input)?,
                component: input.index()?,
                slice: read_slice(input)?,
                seconds: input.real()?,
                aims: Aims { cutoff: input.real()?, target: input.real()? },
                shard: read_frontier(input, FORMAT)?,
            })
        });
        order.map_err(|reason| Error::bad_input(format!("cannot read the order: {reason}")))
    }
}

fn read_slice(input: &mut Decoder) -> io::Result<Slice> {
    let gap = Gap { absolute: input.real()?, relative: input.real()? };
    let goal = Goal { gap, is_tolerant: input.integer()? != 0 };
    Ok(Slice { goal, work: STEP_WORK, nodes: input.integer()?, is_depth_first: input.integer()? != 0 })
}

/// Only what a worker uses.
fn write_settings(out: &mut Encoder, settings: &Settings) -> io::Result<()> {
    let Settings { rel_gap, abs_gap, feas_tol, row_tol, seed, disabled, .. } = *settings;
    [rel_gap, abs_gap, feas_tol, row_tol].into_iter().try_for_each(|real| out.real(real))?;
    let Reading { numbers, allows_margin, .. } = settings.reading();
    [(numbers == Numbers::Written).into(), allows_margin.into(), seed].into_iter().try_for_each(|n| out.integer(n))?;
    out.list(Method::ALL, |out, &method| out.integer(disabled.contains(method).into()))
}

fn read_settings(input: &mut Decoder) -> io::Result<Settings> {
    let [rel_gap, abs_gap, feas_tol, row_tol] = [input.real()?, input.real()?, input.real()?, input.real()?];
    let numbers = Some(if input.integer()? != 0 { Numbers::Written } else { Numbers::Double });
    let keeps_margin = input.integer()? != 0;
    let (seed, flags) = (input.integer()?, input.list(Decoder::integer)?);
    let disabled = Method::ALL.iter().zip(flags).filter_map(|(&method, flag)| (flag != 0).then_some(method)).collect();
    Ok(Settings { rel_gap, abs_gap, feas_tol, row_tol, numbers, keeps_margin, seed, disabled, ..Settings::default() })
}

impl<S: Borrow<Subproblem>> Reply<S> {
    pub fn to_bytes(&self) -> Vec<u8> {
        to_bytes(|out| {
            out.integer(self.ticket)?;
            write_frontier(out, &self.shard)?;
            out.real(self.seconds)?;
            self.counts().try_for_each(|count| out.integer(count))
        })
    }

    /// In the order in which they are sent.
    fn counts(&self) -> impl Iterator<Item = u64> {
        let tallies = Method::ALL.iter().map(|&method| self.tallies[method]);
        let counts = tallies.flat_map(|Tally { calls, successes, work }| [calls, successes, work]);
        [self.nodes, self.work].into_iter().chain(counts)
    }
}

impl Reply {
    /// Whether a worker could have sent this for a component whose subproblems have `width` ranges.
    pub fn is_well_formed(&self, width: usize) -> bool {
        let Reply { shard, seconds, .. } = self;
        let is_box = |next: &Subproblem| next.ranges.len() == width && next.depth < u32::MAX / 2;
        shard.subproblems().all(is_box)
            && (shard.narrow.is_empty() && shard.verified.is_empty())
            && (shard.upper_bound == f64::INFINITY || !shard.points.is_empty())
            && shard.points.iter().flatten().all(|value| value.is_finite())
            && (seconds.is_finite() && *seconds >= 0.0)
            && self.counts().all(|count| count <= MAX_COUNT)
    }

    pub fn from_bytes(bytes: &[u8]) -> io::Result<Reply> {
        from_bytes(bytes, |input| {
            let (ticket, shard, seconds) = (input.integer()?, read_frontier(input, FORMAT)?, input.real()?);
            let (nodes, work, mut tallies) = (input.integer()?, input.integer()?, Tallies::default());
            for &method in Method::ALL {
                tallies[method] =
                    Tally { calls: input.integer()?, successes: input.integer()?, work: input.integer()? };
            }
            Ok(Reply { ticket, shard, seconds, nodes, work, tallies })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::checkpoint::ComponentKey;
    use crate::search::Tree;
    use crate::testing::written::model;

    #[test]
    fn a_reply_that_no_worker_could_have_sent_is_noticed() {
        let (tree, key) = (
            Tree::new(&model("x 0 1; min x")),
            ComponentKey { fingerprint: 0, variables: vec![0], folded: Vec::new() },
        );
        let shard = Frontier::of_tree(&key, &tree);
        let bytes = Reply { ticket: 1, shard, seconds: 0.1, nodes: 5, work: 9, tallies: Tallies::default() }.to_bytes();
        let honest = || Reply::from_bytes(&bytes).unwrap();
        assert!(honest().is_well_formed(1) && !honest().is_well_formed(2));
        let faults: [fn(&mut Reply); 5] = [
            |reply| reply.nodes = u64::MAX,
            |reply| reply.seconds = f64::INFINITY,
            |reply| reply.shard.upper_bound = 0.5,
            |reply| reply.shard.points.push(vec![f64::INFINITY]),
            |reply| reply.shard.narrow = reply.shard.queued.clone(),
        ];
        for fault in faults {
            let mut reply = honest();
            fault(&mut reply);
            assert!(!reply.is_well_formed(1));
        }
    }
}
