//! States outside an open boundary. The normal points outwards, and the flux between the inner
//! and the outer state decides what gets in.

use super::flux::Side;
use super::inverse_depth;

/// The invariant `u + 2c` that the outgoing characteristic brings to the boundary.
fn outgoing(inner: Side<f64>, gravity: f64) -> f64 {
    inner.normal * inverse_depth(inner.depth) + 2.0 * (gravity * inner.depth.max(0.0)).sqrt()
}

/// Water of this depth, which enters at no more than the critical speed.
fn subcritical_entry(depth: f64, velocity: f64, gravity: f64) -> Side<f64> {
    Side { depth, normal: depth * velocity.max(-(gravity * depth).sqrt()), tangential: 0.0 }
}

/// The mirror image in a wall that moves outwards at `speed`.
pub fn wall(inner: Side<f64>, speed: f64) -> Side<f64> {
    Side { normal: 2.0 * speed * inner.depth - inner.normal, ..inner }
}

/// Holds the depth.
pub fn held(inner: Side<f64>, depth: f64, gravity: f64) -> Side<f64> {
    subcritical_entry(depth, outgoing(inner, gravity) - 2.0 * (gravity * depth).sqrt(), gravity)
}

/// A simple wave of this depth that runs inwards over water at rest.
pub fn incident(depth: f64, rest_depth: f64, gravity: f64) -> Side<f64> {
    subcritical_entry(depth, 2.0 * gravity.sqrt() * (rest_depth.sqrt() - depth.sqrt()), gravity)
}

/// Carries `inflow` (m2/s) inwards, at the depth that the inner water allows. An inflow is at
/// most critical. `None` if it is an outflow of more than the inner water can give.
pub fn carrying(inner: Side<f64>, inflow: f64, gravity: f64) -> Option<Side<f64>> {
    let (invariant, critical) = (outgoing(inner, gravity), (inflow.abs() * gravity).cbrt());
    let with_celerity = |c: f64| Side { depth: c * c / gravity, normal: -inflow, tangential: 0.0 };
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
            let inner = Side { depth: 2.0, normal: -inflow, tangential: 0.0 };
            approx::assert_relative_eq!(
                carrying(inner, inflow, 9.81).unwrap().depth,
                2.0,
                max_relative = 1e-12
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
