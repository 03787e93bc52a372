//! The face terms: from the traces on both sides of eight faces to their numerical fluxes.

use super::records::{FaceTerm, Trace, width};
use super::state::{BED, H, HU, HV};
use crate::domain::Stretch;
use crate::element::{Element, ElementKernel, Engine};
use crate::physics::DRY_DEPTH;
use crate::physics::flux::{self, Interface, Side};
use crate::physics::sensor::Sensor;
use crate::problem::{Flux, Unknown};
use crate::simd::{Lanes, Mask, Real, Row, Vec2};
use crate::sweep::{FacePack, RecordLanes, Records};

#[derive(Clone, Copy)]
pub struct FluxSettings {
    pub flux: Flux,
    pub gravity: f64,
    /// The fastest wave of the whole mesh, for Lax-Friedrichs.
    pub global_speed: f64,
    pub sensor: Sensor,
    pub mesh_moves: bool,
}

/// Replaces the [`Trace`]s of each face by its [`FaceTerm`]s. On the sphere it needs the map's
/// stretch, and each face's [`Trace::Northing`].
#[inline]
pub fn face_fluxes(
    engine: Engine,
    settings: &FluxSettings,
    faces: &FacePack,
    records: Records,
    on_sphere: Option<&(Stretch, Row)>,
) {
    match (settings.flux, on_sphere) {
        (Flux::CorrectedLaxFriedrichs(_), _) => {
            engine.run(&mut Faces::<true, false> { faces, records, settings, on_sphere })
        }
        (_, None) => engine.run(&mut Faces::<false, false> { faces, records, settings, on_sphere }),
        (_, Some(_)) => {
            engine.run(&mut Faces::<false, true> { faces, records, settings, on_sphere })
        }
    }
}

/// The paper's fluxes and the sphere's are compiled apart, which keeps each one's numbers in registers.
struct Faces<'a, const CORRECTED: bool, const CURVED: bool> {
    faces: &'a FacePack,
    records: Records<'a>,
    settings: &'a FluxSettings,
    on_sphere: Option<&'a (Stretch, Row)>,
}

#[inline(always)]
fn side<V: Real>(record: &RecordLanes<V>, point: usize, normal: Vec2<V>) -> Side<V> {
    let velocity = Vec2::new(
        record.get(Trace::Value { point, field: HU }),
        record.get(Trace::Value { point, field: HV }),
    );
    Side::across(normal, record.get(Trace::Value { point, field: H }), velocity)
}

