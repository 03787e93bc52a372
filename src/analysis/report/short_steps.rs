//! Where the time steps are short, by the time that waves take to cross each element.

use serde::Serialize;

use super::camera::Camera;
use super::frames;
use super::packed::Packed;
use crate::Result;
use crate::analysis::grid::{Grid, bounds};
use crate::domain::Frame;
use crate::physics::DRY_DEPTH;
use crate::simd::Vec2;
use crate::store::drawing::Drawing;
use crate::store::stored::{Snapshot, Stored};

const MOST_SNAPSHOTS: usize = 9;
const POINTS_ON_LINE: usize = 1000;

/// At each place, the most crossings a second in any of a few snapshots, over the most anywhere.
#[derive(Serialize)]
pub struct ShortSteps {
    grid: Grid,
    rates: Packed,
}

/// One over the time in the step's rule; 0 on dry land.
fn crossing_rate(dimension: usize, gravity: f64, snapshot: &Snapshot, element: usize) -> f64 {
    let [depth, hu, hv, _] = snapshot.polynomials[element].fields.map(|modes| modes[0]);
    if depth <= DRY_DEPTH {
        return 0.0;
    }
    let (frame, velocity) = (
        Frame::through(snapshot.corners[element].map(Vec2::of)),
        Vec2::new(hu, hv) * depth.recip(),
    );
    let rates = frame
        .normals(dimension)
        .map(|normal| normal.dot(velocity).abs() + (gravity * depth).sqrt() * normal.length());
    rates.iter().map(|rate| rate * rate).sum::<f64>().sqrt() / frame.area(dimension)
}

impl ShortSteps {
    pub fn new(stored: &Stored, gravity: f64) -> Result<Self> {
        let (first, dimension) = (stored.snapshot(0)?, stored.shape.dimension);
        let camera = (dimension == 2).then(|| {
            Camera::new(
                stored,
                Drawing::of_results(stored.shape, stored.origin, None),
                &first,
                None,
            )
        });
        let line = Grid {
            bounds: bounds(&first.corners, stored.origin),
            columns: POINTS_ON_LINE,
            rows: 1,
        };
        let grid = camera.as_ref().map_or(line, |camera| camera.grid);
        let mut rates = vec![0.0; grid.columns * grid.rows];
        frames::pick(stored.times.len(), MOST_SNAPSHOTS, |index| {
            let snapshot = stored.snapshot(index)?;
            let elements: Vec<Option<usize>> = match &camera {
                Some(camera) => camera
                    .shoot(&snapshot)
                    .iter()
                    .map(|pixel| pixel.map(|pixel| pixel.element))
                    .collect(),
                None => {
                    let at = |[x, _]: [f64; 2]| {
                        snapshot
                            .corners
                            .partition_point(|corners| corners[0][0] + stored.origin[0] <= x)
                    };
                    grid.centres_from_top().map(|place| at(place).checked_sub(1)).collect()
                }
            };
            for (rate, element) in rates.iter_mut().zip(elements) {
                *rate = element.map_or(*rate, |element| {
                    crossing_rate(dimension, gravity, &snapshot, element).max(*rate)
                });
            }
            Ok(((), 0))
        })?;
        let most = rates.iter().copied().fold(0.0, f64::max);
        rates.iter_mut().for_each(|rate| *rate = if *rate > 0.0 { *rate / most } else { f64::NAN });
        Ok(Self { grid, rates: Packed::picture(&rates, grid.columns) })
    }
}
