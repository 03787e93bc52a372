//! The volume terms of the weak form, and a stage's update from them and the face terms.
//!
//! ```text
//! h:  int (m - h W) . grad phi
//! m:  int m (u - W) . grad phi  -  int g h grad(eta) phi
//! B:  int -B W . grad phi
//! ```

use super::records::{FaceTerm, block_rows, side_row};
use super::state::{BED, H, HU, Scratch, load_column, modes, sized, thin_row};
use super::{Interior, Stage};
use crate::domain::{Frame, Pose, Posed};
use crate::element::{Column, Element, MAX_POINTS};
use crate::simd::{Lanes, Real, Row, Vec2};

pub struct VolumeTerms<'a> {
    pub stage: &'a Stage,
    pub gravity: f64,
    pub pose: Pose<'a>,
    pub state: &'a [Row],
    /// The state that the stage blends in.
    pub old: &'a [Row],
    /// The water that the rates are for.
    pub interior: &'a Interior,
    /// The block's records, after the faces.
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

impl Posed for VolumeTerms<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element, const CURVED: bool>(&mut self, lanes: Lanes<V>) {
        let state = sized::<E>(self.state);
        let axes = self.pose.frame(lanes).axes(E::DIMENSION);
        let blend = self.blend::<V, E>(lanes);
        // `-W` along each reference axis: its value at corner 0, and its two slopes.
        let mut mesh_flow = [[lanes.zero; 3]; 2];
        let moves = self.pose.velocity.is_some();
        if let Some(velocity) = self.pose.velocity {
            let Frame { corner, edges } = Frame::load(lanes, velocity);
            for axis in 0..E::DIMENSION {
                mesh_flow[axis] =
                    [-axes[axis].dot(corner), -axes[axis].dot(edges[0]), -axes[axis].dot(edges[1])];
            }
        }

        // Mass. The water moves at the velocity that the sides use.
        let (depth, velocity) = self.interior.at_points::<V, E>(lanes);
        // On the sphere, `D u` crosses the map, and `h D` weighs the level's gradient.
        let (mut on_map, mut weights) = (velocity, [depth; 2]);
        if CURVED && let Some(stretch) = self.pose.stretch {
            let frame = self.pose.frame(lanes);
            for point in 0..E::VOLUME.count {
                let by = stretch.at(frame.at(E::VOLUME.points[point]).y).array();
                for axis in 0..2 {
                    on_map[axis][point] = velocity[axis][point] * by[axis];
                    weights[axis][point] = depth[point] * by[axis];
                }
            }
        }
        let (mut transport, mut flux) =
            ([[lanes.zero; MAX_POINTS]; 2], [[lanes.zero; MAX_POINTS]; 2]);
        for axis in 0..E::DIMENSION {
            for point in 0..E::VOLUME.count {
                transport[axis][point] =
                    axes[axis].dot(Vec2::new(on_map[0][point], on_map[1][point]));
            }
            flux[axis] = E::LOWER_FROM_VOLUME.times(&product::<V, E>(transport[axis], &depth));
        }
        let mut level = load_column(lanes, &self.interior.depth, E::MODES);
        if moves {
            flux = add_mesh_flux::<V, E>(flux, &level, &mesh_flow);
        }
        self.update::<V, E>(lanes, H, &flux, [lanes.splat(-0.0); MAX_POINTS], &blend);

        // Momentum, carried by `u - W` at the quadrature points.
        if moves {
            for point in 0..E::VOLUME.count {
                let [r, s] = E::VOLUME.points[point];
                for axis in 0..E::DIMENSION {
                    let [base, along_r, along_s] = mesh_flow[axis];
                    let sum = along_r.multiply_add(lanes.splat(r), transport[axis][point] + base);
                    transport[axis][point] = along_s.multiply_add(lanes.splat(s), sum);
                }
            }
        }
        for mode in 1..E::MODES {
            level[mode] = level[mode] + lanes.load(&self.interior.bed[mode]);
        }
        let slopes = [E::DERIVATIVE.0.times(&level), E::DERIVATIVE.1.times(&level)];
        for component in 0..E::DIMENSION {
            // `-g h grad(eta)` vanishes at each point of still water, whatever the rule.
            let pull = [
                axes[0].array()[component] * -self.gravity,
                axes[1].array()[component] * -self.gravity,
            ];
            let mut gradient = [lanes.zero; MAX_POINTS];
            for mode in 0..E::LOWER_MODES {
                gradient[mode] = slopes[0][mode].multiply_add(pull[0], slopes[1][mode] * pull[1]);
            }
            let mut force = E::FROM_VOLUME
                .times(&product::<V, E>(E::LOWER_TO_VOLUME.times(&gradient), &weights[component]));
            if const { E::DEGREE > 1 } {
                force[0] = force[0] + lanes.load(&self.interior.force_covariance[component]);
            }
            let discharge = product::<V, E>(velocity[component], &depth);
            for axis in 0..E::DIMENSION {
                flux[axis] =
                    E::LOWER_FROM_VOLUME.times(&product::<V, E>(transport[axis], &discharge));
            }
            self.update::<V, E>(lanes, HU + component, &flux, force, &blend);
        }
        self.update_bed::<V, E>(lanes, &mesh_flow, &blend);
        lanes.store(&mut self.result[thin_row(E::MODES)], lanes.load(&state[thin_row(E::MODES)]));
    }
}

