//! The bed that results of degree 0 carry, so that they can be drawn without the case's files.

use super::shared_file::{SharedFile, add};
use crate::Result;
use crate::field::{Field, Grid, Source};
use crate::formats::Raster;
use crate::mesh::geometry::{Bounds, plus};
use crate::parallel::Comm;
use crate::problem::Problem;
use crate::stepping::Solver;

const DATASET: &str = "terrain";
const PLACE: &str = "terrain_grid";
const MOST_CELLS: f64 = 1e8;
const CELLS_A_ROUND: usize = 1 << 20;
/// With no spacing of its own, the bed is stored this much finer than the mean element, by dimension.
const FINER: [f64; 2] = [64.0, 6.0];

/// Square cells that cover the mesh, on those of the bed's raster if it has one. Row 0 is the southernmost.
pub struct TerrainGrid {
    /// The centre of the first.
    first: [f64; 2],
    cell: f64,
    /// Columns and rows.
    size: [usize; 2],
}

impl TerrainGrid {
    /// Collective.
    pub fn of(comm: &Comm, problem: &Problem, solver: &Solver) -> Option<Self> {
        if !problem.stores_terrain() {
            return None;
        }
        let corners = (0..solver.ids().len()).flat_map(|element| solver.corners(element));
        let Bounds { low, high } =
            Bounds::around(corners.map(|corner| plus(corner, solver.origin())));
        let [west, south, east, north] = comm.max([-low[0], -low[1], high[0], high[1]]);
        let (dimension, survey, ranges) =
            (problem.shape.dimension, problem.survey, [[-west, east], [-south, north]]);
        let mut cell = survey.spacing.unwrap_or(solver.element_size() / FINER[dimension - 1]);
        while ranges[..dimension].iter().map(|[from, to]| (to - from) / cell + 3.0).product::<f64>()
            > MOST_CELLS
        {
            cell *= 2.0;
        }
        let mut grid = Self { first: [0.0; 2], cell, size: [1; 2] };
        for axis in 0..dimension {
            let [from, to] = ranges[axis].map(|end| (end - survey.anchor[axis]) / cell);
            grid.first[axis] = survey.anchor[axis] + from.floor() * cell;
            grid.size[axis] = (to.ceil() - from.floor()) as usize + 1;
        }
        Some(grid)
    }

    pub fn bytes(&self) -> u64 {
        8 * (self.size[0] * self.size[1]) as u64
    }

    pub fn lay_out(&self, file: &hdf5::File) -> hdf5::Result<()> {
        add::<f64>(file, DATASET, &[self.size[1], self.size[0]])?;
        file.new_attr::<f64>().shape(3).create(PLACE)?.write_raw(&[
            self.first[0],
            self.first[1],
            self.cell,
        ])
    }

    /// Each rank writes some of the rows, a few at a time. Collective.
    pub fn write(&self, comm: &Comm, file: &SharedFile, problem: &Problem) -> Result<()> {
        let ([columns, rows], bed) = (self.size, &problem.bed);
        let centre = |axis: usize, index: usize| self.first[axis] + index as f64 * self.cell;
        let x: Vec<f64> = (0..columns).map(|column| centre(0, column)).collect();
        // The bed's own cells may be finer.
        let finer = bed.finest_cell().map_or(1.0, |(side, _)| (self.cell / side).powi(2).max(1.0));
        let cells = ((rows * columns) as f64 * finer) as usize;
        let rounds = cells.div_ceil(CELLS_A_ROUND).min(rows).div_ceil(comm.size());
        (comm.rank() * rounds..(comm.rank() + 1) * rounds).try_for_each(|band| {
            let [from, to] = [band, band + 1].map(|band| band * rows / (rounds * comm.size()));
            let area =
                Bounds { low: [x[0], centre(1, from)], high: [x[columns - 1], centre(1, to)] };
            let _terrain = comm.agree(bed.visit(area))?;
            let mut heights = vec![0.0; (to - from) * columns];
            for (row, heights) in (from..).zip(heights.chunks_mut(columns)) {
                bed.eval_many(&x, &vec![centre(1, row); columns], problem.last_ground(), heights);
            }
            file.write(DATASET, from..to, &heights)
        })
    }
}

/// The stored bed and its cell, if the file has one.
pub fn read(file: &hdf5::File) -> hdf5::Result<Option<(Field, f64)>> {
    if !file.link_exists(DATASET) {
        return Ok(None);
    }
    let (dataset, place) = (file.dataset(DATASET)?, file.attr(PLACE)?.read_raw::<f64>()?);
    let (&[rows @ 1..=usize::MAX, columns @ 1..=usize::MAX], &[x, y, cell]) =
        (&dataset.shape()[..], &place[..])
    else {
        return Err("its terrain is no grid".into());
    };
    let transform = [x - 0.5 * cell, cell, 0.0, y - 0.5 * cell, 0.0, cell];
    let raster = Raster { columns, rows, transform, values: dataset.read_raw()? };
    let source = Source::Grid(Grid::of(raster).map_err(|_| "its terrain has no place")?);
    Ok(Some((Field::new(source, DATASET, String::new()), cell)))
}
