//! The water, the mesh and the mover of one rank, stepped together.
//!
//! Methods are collective unless they only read this rank's own elements, and an error comes
//! on every rank alike.

mod failure;
mod mesh_velocity;
mod saved;
mod start;
mod statistics;
mod step;
mod time_step;

use bytemuck::{Pod, Zeroable};

pub use saved::Saved;
pub use statistics::Statistics;

use crate::Result;
use crate::dg::Operator;
use crate::element::Polynomials;
use crate::mesh::Mesh;
use crate::motion::Mover;
use crate::moving_mesh::MovingMesh;
use crate::parallel::{Comm, Halo, Piece, Subdomain, partition};
use crate::problem::{Motion, Problem};
use crate::simd::Instructions;
use statistics::Totals;

pub struct Solver<'a> {
    comm: &'a Comm,
    problem: &'a Problem,
    whole: Whole,
    part: Part<'a>,
    progress: Progress,
    /// Up to the last restart or re-partition; the ranks' own tallies come on top.
    earlier: Totals,
    /// Of this rank's nodes.
    largest_displacement: f64,
    travel: f64,
    moves: u64,
    partitions: u64,
    motion_seconds: f64,
}

/// What every rank knows of the whole mesh.
#[derive(serde::Serialize, serde::Deserialize)]
struct Whole {
    elements: usize,
    origin: [f64; 2],
    periods: Vec<[f64; 2]>,
}

/// All that depends on the partition.
struct Part<'a> {
    mesh: MovingMesh,
    water: Operator<'a>,
    mover: Option<Mover<'a>>,
    node_halo: Halo<'a>,
}

/// The state of the time loop, the same on every rank. Checkpoints hold it as it is laid out.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Progress {
    time: f64,
    steps: u64,
    last_step: f64,
    first_step: f64,
    /// After a step was taken again, the next ones grow back gradually.
    step_ceiling: f64,
    /// How many more steps, and how much more time, the mesh's velocity is good for.
    hold_steps: u64,
    hold_time: f64,
    alpha: [f64; 2],
    /// The latest survey's maxima.
    survey: [f64; 6],
    initial_volume: f64,
    least_height: f64,
    retaken_steps: u64,
}

impl<'a> Part<'a> {
    fn new(
        comm: &'a Comm,
        problem: &'a Problem,
        whole: &Whole,
        pieces: Vec<Piece>,
    ) -> Result<Self> {
        let mut instructions = comm.agree(Instructions::chosen())?;
        // Both ranks at a face must round alike.
        if comm.max([f64::from(matches!(instructions, Instructions::Portable))]) == [1.0] {
            instructions = Instructions::Portable;
        }
        let mesh = MovingMesh::new(
            Subdomain::new(comm, problem.shape.dimension, pieces),
            whole.origin,
            instructions,
        );
        let mover = match &problem.motion {
            Motion::Adaptive(settings) => Some(Mover::new(comm, settings, &mesh, whole.elements)),
            Motion::Fixed | Motion::Prescribed(_) => None,
        };
        let node_halo = Halo::new(comm, &mesh.subdomain.node_routes);
        Ok(Self { water: Operator::new(comm, problem, &mesh)?, mover, node_halo, mesh })
    }
}

impl<'a> Solver<'a> {
    /// Partitions the mesh, which only the root has. `start` or `restore` comes next.
    pub fn new(comm: &'a Comm, problem: &'a Problem, mesh: Option<Mesh>) -> Result<Self> {
        let describe = |mesh: &Mesh| Whole {
            elements: mesh.elements.len(),
            origin: mesh.origin,
            periods: mesh.periods.clone(),
        };
        let whole = comm.broadcast(0, mesh.as_ref().map(describe));
        Ok(Self {
            part: Part::new(comm, problem, &whole, partition::deal(comm, mesh)?)?,
            comm,
            problem,
            whole,
            progress: Progress {
                step_ceiling: f64::INFINITY,
                least_height: f64::INFINITY,
                ..Progress::default()
            },
            earlier: Totals::none(),
            largest_displacement: 0.0,
            travel: 0.0,
            moves: 0,
            partitions: 1,
            motion_seconds: 0.0,
        })
    }

    pub fn time(&self) -> f64 {
        self.progress.time
    }

    pub fn steps(&self) -> u64 {
        self.progress.steps
    }

    pub fn last_time_step(&self) -> f64 {
        self.progress.last_step
    }

    pub fn first_time_step(&self) -> f64 {
        self.progress.first_step
    }

    pub fn simd(&self) -> &'static str {
        self.part.mesh.instructions.name()
    }

    /// Spent on the mover, on moving the mesh and on the bed's upkeep, messages aside.
    pub fn motion_seconds(&self) -> f64 {
        self.motion_seconds
    }

    /// What to add to [`Self::corners`] to get the user's coordinates.
    pub fn origin(&self) -> [f64; 2] {
        self.whole.origin
    }

    pub fn periods(&self) -> &[[f64; 2]] {
        &self.whole.periods
    }

    pub fn global_elements(&self) -> usize {
        self.whole.elements
    }

    /// The global numbers of the own elements. They change when [`Self::partitions`] does.
    pub fn ids(&self) -> &[u32] {
        &self.part.mesh.subdomain.ids
    }

    pub fn partitions(&self) -> u64 {
        self.partitions
    }

    pub fn corners(&self, element: usize) -> [[f64; 2]; 3] {
        self.part.mesh.frame(element).corners().map(|corner| [corner.x + 0.0, corner.y + 0.0])
    }

    pub fn mean_depth(&self, element: usize) -> f64 {
        self.part.water.mean_depth(element)
    }

    pub fn polynomials(&self, element: usize) -> Polynomials {
        self.part.water.polynomials(element)
    }

    /// How many steps have moved a vertex of this rank.
    pub fn moves(&self) -> u64 {
        self.moves
    }

    /// No own vertex has moved further than this has grown.
    pub fn travel(&self) -> f64 {
        self.travel
    }
}
