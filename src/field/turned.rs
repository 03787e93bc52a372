//! A vector that is given along other axes than the mesh's, such as east and north.

use super::{BATCH, Field, Warp, batches};
use crate::mesh::geometry::{Bounds, Point, length, minus, plus, scaled};
use std::convert::Infallible;
use std::sync::Arc;

/// One of its components along the mesh's axes.
#[derive(Debug)]
pub struct Turned {
    pub(super) parts: [Field; 2],
    /// The unit vector along the second of the other axes.
    north: Arc<Warp>,
    axis: usize,
}

impl Turned {
    /// `warp` gives the other coordinates within the area. Nothing if their axes are the mesh's.
    pub fn both(parts: &[Field; 2], warp: &Warp, area: Bounds) -> Option<[Self; 2]> {
        let north = |point: Point| north_at(warp, point, area.size() / 100.0);
        if area.lattice(8).map(north).all(|[x, y]| x.abs() < 1e-9 && y > 0.0) {
            return None;
        }
        let Ok(north) = Warp::new::<Infallible>(area, |nodes| {
            nodes.iter_mut().for_each(|node| *node = north(*node));
            Ok(())
        });
        let north = Arc::new(north);
        Some([0, 1].map(|axis| Self { parts: parts.clone(), north: north.clone(), axis }))
    }

    pub(super) fn eval_many(&self, x: &[f64], y: &[f64], t: f64, out: &mut [f64]) {
        self.parts[0].eval_many(x, y, t, out);
        for (x, y, out) in batches(x, y, out) {
            let northward = &mut [0.0; BATCH][..out.len()];
            self.parts[1].eval_many(x, y, t, northward);
            for index in 0..out.len() {
                let north = self.north.at([x[index], y[index]]);
                let east = [north[1], -north[0]];
                out[index] = out[index] * east[self.axis] + northward[index] * north[self.axis];
            }
        }
    }
}

/// The unit vector along which the warp's second coordinate rises fastest.
pub(super) fn north_at(warp: &Warp, point: Point, step: f64) -> Point {
    let rise = |step: Point| warp.at(plus(point, step))[1] - warp.at(minus(point, step))[1];
    let gradient = [[step, 0.0], [0.0, step]].map(rise);
    scaled(gradient, length(gradient).recip())
}
