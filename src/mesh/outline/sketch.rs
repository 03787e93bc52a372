//! What a mesh is drawn from, and how its lines are joined up so that they leave no slivers.

use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};

use crate::formats::Polygon;
use crate::mesh::geometry::{Bounds, Point, along_segment, between, crossing, distance, turn};
use crate::mesh::winding::{Rings, edges_of};

/// Points and lines that come within this part of the size are made to meet.
const SNAP: f64 = 0.15;

#[derive(Clone, Debug, Default)]
pub struct Sketch {
    pub polygons: Vec<Polygon>,
    /// Sides of the mesh follow these. They may cross each other, and leave the polygons.
    pub lines: Vec<Vec<Point>>,
    /// The rim gets a vertex where it is nearest to each mark, and wherever a fence crosses it.
    pub marks: Vec<Point>,
    pub fences: Vec<Vec<Point>>,
    /// Whether to drop points that lie far closer together than the size.
    pub thins: bool,
}

impl Sketch {
    pub fn points(&mut self) -> impl Iterator<Item = &mut Point> {
        let rings = self.polygons.iter_mut().flat_map(|polygon| &mut polygon.rings);
        rings.chain(&mut self.lines).chain(&mut self.fences).flatten().chain(&mut self.marks)
    }

    /// The pieces of the rim, and those of the lines that lie inside it. They meet at their ends alone.
    /// `size` is 0 where it is not known.
    pub(super) fn pieces(
        &self,
        inside: &Rings,
        size: &dyn Fn(Point) -> f64,
    ) -> [Vec<[Point; 2]>; 2] {
        let rings = self.polygons.iter().flat_map(|polygon| &polygon.rings);
        let rim: Vec<[Point; 2]> = rings.flat_map(|ring| edges_of(ring)).collect();
        if self.lines.is_empty() && self.marks.is_empty() && self.fences.is_empty() {
            return [rim, Vec::new()];
        }
        let nodes = RTree::bulk_load(rim.iter().map(|edge| edge[0]).collect());
        let mut net =
            Net { cuts: vec![Vec::new(); rim.len()], edges: tree(&rim), rim, nodes, size };
        for &mark in &self.marks {
            let (_, on_rim) = net.nearest_on_rim(mark);
            net.node(on_rim);
        }
        let mut segments = Vec::new();
        for line in &self.lines {
            let nodes: Vec<Point> = line.iter().map(|&point| net.node(point)).collect();
            segments.extend(
                nodes.windows(2).filter(|ends| ends[0] != ends[1]).map(|ends| [ends[0], ends[1]]),
            );
        }
        let (others, fences) =
            (tree(&segments), self.fences.iter().flat_map(|ring| edges_of(ring)));
        let mut meetings: Vec<Point> = fences
            .chain(segments.iter().copied())
            .flat_map(|segment| crossings(segment, &net.edges))
            .collect();
        meetings.extend(segments.iter().flat_map(|&segment| crossings(segment, &others)));
        meetings.into_iter().for_each(|point| _ = net.node(point));

        let mut pieces: Vec<[Point; 2]> =
            segments.iter().flat_map(|&segment| net.route(segment)).collect();
        pieces.iter_mut().for_each(|piece| {
            piece.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])))
        });
        pieces.sort_by(|a, b| a.partial_cmp(b).expect("the points are finite"));
        pieces.dedup();
        pieces.retain(|&[from, to]| {
            let middle = between(from, to, 0.5);
            inside.enclose(middle)
                && distance(middle, net.nearest_on_rim(middle).1) > 0.1 * net.reach(middle)
        });
        [net.rim.iter().zip(net.cuts).flat_map(|(&edge, cuts)| chain(edge, cuts)).collect(), pieces]
    }
}

type Segments = RTree<GeomWithData<Line<Point>, usize>>;

fn tree(segments: &[[Point; 2]]) -> Segments {
    RTree::bulk_load(
        segments
            .iter()
            .enumerate()
            .map(|(index, &[from, to])| GeomWithData::new(Line::new(from, to), index))
            .collect(),
    )
}

/// In the order of the tree's segments, which makes the mesh the same everywhere.
fn crossings(segment: [Point; 2], tree: &Segments) -> Vec<Point> {
    let Bounds { low, high } = Bounds::around(segment);
    let mut near: Vec<_> =
        tree.locate_in_envelope_intersecting(AABB::from_corners(low, high)).collect();
    near.sort_by_key(|other| other.data);
    near.iter()
        .filter_map(|other| crossing(segment, [other.geom().from, other.geom().to]))
        .collect()
}

/// The pieces of a segment that is led through these points.
fn chain([from, to]: [Point; 2], mut points: Vec<Point>) -> Vec<[Point; 2]> {
    points.sort_by(|&a, &b| along_segment([from, to], a).total_cmp(&along_segment([from, to], b)));
    let points: Vec<Point> = [from].into_iter().chain(points).chain([to]).collect();
    points.windows(2).map(|ends| [ends[0], ends[1]]).collect()
}

/// The points so far, and where they cut the rim's edges.
struct Net<'a> {
    nodes: RTree<Point>,
    rim: Vec<[Point; 2]>,
    edges: Segments,
    cuts: Vec<Vec<Point>>,
    size: &'a dyn Fn(Point) -> f64,
}

impl Net<'_> {
    fn reach(&self, point: Point) -> f64 {
        (SNAP * (self.size)(point)).max(1e-9 * distance(self.rim[0][0], self.rim[0][1]))
    }

    fn nearest_on_rim(&self, point: Point) -> (usize, Point) {
        let edge = self.edges.nearest_neighbor(point).expect("a polygon has edges");
        (edge.data, edge.geom().nearest_point(&point))
    }

    /// The node that stands for a point: one nearby, or else a new one, on the rim if that is near.
    fn node(&mut self, point: Point) -> Point {
        let (edge, on_rim) = self.nearest_on_rim(point);
        let is_on_rim = distance(point, on_rim) <= self.reach(on_rim);
        let point = if is_on_rim { on_rim } else { point };
        if let Some(&known) = self
            .nodes
            .nearest_neighbor(point)
            .filter(|&&known| distance(known, point) <= self.reach(point))
        {
            return known;
        }
        self.nodes.insert(point);
        self.cuts[edge].extend(is_on_rim.then_some(point));
        point
    }

    /// Leads a segment through the nodes beside it.
    fn route(&self, segment @ [from, to]: [Point; 2]) -> Vec<[Point; 2]> {
        let margin = 4.0
            * [0.0, 0.25, 0.5, 0.75, 1.0]
                .map(|part| self.reach(between(from, to, part)))
                .into_iter()
                .fold(0.0, f64::max);
        let Bounds { low, high } =
            Bounds::around(segment).padded(margin / distance(from, to) + 0.1);
        let is_beside = |&node: &Point| {
            let part = along_segment(segment, node);
            ![from, to].contains(&node)
                && part > 0.0
                && part < 1.0
                && turn(from, to, node).abs() <= 1.5 * self.reach(node) * distance(from, to)
        };
        chain(
            segment,
            self.nodes
                .locate_in_envelope(AABB::from_corners(low, high))
                .copied()
                .filter(is_beside)
                .collect(),
        )
    }
}
