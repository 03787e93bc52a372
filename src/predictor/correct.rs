//! Allows for what an element's neighbours have changed during its step, which its prediction missed.
//!
//! Without this the step damps and delays waves several times as much as a Runge-Kutta method. With
//! it they are nearly alike, and the step can be a sixth longer. Both parts vanish with the step's
//! length, and keep the means. With `d` the change less the predicted one:
//!
//! 1. The discharge that moves water inside the element gains `FEEDBACK d`. On a line the
//!    momentum's flux gains likewise. In the plane that would make eddies grow over a rough bed.
//! 2. The highest modes keep only `1 / (1 + INERTIA C)` of `d`, at the element's Courant number `C`.
//!
//! The constants come from Fourier analysis on regular meshes.

use super::{polynomial_rows, rate_modes, rate_values, term, term_modes, term_row};
use crate::dg::Interior;
use crate::dg::state::{BED, H, HU, HV, Scratch, is_thin, sized};
use crate::domain::Pose;
use crate::element::{Column, Element, ElementKernel, MAX_POINTS, Rule};
use crate::simd::{Lanes, Mask, Real, Row, Vec2};

/// By dimension and degree.
const FEEDBACK: [[f64; 3]; 2] = [[0.0, 0.38, 0.25], [0.0, 0.5, 0.3]];
const INERTIA: [[f64; 3]; 2] = [[1.0, 1.0, 0.0], [0.57, 1.0, 2.2]];

pub struct Correct<'a> {
    /// As the step began.
    pub before: &'a [Row],
    pub polynomials: &'a [Row],
    pub interior: &'a Interior,
    /// In the middle of the step.
    pub pose: Pose<'a>,
    /// The time in which waves cross each element.
    pub crossing: &'a Row,
    pub duration: f64,
    pub gravity: f64,
    pub state: &'a mut Scratch,
}

impl ElementKernel for Correct<'_> {
    const WIDE: bool = true;

    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let thin = is_thin::<V, E>(lanes, sized::<E>(self.before));
        if thin.all() {
            return;
        }
        let (missed, mut extra) =
            (self.missed::<V, E>(lanes), [[lanes.splat(-0.0); MAX_POINTS]; 3]);
        if const { FEEDBACK[E::DIMENSION - 1][E::DEGREE - 1] > 0.0 } {
            extra = self.feedback::<V, E>(lanes, &missed);
        }
        let inertia = lanes.splat(INERTIA[E::DIMENSION - 1][E::DEGREE - 1] * self.duration);
        let withheld = -inertia / (inertia + lanes.load(self.crossing));
        for field in H..HU + E::DIMENSION {
            for mode in 1..E::MODES {
                let (row, mut extra) =
                    (&mut self.state[field * E::MODES + mode], extra[field][mode]);
                if mode >= E::LOWER_MODES {
                    extra = (missed[field][mode] + extra).multiply_add(withheld, extra);
                }
                lanes.store(row, lanes.load(row) + thin.select(lanes.zero, extra));
            }
        }
    }
}

impl Correct<'_> {
    /// What the first part adds to the modes of the depth and the discharge.
    #[inline(always)]
    fn feedback<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        missed: &[Column<V>; 3],
    ) -> [Column<V>; 3] {
        let ([frame, motion], mut flux, mut extra) =
            (self.pose.true_frames(lanes), [missed[H]; 2], *missed);
        let scale = frame.area(E::DIMENSION).inverse()
            * (FEEDBACK[E::DIMENSION - 1][E::DEGREE - 1] * self.duration);
        let flow = [
            lanes.load(&self.polynomials[term_row::<E>(0, HU)]),
            lanes.load(&self.polynomials[term_row::<E>(0, HV)]),
        ];

        let mesh = motion.at(const { Rule::centre(E::DIMENSION).points[0] });
        for axis in 0..E::DIMENSION {
            let along = frame.axes(E::DIMENSION)[axis] * scale;
            for mode in 0..E::LOWER_MODES {
                let mass = along.dot(Vec2::new(missed[HU][mode], missed[HV][mode]));
                flux[axis][mode] = missed[H][mode].multiply_add(-along.dot(mesh), mass);
            }
        }
        extra[H] =
            E::WEAK_DERIVATIVE.0.multiply_add(&flux[0], E::WEAK_DERIVATIVE.1.times(&flux[1]));
        // That water takes the mean velocity along.
        for mode in 1..E::MODES {
            (extra[HU][mode], extra[HV][mode]) =
                (flow[0] * extra[H][mode], flow[1] * extra[H][mode]);
        }
        if const { E::DIMENSION == 1 } {
            let pressure = lanes.load(&self.interior.depth[0]) * self.gravity;
            for mode in 0..E::LOWER_MODES {
                let (rise, discharge) = (missed[H][mode], missed[HU][mode]);
                flux[0][mode] =
                    ((flow[0] - mesh.x) * (discharge - flow[0] * rise) + pressure * rise) * scale;
            }
            extra[HU] = E::WEAK_DERIVATIVE.0.multiply_add(&flux[0], extra[HU]);
        }
        extra
    }

    /// `d` for the level and the discharge.
    #[inline(always)]
    fn missed<V: Real, E: Element>(&self, lanes: Lanes<V>) -> [Column<V>; 3] {
        let (rise, mut missed) = (self.predicted::<V, E>(lanes, H), [[lanes.zero; MAX_POINTS]; 4]);
        let (rises, (depth, velocity)) =
            (rate_values::<V, E>(&rise), self.interior.at_points::<V, E>(lanes));
        for field in H..=BED {
            let mut predicted = self.predicted::<V, E>(lanes, field);
            if field == HU || field == HV {
                let mut gain = rate_values::<V, E>(&predicted);
                for point in 0..E::VOLUME.count {
                    gain[point] = gain[point]
                        .multiply_add(depth[point], rises[point] * velocity[field - HU][point]);
                }
                predicted = rate_modes::<V, E>(&gain);
            }
            for mode in 0..E::MODES {
                let row = field * E::MODES + mode;
                missed[field][mode] =
                    lanes.load(&self.state[row]) - lanes.load(&sized::<E>(self.before)[row]);
                if mode < term_modes(E::SHAPE)[1] {
                    missed[field][mode] = missed[field][mode] - predicted[mode];
                }
            }
        }
        for mode in 0..E::MODES {
            missed[H][mode] = missed[H][mode] + missed[BED][mode];
        }
        [missed[H], missed[HU], missed[HV]]
    }

    /// The change that the prediction makes in a field's modes.
    #[inline(always)]
    fn predicted<V: Real, E: Element>(&self, lanes: Lanes<V>, field: usize) -> Column<V> {
        let rows = &self.polynomials[..polynomial_rows(E::SHAPE)];
        let (mut change, second) =
            (term::<V, E>(lanes, rows, 1, field), term::<V, E>(lanes, rows, 2, field));
        for mode in 0..term_modes(E::SHAPE)[1] {
            if mode < term_modes(E::SHAPE)[2] {
                change[mode] = second[mode].scale_add(self.duration, change[mode]);
            }
            change[mode] = change[mode] * self.duration;
        }
        change
    }
}
