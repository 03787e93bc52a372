//! The files of earthquakes, tides and storms.

pub(super) mod atcf;
pub(super) mod constituents;
pub(super) mod dtopo;
pub(super) mod fort15;
pub(super) mod subfaults;

use std::path::Path;

use super::units::{self, Dimension};
use super::{Declared, Stack, Table, adcirc, read, read_beside, table, text};
use crate::error::{Error, Result};
pub use atcf::{Fix, Track};
pub use constituents::{Constants, Rhythm, Sites};
pub use subfaults::{Subfault, Subfaults};

pub fn read_track(path: &Path) -> Result<Track> {
    read(path, |bytes, file| atcf::parse(&text::decode(bytes)?, file))
}

pub fn read_subfaults(path: &Path) -> Result<Subfaults> {
    read(path, |bytes, file| subfaults::parse(&table::parse(&text::decode(bytes)?, file)?, file))
}

/// Nothing if the file is of another kind.
pub fn read_dtopo(path: &Path) -> Result<Option<(Stack, Declared)>> {
    if !text::decode(&text::head(path)).is_ok_and(|text| dtopo::recognises(&text)) {
        return Ok(None);
    }
    read(path, |bytes, file| {
        let mut declared = Declared::from_prj(&|extension| read_beside(path, extension))?;
        let stack = dtopo::parse(&text::decode(bytes)?, file)?;
        declared.take_as_degrees(&stack.layer(0)?.corners());
        Ok(Some((stack, declared)))
    })
}

/// From a table, or from ADCIRC's `fort.15`. That needs to know how many nodes are open.
pub fn read_constants(path: &Path, open_nodes: &dyn Fn() -> Result<usize>) -> Result<Constants> {
    read(path, |bytes, file| match text::decode(bytes)? {
        text if fort15::recognises(&text) => fort15::parse(&text, file, open_nodes()?),
        text => constituents::parse(&table::parse(&text, file)?, file),
    })
}

/// The places of an ADCIRC mesh's nodes by their numbers, or else of all its open boundaries' nodes.
/// Nothing if the mesh is of another kind.
pub fn read_nodes(
    path: &Path,
    labels: Option<&[u64]>,
) -> Result<Option<(Vec<[f64; 2]>, Declared)>> {
    read(path, |bytes, file| match text::decode(bytes) {
        Ok(text) if adcirc::recognises(&text) => {
            let declared = Declared::from_prj(&|extension| read_beside(path, extension))?;
            Ok(Some((adcirc::places(&text, file, labels)?, declared)))
        }
        _ => Ok(None),
    })
}

/// What takes a column to SI, if it states a unit.
fn factor_of(table: &Table, column: usize, wanted: Dimension) -> Result<Option<f64>> {
    let heading = table.heading(column);
    let bracketed =
        heading.split_once(['(', '[']).map(|(_, rest)| rest.trim_end_matches([')', ']']));
    let Some(stated) = table.unit(column, &[wanted]).or(bracketed.map(str::to_owned)) else {
        return Ok(None);
    };
    let unit = units::parse_leading(&stated).filter(|unit| unit.dimension == wanted);
    unit.map(|unit| Some(unit.factor)).ok_or_else(|| {
        Error::input(format!("the unit of the column {} is not known", text::quote(heading)))
            .mend("write lengths in m, km, cm or ft, and times in s, min or h")
    })
}

/// The degrees in a column's unit.
fn degrees_in(table: &Table, column: usize) -> f64 {
    let under = table.units.get(column).map_or("", String::as_str);
    let words = format!("{} {under}", table.heading(column)).to_lowercase();
    let mut words = words.split(|c: char| !c.is_alphabetic());
    let is_radians = words.any(|word| ["rad", "radian", "radians"].contains(&word));
    if is_radians { 1f64.to_degrees() } else { 1.0 }
}

/// A column's numbers, which must all be there, times a factor.
fn numbers(table: &Table, column: usize, factor: f64, file: &str) -> Result<Vec<f64>> {
    let values: Vec<f64> =
        table.pairs([column; 2], file)?.iter().map(|pair| pair[0] * factor).collect();
    match values.iter().position(|value| value.abs() > 1e12) {
        Some(row) => Err(Error::input(format!("column {} is far out of range", column + 1))
            .at(format!("{file}:{}", table.lines[row]))
            .mend("give a value, and no mark of a void")),
        None => Ok(values),
    }
}
