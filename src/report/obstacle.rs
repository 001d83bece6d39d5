//! What holds the bound back, in words, with the advice that follows from it.

use super::decimal::{above, below, rounded, shortest};
use super::names::{Names, listed};
use crate::outcome::Obstacle;

/// How many variables a note names, and to how many digits it gives a value.
const NAMED_VARIABLES: usize = 5;
const DIGITS: usize = 7;

pub fn obstacle_note(obstacle: &Obstacle, names: Names, maximize: bool) -> String {
    match obstacle {
        Obstacle::Far { variables, has_bounds, overflow } => {
            let variables = listed(variables.iter().map(|&index| names.variable(index).into_owned()), NAMED_VARIABLES);
            let (cause, bounds) = match has_bounds {
                true => (format!("the bounds of {variables} are too wide"), "tighter ones"),
                false => (format!("no finite bounds are known for {variables}"), "bounds"),
            };
            match overflow {
                None => format!("{cause}: give them {bounds}"),
                Some((term, reach)) => {
                    let within =
                        reach.map_or(String::new(), |reach| format!(", at most -{0} to {0},", shortest(reach)));
                    format!("{cause}: give them {bounds}{within} that keep {} from overflowing", names.formula(term))
                }
            }
        }
        Obstacle::Folded { variables } => {
            let variables = listed(variables.iter().map(|&index| names.variable(index).into_owned()), NAMED_VARIABLES);
            format!(
                "each solution has copies along {variables}, which box_tol cannot list: bound them more tightly, or set disable=symmetry"
            )
        }
        Obstacle::Margin => {
            "the margin for rounded data keeps this linear program open: require_proof=1 takes it away".to_owned()
        }
        Obstacle::Singular { term, near, elsewhere, is_rounded } => {
            let place = listed(
                near.iter().map(|&(index, value)| format!("{} = {}", names.variable(index), rounded(value, DIGITS))),
                NAMED_VARIABLES,
            );
            let rest = elsewhere.map_or(String::new(), |bound| match maximize {
                true => format!(" (elsewhere the objective is at most {})", above(-bound, DIGITS)),
                false => format!(" (elsewhere the objective is at least {})", below(bound, DIGITS)),
            });
            let rounding =
                if *is_rounded { "; if 0/0 was meant, a rounded constant has made it a true pole" } else { "" };
            format!(
                "{} has no bound near {place}{rest}: exclude that place by a bound or a constraint{rounding}",
                names.formula(term)
            )
        }
    }
}
