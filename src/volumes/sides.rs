//! What an element gives its sides as its step begins: their wet sections, and their budgets.

use super::geometry::{along_side, at_side};
use super::predict::{Predict, Slopes};
use super::records::side;
use super::surroundings::{Own, Surroundings};
use crate::element::Element;
use crate::physics::inverse_depth;
use crate::simd::{Lanes, Mask, Real, Vec2};
use crate::subgrid::{Heights, Waterline, Wetted, fall_and_rise};

/// The sides close in part beyond this many crossings of the wet area in a step, by dimension.
const STABLE: [f64; 2] = [0.95, 0.55];
/// The same for the waves along one side of a partly wet element.
const STABLE_PAIR: f64 = 0.75;
/// Or beyond sweeping the volume this many times.
const MOST_SWEPT: f64 = 2.5;
/// A partly wet element feels its slope by at most this many times what its sides do.
const FELT: f64 = 1.5;
/// A current is damped if the sides pass under this part of what an even depth would.
const TRAPPED: f64 = 0.4;
/// All sides together may drain this part of the water in a step.
const MOST_DRAINED: f64 = 0.99;

/// Sums over an element's sides.
pub struct Sides<V> {
    /// The squares of the rates at which waves sweep the wet area, and the largest rate.
    sweeps: V,
    largest_sweep: V,
    /// The volume that they sweep in a second.
    swept: V,
    /// The discharge that can pass them, and what a unit depth would carry out.
    passing: V,
    facing: V,
    /// The pressure on them, less that of a linear depth, over `g`.
    pub pressure: Vec2<V>,
    /// That of the surface's rise on their wet parts alone.
    head: Vec2<V>,
}

impl<V: Real> Sides<V> {
    /// The time in which waves cross the wet `share` of this `area`.
    #[inline(always)]
    pub fn crossing<E: Element>(&self, area: V, share: V) -> V {
        // Two puddles joined by one side have no walls to damp them, and need more room.
        let lone = self.largest_sweep * (STABLE[E::DIMENSION - 1] / STABLE_PAIR);
        let sweep = if E::DIMENSION == 1 { self.largest_sweep } else { self.sweeps.sqrt() * 0.5 };
        area * share
            / share.below(share.splat(1.0)).select(sweep.max(lone), sweep).at_least(V::TINY)
    }

    /// How far they may be open in a step. Smooth water has had that from its mean depth, and its
    /// sides are a little deeper, so it gets more room.
    #[inline(always)]
    pub fn opening<E: Element>(&self, [crossing, volume, smooth]: [V; 3], dt: f64) -> V {
        let most =
            crossing * smooth.scale_add(0.3, smooth.splat(1.0)) * (STABLE[E::DIMENSION - 1] / dt);
        most.min(volume * (MOST_SWEPT / dt) / self.swept.at_least(V::TINY)).capped(1.0)
    }

    /// The part of its surface's `slope` that drives a partly wet element. More would speed up a
    /// current that the sides cannot pass.
    #[inline(always)]
    pub fn felt(&self, slope: Vec2<V>, volume: V) -> V {
        (self.head.dot(slope) * FELT / (slope.dot(slope) * volume).at_least(1e-30))
            .at_least(0.0)
            .capped(1.0)
    }

    /// From 0 for a current that can pass, to 1 for one that runs into banks.
    #[inline(always)]
    pub fn trapped(&self, mean_depth: V) -> V {
        (-(self.passing / (self.facing * mean_depth * TRAPPED).at_least(V::TINY)) + 1.0)
            .at_least(0.0)
    }
}

