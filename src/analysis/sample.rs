//! Values of a snapshot at points, as CSV or as a raster.

use std::io::{self, Write};
use std::path::Path;

use super::grid::Grid;
use super::solution::Solution;
use crate::element::{QUANTITIES, Quantity};
use crate::formats::{self, Raster};
use crate::{Error, Result};

/// A raster is held in memory, at 8 bytes a cell.
const MOST_RASTER_CELLS: usize = 200_000_000;

pub fn columns(dimension: usize) -> Vec<Quantity> {
    QUANTITIES.into_iter().filter(|(name, _)| dimension == 2 || *name != "hv").collect()
}

/// Takes the columns headed `x` and `y`, or else the first ones.
pub fn read_points(path: &Path, dimension: usize) -> Result<Vec<[f64; 2]>> {
    let table = formats::read_table(path)?;
    let names = &["x", "y"][..dimension];
    let columns: Option<Vec<usize>> = names.iter().map(|name| table.column(&[name])).collect();
    let columns = columns.unwrap_or_else(|| (0..dimension).collect());
    let point = |(row, line): (&Vec<f64>, &usize)| {
        let mut point = [0.0; 2];
        for (axis, &column) in columns.iter().enumerate() {
            point[axis] = *row.get(column).filter(|value| value.is_finite()).ok_or_else(|| {
                Error::input(format!("there is no number for {}", names[axis]))
                    .at(format!("{}:{line}", path.display()))
                    .mend(format!("this run is {dimension}D: give {} in each row", names.join(",")))
            })?;
        }
        Ok(point)
    };
    table.rows.iter().zip(&table.lines).map(point).collect()
}

/// Writes the shortest digits that read back as the same bits.
pub fn write_csv(
    out: &mut dyn Write,
    solution: &Solution,
    points: impl Iterator<Item = [f64; 2]>,
) -> io::Result<()> {
    let dimension = solution.shape.dimension;
    let columns = columns(dimension);
    let names: Vec<&str> = columns.iter().map(|(name, _)| *name).collect();
    writeln!(out, "{},{}", ["x", "y"][..dimension].join(","), names.join(","))?;
    for point in points {
        write!(out, "{:?}", point[0])?;
        if dimension == 2 {
            write!(out, ",{:?}", point[1])?;
        }
        let water = solution.at(point);
        for (_, value) in &columns {
            match &water {
                Some(water) => write!(out, ",{:?}", value(water))?,
                None => write!(out, ",")?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}

/// Cells outside the mesh are void.
pub fn raster(solution: &Solution, grid: Grid, (_, value): Quantity) -> Result<Raster> {
    if solution.shape.dimension == 1 {
        let error = Error::input("a 1D run has no raster");
        return Err(error.mend("leave out --field and --out, to get CSV"));
    }
    let Grid { bounds, columns, rows } = grid;
    if columns.saturating_mul(rows) > MOST_RASTER_CELLS {
        let error = Error::input(format!("a raster of {columns} x {rows} cells is too large"));
        return Err(error.mend(format!("ask for at most {MOST_RASTER_CELLS} cells")));
    }
    let [width, height] = grid.cell();
    let sample = |point| solution.at(point).map_or(f64::NAN, |water| value(&water));
    Ok(Raster {
        columns,
        rows,
        transform: [bounds.low[0], width, 0.0, bounds.high[1], 0.0, -height],
        values: grid.centres_from_top().map(sample).collect(),
    })
}
