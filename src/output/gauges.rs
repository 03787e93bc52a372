//! `gauges.csv`. Each rank notes the gauges on its own elements at each of their steps, without a message.
//! Now and then the root merges the notes into rows.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::gauge_rows::{self, Reading, Row};
use super::gauge_search::GaugeSearch;
use super::series::{csv_text, multiple_after, prepare};
use crate::Result;
use crate::case::Case;
use crate::mesh::geometry::plus;
use crate::parallel::Comm;
use crate::stepping::{Solver, View, Witness};
use crate::store::disk::cannot_write;
use crate::store::drawing::Drawing;
use crate::store::layout::{GAUGE_COLUMNS, GAUGES};
use crate::store::stored::periodic_shifts;

const STEPS_BETWEEN_MERGES: usize = 256;
const READINGS_BETWEEN_MERGES: usize = 10_000;

pub struct Gauges<'a> {
    comm: &'a Comm,
    case: &'a Case,
    path: PathBuf,
    search: GaugeSearch,
    drawing: Drawing,
    /// When all blocks met, from the last merge on, and the readings from then on.
    times: Vec<f64>,
    readings: Vec<Reading>,

    /// The file has its rows up to this time.
    written_until: f64,
}

impl<'a> Gauges<'a> {
    /// Starts the file, or cuts the one that is there back to the solver's time. Collective.
    pub fn open(comm: &'a Comm, folder: &Path, case: &'a Case, solver: &Solver) -> Result<Self> {
        let path = folder.join(GAUGES);
        let kept = comm.on_root(|| prepare(&path, &header(case), solver.time()))?;
        // Prescribed motion may slide a periodic mesh off a gauge, and over one of its copies.
        let shifts = periodic_shifts(solver.periods()).into_iter();
        let points = shifts.flat_map(|by| case.output.gauges.iter().map(move |g| plus(g.at, by)));
        let mut gauges = Self {
            search: GaugeSearch::new(case.problem.shape.dimension, points, solver),
            drawing: Drawing::of_run(&case.problem, solver.origin()),
            written_until: if kept { solver.time() } else { solver.time().next_down() },
            times: Vec::new(),
            readings: Vec::new(),

            comm,
            case,
            path,
        };
        gauges.observe(solver)?;
        Ok(gauges)
    }

    /// Call it after each step. Collective, though it seldom sends anything.
    pub fn observe(&mut self, solver: &Solver) -> Result<()> {
        self.times.push(solver.time());
        self.search.follow(solver);
        self.read(solver.view(), &|_| true);
        let count = self.case.output.gauges.len();
        if self.times.len() < STEPS_BETWEEN_MERGES.min(READINGS_BETWEEN_MERGES / count) {
            Ok(())
        } else {
            self.merge(false)
        }
    }

    fn read(&mut self, view: View, counts: &dyn Fn(usize) -> bool) {
        let count = self.case.output.gauges.len();
        self.search.find_all(view, counts, |point, element, at| {
            let water = self.drawing.water(&view.polynomials(element), &view.corners(element), at);
            let (gauge, order) =
                ((point % count) as u64, [(point / count) as u32, view.ids()[element]]);
            let values = [water.eta(), water.h, water.hu, water.hv];
            self.readings.push(Reading { time: view.time, gauge, order, values });
        });
    }

    /// Puts all rows so far on the disk. Collective.
    pub fn flush(&mut self) -> Result<()> {
        self.merge(true)
    }

    fn merge(&mut self, durably: bool) -> Result<()> {
        let (readings, times) = (self.comm.gather(self.readings.clone()), self.times.clone());
        // The last meeting is also the first of the next merge.
        self.times.drain(..times.len() - 1);
        self.readings.retain(|reading| reading.time == self.times[0]);
        self.comm.on_root(|| {
            let rows = gauge_rows::rows(self.case.output.gauges.len(), &times, readings);
            self.append(&rows, durably).map_err(|cause| cannot_write(&self.path, cause))
        })
    }

    fn append(&mut self, rows: &[Row], durably: bool) -> io::Result<()> {
        let mut file = BufWriter::new(File::options().append(true).open(&self.path)?);
        for (index, row) in rows.iter().enumerate() {
            while let Some(time) = self.next_row_time(row.time) {
                write_row(&mut file, time, &rows[index.saturating_sub(1)], row)?;
                self.written_until = time;
            }
        }
        file.flush()?;
        if durably { file.get_ref().sync_data() } else { Ok(()) }
    }

    /// The time of the next row, if a step that ends at `now` reaches it.
    fn next_row_time(&self, now: f64) -> Option<f64> {
        let next = match self.case.output.gauge_every {
            None => now,
            Some(every) => multiple_after(self.written_until, every, self.case.problem.end),
        };
        (self.written_until < next && next <= now).then_some(next)
    }
}

impl Witness for Gauges<'_> {
    fn see(&mut self, view: View, blocks: &[u32]) {
        self.read(view, &|element| blocks.binary_search(&View::block_of(element)).is_ok());
    }

    fn forget(&mut self) {
        self.search.forget();
        self.readings.retain(|reading| self.times.last().is_some_and(|&met| reading.time <= met));
    }
}

fn write_row(file: &mut impl Write, time: f64, before: &Row, after: &Row) -> io::Result<()> {
    write!(file, "{time:?}")?;
    let weight = (time - before.time) / (after.time - before.time);
    for (&old, &new) in before.values.iter().zip(&after.values) {
        let value = if time == after.time { new } else { old + weight * (new - old) };
        if value.is_nan() { write!(file, ",") } else { write!(file, ",{value:?}") }?;
    }
    writeln!(file)
}

fn header(case: &Case) -> String {
    let mut header = String::from("time");
    for gauge in &case.output.gauges {
        for column in GAUGE_COLUMNS {
            header += &format!(",{}", csv_text(&format!("{}.{column}", gauge.name)));
        }
    }
    header + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_fall_on_each_multiple_once_and_on_the_end() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let (end, rows) = (10_f64.powf(6.0 * random.f64() - 2.0), random.u32(1..300));
            let every = end / f64::from(rows);
            let mut time = 0_f64.next_down();
            for row in 0..=rows {
                time = multiple_after(time, every, end);
                approx::assert_relative_eq!(time, f64::from(row) * every, max_relative = 1e-14);
            }
            assert_eq!(time, end);
        }
        assert_eq!(multiple_after(0.2, 0.1, 1.0), 0.3);
    }

    #[test]
    fn a_restart_drops_later_and_torn_rows() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(GAUGES);
        for (time, kept) in [(0.5, "time,a\n0.0,1\n"), (9.0, "time,a\n0.0,1\n1.0,2\n")] {
            std::fs::write(&path, "time,a\n0.0,1\n1.0,2\n2.0,3").unwrap();
            assert_eq!(prepare(&path, "time,a\n", time), Ok(true));
            assert_eq!(std::fs::read_to_string(&path).unwrap(), kept);
        }
        assert!(prepare(&path, "time,b\n", 1.0).is_err());
    }

    #[test]
    fn names_stay_text() {
        assert_eq!(csv_text("pier 4.h"), "pier 4.h");
        assert_eq!(csv_text("=a,\"b\".h"), "\"'=a,\"\"b\"\".h\"");
    }
}
