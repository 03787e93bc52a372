//! Values over the plane: on a grid, or at scattered points.

use std::ops::Range;

use crate::error::{Error, Result};

/// The customary mark of a void, assumed where a file names none.
pub(super) const NODATA: f64 = -9999.0;
/// 4 GB of values.
const MOST_CELLS: u64 = 500_000_000;

pub enum Surface {
    Grid(RasterFile),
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
}

impl Raster {
    /// Columns and rows of a tile of its GeoTIFF.
    pub fn tile(&self) -> [usize; 2] {
        [self.columns, self.rows].map(|cells| cells.next_multiple_of(16).min(128))
    }
}

/// Columns and rows of a raster.
pub type Window = [Range<usize>; 2];

type ReadCells = dyn Fn(&Window, &mut [f64]) -> Result<()> + Send;

/// A raster whose cells are read on demand.
pub struct RasterFile {
    /// Columns and rows.
    pub size: [usize; 2],
    pub transform: [f64; 6],
    /// Whether it has been parsed whole already.
    pub is_in_memory: bool,
    cells: Box<ReadCells>,
}

impl RasterFile {
    pub(super) fn new(
        size: [usize; 2],
        transform: [f64; 6],
        cells: impl Fn(&Window, &mut [f64]) -> Result<()> + Send + 'static,
    ) -> Result<Self> {
        let area = transform[1] * transform[5] - transform[2] * transform[4];
        if !area.is_normal()
            || !transform.iter().all(|entry| entry.is_finite())
            || size.contains(&0)
        {
            return Err(Error::input("the raster's cells have no finite place and size")
                .mend("correct its header"));
        }
        Ok(Self { size, transform, is_in_memory: false, cells: Box::new(cells) })
    }

    pub fn in_memory(Raster { columns, rows, transform, values }: Raster) -> Result<Self> {
        let file = Self::new([columns, rows], transform, move |[across, down], out| {
            for (row, out) in down.clone().zip(out.chunks_mut(across.len())) {
                out.copy_from_slice(&values[row * columns..][across.clone()]);
            }
            Ok(())
        })?;
        Ok(Self { is_in_memory: true, ..file })
    }

    /// Row by row; NaN where there is no data.
    pub fn read(&self, window: &Window) -> Result<Vec<f64>> {
        let [columns, rows] = [window[0].len(), window[1].len()];
        let mut values = room_for(columns as u64, rows as u64)?;
        values.resize(columns * rows, 0.0);
        (self.cells)(window, &mut values)?;
        Ok(values)
    }

    pub fn whole(&self) -> Result<Raster> {
        let [columns, rows] = self.size;
        Ok(Raster {
            columns,
            rows,
            transform: self.transform,
            values: self.read(&[0..columns, 0..rows])?,
        })
    }

    /// Its outer corners, in their order along the rim.
    pub fn corners(&self) -> [[f64; 2]; 4] {
        let [columns, rows] = self.size.map(|count| count as f64);
        [[0.0, 0.0], [columns, 0.0], [columns, rows], [0.0, rows]]
            .map(|corner| place_in(&self.transform, corner))
    }
}

/// The place of a column and a row, which are whole at the corners of cells.
pub fn place_in(&[x, a, b, y, c, d]: &[f64; 6], [column, row]: [f64; 2]) -> [f64; 2] {
    [x + a * column + b * row, y + c * column + d * row]
}

/// Memory for the values of so many cells, and none yet.
pub(super) fn room_for(columns: u64, rows: u64) -> Result<Vec<f64>> {
    const COARSEN: &str = "crop or coarsen the raster, with `gdalwarp -te` or `-tr`";
    if columns.saturating_mul(rows) > MOST_CELLS {
        let problem =
            format!("{columns} x {rows} cells are to be read, past the limit of {MOST_CELLS}");
        return Err(Error::input(problem).mend(COARSEN));
    }
    let mut values = Vec::new();
    (values.try_reserve_exact((columns * rows) as usize)).map_err(|_| {
        Error::input(format!("{columns} x {rows} cells do not fit in memory")).mend(COARSEN)
    })?;
    Ok(values)
}

/// NaN for the no-data value, which single precision may have rounded, and for infinities.
pub fn unless_void(value: f64, nodata: f64) -> f64 {
    // No terrain comes near the ends of single precision, which programs use for voids, rounded in many ways.
    if value as f32 == nodata as f32 || value.abs() > 1e38 { f64::NAN } else { value }
}
