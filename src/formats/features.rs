//! Polygons, lines and named points, and how a table gives them.

use super::crs::Declared;
use super::table::{Table, cells};
use crate::error::{Error, Result};

/// The outer ring, then the holes. A ring has 3 or more points, and does not repeat its first at the end.
#[derive(Clone, Debug, PartialEq)]
pub struct Polygon {
    pub rings: Vec<Vec<[f64; 2]>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct NamedPoint {
    /// Empty if the file gives none.
    pub name: String,
    pub at: [f64; 2],
}

/// The headings and fields that hold a point's name, the best first.
pub(super) const NAMES: [&str; 9] =
    ["name", "label", "gauge", "gage", "station", "site", "station_id", "site_no", "id"];

/// How many rows each feature has, by the column of IDs that gives the most with `least` rows or more.
fn groups(table: &Table, least: usize) -> Vec<usize> {
    let lengths =
        |ids: &Vec<String>| ids.chunk_by(|a, b| a == b).map(<[String]>::len).collect::<Vec<_>>();
    let ids = (0..table.width()).filter(|&column| cells::is_label(table.heading(column)));
    let groups = ids
        .map(|column| lengths(&table.texts[column]))
        .filter(|lengths| lengths.iter().all(|&length| length >= least));
    groups.max_by_key(Vec::len).unwrap_or(vec![table.rows.len()])
}

/// A line ends where a column of its ID changes.
pub(super) fn lines(
    table: &Table,
    file: &str,
    declared: &mut Declared,
) -> Result<Vec<Vec<[f64; 2]>>> {
    let (points, mut start) = (table.places(file, declared)?, 0);
    let next = |length: usize| {
        start += length;
        line(points[start - length..start].to_vec())
            .map_err(|error| error.at(format!("{file}:{}", table.lines[start - length])))
    };
    groups(table, 2).into_iter().map(next).collect()
}

pub fn line(mut points: Vec<[f64; 2]>) -> Result<Vec<[f64; 2]>> {
    points.dedup();
    if points.len() < 2 {
        return Err(Error::input("a line has fewer than 2 different points")
            .mend("list its points in order"));
    }
    Ok(points)
}

/// A polygon ends where a row returns to its first point, or where a column of its ID changes.
pub(super) fn polygons(table: &Table, file: &str, declared: &mut Declared) -> Result<Vec<Polygon>> {
    let points = table.places(file, declared)?;
    let (mut start, mut polygons) = (0, Vec::new());
    for length in groups(table, 3) {
        let points = &points[..start + length];
        while let Some(first) = points.get(start) {
            let after_copies = |from: usize| {
                from + points[from..].iter().take_while(|&point| point == first).count()
            };
            let away = after_copies(start);
            let end = away + points[away..].iter().take_while(|&point| point != first).count();
            let ring = ring(points[start..end].to_vec())
                .map_err(|error| error.at(format!("{file}:{}", table.lines[start])))?;
            polygons.push(Polygon { rings: vec![ring] });
            start = after_copies(end);
        }
    }
    Ok(polygons)
}

pub fn ring(mut points: Vec<[f64; 2]>) -> Result<Vec<[f64; 2]>> {
    points.dedup();
    if points.first() == points.last() {
        points.pop();
    }
    if points.len() < 3 {
        return Err(Error::input("a polygon has fewer than 3 different points")
            .mend("list its corners in order"));
    }
    Ok(points)
}

/// In 1D the table has x alone.
pub(super) fn points(
    table: &Table,
    dimension: usize,
    file: &str,
    declared: &mut Declared,
) -> Result<Vec<NamedPoint>> {
    let is_text = |column: &usize| !table.texts[*column].is_empty();
    let named = NAMES.iter().find_map(|name| table.column(&[name]).filter(is_text));
    let names = named
        .or_else(|| (0..table.width()).filter(is_text).find(|&column| !table.has_numbers(column)));
    let places = if dimension == 1 {
        let column =
            table.column(&["x"]).unwrap_or(usize::from(names == Some(0) && table.width() > 1));
        let metres = table.metres_in(column)?;
        table.pairs([column; 2], file)?.iter().map(|[x, _]| [x * metres, 0.0]).collect()
    } else {
        table.places(file, declared)?
    };
    let name =
        |row: usize| names.map(|column| table.texts[column][row].clone()).unwrap_or_default();
    Ok(places.into_iter().enumerate().map(|(row, at)| NamedPoint { name: name(row), at }).collect())
}
