//! GeoClaw's `dtopo` files of types 2 and 3: an uplift on one grid, at even times.

use crate::error::{Error, Result};
use crate::formats::raster::{Raster, RasterFile, room_for};
use crate::formats::scanner::Scanner;
use crate::formats::stack::Stack;
use crate::formats::text::{self, quote};

const KEYS: [&str; 9] = ["mx", "my", "mt", "xlower", "ylower", "t0", "dx", "dy", "dt"];

/// By the third line, which no other grid has.
pub fn recognises(text: &str) -> bool {
    let third = text.lines().filter(|line| !line.trim().is_empty()).nth(2);
    third.is_some_and(|line| line.split_whitespace().any(|word| word.eq_ignore_ascii_case("mt")))
}

pub fn parse(text: &str, file: &str) -> Result<Stack> {
    Scanner::run(text, file, |scanner| {
        let mut header = [0.0; KEYS.len()];
        for (value, key) in header.iter_mut().zip(KEYS) {
            let line = scanner.line("the end of the header")?.rest_of_line();
            let is_misplaced =
                line.split_whitespace().any(|word| word != key && KEYS.contains(&word));
            let is_count = |value: f64| value >= 1.0 && value.fract() == 0.0;
            *value = (line.split_whitespace().take(2).find_map(text::number))
                .filter(|&value| {
                    !is_misplaced && value.is_finite() && (is_count(value) || !key.starts_with('m'))
                })
                .ok_or_else(|| {
                    Error::input(format!("expected `{key}`, found {}", quote(&line)))
                        .mend(format!("give a line to each of {}", KEYS.join(", ")))
                })?;
        }
        let [columns, rows, count, west, south, first, dx, dy, dt] = header;
        let (cells, count) = ((columns as u64).saturating_mul(rows as u64), count as u64);
        let total = scanner.promise(cells.saturating_mul(count), 1, "values")?;
        let times: Vec<f64> = (0..count).map(|index| first + index as f64 * dt).collect();
        if dx <= 0.0 || dy <= 0.0 || !times.is_sorted_by(|a, b| a < b && b.is_finite()) {
            return Err(
                Error::input("`dx`, `dy` or `dt` is not greater than 0").mend("correct the header")
            );
        }
        let mut values = room_for(cells, count)?;
        let what = format!("one of the {columns} x {rows} x {count} values");
        for _ in 0..total {
            values.push(
                scanner
                    .parse(&what, |word| text::number(word).filter(|value| value.is_finite()))?,
            );
        }
        if let Some(word) = scanner.word() {
            return Err(Error::input(format!("{} follows the last value", quote(&word)))
                .mend("correct `mx`, `my` and `mt`, or remove it"));
        }
        // The north row comes first.
        let transform = [west - 0.5 * dx, dx, 0.0, south + (rows - 0.5) * dy, 0.0, -dy];
        let [columns, rows] = [columns as usize, rows as usize];
        let layers = move |index: usize| {
            let layer = values[index * cells as usize..][..cells as usize].to_vec();
            RasterFile::in_memory(Raster { columns, rows, transform, values: layer })
        };
        Ok(Stack {
            times,
            since: None,
            periods: None,
            is_geographic: false,
            layers: Box::new(layers),
        })
    })
}
