//! Strong-stability-preserving Runge-Kutta methods, as tables.
//!
//! Each stage is `new = a old + (1 - a) (input + fraction dt rate(input))`, on three buffers. A
//! step starts from buffer 0, which it leaves whole for a second try, and ends in buffer 2.

use crate::simd::Real;

pub const START: usize = 0;
pub const END: usize = 2;

pub struct Method {
    fraction: f64,
    /// `a`, and the buffers of `old`, `input` and `new`.
    stages: &'static [(f64, [usize; 3])],
}

/// Five stages, third order (Spiteri and Ruuth).
pub const SSPRK53: Method = Method {
    fraction: 0.377268915331368,
    stages: &[
        (0.0, [0, 0, 1]),
        (0.0, [1, 1, 1]),
        (0.355909775063326, [0, 1, 2]),
        (0.367933791638137, [0, 2, 2]),
        (0.237593836598569, [1, 2, 2]),
    ],
};

/// Three stages, third order (Shu and Osher): the paper's.
pub const SSPRK33: Method = Method {
    fraction: 1.0,
    stages: &[(0.0, [0, 0, 2]), (0.75, [0, 2, 2]), (1.0 / 3.0, [0, 2, 2])],
};

/// What the stages so far make of `t` and `t^2`. An area is quadratic in time, so these give
/// each stage's areas with nothing stored.
#[derive(Clone, Copy, Debug, Default)]
pub struct Clock {
    pub time: f64,
    square: f64,
}

impl Clock {
    #[inline(always)]
    pub fn area<V: Real>(self, start: V, rates: [V; 2]) -> V {
        start + (rates[0] * self.time + rates[1] * self.square)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Stage {
    pub old: usize,
    pub input: usize,
    pub output: usize,
    pub old_weight: f64,
    /// The length of the Euler step.
    pub euler_step: f64,
    /// The weight of this stage's rate in its own result, and in the step's.
    pub rate_weight: f64,
    pub step_weight: f64,
    pub old_clock: Clock,
    pub before: Clock,
    pub after: Clock,
    pub is_last: bool,
}

impl Method {
    pub fn stages(&self, dt: f64) -> impl Iterator<Item = Stage> {
        let (euler_step, mut clocks) = (self.fraction * dt, [Clock::default(); 3]);
        self.stages.iter().enumerate().map(move |(index, &(a, [old, input, output]))| {
            let (old_clock, before, rate_weight) =
                (clocks[old], clocks[input], (1.0 - a) * euler_step);
            let after = Clock {
                time: a * old_clock.time + (1.0 - a) * (before.time + euler_step),
                square: a * old_clock.square
                    + (1.0 - a) * (before.square + 2.0 * before.time * euler_step),
            };
            clocks[output] = after;
            let mut weights = [0.0; 3];
            weights[output] = rate_weight;
            for &(a, [old, input, output]) in &self.stages[index + 1..] {
                weights[output] = a * weights[old] + (1.0 - a) * weights[input];
            }
            let (step_weight, is_last) = (weights[END], index + 1 == self.stages.len());
            Stage {
                old,
                input,
                output,
                old_weight: a,
                euler_step,
                rate_weight,
                step_weight,
                old_clock,
                before,
                after,
                is_last,
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn quadratics_are_integrated_exactly() {
        for method in [SSPRK53, SSPRK33] {
            let moment = |power| {
                method.stages(1.0).map(|s| s.step_weight * s.before.time.powi(power)).sum::<f64>()
            };
            assert_abs_diff_eq!(
                &[0, 1, 2].map(moment)[..],
                &[1.0, 0.5, 1.0 / 3.0][..],
                epsilon = 3e-15
            );
            assert_abs_diff_eq!(
                method.stages(1.0).last().unwrap().after.square,
                1.0,
                epsilon = 3e-15
            );
        }
    }
}
