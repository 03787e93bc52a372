//! Shallow water solver: high-order discontinuous Galerkin on a mesh that moves with the waves.

mod case;
mod cli;
mod element;
mod error;
mod field;
mod formats;
mod formula;
mod mesh;
mod output;
mod parallel;
mod problem;

#[doc(hidden)]
pub use cli::main as command_line;
pub use error::{Error, ErrorKind, Result};
