#[cfg(feature = "gdal")]
mod coordinates;
mod doubts;
mod files;
#[cfg(feature = "gdal")]
mod local;
mod refusals;
mod settings;

use super::Case;
use crate::error::{ErrorKind, Result};
use crate::mesh::Mesh;
use crate::parallel::runtime;

const LINE: &str = "[mesh]\nx = [0, 10]\ncells = 10\n[initial]\neta = 1\n[time]\nend = 1\n";
const PLANE: &str =
    "[mesh]\nx = [0, 10]\ny = [0, 4]\ncells = [5, 4]\n[initial]\neta = 1\n[time]\nend = 1\n";

/// A folder of data files for cases.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        // The brackets would be a pattern, were they not escaped.
        let folder = tempfile::Builder::new().prefix("case [1] ").tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        Self(folder)
    }

    fn try_build(&self, text: &str, overrides: &[&str]) -> Result<(Case, Mesh)> {
        let overrides: Vec<String> = overrides.iter().map(|&setting| setting.into()).collect();
        with_mesh(Case::from_toml(text, self.0.path(), &overrides)?)
    }

    #[track_caller]
    fn build(&self, text: &str, overrides: &[&str]) -> (Case, Mesh) {
        self.try_build(text, overrides).unwrap_or_else(|error| panic!("{overrides:?}: {error}"))
    }

    fn warnings(&self, text: &str, overrides: &[&str]) -> String {
        self.build(text, overrides).0.warnings.join("\n")
    }

    /// Runs one of GDAL's programs in the folder.
    #[cfg(feature = "gdal")]
    fn gdal(&self, command: &str) {
        let words: Vec<&str> = command.split(' ').collect();
        let done = std::process::Command::new(words[0])
            .args(&words[1..])
            .current_dir(self.0.path())
            .output()
            .unwrap();
        assert!(done.status.success(), "{command}: {}", String::from_utf8_lossy(&done.stderr));
    }

    /// The case must be refused as bad input, with a mend and all these words.
    #[track_caller]
    fn refuses(&self, text: &str, overrides: &[&str], words: &[&str]) {
        let Err(error) = self.try_build(text, overrides) else {
            panic!("accepted {overrides:?} on\n{text}")
        };
        assert_eq!(error.kind(), ErrorKind::Input);
        let message = error.to_string();
        for word in words.iter().chain(&["help: "]) {
            assert!(message.contains(word), "no {word:?} in: {message}");
        }
    }
}

#[track_caller]
fn case(text: &str, overrides: &[&str]) -> Case {
    Folder::with(&[]).build(text, overrides).0
}

/// Checks the case against its mesh, and adds the warnings that this gives.
pub(super) fn with_mesh(mut case: Case) -> Result<(Case, Mesh)> {
    {
        let (_turn, comm) = (runtime::take_turn(), runtime::start());
        let late = case.warnings_on(&comm, &case.share_mesh(&comm)?);
        case.warnings.extend(late);
    }
    case.whole_mesh().map(|mesh| (case, mesh))
}
