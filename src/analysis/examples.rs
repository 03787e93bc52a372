//! The cases that are built into the program, for `new`.

use std::path::{Path, PathBuf};

use crate::store::layout::CASE;
use crate::{Error, Result};

pub struct Example {
    pub name: &'static str,
    case: &'static str,
    /// The name and the contents of a file that the case reads.
    data: Option<(&'static str, &'static str)>,
}

macro_rules! example {
    ($folder:literal, $name:literal $(, $data:literal)?) => {
        Example {
            name: $name,
            case: include_str!(concat!("../../cases/", $folder, "/", $name, ".toml")),
            data: example!(@data $folder $(, $data)?),
        }
    };
    (@data $folder:literal) => { None };
    (@data $folder:literal, $data:literal) => {
        Some(($data, include_str!(concat!("../../cases/", $folder, "/", $data))))
    };
}

/// The first is the default.
pub const EXAMPLES: [Example; 18] = [
    example!("examples", "dam_break"),
    example!("examples", "earthquake", "fault.csv"),
    example!("examples", "tsunami"),
    example!("examples", "tide"),
    example!("examples", "river"),
    example!("examples", "flood", "terrain.asc"),
    example!("examples", "town", "site.csv"),
    example!("paper", "accuracy"),
    example!("paper", "lake_smooth"),
    example!("paper", "lake_step"),
    example!("paper", "lake_touching"),
    example!("paper", "pulse_large"),
    example!("paper", "pulse_small"),
    example!("paper", "pulse_dry"),
    example!("paper", "riemann_wavy"),
    example!("paper", "lake_2d"),
    example!("paper", "lake_2d_touching"),
    example!("paper", "hump"),
];

impl Example {
    pub fn title(&self) -> &'static str {
        let line = self.case.lines().find_map(|line| line.strip_prefix("title = "));
        line.unwrap_or_default().trim_matches('"')
    }

    /// Writes the case and its data into a folder, and returns the case's path.
    /// If any of those files exists, it writes nothing.
    pub fn write(&self, folder: &Path) -> Result<PathBuf> {
        let files = self.data.into_iter().chain([(CASE, self.case)]);
        let files: Vec<_> = files.map(|(name, text)| (folder.join(name), text)).collect();
        if let Some((taken, _)) = files.iter().rfind(|(path, _)| path.symlink_metadata().is_ok()) {
            let error = Error::input("exists already").at(taken.display());
            return Err(error.mend("choose another name, or move that file away"));
        }
        let write = || {
            std::fs::create_dir_all(folder)?;
            files.iter().try_for_each(|(path, text)| std::fs::write(path, text))
        };
        write().map_err(|cause| {
            Error::input(format!("cannot be written: {cause}"))
                .at(folder.display())
                .mend("name a new folder in a place where you may write")
        })?;
        Ok(folder.join(CASE))
    }
}
