//! Interval Newton steps on a model's equations or on its optimality conditions.

mod equations;
mod fritz_john;
mod lagrangian;
mod linear;
mod systems;

pub use equations::{Newton, Scheme, side_at, step_from};
pub use fritz_john::{FritzJohn, keep_walls};
pub use lagrangian::{ActiveRow, Lagrangian};
pub use linear::{LinearSystem, MAX_UNKNOWNS, Preconditioner};
pub use systems::NewtonSystems;
