//! What drives an ocean: earthquakes, tides and storms.

mod astronomy;
mod okada;
mod rupture;
mod storm;
#[cfg(test)]
mod tests;
mod tide;

pub use astronomy::Constituent;
pub use rupture::{Fault, Rupture};
pub use storm::{Storm, StormPart};
pub use tide::{Harmonic, Onset, Phasors, Tide};

use crate::mesh::geometry::Point;

/// In metres.
pub const EARTH_RADIUS: f64 = 6_371_000.0;
/// In rad/s.
pub const EARTH_ROTATION: f64 = 7.292_115e-5;

/// From the Earth's centre.
type Vector = [f64; 3];

#[inline]
fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline]
fn sum(a: Vector, of_a: f64, b: Vector, of_b: f64) -> Vector {
    [a[0] * of_a + b[0] * of_b, a[1] * of_a + b[1] * of_b, a[2] * of_a + b[2] * of_b]
}

/// The unit vectors to the east, to the north and up, at a longitude and latitude.
fn compass(degrees: Point) -> [Vector; 3] {
    let [(sin_lon, cos_lon), (sin_lat, cos_lat)] = degrees.map(|d| libm::sincos(d.to_radians()));
    [
        [-sin_lon, cos_lon, 0.0],
        [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
    ]
}

/// Rises as half a cosine from 0 at `t = 0` to 1 at `duration`.
fn eased(t: f64, duration: f64) -> f64 {
    if t >= duration { 1.0 } else { 0.5 - 0.5 * libm::cos(std::f64::consts::PI * t / duration) }
}
