//! Rows of x, y and z. If they fill an even grid, in any order, they become a raster.

use super::crs::Declared;
use super::raster::{Raster, RasterFile, Surface};
use super::table::{self, Table};
use super::units::{LENGTH, SPEED};
use crate::error::{Error, Result};

/// What programs write for a void when they export a raster as points.
const NODATA: [f64; 3] = [-9999.0, -32768.0, -99999.0];
/// How far from its grid line, in cells, rounding may have put a point.
const ROUNDING: f64 = 0.01;

pub fn parse(text: &str, file: &str, declared: &mut Declared) -> Result<Surface> {
    let table = table::parse(text, file)?;
    let plane = table.plane(file)?;
    let z = value_column(&table, plane)
        .map_err(|error| error.at(format!("{file}:{}", table.lines[0])))?;
    let places = table.places(file, declared)?;
    declared.describe_values(table.heading(z), table.unit(z, &[LENGTH, SPEED]));
    let unless_void = |z: f64| if NODATA.contains(&z) || z.abs() > 1e38 { f64::NAN } else { z };
    let points: Vec<[f64; 3]> =
        places.iter().zip(&table.rows).map(|(&[x, y], row)| [x, y, unless_void(row[z])]).collect();
    if let Some(raster) = as_grid(&points) {
        return RasterFile::in_memory(raster).map(Surface::Grid);
    }
    match points.iter().position(|point| point[2].is_nan()) {
        None => Ok(Surface::Scattered(points)),
        Some(row) => {
            Err(Error::input("this scattered point has no value, or one that marks a void")
                .at(format!("{file}:{}", table.lines[row]))
                .mend("give it a value, or remove the row to interpolate across it"))
        }
    }
}

fn value_column(table: &Table, plane: [usize; 2]) -> Result<usize> {
    let others = table.other_columns(&plane);
    let named = || {
        table
            .column(&["z", "point_z", "value", "elevation", "elev", "height", "depth"])
            .filter(|column| others.contains(column))
    };
    others.first().copied().filter(|_| others.len() == 1).or_else(named).ok_or_else(|| {
            Error::input(format!("points have 3 columns, x, y and z, but these have {}", table.width()))
                .mend("keep those three, or head them `x`, `y` and `z`; between commas, write decimals with `.`")
        })
}

/// Evenly spaced coordinates.
struct Axis {
    first: f64,
    step: f64,
    count: usize,
}

impl Axis {
    fn through(coordinates: impl Iterator<Item = f64>) -> Option<Self> {
        let mut lines: Vec<f64> = coordinates.collect();
        lines.sort_by(f64::total_cmp);
        let widest = lines.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        let count = 1 + lines.windows(2).filter(|pair| pair[1] - pair[0] > 0.5 * widest).count();
        (count > 1).then(|| Self {
            first: lines[0],
            step: (lines[lines.len() - 1] - lines[0]) / (count - 1) as f64,
            count,
        })
    }

    fn index(&self, coordinate: f64) -> Option<usize> {
        let place = (coordinate - self.first) / self.step;
        ((place - place.round()).abs() <= ROUNDING)
            .then_some(place.round() as usize)
            .filter(|&index| index < self.count)
    }
}

/// The points become the cells' centres, with the northern row first.
fn as_grid(points: &[[f64; 3]]) -> Option<Raster> {
    let [x, y] = [0, 1].map(|axis| Axis::through(points.iter().map(|point| point[axis])));
    let (x, y) = x.zip(y).filter(|(x, y)| x.count * y.count == points.len())?;
    let top = y.first + (y.count as f64 - 0.5) * y.step;
    let transform = [x.first - 0.5 * x.step, x.step, 0.0, top, 0.0, -y.step];
    let mut raster =
        Raster { columns: x.count, rows: y.count, transform, values: vec![f64::NAN; points.len()] };
    let mut seen = vec![false; points.len()];
    for point in points {
        let cell = (y.count - 1 - y.index(point[1])?) * x.count + x.index(point[0])?;
        if std::mem::replace(&mut seen[cell], true) {
            return None;
        }
        raster.values[cell] = point[2];
    }
    Some(raster)
}
