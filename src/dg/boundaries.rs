//! Boundary conditions, as the record that lies beyond each boundary face.

use super::discharge::{self, Section};
use super::records::{FaceTerm, Trace};
use super::state::{BED, H, HU, HV};
use super::undisturbed::{Given, Undisturbed, just_inside};
use crate::Result;
use crate::domain::{BlockAt, MovingMesh};
use crate::element::Rule;
use crate::field::{Field, Ramp};
use crate::parallel::{Comm, Least};
use crate::physics::flux::Side;
use crate::physics::{DRY_DEPTH, outer};
use crate::problem::{Condition, Motion, Problem};
use crate::simd::Vec2;
use crate::sweep::{BoundaryFace, Records};

/// A step may miss this much of a boundary's value, in metres or metres a second.
const MAY_MISS: f64 = 2e-3;

pub struct Boundaries<'a> {
    problem: &'a Problem,
    along: Rule,
    on_sides: Rule,
    /// For each boundary that has one, its discharge over this step.
    discharges: Vec<Ramp>,
    /// For each quadrature point of each face.
    points: Vec<Point>,
}

#[derive(Clone, Copy)]
struct Point {
    /// Of its boundary's discharge, over its quadrature weight: at the step's start, and its rate.
    share: [f64; 2],
    /// Where `undisturbed` was found.
    position: [f64; 2],
    undisturbed: Option<Undisturbed>,
}

impl<'a> Boundaries<'a> {
    pub fn new(problem: &'a Problem, faces: usize) -> Self {
        let (shape, point) =
            (problem.shape, Point { share: [0.0; 2], position: [f64::NAN; 2], undisturbed: None });
        Self {
            problem,
            along: Rule::along_side(shape.dimension, shape.degree),
            on_sides: Rule::sides(shape.dimension, shape.degree),
            discharges: vec![Ramp::default(); problem.boundaries.len()],
            points: vec![point; faces * shape.side_points()],
        }
    }

