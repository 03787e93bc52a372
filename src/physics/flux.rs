//! Numerical fluxes across a moving edge, whose normal points from left to right.
//!
//! Each side is cut down to the water above the higher bed (hydrostatic reconstruction). The
//! volume term holds the pressure as `-g h grad eta`, so each side's own pressure is taken off
//! its flux, and still water has none.

use super::inverse_depth;
use crate::simd::{Mask, Real, Vec2};

/// The water on one side, in the edge's frame.
#[derive(Clone, Copy, Debug)]
pub struct Side<V> {
    pub depth: V,
    /// Velocity along the normal.
    pub normal: V,
    /// Velocity along the edge.
    pub tangential: V,
}

impl<V: Real> Side<V> {
    /// In the frame of an edge with this unit normal.
    #[inline(always)]
    pub fn across(normal: Vec2<V>, depth: V, velocity: Vec2<V>) -> Self {
        Self { depth, normal: normal.dot(velocity), tangential: normal.cross(velocity) }
    }
}

/// A point of an edge.
#[derive(Clone, Copy, Debug)]
pub struct Interface<V> {
    pub left: Side<V>,
    pub right: Side<V>,
    /// The right bed less the left.
    pub step: V,
    /// The edge's own speed along its normal.
    pub speed: V,
}

/// What crosses a unit of edge from left to right, as the left and the right side book it.
#[derive(Clone, Copy, Debug)]
pub struct Fluxes<V> {
    pub mass: [V; 2],
    pub normal: [V; 2],
    pub tangential: V,
    /// How far from the left bed to the right one lies the bed that the edge sweeps: 0 to 1.
    pub bed_weight: V,
    /// The fastest wave relative to the edge.
    pub wave_speed: V,
    /// The right side's normal velocity less the left's.
    pub spreading: V,
}

/// A side after reconstruction.
struct Starred<V> {
    depth: V,
    /// The depth below the step.
    hidden: V,
    u: V,
    v: V,
    /// `u` relative to the edge.
    relative: V,
    celerity: V,
}

/// The hydrostatic reconstruction, the paper's (2.13) and (2.14): with the other bed higher by
/// `rise`, `h* = max(0, h - max(0, rise))`, and the velocity stays.
#[inline(always)]
fn starred<V: Real>(side: Side<V>, rise: V, speed: V, gravity: f64) -> Starred<V> {
    let whole = side.depth.at_least(0.0);
    let hidden = rise.at_least(0.0).min(whole);
    let (depth, u, v) = (whole - hidden, side.normal, side.tangential);
    let celerity = (depth * gravity).sqrt();
    Starred { depth, hidden, u, v, relative: u - speed, celerity }
}

