//! Finds a table's header, separator and decimal mark, and reads its rows.

use super::cells::{self, SEPARATORS, Separator};
use super::{Table, X_NAMES};
use crate::error::{Error, Result};
use crate::formats::text::quote;

const MOST_COLUMNS: usize = 1000;

#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    text: &'a str,
}

impl Line<'_> {
    fn is_comment(&self) -> bool {
        let text = self.text.trim_start();
        const SHEET_ERRORS: [&str; 7] =
            ["#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NUM!", "#NAME?", "#NULL!"];
        let is_sheet_error = || SHEET_ERRORS.iter().any(|error| text.starts_with(error));
        text.starts_with(['#', '%', '!']) && !is_sheet_error() || text.starts_with("//")
    }

    fn place(&self, file: &str) -> String {
        format!("{file}:{}", self.number)
    }
}

pub fn parse(text: &str, file: &str) -> Result<Table> {
    let is_filler = |c: char| c.is_whitespace() || ",;|\"".contains(c);
    let lines = text.lines().zip(1..).map(|(text, number)| Line { number, text });
    let lines: Vec<Line> = lines.filter(|line| !line.text.chars().all(is_filler)).collect();
    let (first, separator) = first_row(&lines).ok_or_else(|| {
        Error::input("the file has no rows of numbers")
            .mend("write plain numbers, without units, dates or grouped thousands")
    })?;
    let mut layout = Layout::new(&lines, first, separator, file)?;
    let mut table =
        Table { header: std::mem::take(&mut layout.header), rows: Vec::new(), lines: Vec::new() };
    for line in lines[first..].iter().filter(|line| !line.is_comment()) {
        table.rows.push(layout.row(*line).map_err(|error| error.at(line.place(file)))?);
        table.lines.push(line.number);
    }
    layout.check_decimals(file)?;
    Ok(table)
}

/// Where the numbers start: at a line of numbers alone, or else at one with some under a line with none.
fn first_row(lines: &[Line]) -> Option<(usize, Separator)> {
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
    find(&|_, _, cells| cells.iter().all(|cell| cells::value(cell).is_some())).or_else(|| {
        find(&|index, separator, cells| {
            index > 0 && names(lines[index - 1], separator, cells.len()).is_some()
        })
    })
}

/// The number of lines down to the header, and its names. Units or dashes may stand under it.
fn header(above: &[Line], separator: Separator, width: usize) -> Option<(usize, Vec<String>)> {
    let nearest = above.iter().enumerate().rev().take(3);
    let mut found =
        nearest.filter_map(|(index, &line)| Some((index + 1, names(line, separator, width)?)));
    let is_known = |name: &String| {
        let (name, _) = cells::name_and_unit(name);
        X_NAMES.iter().chain(&["t", "time"]).any(|&known| known == name)
    };
    let is_wordy = |names: &[String]| {
        let is_word =
            |name: &&String| name.starts_with(char::is_alphabetic) && !name.ends_with(':');
        names.iter().filter(is_word).count() >= width.min(2)
    };
    let known = found.clone().find(|(_, names)| names.iter().any(is_known));
    known.or_else(|| found.find(|(_, names)| is_wordy(names)))
}

/// The line as the names of `width` columns.
fn names(line: Line, separator: Separator, width: usize) -> Option<Vec<String>> {
    let text = line.text.trim_start_matches(['#', '%', '!', '/']);
    let wide_gaps = text.split("  ").map(str::trim).filter(|name| !name.is_empty()).collect();
    let splits = [separator]
        .into_iter()
        .chain(SEPARATORS)
        .map(|separator| separator.split(text))
        .chain([wide_gaps]);
    let mut fitting = splits
        .filter(|names| names.len() == width && !names.iter().any(|name| cells::is_number(name)));
    fitting.next().map(|names| names.into_iter().map(str::to_owned).collect())
}

