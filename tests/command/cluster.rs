//! The cluster's accounting, with this test as a relay that loses and mixes up shards.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};

use serde_json::Value;

use super::long_runs::{NO_GAP, SHEETS, assert_true_of_sheets};
use super::{Folder, assert_contains, assert_proves};

/// Loose enough to be quick, and tight enough to need many slices.
const GAP: &str = "abs_gap=2e-4";

fn done(ticket: &str, reply: &[u8]) -> Vec<u8> {
    [format!("done {ticket} {}\n", reply.len()).as_bytes(), reply].concat()
}

fn lost(ticket: &str) -> Vec<u8> {
    format!("lost {ticket} its worker died\n").into_bytes()
}

/// A worker's process, which ends with its input.
struct Worker(Child);

impl Worker {
    fn send(&mut self, order: &[u8]) {
        let message = [format!("{}\n", order.len()).as_bytes(), order].concat();
        self.0.stdin.as_mut().unwrap().write_all(&message).unwrap();
    }

    fn reply(&mut self, order: &[u8]) -> Vec<u8> {
        self.send(order);
        let (mut output, mut line) = (BufReader::new(self.0.stdout.as_mut().unwrap()), String::new());
        output.read_line(&mut line).unwrap();
        let mut reply = vec![0; line.trim_end().parse().unwrap()];
        output.read_exact(&mut reply).unwrap();
        reply
    }
}

impl Folder {
    fn worker(&self) -> Worker {
        let mut command = self.command(&["--internal-slice"]);
        Worker(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    /// `relay` gets each order with its number and ticket, and gives the messages to send, or `None` to hang up.
    fn coordinate(&self, options: &[&str], mut relay: impl FnMut(usize, &str, &[u8]) -> Option<Vec<u8>>) -> Value {
        let fixed = ["--internal-coordinate", "m", "json=m.json", "threads=1", "time_limit=120"];
        let mut command = self.command(&[&fixed, options].concat());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (mut input, mut output) = (child.stdin.take(), BufReader::new(child.stdout.take().unwrap()));
        input.as_mut().unwrap().write_all(b"slots 3\n").unwrap();
        let (mut line, mut orders) = (String::new(), 0);
        while output.read_line(&mut line).unwrap() > 0 {
            if let Some((ticket, length)) = line.strip_prefix('\0').and_then(|line| line.trim_end().split_once(' ')) {
                let mut order = vec![0; length.parse().unwrap()];
                output.read_exact(&mut order).unwrap();
                // A coordinator that has its answer no longer listens.
                input.take_if(|input| relay(orders, ticket, &order).is_none_or(|text| input.write_all(&text).is_err()));
                orders += 1;
            }
            line.clear();
        }
        assert!(child.wait().unwrap().success());
        self.json("m.json")
    }
}

#[test]
fn lost_damaged_misplaced_and_repeated_replies_change_nothing() {
    let folder = Folder::with_model(SHEETS);
    let mut worker = folder.worker();
    let mut last_reply = Vec::new();
    let result = folder.coordinate(&[GAP], |number, ticket, order| {
        Some(match number {
            1 => lost(ticket),
            2 => done(ticket, &last_reply),
            3 => done(ticket, &last_reply[..last_reply.len() - 1]),
            _ => {
                last_reply = worker.reply(order);
                [done(ticket, &last_reply), done(ticket, &last_reply), lost(ticket)].concat()
            }
        })
    });
    assert_proves(&result, 1.0);
    assert_true_of_sheets(&result);
    let message = result["message"].as_str().unwrap();
    for reason in ["its worker died", "its reply was to another order", "its reply could not be read"] {
        assert_contains(message, reason);
    }
    assert!(!message.contains("went on without it"), "{message}");
}

#[test]
fn a_shard_that_never_comes_back_keeps_its_bound_and_its_boxes() {
    let folder = Folder::with_model(SHEETS);
    let mut worker = folder.worker();
    folder.solve(&[&["checkpoint=c", "node_limit=200", "disable=decomposition"][..], &NO_GAP].concat());
    let options =
        [&["resume=c", "checkpoint=c", "checkpoint_interval=0", "disable=decomposition"][..], &NO_GAP].concat();
    let result = folder.coordinate(&options, |number, ticket, order| {
        // What a kill would leave while all three shards are out. The first two saves may be from before.
        for _ in (0..3).filter(|_| number == 2) {
            while std::fs::rename(folder.path("c"), folder.path("killed")).is_err() {
                std::thread::sleep(std::time::Duration::from_millis(2));
            }
        }
        match number {
            0..2 => Some(Vec::new()),
            2..6 => Some(done(ticket, &worker.reply(order))),
            _ => None,
        }
    });
    assert_eq!(result["status"], "interrupted");
    assert_true_of_sheets(&result);
    let killed = folder.solve(&["resume=killed", "node_limit=0", "disable=decomposition"]);
    assert_true_of_sheets(&killed);
    assert_eq!(killed["lower_bound"], result["lower_bound"], "the first shard holds the least bound");
}

#[test]
fn a_cluster_that_keeps_failing_is_given_up() {
    let folder = Folder::with_model(SHEETS);
    let result = folder.coordinate(&[GAP], |_, ticket, _| Some(lost(ticket)));
    assert_proves(&result, 1.0);
    assert_contains(result["message"].as_str().unwrap(), "the search went on without it");
}

#[test]
fn the_node_limit_counts_the_workers_nodes() {
    let folder = Folder::with_model(SHEETS);
    let mut worker = folder.worker();
    let mut orders = 0;
    let result = folder.coordinate(&[&["node_limit=20000"][..], &NO_GAP].concat(), |_, ticket, order| {
        orders += 1;
        Some(done(ticket, &worker.reply(order)))
    });
    assert_eq!((&result["status"], &result["stats"]["nodes"]), (&"limit".into(), &20000.into()));
    assert!(orders > 0);
}

#[test]
fn a_worker_refuses_a_damaged_order() {
    let folder = Folder::with_model("");
    let mut worker = folder.worker();
    worker.send(b"nonsense");
    assert_contains(&super::printed(worker.0.wait_with_output().unwrap(), 1), "cannot read the order");
}

#[test]
fn workers_stop_at_the_cutoff() {
    let folder = Folder::with_model(SHEETS);
    let mut worker = folder.worker();
    let mut orders = 0;
    let result = folder.coordinate(&["cutoff=0.9998"], |_, ticket, order| {
        orders += 1;
        Some(done(ticket, &worker.reply(order)))
    });
    assert_true_of_sheets(&result);
    assert!(result["status"] == "cutoff" && orders > 0, "{}", result["message"]);
}

#[test]
fn a_worker_that_goes_from_run_to_run_keeps_nothing_of_the_last() {
    let folder = Folder::with_model(SHEETS);
    let mut worker = folder.worker();
    for options in [&[GAP][..], &[GAP, "disable=decomposition", "node_limit=20000"], &[GAP]] {
        let mut orders = 0;
        let result = folder.coordinate(options, |_, ticket, order| {
            orders += 1;
            Some(done(ticket, &worker.reply(order)))
        });
        assert_true_of_sheets(&result);
        let message = result["message"].as_str().unwrap();
        assert!(orders > 1 && !message.contains("taken back"), "{message}");
    }
}
