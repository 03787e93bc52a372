//! The weak form. For each unknown `U` of `(h, hu, hv, B)`, each mode `phi` and each element `K`
//! whose points move at `W`:
//!
//! ```text
//! d/dt int_K U phi = int_K (F(U) - U W) . grad phi  -  int_dK phi H*  +  int_K phi S
//!                    `volume`                          `faces`           `volume`, and forcing
//! ```
//!
//! This is the paper's (2.18), with `S = -g h grad(eta)` in place of the pressure and the bed's
//! slope. `H*` is the numerical flux, from the `traces` on both sides or the `boundaries`.

pub mod bed;
mod boundaries;
mod discharge;
mod faces;
mod interior;
mod monitor;
pub mod records;
pub mod restoration;
mod solution;
mod stage;
pub mod state;
mod traces;
mod undisturbed;
mod volume;
mod weirs;

pub use boundaries::Boundaries;
pub use discharge::Section;
pub use faces::{FluxSettings, face_fluxes};
pub use interior::{Interior, Sample, store_column};
pub use monitor::Monitor;
pub use solution::Solution;
pub use stage::{Stage, StageTime};
pub use traces::{SideSummary, Traces};
pub use volume::VolumeTerms;
pub use weirs::Overtopping;
