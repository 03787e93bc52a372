//! Sets the mesh's velocity for the coming steps.

use std::time::Instant;

use super::{Part, Solver};
use crate::field::Field;
use crate::{Result, dg};

/// A planned velocity may be kept for this many times as long as was planned.
const OVERRUN: f64 = 1.2;
/// A mesh at rest is looked at again after this many plans' steps.
const PLANS_AT_REST: u64 = 16;

impl Solver<'_> {
    /// Books the time that `work` takes, its messages aside, to the mesh's motion.
    pub(super) fn as_motion<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (start, waited) = (Instant::now(), self.comm.seconds());
        let result = work(self);
        self.motion_seconds += start.elapsed().as_secs_f64() - (self.comm.seconds() - waited);
        result
    }

    /// How many steps a plan lasts. Higher degrees take shorter steps; the paper plans each.
    fn steps_per_plan(&self) -> u64 {
        if self.is_published() { 1 } else { self.problem.shape.degree as u64 }
    }

    pub(super) fn planned_time(&self) -> f64 {
        self.steps_per_plan() as f64 * self.stable_step(false)
    }

    /// Asks the mover for displacements, and covers them in `time`. Returns whether it gave any.
    pub(super) fn plan_velocity(&mut self, time: f64) -> bool {
        let Part { mesh, water, mover: Some(mover), .. } = &mut self.part else { return false };
        let monitor =
            |block, values: [&mut [_]; 2], active: &mut _| water.monitor(block, values, active);
        let Some(displacement) = mover.plan(mesh, monitor, &mut self.progress.alpha, time) else {
            mesh.velocity.fill([0.0; 2]);
            return false;
        };
        for (velocity, way) in mesh.velocity.iter_mut().zip(displacement) {
            *velocity = way.map(|way| way * time.recip());
        }
        true
    }

    /// Plans anew once the last plan has run out.
    pub(super) fn adapt(&mut self) {
        if self.progress.hold_steps > 0 && self.progress.hold_time > 0.5 * self.stable_step(true) {
            return;
        }
        let time = self.planned_time();
        let moves = self.plan_velocity(time);
        self.launch(self.is_published().then_some(time));
        let plans = if moves { 1 } else { PLANS_AT_REST };
        let overrun = if self.is_published() { 1.0 } else { OVERRUN };
        self.progress.hold_steps = plans * self.steps_per_plan();
        self.progress.hold_time = plans as f64 * overrun * time;
    }

    /// Heads for the prescribed positions at `time`, to be there in `duration`.
    pub(super) fn prescribe_velocity(
        &mut self,
        position: &[Field; 2],
        time: f64,
        duration: f64,
    ) -> Result<()> {
        let mesh = &mut self.part.mesh;
        let evaluated = (0..mesh.subdomain.inner_nodes()).try_for_each(|node| {
            let given = mesh.given_position(node);
            for axis in 0..mesh.dimension() {
                let wanted = dg::value_at(&position[axis], given, time)? - given[axis];
                mesh.velocity[node][axis] = (wanted - mesh.displacement[node][axis]) / duration;
            }
            Ok(())
        });
        self.comm.agree(evaluated)
    }

    /// The prescribed motion's velocity depends on the step, and the stable step on the
    /// velocity: shortens `dt` until they agree.
    pub(super) fn follow_prescription(
        &mut self,
        position: &[Field; 2],
        mut dt: f64,
    ) -> Result<f64> {
        loop {
            self.prescribe_velocity(position, self.time() + dt, dt)?;
            self.launch(Some(dt));
            let (stable, [height, later_height]) = (self.stable_step(true), self.surveyed().height);
            if dt <= 1.05 * stable && later_height > 0.5 * height {
                return Ok(dt);
            }
            dt = if stable < 0.95 * dt { stable } else { 0.5 * dt };
            self.check_step(dt)?;
        }
    }

    fn launch(&mut self, horizon: Option<f64>) {
        self.part.mesh.launch();
        self.part.water.launch(&self.part.mesh);
        self.survey(horizon);
    }
}
