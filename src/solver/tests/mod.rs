//! Whole searches, judged by the reference arithmetic.

mod agreement;
mod aims;
mod alternatives;
mod components;
mod cones;
mod corners;
mod diagnosis;
mod integers;
mod numbers;
mod ordinary;
mod planted;
mod points;
mod priorities;
mod size;
mod starts;
mod structure;
mod threads;
