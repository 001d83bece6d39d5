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
