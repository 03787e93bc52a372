//! The wet part of a side's section.

use super::table::{SIDE_SHARES, Section};
use crate::simd::{Lanes, Mask, Real};

/// A surface over a section. The depth is `level + slope s - pond z` at the part `s` of the
/// stretch from its middle, where the ground is `z` over the element's lowest point.
#[derive(Clone, Copy)]
pub struct Waterline<V> {
    pub level: V,
    pub slope: V,
    pub pond: V,
    /// No ground counts as higher.
    pub summit: V,
}

/// The share of a section that holds the most water. Of a dry one, the crest.
#[derive(Clone, Copy)]
pub struct Wetted<V> {
    pub share: V,
    /// Its means. The depth is negative if it is dry.
    pub ground: V,
    pub depth: V,
}

impl Section {
    /// If all of it is under water.
    #[inline(always)]
    pub fn drowned<V: Real>(&self, lanes: Lanes<V>, water: Waterline<V>) -> Wetted<V> {
        let ground = lanes.get(&self.lows[SIDE_SHARES - 1]).min(water.summit);
        Wetted { share: lanes.splat(1.0), ground, depth: water.level - ground * water.pond }
    }

    #[inline(always)]
    pub fn wetted<V: Real>(&self, lanes: Lanes<V>, water: Waterline<V>) -> Wetted<V> {
        let (mut best, shift) = (self.drowned(lanes, water), lanes.get(&self.lean) * water.slope);
        let mut most = best.depth;
        for k in (0..SIDE_SHARES - 1).rev() {
            let (share, ground) =
                (lanes.get(&self.shares[k]), lanes.get(&self.lows[k]).min(water.summit));
            let depth = (-share + 1.0).multiply_add(shift, water.level) - ground * water.pond;
            let is_best = most.below(share * depth) | most.at_most(lanes.zero);
            most = most.max(share * depth);
            best = Wetted {
                share: is_best.select(share, best.share),
                ground: is_best.select(ground, best.ground),
                depth: is_best.select(depth, best.depth),
            };
        }
        best
    }
}
