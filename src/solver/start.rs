//! The first mesh, and the initial data on it.

use super::{Part, Solver};
use crate::problem::Motion;
use crate::{Error, Result};

impl Solver<'_> {
    pub fn start(&mut self) -> Result<()> {
        if let Motion::Prescribed(position) = &self.problem.motion {
            self.prescribe_velocity(position, 0.0, 1.0)?;
            self.jump();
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
        let cycles = if self.problem.shape.dimension == 1 {
            crate::motion::tune("C1", 100.0)
        } else {
            crate::motion::tune("C2", 20.0)
        } as usize;
        for _ in 0..cycles {
            self.plan_velocity(1.0);
            self.jump();
            self.part.water.project(&self.part.mesh)?;
            self.survey(None);
        }
        Ok(())
    }

    /// Moves the mesh by its velocity at once, with no water to carry, and stops it.
    fn jump(&mut self) {
        let Part { mesh, .. } = &mut self.part;
        mesh.launch();
        [_, self.largest_displacement] = mesh.advance(1.0);
        mesh.velocity.fill([0.0; 2]);
        mesh.launch();
    }
}
