//! What a thin element gives its faces.
//!
//! A quadrature point gets the mean depth of its stretch of the side, and the bed that puts the
//! level where it is. A dry stretch gets its crest. The usual flux then serves.
//!
//! The level is that of the middle of the interval, as the element's own current would make it. One
//! that lagged would feed a pond's seiche.

use super::level::tilt;
use super::section::{Waterline, Wetted};
use super::{Ground, Pools};
use crate::dg::records::{Trace, block_rows, side_row};
use crate::dg::state::{
    BED, H, HU, HV, higher_modes, load_column, mean, mean_discharge, sized, thin_row,
};
use crate::domain::{Frame, Pose};
use crate::element::{Element, ElementKernel};
use crate::physics::{DRY_DEPTH, inverse_depth};
use crate::simd::{Lanes, Mask, Real, Row, Vec2};

/// In an Euler step, the waves along one side may sweep this part of the wet area.
const MOST_SWEPT: f64 = 0.5;
/// And all sides together may drain this part of the water.
const MOST_DRAINED: f64 = 0.7;
/// Still water leaves at `c / 2` for dry ground, and at up to `c` for a current that draws it. This
/// is the speed allowed for, over `c`.
const DRAWN: f64 = 0.775;
/// The prediction changes a side's depth by at most these parts of it.
const MOST_PREDICTED: [f64; 2] = [-0.5, 0.2];
/// The capacity of a thin element that needs no limit.
const AMPLE: f64 = 1e100;

/// A point at which the linear modes have the values `a` and `b` lies `a axes[0] + b axes[1]` from
/// the centre.
#[inline(always)]
pub fn mode_axes<V: Real, E: Element>(Frame { edges, .. }: Frame<V>) -> [Vec2<V>; 2] {
    let mut axes = [edges[0].scaled(0.0); 2];
    for axis in 0..E::DIMENSION {
        axes[axis] = edges[0].scaled(E::TIMES_COORDINATE.0.entry(0, 1 + axis))
            + edges[1].scaled(E::TIMES_COORDINATE.1.entry(0, 1 + axis));
    }
    axes
}

pub struct ShoreTraces<'a> {
    pub state: &'a [Row],
    pub ground: Ground<'a>,
    pub pools: &'a Pools,
    pub pose: Pose<'a>,
    pub euler_step: f64,
    /// The interval of each side, from the start of the step.
    pub since: &'a [Row; 3],
    pub until: f64,
    pub gravity: f64,
    pub records: &'a mut [Row],
}

#[inline(always)]
fn replace<V: Real>(lanes: Lanes<V>, thin: V::Mask, row: &mut Row, value: V) {
    lanes.store(row, thin.select(value, lanes.load(row)));
}

impl ElementKernel for ShoreTraces<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (state, ground, pools) = (sized::<E>(self.state), self.ground, self.pools);
        let share = lanes.load(&state[thin_row(E::MODES)]);
        let thin = share.exceeds(0.0);
        if !thin.any() {
            return;
        }
        let (records, sections) =
            (&mut self.records[..block_rows::<E>()], &ground.tables.sections[..E::ON_SIDES.count]);
        let (depth, mean_bed, film) = (
            mean::<V, E>(lanes, state, H),
            mean::<V, E>(lanes, state, BED),
            lanes.load(&pools.film),
        );
        let tilt = tilt::<V, E>(
            &higher_modes::<V, E>(lanes, state, BED),
            &load_column(lanes, ground.bed, E::MODES),
            film,
        );
        let (tilts, level) = (E::TO_SIDES.times(&tilt), depth + lanes.load(&pools.offset));
        let (pond, floor, deepest) =
            (-film + 1.0, lanes.load(&ground.tables.floor), lanes.load(&pools.deepest));
        let (summit, floor) = (lanes.load(&ground.relief.summit) - floor, floor - mean_bed);
        let velocity = mean_discharge::<V, E>(lanes, state) * inverse_depth(depth);
        let moves = lanes.load(ground.carried).exceeds(0.0);
        let frame = self.pose.frame(lanes);
        let axes = mode_axes::<V, E>(frame);
        let normals = self.pose.true_frames(lanes)[0].normals(E::DIMENSION);
        let middle =
            axes[0] * lanes.load(&pools.middle[0]) + axes[1] * lanes.load(&pools.middle[1]);
        let area_rate = frame.area(E::DIMENSION) * self.euler_step.max(1e-50).recip();
        let capacity = moves.select(lanes.splat(AMPLE), area_rate * share * MOST_SWEPT);
        let (mut outflow, mut gain) = (lanes.splat(1e-100), lanes.zero);

        for side in 0..E::SIDES {
            let mut side_depth = lanes.zero;
            for point in 0..E::ALONG_SIDE.count {
                let index = side * E::ALONG_SIDE.count + point;
                let (section, plane) = (&sections[index], level + tilts[index]);
                let water =
                    Waterline { level: plane - floor * pond, slope: lanes.zero, pond, summit };
                let Wetted { share, depth: over, .. } = section.wetted(lanes, water);
                // A dry element gives nothing, however hard its neighbour's current draws.
                let wetted = depth
                    .exceeds(DRY_DEPTH)
                    .select((over * share).min(deepest).at_least(0.0), lanes.zero);
                let surface = (lanes.get(&section.ground) + floor).multiply_add(film, plane);
                let bed = surface - (wetted + over.capped(0.0));
                for (field, value) in [(H, wetted), (HU, velocity.x), (HV, velocity.y), (BED, bed)]
                {
                    replace(
                        lanes,
                        thin,
                        &mut records[side_row::<E>(side, Trace::Value { point, field })],
                        value,
                    );
                }
                side_depth = wetted.scale_add(E::ALONG_SIDE.weights[point], side_depth);
            }
            let normal = normals[side];
            let (waves, current) =
                ((side_depth * self.gravity * normal.dot(normal)).sqrt(), normal.dot(velocity));
            outflow =
                side_depth.multiply_add(waves.scale_add(DRAWN, current.at_least(0.0)), outflow);
            gain = gain - side_depth * current * capacity / capacity.max(waves + current.abs());
            lanes.store(&mut records[side_row::<E>(side, Trace::Capacity)], capacity);
            let to_water = middle - frame.to_side(E::DIMENSION, side);

            replace(lanes, thin, &mut records[side_row::<E>(side, Trace::ToWater(0))], to_water.x);
            replace(lanes, thin, &mut records[side_row::<E>(side, Trace::ToWater(1))], to_water.y);
            lanes.store(&mut records[side_row::<E>(side, Trace::WetDepth)], depth / share);
            lanes.store(
                &mut records[side_row::<E>(side, Trace::WetGround)],
                lanes.load(&pools.ground),
            );
        }
        let opening = ((depth + 1e-50) * area_rate * MOST_DRAINED / outflow).capped(1.0);
        let rate =
            moves.select(lanes.zero, gain * opening * pond / (frame.area(E::DIMENSION) * share));
        for side in 0..E::SIDES {
            let rise = rate * (lanes.load(&self.since[side]) + self.until) * 0.5;
            for point in 0..E::ALONG_SIDE.count {
                let row = &mut records[side_row::<E>(side, Trace::Value { point, field: H })];
                let depth = lanes.load(row);
                replace(
                    lanes,
                    thin,
                    row,
                    depth + rise.max(depth * MOST_PREDICTED[0]).min(depth * MOST_PREDICTED[1]),
                );
            }
            replace(
                lanes,
                thin,
                &mut records[side_row::<E>(side, Trace::Opening)],
                moves.select(lanes.splat(1.0), opening),
            );
        }
    }
}
