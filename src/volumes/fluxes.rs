//! What crosses the sides of a block's elements, since either element at each last ended a step.
//!
//! Both predictions are taken at the middle of that time, and HLLC acts over the wet width of the
//! higher ground. Two elements that end together each work out their side, to the same bits.

use bytemuck::Zeroable;

use super::geometry::{Geometry, WALL};
use super::records::{OWN, Records, element, flushed, side};
use crate::element::{Element, ElementKernel};
use crate::physics::flux::{Side, hllc_by_levels};
use crate::simd::{Lanes, Mask, Real, Short, Vec2};

/// The water on one side of a face.
#[derive(Clone, Copy)]
pub struct Trace<V> {
    /// The first digits, and the rest.
    pub level: [V; 2],
    pub share: V,
    pub water: Side<V>,
    pub opening: V,
    pub budget: V,
}

impl<V: Real> Trace<V> {
    /// From the entries of its two records, at a `time` from the last meeting.
    #[inline(always)]
    pub fn at(time: V, normal: Vec2<V>, of_side: [V; 6], of_element: [V; 6]) -> Self {
        let (elapsed, depth) = (time - of_element[element::START], of_side[side::DEPTH]);
        let rise = (of_element[element::RATES] * elapsed).min(depth * 0.5).max(depth * -0.5);
        let acceleration =
            Vec2::new(of_element[element::RATES + 1], of_element[element::RATES + 2]);
        let velocity = Vec2::new(of_side[side::VELOCITY], of_side[side::VELOCITY + 1]);
        Self {
            level: [of_element[element::FIRST_LEVEL], of_side[side::LEVEL] + rise],
            share: of_side[side::SHARE],
            water: Side::across(normal, depth + rise, acceleration.multiply_add(elapsed, velocity)),
            opening: of_element[element::OPENING],
            budget: of_side[side::BUDGET],
        }
    }
}

/// The volume that leaves the first in a second through a side of this `length`, and the momentum that leaves each.
#[inline(always)]
pub fn outflows<V: Real>(
    [own, far]: [Trace<V>; 2],
    normal: Vec2<V>,
    length: V,
    gravity: f64,
) -> (V, [Vec2<V>; 2]) {
    let (jump, zero) =
        (flushed((far.level[0] - own.level[0]) + (far.level[1] - own.level[1])), length.splat(0.0));
    let (mass, pushes, tangential) = hllc_by_levels(own.water, far.water, jump, gravity);
    let step = jump - (far.water.depth - own.water.depth);
    let share =
        step.exceeds(0.0).select(zero, own.share).max(step.below(zero).select(zero, far.share));
    let (mut width, budget) = (
        length * share * own.opening.min(far.opening),
        mass.exceeds(0.0).select(own.budget, far.budget),
    );
    let overdraws = budget.below(width * mass.abs());
    if overdraws.any() {
        width = overdraws.select(budget / mass.abs(), width);
    }
    let (normal, mass) = (normal * width, mass * width);
    let shear = normal.right() * tangential;
    (mass, [normal * pushes[0] - shear, shear - normal * pushes[1]])
}

/// What has left a block's elements.
#[derive(Clone, Copy, Zeroable)]
pub struct Losses {
    /// Through each side. They are added up in double precision, so that none is lost.
    pub volumes: [Short; 3],
    pub momentum: [Short; 2],
    /// The momentum that has left the neighbour at each side.
    pub beyond: [[Short; 2]; 3],
}

pub struct Fluxes<'a> {
    pub records: &'a Records,
    pub block: usize,
    pub geometry: &'a Geometry,
    pub gravity: f64,
    /// From the last meeting.
    pub now: f64,
    pub losses: &'a mut Losses,
}

#[inline(always)]
pub fn entries<V: Real, const N: usize>(lanes: Lanes<V>, record: &[Short]) -> [V; N] {
    let mut values = [lanes.zero; N];
    for entry in 0..N {
        values[entry] = lanes.get(&record[entry]);
    }
    values
}

impl ElementKernel for Fluxes<'_> {
    const SINGLE: bool = true;

    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (own, geometry, none) =
            (self.records.block(self.block), self.geometry, Vec2::new(lanes.zero, lanes.zero));
        let mut momentum = none;
        for index in 0..E::SIDES {
            let far_side = self.records.gather(lanes, &geometry.sides[index]);
            let depths = lanes.get(&own[index][side::DEPTH]) + far_side.get(side::DEPTH);
            let (mut volume, mut beyond) = (lanes.zero, none);
            if depths.exceeds(0.0).any() {
                let (of_side, far) = (
                    far_side.first(),
                    self.records.gather(lanes, &geometry.elements[index]).first(),
                );
                let since = lanes.get(&own[OWN][element::START]).max(far[element::START]);
                let (time, normal) =
                    ((since + self.now) * 0.5, lanes.get_vec2(&geometry.normals[index]));
                let mut traces = [
                    Trace::at(time, normal, entries(lanes, &own[index]), entries(lanes, &own[OWN])),
                    Trace::at(time, normal, of_side, far),
                ];
                let is_wall = lanes.get(&geometry.beyond[index]).at_most(lanes.splat(WALL.into()));
                traces[1].water.normal =
                    is_wall.select(-traces[1].water.normal, traces[1].water.normal);
                let (mass, pushes) =
                    outflows(traces, normal, lanes.get(&geometry.lengths[index]), self.gravity);
                let span = -since + self.now;
                (volume, momentum, beyond) =
                    (mass * span, pushes[0].multiply_add(span, momentum), pushes[1] * span);
            }
            lanes.put(&mut self.losses.volumes[index], volume);
            lanes.put_vec2(&mut self.losses.beyond[index], beyond);
        }
        lanes.put_vec2(&mut self.losses.momentum, momentum);
    }
}
