//! What crosses the sides of a block's elements, since either element at each last ended a step.
//!
//! Both predictions are taken at the middle of that time, and HLLC acts over the wet width of the
//! higher ground. Two elements that end together each work out their side, to the same bits.

use super::geometry::{Geometry, WALL};
use super::records::{OWN, Records, element, side};
use crate::element::{Element, ElementKernel};
use crate::physics::flux::{Interface, Side, hllc};
use crate::simd::{Lanes, Mask, Real, Row, Vec2};

/// The water on one side of a face.
#[derive(Clone, Copy)]
pub struct Trace<V> {
    pub bed: V,
    pub share: V,
    pub water: Side<V>,
    pub opening: V,
    pub budget: V,
}

impl<V: Real> Trace<V> {
    /// From the entries of its two records, at a `time` from the last meeting.
    #[inline(always)]
    pub fn at(time: V, normal: Vec2<V>, of_side: [V; 6], of_element: [V; 5]) -> Self {
        let (elapsed, depth) = (time - of_element[element::START], of_side[side::DEPTH]);
        let rise = (of_element[element::RATES] * elapsed).min(depth * 0.5).max(depth * -0.5);
        let acceleration = Vec2::new(of_element[element::RATES + 1], of_element[element::RATES + 2]);
        let velocity = Vec2::new(of_side[side::VELOCITY], of_side[side::VELOCITY + 1]);
        Self {
            bed: of_side[side::BED],
            share: of_side[side::SHARE],
            water: Side::across(normal, depth + rise, acceleration.multiply_add(elapsed, velocity)),
            opening: of_element[element::OPENING],
            budget: of_side[side::BUDGET],
        }
    }
}

/// The volume and the momentum that leave each of the two in a second, through a side of this `length`.
#[inline(always)]
pub fn outflows<V: Real>([own, far]: [Trace<V>; 2], normal: Vec2<V>, length: V, gravity: f64) -> [[V; 3]; 2] {
    let (step, zero) = (far.bed - own.bed, length.splat(0.0));
    let flux = hllc(Interface { left: own.water, right: far.water, step, speed: zero }, gravity, None, false);
    let share = step.exceeds(0.0).select(zero, own.share).max(step.below(zero).select(zero, far.share));
    let (width, mass) = (length * share * own.opening.min(far.opening), flux.mass[0]);
    let budget = mass.exceeds(0.0).select(own.budget, far.budget);
    let width = width.min((budget + 1e-100) / (mass.abs() + 1e-200));
    let (normal, mass) = (normal * width, mass * width);
    let shear = normal.right() * flux.tangential;
    let pushes = [normal * flux.normal[0] - shear, shear - normal * flux.normal[1]];
    [[mass, pushes[0].x, pushes[0].y], [-mass, pushes[1].x, pushes[1].y]]
}

pub struct Fluxes<'a> {
    pub records: &'a Records,
    pub block: usize,
    pub geometry: &'a Geometry,
    pub gravity: f64,
    /// From the last meeting.
    pub now: f64,
    /// The volume and the momentum that have left each element, and its neighbour at each side.
    pub lost: &'a mut [Row; 3],
    pub lost_beyond: &'a mut [[Row; 3]; 3],
}

#[inline(always)]
pub fn entries<V: Real, const N: usize>(lanes: Lanes<V>, record: &[Row]) -> [V; N] {
    let mut values = [lanes.zero; N];
    for entry in 0..N {
        values[entry] = lanes.load(&record[entry]);
    }
    values
}

impl ElementKernel for Fluxes<'_> {
    const WIDE: bool = true;

    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (own, geometry, mut lost) = (self.records.block(self.block), self.geometry, [lanes.zero; 3]);
        for index in 0..E::SIDES {
            let far_side = self.records.gather(lanes, &geometry.links[index].sides);
            let depths = lanes.load(&own[index][side::DEPTH]) + far_side.get(side::DEPTH);
            let mut beyond = [lanes.zero; 3];
            if depths.exceeds(0.0).any() {
                let far = self.records.gather(lanes, &geometry.links[index].elements);
                let since = lanes.load(&own[OWN][element::START]).max(far.get(element::START));
                let (time, normal) = ((since + self.now) * 0.5, lanes.load_vec2(&geometry.normals[index]));
                let mut traces = [
                    Trace::at(time, normal, entries(lanes, &own[index]), entries(lanes, &own[OWN])),
                    Trace::at(time, normal, far_side.first(), far.first()),
                ];
                let is_wall = lanes.widen(&geometry.beyond[index]).at_most(lanes.splat(WALL.into()));
                traces[1].water.normal = is_wall.select(-traces[1].water.normal, traces[1].water.normal);
                let rates = outflows(traces, normal, lanes.load(&geometry.lengths[index]), self.gravity);
                let span = -since + self.now;
                for field in 0..=E::DIMENSION {
                    (lost[field], beyond[field]) = (lost[field] + rates[0][field] * span, rates[1][field] * span);
                }
            }
            for field in 0..3 {
                lanes.store(&mut self.lost_beyond[index][field], beyond[field]);
            }
        }
        for field in 0..3 {
            lanes.store(&mut self.lost[field], lost[field]);
        }
    }
}
