//! One time step: the mesh's velocity, the stages, the verdict, and the upkeep.

use super::{Part, Solver};
use crate::Result;
use crate::dg::Survey;
use crate::problem::Motion;

/// Steps between restorations of the true bed on a moving mesh.
const RESTORE_EVERY: u64 = 4;
/// Steps between looks for blocks that may sleep, and at the ranks' loads.
const REVIEW_EVERY: u64 = 8;
const BALANCE_EVERY: u64 = 64;
/// A step is taken again if it was this many times too long for the water that it made.
const TOO_LONG: f64 = 1.5;
/// How fast the step grows back afterwards.
const REGROWTH: f64 = 1.3;

/// What the ranks make of an attempt, in one reduction.
struct Verdict {
    survey: [f64; 6],
    is_broken: bool,
    is_refused: bool,
    stop: bool,
}

impl Solver<'_> {
    /// Takes a step, which ends exactly on `until` if it gets there. Returns whether any rank
    /// passed `stop`. After an error, the state is the last good one.
    pub fn step(&mut self, until: f64, stop: bool) -> Result<bool> {
        if self.part.mover.is_some() {
            self.as_motion(Self::adapt);
        }
        let mut dt = self.longest_step();
        self.check_step(dt)?;
        let remaining = until - self.time();
        // The slack keeps round-off from leaving a sliver of a step.
        dt = if remaining < dt * (1.0 + 1e-9) { remaining } else { dt };
        loop {
            if let Motion::Prescribed(position) = &self.problem.motion {
                dt = self.as_motion(|solver| solver.follow_prescription(position, dt))?;
            }
            let verdict = self.attempt(dt, stop);
            match self.judge(dt, &verdict) {
                Ok(None) => {
                    self.accept(
                        dt,
                        if dt == remaining { until } else { self.time() + dt },
                        verdict.survey,
                    )?;
                    return Ok(verdict.stop);
                }
                Ok(Some(shorter)) => {
                    self.part.water.reject();
                    self.progress.retaken_steps += 1;
                    (dt, self.progress.step_ceiling) = (shorter, shorter);
                }
                Err(error) => {
                    self.part.water.reject();
                    return Err(error);
                }
            }
        }
    }

    fn longest_step(&self) -> f64 {
        let mut dt = self.stable_step(true).min(self.progress.step_ceiling);
        if self.is_published() {
            dt = dt.min(self.stable_step(false));
        }
        if self.part.mover.is_some() { dt.min(self.progress.hold_time) } else { dt }
    }

    fn attempt(&mut self, dt: f64, stop: bool) -> Verdict {
        let global_speed = self.surveyed().speed[1];
        let Part { mesh, water, .. } = &mut self.part;
        water.attempt(mesh, self.progress.time, dt, global_speed);
        let [a, b, c, d, e, f] = water.survey(mesh, Some(dt), None).maxima();
        let [broken, refused, stop] =
            [water.tally().broken.is_some(), water.tally().refusal.is_some(), stop].map(f64::from);
        let [survey @ .., broken, refused, stop] =
            self.comm.max([a, b, c, d, e, f, broken, refused, stop]);
        Verdict { survey, is_broken: broken > 0.0, is_refused: refused > 0.0, stop: stop > 0.0 }
    }

    /// The length of the next try, if the step must be taken again.
    fn judge(&self, dt: f64, verdict: &Verdict) -> Result<Option<f64>> {
        if verdict.is_refused {
            self.comm.agree(self.part.water.tally().refusal.clone().map_or(Ok(()), Err))?;
        }
        if verdict.is_broken {
            if self.is_published() || self.is_collapsed(0.5 * dt) {
                return Err(self.breakdown());
            }
            return Ok(Some(0.5 * dt));
        }
        let stable = self.stable_step_by(Survey::from_maxima(verdict.survey), true);
        if self.is_published() || dt <= TOO_LONG * stable {
            return Ok(None);
        }
        let shorter = stable.max(0.25 * dt);
        self.check_step(shorter).map(|()| Some(shorter))
    }

    fn accept(&mut self, dt: f64, time: f64, survey: [f64; 6]) -> Result<()> {
        let progress = &mut self.progress;
        (progress.time, progress.last_step) = (time, dt);
        progress.steps += 1;
        progress.step_ceiling *= REGROWTH;
        progress.hold_steps = progress.hold_steps.saturating_sub(1);
        progress.hold_time -= dt;
        self.note_survey(survey);
        self.part.water.accept();
        if !matches!(self.problem.motion, Motion::Fixed) {
            self.as_motion(|solver| solver.move_mesh(dt));
        }
        if self.steps().is_multiple_of(REVIEW_EVERY) {
            self.part.water.review_activity();
        }
        if self.steps() % BALANCE_EVERY == 3 * REVIEW_EVERY {
            self.balance()?;
        }
        Ok(())
    }

    fn move_mesh(&mut self, dt: f64) {
        let Part { mesh, water, .. } = &mut self.part;
        let [speed, displacement] = mesh.advance(dt);
        self.travel += speed * dt;
        self.moves += u64::from(speed > 0.0);
        self.largest_displacement = self.largest_displacement.max(displacement);
        water.follow(mesh);
        if self.progress.steps.is_multiple_of(RESTORE_EVERY) {
            water.restore_bed(mesh);
        }
    }
}
