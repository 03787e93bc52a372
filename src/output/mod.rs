//! What a run records as it goes, and the folder that holds it. `docs/results.md` describes each
//! file.

mod checkpoint;
mod discharges;
mod folder;
mod gauge_rows;
mod gauge_search;
mod gauges;
mod history;
mod identity;
mod maps;
pub mod measures;
mod recorder;
mod series;
pub mod summary;
mod tiles;

pub use checkpoint::Checkpoint;
pub use folder::{Existing, Folder};
pub use identity::Identity;
pub use maps::MapGrid;
pub use recorder::Recorder;
