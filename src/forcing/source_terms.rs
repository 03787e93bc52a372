//! The source integrals `int phi S` of all [`Drivers`] but friction.

use super::Drivers;
use crate::dg::Interior;
use crate::dg::state::{H, HU, HV, Scratch, store_modes};
use crate::domain::Pose;
use crate::element::{Element, ElementKernel, MAX_POINTS};
use crate::simd::{Lanes, Real, Vec2};

pub struct SourceTerms<'a> {
    pub interior: &'a Interior,
    pub pose: Pose<'a>,
    pub drivers: &'a Drivers<'a>,
    pub rates: &'a mut Scratch,
}

impl ElementKernel for SourceTerms<'_> {
    const WIDE: bool = true;

    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (area, drivers) = (self.pose.frame(lanes).area(E::DIMENSION), self.drivers);
        let mut values = [[lanes.zero; MAX_POINTS]; 3];
        let (depth, [u, v]) = self.interior.at_points::<V, E>(lanes);
        let inflow = lanes.load(drivers.inflow);
        for point in 0..E::VOLUME.count {
            let (acting, velocity) =
                (drivers.at_point(lanes, point), Vec2::new(u[point], v[point]));
            let depth = depth[point].at_least(0.0);
            let mut force = velocity.right() * (depth * acting.coriolis);
            if drivers.has_wind() {
                force = force + drivers.wind_stress(acting.wind, depth);
            }
            if drivers.has_ocean_terms() {
                let terms = drivers.ocean_terms(lanes, point);
                force = (terms.acceleration(velocity) - velocity * terms.linear_drag)
                    .multiply_add(depth, force);
            }
            values[H][point] = (acting.rain * area + inflow).at_least(0.0);
            (values[HU][point], values[HV][point]) = (force.x * area, force.y * area);
        }
        for field in [H, HU, HV] {
            store_modes::<V, E>(lanes, self.rates, field, &E::FROM_VOLUME.times(&values[field]));
        }
    }
}
