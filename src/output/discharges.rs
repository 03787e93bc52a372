//! `structures.csv` and `sections.csv`: what passes each, as its mean over a step.

use std::fmt::Write as _;
use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::series::{csv_text, multiple_after, prepare};
use crate::Result;
use crate::case::Case;
use crate::parallel::Comm;
use crate::stepping::Solver;
use crate::store::disk::cannot_write;
use crate::store::layout::{SECTIONS, STRUCTURES};

const STEPS_BETWEEN_WRITES: u64 = 256;

pub struct Discharges<'a> {
    comm: &'a Comm,
    case: &'a Case,
    path: PathBuf,
    /// Among [`Solver::flows`].
    columns: Range<usize>,
    /// The root's rows that are yet to be written, and the time of the last.
    rows: String,
    last_row: f64,
}

impl<'a> Discharges<'a> {
    /// Starts the files that the case needs, or cuts them back to the solver's time. Collective.
    pub fn open(
        comm: &'a Comm,
        folder: &Path,
        case: &'a Case,
        solver: &Solver,
    ) -> Result<Vec<Self>> {
        let (structures, sections) = (&case.problem.structures, &case.problem.sections);
        let names: Vec<&String> = structures
            .iter()
            .map(|own| &own.name)
            .chain(sections.iter().map(|own| &own.name))
            .collect();
        let files = [(STRUCTURES, 0..structures.len()), (SECTIONS, structures.len()..names.len())];
        let open = |(name, columns): (&str, Range<usize>)| {
            let headings: String = names[columns.clone()]
                .iter()
                .map(|name| format!(",{}", csv_text(&format!("{name}.q"))))
                .collect();
            let path = folder.join(name);
            let kept =
                comm.on_root(|| prepare(&path, &format!("time{headings}\n"), solver.time()))?;
            let last_row = if kept { solver.time() } else { solver.time().next_down() };
            Ok(Self { comm, case, path, columns, rows: String::new(), last_row })
        };
        files.into_iter().filter(|(_, columns)| !columns.is_empty()).map(open).collect()
    }

    /// Call it after each step. A row has the mean over the step that its time lies in. Collective.
    pub fn observe(&mut self, solver: &Solver) -> Result<()> {
        while self.comm.is_root() && self.last_row < solver.time() {
            let time = match self.case.output.gauge_every {
                Some(every) => multiple_after(self.last_row, every, self.case.problem.end),
                None if self.last_row < 0.0 => 0.0,
                None => solver.time(),
            };
            if time > solver.time() {
                break;
            }
            let flows = solver.flows()[self.columns.clone()].iter();
            let cells: String = flows.map(|flow| format!(",{flow:?}")).collect();
            writeln!(self.rows, "{time:?}{cells}").expect("a string has room");
            self.last_row = time;
        }
        if solver.steps().is_multiple_of(STEPS_BETWEEN_WRITES) { self.write(false) } else { Ok(()) }
    }

    /// Collective.
    pub fn write(&mut self, durably: bool) -> Result<()> {
        let rows = std::mem::take(&mut self.rows);
        let append = || {
            let mut file = File::options().append(true).open(&self.path)?;
            file.write_all(rows.as_bytes())?;
            if durably { file.sync_data() } else { Ok(()) }
        };
        self.comm.on_root(|| append().map_err(|cause| cannot_write(&self.path, cause)))
    }
}
