//! Relaxations and their bounds hold at feasible points, whatever the floating-point guesses are.

mod bounds;
mod cuts;
mod rows;
