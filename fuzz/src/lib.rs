//! The solver's parsers, from their own source files.

#[path = "../../src/error.rs"]
pub mod error;
#[path = "../../src/formats/mod.rs"]
pub mod formats;
#[path = "../../src/formula/mod.rs"]
pub mod formula;
