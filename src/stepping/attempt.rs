//! One try at a step: from a meeting of all blocks to the next.

use bytemuck::{Pod, Zeroable};

use super::cfl::StableStep;
use super::one_step::OneStep;
use super::operator::Operator;
use super::right_hand_side::{LimitSlopes, RightHandSide};
use super::runge_kutta::{self, RungeKuttaStage};
use super::step_limits::StepLimits;
use super::view::Witness;
use crate::dg::records::Trace;
use crate::dg::state::{BED, H, HU, HV};
use crate::dg::{FluxSettings, Section, Stage, Traces, records};
use crate::domain::{BlockAt, MovingMesh};
use crate::element::Rule;
use crate::forcing::Soil;
use crate::parallel::{Any, Least};
use crate::predictor::Predictions;
use crate::problem::{Integrator, Limiter, Motion, Stepping};
use crate::simd::{BLOCK, Row, Vec2};
use crate::subgrid::INSTANT;
use crate::sweep::{BoundaryFace, Connections, Entry, Record, Span, Sweep, TICKS, Timetable, Wish};

/// A step is taken again if it was this many times too long for the water that it made.
pub const TOO_LONG: f64 = 1.5;
/// A block halves its step between meetings only once that is this many times its stable one.
const SLACK: f64 = 1.03;

/// The step to try.
#[derive(Clone, Copy)]
pub struct Attempt {
    pub time: f64,
    pub dt: f64,
    /// For the Lax-Friedrichs flux.
    pub global_speed: f64,

    pub stop: bool,
}

/// What the ranks make of an attempt so far, in one reduction.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Verdict {
    /// Once it has reached its end.
    pub limits: StepLimits,
    next_tick: Least,
    /// The shortest step that made a mean depth negative, or a number not finite.
    pub broken: Least,
    /// What a block should have taken instead of a step that was too long.
    pub shorter: Least,
    /// A field of the user's had no value.
    pub refused: Any,
    pub stop: Any,
}

impl Verdict {
    fn has_failed(&self) -> bool {
        self.broken.get().min(self.shorter.get()).is_finite() || self.refused.holds()
    }
}

/// The parts of an [`Operator`] that order its sweeps.
struct Order<'a, 'b> {
    sweep: &'b mut Sweep<'a>,
    connections: &'b Connections,
    timetable: &'b mut Timetable<'a>,
    predictions: &'b mut Predictions,
}

impl<'a> Operator<'a> {
    /// To be followed by [`Self::accept`] or [`Self::reject`]. Collective.
    pub fn attempt(
        &mut self,
        mesh: &MovingMesh,
        step: Attempt,
        witness: &mut dyn Witness,
    ) -> Verdict {
        self.accepted.clone_from(&self.tally);
        self.begin_step(mesh, step);
        let integrator = self.problem.scheme.integrator;
        if integrator == Integrator::Ssprk33 {
            self.share_discharges(mesh, step);
            runge_kutta::stages(step.dt).for_each(|stage| self.run_stage(mesh, step, &stage));
            return self.verdict(step, TICKS, f64::INFINITY);
        }
        self.start_blocks(step);
        self.predict_volumes(mesh, step);
        self.share_discharges(mesh, step);
        let (mut now, tick) = (TICKS, step.dt / f64::from(TICKS));
        if self.problem.scheme.stepping == Stepping::Local {
            now = self.comm.extremes(Least::of(self.timetable.next_end().into())).get() as u32;
        }
        loop {
            self.timetable.move_to(now);
            match integrator {
                Integrator::Hancock => self.update_volumes(mesh, step),
                _ => self.run_tick(mesh, step),
            }
            let shorter = self.renew_blocks(step);
            if now < TICKS {
                self.predict_volumes(mesh, step);
            }
            let verdict = self.verdict(step, now, shorter);
            if now == TICKS || verdict.has_failed() {
                return verdict;
            }
            let elapsed = f64::from(now) * tick;
            witness.see(self.view(mesh, step.time, elapsed), self.timetable.due());
            now = verdict.next_tick.get() as u32;
        }
    }

    pub fn accept(&mut self) {
        self.tally.inflow.carry();
        self.tally.accounts.carry();
    }

