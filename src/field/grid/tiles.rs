//! The cells of a raster, in tiles that are read where they are needed.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::field::Fill;
use crate::field::window::{self, Spans, Window};
use crate::formats::RasterFile;

/// A tile also has the first column and row of the next, so that it holds all four cells of a point.
const SIDE: usize = 128;
const STRIDE: usize = SIDE + 1;
/// Tiles side by side that are read in one call.
const LONGEST_RUN: usize = 32;
/// The nearest data may be dear to find, so it is found for this many more tiles on each side.
const SPREAD: usize = 3;
/// Under the whole mesh, and under one rank's elements.
const MOST_CELLS: [u64; 2] = [1_000_000_000_000, 500_000_000];

/// Turns a file's values into the field's, and returns the two that tell whether a mark of a void is
/// among them.
pub type Convert = Box<dyn Fn(&mut [f64]) -> [f64; 2] + Send>;

pub struct Supply {
    pub file: RasterFile,
    /// After so many columns the raster repeats.
    pub period: Option<i64>,
    pub fill: Fill,
    pub convert: Convert,
    /// The file's name, for messages.
    pub name: String,
}

/// Row by row. Most terrain loses nothing in single precision.
enum Values {
    Single(Box<[f32]>),
    Double(Box<[f64]>),
}

struct Tile {
    values: Values,
    findings: Findings,
}

/// What some tiles have shown.
#[derive(Clone, Copy)]
pub struct Findings {
    /// What [`Convert`] gave.
    pub suspects: [f64; 2],
    /// Whether the file has a value for any cell under the mesh's box.
    pub has_data: bool,
    /// Whether any void is left.
    pub has_void: bool,
}

pub struct Tiles {
    /// The raster's columns and rows that count, and those of them that lie under the mesh's box.
    spans: Spans,
    inner: Spans,
    /// Columns and rows of tiles.
    counts: [usize; 2],
    tiles: Vec<Option<Box<Tile>>>,
    /// Those that are held, in the order in which they came.
    held: Vec<usize>,
    /// None if all tiles are held for good.
    supply: Option<Supply>,
    /// Why a tile that a point asked for could not be read.
    pub failure: Option<Error>,
}

impl std::fmt::Debug for Tiles {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} tiles of {:?}", self.held.len(), self.spans)
    }
}

fn within_limit(cells: u64, limit: u64) -> Result<()> {
    if cells <= limit {
        return Ok(());
    }
    Err(Error::input(format!("{cells} cells are to be read, past the limit of {limit}"))
        .mend("use more ranks; or crop or coarsen the raster, with `gdalwarp -te` or `-tr`"))
}

impl Tiles {
    pub fn new(supply: Supply, spans: Spans, inner: Spans) -> Result<Self> {
        let size = spans.clone().map(|span| (span.end - span.start) as u64);
        within_limit(size[0].saturating_mul(size[1]), MOST_CELLS[0])?;
        let (counts, is_in_memory) =
            (size.map(|cells| (cells as usize).div_ceil(SIDE)), supply.file.is_in_memory);
        let tiles = std::iter::repeat_with(|| None).take(counts[0] * counts[1]).collect();
        let mut new =
            Self { spans, inner, counts, tiles, held: vec![], supply: Some(supply), failure: None };
        if is_in_memory {
            new.load((0..new.tiles.len()).collect())?;
            new.supply = None;
        }
        Ok(new)
    }

    /// The values at a cell and the next, on its row and the next. The last stand for those beyond.
    #[inline]
    pub fn square(&mut self, column: usize, row: usize) -> [[f64; 2]; 2] {
        let index = row / SIDE * self.counts[0] + column / SIDE;
        if self.tiles[index].is_none() {
            self.load_missed(index);
        }
        let first = row % SIDE * STRIDE + column % SIDE;
        let cells = [[first, first + 1], [first + STRIDE, first + STRIDE + 1]];
        match self.tiles[index].as_deref().map(|tile| &tile.values) {
            Some(Values::Single(values)) => cells.map(|row| row.map(|cell| values[cell].into())),
            Some(Values::Double(values)) => cells.map(|row| row.map(|cell| values[cell])),
            None => [[f64::NAN; 2]; 2],
        }
    }

    #[cold]
    fn load_missed(&mut self, index: usize) {
        if self.failure.is_some() {
            return;
        }
        let spreads = self.supply.as_ref().is_some_and(|supply| supply.fill == Fill::Nearest);
        let (reach, place) = (if spreads { SPREAD } else { 0 }, self.place_of(index));
        let around = place.map(|tile| tile.saturating_sub(reach) * SIDE..(tile + reach + 1) * SIDE);
        self.failure = self.load(self.over([around].into_iter())).err();
    }

    fn place_of(&self, index: usize) -> [usize; 2] {
        [index % self.counts[0], index / self.counts[0]]
    }