    fn condition(&self, face: &BoundaryFace) -> &'a Condition {
        &self.problem.boundaries[face.boundary].condition
    }

    #[inline]
    pub fn is_open(&self, face: &BoundaryFace) -> bool {
        !matches!(self.condition(face), Condition::Wall)
    }

    /// Shortens a step until its samples cannot miss a surge in a boundary's values. Collective.
    pub fn resolving_step(
        &self,
        comm: &Comm,
        mesh: &MovingMesh,
        faces: &[BoundaryFace],
        time: f64,
        dt: f64,
    ) -> f64 {
        let changing = |condition: &'a Condition| {
            let fields = match condition {
                Condition::Level(level) | Condition::Wave(level) => [Some(level), None, None],
                Condition::State { h, u, v } => [h, u, v].map(Some),
                _ => [None; 3],
            };
            fields.into_iter().flatten().filter(|field| field.may_hide_changes(dt))
        };
        if !self.problem.boundaries.iter().any(|boundary| changing(&boundary.condition).count() > 0)
        {
            return dt;
        }
        let (mut seen, mut least) = (vec![false; self.problem.boundaries.len()], dt);
        for face in faces {
            let is_new = !std::mem::replace(&mut seen[face.boundary], true);
            for field in changing(self.condition(face)).filter(|f| is_new || f.depends_on_place()) {
                let first = self.on_sides.points[face.side.corner() * self.along.count];
                let point = mesh.to_user(mesh.frame(face.side.element()).at(first));
                least = least.min(field.resolved_span(point, time, dt, MAY_MISS));
            }
        }
        comm.extremes(Least::of(least)).get()
    }

    /// Integrates each discharge over a step, and shares it among its faces on all ranks.
    /// `sections` appends those of a face's points. Collective; an error is every rank's.
    pub fn begin_step(
        &mut self,
        comm: &Comm,
        faces: &[BoundaryFace],
        [time, dt]: [f64; 2],
        mut sections: impl FnMut(&BoundaryFace, &mut Vec<Section>),
    ) -> Result<()> {
        for (index, boundary) in self.problem.boundaries.iter().enumerate() {
            if !matches!(boundary.condition, Condition::Discharge(_) | Condition::Rating(_)) {
                continue;
            }
            let (faces, mut own) = (faces.iter().filter(|face| face.boundary == index), Vec::new());
            faces.clone().for_each(|face| sections(face, &mut own));
            self.discharges[index] = match &boundary.condition {
                Condition::Rating(curve) => Ramp::new(
                    -discharge::rated(comm, &own, curve, self.problem.physics.gravity),
                    0.0,
                    time,
                    dt,
                ),
                Condition::Discharge(total) => total.ramp(time, dt)?,
                _ => continue,
            };
            let shares = discharge::shares(
                comm,
                &own,
                self.discharges[index].mean,
                self.problem.physics.gravity,
            );
            for (face, shares) in faces.zip(shares.chunks(self.along.count)) {
                for (point, [early, late]) in shares.iter().enumerate() {
                    self.points[face.index * self.along.count + point].share =
                        [*early, (late - early) / dt]
                            .map(|share| share / self.along.weights[point]);
                }
            }
        }
        Ok(())
    }

    /// The mean inflow at a point, times the side's length.
    fn discharge(&self, face: &BoundaryFace, point: usize, at: BlockAt) -> f64 {
        let [share, rate] = self.points[face.index * self.along.count + point].share;
        let total = &self.discharges[face.boundary];
        total.at(at.time) * (share + rate * at.elapsed)
            + total.slope * rate * (at.span * at.span / 12.0)
    }

    /// Writes the outer record.
    pub fn write_outer(
        &mut self,
        at: BlockAt,
        face: &BoundaryFace,
        records: Records,
    ) -> Result<()> {
        let (points, inner) = (self.along.count, |entry: Trace| records.get(face.inner, entry));
        let at_middle = Vec2::new(inner(Trace::Normal(0)), inner(Trace::Normal(1)));
        let mut mean_depth = 0.0;
        for point in 0..points {
            let scaled_normal = at.mesh.stretch.map_or(at_middle, |stretch| {
                stretch.along_side(at_middle, inner(Trace::Northing), self.along.points[point][0])
            });
            let length = scaled_normal.length();
            let normal = scaled_normal * length.recip();
            let state = self.outer_state(at, face, records, (normal, length), point)?;
            let velocity = normal * state.normal - normal.right() * state.tangential;
            let values =
                [state.depth, velocity.x, velocity.y, inner(Trace::Value { point, field: BED })];
            for (field, value) in values.into_iter().enumerate() {
                records.set(face.outer, Trace::Value { point: points - 1 - point, field }, value);
            }
            mean_depth += self.along.weights[point] * state.depth;
        }
        let mean_depth = if self.is_open(face) { mean_depth } else { inner(Trace::MeanDepth) };
        records.set(face.outer, Trace::MeanDepth, mean_depth);
        // Across a wall it cancels, and through an open side it passes as it is.
        for entry in [H, HU, HV, BED].map(Trace::Covariance) {
            records.set(
                face.outer,
                entry,
                if self.is_open(face) { -inner(entry) } else { inner(entry) },
            );
        }
        records.set(face.outer, Trace::MeanBed, inner(Trace::MeanBed));
        records.set(face.outer, Trace::MeanOutflow, -inner(Trace::MeanOutflow));
        records.set(face.outer, Trace::Opening, f64::INFINITY);
        Ok(())
    }

    fn outer_state(
        &mut self,
        at: BlockAt,
        face: &BoundaryFace,
        records: Records,
        (normal, length): (Vec2<f64>, f64),
        point: usize,
    ) -> Result<Side<f64>> {
        let (problem, record) = (self.problem, |entry: Trace| records.get(face.inner, entry));
        let (gravity, value) =
            (problem.physics.gravity, |field| record(Trace::Value { point, field }));
        let inner = Side::across(normal, value(H), Vec2::new(value(HU), value(HV)));
        let reference = self.on_sides.points[face.side.corner() * self.along.count + point];
        let frame = || at.pose().lane(face.side.lane());
        let sample = |field: &Field| -> Result<f64> {
            let ([early, late], place) = (at.gauss_times(), at.mesh.to_user(frame().at(reference)));
            let first = field.finite_at(place, early)?;
            Ok(if early < late && field.depends_on_time() {
                0.5 * (first + field.finite_at(place, late)?)
            } else {
                first
            })
        };
        let depth_under = |level: f64| (level - record(Trace::MeanBed) - value(BED)).max(0.0);
        let (condition, dry) =
            (self.condition(face), Side { depth: 0.0, normal: 0.0, tangential: 0.0 });
        let mut undisturbed = || -> Result<Option<Side<f64>>> {
            let (known, frame) = (&mut self.points[face.index * self.along.count + point], frame());
            if known.position != frame.at(reference).array() {
                known.undisturbed =
                    Undisturbed::find(problem, at.mesh, frame, face.side.corner(), reference)?;
                known.position = frame.at(reference).array();
            }
            Ok(known
                .undisturbed
                .map(|water| Side::across(normal, water.height.depth(depth_under), water.velocity)))
        };
        Ok(match condition {
            // Only a prescribed motion can push a wall.
            Condition::Wall if matches!(problem.motion, Motion::Prescribed(_)) => {
                let along = self.along.points[point][0];
                let speed =
                    (1.0 - along) * record(Trace::EndSpeed(0)) + along * record(Trace::EndSpeed(1));
                outer::wall(inner, speed / length)
            }
            Condition::Wall => outer::wall(inner, 0.0),
            Condition::Transmissive => match undisturbed()? {
                Some(water) => outer::far_field(inner, water, gravity),
                None => outer::one_way(inner, record(Trace::MeanOutflow) / length),
            },
            Condition::Level(level) => {
                outer::reservoir(inner, depth_under(sample(level)?), gravity)
            }
            Condition::Wave(level) => {
                outer::incident(depth_under(sample(level)?), undisturbed()?.unwrap_or(dry), gravity)
            }
            Condition::Normal(slope) => {
                let (place, physics) =
                    (just_inside(at.mesh, frame(), reference)[1], &problem.physics);
                let [manning, drag] =
                    [physics.manning.finite_at(place, 0.0)?, physics.drag.finite_at(place, 0.0)?];
                if manning + drag <= 0.0 {
                    return Err(physics.manning.bad_value(
                        place,
                        0.0,
                        "greater than 0 at a \"normal\" boundary",
                    ));
                }
                // `g h slope = (g n^2 / h^(1/3) + drag) u^2`
                let speed = |h: f64| {
                    (gravity * h * slope / (gravity * manning * manning / libm::cbrt(h) + drag))
                        .sqrt()
                };
                outer::uniform(inner, |depth| speed(depth.max(1e-30)), gravity)
            }
            Condition::Discharge(_) | Condition::Rating(_) => {
                outer::carrying(inner, self.discharge(face, point, at) / length, gravity)
                    .unwrap_or(dry)
            }
            Condition::State { h, u, v } => {
                let mut depth = sample(h)?.max(0.0);
                // A depth that is given with the ground may stand for a level.
                if h.depends_on_place() {
                    let water = |point| -> Result<_> {
                        let depth = h.finite_at(point, at.time)?;
                        Ok((problem.bed.finite_at(point, 0.0)? + depth, depth))
                    };
                    let [here, nearby] = just_inside(at.mesh, frame(), reference).map(water);
                    if depth > DRY_DEPTH {
                        depth = Given::evener(here?, nearby?).depth(depth_under).max(0.0);
                    }
                }
                Side::across(normal, depth, Vec2::new(sample(u)?, sample(v)?))
            }
        })
    }

    /// The water that comes in through an open face, in m3/s. A given discharge is made exact,
    /// as far as the element can supply it, and a side with no water beyond lets none in.
    pub fn inflow(&self, at: BlockAt, face: &BoundaryFace, records: Records) -> f64 {
        let mut inflow = 0.0;
        for point in 0..self.along.count {
            let mass = FaceTerm::Flux { point, field: H };
            let mut outward = records.get(face.inner, mass);
            let is_dry_beyond =
                || self.points[face.index * self.along.count + point].undisturbed.is_none();
            match self.condition(face) {
                Condition::Normal(_) => outward = outward.max(0.0),
                Condition::Discharge(_) | Condition::Rating(_) => {
                    outward = (-self.discharge(face, point, at)).min((1.5 * outward).max(0.0))
                }
                Condition::Transmissive if is_dry_beyond() => outward = outward.max(0.0),
                _ => {}
            }
            records.set(face.inner, mass, outward);
            inflow -= self.along.weights[point] * outward;
        }
        inflow
    }
}
