//! Filling polygons with triangles of a wanted size, by Delaunay refinement.

mod sketch;
mod thinning;

pub use sketch::Sketch;

use super::geometry::{Bounds, Point, between, centroid, distance, minus, plus, scaled, show};
use super::winding::Rings;
use super::{Triangles, origin_for};
use crate::error::{Error, Result};

use spade::handles::{FixedFaceHandle, FixedVertexHandle, InnerTag};
use spade::{AngleLimit, Point2, PositionInTriangulation, RefinementParameters, Triangulation};

/// The names of the tags, in order: where a side of an outer ring faces, then the rims of holes.
pub const SIDES: [&str; 5] = ["left", "right", "bottom", "top", "holes"];
pub const MAX_TRIANGLES: usize = 20_000_000;

/// A triangle is split if its circumradius is over this many sizes. The mean edge is then one size.
const LARGEST_RADIUS: f64 = 0.74;
/// In degrees. Refinement is sure to end up to about this angle.
const SMALLEST_ANGLE: f64 = 20.0;
const SMOOTHING_SWEEPS: usize = 5;

type Cdt = spade::ConstrainedDelaunayTriangulation<Point2<f64>>;

/// `size` gives the positive edge length wanted at a point.
pub fn fill(mut sketch: Sketch, size: &dyn Fn(Point) -> Result<f64>) -> Result<Triangles> {
    let rings = |sketch: &Sketch| {
        sketch.polygons.iter().flat_map(|polygon| polygon.rings.clone()).collect::<Vec<_>>()
    };
    let origin = origin_for(Bounds::around(rings(&sketch).concat()));
    sketch.points().for_each(|point| *point = minus(*point, origin));
    // A line may go where the size has no value.
    let size_or_0 = |point| size(plus(origin, point)).unwrap_or(0.0);
    if sketch.thins {
        let rings = sketch.polygons.iter_mut().flat_map(|polygon| &mut polygon.rings);
        rings.for_each(|ring| thinning::thin(ring, true, &size_or_0));
        sketch.lines.iter_mut().for_each(|line| thinning::thin(line, false, &size_or_0));
    }
    let rings = rings(&sketch);
    let outer: Vec<_> =
        sketch.polygons.iter().filter_map(|polygon| polygon.rings.first().cloned()).collect();
    let bounds = Bounds::around(rings.iter().flatten().copied());

    let mut mesher = Mesher { cdt: Cdt::new(), inside: Rings::new(&rings), origin, size };
    mesher.estimate(bounds)?;
    // With the rim on the hull, round-off would put slivers between its points.
    let Bounds { low, high } = bounds.padded(1.0);
    for corner in [low, [high[0], low[1]], high, [low[0], high[1]]] {
        mesher.insert(corner)?;
    }
    let [rim, lines] = sketch.pieces(&mesher.inside, &size_or_0);
    for (pieces, is_rim) in [(&rim, true), (&lines, false)] {
        pieces.iter().try_for_each(|&piece| mesher.add_edge(piece, is_rim))?;
    }
    let first_inner = mesher.cdt.num_vertices();
    mesher.refine_to_size()?;
    mesher.smooth(first_inner)?;
    mesher.finish(&Rings::new(&outer), !lines.is_empty())
}

struct Mesher<'a> {
    cdt: Cdt,
    inside: Rings,
    origin: Point,
    size: &'a dyn Fn(Point) -> Result<f64>,
}

