//! Joining loose triangles along their sides, and refusing those that make no mesh.

use super::geometry::{Bounds, Point, centroid, distance, minus, plus, show, turn};
use super::labels::Labels;
use super::{Across, Draft, Lists, MAX_ELEMENTS, RimSide, origin_for, overlap};
use crate::error::{Error, Result};
use crate::formats::MeshFile;

/// An element whose height is under this fraction of its longest side has no area.
const FLATTEST: f64 = 1e-10;

/// Triangles of either orientation, not yet checked.
#[derive(Clone, Debug, Default)]
pub struct Triangles {
    pub(super) origin: Point,
    /// Relative to the origin.
    pub(super) vertices: Vec<Point>,
    pub(super) corners: Vec<[u32; 3]>,
    /// The file's own number for each triangle. If empty, they count from 1.
    pub(super) labels: Vec<u64>,
    pub(super) tagged_edges: Vec<([u32; 2], u32)>,
    pub(super) twins: Vec<[u32; 2]>,
}

impl From<MeshFile> for Triangles {
    fn from(file: MeshFile) -> Self {
        let triangles = Self {
            origin: [0.0; 2],
            vertices: file.vertices,
            corners: file.triangles,
            labels: file.element_labels,
            tagged_edges: file.tagged_edges,
            twins: file.periodic,
        };
        triangles.map(|point| point)
    }
}

impl Triangles {
    /// Moves each vertex, in the user's coordinates, and picks the origin anew.
    pub fn map(mut self, to: impl Fn(Point) -> Point) -> Self {
        self.vertices.iter_mut().for_each(|vertex| *vertex = to(plus(self.origin, *vertex)));
        self.origin = origin_for(Bounds::around(self.vertices.iter().copied()));
        self.vertices.iter_mut().for_each(|vertex| *vertex = minus(*vertex, self.origin));
        self
    }

    pub fn connect(mut self) -> Result<Draft> {
        if !(1..=MAX_ELEMENTS).contains(&self.corners.len()) {
            return Err(Error::input(format!("the mesh has {} triangles", self.corners.len()))
                .mend(format!("give a 2D mesh of 1 to {MAX_ELEMENTS} triangles")));
        }
        self.orient()?;
        let mut draft = Draft::new(2, self.origin, self.vertices, self.corners);
        draft.twins = self.twins;
        let labels = Labels(&self.labels);
        join_sides(&mut draft, labels)?;
        tag_rim(&mut draft.rim, self.tagged_edges);
        overlap::check(&draft.mesh, &draft.rim, labels)?;
        Ok(draft)
    }

    pub(super) fn drop_unused_vertices(&mut self) {
        let mut renumbered = vec![None; self.vertices.len()];
        self.corners.iter().flatten().for_each(|&vertex| renumbered[vertex as usize] = Some(0));
        let mut kept = 0;
        for (old, new) in renumbered.iter_mut().enumerate().filter(|(_, new)| new.is_some()) {
            self.vertices[kept] = self.vertices[old];
            *new = Some(kept as u32);
            kept += 1;
        }
        self.vertices.truncate(kept);
        let renumber = |vertices: &mut [u32]| {
            vertices.iter_mut().all(|v| renumbered[*v as usize].map(|new| *v = new).is_some())
        };
        renumber(self.corners.as_flattened_mut());
        self.tagged_edges.retain_mut(|(ends, _)| renumber(ends));
        self.twins.retain_mut(|pair| renumber(pair));
    }

    /// Makes every triangle counter-clockwise.
    fn orient(&mut self) -> Result<()> {
        for (element, corners) in self.corners.iter_mut().enumerate() {
            let points = corners.map(|vertex| self.vertices[vertex as usize]);
            if !turns_left(Labels(&self.labels).of(element as u32), self.origin, points)? {
                corners.swap(1, 2);
            }
        }
        Ok(())
    }
}

