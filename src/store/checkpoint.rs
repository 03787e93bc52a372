//! `checkpoint.h5`: all that a restart needs, on any rank count.
//!
//! `/state/<name>` has a row for each element, and `/progress/<name>` the time loop's numbers.
//! Each is found by its name, so a later release can add some and still read this file.

use std::ops::Range;
use std::path::Path;

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::hash::{hash_row, join_hashes};
use super::layout::{self, damaged};
use super::shared_file::{self, SharedFile, add, set_attribute};
use super::slabs::Slabs;
use super::{disk, version_1};
use crate::Result;
use crate::parallel::Comm;
use crate::stepping::{Column, Named, Saved, Solver};

const PEAKS: &str = "peaks";
/// Earlier releases have the tiles end to end in this dataset, with so many numbers each.
const EARLIER_MAPS: (&str, usize) = ("maps", 1025);

/// A rank's tiles of the flood maps, in rows.
pub struct PackedMaps {
    pub width: usize,
    pub rows: Vec<f64>,
}

impl Default for PackedMaps {
    fn default() -> Self {
        Self { width: EARLIER_MAPS.1, rows: Vec::new() }
    }
}

impl PackedMaps {
    /// Of all ranks' rows. Collective.
    fn checksum(&self, comm: &Comm) -> u64 {
        let rows = self.rows.chunks(self.width).map(|row| hash_row(0, row));
        xxh3_64(join_hashes(comm, rows).as_bytes())
    }
}

/// Replaces the file in one move. `record` is the outputs' own. Collective.
pub fn write(
    comm: &Comm,
    path: &Path,
    solver: &Solver,
    record: &[u8],
    maps: &PackedMaps,
) -> Result<()> {
    let (counts, maps_checksum) =
        (comm.gather_to_all(vec![maps.rows.len() / maps.width]), maps.checksum(comm));
    let [first_tile, tiles] =
        [comm.rank(), comm.size()].map(|end| counts[..end].iter().sum::<usize>());
    let (progress, columns) = (solver.saved_progress(), solver.columns());
    let (elements, width) = (solver.global_elements(), solver.saved_width());
    let slabs = Slabs::new(comm, solver.ids(), elements);
    let slab = slabs.collect(width, |element, rows| solver.push_saved_row(element, rows));
    let rows_hash = hash_slab(comm, slabs.range(), &slab, width);
    let drafted = comm.on_root(|| {
        let holes = 8 * (elements * width + tiles * maps.width);
        shared_file::create_draft(path, record.len() as u64, holes as u64, |file| {
            set_attribute(file, "checksum", checksum(&rows_hash, &progress, record))?;
            set_attribute(file, "maps_checksum", maps_checksum)?;
            add::<u8>(file, "record", &[record.len()])?.write_raw(record)?;
            add::<f64>(file, PEAKS, &[tiles, maps.width])?;
            for (name, numbers) in &progress {
                add::<f64>(file, &format!("progress/{name}"), &[numbers.len()])?
                    .write_raw(numbers)?;
            }
            columns.iter().try_for_each(|&Column { name, width }| {
                add::<f64>(file, &format!("state/{name}"), &[elements, width]).map(drop)
            })
        })
    });
    let fill = |file: &SharedFile| {
        if tiles > 0 {
            file.write(PEAKS, first_tile..first_tile + counts[comm.rank()], &maps.rows)?;
        }
        spans(&columns).try_for_each(|(name, span)| {
            let values: Vec<f64> =
                slab.chunks(width).flat_map(|row| &row[span.clone()]).copied().collect();
            file.write(&format!("state/{name}"), slabs.range(), &values)
        })
    };
    let filled = drafted.and_then(|()| SharedFile::fill(comm, &disk::draft_of(path), fill));
    comm.on_root(|| disk::publish(path, filled))
}

/// Where each column lies in a row.
pub(super) fn spans(columns: &[Column]) -> impl Iterator<Item = (&'static str, Range<usize>)> {
    columns.iter().scan(0, |end, column| {
        *end += column.width;
        Some((column.name, *end - column.width..*end))
    })
}

pub(super) fn hash_slab(comm: &Comm, ids: Range<usize>, slab: &[f64], width: usize) -> String {
    join_hashes(comm, ids.zip(slab.chunks(width)).map(|(id, row)| hash_row(id as u32, row)))
}

fn checksum(rows_hash: &str, progress: &Named, record: &[u8]) -> u64 {
    let mut hash = Xxh3::new();
    hash.update(rows_hash.as_bytes());
    for (name, numbers) in progress {
        hash.update(name.as_bytes());
        hash.update(bytemuck::cast_slice(numbers));
    }
    hash.update(record);
    hash.digest()
}

