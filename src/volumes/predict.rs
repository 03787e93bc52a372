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

use super::geometry::{self, Geometry, along_side, at_side};
use super::records::{OWN, Records, element, side};
use super::slopes::Fit;
use super::surroundings::{Own, SHALLOW, Surroundings};
use crate::dg::state::{BED, H, mean, sized};
use crate::element::{Element, ElementKernel};
use crate::forcing::Drivers;
use crate::physics::inverse_depth;
use crate::physics::sources::{implicit_share, wind_stress};
use crate::simd::{Lanes, Mask, Real, Row, Vec2};
use crate::subgrid::{Ground, Heights, Pools, Waterline, Wetted, fall_and_rise};

/// Slopes set in as the least depth in the element reaches these parts of the mean,
const EVEN: [f64; 2] = [0.3, 0.6];
/// or as the square of the Froude number reaches these. So a rough lake at rest has none.
const DRIVEN: [f64; 2] = [4e-4, 1e-2];
/// The velocity has them only where this much of the element is wet.
const WET: [f64; 2] = [0.7, 0.95];
/// The sides close in part beyond this many crossings of the wet area in a step, by dimension.
const STABLE: [f64; 2] = [0.95, 0.55];
/// All sides together may drain this part of the water in a step.
const MOST_DRAINED: f64 = 0.99;
/// An element holds a stream, and no mere shore, if it is this deep against its deepest neighbour.
const STREAM: f64 = 0.6;
/// A current is damped if the sides pass under this part of what an even depth would.
const TRAPPED: f64 = 0.4;

/// What a block's update takes from the start of its step.
#[derive(Clone, Copy, Zeroable)]
pub struct Plan {
    /// The rate of the discharge, but for the sides and the implicit friction.
    pub force: [Row; 2],
    /// `g n^2`, times the share that is implicit.
    pub drag: Row,
    pub tilt: [Row; 2],
    pub film: Row,
    pub stream_crossing: Row,
}

pub struct Predict<'a> {
    pub records: &'a mut Records,
    pub block: usize,
    pub geometry: &'a Geometry,
    pub state: &'a [Row],
    pub ground: Ground<'a>,
    pub pools: &'a Pools,
    pub drivers: Option<Drivers<'a>>,
    pub gravity: f64,
    /// The part of the depth, or of the waves' speed, by which a slope may overshoot.
    pub slack: f64,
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
    /// The discharge through them, either way, and the same for a unit depth.
    passing: V,
    facing: V,
    /// The pressure on them, less that of a linear depth, over `g`.
    pressure: Vec2<V>,
}

#[inline(always)]
fn gradient<V: Real>(of_modes: [Vec2<V>; 2], slope: Vec2<V>) -> Vec2<V> {
    of_modes[0].multiply_add(slope.x, of_modes[1] * slope.y)
}

