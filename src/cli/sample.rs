//! `shoalmesh sample`.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;

use super::words::count;
use crate::analysis::grid::{Cells, Grid};
use crate::analysis::sample;
use crate::analysis::solution::Solution;
use crate::element::QUANTITIES;
use crate::{Error, Result, formats};

/// Print a stored snapshot's values at points as CSV, or write one field as a raster
#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("where").required(true)))]
#[command(after_help = "Example:
  shoalmesh sample out/dam --points wells.csv --time 8
  shoalmesh sample out/dam --grid 320x200 --field h --out depth.tif

The columns are x,y,eta,h,hu,hv,B (1D: x,eta,h,hu,B). They are empty outside the mesh.")]
pub struct Args {
    /// The folder of results
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// A table with the columns x and y (1D: x), in metres; on the sphere, in degrees
    #[arg(long, value_name = "FILE.csv", group = "where")]
    points: Option<PathBuf>,
    /// The centres of this many cells over the bounding box, x fastest; NX alone makes square cells
    #[arg(long, value_name = "NX[xNY]", group = "where")]
    grid: Option<Cells>,
    /// The snapshot's time [default: the last]
    #[arg(long, value_name = "T")]
    time: Option<f64>,
    /// Write this field as a raster, instead of printing CSV
    #[arg(long, value_name = "NAME", requires = "out", conflicts_with = "points")]
    #[arg(value_parser = PossibleValuesParser::new(QUANTITIES.map(|(name, _)| name)))]
    field: Option<String>,
    /// The raster: FILE.asc (ESRI ASCII) or FILE.tif (GeoTIFF)
    #[arg(long, value_name = "FILE", requires = "field")]
    out: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let solution = Solution::read(&args.folder, args.time)?;
    if let Some(file) = &args.points {
        let points = sample::read_points(file, solution.shape.dimension)?;
        if points.iter().all(|&point| solution.at(point).is_none()) {
            let (points, bounds) = (count(points.len(), "point"), solution.bounds);
            super::tell(&format!(
                "warning: of {points}, none is on the mesh, which spans {bounds}"
            ));
        }
        return super::stream(|out| sample::write_csv(out, &solution, points.into_iter()));
    }
    let grid = Grid::new(solution.bounds, args.grid.expect("clap requires --points or --grid"));
    if solution.shape.dimension == 1 && grid.rows > 1 {
        let error =
            Error::input("is a 1D run, and --grid has two counts").at(args.folder.display());
        return Err(error.mend(format!("write --grid {}", grid.columns)));
    }
    let column = QUANTITIES.into_iter().find(|(name, _)| args.field.as_deref() == Some(name));
    match column.zip(args.out) {
        Some((column, out)) => formats::write_raster(
            &out,
            &sample::raster(&solution, grid, column)?,
            solution.crs.as_ref(),
        ),
        None => super::stream(|out| sample::write_csv(out, &solution, grid.centres())),
    }
}
