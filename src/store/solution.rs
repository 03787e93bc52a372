//! Writes `solution.h5`. It has a slot for each snapshot from the start, and a slot counts once
//! its time is written, which comes last.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::disk::{self, cannot_write};
use super::drawing::water_over;
use super::layout::{self, FORMAT_VERSION, GIVEN, SOLUTION, XDMF, damaged, snapshot_dataset};
use super::setting;
use super::shared_file::{self, SharedFile, add, extent, set_attribute};
use super::slabs::Slabs;
use super::stored::{Stored, polynomials_of};
use super::terrain::TerrainGrid;
use super::xdmf::{self, display_nodes};
use crate::case::Case;
use crate::element::{Polynomials, QUANTITIES, Shape, Shore};
use crate::mesh::geometry::{mapped, plus};
use crate::mesh::sphere::to_user;
use crate::parallel::Comm;
use crate::stepping::Solver;
use crate::{Error, Result};

/// Ample for HDF5's own records of one slot.
const SLOT_STRUCTURE_BYTES: u64 = 8192;

pub struct Solution<'a> {
    comm: &'a Comm,
    path: PathBuf,
    shape: Shape,
    elements: usize,
    times: Vec<f64>,
    /// How many of them `solution.xdmf` lists.
    listed: usize,
}

/// The name and shape of each dataset of a snapshot.
fn datasets(shape: Shape, elements: usize) -> Vec<(&'static str, Vec<usize>)> {
    let nodes = elements * display_nodes(shape).len();
    let mut all = vec![
        ("corners", vec![elements, shape.corners(), 2]),
        ("coefficients", vec![elements, 4, shape.modes()]),
        ("shore", vec![elements, Shore::NUMBERS]),
        ("points", vec![nodes, 3]),
    ];
    all.extend(QUANTITIES.map(|(name, _)| (name, vec![nodes])));
    all
}

/// A corner as the file has it: from the origin, or on the sphere in degrees.
fn stored(solver: &Solver, corner: [f64; 2]) -> [f64; 2] {
    solver.problem().sphere.map_or(corner, |sphere| sphere.inverse(plus(solver.origin(), corner)))
}

/// The disk space that one snapshot takes.
pub fn snapshot_bytes(shape: Shape, elements: usize) -> u64 {
    datasets(shape, elements)
        .iter()
        .map(|(_, shape)| 8 * shape.iter().product::<usize>() as u64)
        .sum()
}

impl<'a> Solution<'a> {
    /// Makes room for the rest of the run. Snapshots that the folder holds are kept up to the
    /// time `kept_until`. Collective.
    pub fn open(
        comm: &'a Comm,
        folder: &Path,
        case: &Case,
        solver: &Solver,
        kept_until: f64,
    ) -> Result<Self> {
        let (path, shape) = (folder.join(SOLUTION), case.problem.shape);
        let elements = solver.global_elements();
        let mut solution = Self { comm, path, shape, elements, times: Vec::new(), listed: 0 };
        let slots_found;
        (solution.times, slots_found) = comm.on_root(|| solution.inspect(folder))?;
        let stored = solution.times.len();
        solution.times.retain(|&time| time <= kept_until);
        solution.list()?;
        let to_come = case.output.times.iter().filter(|&&time| time > solver.time()).count();
        let slots = match solution.last_time() {
            None => 1 + to_come,
            Some(last) => solution.times.len() + to_come.max(usize::from(last < solver.time())),
        };
        if slots == slots_found {
            // Latest first, so that what a kill leaves is still a whole series.
            let clear = |slot| set_time(&solution.path, slot, f64::NAN);
            comm.on_root(|| (solution.times.len()..stored).rev().try_for_each(clear))?;
        } else {
            let drafted = solution.draft(slots, case, solver);
            comm.on_root(|| disk::publish(&solution.path, drafted))?;
        }
        Ok(solution)
    }

    pub fn last_time(&self) -> Option<f64> {
        self.times.last().copied()
    }

    /// The times, and the number of slots, of the file that is there.
    fn inspect(&self, folder: &Path) -> Result<(Vec<f64>, usize)> {
        if !self.path.exists() {
            return Ok((Vec::new(), 0));
        }
        let mend = "move it away: the restart then stores the snapshots to come in a new file";
        let stored = Stored::open(folder).map_err(|error| error.mend(mend))?;
        if (stored.shape, stored.elements) != (self.shape, self.elements) {
            let problem = "belongs to another run than the checkpoint";
            return Err(Error::input(problem).at(self.path.display()).mend(mend));
        }
        // The slots of an older format are of no use: its snapshots are copied into a new file.
        Ok((stored.times, if stored.version == FORMAT_VERSION as usize { stored.slots } else { 0 }))
    }

