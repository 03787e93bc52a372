//! All of MPI and METIS. One rank is the parallel code with no neighbours.

mod comm;
mod exact_sum;
pub mod runtime;

pub use comm::Comm;
pub use exact_sum::ExactSum;