impl<const CORRECTED: bool, const CURVED: bool> ElementKernel for Faces<'_, CORRECTED, CURVED> {
    const WIDE: bool = !CORRECTED;

    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        if const { CURVED && E::DIMENSION == 1 } {
            return;
        }
        let FluxSettings { flux, gravity, global_speed, sensor, mesh_moves } = *self.settings;
        let points = E::ALONG_SIDE.count;
        let left = self.records.in_lanes(lanes, &self.faces.left, width(points));
        let right = self.records.in_lanes(lanes, &self.faces.right, width(points));

        let scaled_normal = Vec2::new(left.get(Trace::Normal(0)), left.get(Trace::Normal(1)));
        let length = scaled_normal.length();
        let inverse_length = length.inverse();
        let normal = scaled_normal * inverse_length;
        let depths = [left.get(Trace::MeanDepth), right.get(Trace::MeanDepth)];
        let left_mean_bed = left.get(Trace::MeanBed);
        let mean_step = right.get(Trace::MeanBed) - left_mean_bed;
        // No water passes between two dry elements.
        let openings = [left.get(Trace::Opening), right.get(Trace::Opening)];
        let opening = openings[0].min(openings[1]).capped(1.0);
        let opening_if_wet =
            depths[0].max(depths[1]).exceeds(DRY_DEPTH).select(opening, lanes.zero);
        let open_length = length * opening_if_wet;
        let depth = ((depths[0] + depths[1]) * 0.5).at_least(DRY_DEPTH);
        let celerity = (depth * gravity).sqrt();
        let mut end_speeds = [lanes.zero; 2];
        if mesh_moves {
            end_speeds = [
                left.get(Trace::EndSpeed(0)) * inverse_length,
                left.get(Trace::EndSpeed(1)) * inverse_length,
            ];
        }

        if !(open_length + end_speeds[0].abs() + end_speeds[1].abs()).exceeds(0.0).any() {
            for record in [&left, &right] {
                record.set(FaceTerm::Damping, lanes.zero);
                for point in 0..points {
                    for field in H..=BED {
                        record.set(FaceTerm::Flux { point, field }, lanes.zero);
                    }
                }
            }
            return;
        }

        // The shallower side's counts for more, so that an empty one loses nothing.
        let mut covariance = [lanes.splat(-0.0); 4];
        if const { E::DEGREE > 1 && !CORRECTED } {
            let share =
                (depths[0] + depths[1]).at_least(1e-100).inverse() * open_length * inverse_length;
            for field in H..=if mesh_moves { BED } else { HV } {
                let entry = Trace::Covariance(field);
                covariance[field] =
                    (left.get(entry) * depths[1] - right.get(entry) * depths[0]) * share;
            }
        }

        let (mut jump, mut wave_speed) = (lanes.zero, lanes.zero);
        for point in 0..points {
            // The two elements run along their shared side in opposite directions.
            let mirror = points - 1 - point;
            let beds = [
                left.get(Trace::Value { point, field: BED }),
                right.get(Trace::Value { point: mirror, field: BED }),
            ];
            let along = lanes.splat(E::ALONG_SIDE.points[point][0]);
            let mut speed = (end_speeds[1] - end_speeds[0]).multiply_add(along, end_speeds[0]);
            let (mut scaled_normal, mut normal, mut length) = (scaled_normal, normal, length);
            if CURVED && let Some((stretch, northings)) = self.on_sphere {
                scaled_normal = stretch.along_side(
                    scaled_normal,
                    lanes.load(northings),
                    E::ALONG_SIDE.points[point][0],
                );
                let (at_middle, inverse) = (length, scaled_normal.length().inverse());
                (normal, length) = (scaled_normal * inverse, scaled_normal.length());
                speed = speed * at_middle * inverse;
            }
            let open_length = length * opening_if_wet;
            let open_normal = normal * open_length;
            let at = Interface {
                left: side(&left, point, normal),
                right: side(&right, mirror, normal),
                step: mean_step + (beds[1] - beds[0]),
                speed,
            };
            let flux = if CORRECTED {
                let level = (flux == Flux::CorrectedLaxFriedrichs(Unknown::Level))
                    .then_some(at.left.depth + beds[0] + left_mean_bed);
                flux::corrected_lax_friedrichs(at, gravity, global_speed, level)
            } else {
                let speed = (flux == Flux::LaxFriedrichs).then_some(global_speed);
                flux::hllc(at, gravity, speed, mesh_moves)
            };

            let level_jump = (at.right.depth - at.left.depth + at.step).abs();
            let strength = sensor.jump(level_jump * celerity, flux.spreading * depth);
            jump = strength.multiply_add(lanes.splat(E::ALONG_SIDE.weights[point]), jump);
            wave_speed = wave_speed.max(flux.wave_speed);

            let shear =
                open_normal.right() * flux.tangential - Vec2::new(covariance[HU], covariance[HV]);
            let mut momentum =
                [open_normal * flux.normal[0] - shear, shear - open_normal * flux.normal[1]];
            let closed = flux::closed_depths(at, opening);
            // A thin element's is left alone: it would be stiff.
            let reflects = [
                openings[0].exceeds(1.0) & closed[0].exceeds(0.0),
                openings[1].exceeds(1.0) & closed[1].exceeds(0.0),
            ];
            if !CORRECTED && (reflects[0] | reflects[1]).any() {
                let pushes = flux::reflection(at, flux.mass[0], opening, gravity);
                for side in 0..2 {
                    let push = reflects[side].select(pushes[side], lanes.zero);
                    momentum[side] = scaled_normal.multiply_add(push, momentum[side]);
                }
            }
            left.set(
                FaceTerm::Flux { point, field: H },
                flux.mass[0].multiply_add(open_length, covariance[H]),
            );
            left.set(FaceTerm::Flux { point, field: HU }, momentum[0].x);
            left.set(FaceTerm::Flux { point, field: HV }, momentum[0].y);
            right.set(
                FaceTerm::Flux { point: mirror, field: H },
                -flux.mass[1].multiply_add(open_length, covariance[H]),
            );
            right.set(FaceTerm::Flux { point: mirror, field: HU }, momentum[1].x);
            right.set(FaceTerm::Flux { point: mirror, field: HV }, momentum[1].y);
            if mesh_moves {
                // Each side leaves out its own mean, whose flux the change of area cancels.
                let (swept, share) = (at.speed * length, flux.bed_weight);
                left.set(
                    FaceTerm::Flux { point, field: BED },
                    covariance[BED] - swept * at.step.multiply_add(share, beds[0]),
                );
                right.set(
                    FaceTerm::Flux { point: mirror, field: BED },
                    swept * at.step.multiply_add(share - 1.0, beds[1]) - covariance[BED],
                );
            }
        }
        let (jump, mut damping) = (jump / (celerity * depth), lanes.zero);
        if sensor.is_roused(jump).any() {
            let closing =
                (left.get(Trace::MeanOutflow) + right.get(Trace::MeanOutflow)) * inverse_length;
            damping = sensor.rate(jump, closing / celerity, wave_speed) * open_length;
        }
        left.set(FaceTerm::Damping, damping);
        right.set(FaceTerm::Damping, damping);
    }
}
