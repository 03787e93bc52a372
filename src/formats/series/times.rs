//! The time of each row of a table, from numbers with a unit or from dates.

use crate::error::{Error, Result};
use crate::formats::dates::{self, Day, Instant, Order, Written, Zone};
use crate::formats::table::{TIME_NAMES, Table, cells};
use crate::formats::text::quote;
use crate::formats::units::{self, TIME};

/// What the case says about a file's times.
#[derive(Clone, Debug, Default)]
pub struct Clock {
    pub start: Option<Instant>,
    pub unit: Option<TimeUnit>,
    pub zone: Option<Zone>,
    pub order: Option<Order>,
}

/// Such as `min`, or `days since 1899-12-30`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeUnit {
    pub(in crate::formats) seconds: f64,
    pub(in crate::formats) since: Option<Instant>,
}

impl TimeUnit {
    pub fn parse(text: &str) -> Option<Self> {
        let (unit, since) =
            text.split_once(" since ").map_or((text, None), |(unit, since)| (unit, Some(since)));
        let seconds = units::parse_leading(unit).filter(|unit| unit.dimension == TIME)?.factor;
        match since.map(Instant::parse) {
            // `since start` is no date, and a date that cannot be read is no unit.
            Some(None) if text.contains(|c: char| c.is_ascii_digit()) => None,
            since => Some(Self { seconds, since: since.flatten() }),
        }
    }
}

/// What a series' times were written as.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Basis {
    /// Numbers with no unit, taken as seconds.
    Bare,
    Elapsed,
    Dates,
}

pub struct Times {
    /// Since the start of the run.
    pub seconds: Vec<f64>,
    /// Those that the times were read from.
    pub columns: Vec<usize>,
    pub basis: Basis,
    pub doubts: Vec<String>,
}

pub fn read(table: &Table, clock: &Clock, file: &str) -> Result<Times> {
    let named = table.column(TIME_NAMES).filter(|&column| table.has_numbers(column));
    let first =
        (0..table.width()).find(|&column| table.has_numbers(column) && !table.is_index(column));
    let Some((columns, cells)) = date_cells(table) else {
        return from_numbers(table, named.or(first).unwrap_or(0), clock, file);
    };
    // A column of elapsed times beside the dates needs no start.
    let leading = first.filter(|&column| column < columns[0] && !table.counts_rows(column));
    match named.or(leading).filter(|column| !columns.contains(column)) {
        Some(column) if clock.start.is_none() => from_numbers(table, column, clock, file),
        elapsed => {
            let mut times = from_dates(table, &columns, &cells, clock, file)?;
            times.columns.extend(elapsed.filter(|_| table.other_columns(&columns).len() > 1));
            Ok(times)
        }
    }
}

fn from_numbers(table: &Table, column: usize, clock: &Clock, file: &str) -> Result<Times> {
    let (heading, mut doubts) = (table.heading(column), Vec::new());
    let stated = table
        .unit(column, &[TIME])
        .or_else(|| heading.contains(" since ").then(|| heading.to_owned()));
    let own = stated.as_deref().and_then(TimeUnit::parse);
    match (clock.unit, own, stated) {
        (Some(given), Some(own), Some(text)) if given.seconds != own.seconds => {
            doubts.push(format!("gives its times in {}, but `time_unit` is used", quote(&text)));
        }
        (None, None, Some(text)) => {
            return Err(Error::input(format!(
                "the times are in {}, which is no unit of time",
                quote(&text)
            ))
            .mend("set `time_unit` beside `file`, to \"s\", \"min\", \"h\" or \"d\""));
        }
        _ => {}
    }
    let unit = clock.unit.or(own);
    let TimeUnit { seconds, since } = unit.unwrap_or(TimeUnit { seconds: 1.0, since: None });
    let shift = since
        .map(|since| Ok(since.unix - clock.start.ok_or_else(|| no_start(since))?.unix))
        .transpose()?;
    let numbers = table.pairs([column; 2], file).map_err(|error| {
        error.mend("write a plain number, or a date such as 2024-05-06 12:00; or remove the row")
    })?;
    Ok(Times {
        seconds: numbers.iter().map(|[time, _]| time * seconds + shift.unwrap_or(0.0)).collect(),
        columns: vec![column],
        basis: unit
            .map_or(Basis::Bare, |_| if since.is_some() { Basis::Dates } else { Basis::Elapsed }),
        doubts,
    })
}

