//! An earthquake in mid-run. The bed rises in stages, at meetings, and takes the water along.

use super::operator::Operator;
use crate::Result;
use crate::dg::state::BED;
use crate::domain::MovingMesh;
use crate::problem::{Problem, Uplift};
use crate::simd::{BLOCK, Row};

const STAGES: u32 = 32;

/// When each stage happens, and the time whose bed it brings: half a stage later.
fn stages(problem: &Problem) -> impl Iterator<Item = (f64, f64)> {
    problem.uplift.iter().filter(|uplift| uplift.until > 0.0).flat_map(
        |&Uplift { from, until, .. }| {
            let at = move |stage: f64| {
                until - (until - from.max(0.0)) * (1.0 - stage / f64::from(STAGES))
            };
            (1..=STAGES).map(move |stage| (at(f64::from(stage) - 0.5), at(stage.into())))
        },
    )
}

/// The time whose bed the water lies on.
pub fn ground_time(problem: &Problem, time: f64) -> f64 {
    stages(problem).take_while(|stage| stage.0 <= time).last().map_or(0.0, |stage| stage.1)
}

pub fn next_stage(problem: &Problem, time: f64) -> f64 {
    stages(problem).map(|stage| stage.0).find(|&next| next > time).unwrap_or(f64::INFINITY)
}

impl Operator<'_> {
    /// Brings the bed up to `time`. Returns whether it has changed. Collective.
    pub fn lift_bed(&mut self, mesh: &MovingMesh, time: f64) -> Result<bool> {
        let times = [self.solution.bed.time, ground_time(self.problem, time)];
        let Some(uplift) = self.problem.uplift.as_ref().filter(|_| times[0] != times[1]) else {
            return Ok(false);
        };
        self.set_ground_time(time);
        let modes = self.problem.shape.modes();
        let lifted = (0..mesh.subdomain.own_blocks()).try_for_each(|block| {
            let rises = self.solution.bed.change_of(&uplift.lift, mesh, block, times)?;
            let thin = *self.solution.state.thin(block);
            for (mode, lane) in (0..modes).flat_map(|mode| (0..BLOCK).map(move |lane| (mode, lane)))
            {
                self.solution.bed.modes_mut(block)[mode].0[lane] += rises[mode].0[lane];
                // A thin element's higher modes are those of its surface.
                if mode == 0 || thin.0[lane] == 0.0 {
                    self.solution.state.block_mut(block)[BED * modes + mode].0[lane] +=
                        rises[mode].0[lane];
                }
            }
            let summits = &mut self.solution.bed.relief[block].summit.0;
            summits.iter_mut().zip(rises[0].0).for_each(|(summit, rise)| *summit += rise);
            self.subgrid.iter_mut().for_each(|subgrid| subgrid.forget(block, &Row([1.0; BLOCK])));
            self.settle(mesh, block)
        });
        self.comm.agree(lifted)?;
        self.resume(mesh, time).map(|()| true)
    }

    pub(super) fn set_ground_time(&mut self, time: f64) {
        self.solution.bed.time = ground_time(self.problem, time);
        self.subgrid.iter_mut().for_each(|subgrid| subgrid.time = self.solution.bed.time);
    }
}
