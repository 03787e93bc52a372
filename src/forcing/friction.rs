//! Manning's friction and the quadratic drag, `m_t = -(g n^2 / h^(1/3) + drag) |u| u`.
//!
//! It is a source like any other while a step resolves it, which keeps the integrator's order.
//! As it gets stiff it turns implicit, which is stable as the depth vanishes. Both leave a steady
//! flow exactly as it is.

use super::Roughness;
use crate::dg::Interior;
use crate::dg::state::{
    H, HU, HV, Scratch, is_thin, load_column, mean, mean_discharge, modes, sized, store_modes,
};
use crate::domain::Pose;
use crate::element::{Element, ElementKernel};
use crate::physics::inverse_depth;
use crate::physics::sources::{friction_factor, implicit_share, resistance};
use crate::simd::{Lanes, Mask, Real, Row, Vec2};

pub struct ExplicitFriction<'a> {
    pub roughness: Roughness<'a>,
    pub gravity: f64,
    pub euler_step: f64,
    pub pose: Pose<'a>,
    pub state: &'a [Row],
    pub interior: &'a Interior,
    /// The share that is left for [`ImplicitFriction`].
    pub implicit: &'a mut Row,
    /// Added to.
    pub rates: &'a mut Scratch,
}

impl ElementKernel for ExplicitFriction<'_> {
    const WIDE: bool = true;

    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (state, friction) = (sized::<E>(self.state), self.roughness.load(lanes, self.gravity));
        let (depth, mut force) = self.interior.at_points::<V, E>(lanes);
        // Water at rest may reach a wave's speed within the step, and its friction with it.
        let celerity = (mean::<V, E>(lanes, state, H).at_least(0.0) * self.gravity).sqrt();
        let mut stiffness = lanes.zero;
        for point in 0..E::VOLUME.count {
            let root = depth[point].at_least(1e-30).inverse_cbrt();
            let speed = Vec2::new(force[0][point], force[1][point]).length();
            let drag = friction.coefficient(depth[point], root) * root;
            stiffness = stiffness.max((speed + celerity) * drag * (root * root * root));
            for axis in 0..E::DIMENSION {
                force[axis][point] = force[axis][point] * (speed * drag);
            }
        }
        // What the mean over a step exceeds the friction of the means by.
        let mut curvature = Vec2::new(lanes.splat(-0.0), lanes.splat(-0.0));
        if const { E::DEGREE > 1 } {
            let (depth, spread) =
                (mean::<V, E>(lanes, state, H), load_column(lanes, &self.interior.spread, 3));
            let velocity = mean_discharge::<V, E>(lanes, state) * inverse_depth(depth);
            for (sense, weight) in [(-1.0, 0.5), (0.0, -1.0), (1.0, 0.5)] {
                let velocity = velocity + Vec2::new(spread[HU], spread[HV]).scaled(sense);
                let depth = spread[H].scale_add(sense, depth).max(depth * 0.5).at_least(1e-30);
                let root = depth.inverse_cbrt();
                let drag = friction.coefficient(depth, root) * root;
                curvature = velocity.multiply_add(velocity.length() * drag * weight, curvature);
            }
        }

        let implicit = implicit_share(stiffness * self.euler_step);
        let thin = is_thin::<V, E>(lanes, state);
        lanes.store(self.implicit, thin.select(lanes.zero, implicit));
        let scale =
            thin.select(lanes.zero, implicit - 1.0) * self.pose.frame(lanes).area(E::DIMENSION);
        for axis in 0..E::DIMENSION {
            let mut force = E::FROM_VOLUME.times(&force[axis]);
            force[0] = force[0] + curvature.array()[axis];
            for mode in 0..E::MODES {
                let row = &mut self.rates[(HU + axis) * E::MODES + mode];
                lanes.store(row, force[mode].multiply_add(scale, lanes.load(row)));
            }
        }
    }
}

/// Of the elements that are not thin.
pub struct ImplicitFriction<'a> {
    pub roughness: Roughness<'a>,
    pub gravity: f64,
    pub duration: f64,
    pub share: &'a Row,

    pub state: &'a mut Scratch,
}

impl ElementKernel for ImplicitFriction<'_> {
    const WIDE: bool = true;

    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (state, friction) = (&mut *self.state, self.roughness.load(lanes, self.gravity));
        let duration = lanes.load(self.share) * self.duration;
        if !duration.exceeds(0.0).any() {
            return;
        }
        let depth = E::TO_VOLUME.times(&modes::<V, E>(lanes, state, H));
        let discharge = [modes::<V, E>(lanes, state, HU), modes::<V, E>(lanes, state, HV)];
        let mut losses = [E::TO_VOLUME.times(&discharge[0]), E::TO_VOLUME.times(&discharge[1])];
        for point in 0..E::VOLUME.count {
            let flow = Vec2::new(losses[0][point], losses[1][point]);
            let (own, speed) =
                (resistance(depth[point]), flow.length() * inverse_depth(depth[point]));
            let loss = friction_factor(own, speed, friction.against(own) * duration) - 1.0;
            (losses[0][point], losses[1][point]) = (flow.x * loss, flow.y * loss);
        }
        for axis in 0..E::DIMENSION {
            store_modes::<V, E>(
                lanes,
                state,
                HU + axis,
                &E::FROM_VOLUME.multiply_add(&losses[axis], discharge[axis]),
            );
        }
    }
}

/// Of the elements that began the step thin. They have one velocity, and keep it so.
pub struct ThinFriction<'a> {
    pub roughness: Roughness<'a>,
    pub gravity: f64,
    pub duration: f64,
    pub was_thin: &'a Row,
    /// Of those that still are.
    pub resistance: Option<&'a Row>,
    pub state: &'a mut Scratch,
}

impl ElementKernel for ThinFriction<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (state, friction) = (&mut *self.state, self.roughness.load(lanes, self.gravity));
        let (was_thin, depth) =
            (lanes.load(self.was_thin).exceeds(0.0), mean::<V, E>(lanes, state, H));
        let speed = mean_discharge::<V, E>(lanes, state).length() * inverse_depth(depth);
        if !(was_thin & speed.exceeds(0.0)).any() {
            return;
        }
        let mut own = resistance(depth);
        if let Some(thin) = self.resistance {
            own = is_thin::<V, E>(lanes, state).select(lanes.load(thin), own);
        }
        let kept = friction_factor(own, speed, friction.against(own) * self.duration);
        for row in &mut state[HU * E::MODES..(HU + E::DIMENSION) * E::MODES] {
            lanes.store(row, was_thin.select(lanes.load(row) * kept, lanes.load(row)));
        }
    }
}