impl Mesher<'_> {
    fn size_at(&self, point: Point) -> Result<f64> {
        (self.size)(plus(self.origin, point))
    }

    /// Refuses at once a size that is far too small.
    fn estimate(&self, bounds: Bounds) -> Result<()> {
        const SAMPLES: usize = 64;
        let cell = scaled(bounds.extent(), 1.0 / SAMPLES as f64);
        let mut triangles = 0.0;
        for index in (0..SAMPLES * SAMPLES).map(|index| [index % SAMPLES, index / SAMPLES]) {
            let point =
                [0, 1].map(|axis| bounds.low[axis] + (index[axis] as f64 + 0.5) * cell[axis]);
            if self.inside.enclose(point) {
                triangles += cell[0] * cell[1] / (0.433 * self.size_at(point)?.powi(2));
            }
        }
        within_limit(triangles as usize)
    }

    fn insert(&mut self, point: Point) -> Result<FixedVertexHandle> {
        within_limit(self.cdt.num_inner_faces())?;
        self.cdt.insert(spade::mitigate_underflow(point.into())).map_err(unusable)
    }

    /// Cuts an edge into pieces of at most the size, which may vary along it.
    fn add_edge(&mut self, [from, to]: [Point; 2], is_rim: bool) -> Result<()> {
        let length = distance(from, to);
        let mut marks = vec![0.0];
        let mut reached = 0.0;
        // Marks lie a quarter of a size apart, so that they follow a size that changes quickly.
        let count = loop {
            let step = 0.25 * self.size_at(between(from, to, reached))? / length;
            marks.push(reached + step);
            within_limit(marks.len() / 2)?;
            if reached + step >= 1.0 {
                break (marks.len() - 2) as f64 + (1.0 - reached) / step;
            }
            reached += step;
        };
        let pieces = (0.25 * count - 1e-6).ceil().max(1.0) as usize;
        let mut last = self.insert(from)?;
        for piece in 1..=pieces {
            let at = count * piece as f64 / pieces as f64;
            let mark = (at as usize).min(marks.len() - 2);
            let fraction = marks[mark] + (at - mark as f64) * (marks[mark + 1] - marks[mark]);
            let point = if piece == pieces { to } else { between(from, to, fraction) };
            let next = self.insert(point)?;
            if next != last && !is_rim {
                self.cdt.add_constraint_and_split(last, next, |point| point);
            } else if next != last && self.cdt.try_add_constraint(last, next).is_empty() {
                let place = show(plus(self.origin, point));
                return Err(Error::input(format!("the outline crosses itself near {place}"))
                    .mend("list the points in their order along the rim, and keep rings apart; with `mesh.simplify`, by half of `mesh.size`"));
            }
            last = next;
        }
        Ok(())
    }

    fn refine_to_size(&mut self) -> Result<()> {
        loop {
            let before = self.cdt.num_vertices();
            for face in self.cdt.fixed_inner_faces().collect::<Vec<_>>() {
                if let Some((centre, near)) = self.wanted_vertex(face)? {
                    within_limit(self.cdt.num_inner_faces())?;
                    self.cdt.insert_with_hint(centre, near).map_err(unusable)?;
                }
            }
            if self.cdt.num_vertices() == before {
                return Ok(());
            }
        }
    }

    /// The circumcentre of a face that is too large, if there is room for it, and a vertex nearby.
    fn wanted_vertex(
        &self,
        face: FixedFaceHandle<InnerTag>,
    ) -> Result<Option<(Point2<f64>, FixedVertexHandle)>> {
        let face = self.cdt.face(face);
        let (middle, (centre, radius_squared)) =
            (centroid(face.positions().map(Point::from)), face.circumcircle());
        if !self.inside.enclose(middle) || !self.inside.enclose(centre.into()) {
            return Ok(None);
        }
        let radius = LARGEST_RADIUS * self.size_at(middle)?;
        if radius_squared <= radius * radius {
            return Ok(None);
        }
        // Beyond a thin hole, the circumcircle need not be empty.
        let near = face.vertices()[0].fix();
        let around = match self.cdt.locate_with_hint(centre, near) {
            PositionInTriangulation::OnFace(face) => self.cdt.face(face).positions().to_vec(),
            PositionInTriangulation::OnEdge(edge) => {
                self.cdt.directed_edge(edge).positions().to_vec()
            }
            _ => return Ok(None),
        };
        let has_room =
            around.iter().all(|&vertex| distance(vertex.into(), centre.into()) > 0.7 * radius);
        Ok(has_room.then_some((spade::mitigate_underflow(centre), near)))
    }

    /// Moves each inner vertex towards the mean of its neighbours, which evens out the time step.
    fn smooth(&mut self, first_inner: usize) -> Result<()> {
        for _ in 0..SMOOTHING_SWEEPS {
            let mut points: Vec<Point2<f64>> =
                self.cdt.vertices().map(|vertex| vertex.position()).collect();
            for vertex in self.cdt.vertices().skip(first_inner) {
                let (sum, count) =
                    vertex.out_edges().fold(([0.0; 2], 0.0), |(sum, count), edge| {
                        (plus(sum, points[edge.to().index()].into()), count + 1.0)
                    });
                let mean = scaled(sum, 1.0 / count);
                if self.inside.enclose(mean) {
                    points[vertex.index()] = spade::mitigate_underflow(mean.into());
                }
            }
            let rim = (self.cdt.undirected_edges().filter(|edge| edge.is_constraint_edge()))
                .map(|edge| edge.vertices().map(|vertex| vertex.index()));
            self.cdt = Cdt::bulk_load_cdt(points, rim.collect()).map_err(unusable)?;
        }
        Ok(())
    }

    /// Mends sharp triangles, and keeps those inside. Spade would take a closed breakline for a hole.
    fn finish(mut self, outer: &Rings, has_lines: bool) -> Result<Triangles> {
        let parameters = RefinementParameters::new()
            .with_angle_limit(AngleLimit::from_deg(SMALLEST_ANGLE))
            .exclude_outer_faces(!has_lines)
            .with_max_additional_vertices(100_000 + 10 * self.cdt.num_vertices());
        let refined = self.cdt.refine(parameters);
        if !refined.refinement_complete {
            return Err(Error::input("the outline has a gap or a spike too thin to mesh")
                .mend("simplify it, so that no two of its sides nearly coincide"));
        }
        let mut kept = vec![true; self.cdt.num_all_faces()];
        kept[self.cdt.outer_face().index()] = false;
        refined.excluded_faces.iter().for_each(|face| kept[face.index()] = false);
        for face in self.cdt.inner_faces().filter(|_| has_lines) {
            kept[face.index()] = self.inside.enclose(centroid(face.positions().map(Point::from)));
        }
        let faces = self.cdt.inner_faces().filter(|face| kept[face.index()]);
        let rim = (self.cdt.directed_edges())
            .filter(|edge| kept[edge.face().index()] && !kept[edge.rev().face().index()]);
        let mut triangles = Triangles {
            origin: self.origin,
            vertices: self.cdt.vertices().map(|vertex| vertex.position().into()).collect(),
            corners: faces
                .map(|face| face.vertices().map(|vertex| vertex.index() as u32))
                .collect(),
            tagged_edges: rim
                .map(|edge| {
                    let ends = edge.vertices().map(|vertex| vertex.index() as u32);
                    (ends, tag(edge.positions().map(Point::from), outer))
                })
                .collect(),
            ..Triangles::default()
        };
        if triangles.corners.is_empty() {
            return Err(Error::input("the outline encloses no area")
                .mend("give 3 or more points that are not in line"));
        }
        triangles.drop_unused_vertices();
        Ok(triangles)
    }
}

/// The index in [`SIDES`] of a side that has the mesh on its left.
fn tag([from, to]: [Point; 2], outer: &Rings) -> u32 {
    let outward = [to[1] - from[1], from[0] - to[0]];
    if outer.enclose(plus(between(from, to, 0.5), scaled(outward, 1e-6))) {
        return 4;
    }
    // The margin keeps round-off from splitting a diagonal side between two names.
    let axis = usize::from(outward[1].abs() > outward[0].abs() * (1.0 + 1e-6));
    2 * axis as u32 + u32::from(outward[axis] > 0.0)
}

fn within_limit(triangles: usize) -> Result<()> {
    if triangles <= MAX_TRIANGLES {
        return Ok(());
    }
    Err(Error::input(format!("the outline would take over {MAX_TRIANGLES} triangles"))
        .mend("raise `mesh.size`, which is in metres"))
}

fn unusable(error: spade::InsertionError) -> Error {
    Error::input(format!("the outline has a coordinate that cannot be meshed: {error}"))
}
