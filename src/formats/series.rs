//! A value in time, from a table.

use super::table::{self, Table, cells};
use crate::error::{Error, Result};

const OTHER_TIME_UNITS: [&str; 12] =
    ["ms", "min", "mins", "minute", "minutes", "h", "hr", "hrs", "hour", "hours", "day", "days"];

/// Pairs of time and value, all finite, with the times rising.
pub fn parse(text: &str, file: &str) -> Result<Vec<[f64; 2]>> {
    let table = table::parse(text, file)?;
    let value = table.value_column(&[time_column(&table)], &["value"]).ok_or_else(|| {
        let width = table.width();
        Error::input(format!("a series has 2 columns, time and value, but this has {width}"))
            .at(format!("{file}:{}", table.lines[0]))
            .mend("keep those two, or head them `time` and `value`; between commas, write decimals with `.`")
    })?;
    from_table(&table, value, file)
}

fn time_column(table: &Table) -> usize {
    table.column(&["time", "t", "seconds"]).unwrap_or(0)
}

/// The series in one column of a table.
pub fn from_table(table: &Table, value: usize, file: &str) -> Result<Vec<[f64; 2]>> {
    let time = time_column(table);
    if let Some((name, unit)) = table.header.get(time).map(|heading| cells::name_and_unit(heading))
        && let Some(unit) =
            [unit, name].iter().find(|word| OTHER_TIME_UNITS.contains(&word.as_str()))
    {
        return Err(Error::input(format!("the header gives the times in `{unit}`"))
            .mend("convert them to seconds"));
    }
    let series = table.pairs([time, value], file)?;
    match (1..series.len()).find(|&row| series[row][0] <= series[row - 1][0]) {
        None => Ok(series),
        Some(row) => Err(Error::input(format!(
            "time {} does not come after {}",
            series[row][0],
            series[row - 1][0]
        ))
        .at(format!("{file}:{}", table.lines[row]))
        .mend("sort the rows by time, and give each time once")),
    }
}
