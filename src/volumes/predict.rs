//! The start of an element's step: its slopes, the water on its sides, and their rates of change.
//!
//! This is the predictor of the MUSCL-Hancock method. It also finds the force inside the element,
//!
//! ```text
//! -g h grad(eta) + wind + Coriolis - friction,    at the middle of the step,
//! ```
//!
//! and how much each side may pass.

use bytemuck::Zeroable;

use super::geometry::{Geometry, along_side, at_side};
use super::records::{OWN, Records, element, side};
use super::slopes::Fit;
use super::surroundings::{Own, SHALLOW, Surroundings};
use crate::dg::state::{H, sized};
use crate::element::{Element, ElementKernel};
use crate::forcing::Drivers;
use crate::physics::inverse_depth;
use crate::physics::sources::{implicit_share, wind_stress};
use crate::simd::{Lanes, Mask, Real, Row, Short, Vec2};
use crate::subgrid::{Heights, Pools, Tables, Waterline, Wetted, fall_and_rise};

/// Slopes set in as the least depth in the element reaches these parts of the mean,
const EVEN: [f64; 2] = [0.3, 0.6];
/// or as the square of the Froude number reaches these. So a rough lake at rest has none.
const DRIVEN: [f64; 2] = [4e-4, 1e-2];
/// Either way, this much of the element must be wet.
const WET: [f64; 2] = [0.7, 0.95];
/// Without them, the surface may still have this many times the friction slope.
const STEEPEST: f64 = 1.5;
/// The sides close in part beyond this many crossings of the wet area in a step, by dimension.
const STABLE: [f64; 2] = [0.95, 0.55];
/// Or beyond sweeping the volume this many times.
const MOST_SWEPT: f64 = 2.5;
/// All sides together may drain this part of the water in a step.
const MOST_DRAINED: f64 = 0.99;
/// An element holds a stream, and no mere shore, if it is this deep against its deepest neighbour.
const STREAM: f64 = 0.6;
/// A partly wet element feels its slope by at most this many times what its sides do.
const FELT: f64 = 1.5;
/// A stream shortens the step to no less than this part at a time, so that none is taken again.
const HASTENED: f64 = 0.72;
/// A current is damped if the sides pass under this part of what an even depth would.
const TRAPPED: f64 = 0.4;

/// What a block's update takes from the start of its step.
#[derive(Clone, Copy, Zeroable)]
pub struct Plan {
    /// The rate of the discharge, but for the sides and the implicit friction.
    pub force: [Short; 2],
    /// `g n^2`, times the share that is implicit.
    pub drag: Short,
    pub tilt: [Short; 2],
    pub film: Short,
    pub stream_crossing: Short,
    pub speed_limit: Short,
}

pub struct Predict<'a> {
    pub records: &'a mut Records,
    pub block: usize,
    pub geometry: &'a Geometry,
    pub state: &'a [Row],
    pub tables: &'a Tables,
    pub pools: &'a Pools,
    pub drivers: Option<&'a Drivers<'a>>,
    pub gravity: f64,
    /// The part of the depth, or of the waves' speed, by which a slope may overshoot.
    pub slack: f64,
    pub cfl: f64,
    /// From the last meeting.
    pub now: f64,
    pub duration: f64,
    pub plan: &'a mut Plan,
}

/// The limited slopes of an element's water.
#[derive(Clone, Copy)]
struct Slopes<V> {
    tilt: Vec2<V>,
    velocity: [Vec2<V>; 2],
    /// How far the tilt is what the neighbours asked for, and how far the flow is taken as smooth.
    tilted: V,
    smooth: V,
    /// Whether it holds a stream.
    significance: V,
}

/// Sums over an element's sides.
struct Sides<V> {
    /// The squares of the rates at which waves sweep the wet area.
    sweeps: V,
    /// The volume that they sweep in a second.
    swept: V,
    /// The discharge that can pass them, and what a unit depth would carry out.
    passing: V,
    facing: V,
    /// The pressure on them, less that of a linear depth, over `g`.
    pressure: Vec2<V>,
    /// That of the surface's rise on their wet parts alone.
    head: Vec2<V>,
}

