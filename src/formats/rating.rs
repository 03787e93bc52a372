//! A rating curve: a table of levels and discharges.

use super::Table;
use super::units::{self, DISCHARGE};
use crate::error::{Error, Result};
use crate::formats::text::quote;

const LEVELS: &[&str] = &[
    "level",
    "stage",
    "eta",
    "h",
    "z",
    "elevation",
    "height",
    "wse",
    "wl",
    "water level",
    "water_level",
];
const DISCHARGES: &[&str] = &["q", "discharge", "flow"];

/// Pairs of level and discharge, in SI. The columns are known by their headings, or else come in that order.
pub fn read(table: &Table, file: &str) -> Result<Vec<[f64; 2]>> {
    let named = [LEVELS, DISCHARGES].map(|names| table.column(names));
    let others = table.other_columns(&named.into_iter().flatten().collect::<Vec<_>>());
    let columns = match (named, &others[..]) {
        ([Some(level), Some(discharge)], _) => [level, discharge],
        ([Some(level), None], &[discharge])
        | ([None, Some(discharge)], &[level])
        | ([None, None], &[level, discharge]) => [level, discharge],
        _ => {
            return Err(Error::input("the table has no clear pair of a level and a discharge")
                .mend("head two columns `level` and `discharge`"));
        }
    };
    let discharge = match table.unit(columns[1], &[DISCHARGE]) {
        None => 1.0,
        Some(text) => units::parse_leading(&text)
            .filter(|unit| unit.dimension == DISCHARGE)
            .map(|unit| unit.factor)
            .ok_or_else(|| {
                Error::input(format!("{} is no unit of a discharge", quote(&text)))
                    .mend("write it like `discharge (m3/s)` or `discharge (cfs)`")
            })?,
    };
    let level = table.metres_in(columns[0])?;
    let curve: Vec<_> = table
        .pairs(columns, file)?
        .into_iter()
        .map(|[eta, q]| [eta * level, q * discharge])
        .collect();
    check(&curve).map_err(|(row, error)| error.at(format!("{file}:{}", table.lines[row])))?;
    Ok(curve)
}

/// The error comes with its row.
pub fn check(curve: &[[f64; 2]]) -> std::result::Result<(), (usize, Error)> {
    let refuse = |row: usize, problem: &str| {
        Err((
            row,
            Error::input(problem)
                .mend("give two or more rows of a level and a discharge, both rising"),
        ))
    };
    if curve.len() < 2 || curve[0][1] < 0.0 {
        return refuse(0, "the rating curve has one row, or a negative discharge");
    }
    match curve.windows(2).position(|pair| pair[1][0] <= pair[0][0] || pair[1][1] < pair[0][1]) {
        Some(row) => refuse(
            row + 1,
            &format!("row {} of the rating curve does not rise from the one before", row + 2),
        ),
        None => Ok(()),
    }
}