/// A checkpoint of any version, open on this rank alone.
pub struct CheckpointFile<'a> {
    pub(super) path: &'a Path,
    pub(super) file: hdf5::File,
    pub(super) checksum: u64,
    pub version: u64,
    pub record: Vec<u8>,
}

impl<'a> CheckpointFile<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let file = layout::open(path)?;
        let read = || -> hdf5::Result<Self> {
            let number = |name| file.attr(name)?.read_scalar::<u64>();
            let (checksum, version) = (number("checksum")?, number("format_version")?);
            let record = dataset(&file, "record")?.read_raw()?;
            Ok(Self { path, file: file.clone(), checksum, version, record })
        };
        read().map_err(|cause| damaged(path, cause))
    }

    /// An even share of the tiles, which have this width unless an earlier release wrote them. The
    /// root gets all of those. Collective.
    pub fn read_maps(&self, comm: &Comm, width: usize) -> Result<PackedMaps> {
        let is_earlier = !self.file.link_exists(PEAKS);
        let read = || -> hdf5::Result<(PackedMaps, u64)> {
            let mut maps = PackedMaps::default();
            if !is_earlier {
                let tiles = dataset(&self.file, PEAKS)?.size() / width;
                let [from, to] = [0, 1].map(|next| (comm.rank() + next) * tiles / comm.size());
                let rows = if tiles > 0 {
                    self.read_rows(PEAKS, [tiles, width], from..to)?
                } else {
                    vec![]
                };
                maps = PackedMaps { width, rows };
            } else if comm.is_root() {
                maps.rows = dataset(&self.file, EARLIER_MAPS.0)?.read_raw()?;
            }
            Ok((maps, self.file.attr("maps_checksum")?.read_scalar()?))
        };
        let (maps, stored) = comm.agree(read().map_err(|cause| damaged(self.path, cause)))?;
        let found = match is_earlier {
            true => comm.share(vec![xxh3_64(bytemuck::cast_slice(&maps.rows))])[0],
            false => maps.checksum(comm),
        };
        if found != stored {
            return Err(damaged(self.path, "the checksum of its flood maps is wrong"));
        }
        Ok(maps)
    }

    /// The state for this solver's partition. Collective.
    pub fn read_state(&self, comm: &Comm, solver: &Solver) -> Result<Saved> {
        let slabs = Slabs::new(comm, solver.ids(), solver.global_elements());
        let Saved { rows, progress } = match self.version {
            1 => version_1::read_slab(self, comm, solver, slabs.range())?,
            _ => self.read_slab(comm, solver, slabs.range())?,
        };
        Ok(Saved { rows: slabs.hand_out(solver.saved_width(), rows), progress })
    }

    fn read_slab(&self, comm: &Comm, solver: &Solver, ids: Range<usize>) -> Result<Saved> {
        let width = solver.saved_width();
        let read = || -> hdf5::Result<Saved> {
            let mut rows = vec![0.0; ids.len() * width];
            for (name, span) in spans(&solver.columns()) {
                let shape = [solver.global_elements(), span.len()];
                let values = self.read_rows(&format!("state/{name}"), shape, ids.clone())?;
                for (row, values) in rows.chunks_mut(width).zip(values.chunks(span.len())) {
                    row[span.clone()].copy_from_slice(values);
                }
            }
            let mut progress = Named::new();
            for name in self.file.group("progress")?.member_names()? {
                let numbers = dataset(&self.file, &format!("progress/{name}"))?.read_raw()?;
                progress.insert(name, numbers);
            }
            Ok(Saved { rows, progress })
        };
        let saved = comm.agree(read().map_err(|cause| damaged(self.path, cause)))?;
        self.verify(checksum(
            &hash_slab(comm, ids, &saved.rows, width),
            &saved.progress,
            &self.record,
        ))?;
        Ok(saved)
    }

    pub(super) fn verify(&self, checksum: u64) -> Result<()> {
        if checksum == self.checksum {
            Ok(())
        } else {
            Err(damaged(self.path, "its checksum is wrong"))
        }
    }

    pub(super) fn read_rows(
        &self,
        name: &str,
        shape: [usize; 2],
        rows: Range<usize>,
    ) -> hdf5::Result<Vec<f64>> {
        let dataset = dataset(&self.file, name)?;
        if dataset.shape() != shape {
            return Err(format!("`{name}` has the wrong shape").into());
        }
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        Ok(dataset.read_slice_2d((rows, ..))?.into_raw_vec_and_offset().0)
    }
}

/// A damaged header must not make us ask for more memory than the file is long.
pub(super) fn dataset(file: &hdf5::File, name: &str) -> hdf5::Result<hdf5::Dataset> {
    match file.dataset(name)? {
        found if found.size() as u64 <= file.size() => Ok(found),
        _ => Err(format!("`{name}` is longer than the file").into()),
    }
}