    fn draft(&self, slots: usize, case: &Case, solver: &Solver) -> Result<()> {
        let (draft, nodes) = (disk::draft_of(&self.path), display_nodes(self.shape).len());
        let terrain = TerrainGrid::of(self.comm, &case.problem, solver);
        self.comm.on_root(|| {
            let holes = slots as u64 * snapshot_bytes(self.shape, self.elements);
            let cells = 8 * (self.elements * (nodes + 2 * self.shape.corners())) as u64
                + terrain.as_ref().map_or(0, TerrainGrid::bytes);
            let structure = slots as u64 * SLOT_STRUCTURE_BYTES;
            shared_file::create_draft(&self.path, structure, holes + cells, |file| {
                terrain.iter().try_for_each(|terrain| terrain.lay_out(file))?;
                self.lay_out(file, slots, case, solver)
            })?;
            (0..self.times.len()).try_for_each(|slot| self.copy_slot(slot, &draft))
        })?;
        let (slabs, count) =
            (Slabs::new(self.comm, solver.ids(), self.elements), self.shape.corners());
        let given = slabs.collect(2 * count, |element, row| {
            row.extend(
                solver.given_corners(element).map(|corner| stored(solver, corner))[..count]
                    .as_flattened(),
            )
        });
        let rows = slabs.range();
        let cells: Vec<i64> = (rows.start * nodes..rows.end * nodes).map(|n| n as i64).collect();
        SharedFile::fill(self.comm, &draft, |file| {
            file.write(GIVEN, rows.clone(), &given)?;
            file.write("cells", rows, &cells)?;
            terrain.iter().try_for_each(|terrain| terrain.write(self.comm, file, &case.problem))
        })
    }

    fn lay_out(
        &self,
        file: &hdf5::File,
        slots: usize,
        case: &Case,
        solver: &Solver,
    ) -> hdf5::Result<()> {
        set_attribute(file, "dimension", self.shape.dimension as u64)?;
        set_attribute(file, "degree", self.shape.degree as u64)?;
        set_attribute(file, "elements", self.elements as u64)?;
        setting::write(file, case.crs.as_ref(), case.start)?;
        let (mut origin, mut periods) = (solver.origin(), solver.periods().to_vec());
        if let Some(sphere) = &case.problem.sphere {
            setting::write_sphere(file, sphere)?;
            origin = [0.0; 2];
            periods.iter_mut().for_each(|period| *period = sphere.inverse(*period));
        }
        file.new_attr::<f64>().shape(2).create("origin")?.write_raw(&origin)?;
        add::<f64>(file, "periods", &[periods.len(), 2])?.write_raw(periods.as_flattened())?;
        let mut times = self.times.clone();
        times.resize(slots, f64::NAN);
        add::<f64>(file, "time", &[slots])?.write_raw(&times)?;
        add::<i64>(file, "cells", &[self.elements, display_nodes(self.shape).len()])?;
        add::<f64>(file, GIVEN, &[self.elements, self.shape.corners(), 2])?;
        for slot in 0..slots {
            for (name, shape) in datasets(self.shape, self.elements) {
                add::<f64>(file, &snapshot_dataset(slot, name), &shape)?;
            }
        }
        Ok(())
    }

    /// Copies bytes from file to file, so that no rank has to hold a whole snapshot.
    fn copy_slot(&self, slot: usize, draft: &Path) -> Result<()> {
        let (old, new) = (reopen(&self.path)?, reopen(draft)?);
        datasets(self.shape, self.elements).iter().try_for_each(|(name, _)| {
            // Version 1 has no shores, which is what the zeros of an unwritten dataset say.
            if *name == "shore" && !old.link_exists(&snapshot_dataset(slot, name)) {
                return Ok(());
            }
            let find = |file: &hdf5::File| match file.dataset(&snapshot_dataset(slot, name)) {
                Ok(dataset) => Ok(extent(&dataset)),
                Err(cause) => Err(damaged(&self.path, cause)),
            };
            let (from, to) = (find(&old)?, find(&new)?);
            if from.start == 0 || from.end - from.start != to.end - to.start {
                return Err(damaged(&self.path, "its datasets have been repacked"));
            }
            let copy = || {
                let mut source = File::open(&self.path)?;
                let mut target = File::options().write(true).open(draft)?;
                source.seek(SeekFrom::Start(from.start))?;
                target.seek(SeekFrom::Start(to.start))?;
                io::copy(&mut source.take(from.end - from.start), &mut target)
            };
            copy().map(drop).map_err(|cause| cannot_write(&self.path, cause))
        })
    }

