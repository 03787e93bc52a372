//! What all ranks learn of the file that `mesh.file` or `mesh.outline` names, which the root alone parses.

use crate::case::doubts::void_mark;
use crate::case::route::{Route, unwrapped};
use crate::error::Result;
use crate::formats::{Bed, Declared, Tag};
use crate::mesh::geometry::{Bounds, Point, distance};
use serde::{Deserialize, Serialize};

/// A stored mesh holds it, so new fields need defaults.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Synopsis {
    pub dimension: usize,
    /// A few points as they were given, which settle the coordinates as all would.
    pub outposts: Vec<Point>,
    /// The same in metres, of a stored mesh.
    pub stored_at: Vec<Point>,
    pub declared: Declared,
    pub tags: Vec<Tag>,
    /// Whether the rim can have sides without a tag.
    pub has_untagged: bool,
    pub declares_periods: bool,
    pub relief: Option<Relief>,
}

/// Of a mesh's own bed.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Relief {
    /// Or 0, if that is lower.
    pub lowest: f64,
    pub is_zero: bool,
    pub void_mark: Option<f64>,
}

impl Relief {
    pub fn of(bed: &Bed) -> Self {
        let heights = bed.heights().iter().copied();
        let lowest = heights.clone().fold(0.0, f64::min);
        Self { lowest, is_zero: bed.is_zero(), void_mark: void_mark(heights) }
    }
}

/// The first point, and those that lie furthest out: as given, as degrees on either side of a seam, and in metres.
pub fn outposts(given: &[Point], in_metres: &[Point]) -> Vec<Point> {
    let views: [&dyn Fn(usize) -> Point; 5] = [
        &|index| given[index],
        &|index| unwrapped(given[index], given[0][0]),
        &|index| unwrapped(given[index], 0.0),
        &|index| unwrapped(given[index], 180.0),
        &|index| in_metres[index],
    ];
    let mut found = vec![given[0]];
    for view in views {
        let Bounds { low, high } = Bounds::around((0..given.len()).map(view));
        for (axis, end) in [(0, low[0]), (0, high[0]), (1, low[1]), (1, high[1])] {
            found.extend(
                (0..given.len()).find(|&index| view(index)[axis] == end).map(|index| given[index]),
            );
        }
    }
    found
}

impl Synopsis {
    pub fn in_metres(&self, route: &Route) -> Result<Vec<Point>> {
        let mut points = self.outposts.clone();
        route.to_metres(&mut points).map(|()| points)
    }

    /// Whether this route puts a stored mesh where it is.
    pub fn lies_as_stored(&self, route: &Route) -> bool {
        let slack = 1e-6 * Bounds::around(self.stored_at.iter().copied()).size();
        self.in_metres(route).is_ok_and(|now| {
            now.into_iter().zip(&self.stored_at).all(|(now, &then)| distance(now, then) <= slack)
        })
    }
}
