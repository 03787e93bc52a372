//! `shoalmesh new`.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;

use super::{print, words};
use crate::Result;
use crate::analysis::examples::EXAMPLES;

/// Start a case from an example: write NAME/case.toml, with comments
#[derive(clap::Args)]
#[command(after_help = "Example:
  shoalmesh new dam
  shoalmesh new valley --from flood")]
pub struct Args {
    /// The folder to write into
    #[arg(required_unless_present = "list")]
    name: Option<PathBuf>,
    /// The example to start from; --list shows them
    #[arg(long, value_name = "EXAMPLE", default_value = EXAMPLES[0].name)]
    #[arg(value_parser = PossibleValuesParser::new(EXAMPLES.map(|example| example.name)))]
    #[arg(hide_possible_values = true)]
    from: String,
    /// List the examples
    #[arg(long, exclusive = true)]
    list: bool,
}

pub fn run(args: Args) -> Result<()> {
    let Some(folder) = args.name else {
        return print(
            &EXAMPLES.map(|each| format!("{:<18}{}\n", each.name, each.title())).concat(),
        );
    };
    let example = EXAMPLES.into_iter().find(|example| example.name == args.from);
    let example = example.expect("clap has checked the name");
    let case = words::path(&example.write(&folder)?);
    print(&format!("Wrote {case}: {}\nNext: shoalmesh run {case}\n", example.title()))
}
