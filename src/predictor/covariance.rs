//! What the mean of a flux over an interval exceeds the flux of the means by.
//!
//! For two factors that change at the rates `a'` and `b'`, it is `a' b' dt^2 / 12`. That is of second
//! order already, so the rates of the element's means serve for all its points, and the step keeps
//! third order with one flux at each. The rows here are for `dt^2 / 12 = 1`.

use super::{term, term_row};
use crate::dg::state::{BED, H, HU, HV};
use crate::domain::Pose;
use crate::element::{Element, Rule};
use crate::simd::{Lanes, Real, Row, Vec2};

/// Four fields through each of three sides and along two axes, and two components of the force.
pub const ROWS: usize = 22;

#[inline(always)]
pub const fn side_row<E: Element>(side: usize, field: usize) -> usize {
    term_row::<E>(2, BED + 1) + 4 * side + field
}

#[inline(always)]
pub const fn axis_row<E: Element>(axis: usize, field: usize) -> usize {
    side_row::<E>(3 + axis, field)
}

#[inline(always)]
pub const fn force_row<E: Element>(component: usize) -> usize {
    side_row::<E>(5, component)
}

/// The means of an element, or their rates.
struct Means<V> {
    depth: V,
    velocity: Vec2<V>,
    bed: V,
    /// Of the level, along the reference axes.
    slopes: [V; 2],
}

impl<V: Real> Means<V> {
    #[inline(always)]
    fn load<E: Element>(lanes: Lanes<V>, rows: &[Row], power: usize) -> Self {
        let mut level = term::<V, E>(lanes, rows, power, H);
        let (depth, bed) = (level[0], term::<V, E>(lanes, rows, power, BED));
        for mode in 1..E::MODES {
            level[mode] = level[mode] + bed[mode];
        }
        Self {
            velocity: Vec2::new(
                lanes.load(&rows[term_row::<E>(power, HU)]),
                lanes.load(&rows[term_row::<E>(power, HV)]),
            ),
            slopes: [E::DERIVATIVE.0.times(&level)[0], E::DERIVATIVE.1.times(&level)[0]],
            bed: bed[0],
            depth,
        }
    }
}

/// Of `h (u - W) . n (1, u, v)` and `-B W . n`, for a vector `n` that turns at the rate `turning`.
#[inline(always)]
fn of_fluxes<V: Real>(
    [now, rate]: &[Means<V>; 2],
    mesh: Vec2<V>,
    n: Vec2<V>,
    turning: Vec2<V>,
) -> [V; 4] {
    let relative = now.velocity - mesh;
    let flow_rate = rate.velocity.dot(n) + relative.dot(turning);
    let mass = rate.depth.multiply_add(flow_rate, now.depth * rate.velocity.dot(turning));
    let mass_rate = now.depth.multiply_add(flow_rate, rate.depth * relative.dot(n));
    let momentum = now.velocity.multiply_add(mass, rate.velocity * mass_rate);
    [mass, momentum.x, momentum.y, -(rate.bed * mesh.dot(turning))]
}

/// Fills in the rows, from the polynomials before them.
#[inline(always)]
pub fn find<V: Real, E: Element>(lanes: Lanes<V>, pose: Pose, gravity: f64, rows: &mut [Row]) {
    let means = [Means::load::<E>(lanes, rows, 0), Means::load::<E>(lanes, rows, 1)];
    let [frame, motion] = pose.true_frames(lanes);
    let (mesh, none) = (
        motion.at(const { Rule::centre(E::DIMENSION).points[0] }),
        Vec2::new(lanes.zero, lanes.zero),
    );
    let turning = if E::DIMENSION == 1 { [none; 2] } else { motion.axes(2) };

    let (axes, [now, rate], mut force) = (frame.axes(E::DIMENSION), &means, none);
    let mut along = [[lanes.zero; 4]; 2];
    for axis in 0..E::DIMENSION {
        along[axis] = of_fluxes(&means, mesh, axes[axis], turning[axis]);
        let across = rate.depth.multiply_add(now.slopes[axis], now.depth * rate.slopes[axis]);
        force = axes[axis].multiply_add(
            rate.depth * rate.slopes[axis],
            turning[axis].multiply_add(across, force),
        );
    }
    lanes.store_vec2(&mut rows[force_row::<E>(0)..], force.scaled(-gravity));
    // The sides' normals are sums of the axes, and the covariance is linear in them.
    for field in H..=BED {
        let [r, s] = [along[0][field], along[1][field]];
        let sides =
            if E::DIMENSION == 1 { [-r, r, s] } else { [s * -2.0, (r + s) * 2.0, r * -2.0] };
        for side in 0..E::SIDES {
            lanes.store(&mut rows[side_row::<E>(side, field)], sides[side]);
        }
        for axis in 0..E::DIMENSION {
            lanes.store(&mut rows[axis_row::<E>(axis, field)], along[axis][field]);
        }
    }
}