    /// The tiles that have any of these columns and rows, in order.
    pub fn over(&self, areas: impl Iterator<Item = [Range<usize>; 2]>) -> Vec<usize> {
        let (mut found, mut last) = (std::collections::BTreeSet::new(), [0..0, 0..0]);
        for area in areas {
            let tiles = [0, 1].map(|axis| {
                area[axis].start / SIDE..area[axis].end.div_ceil(SIDE).min(self.counts[axis])
            });
            if tiles != last {
                for row in tiles[1].clone() {
                    found.extend(tiles[0].clone().map(|column| row * self.counts[0] + column));
                }
                last = tiles;
            }
        }
        found.into_iter().collect()
    }

    /// Holds just these tiles, which are in order.
    pub fn hold(&mut self, wanted: Vec<usize>) -> Result<()> {
        let kept;
        (kept, self.held) = self.held.iter().partition(|index| wanted.binary_search(index).is_ok());
        self.release_after(0);
        self.held.extend::<Vec<_>>(kept);
        self.load(wanted)
    }

    pub fn count(&self) -> usize {
        self.held.len()
    }

    /// Lets go of all but the first `count` that came.
    pub fn release_after(&mut self, count: usize) {
        if self.supply.is_some() {
            let late = self.held.drain(count.min(self.held.len())..);
            late.for_each(|index| self.tiles[index] = None);
        }
    }

    pub fn findings(&self) -> impl Iterator<Item = Findings> {
        self.held.iter().filter_map(|&index| Some(self.tiles[index].as_ref()?.findings))
    }

    /// The raster's columns and rows in the smallest box around some tiles.
    fn spans_of(&self, tiles: &[usize]) -> Spans {
        [0, 1].map(|axis| {
            let starts = tiles.iter().map(|&index| (self.place_of(index)[axis] * SIDE) as i64);
            let [low, high] = [starts.clone().min(), starts.max()]
                .map(|start| self.spans[axis].start + start.unwrap_or(0));
            low..(high + STRIDE as i64).min(self.spans[axis].end)
        })
    }

    /// Reads those that are missing, which are in order: row by row, as files lie.
    pub fn load(&mut self, mut wanted: Vec<usize>) -> Result<()> {
        wanted.retain(|&index| self.tiles[index].is_none());
        let Some(supply) = self.supply.take() else { return Ok(()) };
        let loaded = self.read(&supply, &wanted).map_err(|error| error.at(&supply.name));
        self.supply = Some(supply);
        loaded
    }

    fn read(&mut self, supply: &Supply, wanted: &[usize]) -> Result<()> {
        within_limit(((self.held.len() + wanted.len()) * SIDE * SIDE) as u64, MOST_CELLS[1])?;
        let (mut with_voids, columns) = (Vec::new(), self.counts[0]);
        let runs = wanted.chunk_by(|&a, &b| a + 1 == b && b % columns != 0);
        for run in runs.flat_map(|run| run.chunks(LONGEST_RUN)) {
            let window = Window::of(&supply.file, &self.spans_of(run), supply.period)?;
            for &index in run {
                let spans = self.spans_of(&[index]);
                let mut values = window.cut(&spans, STRIDE);
                let suspects = (supply.convert)(&mut values);
                let [across, down] = [0, 1].map(|axis| {
                    let (Range { start, end }, inner) = (&spans[axis], &self.inner[axis]);
                    let within = |cell: i64| (cell.clamp(*start, *end) - start) as usize;
                    within(inner.start)..within(inner.end).max(within(inner.start))
                });
                let has_data = (down.flat_map(|row| &values[row * STRIDE..][across.clone()]))
                    .any(|value| !value.is_nan());
                let findings = Findings { suspects, has_data, has_void: false };
                let mut voids = values.iter_mut().filter(|value| value.is_nan());
                match supply.fill.value() {
                    Some(fill) => voids.for_each(|void| *void = fill),
                    None if voids.next().is_some() => {
                        with_voids.push((index, findings));
                        continue;
                    }
                    None => {}
                }
                self.put(index, values, findings);
            }
        }
        if !with_voids.is_empty() {
            let needed = self.spans_of(&Vec::from_iter(with_voids.iter().map(|tile| tile.0)));
            let window =
                window::filled_with_nearest(&supply.file, &needed, supply.period, &supply.convert)?;
            for (index, findings) in with_voids {
                self.put(index, window.cut(&self.spans_of(&[index]), STRIDE), findings);
            }
        }
        Ok(())
    }

    fn put(&mut self, index: usize, values: Vec<f64>, findings: Findings) {
        let has_void = values.iter().any(|value| value.is_nan());
        let is_single = |&value: &f64| f64::from(value as f32) == value || value.is_nan();
        let values = match values.iter().all(is_single) {
            true => Values::Single(values.iter().map(|&value| value as f32).collect()),
            false => Values::Double(values.into()),
        };
        self.tiles[index] =
            Some(Box::new(Tile { values, findings: Findings { has_void, ..findings } }));
        self.held.push(index);
    }
}
