//! Shallow water solver: high-order discontinuous Galerkin on a mesh that moves with the waves.
//!
//! Build a [`Case`] from the same TOML that the `shoalmesh` program reads, [`run`] it while
//! watching each [`Step`], and sample a [`Snapshot`] of the results. A program that does so runs
//! alone or under `mpirun`, where every rank makes the same calls.
//!
//! ```no_run
#![doc = include_str!("../examples/standing_wave.rs")]
//! ```

#![warn(missing_docs)]

mod analysis;
mod case;
mod cli;
mod dg;
mod domain;
mod element;
mod error;
mod field;
mod forcing;
mod formats;
mod formula;
mod limiters;
mod mesh;
mod motion;
mod output;
mod parallel;
mod physics;
mod predictor;
mod problem;
mod simd;
mod simulation;
mod snapshot;
mod stepping;
mod store;
mod subgrid;
mod sweep;
mod volumes;

pub use case::Case;
#[doc(hidden)]
pub use cli::main as command_line;
pub use element::Water;
pub use error::{Error, ErrorKind, Result};
pub use output::Existing;
pub use output::summary::{Moment, Norms, Seconds, Status, Summary, Volume};
pub use simulation::{Step, run};
pub use snapshot::Snapshot;
