//! A raster as a function: bilinear between the centres of its cells, and level out to its rim.

use super::{Degrees, Fill};
use crate::formats::Raster;
use crate::mesh::Mesh;
use crate::mesh::geometry::{Bounds, Point, dot, minus, turn};
use std::collections::VecDeque;
use std::sync::Arc;

/// How many cells past its rim a raster still counts.
const MARGIN: f64 = 1.0;
/// How many cells into a void the mesh may reach, so that it can end on the void's edge.
const VOID_MARGIN: f64 = 0.05;

#[derive(Debug)]
pub struct Grid {
    raster: Raster,
    /// Turns an offset from the raster's corner into columns and rows.
    inverse: [Point; 2],
    /// Present if the raster is in degrees.
    degrees: Option<Arc<Degrees>>,
    fill: Fill,
}

impl Grid {
    pub fn new(mut raster: Raster, degrees: Option<Arc<Degrees>>, fill: Fill) -> Self {
        match fill.value() {
            Some(fill) => raster
                .values
                .iter_mut()
                .filter(|value| value.is_nan())
                .for_each(|void| *void = fill),
            None => spread_into_voids(&mut raster),
        }
        let [_, a, b, _, c, d] = raster.transform;
        let area = a * d - b * c;
        Self { raster, inverse: [[d / area, -b / area], [-c / area, a / area]], degrees, fill }
    }

    /// Column and row, whole at the centres of cells.
    #[inline]
    fn position(&self, point: Point) -> Point {
        let point = self.degrees.as_ref().map_or(point, |degrees| degrees.at(point));
        let offset = minus(point, [self.raster.transform[0], self.raster.transform[3]]);
        [dot(self.inverse[0], offset) - 0.5, dot(self.inverse[1], offset) - 0.5]
    }

    /// In the raster's own coordinates.
    fn point(&self, position: Point) -> Point {
        let ([x, a, b, y, c, d], [column, row]) =
            (self.raster.transform, position.map(|p| p + 0.5));
        [x + a * column + b * row, y + c * column + d * row]
    }

    #[inline]
    fn last(&self) -> [usize; 2] {
        [self.raster.columns - 1, self.raster.rows - 1]
    }

    #[inline]
    fn centres(&self, margin: f64) -> Bounds {
        let [columns, rows] = self.last();
        Bounds {
            low: [-margin; 2],
            high: [columns as u32 as f64 + margin, rows as u32 as f64 + margin],
        }
    }

    #[inline]
    fn value(&self, column: usize, row: usize) -> f64 {
        self.raster.values[row * self.raster.columns + column]
    }

    #[inline]
    pub(super) fn at(&self, point: Point) -> f64 {
        let position = self.position(point);
        if !self.centres(0.5 + MARGIN).holds(position)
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
        let [column, row] = self.last().map(|last| (last / 2) as f64);
        let [centre, east, south] = [[column, row], [column + 1.0, row], [column, row + 1.0]]
            .map(|position| self.in_metres(self.point(position)));
        let length = |to: Point| dot(minus(to, centre), minus(to, centre)).sqrt();
        (length(east).min(length(south)), centre)
    }

    fn in_metres(&self, point: Point) -> Point {
        self.degrees.as_ref().map_or(point, |degrees| degrees.zone.forward(point))
    }

    /// The centre of a void cell that an element covers, wholly or in part.
    pub(super) fn void_under(&self, mesh: &Mesh) -> Option<Point> {
        if !self.raster.values.iter().any(|value| value.is_nan()) {
            return None;
        }
        let positions: Vec<Point> =
            mesh.vertices.iter().map(|&vertex| self.position(mesh.absolute(vertex))).collect();
        let void = (mesh.elements.iter())
            .find_map(|corners| self.void_in(corners.map(|vertex| positions[vertex as usize])))?;
        Some(self.in_metres(self.point(void)))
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
        let Bounds { low, high } = self.centres(0.5);
        if self.centres(0.5 + MARGIN).holds(position) {
            let [column, row] =
                [0, 1].map(|axis| (position[axis].round() as usize).min(self.last()[axis]) + 1);
            return format!("the raster has NODATA under the mesh, in row {row}, column {column}");
        }
        let corners = [low, [low[0], high[1]], high, [high[0], low[1]]];
        let bounds = Bounds::around(corners.map(|corner| self.point(corner)));
        format!("the mesh reaches past the raster, which spans {bounds}")
    }
}

/// Gives each void the value of the cell that is the fewest steps away along rows and columns.
fn spread_into_voids(Raster { columns, values, .. }: &mut Raster) {
    let (columns, cells) = (*columns, values.len());
    let neighbours = |cell: usize| {
        let left = (!cell.is_multiple_of(columns)).then(|| cell - 1);
        let right = Some(cell + 1).filter(|next| !next.is_multiple_of(columns));
        [left, right, cell.checked_sub(columns), Some(cell + columns).filter(|&next| next < cells)]
            .into_iter()
            .flatten()
    };
    let is_at_void = |&cell: &usize| {
        !values[cell].is_nan() && neighbours(cell).any(|next| values[next].is_nan())
    };
    let mut front: VecDeque<usize> = (0..cells).filter(is_at_void).collect();
    while let Some(cell) = front.pop_front() {
        for next in neighbours(cell) {
            if values[next].is_nan() {
                values[next] = values[cell];
                front.push_back(next);
            }
        }
    }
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
