//! A value in time or along a line, from a table.

mod times;

use super::table::Table;
use super::text::quote;
use super::units::{self, Dimension};
use crate::error::{Error, Result};
pub use times::{Basis, Clock, TimeUnit, no_start};

#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// Pairs of time or place and value, all finite, with the first rising.
    pub points: Vec<[f64; 2]>,
    /// Of the values, as the file gives them.
    pub heading: String,
    pub unit: Option<String>,
    pub basis: Basis,
    /// The time and the line of each row that has no value.
    pub gaps: Vec<(f64, usize)>,
    /// Each goes on from the file's name.
    pub doubts: Vec<String>,
}

/// Which column holds the values.
#[derive(Clone, Copy)]
pub struct Pick<'a> {
    pub column: Option<usize>,
    /// What the values may be, for telling them from flags and other readings.
    pub wanted: &'a [Dimension],
}

impl Series {
    /// Of no values, between two times.
    pub fn spanning(ends: [f64; 2], basis: Basis) -> Self {
        let points = ends.map(|time| [time, 0.0]).to_vec();
        Self { points, heading: String::new(), unit: None, basis, gaps: vec![], doubts: vec![] }
    }

    pub fn in_time(table: &Table, pick: Pick, clock: &Clock, file: &str) -> Result<Self> {
        let read = || {
            let times::Times { seconds, columns, basis, doubts } = times::read(table, clock, file)?;
            Ok(Self { doubts, ..Self::new(table, (&seconds, &columns, basis), pick, file)? })
        };
        read().map_err(|error: Error| error.at(file))
    }

    /// Along x, in metres.
    pub fn along_x(table: &Table, pick: Pick, file: &str) -> Result<Self> {
        let column = table.column(&["x"]).unwrap_or(usize::from(table.is_index(0)));
        let metres = table.metres_in(column).map_err(|error| error.at(file))?;
        let places: Vec<f64> =
            table.pairs([column; 2], file)?.iter().map(|[x, _]| x * metres).collect();
        Self::new(table, (&places, &[column], Basis::Elapsed), pick, file)
    }

    fn new(
        table: &Table,
        (along, taken, basis): (&[f64], &[usize], Basis),
        pick: Pick,
        file: &str,
    ) -> Result<Self> {
        let place = |row: usize| format!("{file}:{}", table.lines[row]);
        // A slip must not take a column out of the choice.
        let mut candidates =
            (0..table.width()).filter(|&column| pick.column.is_none_or(|picked| picked == column));
        candidates.try_for_each(|column| table.check_for_slip(column, file))?;
        let column = pick
            .column
            .map_or_else(|| value_column(table, taken, pick.wanted), Ok)
            .map_err(|error| error.at(place(0)))?;
        let (mut rows, gaps): (Vec<usize>, Vec<usize>) =
            (0..along.len()).partition(|&row| !table.rows[row][column].is_nan());
        if rows.is_empty() {
            return Err(Error::input(format!("column {} has no numbers", column + 1))
                .at(file)
                .mend("pick another with `column`"));
        }
        // Services list the latest reading first.
        if basis == Basis::Dates && rows.is_sorted_by(|&a, &b| along[a] > along[b]) {
            rows.reverse();
        }
        if let Some(&row) =
            rows.iter().find(|&&row| !(along[row] + table.rows[row][column]).is_finite())
        {
            return Err(Error::input("a number of this row is infinite")
                .at(place(row))
                .mend("correct it, or remove the row"));
        }
        if let Some(&[before, row]) = rows.windows(2).find(|pair| along[pair[1]] <= along[pair[0]])
        {
            let (problem, mend) = match basis {
                Basis::Dates => (
                    format!("this date does not come after that of line {}", table.lines[before]),
                    "sort the rows, and give each date once; if the clocks went back here, set `time_zone` beside `file`",
                ),
                _ => (
                    format!("time {} does not come after {}", along[row], along[before]),
                    "sort the rows by time, and give each time once",
                ),
            };
            return Err(Error::input(problem).at(place(row)).mend(mend));
        }
        let in_column = |names: &[&str]| table.texts[table.column(names)?].first();
        Ok(Self {
            points: rows.iter().map(|&row| [along[row], table.rows[row][column]]).collect(),
            heading: table.heading(column).to_owned(),
            unit: (table.unit(column, pick.wanted))
                .or_else(|| in_column(&["unit", "units", "unit_of_measure", "unitname"]).cloned())
                .or_else(|| units::in_measure(in_column(&["measure"])?)),
            basis,
            gaps: gaps.iter().map(|&row| (along[row], table.lines[row])).collect(),
            doubts: Vec::new(),
        })
    }
}

/// The only other column of numbers, or the one headed `value`, or the only one in a wanted unit.
fn value_column(table: &Table, taken: &[usize], wanted: &[Dimension]) -> Result<usize> {
    let others = table.other_columns(taken);
    let only = |columns: &[usize]| columns.first().copied().filter(|_| columns.len() == 1);
    let is_wanted = |column: &usize| {
        let unit = table.unit(*column, wanted).and_then(|text| units::parse_leading(&text));
        unit.is_some_and(|unit| wanted.contains(&unit.dimension))
    };
    (only(&others))
        .or_else(|| {
            table.column(&["value", "water level"]).filter(|column| others.contains(column))
        })
        .or_else(|| only(&others.iter().copied().filter(is_wanted).collect::<Vec<_>>()))
        .ok_or_else(|| {
            let headings: Vec<String> = others
                .iter()
                .take(12)
                .map(|&column| table.heading(column))
                .filter(|name| !name.is_empty())
                .map(quote)
                .collect();
            let choice = if headings.is_empty() {
                "its number".into()
            } else {
                format!("one of {}", headings.join(", "))
            };
            Error::input(format!(
                "a series has one column of values, but this has {}",
                others.len()
            ))
            .mend(format!(
                "set `column` beside `file`, to {choice}; between commas, write decimals with `.`"
            ))
        })
}
