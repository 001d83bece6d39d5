//! The suffix `priority`.

use crate::effort::{Method, MethodSet};
use crate::outcome::Status;
use crate::settings::Settings;
use crate::testing::{solve, written};

/// One split of `key` refutes the first three rows. Splitting the knapsack's variables first repeats that many times.
#[test]
fn the_integer_with_the_highest_priority_is_split_first() {
    let variables = String::from_iter((0..10).map(|index| format!("x{index} 0 1 integer; ")));
    let sum = String::from_iter((0..10).map(|index| format!(" + 2.{index}1 * x{index}")));
    let rows = format!("key + other = 1; key - other <= 0.5; 2 * other - key <= 1.5; {sum} >= 11.005");
    let mut problem = written::problem(&format!("key 0 1 integer; other 0 1 integer; {variables}min {sum}; {rows}"));
    for kept in [&[Method::Propagation][..], &[Method::Propagation, Method::Relaxation]] {
        let disabled: MethodSet = Method::ALL.iter().copied().filter(|method| !kept.contains(method)).collect();
        let mut nodes = |priority: f64| {
            problem.variables[..2].iter_mut().for_each(|own| own.priority = priority);
            let outcome = solve(&problem, &Settings { disabled, ..Settings::default() });
            assert_eq!(outcome.status, Status::Infeasible);
            outcome.nodes
        };
        let (first, last) = (nodes(1.0), nodes(-1.0));
        assert!(first <= 3 && last > 30, "{first} {last}");
    }
}

#[test]
fn an_unbounded_integer_does_not_keep_the_others_waiting() {
    let variables = "a -inf inf integer; b 0 inf integer; c 0 1 integer; d 0 20 integer";
    let second = "8 * a - 10 * d * d - 6 * c - 12 * b";
    let rows = format!("11 * a - 10 * b + 11 * c - 2 * d * b = -9; {second} >= 6; {second} <= 7.5");
    let mut problem = written::problem(&format!("{variables}; min 9 * c + sin(-9 * d); {rows}"));
    problem.variables.iter_mut().zip([4.0, 6.0, 1.0, 2.0]).for_each(|(own, priority)| own.priority = priority);
    assert_eq!(solve(&problem, &Settings { node_limit: Some(50_000), ..Settings::default() }).status, Status::Optimal);
}
