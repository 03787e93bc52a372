//! Columns of numbers as people and spreadsheets save them, under any titles and a header.

pub mod cells;
mod head;
mod layout;
mod places;

use super::units::{self, Dimension};
use crate::error::{Error, Result};
pub use layout::parse;

const X_NAMES: &[&str] =
    &["x", "easting", "eastings", "east", "xcoord", "lon", "long", "lng", "longitude"];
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
