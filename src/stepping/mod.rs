//! Time stepping. `step` shows a step on one page, and `right_hand_side` the terms of an update.

mod attempt;
mod balance;
mod books;
mod bottleneck;
mod cfl;
mod failure;
mod first_mesh;
mod hancock;
mod initial;
mod judgement;
mod meeting;
mod mesh_velocity;
mod one_step;
mod operator;
mod paces;
mod part;
mod progress;
mod right_hand_side;
mod runge_kutta;
mod solver;
mod start;
mod step;
mod step_limits;
mod tally;
#[cfg(test)]
mod tests;
mod upkeep;
mod uplift;
mod view;

pub use bottleneck::Bottleneck;
pub use part::Column;
pub use progress::Named;
pub use solver::{Saved, Solver, Statistics};
pub use view::{View, Witness};
