//! Rasters on one grid, at a series of times.

use super::dates::Instant;
use super::raster::{RasterFile, unless_void};
use crate::error::Result;

/// Its layers are read on demand.
pub struct Stack {
    /// In seconds, rising.
    pub times: Vec<f64>,
    /// The date that the times count from, or none if they count from the start of the run.
    pub since: Option<Instant>,
    /// The period of each layer, if the file says that its values are sums or means over one.
    pub periods: Option<Vec<[f64; 2]>>,
    /// Whether it calls the values the components to the true east or north.
    pub is_geographic: bool,
    pub(super) layers: Box<dyn Fn(usize) -> Result<RasterFile>>,
}

impl Stack {
    pub fn layer(&self, index: usize) -> Result<RasterFile> {
        (self.layers)(index)
    }

    /// What a running total has gained since the layer before.
    pub fn gain(&self, index: usize, nodata: f64) -> Result<RasterFile> {
        let (before, after) = (self.layer(index - 1)?, self.layer(index)?);
        RasterFile::new(after.size, after.transform, move |window, gains| {
            let totals = after.read(window)?.into_iter().zip(before.read(window)?);
            for (gain, (after, before)) in gains.iter_mut().zip(totals) {
                *gain = unless_void(after, nodata) - unless_void(before, nodata);
            }
            Ok(())
        })
    }
}
