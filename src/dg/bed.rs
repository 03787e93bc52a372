//! The true bed, projected on the elements.
//!
//! A moving element *carries* its bed with the flow's own scheme, which keeps both the volume
//! and the level exact, until a restoration brings the true bed back.

use super::state::{load_column, variance};
use crate::Result;
use crate::domain::{MovingMesh, Pose};
use crate::domain::{PointRows, Points};
use crate::element::{Column, Element, MAX_POINTS, Rule};
use crate::element::{ElementKernel, Engine};
use crate::field::Field;
use crate::physics::DRY_DEPTH;
use crate::simd::{Lanes, Mask, Real, Row};

/// A lip on a projected cliff matters if it is more than this part of the depth.
const LIP: f64 = 1e-3;

pub struct Bed<'a> {
    field: &'a Field,
    /// At which the field is read.
    pub time: f64,
    engine: Engine,
    fine: Rule,
    /// The side points, drawn in a little so that none falls off the terrain.
    near_sides: Rule,
    modes: Vec<Row>,
    /// For each block, 1 in the lanes that have moved since the last restoration.
    pub carried: Vec<Row>,
    pub relief: Vec<Relief>,
}

/// What the true ground under a block has that its projection lacks. NaN until it is surveyed.
#[derive(Clone, Copy)]
pub struct Relief {
    /// The ground's highest point.
    pub summit: Row,
    /// How far the ground rises above the projection.
    pub roughness: Row,
}

impl Relief {
    pub const UNKNOWN: Self = Self { summit: Row([f64::NAN; _]), roughness: Row([f64::NAN; _]) };
}

/// The higher modes of the bed that an element should lie on.
#[inline(always)]
pub fn shape<V: Real, E: Element>(
    lanes: Lanes<V>,
    own: &[Row],
    projected: &[Row],
    carried: &Row,
) -> Column<V> {
    let (is_carried, mut shape) = (lanes.load(carried).exceeds(0.0), [lanes.zero; MAX_POINTS]);
    let (own, projected) = (&own[..E::MODES], &projected[..E::MODES]);
    for mode in 1..E::MODES {
        shape[mode] = is_carried.select(lanes.load(&own[mode]), lanes.load(&projected[mode]));
    }
    shape
}

impl<'a> Bed<'a> {
    pub fn new(field: &'a Field, engine: Engine, blocks: usize) -> Self {
        let dimension = engine.shape.dimension;
        let mut near_sides = Rule::sides(dimension, engine.shape.degree.max(1));
        for point in &mut near_sides.points {
            point[..dimension].iter_mut().for_each(|r| *r += 1e-6 * (1.0 / 3.0 - *r));
        }
        let modes = vec![Row::ZERO; blocks * engine.shape.modes()];
        Self {
            field,
            time: 0.0,
            engine,
            fine: Rule::fine(dimension),
            near_sides,
            modes,
            carried: vec![Row::ZERO; blocks],
            relief: vec![Relief::UNKNOWN; blocks],
        }
    }

    #[inline]
    pub fn modes(&self, block: usize) -> &[Row] {
        let count = self.engine.shape.modes();
        &self.modes[block * count..][..count]
    }

    pub fn modes_mut(&mut self, block: usize) -> &mut [Row] {
        let count = self.engine.shape.modes();
        &mut self.modes[block * count..][..count]
    }

    /// Projects the bed on a block. With the water's `depth`, a projection that overshoots a
    /// rough bed is scaled back, or its lip would hold water back; and the relief is estimated from
    /// the same points.
    pub fn project(
        &self,
        mesh: &MovingMesh,
        pose: Pose,
        depth: Option<&Row>,
    ) -> Result<(PointRows, Relief)> {
        let [mut values, mut modes] = [[Row::ZERO; MAX_POINTS]; 2];
        Points::new(mesh, pose, &self.fine.points[..self.fine.count]).evaluate(
            self.field,
            self.time,
            &mut values,
        )?;
        let mut project = Project {
            values: &values,
            depth,
            modes: &mut modes,
            rough: Row::ZERO,
            relief: Relief::UNKNOWN,
        };
        self.engine.run(&mut project);
        let Project { rough, relief, .. } = project;
        if !rough.is_zero() {
            let mut on_sides = [Row::ZERO; MAX_POINTS];
            let points = Points::new(mesh, pose, &self.near_sides.points[..self.near_sides.count]);
            points.evaluate(self.field, self.time, &mut on_sides)?;
            self.engine.run(&mut Clip {
                values: &values,
                on_sides: &on_sides,
                rough: &rough,
                modes: &mut modes,
            });
        }
        Ok((modes, relief))
    }

