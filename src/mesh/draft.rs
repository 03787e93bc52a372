//! A mesh whose elements are joined, and whose rim still waits for its conditions.

use super::geometry::{Point, between, plus, show};
use super::topology::{ascending, tag_rim};
use super::{Across, Freedom, Mesh, MeshElement, Numbers, freedom, periodic};
use crate::error::Result;

#[derive(Clone)]
pub struct Draft {
    pub(super) mesh: Mesh,
    pub(super) rim: Vec<RimSide>,
    /// Pairs of vertices that the file calls periodic.
    pub(super) twins: Vec<[u32; 2]>,
}

/// A side with no element beyond it.
#[derive(Clone, Debug)]
pub struct RimSide {
    pub(super) element: u32,
    pub(super) side: u8,
    /// With the mesh on the left. In 1D, one vertex twice.
    pub(super) ends: [u32; 2],
    pub tags: Vec<u32>,
}

/// A named stretch of the rim.
#[derive(Clone, Debug)]
pub struct Part {
    pub name: String,
    /// The index for [`Across::Boundary`]; none if the part is periodic.
    pub boundary: Option<u16>,
}

impl Draft {
    pub(super) fn new(
        dimension: usize,
        origin: Point,
        vertices: Vec<Point>,
        elements: Vec<[u32; 3]>,
    ) -> Self {
        let mesh = Mesh {
            dimension,
            origin,
            across: vec![[Across::Boundary(0); 3]; elements.len()],
            twin: (0..vertices.len() as u32).collect(),
            freedom: vec![Freedom::Free; vertices.len()],
            periods: Vec::new(),
            numbers: None,
            vertices,
            elements,
        };
        Self { mesh, rim: Vec::new(), twins: Vec::new() }
    }

    /// Of some elements of a whole draft, by rising number, among them all of its [`Self::border`].
    /// The tagged edges and the twins have global numbers.
    pub(super) fn of(
        dimension: usize,
        origin: Point,
        given: &[MeshElement],
        tagged: Vec<([u32; 2], u32)>,
        twins: &[[u32; 2]],
    ) -> Self {
        let mut numbers: Vec<u32> = given.iter().flat_map(|element| element.nodes).collect();
        numbers.sort_unstable();
        numbers.dedup();
        let local = |number: u32| numbers.partition_point(|&other| other < number) as u32;
        let elements = given.iter().map(|element| element.nodes.map(local)).collect();
        let mut draft = Self::new(dimension, origin, vec![[0.0; 2]; numbers.len()], elements);
        let Self { mesh, rim, .. } = &mut draft;
        for (index, element) in given.iter().enumerate() {
            let corners = mesh.elements[index];
            for corner in 0..3 {
                mesh.vertices[corners[corner] as usize] = element.corners[corner];
                mesh.freedom[corners[corner] as usize] = element.freedom(corner);
                mesh.across[index][corner] = element.across(corner);
                if corner <= dimension && matches!(element.across(corner), Across::Boundary(_)) {
                    let ends = [corners[corner], corners[(corner + dimension - 1) % 3]];
                    rim.push(RimSide {
                        element: index as u32,
                        side: corner as u8,
                        ends,
                        tags: vec![],
                    });
                }
            }
        }
        rim.sort_unstable_by_key(|side| ascending(side.ends));
        tag_rim(rim, tagged.into_iter().map(|(ends, tag)| (ends.map(local), tag)).collect());
        let is_held = |pair: &&[u32; 2]| pair.iter().all(|end| numbers.binary_search(end).is_ok());
        draft.twins = twins.iter().filter(is_held).map(|pair| pair.map(local)).collect();
        let elements = given.iter().map(|element| element.id).collect();
        draft.mesh.numbers = Some(Numbers { elements, vertices: numbers });
        draft
    }

    /// The elements that touch the rim. Closing it changes no others.
    pub(super) fn border(&self) -> Vec<MeshElement> {
        let (mesh, mut is_outer) = (&self.mesh, vec![false; self.mesh.vertices.len()]);
        self.rim.iter().flat_map(|side| side.ends).for_each(|end| is_outer[end as usize] = true);
        (0..mesh.elements.len())
            .filter(|&index| mesh.elements[index].iter().any(|&vertex| is_outer[vertex as usize]))
            .map(|index| MeshElement::new(mesh, index))
            .collect()
    }

    pub fn rim(&self) -> &[RimSide] {
        &self.rim
    }

    /// In the user's metres, with the mesh on the left.
    pub fn ends(&self, side: &RimSide) -> [Point; 2] {
        side.points(&self.mesh).map(|point| self.mesh.absolute(point))
    }

    /// In the user's metres.
    pub fn midpoint(&self, side: &RimSide) -> Point {
        let [from, to] = side.points(&self.mesh);
        self.mesh.absolute(between(from, to, 0.5))
    }

    /// Completes the mesh, given the part that each side of the rim belongs to.
    pub fn finish(self, parts: &[Part], part_of_side: &[usize]) -> Result<Mesh> {
        let Self { mut mesh, rim, twins } = self;
        let mut periodic_sides = Vec::new();
        for (side, &part) in rim.iter().zip(part_of_side) {
            match parts[part].boundary {
                Some(boundary) => side.lead_to(Across::Boundary(boundary), &mut mesh),
                None => periodic_sides.push((side, parts[part].name.as_str())),
            }
        }
        periodic::join(&mut mesh, &periodic_sides, &twins)?;
        freedom::restrict(&mut mesh, &rim, part_of_side);
        if mesh.dimension == 1 {
            mesh.across.iter_mut().for_each(|across| across[2] = across[1]);
        }
        Ok(mesh)
    }
}

impl RimSide {
    pub(super) fn points(&self, mesh: &Mesh) -> [Point; 2] {
        self.ends.map(|vertex| mesh.vertices[vertex as usize])
    }

    pub(super) fn lead_to(&self, across: Across, mesh: &mut Mesh) {
        mesh.across[self.element as usize][self.side as usize] = across;
    }

    /// For a message.
    pub(super) fn describe(&self, mesh: &Mesh) -> String {
        let [from, to] = self.points(mesh).map(|point| show(plus(mesh.origin, point)));
        format!("the side from {from} to {to}")
    }
}
