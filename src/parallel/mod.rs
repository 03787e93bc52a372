//! All of MPI and METIS. One rank is the parallel code with no neighbours.

mod comm;
mod exact_sum;
mod ghosts;
mod halo;
pub mod partition;
mod piece;
pub mod runtime;
mod subdomain;

pub use comm::Comm;
pub use exact_sum::ExactSum;
pub use halo::{Halo, Route};
pub use piece::Piece;
pub use subdomain::{Link, Slot, Subdomain};
