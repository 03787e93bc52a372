//! The built-in meshes: an interval, and a rectangle with four triangles a cell. Any element can be
//! made from its number alone, so no rank needs them all.

use super::geometry::{Bounds, Point, between, minus, plus};
use super::topology::turns_left;
use super::{Across, Draft, MeshElement, origin_for};
use crate::error::{Error, Result};

/// The names of the tags, in order. An interval has the first two.
pub const SIDES: [&str; 4] = ["left", "right", "bottom", "top"];

pub type Projection<'a> = Box<dyn Fn(Point) -> Point + 'a>;

/// Cells count along x first. Each has its bottom, right, top and left triangle, in that order.
/// The corners of the cells are numbered before their centres.
pub struct Lattice<'a> {
    /// Columns and rows. An interval has no rows.
    cells: [usize; 2],
    /// Relative to the origin that it has before any projection.
    span: Bounds,
    projection: Option<(Point, Projection<'a>)>,
    pub origin: Point,
}

impl<'a> Lattice<'a> {
    pub fn new(bounds: Bounds, cells: [usize; 2]) -> Self {
        let origin = origin_for(bounds);
        let span = Bounds { low: minus(bounds.low, origin), high: minus(bounds.high, origin) };
        Self { cells, span, projection: None, origin }
    }

    /// Moves each vertex, in the user's coordinates, and picks the origin anew.
    pub fn projected(self, to: Projection<'a>) -> Self {
        let mut moved = Self { projection: Some((self.origin, to)), origin: [0.0; 2], ..self };
        let rim = moved.tagged_edges().into_iter().flat_map(|(ends, _)| ends);
        moved.origin = origin_for(Bounds::around(rim.map(|vertex| moved.vertex(vertex))));
        moved
    }

    pub fn dimension(&self) -> usize {
        if self.cells[1] == 0 { 1 } else { 2 }
    }

    pub fn elements(&self) -> usize {
        self.cells[0] * (4 * self.cells[1]).max(1)
    }

    fn node(&self, column: usize, row: usize) -> u32 {
        (row * (self.cells[0] + 1) + column) as u32
    }

    /// The first and the last line of each axis are exact.
    fn crossing(&self, lines: [usize; 2]) -> Point {
        let Bounds { low, high } = self.span;
        [0, 1].map(|axis| match (lines[axis], self.cells[axis]) {
            (line, cells) if line == cells => high[axis],
            (line, cells) => low[axis] + (high[axis] - low[axis]) * line as f64 / cells as f64,
        })
    }

    fn vertex(&self, number: u32) -> Point {
        let (number, [columns, rows]) = (number as usize, self.cells);
        let point = match number.checked_sub((columns + 1) * (rows + 1)) {
            None if rows == 0 => [self.crossing([number, 0])[0], 0.0],
            None => self.crossing([number % (columns + 1), number / (columns + 1)]),
            Some(cell) => {
                let (i, j) = (cell % columns, cell / columns);
                between(self.crossing([i, j]), self.crossing([i + 1, j + 1]), 0.5)
            }
        };
        let Some((origin, to)) = &self.projection else { return point };
        minus(to(plus(*origin, point)), self.origin)
    }

    /// As a [`Draft`] has it.
    pub fn element(&self, id: u32) -> Result<MeshElement> {
        let [columns, rows] = self.cells;
        let beyond = |index: Option<usize>, side: u8| {
            index.map_or(Across::Boundary(0), |index| Across::Element { index: index as u32, side })
        };
        let make = |nodes: [u32; 3], across| {
            MeshElement::free(id, nodes, nodes.map(|vertex| self.vertex(vertex)), across)
        };
        let index = id as usize;
        if rows == 0 {
            let next = beyond(Some(index + 1).filter(|&next| next < columns), 0);
            return Ok(make([id, id + 1, id + 1], [beyond(index.checked_sub(1), 1), next, next]));
        }
        let (cell, quarter) = (index / 4, index % 4);
        let (i, j) = (cell % columns, cell / columns);
        let around = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].map(|[i, j]| self.node(i, j));
        let centre = self.node(0, rows + 1) + cell as u32;
        let next_cell = match quarter {
            0 => (j > 0).then(|| cell - columns),
            1 => (i + 1 < columns).then_some(cell + 1),
            2 => (j + 1 < rows).then_some(cell + columns),
            _ => (i > 0).then(|| cell - 1),
        };
        let turned = |cell: usize, turns: usize| 4 * cell + (quarter + turns) % 4;
        let element = make(
            [around[quarter], around[(quarter + 1) % 4], centre],
            [
                beyond(next_cell.map(|next| turned(next, 2)), 0),
                beyond(Some(turned(cell, 1)), 2),
                beyond(Some(turned(cell, 3)), 1),
            ],
        );
        if turns_left(u64::from(id) + 1, self.origin, element.corners)? {
            return Ok(element);
        }
        Err(Error::input(format!("the projection folds element {} over its neighbours", id + 1))
            .mend("use more cells along x"))
    }

    fn tagged_edges(&self) -> Vec<([u32; 2], u32)> {
        let [columns, rows] = self.cells;
        if rows == 0 {
            return vec![([0; 2], 0), ([columns as u32; 2], 1)];
        }
        let upright = |column, tag| {
            (0..rows).map(move |j| ([self.node(column, j), self.node(column, j + 1)], tag))
        };
        let level =
            |row, tag| (0..columns).map(move |i| ([self.node(i, row), self.node(i + 1, row)], tag));
        upright(0, 0).chain(upright(columns, 1)).chain(level(0, 2)).chain(level(rows, 3)).collect()
    }

    /// The elements of the outermost cells.
    pub fn border(&self) -> Result<Draft> {
        let ([columns, rows], each) = (self.cells, if self.dimension() == 1 { 1 } else { 4 });
        let cells = (0..rows.max(1)).flat_map(|row| {
            let stride = if rows > 0 && (row == 0 || row + 1 == rows) { 1 } else { columns - 1 };
            (0..columns).step_by(stride.max(1)).map(move |column| row * columns + column)
        });
        self.draft(cells.flat_map(|cell| each * cell..each * (cell + 1)))
    }

    pub fn whole(&self) -> Result<Draft> {
        self.draft(0..self.elements())
    }

    fn draft(&self, ids: impl Iterator<Item = usize>) -> Result<Draft> {
        let elements: Vec<_> = ids.map(|id| self.element(id as u32)).collect::<Result<_>>()?;
        Ok(Draft::of(self.dimension(), self.origin, &elements, self.tagged_edges(), &[]))
    }
}
