//! An approximate inverse of a basis, one sparse row at a time. No dense matrix is ever stored.

use super::elimination::Column;
use super::{Basis, LocalSolver};

/// An order in which to solve for the unknowns: a triangular front, a core, and a triangular back.
pub struct Inverse<'b> {
    /// A row, the unknown that it alone decides at its turn, and the reciprocal of their derivative.
    front: Vec<(usize, usize, f64)>,
    back: Vec<(usize, usize, f64)>,
    whole: &'b Basis,
    core: Option<Basis>,
}

/// Takes out, over and over, a member with one neighbour left, together with that neighbour.
fn peel(neighbours: [&[Vec<usize>]; 2], is_left: [&mut [bool]; 2]) -> Vec<(usize, usize)> {
    let ([of_member, of_neighbour], [member_is_left, neighbour_is_left]) = (neighbours, is_left);
    let mut counts: Vec<usize> =
        of_member.iter().map(|list| list.iter().filter(|&&k| neighbour_is_left[k]).count()).collect();
    let mut ready: Vec<usize> = (0..counts.len()).filter(|&member| counts[member] == 1).collect();
    let mut pairs = Vec::new();
    while let Some(member) = ready.pop() {
        let neighbour = of_member[member].iter().find(|&&neighbour| neighbour_is_left[neighbour]);
        let Some(&neighbour) = neighbour.filter(|_| member_is_left[member]) else { continue };
        (member_is_left[member], neighbour_is_left[neighbour]) = (false, false);
        pairs.push((member, neighbour));
        for &other in &of_neighbour[neighbour] {
            counts[other] = counts[other].saturating_sub(1);
            ready.extend((counts[other] == 1).then_some(other));
        }
    }
    pairs
}

impl<'b> Inverse<'b> {
    /// The rows of the true inverse. Each costs a solve with the whole basis.
    pub fn whole(basis: &'b Basis) -> Self {
        Inverse { front: Vec::new(), back: Vec::new(), whole: basis, core: None }
    }

    /// Solves one row at a time wherever it can. That is cheap, but errors may grow along a chain of rows.
    pub fn peeled(basis: &'b Basis, solver: &mut LocalSolver) -> Option<Self> {
        let evaluator = &solver.evaluator;
        let (variables, rows) = (evaluator.gradient.len(), evaluator.model.rows.len());
        let (mut row_is_left, mut unknown_is_left) = (vec![false; rows], vec![false; variables]);
        basis.unknowns.iter().for_each(|&unknown| unknown_is_left[unknown] = true);
        let (mut of_row, mut of_unknown) = (vec![Vec::new(); rows], vec![Vec::new(); variables]);
        for &row in &basis.rows {
            row_is_left[row] = true;
            for (unknown, _) in evaluator.row_gradient(row).filter(|&(j, entry)| unknown_is_left[j] && entry != 0.0) {
                of_row[row].push(unknown);
                of_unknown[unknown].push(row);
            }
        }
        let with_weight = |(row, unknown): (usize, usize)| {
            let entry = evaluator.row_gradient(row).find(|entry| entry.0 == unknown);
            (row, unknown, entry.map_or(0.0, |entry| 1.0 / entry.1))
        };
        let front = peel([&of_row, &of_unknown], [&mut row_is_left, &mut unknown_is_left]);
        let back = peel([&of_unknown, &of_row], [&mut unknown_is_left, &mut row_is_left]);
        let front = front.into_iter().map(with_weight).collect();
        let back = back.into_iter().rev().map(|(unknown, row)| with_weight((row, unknown))).collect();
        let core_rows: Vec<usize> = basis.rows.iter().copied().filter(|&row| row_is_left[row]).collect();
        let column = |variable: usize| Column {
            room: if unknown_is_left[variable] { basis.elimination.column(variable).size } else { 0.0 },
            users: 0,
            ..basis.elimination.column(variable)
        };
        solver.evaluator.work += 8 * solver.evaluator.jacobian.len() as u64;
        let core = Basis::choose(solver, &core_rows, (0..variables).map(column).collect())?;
        Some(Inverse { front, back, whole: basis, core: Some(core) })
    }

    /// Visits each unknown with its row of the inverse, as the model's rows and their weights, until `visit` refuses.
    /// Gives the work done.
    pub fn visit_rows(&self, mut visit: impl FnMut(usize, &[(usize, f64)]) -> bool) -> u64 {
        let core = self.core.as_ref().unwrap_or(self.whole);
        let (mut weights, mut row) = (vec![0.0; core.rows.len()], Vec::new());
        let mut goes_on = self.front.iter().all(|&(row, unknown, weight)| visit(unknown, &[(row, weight)]));
        let mut work = 0;
        for &unknown in &core.unknowns {
            if !goes_on {
                break;
            }
            let places = core.elimination.combination([(unknown, 1.0)].into_iter(), &mut weights);
            row.clear();
            let entries = places.clone().map(|place| (core.rows[place], std::mem::take(&mut weights[place])));
            row.extend(entries.filter(|entry| entry.1 != 0.0));
            goes_on = visit(unknown, &row);
            work += (places.len() * (2 + core.elimination.entries() / core.rows.len() / 2)) as u64;
        }
        _ = goes_on && self.back.iter().all(|&(row, unknown, weight)| visit(unknown, &[(row, weight)]));
        work
    }
}
