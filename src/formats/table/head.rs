//! Finds where a table's rows start, what parts their cells, and the header above them.

use super::cells::{self, SEPARATORS, Separator};
use super::{TIME_NAMES, X_NAMES};
use crate::formats::units;

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
}

impl Line<'_> {
    pub fn is_comment(&self) -> bool {
        let text = self.text.trim_start();
        const SHEET_ERRORS: [&str; 7] =
            ["#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NUM!", "#NAME?", "#NULL!"];
        let is_sheet_error = || SHEET_ERRORS.iter().any(|error| text.starts_with(error));
        text.starts_with(['#', '%', '!']) && !is_sheet_error() || text.starts_with("//")
    }

    pub fn place(&self, file: &str) -> String {
        format!("{file}:{}", self.number)
    }
}

/// Where the rows start. The surest sign is a line of numbers and dates alone.
pub fn first_row(lines: &[Line]) -> Option<(usize, Separator)> {
    let find = |is_first: &dyn Fn(usize, Separator, &[&str]) -> bool| {
        lines.iter().enumerate().filter(|(_, line)| !line.is_comment()).find_map(|(index, line)| {
            let fits = |separator: &Separator| {
                let cells = separator.split(line.text);
                separator.occurs_in(line.text)
                    && cells.iter().any(|cell| cells::is_number(cell))
                    && is_first(index, *separator, &cells)
            };
            SEPARATORS.into_iter().find(fits).map(|separator| (index, separator))
        })
    };
    let shape = |index: usize, separator: Separator| {
        let cells = separator.split(lines.get(index)?.text);
        Some((cells.len(), cells.iter().position(|cell| cells::is_moment(cell))?))
    };
    let is_plain = |cell: &&str| cells::value(cell).is_some() || cells::is_moment(cell);
    let is_dated = |index: usize, separator: Separator, _: &[&str]| {
        shape(index, separator).is_some_and(|own| shape(index + 1, separator) == Some(own))
    };
    let is_headed = |index: usize, separator: Separator, cells: &[&str]| {
        index > 0 && names(lines[index - 1], separator, cells.len()).is_some()
    };
    let is_named_point = |_: usize, _: Separator, cells: &[&str]| {
        cells.len() == 3 && cells.iter().filter(|cell| cells::is_number(cell)).count() == 2
    };
    // pandas heads columns that have no names with their numbers.
    let is_numbered = |cells: &[&str]| {
        cells[0].is_empty()
            && cells.len() > 1
            && (0..).zip(&cells[1..]).all(|(count, cell)| cell.parse() == Ok::<u32, _>(count))
    };
    let (mut first, separator) = find(&|index, _, cells| {
        cells.iter().all(is_plain) && !is_numbered(&Separator::Sign(',').split(lines[index].text))
    })
    .or_else(|| find(&is_dated))
    .or_else(|| find(&is_headed))
    .or_else(|| find(&is_named_point))?;
    // Rows of the same shape above it have gaps, flags or names where it has numbers.
    let dated = shape(first, separator);
    while dated.is_some()
        && first > 0
        && !lines[first - 1].is_comment()
        && shape(first - 1, separator) == dated
    {
        first -= 1;
    }
    Some(
        labelled_start(lines, first, separator)
            .map_or((first, separator), |start| (start, separator)),
    )
}

/// Under a header with a column of names, the rows start at once: only some names are numbers.
fn labelled_start(lines: &[Line], first: usize, separator: Separator) -> Option<usize> {
    let width = separator.split(lines[first].text).len();
    let is_row = |line: &Line| {
        let cells = separator.split(line.text);
        cells.len() == width && cells.iter().filter(|cell| cells::is_number(cell)).count() >= 2
    };
    let header = lines[..first].iter().rposition(|line| !is_row(line))?;
    names(lines[header], separator, width)?
        .iter()
        .any(|name| cells::is_label(name))
        .then_some(header + 1)
}

/// The number of lines down to the header, and its names. Units or dashes may stand under it.
pub fn header(above: &[Line], separator: Separator, width: usize) -> Option<(usize, Vec<String>)> {
    let nearest = above.iter().enumerate().rev().take(3);
    let mut found =
        nearest.filter_map(|(index, &line)| Some((index + 1, names(line, separator, width)?)));
    let is_known = |name: &String| {
        let (name, _) = cells::name_and_unit(name);
        X_NAMES
            .iter()
            .chain(TIME_NAMES)
            .chain(&["date", "datetime", "yy"])
            .any(|&known| known == name)
    };
    let is_wordy = |names: &[String]| {
        let is_word =
            |name: &&String| name.starts_with(char::is_alphabetic) && !name.ends_with(':');
        names.iter().filter(is_word).count() >= width.min(2)
    };
    let are_units = |names: &[String]| names.iter().all(|name| units::parse(name).is_some());
    let mut named = found.clone().filter(|(_, names)| !are_units(names));
    (named.clone().find(|(_, names)| names.iter().any(is_known)))
        .or_else(|| named.find(|(_, names)| is_wordy(names)))
        .or_else(|| found.find(|(_, names)| is_wordy(names)))
}

/// The line as the names of `width` columns.
pub fn names(line: Line, separator: Separator, width: usize) -> Option<Vec<String>> {
    let text = line.text.trim_start_matches(['#', '%', '!', '/']);
    let wide_gaps = text.split("  ").map(str::trim).filter(|name| !name.is_empty()).collect();
    let mut own = separator.split(text);
    if own.len() + 1 == width && text.starts_with('"') && own.len() > 1 {
        // R leaves its column of row names without a heading.
        own.insert(0, "");
    } else if own.len() == width + 1
        && own[0].eq_ignore_ascii_case("date")
        && separator == Separator::Blanks
    {
        // The date and the time are one cell in the rows.
        own.remove(1);
    }
    let splits = SEPARATORS.into_iter().map(|separator| separator.split(text));
    let is_value = |name: &&str| cells::is_number(name) || cells::is_moment(name);
    let mut fitting = ([own].into_iter().chain(splits).chain([wide_gaps]))
        .filter(|names| names.len() == width && !names.iter().any(is_value));
    fitting.next().map(|names| names.into_iter().map(str::to_owned).collect())
}

/// Whether the line gives the widths and types of a USGS table, as in `5s 20d 14n`.
pub fn is_of_formats(cells: &[&str]) -> bool {
    let is_format = |cell: &&str| {
        cell.strip_suffix(['s', 'd', 'n']).is_some_and(|width| width.parse::<u8>().is_ok())
    };
    cells.len() > 2 && cells.iter().all(is_format)
}
