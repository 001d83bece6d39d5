//! The checkpoint's formats. Every later release must read each, so any change needs a new number and its own reader.
//!
//! | part | fields in format 1 | then, in format 2 |
//! |---|---|---|
//! | file | magic, format, problem hash, row_tol, lower and upper bound, work, point, frontiers | numbers, margin, witness, proof work, box_tol and tolerance |
//! | frontier | fingerprint, variables, upper bound, unboundedness, points, width, queued and stuck subproblems | proof, narrow and verified subproblems |
//! | subproblem | bound, depth, then the two ends of each of `width` ranges: the variables' first | |
//! | witness, proof | | sides, objective, point |
//! | verified | | subproblem, content, outer and inner sides |
//!
//! Format 3 ends each frontier with its folded variables, by their places among its variables.
//!
//! Numbers take 8 bytes and hashes 16, little-endian. A list starts with its length, and what may be absent is a list
//! of at most one. The checksum comes last. Bounds are those of the minimization, and the components' objectives add up
//! to its objective. Format 1 takes each number as its double.

use std::borrow::Borrow;
use std::io;
use std::sync::Arc;

use super::Snapshot;
use super::bytes::{Decoder, Encoder, damaged};
use super::frontier::Frontier;
use super::identity::ComponentKey;
use crate::exclude::{Content, Region};
use crate::interval::Interval;
use crate::outcome::Unboundedness;
use crate::prove::StoredProof;
use crate::search::{Inheritance, Subproblem, Verified, Witness};
use crate::settings::{Numbers, Reading};

const MAGIC: [u8; 16] = *b"veribox search\n\0";
pub const FORMAT: u64 = 3;
/// Each of these is stored as its place in its list.
const UNBOUNDEDNESS: [Option<Unboundedness>; 3] = [None, Some(Unboundedness::Ray), Some(Unboundedness::HugeObjective)];
const NUMBERS: [Numbers; 2] = [Numbers::Double, Numbers::Written];
const CONTENTS: [Content; 3] = [Content::Unknown, Content::AtMostOne, Content::ExactlyOne];
const TRUTHS: [bool; 2] = [false, true];

pub fn write_snapshot(out: &mut Encoder, snapshot: &Snapshot<impl Borrow<Subproblem>>) -> io::Result<()> {
    let Snapshot { problem, reading, inheritance, point, frontiers, proof_until_work, refining_to } = snapshot;
    out.raw(&MAGIC)?;
    out.integer(FORMAT)?;
    out.raw(&problem.to_le_bytes())?;
    out.real(reading.row_tol)?;
    out.range(inheritance.bounds)?;
    out.integer(inheritance.work)?;
    out.reals(point)?;
    out.list(frontiers, write_frontier)?;
    out.choice(&NUMBERS, reading.numbers)?;
    out.choice(&TRUTHS, reading.allows_margin)?;
    out.list(inheritance.witness.as_slice(), |out, Witness { sides, objective, point }| {
        out.list(sides, |out, &side| out.range(side.into()))?;
        out.range(*objective)?;
        out.reals(point)
    })?;
    out.list(proof_until_work.as_slice(), |out, &work| out.integer(work))?;
    out.list(refining_to.as_slice(), |out, tolerances| tolerances.iter().try_for_each(|&real| out.real(real)))
}

pub fn read_snapshot(input: &mut Decoder) -> io::Result<Snapshot> {
    if input.raw()? != MAGIC {
        return Err(io::Error::other("it is not a veribox checkpoint"));
    }
    let format = input.integer()?;
    if !(1..=FORMAT).contains(&format) {
        return Err(io::Error::other(format!("it has format {format}: it is damaged, or needs a later release")));
    }
    let mut snapshot = Snapshot {
        problem: u128::from_le_bytes(input.raw()?),
        reading: Reading { numbers: Numbers::Double, row_tol: input.real()?, allows_margin: false },
        inheritance: Inheritance { bounds: input.range()?, work: input.integer()?, witness: None },
        point: input.reals()?,
        frontiers: input.list(|input| read_frontier(input, format))?,
        proof_until_work: None,
        refining_to: None,
    };
    if format >= 2 {
        (snapshot.reading.numbers, snapshot.reading.allows_margin) = (input.choice(&NUMBERS)?, input.choice(&TRUTHS)?);
        snapshot.inheritance.witness = input.optional(|input| {
            let sides = input.list(|input| Ok([input.real()?, input.real()?]))?;
            Ok(Witness { sides, objective: input.range()?, point: input.reals()? })
        })?;
        snapshot.proof_until_work = input.optional(Decoder::integer)?;
        snapshot.refining_to = input.optional(|input| Ok([input.real()?, input.real()?]))?;
    }
    Ok(snapshot)
}

