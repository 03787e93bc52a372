//! What users do with stored results: sample them, compare them, and look at them.

pub mod compare;
pub mod converge;
pub mod examples;
pub mod grid;
mod means;
pub mod report;
pub mod sample;
pub mod solution;
pub mod ugrid;
