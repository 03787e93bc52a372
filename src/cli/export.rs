//! `shoalmesh export`.

use std::path::PathBuf;

use super::words::{self, count};
use crate::analysis::{solution, ugrid};
use crate::store::disk;
use crate::{Error, Result};

/// Write the stored snapshots as UGRID NetCDF, for QGIS and xugrid
#[derive(clap::Args)]
#[command(after_help = "Example:
  shoalmesh export out/dam --out dam.nc

It holds the means of eta, h, B, hu and hv, and the velocity u, v, over each element of the mesh as given.")]
pub struct Args {
    /// The folder of results
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The file to write
    #[arg(long, value_name = "FILE.nc")]
    out: PathBuf,
}

pub fn run(Args { folder, out }: Args) -> Result<()> {
    if !out.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("nc")) {
        return Err(Error::input("is not the name of a NetCDF file")
            .at(out.display())
            .mend("end it in `.nc`"));
    }
    let stored = solution::open(&folder)?;
    let given = match stored.given_corners()? {
        Some(given) => given,
        None => {
            super::tell(
                "note: these results do not hold the mesh as given, so that of their first snapshot is used",
            );
            stored.snapshot(0)?.corners
        }
    };
    disk::replace(&out, |draft| {
        ugrid::write(&stored, &given, draft).map_err(|error| error.at(out.display()))
    })?;
    super::print(&format!(
        "Wrote {} to {}\n",
        count(stored.times.len(), "snapshot"),
        words::path(&out)
    ))
}
