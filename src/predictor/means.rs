//! Means of a prediction over an interval of time. Times are from the start of the block's step.

use super::{covariance, polynomial_rows, term, term_modes, term_row};
use crate::dg::records::{Trace, block_rows, side_row};
use crate::dg::state::{BED, H, HU, HV, mean};
use crate::dg::{Interior, SideSummary, store_column};
use crate::domain::{Frame, Pose, Posed, Stretch};
use crate::element::{Column, Element, ElementKernel, MAX_POINTS};
use crate::simd::{Lanes, Real, Row, Vec2};

/// The means of `t` and `t^2` over an interval, and its variance.
#[derive(Clone, Copy)]
struct Moments<V> {
    time: V,
    square: V,
    variance: V,
}

impl<V: Real> Moments<V> {
    #[inline(always)]
    fn between(from: V, to: f64) -> Self {
        let (time, variance) = ((from + to) * 0.5, (from - to) * (from - to) * (1.0 / 12.0));
        Self { time, square: time.multiply_add(time, variance), variance }
    }

    /// The modes of a field's mean. The bed changes only if the block `moves`.
    #[inline(always)]
    fn modes<E: Element>(
        self,
        lanes: Lanes<V>,
        rows: &[Row],
        field: usize,
        moves: bool,
    ) -> Column<V> {
        let mut sum = term::<V, E>(lanes, rows, 0, field);
        if field != BED || moves {
            for (power, factor) in [(1, self.time), (2, self.square)] {
                let term = term::<V, E>(lanes, rows, power, field);
                for mode in 0..term_modes(E::SHAPE)[power] {
                    sum[mode] = term[mode].multiply_add(factor, sum[mode]);
                }
            }
        }
        sum
    }
}

/// Writes the records of a block's sides, each for its own interval.
pub struct SideMeans<'a> {
    pub state: &'a [Row],
    pub polynomials: &'a [Row],
    pub since: &'a [Row; 3],
    pub until: f64,
    /// At the start of the step.
    pub pose: Pose<'a>,
    pub mesh_moves: bool,
    pub records: &'a mut [Row],
}

impl Posed for SideMeans<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element, const CURVED: bool>(&mut self, lanes: Lanes<V>) {
        let (frame, stretch) = (self.pose.frame(lanes), self.pose.if_curved(CURVED).stretch);
        self.side::<V, E, 0>(lanes, frame, stretch);
        self.side::<V, E, 1>(lanes, frame, stretch);
        if const { E::SIDES == 3 } {
            self.side::<V, E, 2>(lanes, frame, stretch);
        }
    }
}

impl SideMeans<'_> {
    #[inline(always)]
    fn side<V: Real, E: Element, const SIDE: usize>(
        &mut self,
        lanes: Lanes<V>,
        frame: Frame<V>,
        stretch: Option<&Stretch>,
    ) {
        let rows = &self.polynomials[..polynomial_rows(E::SHAPE)];
        let (records, moves) =
            (&mut self.records[..block_rows::<E>()], self.pose.velocity.is_some());
        let (moments, mut means) =
            (Moments::between(lanes.load(&self.since[SIDE]), self.until), [lanes.zero; 4]);
        for field in H..=BED {
            let mut values = [lanes.zero; MAX_POINTS];
            if field != HV || E::DIMENSION == 2 {
                let modes = moments.modes::<E>(lanes, rows, field, moves);
                means[field] = modes[0];
                values = if const { SIDE == 0 } {
                    E::TO_SIDE.0.times(&modes)
                } else if const { SIDE == 1 } {
                    E::TO_SIDE.1.times(&modes)
                } else {
                    E::TO_SIDE.2.times(&modes)
                };
            }
            for point in 0..E::ALONG_SIDE.count {
                lanes.store(
                    &mut records[side_row::<E>(SIDE, Trace::Value { point, field })],
                    values[point],
                );
            }
            if const { E::DEGREE > 1 } {
                let covariance =
                    lanes.load(&rows[covariance::side_row::<E>(SIDE, field)]) * moments.variance;
                lanes
                    .store(&mut records[side_row::<E>(SIDE, Trace::Covariance(field))], covariance);
            }
        }
        let (mut normal, motion) = (
            frame.normals(E::DIMENSION)[SIDE],
            Frame::load(lanes, self.pose.velocity.unwrap_or(&[Row::ZERO; 6])),
        );
        if moves && E::DIMENSION == 2 {
            normal = motion.normals(2)[SIDE].multiply_add(moments.time, normal);
        }
        let mut on_sphere = None;
        if let Some(stretch) = stretch {
            let northing = motion.northing(SIDE).multiply_add(moments.time, frame.northing(SIDE));
            on_sphere = Some((northing, stretch.at(northing)));
        }
        SideSummary {
            on_sphere,
            mean_depth: lanes.load(&rows[term_row::<E>(0, H)]),
            mean_bed: mean::<V, E>(lanes, self.state, BED),
            mean_velocity: Vec2::new(means[HU], means[HV]),
            to_middle: frame.to_side(E::DIMENSION, SIDE),
            motion: self.mesh_moves.then_some(motion.corners()),
            normal,
        }
        .store::<E>(lanes, records, SIDE);
    }
}

/// Fills an [`Interior`] for the whole step.
pub struct InteriorMeans<'a> {
    pub polynomials: &'a [Row],
    pub duration: f64,
    pub moves: bool,
    pub interior: &'a mut Interior,
}

impl ElementKernel for InteriorMeans<'_> {
    const WIDE: bool = true;

    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (rows, interior) =
            (&self.polynomials[..polynomial_rows(E::SHAPE)], &mut *self.interior);
        let moments = Moments::between(lanes.zero, self.duration);
        store_column(
            lanes,
            &mut interior.bed,
            &moments.modes::<E>(lanes, rows, BED, self.moves),
            E::MODES,
        );
        for field in H..HU + E::DIMENSION {
            let modes = moments.modes::<E>(lanes, rows, field, self.moves);
            if field == H {
                store_column(lanes, &mut interior.depth, &modes, E::MODES);
            }
            store_column(
                lanes,
                &mut interior.points[field],
                &E::TO_VOLUME.times(&modes),
                E::VOLUME.count,
            );
        }
        if const { E::DEGREE > 1 } {
            for field in H..=HV {
                let rate = lanes.load(&rows[term_row::<E>(1, field)]);
                lanes.store(
                    &mut interior.spread[field],
                    rate * (self.duration * (1.0_f64 / 12.0).sqrt()),
                );
            }
            for axis in 0..E::DIMENSION {
                for field in H..=BED {
                    let covariance = lanes.load(&rows[covariance::axis_row::<E>(axis, field)]);
                    lanes.store(
                        &mut interior.covariance[axis][field],
                        covariance * moments.variance,
                    );
                }
                let covariance = lanes.load(&rows[covariance::force_row::<E>(axis)]);
                lanes.store(&mut interior.force_covariance[axis], covariance * moments.variance);
            }
        }
    }
}
