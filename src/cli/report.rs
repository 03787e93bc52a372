//! `shoalmesh report`.

use std::path::PathBuf;

use super::words::bytes;
use crate::Result;
use crate::analysis::report::Report;

/// Write DIR/report.html: an animation, gauges, flood maps and the run's health, in one file
#[derive(clap::Args)]
#[command(after_help = "Example:
  shoalmesh report out/dam

The page needs no network. Its animation has a frame for each snapshot: see output.every.")]
pub struct Args {
    /// The folder of results
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    let report = Report::read(&args.folder)?;
    report.notes.iter().for_each(|note| super::tell(&format!("warning: {note}")));
    let (path, size) = report.write(&args.folder)?;
    super::print(&format!("Wrote {} ({}). Open it in a browser.\n", path.display(), bytes(size)))
}
