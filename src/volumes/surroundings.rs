//! What an element makes of its neighbours as its step begins: where their water stands, and
//! whether its own is a pond or a sheet.

use super::geometry::{Geometry, OUTLET, WALL, at_side};
use super::records::{BlockRecords, OWN, Records, element, flushed, side};
use super::slopes::Neighbour;
use crate::element::Element;
use crate::physics::inverse_depth;
use crate::simd::{Lanes, Mask, Real, Vec2};

/// A neighbour counts in full once the water that joins them is this part of the element's depth.
const JOINED: f64 = 0.25;
/// Water is a sheet as far as the water below it leaves this much of its pond uncovered.
const FREE: [f64; 2] = [0.3, 0.75];
/// And as far as the neighbours above it are this deep, against its mean. So no sheet spreads uphill.
const FED: [f64; 2] = [0.02, 0.06];
/// Its mean depth must be under this many times the height of its mean ground over its lowest.
pub const SHALLOW: [f64; 2] = [1.0, 1.5];
/// A ridge dams a side if it raises it by this part of the fall to there.
const DAM: f64 = 0.1;
/// Water runs off through a side from this Froude number.
const RUNS_OFF: f64 = 0.05;

/// A neighbour is a bank as far as this much of it is dry. Its sides may be closed in part.
const BANK: [f64; 2] = [0.0, 0.1];

/// No element goes faster than this many of its waves, beyond what deeper water may hand it.
const MOST_FROUDE: f64 = 8.0;

/// An element's own water, as its record has it.
#[derive(Clone, Copy)]
pub struct Own<V> {
    pub level: [V; 2],

    pub depth: V,
    pub velocity: Vec2<V>,
    pub film: V,
}

impl<V: Real> Own<V> {
    #[inline(always)]
    pub fn read(lanes: Lanes<V>, records: &BlockRecords) -> Self {
        let own = &records[OWN];
        Self {
            level: lanes.get_vec2(&own[element::LEVEL..]).array(),

            depth: lanes.get(&own[element::DEPTH]),
            velocity: lanes.get_vec2(&own[element::VELOCITY..]),
            film: lanes.get(&own[element::FILM]),
        }
    }
}

pub struct Surroundings<V> {
    pub neighbours: [Neighbour<V>; 3],
    /// The depth of the deepest, and of the least that stands uphill.
    pub deepest: V,
    driest: V,
    /// The square of the speed of the fastest that is about as deep.
    fastest: V,
    /// Over the element's level: the lowest surface at a side to which it can drain. And the lowest
    /// crest of a side at which the mesh ends, of those that it runs towards, and of all.
    backwater: V,
    outlets: [V; 2],
    /// 0 if a neighbour's ridge dams a side downhill, and else 1.
    unblocked: V,
}

impl<V: Real> Surroundings<V> {
    /// As they are `now`, from the last meeting.
    #[inline(always)]
    pub fn find<E: Element>(
        lanes: Lanes<V>,
        (records, block): (&Records, usize),
        geometry: &Geometry,
        own: Own<V>,
        celerity: V,
        now: f64,
    ) -> Self {
        let (sides, zero, endless) = (records.block(block), lanes.zero, lanes.splat(1e30));
        let none = Neighbour { weight: zero, way: Vec2::new(zero, zero), rises: [zero; 3] };
        let mut found = Self {
            neighbours: [none; 3],
            deepest: zero,
            driest: own.depth,
            fastest: zero,
            backwater: endless,
            outlets: [endless; 2],
            unblocked: lanes.splat(1.0),
        };
        let per_depth = inverse_depth(own.depth * JOINED);
        for index in 0..E::SIDES {
            let far = records.gather(lanes, &geometry.elements[index]);
            let [first, rest] = far.vec2(element::LEVEL).array();
            let (above, depth) =
                (flushed((first - own.level[0]) + (rest - own.level[1])), far.get(element::DEPTH));
            let (film, velocity) = (far.get(element::FILM), far.vec2(element::VELOCITY));
            let (mut rises, elapsed) = (
                [above, velocity.x - own.velocity.x, velocity.y - own.velocity.y],
                -far.get(element::START) + now,
            );
            if elapsed.exceeds(0.0).any() {
                for field in 0..=E::DIMENSION {
                    rises[field] =
                        far.get(element::RATES + field).multiply_add(elapsed, rises[field]);
                }
            }
            rises[0] = rises[0] - own.film * (above + (own.depth - depth));
            let far = records.gather(lanes, &geometry.sides[index]);
            let (own_crest, beyond) =
                (lanes.get(&sides[index][side::CREST]), lanes.get(&geometry.beyond[index]));
            let (crest, is_there) =
                (own_crest.max(far.get(side::CREST) + above), beyond.exceeds(0.0));
            let over_crest = (crest + own.depth).multiply_add(own.film - 1.0, own.depth);
            let joined = (over_crest + rises[0].capped(0.0)).min(depth);
            let way = far.vec2(side::TO_WATER) - lanes.get_vec2(&sides[index][side::TO_WATER..]);
            found.neighbours[index] = Neighbour {
                weight: is_there.select((joined * per_depth).at_least(0.0).capped(1.0), zero),
                way: Vec2::new(
                    lanes.get_vec2(&geometry.gradients[0]).dot(way),
                    lanes.get_vec2(&geometry.gradients[1]).dot(way),
                ),
                rises,
            };
            found.deepest = found.deepest.max(depth);
            found.fastest = found.fastest.max(
                (is_there & (own.depth * 0.9).below(depth)).select(velocity.dot(velocity), zero),
            );

            let (surface, is_below) =
                ((crest - above + depth).multiply_add(film, above), above.below(zero));
            let runs_off = (celerity * RUNS_OFF)
                .below(lanes.get_vec2(&geometry.normals[index]).dot(own.velocity));
            let is_below = is_below | runs_off;
            found.backwater =
                found.backwater.min((is_there & is_below).select(surface.max(crest), endless));
            let climb = at_side::<V, E>(lanes.get_vec2(&geometry.bed), index);
            let is_uphill = is_there & climb.exceeds(-1e-6);
            let is_dam = is_there & !is_uphill & (climb * -DAM).below(crest - own_crest);
            found.unblocked = is_dam.select(zero, found.unblocked);
            let feeds = film.max(own.film).exceeds(0.5) | above.exceeds(0.0);
            found.driest = found.driest.min(is_uphill.select(feeds.select(depth, zero), endless));
            if !is_there.all() {
                let outlet = (beyond - f64::from(OUTLET))
                    .abs()
                    .below(lanes.splat(0.5))
                    .select(own_crest, endless);
                found.outlets = [
                    found.outlets[0].min(runs_off.select(outlet, endless)),
                    found.outlets[1].min(outlet),
                ];
            }
        }
        found
    }

