//! All that comes before the first step. No result is touched until the input has proved good.

use std::path::Path;
use std::time::Instant;

use super::clock::Clock;
use super::{Remark, Run};
use crate::case::Case;
use crate::domain::Share;
use crate::mesh::geometry::rounded;
use crate::output::{Checkpoint, Existing, Folder, Identity, MapGrid, Recorder, measures};
use crate::parallel::Comm;
use crate::stepping::Solver;
use crate::store::layout::CHECKPOINT;
use crate::{Error, Result};

impl<'a> Run<'a> {
    pub(super) fn set_up(
        started: Instant,
        comm: &'a Comm,
        case: &'a Case,
        path: &Path,
        existing: Existing,
    ) -> Result<Self> {
        // A folder that is taken is refused before the long work; a new one is made after it.
        let claim = || Folder::claim(comm, path, existing);
        let folder = comm.on_root(|| Ok(path.exists()))?.then(claim).transpose()?;
        let share = share_mesh(comm, case)?;
        let (grid, warnings) = (map_grid(case, &share)?, case.warnings_on(comm, &share));
        let identity = Identity::of(comm, case, &share);
        let mut solver = Solver::new(comm, &case.problem, share)?;

        let file = path.join(CHECKPOINT);
        let mut notes: Vec<Remark> = warnings.into_iter().map(Remark::Warning).collect();
        let checkpoint = if existing == Existing::Resume && comm.on_root(|| Ok(file.exists()))? {
            let (checkpoint, changed) =
                Checkpoint::restore(comm, &file, (case, &identity), &mut solver)?;
            check_end(case, solver.time(), &file)?;
            let (time, steps) = (rounded(solver.time(), 6), solver.steps());
            notes.push(Remark::Note(format!("going on from t = {time} s, step {steps}")));
            if !changed.is_empty() {
                notes.push(Remark::Note(format!(
                    "changed since the checkpoint: {}",
                    changed.join(", ")
                )));
            }
            if grid.is_some() && checkpoint.lacks_hazard() {
                notes.push(Remark::Warning(format!(
                    "the checkpoint is of a release without `max_hazard`, so that map has only the peaks from t = {time} s on"
                )));
            }
            Some(checkpoint)
        } else {
            if existing == Existing::Resume {
                notes.push(Remark::Note(format!(
                    "there is no {} yet: starting at t = 0",
                    file.display()
                )));
            }
            solver.start()?;
            None
        };
        check_exact(comm, case, &solver)?;

        let folder = folder.map_or_else(claim, Ok)?;
        let earlier = checkpoint.as_ref().map(Checkpoint::seconds).unwrap_or_default();
        let mut clock = Clock::new(started, earlier, &solver);
        let recorder = clock
            .output(|| Recorder::open(comm, folder, case, &solver, (identity, grid), checkpoint))?;
        Ok(Self { comm, case, solver, recorder, clock, notes })
    }
}

/// This rank's part of the mesh, once all ranks have proved to have the same case.
pub(super) fn share_mesh(comm: &Comm, case: &Case) -> Result<Share> {
    let as_run = case.as_run();
    let differs = Error::input(format!("rank {} has read another case than rank 0", comm.rank()))
        .mend("give every node the same case file, at the same path");
    comm.agree(if comm.broadcast(0, Some(as_run.clone())) == as_run {
        Ok(())
    } else {
        Err(differs)
    })?;
    case.share_mesh(comm)
}

pub(super) fn map_grid(case: &Case, share: &Share) -> Result<Option<MapGrid>> {
    let maxima = case.output.maxima.as_ref();
    maxima
        .map(|maxima| MapGrid::covering(&share.whole, case.problem.sphere, maxima.cell))
        .transpose()
}

/// A mistake in `[exact]` should not wait for the end of the run to show.
pub(super) fn check_exact(comm: &Comm, case: &Case, solver: &Solver) -> Result<()> {
    measures::errors(comm, case, solver, case.problem.end).map(drop)
}

fn check_end(case: &Case, time: f64, checkpoint: &Path) -> Result<()> {
    if time <= case.problem.end {
        return Ok(());
    }
    Err(Error::input(format!("is at t = {time}, past time.end = {}", case.problem.end))
        .at(checkpoint.display())
        .mend("set a later time.end, or run from the start with --force"))
}
