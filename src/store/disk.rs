//! Writing that survives a kill, and finds a full disk before it does harm.

use std::fmt::Display;
use std::fs::{self, File};
use std::io;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::parallel::Comm;
use crate::{Error, Result};

pub fn cannot_write(path: &Path, cause: impl Display) -> Error {
    let mend = if path.parent().is_some_and(Path::exists) {
        "check the disk's free space, your quota and permissions, then go on with --restart"
    } else {
        "its folder has been moved or deleted: put it back, then go on with --restart"
    };
    Error::run(format!("cannot be written: {cause}")).at(path.display()).mend(mend)
}

/// Where a file is written until it is whole. It keeps the extension, which names the format.
pub fn draft_of(path: &Path) -> PathBuf {
    path.with_file_name(format!(".draft.{}", path.file_name().unwrap_or_default().display()))
}

/// Replaces a file in one move, so that a reader or a kill finds the old one or the new.
pub fn replace(path: &Path, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let written = write(&draft_of(path));
    publish(path, written)
}

/// Gives the draft the file's name if it was written, and else frees its room.
pub fn publish(path: &Path, written: Result<()>) -> Result<()> {
    let draft = draft_of(path);
    let rename = || File::open(&draft)?.sync_all().and_then(|()| fs::rename(&draft, path));
    let outcome = written.and_then(|()| rename().map_err(|cause| cannot_write(path, cause)));
    if outcome.is_err() {
        // The first error is the one to report.
        let _ = fs::remove_file(&draft);
    }
    outcome
}

pub fn replace_text(path: &Path, text: &str) -> Result<()> {
    replace(path, |draft| fs::write(draft, text).map_err(|cause| cannot_write(path, cause)))
}

pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(cannot_write(path, cause)),
        _ => Ok(()),
    }
}

/// Takes the disk space for these bytes now. MPI-IO and HDF5 report a full disk badly: on some
/// ranks only, or not at all.
pub fn reserve(file: &File, bytes: Range<u64>) -> io::Result<()> {
    let (start, length) = (bytes.start as libc::off_t, (bytes.end - bytes.start) as libc::off_t);
    // `posix_fallocate` would fall back on writing zeros, over what other ranks have written.
    // SAFETY: the descriptor is open, and the call touches no memory of ours.
    while unsafe { libc::fallocate(file.as_raw_fd(), 0, start, length) } != 0 {
        let cause = io::Error::last_os_error();
        match cause.raw_os_error() {
            Some(libc::EINTR) => {}
            // An empty range, or a file system that cannot reserve.
            Some(libc::EINVAL | libc::EOPNOTSUPP | libc::ENOSYS) => break,
            _ => return Err(cause),
        }
    }
    Ok(())
}

/// Whether the file system locks ranges of bytes, as MPI-IO needs it to on NFS.
pub fn has_locks(file: &File) -> bool {
    let set = |kind| lock(file, libc::F_SETLK, kind, 0..1);
    // Another's lock shows it as well as our own.
    let is_taken =
        || matches!(io::Error::last_os_error().raw_os_error(), Some(libc::EACCES | libc::EAGAIN));
    if set(libc::F_RDLCK) { set(libc::F_UNLCK) } else { is_taken() }
}

fn lock(file: &File, command: libc::c_int, kind: libc::c_int, bytes: Range<u64>) -> bool {
    let (l_start, l_len) = (bytes.start as libc::off_t, (bytes.end - bytes.start) as libc::off_t);
    // SAFETY: all zeros is a valid `flock`, and it outlives the call on the open descriptor.
    unsafe {
        let range = libc::flock { l_type: kind as _, l_start, l_len, ..std::mem::zeroed() };
        libc::fcntl(file.as_raw_fd(), command, &range) == 0
    }
}

/// Writes each rank's bytes into a file that is there, at places that do not overlap. Collective.
///
/// A node may write whole pages to NFS, and so over its neighbour's end, unless it has a lock. Where
/// there are none, the ranks take turns: a node sees what others wrote before it opened the file.
pub fn write_together(comm: &Comm, path: &Path, start: u64, bytes: &[u8]) -> Result<()> {
    let write = |must_lock: bool| {
        if bytes.is_empty() {
            return Ok(true);
        }
        let file = File::options().write(true).open(path)?;
        if must_lock
            && !lock(&file, libc::F_SETLK, libc::F_WRLCK, start..start + bytes.len() as u64)
        {
            return Ok(false);
        }
        file.write_all_at(bytes, start).and_then(|()| file.sync_data()).map(|()| true)
    };
    let agree =
        |done: io::Result<bool>| comm.agree(done.map_err(|cause| cannot_write(path, cause)));
    let is_done = agree(write(true))?;
    if comm.any([!is_done]) == [false] {
        return Ok(());
    }
    (0..comm.size()).try_for_each(|turn| {
        agree(if turn == comm.rank() && !is_done { write(false) } else { Ok(true) }).map(drop)
    })
}