    /// The ways to its mirror images: in walls, and, as far as it is `calm`, in banks and open sides. A
    /// slope from the other two sides alone is extrapolated, and on an uneven mesh that makes waves grow.
    #[inline(always)]
    pub fn images(
        &self,
        lanes: Lanes<V>,
        (records, block): (&Records, usize),
        geometry: &Geometry,
        calm: V,
    ) -> Option<[Vec2<V>; 3]> {
        let (sides, mut weights) = (records.block(block), [lanes.zero; 3]);
        for index in 0..3 {
            let is_wall = lanes.get(&geometry.beyond[index]).at_most(lanes.splat(WALL.into()));
            let mut apart = -self.neighbours[index].weight + 1.0;
            if calm.exceeds(0.0).any() {
                let wet = records.gather(lanes, &geometry.sides[index]).get(side::WET_AREA);
                apart = apart.max((-wet + 1.0).ramp(BANK));
            }
            weights[index] = is_wall.select(lanes.splat(1.0), apart * calm);
        }
        if !(weights[0] + weights[1] + weights[2]).exceeds(0.0).any() {
            return None;
        }
        let mut images = [Vec2::new(lanes.zero, lanes.zero); 3];
        for index in 0..3 {
            let normal = lanes.get_vec2(&geometry.normals[index]);
            let distance = normal.dot(lanes.get_vec2(&sides[index][side::TO_WATER..]));
            let way = normal * (distance * weights[index] * 2.0);
            images[index] = Vec2::new(
                lanes.get_vec2(&geometry.gradients[0]).dot(way),
                lanes.get_vec2(&geometry.gradients[1]).dot(way),
            );
        }
        Some(images)
    }

    /// The most that the element's speed may become. A few drops can be flung at any speed otherwise.
    #[inline(always)]
    pub fn speed_limit(&self, celerity: V, gravity: f64) -> V {
        celerity
            .scale_add(MOST_FROUDE, self.fastest.sqrt() + (self.deepest * (4.0 * gravity)).sqrt())
    }

    /// How far the water is a sheet, if it would make a pond of the depth `pond`, up to `flat` over its
    /// level. One that dipped under the water below it would draw that in and spread it uphill, and so
    /// pump for ever.
    #[inline(always)]
    pub fn film(&self, [pond, flat, mean_depth]: [V; 3], is_raining: V::Mask) -> V {
        let backwater =
            self.backwater.min(is_raining.select(self.outlets[1], self.outlets[0])).min(flat);
        let uncovered =
            (flat - backwater) / (pond - mean_depth).max(mean_depth * 0.1).at_least(1e-9);
        uncovered.ramp(FREE)
            * self.unblocked
            * is_raining
                .select(flat.splat(1.0), (self.driest * inverse_depth(mean_depth)).ramp(FED))
    }
}
