//! A raster as a function: bilinear between the centres of its cells, and level out to its rim.

use super::window::Window;
use super::{Fill, Warp};
use crate::error::Result;
use crate::formats::{Raster, RasterFile, place_in};
use crate::mesh::Mesh;
use crate::mesh::geometry::{Bounds, Point, between, distance, dot, minus, show, turn};
use std::sync::Arc;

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

#[derive(Debug)]
pub struct Grid {
    window: Window,
    /// Of the whole raster, so that a value has the same bits whatever the window.
    transform: [f64; 6],
    /// Turns an offset from the raster's corner into columns and rows.
    inverse: [Point; 2],
    /// The window's first column and row.
    first: Point,
    /// The positions that the raster still counts for.
    reach: Bounds,
    /// In the raster's own coordinates.
    extent: Bounds,
    warp: Option<Arc<Warp>>,
    fill: Fill,
}

impl Grid {
    /// `convert` turns the file's values into the field's.
    pub fn read(
        file: &RasterFile,
        setting: Setting,
        fill: Fill,
        convert: &mut dyn FnMut(&mut [f64]),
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
        let window = Window::read(file, needed, period, fill, convert)?;
        let first = window.first.map(|index| index as f64);
        let margin = [if period.is_some() { f64::INFINITY } else { 0.5 + MARGIN }, 0.5 + MARGIN];
        let reach = Bounds {
            low: [0, 1].map(|axis| -first[axis] - margin[axis]),
            high: [0, 1].map(|axis| whole.high[axis] - first[axis] + margin[axis]),
        };
        Ok(Self { window, transform, inverse, first, reach, extent, warp: setting.warp, fill })
    }

    /// A whole raster in the mesh's own metres.
    pub fn of(raster: Raster) -> Result<Self> {
        Self::read(&RasterFile::in_memory(raster)?, Setting::default(), Fill::Nothing, &mut |_| {})
    }

    /// Whether the file has a value for any cell within the setting's reach.
    pub fn has_data(&self) -> bool {
        self.window.has_data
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

    #[inline]
    fn last(&self) -> [usize; 2] {
        [self.window.columns - 1, self.window.rows - 1]
    }

    #[inline]
    fn value(&self, column: usize, row: usize) -> f64 {
        self.window.values[row * self.window.columns + column]
    }

    #[inline]
    pub(super) fn at(&self, point: Point) -> f64 {
        let position = self.position(point);
        if !self.reach.holds(position)
            && let Some(fill) = self.fill.value()
        {
            return fill;
        }
        let along = |axis: usize| {
            let (first, last) = (position[axis] as u32, self.last()[axis]);
            let fraction = (position[axis] - f64::from(first)).clamp(0.0, 1.0);
            ((first as usize).min(last), (first as usize + 1).min(last), fraction)
        };
        let ((left, right, across), (upper, lower, down)) = (along(0), along(1));
        let on_row = |row: usize| [self.value(left, row), self.value(right, row)];
        let values = [on_row(upper), on_row(lower)];
        let mix = |[from, to]: [f64; 2], fraction: f64| from + fraction * (to - from);
        let value = mix([mix(values[0], across), mix(values[1], across)], down);
        if value.is_nan() { beside_void(values, across, down) } else { value }
    }

    /// The shorter side and the centre of a cell in the middle, in metres.
    pub(super) fn cell(&self) -> (f64, Point) {
        let middle = self.last().map(|last| (last / 2) as f64);
        let [column, row] =
            self.warp.as_ref().map_or(middle, |warp| self.position(warp.middle()).map(f64::round));
        let [centre, east, south] = [[column, row], [column + 1.0, row], [column, row + 1.0]]
            .map(|position| self.point(position));
        (distance(centre, east).min(distance(centre, south)), centre)
    }

    /// The centre of a void cell that an element covers, wholly or in part.
    pub(super) fn void_under(&self, mesh: &Mesh) -> Option<Point> {
        if !self.window.values.iter().any(|value| value.is_nan()) {
            return None;
        }
        let positions: Vec<Point> =
            mesh.vertices.iter().map(|&vertex| self.position(mesh.absolute(vertex))).collect();
        let void = (mesh.elements.iter())
            .find_map(|corners| self.void_in(corners.map(|vertex| positions[vertex as usize])))?;
        Some(self.point(void))
    }

    fn void_in(&self, corners: [Point; 3]) -> Option<Point> {
        let (Bounds { low, high }, half) = (Bounds::around(corners), 0.5 - VOID_MARGIN);
        let [columns, rows] = [0, 1].map(|axis| {
            let end = ((high[axis] + half + 1.0) as usize).min(self.last()[axis] + 1);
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
            .filter(|&(column, row)| self.value(column, row).is_nan())
            .map(|(column, row)| [column as f64, row as f64])
            .find(meets)
    }

    /// Why there is no value at the point.
    pub(super) fn gap(&self, point: Point) -> String {
        let position = self.position(point);
        if self.reach.holds(position) {
            let [column, row] = [0, 1].map(|axis| {
                (position[axis].round() as usize).min(self.last()[axis]) as i64
                    + self.window.first[axis]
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
