//! Values over the plane: on a grid, or at scattered points.

use crate::error::{Error, Result};

/// The customary mark of a void, assumed where a file names none.
pub(super) const NODATA: f64 = -9999.0;
/// 4 GB of values.
const MOST_CELLS: u64 = 500_000_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Surface {
    Grid(Raster),
    /// x, y and the value, all finite.
    Scattered(Vec<[f64; 3]>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Raster {
    pub columns: usize,
    pub rows: usize,
    /// As in GDAL: x = t0 + t1 column + t2 row, y = t3 + t4 column + t5 row, from the first cell's outer corner.
    pub transform: [f64; 6],
    /// Row by row; NaN where there is no data.
    pub values: Vec<f64>,
    pub declares_degrees: bool,
    pub epsg: Option<u16>,
}

impl Raster {
    /// A raster with room for its values, and none yet.
    pub(super) fn reserve(columns: u64, rows: u64, transform: [f64; 6]) -> Result<Self> {
        if !(1..=MOST_CELLS).contains(&columns.saturating_mul(rows)) {
            let problem =
                format!("the raster has {columns} x {rows} cells, and must have 1 to {MOST_CELLS}");
            return Err(
                Error::input(problem).mend("crop it to the mesh, with `gdal_translate -projwin`")
            );
        }
        let area = transform[1] * transform[5] - transform[2] * transform[4];
        if !area.is_normal() || !transform.iter().all(|entry| entry.is_finite()) {
            return Err(Error::input("the raster's cells have no finite place and size")
                .mend("correct its header"));
        }
        let (columns, rows, mut values) = (columns as usize, rows as usize, Vec::new());
        values.try_reserve_exact(columns * rows).map_err(|_| {
            Error::input(format!("{columns} x {rows} cells do not fit in memory"))
                .mend("crop or coarsen the raster")
        })?;
        Ok(Self { columns, rows, transform, values, declares_degrees: false, epsg: None })
    }
}

/// NaN for the no-data value, which single precision may have rounded, and for infinities.
pub(super) fn unless_void(value: f64, nodata: f64) -> f64 {
    // No terrain comes near the ends of single precision, which programs use for voids, rounded in many ways.
    if value as f32 == nodata as f32 || value.abs() > 1e38 { f64::NAN } else { value }
}
