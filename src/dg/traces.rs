//! The record that an element gives each of its faces in a stage, and the kernel that writes it.

use super::engine::ElementKernel;
use super::state::{BED, H, HU, HV, higher_modes, mean, mean_discharge, modes, sized};
use crate::element::Element;
use crate::moving_mesh::{Frame, Pose};
use crate::physics::inverse_depth;
use crate::simd::{Lanes, Real, Row};

pub const MEAN_DEPTH: usize = 0;
/// Kept apart from the rest of the bed, so that a high datum does not blur the bed's jumps.
pub const MEAN_BED: usize = 1;
/// Two rows: the outward normal times the side's length.
pub const NORMAL: usize = 2;
/// Two rows: that vector times the velocity of each end. Written only if the mesh may move.
pub const END_SPEEDS: usize = 4;
/// The mean velocity against that vector.
pub const MEAN_OUTFLOW: usize = 6;
/// After the faces have met: the length times the rate at which the side's jump damps.
pub const DAMPING: usize = 0;

/// The row of a field at a point of the side; the bed lacks its mean. After the faces have
/// met, it holds the field's outward flux times the side's length.
pub const fn point_row(point: usize, field: usize) -> usize {
    7 + 4 * point + field
}

pub const fn record_rows(points: usize) -> usize {
    point_row(points, 0)
}

pub struct Traces<'a> {
    pub state: &'a [Row],
    pub pose: Pose<'a>,
    pub mesh_moves: bool,
    pub records: &'a mut [Row],
}

impl ElementKernel for Traces<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (state, points) = (sized::<E>(self.state), E::ALONG_SIDE.count);
        let rows = record_rows(points);
        let records = &mut self.records[..E::SIDES * rows];
        for field in [H, HU, HV, BED] {
            let values = E::TO_SIDES.times(&match field {
                BED => higher_modes::<V, E>(lanes, state, BED),
                _ => modes::<V, E>(lanes, state, field),
            });
            for index in 0..E::ON_SIDES.count {
                let row = index / points * rows + point_row(index % points, field);
                lanes.store(&mut records[row], values[index]);
            }
        }
        let velocity =
            mean_discharge::<V, E>(lanes, state) * inverse_depth(mean::<V, E>(lanes, state, H));
        let normals = self.pose.frame(lanes).normals(E::DIMENSION);
        for side in 0..E::SIDES {
            let record = &mut records[side * rows..];
            lanes.store(&mut record[MEAN_DEPTH], mean::<V, E>(lanes, state, H));
            lanes.store(&mut record[MEAN_BED], mean::<V, E>(lanes, state, BED));
            lanes.store(&mut record[MEAN_OUTFLOW], velocity.dot(normals[side]));
            lanes.store_vec2(&mut record[NORMAL..], normals[side]);
        }
        if self.mesh_moves {
            let velocities =
                Frame::load(lanes, self.pose.velocity.unwrap_or(&[Row::ZERO; 6])).corners();
            for side in 0..E::SIDES {
                for end in 0..2 {
                    let corner = (side + end * (E::DIMENSION - 1)) % 3;
                    let speed = normals[side].dot(velocities[corner]);
                    lanes.store(&mut records[side * rows + END_SPEEDS + end], speed);
                }
            }
        }
    }
}
