//! States outside an open boundary. The normal points outwards, and the flux between the inner
//! and the outer state decides what gets in.

use super::flux::Side;
use super::{inverse_depth, root};

fn celerity(depth: f64, gravity: f64) -> f64 {
    (gravity * depth.max(0.0)).sqrt()
}

/// The invariant `u + 2c` that the outgoing characteristic brings to the boundary.
fn outgoing(inner: Side<f64>, gravity: f64) -> f64 {
    inner.normal + 2.0 * celerity(inner.depth, gravity)
}

/// The mirror image in a wall that moves outwards at `speed`.
pub fn wall(inner: Side<f64>, speed: f64) -> Side<f64> {
    Side { normal: 2.0 * speed - inner.normal, ..inner }
}

/// Still water of this depth. What leaves meets that depth. What enters has it for its total
/// head, `h + u^2 / 2g`, and so brings no more energy than it had; it is at most critical.
pub fn reservoir(inner: Side<f64>, depth: f64, gravity: f64) -> Side<f64> {
    let (invariant, still) = (outgoing(inner, gravity), celerity(depth, gravity));
    if invariant >= 2.0 * still {
        return Side { depth, normal: invariant - 2.0 * still, tangential: 0.0 };
    }
    // The larger root of `c^2 + (invariant - 2c)^2 / 2 = still^2`.
    let invariant = invariant.max(still * (2.0_f64 / 3.0).sqrt());
    let c = (invariant + (3.0 * still * still - 0.5 * invariant * invariant).sqrt()) / 3.0;
    Side { depth: c * c / gravity, normal: invariant - 2.0 * c, tangential: 0.0 }
}

/// A simple wave of this depth that runs inwards over the undisturbed water. It does not make a
/// subcritical inflow supercritical.
pub fn incident(depth: f64, undisturbed: Side<f64>, gravity: f64) -> Side<f64> {
    let c = celerity(depth, gravity);
    let normal = (outgoing(undisturbed, gravity) - 2.0 * c).max((-c).min(undisturbed.normal));
    Side { depth, normal, ..undisturbed }
}

/// Undisturbed water that goes on for ever: the incoming invariant `u - 2c` is its own, and the
/// outgoing one the inner water's.
pub fn far_field(inner: Side<f64>, undisturbed: Side<f64>, gravity: f64) -> Side<f64> {
    if inner.normal > celerity(inner.depth, gravity) {
        return inner;
    }
    let incoming = undisturbed.normal - 2.0 * celerity(undisturbed.depth, gravity);
    let outgoing = outgoing(inner, gravity);
    let (normal, c) = (0.5 * (outgoing + incoming), 0.25 * (outgoing - incoming));
    if c <= 0.0 || normal < -c {
        return undisturbed;
    }
    Side { depth: c * c / gravity, normal, ..undisturbed }
}

/// The inner depth, going on outwards at the element's mean velocity `outflow`. Uniform flow
/// passes as it is. To water that would come in, it is a wall.
pub fn one_way(inner: Side<f64>, outflow: f64) -> Side<f64> {
    if outflow > 0.0 { Side { normal: outflow, ..inner } } else { wall(inner, 0.0) }
}

/// Uniform flow outwards, at the `speed` that friction leaves each depth. A torrent passes as it is.
pub fn uniform(inner: Side<f64>, speed: impl Fn(f64) -> f64, gravity: f64) -> Side<f64> {
    if inner.normal > celerity(inner.depth, gravity) {
        return inner;
    }
    let invariant = outgoing(inner, gravity).max(0.0);
    let c = root(|c| speed(c * c / gravity) + 2.0 * c - invariant, 0.5 * invariant);
    Side { depth: c * c / gravity, normal: speed(c * c / gravity), ..inner }
}

/// Carries `inflow` (m2/s) inwards, at the depth that the inner water allows. An inflow is at
/// most critical. `None` if it is an outflow of more than the inner water can give.
pub fn carrying(inner: Side<f64>, inflow: f64, gravity: f64) -> Option<Side<f64>> {
    let (invariant, critical) = (outgoing(inner, gravity), libm::cbrt(inflow.abs() * gravity));
    let with_celerity = |c: f64| {
        let depth = c * c / gravity;
        Side { depth, normal: -inflow * inverse_depth(depth), tangential: 0.0 }
    };
    if inflow < 0.0 && invariant <= 3.0 * critical {
        return None;
    }
    if invariant <= critical {
        return Some(with_celerity(critical));
    }
    // Newton on `2c^3 - invariant c^2 = g inflow`, from above, where it is convex.
    let mut c = 0.5 * invariant + if inflow > 0.0 { 0.5 * critical } else { 0.0 };
    for _ in 0..12 {
        c -= ((2.0 * c - invariant) * c * c - gravity * inflow) / ((6.0 * c - 2.0 * invariant) * c);
    }
    Some(with_celerity(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_matching_discharge_leaves_the_depth_alone() {
        for inflow in [4.42, 0.0, -4.42] {
            let inner = Side { depth: 2.0, normal: -inflow / 2.0, tangential: 0.0 };
            approx::assert_relative_eq!(
                carrying(inner, inflow, 9.81).unwrap().depth,
                2.0,
                max_relative = 1e-12
            );
        }
    }

    #[test]
    fn a_reservoir_gives_its_head_and_no_more() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..1000 {
            let inner = Side {
                depth: 3.0 * random.f64(),
                normal: 8.0 * random.f64() - 6.0,
                tangential: 0.0,
            };
            let Side { depth, normal, .. } = reservoir(inner, 2.0, 9.81);
            let head = depth + normal.min(0.0).powi(2) / (2.0 * 9.81);
            approx::assert_relative_eq!(head, 2.0, max_relative = 1e-12);
            assert!(normal >= -celerity(depth, 9.81) - 1e-12);
        }
    }

    #[test]
    fn a_simple_wave_leaves_for_the_far_field_with_no_echo() {
        let undisturbed = Side { depth: 2.0, normal: 0.5, tangential: 0.0 };
        for depth in [1.0, 2.0, 3.0] {
            let normal = 0.5 + 2.0 * (celerity(depth, 9.81) - celerity(2.0, 9.81));
            let outer = far_field(Side { depth, normal, tangential: 0.0 }, undisturbed, 9.81);
            approx::assert_abs_diff_eq!(
                [outer.depth, outer.normal][..],
                [depth, normal][..],
                epsilon = 1e-13
            );
        }
    }

    #[test]
    fn a_dry_channel_fills_at_critical_depth_and_gives_nothing() {
        let dry = Side { depth: 0.0, normal: 0.0, tangential: 0.0 };
        approx::assert_relative_eq!(
            carrying(dry, 2.0, 9.81).unwrap().depth,
            (4.0f64 / 9.81).cbrt(),
            max_relative = 1e-12
        );
        assert!(carrying(dry, -2.0, 9.81).is_none());
    }
}
