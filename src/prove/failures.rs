//! Remembers the guesses that resisted proof, and decides how hard the next one is tried.

use crate::local::Guess;
use crate::model::Model;
use crate::settings::Gap;

/// Objectives this near, relatively, are taken to belong to one local minimizer.
const SAME_OBJECTIVE: f64 = 1e-9;
const MAX_REMEMBERED: usize = 64;
/// Proofs that fail get this much work, and this share of all work on points.
const FREE_WORK: u64 = 2_000_000;
const WORK_SHARE: f64 = 0.2;

pub struct Failures {
    /// A number that identifies each local minimizer or root, and how often it was found.
    marks: Vec<(f64, u32)>,
    work: u64,
    /// A gap below the best of their objectives.
    to_beat: f64,
}

/// All roots of a system have one objective, so a weighted sum of coordinates tells them apart.
fn mark(model: &Model, guess: &Guess) -> f64 {
    let weighted = || guess.point.iter().zip(2..).map(|(value, place)| value * f64::from(place).sqrt()).sum();
    if model.is_system() { weighted() } else { guess.objective }
}

impl Failures {
    pub fn new() -> Self {
        Failures { marks: Vec::new(), work: 0, to_beat: f64::INFINITY }
    }

    fn count_of(&mut self, mark: f64) -> Option<&mut u32> {
        let is_same = |other: f64| (other - mark).abs() <= SAME_OBJECTIVE * other.abs();
        self.marks.iter_mut().find(|failure| is_same(failure.0)).map(|failure| &mut failure.1)
    }

    pub fn are_beaten_by(&self, guess: &Guess) -> bool {
        guess.objective < self.to_beat
    }

    /// `None` if the guess is not worth an attempt, or else whether to try hardest. Beyond the budget only a new best
    /// point is tried. One that has failed is tried again when the number of times it was found is a power of two.
    pub fn effort(&mut self, model: &Model, guess: &Guess, all_work: u64) -> Option<bool> {
        let has_budget = self.work <= FREE_WORK + (WORK_SHARE * all_work as f64) as u64;
        (has_budget || self.are_beaten_by(guess) || guess.violation == 0.0).then_some(())?;
        let Some(count) = self.count_of(mark(model, guess)) else { return Some(has_budget) };
        *count = count.saturating_add(1);
        (*count < 4 || count.is_power_of_two() || guess.violation == 0.0).then_some(true)
    }

    pub fn record(&mut self, model: &Model, guess: &Guess, gap: Gap, work: u64) {
        (self.work, self.to_beat) = (self.work + work, self.to_beat.min(gap.threshold(guess.objective)));
        let mark = mark(model, guess);
        if self.count_of(mark).is_none() {
            self.marks.truncate(MAX_REMEMBERED - 1);
            self.marks.insert(0, (mark, 1));
        }
    }
}
