//! What the time step depends on: wave speeds, and the elements' sizes.

use super::engine::ElementKernel;
use super::state::{H, HU, HV, mean, mean_discharge, modes, sized};
use crate::element::{Element, MAX_POINTS};
use crate::moving_mesh::{Frame, Pose};
use crate::physics::{DRY_DEPTH, inverse_depth};
use crate::simd::{Lanes, Mask, Real, Row, Vec2};

/// Extremes over elements. Pairs are for the mesh at rest, and as it moves.
#[derive(Clone, Copy, Debug)]
pub struct Survey<T> {
    /// The least time for waves to cross an element; for a global speed, the least distance.
    pub crossing: [T; 2],
    /// The fastest wave, where a global speed is used.
    pub speed: [T; 2],
    /// The least height now, and at the horizon.
    pub height: [T; 2],
}

impl Survey<Row> {
    pub const EMPTY: Self = {
        let far = Row([f64::INFINITY; _]);
        Self { crossing: [far; 2], speed: [Row::ZERO; 2], height: [far; 2] }
    };

    /// As numbers of which the largest is the extreme, ready for a reduction.
    pub fn maxima(&self) -> [f64; 6] {
        let ([a, b], [c, d]) =
            (self.crossing.map(|row| -row.least()), self.height.map(|row| -row.least()));
        [a, b, self.speed[0].largest(), self.speed[1].largest(), c, d]
    }
}

impl Survey<f64> {
    pub fn from_maxima([a, b, at_rest, moving, c, d]: [f64; 6]) -> Self {
        Self { crossing: [-a, -b], speed: [at_rest, moving], height: [-c, -d] }
    }
}

pub struct Surveyor<'a> {
    pub state: &'a [Row],
    pub pose: Pose<'a>,
    pub gravity: f64,
    pub global_speed: bool,
    /// How far past the pose to look for the second height.
    pub horizon: Option<f64>,
    pub survey: &'a mut Survey<Row>,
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
fn crossing<V: Real, E: Element>(area: V, sweeps: [V; 3]) -> V {
    if E::DIMENSION == 1 {
        return area / sweeps[0].max(sweeps[1]);
    }
    area * 2.0 / (sweeps[0] * sweeps[0] + sweeps[1] * sweeps[1] + sweeps[2] * sweeps[2]).sqrt()
}

impl ElementKernel for Surveyor<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (state, frame) = (sized::<E>(self.state), self.pose.frame(lanes));
        let (area, normals) = (frame.area(E::DIMENSION), frame.normals(E::DIMENSION));
        let sides = lengths(normals);
        lanes.lower(&mut self.survey.height[0], height::<V, E>(area, sides));
        if let Some(horizon) = self.horizon {
            let later = Pose { time: self.pose.time + horizon, ..self.pose }.frame(lanes);
            let sides = lengths(later.normals(E::DIMENSION));
            lanes
                .lower(&mut self.survey.height[1], height::<V, E>(later.area(E::DIMENSION), sides));
        }

        let velocities =
            Frame::load(lanes, self.pose.velocity.unwrap_or(&[Row::ZERO; 6])).corners();
        let depth = mean::<V, E>(lanes, state, H);
        let wet = depth.exceeds(DRY_DEPTH);
        let celerity = wet.pick((depth.at_least(0.0) * self.gravity).sqrt(), lanes.zero);
        let velocity = mean_discharge::<V, E>(lanes, state) * inverse_depth(depth);
        let (mut sweeps, mut end_speeds) = ([[lanes.zero; 3]; 2], [[lanes.zero; 2]; 3]);
        for side in 0..E::SIDES {
            let (flow, wave) = (normals[side].dot(velocity), celerity * sides[side]);
            let ends = [
                normals[side].dot(velocities[side]),
                normals[side].dot(velocities[(side + E::DIMENSION - 1) % 3]),
            ];
            sweeps[0][side] = flow.abs() + wave;
            sweeps[1][side] = (flow - ends[0]).abs().max((flow - ends[1]).abs()) + wave;
            end_speeds[side] = ends;
        }
        for motion in 0..2 {
            let mut time = crossing::<V, E>(area, sweeps[motion]);
            if self.global_speed {
                let counts = time.below(lanes.splat(f64::INFINITY));
                time = counts.pick(crossing::<V, E>(area, sides), time);
            }
            lanes.lower(&mut self.survey.crossing[motion], time);
        }
        if !self.global_speed {
            return;
        }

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
            let celerity = wet.pick((depth * self.gravity).sqrt(), lanes.zero);
            lanes.raise(&mut self.survey.speed[0], flow.abs() * inverse_length + celerity);
            lanes.raise(&mut self.survey.speed[1], (flow - own).abs() * inverse_length + celerity);
        }
    }
}
