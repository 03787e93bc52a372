//! Shallow water solver: high-order discontinuous Galerkin on a mesh that moves with the waves.

mod element;
mod error;
mod formats;
mod formula;
mod mesh;
mod output;
mod parallel;

pub use error::{Error, ErrorKind, Result};
