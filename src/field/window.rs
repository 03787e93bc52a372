//! Boxes of a raster's cells, and the nearest data for its voids.

use std::collections::VecDeque;
use std::ops::Range;

use super::Fill;
use crate::error::Result;
use crate::formats::RasterFile;
use crate::mesh::geometry::Bounds;

/// Cells around those under the mesh: for the interpolation, and for round-off.
pub const AROUND: i64 = 3;

/// Columns and rows of a raster. Round the globe, a column may lie outside it.
pub type Spans = [Range<i64>; 2];

#[derive(Debug)]
pub struct Window {
    /// The raster's column and row of the first cell.
    pub first: [i64; 2],
    pub columns: usize,
    pub rows: usize,
    /// Row by row.
    pub values: Vec<f64>,
}

/// The cells nearest to a box of columns and rows, which are whole at the centres of cells.
pub fn under(needed: Bounds, size: [usize; 2], period: Option<i64>) -> Spans {
    [0, 1].map(|axis| {
        let count = size[axis] as i64;
        let limits = period.filter(|_| axis == 0).map_or([0, count - 1], |by| [-by, count + by]);
        let [low, high] = [needed.low[axis], needed.high[axis]]
            .map(|end| (end.round() as i64).clamp(limits[0], limits[1]));
        low..high.max(low) + 1
    })
}

/// With so many more cells on all sides, as far as there are any. After `period` columns, if given,
/// the raster repeats.
pub fn widened(spans: &Spans, margin: i64, size: [usize; 2], period: Option<i64>) -> Spans {
    [0, 1].map(|axis| {
        let Range { start, end } = spans[axis];
        match period.filter(|_| axis == 0) {
            Some(period) => start - margin.min(period)..end + margin.min(period),
            None => (start - margin).max(0)..(end + margin).min(size[axis] as i64),
        }
    })
}

/// A window in which each void of `needed` has the nearest data of the whole raster.
pub fn filled_with_nearest<T>(
    file: &RasterFile,
    needed: &Spans,
    period: Option<i64>,
    mut convert: impl FnMut(&mut [f64]) -> T,
) -> Result<Window> {
    let (around, mut margin) = (|margin| widened(needed, margin, file.size, period), 16);
    loop {
        let mut window = Window::of(file, &around(margin), period)?;
        convert(&mut window.values);
        // The nearest data may lie beyond the window, if a void is further than that from any in it.
        let steps = window.spread_into_voids();
        let read = window.cells_within(needed.clone());
        let furthest = read.map(|cell| steps.get(cell).copied().unwrap_or(0)).max().unwrap_or(0);
        if i64::from(furthest) <= margin || around(margin) == around(2 * margin) {
            return Ok(window);
        }
        margin = if furthest == u32::MAX { 4 * margin } else { furthest.into() };
    }
}

impl Window {
    /// The cells that are `needed`, and those around. `convert` turns the file's values into the field's.
    pub fn read(
        file: &RasterFile,
        needed: Bounds,
        period: Option<i64>,
        fill: Fill,
        convert: &mut dyn FnMut(&mut [f64]),
    ) -> Result<Self> {
        let spans = widened(&under(needed, file.size, period), AROUND, file.size, period);
        let Some(fill) = fill.value() else {
            return filled_with_nearest(file, &spans, period, convert);
        };
        let mut window = Self::of(file, &spans, period)?;
        convert(&mut window.values);
        window.values.iter_mut().filter(|value| value.is_nan()).for_each(|void| *void = fill);
        Ok(window)
    }

    /// As the file has them.
    pub fn of(file: &RasterFile, [across, down]: &Spans, period: Option<i64>) -> Result<Self> {
        let (columns, rows) =
            ((across.end - across.start) as usize, down.start as usize..down.end as usize);
        let (count, mut column, mut values) = (file.size[0] as i64, across.start, Vec::new());
        while column < across.end {
            let from = if (0..count).contains(&column) {
                column
            } else {
                column.rem_euclid(period.unwrap_or(count))
            };
            let width = (count - from).min(across.end - column) as usize;
            let piece = file.read(&[from as usize..from as usize + width, rows.clone()])?;
            if width == columns {
                values = piece;
            } else {
                values.resize(columns * rows.len(), 0.0);
                for (row, piece) in values.chunks_mut(columns).zip(piece.chunks(width)) {
                    row[(column - across.start) as usize..][..width].copy_from_slice(piece);
                }
            }
            column += width as i64;
        }
        Ok(Self { first: [across.start, down.start], columns, rows: rows.len(), values })
    }

    /// Some of the cells, with the last column repeated up to `width`, and the last row once.
    pub fn cut(&self, [across, down]: &Spans, width: usize) -> Vec<f64> {
        let (left, rows) =
            ((across.start - self.first[0]) as usize, (down.end - down.start) as usize);
        let mut values = Vec::with_capacity(width * (rows + 1));
        for row in down.clone().chain([down.end - 1]) {
            let row = &self.values[(row - self.first[1]) as usize * self.columns + left..];
            let row = &row[..(across.end - across.start) as usize];
            values.extend_from_slice(row);
            values.resize(values.len() + width - row.len(), row[row.len() - 1]);
        }
        values
    }

    fn cells_within(
        &self,
        [across, down]: [Range<i64>; 2],
    ) -> impl Iterator<Item = usize> + Clone + use<> {
        let ([left, top], columns) = (self.first, self.columns as i64);
        down.flat_map(move |row| {
            across.clone().map(move |column| ((row - top) * columns + column - left) as usize)
        })
    }

    /// Gives each void the value of the cell that is the fewest steps away along rows and columns.
    /// Returns those steps for each cell, or nothing if there is no void.
    fn spread_into_voids(&mut self) -> Vec<u32> {
        let (columns, cells, values) = (self.columns, self.values.len(), &mut self.values);
        if !values.iter().any(|value| value.is_nan()) {
            return Vec::new();
        }
        let neighbours = |cell: usize| {
            let left = (!cell.is_multiple_of(columns)).then(|| cell - 1);
            let right = Some(cell + 1).filter(|next| !next.is_multiple_of(columns));
            [
                left,
                right,
                cell.checked_sub(columns),
                Some(cell + columns).filter(|&next| next < cells),
            ]
            .into_iter()
            .flatten()
        };
        let is_at_void = |&cell: &usize| {
            !values[cell].is_nan() && neighbours(cell).any(|next| values[next].is_nan())
        };
        let mut front: VecDeque<usize> = (0..cells).filter(is_at_void).collect();
        let mut steps: Vec<u32> =
            values.iter().map(|value| if value.is_nan() { u32::MAX } else { 0 }).collect();
        while let Some(cell) = front.pop_front() {
            for next in neighbours(cell) {
                if values[next].is_nan() {
                    (values[next], steps[next]) = (values[cell], steps[cell] + 1);
                    front.push_back(next);
                }
            }
        }
        steps
    }
}
