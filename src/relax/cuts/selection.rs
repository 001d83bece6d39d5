//! Chooses among a round's cuts: the deepest, and no two that point the same way.

use super::round::Candidate;

const MAX_COSINE: f64 = 0.7;
/// A cut must reach this share of the best score.
const MIN_SCORE_SHARE: f64 = 0.01;

/// Keeps at most `count` cuts with at most `entries` entries. Gives the work done.
pub fn select(found: &mut Vec<Candidate>, columns: usize, count: usize, mut entries: usize) -> u64 {
    found.sort_by(|a, b| b.score.total_cmp(&a.score));
    let mut offered = std::mem::take(found);
    let least = offered.get(offered.len() / 10).map_or(0.0, |good| MIN_SCORE_SHARE * good.score);
    offered.retain(|candidate| candidate.score >= least);
    // For each column, the chosen cuts that have it, with their entry over their length.
    let mut chosen: Vec<Vec<(usize, f64)>> = vec![Vec::new(); columns];
    let (mut cosines, mut work) = (Vec::new(), columns);
    for candidate in offered {
        let own = &candidate.cut.entries;
        if cosines.len() == count || own.len() > entries {
            break;
        }
        let length = own.iter().map(|entry| entry.1 * entry.1).sum::<f64>().sqrt();
        cosines.fill(0.0);
        for &(column, entry) in own {
            chosen[column as usize].iter().for_each(|&(other, share)| cosines[other] += share * entry / length);
            work += 1 + chosen[column as usize].len() / 2;
        }
        if cosines.iter().all(|&cosine| cosine <= MAX_COSINE) {
            own.iter().for_each(|&(column, entry)| chosen[column as usize].push((cosines.len(), entry / length)));
            entries -= own.len();
            cosines.push(0.0);
            found.push(candidate);
        }
    }
    work as u64
}
