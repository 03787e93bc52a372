//! The end of an element's step: its new volume, the level that holds it, and friction.

use super::fluxes::Losses;
use super::geometry::{self, Geometry, middle};
use super::predict::Plan;
use super::records::{BlockRecords, OWN, element, flushed, side};
use crate::dg::state::{BED, H, HU, mean, mean_discharge, thin_row};
use crate::element::{Element, ElementKernel};

use crate::limiters::{Findings, lane_bits};
use crate::physics::sources::{friction_factor, resistance};
use crate::physics::{DRY_DEPTH, inverse_depth};
use crate::simd::{Lanes, Mask, Real, Row, Vec2};
use crate::subgrid::{Ground, Holding, Pools};

/// A narrow stream may make its element's step this much shorter. Beyond that its sides close in part.
const MOST_HASTE: f64 = 1.0 / 16.0;

/// A block's water, and where it shows it.
pub struct Water<'a> {
    pub state: &'a mut [Row],
    pub pools: &'a mut Pools,
    pub records: &'a mut BlockRecords,
    pub ground: Ground<'a>,
    pub geometry: &'a Geometry,
    pub gravity: f64,
    /// The time in which waves cross each element.
    pub crossing: &'a mut Row,
}

impl Water<'_> {
    /// Finds the level, and stores the depth and the surface.
    #[inline(always)]
    fn settle<V: Real, E: Element>(&mut self, lanes: Lanes<V>, depth: V, film: V, tilt: Vec2<V>) {
        let state = &mut self.state[..=thin_row(E::MODES)];
        let mut water = Holding { depth, mean_bed: mean::<V, E>(lanes, state, BED), film, tilt };
        let (wet, bed) = (
            water.settle::<E>(lanes, self.ground, None, self.pools),
            geometry::slope::<V, E>(lanes, self.ground.bed),
        );
        lanes.store(
            &mut self.pools.resistance,
            resistance(water.hydraulic_depth(lanes, self.ground.tables, bed, wet)),
        );
        let surface = bed.multiply_add(water.film, water.tilt);
        lanes.store(&mut state[H], depth);
        lanes.store(&mut state[thin_row(E::MODES)], wet.share);
        for mode in 0..E::DIMENSION {
            lanes.store(&mut state[BED * E::MODES + 1 + mode], surface.array()[mode]);
        }
    }

    /// Writes what the neighbours' slopes need, and finds the crossing time.
    #[inline(always)]
    fn show<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (state, pools, geometry) =
            (&self.state[..=thin_row(E::MODES)], &*self.pools, self.geometry);
        let (mean_depth, share) =
            (mean::<V, E>(lanes, state, H), lanes.load(&state[thin_row(E::MODES)]));
        let (depth, is_wet) = (mean_depth / share, mean_depth.exceeds(DRY_DEPTH));
        let velocity = mean_discharge::<V, E>(lanes, state) * inverse_depth(mean_depth);
        let (record, tables) = (&mut self.records[OWN], self.ground.tables);
        let level = mean::<V, E>(lanes, state, BED) + (lanes.load(&pools.ground) + depth);
        lanes.put(&mut record[element::LEVEL], level);
        let rest = level - lanes.get(&record[element::LEVEL]);
        lanes.put(&mut record[element::LEVEL + 1], rest);
        let depth = is_wet.select(depth, lanes.zero);
        lanes.put(&mut record[element::DEPTH], depth);
        lanes.put(&mut record[element::FILM], lanes.load(&pools.film));
        lanes.put_vec2(
            &mut record[element::VELOCITY..],
            Vec2::new(flushed(velocity.x), flushed(velocity.y)),
        );

        let (axes, at) = (
            [lanes.get_vec2(&geometry.axes[0]), lanes.get_vec2(&geometry.axes[1])],
            lanes.load_vec2(&pools.middle),
        );
        let (celerity, floor, mut sweeps) =
            ((depth * self.gravity).sqrt(), lanes.load(&tables.floor) - level, lanes.zero);
        for index in 0..E::SIDES {
            let ([a, b], record) = (middle::<E>(index), &mut self.records[index]);
            lanes.put_vec2(
                &mut record[side::TO_WATER..],
                axes[0].multiply_add(at.x - a, axes[1] * (at.y - b)),
            );
            lanes.put(&mut record[side::CREST], floor + lanes.get(&tables.sections[index].lows[0]));
            lanes.put(&mut record[side::WET_AREA], share);
            let speed = celerity + lanes.get_vec2(&geometry.normals[index]).dot(velocity).abs();
            let sweep = speed * lanes.get(&geometry.lengths[index]);
            sweeps =
                if E::DIMENSION == 1 { sweep * sweep } else { sweep.multiply_add(sweep, sweeps) };
        }
        let crossing = lanes.get(&geometry.area) * E::DIMENSION as f64 / sweeps.sqrt();
        let stream = lanes.load(&pools.stream_crossing);
        lanes.store(
            self.crossing,
            stream.exceeds(0.0).select(stream.max(crossing * MOST_HASTE).min(crossing), crossing),
        );
    }
}

