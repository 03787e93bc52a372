//! An element's own evolution, from the equations in the frame of the mesh:
//!
//! ```text
//! h_t = -(u - W) . grad h - h div u + rain
//! u_t = -(u - W) . grad u - g grad eta + (wind - friction - rain u) / h + Coriolis
//! B_t = W . grad B
//! ```
//!
//! The rates at the start, and those of the means a third of the way on, give a parabola in time
//! whose mean is that of Heun's third-order method. Thin elements stay as they are.
//!
//! The velocity is the projection of `m / h` from the volume points: an entropy projection. Only that
//! makes the sides' work cancel the volume's where the depth varies inside an element. With the ratio
//! of the traces, eddies over a rough bed grow from round-off.

use super::{covariance, polynomial_rows, rate_modes, term_modes, term_row};
use crate::dg::state::{BED, H, HU, HV, higher_modes, is_thin, level_modes, modes, sized};
use crate::dg::store_column;
use crate::domain::{Frame, Pose, Posed};
use crate::element::{Column, Element, MAX_POINTS, Rule, unrolled};
use crate::forcing::{Drivers, MOST_DRAWN};
use crate::physics::inverse_depth;

use crate::simd::{Lanes, Mask, Real, Row, Vec2};

/// The part of the step at which the second rates, and the forcing, are taken.
pub const LOOK_AHEAD: f64 = 1.0 / 3.0;

pub struct Predict<'a> {
    pub state: &'a [Row],
    /// At the start of the step.
    pub pose: Pose<'a>,
    pub duration: f64,
    pub gravity: f64,
    pub drivers: Option<&'a Drivers<'a>>,
    pub polynomials: &'a mut [Row],
}

/// The depth and the velocity at a point, or their rates.
type Values<V> = [V; 3];
/// Along each reference axis, the derivatives of those and of the level.
type Slopes<V> = [[V; 4]; 2];

/// An element at one time.
#[derive(Clone, Copy)]
struct Geometry<V> {
    /// Minus the gradients of the reference coordinates.
    axes: [Vec2<V>; 2],
    inverse_area: V,
}

impl<V: Real> Geometry<V> {
    #[inline(always)]
    fn of<E: Element>(frame: Frame<V>) -> Self {
        let (inverse_area, axes) = (frame.area(E::DIMENSION).inverse(), frame.axes(E::DIMENSION));
        Self { axes: [axes[0] * -inverse_area, axes[1] * -inverse_area], inverse_area }
    }

    /// In true metres, where the map has this stretch.
    #[inline(always)]
    fn stretched(self, by: Vec2<V>) -> Self {
        Self { axes: [self.axes[0].stretched(by), self.axes[1].stretched(by)], ..self }
    }

    /// Of the depth, the velocity and the bed, with no forcing, where the mesh moves at `mesh`.
    #[inline(always)]
    fn rates<E: Element>(
        self,
        [h, u, v]: Values<V>,
        slopes: &Slopes<V>,
        mesh: Option<Vec2<V>>,
        gravity: f64,
    ) -> [V; 4] {
        let (mut rates, mut convergence) = ([h.splat(-0.0); 4], h.splat(-0.0));
        for axis in 0..E::DIMENSION {
            let (along, slopes) = (self.axes[axis].array(), slopes[axis]);
            let mut transport =
                if E::DIMENSION == 1 { along[0] * u } else { self.axes[axis].dot(Vec2::new(u, v)) };
            if let Some(mesh) = mesh {
                let past = self.axes[axis].dot(mesh);
                (transport, rates[BED]) =
                    (transport - past, past.multiply_add(slopes[H] - slopes[3], rates[BED]));
            }
            rates[H] = transport.multiply_add(slopes[H], rates[H]);
            for component in 0..E::DIMENSION {
                let rate = transport.multiply_add(slopes[HU + component], rates[HU + component]);
                rates[HU + component] = (along[component] * gravity).multiply_add(slopes[3], rate);
                convergence = along[component].multiply_add(slopes[HU + component], convergence);
            }
        }
        rates[H] = h.multiply_add(convergence, rates[H]);
        rates
    }
}

/// For each axis, the modes of the derivatives of four fields.
#[inline(always)]
fn derivatives<V: Real, E: Element>(fields: &[Column<V>; 4]) -> [[Column<V>; 4]; 2] {
    let mut all = [*fields; 2];
    for field in 0..4 {
        (all[0][field], all[1][field]) =
            (E::DERIVATIVE.0.times(&fields[field]), E::DERIVATIVE.1.times(&fields[field]));
    }
    all
}

