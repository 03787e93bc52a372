//! A guess at the flood that a case's sources and boundaries will make, for the cost of a dry start.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::domain::Share;
use crate::field::Field;
use crate::mesh::geometry::{Point, centroid, distance};
use crate::parallel::Comm;
use crate::problem::{Condition, Problem};

/// The run is looked at in this many spans, and the mesh at about this many places.
const SPANS: usize = 200;
const PLACES: usize = 64;
/// A flood spreads until it is this part as deep as where it comes in.
const SPREAD: f64 = 0.25;

#[derive(Serialize, Deserialize)]
pub struct Supply {
    /// The greatest depth where water comes in.
    depth: f64,
    /// What discharges bring; the largest number if a level is held over the ground.
    volume: f64,
    /// All that falls, as a depth.
    rain: f64,
    /// The mesh's longest extent, and the mean of Manning's `n`.
    pub extent: f64,
    pub manning: f64,
}

impl Supply {
    /// Collective.
    pub fn of(comm: &Comm, problem: &Problem, share: &Share) -> Result<Self> {
        let step = share.whole.elements.div_ceil(PLACES);
        let sampled = share.elements.iter().filter(|own| (own.id as usize).is_multiple_of(step));
        let centres = sampled.map(|own| (own.id.into(), share.absolute(centroid(own.corners))));
        let (places, rims) = (in_order(comm, centres), rims(comm, problem, share));
        comm.on_root(|| Self::at(problem, share.bounds().size(), &places, rims))
    }

    fn at(problem: &Problem, extent: f64, places: &[Point], rims: Vec<Rim>) -> Result<Self> {
        let (span, gravity) = (problem.end / SPANS as f64, problem.physics.gravity);
        let times = || (0..SPANS).map(|index| index as f64 * span);
        let over_time = |field: &Field, place: Point| -> Vec<f64> {
            times().map(|time| field.at(place, time + 0.5 * span)).collect()
        };
        let mean = |value: &dyn Fn(Point) -> f64| {
            places.iter().map(|&place| value(place)).sum::<f64>() / places.len() as f64
        };
        let mut supply = Self {
            depth: 0.0,
            volume: 0.0,
            rain: mean(&|place| {
                span * over_time(&problem.physics.rain, place)
                    .iter()
                    .map(|rate| rate.max(0.0))
                    .sum::<f64>()
            }),
            extent,
            manning: mean(&|place| problem.physics.manning.at(place, 0.0)),
        };
        let pour = |supply: &mut Self, discharge: &Field, width: f64| {
            times().try_for_each(|time| {
                let rate = discharge.ramp(time, span)?.mean.max(0.0);
                let critical = ((rate / if problem.shape.dimension == 1 { 1.0 } else { width })
                    .powi(2)
                    / gravity)
                    .cbrt();
                (supply.depth, supply.volume) =
                    (supply.depth.max(critical), supply.volume + rate * span);
                Ok(())
            })
        };
        for inflow in &problem.physics.inflows {
            pour(&mut supply, &inflow.q, 2.0 * inflow.radius)?;
        }
        for (boundary, (length, lowest, bed)) in problem.boundaries.iter().zip(rims) {
            let highest =
                |field: &Field| over_time(field, lowest).into_iter().fold(f64::MIN, f64::max);
            let depth = match &boundary.condition {
                Condition::Discharge(discharge) if length > 0.0 => {
                    pour(&mut supply, discharge, length).map(|()| 0.0)?
                }
                Condition::Level(level) | Condition::Wave(level) => highest(level) - bed,
                Condition::State { h, .. } if length > 0.0 => highest(h),
                _ => 0.0,
            };
            if depth > 0.0 {
                (supply.depth, supply.volume) = (supply.depth.max(depth), f64::MAX);
            }
        }
        Ok(supply)
    }

    /// The depth that will set the step on a mesh of this area, and the share of it that will be wet.
    pub fn flood(&self, area: f64) -> (f64, f64) {
        let filled = if self.volume < f64::MAX { self.volume / area } else { 0.0 };
        let depth = self.depth.max(filled).max(self.rain);
        (
            depth,
            if self.rain > 0.0 { 1.0 } else { (self.volume / (SPREAD * depth * area)).min(1.0) },
        )
    }
}

/// All ranks' numbers on the root, in the order of their keys.
fn in_order<const N: usize>(
    comm: &Comm,
    own: impl Iterator<Item = (u64, [f64; N])>,
) -> Vec<[f64; N]> {
    let all = comm.gather(own.flat_map(|(key, row)| [key as f64].into_iter().chain(row)).collect());
    let mut rows: Vec<&[f64]> = all.chunks(1 + N).collect();
    rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
    rows.into_iter().map(|row| std::array::from_fn(|index| row[1 + index])).collect()
}

/// A boundary's length, and the place and the height of its lowest ground.
type Rim = (f64, Point, f64);

/// On the root.
fn rims(comm: &Comm, problem: &Problem, share: &Share) -> Vec<Rim> {
    let sides = share.rim().map(|side| {
        let ([from, to], [x, y]) = (side.ends, side.middle);
        let length = if problem.shape.dimension == 1 { 1.0 } else { distance(from, to) };
        (side.number, [side.boundary as f64, length, x, y, problem.bed.at([x, y], 0.0)])
    });
    let mut rims = vec![(0.0, [0.0; 2], f64::INFINITY); problem.boundaries.len()];
    for [boundary, length, x, y, bed] in in_order(comm, sides) {
        let rim = &mut rims[boundary as usize];
        rim.0 += length;
        if bed < rim.2 {
            (rim.1, rim.2) = ([x, y], bed);
        }
    }
    rims
}
