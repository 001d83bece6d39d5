//! The pipes between the coordinator and the relay.
//!
//! | direction | line | then |
//! |---|---|---|
//! | out | a zero byte, `TICKET LENGTH` | the order |
//! | in | `slots COUNT` | nothing: this many orders can be carried out at once |
//! | in | `done TICKET LENGTH` | the reply |
//! | in | `lost TICKET REASON` | nothing |
//!
//! The zero byte sets an order apart from the lines of the log, which share its pipe.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use super::Source;
use crate::effort::Stop;

pub enum Message {
    Slots(usize),
    Done(u64, Vec<u8>),
    Lost(u64, String),
}

pub struct Link {
    pub(super) source: Source,
    output: Box<dyn Write + Send>,
    inbox: Receiver<Message>,
}

impl Link {
    /// The end of the input interrupts the search, so that a coordinator never outlives its relay for long.
    pub fn new(
        source: Source,
        input: impl Read + Send + 'static,
        output: impl Write + Send + 'static,
        stop: &Stop,
    ) -> Link {
        let ((sender, inbox), interrupt) = (channel(), stop.interrupt.clone());
        std::thread::spawn(move || {
            let mut input = BufReader::new(input);
            while read_message(&mut input).is_some_and(|message| sender.send(message).is_ok()) {}
            interrupt.store(true, Ordering::Relaxed);
        });
        Link { source, output: Box::new(output), inbox }
    }

    pub(super) fn send(&mut self, ticket: u64, order: &[u8]) -> io::Result<()> {
        // In one piece, since another thread writes the log to the same pipe.
        self.output.write_all(&[format!("\0{ticket} {}\n", order.len()).as_bytes(), order].concat())?;
        self.output.flush()
    }

    pub(super) fn receive(&self, patience: Duration) -> Option<Message> {
        self.inbox.recv_timeout(patience).ok()
    }
}

fn read_message(input: &mut impl BufRead) -> Option<Message> {
    let mut line = String::new();
    input.read_line(&mut line).ok()?;
    match line.strip_suffix('\n')?.splitn(3, ' ').collect::<Vec<_>>()[..] {
        ["slots", count] => Some(Message::Slots(count.parse().ok()?)),
        ["lost", ticket, reason] => Some(Message::Lost(ticket.parse().ok()?, reason.to_owned())),
        ["done", ticket, length] => {
            let mut reply = Vec::new();
            input.take(length.parse().ok()?).read_to_end(&mut reply).ok()?;
            Some(Message::Done(ticket.parse().ok()?, reply))
        }
        _ => None,
    }
}
