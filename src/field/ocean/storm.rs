//! Holland's (1980) wind and pressure around the eye of a best track.
//!
//! With `T` the eye's velocity, `dp` its pressure below the ambient, and `r` the distance from it:
//!
//! ```text
//! Vm = (Vmax - |T|) / 0.9,  B = rho e Vm^2 / dp, within 1 to 2.5,  s = (Rm / r)^B
//! Vg = sqrt(s exp(1 - s) Vm^2 + (r f / 2)^2) - r |f| / 2
//! wind = w Vg (0.9 * 0.88 around the eye + T / Vm),  pressure = -w dp (1 - exp(-s))
//! ```
//!
//! `w` falls from 1 to 0 around the outermost closed isobar. The profiles in `r` and the mesh's axes
//! on the globe are tabulated, so that a value takes one square root and one division.

use super::{EARTH_ROTATION, Vector, compass, dot, eased, sum};
use crate::field::Warp;
use crate::field::frames::bracket;
use crate::field::turned::north_at;
use crate::formats::Fix;
use crate::mesh::geometry::{Bounds, Point, between, minus};
use libm::{exp, tanh};

/// In kg/m3.
const AIR_DENSITY: f64 = 1.15;
/// The wind at 10 m over the gradient wind.
const SURFACE_SHARE: f64 = 0.9;
/// The mean of 10 minutes over the track's, of 1 minute.
const SUSTAINED_SHARE: f64 = 0.88;
/// In metres.
const FADING_WIDTH: f64 = 100e3;
/// The most seconds between two profiles.
const PROFILE_INTERVAL: f64 = 1800.0;
/// A profile is tabulated evenly in `r / (r + SPREAD Rm)`.
const RADII: usize = 512;
const SPREAD: f64 = 4.0;
/// Along each side of the table of axes.
const CELLS: usize = 256;

#[derive(Clone, Copy, Debug)]
pub enum StormPart {
    /// Along an axis of the mesh.
    Wind(usize),
    /// Above the ambient.
    Pressure,
}

#[derive(Debug)]
pub struct Storm {
    times: Vec<f64>,
    states: Vec<State>,
    area: Bounds,
    /// At each node of the area: the unit vectors along the mesh's x and y, and up.
    axes: Vec<[Vector; 3]>,
    ramp: f64,
}

#[derive(Debug)]
struct State {
    /// A unit vector.
    eye: Vector,
    /// `T / Vm`.
    drift: Vector,
    /// The share of `Vg` that goes anticlockwise.
    swirl: f64,
    /// `SPREAD Rm`, in radii of the Earth.
    scale: f64,
    /// `w Vg`, and the pressure.
    profile: Vec<[f64; 2]>,
}

impl Storm {
    /// The track has two or more fixes, in the run's time; it is 0 outside them. `degrees` are those
    /// of the area's metres.
    pub fn new(
        (track, [ramp, end]): (&[Fix], [f64; 2]),
        [ambient, radius]: [f64; 2],
        (degrees, area): (&Warp, Bounds),
    ) -> Self {
        let velocity = |index: usize| {
            let (from, to) = (&track[index.max(1) - 1], &track[(index + 1).min(track.len() - 1)]);
            let rate = radius / (to.time - from.time);
            sum(compass(to.place)[2], rate, compass(from.place)[2], -rate)
        };
        let (mut times, mut states) = (Vec::new(), Vec::new());
        for (index, pair) in track.windows(2).enumerate() {
            let count = ((pair[1].time - pair[0].time) / PROFILE_INTERVAL).ceil() as u32;
            for step in 0..count + u32::from(index + 2 == track.len()) {
                let share = f64::from(step) / f64::from(count);
                let fix = pair[0].towards(&pair[1], share);
                if (-PROFILE_INTERVAL..=end + PROFILE_INTERVAL).contains(&fix.time) {
                    let motion = sum(velocity(index), 1.0 - share, velocity(index + 1), share);
                    times.push(fix.time);
                    states.push(State::new(&fix, motion, ambient, radius));
                }
            }
        }
        let axes = area.lattice(CELLS as u32).map(|point| {
            let [east, north, up] = compass(degrees.at(point));
            let [x, y] = north_at(degrees, point, area.size() / CELLS as f64);
            [sum(east, y, north, x), sum(east, -x, north, y), up]
        });
        Self { times, states, area, axes: axes.collect(), ramp }
    }

    /// A time in which the wind at a place changes little.
    pub(in crate::field) fn smooth_time(&self) -> f64 {
        PROFILE_INTERVAL / 2.0
    }

    pub(in crate::field) fn is_calm_between(&self, from: f64, to: f64) -> bool {
        self.times
            .first()
            .zip(self.times.last())
            .is_none_or(|(&first, &last)| to < first || last < from)
    }

