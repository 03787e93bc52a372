//! Stored results, for users of the library.

use std::path::Path;

use crate::analysis::solution::Solution;
use crate::{Result, Water};

/// The solution at one stored time. Reading it needs no MPI, and takes the whole mesh.
pub struct Snapshot(Solution);

impl Snapshot {
    /// Reads the snapshot at `time` from a results folder, or without a time the last.
    pub fn read(folder: impl AsRef<Path>, time: Option<f64>) -> Result<Self> {
        Solution::read(folder.as_ref(), time).map(Self)
    }

    /// The simulated time, in seconds.
    pub fn time(&self) -> f64 {
        self.0.snapshot.time
    }

    /// The water at a point (with y = 0 in 1D); nothing off the mesh.
    pub fn water_at(&self, point: [f64; 2]) -> Option<Water> {
        self.0.at(point)
    }
}
