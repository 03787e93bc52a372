//! The volume kernel: an element's rates from its own polynomials and its sides' fluxes, and
//! the Runge-Kutta update.

use super::engine::ElementKernel;
use super::runge_kutta::Stage;
use super::state::{BED, H, HU, HV, Scratch, higher_modes, level_modes, load_column, modes, sized};
use super::traces::{point_row, record_rows};
use crate::element::{Column, Element, MAX_POINTS};
use crate::moving_mesh::{Frame, Pose};
use crate::physics::inverse_depth;
use crate::simd::{Lanes, Real, Row, Vec2};

pub struct Advance<'a> {
    pub stage: &'a Stage,
    pub gravity: f64,
    pub pose: Pose<'a>,
    pub state: &'a [Row],
    /// The state that the stage blends in.
    pub old: &'a [Row],
    pub fluxes: &'a [Row],
    /// Rates of the modes of `h`, `hu` and `hv`, times the area.
    pub sources: Option<&'a Scratch>,
    pub result: &'a mut Scratch,
}

/// `new = q + old_weight (q_old - q) + rate_weight (rate - area_rate q)`. As an increment, the
/// update leaves a constant exactly constant.
struct Blend<V> {
    old_weight: V,
    rate_weight: V,
    area_rate: V,
}

impl ElementKernel for Advance<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let state = sized::<E>(self.state);
        let axes = self.pose.frame(lanes).axes(E::DIMENSION);
        let blend = self.blend::<V, E>(lanes);
        // The mesh's velocity against each axis: at corner 0, and its slopes.
        let mut drift = [[lanes.zero; 3]; 2];
        let moves = self.pose.velocity.is_some();
        if let Some(velocity) = self.pose.velocity {
            let Frame { corner, edges } = Frame::load(lanes, velocity);
            for axis in 0..E::DIMENSION {
                drift[axis] =
                    [-axes[axis].dot(corner), -axes[axis].dot(edges[0]), -axes[axis].dot(edges[1])];
            }
        }

        let depth = modes::<V, E>(lanes, state, H);
        let discharge = [modes::<V, E>(lanes, state, HU), modes::<V, E>(lanes, state, HV)];
        let mut flux = [[lanes.zero; MAX_POINTS]; 2];
        for axis in 0..E::DIMENSION {
            for mode in 0..E::LOWER_MODES {
                flux[axis][mode] =
                    axes[axis].dot(Vec2::new(discharge[0][mode], discharge[1][mode]));
            }
        }
        if moves {
            flux = add_drift::<V, E>(flux, &depth, &drift);
        }
        self.update::<V, E>(lanes, H, &flux, [lanes.splat(-0.0); MAX_POINTS], &blend);

        let depth = E::TO_VOLUME.times(&depth);
        let discharge = [E::TO_VOLUME.times(&discharge[0]), E::TO_VOLUME.times(&discharge[1])];
        let mut carrier = [[lanes.zero; MAX_POINTS]; 2];
        for point in 0..E::VOLUME.count {
            let velocity =
                Vec2::new(discharge[0][point], discharge[1][point]) * inverse_depth(depth[point]);
            for axis in 0..E::DIMENSION {
                carrier[axis][point] = axes[axis].dot(velocity);
            }
        }
        if moves {
            for point in 0..E::VOLUME.count {
                let [r, s] = E::VOLUME.points[point];
                for axis in 0..E::DIMENSION {
                    let [base, along_r, along_s] = drift[axis];
                    let sum = along_r.times_plus(lanes.splat(r), carrier[axis][point] + base);
                    carrier[axis][point] = along_s.times_plus(lanes.splat(s), sum);
                }
            }
        }
        let level = level_modes::<V, E>(lanes, state);
        let slopes = [E::DERIVATIVE.0.times(&level), E::DERIVATIVE.1.times(&level)];
        for component in 0..E::DIMENSION {
            // `-g h grad(eta)` vanishes at each point of still water, whatever the rule.
            let pull = [
                axes[0].array()[component] * -self.gravity,
                axes[1].array()[component] * -self.gravity,
            ];
            let mut gradient = [lanes.zero; MAX_POINTS];
            for mode in 0..E::LOWER_MODES {
                gradient[mode] = slopes[0][mode].times_plus(pull[0], slopes[1][mode] * pull[1]);
            }
            let force =
                E::FROM_VOLUME.times(&product::<V, E>(E::LOWER_TO_VOLUME.times(&gradient), &depth));
            for axis in 0..E::DIMENSION {
                flux[axis] = E::LOWER_FROM_VOLUME
                    .times(&product::<V, E>(carrier[axis], &discharge[component]));
            }
            self.update::<V, E>(lanes, HU + component, &flux, force, &blend);
        }
        self.update_bed::<V, E>(lanes, &drift, &blend);
    }
}

