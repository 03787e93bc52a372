//! A run from its case to its summary: set-up, the time loop, and the ending.

mod clock;
mod forecast;
mod setup;
mod step;
mod supply;

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use self::clock::Clock;
pub use self::forecast::Forecast;
pub use self::step::Step;
use crate::case::Case;
use crate::output::summary::{Status, Summary, Volume};
use crate::output::{Existing, Recorder, measures};
use crate::parallel::{Comm, runtime};
use crate::stepping::Solver;
use crate::store::layout::FORMAT_VERSION;
use crate::{Error, Result};

/// Runs a case, and writes its results into a folder.
///
/// `watch` sees the start and then each step. If it breaks, the run takes one more step, writes
/// a checkpoint and ends as [`Status::Stopped`].
///
/// Under `mpirun` every rank makes this call, and each gets the same summary or error. MPI is
/// started if need be, and from then on a panic on one rank aborts them all.
pub fn run(
    case: &Case,
    folder: impl AsRef<Path>,
    existing: Existing,
    mut watch: impl FnMut(&Step) -> ControlFlow<()>,
) -> Result<Summary> {
    let _turn = runtime::take_turn();
    run_since(Instant::now(), &runtime::start(), case, folder.as_ref(), existing, &mut watch)
}

type Watch<'w> = &'w mut dyn FnMut(&Step) -> ControlFlow<()>;

/// As [`run`], for a job whose wall time began at `started`.
pub fn run_since(
    started: Instant,
    comm: &Comm,
    case: &Case,
    folder: &Path,
    existing: Existing,
    watch: Watch,
) -> Result<Summary> {
    let mut run = Run::set_up(started, comm, case, folder, existing)?;
    let ending = run.time_loop(watch);
    run.end(ending)
}

struct Run<'a> {
    comm: &'a Comm,
    case: &'a Case,
    solver: Solver<'a>,
    recorder: Recorder<'a>,
    clock: Clock,
    notes: Vec<Remark>,
}

/// What the set-up has to tell the user.
pub enum Remark {
    Warning(String),
    /// About how the run was resumed.
    Note(String),
}

/// Why the time loop ended, when the outputs are in good order.
enum Ending {
    Finished,
    Stopped,
    Failed(Error),
}

impl Run<'_> {
    /// An error is the output's.
    fn time_loop(&mut self, watch: Watch) -> Result<Ending> {
        let Case { output, problem, max_steps, wall_limit, .. } = self.case;
        let mut stopped = false;
        loop {
            let step = Step::new(&self.solver, problem.shape, &self.notes);
            let out_of_time = wall_limit.is_some_and(|limit| {
                self.clock.must_stop(limit, self.recorder.seconds_to_close(&self.solver))
            });
            let stop = watch(&step).is_break() || out_of_time;
            self.notes.clear();

            let before = self.solver.time();
            let next_output = output.times.get(output.times.partition_point(|&t| t <= before));
            let has_steps = max_steps.is_none_or(|most| self.solver.steps() < most);
            let (Some(&until), true) = (next_output, has_steps) else {
                return Ok(Ending::Finished);
            };
            if stopped {
                return Ok(Ending::Stopped);
            }
            let stepped = self
                .clock
                .stepping(self.comm, || self.solver.step(until, stop, &mut self.recorder));
            self.clock.book_as_output(std::mem::take(&mut self.recorder.seconds_in_steps));
            match stepped {
                Ok(any_rank_stops) => stopped = any_rank_stops,
                Err(error) => return Ok(Ending::Failed(error)),
            }
            self.record(before, until)?;
        }
    }

    /// Writes what is due after a step from `before` towards `until`.
    fn record(&mut self, before: f64, until: f64) -> Result<()> {
        let now = self.solver.time();
        self.clock.output(|| self.recorder.observe(&self.solver))?;
        if now >= until {
            self.clock.output(|| self.recorder.snapshot(&self.solver))?;
        }
        // Without the slack, 0.3 would fall short of three times 0.1.
        let passed = |every: f64| (now / every + 1e-9).floor() > (before / every + 1e-9).floor();
        if self.case.output.checkpoint_every.is_some_and(passed) && now < self.case.problem.end {
            self.checkpoint()?;
        }
        Ok(())
    }

    fn checkpoint(&mut self) -> Result<()> {
        let seconds = self.clock.seconds(self.comm, &self.solver);
        self.clock.output(|| self.recorder.checkpoint(&self.solver, seconds))
    }

    fn end(mut self, ending: Result<Ending>) -> Result<Summary> {
        let status = ending.and_then(|ending| self.store_last_state(ending));
        let errors = measures::errors(self.comm, self.case, &self.solver, self.solver.time());
        let mut summary = self.summary(status.clone().unwrap_or(Status::Failed));
        summary.errors = errors.clone().unwrap_or_default();
        summary.failure = status.as_ref().err().map(Error::to_string);
        let written = self.recorder.write_summary(&summary);
        status.and(errors).and(written).map(|()| summary)
    }

    fn store_last_state(&mut self, ending: Ending) -> Result<Status> {
        let status = match ending {
            Ending::Finished => Ok(Status::Finished),
            Ending::Stopped => Ok(Status::Stopped),
            Ending::Failed(error) => Err(error),
        };
        let mut store = || {
            // The state just before a failure may be past saving, unlike an earlier checkpoint.
            if status.is_ok() || !self.recorder.has_checkpoint()? {
                self.checkpoint()?;
            }
            self.clock.output(|| self.recorder.close(&self.solver))
        };
        let stored = store();
        status.and_then(|status| stored.map(|()| status))
    }

    fn summary(&self, status: Status) -> Summary {
        let Self { comm, case, solver, .. } = self;
        let run = solver.statistics();
        Summary {
            format_version: FORMAT_VERSION,
            status,
            title: case.title.clone(),
            ranks: comm.size(),
            simd: solver.simd().to_owned(),
            elements: solver.global_elements(),
            degree: case.problem.shape.degree,
            steps: solver.steps(),
            element_updates: run.element_updates,
            time: solver.time(),
            volume: Volume { initial: run.initial_volume, r#final: run.volume, inflow: run.inflow },
            budget: solver.budget(),
            min_depth: run.min_depth,
            min_element_height: run.min_element_height,
            max_vertex_displacement: run.max_vertex_displacement,
            moving_time: run.moving_time,
            errors: Default::default(),
            repairs: run.repairs.iter().map(|&(kind, count)| (kind.to_owned(), count)).collect(),
            digest: measures::digest(comm, solver),
            failure: None,
            history: self.recorder.history(solver),
            repartitions: solver.partitions() - 1,
            peak_memory_bytes: measures::peak_memory(comm),
            seconds: self.clock.seconds(comm, solver),
        }
    }
}
