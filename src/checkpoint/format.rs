//! Checkpoint format 1. Every later release must read it, so any change here needs a new number and its own reader.
//!
//! | part | fields |
//! |---|---|
//! | file | magic, format, problem hash, row_tol, lower and upper bound, work, point, frontiers, checksum |
//! | frontier | fingerprint, variables, upper bound, unboundedness, points, width, queued and stuck subproblems |
//! | subproblem | bound, depth, then the two ends of each of `width` ranges: the variables' first |
//!
//! Numbers take 8 bytes and hashes 16, little-endian. A list starts with its length. Bounds are those of the
//! minimization, and the components' objectives add up to its objective.

use std::borrow::Borrow;
use std::io;

use super::Snapshot;
use super::bytes::{Decoder, Encoder, damaged};
use super::frontier::Frontier;
use super::identity::ComponentKey;
use crate::interval::Interval;
use crate::outcome::Unboundedness;
use crate::search::Subproblem;

const MAGIC: [u8; 16] = *b"veribox search\n\0";
const FORMAT: u64 = 1;
/// Stored as its place in this list.
const UNBOUNDEDNESS: [Option<Unboundedness>; 3] = [None, Some(Unboundedness::Ray), Some(Unboundedness::HugeObjective)];

pub fn write_snapshot(out: &mut Encoder, snapshot: &Snapshot<impl Borrow<Subproblem>>) -> io::Result<()> {
    out.raw(&MAGIC)?;
    out.integer(FORMAT)?;
    out.raw(&snapshot.problem.to_le_bytes())?;
    [snapshot.row_tol, snapshot.lower_bound, snapshot.upper_bound].into_iter().try_for_each(|real| out.real(real))?;
    out.integer(snapshot.work)?;
    out.reals(&snapshot.point)?;
    out.list(&snapshot.frontiers, write_frontier)
}

pub fn read_snapshot(input: &mut Decoder) -> io::Result<Snapshot> {
    if input.raw()? != MAGIC {
        return Err(io::Error::other("it is not a veribox checkpoint"));
    }
    let format = input.integer()?;
    if format != FORMAT {
        return Err(io::Error::other(format!("it has format {format}: it is damaged, or needs a later release")));
    }
    Ok(Snapshot {
        problem: u128::from_le_bytes(input.raw()?),
        row_tol: input.real()?,
        lower_bound: input.real()?,
        upper_bound: input.real()?,
        work: input.integer()?,
        point: input.reals()?,
        frontiers: input.list(read_frontier)?,
    })
}

pub fn write_frontier<S: Borrow<Subproblem>>(out: &mut Encoder, frontier: &Frontier<S>) -> io::Result<()> {
    let Frontier { key, upper_bound, unbounded, points, queued, stuck } = frontier;
    out.raw(&key.fingerprint.to_le_bytes())?;
    out.list(&key.variables, |out, &variable| out.index(variable))?;
    out.real(*upper_bound)?;
    out.index(UNBOUNDEDNESS.iter().position(|kind| kind == unbounded).expect("every kind has a code"))?;
    out.list(points, |out, point| out.reals(point))?;
    out.index(queued.first().or(stuck.first()).map_or(key.variables.len(), |first| first.borrow().ranges.len()))?;
    [queued, stuck].into_iter().try_for_each(|list| out.list(list, |out, next| write_subproblem(out, next.borrow())))
}

pub fn read_frontier(input: &mut Decoder) -> io::Result<Frontier> {
    let key = ComponentKey { fingerprint: u128::from_le_bytes(input.raw()?), variables: input.list(Decoder::index)? };
    let upper_bound = input.real()?;
    let unbounded = *UNBOUNDEDNESS.get(input.index()?).ok_or_else(|| damaged("a code is unknown"))?;
    let (points, width) = (input.list(Decoder::reals)?, input.index()?);
    if width < key.variables.len() || points.iter().any(|point| point.len() != key.variables.len()) {
        return Err(damaged("its sizes disagree"));
    }
    let mut read_list = || input.list(|input| read_subproblem(input, width));
    Ok(Frontier { key, upper_bound, unbounded, points, queued: read_list()?, stuck: read_list()? })
}

fn write_subproblem(out: &mut Encoder, subproblem: &Subproblem) -> io::Result<()> {
    out.real(subproblem.bound)?;
    out.integer(subproblem.depth.into())?;
    subproblem.ranges.iter().flat_map(|range| [range.lo(), range.hi()]).try_for_each(|end| out.real(end))
}

fn read_subproblem(input: &mut Decoder, width: usize) -> io::Result<Subproblem> {
    let (bound, depth) = (input.real()?, input.integer()?.try_into().map_err(|_| damaged("a depth is too large"))?);
    input.expect(width.saturating_mul(size_of::<[f64; 2]>()))?;
    let mut ranges = Vec::with_capacity(width);
    for _ in 0..width {
        ranges.push(Interval::new(input.real()?, input.real()?));
    }
    Ok(Subproblem { bound, ranges: ranges.into(), depth, warm: None, step: None })
}
