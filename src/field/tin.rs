//! A surface of flat triangles through given points.

use crate::error::{Error, Result};
use crate::mesh::buckets::Buckets;
use crate::mesh::geometry::{Bounds, Point, cross, distance, dot, minus};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

/// How far outside a facet a point may lie, as a fraction of it, if no other holds it.
const SLACK: f64 = 1e-4;

#[derive(Debug)]
pub struct Tin {
    facets: Vec<Facet>,
    buckets: Buckets,
    bounds: Bounds,
    /// The hull of scattered points, with the values at the ends of each side.
    hull: RTree<GeomWithData<Line<Point>, [f64; 2]>>,
    /// How far past the hull its values hold: the mean spacing of the points.
    margin: f64,
    /// The value further out; NaN if there is none.
    fill: f64,
}

#[derive(Debug)]
struct Facet {
    corner: Point,
    /// Turns an offset from the corner into the weights of the other two corners.
    inverse: [Point; 2],
    value: f64,
    rises: [f64; 2],
}

#[derive(Clone, Copy)]
struct Sample(Point, f64);

impl HasPosition for Sample {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        spade::mitigate_underflow(self.0.into())
    }
}

impl Tin {
    pub fn new(points: &[Point], values: &[f64], triangles: &[[u32; 3]]) -> Self {
        let corners = |triangle: &[u32; 3]| triangle.map(|vertex| points[vertex as usize]);
        let facet = |triangle: &[u32; 3]| {
            let ([corner, second, third], values) =
                (corners(triangle), triangle.map(|v| values[v as usize]));
            let (a, b) = (minus(second, corner), minus(third, corner));
            let inverse =
                [[b[1], -b[0]], [-a[1], a[0]]].map(|row| row.map(|entry| entry / cross(a, b)));
            Facet {
                corner,
                inverse,
                value: values[0],
                rises: [values[1] - values[0], values[2] - values[0]],
            }
        };
        Self {
            facets: triangles.iter().map(facet).collect(),
            buckets: Buckets::new(triangles.len(), |index| {
                Bounds::around(corners(&triangles[index])).padded(SLACK)
            }),
            bounds: Bounds::around(points.iter().copied()),
            hull: RTree::new(),
            margin: 0.0,
            fill: f64::NAN,
        }
    }

    /// The Delaunay triangulation of x, y, value. `fill` is the value well past the points.
    pub fn scattered(points: &[[f64; 3]], fill: f64) -> Result<Self> {
        let mut samples: Vec<_> =
            points.iter().map(|&[x, y, value]| Sample([x + 0.0, y + 0.0], value)).collect();
        samples.sort_by(|a, b| {
            a.0[0].total_cmp(&b.0[0]).then(a.0[1].total_cmp(&b.0[1])).then(a.1.total_cmp(&b.1))
        });
        // Surveys pass a spot twice.
        let mean = |same: &[Sample]| {
            Sample(same[0].0, same.iter().map(|s| s.1).sum::<f64>() / same.len() as f64)
        };
        let samples = samples.chunk_by(|a, b| a.0 == b.0).map(mean).collect();
        let delaunay = DelaunayTriangulation::<Sample>::bulk_load(samples)
            .map_err(|error| Error::input(format!("a point cannot be triangulated: {error}")))?;
        if delaunay.num_inner_faces() == 0 {
            return Err(Error::input("the points lie in one line")
                .mend("give points that spread over the mesh"));
        }
        let (points, values): (Vec<_>, Vec<_>) =
            delaunay.vertices().map(|v| (v.data().0, v.data().1)).unzip();
        let triangles: Vec<_> =
            delaunay.inner_faces().map(|face| face.vertices().map(|v| v.index() as u32)).collect();
        let hull = delaunay.convex_hull().map(|side| {
            let [from, to] = side.vertices().map(|vertex| *vertex.data());
            GeomWithData::new(Line::new(from.0, to.0), [from.1, to.1])
        });
        let area: f64 = delaunay.inner_faces().map(|face| face.area()).sum();
        Ok(Self {
            hull: RTree::bulk_load(hull.collect()),
            margin: (area / points.len() as f64).sqrt(),
            fill,
            ..Self::new(&points, &values, &triangles)
        })
    }

    pub(super) fn bounds(&self) -> Bounds {
        self.bounds
    }

    #[inline]
    pub(super) fn at(&self, point: Point) -> f64 {
        let (mut least_outside, mut value) = (SLACK, None);
        for &index in self.buckets.near(point) {
            let facet = &self.facets[index as usize];
            let weights = facet.inverse.map(|row| dot(row, minus(point, facet.corner)));
            let outside = (-weights[0]).max(-weights[1]).max(weights[0] + weights[1] - 1.0);
            if outside < least_outside {
                (least_outside, value) = (outside, Some(facet.value + dot(weights, facet.rises)));
                if outside <= 0.0 {
                    break;
                }
            }
        }
        value.or_else(|| self.beside_hull(point)).unwrap_or(self.fill)
    }

    #[cold]
    fn beside_hull(&self, point: Point) -> Option<f64> {
        if !point.iter().all(|coordinate| coordinate.is_finite()) {
            return None;
        }
        let side = self.hull.nearest_neighbor(point)?;
        let (line, [first, second]) = (side.geom(), side.data);
        let foot = line.nearest_point(&point);
        let fraction = distance(line.from, foot) / distance(line.from, line.to);
        (distance(foot, point) <= self.margin).then_some(first + fraction * (second - first))
    }
}
