//! HDF5 files that all ranks write at once, and that a kill cannot break.
//!
//! HDF5 does not update its own structure atomically. So the root lays a file out once, under a
//! draft's name, with every dataset at its final size and place; the unwritten parts are holes
//! that take no room. From then on only the datasets' bytes change.

use std::fmt::Display;
use std::fs::File;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::path::Path;
use std::ptr::null;

use bytemuck::Pod;
use hdf5::dataset::{AllocTime, FillTime};
use hdf5::{Dataset, Dataspace, Datatype, H5Type, PropertyList, h5check};
use hdf5_sys::h5d::H5Dwrite;
use hdf5_sys::h5p::{H5FD_mpio_xfer_t, H5Pcreate, H5Pset_dxpl_mpio};
use hdf5_sys::h5s::{H5S_seloper_t, H5Sselect_hyperslab, H5Sselect_none};

use super::disk::{self, cannot_write};
use super::layout::{self, FORMAT_VERSION};
use crate::parallel::Comm;
use crate::{Error, Result};

/// Ample for HDF5's own records of a file with a few datasets.
const STRUCTURE_BYTES: u64 = 1 << 16;

/// Lays out the draft of `path`, on this rank alone. `lay_out` itself writes about `written`
/// bytes, and leaves `holes` more for later.
pub fn create_draft(
    path: &Path,
    written: u64,
    holes: u64,
    lay_out: impl FnOnce(&hdf5::File) -> hdf5::Result<()>,
) -> Result<()> {
    let draft = disk::draft_of(path);
    // HDF5 cannot close a file that it failed to write, so find out first whether it will fit.
    let try_room = || {
        let file = File::create(&draft)?;
        file.set_len(STRUCTURE_BYTES + written + holes)?;
        disk::reserve(&file, 0..STRUCTURE_BYTES + written)
    };
    try_room().map_err(|cause| cannot_write(path, cause))?;
    let create = || {
        let file = layout::without_locks().create(&draft)?;
        set_attribute(&file, "format_version", FORMAT_VERSION.into())?;
        lay_out(&file)?;
        file.close()
    };
    create().map_err(|cause| cannot_write(path, cause))
}

pub fn set_attribute(file: &hdf5::File, name: &str, value: u64) -> hdf5::Result<()> {
    file.new_attr::<u64>().create(name)?.write_scalar(&value)
}

/// Gives a dataset its place in the file, without writing it.
pub fn add<T: H5Type>(file: &hdf5::File, name: &str, shape: &[usize]) -> hdf5::Result<Dataset> {
    let dataset = file.new_dataset::<T>().no_chunk().obj_track_times(false);
    dataset.alloc_time(Some(AllocTime::Early)).fill_time(FillTime::Never).shape(shape).create(name)
}

/// Where a dataset's bytes are in its file.
pub fn extent(dataset: &Dataset) -> Range<u64> {
    let start = dataset.offset().unwrap_or(0);
    start..start + dataset.storage_size()
}

/// A laid-out file, open on all ranks.
pub struct SharedFile<'a> {
    comm: &'a Comm,
    path: &'a Path,
    file: hdf5::File,
    /// Without locks, nodes could write over each other's ends of a page, and MPI-IO aborts.
    takes_turns: bool,
    /// The same file, for what HDF5 cannot do.
    plain: File,
}

impl<'a> SharedFile<'a> {
    /// Opens the file, fills datasets of it, and closes it. Collective.
    pub fn fill(
        comm: &'a Comm,
        path: &'a Path,
        write: impl FnOnce(&Self) -> Result<()>,
    ) -> Result<()> {
        let plain =
            comm.agree(File::options().read(true).write(true).open(path).map_err(|cause| {
                Error::run(format!("rank {} cannot open this file: {cause}", comm.rank()))
                    .at(path.display())
                    .mend("the results folder must stay in place, on a disk that all nodes share")
            }))?;
        // ROMIO takes what comes before a colon for the name of a file system.
        let has_colon = path.to_string_lossy().contains(':');
        let name = if has_colon {
            format!("/proc/self/fd/{}", plain.as_raw_fd()).into()
        } else {
            path.to_owned()
        };
        let takes_turns = comm.count([i64::from(!disk::has_locks(&plain))]) != [0];
        let opened = match takes_turns {
            true => layout::open_unchecked(path),
            false => hdf5::File::with_options()
                .with_fapl(|access| access.mpio(comm.raw(), None))
                .open_rw(name),
        };
        let file = comm.agree(opened.map_err(|cause| cannot_write(path, cause)))?;
        let shared = Self { comm, path, file, takes_turns, plain };
        write(&shared)?;
        let flushed = if takes_turns { Ok(()) } else { shared.file.flush() };
        comm.agree(flushed.and(shared.file.close()).map_err(|cause| cannot_write(path, cause)))
    }

    /// Writes each rank's rows of a dataset, in one collective transfer if the disk allows.
    pub fn write<T: H5Type + Pod>(
        &self,
        name: &str,
        rows: Range<usize>,
        values: &[T],
    ) -> Result<()> {
        let dataset = self.agree(self.file.dataset(name))?;
        let reserved = self.comm.is_root().then(|| disk::reserve(&self.plain, extent(&dataset)));
        self.agree(reserved.transpose())?;
        if !self.takes_turns {
            return self.agree(write_collectively(&dataset, rows, values));
        }
        let row_bytes = size_of::<T>() * dataset.shape()[1..].iter().product::<usize>();
        let start = extent(&dataset).start + (rows.start * row_bytes) as u64;
        disk::write_together(self.comm, self.path, start, bytemuck::cast_slice(values))
    }

    fn agree<T>(&self, outcome: std::result::Result<T, impl Display>) -> Result<T> {
        self.comm.agree(outcome.map_err(|cause| cannot_write(self.path, cause)))
    }
}

/// The `hdf5` crate's own transfers are independent, not collective.
fn write_collectively<T: H5Type>(
    dataset: &Dataset,
    rows: Range<usize>,
    values: &[T],
) -> hdf5::Result<()> {
    let mut count: Vec<u64> = dataset.shape().iter().map(|&length| length as u64).collect();
    let mut start = vec![0; count.len()];
    (start[0], count[0]) = (rows.start as u64, rows.len() as u64);
    assert_eq!(count.iter().product::<u64>(), values.len() as u64);
    let (in_file, in_memory) = (dataset.space()?, Dataspace::try_new(values.len().max(1))?);
    let kind = Datatype::from_type::<T>()?;
    let (file, memory) = (in_file.id(), in_memory.id());
    // SAFETY: each id outlives the block, `start` and `count` have an entry for each of the
    // dataset's dimensions, and both selections hold exactly `values.len()` items of `T`.
    hdf5::sync::sync(|| unsafe {
        if values.is_empty() {
            h5check(H5Sselect_none(file))?;
            h5check(H5Sselect_none(memory))?;
        } else {
            let set = H5S_seloper_t::H5S_SELECT_SET;
            h5check(H5Sselect_hyperslab(
                file,
                set,
                start.as_ptr(),
                null(),
                count.as_ptr(),
                null(),
            ))?;
        }
        let transfer: PropertyList = hdf5::from_id(H5Pcreate(*hdf5::globals::H5P_DATASET_XFER))?;
        h5check(H5Pset_dxpl_mpio(transfer.id(), H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE))?;
        let data = values.as_ptr().cast();
        h5check(H5Dwrite(dataset.id(), kind.id(), memory, file, transfer.id(), data)).map(drop)
    })
}