    pub(in crate::field) fn eval_many(
        &self,
        part: StormPart,
        [x, y]: [&[f64]; 2],
        t: f64,
        out: &mut [f64],
    ) {
        if self.is_calm_between(t, t) {
            return out.fill(0.0);
        }
        let (pair, share) = bracket(&self.times, t);
        let ([early, late], strength) =
            (pair.map(|index| &self.states[index]), eased(t, self.ramp));
        let mix = |a: f64, b: f64| a + share * (b - a);
        let [eye, drift] = [[early.eye, late.eye], [early.drift, late.drift]]
            .map(|[early, late]| sum(early, 1.0 - share, late, share));
        let (swirl, scale) = (mix(early.swirl, late.swirl), mix(early.scale, late.scale));
        let per_metre = self.area.extent().map(|extent| CELLS as f64 / extent);
        for (out, (&x, &y)) in out.iter_mut().zip(x.iter().zip(y)) {
            let (nodes, shares) = self.cell_at([x, y], per_metre);
            let (along_x, along_y) = (axis_in(nodes, 0, shares), axis_in(nodes, 1, shares));
            let inward = [dot(eye, along_x), dot(eye, along_y)];
            let sine = (inward[0] * inward[0] + inward[1] * inward[1]).sqrt().max(1e-12);
            let over = (sine * (sine + scale)).recip();
            let place = RADII as f64 * sine * sine * over;
            let cell = (place as u32 as usize).min(RADII - 1);
            let of = |own: &State| {
                between(own.profile[cell], own.profile[cell + 1], place - cell as f64)
            };
            let [speed, pressure] = between(of(early), of(late), share);
            let wind = |around: f64, along: Vector| {
                strength * speed * (swirl * around * (sine + scale) * over + dot(drift, along))
            };
            *out = match part {
                _ if dot(eye, nodes[0][2]) <= 0.0 => 0.0,
                StormPart::Pressure => strength * pressure,
                StormPart::Wind(0) => wind(inward[1], along_x),
                StormPart::Wind(_) => wind(-inward[0], along_y),
            };
        }
    }

    /// The nodes from the first of the point's cell to its last, and the point's place in the cell.
    #[inline(always)]
    fn cell_at(&self, point: Point, per_metre: Point) -> (&[[Vector; 3]], Point) {
        let [x, y] = minus(point, self.area.low);
        let (x, y, last) = (x * per_metre[0], y * per_metre[1], CELLS as u32 - 1);
        let (column, row) = ((x as u32).min(last), (y as u32).min(last));
        let nodes = &self.axes[row as usize * (CELLS + 1) + column as usize..][..CELLS + 3];
        (nodes, [x - f64::from(column), y - f64::from(row)])
    }
}

#[inline(always)]
fn axis_in(nodes: &[[Vector; 3]], axis: usize, [across, up]: Point) -> Vector {
    let lower = sum(nodes[0][axis], 1.0 - across, nodes[1][axis], across);
    let upper = sum(nodes[CELLS + 1][axis], 1.0 - across, nodes[CELLS + 2][axis], across);
    sum(lower, 1.0 - up, upper, up)
}

impl State {
    fn new(fix: &Fix, motion: Vector, ambient: f64, radius: f64) -> Self {
        let eye = compass(fix.place)[2];
        let (pace, fall) = (dot(motion, motion).sqrt(), (ambient - fix.pressure).max(0.0));
        let peak = ((fix.wind - pace) / SURFACE_SHARE).max(1e-3);
        let shape = (AIR_DENSITY * std::f64::consts::E * peak * peak / fall).clamp(1.0, 2.5);
        let fade = |r: f64| 1.0 - tanh((r - fix.outer_radius) / FADING_WIDTH);
        let scale = SPREAD * fix.wind_radius / radius;
        let at = |index: usize| {
            let sine = scale * index as f64 / (RADII - index) as f64;
            if index == 0 || sine >= 1.0 {
                return [0.0, if index == 0 { -fall } else { 0.0 }];
            }
            let r = radius * libm::asin(sine);
            let (s, turning) =
                (libm::pow(fix.wind_radius / r, shape), r * EARTH_ROTATION * eye[2].abs());
            let gradient = (s * exp(1.0 - s) * peak * peak + turning * turning).sqrt() - turning;
            [gradient, -fall * (1.0 - exp(-s))].map(|value| value * fade(r) / fade(0.0))
        };
        Self {
            eye,
            // No wind is faster than the track's, though the eye may be.
            drift: motion.map(|part| part * (fix.wind / pace).min(1.0) / peak),
            swirl: SURFACE_SHARE * SUSTAINED_SHARE * eye[2].signum(),
            scale,
            profile: (0..=RADII).map(at).collect(),
        }
    }
}