    pub fn reject(&mut self, mesh: &MovingMesh) {
        self.tally.clone_from(&self.accepted);
        self.sweep.abandon();
        self.forcing.soil.iter_mut().for_each(Soil::roll_back);
        for block in 0..self.paces.blocks.len() {
            self.predictions.release(block);
            if self.paces.blocks[block].has_changed {
                self.solution.roll_back(block);
                self.subgrid.iter_mut().for_each(|subgrid| subgrid.roll_back(block));
            }
        }
        self.paces.forget();
        self.measure(mesh, None);
    }

    fn verdict(&self, step: Attempt, now: u32, shorter: f64) -> Verdict {
        self.comm.extremes(Verdict {
            limits: if now == TICKS { self.paces.limits() } else { StepLimits::zeroed() },
            next_tick: Least::of(self.timetable.next_end().into()),
            broken: Least::of(self.tally.broken.map_or(f64::INFINITY, |broken| broken.step)),
            shorter: Least::of(shorter),
            refused: Any::of(self.tally.refusal.is_some()),
            stop: Any::of(step.stop),
        })
    }

    /// The longest step that a block's own water allows.
    #[inline]
    pub fn stable_step(&self, block: usize) -> f64 {
        StableStep::of_block(self.problem, &self.paces.blocks[block].limits, self.size)
    }

    /// Whether water may come to a block from outside the mesh.
    #[inline]
    fn is_fed(&self, block: usize) -> bool {
        self.is_open[block] || self.forcing.feeds(block)
    }

    /// Notes what a block wishes, and returns its stable step.
    #[inline]
    fn make_wish(&mut self, block: usize, step: Attempt, slack: f64) -> f64 {
        let (stable, mut ticks) = (self.stable_step(block), TICKS);
        if self.problem.scheme.stepping == Stepping::Local {
            ticks =
                1 << ((stable * slack / step.dt * f64::from(TICKS)) as u32).clamp(1, TICKS).ilog2();
        }
        // The TVB limiter concludes every block, in a sweep of its own.
        let may_idle = !matches!(self.problem.scheme.limiter, Limiter::Tvb(_));
        let is_idle = may_idle && self.paces.blocks[block].is_dry && !self.is_fed(block);
        self.wishes[block] = Wish { ticks, is_idle };
        stable
    }

    fn start_blocks(&mut self, step: Attempt) {
        for block in 0..self.wishes.len() {
            self.make_wish(block, step, 1.0 + 1e-8);
        }
        self.timetable.begin(&self.connections, |block| self.wishes[block]);
    }

    /// Starts the next steps of the blocks that were due. Returns a shorter step, if one has proved
    /// too long: for water that came from nowhere, which no neighbour could warn of, or for the ticks.
    fn renew_blocks(&mut self, step: Attempt) -> f64 {
        let (tick, mut shorter) = (step.dt / f64::from(TICKS), f64::INFINITY);
        for index in 0..self.timetable.due().len() {
            let block = self.timetable.due()[index] as usize;
            if self.paces.blocks[block].steps == 0 {
                continue;
            }
            let (stable, Span { start, end, .. }) =
                (self.make_wish(block, step, SLACK), self.timetable.span(block));
            let taken = f64::from(end - start) * tick;
            if self.problem.scheme.stepping == Stepping::Local && TOO_LONG * stable < taken {
                let beside =
                    f64::from(self.timetable.least_wish_beside(&self.connections, block)) * tick;
                if stable < tick || (self.is_fed(block) && TOO_LONG * stable < beside) {
                    shorter = shorter.min(stable.max(0.25 * taken));
                }
            }
        }
        if self.timetable.now() < TICKS {
            self.timetable.renew(&self.connections, |block| self.wishes[block]);
        }
        shorter
    }

