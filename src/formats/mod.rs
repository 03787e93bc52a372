//! Users' files into plain data. A format is known by its content, not by its name.

mod adcirc;
mod crs;
pub mod dates;
pub mod esri_ascii;
mod features;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
#[cfg_attr(not(feature = "gdal"), path = "gis/absent.rs")]
pub mod gis;
mod gmsh;
mod mesh_file;
mod ocean;
mod raster;
pub mod rating;
mod scanner;
mod selafin;
pub mod series;
mod sms;
mod sniff;
mod stack;
mod table;
#[cfg(test)]
mod tests;
pub mod text;
pub mod units;
pub mod utm;
mod xyz;

use std::path::Path;

use crate::error::{Error, Result};
pub use crs::{Axes, Crs, Declared, could_be_degrees};
pub use features::{NamedPoint, Polygon, line, ring};
pub use mesh_file::{Bed, MeshFile, Tag};
pub use ocean::*;
pub use raster::{Raster, RasterFile, Surface, place_in, unless_void};
pub use sniff::is_named_as_surface;
pub use stack::Stack;
pub use table::Table;

/// Gives the bytes and name of the file that has the same stem and this extension, if there is one.
type Beside<'a> = &'a dyn Fn(&str) -> Result<Option<(Vec<u8>, String)>>;

pub fn read_mesh(path: &Path) -> Result<MeshFile> {
    read(path, |bytes, file| parse_mesh(bytes, file, &|extension| read_beside(path, extension)))
}

/// `variable` picks among the grids of a file that has several.
pub fn read_surface(path: &Path, variable: Option<&str>) -> Result<(Surface, Declared)> {
    if sniff::is_gis_raster(path) {
        let (raster, declared) =
            gis::open_raster(path, variable).map_err(|error| error.at(path.display()))?;
        return Ok((Surface::Grid(raster), declared));
    }
    read(path, |bytes, file| {
        has_no_parts("variable", variable)?;
        parse_surface(bytes, file, &|extension| read_beside(path, extension))
    })
}

/// Nothing if the file is no series of grids. `unit` stands in for that of its times.
pub fn read_stack(
    path: &Path,
    variable: Option<&str>,
    unit: Option<series::TimeUnit>,
) -> Result<Option<(Stack, Declared)>> {
    gis::open_stack(path, variable, unit).map_err(|error| error.at(path.display()))
}

/// The system that a surface's file declares, without reading its values.
pub fn system_of_surface(path: &Path, variable: Option<&str>) -> Result<Option<Crs>> {
    Ok(match sniff::is_gis_raster(path) {
        true => read_surface(path, variable)?.1.crs,
        false => Declared::from_prj(&|extension| read_beside(path, extension))?.crs,
    })
}

/// Whether a file that could be either is a raster, and not polygons.
pub fn is_raster(path: &Path) -> bool {
    let is_esri = text::decode(&text::head(path)).is_ok_and(|text| esri_ascii::recognises(&text));
    let is_tiff = [b"II", b"MM"].iter().any(|order| text::head(path).starts_with(*order));
    is_esri
        || sniff::is_gis_raster(path)
            && (is_tiff || is_named_as_surface(path) || gis::open_raster(path, None).is_ok())
}

pub fn read_table(path: &Path) -> Result<Table> {
    read(path, |bytes, file| table::parse(&text::decode(bytes)?, file))
}

/// `layer` picks among those of a file that has several.
pub fn read_polygons(path: &Path, layer: Option<&str>) -> Result<(Vec<Polygon>, Declared)> {
    read_features(path, layer, gis::read_polygons, features::polygons)
}

pub fn read_lines(path: &Path, layer: Option<&str>) -> Result<(Vec<Vec<[f64; 2]>>, Declared)> {
    read_features(path, layer, gis::read_lines, features::lines)
}

pub fn read_points(
    path: &Path,
    layer: Option<&str>,
    dimension: usize,
) -> Result<(Vec<NamedPoint>, Declared)> {
    read_features(path, layer, gis::read_points, |table, file, declared| {
        features::points(table, dimension, file, declared)
    })
}

fn read_features<T>(
    path: &Path,
    layer: Option<&str>,
    from_layer: impl FnOnce(&Path, Option<&str>) -> Result<(T, Declared)>,
    from_table: impl FnOnce(&Table, &str, &mut Declared) -> Result<T>,
) -> Result<(T, Declared)> {
    if sniff::is_gis_layer(path) {
        return from_layer(path, layer).map_err(|error| error.at(path.display()));
    }
    read(path, |bytes, file| {
        has_no_parts("layer", layer)?;
        // A shapefile of the same stem owns the `.prj`.
        let is_own = !path.with_extension("shp").exists();
        let mut declared = Declared::from_prj(&|extension| {
            if is_own { read_beside(path, extension) } else { Ok(None) }
        })?;
        Ok((
            from_table(&table::parse(&text::decode(bytes)?, file)?, file, &mut declared)?,
            declared,
        ))
    })
}

fn has_no_parts(key: &str, given: Option<&str>) -> Result<()> {
    given.map_or(Ok(()), |_| {
        Err(Error::input(format!("this file is text, and has no `{key}` to pick"))
            .mend("remove the key"))
    })
}

/// Writes a GeoTIFF or an ESRI ASCII grid, by the extension. The latter's system goes in a `.prj` file.
pub fn write_raster(path: &Path, raster: &Raster, crs: Option<&Crs>) -> Result<()> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let (bytes, prj) = match extension.to_str() {
        Some("tif" | "tiff") => (gis::geotiff(raster, crs), None),
        Some("asc") => (esri_ascii::encode(raster), crs.map(gis::prj)),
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
            text if gmsh::is_script(&text) => {
                Err(Error::input("this is a Gmsh script of the geometry, not yet a mesh")
                    .mend("mesh it with `gmsh -2 FILE.geo`"))
            }
            text if gmsh::recognises(&text) => gmsh::parse(text.as_bytes(), file),
            text if sms::recognises(&text) => sms::parse(&text, file),
            text if adcirc::recognises(&text) => adcirc::parse(&text, file),
            _ => Err(Error::input(
                "this is no mesh format that is read, or its first lines are damaged",
            )
            .mend("give a Gmsh .msh, ADCIRC fort.14, SMS .2dm or TELEMAC Selafin file")),
        }
    }?;
    Ok(MeshFile { declared: Declared::from_prj(beside)?, ..mesh })
}

fn parse_surface(bytes: &[u8], file: &str, beside: Beside) -> Result<(Surface, Declared)> {
    let mut declared = Declared::from_prj(beside)?;
    let surface = match text::decode(bytes)? {
        text if esri_ascii::recognises(&text) => {
            Surface::Grid(RasterFile::in_memory(esri_ascii::parse(&text, file)?)?)
        }
        text => xyz::parse(&text, file, &mut declared)?,
    };
    Ok((surface, declared))
}
