//! How often closed rings wind around a point.

use super::buckets::Buckets;
use super::geometry::{Bounds, Point, turn};

/// The edges of closed rings, sorted into strips of `y` so that a long coast costs little.
#[derive(Debug)]
pub struct Rings {
    edges: Vec<[Point; 2]>,
    strips: Buckets,
}

impl Rings {
    pub fn from_edges(edges: impl Iterator<Item = [Point; 2]>) -> Self {
        let edges: Vec<_> = edges.filter(|[from, to]| from[1] != to[1]).collect();
        let strips =
            Buckets::new(edges.len(), |edge| Bounds::around(edges[edge].map(|[_, y]| [y, 0.0])));
        Self { edges, strips }
    }

    /// Each ring closes itself.
    pub fn new(rings: &[Vec<Point>]) -> Self {
        Self::from_edges(rings.iter().flat_map(|ring| edges_of(ring)))
    }

    /// Counter-clockwise turns, less clockwise ones.
    pub fn winding(&self, point: Point) -> i32 {
        let crossing = |&edge: &u32| {
            let [from, to] = self.edges[edge as usize];
            match (from[1] <= point[1], to[1] <= point[1]) {
                (true, false) => i32::from(turn(from, to, point) > 0.0),
                (false, true) => -i32::from(turn(to, from, point) > 0.0),
                _ => 0,
            }
        };
        self.strips.near([point[1], 0.0]).iter().map(crossing).sum()
    }

    /// Whether an odd number of rings holds the point, whichever way they run.
    pub fn enclose(&self, point: Point) -> bool {
        self.winding(point) % 2 != 0
    }
}

pub fn edges_of(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    (0..ring.len()).map(|index| [ring[index], ring[(index + 1) % ring.len()]])
}
