//! Bed friction, wind stress, and what else acts on an ocean.

use super::inverse_depth;
use crate::simd::{Mask, Real, Vec2};

/// In kg/m3.
pub const AIR_DENSITY: f64 = 1.225;
/// Below this depth in metres the wind's stress falls with the depth, or films would fly.
const SHELTERED_DEPTH: f64 = 0.01;

/// `h^(-4/3)`, which slows water of the even depth `h` at the rate `g n^2 |u| h^(-4/3)`.
#[inline(always)]
pub fn resistance<V: Real>(depth: V) -> V {
    let root = depth.at_least(1e-30).inverse_cbrt();
    (root * root) * (root * root)
}

/// The bed's stress over the water's density is `(g n^2 / h^(1/3) + drag) |u| u`.
#[derive(Clone, Copy)]
pub struct Friction<V> {
    /// `g n^2`.
    pub manning: V,
    pub drag: V,
}

impl<V: Real> Friction<V> {
    /// The `g n^2` that would do as much alone, at a depth with this inverse cube root.
    #[inline(always)]
    pub fn coefficient(self, depth: V, root: V) -> V {
        (self.drag * depth).multiply_add(root * root, self.manning)
    }

    /// The same, for water with this [`resistance`].
    #[inline(always)]
    pub fn against(self, resistance: V) -> V {
        if !self.drag.exceeds(0.0).any() {
            return self.manning;
        }
        self.manning + self.drag / resistance.at_least(V::TINY).sqrt().sqrt()
    }
}

/// What acts on an ocean at a point, beside wind and the Earth's rotation.
#[derive(Clone, Copy)]
pub struct OceanTerms<V> {
    /// `-grad(p) / density`, of the air's pressure.
    pub push: Vec2<V>,
    /// `tan(lat) / R`: how fast a parallel bends.
    pub curvature: V,
    pub linear_drag: V,
}

impl<V: Real> OceanTerms<V> {
    /// Without the drag. A current that goes straight turns against east and north.
    #[inline(always)]
    pub fn acceleration(self, velocity: Vec2<V>) -> Vec2<V> {
        velocity.right().multiply_add(velocity.x * self.curvature, self.push)
    }

    /// The rate at which the meridians close in on the water.
    #[inline(always)]
    pub fn convergence(self, velocity: Vec2<V>) -> V {
        velocity.y * self.curvature
    }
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
pub fn wind_stress<V: Real>(wind: Vec2<V>, depth: V, air_over_water: f64) -> Vec2<V> {
    let speed = wind.length();
    let drag = (speed * 0.067e-3 + 0.75e-3).capped(0.0035);
    let exposure = depth.at_least(0.0) * inverse_depth(depth.at_least(SHELTERED_DEPTH));
    wind * (drag * speed * exposure * air_over_water)
}
