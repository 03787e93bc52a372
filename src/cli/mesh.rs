//! `shoalmesh mesh`.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::case_args::CaseArgs;
use super::words::{self, count};
use crate::mesh::stored::StoredMesh;
use crate::parallel::runtime;
use crate::store::disk;
use crate::{Error, Result};

/// Store a case's mesh, and its own bed, in a file of which each rank reads only its slice
#[derive(clap::Args)]
#[command(after_help = "Example:
  shoalmesh mesh bay/case.toml --out bay/bay.mesh

Then set `file = \"bay.mesh\"` in [mesh], in place of the keys that made the mesh. Keep `crs` and `projection`.")]
pub struct Args {
    #[command(flatten)]
    case: CaseArgs,
    /// The file to write; a mesh that was stored there is replaced
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub fn run(args: Args) -> Result<()> {
    let (comm, path) = (runtime::start(), &args.out);
    comm.on_root(|| check_vacant(path))?;
    let mesh = args.case.load(&comm)?.storable_mesh(&comm)?;
    comm.on_root(|| {
        let mesh = mesh.expect("the root has the mesh");
        let write = |draft: &Path| {
            let mut file = BufWriter::new(File::create(draft)?);
            mesh.write(&mut file).and_then(|()| file.flush())
        };
        disk::replace(path, |draft| {
            write(draft).map_err(|cause| {
                Error::run(format!("cannot be written: {cause}"))
                    .at(path.display())
                    .mend("check that its folder exists, is writable and has room")
            })
        })?;
        super::print(&format!(
            "Stored {} in {}.\nNext: name it as `mesh.file`, in place of the keys that made the mesh\n",
            count(mesh.elements(), "element"),
            words::path(path)
        ))
    })
}

fn check_vacant(path: &Path) -> Result<()> {
    if !path.exists() || StoredMesh::recognises(path) {
        return Ok(());
    }
    Err(Error::input("is there already, and is no stored mesh")
        .at(path.display())
        .mend("name a new file with --out"))
}
