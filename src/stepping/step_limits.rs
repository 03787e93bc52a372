//! What the time step depends on: wave speeds, and the elements' sizes.

use bytemuck::{Pod, Zeroable};

use crate::dg::state::{H, HU, HV, mean, mean_discharge, modes, sized, variance, wet_depth};
use crate::domain::Pose;
use crate::element::{Element, ElementKernel, MAX_POINTS};
use crate::parallel::{Largest, Least};
use crate::physics::{DRY_DEPTH, inverse_depth};
use crate::simd::{Lanes, Mask, Real, Row, Vec2};

/// Where the depth varies inside an element, its shallow points answer its deep sides too quickly.
/// Waves count as in water deeper by this many times the variance over the mean, by degree.
const UNEVEN: [f64; 3] = [1.0, 8.0, 20.0];

/// Extremes over the elements, ready for a reduction.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct StepLimits {
    /// If the mesh were at rest, and relative to it as it moves: the paper's (2.9).
    pub at_rest: Waves,
    pub moving: Waves,
    /// Of an element, now and at the horizon.
    pub height: Least,
    pub height_ahead: Least,
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Waves {
    /// The time for waves to cross an element; where one speed serves all, the distance.
    pub crossing: Least,
    /// The fastest wave, where one speed serves all.
    pub speed: Largest,
}

impl StepLimits {
    /// The tighter of each.
    #[inline]
    pub fn and(self, other: &Self) -> Self {
        let [own, other]: [[f64; 6]; 2] = bytemuck::cast([self, *other]);
        bytemuck::cast::<[f64; 6], _>(std::array::from_fn(|i| Real::max(other[i], own[i])))
    }
}

/// [`StepLimits`] for each lane. Pairs are in the order of its fields.
pub struct LaneLimits {
    crossing: [Row; 2],
    /// Of its own waves, relative to the mesh.
    pub own_crossing: Row,
    speed: [Row; 2],
    height: [Row; 2],
}

impl LaneLimits {
    pub const NONE: Self = {
        let far = Row([f64::INFINITY; _]);
        Self { crossing: [far; 2], own_crossing: far, speed: [Row::ZERO; 2], height: [far; 2] }
    };

    #[inline]
    pub fn over_lanes(&self) -> StepLimits {
        let [at_rest, moving] = [0, 1].map(|motion| Waves {
            crossing: Least::of(self.crossing[motion].least()),
            speed: Largest(self.speed[motion].largest()),
        });
        let [height, height_ahead] = self.height.map(|row| Least::of(row.least()));
        StepLimits { at_rest, moving, height, height_ahead }
    }
}

/// Tightens `limits` by the elements of one block.
pub struct FindLimits<'a> {
    pub state: &'a [Row],
    pub pose: Pose<'a>,
    pub gravity: f64,
    pub global_speed: bool,
    /// How far past the pose to look for the second height.
    pub horizon: Option<f64>,
    pub limits: &'a mut LaneLimits,
}

#[inline(always)]
fn height<V: Real, E: Element>(area: V, lengths: [V; 3]) -> V {
    area * E::DIMENSION as f64 / lengths[0].max(lengths[1]).max(lengths[2])
}

#[inline(always)]
fn lengths<V: Real>(normals: [Vec2<V>; 3]) -> [V; 3] {
    [normals[0].length(), normals[1].length(), normals[2].length()]
}

/// `2 |K| / sqrt(sum of (|e| lambda)^2)` for a triangle, `|K| / lambda` for an interval.
#[inline(always)]
fn crossing<V: Real, E: Element>(area: V, rates: [V; 3]) -> V {
    if E::DIMENSION == 1 {
        return area / rates[0].max(rates[1]);
    }
    area * 2.0 / (rates[0] * rates[0] + rates[1] * rates[1] + rates[2] * rates[2]).sqrt()
}

impl ElementKernel for FindLimits<'_> {
    const WIDE: bool = true;

    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (state, [frame, motion]) = (sized::<E>(self.state), self.pose.true_frames(lanes));
        let (area, normals) = (frame.area(E::DIMENSION), frame.normals(E::DIMENSION));
        let sides = lengths(normals);
        lanes.lower(&mut self.limits.height[0], height::<V, E>(area, sides));
        if let Some(horizon) = self.horizon {
            let later = Pose { time: self.pose.time + horizon, ..self.pose }.true_frames(lanes)[0];
            let sides = lengths(later.normals(E::DIMENSION));
            lanes
                .lower(&mut self.limits.height[1], height::<V, E>(later.area(E::DIMENSION), sides));
        }

        let depth = mean::<V, E>(lanes, state, H);
        let (wet, wet_depth) = (depth.exceeds(DRY_DEPTH), wet_depth::<V, E>(lanes, state));
        let spread = variance::<V, E>(&modes::<V, E>(lanes, state, H)) * inverse_depth(depth);
        let felt = spread
            .scale_add(if self.global_speed { 0.0 } else { UNEVEN[E::DEGREE - 1] }, wet_depth);
        let celerity = wet.select((felt.at_least(0.0) * self.gravity).sqrt(), lanes.zero);
        let velocity = mean_discharge::<V, E>(lanes, state) * inverse_depth(depth);
        let (mut rates, mut end_speeds) = ([lanes.zero; 3], [[lanes.zero; 2]; 3]);
        for side in 0..E::SIDES {
            rates[side] = celerity.multiply_add(sides[side], normals[side].dot(velocity).abs());
        }
        let mut times = [crossing::<V, E>(area, rates); 2];
        if self.pose.velocity.is_some() {
            let velocities = motion.corners();
            for side in 0..E::SIDES {
                let flow = normals[side].dot(velocity);
                let ends = [
                    normals[side].dot(velocities[side]),
                    normals[side].dot(velocities[(side + E::DIMENSION - 1) % 3]),
                ];
                rates[side] = celerity
                    .multiply_add(sides[side], (flow - ends[0]).abs().max((flow - ends[1]).abs()));
                end_speeds[side] = ends;
            }
            times[1] = crossing::<V, E>(area, rates);
        }
        lanes.store(&mut self.limits.own_crossing, times[1]);
        for motion in 0..2 {
            if self.global_speed {
                let counts = times[motion].below(lanes.splat(f64::INFINITY));
                times[motion] = counts.select(crossing::<V, E>(area, sides), times[motion]);
            }
            lanes.lower(&mut self.limits.crossing[motion], times[motion]);
        }
        if !self.global_speed {
            return;
        }

        let pooled = wet_depth - depth;
        let mut traces = [[lanes.zero; MAX_POINTS]; 3];
        for field in [H, HU, HV] {
            traces[field] = E::TO_SIDES.times(&modes::<V, E>(lanes, state, field));
        }
        for point in 0..E::ON_SIDES.count {
            let (side, along) =
                (point / E::ALONG_SIDE.count, E::ALONG_SIDE.points[point % E::ALONG_SIDE.count][0]);
            let (depth, inverse_length) = (traces[H][point].at_least(0.0), sides[side].inverse());
            let flow = normals[side].dot(Vec2::new(traces[HU][point], traces[HV][point]))
                * inverse_depth(depth);
            let own = end_speeds[side][0] * (1.0 - along) + end_speeds[side][1] * along;
            let celerity = wet.select(((depth + pooled) * self.gravity).sqrt(), lanes.zero);
            lanes.raise(&mut self.limits.speed[0], flow.abs() * inverse_length + celerity);
            lanes.raise(&mut self.limits.speed[1], (flow - own).abs() * inverse_length + celerity);
        }
    }
}
