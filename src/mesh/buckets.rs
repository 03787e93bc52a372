//! Which boxes may hold a point, in constant time.
//!
//! A uniform grid lists the boxes that touch each of its cells. A crowded cell has a grid of its
//! own, so that strongly graded meshes stay fast. Terrain is looked up at every quadrature point,
//! where a search through a tree would cost more than the flow does.

use std::ops::RangeInclusive;

use super::Lists;
use super::geometry::{Bounds, Point};

/// A cell with more boxes than this is divided.
const CROWDED: usize = 24;
const MOST_LEVELS: usize = 3;
/// A grid is made coarser until a box touches at most this many cells on average.
const MOST_COPIES: usize = 8;

#[derive(Debug)]
pub struct Buckets {
    grid: Grid,
    /// For each cell.
    boxes_in: Lists,
    /// The grids of the crowded cells, sorted by cell.
    finer: Vec<(usize, Buckets)>,
}

impl Buckets {
    /// Sorts the boxes numbered `0..count`.
    pub fn new(count: usize, bounds_of: impl Fn(usize) -> Bounds) -> Self {
        let all: Vec<u32> = (0..count as u32).collect();
        let corners = (0..count).map(&bounds_of).flat_map(|bounds| [bounds.low, bounds.high]);
        Self::over(Bounds::around(corners), &all, &bounds_of, 1)
    }

    /// Every box that holds the point and a few that do not, in rising order.
    #[inline]
    pub fn near(&self, point: Point) -> &[u32] {
        let mut level = self;
        loop {
            let cell = level.grid.cell(point);
            let items = level.boxes_in.of(cell);
            if items.len() <= CROWDED {
                return items;
            }
            match level.finer.binary_search_by_key(&cell, |(cell, _)| *cell) {
                Ok(found) => level = &level.finer[found].1,
                Err(_) => return items,
            }
        }
    }

    fn over(
        area: Bounds,
        boxes: &[u32],
        bounds_of: &impl Fn(usize) -> Bounds,
        level: usize,
    ) -> Self {
        let each = || boxes.iter().map(|&item| bounds_of(item as usize));
        let mut grid = Grid::new(area, boxes.len());
        while each().map(|bounds| grid.copies(bounds)).sum::<usize>() > MOST_COPIES * boxes.len() {
            grid = Grid::new(area, grid.cells() / 4);
        }
        let places = |&item: &u32| {
            grid.touched(bounds_of(item as usize)).map(move |cell| (cell as u32, item))
        };
        let boxes_in = Lists::new(grid.cells(), boxes.iter().flat_map(places));
        let mut buckets = Self { grid, boxes_in, finer: Vec::new() };
        if level < MOST_LEVELS && grid.cells() > 1 {
            buckets.finer = (0..grid.cells())
                .filter(|&cell| buckets.boxes_in.of(cell).len() > CROWDED)
                .map(|cell| {
                    (
                        cell,
                        Self::over(
                            grid.area_of(cell),
                            buckets.boxes_in.of(cell),
                            bounds_of,
                            level + 1,
                        ),
                    )
                })
                .collect();
        }
        buckets
    }
}

/// Points beyond the grid count to its outermost cells.
#[derive(Clone, Copy, Debug)]
struct Grid {
    low: Point,
    counts: [usize; 2],
    cells_per_metre: [f64; 2],
}

impl Grid {
    /// At most this many cells, as square as they can be.
    fn new(area: Bounds, cells: usize) -> Self {
        let (extent, cells) = (area.extent(), cells.max(1));
        let columns = ((cells as f64 * extent[0] / extent[1]).sqrt() as usize).clamp(1, cells);
        let counts = [columns, if extent[1] > 0.0 { cells / columns } else { 1 }];
        Self {
            low: area.low,
            counts,
            cells_per_metre: [0, 1].map(|i| counts[i] as f64 / extent[i]),
        }
    }

    fn cells(&self) -> usize {
        self.counts[0] * self.counts[1]
    }

    #[inline]
    fn index(&self, axis: usize, point: Point) -> usize {
        let cells = (point[axis] - self.low[axis]) * self.cells_per_metre[axis];
        (cells as u32 as usize).min(self.counts[axis] - 1)
    }

    #[inline]
    fn cell(&self, point: Point) -> usize {
        self.index(1, point) * self.counts[0] + self.index(0, point)
    }

    fn span(&self, axis: usize, bounds: Bounds) -> RangeInclusive<usize> {
        self.index(axis, bounds.low)..=self.index(axis, bounds.high)
    }

    fn copies(&self, bounds: Bounds) -> usize {
        self.span(0, bounds).count() * self.span(1, bounds).count()
    }

    fn touched(self, bounds: Bounds) -> impl Iterator<Item = usize> + Clone {
        let columns = self.span(0, bounds);
        self.span(1, bounds)
            .flat_map(move |row| columns.clone().map(move |column| row * self.counts[0] + column))
    }

    fn area_of(&self, cell: usize) -> Bounds {
        let index = [cell % self.counts[0], cell / self.counts[0]];
        let corner =
            |step| [0, 1].map(|i| self.low[i] + (index[i] + step) as f64 / self.cells_per_metre[i]);
        Bounds { low: corner(0), high: corner(1) }
    }
}
