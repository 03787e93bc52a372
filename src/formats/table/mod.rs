//! Columns of numbers as people and spreadsheets save them, under any titles and a header.

pub mod cells;
mod head;
mod layout;

use super::units::{self, Dimension};
use super::{Declared, text::quote};
use crate::error::{Error, Result};
pub use layout::parse;

const X_NAMES: &[&str] =
    &["x", "easting", "eastings", "east", "xcoord", "lon", "long", "lng", "longitude"];
const Y_NAMES: &[&str] = &["y", "northing", "northings", "north", "ycoord", "lat", "latitude"];
const LONGITUDES: &[&str] = &["lon", "long", "lng", "longitude"];
pub(super) const TIME_NAMES: &[&str] =
    &["time", "t", "seconds", "elapsed", "minutes", "hours", "days"];

/// At least one row, all of one length. Empty cells and columns of text are NaN.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    /// A name for each column, as written; or none.
    pub header: Vec<String>,
    /// The line under the header, if there is one.
    pub units: Vec<String>,
    pub rows: Vec<Vec<f64>>,
    /// By column: each row's cell if it holds text, dates or names, and else nothing.
    pub texts: Vec<Vec<String>>,
    /// The line of each row, from 1.
    pub lines: Vec<usize>,
}

impl Table {
    pub fn width(&self) -> usize {
        self.rows[0].len()
    }

    /// The column with one of these lower-case names, whatever its case and unit.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        let by = |name: &dyn Fn(&str) -> String| {
            self.header.iter().position(|heading| names.contains(&name(heading).as_str()))
        };
        by(&str::to_lowercase)
            .or_else(|| {
                by(&|heading| {
                    heading.split(['(', '[']).next().unwrap_or(heading).trim().to_lowercase()
                })
            })
            .or_else(|| by(&|heading| cells::name_and_unit(heading).0))
    }

    pub fn heading(&self, column: usize) -> &str {
        self.header.get(column).map_or("", String::as_str)
    }

    /// What the line of units or the heading gives as the column's unit.
    pub fn unit(&self, column: usize, wanted: &[Dimension]) -> Option<String> {
        let under = self.units.get(column).map(|unit| unit.trim_matches(['(', ')', '[', ']']));
        let under = under.filter(|unit| units::parse_leading(unit).is_some() || unit.contains('/'));
        under.map(str::to_owned).or_else(|| units::in_heading(self.heading(column), wanted))
    }

    pub(super) fn has_numbers(&self, column: usize) -> bool {
        self.rows.iter().any(|row| !row[column].is_nan())
    }

    /// Refuses a column that is taken for text, though half of it or more is numbers.
    pub(super) fn check_for_slip(&self, column: usize, file: &str) -> Result<()> {
        let texts = &self.texts[column];
        let numbers = texts.iter().filter(|cell| cells::is_number(cell)).count();
        match texts.iter().position(|cell| cells::value(cell).is_none()) {
            Some(row) if 2 * numbers >= texts.len() && !cells::is_label(self.heading(column)) => {
                Err(layout::not_a_number(&texts[row]).at(format!("{file}:{}", self.lines[row])))
            }
            _ => Ok(()),
        }
    }

    /// Whether the column only counts the rows, from 0 or 1.
    pub(super) fn counts_rows(&self, column: usize) -> bool {
        let first = self.rows[0][column];
        [0.0, 1.0].contains(&first)
            && (0..).zip(&self.rows).all(|(count, row)| row[column] == first + f64::from(count))
    }

    /// Whether the column names the rows: as a GIS's ID, or the index that pandas and R write.
    pub(super) fn is_index(&self, column: usize) -> bool {
        let heading = self.heading(column).to_lowercase();
        let is_unnamed = column == 0 && ["", "index", "unnamed: 0"].contains(&heading.as_str());
        self.width() > 2
            && !self.header.is_empty()
            && (is_unnamed
                || cells::is_label(&heading)
                    && self
                        .rows
                        .iter()
                        .all(|row| row[column].is_nan() || row[column].fract() == 0.0))
    }

    /// The columns besides `taken` that could hold the values.
    pub(super) fn other_columns(&self, taken: &[usize]) -> Vec<usize> {
        let mut others: Vec<usize> =
            (0..self.width()).filter(|column| !taken.contains(column)).collect();
        if others.len() > 1 {
            others.retain(|&column| self.has_numbers(column));
        }
        if others.len() > 1 {
            others.retain(|&column| !self.is_index(column));
        }
        others
    }

    /// The columns of x and y: by their names, or else the first two of numbers.
    pub(super) fn plane(&self, file: &str) -> Result<[usize; 2]> {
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
    pub(super) fn places(&self, file: &str, declared: &mut Declared) -> Result<Vec<[f64; 2]>> {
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

    /// These columns of every row, which must hold finite numbers.
    pub(super) fn pairs(&self, columns: [usize; 2], file: &str) -> Result<Vec<[f64; 2]>> {
        columns.iter().try_for_each(|&column| self.check_for_slip(column, file))?;
        let pair = |(row, line): (&Vec<f64>, &usize)| match columns
            .iter()
            .find(|&&column| !row[column].is_finite())
        {
            None => Ok(columns.map(|column| row[column])),
            Some(column) => {
                Err(Error::input(format!("column {} has no finite number", column + 1))
                    .at(format!("{file}:{line}"))
                    .mend("write a plain number, without a unit; or remove the row"))
            }
        };
        self.rows.iter().zip(&self.lines).map(pair).collect()
    }
}
