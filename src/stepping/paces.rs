//! How long a step each block can take, and how many it has taken.

use super::cfl::uses_global_speed;
use super::step_limits::{FindLimits, LaneLimits, StepLimits};
use crate::dg::Solution;
use crate::domain::{MovingMesh, Pose};
use crate::element::Engine;
use crate::parallel::Least;
use crate::problem::Problem;
use crate::simd::Row;

#[derive(Clone, Copy, Default)]
pub struct Pace {
    pub limits: StepLimits,
    /// It has no water, and lies on the true bed.
    pub is_dry: bool,
    is_carried: bool,
    /// Since all blocks last met: whether it has changed, and its steps.
    pub has_changed: bool,
    pub steps: u32,
}

pub struct Paces<'a> {
    problem: &'a Problem,
    engine: Engine,
    pub blocks: Vec<Pace>,
    /// For each element, the time in which waves cross it.
    pub crossings: Vec<Row>,
}

impl<'a> Paces<'a> {
    pub fn new(problem: &'a Problem, engine: Engine, blocks: usize) -> Self {
        Self {
            problem,
            engine,
            blocks: vec![Pace::default(); blocks],
            crossings: vec![Row::ZERO; blocks],
        }
    }

    #[inline]
    fn measure(&mut self, solution: &Solution, block: usize, pose: Pose, horizon: Option<f64>) {
        let mut limits = LaneLimits::NONE;
        self.engine.run(&mut FindLimits {
            state: solution.state.block(block),
            gravity: self.problem.physics.gravity,
            global_speed: uses_global_speed(&self.problem.scheme),
            limits: &mut limits,
            pose,
            horizon,
        });
        (self.blocks[block].limits, self.crossings[block]) =
            (limits.over_lanes(), limits.own_crossing);
        self.blocks[block].is_dry = !solution.is_wet_or_carried(block);
        self.blocks[block].is_carried = !solution.bed.carried[block].is_zero();
    }

    /// For a block at rest whose own kernels have found them.
    #[inline]
    pub fn take_crossings(&mut self, block: usize) {
        let (pace, least) = (&mut self.blocks[block], Least::of(self.crossings[block].least()));
        (pace.limits.at_rest.crossing, pace.limits.moving.crossing) = (least, least);
        pace.is_dry = least.get() == f64::INFINITY;
    }

    /// Measures every block anew, but for dry land that has stayed where it was.
    pub fn survey(&mut self, solution: &Solution, mesh: &MovingMesh, horizon: Option<f64>) {
        for block in 0..self.blocks.len() {
            if !self.blocks[block].is_dry || solution.is_wet_or_carried(block) {
                self.measure(solution, block, mesh.pose(block, 0.0), horizon);
            }
        }
    }

    /// Measures the blocks that were carrying their beds as their last steps ended.
    pub fn survey_moved(&mut self, solution: &Solution, mesh: &MovingMesh) {
        for block in 0..self.blocks.len() {
            if self.blocks[block].is_carried {
                self.measure(solution, block, mesh.pose(block, 0.0), None);
            }
        }
    }

    /// Makes the next survey a whole one.
    pub fn forget(&mut self) {
        self.blocks.iter_mut().for_each(|pace| pace.is_dry = false);
    }

    pub fn begin_step(&mut self) {
        self.blocks.iter_mut().for_each(|pace| (pace.has_changed, pace.steps) = (false, 0));
    }

    /// Whether it is the block's first since all last met.
    #[inline]
    pub fn note_change(&mut self, block: usize) -> bool {
        !std::mem::replace(&mut self.blocks[block].has_changed, true)
    }

    #[inline]
    pub fn note_step(&mut self, solution: &Solution, block: usize, pose: Pose) {
        self.measure(solution, block, pose, None);
        self.blocks[block].steps += 1;
    }

    /// Of this rank.
    pub fn limits(&self) -> StepLimits {
        self.blocks.iter().fold(LaneLimits::NONE.over_lanes(), |all, pace| all.and(&pace.limits))
    }
}
