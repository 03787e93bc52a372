//! Users' files into plain data. A format is known by its content, not by its name.

mod cells;
mod gmsh;
mod mesh_file;
mod polygons;
mod raster;
mod scanner;
mod series;
mod table;
pub mod text;
pub mod utm;

use std::path::Path;

use crate::error::{Error, Result};
pub use mesh_file::{MeshFile, Tag};
pub use polygons::Polygon;
pub use raster::{Raster, Surface};
pub use table::Table;

pub fn read_mesh(path: &Path) -> Result<MeshFile> {
    read(path, gmsh::parse)
}

pub fn read_table(path: &Path) -> Result<Table> {
    read(path, |bytes, file| table::parse(&text::decode(bytes)?, file))
}

/// Pairs of time and value, all finite, with the times rising.
pub fn read_series(path: &Path) -> Result<Vec<[f64; 2]>> {
    read(path, |bytes, file| series::parse(&text::decode(bytes)?, file))
}

pub fn read_polygons(path: &Path) -> Result<Vec<Polygon>> {
    read(path, |bytes, file| polygons::parse(&text::decode(bytes)?, file))
}

/// Hands a parser the file's bytes and name, and sees that its error names the file.
fn read<T>(path: &Path, parse: impl FnOnce(&[u8], &str) -> Result<T>) -> Result<T> {
    let (bytes, file) = (text::read_bytes(path)?, path.display().to_string());
    if bytes.is_empty() {
        return Err(Error::input("the file is empty").at(file).mend("copy or export it again"));
    }
    parse(&bytes, &file).map_err(|error| error.at(file))
}
