//! Columns of numbers as people and spreadsheets save them, under any titles and a header.

pub mod cells;
mod layout;

use crate::error::{Error, Result};
pub use layout::parse;

const X_NAMES: &[&str] = &["x", "easting", "east", "lon", "long", "longitude"];
const Y_NAMES: &[&str] = &["y", "northing", "north", "lat", "latitude"];

/// At least one row, all of one length. Empty cells and columns of text are NaN.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    /// A name for each column, as written; or none.
    pub header: Vec<String>,
    pub rows: Vec<Vec<f64>>,
    /// The line of each row, from 1.
    pub lines: Vec<usize>,
}

impl Table {
    pub fn width(&self) -> usize {
        self.rows[0].len()
    }

    /// The column with one of these lower-case names, whatever its case and unit.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        let exact =
            self.header.iter().position(|heading| names.contains(&heading.to_lowercase().as_str()));
        exact.or_else(|| {
            self.header
                .iter()
                .position(|heading| names.contains(&cells::name_and_unit(heading).0.as_str()))
        })
    }

    /// The one column besides `taken` that holds numbers, or else the one with one of these names.
    pub(super) fn value_column(&self, taken: &[usize], names: &[&str]) -> Option<usize> {
        let mut others: Vec<usize> =
            (0..self.width()).filter(|column| !taken.contains(column)).collect();
        if others.len() > 1 {
            others.retain(|&column| self.rows.iter().any(|row| !row[column].is_nan()));
        }
        match others[..] {
            [only] => Some(only),
            _ => self.column(names).filter(|column| others.contains(column)),
        }
    }

    /// The columns of x and y: by their names, or else the first two.
    pub(super) fn plane(&self) -> Result<[usize; 2]> {
        if self.width() < 2 {
            return Err(Error::input("the table has one column").mend("give x and y on each line"));
        }
        Ok(self.column(X_NAMES).zip(self.column(Y_NAMES)).map_or([0, 1], Into::into))
    }

    /// These columns of every row, which must hold finite numbers.
    pub(super) fn pairs(&self, columns: [usize; 2], file: &str) -> Result<Vec<[f64; 2]>> {
        let pair = |(row, line): (&Vec<f64>, &usize)| match columns
            .iter()
            .find(|&&column| !row[column].is_finite())
        {
            None => Ok(columns.map(|column| row[column])),
            Some(column) => Err(Error::input(format!(
                "column {} has no finite number",
                column + 1
            ))
            .at(format!("{file}:{line}"))
            .mend(
                "write a plain number, without a unit, a date or a clock time; or remove the row",
            )),
        };
        self.rows.iter().zip(&self.lines).map(pair).collect()
    }
}