pub fn no_start(first: impl std::fmt::Display) -> Error {
    Error::input(format!("the times are dates, from {first}, but the run has none"))
        .mend("set `time.start` to the date at t = 0, such as \"2024-05-06 12:00\"")
}

/// The columns that hold the dates, and each row's date as one text.
fn date_cells(table: &Table) -> Option<(Vec<usize>, Vec<String>)> {
    let first = |column: usize| dates::parse(table.texts[column].first()?);
    let find = |is_wanted: &dyn Fn(usize, Written) -> bool| {
        (0..table.width())
            .find(|&column| first(column).is_some_and(|written| is_wanted(column, written)))
    };
    let has_clock =
        |column: usize| table.texts[column].iter().any(|cell| cell.contains([':', 'T']));
    let is_dated = |written: Written| matches!(written.day, Day::Calendar(..));
    let whole = find(&|column, written| is_dated(written) && has_clock(column));
    let (date, clock) =
        (find(&|_, written| is_dated(written)), find(&|_, written| !is_dated(written)));
    let columns: Vec<usize> =
        whole.map_or_else(|| date.into_iter().chain(clock).collect(), |only| vec![only]);
    if columns.is_empty() {
        return date_numbers(table);
    }
    let joined = |row: usize| {
        columns.iter().map(|&column| &*table.texts[column][row]).collect::<Vec<_>>().join(" ")
    };
    let cells = (0..table.rows.len()).map(joined).collect();
    Some((columns, cells))
}

/// Dates that look like numbers: a column for each part, as buoys have, or digits such as 202405061200.
fn date_numbers(table: &Table) -> Option<(Vec<usize>, Vec<String>)> {
    const PARTS: [&[&str]; 6] = [
        &["yy", "yyyy", "yr", "year"],
        &["mm", "mo", "month"],
        &["dd", "dy", "day"],
        &["hh", "hr", "hour"],
        &["mm", "mn", "min", "minute"],
        &["ss", "sec", "second"],
    ];
    let is_part = |column: usize, names: &[&str]| {
        names.contains(&table.heading(column).to_lowercase().as_str())
    };
    if let Some(year) = (0..table.width()).find(|&column| is_part(column, PARTS[0])) {
        let columns: Vec<usize> = (year..)
            .zip(PARTS)
            .take_while(|&(column, names)| is_part(column, names))
            .map(|part| part.0)
            .collect();
        let spelt = |row: &Vec<f64>| {
            let [year, month, day, hours, minutes, seconds] =
                std::array::from_fn(|part| columns.get(part).map_or(0.0, |&column| row[column]));
            format!("{year:04}-{month}-{day} {hours}:{minutes}:{seconds}")
        };
        let cells = table.rows.iter().map(spelt).collect();
        return (columns.len() >= 3).then_some((columns, cells));
    }
    let column = table.column(&["date", "datetime", "timestamp"])?;
    let spelt = |row: &Vec<f64>| {
        let digits =
            Some(row[column].to_string()).filter(|digits| [8, 12, 14].contains(&digits.len()))?;
        Some(format!("{}T{:0<6}", &digits[..8], &digits[8..])).filter(|text| cells::is_moment(text))
    };
    Some((vec![column], table.rows.iter().map(spelt).collect::<Option<_>>()?))
}