#[inline(always)]
fn pick<V: Real>([r, s]: &[[Column<V>; 4]; 2], i: usize) -> Slopes<V> {
    [[r[0][i], r[1][i], r[2][i], r[3][i]], [s[0][i], s[1][i], s[2][i], s[3][i]]]
}

impl Posed for Predict<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element, const CURVED: bool>(&mut self, lanes: Lanes<V>) {
        let Self { duration, gravity, drivers, .. } = *self;
        let pose = self.pose.if_curved(CURVED);
        let (state, none) = (sized::<E>(self.state), [lanes.zero; MAX_POINTS]);
        let rows = &mut self.polynomials[..polynomial_rows(E::SHAPE)];
        let mut now =
            [modes::<V, E>(lanes, state, H), none, none, higher_modes::<V, E>(lanes, state, BED)];
        let (mut points, mut inverse) = ([E::TO_VOLUME.times(&now[H]), none, none], none);
        for point in 0..E::VOLUME.count {
            inverse[point] = inverse_depth(points[H][point]);
        }
        for field in HU..HU + E::DIMENSION {
            points[field] = E::TO_VOLUME.times(&modes::<V, E>(lanes, state, field));
            for point in 0..E::VOLUME.count {
                points[field][point] = points[field][point] * inverse[point];
            }
            now[field] = E::FROM_VOLUME.times(&points[field]);
        }
        for field in H..=BED {
            store_column(lanes, &mut rows[term_row::<E>(0, field)..], &now[field], E::MODES);
        }
        let thin = is_thin::<V, E>(lanes, state);
        if thin.all() {
            for row in &mut rows[term_row::<E>(1, H)..] {
                lanes.store(row, lanes.zero);
            }
            return;
        }

        // The first derivative in time, from the volume points.
        now[3] = level_modes::<V, E>(lanes, state);
        let frame = pose.frame(lanes);
        let (slopes, geometry) = (derivatives::<V, E>(&now), Geometry::of::<E>(frame));
        let mut at_points = slopes;
        for field in 0..4 {
            at_points[0][field] = E::LOWER_TO_VOLUME.times(&slopes[0][field]);
            at_points[1][field] = E::LOWER_TO_VOLUME.times(&slopes[1][field]);
        }
        let (moves, motion) =
            (pose.velocity.is_some(), Frame::load(lanes, pose.velocity.unwrap_or(&[Row::ZERO; 6])));
        let mut rates = [none; 4];
        unrolled!(POINT in [0 1 2 3 4 5 6 7 8 9 10 11] => if const { POINT < E::VOLUME.count } {
            let values = [points[H][POINT], points[HU][POINT], points[HV][POINT]];
            let mut mesh = if moves { Some(motion.at(E::VOLUME.points[POINT])) } else { None };
            let mut geometry = geometry;
            if let Some(stretch) = pose.stretch {
                let by = stretch.at(frame.at(E::VOLUME.points[POINT]).y);
                geometry = geometry.stretched(by);
                if let Some(mesh) = &mut mesh {
                    *mesh = mesh.unstretched(by);
                }
            }
            [rates[H][POINT], rates[HU][POINT], rates[HV][POINT], rates[BED][POINT]] =
                geometry.rates::<E>(values, &pick(&at_points, POINT), mesh, gravity);
        });
        if let Some(drivers) = drivers {
            // A loop over copies, which leaves all else in registers.
            let mut copies = [[lanes.zero; 6]; MAX_POINTS];
            for point in 0..E::VOLUME.count {
                for field in H..=HV {
                    (copies[point][field], copies[point][3 + field]) =
                        (points[field][point], rates[field][point]);
                }
            }
            for (point, [h, u, v, rates @ ..]) in copies[..E::VOLUME.count].iter_mut().enumerate() {
                add_forcing(
                    lanes,
                    (drivers, point),
                    [*h, *u, *v],
                    geometry,
                    [gravity, duration],
                    rates,
                );
            }
            for point in 0..E::VOLUME.count {
                for field in H..=HV {
                    rates[field][point] = copies[point][3 + field];
                }
            }
        }
        let mut first = [none; 4];
        for field in H..=BED {
            let modes = rate_modes::<V, E>(&rates[field]);
            for mode in 0..term_modes(E::SHAPE)[1] {
                first[field][mode] = thin.select(lanes.zero, modes[mode]);
            }
            store_column(
                lanes,
                &mut rows[term_row::<E>(1, field)..],
                &first[field],
                term_modes(E::SHAPE)[1],
            );
        }

