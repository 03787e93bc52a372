//! A raster as a function: bilinear between the centres of its cells, and level out to its rim.

mod holding;
mod tiles;

use self::tiles::{Convert, Findings, Supply, Tiles};
use super::window::{AROUND, under, widened};
use super::{Fill, Warp};
use crate::error::{Error, Result};
use crate::formats::{Raster, RasterFile, place_in};
use crate::mesh::geometry::{Bounds, Point, between, distance, dot, minus, show, turn};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// How many cells past its rim a raster still counts.
const MARGIN: f64 = 1.0;
/// How many cells into a void the mesh may reach, so that it can end on the void's edge.
const VOID_MARGIN: f64 = 0.05;

/// Where a raster lies for the mesh.
#[derive(Default)]
pub struct Setting {
    /// From the mesh's metres to the raster's coordinates, if they differ.
    pub warp: Option<Arc<Warp>>,
    /// Whether those are degrees, which repeat.
    pub is_in_degrees: bool,
    /// Where values will be asked for, in metres. Without it, anywhere.
    pub reach: Option<Bounds>,
}

/// Clones share their tiles.
#[derive(Clone, Debug)]
pub struct Grid {
    tiles: Arc<Mutex<Tiles>>,
    /// Of the whole raster, so that a value has the same bits whatever the window.
    transform: [f64; 6],
    /// Turns an offset from the raster's corner into columns and rows.
    inverse: [Point; 2],
    /// The first column and row of the *window*: the cells under the mesh's box, and those around.
    first: Point,
    /// Its last, counted from there.
    last: [usize; 2],
    /// The positions that the raster still counts for.
    reach: Bounds,
    /// In the raster's own coordinates.
    extent: Bounds,
    warp: Option<Arc<Warp>>,
    fill: Fill,
}

impl Grid {
    /// `name` is the file's, for the errors of reading it later.
    pub fn open(
        file: RasterFile,
        name: String,
        setting: Setting,
        fill: Fill,
        convert: Convert,
    ) -> Result<Self> {
        let (mut transform, extent) = (file.transform, Bounds::around(file.corners()));
        let [_, a, b, _, c, d] = transform;
        let mut period = None;
        if let Some(warp) = setting.warp.as_ref().filter(|_| setting.is_in_degrees) {
            let turns =
                (warp.at(warp.middle())[0] - between(extent.low, extent.high, 0.5)[0]) / 360.0;
            transform[0] += 360.0 * turns.round();
            let round = 360.0 / a.abs();
            let closes = b == 0.0
                && c == 0.0
                && (round - round.round()).abs() < 0.05
                && round.round() <= file.size[0] as f64;
            period = closes.then_some(round.round() as i64).filter(|&period| period > 0);
        }
        let area = a * d - b * c;
        let inverse = [[d / area, -b / area], [-c / area, a / area]];
        let whole = Bounds { low: [0.0; 2], high: file.size.map(|count| count as f64 - 1.0) };
        let needed = setting.reach.map_or(whole, |reach| {
            let image = |point| setting.warp.as_ref().map_or(point, |warp| warp.at(point));
            Bounds::around(
                reach.lattice(32).map(|point| position_in(&transform, &inverse, image(point))),
            )
        });
        let mut inner = under(needed, file.size, period);
        let spans = widened(&inner, AROUND, file.size, period);
        for axis in usize::from(period.is_some())..2 {
            if needed.high[axis] <= -0.5 || needed.low[axis] >= file.size[axis] as f64 - 0.5 {
                inner[axis] = 0..0;
            }
        }
        let first = spans.clone().map(|span| span.start as f64);
        let last = spans.clone().map(|span| (span.end - span.start - 1) as usize);
        let tiles = Tiles::new(Supply { file, period, fill, convert, name }, spans, inner)?;
        let margin = [if period.is_some() { f64::INFINITY } else { 0.5 + MARGIN }, 0.5 + MARGIN];
        let reach = Bounds {
            low: [0, 1].map(|axis| -first[axis] - margin[axis]),
            high: [0, 1].map(|axis| whole.high[axis] - first[axis] + margin[axis]),
        };
        let tiles = Arc::new(Mutex::new(tiles));
        Ok(Self { tiles, transform, inverse, first, last, reach, extent, warp: setting.warp, fill })
    }

    /// A whole raster in the mesh's own metres.
    pub fn of(raster: Raster) -> Result<Self> {
        let (file, unchanged) =
            (RasterFile::in_memory(raster)?, Box::new(|_: &mut [f64]| [f64::NAN; 2]));
        Self::open(file, String::new(), Setting::default(), Fill::Nothing, unchanged)
    }

    fn tiles(&self) -> MutexGuard<'_, Tiles> {
        self.tiles.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Holds the tiles under these triangles, and lets go of the rest.
    pub fn hold(&self, triangles: impl Iterator<Item = [Point; 3]>) -> Result<()> {
        let mut tiles = self.tiles();
        let wanted = tiles.over(triangles.map(|corners| self.cells_under(corners)));
        tiles.hold(wanted)
    }

    /// The window's columns and rows in the box around some points.
    fn cells_under(&self, points: impl IntoIterator<Item = Point>) -> [Range<usize>; 2] {
        let Bounds { low, high } =
            Bounds::around(points.into_iter().map(|point| self.position(point)));
        let cell = |axis: usize, position: f64| (position as usize).min(self.last[axis]);
        [0, 1].map(|axis| cell(axis, low[axis])..cell(axis, high[axis]) + 1)
    }

    /// Of each tile that is held.
    pub fn findings(&self) -> Vec<Findings> {
        self.tiles().findings().collect()
    }

    /// Why a tile could not be read when a point asked for it.
    pub(super) fn failure(&self) -> Option<Error> {
        self.tiles().failure.clone()
    }

