//! One step, from a meeting of all blocks to the next: the mesh's velocity, the step's length, the
//! attempt, the verdict, the upkeep.

use super::attempt::{Attempt, TOO_LONG, Verdict};
use super::cfl::{self, StableStep};
use super::part::Part;
use super::step_limits::StepLimits;
use super::{Solver, Witness, failure, meeting, mesh_velocity, uplift};
use crate::Result;
use crate::problem::{Integrator, Motion, StepRule, Stepping};

/// A moving mesh gets the true bed back after this many of the shortest steps.
const RESTORE_AFTER: f64 = 12.0;
/// Steps between looks at the ranks' loads.
const BALANCE_EVERY: u64 = 4;
/// This many steps before an output are made equal, since the error depends a little on the last.
const EVENED: f64 = 16.0;
/// How fast the step grows back after one was taken again.
const REGROWTH: f64 = 1.3;

impl Solver<'_> {
    /// Takes a step, which ends exactly on `until` if it gets there. Returns whether any rank
    /// passed `stop`. After an error, the state is the last good one.
    pub fn step(&mut self, until: f64, stop: bool, witness: &mut dyn Witness) -> Result<bool> {
        let motion = &self.part.problem.motion;
        if let Motion::Adaptive(adaptation) = motion {
            self.timed_as_motion(|part, progress| mesh_velocity::adapt(part, progress, adaptation));
        }
        let is_snapshot = |time: f64| time == until;
        let until = until.min(uplift::next_stage(self.part.problem, self.time()));
        let remaining = until - self.time();
        let mut dt = self.next_step(remaining)?;
        loop {
            if let Motion::Prescribed(position) = motion {
                dt = self.timed_as_motion(|part, progress| {
                    mesh_velocity::follow_prescription(part, progress, position, dt)
                })?;
            }
            let Self { part, progress, .. } = self;
            let step = Attempt {
                time: progress.time,
                dt,
                global_speed: progress.limits.moving.speed.0,

                stop,
            };
            let verdict = part.water.attempt(&part.mesh, step, witness);
            let Some(retry) = self.judge(dt, &verdict).transpose() else {
                let time = if dt == remaining { until } else { self.time() + dt };
                self.accept(dt, time, verdict.limits);
                return self.upkeep(dt, is_snapshot(time)).map(|()| verdict.stop.holds());
            };
            self.part.water.reject(&self.part.mesh);
            witness.forget();
            dt = retry?;
            self.progress.step_ceiling = dt;
            self.progress.retaken_steps += 1;
        }
    }

    pub(super) fn next_step(&self, remaining: f64) -> Result<f64> {
        let Self { part, progress, .. } = self;
        let StableStep { at_rest, moving } = part.stable_step(&progress.limits);
        let mut most = progress.step_ceiling.min(cfl::longest(part.problem, part.water.size));
        if part.problem.scheme.step_rule == StepRule::LeastHeight {
            most = most.min(at_rest);
        }
        if part.mover.is_some() && progress.plan.time_left > 0.0 {
            most = most.min(progress.plan.time_left);
        }
        let mut dt = moving.min(most);
        failure::check_step(part, progress, dt)?;
        if part.problem.scheme.stepping == Stepping::Local {
            if matches!(part.problem.motion, Motion::Prescribed(_)) {
                most = most.min(mesh_velocity::MOST_PRESCRIBED_STEPS * moving);
            }
            dt = dt.max(meeting::choose(part, dt, most.min(remaining)));
        }
        let steps = (remaining / dt * (1.0 - 1e-9)).ceil();
        if part.problem.scheme.integrator != Integrator::Ssprk33 && dt <= moving && steps <= EVENED
        {
            dt = remaining / steps;
        }
        // The slack keeps round-off from leaving a sliver of a step.
        dt = if remaining < dt * (1.0 + 1e-9) { remaining } else { dt };
        Ok(part.water.resolving_step(&part.mesh, self.time(), dt))
    }

    /// The length of the next try, if the step must be taken again.
    fn judge(&self, dt: f64, verdict: &Verdict) -> Result<Option<f64>> {
        let Self { part, progress, .. } = self;
        if verdict.refused.holds() {
            part.comm.agree(part.water.tally.refusal.clone().map_or(Ok(()), Err))?;
        }
        let (scheme, half) = (&part.problem.scheme, 0.5 * verdict.broken.get());
        let may_retake = scheme.step_rule == StepRule::Crossing;
        if half.is_finite() {
            if !may_retake || progress.is_collapsed(half) {
                return Err(failure::breakdown(part, progress.time));
            }
            return Ok(Some(half));
        }
        let mut shorter = verdict.shorter.get();
        if may_retake && scheme.stepping == Stepping::Global {
            let stable = part.stable_step(&verdict.limits).moving;
            shorter = if dt <= TOO_LONG * stable { shorter } else { stable.max(0.25 * dt) };
        }
        if shorter.is_infinite() {
            return Ok(None);
        }
        failure::check_step(part, progress, shorter).map(|()| Some(shorter))
    }

    fn accept(&mut self, dt: f64, time: f64, limits: StepLimits) {
        let Self { part, progress, .. } = self;
        (progress.time, progress.last_step) = (time, dt);
        progress.steps += 1;
        progress.step_ceiling *= REGROWTH;
        progress.plan.time_left -= dt;
        let moves = match &part.problem.motion {
            Motion::Fixed => false,
            Motion::Prescribed(_) => true,
            Motion::Adaptive(adaptation) => {
                !adaptation.may_rest || !progress.plan.judgement.is_at_rest()
            }
        };
        progress.moving_time += if moves { dt } else { 0.0 };
        progress.plan.carried_steps += dt / part.stable_step(&progress.limits).moving;
        progress.set_limits(limits);
        part.water.accept();
    }

    /// Moves the mesh on; and now and then restores the bed, as for every snapshot, and repartitions.
    fn upkeep(&mut self, dt: f64, is_snapshot: bool) -> Result<()> {
        if !matches!(self.part.problem.motion, Motion::Fixed) {
            let displacement = self.timed_as_motion(|part, progress| {
                let moves =
                    || part.comm.max([part.mesh.travel(dt) - part.mesh.travel(0.0)])[0] > 0.0;
                if part.water.forcing.soil.is_some() && moves() {
                    part.water.carry_soil(&part.mesh, dt);
                }
                let displacement = part.mesh.advance(dt);
                part.water.follow(&part.mesh);
                if is_snapshot || progress.plan.carried_steps >= RESTORE_AFTER {
                    part.water.restore_bed(&part.mesh);
                    progress.plan.carried_steps = 0.0;
                }
                part.water.paces.survey_moved(&part.water.solution, &part.mesh);
                displacement
            });
            self.motion.displacement = self.motion.displacement.max(displacement);
        }
        let Part { water, mesh, .. } = &mut self.part;
        if self.books.close_step(water, mesh, dt)? | water.lift_bed(mesh, self.progress.time)? {
            self.progress.set_limits(self.part.step_limits(None));
        }
        if self.steps().is_multiple_of(BALANCE_EVERY)
            && self.balance.is_due(&self.part, self.whole.elements, BALANCE_EVERY)
        {
            self.progress.totals = self.totals();
            self.books.collect(&self.part.water);
            self.part.repartition(
                &self.whole,
                &self.balance.loads(&self.part),
                self.progress.time,
            )?;
            self.partitions += 1;
        }
        Ok(())
    }
}
