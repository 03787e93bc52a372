//! What the CSV files of series share: their times, their headings, and how a restart takes them up.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use crate::mesh::geometry::rounded;
use crate::store::disk::{self, cannot_write};
use crate::{Error, Result};

/// The first multiple of `every` after `time`, as one would write it: 0.3, not 0.30000000000000004.
pub fn multiple_after(time: f64, every: f64, end: f64) -> f64 {
    let multiple = |count: f64| {
        let tidy = rounded(count * every, 15);
        if (tidy - end).abs() < 1e-9 * every { end } else { tidy }
    };
    let below = (time / every).floor().max(0.0);
    let mut candidates = [below, below + 1.0].into_iter().map(multiple);
    candidates.find(|&next| next > time).unwrap_or_else(|| multiple(below + 2.0))
}

/// One cell, which a spreadsheet does not take for a formula.
pub fn csv_text(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.contains([',', '"']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// Leaves a file with the header and the whole rows up to `time`. Says whether it has any.
pub fn prepare(path: &Path, header: &str, time: f64) -> Result<bool> {
    if !path.exists() {
        return disk::replace_text(path, header).map(|()| false);
    }
    let cut = || -> io::Result<Option<bool>> {
        let file = File::options().read(true).write(true).open(path)?;
        let (mut reader, mut line) = (BufReader::new(&file), Vec::new());
        reader.read_until(b'\n', &mut line)?;
        if line != header.as_bytes() {
            return Ok(None);
        }
        let mut length = 0;
        while length == 0 || row_time(&line).is_some_and(|row| row <= time) {
            length += line.len();
            line.clear();
            reader.read_until(b'\n', &mut line)?;
        }
        file.set_len(length as u64).map(|()| Some(length > header.len()))
    };
    cut().map_err(|cause| cannot_write(path, cause))?.ok_or_else(|| {
        Error::input("has other columns than this case writes")
            .at(path.display())
            .mend("move it away: the restart then writes the rows to come in a new file")
    })
}

/// `None` for a row that a kill has cut short.
fn row_time(line: &[u8]) -> Option<f64> {
    std::str::from_utf8(line).ok()?.strip_suffix('\n')?.split(',').next()?.parse().ok()
}