/// The HLLC flux between the reconstructed states, for an edge that moves at `w`. With
/// `c = sqrt(g h*)`, the waves run left at `a = max(0, c - (u - w))` and right at
/// `b = max(0, c + (u - w))`, each the larger of the two sides', and
///
/// ```text
/// mass       = q_L + q_R,    q_L = b h*_L (u_L - w + a) / (a + b)
///                            q_R = a h*_R (u_R - w - b) / (a + b)
/// normal     = q_L u_L + q_R u_R + a / (a + b) [g h*^2 / 2]    (less the left side's pressure)
/// tangential = mass * v upwind                                 (the contact wave)
/// ```
///
/// With a `global_speed`, `a` and `b` are both that speed and the contact wave is smeared too,
/// which is the Lax-Friedrichs flux.
#[inline(always)]
pub fn hllc<V: Real>(
    at: Interface<V>,
    gravity: f64,
    global_speed: Option<f64>,
    moving: bool,
) -> Fluxes<V> {
    let zero = at.step.splat(0.0);
    let left = starred(at.left, at.step, at.speed, gravity);
    let right = starred(at.right, -at.step, at.speed, gravity);
    let mut leftward =
        (left.celerity - left.relative).max(right.celerity - right.relative).max(zero);
    let mut rightward =
        (left.celerity + left.relative).max(right.celerity + right.relative).max(zero);
    let wave_speed = leftward.max(rightward);
    if let Some(speed) = global_speed {
        leftward = wave_speed.at_least(speed);
        rightward = leftward;
    }
    let spread = (leftward + rightward).at_least(1e-100).inverse();
    let (left_share, right_share) = (rightward * spread, leftward * spread);
    // Each part has its sign exactly, so that round-off never drains an empty side.
    let from_left = left_share * left.depth * (left.relative + leftward);
    let from_right = right_share * right.depth * (right.relative - rightward);
    let mut mass = from_left + from_right;
    let pressure_jump = (right.depth - left.depth) * (right.depth + left.depth) * (0.5 * gravity);
    let mut normal = from_left
        .multiply_add(left.u, from_right.multiply_add(right.u, right_share * pressure_jump));
    let mut tangential = match global_speed {
        Some(_) => from_left.multiply_add(left.v, from_right * right.v),
        None => mass * mass.exceeds(0.0).select(left.v, right.v),
    };
    let mut bed_weight = zero;
    if moving {
        // The water below the step is swept up from the side that the edge moves into.
        let into_right = at.speed.exceeds(0.0);
        let swept = at.speed * into_right.select(right.hidden, left.hidden);
        mass = mass - swept;
        normal = normal - swept * into_right.select(right.u, left.u);
        tangential = tangential - swept * into_right.select(right.v, left.v);
        bed_weight = into_right.select(zero.splat(1.0), zero);
    }
    // A step pushes back on the water that runs into it, with `(hidden u)^2 / h`. Water that is
    // trapped behind it would otherwise speed up for ever.
    let (left_push, right_push) =
        (left.hidden * left.u.max(zero), right.hidden * right.u.min(zero));
    let inverse = inverse_depth(at.step.exceeds(0.0).select(at.left.depth, at.right.depth));
    let normal = [
        (left_push * left_push).multiply_add(inverse, normal),
        (right_push * right_push).multiply_add(inverse, normal - pressure_jump),
    ];
    Fluxes {
        mass: [mass; 2],
        normal,
        tangential,
        bed_weight,
        wave_speed,
        spreading: right.u - left.u,
    }
}

/// [`hllc`] for an edge at rest, from the `jump` of the level instead of the beds. It keeps its digits
/// where that jump is far less than the depths, and turning the edge round turns the mass flux
/// round exactly. Returns the mass, the normal momentum for each side, and the tangential.
#[inline(always)]
pub fn hllc_by_levels<V: Real>(
    left: Side<V>,
    right: Side<V>,
    jump: V,
    gravity: f64,
) -> (V, [V; 2], V) {
    let zero = jump.splat(0.0);
    let top = (left.depth + jump.max(zero)).min(right.depth - jump.min(zero));
    let jump = jump.min(top).max(-top);
    let depths = [top - jump.max(zero), top + jump.min(zero)];
    let celerities = [(depths[0] * gravity).sqrt(), (depths[1] * gravity).sqrt()];
    let leftward = (celerities[0] - left.normal).max(celerities[1] - right.normal).max(zero);
    let rightward = (celerities[0] + left.normal).max(celerities[1] + right.normal).max(zero);
    let spread = (leftward + rightward).at_least(V::TINY).inverse();
    let (shares, diffusion) =
        ([rightward * spread, leftward * spread], leftward * rightward * spread);
    let flows = [depths[0] * left.normal, depths[1] * right.normal];
    let carried = [shares[0] * flows[0], shares[1] * flows[1]];
    let mass = (carried[0] + carried[1]) - diffusion * jump;
    let pressure_jump = jump * (depths[0] + depths[1]) * (0.5 * gravity);
    let spreading = diffusion.multiply_add(flows[0] - flows[1], shares[1] * pressure_jump);
    let normal =
        carried[0].multiply_add(left.normal, carried[1].multiply_add(right.normal, spreading));
    let hidden = [left.depth - depths[0], right.depth - depths[1]];
    let pushes = [hidden[0] * left.normal.max(zero), hidden[1] * right.normal.min(zero)];
    let inverse = inverse_depth(hidden[1].below(hidden[0]).select(left.depth, right.depth));
    let normal = [
        (pushes[0] * pushes[0]).multiply_add(inverse, normal),
        (pushes[1] * pushes[1]).multiply_add(inverse, normal - pressure_jump),
    ];
    (mass, normal, mass * mass.exceeds(0.0).select(left.tangential, right.tangential))
}

