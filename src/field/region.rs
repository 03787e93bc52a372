//! A union of polygons.

use crate::formats::Polygon;
use crate::mesh::buckets::Buckets;
use crate::mesh::geometry::{Bounds, Point};
use crate::mesh::winding::Rings;

#[derive(Debug)]
pub struct Region {
    polygons: Vec<(Bounds, Rings)>,
    buckets: Buckets,
}

impl Region {
    pub fn new(polygons: &[Polygon]) -> Self {
        let prepare = |Polygon { rings }: &Polygon| {
            (Bounds::around(rings.iter().flatten().copied()), Rings::new(rings))
        };
        let polygons: Vec<_> = polygons.iter().map(prepare).collect();
        Self { buckets: Buckets::new(polygons.len(), |index| polygons[index].0), polygons }
    }

    pub(super) fn holds(&self, point: Point) -> bool {
        let mut near = self.buckets.near(point).iter().map(|&index| &self.polygons[index as usize]);
        near.any(|(bounds, rings)| bounds.holds(point) && rings.enclose(point))
    }
}
