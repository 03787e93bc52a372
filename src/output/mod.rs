//! The files of a results folder. `docs/results.md` describes each.

mod checkpoint;
mod disk;
mod folder;
mod gauge_search;
mod gauges;
mod history;
pub mod layout;
mod maps;
pub mod measures;
mod recorder;
mod shared_file;
mod slabs;
mod solution;
pub mod stored;
pub mod summary;
mod xdmf;

pub use checkpoint::{Checkpoint, Identity};
pub use folder::{Existing, Folder};
pub use maps::MapGrid;
pub use recorder::Recorder;
pub use solution::snapshot_bytes;
