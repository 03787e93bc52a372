//! Longitude and latitude at a point in metres, quickly.

use crate::formats::utm::Zone;
use crate::mesh::geometry::{Bounds, Point, between};

/// Cells along each side of the table. The error is then under a millionth of the mesh's width
/// up to 1,000 km, and less on smaller meshes.
const CELLS: usize = 256;

/// The inverse projection, interpolated in a table: the series costs ten times a raster's lookup.
#[derive(Debug)]
pub struct Degrees {
    pub(super) zone: Zone,
    area: Bounds,
    cells_per_metre: [f64; 2],
    nodes: Vec<Point>,
}

impl Degrees {
    /// The table covers the box, which is in degrees.
    pub fn new(zone: Zone, Bounds { low, high }: Bounds) -> Self {
        let steps = [low, between(low, high, 0.5), high];
        let samples =
            steps.iter().flat_map(|east| steps.map(|north| zone.forward([east[0], north[1]])));
        let area = Bounds::around(samples).padded(0.02);
        let cells_per_metre = area.extent().map(|extent| CELLS as f64 / extent);
        let node = |index: [usize; 2]| {
            zone.inverse([0, 1].map(|i| area.low[i] + index[i] as f64 / cells_per_metre[i]))
        };
        let nodes = (0..=CELLS)
            .flat_map(|row| (0..=CELLS).map(move |column| [column, row]))
            .map(node)
            .collect();
        Self { zone, area, cells_per_metre, nodes }
    }

    #[inline]
    pub(super) fn at(&self, point: Point) -> Point {
        if !self.area.holds(point) {
            return self.zone.inverse(point);
        }
        let along = |axis: usize| {
            let cells = (point[axis] - self.area.low[axis]) * self.cells_per_metre[axis];
            let cell = (cells as u32).min(CELLS as u32 - 1);
            (cell as usize, cells - f64::from(cell))
        };
        let ((column, east), (row, north)) = (along(0), along(1));
        let on_row = |row: usize| {
            let first = row * (CELLS + 1) + column;
            between(self.nodes[first], self.nodes[first + 1], east)
        };
        between(on_row(row), on_row(row + 1), north)
    }
}
