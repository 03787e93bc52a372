//! A level as a sum of constituents: `f A cos(omega t + V + u - G)`.

use super::{Constituent, eased};
use crate::field::Field;
use crate::field::frames::bracket;
use crate::mesh::geometry::{Point, between, dot, minus, scaled};
use std::f64::consts::TAU;

/// In seconds. The nodal corrections, whose periods are years, are linear between such times.
const NODAL_INTERVAL: f64 = 10.0 * 86_400.0;
const MOST_NODAL_TIMES: f64 = 4000.0;

/// What a constituent does in time.
#[derive(Debug)]
pub struct Harmonic {
    /// In rad/s.
    speed: f64,
    times: Vec<f64>,
    /// `f exp(i (V + u))` at those times, with `V` that of `t = 0`.
    factors: Vec<Point>,
}

fn polar(length: f64, angle: f64) -> Point {
    let (sine, cosine) = libm::sincos(angle);
    [length * cosine, length * sine]
}

impl Harmonic {
    /// `argument` is in radians.
    pub fn steady(speed: f64, factor: f64, argument: f64) -> Self {
        Self { speed, times: vec![0.0], factors: vec![polar(factor, argument)] }
    }

    /// For Greenwich phases, in a run from `start`, in seconds since 1970, that lasts until `end`.
    pub fn dated(constituent: Constituent, start: f64, end: f64) -> Self {
        let count = (end / NODAL_INTERVAL + 2.0).min(MOST_NODAL_TIMES) as u32;
        let times: Vec<f64> = (0..count).map(|index| f64::from(index) * NODAL_INTERVAL).collect();
        let factor = |time: &f64| {
            let [f, u] = constituent.nodal(start + time);
            polar(f, constituent.argument(start) + u)
        };
        Self { speed: constituent.speed(), factors: times.iter().map(factor).collect(), times }
    }

    /// `f exp(i (omega t + V + u))`.
    fn at(&self, t: f64) -> Point {
        let ([early, late], share) = bracket(&self.times, t);
        let [a, b] = between(self.factors[early], self.factors[late], share);
        let [c, d] = polar(1.0, self.speed * t);
        [a * c - b * d, a * d + b * c]
    }
}

/// Each constituent's `A exp(i G)`.
#[derive(Debug)]
pub enum Phasors {
    /// The amplitude, and the phase in degrees.
    Fields(Vec<[Field; 2]>),
    /// At points along a boundary, in any order.
    Along { places: Vec<Point>, values: Vec<Vec<Point>> },
}

impl Phasors {
    /// From the amplitudes, and the phases in degrees, at each place.
    pub fn along(places: Vec<Point>, constants: &[Vec<[f64; 2]>]) -> Self {
        let phasor = |&[amplitude, phase]: &[f64; 2]| polar(amplitude, phase.to_radians());
        let values = constants.iter().map(|all| all.iter().map(phasor).collect()).collect();
        Self::Along { places, values }
    }
}

/// How the tide sets in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Onset {
    /// As half a cosine, over this time.
    Cosine(f64),
    /// As ADCIRC's, `tanh(2 (t - delay) / duration)`.
    Tanh { delay: f64, duration: f64 },
}

#[derive(Debug)]
pub struct Tide {
    pub harmonics: Vec<Harmonic>,
    pub phasors: Phasors,
    pub onset: Onset,
}

impl Tide {
    pub(in crate::field) fn at(&self, point: Point, t: f64) -> f64 {
        let waves = self.harmonics.iter().map(|harmonic| harmonic.at(t));
        let level: f64 = match &self.phasors {
            Phasors::Fields(fields) => {
                let phasors = fields.iter().map(|[amplitude, phase]| {
                    polar(amplitude.at(point, t), phase.at(point, t).to_radians())
                });
                waves.zip(phasors).map(|(wave, phasor)| dot(wave, phasor)).sum()
            }
            Phasors::Along { places, values } => {
                let ([near, next], share) = neighbours(places, point);
                let phasors = values[near].iter().zip(&values[next]);
                waves.zip(phasors).map(|(wave, (&a, &b))| dot(wave, between(a, b, share))).sum()
            }
        };
        match self.onset {
            Onset::Cosine(duration) => level * eased(t, duration),
            Onset::Tanh { delay, duration } => {
                level * libm::tanh(2.0 * (t - delay).max(0.0) / duration)
            }
        }
    }

    pub(in crate::field) fn parts(&self) -> &[Field] {
        match &self.phasors {
            Phasors::Fields(fields) => fields.as_flattened(),
            Phasors::Along { .. } => &[],
        }
    }

    pub(in crate::field) fn depends_on_place(&self) -> bool {
        matches!(&self.phasors, Phasors::Along { places, .. } if places.len() > 1)
            || self.parts().iter().any(Field::depends_on_place)
    }

    pub(in crate::field) fn shortest_period(&self) -> f64 {
        TAU / self.harmonics.iter().map(|harmonic| harmonic.speed.abs()).fold(0.0, f64::max)
    }
}

/// The nearest place, the nearest on the point's other side, and the share of that second one.
fn neighbours(places: &[Point], point: Point) -> ([usize; 2], f64) {
    let nearest = |is_wanted: &dyn Fn(Point) -> bool| {
        let mut best = (None, f64::INFINITY);
        for (index, &place) in places.iter().enumerate() {
            let square = dot(minus(place, point), minus(place, point));
            if square < best.1 && is_wanted(place) {
                best = (Some(index), square);
            }
        }
        best.0
    };
    let near = nearest(&|_| true).unwrap_or(0);
    let onward = minus(point, places[near]);
    let Some(next) = nearest(&|place| dot(minus(place, places[near]), onward) > 0.0) else {
        return ([near; 2], 0.0);
    };
    let step = minus(places[next], places[near]);
    ([near, next], dot(onward, scaled(step, dot(step, step).recip())))
}
