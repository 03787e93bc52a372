//! The files of a results folder. `docs/results.md` describes each.

pub mod layout;
pub mod stored;
pub mod summary;