fn from_dates(
    table: &Table,
    columns: &[usize],
    cells: &[String],
    clock: &Clock,
    file: &str,
) -> Result<Times> {
    let refuse = |row: usize, problem: &str, mend: &str| {
        Error::input(format!("{} {problem}", quote(&cells[row])))
            .at(format!("{file}:{}", table.lines[row]))
            .mend(mend)
    };
    let no_date = |row: usize| {
        refuse(
            row,
            "is no date or time like the others",
            "write it like 2024-05-06 12:00, or remove the row",
        )
    };
    let written: Vec<Written> = (0..cells.len())
        .map(|row| dates::parse(&cells[row]).ok_or_else(|| no_date(row)))
        .collect::<Result<_>>()?;
    let mut times = Times {
        seconds: Vec::new(),
        columns: columns.to_vec(),
        basis: Basis::Elapsed,
        doubts: Vec::new(),
    };
    if let Day::Elapsed(_) = written[0].day {
        for (row, written) in written.iter().enumerate() {
            let Day::Elapsed(days) = written.day else { return Err(no_date(row)) };
            times.seconds.push(f64::from(days) * 86_400.0 + written.seconds);
        }
        return Ok(times);
    }
    let start = clock.start.ok_or_else(|| no_start(quote(&cells[0])))?;
    let order = clock.order.map_or_else(|| order_of(&written), Ok).map_err(|row| {
        refuse(
            row,
            "could have the day or the month first",
            "set `date_order` beside `file`, to \"dmy\" or \"mdy\"",
        )
    })?;
    let (zones, headed) = (
        table.column(&["tz_cd", "tz", "timezone", "time_zone", "zone"]),
        zone_in_heading(table, columns),
    );
    let zone = match (&clock.zone, headed) {
        (Some(zone), _) => Some(zone.clone()),
        (None, headed) => headed.transpose()?,
    };
    let (mut earlier, mut has_guessed) = (f64::NEG_INFINITY, false);
    for (row, written) in written.iter().enumerate() {
        let wall = written.on_the_wall(order).ok_or_else(|| no_date(row))?;
        let beside = zones
            .and_then(|column| table.texts[column].get(row))
            .map(|name| (name, Zone::parse(name)));
        let offset = match (written.offset, beside, &zone) {
            (Some(offset), ..) => Some(offset),
            (_, Some((_, Some(ref zone))), _) | (_, _, &Some(ref zone)) => {
                zone.offset_at(wall, earlier)
            }
            (_, Some((name, None)), None) => {
                return Err(refuse(
                    row,
                    &format!("is in the unknown zone {}", quote(name)),
                    SET_ZONE,
                ));
            }
            (None, None, None) => {
                has_guessed = true;
                Some(0)
            }
        };
        let offset = offset
            .ok_or_else(|| refuse(row, "was skipped when the clocks went forward", SET_ZONE))?;
        earlier = wall - f64::from(offset);
        times.seconds.push(earlier - start.unix);
    }
    if has_guessed && start.offset != 0 {
        times.doubts.push(format!(
            "names no time zone, so its dates are taken as UTC, unlike `time.start`; {SET_ZONE}"
        ));
    }
    Ok(Times { basis: Basis::Dates, ..times })
}

const SET_ZONE: &str =
    "set `time_zone` beside `file`, such as \"UTC\", \"-05:00\" or \"America/New_York\"";

/// The one order in which all the dates exist, or else the first row with two readings.
fn order_of(written: &[Written]) -> std::result::Result<Order, usize> {
    let faults = |order| written.iter().filter(|date| date.on_the_wall(order).is_none()).count();
    let differs = |date: &Written| date.on_the_wall(Order::Dmy) != date.on_the_wall(Order::Mdy);
    match [Order::Dmy, Order::Mdy].map(faults) {
        [0, 0] => written.iter().position(differs).map_or(Ok(Order::Dmy), Err),
        [day_first, month_first] => {
            Ok(if month_first < day_first { Order::Mdy } else { Order::Dmy })
        }
    }
}

/// As in `Time (GMT)` or `datetime_utc`. NOAA's `LST` and `LDT` are the station's own time.
fn zone_in_heading(table: &Table, columns: &[usize]) -> Option<Result<Zone>> {
    let headings = columns.iter().flat_map(|&column| {
        [table.heading(column), table.units.get(column).map_or("", String::as_str)]
    });
    let mut words = headings.flat_map(|heading| heading.split(['(', ')', '[', ']', ' ', '_', ',']));
    words.find_map(|word| {
        let is_local = word
            .split('/')
            .any(|part| ["lst", "ldt", "local"].contains(&part.to_lowercase().as_str()));
        let local = || {
            Err(Error::input(format!("the dates are in local time ({})", quote(word)))
                .mend(SET_ZONE))
        };
        is_local.then(local).or_else(|| Zone::parse(word).map(Ok))
    })
}
