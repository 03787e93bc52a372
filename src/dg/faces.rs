//! The edge kernel: from the traces on both sides of eight faces to their fluxes.

use std::cell::Cell;

use super::damping::Sensor;
use super::engine::ElementKernel;
use super::schedule::Pack;
use super::state::{BED, H, HU, HV};
use super::traces::{
    DAMPING, END_SPEEDS, MEAN_BED, MEAN_DEPTH, MEAN_OUTFLOW, NORMAL, point_row, record_rows,
};
use crate::element::Element;
use crate::physics::DRY_DEPTH;
use crate::physics::flux::{self, Interface, Side};
use crate::problem::Form;
use crate::simd::{BLOCK, Lanes, Mask, Real, Vec2};

/// With `PUBLISHED`, the form is one of the paper's.
pub struct Faces<'a, const PUBLISHED: bool> {
    pub pack: &'a Pack,
    pub records: &'a mut [f64],
    pub settings: &'a FluxSettings,
}

#[derive(Clone, Copy)]
pub struct FluxSettings {
    pub form: Form,
    pub gravity: f64,
    /// For Lax-Friedrichs.
    pub global_speed: Option<f64>,
    pub sensor: Sensor,
    pub mesh_moves: bool,
}

/// One side's record in each lane.
struct Records<'a, V> {
    zero: V,
    lanes: [&'a [Cell<f64>]; BLOCK],
}

impl<'a, V: Real> Records<'a, V> {
    #[inline(always)]
    fn new(lanes: Lanes<V>, all: &'a [Cell<f64>], starts: &[u32; BLOCK], rows: usize) -> Self {
        let mut windows = [all; BLOCK];
        for (window, &start) in windows.iter_mut().zip(&starts[lanes.range()]) {
            *window = &all[start as usize..start as usize + (rows - 1) * BLOCK + 1];
        }
        Self { zero: lanes.zero, lanes: windows }
    }

    #[inline(always)]
    fn get(&self, row: usize) -> V {
        self.zero.with_lanes(
            #[inline(always)]
            |lane| self.lanes[lane][row * BLOCK].get(),
        )
    }

    #[inline(always)]
    fn set(&self, row: usize, value: V) {
        for lane in 0..V::WIDTH {
            self.lanes[lane][row * BLOCK].set(value.lane(lane));
        }
    }

    #[inline(always)]
    fn side(&self, point: usize, normal: Vec2<V>) -> Side<V> {
        let discharge = Vec2::new(self.get(point_row(point, HU)), self.get(point_row(point, HV)));
        Side {
            depth: self.get(point_row(point, H)),
            normal: normal.dot(discharge),
            tangential: normal.cross(discharge),
        }
    }
}

impl<const PUBLISHED: bool> ElementKernel for Faces<'_, PUBLISHED> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let FluxSettings { form, gravity, global_speed, sensor, mesh_moves } = *self.settings;
        let (all, points) = (Cell::from_mut(self.records).as_slice_of_cells(), E::ALONG_SIDE.count);
        let left = Records::new(lanes, all, &self.pack.left, record_rows(points));
        let right = Records::new(lanes, all, &self.pack.right, record_rows(points));

        let scaled_normal = Vec2::new(left.get(NORMAL), left.get(NORMAL + 1));
        let length = scaled_normal.length();
        let inverse_length = length.inverse();
        let normal = scaled_normal * inverse_length;
        let depths = [left.get(MEAN_DEPTH), right.get(MEAN_DEPTH)];
        let left_mean_bed = left.get(MEAN_BED);
        let mean_step = right.get(MEAN_BED) - left_mean_bed;
        // No water passes between two dry elements.
        let open_length = depths[0].max(depths[1]).exceeds(DRY_DEPTH).pick(length, lanes.zero);
        let (open_normal, depth) =
            (normal * open_length, ((depths[0] + depths[1]) * 0.5).at_least(DRY_DEPTH));
        let celerity = (depth * gravity).sqrt();
        let mut end_speeds = [lanes.zero; 2];
        if mesh_moves {
            end_speeds =
                [left.get(END_SPEEDS) * inverse_length, left.get(END_SPEEDS + 1) * inverse_length];
        }

        let (mut jump, mut wave_speed) = (lanes.zero, lanes.zero);
        for point in 0..points {
            // The two elements run along their shared side in opposite directions.
            let mirror = points - 1 - point;
            let beds = [left.get(point_row(point, BED)), right.get(point_row(mirror, BED))];
            let along = lanes.splat(E::ALONG_SIDE.points[point][0]);
            let at = Interface {
                left: left.side(point, normal),
                right: right.side(mirror, normal),
                step: mean_step + (beds[1] - beds[0]),
                speed: (end_speeds[1] - end_speeds[0]).times_plus(along, end_speeds[0]),
            };
            let flux = if PUBLISHED {
                let level =
                    (form == Form::PaperLevel).then_some(at.left.depth + beds[0] + left_mean_bed);
                flux::published(at, gravity, global_speed.unwrap_or(0.0), level)
            } else {
                flux::upwind(at, gravity, global_speed, mesh_moves)
            };

            let level_jump = (at.right.depth - at.left.depth + at.step).abs();
            let strength = sensor.jump(level_jump * celerity, flux.spreading * depth);
            jump = strength.times_plus(lanes.splat(E::ALONG_SIDE.weights[point]), jump);
            wave_speed = wave_speed.max(flux.wave_speed);

            let shear = open_normal.right() * flux.tangential;
            let momentum =
                [open_normal * flux.normal[0] - shear, shear - open_normal * flux.normal[1]];
            left.set(point_row(point, H), flux.mass[0] * open_length);
            left.set(point_row(point, HU), momentum[0].x);
            left.set(point_row(point, HV), momentum[0].y);
            right.set(point_row(mirror, H), -(flux.mass[1] * open_length));
            right.set(point_row(mirror, HU), momentum[1].x);
            right.set(point_row(mirror, HV), momentum[1].y);
            if mesh_moves {
                // Each side leaves out its own mean, whose flux the change of area cancels.
                let (swept, share) = (at.speed * length, flux.bed_weight);
                left.set(point_row(point, BED), -(swept * at.step.times_plus(share, beds[0])));
                right.set(point_row(mirror, BED), swept * at.step.times_plus(share - 1.0, beds[1]));
            }
        }
        let mut damping = sensor.rate(jump / (celerity * depth), wave_speed) * open_length;
        if sensor.is_lenient && damping.exceeds(0.0).any() {
            let parting = -(left.get(MEAN_OUTFLOW) + right.get(MEAN_OUTFLOW)) * inverse_length;
            damping = (celerity * sensor.rarefaction).below(parting).pick(lanes.zero, damping);
        }
        left.set(DAMPING, damping);
        right.set(DAMPING, damping);
    }
}
