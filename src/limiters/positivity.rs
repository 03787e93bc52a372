//! The positivity limiter. It keeps every mean.
//!
//! An element with enough water everywhere lies on the true bed. One that has not is *thin*. The
//! paper scales its depth; with shorelines it keeps only its means and the shape of its surface,
//! and `subgrid` takes it over.

use crate::dg::bed::Relief;
use crate::dg::state::{
    BED, H, HU, Scratch, add_scaled, film_share, higher_modes, is_thin, mean, mean_discharge,
    modes, reach, store_modes, thin_row,
};
use crate::element::{Column, Element, ElementKernel, MAX_POINTS};
use crate::physics::{DRY_DEPTH, inverse_depth};
use crate::simd::{Lanes, Mask, Real, Row};

/// An element is thin if its depth anywhere is less than this part of its mean.
const THIN: f64 = 0.2;
/// A sheet that friction holds down may taper further, as it does towards a ridge.
const THIN_SHEET: f64 = 0.02;
/// Keeps round-off from taking a limited depth below zero.
const SAFETY: f64 = 1.0 - 1e-12;
/// With shorelines, what the state's last row is left with for an element that has just turned thin.
pub const NEWLY_THIN: f64 = 2.0;

pub struct KeepPositive<'a> {
    pub state: &'a mut Scratch,
    /// The true bed's modes, and the lanes that use their own instead.
    pub bed: &'a [Row],
    pub carried: &'a Row,
    /// With shorelines. Ground that the polynomial bed misses must be under water too.
    pub relief: Option<&'a Relief>,
    pub gravity: f64,
    /// 1 where friction rules the velocity, which may then differ from its mean as it likes.
    pub held: &'a Row,
    /// The least depth so far, if it is wanted.
    pub least_depth: Option<&'a mut Row>,
    pub findings: Findings,
}

/// A bit for each lane.
#[derive(Clone, Copy, Default)]
pub struct Findings {
    /// A negative mean depth, or a number that is not finite.
    pub broken: u8,
    /// A velocity far from its mean was reset.
    pub reset: u8,
}

#[inline(always)]
pub fn lane_bits<V: Real>(lanes: Lanes<V>, mask: V::Mask) -> u8 {
    let (flags, mut bits) = (mask.select(lanes.splat(1.0), lanes.zero), 0);
    for lane in 0..V::WIDTH {
        bits |= u8::from(flags.lane(lane) != 0.0) << (lanes.first + lane);
    }
    bits
}

#[inline(always)]
fn least_of<V: Real>(values: &Column<V>, count: usize) -> V {
    let mut least = values[0];
    for &value in &values[1..count] {
        least = least.min(value);
    }
    least
}

#[inline(always)]
fn least_value<V: Real, E: Element>(column: &Column<V>) -> V {
    least_of(&E::TO_CORNERS.times(column), E::SIDES)
        .min(least_of(&E::TO_SIDES.times(column), E::ON_SIDES.count))
        .min(least_of(&E::TO_VOLUME.times(column), E::VOLUME.count))
}

