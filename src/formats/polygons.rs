//! Polygons, from rows of x and y or from GeoJSON.

use serde_json::Value;

use super::table;
use super::text::quote;
use crate::error::{Error, Result};

/// The outer ring, then the holes. A ring has 3 or more points, and does not repeat its first at the end.
#[derive(Clone, Debug, PartialEq)]
pub struct Polygon {
    pub rings: Vec<Vec<[f64; 2]>>,
}

pub fn parse(text: &str, file: &str) -> Result<Vec<Polygon>> {
    if !text.trim_start().starts_with('{') {
        return from_rows(text, file);
    }
    let root = serde_json::from_str(text).map_err(|error| {
        Error::input(format!("this is not valid JSON: {error}"))
            .at(format!("{file}:{}", error.line()))
            .mend("correct it, or export the GeoJSON again")
    })?;
    let mut polygons = Vec::new();
    collect(&root, &mut polygons)?;
    if polygons.is_empty() {
        return Err(Error::input("the GeoJSON has no polygon").mend("export a layer of polygons"));
    }
    Ok(polygons)
}

/// A row that returns to a polygon's first point closes it, and the next row starts another.
fn from_rows(text: &str, file: &str) -> Result<Vec<Polygon>> {
    let table = table::parse(text, file)?;
    let points = table.pairs(table.plane()?, file)?;
    let (mut start, mut polygons) = (0, Vec::new());
    while let Some(first) = points.get(start) {
        let after_copies =
            |from: usize| from + points[from..].iter().take_while(|&point| point == first).count();
        let away = after_copies(start);
        let end = away + points[away..].iter().take_while(|&point| point != first).count();
        let ring = ring(points[start..end].to_vec())
            .map_err(|error| error.at(format!("{file}:{}", table.lines[start])))?;
        polygons.push(Polygon { rings: vec![ring] });
        start = after_copies(end);
    }
    Ok(polygons)
}

fn ring(mut points: Vec<[f64; 2]>) -> Result<Vec<[f64; 2]>> {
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

/// The JSON parser's limit on nesting bounds this recursion.
fn collect(object: &Value, polygons: &mut Vec<Polygon>) -> Result<()> {
    let coordinates = &object["coordinates"];
    match object["type"].as_str() {
        _ if object.is_null() => {}
        Some("FeatureCollection") => {
            list(&object["features"])?.iter().try_for_each(|part| collect(part, polygons))?
        }
        Some("GeometryCollection") => {
            list(&object["geometries"])?.iter().try_for_each(|part| collect(part, polygons))?
        }
        Some("Feature") => collect(&object["geometry"], polygons)?,
        Some("Polygon") => polygons.extend(polygon(coordinates)?),
        Some("MultiPolygon") => {
            for part in list(coordinates)? {
                polygons.extend(polygon(part)?);
            }
        }
        other => {
            return Err(Error::input(format!(
                "a GeoJSON object of type {} is no polygon",
                quote(other.unwrap_or(""))
            ))
            .mend("keep only Polygon and MultiPolygon geometries"));
        }
    }
    Ok(())
}

/// `None` for an empty geometry.
fn polygon(coordinates: &Value) -> Result<Option<Polygon>> {
    let point = |value: &Value| {
        value[0].as_f64().zip(value[1].as_f64()).map(Into::into).ok_or_else(|| misshapen(value))
    };
    let rings = list(coordinates)?
        .iter()
        .map(|points| ring(list(points)?.iter().map(point).collect::<Result<_>>()?));
    let rings: Vec<_> = rings.collect::<Result<_>>()?;
    Ok((!rings.is_empty()).then_some(Polygon { rings }))
}

fn list(value: &Value) -> Result<&Vec<Value>> {
    value.as_array().ok_or_else(|| misshapen(value))
}

fn misshapen(value: &Value) -> Error {
    Error::input(format!(
        "the GeoJSON has {} in place of a list or a point",
        quote(&value.to_string())
    ))
    .mend("a Polygon's coordinates are [[[x, y], [x, y], ...]]")
}