impl ElementKernel for Predict<'_> {
    const WIDE: bool = true;

    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (own, zero, dt) = (Own::read(lanes, self.records.block(self.block)), lanes.zero, self.duration);
        let (state, is_wet) = (sized::<E>(self.state), own.depth.exceeds(0.0));
        let (mean_depth, mean_bed) = (mean::<V, E>(lanes, state, H), mean::<V, E>(lanes, state, BED));
        let share = lanes.load(&state[state.len() - 1]);
        let manning = self.drivers.as_ref().and_then(|drivers| drivers.manning);
        let manning = if let Some(row) = manning { lanes.load(row) } else { zero };
        let drag = manning * manning * self.gravity;
        if !is_wet.any() {
            return self.leave_dry::<V, E>(lanes, own.level, drag);
        }
        let heights = Heights::of(lanes, self.ground.tables, [mean_bed, lanes.load(&self.ground.relief.summit)]);
        let (celerity, speed) = ((own.depth * self.gravity).sqrt(), own.velocity.length());
        let gradients = self.geometry.mode_gradients::<V, E>(lanes);
        let slopes = self.slopes::<V, E>(lanes, own, gradients, heights, [share, celerity, speed]);

        let (mut rain, mut coriolis, mut pushed) = (zero, zero, Vec2::new(zero, zero));
        if let Some(drivers) = self.drivers.as_ref().filter(|drivers| drivers.has_sources()) {
            let [falling, turning, wind @ ..] = drivers.at_point(lanes, 0);
            (rain, coriolis) = (falling, turning);
            if drivers.has_wind() {
                pushed = wind_stress(Vec2::of(wind), own.depth) * inverse_depth(own.depth);
            }
        }
        let film = self.film::<V, E>(lanes, own, heights, [mean_depth, mean_bed, celerity], rain);
        lanes.store(&mut self.plan.film, film);
        lanes.store_vec2(&mut self.plan.tilt, slopes.tilt * (-(film - own.film).abs() + 1.0));

        let bed = geometry::slope::<V, E>(lanes, self.ground.bed);
        let surface = bed.multiply_add(own.film, slopes.tilt);
        let sides = self.write_sides::<V, E>(lanes, own, &slopes, surface, heights, [mean_depth, mean_bed]);
        let area = lanes.load(&self.geometry.area);
        let sweep = if E::DIMENSION == 1 { sides.sweeps.sqrt() } else { sides.sweeps.sqrt() * 0.5 };
        let crossing = area * share / sweep.at_least(1e-100);
        // Open water has had its step from its mean depth, and its sides are a little deeper.
        let most = crossing * slopes.smooth.scale_add(0.3, lanes.splat(1.0)) * (STABLE[E::DIMENSION - 1] / dt);
        let is_stream = slopes.significance.exceeds(0.0) & share.below(lanes.splat(1.0));
        lanes.store(&mut self.plan.stream_crossing, is_stream.select(crossing, zero));

        let friction = drag * lanes.load(&self.pools.resistance);
        let implicit = is_wet.select(implicit_share(friction * (speed + celerity) * dt), lanes.splat(1.0));
        let explicit = -implicit + 1.0;
        let (along_x, along_y) = (gradient(gradients, slopes.velocity[0]), gradient(gradients, slopes.velocity[1]));
        let (fall, deepening) = (gradient(gradients, surface) * lanes.splat(-self.gravity), gradient(gradients, surface - bed));
        let spreading = (along_x.x + along_y.y).multiply_add(own.depth, deepening.dot(own.velocity));
        let rise = (rain - spreading) * slopes.smooth;
        // Without a tilt, the jumps at the sides balance these. The prediction does not see those.
        let others = own.velocity.right().multiply_add(coriolis, pushed) - own.velocity * (friction * speed * explicit);
        let carried = Vec2::new(along_x.dot(own.velocity), along_y.dot(own.velocity));
        let acceleration = others.multiply_add(slopes.tilted, fall - carried) * explicit;

        let growth = (rise * inverse_depth(own.depth) * (0.5 * dt)).at_least(-0.5).capped(0.5);
        let velocity = acceleration.multiply_add(lanes.splat(0.5 * dt), own.velocity);
        let slowing = friction * explicit * velocity.length() * growth.scale_add(-4.0 / 3.0, lanes.splat(1.0));
        let force = velocity.right().multiply_add(coriolis, fall + pushed * (-growth + 1.0)) - velocity * slowing;
        let is_whole = !share.below(lanes.splat(1.0));
        let pressure = is_whole.select(lanes.load(&self.geometry.inverse_area) * -self.gravity, zero);
        let force = sides.pressure.multiply_add(pressure, force * growth.multiply_add(mean_depth, mean_depth));
        let trapped = (-(sides.passing / (sides.facing * mean_depth * TRAPPED).at_least(1e-100)) + 1.0).at_least(0.0);
        let force = force - own.velocity * (mean_depth * trapped * (0.5 / dt));

        let none = Vec2::new(zero, zero);
        lanes.store_vec2(&mut self.plan.force, Vec2::select(is_wet, force, none));
        lanes.store(&mut self.plan.drag, drag * implicit);
        let record = &mut self.records.block_mut(self.block)[OWN];
        lanes.store(&mut record[element::OPENING], is_wet.select(most.capped(1.0), lanes.splat(1.0)));
        lanes.store(&mut record[element::RATES], is_wet.select(rise, zero));
        lanes.store_vec2(&mut record[element::RATES + 1..], Vec2::select(is_wet, acceleration, none));
    }
}

