//! What a field does over a time step, which a few of its values may not show.

use super::{Field, Source};
use crate::element::Rule;
use crate::error::Result;
use crate::mesh::geometry::Point;

/// A formula is sampled at least this often, in seconds, so that a burst of a minute is seen whole.
const LONGEST_UNSAMPLED: f64 = 4.0;
/// A jump in a formula is located to `2^-MOST_HALVINGS` of that.
const MOST_HALVINGS: u32 = 40;
/// A very long step is sampled more thinly, so that it still ends.
const MOST_PIECES: f64 = 1e5;

/// A line in time with the same integral over a step as a field, and never the other sign. Any
/// method of second order or more integrates it exactly.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ramp {
    pub mean: f64,
    pub slope: f64,
    middle: f64,
}

impl Ramp {
    /// Over the step of `dt` from `time`, in which the field rises by about `rise`.
    pub fn new(mean: f64, rise: f64, time: f64, dt: f64) -> Self {
        let most = 2.0 * mean.abs();
        let slope = if dt > 0.0 { rise.max(-most).min(most) / dt } else { 0.0 };
        Self { mean, slope, middle: time + 0.5 * dt }
    }

    #[inline]
    pub fn at(&self, time: f64) -> f64 {
        self.mean + self.slope * (time - self.middle)
    }
}

/// How many equal pieces a step has, for sampling.
fn pieces(dt: f64, longest: f64) -> usize {
    (dt / longest).ceil().clamp(1.0, MOST_PIECES) as usize
}

impl Field {
    /// For a field that is the same everywhere. A table's integral is exact.
    pub fn ramp(&self, time: f64, dt: f64) -> Result<Ramp> {
        let value = |t: f64| self.finite_at([0.0; 2], t);
        let first = value(time)?;
        if !self.depends_on_time() || time + dt == time {
            return Ok(Ramp::new(first, 0.0, time, dt));
        }
        let mut integral = 0.0;
        if let Source::Series(curve) = &self.0.source {
            integral = curve.integral(time, time + dt);
        } else {
            let count = pieces(dt, self.smooth_time());
            for piece in 0..count {
                let [from, to] = [piece, piece + 1].map(|i| time + dt * (i as f64 / count as f64));
                let values = [value(from)?, value(0.5 * (from + to))?, value(to)?];
                integral += simpson(&value, [from, to], values, MOST_HALVINGS, &mut 400)?;
            }
        }
        Ok(Ramp::new(integral / (time + dt - time), value(time + dt)? - first, time, dt))
    }

    /// The longest time in which it is sure to be smooth, but for the knots of its grids.
    fn smooth_time(&self) -> f64 {
        match &self.0.source {
            Source::Frames(_) => f64::INFINITY,
            Source::Storm(storm, _) => storm.smooth_time(),
            Source::Tide(tide) => tide.shortest_period() / 32.0,
            Source::Sum(_) | Source::Turned(_) => {
                self.parts().iter().map(Self::smooth_time).fold(f64::INFINITY, f64::min)
            }
            _ if self.depends_on_time() => LONGEST_UNSAMPLED,
            _ => f64::INFINITY,
        }
    }

    /// How far apart samples may lie that do not know of the knots.
    fn sampling_time(&self) -> f64 {
        match &self.0.source {
            Source::Frames(frames) => (frames.least_interval() / 8.0).max(LONGEST_UNSAMPLED),
            Source::Sum(parts) => parts[0].sampling_time().min(parts[1].sampling_time()),
            _ => self.smooth_time(),
        }
    }

    /// Adds the knots of its grids within a step, as parts of the step.
    fn add_cuts(&self, time: f64, dt: f64, cuts: &mut Vec<f64>) {
        if let Source::Frames(frames) = &self.0.source {
            let later = &frames.times()[frames.times().partition_point(|&knot| knot <= time)..];
            cuts.extend(later.iter().map(|knot| (knot - time) / dt).take_while(|&part| part < 1.0));
        }
        self.parts().iter().for_each(|part| part.add_cuts(time, dt, cuts));
    }

    /// Whether two samples within each element's own step will do, and cost no more than
    /// [`Self::samples`] of the whole step.
    pub fn is_sampled_directly(&self, dt: f64) -> bool {
        let smooth = self.smooth_time();
        smooth <= LONGEST_UNSAMPLED && 2.0 * dt <= smooth
    }

    /// Parts of a step, and their weights, for the integral over it: two Gauss points in each smooth
    /// piece. They are exact for a series of grids.
    pub fn samples(&self, time: f64, dt: f64) -> Vec<[f64; 2]> {
        let count = pieces(2.0 * dt, self.smooth_time());
        let mut cuts = Vec::new();
        self.add_cuts(time, dt, &mut cuts);
        cuts.iter_mut().for_each(|cut| *cut *= count as f64);
        cuts.extend((0..=count).map(|piece| piece as f64));
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let gauss = Rule::gauss(2).points;
        let both = |ends: &[f64]| {
            let width = ends[1] - ends[0];
            [0, 1].map(|index| [(ends[0] + width * gauss[index][0]) / count as f64, width])
        };
        cuts.windows(2).flat_map(both).collect()
    }

    /// Whether a step is long enough for two samples to miss a change.
    pub fn may_hide_changes(&self, dt: f64) -> bool {
        dt > 2.0 * self.sampling_time() && self.depends_on_time()
    }

    /// Halves `dt` until the field stays within `tolerance` of a parabola from `time` on.
    pub fn resolved_span(&self, point: Point, time: f64, mut dt: f64, tolerance: f64) -> f64 {
        while self.may_hide_changes(dt) {
            let value = |part: f64| self.at(point, time + part * dt);
            let ([a, b, c], count) = ([0.0, 0.5, 1.0].map(value), pieces(dt, self.sampling_time()));
            let parabola =
                |x: f64| a + x * (4.0 * b - 3.0 * a - c) + 2.0 * x * x * (a - 2.0 * b + c);
            let mut parts = (1..count).map(|piece| piece as f64 / count as f64);
            if !parts.any(|part| (value(part) - parabola(part)).abs() > tolerance) {
                break;
            }
            dt *= 0.5;
        }
        dt
    }
}

/// Adaptive Simpson's rule, given the values at the ends and the middle. `budget` bounds the work
/// on a formula that never looks smooth.
fn simpson(
    value: &dyn Fn(f64) -> Result<f64>,
    [from, to]: [f64; 2],
    [a, b, c]: [f64; 3],
    halvings: u32,
    budget: &mut u32,
) -> Result<f64> {
    let middle = 0.5 * (from + to);
    let (early, late) = (value(0.5 * (from + middle))?, value(0.5 * (middle + to))?);
    let (coarse, fine) = ((a + 4.0 * b + c) / 6.0, (a + 4.0 * (early + late) + 2.0 * b + c) / 12.0);
    let scale = [a, early, b, late, c].map(f64::abs).into_iter().fold(0.0, f64::max);
    if halvings == 0 || *budget == 0 || (fine - coarse).abs() <= 1e-7 * scale {
        return Ok((fine + (fine - coarse) / 15.0) * (to - from));
    }
    *budget -= 1;
    Ok(simpson(value, [from, middle], [a, early, b], halvings - 1, budget)?
        + simpson(value, [middle, to], [b, late, c], halvings - 1, budget)?)
}