#[inline(always)]
fn gradient<V: Real>(of_modes: [Vec2<V>; 2], slope: Vec2<V>) -> Vec2<V> {
    of_modes[0].multiply_add(slope.x, of_modes[1] * slope.y)
}

impl ElementKernel for Predict<'_> {
    const SINGLE: bool = true;

    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (own, zero, dt) =
            (Own::read(lanes, self.records.block(self.block)), lanes.zero, self.duration);
        let (state, is_wet) = (sized::<E>(self.state), own.depth.exceeds(0.0));
        let (mean_depth, share) = (lanes.load(&state[H]), lanes.load(&state[state.len() - 1]));
        let manning = self.drivers.and_then(|drivers| drivers.manning);
        let manning = if let Some(row) = manning { lanes.load(row) } else { zero };
        let drag = manning * manning * self.gravity;
        lanes.put(&mut self.records.block_mut(self.block)[OWN][element::FIRST_LEVEL], own.level[0]);
        if !is_wet.any() {
            return self.leave_dry::<V, E>(lanes, own.level[1], drag);
        }
        let [floor, summit] = lanes.get_vec2(&self.geometry.heights).array();
        let (heights, celerity, speed) =
            (Heights { floor, summit }, (own.depth * self.gravity).sqrt(), own.velocity.length());
        let around = Surroundings::find::<E>(
            lanes,
            (self.records, self.block),
            self.geometry,
            own,
            celerity,
            self.now,
        );
        let friction = drag * is_wet.select(lanes.load(&self.pools.resistance), zero);
        let slopes =
            self.slopes::<V, E>(lanes, own, &around, heights, [share, celerity, speed, friction]);
        lanes.put(
            &mut self.plan.speed_limit,
            is_wet.select(around.speed_limit(celerity, self.gravity), lanes.splat(f64::INFINITY)),
        );

        let (mut rain, mut coriolis, mut pushed) = (zero, zero, Vec2::new(zero, zero));
        if let Some(drivers) = self.drivers.filter(|drivers| drivers.has_sources()) {
            let [falling, turning, wind @ ..] = drivers.at_point(lanes, 0);
            (rain, coriolis) = (falling, turning);
            if drivers.has_wind() {
                pushed = wind_stress(Vec2::of(wind), own.depth) * inverse_depth(own.depth);
            }
        }
        let film = self.film(lanes, own, &around, heights, [mean_depth, rain]);
        lanes.put(&mut self.plan.film, film);
        lanes.put_vec2(&mut self.plan.tilt, slopes.tilt * (-(film - own.film).abs() + 1.0));

        let bed = lanes.get_vec2(&self.geometry.bed);
        let surface = bed.multiply_add(own.film, slopes.tilt);
        let sides =
            self.write_sides::<V, E>(lanes, own, &slopes, surface, heights, (mean_depth, &around));
        let area = lanes.get(&self.geometry.area);
        let sweep = if E::DIMENSION == 1 { sides.sweeps.sqrt() } else { sides.sweeps.sqrt() * 0.5 };
        let crossing = area * share / sweep.at_least(V::TINY);
        // Open water has had its step from its mean depth, and its sides are a little deeper.
        let most = crossing
            * slopes.smooth.scale_add(0.3, lanes.splat(1.0))
            * (STABLE[E::DIMENSION - 1] / dt);
        let most = most.min(area * mean_depth * (MOST_SWEPT / dt) / sides.swept.at_least(V::TINY));
        let is_stream = slopes.significance.exceeds(0.0) & share.below(lanes.splat(1.0));
        lanes.put(
            &mut self.plan.stream_crossing,
            is_stream.select(crossing.at_least(HASTENED * dt / self.cfl), zero),
        );

        let gradients = self.gradients(lanes);
        let implicit =
            is_wet.select(implicit_share(friction * (speed + celerity) * dt), lanes.splat(1.0));
        let explicit = -implicit + 1.0;
        let (along_x, along_y) =
            (gradient(gradients, slopes.velocity[0]), gradient(gradients, slopes.velocity[1]));
        let (fall, deepening) = (
            gradient(gradients, surface) * lanes.splat(-self.gravity),
            gradient(gradients, surface - bed),
        );
        // Where the sides could not pass the current that a slope would drive, it would do work for nothing.
        let is_whole = !share.below(lanes.splat(1.0));
        let felt = sides.head.dot(fall) * (-FELT * self.gravity)
            / (fall.dot(fall) * mean_depth * area).at_least(1e-30);
        let fall = fall
            * is_whole.select(lanes.splat(1.0), felt.at_least(0.0).capped(1.0) * most.capped(1.0));
        let spreading =
            (along_x.x + along_y.y).multiply_add(own.depth, deepening.dot(own.velocity));
        let rise = (rain - spreading) * slopes.smooth;
        // Without a tilt, the jumps at the sides balance these. The prediction does not see those.
        let others = own.velocity.right().multiply_add(coriolis, pushed)
            - own.velocity * (friction * speed * explicit);
        let carried = Vec2::new(along_x.dot(own.velocity), along_y.dot(own.velocity));
        let growth = (rise * inverse_depth(own.depth) * (0.5 * dt)).at_least(-0.5).capped(0.5);
        // Where friction rules, the speed goes as `h^(2/3)`.
        let following = own.velocity * (growth * implicit * (4.0 / 3.0 / dt));
        let acceleration =
            others.multiply_add(slopes.tilted, fall - carried).multiply_add(explicit, following);

        let velocity = acceleration.multiply_add(lanes.splat(0.5 * dt), own.velocity);
        let slowing = friction
            * explicit
            * velocity.length()
            * growth.scale_add(-4.0 / 3.0, lanes.splat(1.0));
        let force = velocity.right().multiply_add(coriolis, fall + pushed * (-growth + 1.0))
            - velocity * slowing;
        let pressure = is_whole.select(lanes.splat(-self.gravity) / area, zero);
        let force = sides
            .pressure
            .multiply_add(pressure, force * growth.multiply_add(mean_depth, mean_depth));
        let trapped = (-(sides.passing / (sides.facing * mean_depth * TRAPPED).at_least(V::TINY))
            + 1.0)
            .at_least(0.0);
        let force = force - own.velocity * (mean_depth * trapped * (0.5 / dt));

        let none = Vec2::new(zero, zero);
        lanes.put_vec2(&mut self.plan.force, Vec2::select(is_wet, force, none));
        lanes.put(&mut self.plan.drag, drag * implicit);
        let record = &mut self.records.block_mut(self.block)[OWN];
        lanes.put(&mut record[element::OPENING], is_wet.select(most.capped(1.0), lanes.splat(1.0)));
        lanes.put(&mut record[element::RATES], is_wet.select(rise, zero));
        lanes.put_vec2(&mut record[element::RATES + 1..], Vec2::select(is_wet, acceleration, none));
    }
}

