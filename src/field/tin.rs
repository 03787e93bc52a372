//! A surface of flat triangles through given points.

mod stored;

pub use self::stored::StoredBed;
use super::Fill;
use crate::error::{Error, Result};
use crate::mesh::buckets::Buckets;
use crate::mesh::geometry::{Bounds, Point, cross, distance, dot, minus, turn};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

/// How far outside a facet a point may lie, as a fraction of it, if no other holds it.
const SLACK: f64 = 1e-4;
/// How far past the hull of scattered points its values hold, in mean spacings of the points.
const MARGIN: f64 = 3.0;
/// A point this far inside a facet this stout is, for all round-off, in no other. The search would
/// find the same facet, so skipping it cannot change a bit.
const SURELY_INSIDE: f64 = 1e-3;
const STOUT: f64 = 1e-2;
/// Facets less stout are left out: round-off would have them hold points far away.
const FLAT: f64 = 1e-10;

#[derive(Debug)]
pub struct Tin {
    facets: Vec<Facet>,
    buckets: Buckets,
    bounds: Bounds,
    /// The hull of scattered points, with the values at the ends of each side.
    hull: RTree<GeomWithData<Line<Point>, [f64; 2]>>,
    /// In metres.
    margin: f64,
    fill: Fill,
}

#[derive(Debug)]
struct Facet {
    corner: Point,
    /// Turns an offset from the corner into the weights of the other two corners.
    inverse: [Point; 2],
    value: f64,
    rises: [f64; 2],
    is_stout: bool,
    /// The lowest counts where several hold a point.
    id: u32,
}

impl Facet {
    fn new((id, corners, [value, second, third]): (u32, [Point; 3], [f64; 3])) -> Self {
        let (a, b) = (minus(corners[1], corners[0]), minus(corners[2], corners[0]));
        Self {
            corner: corners[0],
            inverse: [[b[1], -b[0]], [-a[1], a[0]]].map(|row| row.map(|entry| entry / cross(a, b))),
            value,
            rises: [second - value, third - value],
            is_stout: stoutness(corners) > STOUT,
            id,
        }
    }

    #[inline]
    fn weights(&self, point: Point) -> Point {
        let offset = minus(point, self.corner);
        [dot(self.inverse[0], offset), dot(self.inverse[1], offset)]
    }
}

/// How far outside its facet a point with these weights is, as a fraction of the facet.
#[inline]
fn outside([r, s]: Point) -> f64 {
    (-r).max(-s).max(r + s - 1.0)
}

/// The height over the longest side.
fn stoutness([a, b, c]: [Point; 3]) -> f64 {
    turn(a, b, c).abs() / distance(a, b).max(distance(b, c)).max(distance(c, a)).powi(2)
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
    /// `values` gives those at the corners of the triangle with an index.
    pub fn new(
        points: &[Point],
        triangles: &[[u32; 3]],
        values: impl Fn(usize) -> [f64; 3],
    ) -> Self {
        let corners = |index: usize| triangles[index].map(|vertex| points[vertex as usize]);
        Self {
            bounds: Bounds::around(points.iter().copied()),
            ..Self::of_facets(triangles.len(), |index| {
                (index as u32, corners(index), values(index))
            })
        }
    }

    /// `facet` gives the rising number, the corners and the values of each. It has no bounds.
    fn of_facets(count: usize, facet: impl Fn(usize) -> (u32, [Point; 3], [f64; 3])) -> Self {
        let kept: Vec<usize> =
            (0..count).filter(|&index| stoutness(facet(index).1) > FLAT).collect();
        Self {
            facets: kept.iter().map(|&index| Facet::new(facet(index))).collect(),
            buckets: Buckets::new(kept.len(), |index| {
                Bounds::around(facet(kept[index]).1).padded(SLACK)
            }),
            bounds: Bounds::around([]),
            hull: RTree::new(),
            margin: 0.0,
            fill: Fill::Nothing,
        }
    }

    /// The Delaunay triangulation of x, y, value.
    pub fn scattered(points: &[[f64; 3]], fill: Fill) -> Result<Self> {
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
            margin: MARGIN * (area / points.len() as f64).sqrt(),
            fill,
            ..Self::new(&points, &triangles, |index| {
                triangles[index].map(|vertex| values[vertex as usize])
            })
        })
    }

    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    pub(super) fn eval_many(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        let beyond = |point| self.beside_hull(point).or(self.fill.value()).unwrap_or(f64::NAN);
        eval_each(x, y, out, |point| Some(self.search(point)?.1), beyond);
    }

    /// The first facet that holds the point, or else the one that it misses least; after the miss.
    #[inline]
    fn search(&self, point: Point) -> Option<(f64, &Facet)> {
        let (mut least, mut best) = (SLACK, None);
        for &index in self.buckets.near(point) {
            let facet = &self.facets[index as usize];
            let miss = outside(facet.weights(point));
            if miss <= 0.0 {
                return Some((0.0, facet));
            }
            if miss < least {
                (least, best) = (miss, Some(facet));
            }
        }
        best.map(|facet| (least, facet))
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
        let holds = distance(foot, point) <= self.margin || self.fill == Fill::Nearest;
        holds.then_some(first + fraction * (second - first))
    }
}

#[inline]
fn eval_each<'a>(
    x: &[f64],
    y: &[f64],
    out: &mut [f64],
    search: impl Fn(Point) -> Option<&'a Facet>,
    beyond: impl Fn(Point) -> f64,
) {
    // A point often lies in the facet of the one before, or of the one a vector's width before.
    let mut recent: [Option<&Facet>; 8] = [None; _];
    for (index, (out, (&x, &y))) in out.iter_mut().zip(x.iter().zip(y)).enumerate() {
        let (point, lane) = ([x, y], index % 8);
        let is_sure =
            |facet: &&Facet| facet.is_stout && outside(facet.weights(point)) < -SURELY_INSIDE;
        let guess = recent[lane].filter(is_sure).or_else(|| recent[(lane + 7) % 8].filter(is_sure));
        recent[lane] = guess.or_else(|| search(point));
        *out = match recent[lane] {
            Some(facet) => facet.value + dot(facet.weights(point), facet.rises),
            None => beyond(point),
        };
    }
}