pub fn write_frontier<S: Borrow<Subproblem>>(out: &mut Encoder, frontier: &Frontier<S>) -> io::Result<()> {
    let Frontier { key, upper_bound, unbounded, points, queued, stuck, proof, narrow, verified } = frontier;
    let write_all = |out: &mut Encoder, list: &[S]| out.list(list, |out, next| write_subproblem(out, next.borrow()));
    out.raw(&key.fingerprint.to_le_bytes())?;
    out.list(&key.variables, |out, &variable| out.index(variable))?;
    out.real(*upper_bound)?;
    out.choice(&UNBOUNDEDNESS, *unbounded)?;
    out.list(points, |out, point| out.reals(point))?;
    out.index(frontier.subproblems().next().map_or(key.variables.len(), |first| first.ranges.len()))?;
    write_all(out, queued)?;
    write_all(out, stuck)?;
    out.list(proof.as_slice(), |out, StoredProof { witness, objective, point }| {
        out.ranges(witness)?;
        out.range(*objective)?;
        out.reals(point)
    })?;
    write_all(out, narrow)?;
    out.list(verified, |out, Verified { subproblem, region }| {
        write_subproblem(out, subproblem.borrow())?;
        out.choice(&CONTENTS, region.content)?;
        out.ranges(&region.outer)?;
        out.ranges(&region.inner)
    })?;
    out.list(&key.folded, |out, &variable| out.index(variable))
}

pub fn read_frontier(input: &mut Decoder, format: u64) -> io::Result<Frontier> {
    let (fingerprint, variables) = (u128::from_le_bytes(input.raw()?), input.list(Decoder::index)?);
    let (upper_bound, unbounded) = (input.real()?, input.choice(&UNBOUNDEDNESS)?);
    let (points, width) = (input.list(Decoder::reals)?, input.index()?);
    let read_all = |input: &mut Decoder| input.list(|input| read_subproblem(input, width));
    let (queued, stuck) = (read_all(input)?, read_all(input)?);
    let (mut proof, mut narrow, mut verified) = (None, Vec::new(), Vec::new());
    if format >= 2 {
        proof = input.optional(|input| {
            Ok(StoredProof { witness: input.ranges()?, objective: input.range()?, point: input.reals()? })
        })?;
        narrow = read_all(input)?;
        verified = input.list(|input| {
            let (subproblem, content) = (read_subproblem(input, width)?, input.choice(&CONTENTS)?);
            Ok(Verified {
                subproblem,
                region: Arc::new(Region { content, outer: input.ranges()?, inner: input.ranges()? }),
            })
        })?;
    }
    let folded = if format >= 3 { input.list(Decoder::index)? } else { Vec::new() };
    let key = ComponentKey { fingerprint, variables, folded };
    let of_proof = proof.iter().flat_map(|proof| [proof.witness.len(), proof.point.len()]);
    let of_regions = verified.iter().flat_map(|found| [found.region.outer.len(), found.region.inner.len()]);
    let mut lengths = points.iter().map(Vec::len).chain(of_proof).chain(of_regions);
    if width < key.variables.len() || lengths.any(|length| length != key.variables.len()) {
        return Err(damaged("its sizes disagree"));
    }
    Ok(Frontier { key, upper_bound, unbounded, points, queued, stuck, proof, narrow, verified })
}

fn write_subproblem(out: &mut Encoder, subproblem: &Subproblem) -> io::Result<()> {
    out.real(subproblem.bound)?;
    out.integer(subproblem.depth.into())?;
    subproblem.ranges.iter().try_for_each(|&range| out.range(range))
}

fn read_subproblem(input: &mut Decoder, width: usize) -> io::Result<Subproblem> {
    let (bound, depth) = (input.real()?, input.integer()?.try_into().map_err(|_| damaged("a depth is too large"))?);
    input.expect(width.saturating_mul(size_of::<[f64; 2]>()))?;
    let mut ranges: Vec<Interval> = Vec::with_capacity(width);
    for _ in 0..width {
        ranges.push(input.range()?);
    }
    Ok(Subproblem { bound, ranges: ranges.into(), depth, warm: None, step: None })
}