/// What the first row and the lines above it say about the rest.
struct Layout<'a> {
    separator: Separator,
    header: Vec<String>,
    is_text: Vec<bool>,
    /// The first number with a comma, and whether any comma can only be a decimal one.
    comma: Option<(Line<'a>, &'a str)>,
    decimal_comma: bool,
    decimal_point: bool,
}

impl<'a> Layout<'a> {
    fn new(lines: &[Line], first: usize, separator: Separator, file: &str) -> Result<Self> {
        let mut cells = separator.split(lines[first].text);
        if cells.len() > MOST_COLUMNS {
            let problem = format!("the table is past the limit of {MOST_COLUMNS} columns");
            return Err(Error::input(problem)
                .at(lines[first].place(file))
                .mend("give each point or time a line"));
        }
        let (titles, mut header) =
            header(&lines[..first], separator, cells.len()).unwrap_or_default();
        while cells.last() == Some(&"") && header.last().is_none_or(String::is_empty) {
            cells.pop();
            header.pop();
        }
        let is_text = cells.iter().map(|cell| cells::value(cell).is_none()).collect();
        let mut layout = Self {
            separator,
            header,
            is_text,
            comma: None,
            decimal_comma: false,
            decimal_point: false,
        };
        layout.check_above(&lines[titles..first], file)?;
        layout.decimal_comma = separator == Separator::Sign(';');
        Ok(layout)
    }

    /// A first row with a slip in it must not pass for a title, nor `0,5` under `x` for two columns.
    fn check_above(&self, above: &[Line], file: &str) -> Result<()> {
        for line in above.iter().filter(|line| !line.is_comment()) {
            let cells = self.separator.split(line.text);
            let numbers = cells.iter().filter(|cell| cells::is_number(cell)).count();
            let one_slip = numbers > 0 && numbers + 1 >= self.is_text.len();
            let with_units = cells.len() == self.is_text.len()
                && cells.iter().all(|cell| {
                    cell.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit())
                });
            let slip = cells.iter().find(|cell| cells::value(cell).is_none());
            if let Some(slip) = slip.filter(|_| one_slip || with_units) {
                return Err(not_a_number(slip).at(line.place(file)));
            }
            if line.text.trim().eq_ignore_ascii_case("x") && self.is_text.len() == 2 {
                return Err(Error::input(
                    "the header has one column and the rows have two, or decimal commas",
                )
                .at(line.place(file))
                .mend("write decimals with `.`, or name both columns"));
            }
        }
        Ok(())
    }

    fn row(&mut self, line: Line<'a>) -> Result<Vec<f64>> {
        let mut cells = self.separator.split(line.text);
        let width = self.is_text.len();
        while cells.len() > width && cells.last() == Some(&"") {
            cells.pop();
        }
        if cells.len() != width {
            let problem = format!(
                "the first row has {width} cells, but {} has {}",
                quote(line.text),
                cells.len()
            );
            return Err(Error::input(problem)
                .mend("give every row the same cells, write decimals with `.`, and start a remark with `#`"));
        }
        let mut row = vec![f64::NAN; width];
        for (column, cell) in
            cells.into_iter().enumerate().filter(|&(column, _)| !self.is_text[column])
        {
            row[column] = cells::value(cell).ok_or_else(|| not_a_number(cell))?;
            self.decimal_point |= cell.contains('.');
            if cell.contains(',') {
                self.comma.get_or_insert((line, cell));
                self.decimal_comma |= !cells::may_group_thousands(cell);
            }
        }
        Ok(row)
    }

    fn check_decimals(&self, file: &str) -> Result<()> {
        match self.comma {
            Some((line, cell)) if self.decimal_point || !self.decimal_comma => Err(Error::input(
                format!("the comma in {} could mark decimals or thousands", quote(cell)),
            )
            .at(line.place(file))
            .mend("write all decimals with `.`, and do not group thousands")),
            _ => Ok(()),
        }
    }
}

fn not_a_number(cell: &str) -> Error {
    Error::input(format!("{} is not a number", quote(cell)))
        .mend("write a plain number, without a unit or grouped thousands; start a remark with `#`")
}
