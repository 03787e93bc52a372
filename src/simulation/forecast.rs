//! What a run would be like, found by setting it up.

use super::setup::{check_exact, map_grid, share_mesh};
use super::supply::Supply;
use crate::Result;
use crate::case::Case;
use crate::domain::Share;
use crate::output::measures;
use crate::parallel::Comm;
use crate::stepping::{Bottleneck, Solver, Statistics};
use crate::store::solution::snapshot_bytes;
use crate::store::terrain::TerrainGrid;

/// A flood crosses an element in about this part of its size over the speed of its waves.
const CROSSING: f64 = 0.5;

pub struct Forecast {
    pub elements: usize,
    /// How many element sides each of the problem's boundaries has.
    pub boundary_sides: Vec<usize>,
    pub periods: usize,
    /// Columns and rows of the flood maps.
    pub map_size: Option<[usize; 2]>,
    pub start: Statistics,
    pub time_step: f64,
    pub bottlenecks: Vec<Bottleneck>,
    /// Those that need the mesh.
    pub warnings: Vec<String>,
    /// Meetings of all elements, if the water stays as it is.
    pub steps: f64,
    /// The shortest step in the flood that is to come, if the start is dry.
    pub flood_step: Option<f64>,
    pub element_updates: f64,
    /// Whether friction stops a current of the mean depth well within the mesh.
    pub is_ruled_by_friction: bool,
    /// Over all ranks.
    pub memory_bytes: u64,
    pub snapshots: usize,
    pub disk_bytes: u64,
}

impl Forecast {
    /// Collective.
    pub fn of(comm: &Comm, case: &Case) -> Result<Self> {
        let share = share_mesh(comm, case)?;
        let (grid, warnings) = (map_grid(case, &share)?, case.warnings_on(comm, &share));
        let (boundary_sides, supply) =
            (count_sides(comm, case, &share), Supply::of(comm, &case.problem, &share)?);
        let mut solver = Solver::new(comm, &case.problem, share)?;
        solver.start()?;
        check_exact(comm, case, &solver)?;
        let (elements, time_step) = (solver.global_elements(), solver.stable_time_step());
        let steps = (case.problem.end / solver.time_to_meeting(case.problem.end)?)
            .ceil()
            .max(case.output.times.len() as f64);
        let (start, gravity) = (solver.statistics(), case.problem.physics.gravity);
        let (depth, wet_share) = supply.flood(start.area);
        let flood_step =
            case.problem.scheme.cfl * CROSSING * solver.element_size() / (gravity * depth).sqrt();
        let flood_rate = if depth > 0.0 { wet_share * elements as f64 / flood_step } else { 0.0 };
        let mean_depth = if start.wet_area > 0.0 { start.volume / start.wet_area } else { depth };
        let snapshots = 1 + case.output.times.len();
        let state_bytes = 8 * (elements * solver.saved_width()) as u64;
        let map_bytes = grid.map_or(0, |grid| grid.bytes() as u64);
        let held: u64 = measures::peak_memory(comm).iter().sum();
        Ok(Self {
            elements,
            boundary_sides,
            periods: solver.periods().len(),
            map_size: grid.map(|grid| grid.size),
            flood_step: (start.wet_area == 0.0 && depth > 0.0).then_some(flood_step),
            element_updates: case.problem.end * solver.update_rate().max(flood_rate),
            is_ruled_by_friction: mean_depth.powf(4.0 / 3.0)
                < 0.25 * supply.extent * gravity * supply.manning.powi(2),
            start,
            bottlenecks: solver.bottlenecks(),
            warnings,
            time_step,
            steps: case.max_steps.map_or(steps, |most| steps.min(most as f64)),
            // Writing a checkpoint takes four copies of the state, and one more of the maps.
            memory_bytes: held + 4 * state_bytes + 2 * map_bytes,
            snapshots,
            disk_bytes: snapshots as u64 * snapshot_bytes(case.problem.shape, elements)
                + TerrainGrid::of(comm, &case.problem, &solver)
                    .map_or(0, |terrain| terrain.bytes())
                + state_bytes
                + 2 * map_bytes,
        })
    }
}

fn count_sides(comm: &Comm, case: &Case, share: &Share) -> Vec<usize> {
    let mut counts = vec![0; case.problem.boundaries.len()];
    let all = comm.gather(share.rim().map(|side| side.boundary).collect());
    all.into_iter().for_each(|boundary| counts[boundary] += 1);
    comm.share(counts)
}
