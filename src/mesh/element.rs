//! An element of the mesh as given, with its nodes and neighbours: what ranks send each other.
//! Stored meshes hold it as it lies in memory, so a change to it needs a new version of them.

use bytemuck::{Pod, Zeroable};

use super::geometry::Point;
use super::{Across, Freedom, Mesh};

/// In [`MeshElement::across_side`], marks a side on the boundary.
const BOUNDARY: u8 = u8::MAX;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct MeshElement {
    /// Where the mesh was given.
    pub corners: [[f64; 2]; 3],
    /// The unit tangent of a sliding corner; zero for a fixed one.
    tangents: [[f64; 2]; 3],
    pub id: u32,
    /// Its place along the space-filling curve through the whole mesh.
    pub place: u32,
    /// Global vertex numbers, periodic twins being one node.
    pub nodes: [u32; 3],
    across: [u32; 3],
    across_side: [u8; 4],
    is_free: [u8; 4],
}

impl MeshElement {
    /// With all its corners free, and no place yet.
    pub(super) fn free(id: u32, nodes: [u32; 3], corners: [Point; 3], across: [Across; 3]) -> Self {
        let mut given = Self { id, nodes, corners, is_free: [1, 1, 1, 0], ..Self::zeroed() };
        for (side, across) in across.into_iter().enumerate() {
            (given.across[side], given.across_side[side]) = match across {
                Across::Element { index, side } => (index, side),
                Across::Boundary(index) => (index.into(), BOUNDARY),
            };
        }
        given
    }

    /// It has no place yet.
    pub fn new(mesh: &Mesh, index: usize) -> Self {
        let vertices = mesh.elements[index].map(|vertex| vertex as usize);
        let nodes = vertices.map(|vertex| mesh.number_of(mesh.twin[vertex]));
        let mut given =
            Self::free(mesh.id_of(index as u32), nodes, mesh.corners(index), mesh.across[index]);
        for (corner, vertex) in vertices.into_iter().enumerate() {
            given.is_free[corner] = u8::from(mesh.freedom[vertex] == Freedom::Free);
            if let Freedom::Slide(tangent) = mesh.freedom[vertex] {
                given.tangents[corner] = tangent;
            }
        }
        given
    }

    /// With the neighbour's global number.
    pub fn across(&self, side: usize) -> Across {
        match self.across_side[side] {
            BOUNDARY => Across::Boundary(self.across[side] as u16),
            other => Across::Element { index: self.across[side], side: other },
        }
    }

    pub fn freedom(&self, corner: usize) -> Freedom {
        match (self.is_free[corner], self.tangents[corner]) {
            (1, _) => Freedom::Free,
            (_, [0.0, 0.0]) => Freedom::Fixed,
            (_, tangent) => Freedom::Slide(tangent),
        }
    }
}
