//! Wall time by phase.

use std::time::Instant;

use crate::output::summary::Seconds;
use crate::parallel::Comm;
use crate::stepping::Solver;

pub struct Clock {
    started: Instant,
    /// This rank's, in this job.
    own: Seconds,
    /// What led to the checkpoint that this job went on from.
    earlier: Seconds,
    /// The mover's time on the first mesh, which belongs to the set-up.
    motion_in_setup: f64,
    /// Of the latest steps: an old one counts for less and less.
    longest_step: f64,
}

impl Clock {
    /// Call it as the set-up ends.
    pub fn new(started: Instant, earlier: Seconds, solver: &Solver) -> Self {
        let own = Seconds { setup: started.elapsed().as_secs_f64(), ..Seconds::default() };
        Self { started, own, earlier, motion_in_setup: solver.motion_seconds(), longest_step: 0.0 }
    }

    /// Whether to ask for a stop now, so as to end within `limit` seconds. A stop takes one more
    /// step, and the next chance is a step later. Writing gets twice the time that it should need.
    pub fn must_stop(&self, limit: f64, closing: f64) -> bool {
        self.elapsed() + 2.0 * (self.longest_step + closing) >= limit
    }

    /// Seconds since this job began.
    fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub fn stepping<T>(&mut self, comm: &Comm, work: impl FnOnce() -> T) -> T {
        let (before, mut step) = (comm.seconds(), 0.0);
        let result = timed(&mut step, work);
        self.own.stepping += step;
        self.longest_step = step.max(0.9 * self.longest_step);
        self.own.communication += comm.seconds() - before;
        result
    }

    /// For time that [`Self::stepping`] has counted.
    pub fn book_as_output(&mut self, seconds: f64) {
        self.own.stepping -= seconds;
        self.own.output += seconds;
    }

    pub fn output<T>(&mut self, work: impl FnOnce() -> T) -> T {
        timed(&mut self.own.output, work)
    }

    /// Collective.
    pub fn seconds(&self, comm: &Comm, solver: &Solver) -> Seconds {
        let Self { own, earlier, .. } = self;
        let [total, setup, stepping, motion, communication, output] = comm.max([
            earlier.total + self.elapsed(),
            earlier.setup + own.setup,
            earlier.stepping + own.stepping,
            earlier.motion + (solver.motion_seconds() - self.motion_in_setup),
            earlier.communication + own.communication,
            earlier.output + own.output,
        ]);
        Seconds { total, setup, stepping, motion, communication, output }
    }
}

fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds += start.elapsed().as_secs_f64();
    result
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    #[test]
    fn a_stop_leaves_time_for_two_steps_and_the_writing() {
        let (started, none) = (Instant::now() - Duration::from_secs(20), Seconds::default());
        let clock =
            Clock { started, own: none, earlier: none, motion_in_setup: 0.0, longest_step: 100.0 };
        assert!(clock.must_stop(820.0, 300.0));
        assert!(!clock.must_stop(1000.0, 300.0));
    }
}