/// How much of each side's depth a step, or an `opening` under 1, closes off; less a tenth of it.
#[inline(always)]
pub fn closed_depths<V: Real>(at: Interface<V>, opening: V) -> [V; 2] {
    let (left, right) = (at.left.depth, at.right.depth);
    [
        left * 0.9 - (left - at.step.at_least(0.0)).at_least(0.0) * opening,
        right * 0.9 - (right + at.step.capped(0.0)).at_least(0.0) * opening,
    ]
}

/// The push of that part `f` of the edge on each side, `f c (h u - q)`: that of a wall on the discharge
/// that does not get through. It vanishes in a steady flow, and damps the sloshing in an element
/// between banks, which nothing else would. `mass` is what [`hllc`] gave.
#[inline(always)]
pub fn reflection<V: Real>(at: Interface<V>, mass: V, opening: V, gravity: f64) -> [V; 2] {
    let (sides, mut pushes) = ([at.left, at.right], [mass.splat(0.0); 2]);
    let hidden = [
        at.step.at_least(0.0).min(at.left.depth.at_least(0.0)),
        (-at.step).at_least(0.0).min(at.right.depth.at_least(0.0)),
    ];
    let swept = at.speed.exceeds(0.0).select(hidden[1], hidden[0]);
    for i in 0..2 {
        let depth = sides[i].depth.at_least(0.0);
        let closed = closed_depths(at, opening)[i].at_least(0.0);
        let passing = at.speed.multiply_add(swept + (depth - hidden[i]), mass) * opening;
        pushes[i] =
            closed * (inverse_depth(depth) * gravity).sqrt() * (depth * sides[i].normal - passing);
    }
    pushes
}

