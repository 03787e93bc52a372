//! Slopes of the level and the velocity, by least squares over the neighbours that the water joins.
//!
//! They are coefficients of the linear modes, so a stretched element is no harder than another. The
//! limiter is Barth and Jespersen's, half way to each neighbour, which leaves a plane alone on any mesh.

use crate::element::Element;
use crate::simd::{Mask, Real, Vec2};

/// The normal equations are widened until their determinant is about this part of their trace squared.
const CONDITION: f64 = 0.1;

/// A neighbour's water, from the element's own.
#[derive(Clone, Copy)]
pub struct Neighbour<V> {
    /// From 0, if no water joins them, to 1.
    pub weight: V,
    /// From the middle of one's water to that of the other's, as a change in the linear modes.
    pub way: Vec2<V>,
    /// Of the level, less what a film follows of the ground; and of the velocity.
    pub rises: [V; 3],
}

/// The inverse of the normal equations.
pub struct Fit<V> {
    xx: V,
    xy: V,
    yy: V,
}

impl<V: Real> Fit<V> {
    /// `ridge` is added to the equations, of which each neighbour gives about 8. `images` are the ways to
    /// the element's mirror images, which count as neighbours with the same water.
    #[inline(always)]
    pub fn new<E: Element>(
        around: &[Neighbour<V>; 3],
        images: Option<[Vec2<V>; 3]>,
        ridge: V,
    ) -> Self {
        let zero = ridge.splat(0.0);
        let (mut xx, mut xy, mut yy, mut total) = (zero, zero, zero, zero);
        for &Neighbour { weight, way, .. } in &around[..E::SIDES] {
            let pull = way * weight;
            xx = pull.x.multiply_add(way.x, xx);
            (xy, yy) = (pull.x.multiply_add(way.y, xy), pull.y.multiply_add(way.y, yy));
            total = total + weight;
        }
        let ridge = (-total + 1.0).at_least(1e-6).scale_add(4.0, ridge);
        if E::DIMENSION == 1 {
            return Self { xx: (xx + ridge).inverse(), xy: zero, yy: zero };
        }
        if let Some(images) = images {
            for way in images {
                xx = way.x.multiply_add(way.x, xx);
                (xy, yy) = (way.x.multiply_add(way.y, xy), way.y.multiply_add(way.y, yy));
            }
        }
        // Neighbours in a line, as along a ditch, give a slope along it and none across.
        let trace = (xx + yy).at_least(V::TINY);
        let ridge =
            (trace * CONDITION - (xx * yy - xy * xy) / trace).at_least(0.0).scale_add(0.5, ridge);
        (xx, yy) = (xx + ridge, yy + ridge);
        let inverse = (xx * yy - xy * xy).inverse();
        Self { xx: yy * inverse, xy: -xy * inverse, yy: xx * inverse }
    }

    /// A field's slope, and the part of it that may stay. It may overshoot by `slack`.
    #[inline(always)]
    pub fn slope<E: Element>(
        &self,
        around: &[Neighbour<V>; 3],
        field: usize,
        slack: V,
    ) -> (Vec2<V>, V) {
        let zero = slack.splat(0.0);
        let (mut sum, mut up, mut down) = (Vec2::new(zero, zero), zero, zero);
        for neighbour in &around[..E::SIDES] {
            let rise = neighbour.rises[field] * neighbour.weight;
            (sum, up, down) = (neighbour.way.multiply_add(rise, sum), up.max(rise), down.min(rise));
        }
        let slope =
            Vec2::new(Vec2::new(self.xx, self.xy).dot(sum), Vec2::new(self.xy, self.yy).dot(sum));
        let (mut rise, mut fall) = (zero.splat(V::TINY), zero.splat(-V::TINY));
        for neighbour in &around[..E::SIDES] {
            let change = slope.dot(neighbour.way * neighbour.weight);
            (rise, fall) = (rise.max(change), fall.min(change));
        }
        let (up, down) = (up + slack, down - slack);
        let is_rise = (down * rise).below(up * fall);
        let kept = is_rise.select(up, down) / is_rise.select(rise, fall);
        (slope, (kept + kept).capped(1.0))
    }
}
