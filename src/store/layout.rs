//! What writers and readers agree on: names and the format version.

use std::fmt::Display;
use std::path::Path;

use crate::formats::gis;
use crate::{Error, Result};

pub const FORMAT_VERSION: u32 = 2;

pub const SOLUTION: &str = "solution.h5";
pub const XDMF: &str = "solution.xdmf";
pub const CHECKPOINT: &str = "checkpoint.h5";
pub const GAUGES: &str = "gauges.csv";
pub const SECTIONS: &str = "sections.csv";
pub const STRUCTURES: &str = "structures.csv";
/// Of each gauge, after the time.
pub const GAUGE_COLUMNS: [&str; 4] = ["eta", "h", "hu", "hv"];
pub const CASE: &str = "case.toml";
pub const SUMMARY: &str = "summary.json";
pub const MAPS: [&str; 5] = ["max_depth", "max_level", "max_speed", "arrival", "max_hazard"];
/// Of the files of each map: the raster, then any beside it.
pub const MAP_ENDINGS: &[&str] = if gis::IS_BUILT_IN { &["tif"] } else { &["asc", "prj"] };

/// The dataset of `solution.h5` with the corners of the mesh as given.
pub const GIVEN: &str = "given";

/// The path of a snapshot's dataset in `solution.h5`.
pub fn snapshot_dataset(snapshot: usize, name: &str) -> String {
    format!("/snapshots/{snapshot}/{name}")
}

pub fn check_version(path: &Path, version: u64) -> Result<()> {
    if version <= u64::from(FORMAT_VERSION) {
        return Ok(());
    }
    let release = env!("CARGO_PKG_VERSION");
    let problem = format!(
        "has format_version {version}, and shoalmesh {release} reads up to {FORMAT_VERSION}"
    );
    Err(Error::input(problem).at(path.display()).mend("open it with a newer shoalmesh"))
}

pub fn damaged(path: &Path, cause: impl Display) -> Error {
    Error::input(format!("is damaged, or was not written by shoalmesh ({cause})"))
        .at(path.display())
        .mend("copy it again from where it was written, or run the case again with --force")
}

fn missing(path: &Path, cause: std::io::Error) -> Error {
    Error::input(format!("cannot be read: {cause}"))
        .at(path.display())
        .mend("name a folder that `shoalmesh run` has written, such as out/<case name>")
}

pub fn read_text(path: &Path) -> Result<String> {
    std::fs::read_to_string(path).map_err(|cause| missing(path, cause))
}

/// HDF5's locks fail on many cluster file systems, and our files are always whole.
pub fn without_locks() -> hdf5::FileBuilder {
    let mut options = hdf5::File::with_options();
    #[cfg(hdf5_locks_are_optional)]
    options.fapl().file_locking(false);
    // Aligned numbers never straddle two pages, so each is written whole or not at all.
    options.fapl().alignment(1, 8);
    options
}

/// Opens an HDF5 file for reading, on this rank alone.
pub fn open_unchecked(path: &Path) -> hdf5::Result<hdf5::File> {
    without_locks().open(path)
}

/// As [`open_unchecked`], for a file that the user names: what is wrong with it is bad input.
pub fn open(path: &Path) -> Result<hdf5::File> {
    std::fs::File::open(path).map_err(|cause| missing(path, cause))?;
    let read = || -> hdf5::Result<(hdf5::File, u64)> {
        let file = open_unchecked(path)?;
        let version = file.attr("format_version")?.read_scalar()?;
        Ok((file, version))
    };
    let (file, version) = read().map_err(|cause| damaged(path, cause))?;
    check_version(path, version)?;
    Ok(file)
}