/// The paper's flux: `(H_L + H_R - speed (U_R - U_L)) / 2` between the reconstructed states, with
/// `H = F(U) - U w`, plus a correction that balances a lake. With `level`, the left water level,
/// `U` has `eta`: (2.10), (2.15) and (2.16). Without, it has `h`: (3.2) to (3.5).
#[inline(always)]
pub fn corrected_lax_friedrichs<V: Real>(
    at: Interface<V>,
    gravity: f64,
    global_speed: f64,
    level: Option<V>,
) -> Fluxes<V> {
    let left = starred(at.left, at.step, at.speed, gravity);
    let right = starred(at.right, -at.step, at.speed, gravity);
    let from_left = left.depth * (left.relative + global_speed) * 0.5;
    let from_right = right.depth * (right.relative - global_speed) * 0.5;
    let (starred_mass, depth_jump) = (from_left + from_right, right.depth - left.depth);
    let (mass, pressure_jump) = match level {
        Some(level) => {
            let level_jump = at.right.depth - at.left.depth + at.step;
            let swept = at.speed * (left.hidden + right.hidden);
            let mass = starred_mass - (swept + (level_jump - depth_jump) * global_speed) * 0.5;
            // The jump of `h* eta - eta^2 / 2`.
            let jump =
                level * (depth_jump - level_jump) + level_jump * (right.depth - level_jump * 0.5);
            ([mass; 2], jump * gravity)
        }
        None => (
            [starred_mass - at.speed * left.hidden, starred_mass - at.speed * right.hidden],
            depth_jump * (right.depth + left.depth) * (0.5 * gravity),
        ),
    };
    let advected = from_left * left.u + from_right * right.u;
    Fluxes {
        mass,
        normal: [advected + pressure_jump * 0.5, advected - pressure_jump * 0.5],
        tangential: from_left * left.v + from_right * right.v,
        bed_weight: at.step.splat(0.5),
        wave_speed: at.step.splat(global_speed),
        spreading: right.u - left.u,
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    const G: f64 = 9.81;

    fn all_fluxes(at: Interface<f64>) -> [Fluxes<f64>; 4] {
        [
            hllc(at, G, None, true),
            hllc(at, G, Some(9.0), true),
            corrected_lax_friedrichs(at, G, 9.0, Some(at.left.depth + 0.3)),
            corrected_lax_friedrichs(at, G, 9.0, None),
        ]
    }

    #[test]
    fn equal_sides_give_the_exact_flux() {
        let side = Side { depth: 2.0, normal: 1.5, tangential: -0.5 };
        for flux in all_fluxes(Interface { left: side, right: side, step: 0.0, speed: 0.5 }) {
            let found =
                [flux.mass[0], flux.mass[1], flux.normal[0], flux.normal[1], flux.tangential];
            assert_abs_diff_eq!(&found[..], &[2.0, 2.0, 3.0, 3.0, -1.0][..], epsilon = 1e-14);
        }
    }

    #[test]
    fn a_lake_over_a_step_has_no_flux() {
        let still = |depth| Side { depth, normal: 0.0, tangential: 0.0 };
        for flux in
            all_fluxes(Interface { left: still(2.0), right: still(0.5), step: 1.5, speed: 0.0 })
        {
            assert_eq!((flux.mass, flux.normal), ([0.0; 2], [0.0; 2]));
        }
    }

    fn random_interface(random: &mut fastrand::Rng) -> Interface<f64> {
        let [a, b, c, d, e, f, step, speed] = [0; 8].map(|_| 2.0 * random.f64() - 1.0);
        let left = Side { depth: 1.1 + a, normal: b, tangential: c };
        Interface { left, right: Side { depth: 1.1 + d, normal: e, tangential: f }, step, speed }
    }

    #[test]
    fn turning_the_edge_round_turns_the_flux_round() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..1000 {
            let at = random_interface(&mut random);
            let turn = |side: Side<f64>| Side {
                normal: -side.normal,
                tangential: -side.tangential,
                ..side
            };
            let turned = Interface {
                left: turn(at.right),
                right: turn(at.left),
                step: -at.step,
                speed: -at.speed,
            };
            let mut back = all_fluxes(turned);
            back[2] =
                corrected_lax_friedrichs(turned, G, 9.0, Some(at.right.depth + at.step + 0.3));
            for (there, back) in all_fluxes(at).iter().zip(&back) {
                let expected =
                    [-back.mass[1], -back.mass[0], back.normal[1], back.normal[0], back.tangential];
                let found = [
                    there.mass[0],
                    there.mass[1],
                    there.normal[0],
                    there.normal[1],
                    there.tangential,
                ];
                assert_abs_diff_eq!(found[..], expected[..], epsilon = 1e-12);
            }
        }
    }

    #[test]
    fn the_flux_by_levels_is_the_same_flux() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..1000 {
            let at = Interface { speed: 0.0, ..random_interface(&mut random) };
            let (flux, jump) = (hllc(at, G, None, false), at.step + at.right.depth - at.left.depth);
            let (mass, [left, right], tangential) = hllc_by_levels(at.left, at.right, jump, G);
            let expected = [flux.mass[0], flux.normal[0], flux.normal[1], flux.tangential];
            assert_abs_diff_eq!([mass, left, right, tangential][..], expected[..], epsilon = 1e-12);
        }
    }

    #[test]
    fn hllc_takes_a_supercritical_stream_from_upstream_alone() {
        let left = Side { depth: 0.5, normal: 6.0, tangential: 2.0 };
        let right = Side { depth: 0.3, normal: 8.0, tangential: -7.0 };
        let flux = hllc(Interface { left, right, step: 0.0, speed: 0.0 }, G, None, false);
        let found = [flux.mass[0], flux.normal[0], flux.tangential];
        assert_abs_diff_eq!(found[..], [3.0, 18.0, 6.0][..], epsilon = 1e-13);
    }

    #[test]
    fn an_empty_side_loses_nothing() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..10_000 {
            let [depth, normal, step, speed] = [0; 4].map(|_| 4.0 * random.f64() - 2.0);
            let left = Side { depth: 0.0, normal: 0.0, tangential: 0.0 };
            let right = Side { depth: depth.abs(), normal, tangential: 0.0 };
            assert!(hllc(Interface { left, right, step, speed }, G, None, true).mass[0] <= 0.0);
        }
    }
}
