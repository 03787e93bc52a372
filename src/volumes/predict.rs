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

use super::geometry::Geometry;
use super::records::{OWN, Records, element, side};
use super::slopes::Fit;
use super::surroundings::{Own, SHALLOW, Surroundings};
use crate::dg::state::{H, sized};
use crate::element::{Element, ElementKernel};
use crate::forcing::Drivers;
use crate::physics::inverse_depth;
use crate::physics::sources::implicit_share;
use crate::simd::{Lanes, Mask, Real, Row, Short, Vec2};
use crate::subgrid::{Heights, Pools, Tables, fall_and_rise};

/// Slopes set in as the least depth in the element reaches these parts of the mean,
const EVEN: [f64; 2] = [0.3, 0.6];
/// or as the square of the Froude number reaches these. So a rough lake at rest has none.
const DRIVEN: [f64; 2] = [4e-4, 1e-2];
/// Either way, this much of the element must be wet.
const WET: [f64; 2] = [0.7, 0.95];
/// An element holds a stream, and no mere shore, if it is this deep against its deepest neighbour.
const STREAM: f64 = 0.6;
/// A stream shortens the step to no less than this part at a time, so that none is taken again.
const HASTENED: f64 = 0.72;

/// The resistance of a centimetre of water.
const FILM: f64 = 464.0;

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
pub struct Slopes<V> {
    pub tilt: Vec2<V>,
    pub velocity: [Vec2<V>; 2],
    /// How far the tilt is what the neighbours asked for, and how far the flow is taken as smooth.
    tilted: V,
    smooth: V,
    /// Positive if it holds a stream.
    significance: V,
}

/// What acts on an element, beside its surface's slope.
#[derive(Clone, Copy)]
struct Sources<V> {
    rain: V,
    coriolis: V,
    /// The accelerations by the wind and by the air's pressure.
    wind: Vec2<V>,
    push: Vec2<V>,
    linear_drag: V,
    /// The rate at which the level rises for other causes than rain and the flow's divergence.
    rise: V,
    /// Friction's rate, over the speed.
    friction: V,
}

struct Rates<V> {
    /// Of the level and the velocity, as the step begins.
    rise: V,
    acceleration: Vec2<V>,
    /// Of the discharge at the middle of the step, over the first mean depth.
    force: Vec2<V>,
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
        let mut drag = zero;
        if let Some(roughness) = self.drivers.and_then(|drivers| drivers.roughness) {
            // Land that is about to be flooded counts as a film.
            let resistance = is_wet.select(lanes.load(&self.pools.resistance), lanes.splat(FILM));
            drag = roughness.load(lanes, self.gravity).against(resistance);
        }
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

        let sources = self.sources(lanes, own, friction);
        let (area, mut film) = (
            lanes.get(&self.geometry.area),
            self.film(lanes, own, &around, heights, [mean_depth, sources.rain]),
        );
        // A first state may lay a sheet on rough ground. It takes about a wave's crossing to run off.
        let is_rough = own.film.exceeds(0.0) & !lanes.get(&self.tables.smoothness).exceeds(0.0);
        if is_rough.any() {
            let size = if E::DIMENSION == 1 { area } else { area.sqrt() };
            film = is_rough.select((own.film - celerity * (2.0 * dt) / size).at_least(0.0), film);
        }
        lanes.put(&mut self.plan.film, film);
        lanes.put_vec2(&mut self.plan.tilt, slopes.tilt * (-(film - own.film).abs() + 1.0));

        let bed = lanes.get_vec2(&self.geometry.bed);
        let surface = bed.multiply_add(own.film, slopes.tilt);
        let sides =
            self.write_sides::<V, E>(lanes, own, &slopes, surface, heights, (mean_depth, &around));
        let (crossing, volume) = (sides.crossing::<E>(area, share), area * mean_depth);
        let (opening, is_whole) = (
            sides.opening::<E>([crossing, volume, slopes.smooth], dt),
            !share.below(lanes.splat(1.0)),
        );
        let hastened = crossing.at_least(HASTENED * dt / self.cfl);
        lanes.put(
            &mut self.plan.stream_crossing,
            (slopes.significance.exceeds(0.0) & !is_whole).select(hastened, zero),
        );

        let mut slope = gradient(self.gradients(lanes), surface);
        if !is_whole.all() {
            slope = slope * is_whole.select(lanes.splat(1.0), sides.felt(slope, volume) * opening);
        }
        let reached =
            (slope.x.abs() + slope.y.abs()).scale_add(self.gravity * dt, speed + celerity);
        let implicit = is_wet.select(implicit_share(friction * reached * dt), lanes.splat(1.0));
        let Rates { rise, acceleration, force } =
            self.rates(lanes, own, &slopes, [slope, surface - bed], sources, [speed, implicit]);
        let force = (force - own.velocity * (sides.trapped(mean_depth) * (0.5 / dt))) * mean_depth;
        let force = sides
            .pressure
            .multiply_add(is_whole.select(lanes.splat(-self.gravity) / area, zero), force);

        let none = Vec2::new(zero, zero);
        lanes.put_vec2(&mut self.plan.force, Vec2::select(is_wet, force, none));
        lanes.put(&mut self.plan.drag, drag * implicit);
        let record = &mut self.records.block_mut(self.block)[OWN];
        lanes.put(&mut record[element::OPENING], is_wet.select(opening, lanes.splat(1.0)));
        lanes.put(&mut record[element::RATES], is_wet.select(rise, zero));
        lanes.put_vec2(&mut record[element::RATES + 1..], Vec2::select(is_wet, acceleration, none));
    }
}

