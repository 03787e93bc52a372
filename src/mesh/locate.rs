//! Finding the element under a point.

use super::buckets::Buckets;
use super::geometry::{Bounds, Point, cross, minus};

/// How far outside an element a point still counts, as a fraction of the element. It covers the
/// round-off of a point on a slanted wall at UTM coordinates.
const TOLERANCE: f64 = 1e-8;

/// Where a point lies in the reference element of the element with these corners.
#[inline]
pub fn reference_point(dimension: usize, corners: &[Point; 3], point: Point) -> Point {
    let [first, second, offset] = [corners[1], corners[2], point].map(|p| minus(p, corners[0]));
    if dimension == 1 {
        return [offset[0] / first[0], 0.0];
    }
    let area = cross(first, second);
    [cross(offset, second) / area, cross(first, offset) / area]
}

/// Whether the reference element holds the point, give or take round-off.
#[inline]
pub fn contains(dimension: usize, [r, s]: Point) -> bool {
    let s = if dimension == 1 { 0.0 } else { s };
    r >= -TOLERANCE && s >= -TOLERANCE && r + s <= 1.0 + TOLERANCE
}

/// A box around all that the element [`contains`].
pub fn reach(dimension: usize, corners: &[Point; 3]) -> Bounds {
    let mut bounds = Bounds::around(corners[..=dimension].iter().copied()).padded(4.0 * TOLERANCE);
    if dimension == 1 {
        (bounds.low[1], bounds.high[1]) = (0.0, 0.0);
    }
    bounds
}

/// Finds many points in one set of elements.
#[derive(Debug)]
pub struct Locator {
    dimension: usize,
    elements: Vec<[Point; 3]>,
    buckets: Buckets,
}

impl Locator {
    pub fn new(dimension: usize, elements: Vec<[Point; 3]>) -> Self {
        let buckets = Buckets::new(elements.len(), |index| reach(dimension, &elements[index]));
        Self { dimension, elements, buckets }
    }

    /// The lowest element that holds the point, and the reference point there. Walls count.
    pub fn find(&self, point: Point) -> Option<(usize, Point)> {
        self.buckets.near(point).iter().find_map(|&index| {
            let reference = reference_point(self.dimension, &self.elements[index as usize], point);
            contains(self.dimension, reference).then_some((index as usize, reference))
        })
    }
}