impl VolumeTerms<'_> {
    /// The areas follow the same stages as the solution: the geometric conservation law, the
    /// paper's (2.26) to (2.28).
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
            old_weight: area * inverse_area * stage.old_weight,
            rate_weight: inverse_area * stage.rate_weight,
            area_rate: rates[0] + rates[1] * (2.0 * stage.rate_time),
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
        let points = E::ALONG_SIDE.count;
        let (records, mut outward) = (&self.fluxes[..block_rows::<E>()], [lanes.zero; MAX_POINTS]);
        for index in 0..E::ON_SIDES.count {
            outward[index] = lanes.load(
                &records[side_row::<E>(
                    index / points,
                    FaceTerm::Flux { point: index % points, field },
                )],
            );
        }
        let mut flux = *flux;
        if const { E::DEGREE > 1 } {
            for axis in 0..E::DIMENSION {
                flux[axis][0] = flux[axis][0] + lanes.load(&self.interior.covariance[axis][field]);
            }
        }
        let rate = E::WEAK_DERIVATIVE.0.multiply_add(&flux[0], rate);
        E::LIFT.multiply_add(&outward, E::WEAK_DERIVATIVE.1.multiply_add(&flux[1], rate))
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
                rate[mode] = now[mode].multiply_add(-blend.area_rate, rate[mode]);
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
        mesh_flow: &[[V; 3]; 2],
        blend: &Blend<V>,
    ) {
        let mut rate = [lanes.zero; MAX_POINTS];
        if self.pose.velocity.is_some() {
            let now = modes::<V, E>(lanes, sized::<E>(self.state), BED);
            for mode in 1..E::MODES {
                rate[mode] = now[mode] * -blend.area_rate;
            }
            let bed = load_column(lanes, &self.interior.bed, E::MODES);
            let flux = add_mesh_flux::<V, E>([[lanes.splat(-0.0); MAX_POINTS]; 2], &bed, mesh_flow);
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
                .multiply_add(blend.old_weight, rate[mode] * blend.rate_weight);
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
fn add_mesh_flux<V: Real, E: Element>(
    mut flux: [Column<V>; 2],
    field: &Column<V>,
    mesh_flow: &[[V; 3]; 2],
) -> [Column<V>; 2] {
    let products = [E::TIMES_COORDINATE.0.times(field), E::TIMES_COORDINATE.1.times(field)];
    for axis in 0..E::DIMENSION {
        for mode in 0..E::LOWER_MODES {
            let mut sum = field[mode].multiply_add(mesh_flow[axis][0], flux[axis][mode]);
            for along in 0..E::DIMENSION {
                sum = products[along][mode].multiply_add(mesh_flow[axis][1 + along], sum);
            }
            flux[axis][mode] = sum;
        }
    }
    flux
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dg::Sample;
    use crate::dg::state::HV;
    use crate::element::ElementKernel;
    use crate::element::Simplex;

    /// Given the exact fluxes on its sides, an element must get the equations' own rates. The
    /// water is `h = 2 + 0.3 x - 0.2 y` at one velocity, over the bed `B = 0.1 x + 0.4 y`.
    fn check<E: Element>() {
        let (gravity, velocity) = (9.81, Vec2::new(0.7, -0.4));
        let (depth_slope, bed_slope) = (Vec2::new(0.3, -0.2), Vec2::new(0.1, 0.4));
        let (lanes, start) =
            (Lanes { zero: 0.0, first: 0 }, [0.2, 0.1, 1.5, 0.3, -0.4, 0.9].map(|x| Row([x; _])));
        let frame = Frame::load(lanes, &start);
        let depth = |point: [f64; 2]| 2.0 + depth_slope.dot(frame.at(point));
        let project =
            |value: &dyn Fn([f64; 2]) -> f64| E::FROM_FINE.times(&E::FINE.points.map(value));
        let per_depth = [1.0, velocity.x, velocity.y];

        let (mut state, mut fluxes): (Scratch, _) = ([Row::ZERO; _], [Row::ZERO; 256]);
        let mut set = |field: usize, modes: Column<f64>| {
            (0..E::MODES).for_each(|mode| state[field * E::MODES + mode].0[0] = modes[mode])
        };
        set(BED, project(&|point| bed_slope.dot(frame.at(point))));
        for field in [H, HU, HV] {
            set(field, project(&|point| per_depth[field] * depth(point)));
            for index in 0..E::ON_SIDES.count {
                let (side, point) = (index / E::ALONG_SIDE.count, index % E::ALONG_SIDE.count);
                let outflow =
                    depth(E::ON_SIDES.points[index]) * velocity.dot(frame.normals(2)[side]);
                fluxes[side_row::<E>(side, FaceTerm::Flux { point, field })].0[0] =
                    per_depth[field] * outflow;
            }
        }
        let (stage, mut result) = (&Stage { rate_weight: 1.0, ..Stage::default() }, [Row::ZERO; _]);
        let mut interior: Interior = bytemuck::Zeroable::zeroed();
        Sample { state: &state, interior: &mut interior }.run::<f64, E>(lanes);
        let pose = Pose { start: &start, velocity: None, time: 0.0, stretch: None };
        VolumeTerms {
            stage,
            gravity,
            pose,
            state: &state,
            old: &state,
            interior: &interior,
            fluxes: &fluxes,
            sources: None,
            result: &mut result,
        }
        .run::<f64, E, false>(lanes);

        let level_slope = depth_slope + bed_slope;
        for (field, slope) in [(H, 0.0), (HU, level_slope.x), (HV, level_slope.y)] {
            let rate = project(&|point| {
                -per_depth[field] * velocity.dot(depth_slope) - gravity * depth(point) * slope
            });
            for mode in 0..E::MODES {
                let row = field * E::MODES + mode;
                approx::assert_abs_diff_eq!(
                    result[row].0[0] - state[row].0[0],
                    rate[mode],
                    epsilon = 1e-12
                );
            }
        }
    }

    #[test]
    fn polynomial_water_gets_the_exact_rates() {
        check::<Simplex<2, 1>>();
        check::<Simplex<2, 2>>();
        check::<Simplex<2, 3>>();
    }
}