impl Predict<'_> {
    #[inline(always)]
    fn gradients<V: Real>(&self, lanes: Lanes<V>) -> [Vec2<V>; 2] {
        [lanes.get_vec2(&self.geometry.gradients[0]), lanes.get_vec2(&self.geometry.gradients[1])]
    }

    /// What the rest would give. It depends on neither the neighbours nor the step.
    #[inline(always)]
    fn leave_dry<V: Real, E: Element>(&mut self, lanes: Lanes<V>, level: V, drag: V) {
        let (records, plan) = (self.records.block_mut(self.block), &mut *self.plan);
        for index in 0..E::SIDES {
            let record = &mut records[index];
            let bank = lanes.get(&record[side::CREST]).at_least(0.0);
            lanes.put(&mut record[side::LEVEL], level + bank);
            lanes.put(&mut record[side::SHARE], lanes.get(&self.tables.sections[index].shares[0]));
            for entry in [side::DEPTH, side::VELOCITY, side::VELOCITY + 1, side::BUDGET] {
                lanes.put(&mut record[entry], lanes.zero);
            }
        }
        lanes.put(&mut records[OWN][element::OPENING], lanes.splat(1.0));
        lanes.put(&mut plan.drag, drag);
        lanes.put(&mut plan.speed_limit, lanes.splat(f64::INFINITY));
        for axis in 0..2 {
            for row in [
                &mut plan.force[axis],
                &mut plan.tilt[axis],
                &mut records[OWN][element::RATES + 1 + axis],
            ] {
                lanes.put(row, lanes.zero);
            }
        }
        for row in [&mut plan.film, &mut plan.stream_crossing, &mut records[OWN][element::RATES]] {
            lanes.put(row, lanes.zero);
        }
    }

    #[inline(always)]
    fn slopes<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        own: Own<V>,
        surroundings: &Surroundings<V>,
        heights: Heights<V>,
        [share, celerity, speed, friction]: [V; 4],
    ) -> Slopes<V> {
        let (around, deepest) = (&surroundings.neighbours, surroundings.deepest);
        let (fit, pond, per_depth) = (
            Fit::new::<E>(around, (-share + 1.0) * 0.3),
            -own.film + 1.0,
            inverse_depth(own.depth),
        );
        let driven = (speed * speed * per_depth * self.gravity.recip()).ramp(DRIVEN);
        let even = (-(heights.summit * pond * per_depth) + share).ramp(EVEN);
        let smooth = own.depth.exceeds(0.0).select(even.max(driven) * share.ramp(WET), lanes.zero);

        let (tilt, kept) = fit.slope::<E>(around, 0, own.depth * self.slack);
        let room = (lanes.load(&self.pools.ground) - heights.floor).multiply_add(pond, own.depth);
        // Elsewhere the surface falls no faster than a stream's would. A steeper one would feed a seiche.
        let stream = friction * speed * speed * (STEEPEST / self.gravity)
            / (gradient(self.gradients(lanes), tilt).length() + V::TINY);
        let tilted =
            kept.min(room / fall_and_rise::<V, E>(tilt).0).min(stream.max(smooth)).at_least(0.0);
        let mut velocity = [Vec2::new(lanes.zero, lanes.zero); 2];
        for axis in 0..E::DIMENSION {
            let (slope, kept) = fit.slope::<E>(around, 1 + axis, celerity * self.slack);
            velocity[axis] = slope * (kept * smooth);
        }
        let significance = (own.depth - deepest * STREAM).min(driven);
        Slopes { tilt: tilt * tilted, velocity, tilted, smooth, significance }
    }

    /// For the end of this step.
    #[inline(always)]
    fn film<V: Real>(
        &self,
        lanes: Lanes<V>,
        own: Own<V>,
        around: &Surroundings<V>,
        heights: Heights<V>,
        [mean_depth, rain]: [V; 2],
    ) -> V {
        let (tables, relief) = (self.tables, -heights.floor);
        let smoothness = lanes.get(&tables.smoothness);
        let may_be = own.depth.exceeds(0.0)
            & smoothness.exceeds(0.0)
            & mean_depth.below(relief * SHALLOW[1]);
        if !may_be.any() {
            return lanes.zero;
        }
        let (flat, level) = (
            heights.flat_level(lanes, tables, mean_depth),
            lanes.load(&self.pools.ground) + own.depth,
        );
        let film = around.film([flat - heights.floor, flat - level, mean_depth], rain.exceeds(0.0));
        may_be.select(film * smoothness * (-(mean_depth / relief).ramp(SHALLOW) + 1.0), lanes.zero)
    }

    /// `surface` has the linear modes of the level.
    #[inline(always)]
    fn write_sides<V: Real, E: Element>(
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
            swept: zero,
            passing: zero,
            facing: zero,
            pressure: Vec2::new(zero, zero),
            head: Vec2::new(zero, zero),
        };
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
            sums.sweeps = if E::DIMENSION == 1 {
                sums.sweeps.max(sweep * sweep)
            } else {
                sweep.multiply_add(sweep, sums.sweeps)
            };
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
