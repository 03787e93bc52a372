//! Cuts one line of a table into cells.

use crate::formats::{dates, text};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Separator {
    Sign(char),
    Blanks,
}

/// In the order to try them: a comma is a decimal comma if a semicolon or a tab parts the cells.
pub const SEPARATORS: [Separator; 5] = [
    Separator::Sign(';'),
    Separator::Sign('\t'),
    Separator::Sign('|'),
    Separator::Sign(','),
    Separator::Blanks,
];

impl Separator {
    /// The cells, without their quotes and padding.
    pub fn split(self, line: &str) -> Vec<&str> {
        let mut quoted = false;
        let cells = line.split(|c: char| {
            quoted ^= c == '"';
            !quoted && if let Self::Sign(sign) = self { c == sign } else { c.is_whitespace() }
        });
        let cells = cells.filter(|cell| self != Self::Blanks || !cell.is_empty());
        let cells = cells.map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || c == '"'));
        if self == Self::Blanks && line.contains(':') {
            join_dates(line, cells.collect())
        } else {
            cells.collect()
        }
    }

    pub fn occurs_in(self, line: &str) -> bool {
        self == Self::Blanks || self.split(line).len() > 1
    }
}

/// Makes one cell of the words of a date with its clock time. They are slices of the line.
fn join_dates<'a>(line: &'a str, words: Vec<&'a str>) -> Vec<&'a str> {
    const MOST_WORDS: usize = 7;
    let start = |word: &str| word.as_ptr().addr() - line.as_ptr().addr();
    let (mut cells, mut rest) = (Vec::new(), &words[..]);
    while let Some(first) = rest.first() {
        let span =
            |count: usize| &line[start(first)..start(rest[count - 1]) + rest[count - 1].len()];
        // A number after the time is a value, not an offset.
        let is_date = |&count: &usize| !is_number(rest[count - 1]) && is_moment(span(count));
        let count = (2..=rest.len().min(MOST_WORDS)).rev().find(is_date).unwrap_or(1);
        cells.push(span(count));
        rest = &rest[count..];
    }
    cells
}

/// Whether the cell is a date, a clock time or both.
pub fn is_moment(cell: &str) -> bool {
    dates::parse(cell).is_some()
}

/// Among them, the USGS's reasons for a gap.
const MISSING: [&str; 18] = [
    "", "NA", "N/A", "#N/A", "null", "None", "-", "--", "---", "***", "MM", "Ice", "Eqp", "Ssn",
    "Bkw", "Dis", "Rat", "Mnt",
];

/// A cell's number; NaN if it is empty or marked as missing.
pub fn value(cell: &str) -> Option<f64> {
    let is_missing = || MISSING.iter().any(|mark| cell.eq_ignore_ascii_case(mark));
    text::number(cell).or_else(|| is_missing().then_some(f64::NAN))
}

pub fn is_number(cell: &str) -> bool {
    text::number(cell).is_some()
}

/// Whether the comma of a number such as `12,345` could part thousands.
pub fn may_group_thousands(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+']).split_once(',').is_some_and(|(before, after)| {
        (1..=3).contains(&before.len())
            && !before.starts_with('0')
            && after.len() == 3
            && after.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// A column's name in lower case, and its unit: `Time (s)` gives `time` and `s`.
pub fn name_and_unit(heading: &str) -> (String, String) {
    let heading = heading.to_lowercase();
    let (name, unit) = heading.split_once(['(', '[', '_', ' ', '/']).unwrap_or((&heading, ""));
    (name.to_owned(), unit.trim_matches(|c: char| !c.is_alphanumeric()).to_owned())
}

/// Whether a column with this heading names its rows, though the names may be numbers.
pub fn is_label(heading: &str) -> bool {
    const LABELS: [&str; 15] = [
        "name",
        "label",
        "station",
        "site",
        "gauge",
        "gage",
        "id",
        "fid",
        "oid",
        "objectid",
        "orig_fid",
        "station_id",
        "site_no",
        "polygon",
        "part",
    ];
    LABELS.iter().any(|label| heading.eq_ignore_ascii_case(label))
}
