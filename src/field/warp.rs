//! From the mesh's metres to other coordinates, quickly.

use crate::mesh::geometry::{Bounds, Point, between, cross, minus, plus};
use crate::mesh::sphere::Sphere;

/// Cells along each side of the table. The error is then under a millionth of the mesh's width
/// up to 1,000 km, and less on smaller meshes.
const CELLS: usize = 256;

#[derive(Debug)]
pub enum Warp {
    Tabulated(Table),
    /// To its longitude and latitude.
    Sphere(Sphere),
}

/// A smooth map, interpolated: a projection costs ten times a raster's lookup.
#[derive(Debug)]
pub struct Table {
    area: Bounds,
    cells_per_metre: [f64; 2],
    nodes: Vec<Point>,
}

impl Warp {
    /// `map` moves points of the area into the other coordinates.
    pub fn new<E>(
        area: Bounds,
        map: impl FnOnce(&mut [Point]) -> Result<(), E>,
    ) -> Result<Self, E> {
        let cells_per_metre = area.extent().map(|extent| CELLS as f64 / extent);
        let node =
            |index: [usize; 2]| [0, 1].map(|i| area.low[i] + index[i] as f64 / cells_per_metre[i]);
        let mut nodes: Vec<Point> = (0..=CELLS)
            .flat_map(|row| (0..=CELLS).map(move |column| [column, row]))
            .map(node)
            .collect();
        map(&mut nodes)?;
        Ok(Self::Tabulated(Table { area, cells_per_metre, nodes }))
    }

    pub fn middle(&self) -> Point {
        match self {
            Self::Tabulated(table) => table.middle(),
            Self::Sphere(sphere) => sphere.forward([sphere.middle, sphere.parallel]),
        }
    }

    #[inline]
    pub fn at(&self, point: Point) -> Point {
        match self {
            Self::Tabulated(table) => table.at(point),
            Self::Sphere(sphere) => sphere.inverse(point),
        }
    }

    /// The point with this image.
    pub fn source_of(&self, image: Point) -> Point {
        match self {
            Self::Tabulated(table) => table.source_of(image),
            Self::Sphere(sphere) => sphere.forward(image),
        }
    }
}

impl Table {
    fn middle(&self) -> Point {
        between(self.area.low, self.area.high, 0.5)
    }

    /// Linear beyond the area.
    #[inline]
    fn at(&self, point: Point) -> Point {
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

    /// By Newton's method.
    fn source_of(&self, image: Point) -> Point {
        let [width, height] = self.cells_per_metre.map(f64::recip);
        (0..6).fold(self.middle(), |point, _| {
            let here = self.at(point);
            let [east, north] =
                [[width, 0.0], [0.0, height]].map(|step| minus(self.at(plus(point, step)), here));
            let (miss, area) = (minus(image, here), cross(east, north));
            plus(point, [width * cross(miss, north) / area, height * cross(east, miss) / area])
        })
    }
}
