//! Whole searches, judged by the reference arithmetic.

mod agreement;
mod components;
mod corners;
mod integers;
mod numbers;
mod ordinary;
mod planted;
mod points;
mod size;
mod starts;
