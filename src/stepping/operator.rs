//! The water on one rank: the parts of the discrete operator, and the sweeps that use them.
//! Methods that take part in messages say so.

use bytemuck::Zeroable;

use super::attempt::Attempt;
use super::initial::InitialData;
use super::paces::Paces;
use super::tally::Tally;
use super::upkeep::{CarrySoil, RestoreBed};
use super::view::View;
use crate::Result;
use crate::dg::state::H;
use crate::dg::{Boundaries, Interior, Monitor, Solution, Stage, records, restoration};
use crate::domain::{BlockAt, MovingMesh};
use crate::element::Engine;
use crate::forcing::{Forcing, Lines};
use crate::limiters::Limiters;
use crate::parallel::Comm;
use crate::predictor::Predictions;
use crate::problem::{BedUpdate, Integrator, Positivity, Problem};
use crate::simd::{BLOCK, Row};
use crate::subgrid::Subgrid;
use crate::sweep::{Connections, Sweep, TICKS, Timetable, Wish};
use crate::volumes::{self, Holdings, Volumes};

pub struct Operator<'a> {
    pub comm: &'a Comm,
    pub problem: &'a Problem,
    pub engine: Engine,
    /// As [`crate::domain::Whole::size`].
    pub size: f64,
    pub connections: Connections,
    pub sweep: Sweep<'a>,
    pub timetable: Timetable<'a>,
    /// For each block: what it last asked of the timetable, and whether it lies on an open boundary.
    pub wishes: Vec<Wish>,
    pub is_open: Vec<bool>,
    pub paces: Paces<'a>,
    pub solution: Solution<'a>,
    pub predictions: Predictions,
    pub interior: Box<Interior>,
    /// With shorelines.
    pub subgrid: Option<Subgrid<'a>>,
    /// At degree 0.
    pub volumes: Option<Volumes<'a>>,

    pub boundaries: Boundaries<'a>,
    pub forcing: Forcing<'a>,
    pub lines: Lines<'a>,
    /// What has passed each structure and section in the last step, in m3/s.
    pub flows: Vec<f64>,
    pub limiters: Limiters<'a>,
    pub tally: Tally,
    /// The tally before the step that is being tried.
    pub accepted: Tally,
}

impl<'a> Operator<'a> {
    /// Collective. It holds no water yet.
    pub fn new(
        comm: &'a Comm,
        problem: &'a Problem,
        mesh: &mut MovingMesh,
        size: f64,
    ) -> Result<Self> {
        let lines = Lines::new(comm, problem, &mut mesh.subdomain, mesh.origin, size)?;
        let (shape, subdomain) = (problem.shape, &mesh.subdomain);
        let engine = Engine { instructions: mesh.instructions, shape };
        let (blocks, has_volumes) =
            (subdomain.own_blocks(), problem.scheme.integrator == Integrator::Hancock);
        let width = if has_volumes { volumes::WIDTH } else { records::width(shape.side_points()) };
        let connections = Connections::new(subdomain, width);
        let boundaries = Boundaries::new(problem, connections.boundary_faces.len());
        let has_shores = problem.scheme.positivity == Positivity::Shorelines;
        let is_open = |block| connections.boundary_of(block).any(|face| boundaries.is_open(face));
        Ok(Self {
            forcing: Forcing::new(comm, problem, engine, mesh, size)?,
            flows: vec![0.0; problem.structures.len() + problem.sections.len()],
            sweep: Sweep::new(comm, subdomain, &connections, width),
            timetable: Timetable::new(comm, &connections),
            wishes: vec![Wish { ticks: TICKS, is_idle: false }; blocks],
            is_open: (0..blocks).map(is_open).collect(),
            paces: Paces::new(problem, engine, blocks),
            solution: Solution::new(problem, engine, blocks),
            predictions: Predictions::new(shape, blocks),
            interior: Box::new(Interior::zeroed()),
            limiters: Limiters::new(problem, engine),
            subgrid: has_shores.then(|| Subgrid::new(problem, engine, blocks)),
            volumes: has_volumes
                .then(|| Volumes::new(comm, problem, engine, mesh, &connections, &lines)),
            lines,

            tally: Tally::new(problem),
            accepted: Tally::new(problem),
            comm,
            problem,
            engine,
            size,
            connections,
            boundaries,
        })
    }