    /// Stores the present state as the next snapshot. Collective.
    pub fn store(&mut self, solver: &Solver) -> Result<()> {
        let slot = self.times.len();
        SharedFile::fill(self.comm, &self.path, |file| self.write_slot(file, slot, solver))?;
        self.comm.on_root(|| set_time(&self.path, slot, solver.time()))?;
        self.times.push(solver.time());
        // Listing thousands of snapshots anew for each would take quadratic time.
        if self.times.len() > self.listed + self.listed / 100 { self.list() } else { Ok(()) }
    }

    fn write_slot(&self, file: &SharedFile, slot: usize, solver: &Solver) -> Result<()> {
        let slabs = Slabs::new(self.comm, solver.ids(), self.elements);
        let (shape, nodes, range) = (self.shape, display_nodes(self.shape), slabs.range());
        let write = |name: &str, rows_each: usize, values: Vec<f64>| {
            let rows = range.start * rows_each..range.end * rows_each;
            file.write(&snapshot_dataset(slot, name), rows, &values)
        };
        // One row carries all that an element's datasets are made from.
        let (corners_end, modes_end) = (6, 6 + 4 * shape.modes());
        let width = modes_end + Shore::NUMBERS;
        let slab = slabs.collect(width, |element, row| {
            let Polynomials { fields, shore } = solver.polynomials(element);
            row.extend(solver.corners(element).as_flattened());
            row.extend(fields.iter().flat_map(|field| &field[..shape.modes()]));
            row.extend(bytemuck::cast_slice(&[shore.unwrap_or_default()]));
        });
        let rows = || slab.chunks(width);
        let corners = rows().flat_map(|row| &row.as_chunks().0[..shape.corners()]);
        write("corners", 1, corners.flat_map(|&corner| stored(solver, corner)).collect())?;
        for (name, columns) in
            [("coefficients", corners_end..modes_end), ("shore", modes_end..width)]
        {
            write(name, 1, rows().map(|row| &row[columns.clone()]).collect::<Vec<_>>().concat())?;
        }
        let mut points = Vec::with_capacity(3 * nodes.len() * range.len());
        for row in rows() {
            let corners = [0, 2, 4].map(|first| [row[first], row[first + 1]]);
            for &node in nodes.iter() {
                let place = plus(solver.origin(), mapped(corners, node));
                let [x, y] = to_user(solver.problem().sphere.as_ref(), place);
                points.extend([x, y, 0.0]);
            }
        }
        write("points", nodes.len(), points)?;
        let mut values = QUANTITIES.map(|_| Vec::with_capacity(nodes.len() * range.len()));
        for row in rows() {
            let polynomials = polynomials_of(&row[corners_end..modes_end], &row[modes_end..]);
            for water in nodes.iter().map(|&node| water_over(&polynomials, shape, node, f64::NAN)) {
                values
                    .iter_mut()
                    .zip(QUANTITIES)
                    .for_each(|(values, (_, value))| values.push(value(&water)));
            }
        }
        QUANTITIES
            .into_iter()
            .zip(values)
            .try_for_each(|((name, _), values)| write(name, nodes.len(), values))
    }

    /// Brings `solution.xdmf` up to date. Collective.
    pub fn list(&mut self) -> Result<()> {
        self.listed = self.times.len();
        let text = || xdmf::describe(self.shape, self.elements, &self.times);
        self.comm.on_root(|| disk::replace_text(&self.path.with_file_name(XDMF), &text()))
    }
}

/// Opens a file that this run has checked or written. If that fails, the input is not at fault.
fn reopen(path: &Path) -> Result<hdf5::File> {
    layout::open_unchecked(path).map_err(|cause| cannot_write(path, cause))
}

/// One aligned write of eight bytes, which a kill cannot tear. It goes round HDF5, which would
/// refuse while a viewer has the file open.
fn set_time(path: &Path, slot: usize, time: f64) -> Result<()> {
    let times = reopen(path)?.dataset("time").map_err(|cause| cannot_write(path, cause))?;
    let offset = extent(&times).start + 8 * slot as u64;
    let write = || {
        let file = File::options().write(true).open(path)?;
        file.write_all_at(&time.to_ne_bytes(), offset)?;
        file.sync_data()
    };
    write().map_err(|cause| cannot_write(path, cause))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ErrorKind;

    #[test]
    fn a_file_that_is_lost_in_mid_run_fails_the_run_and_is_no_bad_input() {
        let folder = tempfile::tempdir().unwrap();
        let emptied = folder.path().join(SOLUTION);
        std::fs::write(&emptied, "").unwrap();
        let moved = folder.path().join("out").join(SOLUTION);
        for (path, mend) in [(emptied, "check the disk"), (moved, "moved or deleted")] {
            let error = set_time(&path, 0, 1.0).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Run, "{error}");
            assert!(error.to_string().contains(mend), "{error}");
        }
    }
}