impl ElementKernel for KeepPositive<'_> {
    const WIDE: bool = true;

    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let state = &mut *self.state;
        let mean_depth = mean::<V, E>(lanes, state, H);
        let wet = mean_depth.exceeds(DRY_DEPTH);
        let velocity = mean_discharge::<V, E>(lanes, state)
            * wet.select(inverse_depth(mean_depth), lanes.zero);
        let velocity = velocity.array();

        // Go back to the true bed, keeping the level and the velocity's departure from its mean.
        let own_bed = higher_modes::<V, E>(lanes, state, BED);
        let mut bed =
            crate::dg::bed::shape::<V, E>(lanes, &state[BED * E::MODES..], self.bed, self.carried);
        // The least depth of open water. It covers the ground that the polynomial misses.
        let (was_thin, mut needed) = (is_thin::<V, E>(lanes, state), lanes.zero);
        if let Some(relief) = self.relief {
            let stands_out =
                (mean_depth + mean::<V, E>(lanes, state, BED)).below(lanes.load(&relief.summit));
            needed =
                stands_out.select(lanes.load(&relief.roughness), lanes.zero).max(mean_depth * THIN);
            if was_thin.any() {
                for mode in 1..E::MODES {
                    bed[mode] = was_thin.select(lanes.load(&self.bed[mode]), bed[mode]);
                }
            }
        }
        let bend = add_scaled::<V, E>(own_bed, &bed, lanes.splat(-1.0));
        let mut depth = modes::<V, E>(lanes, state, H);
        let mut shear = [[lanes.zero; MAX_POINTS]; 2];
        for axis in 0..E::DIMENSION {
            shear[axis] =
                add_scaled::<V, E>(modes::<V, E>(lanes, state, HU + axis), &depth, -velocity[axis]);
            shear[axis][0] = lanes.zero;
        }
        depth = add_scaled::<V, E>(depth, &bend, lanes.splat(1.0));

        // Cheap bounds clear nearly every element of open water.
        let mut least = mean_depth - reach::<V, E>(&depth);
        let shear_reach = reach::<V, E>(&shear[0]) + reach::<V, E>(&shear[1]);
        let sound = lanes.zero.at_most(mean_depth)
            & (least.abs() + shear_reach + velocity[0].abs() + velocity[1].abs())
                .below(lanes.splat(1e100));
        let wave_speed_squared = mean_depth * self.gravity;
        let mut plain = wet & sound & (mean_depth * THIN).max(needed).at_most(least);
        plain = plain & (shear_reach * shear_reach).at_most(least * least * wave_speed_squared);
        if let Some(least_depth) = &self.least_depth {
            plain = plain & lanes.load(least_depth).at_most(least);
        }
        if (plain & !reach::<V, E>(&bend).exceeds(0.0)).all() {
            return lanes.store(&mut state[thin_row(E::MODES)], lanes.zero);
        }

        least = least_value::<V, E>(&depth);
        let is_held = !lanes.load(self.held).below(lanes.splat(1.0));
        if self.relief.is_some() && is_held.any() {
            let level = add_scaled::<V, E>(bed, &depth, lanes.splat(1.0));
            let is_sheet = is_held & film_share::<V, E>(&level, &bed, lanes.zero).exceeds(0.9);
            needed = (is_sheet & needed.at_most(mean_depth * THIN))
                .select(mean_depth * THIN_SHEET, needed);
        }
        let thin = !wet | least.below(needed);
        let racing = !thin & !is_held & is_racing::<V, E>(&depth, &shear, wave_speed_squared);
        if thin.any() {
            let (thin_depth, thin_bed) = match self.relief {
                Some(_) => {
                    ([lanes.zero; MAX_POINTS], add_scaled::<V, E>(bed, &depth, lanes.splat(1.0)))
                }
                None => scale_depth::<V, E>(&depth, &bed, least),
            };
            for mode in 1..E::MODES {
                depth[mode] = thin.select(thin_depth[mode], depth[mode]);
                bed[mode] = thin.select(thin_bed[mode], bed[mode]);
            }
            least = match self.relief {
                Some(_) => thin.select(least.at_least(0.0).min(mean_depth), least),
                None => least_value::<V, E>(&depth),
            };
        }
        bed[0] = mean::<V, E>(lanes, state, BED);
        store_modes::<V, E>(lanes, state, H, &depth);
        store_modes::<V, E>(lanes, state, BED, &bed);
        for axis in 0..E::DIMENSION {
            let mut discharge =
                add_scaled::<V, E>(modes::<V, E>(lanes, state, HU + axis), &bend, velocity[axis]);
            discharge[0] = wet.select(discharge[0], lanes.zero);
            for mode in 1..E::MODES {
                discharge[mode] =
                    (thin | racing).select(velocity[axis] * depth[mode], discharge[mode]);
            }
            store_modes::<V, E>(lanes, state, HU + axis, &discharge);
        }
        let newly = lanes.splat(if self.relief.is_some() { NEWLY_THIN } else { 1.0 });
        let mark = thin.select(was_thin.select(lanes.splat(1.0), newly), lanes.zero);
        lanes.store(&mut state[thin_row(E::MODES)], mark);
        if let Some(least_depth) = &mut self.least_depth {
            lanes.lower(least_depth, least);
        }
        self.findings.broken |= lane_bits(lanes, !sound);
        self.findings.reset |= lane_bits(lanes, racing);
    }
}

/// Whether the velocity at a side point differs from its mean by more than a wave's speed.
#[inline(always)]
fn is_racing<V: Real, E: Element>(
    depth: &Column<V>,
    shear: &[Column<V>; 2],
    wave_speed_squared: V,
) -> V::Mask {
    let (depth, x, y) =
        (E::TO_SIDES.times(depth), E::TO_SIDES.times(&shear[0]), E::TO_SIDES.times(&shear[1]));
    let mut excess = wave_speed_squared.splat(0.0);
    for point in 0..E::ON_SIDES.count {
        let allowed = depth[point] * depth[point] * wave_speed_squared;
        excess = excess.max(x[point] * x[point] + y[point] * y[point] - allowed);
    }
    excess.exceeds(0.0)
}

/// The paper's limiter, `h <- mean + theta (h - mean)` with `theta = mean / (mean - least)`. The
/// bed takes the opposite change, its (2.29), so that the level stays.
#[inline(always)]
fn scale_depth<V: Real, E: Element>(
    depth: &Column<V>,
    bed: &Column<V>,
    least: V,
) -> (Column<V>, Column<V>) {
    let change = (depth[0] * SAFETY / (depth[0] - least).at_least(1e-100)).capped(1.0) - 1.0;
    let mut new_depth = *depth;
    for mode in 1..E::MODES {
        new_depth[mode] = depth[mode] * (change + 1.0);
    }
    (new_depth, add_scaled::<V, E>(*bed, depth, -change))
}
