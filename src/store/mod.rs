//! The HDF5 files, written and read. `docs/results.md` gives their layouts.

pub mod checkpoint;
pub mod disk;
pub mod drawing;
pub mod hash;
pub mod layout;
pub mod rasters;
mod setting;
mod shared_file;
mod slabs;
pub mod solution;
pub mod stored;
pub mod terrain;
mod version_1;
mod xdmf;
