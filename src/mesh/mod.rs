//! The mesh, before it is shared among ranks: making it, checking it, finding points in it.

pub mod buckets;
mod draft;
mod element;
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
pub mod stored;
pub mod stretch_of_rim;
#[cfg(test)]
mod tests;
mod topology;
pub mod valid_area;
pub mod winding;

pub use draft::{Draft, Part, RimSide};
pub use element::MeshElement;
pub use lists::Lists;
pub use topology::Triangles;

/// Elements, vertices and the sides of a whole mesh, three to an element, are numbered in 32 bits.
pub const MAX_ELEMENTS: usize = 1_400_000_000;

/// A checked mesh of intervals or triangles: a whole one, or the *border* of one, which is at least
/// those of its elements that touch the rim.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    pub dimension: usize,
    /// The user's metres are `origin + vertex`. Zero unless the mesh is far from 0 for its size.
    pub origin: [f64; 2],
    pub vertices: Vec<[f64; 2]>,
    /// Counter-clockwise; in 1D `[left, right, right]`.
    pub elements: Vec<[u32; 3]>,
    /// Side `s` runs from corner `s` to `s + 1`. In 1D it is corner `s`, and side 2 repeats side 1.
    pub across: Vec<[Across; 3]>,
    /// The lowest vertex that periodicity identifies this one with, else itself.
    pub twin: Vec<u32>,
    /// Equal on twins.
    pub freedom: Vec<Freedom>,
    /// The translations between periodic sides. Each is at least three elements long.
    pub periods: Vec<[f64; 2]>,
    /// Without them, an index is a global number.
    pub numbers: Option<Numbers>,
}

/// The global numbers of a border's elements and vertices. They rise.
#[derive(Clone, Debug, PartialEq)]
pub struct Numbers {
    pub elements: Vec<u32>,
    pub vertices: Vec<u32>,
}

/// What lies beyond a side of an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Across {
    /// Another element, by its global number, whose side runs the other way.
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
    /// The global number of an element.
    fn id_of(&self, index: u32) -> u32 {
        self.numbers.as_ref().map_or(index, |numbers| numbers.elements[index as usize])
    }

    /// The global number of a vertex.
    fn number_of(&self, index: u32) -> u32 {
        self.numbers.as_ref().map_or(index, |numbers| numbers.vertices[index as usize])
    }

    /// Where the element with this global number is. The mesh has it.
    pub fn index_of(&self, id: u32) -> usize {
        let numbers = self.numbers.as_ref();
        numbers.map_or(id as usize, |numbers| numbers.elements.partition_point(|&other| other < id))
    }

    /// Relative to the origin.
    pub fn corners(&self, element: usize) -> [[f64; 2]; 3] {
        self.elements[element].map(|vertex| self.vertices[vertex as usize])
    }

    /// A point relative to the origin, in the user's metres.
    pub fn absolute(&self, point: [f64; 2]) -> [f64; 2] {
        geometry::plus(self.origin, point)
    }

    /// In the user's metres.
    #[cfg(test)]
    pub fn bounds(&self) -> geometry::Bounds {
        geometry::Bounds::around(self.vertices.iter().map(|&vertex| self.absolute(vertex)))
    }
}
