//! The whole mesh, before it is shared among ranks: making it, checking it, finding points in it.

pub mod buckets;
mod draft;
mod freedom;
pub mod generate;
pub mod geometry;
mod labels;
mod lists;
pub mod locate;
pub mod outline;
mod overlap;
mod periodic;
pub mod sphere;
pub mod stretch_of_rim;
#[cfg(test)]
mod tests;
mod topology;
pub mod valid_area;
pub mod winding;

pub use draft::{Draft, Part, RimSide};
pub use lists::Lists;
pub use topology::Triangles;

/// Keeps every count of sides within the 32 bits that METIS has.
pub const MAX_ELEMENTS: usize = 100_000_000;

/// A whole, checked mesh of intervals or triangles.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    pub dimension: usize,
    /// The user's metres are `origin + vertex`. Zero unless the mesh is far from 0 for its size.
    pub origin: [f64; 2],
    pub vertices: Vec<[f64; 2]>,
    /// Counter-clockwise; in 1D `[left, right, right]`. The index is the global number.
    pub elements: Vec<[u32; 3]>,
    /// Side `s` runs from corner `s` to `s + 1`. In 1D it is corner `s`, and side 2 repeats side 1.
    pub across: Vec<[Across; 3]>,
    /// The lowest vertex that periodicity identifies this one with, else itself.
    pub twin: Vec<u32>,
    /// Equal on twins.
    pub freedom: Vec<Freedom>,
    /// The translations between periodic sides. Each is at least three elements long.
    pub periods: Vec<[f64; 2]>,
}

/// What lies beyond a side of an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Across {
    /// Another element, whose side runs the other way.
    Element { index: u32, side: u8 },
    /// An index into `Problem::boundaries`.
    Boundary(u16),
}

/// How a vertex may move without changing the domain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Freedom {
    Free,
    /// Along this unit tangent.
    Slide([f64; 2]),
    Fixed,
}

/// A point to work from, so that coordinates such as UTM's cost no digits. Subtracting it is exact.
pub fn origin_for(bounds: geometry::Bounds) -> [f64; 2] {
    bounds.low.map(|low| if low.abs() > 16.0 * bounds.size() { low } else { 0.0 })
}

impl Mesh {
    /// Relative to the origin.
    pub fn corners(&self, element: usize) -> [[f64; 2]; 3] {
        self.elements[element].map(|vertex| self.vertices[vertex as usize])
    }

    /// A point relative to the origin, in the user's metres.
    pub fn absolute(&self, point: [f64; 2]) -> [f64; 2] {
        geometry::plus(self.origin, point)
    }

    /// In the user's metres.
    pub fn bounds(&self) -> geometry::Bounds {
        geometry::Bounds::around(self.vertices.iter().map(|&vertex| self.absolute(vertex)))
    }
}
