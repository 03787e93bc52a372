//! Writing that survives a kill, and finds a full disk before it does harm.

use std::fmt::Display;
use std::fs::{self, File};
use std::io;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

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
    let set = |kind: libc::c_int| {
        // SAFETY: all zeros is a valid `flock`, and it outlives the call on the open descriptor.
        unsafe {
            let range = libc::flock { l_type: kind as _, l_len: 1, ..std::mem::zeroed() };
            libc::fcntl(file.as_raw_fd(), libc::F_SETLK, &range) == 0
        }
    };
    // Another's lock shows it as well as our own.
    let is_taken =
        || matches!(io::Error::last_os_error().raw_os_error(), Some(libc::EACCES | libc::EAGAIN));
    if set(libc::F_RDLCK) { set(libc::F_UNLCK) } else { is_taken() }
}