    #[inline]
    pub fn mean_depth(&self, element: usize) -> f64 {
        self.solution.state.mean(element, H)
    }

    /// The water as it is in the blocks whose steps ended `elapsed` after `time`.
    pub fn view<'b>(&'b self, mesh: &'b MovingMesh, time: f64, elapsed: f64) -> View<'b> {
        View {
            mesh,
            solution: &self.solution,
            subgrid: self.subgrid.as_ref(),
            time: time + elapsed,
            elapsed,
        }
    }

    /// Derives all else from the state and the mesh, and checks the fields at `time`. Collective.
    pub fn resume(&mut self, mesh: &MovingMesh, time: f64) -> Result<()> {
        self.set_ground_time(time);
        let checked =
            self.lines.begin_step(time).and(self.forcing.begin_step(mesh, time, 0.0)).and_then(
                |()| {
                    (0..mesh.subdomain.own_blocks()).try_for_each(|block| {
                        self.follow_block(mesh, block)?;
                        self.forcing.check(BlockAt::start(mesh, block, time))
                    })
                },
            );
        self.paces.forget();
        self.comm.agree(checked).map(|()| self.measure(mesh, None))
    }

    /// Finds anew how long a step each block can take.
    pub fn measure(&mut self, mesh: &MovingMesh, horizon: Option<f64>) {
        self.paces.survey(&self.solution, mesh, horizon);
        self.show_volumes();
    }

    /// Projects the bed on a block, and finds the ground that the projection misses.
    fn lay_bed(&mut self, mesh: &MovingMesh, block: usize) -> Result<()> {
        let depth = (self.problem.scheme.bed_update == BedUpdate::Carried).then_some(&Row::ZERO);
        self.solution.bed.renew(mesh, block, mesh.pose(block, 0.0), depth)?;
        let Some(subgrid) = &mut self.subgrid else { return Ok(()) };
        subgrid.forget(block, &Row([1.0; BLOCK]));
        subgrid.survey(mesh, &mut self.solution, block)
    }

    /// Puts each element on its bed, and hands those that are thin to the sub-grid.
    pub(super) fn settle(&mut self, mesh: &MovingMesh, block: usize) -> Result<()> {
        if let Self { volumes: Some(volumes), subgrid: Some(subgrid), solution, paces, .. } = self {
            subgrid.tabulate(mesh, block, &Row([1.0; BLOCK]))?;
            volumes
                .adopt(&mut Holdings { solution, subgrid, crossings: &mut paces.crossings }, block);
            return Ok(());
        }
        self.solution.load(block);
        self.limiters.keep_positive(&mut self.solution, block, &Row::ZERO, None);
        if let Some(subgrid) = &mut self.subgrid {
            subgrid.find_level(mesh, block, &mut self.solution)?;
        }
        self.solution.store(block);
        Ok(())
    }

    /// Projects the bed and the initial data on the mesh as it is, and limits them. Collective.
    pub fn project(&mut self, mesh: &MovingMesh) -> Result<()> {
        let mut initial = InitialData::new(self.problem);
        let projected = (0..mesh.subdomain.own_blocks()).try_for_each(|block| {
            self.lay_bed(mesh, block)?;
            initial.project(mesh, block, &mut self.solution, self.subgrid.as_mut())?;
            self.settle(mesh, block)
        });
        self.comm.agree(projected)?;
        self.resume(mesh, 0.0)?;
        self.tally = Tally::new(self.problem);
        if self.volumes.is_some() {
            return Ok(());
        }
        // Jumps are judged once the depth is positive, and a flattened element is checked again.
        let step = Attempt { time: 0.0, dt: 0.0, global_speed: 1.0, stop: false };
        self.begin_step(mesh, step);
        self.share_discharges(mesh, step);
        self.run_stage(mesh, step, &Stage { is_last: true, ..Stage::default() });
        self.comm.agree(self.tally.refusal.take().map_or(Ok(()), Err))
    }

    /// Makes a state that another scheme, or an older release, has left into one of this scheme.
    /// The mesh is at rest. Collective.
    pub fn adopt(&mut self, mesh: &MovingMesh) -> Result<()> {
        let adopted = (0..mesh.subdomain.own_blocks()).try_for_each(|block| {
            if self.subgrid.is_none() || self.solution.bed.relief[block].summit.0[0].is_nan() {
                self.lay_bed(mesh, block)?;
                let state = self.solution.state.block_mut(block);
                state[state.len() - 1] = Row::ZERO;
            }
            self.settle(mesh, block)
        });
        self.comm.agree(adopted)?;
        if self.volumes.is_none() {
            self.restore_bed(mesh);
        }
        self.solution.bed.carried.fill(Row::ZERO);
        Ok(())
    }