    pub fn extent(&self) -> Bounds {
        self.extent
    }

    /// Column and row in the window, whole at the centres of cells.
    #[inline]
    fn position(&self, point: Point) -> Point {
        let point = self.warp.as_ref().map_or(point, |warp| warp.at(point));
        minus(position_in(&self.transform, &self.inverse, point), self.first)
    }

    /// In metres.
    fn point(&self, position: Point) -> Point {
        let own =
            place_in(&self.transform, [0, 1].map(|axis| position[axis] + self.first[axis] + 0.5));
        self.warp.as_ref().map_or(own, |warp| warp.source_of(own))
    }

    pub(super) fn eval_many(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        let mut tiles = self.tiles();
        for (out, (&x, &y)) in out.iter_mut().zip(x.iter().zip(y)) {
            *out = self.at(&mut tiles, [x, y]);
        }
    }

    #[inline]
    fn at(&self, tiles: &mut Tiles, point: Point) -> f64 {
        let position = self.position(point);
        if !self.reach.holds(position)
            && let Some(fill) = self.fill.value()
        {
            return fill;
        }
        let along = |axis: usize| {
            let first = position[axis] as u32;
            (
                (first as usize).min(self.last[axis]),
                (position[axis] - f64::from(first)).clamp(0.0, 1.0),
            )
        };
        let ((left, across), (upper, down)) = (along(0), along(1));
        let values = tiles.square(left, upper);
        let mix = |[from, to]: [f64; 2], fraction: f64| from + fraction * (to - from);
        let value = mix([mix(values[0], across), mix(values[1], across)], down);
        if value.is_nan() { beside_void(values, across, down) } else { value }
    }

    /// The shorter side and the centre of a cell in the middle, in metres.
    pub(super) fn cell(&self) -> (f64, Point) {
        let middle = self.last.map(|last| (last / 2) as f64);
        let [column, row] =
            self.warp.as_ref().map_or(middle, |warp| self.position(warp.middle()).map(f64::round));
        let [centre, east, south] = [[column, row], [column + 1.0, row], [column, row + 1.0]]
            .map(|position| self.point(position));
        (distance(centre, east).min(distance(centre, south)), centre)
    }

    /// The lowest of these numbered triangles that covers a void cell, wholly or in part, and the
    /// cell's centre. Their tiles are held.
    pub fn void_under(
        &self,
        triangles: impl Iterator<Item = (u32, [Point; 3])>,
    ) -> Option<(u32, Point)> {
        let mut tiles = self.tiles();
        if !tiles.findings().any(|tile| tile.has_void) {
            return None;
        }
        let voids = triangles.filter_map(|(id, corners)| {
            Some((id, self.void_in(&mut tiles, corners.map(|corner| self.position(corner)))?))
        });
        voids.min_by_key(|&(id, _)| id).map(|(id, void)| (id, self.point(void)))
    }

    fn void_in(&self, tiles: &mut Tiles, corners: [Point; 3]) -> Option<Point> {
        let (Bounds { low, high }, half) = (Bounds::around(corners), 0.5 - VOID_MARGIN);
        let [columns, rows] = [0, 1].map(|axis| {
            let end = ((high[axis] + half + 1.0) as usize).min(self.last[axis] + 1);
            (low[axis] - half).ceil() as usize..end
        });
        let inward = turn(corners[0], corners[1], corners[2]).signum();
        let meets = |&centre: &Point| {
            (0..3).all(|side| {
                let (from, to) = (corners[side], corners[(side + 1) % 3]);
                let [dx, dy] = minus(to, from);
                inward * turn(from, to, centre) >= -half * (dx.abs() + dy.abs())
            })
        };
        rows.flat_map(|row| columns.clone().map(move |column| (column, row)))
            .filter(|&(column, row)| tiles.square(column, row)[0][0].is_nan())
            .map(|(column, row)| [column as f64, row as f64])
            .find(meets)
    }

    /// Why there is no value at the point.
    pub(super) fn gap(&self, point: Point) -> String {
        let position = self.position(point);
        if self.reach.holds(position) {
            let [column, row] = [0, 1].map(|axis| {
                (position[axis].round() as usize).min(self.last[axis]) as i64
                    + self.first[axis] as i64
                    + 1
            });
            return format!("the raster has NODATA under the mesh, in row {row}, column {column}");
        }
        let there = self
            .warp
            .as_ref()
            .map(|warp| format!(" in its own system, where this is {}", show(warp.at(point))));
        format!(
            "the mesh reaches past the raster, which spans {}{}",
            self.extent,
            there.unwrap_or_default()
        )
    }
}

/// Column and row in the whole raster, of a point in its own coordinates.
#[inline]
fn position_in(transform: &[f64; 6], inverse: &[Point; 2], point: Point) -> Point {
    let offset = minus(point, [transform[0], transform[3]]);
    [dot(inverse[0], offset) - 0.5, dot(inverse[1], offset) - 0.5]
}

/// The weighted mean of the cells that have data; NaN if the point lies within a void.
#[cold]
fn beside_void(values: [[f64; 2]; 2], across: f64, down: f64) -> f64 {
    let weights = [1.0 - down, down].map(|row| [row * (1.0 - across), row * across]);
    let known = || {
        values
            .as_flattened()
            .iter()
            .zip(weights.as_flattened())
            .filter(|(value, _)| !value.is_nan())
    };
    let total: f64 = known().map(|(_, weight)| weight).sum();
    // Differences from one of the cells keep a flat bed exactly flat.
    match known().next() {
        Some((base, _)) if total >= (0.5 - VOID_MARGIN).powi(2) => {
            base + known().map(|(value, weight)| (value - base) * weight).sum::<f64>() / total
        }
        _ => f64::NAN,
    }
}
