//! The operator's face to the solver. Methods that take part in messages say so.

mod readings;

use super::activity::Activity;
use super::bed::Bed;
use super::boundaries::Boundaries;
use super::cells::Cells;
use super::damping::Sensor;
use super::engine::Engine;
use super::faces::FluxSettings;
use super::initial::InitialData;
use super::levels::Levels;
use super::restoration::Restoration;
use super::runge_kutta::{END, SSPRK33, SSPRK53, START, Stage};
use super::sources::{Moment, Sources};
use super::stage::{LimitSlopes, Update, When};
use super::state::{H, State};
use super::sweep::Sweep;
use super::tally::Tally;
use super::traces::record_rows;
use crate::Result;
use crate::element::{Polynomials, Rule};
use crate::moving_mesh::MovingMesh;
use crate::parallel::Comm;
use crate::problem::{Flux, Form, Limiter, Motion, Problem};
use crate::simd::{BLOCK, Row};

pub struct Operator<'a> {
    comm: &'a Comm,
    sweep: Sweep<'a>,
    cells: Cells<'a>,
    /// The tally before the step that is being tried.
    accepted: Tally,
}

impl<'a> Operator<'a> {
    /// Collective. It holds no water yet.
    pub fn new(comm: &'a Comm, problem: &'a Problem, mesh: &MovingMesh) -> Result<Self> {
        let (shape, subdomain, blocks) =
            (problem.shape, &mesh.subdomain, mesh.subdomain.own_blocks());
        let engine = Engine { instructions: mesh.instructions, shape };
        let sweep = Sweep::new(
            comm,
            subdomain,
            record_rows(Rule::side_points(shape.dimension, shape.degree)),
        );
        let (sources, boundaries) =
            (Sources::new(comm, &problem.physics, engine, mesh)?, Boundaries::new(problem));
        let all_work = sources.has_rain() || problem.scheme.form != Form::Default;
        let mut pinned: Vec<bool> =
            sweep.schedule.is_rim.iter().map(|&is_rim| is_rim || all_work).collect();
        for face in sweep.schedule.boundary_faces.iter().filter(|face| boundaries.is_open(face)) {
            pinned[face.side.block()] = true;
        }
        let cells = Cells {
            problem,
            engine,
            states: std::array::from_fn(|_| State::new(shape, blocks)),
            work: Box::new([Row::ZERO; _]),
            bed: Bed::new(&problem.bed, engine, blocks),
            levels: Levels::new(comm, subdomain),
            activity: Activity::new(subdomain, pinned),
            sources,
            boundaries,
            tally: Tally::new(),
        };
        Ok(Self { comm, sweep, cells, accepted: Tally::new() })
    }

    pub fn tally(&self) -> &Tally {
        &self.cells.tally
    }

    pub fn mean_depth(&self, element: usize) -> f64 {
        self.cells.states[START].mean(element, H)
    }

    pub fn polynomials(&self, element: usize) -> Polynomials {
        self.cells.states[START].polynomials(element)
    }

    pub fn is_awake(&self, element: usize) -> bool {
        self.cells.activity.is_awake((element / BLOCK) as u32)
    }

    /// All that is kept for a block, to save it.
    pub fn rows(&self, block: usize) -> impl Iterator<Item = &Row> {
        let Cells { states, bed, .. } = &self.cells;
        states[START].block(block).iter().chain(bed.modes(block)).chain([&bed.carried[block]])
    }

    /// How many rows [`Self::rows`] gives.
    pub fn row_count(&self) -> usize {
        self.cells.states[START].block_rows() + self.cells.engine.shape.modes() + 1
    }

    /// Takes back what [`Self::rows`] gave. [`Self::resume`] follows.
    pub fn set_rows(&mut self, block: usize, rows: &[Row]) {
        let Cells { states, bed, .. } = &mut self.cells;
        let (state, rest) = rows.split_at(states[START].block_rows());
        states[START].block_mut(block).copy_from_slice(state);
        bed.modes_mut(block).copy_from_slice(&rest[..rest.len() - 1]);
        bed.carried[block] = rest[rest.len() - 1];
    }

    /// Derives all else from the state and the mesh, and checks the fields at `time`. Collective.
    pub fn resume(&mut self, mesh: &MovingMesh, time: f64) -> Result<()> {
        let Cells { states, sources, levels, work, .. } = &mut self.cells;
        levels.reset(&states[START]);
        let checked = (0..mesh.subdomain.own_blocks()).try_for_each(|block| {
            let at = Moment { mesh, block, time, elapsed: 0.0 };
            sources.follow(mesh, block)?;
            sources.rates(at, states[START].block(block), 1.0)?;
            sources.brake(at, work, 0.0)
        });
        self.comm.agree(checked)
    }