    fn split<'b>(
        &'b mut self,
        mesh: &'b MovingMesh,
        step: Attempt,
    ) -> (RightHandSide<'a, 'b>, Order<'a, 'b>) {
        let Self { problem, sweep, connections, timetable, predictions, limiters, .. } = self;
        let flux = FluxSettings {
            flux: problem.scheme.flux,
            gravity: problem.physics.gravity,
            global_speed: step.global_speed,
            sensor: if step.dt > 0.0 { limiters.sensor() } else { limiters.sensor().at_rest() },
            mesh_moves: !matches!(problem.motion, Motion::Fixed),
        };
        let terms = RightHandSide {
            time: step.time,
            engine: self.engine,
            scheme: &problem.scheme,
            solution: &mut self.solution,
            interior: &mut self.interior,
            boundaries: &mut self.boundaries,
            subgrid: self.subgrid.as_mut(),
            forcing: &mut self.forcing,
            lines: &self.lines,
            first_own: Record((connections.lone_rows * BLOCK) as u32),
            paces: &mut self.paces,
            tally: &mut self.tally,
            mesh,
            flux,
            limiters,
        };
        (terms, Order { sweep, connections, timetable, predictions })
    }

    fn run_tick(&mut self, mesh: &MovingMesh, step: Attempt) {
        let (terms, Order { sweep, connections, timetable, predictions }) =
            &mut self.split(mesh, step);
        let tick = step.dt / f64::from(TICKS);
        sweep.run(
            connections,
            timetable,
            &mut OneStep { terms, connections, timetable, predictions, tick },
        );
        if matches!(terms.scheme.limiter, Limiter::Tvb(_)) {
            sweep.run(connections, timetable, &mut LimitSlopes(terms, &Stage::whole(0.0, step.dt)));
        }
    }

    /// Of all blocks at once.
    pub(super) fn run_stage(&mut self, mesh: &MovingMesh, step: Attempt, stage: &Stage) {
        let (terms, Order { sweep, connections, timetable, .. }) = &mut self.split(mesh, step);
        timetable.all_at_once(connections, |_| false);
        sweep.run(connections, timetable, &mut RungeKuttaStage(terms, stage));
        if matches!(terms.scheme.limiter, Limiter::Tvb(_)) {
            sweep.run(connections, timetable, &mut LimitSlopes(terms, stage));
        }
    }

    /// Integrates the forcing over a step. Collective.
    pub(super) fn begin_step(&mut self, mesh: &MovingMesh, Attempt { time, dt, .. }: Attempt) {
        self.paces.begin_step();
        self.tally.accept(self.forcing.begin_step(mesh, time, dt));
        if let Some(rain) = self.forcing.rainfall() {
            let dry = (0..self.paces.blocks.len()).filter(|&block| self.paces.blocks[block].is_dry);
            dry.for_each(|block| rain.look_at(mesh, block, [time, dt]));
        }
        self.tally.accept(self.lines.begin_step(time + 0.5 * dt));
        self.plan_discs(mesh, time, dt);
    }

    /// The same for the boundaries' discharges, which it shares among their sides. Collective.
    pub(super) fn share_discharges(
        &mut self,
        mesh: &MovingMesh,
        Attempt { time, dt, .. }: Attempt,
    ) {
        let Self { problem, engine, solution, subgrid, volumes, .. } = self;
        let (shape, mut rows, mut traced) = (problem.shape, Vec::new(), None);
        let (along, width) =
            (Rule::along_side(shape.dimension, shape.degree), records::width(shape.side_points()));
        let sections = |face: &BoundaryFace, sections: &mut Vec<Section>| {
            if let Some(volumes) = volumes {
                return sections.push(volumes.section(face));
            }
            let at = BlockAt::start(mesh, face.side.block(), time);
            if traced.replace(at.block) != Some(at.block) {
                rows.resize(shape.corners() * width, Row::ZERO);
                let state = solution.state.block(at.block);
                engine.run(&mut Traces {
                    state,
                    pose: at.pose(),
                    mesh_moves: false,
                    records: &mut rows,
                });
                subgrid.iter().for_each(|subgrid| {
                    subgrid.write_traces(at, solution, 0.0, INSTANT, &mut rows)
                });
            }
            let get =
                |entry: Trace| rows[face.side.corner() * width + entry.row()].0[face.side.lane()];
            let lengths = [0.0, dt].map(|elapsed| {
                mesh.pose(at.block, elapsed).true_lane(face.side.lane()).normals(shape.dimension)
                    [face.side.corner()]
                .length()
            });
            let normal = Vec2::of([0, 1].map(|axis| get(Trace::Normal(axis))));
            sections.extend((0..along.count).map(|point| Section {
                widths: lengths.map(|length| length * along.weights[point]),
                bed: get(Trace::MeanBed) + get(Trace::Value { point, field: BED }),
                depth: get(Trace::Value { point, field: H }),
                velocity:
                    normal.dot(Vec2::of([HU, HV].map(|field| get(Trace::Value { point, field }))))
                        / normal.length(),
            }));
        };
        let faces = &self.connections.boundary_faces;
        self.tally.accept(self.boundaries.begin_step(self.comm, faces, [time, dt], sections));
    }
}
