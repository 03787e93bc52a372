//! The columns of a table that say where its rows lie.

use super::{Table, X_NAMES, cells};
use crate::error::{Error, Result};
use crate::formats::text::quote;
use crate::formats::{Declared, units};

const Y_NAMES: &[&str] = &["y", "northing", "northings", "north", "ycoord", "lat", "latitude"];
const LONGITUDES: &[&str] = &["lon", "long", "lng", "longitude"];

impl Table {
    /// The columns of x and y: by their names, or else the first two of numbers.
    pub fn plane(&self, file: &str) -> Result<[usize; 2]> {
        let by_word = |names: &[&str]| {
            let has_name = |heading: &String| {
                heading
                    .to_lowercase()
                    .split(|c: char| !c.is_alphabetic())
                    .any(|word| names.contains(&word))
            };
            self.column(names).or_else(|| self.header.iter().position(has_name))
        };
        if let Some((x, y)) = by_word(X_NAMES).zip(by_word(Y_NAMES)).filter(|(x, y)| x != y) {
            return Ok([x, y]);
        }
        (0..self.width().min(2)).try_for_each(|column| self.check_for_slip(column, file))?;
        let mut others = (0..self.width()).filter(|&column| {
            self.width() == 2 && !cells::is_label(self.heading(column))
                || self.has_numbers(column) && !self.is_index(column)
        });
        others.next().zip(others.next()).map(Into::into).ok_or_else(|| {
            Error::input("the table has no two columns of numbers")
                .mend("give x and y on each line")
        })
    }

    /// Each row's x and y. It notes a heading of longitude, and converts a unit of length, unless
    /// the file has declared its system.
    pub fn places(&self, file: &str, declared: &mut Declared) -> Result<Vec<[f64; 2]>> {
        let plane = self.plane(file)?;
        let mut places = self.pairs(plane, file)?;
        if declared.crs.is_some() {
            return Ok(places);
        }
        let heading = self.heading(plane[0]).to_lowercase();
        if heading.split(|c: char| !c.is_alphabetic()).any(|word| LONGITUDES.contains(&word)) {
            declared.take_as_degrees(&places);
        }
        for (axis, column) in plane.into_iter().enumerate() {
            let factor = self.metres_in(column)?;
            places.iter_mut().for_each(|place| place[axis] *= factor);
        }
        Ok(places)
    }

    /// The metres in one unit of a column of coordinates.
    pub fn metres_in(&self, column: usize) -> Result<f64> {
        let Some(text) = self.unit(column, &[units::LENGTH]) else { return Ok(1.0) };
        match units::parse_leading(&text) {
            Some(unit) if unit.dimension != units::LENGTH => Err(Error::input(format!(
                "{} has the unit {}, and must be a length",
                quote(self.heading(column)),
                quote(&text)
            ))
            .mend("give a table of places")),
            unit => Ok(unit.map_or(1.0, |unit| unit.factor)),
        }
    }
}
