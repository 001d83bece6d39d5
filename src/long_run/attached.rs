//! The hooks through which a search is restored, saved, shared with a cluster and watched.

use std::time::{Duration, Instant};

use super::unsaved::Unsaved;
use crate::checkpoint::{self, Saver, Snapshot};
use crate::cluster::Coordinator;
use crate::enclose::short_list;
use crate::outcome::{Obstacle, Outcome, Progress};
use crate::search::{Hooks, Search, Slice};
use crate::solver;
use crate::supervisor::Outbox;

/// A search that is over sooner needs no provisional answer.
const FIRST_PAUSE: Duration = Duration::from_millis(10);
/// The pause after a provisional answer, or after its list of boxes, is this many times as long as making it.
const PAUSE_PER_ANSWER: u32 = 50;
/// With more subproblems there may be no time for a list after a signal, so one is made in advance.
const MAX_UNLISTED: usize = 200_000;
/// The user is told what holds the bound back once it has stood still for this long.
const STANDSTILL: Duration = Duration::from_secs(1);

pub enum Update {
    Progress(Progress),
    Provisional(Box<Outcome>),
    /// It can be given as it is.
    Decided(Box<Outcome>),
    Final(Box<Outcome>),
}

pub struct Attached<'a> {
    snapshot: Option<Snapshot>,
    saver: Option<Saver<'a>>,
    coordinator: Option<Coordinator<'a>>,
    unsaved: &'a Unsaved,
    saved_nodes: u64,
    outbox: &'a Outbox<Update>,
    /// The upper bound in the last progress, and the best objectives in the last provisional answer.
    reported_bound: f64,
    answered_with: [f64; 2],
    started: Instant,
    next_answer: Instant,
    next_list: Instant,
    /// The lower bound that has not moved, and when to look for the cause. `None` once one has been told.
    standstill: Option<(f64, Instant)>,
}

impl<'a> Attached<'a> {
    pub fn new(
        snapshot: Option<Snapshot>,
        saver: Option<Saver<'a>>,
        coordinator: Option<Coordinator<'a>>,
        unsaved: &'a Unsaved,
        outbox: &'a Outbox<Update>,
    ) -> Self {
        let (started, reported_bound, answered_with) = (Instant::now(), f64::INFINITY, [f64::INFINITY; 2]);
        let (next_answer, next_list) = (started + FIRST_PAUSE, started);
        Attached {
            snapshot,
            saver,
            coordinator,
            unsaved,
            saved_nodes: 0,
            outbox,
            reported_bound,
            answered_with,
            started,
            next_answer,
            next_list,
            standstill: Some((-f64::MAX, started + STANDSTILL)),
        }
    }

    fn send_progress(&mut self, search: &Search, refined_boxes: Option<usize>) {
        let reached = search.upper_bound();
        let new_incumbent = reached < std::mem::replace(&mut self.reported_bound, reached);
        let (lower_bound, upper_bound) = search.presolved.problem.in_user_sense(search.lower_bound(), reached);
        let (nodes, open_boxes) = (search.nodes(), search.subproblems() - search.settled());
        let obstacle = self.new_obstacle(search);
        let progress = Progress { lower_bound, upper_bound, nodes, open_boxes, refined_boxes, new_incumbent, obstacle };
        // A search without a box has no bound to speak of, and says in its answer that it is infeasible.
        if !search.is_infeasible() {
            self.outbox.send(Update::Progress(progress));
        }
    }

    fn new_obstacle(&mut self, search: &Search) -> Option<Obstacle> {
        let (bound, due) = self.standstill.as_mut()?;
        if search.lower_bound() - *bound > 1e-3 * (search.upper_bound() - *bound).min(1.0 + bound.abs()) {
            (*bound, *due) = (search.lower_bound(), Instant::now() + STANDSTILL);
        }
        (Instant::now() >= *due).then(|| *due = Instant::now() + STANDSTILL.max(self.started.elapsed()))?;
        solver::obstacle(search).inspect(|_| self.standstill = None)
    }

    fn after_work(&mut self, search: &Search, refined_boxes: Option<usize>) {
        if self.saver.is_some() && search.nodes() > self.saved_nodes {
            self.unsaved.announce();
        }
        self.send_progress(search, refined_boxes);
        let (now, has_new_point) = (Instant::now(), best_objectives(search) != self.answered_with);
        let lists = now >= self.next_list && search.subproblems() > MAX_UNLISTED && search.limit_reached().is_none();
        if lists || (has_new_point && now >= self.next_answer) {
            self.send_provisional(search, lists);
        }
    }

    fn send_provisional(&mut self, search: &Search, lists: bool) {
        let (start, mut outcome) = (Instant::now(), solver::provisional(search));
        (self.answered_with, self.next_answer) = (best_objectives(search), start + PAUSE_PER_ANSWER * start.elapsed());
        if lists {
            outcome.boxes = short_list(search);
            self.next_list = start + PAUSE_PER_ANSWER * start.elapsed();
        }
        self.outbox.send(Update::Provisional(outcome.into()));
    }
}

fn best_objectives(search: &Search) -> [f64; 2] {
    [search.upper_bound(), search.tolerant_bound()]
}

impl Hooks for Attached<'_> {
    fn start(&mut self, search: &mut Search) {
        self.snapshot.take().into_iter().for_each(|snapshot| checkpoint::restore(snapshot, search));
        self.saver.iter_mut().for_each(|saver| saver.start(search));
        self.coordinator.iter_mut().for_each(|coordinator| coordinator.start(search));
        self.send_progress(search, None);
    }

    fn delegate(&mut self, search: &mut Search, slice: Slice) -> bool {
        self.coordinator.as_mut().is_some_and(|coordinator| coordinator.advance(search, slice))
    }

    fn after_slice(&mut self, search: &Search) {
        self.after_work(search, None);
    }

    fn after_round(&mut self, search: &Search) {
        self.after_work(search, Some(search.settled()));
    }

    fn finish(&mut self, search: &mut Search) {
        self.coordinator.iter_mut().for_each(|coordinator| coordinator.recall_all(search));
        let has_news = best_objectives(search) != self.answered_with || search.upper_bound() == f64::INFINITY;
        if has_news && self.started.elapsed() >= FIRST_PAUSE {
            self.send_provisional(search, false);
        }
    }

    fn is_save_due(&self) -> bool {
        self.saver.as_ref().is_some_and(Saver::is_due)
    }

    fn save(&mut self, search: &mut Search) {
        if let Some(saver) = self.saver.as_mut().filter(|_| self.unsaved.announce()) {
            saver.save(search);
            self.saved_nodes = search.nodes();
            self.unsaved.mark_saved();
        }
    }

    fn decided(&mut self, outcome: &Outcome) {
        self.outbox.send(Update::Decided(outcome.clone().into()));
    }
}