        // Half the second, from the means. At degree 1 only the sources need it.
        let mut second = [[lanes.zero; 4]; 3];
        if E::DEGREE > 1 || drivers.is_some_and(Drivers::has_sources) {
            for mode in 1..term_modes(E::SHAPE)[1] {
                first[3][mode] = first[H][mode] + first[BED][mode];
            }
            let (mut geometry, mut motion) = (geometry, motion);
            if pose.stretch.is_some() {
                let frames = pose.true_frames(lanes);
                (geometry, motion) = (Geometry::of::<E>(frames[0]), frames[1]);
            }
            let (ahead, changes) = (LOOK_AHEAD * duration, derivatives::<V, E>(&first));
            let mesh = if moves {
                Some(motion.at(const { Rule::centre(E::DIMENSION).points[0] }))
            } else {
                None
            };
            let values = [now[H][0], now[HU][0], now[HV][0]];
            let (mut later, mut later_slopes) = (values, pick(&slopes, 0));
            for field in 0..4 {
                if field < 3 {
                    later[field] = first[field][0].scale_add(ahead, values[field]);
                }
                for axis in 0..E::DIMENSION {
                    later_slopes[axis][field] =
                        changes[axis][field][0].scale_add(ahead, later_slopes[axis][field]);
                }
            }
            let moved = if moves {
                Geometry::of::<E>(Pose { time: pose.time + ahead, ..pose }.true_frames(lanes)[0])
            } else {
                geometry
            };
            let mut early = geometry.rates::<E>(values, &pick(&slopes, 0), mesh, gravity);
            let mut late = moved.rates::<E>(later, &later_slopes, mesh, gravity);
            if let Some(drivers) = drivers {
                add_forcing(lanes, (drivers, 0), values, geometry, [gravity, duration], &mut early);
                add_forcing(lanes, (drivers, 0), later, moved, [gravity, duration], &mut late);
            }
            for field in H..=BED {
                second[0][field] = (late[field] - early[field]) * ahead.recip();
            }
            for mode in 1..term_modes(E::SHAPE)[2] {
                second[mode] = geometry.rates::<E>(values, &pick(&changes, mode), mesh, gravity);
            }
        }
        for mode in 0..term_modes(E::SHAPE)[2] {
            for field in H..=BED {
                lanes.store(
                    &mut rows[term_row::<E>(2, field) + mode],
                    thin.select(lanes.zero, second[mode][field] * 0.5),
                );
            }
        }
        if const { E::DEGREE > 1 } {
            covariance::find::<V, E>(lanes, pose, gravity, rows);
        }
    }
}

/// At a volume point. Where the drag is stiff, the whole rate is scaled down, so that the step just
/// reaches its balance, which moves with the depth as in a kinematic wave: `u ~ h^(2/3)`.
#[inline(always)]
fn add_forcing<V: Real>(
    lanes: Lanes<V>,
    (drivers, point): (&Drivers, usize),
    [depth, u, v]: Values<V>,
    geometry: Geometry<V>,
    [gravity, duration]: [f64; 2],
    rates: &mut [V],
) {
    let (depth, velocity) = (depth.at_least(0.0), Vec2::new(u, v));
    let (mut rate, mut drag) = (Vec2::new(rates[HU], rates[HV]), lanes.zero);
    if let Some(roughness) = drivers.roughness {
        let root = depth.at_least(1e-30).inverse_cbrt();
        let coefficient = roughness.load(lanes, gravity).coefficient(depth, root);
        drag = coefficient * velocity.length() * (root * root) * (root * root);
    }
    if drivers.has_sources() {
        let acting = drivers.at_point(lanes, point);
        let rain = lanes.load(drivers.inflow).multiply_add(geometry.inverse_area, acting.rain);
        let inverse = inverse_depth(depth);
        let drawn = (lanes.load(drivers.outflow) * geometry.inverse_area)
            .min(depth * (MOST_DRAWN / duration));
        (rates[H], drag) = (rates[H] + (rain - drawn), rain.multiply_add(inverse, drag));
        rate = velocity.right().multiply_add(acting.coriolis, rate);
        if drivers.has_wind() {
            rate = drivers.wind_stress(acting.wind, depth).multiply_add(inverse, rate);
        }
        if drivers.has_ocean_terms() {
            let terms = drivers.ocean_terms(lanes, point);
            rates[H] = depth.multiply_add(terms.convergence(velocity), rates[H]);
            (rate, drag) = (rate + terms.acceleration(velocity), drag + terms.linear_drag);
        }
    }
    let kept = (drag * (2.0 * duration)).at_least(1.0).inverse();
    rate = velocity.multiply_add(-drag, rate) * kept;
    if kept.below(lanes.splat(1.0)).any() {
        let growth =
            (rates[H] * inverse_depth(depth)).at_least(-1.0 / duration).capped(1.0 / duration);
        rate = velocity.multiply_add((-kept + 1.0) * growth * (2.0 / 3.0), rate);
    }
    (rates[HU], rates[HV]) = (rate.x, rate.y);
}
