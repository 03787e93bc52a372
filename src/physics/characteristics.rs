//! Splits a small change of `(eta, hu, hv)` into the three waves along a direction, and back.

use super::{DRY_DEPTH, inverse_depth};
use crate::simd::{Real, Vec2};

pub struct Characteristics<V> {
    direction: Vec2<V>,
    along: V,
    across: V,
    celerity: V,
    half_inverse_celerity: V,
}

impl<V: Real> Characteristics<V> {
    /// About the given state; `direction` is a unit vector.
    #[inline(always)]
    pub fn new(depth: V, discharge: Vec2<V>, direction: Vec2<V>, gravity: f64) -> Self {
        let velocity = discharge * inverse_depth(depth);
        let celerity = (depth.at_least(DRY_DEPTH) * gravity).sqrt();
        let (along, across) = (direction.dot(velocity), direction.cross(velocity));
        Self {
            direction,
            along,
            across,
            celerity,
            half_inverse_celerity: (celerity * 2.0).inverse(),
        }
    }

    /// The strengths of the backward, the shear and the forward wave.
    #[inline(always)]
    pub fn split(&self, [level, hu, hv]: [V; 3]) -> [V; 3] {
        let discharge = Vec2::new(hu, hv);
        let lean =
            (self.direction.dot(discharge) - self.along * level) * self.half_inverse_celerity;
        [
            level * 0.5 - lean,
            self.direction.cross(discharge) - self.across * level,
            level * 0.5 + lean,
        ]
    }

    #[inline(always)]
    pub fn join(&self, [backward, shear, forward]: [V; 3]) -> [V; 3] {
        let level = backward + forward;
        let along = self.along * level + self.celerity * (forward - backward);
        let discharge =
            self.direction * along - self.direction.right() * (shear + self.across * level);
        [level, discharge.x, discharge.y]
    }
}
