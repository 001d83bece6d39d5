//! Runs work on a thread of its own, so that the caller can keep the limits whatever that work is doing.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::heap;

/// The limits are looked at this often, and sooner if memory could run out before.
const LONGEST_WAIT: f64 = 0.01;
const SHORTEST_WAIT: f64 = 0.0005;
/// About as fast as a process can take fresh memory.
const BYTES_PER_SECOND: f64 = 4e9;
/// The rest of the limit is for the answer, and for what is taken between two looks.
const HALT_SHARE: f64 = 0.95;

/// Why the caller no longer waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overrun {
    Time,
    Memory,
}

pub struct Outbox<M>(Sender<M>);

impl<M> Outbox<M> {
    /// Nobody may be listening any more.
    pub fn send(&self, message: M) {
        heap::unhalted(|| _ = self.0.send(message));
    }
}

pub struct Supervised<M> {
    inbox: Receiver<M>,
    thread: Option<JoinHandle<()>>,
    /// In bytes, for the whole process.
    resident_limit: Option<f64>,
    next_look: Instant,
}

impl<M: Send + 'static> Supervised<M> {
    /// If no thread can be started, the work is done here and now, unless memory is the reason. Dropping the result does
    /// not end the thread.
    pub fn start(resident_limit: Option<f64>, work: impl FnOnce(&Outbox<M>) + Send + 'static) -> Self {
        let (sender, inbox) = channel();
        let pending = Arc::new(Mutex::new(Some(move || work(&Outbox(sender)))));
        let run = move || {
            let work = pending.lock().ok().and_then(|mut pending| pending.take());
            work.into_iter().for_each(|work| work());
        };
        let thread = std::thread::Builder::new().spawn(run.clone()).ok();
        match thread {
            Some(_) => {}
            None if resident_limit.is_some() && heap::address_space().is_some() => heap::halt_other_threads(),
            None => run(),
        }
        Supervised { inbox, thread, resident_limit, next_look: Instant::now() + Duration::from_millis(2) }
    }

    /// Waits for the next message, which the work must send. If it has panicked, the panic goes on here.
    pub fn next(&mut self, mut is_overdue: impl FnMut() -> bool) -> Result<M, Overrun> {
        loop {
            if Instant::now() >= self.next_look {
                self.look_at_memory();
            }
            // What has been sent is taken first, so that the answer knows all that it can.
            let overrun =
                heap::is_halted().then_some(Overrun::Memory).or_else(|| is_overdue().then_some(Overrun::Time));
            let patience = overrun.map_or(self.next_look.saturating_duration_since(Instant::now()), |_| Duration::ZERO);
            match (self.inbox.recv_timeout(patience), overrun) {
                (Ok(message), _) => return Ok(message),
                (Err(_), Some(overrun)) => return Err(overrun),
                (Err(RecvTimeoutError::Timeout), None) => {}
                (Err(RecvTimeoutError::Disconnected), None) => {
                    let panic = self.thread.take().and_then(|thread| thread.join().err());
                    std::panic::resume_unwind(panic.unwrap_or_else(|| Box::new("the work ended with no result")));
                }
            }
        }
    }

    fn look_at_memory(&mut self) {
        let room = self.resident_limit.map_or(f64::INFINITY, |limit| HALT_SHARE * limit - heap::resident_bytes());
        if room < 0.0 && self.resident_limit.is_some_and(|limit| heap::exceeds(HALT_SHARE * limit)) {
            heap::halt_other_threads();
        }
        let wait = (room / BYTES_PER_SECOND).clamp(SHORTEST_WAIT, LONGEST_WAIT);
        self.next_look = Instant::now() + Duration::from_secs_f64(wait);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_never_looks_up_is_left_behind_after_its_last_message() {
        let ((release, blocked), (sent, has_sent)) = (channel::<()>(), channel());
        let mut work = Supervised::start(None, move |outbox| {
            outbox.send(7);
            sent.send(()).unwrap();
            _ = blocked.recv();
        });
        has_sent.recv().unwrap();
        assert_eq!([work.next(|| true), work.next(|| true)], [Ok(7), Err(Overrun::Time)]);
        drop(release);
    }

    #[test]
    #[should_panic(expected = "in the work")]
    fn a_panic_reaches_the_caller() {
        _ = Supervised::<()>::start(None, |_| panic!("in the work")).next(|| false);
    }
}
