//! Users' files into plain data. A format is known by its content, not by its name.

mod adcirc;
mod crs;
mod esri_ascii;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod geotiff;
mod gmsh;
mod mesh_file;
mod polygons;
mod raster;
mod scanner;
mod selafin;
mod series;
mod sms;
mod table;
#[cfg(test)]
mod tests;
pub mod text;
pub mod utm;
mod xyz;

use std::path::Path;

use crate::error::{Error, Result};
pub use mesh_file::{MeshFile, Tag};
pub use polygons::Polygon;
pub use raster::{Raster, Surface};
pub use table::Table;

/// Gives the bytes and name of the file that has the same stem and this extension, if there is one.
type Beside<'a> = &'a dyn Fn(&str) -> Result<Option<(Vec<u8>, String)>>;

pub fn read_mesh(path: &Path) -> Result<MeshFile> {
    read(path, |bytes, file| parse_mesh(bytes, file, &|extension| read_beside(path, extension)))
}

pub fn read_surface(path: &Path) -> Result<Surface> {
    read(path, |bytes, file| parse_surface(bytes, file, &|extension| read_beside(path, extension)))
}

pub fn read_table(path: &Path) -> Result<Table> {
    read(path, |bytes, file| table::parse(&text::decode(bytes)?, file))
}

/// Pairs of time and value, all finite, with the times rising.
pub fn read_series(path: &Path) -> Result<Vec<[f64; 2]>> {
    read(path, |bytes, file| series::parse(&text::decode(bytes)?, file))
}

/// The series in one column of the table that was read from `path`. Rows where that column is
/// empty are left out: a wide table's columns may end at different times.
pub fn series_in(mut table: Table, column: usize, path: &Path) -> Result<Vec<[f64; 2]>> {
    let rows = table.rows.into_iter().zip(table.lines);
    (table.rows, table.lines) = rows.filter(|(row, _)| !row[column].is_nan()).unzip();
    if table.rows.is_empty() {
        let problem = format!("column {} has no numbers", column + 1);
        return Err(Error::input(problem).at(path.display()).mend("pick another"));
    }
    let file = path.display().to_string();
    series::from_table(&table, column, &file).map_err(|error| error.at(file))
}

pub fn read_polygons(path: &Path) -> Result<Vec<Polygon>> {
    read(path, |bytes, file| polygons::parse(&text::decode(bytes)?, file))
}

/// Writes a GeoTIFF or an ESRI ASCII grid, by the extension. The grid of a UTM zone gets a `.prj` file.
pub fn write_raster(path: &Path, raster: &Raster) -> Result<()> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let (bytes, prj) = match extension.to_str() {
        Some("tif" | "tiff") => (geotiff::encode(raster), None),
        Some("asc") => (esri_ascii::encode(raster), raster.epsg.and_then(crs::utm_prj)),
        _ => (
            Err(Error::input("the name gives no raster format").mend("end it in `.tif` or `.asc`")),
            None,
        ),
    };
    write(path, &bytes.map_err(|error| error.at(path.display()))?)?;
    prj.map_or(Ok(()), |prj| write(&path.with_extension("prj"), prj.as_bytes()))
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    std::fs::write(path, bytes).map_err(|error| {
        Error::run(format!("cannot write the file: {error}"))
            .at(path.display())
            .mend("check that its folder exists, is writable and has room")
    })
}

/// Hands a parser the file's bytes and name, and sees that its error names the file.
fn read<T>(path: &Path, parse: impl FnOnce(&[u8], &str) -> Result<T>) -> Result<T> {
    let (bytes, file) = (text::read_bytes(path)?, path.display().to_string());
    if bytes.is_empty() {
        return Err(Error::input("the file is empty").at(file).mend("copy or export it again"));
    }
    parse(&bytes, &file).map_err(|error| error.at(file))
}

fn read_beside(path: &Path, extension: &str) -> Result<Option<(Vec<u8>, String)>> {
    let spellings = [extension.to_owned(), extension.to_uppercase()];
    let found = spellings
        .iter()
        .map(|extension| path.with_extension(extension))
        .find(|path| path.is_file());
    found.map(|path| Ok((text::read_bytes(&path)?, path.display().to_string()))).transpose()
}

fn parse_mesh(bytes: &[u8], file: &str, beside: Beside) -> Result<MeshFile> {
    let mesh = if selafin::recognises(bytes) {
        selafin::parse(bytes, file, beside)
    } else if gmsh::is_binary(bytes) {
        gmsh::parse(bytes, file)
    } else {
        match text::decode(bytes)? {
            text if gmsh::recognises(&text) => gmsh::parse(text.as_bytes(), file),
            text if sms::recognises(&text) => sms::parse(&text, file),
            text if adcirc::recognises(&text) => adcirc::parse(&text, file),
            _ => Err(Error::input(
                "this is no mesh format that is read, or its first lines are damaged",
            )
            .mend("give a Gmsh .msh, ADCIRC fort.14, SMS .2dm or TELEMAC Selafin file")),
        }
    }?;
    Ok(MeshFile { declares_degrees: crs::from_prj(beside)?.degrees, ..mesh })
}

fn parse_surface(bytes: &[u8], file: &str, beside: Beside) -> Result<Surface> {
    if geotiff::recognises(bytes) {
        return geotiff::parse(bytes, beside).map(Surface::Grid);
    }
    let mut surface = match text::decode(bytes)? {
        text if esri_ascii::recognises(&text) => Surface::Grid(esri_ascii::parse(&text, file)?),
        text => xyz::parse(&text, file)?,
    };
    let crs = crs::from_prj(beside)?;
    if let Surface::Grid(raster) = &mut surface {
        raster.declares_degrees |= crs.degrees;
        raster.epsg = crs.epsg;
    }
    Ok(surface)
}
