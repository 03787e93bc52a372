//! ESRI ASCII grids, with GDAL's oblong cells and GeoClaw's values before their keys.

use std::fmt::Write;

use super::raster::{NODATA, Raster, room_for, unless_void};
use super::scanner::Scanner;
use super::text::{self, quote};
use crate::error::{Error, Result};

#[derive(Default)]
struct Header {
    counts: [Option<f64>; 2],
    /// The lower left place, and how many cells it lies inside the outer corner.
    start: [Option<(f64, f64)>; 2],
    cell: [Option<f64>; 2],
    nodata: Option<f64>,
}

pub fn recognises(text: &str) -> bool {
    let mut words = text.split_whitespace().take(60);
    words.any(|word| ["ncols", "nrows", "mx"].iter().any(|key| word.eq_ignore_ascii_case(key)))
}

pub fn parse(text: &str, file: &str) -> Result<Raster> {
    Scanner::run(text, file, |scanner| {
        let header = Header::read(scanner)?;
        let ([columns, rows], transform) = header.geometry()?;
        let count = scanner.promise(columns.saturating_mul(rows), 1, "values")?;
        let mut values = room_for(columns, rows)?;
        let what = format!("one of the {columns} x {rows} values");
        for _ in 0..count {
            values.push(unless_void(scanner.real(&what)?, header.nodata.unwrap_or(NODATA)));
        }
        match scanner.word() {
            None => {
                Ok(Raster { columns: columns as usize, rows: rows as usize, transform, values })
            }
            Some(word) => Err(Error::input(format!(
                "{} follows the last of {columns} x {rows} values",
                quote(&word)
            ))
            .mend("correct `ncols` and `nrows`, or remove it")),
        }
    })
}

impl Header {
    fn read(scanner: &mut Scanner) -> Result<Self> {
        let mut header = Self::default();
        loop {
            let mut ahead = scanner.clone();
            let line = ahead.line("the values")?.rest_of_line().to_ascii_lowercase();
            let words: Vec<&str> = line.split_whitespace().take(4).collect();
            let Some(key) = words.iter().take(3).find(|word| text::number(word).is_none()) else {
                return Ok(header);
            };
            let values: Vec<f64> = words.iter().filter_map(|word| text::number(word)).collect();
            let is_known = header.set(key, &values);
            // A line that starts with a number is data, with a slip that reading it will name.
            if !is_known && words[0] != *key {
                return Ok(header);
            }
            *scanner = ahead;
            if !is_known && header.counts != [None; 2] && !key.starts_with('#') {
                return Err(Error::input(format!("{} is not a key of the header with its number", quote(&line)))
                    .mend("the keys are ncols, nrows, xllcorner or xllcenter, the same for y, cellsize and nodata_value"));
            }
        }
    }

    /// Returns whether the key is known and has a value.
    fn set(&mut self, key: &str, values: &[f64]) -> bool {
        let Some(&value) = values.first() else { return false };
        let axis = usize::from(key.starts_with('y') || ["nrows", "my", "dy"].contains(&key));
        match key {
            "ncols" | "nrows" | "mx" | "my" => self.counts[axis] = Some(value),
            "xllcorner" | "yllcorner" => self.start[axis] = Some((value, 0.0)),
            "xllcenter" | "yllcenter" | "xllcentre" | "yllcentre" | "xlower" | "ylower" | "xll"
            | "yll" => {
                self.start[axis] = Some((value, 0.5));
            }
            "cellsize" => self.cell = [Some(value), values.get(1).copied().or(Some(value))],
            "dx" | "dy" => self.cell[axis] = Some(value),
            "nodata_value" | "nodata" | "nodatavalue" => self.nodata = Some(value),
            _ => return false,
        }
        true
    }

    fn geometry(&self) -> Result<([u64; 2], [f64; 6])> {
        let lacks = |what: &str| {
            Error::input(format!("the header lacks {what}")).mend("add or correct that line")
        };
        let count = |axis: usize, key: &str| {
            let count = self.counts[axis].filter(|count| *count >= 1.0 && count.fract() == 0.0);
            count.ok_or_else(|| lacks(&format!("a whole `{key}` above 0")))
        };
        let (columns, rows) = (count(0, "ncols")?, count(1, "nrows")?);
        let [dx, dy] = self.cell.map(|size| {
            size.filter(|&size| size > 0.0).ok_or_else(|| lacks("a `cellsize` above 0"))
        });
        let (dx, dy) = (dx?, dy?);
        let (x, x_inset) = self.start[0].ok_or_else(|| lacks("`xllcorner` or `xllcenter`"))?;
        let (y, y_inset) = self.start[1].ok_or_else(|| lacks("`yllcorner` or `yllcenter`"))?;
        Ok((
            [columns as u64, rows as u64],
            [x - x_inset * dx, dx, 0.0, y + (rows - y_inset) * dy, 0.0, -dy],
        ))
    }
}

/// With digits that read back exactly.
pub fn encode(raster: &Raster) -> Result<Vec<u8>> {
    let mut rows: Vec<String> = raster.values.chunks(raster.columns).map(encode_row).collect();
    if raster.transform[5] >= 0.0 {
        rows.reverse();
    }
    Ok((encode_header(raster)? + &rows.concat()).into_bytes())
}

/// The northernmost row follows it.
pub fn encode_header(raster: &Raster) -> Result<String> {
    let &Raster { columns, rows, transform: [left, dx, shear_x, first_y, shear_y, dy], .. } =
        raster;
    if shear_x != 0.0 || shear_y != 0.0 || dx <= 0.0 {
        return Err(
            Error::input("an ESRI ASCII grid cannot be rotated or mirrored").mend("write a `.tif`")
        );
    }
    let (bottom, height) = (first_y.min(first_y + rows as f64 * dy), dy.abs());
    let cell =
        if dx == height { format!("cellsize {dx}") } else { format!("dx {dx}\ndy {height}") };
    Ok(format!(
        "ncols {columns}\nnrows {rows}\nxllcorner {left}\nyllcorner {bottom}\n{cell}\nNODATA_value {NODATA}\n"
    ))
}

pub fn encode_row(values: &[f64]) -> String {
    let mut text = String::new();
    for (column, &value) in values.iter().enumerate() {
        let end = if column + 1 == values.len() { '\n' } else { ' ' };
        // Writing to a string cannot fail.
        let _ = write!(text, "{:?}{end}", if value.is_finite() { value } else { NODATA });
    }
    text
}