impl Predict<'_> {
    #[inline(always)]
    fn gradients<V: Real>(&self, lanes: Lanes<V>) -> [Vec2<V>; 2] {
        [lanes.get_vec2(&self.geometry.gradients[0]), lanes.get_vec2(&self.geometry.gradients[1])]
    }

    #[inline(always)]
    fn sources<V: Real>(
        &self,
        lanes: Lanes<V>,
        Own { depth, velocity, .. }: Own<V>,
        friction: V,
    ) -> Sources<V> {
        let mut sources = Sources {
            rise: lanes.zero,
            push: Vec2::new(lanes.zero, lanes.zero),
            linear_drag: lanes.zero,
            rain: lanes.zero,
            coriolis: lanes.zero,
            wind: Vec2::new(lanes.zero, lanes.zero),
            friction,
        };
        if let Some(drivers) = self.drivers.filter(|drivers| drivers.has_sources()) {
            let acting = drivers.at_point(lanes, 0);
            (sources.rain, sources.coriolis) = (acting.rain, acting.coriolis);
            let gain = lanes.load(drivers.inflow) - lanes.load(drivers.outflow);
            sources.rise = gain * lanes.load(&self.geometry.inverse_area);
            if drivers.has_wind() {
                sources.wind = drivers.wind_stress(acting.wind, depth) * inverse_depth(depth);
            }
            if drivers.has_ocean_terms() {
                let terms = drivers.ocean_terms(lanes, 0);
                sources.coriolis = velocity.x.multiply_add(terms.curvature, sources.coriolis);
                (sources.push, sources.linear_drag) = (terms.push, terms.linear_drag);
                sources.rise = depth.multiply_add(terms.convergence(velocity), sources.rise);
            }
        }
        sources
    }

    /// From the gradient of the level, the linear modes of the depth, and the share of friction that is implicit.
    #[inline(always)]
    fn rates<V: Real>(
        &self,
        lanes: Lanes<V>,
        own: Own<V>,
        slopes: &Slopes<V>,
        [slope, deepening]: [Vec2<V>; 2],
        Sources { rain, coriolis, wind, push, linear_drag, rise, friction }: Sources<V>,
        [speed, implicit]: [V; 2],
    ) -> Rates<V> {
        let (gradients, dt, explicit) = (self.gradients(lanes), self.duration, -implicit + 1.0);
        let (of_u, of_v) =
            (gradient(gradients, slopes.velocity[0]), gradient(gradients, slopes.velocity[1]));
        let spreading = (of_u.x + of_v.y)
            .multiply_add(own.depth, gradient(gradients, deepening).dot(own.velocity));
        let (rise, fall) = ((rain + rise - spreading) * slopes.smooth, slope.scaled(-self.gravity));
        let growth = (rise * inverse_depth(own.depth) * (0.5 * dt)).at_least(-0.5).capped(0.5);
        // Without a tilt, the jumps at the sides balance these. The prediction does not see those.
        let others = own.velocity.right().multiply_add(coriolis, wind + push)
            - own.velocity * (friction * speed * explicit + linear_drag);
        let carried = Vec2::new(of_u.dot(own.velocity), of_v.dot(own.velocity));
        // Where friction rules, the speed goes as `h^(2/3)`.
        let following = own.velocity * (growth * implicit * (4.0 / 3.0 / dt));
        let acceleration =
            others.multiply_add(slopes.tilted, fall - carried).multiply_add(explicit, following);

        let velocity = acceleration.multiply_add(lanes.splat(0.5 * dt), own.velocity);
        let slowing = friction
            * explicit
            * velocity.length()
            * growth.scale_add(-4.0 / 3.0, lanes.splat(1.0));
        let force = velocity.right().multiply_add(coriolis, fall + push + wind * (-growth + 1.0))
            - velocity * (slowing + linear_drag);
        Rates { rise, acceleration, force: force * (growth + 1.0) }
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
        let (pond, per_depth) = (-own.film + 1.0, inverse_depth(own.depth));
        let driven = (speed * speed * per_depth * self.gravity.recip()).ramp(DRIVEN);
        let even = (-(heights.summit * pond * per_depth) + share).ramp(EVEN);
        let smooth = own.depth.exceeds(0.0).select(even.max(driven) * share.ramp(WET), lanes.zero);

        let mut images = None;
        if E::DIMENSION == 2 {
            let calm = smooth * (-driven + 1.0);
            images = surroundings.images(lanes, (self.records, self.block), self.geometry, calm);
        }
        let fit = Fit::new::<E>(around, images, (-share + 1.0) * 0.3);
        let (tilt, kept) = fit.slope::<E>(around, 0, own.depth * self.slack);
        let room = (lanes.load(&self.pools.ground) - heights.floor).multiply_add(pond, own.depth);
        // Elsewhere the surface falls by at most the friction slope. A steeper one would feed a seiche.
        let mut most = smooth;
        if smooth.below(lanes.splat(1.0)).any() {
            let steepness = gradient(self.gradients(lanes), tilt).length() + V::TINY;
            most = most.max(friction * speed * speed * self.gravity.recip() / steepness);
        }
        let tilted = kept.min(room / fall_and_rise::<V, E>(tilt).0).min(most).at_least(0.0);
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
        let flat = heights.flat_level(lanes, tables, mean_depth);
        let film = around.film(
            [flat - heights.floor, flat - (lanes.load(&self.pools.ground) + own.depth), mean_depth],
            rain.exceeds(0.0),
        );
        may_be.select(film * smoothness * (-(mean_depth / relief).ramp(SHALLOW) + 1.0), lanes.zero)
    }
}
