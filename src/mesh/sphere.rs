//! The map that a mesh on the sphere lies in: Lambert's cylindrical one, which keeps areas.
//!
//! ```text
//! x = R cos(lat0) lon,    y = R sin(lat) / cos(lat0)
//! ```
//!
//! So a mean over an element of the map is the true mean, and volumes need no weights.

use super::geometry::{Bounds, Point};

/// In degrees. Towards a pole the map flattens the elements without bound.
pub const MOST_LATITUDE: f64 = 80.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sphere {
    pub radius: f64,
    /// The latitude at which the map's lengths are true, and its cosine.
    pub parallel: f64,
    pub cosine: f64,
    /// The longitude of the mesh's middle.
    pub middle: f64,
}

impl Sphere {
    pub fn new(radius: f64, [middle, parallel]: Point) -> Self {
        Self { radius, parallel, cosine: libm::cos(parallel.to_radians()), middle }
    }

    /// From longitude and latitude to the map's metres.
    pub fn forward(&self, [longitude, latitude]: Point) -> Point {
        let north = libm::sin(latitude.to_radians()) / self.cosine;
        [self.radius * self.cosine * longitude.to_radians(), self.radius * north]
    }

    #[inline]
    pub fn inverse(&self, [x, y]: Point) -> Point {
        let sine = (y * self.sine_per_metre()).clamp(-1.0, 1.0);
        [(x / (self.radius * self.cosine)).to_degrees(), libm::asin(sine).to_degrees()]
    }

    /// As [`Self::forward`], for a longitude that may be a turn away from the mesh's.
    pub fn place(&self, [longitude, latitude]: Point) -> Point {
        let turns = (longitude - self.middle) / 360.0;
        let turns = if turns.abs() <= 0.5 + 1e-12 { 0.0 } else { turns.round() };
        self.forward([longitude - 360.0 * turns, latitude])
    }

    pub fn sine_per_metre(&self) -> f64 {
        self.cosine / self.radius
    }

    /// The degrees of latitude in a length.
    pub fn degrees_in(&self, length: f64) -> f64 {
        (length / self.radius).to_degrees()
    }

    /// From the map to Mercator's, which keeps shapes, and so is where triangles are laid out.
    pub fn mercator(&self, [x, y]: Point) -> Point {
        [x, self.radius * self.cosine * libm::atanh(y * self.sine_per_metre())]
    }

    pub fn equal_area(&self, [x, y]: Point) -> Point {
        [x, libm::tanh(y / (self.radius * self.cosine)) / self.sine_per_metre()]
    }

    /// The true metres in one of Mercator's, at a point of the map.
    pub fn mercator_scale(&self, [_, y]: Point) -> f64 {
        (1.0 - (y * self.sine_per_metre()).powi(2)).sqrt() / self.cosine
    }
}

/// A point of the mesh's metres as users know it: on the sphere, in degrees.
pub fn to_user(sphere: Option<&Sphere>, point: Point) -> Point {
    sphere.map_or(point, |sphere| sphere.inverse(point))
}

pub fn from_user(sphere: Option<&Sphere>, point: Point) -> Point {
    sphere.map_or(point, |sphere| sphere.place(point))
}

pub fn box_to_user(sphere: Option<&Sphere>, Bounds { low, high }: Bounds) -> Bounds {
    Bounds { low: to_user(sphere, low), high: to_user(sphere, high) }
}
