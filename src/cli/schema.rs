//! `shoalmesh schema`.

use crate::Result;

/// Print the JSON Schema of case files, for editors to complete and check them with
#[derive(clap::Args)]
#[command(after_help = "Example:
  shoalmesh schema > case.schema.json

Then make this the first line of the case file:
  #:schema ./case.schema.json")]
pub struct Args {}

pub fn run(_: Args) -> Result<()> {
    super::print(&crate::case::schema())
}
