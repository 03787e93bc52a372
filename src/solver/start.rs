//! The first mesh, and the initial data on it.

use super::Solver;
use crate::problem::Motion;
use crate::{Error, Result};

/// Cycles that adapt the first mesh, on a line and in the plane.
const CYCLES: [usize; 2] = [100, 24];
/// A mesh so large that they would visit more elements than this gets fewer, to start sooner.
/// It catches up in the first steps.
const MOST_VISITS: usize = 12_000_000;

impl Solver<'_> {
    pub fn start(&mut self) -> Result<()> {
        if let Motion::Prescribed(position) = &self.problem.motion {
            self.prescribe_velocity(position, 0.0, 1.0)?;
            self.jump(1.0);
            self.halt();
        }
        self.part.water.project(&self.part.mesh)?;
        self.survey(None);
        if self.part.mover.is_some() {
            self.adapt_first_mesh()?;
        }
        if self.surveyed().height[0] <= 0.0 {
            return Err(Error::input("the prescribed motion turns an element inside out at t = 0")
                .at("[motion]")
                .mend("`x` and `y` are positions, not displacements: write `x + ...`"));
        }
        self.progress.first_step = self.stable_step(false);
        self.progress.initial_volume = self.statistics().volume;
        Ok(())
    }

    /// Moves the mesh towards the initial data, which is projected anew each time.
    fn adapt_first_mesh(&mut self) -> Result<()> {
        let cycles =
            CYCLES[self.problem.shape.dimension - 1].min(MOST_VISITS / self.whole.elements);
        let mut time = self.planned_time();
        for cycles_left in (0..cycles).rev() {
            // The paper's mover has no bound on refinement: it must slow as elements shrink.
            if self.is_published() {
                self.survey(None);
                time = self.planned_time();
            }
            if !self.plan_velocity(time) {
                self.halt();
                break;
            }
            self.jump(time);
            if cycles_left == 0 {
                self.halt();
            }
            self.part.water.project(&self.part.mesh)?;
        }
        self.survey(None);
        Ok(())
    }

    /// Moves the mesh as far as its velocity takes it in `time`, with no water to carry.
    fn jump(&mut self, time: f64) {
        self.part.mesh.launch();
        [_, self.largest_displacement] = self.part.mesh.advance(time);
    }

    fn halt(&mut self) {
        self.part.mesh.velocity.fill([0.0; 2]);
        self.part.mesh.launch();
    }
}
