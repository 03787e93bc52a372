//! Bed friction and wind stress.

use super::inverse_depth;
use crate::simd::{Real, Vec2};

const AIR_OVER_WATER_DENSITY: f64 = 1.225 / 1000.0;
/// Below this depth in metres the wind's stress falls with the depth, or films would fly.
const SHELTERED_DEPTH: f64 = 0.01;

/// `h^(-4/3)`, which slows water of the even depth `h` at the rate `g n^2 |u| h^(-4/3)`.
#[inline(always)]
pub fn resistance<V: Real>(depth: V) -> V {
    let root = depth.at_least(1e-30).inverse_cbrt();
    (root * root) * (root * root)
}

/// The factor by which an implicit step of that friction shrinks the velocity. `drag` is `g n^2`
/// times the step. It goes to 0 with the depth.
#[inline(always)]
pub fn friction_factor<V: Real>(resistance: V, speed: V, drag: V) -> V {
    ((drag * speed * resistance + 0.25).sqrt() + 0.5).inverse()
}

/// The share of friction that a step takes implicitly, from its rate at the speed of the fastest
/// wave, times the step. An Euler step is monotone up to a half; at 1, all is implicit.
#[inline(always)]
pub fn implicit_share<V: Real>(stiffness: V) -> V {
    stiffness.ramp([0.5, 1.0])
}

/// Surface stress over the water's density, in m2/s2, from the wind at 10 m. The drag
/// coefficient is Garratt's, `(0.75 + 0.067 |wind|) / 1000`, up to 0.0035.
#[inline(always)]
pub fn wind_stress<V: Real>(wind: Vec2<V>, depth: V) -> Vec2<V> {
    let speed = wind.length();
    let drag = (speed * 0.067e-3 + 0.75e-3).capped(0.0035);
    let exposure = depth.at_least(0.0) * inverse_depth(depth.at_least(SHELTERED_DEPTH));
    wind * (drag * speed * exposure * AIR_OVER_WATER_DENSITY)
}
