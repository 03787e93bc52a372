//! Keeps all of a run's outputs in step with each other. Its own methods are collective.

use std::time::Instant;

use super::checkpoint::{Checkpoint, Record};
use super::discharges::Discharges;
use super::folder::Folder;
use super::gauges::Gauges;
use super::history::History;
use super::identity::Identity;
use super::maps::{self, MapGrid, Maps};
use super::summary::{Moment, Seconds, Summary};
use crate::Result;
use crate::case::Case;
use crate::parallel::Comm;
use crate::stepping::{Solver, View, Witness};
use crate::store::disk;
use crate::store::layout::{CHECKPOINT, SUMMARY};
use crate::store::solution::{Solution, snapshot_bytes};

/// For one rank to compress the flood maps.
const SECONDS_A_MAP_BYTE: f64 = 3e-8;

pub struct Recorder<'a> {
    comm: &'a Comm,
    folder: Folder,
    solution: Solution<'a>,
    gauges: Option<Gauges<'a>>,
    discharges: Vec<Discharges<'a>>,
    maps: Option<Maps<'a>>,
    map_bytes: usize,
    record: Record,
    /// Spent within steps, since this was last reset.
    pub seconds_in_steps: f64,
}

impl<'a> Recorder<'a> {
    /// Takes the folder's files back to the checkpoint, or without one starts them anew.
    pub fn open(
        comm: &'a Comm,
        folder: Folder,
        case: &'a Case,
        solver: &Solver,
        (identity, grid): (Identity, Option<MapGrid>),
        checkpoint: Option<Checkpoint>,
    ) -> Result<Self> {
        let resumed = checkpoint.is_some();
        let Checkpoint { mut record, maps } = checkpoint.unwrap_or_else(|| {
            let mut history = History::new();
            history.observe(solver);
            let (wet_depth, seconds) = (maps::wet_depth(case, solver), Seconds::default());
            let case = String::new();
            let record = Record {
                identity,
                case,
                last_snapshot: 0.0,
                wet_depth,
                history,
                seconds,
                seconds_a_byte: 0.0,
            };
            Checkpoint { record, maps: Default::default() }
        });
        record.case = case.as_run();
        comm.on_root(
            || if resumed { disk::remove(&folder.file(SUMMARY)) } else { folder.clear() },
        )?;
        comm.on_root(|| folder.write_case(&record.case))?;
        let solution = Solution::open(comm, folder.path(), case, solver, record.last_snapshot)?;
        let open_gauges = || Gauges::open(comm, folder.path(), case, solver);
        let gauges = (!case.output.gauges.is_empty()).then(open_gauges).transpose()?;
        let discharges = Discharges::open(comm, folder.path(), case, solver)?;
        let map_bytes = grid.map_or(0, |grid| grid.bytes());
        let mut maps = grid.map(|grid| Maps::new(comm, case, grid, record.wet_depth, &maps));
        maps.iter_mut().for_each(|maps| maps.observe(solver));
        let mut recorder = Self {
            comm,
            folder,
            solution,
            gauges,
            discharges,
            maps,
            map_bytes,
            record,
            seconds_in_steps: 0.0,
        };
        if recorder.solution.last_time().is_none() {
            recorder.snapshot(solver)?;
        }
        Ok(recorder)
    }

    /// Call it after each step.
    pub fn observe(&mut self, solver: &Solver) -> Result<()> {
        self.record.history.observe(solver);
        self.maps.iter_mut().for_each(|maps| maps.observe(solver));
        self.discharges.iter_mut().try_for_each(|file| file.observe(solver))?;
        self.gauges.iter_mut().try_for_each(|gauges| gauges.observe(solver))
    }

    /// Stores a snapshot that the case asks for.
    pub fn snapshot(&mut self, solver: &Solver) -> Result<()> {
        let start = Instant::now();
        self.solution.store(solver)?;
        self.record.seconds_a_byte = start.elapsed().as_secs_f64() / self.bytes(solver)[0];
        self.record.last_snapshot = solver.time();
        self.flush_series()
    }

    /// Of a snapshot, and of a checkpoint.
    fn bytes(&self, solver: &Solver) -> [f64; 2] {
        let elements = solver.global_elements();
        let state = 8 * elements * solver.saved_width() + self.map_bytes;
        [snapshot_bytes(solver.problem().shape, elements) as f64, state as f64]
    }

    /// How long the last checkpoint, snapshot and maps should take, at the latest rate of writing.
    pub fn seconds_to_close(&self, solver: &Solver) -> f64 {
        self.record.seconds_a_byte * self.bytes(solver).iter().sum::<f64>()
            + SECONDS_A_MAP_BYTE * (self.map_bytes / self.comm.size()) as f64
    }

    fn flush_series(&mut self) -> Result<()> {
        self.discharges.iter_mut().try_for_each(|file| file.write(true))?;
        self.gauges.iter_mut().try_for_each(Gauges::flush)
    }

    pub fn has_checkpoint(&self) -> Result<bool> {
        self.comm.on_root(|| Ok(self.folder.file(CHECKPOINT).exists()))
    }

    pub fn checkpoint(&mut self, solver: &Solver, seconds: Seconds) -> Result<()> {
        let start = Instant::now();
        // A checkpoint vouches for all output before it.
        self.flush_series()?;
        let maps = self.maps.as_mut().map(Maps::pack).unwrap_or_default();
        let checkpoint = Checkpoint { record: Record { seconds, ..self.record.clone() }, maps };
        checkpoint.write(self.comm, &self.folder.file(CHECKPOINT), solver)?;
        self.record.seconds_a_byte = start.elapsed().as_secs_f64() / self.bytes(solver)[1];
        Ok(())
    }

    /// Completes the files. A run that ends early gets a last snapshot, which a restart drops.
    pub fn close(&mut self, solver: &Solver) -> Result<()> {
        self.flush_series()?;
        if self.solution.last_time() != Some(solver.time()) {
            self.solution.store(solver)?;
        }
        self.solution.list()?;
        self.maps.iter_mut().try_for_each(|maps| maps.write(self.folder.path()))
    }

    pub fn history(&self, solver: &Solver) -> Vec<Moment> {
        self.record.history.until_now(solver)
    }

    pub fn write_summary(&self, summary: &Summary) -> Result<()> {
        let json = || serde_json::to_string_pretty(summary).expect("plain data serialises") + "\n";
        self.comm.on_root(|| disk::replace_text(&self.folder.file(SUMMARY), &json()))
    }
}

impl Witness for Recorder<'_> {
    fn see(&mut self, view: View, blocks: &[u32]) {
        if self.maps.is_some() || self.gauges.is_some() {
            let start = Instant::now();
            self.maps.iter_mut().for_each(|maps| maps.see(view, blocks));
            self.gauges.iter_mut().for_each(|gauges| gauges.see(view, blocks));
            self.seconds_in_steps += start.elapsed().as_secs_f64();
        }
    }

    fn forget(&mut self) {
        self.maps.iter_mut().for_each(Maps::forget);
        self.gauges.iter_mut().for_each(Gauges::forget);
    }
}