impl Advance<'_> {
    /// The areas follow the same stages as the solution: the geometric conservation law.
    #[inline(always)]
    fn blend<V: Real, E: Element>(&self, lanes: Lanes<V>) -> Blend<V> {
        let (stage, start) = (self.stage, Frame::load(lanes, self.pose.start));
        let area = start.area(E::DIMENSION);
        let mut rates = [lanes.zero; 2];
        if let Some(velocity) = self.pose.velocity {
            rates = start.area_rates(Frame::load(lanes, velocity), E::DIMENSION);
        }
        let inverse_area = stage.after.area(area, rates).inverse();
        Blend {
            old_weight: stage.old_clock.area(area, rates) * inverse_area * stage.old_weight,
            rate_weight: inverse_area * stage.rate_weight,
            area_rate: rates[0] + rates[1] * (2.0 * stage.before.time),
        }
    }

    /// Adds the weak divergence of `flux` and the sides' fluxes to `rate`.
    #[inline(always)]
    fn add_fluxes<V: Real, E: Element>(
        &self,
        lanes: Lanes<V>,
        field: usize,
        flux: &[Column<V>; 2],
        rate: Column<V>,
    ) -> Column<V> {
        let (points, rows) = (E::ALONG_SIDE.count, record_rows(E::ALONG_SIDE.count));
        let (records, mut outward) = (&self.fluxes[..E::SIDES * rows], [lanes.zero; MAX_POINTS]);
        for index in 0..E::ON_SIDES.count {
            outward[index] =
                lanes.load(&records[index / points * rows + point_row(index % points, field)]);
        }
        let rate = E::WEAK_DERIVATIVE.0.times_plus(&flux[0], rate);
        E::LIFT.times_plus(&outward, E::WEAK_DERIVATIVE.1.times_plus(&flux[1], rate))
    }

    #[inline(always)]
    fn update<V: Real, E: Element>(
        &mut self,
        lanes: Lanes<V>,
        field: usize,
        flux: &[Column<V>; 2],
        rate: Column<V>,
        blend: &Blend<V>,
    ) {
        let mut rate = self.add_fluxes::<V, E>(lanes, field, flux, rate);
        if let Some(sources) = self.sources {
            let source = load_column(lanes, &sources[field * E::MODES..], E::MODES);
            for mode in 0..E::MODES {
                rate[mode] = rate[mode] + source[mode];
            }
        }
        if self.pose.velocity.is_some() {
            let now = modes::<V, E>(lanes, sized::<E>(self.state), field);
            for mode in 0..E::MODES {
                rate[mode] = now[mode].times_plus(-blend.area_rate, rate[mode]);
            }
        }
        self.store::<V, E>(lanes, field, &rate, blend);
    }

    /// The bed is carried by the mesh's motion alone. Its mean is left out of the rates, where
    /// it would cancel.
    #[inline(always)]
    fn update_bed<V: Real, E: Element>(
        &mut self,
        lanes: Lanes<V>,
        drift: &[[V; 3]; 2],
        blend: &Blend<V>,
    ) {
        let mut rate = [lanes.zero; MAX_POINTS];
        if self.pose.velocity.is_some() {
            let bed = higher_modes::<V, E>(lanes, sized::<E>(self.state), BED);
            for mode in 1..E::MODES {
                rate[mode] = bed[mode] * -blend.area_rate;
            }
            let flux = add_drift::<V, E>([[lanes.splat(-0.0); MAX_POINTS]; 2], &bed, drift);
            rate = self.add_fluxes::<V, E>(lanes, BED, &flux, rate);
        }
        self.store::<V, E>(lanes, BED, &rate, blend);
    }

    #[inline(always)]
    fn store<V: Real, E: Element>(
        &mut self,
        lanes: Lanes<V>,
        field: usize,
        rate: &Column<V>,
        blend: &Blend<V>,
    ) {
        let (state, old) = (sized::<E>(self.state), sized::<E>(self.old));
        for mode in 0..E::MODES {
            let row = field * E::MODES + mode;
            let now = lanes.load(&state[row]);
            let change = (lanes.load(&old[row]) - now)
                .times_plus(blend.old_weight, rate[mode] * blend.rate_weight);
            lanes.store(&mut self.result[row], now + change);
        }
    }
}

#[inline(always)]
fn product<V: Real, E: Element>(mut first: Column<V>, second: &Column<V>) -> Column<V> {
    for point in 0..E::VOLUME.count {
        first[point] = first[point] * second[point];
    }
    first
}

/// Adds the flux of `field` past the moving mesh. The velocity is linear, so this is exact.
#[inline(always)]
fn add_drift<V: Real, E: Element>(
    mut flux: [Column<V>; 2],
    field: &Column<V>,
    drift: &[[V; 3]; 2],
) -> [Column<V>; 2] {
    let moments = [E::MOMENT.0.times(field), E::MOMENT.1.times(field)];
    for axis in 0..E::DIMENSION {
        for mode in 0..E::LOWER_MODES {
            let mut sum = field[mode].times_plus(drift[axis][0], flux[axis][mode]);
            for along in 0..E::DIMENSION {
                sum = moments[along][mode].times_plus(drift[axis][1 + along], sum);
            }
            flux[axis][mode] = sum;
        }
    }
    flux
}