impl Predict<'_> {
    #[inline(always)]
    fn surroundings(&self) -> Surroundings<'_> {
        Surroundings { records: self.records, block: self.block, geometry: self.geometry, now: self.now }
    }

    /// What the rest would give. It depends on neither the neighbours nor the step.
    #[inline(always)]
    fn leave_dry<V: Real, E: Element>(&mut self, lanes: Lanes<V>, level: V, drag: V) {
        let (records, plan) = (self.records.block_mut(self.block), &mut *self.plan);
        for index in 0..E::SIDES {
            let record = &mut records[index];
            let bed = lanes.load(&record[side::CREST]).max(level);
            lanes.store(&mut record[side::BED], bed);
            lanes.store(&mut record[side::SHARE], lanes.widen(&self.ground.tables.sections[index].shares[0]));
            for entry in [side::DEPTH, side::VELOCITY, side::VELOCITY + 1, side::BUDGET] {
                lanes.store(&mut record[entry], lanes.zero);
            }
        }
        lanes.store(&mut records[OWN][element::OPENING], lanes.splat(1.0));
        lanes.store(&mut plan.drag, drag);
        for axis in 0..2 {
            for row in [&mut plan.force[axis], &mut plan.tilt[axis], &mut records[OWN][element::RATES + 1 + axis]] {
                lanes.store(row, lanes.zero);
            }
        }
        for row in [&mut plan.film, &mut plan.stream_crossing, &mut records[OWN][element::RATES]] {
            lanes.store(row, lanes.zero);
        }
    }

    #[inline(always)]
    fn slopes<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        own: Own<V>,
        gradients: [Vec2<V>; 2],
        heights: Heights<V>,
        [share, celerity, speed]: [V; 3],
    ) -> Slopes<V> {
        let (around, deepest) = self.surroundings().neighbours::<V, E>(lanes, own, gradients);
        let (fit, pond, per_depth) = (Fit::new::<E>(&around, (-share + 1.0) * 0.3), -own.film + 1.0, inverse_depth(own.depth));
        let driven = (speed * speed * per_depth * self.gravity.recip()).ramp(DRIVEN);
        let even = (-(heights.summit * pond * per_depth) + share).ramp(EVEN);
        let fade = own.depth.exceeds(0.0).select(even.max(driven), lanes.zero);
        let smooth = fade * share.ramp(WET);

        let (tilt, kept) = fit.slope::<E>(&around, 0, own.depth * self.slack);
        let room = (lanes.load(&self.pools.ground) - heights.floor).multiply_add(pond, own.depth);
        let tilted = kept.min(room / fall_and_rise::<V, E>(tilt).0).at_least(0.0) * fade;
        let mut velocity = [Vec2::new(lanes.zero, lanes.zero); 2];
        for axis in 0..E::DIMENSION {
            let (slope, kept) = fit.slope::<E>(&around, 1 + axis, celerity * self.slack);
            velocity[axis] = slope * (kept * smooth);
        }
        let significance = (own.depth - deepest * STREAM).min(driven);
        Slopes { tilt: tilt * tilted, velocity, tilted, smooth, significance }
    }

    /// For the end of this step.
    #[inline(always)]
    fn film<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        own: Own<V>,
        heights: Heights<V>,
        [mean_depth, mean_bed, celerity]: [V; 3],
        rain: V,
    ) -> V {
        let (tables, relief) = (self.ground.tables, -heights.floor);
        let smoothness = lanes.widen(&tables.smoothness);
        let may_be = own.depth.exceeds(0.0) & smoothness.exceeds(0.0) & mean_depth.below(relief * SHALLOW[1]);
        if !may_be.any() {
            return lanes.zero;
        }
        let (floor, flat) = (mean_bed + heights.floor, mean_bed + heights.flat_level(lanes, tables, mean_depth));
        let film = self.surroundings().film::<V, E>(lanes, own, [floor, flat, mean_depth, celerity], rain.exceeds(0.0));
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
        [mean_depth, mean_bed]: [V; 2],
    ) -> Sides<V> {
        let (zero, pond, is_wet) = (lanes.zero, -own.film + 1.0, own.depth.exceeds(0.0));
        let (records, sections) = (self.records.block_mut(self.block), &self.ground.tables.sections[..E::SIDES]);
        // Over the lowest point, at the centre.
        let level = (lanes.load(&self.pools.ground) - heights.floor).multiply_add(pond, own.depth)
            - slopes.tilt.dot(lanes.load_vec2(&self.pools.middle));
        let (floor, summit) = (mean_bed + heights.floor, heights.summit - heights.floor);
        let is_drowned = is_wet & summit.multiply_add(pond, fall_and_rise::<V, E>(slopes.tilt).0).below(level);
        let mut sums = Sides { sweeps: zero, passing: zero, facing: zero, pressure: Vec2::new(zero, zero) };
        let (mut outflows, mut total) = ([zero; 3], lanes.splat(1e-100));
        for index in 0..E::SIDES {
            let (record, section) = (&mut records[index], &sections[index]);
            let water = Waterline {
                level: level + at_side::<V, E>(slopes.tilt, index),
                slope: along_side::<V, E>(slopes.tilt, index),
                pond,
                summit: lanes.splat(f64::INFINITY),
            };
            let Wetted { share: mut width, mut ground, mut depth } = section.drowned(lanes, water);
            if !is_drowned.all() {
                let part = section.wetted(lanes, water);
                let has_water = is_wet & part.depth.exceeds(0.0);
                let crest = lanes.widen(&section.lows[0]);
                let bank = is_wet.select(crest, crest.max(own.level - floor));
                width = is_drowned.select(width, has_water.select(part.share, lanes.widen(&section.shares[0])));
                ground = is_drowned.select(ground, has_water.select(part.ground, bank));
                depth = is_drowned.select(depth, has_water.select(part.depth, zero));
            }
            let depth = depth.at_least(0.0);
            let change = Vec2::new(at_side::<V, E>(slopes.velocity[0], index), at_side::<V, E>(slopes.velocity[1], index));
            let velocity = own.velocity + change;
            let bed = is_wet.select(floor + ground, lanes.load(&record[side::CREST]).max(own.level));
            lanes.store(&mut record[side::BED], bed);
            lanes.store(&mut record[side::DEPTH], depth);
            lanes.store(&mut record[side::SHARE], width);
            lanes.store_vec2(&mut record[side::VELOCITY..], velocity);

            let (normal, length) = (lanes.load_vec2(&self.geometry.normals[index]), lanes.load(&self.geometry.lengths[index]));
            let (outward, celerity, wet_length) = (normal.dot(velocity), (depth * self.gravity).sqrt(), length * width);
            let (sweep, section) = (depth.exceeds(0.0).select(wet_length * (celerity + outward.abs()), zero), wet_length * depth);
            sums.sweeps = if E::DIMENSION == 1 { sums.sweeps.max(sweep * sweep) } else { sweep.multiply_add(sweep, sums.sweeps) };
            sums.passing = section.multiply_add(outward.abs(), sums.passing);
            sums.facing = length.multiply_add(outward.abs(), sums.facing);
            let excess = (section - length * mean_depth) * at_side::<V, E>(surface, index) * 0.5;
            sums.pressure = normal.multiply_add(excess, sums.pressure);
            outflows[index] = section * (celerity + outward).at_least(0.0);
            total = total + outflows[index];
        }
        let allowed = mean_depth * lanes.load(&self.geometry.area) * (MOST_DRAINED / self.duration) / total;
        for index in 0..E::SIDES {
            lanes.store(&mut records[index][side::BUDGET], outflows[index] * allowed);
        }
        sums
    }
}
