//! The `auto` and `strict` limiters: jumps at an element's sides damp its higher modes.
//!
//! Where the solution is smooth the jumps are below the threshold, and nothing is touched.

use super::engine::ElementKernel;
use super::state::{BED, H, HU, Scratch, add_scaled, higher_modes, level_modes, mean, variance};
use super::traces::{DAMPING, record_rows};
use crate::element::Element;
use crate::element::basis::mode_degree;
use crate::moving_mesh::Pose;
use crate::physics::{DRY_DEPTH, inverse_depth};
use crate::problem::Limiter;
use crate::simd::{Lanes, Mask, Real, Row};

#[derive(Clone, Copy)]
pub struct Sensor {
    strength: f64,
    threshold: f64,
    /// Whether to pass over rarefactions, which smooth themselves. Damping smears them for good.
    pub is_lenient: bool,
    /// Neighbours whose means part at this fraction of the wave speed are in a rarefaction,
    /// whatever their traces say.
    pub rarefaction: f64,
}

impl Sensor {
    pub fn of(limiter: Limiter) -> Self {
        match limiter {
            Limiter::Auto => {
                Self { strength: 50.0, threshold: 0.003, is_lenient: true, rarefaction: 0.5 }
            }
            Limiter::Strict => Self {
                strength: 300.0,
                threshold: 0.0005,
                is_lenient: false,
                rarefaction: f64::INFINITY,
            },
            Limiter::Tvb(_) | Limiter::None => Self {
                strength: 0.0,
                threshold: 0.0,
                is_lenient: false,
                rarefaction: f64::INFINITY,
            },
        }
    }

    /// The strength of the waves in a jump, as a discharge. Its arguments are the level's jump
    /// times the wave speed, and the velocity's times the depth: equal in size across a weak
    /// wave, the second being negative in a bore.
    #[inline(always)]
    pub fn jump<V: Real>(self, rise: V, spreading: V) -> V {
        if self.is_lenient {
            (rise - spreading).at_least(0.0) * 0.5
        } else {
            rise.max(spreading.abs())
        }
    }

    /// A speed of damping, from a side's jump as a fraction of the depth.
    #[inline(always)]
    pub fn rate<V: Real>(self, jump: V, wave_speed: V) -> V {
        (jump - self.threshold).at_least(0.0) * wave_speed * self.strength
    }
}

pub struct Damp<'a> {
    pub fluxes: &'a [Row],
    pub pose: Pose<'a>,
    /// How long to damp for. `None` flattens every element that has a jump.
    pub duration: Option<f64>,
    /// The true bed's modes, and the lanes that use their own instead.
    pub bed: &'a [Row],
    pub carried: &'a Row,
    pub state: &'a mut Scratch,
}

impl ElementKernel for Damp<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let mut rate = lanes.zero;
        for side in 0..E::SIDES {
            rate =
                rate + lanes.load(&self.fluxes[side * record_rows(E::ALONG_SIDE.count) + DAMPING]);
        }
        if !rate.exceeds(0.0).any() {
            return;
        }
        let kept = match self.duration {
            Some(duration) => {
                // Close to `exp(-x)`, and monotone.
                let x = rate * (0.5 * duration) / self.pose.frame(lanes).area(E::DIMENSION);
                (((x * (1.0 / 6.0) + 0.5) * x + 1.0) * x + 1.0).inverse()
            }
            None => rate.exceeds(0.0).pick(lanes.zero, lanes.splat(1.0)),
        };
        let kept = [kept, kept * kept, kept * kept * kept];

        // A lake has a flat level, and a film on a slope an even depth: damp towards the nearer.
        let state = &mut *self.state;
        let mut excess = level_modes::<V, E>(lanes, state);
        let bed =
            super::bed::shape::<V, E>(lanes, &state[BED * E::MODES..], self.bed, self.carried);
        let depth = add_scaled::<V, E>(excess, &bed, lanes.splat(-1.0));
        let is_film = variance::<V, E>(&depth).below(variance::<V, E>(&excess));
        for mode in 1..E::MODES {
            excess[mode] = is_film.pick(depth[mode], excess[mode]);
        }

        let (mean_depth, old_depth) =
            (mean::<V, E>(lanes, state, H), higher_modes::<V, E>(lanes, state, H));
        let inverse = mean_depth.exceeds(DRY_DEPTH).pick(inverse_depth(mean_depth), lanes.zero);
        for mode in 1..E::MODES {
            let loss = kept[mode_degree(E::DIMENSION, mode) - 1] - 1.0;
            lanes.store(
                &mut state[H * E::MODES + mode],
                excess[mode].times_plus(loss, old_depth[mode]),
            );
            for field in HU..HU + E::DIMENSION {
                // The discharge tends to the mean velocity times the depth.
                let velocity = mean::<V, E>(lanes, state, field) * inverse;
                let row = &mut state[field * E::MODES + mode];
                let spare = velocity.times_plus(excess[mode] - old_depth[mode], lanes.load(row));
                lanes.store(row, spare.times_plus(loss, lanes.load(row)));
            }
        }
    }
}