impl Predict<'_> {
    /// `surface` has the linear modes of the level.
    #[inline(always)]
    pub fn write_sides<V: Real, E: Element>(
        &mut self,
        lanes: Lanes<V>,
        own: Own<V>,
        slopes: &Slopes<V>,
        surface: Vec2<V>,
        heights: Heights<V>,
        (mean_depth, around): (V, &Surroundings<V>),
    ) -> Sides<V> {
        let (zero, pond, is_wet) = (lanes.zero, -own.film + 1.0, own.depth.exceeds(0.0));
        let (records, sections) =
            (self.records.block_mut(self.block), &self.tables.sections[..E::SIDES]);
        // At the centre: over the element's level, and over its lowest point.
        let (wet_ground, centre) = (
            lanes.load(&self.pools.ground) - heights.floor,
            -slopes.tilt.dot(lanes.load_vec2(&self.pools.middle)),
        );
        let (level, summit) =
            (wet_ground.multiply_add(pond, own.depth) + centre, heights.summit - heights.floor);
        let is_drowned =
            is_wet & summit.multiply_add(pond, fall_and_rise::<V, E>(slopes.tilt).0).below(level);
        let mut sums = Sides {
            sweeps: zero,
            largest_sweep: zero,
            swept: zero,
            passing: zero,
            facing: zero,
            pressure: Vec2::new(zero, zero),
            head: Vec2::new(zero, zero),
        };
        let per_depth = mean_depth.below(own.depth).select(inverse_depth(own.depth), zero);
        let (mut outflows, mut total) = ([zero; 3], lanes.splat(V::TINY));
        for index in 0..E::SIDES {
            let (record, section) = (&mut records[index], &sections[index]);
            let water = Waterline {
                level: level + at_side::<V, E>(slopes.tilt, index),
                slope: along_side::<V, E>(slopes.tilt, index),
                pond,
                summit: lanes.splat(f64::INFINITY),
            };
            let Wetted { share: mut width, mut ground, mut depth } = section.drowned(lanes, water);
            let mut rise = centre + at_side::<V, E>(slopes.tilt, index);
            if is_drowned.all() {
                rise = (ground - wet_ground).multiply_add(own.film, rise);
            } else {
                let part = section.wetted(lanes, water);
                let has_water = is_drowned | (is_wet & part.depth.exceeds(0.0));
                width = is_drowned
                    .select(width, has_water.select(part.share, lanes.get(&section.shares[0])));
                ground = is_drowned.select(ground, part.ground);
                depth = is_drowned.select(depth, has_water.select(part.depth, zero));
                rise = (lanes.get(&section.lean) * water.slope).multiply_add(-width + 1.0, rise);
                let crest = lanes.get(&record[side::CREST]);
                rise = has_water.select(
                    (ground - wet_ground).multiply_add(own.film, rise),
                    crest.at_least(0.0),
                );
            }
            let depth = depth.at_least(0.0);
            let change = Vec2::new(
                at_side::<V, E>(slopes.velocity[0], index),
                at_side::<V, E>(slopes.velocity[1], index),
            );
            let velocity = own.velocity + change;
            lanes.put(&mut record[side::LEVEL], own.level[1] + rise);
            lanes.put(&mut record[side::DEPTH], depth);
            lanes.put(&mut record[side::SHARE], width);
            lanes.put_vec2(&mut record[side::VELOCITY..], velocity);

            let (normal, length) = (
                lanes.get_vec2(&self.geometry.normals[index]),
                lanes.get(&self.geometry.lengths[index]),
            );
            let (outward, celerity, wet_length) =
                (normal.dot(velocity), (depth * self.gravity).sqrt(), length * width);
            let (sweep, section) = (
                depth.exceeds(0.0).select(wet_length * (celerity + outward.abs()), zero),
                wet_length * depth,
            );
            // A side that is deeper than the pool behind it damps its current the faster.
            let stiff = sweep * (depth * per_depth).at_least(1.0);
            (sums.sweeps, sums.largest_sweep) =
                (stiff.multiply_add(stiff, sums.sweeps), sums.largest_sweep.max(stiff));
            sums.swept = sweep.multiply_add(depth, sums.swept);
            sums.passing = section.multiply_add(
                outward.max(-outward * around.neighbours[index].weight),
                sums.passing,
            );
            sums.head = normal.multiply_add(section * rise, sums.head);
            sums.facing = length.multiply_add(outward.at_least(0.0), sums.facing);
            let excess = (section - length * mean_depth) * at_side::<V, E>(surface, index) * 0.5;
            sums.pressure = normal.multiply_add(excess, sums.pressure);
            outflows[index] = section * (celerity + outward).at_least(0.0);
            total = total + outflows[index];
        }
        let allowed =
            mean_depth * lanes.get(&self.geometry.area) * (MOST_DRAINED / self.duration) / total;
        for index in 0..E::SIDES {
            lanes.put(&mut records[index][side::BUDGET], outflows[index] * allowed);
        }
        sums
    }
}
