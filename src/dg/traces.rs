//! What an element gives its faces: the values of its polynomials on its sides, and its geometry.

use super::records::{Trace, block_rows, side_row};
use super::state::{BED, H, HU, HV, higher_modes, mean, mean_discharge, modes, sized};
use crate::domain::{Frame, Pose};
use crate::element::{Element, ElementKernel, MAX_POINTS};
use crate::physics::inverse_depth;
use crate::simd::{Lanes, Real, Row, Vec2};

/// Those of the state itself, with the ratio `m / h` for the velocity.
pub struct Traces<'a> {
    pub state: &'a [Row],
    pub pose: Pose<'a>,
    pub mesh_moves: bool,
    pub records: &'a mut [Row],
}

/// What a side's record holds beside its values at points.
pub struct SideSummary<V> {
    pub mean_depth: V,
    pub mean_bed: V,
    pub mean_velocity: Vec2<V>,
    /// Outward, times the length.
    pub normal: Vec2<V>,
    pub to_middle: Vec2<V>,
    /// Of the element's corners, if the mesh may move.
    pub motion: Option<[Vec2<V>; 3]>,
    /// On the sphere, the northing of the side's middle and the map's stretch there.
    pub on_sphere: Option<(V, Vec2<V>)>,
}

impl<V: Real> SideSummary<V> {
    #[inline(always)]
    pub fn store<E: Element>(self, lanes: Lanes<V>, records: &mut [Row], side: usize) {
        let mut normal = self.normal;
        if E::DIMENSION == 2
            && let Some((northing, stretch)) = self.on_sphere
        {
            lanes.store(&mut records[side_row::<E>(side, Trace::Northing)], northing);
            normal = normal.stretched(stretch);
        }
        lanes.store(&mut records[side_row::<E>(side, Trace::MeanDepth)], self.mean_depth);
        lanes.store(&mut records[side_row::<E>(side, Trace::MeanBed)], self.mean_bed);
        lanes.store(
            &mut records[side_row::<E>(side, Trace::MeanOutflow)],
            self.mean_velocity.dot(normal),
        );
        lanes.store_vec2(&mut records[side_row::<E>(side, Trace::Normal(0))..], normal);
        lanes.store(&mut records[side_row::<E>(side, Trace::Opening)], lanes.splat(f64::INFINITY));
        lanes.store_vec2(&mut records[side_row::<E>(side, Trace::ToWater(0))..], -self.to_middle);
        if let Some(velocities) = self.motion {
            for end in 0..2 {
                let speed = self.normal.dot(velocities[(side + end * (E::DIMENSION - 1)) % 3]);
                lanes.store(&mut records[side_row::<E>(side, Trace::EndSpeed(end))], speed);
            }
        }
    }
}

impl ElementKernel for Traces<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (state, points) = (sized::<E>(self.state), E::ALONG_SIDE.count);
        let records = &mut self.records[..block_rows::<E>()];
        let mut depth = [lanes.zero; MAX_POINTS];
        for field in H..=BED {
            let column = if field == BED {
                higher_modes::<V, E>(lanes, state, BED)
            } else {
                modes::<V, E>(lanes, state, field)
            };
            let mut values = E::TO_SIDES.times(&column);
            for index in 0..E::ON_SIDES.count {
                match field {
                    H => depth[index] = values[index],
                    HU | HV => values[index] = values[index] * inverse_depth(depth[index]),
                    _ => {}
                }
                let entry = Trace::Value { point: index % points, field };
                lanes.store(&mut records[side_row::<E>(index / points, entry)], values[index]);
            }
        }
        let (mean_depth, frame) = (mean::<V, E>(lanes, state, H), self.pose.frame(lanes));
        let velocities = Frame::load(lanes, self.pose.velocity.unwrap_or(&[Row::ZERO; 6]));
        for side in 0..E::SIDES {
            let mut on_sphere = None;
            if let Some(stretch) = self.pose.stretch {
                on_sphere = Some((frame.northing(side), stretch.at(frame.northing(side))));
            }
            SideSummary {
                on_sphere,
                mean_depth,
                mean_bed: mean::<V, E>(lanes, state, BED),
                mean_velocity: mean_discharge::<V, E>(lanes, state) * inverse_depth(mean_depth),
                normal: frame.normals(E::DIMENSION)[side],
                to_middle: frame.to_side(E::DIMENSION, side),
                motion: self.mesh_moves.then_some(velocities.corners()),
            }
            .store::<E>(lanes, records, side);
            for field in H..=BED {
                lanes
                    .store(&mut records[side_row::<E>(side, Trace::Covariance(field))], lanes.zero);
            }
        }
    }
}
