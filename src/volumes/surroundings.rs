//! What an element makes of its neighbours as its step begins: where their water stands, and
//! whether its own is a pond or a sheet.

use super::geometry::{Geometry, OUTLET};
use super::records::{BlockRecords, OWN, Records, element, side};
use super::slopes::Neighbour;
use crate::element::Element;
use crate::physics::inverse_depth;
use crate::simd::{Lanes, Mask, Real, Vec2};

/// A neighbour counts in full once the water that joins them is this part of the element's depth.
const JOINED: f64 = 0.25;
/// Water is a sheet as far as the water below it leaves this much of its pond uncovered.
const FREE: [f64; 2] = [0.3, 0.75];
/// And as far as the neighbours above it are this wet, against it. So no sheet spreads uphill.
const FED: [f64; 2] = [0.1, 0.25];
/// Its mean depth must be under this many times the height of its mean ground over its lowest.
pub const SHALLOW: [f64; 2] = [1.0, 1.5];
/// Water runs off through an open side from this Froude number.
const RUNS_OFF: f64 = 0.05;

/// An element's own water, as its record has it.
#[derive(Clone, Copy)]
pub struct Own<V> {
    pub level: V,
    pub depth: V,
    pub velocity: Vec2<V>,
    pub film: V,
}

impl<V: Real> Own<V> {
    #[inline(always)]
    pub fn read(lanes: Lanes<V>, records: &BlockRecords) -> Self {
        let own = &records[OWN];
        Self {
            level: lanes.load(&own[element::LEVEL]),
            depth: lanes.load(&own[element::DEPTH]),
            velocity: lanes.load_vec2(&own[element::VELOCITY..]),
            film: lanes.load(&own[element::FILM]),
        }
    }
}

pub struct Surroundings<'a> {
    pub records: &'a Records,
    pub block: usize,
    pub geometry: &'a Geometry,
    /// From the last meeting.
    pub now: f64,
}

impl Surroundings<'_> {
    /// The neighbours at this instant, and the depth of the deepest.
    #[inline(always)]
    pub fn neighbours<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        own: Own<V>,
        gradients: [Vec2<V>; 2],
    ) -> ([Neighbour<V>; 3], V) {
        let (records, zero) = (self.records.block(self.block), lanes.zero);
        let mut around = [Neighbour { weight: zero, way: Vec2::new(zero, zero), rises: [zero; 3] }; 3];
        let (per_depth, ground, mut deepest) = (inverse_depth(own.depth * JOINED), own.level - own.depth, zero);
        for index in 0..E::SIDES {
            let links = &self.geometry.links[index];
            let (far, far_side) = (self.records.gather(lanes, &links.elements), self.records.gather(lanes, &links.sides));
            let (level, depth) = (far.get(element::LEVEL), far.get(element::DEPTH));
            let (far_ground, mut values) = (level - depth, [level, far.get(element::VELOCITY), far.get(element::VELOCITY + 1)]);
            let elapsed = -far.get(element::START) + self.now;
            if elapsed.exceeds(0.0).any() {
                for field in 0..=E::DIMENSION {
                    values[field] = far.get(element::RATES + field).multiply_add(elapsed, values[field]);
                }
            }
            let rise = values[0] - own.level - own.film * (far_ground - ground);
            let crest = lanes.load(&records[index][side::CREST]).max(far_side.get(side::CREST));
            let over_crest = (crest - ground).multiply_add(own.film - 1.0, own.depth);
            let joined = (over_crest + rise.capped(0.0)).min(depth);
            let is_there = lanes.widen(&self.geometry.beyond[index]).exceeds(0.0);
            let way = far_side.vec2(side::TO_WATER) - lanes.load_vec2(&records[index][side::TO_WATER..]);
            around[index] = Neighbour {
                weight: is_there.select((joined * per_depth).at_least(0.0).capped(1.0), zero),
                way: Vec2::new(gradients[0].dot(way), gradients[1].dot(way)),
                rises: [rise, values[1] - own.velocity.x, values[2] - own.velocity.y],
            };
            deepest = deepest.max(depth);
        }
        (around, deepest)
    }

    /// How far the water is a sheet, if it would make a pond from `floor` up to `flat`. One that
    /// dipped under the water below it would draw that in and spread it uphill, and so pump for ever.
    #[inline(always)]
    pub fn film<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        own: Own<V>,
        [floor, flat, mean_depth, celerity]: [V; 4],
        is_raining: V::Mask,
    ) -> V {
        let (records, mut backwater, mut wettest) = (self.records.block(self.block), flat, own.depth);
        for index in 0..E::SIDES {
            let links = &self.geometry.links[index];
            let (far, far_side) = (self.records.gather(lanes, &links.elements), self.records.gather(lanes, &links.sides));
            let (level, depth) = (far.get(element::LEVEL), far.get(element::DEPTH));
            let (own_crest, beyond) = (lanes.load(&records[index][side::CREST]), lanes.widen(&self.geometry.beyond[index]));
            let crest = own_crest.max(far_side.get(side::CREST));
            let surface = (crest - (level - depth)).multiply_add(far.get(element::FILM), level);
            let is_below = beyond.exceeds(0.0) & level.below(own.level);
            backwater = is_below.select(backwater.min(surface.max(crest)), backwater);
            let outflow = lanes.load_vec2(&self.geometry.normals[index]).dot(own.velocity);
            let is_outlet = (beyond - f64::from(OUTLET)).abs().below(lanes.splat(0.5));
            let runs_off = is_outlet & (is_raining | (celerity * RUNS_OFF).below(outflow));
            backwater = runs_off.select(backwater.min(own_crest), backwater);
            let is_above = beyond.exceeds(0.0) & !is_below & !is_raining;
            wettest = is_above.select(wettest.min(depth), wettest);
        }
        let uncovered = (flat - backwater) / (flat - floor - mean_depth).max(mean_depth * 0.1).at_least(1e-9);
        uncovered.ramp(FREE) * (wettest * inverse_depth(own.depth)).ramp(FED)
    }
}
