//! The results folder: one run at a time, and nothing replaced unasked.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::summary::{Status, Summary};
use crate::parallel::Comm;
use crate::store::disk;
use crate::store::layout::{
    CASE, CHECKPOINT, GAUGES, MAP_ENDINGS, MAPS, SECTIONS, SOLUTION, STRUCTURES, SUMMARY, XDMF,
};
use crate::{Error, Result};

/// Tells the `case.toml` that a run wrote from one that a user did.
const CASE_MARK: &str = "# Written by `shoalmesh run`, which replaces this file.\n";
/// The ranks of a killed job outlive their launcher by about a second.
const LOCK_PATIENCE: Duration = Duration::from_millis(2500);

/// What a run does about results that are already in its folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Existing {
    /// Refuses to run.
    Keep,
    /// Deletes them, and no other file.
    Replace,
    /// Goes on from their checkpoint, or from the start if there is none yet.
    Resume,
}

/// A folder that this run alone writes into.
pub struct Folder {
    path: PathBuf,
    /// Held by the root. The system releases it however the process ends.
    _lock: Option<File>,
}

impl Folder {
    /// Makes the folder if need be, and changes none of its results. Collective.
    pub fn claim(comm: &Comm, path: &Path, existing: Existing) -> Result<Self> {
        let claim = || lock(path).and_then(|lock| check_contents(path, existing).map(|()| lock));
        let lock = comm.agree(comm.is_root().then(claim).transpose())?;
        Ok(Self { path: path.to_owned(), _lock: lock })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    pub(super) fn clear(&self) -> Result<()> {
        results().try_for_each(|name| {
            disk::remove(&self.file(&name))?;
            disk::remove(&disk::draft_of(&self.file(&name)))
        })
    }

    pub(super) fn write_case(&self, text: &str) -> Result<()> {
        disk::replace_text(&self.file(CASE), &format!("{CASE_MARK}{text}"))
    }
}

/// In the order of deletion: whatever a kill leaves of them still belongs together.
fn results() -> impl Iterator<Item = String> {
    let maps = MAPS
        .into_iter()
        .flat_map(|map| MAP_ENDINGS.iter().map(move |ending| format!("{map}.{ending}")));
    [SUMMARY, CHECKPOINT, XDMF, SOLUTION, GAUGES, SECTIONS, STRUCTURES]
        .into_iter()
        .map(str::to_owned)
        .chain(maps)
}

fn lock(folder: &Path) -> Result<File> {
    let open = || {
        fs::create_dir_all(folder)?;
        File::options().create(true).append(true).open(folder.join(".lock"))
    };
    let file = open().map_err(|cause| {
        Error::input(format!("the results folder cannot be written: {cause}"))
            .at(folder.display())
            .mend("name another folder with --out")
    })?;
    let start = Instant::now();
    // Any other error means a file system without locks, where we have to trust the user.
    while let Err(TryLockError::WouldBlock) = file.try_lock() {
        if start.elapsed() > LOCK_PATIENCE {
            return Err(Error::input("another run is writing into this folder")
                .at(folder.display())
                .mend("wait for it to end, or name another folder with --out"));
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    Ok(file)
}

fn check_contents(folder: &Path, existing: Existing) -> Result<()> {
    let case = folder.join(CASE);
    if fs::read(&case).is_ok_and(|text| !text.starts_with(CASE_MARK.as_bytes())) {
        return Err(Error::input("was not written by a run, and the results would replace it")
            .at(case.display())
            .mend("give the results a folder of their own with --out"));
    }
    let holds = |name: &str| folder.join(name).exists();
    let had_checkpoint = || Summary::read(folder).is_ok_and(|run| run.status != Status::Failed);
    let refusal = match existing {
        Existing::Keep if results().any(|name| holds(&name)) => Error::input(
            "already holds results",
        )
        .mend("replace them with --force, go on with --restart, or name another folder with --out"),
        Existing::Resume if !holds(CHECKPOINT) && had_checkpoint() => {
            Error::input(format!("holds results, but their {CHECKPOINT} is gone"))
                .mend("put it back, or run from the start with --force")
        }
        _ => return Ok(()),
    };
    Err(refusal.at(folder.display()))
}
