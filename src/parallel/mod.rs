//! All of MPI. One rank is the parallel code with no neighbours.

mod comm;
mod exact_sum;
mod extremes;
mod halo;
mod parcels;
pub mod runtime;

pub use comm::Comm;
pub use exact_sum::ExactSum;
pub use extremes::{Any, Largest, Least};
pub use halo::{Halo, Route};
