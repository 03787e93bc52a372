//! Reads the part of a raster that a mesh needs, and fills its voids.

use std::collections::VecDeque;
use std::ops::Range;

use super::Fill;
use crate::error::Result;
use crate::formats::RasterFile;
use crate::mesh::geometry::Bounds;

/// Cells around those under the mesh: for the interpolation, and for round-off.
const MARGIN: i64 = 3;

/// Some cells of a raster.
#[derive(Debug)]
pub struct Window {
    /// The raster's column and row of the first. Round the globe, a column may lie outside the raster.
    pub first: [i64; 2],
    pub columns: usize,
    pub rows: usize,
    /// Row by row.
    pub values: Vec<f64>,
    /// Whether the file has a value for any of the cells that are needed.
    pub has_data: bool,
}

impl Window {
    /// `needed` is in columns and rows, whole at the centres of cells. After `period` columns, if
    /// given, the raster repeats. `convert` turns the file's values into the field's.
    pub fn read(
        file: &RasterFile,
        needed: Bounds,
        period: Option<i64>,
        fill: Fill,
        convert: &mut dyn FnMut(&mut [f64]),
    ) -> Result<Self> {
        let span = |axis: usize, margin: i64| {
            let count = file.size[axis] as i64;
            let [low, high] = [needed.low[axis].round(), needed.high[axis].round()]
                .map(|end| end.clamp(-1e15, 1e15) as i64);
            match period.filter(|_| axis == 0) {
                Some(period) => {
                    let [low, high] =
                        [low, high.max(low)].map(|end| end.clamp(-period, count + period));
                    low - margin.min(period)..high + 1 + margin.min(period)
                }
                None => {
                    let first = (low.clamp(0, count - 1) - margin).max(0);
                    first..(high.clamp(first, count - 1) + 1 + margin).min(count)
                }
            }
        };
        let is_met = |axis: usize| {
            period.is_some() && axis == 0
                || needed.high[axis] > -0.5 && needed.low[axis] < file.size[axis] as f64 - 0.5
        };
        let mut margin = MARGIN;
        loop {
            let spans = [0, 1].map(|axis| span(axis, margin));
            let mut window = Self::read_spans(file, &spans, period)?;
            convert(&mut window.values);
            let inner = window.cells_within([0, 1].map(|axis| span(axis, 0)));
            window.has_data =
                is_met(0) && is_met(1) && inner.clone().any(|cell| !window.values[cell].is_nan());
            if let Some(fill) = fill.value() {
                window
                    .values
                    .iter_mut()
                    .filter(|value| value.is_nan())
                    .for_each(|void| *void = fill);
                return Ok(window);
            }
            // The nearest data may lie beyond the window, if a void is further than that from any in it.
            let steps = window.spread_into_voids();
            let read = window.cells_within([0, 1].map(|axis| span(axis, 1)));
            let furthest =
                read.map(|cell| steps.get(cell).copied().unwrap_or(0)).max().unwrap_or(0);
            if i64::from(furthest) < margin || spans == [0, 1].map(|axis| span(axis, 2 * margin)) {
                return Ok(window);
            }
            margin = if furthest == u32::MAX { 4 * margin } else { i64::from(furthest) + 1 };
        }
    }

    fn read_spans(
        file: &RasterFile,
        [across, down]: &[Range<i64>; 2],
        period: Option<i64>,
    ) -> Result<Self> {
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
        Ok(Self {
            first: [across.start, down.start],
            columns,
            rows: rows.len(),
            values,
            has_data: false,
        })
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
