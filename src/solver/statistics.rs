//! Totals and extremes of the whole run, with the same bits on any rank count.

use bytemuck::{Pod, Zeroable};

use super::Solver;
use crate::parallel::ExactSum;
use crate::physics::DRY_DEPTH;

pub struct Statistics {
    pub volume: f64,
    pub initial_volume: f64,
    /// What boundaries, rain and inflows have brought, net.
    pub inflow: f64,
    pub wet_area: f64,
    pub area: f64,
    pub min_depth: f64,
    pub min_element_height: f64,
    pub max_vertex_displacement: f64,
    pub repairs: Vec<(&'static str, u64)>,
}

/// What the ranks tally apart. Checkpoints hold it as it is laid out.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Totals {
    inflow: ExactSum,
    velocity_resets: f64,
    least_depth: f64,
    largest_displacement: f64,
}

impl Totals {
    pub fn none() -> Self {
        Self { least_depth: f64::INFINITY, ..Self::zeroed() }
    }
}

impl Solver<'_> {
    pub(super) fn totals(&self) -> Totals {
        let (tally, earlier) = (self.part.water.tally(), self.earlier);
        let [inflow, resets] =
            self.comm.sum([tally.inflow, [tally.velocity_resets as f64].into_iter().collect()]);
        let [shallowest, furthest] =
            self.comm.max([-tally.least_depth.least(), self.largest_displacement]);
        Totals {
            inflow: earlier.inflow.plus(inflow),
            velocity_resets: earlier.velocity_resets + resets.value(),
            least_depth: earlier.least_depth.min(-shallowest) + 0.0,
            largest_displacement: earlier.largest_displacement.max(furthest),
        }
    }

    pub fn statistics(&self) -> Statistics {
        let mut sums = [ExactSum::default(); 3];
        for element in 0..self.ids().len() {
            let (area, depth) = (
                self.part.mesh.frame(element).area(self.problem.shape.dimension),
                self.mean_depth(element),
            );
            let terms = [area * depth, if depth > DRY_DEPTH { area } else { 0.0 }, area];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| sum.add(term));
        }
        let ([volume, wet_area, area], totals) =
            (self.comm.sum(sums).map(ExactSum::value), self.totals());
        Statistics {
            volume,
            initial_volume: self.progress.initial_volume,
            inflow: totals.inflow.value(),
            wet_area,
            area,
            min_depth: totals.least_depth,
            min_element_height: self.progress.least_height,
            max_vertex_displacement: totals.largest_displacement,
            repairs: vec![
                ("steps_retaken", self.progress.retaken_steps),
                ("velocities_reset", totals.velocity_resets as u64),
            ],
        }
    }
}
