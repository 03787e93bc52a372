//! `shoalmesh compare`.

use std::path::PathBuf;

use super::words::number;
use crate::Result;
use crate::analysis::compare::compare;

/// Print the mean (l1) and largest (linf) differences of two runs, on any two meshes
#[derive(clap::Args)]
#[command(after_help = "Example:
  shoalmesh compare out/coarse out/fine

The differences are taken at 21 points of each element of DIR.")]
pub struct Args {
    /// The folder of the run to judge
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The folder of the run to judge it by
    #[arg(value_name = "REFERENCE_DIR")]
    reference: PathBuf,
    /// A time that both have stored [default: the last of DIR]
    #[arg(long, value_name = "T")]
    time: Option<f64>,
}

pub fn run(args: Args) -> Result<()> {
    let difference = compare(&args.folder, &args.reference, args.time)?;
    if difference.outside > 0.0 {
        let (share, folder) = (number(100.0 * difference.outside), args.folder.display());
        super::tell(&format!(
            "warning: {share} % of {folder} lies outside the reference, and is left out"
        ));
    }
    let mut table = format!("{:<8}{:>14}{:>14}\n", "quantity", "l1", "linf");
    for (name, norms) in &difference.norms {
        table += &format!("{name:<8}{:>14.6e}{:>14.6e}\n", norms.l1, norms.linf);
    }
    super::print(&table)
}
