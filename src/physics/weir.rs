//! The flux over a weir that lies along an edge.
//!
//! With the levels `h1 >= h2` over the crest, a metre of a broad crest passes
//!
//! ```text
//! q = cd (2/3)^1.5 sqrt(g) h1^1.5  (1 - (h2 / h1)^1.5)^0.385        (Villemonte, 1947)
//! ```
//!
//! That has an endless slope where the levels meet. So they are taken as the flux itself leaves
//! them: where a discharge `m` arrives, the level at the weir rises by `(m - q) / c`. This is the
//! linear Riemann problem with the weir in it. It is as stable as the upwind flux, and in a steady
//! flow it is the formula.

use super::flux::Side;
use super::{DRY_DEPTH, root};
use crate::simd::Real;

/// The ordinary flux takes over as `h2 / h1` and `h2` over the weir's height both reach these.
const DROWNED: [[f64; 2]; 2] = [[0.9, 0.95], [1.0, 1.5]];
/// It does so too as the weir's height falls below this part of `h1`, as at the end of a breach.
const LOW: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Weir {
    pub crest: f64,
    /// `cd`, times the length of crest that a metre of the edge stands for.
    pub coefficient: f64,
}

/// The water on one side.
#[derive(Clone, Copy)]
pub struct Bank {
    pub level: f64,
    pub water: Side<f64>,
    /// Under 1 for a thin element whose wet area is too small for its step.
    pub opening: f64,
}

/// What crosses a metre of the edge from left to right, as in [`super::flux::Fluxes`].
#[derive(Clone, Copy, Default)]
pub struct Overflow {
    pub mass: f64,
    pub normal: [f64; 2],
    pub tangential: f64,
    /// The share of the ordinary flux. The others have been multiplied by the rest.
    pub ordinary: f64,
}

/// For `cd = 1`.
fn discharge(high: f64, low: f64, gravity: f64) -> f64 {
    if high <= low.max(0.0) {
        return 0.0;
    }
    let (free, ratio) = ((8.0 / 27.0 * gravity * high).sqrt() * high, low / high);
    if ratio > 0.0 { free * libm::pow(1.0 - ratio * ratio.sqrt(), 0.385) } else { free }
}

impl Weir {
    pub fn overflow(self, banks: [Bank; 2], gravity: f64) -> Overflow {
        let [left, right] =
            banks.map(|bank| Side { depth: bank.water.depth.max(0.0), ..bank.water });
        let ground = (banks[0].level - left.depth).max(banks[1].level - right.depth);
        let (height, heads) = (self.crest - ground, banks.map(|bank| bank.level - self.crest));
        let (high, low) = (heads[0].max(heads[1]), heads[0].min(heads[1]));
        let ordinary = match (height > 0.0, high > 0.0) {
            (false, _) => return Overflow { ordinary: 1.0, ..Overflow::default() },
            (true, false) => 0.0,
            (true, true) => ((low / high).ramp(DROWNED[0]) * (low / height).ramp(DROWNED[1]))
                .max(1.0 - (height / high).ramp([0.0, LOW])),
        };
        let flows = [left, right].map(|side| side.depth * side.normal);
        let celerities = [left, right].map(|side| (gravity * side.depth).sqrt());
        let mut mass = 0.0;
        if high > 0.0 && ordinary < 1.0 && left.depth.max(right.depth) > DRY_DEPTH {
            // Dry ground below the weir carries water off as fast as the weir's own waves.
            let rises = [0, 1].map(|i| {
                (banks[i].opening.clamp(1e-9, 1.0) * celerities[i].max((gravity * high).sqrt()))
                    .recip()
            });
            // A wave may run up, but only on water that is over the crest already.
            let closed =
                [0, 1].map(|i| (heads[i] + [1.0, -1.0][i] * flows[i] * rises[i]).min(2.0 * high));
            let (from, to, sense) = if closed[0] >= closed[1] { (0, 1, 1.0) } else { (1, 0, -1.0) };
            let source = [left, right][from];
            let most = source.depth
                * banks[from].opening.min(1.0)
                * ((sense * source.normal).max(0.0) + 0.5 * celerities[from]);
            let level = (closed[from] - closed[to]) / (rises[0] + rises[1]);
            let passed = |q: f64| {
                self.coefficient
                    * discharge(closed[from] - q * rises[from], closed[to] + q * rises[to], gravity)
            };
            if heads[from] > 0.0 {
                mass = sense * root(|q| q - passed(q), most.min(level).min(passed(0.0)));
            }
        }
        // What arrives flows no faster than critically. What does not get through is reflected.
        let arriving = |side: Side<f64>| {
            mass / side.depth.max(libm::cbrt(mass * mass / gravity)).max(DRY_DEPTH)
        };
        let (speeds, upwind) = if mass > 0.0 {
            ([left.normal, arriving(right)], left)
        } else {
            ([arriving(left), right.normal], right)
        };
        let push = |i: usize| celerities[i] * banks[i].opening.min(1.0) * (flows[i] - mass);
        let rest = 1.0 - ordinary;
        Overflow {
            mass: rest * mass,
            normal: [rest * (mass * speeds[0] + push(0)), rest * (mass * speeds[1] - push(1))],
            tangential: rest * mass * upwind.tangential,
            ordinary,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    const WEIR: Weir = Weir { crest: 2.0, coefficient: 1.0 };

    fn bank(level: f64, discharge: f64) -> Bank {
        Bank {
            level,
            water: Side { depth: level, normal: discharge / level, tangential: 0.0 },
            opening: 1.0,
        }
    }

    #[test]
    fn a_steady_flow_is_the_formulas() {
        for (low, q) in [(1.0, 0.6028), (2.4, 0.3715)] {
            let flux = WEIR.overflow([bank(2.5, q), bank(low, q)], 9.81);
            assert_relative_eq!(flux.mass, q, max_relative = 2e-4);
        }
    }

    #[test]
    fn it_is_the_same_from_both_sides_and_nothing_passes_under_the_crest() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..2000 {
            let [a, b, p, q] = [(); 4].map(|()| random.f64());
            let [a, b, p, q] = [4.0 * a + 1e-3, 4.0 * b + 1e-3, 2.0 * p - 1.0, 2.0 * q - 1.0];
            let flux = WEIR.overflow([bank(a, p * a), bank(b, q * b)], 9.81);
            let turned = WEIR.overflow([bank(b, -q * b), bank(a, -p * a)], 9.81);
            assert_relative_eq!(flux.mass, -turned.mass, epsilon = 1e-12);
            assert_relative_eq!(flux.normal[0], turned.normal[1], epsilon = 1e-11);
            assert!(a > 2.0 || flux.mass <= 0.0, "{a} {b}");
        }
    }
}