/// Shows a state as it is.
impl ElementKernel for Water<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        self.show::<V, E>(lanes);
    }
}

/// Makes finite volumes of linear polynomials, such as the first state's.
pub struct Adopt<'a>(pub Water<'a>);

impl ElementKernel for Adopt<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let Self(water) = self;
        let (depth, film) = (mean::<V, E>(lanes, water.state, H), lanes.load(&water.pools.film));
        let deepening = geometry::slope::<V, E>(lanes, &water.state[H..]);
        let surface = geometry::slope::<V, E>(lanes, &water.state[BED * E::MODES..]) + deepening;
        for axis in 0..E::DIMENSION {
            let rows = &mut water.state[(HU + axis) * E::MODES..];
            let (velocity, is_wet) =
                (lanes.load(&rows[0]) * inverse_depth(depth), depth.exceeds(DRY_DEPTH));
            for (mode, change) in
                [lanes.zero, deepening.x, deepening.y].into_iter().enumerate().take(E::MODES)
            {
                let value = lanes.load(&rows[mode]) - velocity * change;
                lanes.store(&mut rows[mode], is_wet.select(value, lanes.zero));
            }
        }
        for mode in 1..E::MODES {
            lanes.store(&mut water.state[H + mode], lanes.zero);
        }
        water.settle::<V, E>(
            lanes,
            depth,
            film,
            (surface - geometry::slope::<V, E>(lanes, water.ground.bed) * film) * (-film + 1.0),
        );
    }
}

pub struct Update<'a> {
    pub water: Water<'a>,
    pub plan: &'a Plan,
    pub losses: &'a Losses,
    /// The volume and the momentum that others have booked for it.
    pub owed: &'a [Row; 3],
    /// The volume that it gains other than through its sides.
    pub gained: &'a Row,
    pub duration: f64,
    pub findings: Findings,
}

impl ElementKernel for Update<'_> {
    const WIDE: bool = true;

    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (water, plan, dt) = (&mut self.water, self.plan, lanes.splat(self.duration));
        let (old, discharge) =
            (mean::<V, E>(lanes, water.state, H), mean_discharge::<V, E>(lanes, water.state));
        let per_area = -lanes.load(&water.geometry.inverse_area);
        let mut lost = lanes.load(&self.owed[0]);
        for index in 0..E::SIDES {
            lost = lost + lanes.get(&self.losses.volumes[index]);
        }
        let depth = lost.multiply_add(per_area, old);
        let depth = depth - lanes.load(self.gained) * per_area;
        let discharge = lanes.get_vec2(&plan.force).multiply_add(dt, discharge);
        let discharge = (lanes.load_vec2(&self.owed[1..]) + lanes.get_vec2(&self.losses.momentum))
            .multiply_add(per_area, discharge);
        // Water that is taken out takes its momentum along.
        let before = lanes.get_vec2(&water.records[OWN][element::VELOCITY..]);
        let discharge =
            before.multiply_add(lanes.load(self.gained).capped(0.0) * -per_area, discharge);
        let is_sound = lanes.zero.at_most(depth)
            & (depth + discharge.dot(discharge)).below(lanes.splat(1e100));
        if !is_sound.all() {
            self.findings.broken |= lane_bits(lanes, !is_sound);
        }
        water.settle::<V, E>(lanes, depth, lanes.get(&plan.film), lanes.get_vec2(&plan.tilt));

        // What is left of an element that has all but drained must not take all that step's push.
        let velocity =
            (discharge - before * depth).multiply_add(inverse_depth(depth.max(old * 0.5)), before);
        let (speed, limit) = (velocity.length(), lanes.get(&plan.speed_limit));
        let mut kept =
            friction_factor(lanes.load(&water.pools.resistance), speed, lanes.get(&plan.drag) * dt);
        let is_racing = limit.below(speed * kept);
        if is_racing.any() {
            kept = is_racing.select(limit / speed, kept);
            self.findings.reset |= lane_bits(lanes, is_racing);
        }
        let flowing = depth.exceeds(DRY_DEPTH).select(depth * kept, lanes.zero);
        for axis in 0..E::DIMENSION {
            let rows = &mut water.state[(HU + axis) * E::MODES..][..E::MODES];
            lanes.store(&mut rows[0], velocity.array()[axis] * flowing);
            // The slope that the sides had, for the outputs.
            for mode in 0..E::DIMENSION {
                let (mut sum, mut square) = (lanes.zero, 0.0);
                for index in 0..E::SIDES {
                    let weight = middle::<E>(index)[mode];
                    let change = lanes.get(&water.records[index][side::VELOCITY + axis])
                        - before.array()[axis];
                    (sum, square) = (change.scale_add(weight, sum), square + weight * weight);
                }
                lanes.store(&mut rows[1 + mode], sum * flowing * square.recip());
            }
        }
        lanes.store(&mut water.pools.stream_crossing, lanes.get(&plan.stream_crossing));
        water.show::<V, E>(lanes);
    }
}
