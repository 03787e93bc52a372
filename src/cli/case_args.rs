//! The arguments that name a case.

use std::path::PathBuf;

use crate::Result;
use crate::case::Case;
use crate::parallel::Comm;

#[derive(clap::Args)]
pub struct CaseArgs {
    /// The case file
    pub case: PathBuf,
    /// Override a key by its dotted path, with a TOML value or a bare word; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

impl CaseArgs {
    /// Reads the case and prints its warnings. Collective.
    pub fn load(&self, comm: &Comm) -> Result<Case> {
        let case = Case::load_on(Some(comm), &self.case, &self.set)?;
        if comm.is_root() {
            case.warnings.iter().for_each(|warning| super::tell(&format!("warning: {warning}")));
        }
        Ok(case)
    }

    /// These arguments as one would type them.
    pub fn typed(&self) -> String {
        let sets = self.set.iter().map(|set| format!(" --set {}", super::words::quoted(set)));
        super::words::path(&self.case) + &sets.collect::<String>()
    }
}