/// Whether a triangle is counter-clockwise. One that has no area is refused.
pub(super) fn turns_left(label: u64, origin: Point, [a, b, c]: [Point; 3]) -> Result<bool> {
    let longest = distance(a, b).max(distance(b, c)).max(distance(c, a));
    let round_off = 4.0 * f64::EPSILON * Bounds::around([plus(origin, a)]).reach();
    let signed_height = turn(a, b, c) / longest;
    if signed_height.abs() > (FLATTEST * longest).max(round_off) {
        return Ok(signed_height > 0.0);
    }
    let [a, b, c] = [a, b, c].map(|corner| show(plus(origin, corner)));
    Err(Error::input(format!(
        "element {label} is degenerate: its corners {a}, {b} and {c} enclose no area"
    ))
    .mend("remove the element, or move a corner off the line"))
}

/// The ends of side `3 * element + side`.
fn ends(elements: &[[u32; 3]], side: u32) -> [u32; 2] {
    let (corners, side) = (elements[side as usize / 3], side as usize % 3);
    [corners[side], corners[(side + 1) % 3]]
}

pub(super) fn ascending([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

fn join_sides(draft: &mut Draft, labels: Labels) -> Result<()> {
    let (elements, vertices) = (&draft.mesh.elements, draft.mesh.vertices.len());
    let with_lower_vertex = |side| (ascending(ends(elements, side))[0], side);
    let sides = Lists::new(vertices, (0..3 * elements.len() as u32).map(with_lower_vertex));
    let mut fan: Vec<([u32; 2], u32)> = Vec::new();
    for vertex in 0..vertices {
        fan.clear();
        fan.extend(sides.of(vertex).iter().map(|&side| (ends(&draft.mesh.elements, side), side)));
        fan.sort_unstable_by_key(|&(ends, side)| (ascending(ends), side));
        for edge in fan.chunk_by(|a, b| ascending(a.0) == ascending(b.0)) {
            match *edge {
                [(ends, side)] => {
                    draft.rim.push(RimSide {
                        element: side / 3,
                        side: (side % 3) as u8,
                        ends,
                        tags: Vec::new(),
                    });
                }
                [(ends, first), (other_ends, second)] if ends != other_ends => {
                    for (from, to) in [(first, second), (second, first)] {
                        draft.mesh.across.as_flattened_mut()[from as usize] =
                            Across::Element { index: to / 3, side: (to % 3) as u8 };
                    }
                }
                _ => return Err(crowded_edge(draft, edge, labels)),
            }
        }
    }
    Ok(())
}

/// Says why an edge does not have one element on each side.
fn crowded_edge(draft: &Draft, edge: &[([u32; 2], u32)], labels: Labels) -> Error {
    let mesh = &draft.mesh;
    let apex = |side: u32| mesh.elements[side as usize / 3][(side as usize + 2) % 3];
    let mut sides: Vec<u32> = edge.iter().map(|&(_, side)| side).collect();
    sides.sort_by_key(|&side| apex(side));
    if let Some(pair) = sides.windows(2).find(|pair| apex(pair[0]) == apex(pair[1])) {
        let [first, second] = [pair[0], pair[1]].map(|side| labels.of(side / 3));
        let place = show(mesh.absolute(centroid(mesh.corners(pair[0] as usize / 3))));
        return Error::input(format!(
            "element {second} is a duplicate of element {first}, at {place}"
        ))
        .mend("remove one of them");
    }
    let [from, to] = edge[0].0.map(|vertex| show(mesh.absolute(mesh.vertices[vertex as usize])));
    let label = |index: usize| labels.of(edge[index].1 / 3);
    let problem = if edge.len() == 2 {
        format!("elements {} and {} overlap: both lie on one side of", label(0), label(1))
    } else {
        format!(
            "the mesh is non-manifold: elements {}, {} and {} all share",
            label(0),
            label(1),
            label(2)
        )
    };
    Error::input(format!("{problem} the edge from {from} to {to}"))
        .mend("mesh that spot again, so that an edge has at most one element on each side")
}

/// Tags on edges inside the mesh are of no use, and are dropped.
pub(super) fn tag_rim(rim: &mut [RimSide], mut tagged: Vec<([u32; 2], u32)>) {
    tagged.iter_mut().for_each(|(ends, _)| *ends = ascending(*ends));
    tagged.sort_unstable();
    tagged.dedup();
    for side in rim {
        let edge = ascending(side.ends);
        let from_first = &tagged[tagged.partition_point(|(ends, _)| *ends < edge)..];
        side.tags
            .extend(from_first.iter().take_while(|(ends, _)| *ends == edge).map(|(_, tag)| tag));
    }
}