    /// The modes of what a field gains between two times.
    pub fn change_of(
        &self,
        field: &Field,
        mesh: &MovingMesh,
        block: usize,
        [from, to]: [f64; 2],
    ) -> Result<PointRows> {
        let [mut early, mut values, mut modes] = [[Row::ZERO; MAX_POINTS]; 3];
        let points = Points::new(mesh, mesh.pose(block, 0.0), &self.fine.points[..self.fine.count]);
        points.evaluate(field, from, &mut early)?;
        points.evaluate(field, to, &mut values)?;
        Row::flat_mut(&mut values)
            .iter_mut()
            .zip(Row::flat(&early))
            .for_each(|(late, early)| *late -= early);
        let (rough, relief) = (Row::ZERO, Relief::UNKNOWN);
        self.engine.run(&mut Project {
            values: &values,
            depth: None,
            modes: &mut modes,
            rough,
            relief,
        });
        Ok(modes)
    }

    /// Projects the bed on a block, and keeps the result.
    pub fn renew(
        &mut self,
        mesh: &MovingMesh,
        block: usize,
        pose: Pose,
        depth: Option<&Row>,
    ) -> Result<()> {
        let ((projected, relief), count) =
            (self.project(mesh, pose, depth)?, self.engine.shape.modes());
        self.modes_mut(block).copy_from_slice(&projected[..count]);
        self.relief[block] = relief;
        Ok(())
    }
}

struct Project<'a> {
    values: &'a PointRows,
    depth: Option<&'a Row>,
    modes: &'a mut PointRows,
    /// 1 where the projection misses the values by enough to matter.
    rough: Row,
    relief: Relief,
}

impl ElementKernel for Project<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        // Measured from one of its values, a flat bed projects exactly.
        let mut values = load_column(lanes, self.values, E::FINE.count);
        let (base, mut square, mut highest) = (values[0], lanes.zero, lanes.zero);
        for point in 0..E::FINE.count {
            values[point] = values[point] - base;
            highest = highest.max(values[point]);
            square = (values[point] * E::FINE.weights[point]).multiply_add(values[point], square);
        }
        let mut modes = E::FROM_FINE.times(&values);
        if let Some(depth) = self.depth {
            let (spread, tolerance) =
                (variance::<V, E>(&modes), (lanes.load(depth) * LIP).at_least(DRY_DEPTH));
            let missed = square - modes[0] * modes[0] - spread;
            let rough = (spread * 1e-4).max(tolerance * tolerance).below(missed);
            lanes.store(&mut self.rough, rough.select(lanes.splat(1.0), lanes.zero));
            for &corner in &E::TO_CORNERS.times(&modes)[..E::SIDES] {
                highest = highest.max(rough.select(highest, corner));
            }
            lanes.store(&mut self.relief.summit, highest + base);
            lanes.store(&mut self.relief.roughness, missed.at_least(0.0).sqrt() * 2.0);
        }
        modes[0] = modes[0] + base;
        for mode in 0..E::MODES {
            lanes.store(&mut self.modes[mode], modes[mode]);
        }
    }
}

/// Scales the higher modes until the side points lie within the range of the true values.
struct Clip<'a> {
    values: &'a PointRows,
    on_sides: &'a PointRows,
    rough: &'a Row,
    modes: &'a mut PointRows,
}

impl ElementKernel for Clip<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let mut modes = load_column(lanes, self.modes, E::MODES);
        let mean = std::mem::replace(&mut modes[0], lanes.zero);
        let (mut room, mut reach) = ([lanes.zero; 2], [lanes.splat(1e-100); 2]);
        for rows in [&self.values[..E::FINE.count], &self.on_sides[..E::ON_SIDES.count]] {
            for row in rows {
                room = [room[0].max(mean - lanes.load(row)), room[1].max(lanes.load(row) - mean)];
            }
        }
        for &value in &E::TO_SIDES.times(&modes)[..E::ON_SIDES.count] {
            reach = [reach[0].max(-value), reach[1].max(value)];
        }
        let scale = (room[0] / reach[0]).min(room[1] / reach[1]).capped(1.0);
        let scale = lanes.load(self.rough).exceeds(0.0).select(scale, lanes.splat(1.0));
        for mode in 1..E::MODES {
            lanes.store(&mut self.modes[mode], modes[mode] * scale);
        }
    }
}
