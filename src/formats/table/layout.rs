//! Reads a table's rows, by what its first row and the lines above it say.

use super::Table;
use super::cells::{self, Separator};
use super::head::{Line, first_row, header, is_of_formats, names};
use crate::error::{Error, Result};
use crate::formats::text::quote;

const MOST_COLUMNS: usize = 1000;

pub fn parse(text: &str, file: &str) -> Result<Table> {
    let is_filler = |c: char| c.is_whitespace() || ",;|\"".contains(c);
    let lines = text.lines().zip(1..).map(|(text, number)| Line { number, text });
    let lines: Vec<Line> = lines.filter(|line| !line.text.chars().all(is_filler)).collect();
    let (first, separator) = first_row(&lines).ok_or_else(|| {
        Error::input("the file has no rows of numbers")
            .mend("write plain numbers, without units or grouped thousands")
    })?;
    let mut layout = Layout::new(&lines, first, separator, file)?;
    let mut table = Table {
        header: std::mem::take(&mut layout.header),
        units: std::mem::take(&mut layout.units),
        rows: Vec::new(),
        texts: vec![Vec::new(); layout.kinds.len()],
        lines: Vec::new(),
    };
    for line in lines[first..].iter().filter(|line| !line.is_comment()) {
        layout.add_row(*line, &mut table).map_err(|error| error.at(line.place(file)))?;
    }
    layout.check_decimals(file)?;
    let is_total =
        |name: &&String| ["total", "totals", "sum"].contains(&name.to_lowercase().as_str());
    if let Some((name, line)) = table.texts[0].last().filter(is_total).zip(table.lines.last()) {
        return Err(Error::input(format!("the last row is a {}", quote(name)))
            .at(format!("{file}:{line}"))
            .mend("remove it"));
    }
    Ok(table)
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Numbers,
    Text,
    /// Kept as text, and as numbers where they are.
    Labels,
}

/// What the first row and the lines above it say about the rest.
struct Layout<'a> {
    separator: Separator,
    header: Vec<String>,
    units: Vec<String>,
    kinds: Vec<Kind>,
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
        let under_header = lines[titles..first].first().filter(|_| titles > 0);
        let units = under_header.and_then(|&line| names(line, separator, cells.len()));
        let units = units
            .filter(|units| !is_of_formats(&units.iter().map(String::as_str).collect::<Vec<_>>()));
        // The first cell of a column that is not a gap tells what it holds.
        let mut kinds = vec![None; cells.len()];
        let mut rows = lines[first..].iter().filter(|line| !line.is_comment());
        while kinds.contains(&None)
            && let Some(line) = rows.next()
        {
            for (kind, cell) in kinds.iter_mut().zip(separator.split(line.text)) {
                *kind = kind.or(match cells::value(cell) {
                    None => Some(Kind::Text),
                    Some(_) => cells::is_number(cell).then_some(Kind::Numbers),
                });
            }
        }
        let is_label = |column: usize| header.get(column).is_some_and(|name| cells::is_label(name));
        let kinds = (kinds.into_iter().enumerate())
            .map(
                |(column, kind)| {
                    if is_label(column) { Kind::Labels } else { kind.unwrap_or(Kind::Numbers) }
                },
            )
            .collect();
        let mut layout = Self {
            separator,
            header,
            units: units.unwrap_or_default(),
            kinds,
            comma: None,
            decimal_comma: false,
            decimal_point: false,
        };
        if let Some(line) = lines[titles..first]
            .iter()
            .find(|line| titles > 0 && line.text.matches('"').count() % 2 == 1)
        {
            return Err(Error::input("a cell in quotes runs over the end of its line")
                .at(line.place(file))
                .mend("keep each row on one line"));
        }
        layout.check_above(&lines[titles..first], file)?;
        layout.decimal_comma = separator == Separator::Sign(';');
        Ok(layout)
    }

    /// A first row with a slip in it must not pass for a title, nor `0,5` under `x` for two columns.
    fn check_above(&self, above: &[Line], file: &str) -> Result<()> {
        for line in above.iter().filter(|line| !line.is_comment()) {
            let cells = self.separator.split(line.text);
            let numbers = cells.iter().filter(|cell| cells::is_number(cell)).count();
            let one_slip = numbers > 0 && numbers + 1 >= self.kinds.len();
            let with_units = cells.len() == self.kinds.len()
                && !is_of_formats(&cells)
                && cells.iter().all(|cell| {
                    cell.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit())
                });
            let slip =
                cells.iter().find(|cell| cells::value(cell).is_none() && !cells::is_moment(cell));
            if let Some(slip) = slip.filter(|_| one_slip || with_units) {
                return Err(not_a_number(slip).at(line.place(file)));
            }
            if line.text.trim().eq_ignore_ascii_case("x") && self.kinds.len() == 2 {
                return Err(Error::input(
                    "the header has one column and the rows have two, or decimal commas",
                )
                .at(line.place(file))
                .mend("write decimals with `.`, or name both columns"));
            }
        }
        Ok(())
    }

    fn add_row(&mut self, line: Line<'a>, table: &mut Table) -> Result<()> {
        let mut cells = self.separator.split(line.text);
        let width = self.kinds.len();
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
        for (column, cell) in cells.into_iter().enumerate() {
            if self.kinds[column] != Kind::Numbers {
                table.texts[column].push(cell.to_owned());
                if self.kinds[column] == Kind::Labels {
                    row[column] = cells::value(cell).unwrap_or(f64::NAN);
                }
                continue;
            }
            row[column] = cells::value(cell).ok_or_else(|| not_a_number(cell))?;
            self.decimal_point |= cell.contains('.');
            if cell.contains(',') {
                self.comma.get_or_insert((line, cell));
                self.decimal_comma |= !cells::may_group_thousands(cell);
            }
        }
        table.rows.push(row);
        table.lines.push(line.number);
        Ok(())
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

pub fn not_a_number(cell: &str) -> Error {
    Error::input(format!("{} is not a number", quote(cell)))
        .mend("write a plain number, without a unit or grouped thousands; start a remark with `#`")
}