    /// Notes which elements the mesh's new velocity moves.
    pub fn note_velocity(&mut self, mesh: &MovingMesh) {
        (0..mesh.subdomain.own_blocks()).for_each(|block| self.solution.carry_bed(mesh, block));
    }

    /// Shortens a step that could miss a surge at a boundary, or is too long for the forcing. Collective.
    pub fn resolving_step(&self, mesh: &MovingMesh, time: f64, dt: f64) -> f64 {
        let dt = dt.min(self.forcing.longest_step);
        self.boundaries.resolving_step(self.comm, mesh, &self.connections.boundary_faces, time, dt)
    }

    /// Takes the forcing and the tables along with a mesh that has moved on.
    pub fn follow(&mut self, mesh: &MovingMesh) {
        for block in (0..mesh.subdomain.own_blocks())
            .filter(|&block| mesh.pose(block, 0.0).velocity.is_some())
        {
            self.subgrid
                .iter_mut()
                .for_each(|subgrid| subgrid.forget(block, &mesh.moving_lanes(block)));
            let followed = self.follow_block(mesh, block);
            self.tally.accept(followed);
        }
    }

    fn follow_block(&mut self, mesh: &MovingMesh, block: usize) -> Result<()> {
        if let Some(subgrid) = &mut self.subgrid {
            subgrid.tabulate(mesh, block, self.solution.state.thin(block))?;
        }
        self.forcing.follow(mesh, block)
    }

    /// Brings the true bed back under the elements that have carried theirs. Collective.
    pub fn restore_bed(&mut self, mesh: &MovingMesh) {
        let Self {
            problem, sweep, connections, timetable, solution, limiters, lines, tally, ..
        } = self;
        if let (BedUpdate::Carried, Some(subgrid)) = (problem.scheme.bed_update, &mut self.subgrid)
        {
            timetable.all_at_once(connections, |block| solution.bed.carried[block].is_zero());
            for round in 0..restoration::ROUNDS {
                sweep.run(
                    connections,
                    timetable,
                    &mut RestoreBed { mesh, solution, limiters, subgrid, lines, tally, round },
                );
            }
        }
    }

    /// Keeps the soil's state with the ground, as the mesh moves over it for `dt`. Collective.
    pub fn carry_soil(&mut self, mesh: &MovingMesh, dt: f64) {
        let Self { sweep, connections, timetable, forcing, .. } = self;
        if let Some(soil) = &mut forcing.soil {
            timetable.all_at_once(connections, |_| false);
            let width = records::width(self.problem.shape.side_points());
            sweep.run(
                connections,
                timetable,
                &mut CarrySoil { mesh, taken: &mut soil.taken, width, dt },
            );
        }
    }

    /// Each own element of a block with water, and the time that waves take to cross it.
    pub fn crossing_times(&self, mesh: &MovingMesh) -> impl Iterator<Item = (usize, f64)> {
        let blocks = (0..mesh.subdomain.own_blocks())
            .filter(|&block| self.solution.is_wet_or_carried(block));
        blocks.flat_map(|block| {
            (block * BLOCK..).zip(self.paces.crossings[block].0).take(mesh.subdomain.filled(block))
        })
    }

    /// Writes what the mesh adapts to, at the corners of a block.
    pub fn monitor(&self, block: usize, values: [&mut [Row]; 2], active: &mut Row) {
        if !self.solution.is_wet_or_carried(block) {
            return *active = Row::ZERO;
        }
        self.engine.run(&mut Monitor {
            state: self.solution.state.block(block),
            gravity: self.problem.physics.gravity,
            summit: self.subgrid.as_ref().map(|_| &self.solution.bed.relief[block].summit),
            values,
            active,
        });
        // No refinement makes the fall at a weir any smoother.
        let lanes = active.0.iter_mut().zip(self.lines.at_weirs.get(block).into_iter().flatten());
        lanes.filter(|(_, touches)| **touches).for_each(|(active, _)| *active = 0.0);
    }
}
