//! A box cut into equal cells.

use std::str::FromStr;

use serde::{Serialize, Serializer};

use crate::mesh::geometry::{Bounds, Point, plus};

/// The box around some elements whose corners are relative to `origin`.
pub fn bounds(corners: &[[Point; 3]], origin: Point) -> Bounds {
    Bounds::around(corners.as_flattened().iter().map(|&corner| plus(origin, corner)))
}

/// Counts of cells as a user types them: `200` or `200x80`.
#[derive(Clone, Copy, Debug)]
pub struct Cells {
    pub along_x: usize,
    pub along_y: Option<usize>,
}

impl FromStr for Cells {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let count = |text: &str| match text.trim().parse::<u32>() {
            Ok(count @ 1..) => Ok(count as usize),
            _ => Err("write a count of cells such as 200, or two such as 200x80"),
        };
        Ok(match text.split_once(['x', 'X']) {
            Some((x, y)) => Self { along_x: count(x)?, along_y: Some(count(y)?) },
            None => Self { along_x: count(text)?, along_y: None },
        })
    }
}

impl Cells {
    /// Along x and y. Where y was left out, it is x times `ratio`.
    pub fn both(self, ratio: f64) -> [usize; 2] {
        let in_ratio = ((self.along_x as f64 * ratio).round() as usize).max(1);
        [self.along_x, self.along_y.unwrap_or(in_ratio)]
    }
}

/// Columns count from the west, and rows from the south.
#[derive(Clone, Copy, Serialize)]
pub struct Grid {
    #[serde(rename = "box", serialize_with = "west_south_east_north")]
    pub bounds: Bounds,
    pub columns: usize,
    pub rows: usize,
}

fn west_south_east_north<S: Serializer>(bounds: &Bounds, out: S) -> Result<S::Ok, S::Error> {
    [bounds.low, bounds.high].as_flattened().serialize(out)
}

impl Grid {
    /// Unless the rows are given, there are as many as make the cells most nearly square.
    pub fn new(bounds: Bounds, cells: Cells) -> Self {
        let [width, height] = bounds.extent();
        let [columns, rows] = cells.both(height / width);
        Self { bounds, columns, rows }
    }

    pub fn cell(&self) -> Point {
        let [width, height] = self.bounds.extent();
        [width / self.columns as f64, height / self.rows as f64]
    }

    pub fn centre(&self, column: usize, row: usize) -> Point {
        let [width, height] = self.bounds.extent();
        let along = |index, length, count| (index as f64 + 0.5) * length / count as f64;
        plus(self.bounds.low, [along(column, width, self.columns), along(row, height, self.rows)])
    }

    /// The column and row of each cell whose centre is in the box, or all but.
    pub fn cells_near(&self, around: Bounds) -> impl Iterator<Item = (usize, usize)> {
        let span = |axis: usize, count: usize| {
            let index = |at: f64| (at - self.bounds.low[axis]) / self.cell()[axis];
            let (from, to) = (index(around.low[axis]) - 0.01, index(around.high[axis]) + 0.01);
            from.round() as usize..count.min(to.round() as usize)
        };
        let columns = span(0, self.columns);
        span(1, self.rows).flat_map(move |row| columns.clone().map(move |column| (column, row)))
    }

    /// From the south-west corner, x fastest.
    pub fn centres(self) -> impl Iterator<Item = Point> {
        self.centres_of(0..self.rows)
    }

    /// In the order of pictures and raster files: the northern row first.
    pub fn centres_from_top(self) -> impl Iterator<Item = Point> {
        self.centres_of((0..self.rows).rev())
    }

    fn centres_of(self, rows: impl Iterator<Item = usize>) -> impl Iterator<Item = Point> {
        rows.flat_map(move |row| (0..self.columns).map(move |column| self.centre(column, row)))
    }
}