    /// Projects the bed and the initial data on the mesh as it is, and limits them. Collective.
    pub fn project(&mut self, mesh: &MovingMesh) -> Result<()> {
        let cells = &mut self.cells;
        let (mut initial, depth) =
            (InitialData::new(cells.problem), (!cells.is_published()).then_some(&Row::ZERO));
        let projected = (0..mesh.subdomain.own_blocks()).try_for_each(|block| {
            cells.bed.renew(mesh, block, mesh.pose(block, 0.0), depth)?;
            initial.project(
                mesh,
                block,
                cells.bed.modes(block),
                cells.states[START].block_mut(block),
            )
        });
        self.comm.agree(projected)?;
        self.resume(mesh, 0.0)?;
        // Jumps are judged once the depth is positive, and a flattened element is checked again.
        self.cells.tally = Tally::new();
        (0..mesh.subdomain.own_blocks()).for_each(|block| self.cells.activity.stir(block));
        self.settle(mesh);
        self.cells.boundaries.measure_sections(
            self.comm,
            mesh,
            &self.cells.states[START],
            &self.sweep.schedule.boundary_faces,
            1.0,
        );
        self.cells.tally = Tally::new();
        self.run_stage(
            When { mesh, time: 0.0, stage: &Stage { is_last: true, ..Stage::default() } },
            1.0,
        );
        self.comm.agree(self.cells.tally.refusal.take().map_or(Ok(()), Err))
    }

    fn settle(&mut self, mesh: &MovingMesh) {
        let cells = &mut self.cells;
        cells.levels.send();
        cells.levels.receive();
        for block in 0..mesh.subdomain.own_blocks() {
            cells.load(START, block);
            cells.keep_positive(mesh, block, false);
            cells.store(START, block);
        }
    }

    /// Notes which elements the mesh's new velocity moves.
    pub fn launch(&mut self, mesh: &MovingMesh) {
        (0..mesh.subdomain.own_blocks()).for_each(|block| self.cells.carry(mesh, block));
        self.cells.activity.spread();
    }

    /// Takes a step of `dt` from `time`, to be followed by [`Self::accept`] or [`Self::reject`].
    /// `global_speed` is for the Lax-Friedrichs flux. Collective.
    pub fn attempt(&mut self, mesh: &MovingMesh, time: f64, dt: f64, global_speed: f64) {
        self.accepted.clone_from(&self.cells.tally);
        let Cells { boundaries, states, .. } = &mut self.cells;
        boundaries.measure_sections(
            self.comm,
            mesh,
            &states[START],
            &self.sweep.schedule.boundary_faces,
            dt,
        );
        for stage in if self.cells.is_published() { SSPRK33 } else { SSPRK53 }.stages(dt) {
            self.run_stage(When { mesh, time, stage: &stage }, global_speed);
        }
    }

    fn run_stage(&mut self, when: When, global_speed: f64) {
        let (cells, sweep) = (&mut self.cells, &mut self.sweep);
        let Problem { scheme, physics, motion, .. } = cells.problem;
        let settings = FluxSettings {
            form: scheme.form,
            gravity: physics.gravity,
            global_speed: (scheme.flux == Flux::LaxFriedrichs).then_some(global_speed),
            sensor: Sensor::of(scheme.limiter),
            mesh_moves: !matches!(motion, Motion::Fixed),
        };
        cells.levels.send();
        sweep.run(&mut Update { cells, when, settings });
        if let Limiter::Tvb(curvature) = scheme.limiter {
            sweep.run(&mut LimitSlopes { cells, when, curvature });
        }
        cells.levels.commit(&cells.activity);
        cells.activity.spread();
    }

    pub fn reject(&mut self) {
        self.cells.tally.clone_from(&self.accepted);
        self.cells.levels.reset(&self.cells.states[START]);
    }

    pub fn accept(&mut self) {
        self.cells.states.swap(START, END);
        self.cells.tally.inflow.carry();
    }

    /// Takes the sources along with a mesh that has moved on.
    pub fn follow(&mut self, mesh: &MovingMesh) {
        let Cells { sources, tally, .. } = &mut self.cells;
        for block in (0..mesh.subdomain.own_blocks())
            .filter(|&block| mesh.pose(block, 0.0).velocity.is_some())
        {
            tally.accept(sources.follow(mesh, block));
        }
    }

    /// Lets blocks that have been quiet since the last call sleep.
    pub fn review_activity(&mut self) {
        let Cells { states: [start, others @ ..], activity, .. } = &mut self.cells;
        activity.review(|block| {
            others
                .iter_mut()
                .for_each(|other| other.block_mut(block).copy_from_slice(start.block(block)))
        });
    }

    /// Brings the true bed back under the elements that have moved. Collective.
    pub fn restore_bed(&mut self, mesh: &MovingMesh) {
        let cells = &mut self.cells;
        if cells.is_published() {
            return;
        }
        cells.levels.send();
        self.sweep.run(&mut Restoration { cells, mesh });
        cells.levels.commit(&cells.activity);
        cells.activity.spread();
    }
}
