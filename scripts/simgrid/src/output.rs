//! The exchanges that bring snapshots and flood maps to the ranks that write them, by the program's
//! own code. The files are left out, since HDF5 is built for another MPI.

#[path = "../../../src/store/slabs.rs"]
mod slabs;
#[path = "../../../src/output/tiles.rs"]
mod tiles;

use self::slabs::Slabs;
use self::tiles::{TILE_CELLS, TILE_SIDE, Tiles};
use crate::element::Shore;
use crate::mesh::geometry::Bounds;
use crate::parallel::Comm;
use crate::stepping::Solver;

/// Cells of the maps to an element's side.
const FINER: f64 = 2.0;

/// All that the exchanges depend on. The host needs the solver's memory for them.
pub struct Footprint {
    ids: Vec<u32>,
    elements: usize,
    /// Of a snapshot's row.
    width: usize,
    /// The tiles of the maps that the own elements' corners lie in, and how many there are in all.
    tiles: (Vec<usize>, usize),
}

impl Footprint {
    pub fn of(comm: &Comm, solver: Solver) -> Self {
        let corners = || (0..solver.ids().len()).flat_map(|element| solver.corners(element));
        let Bounds { low, high } = Bounds::around(corners());
        let [west, south, east, north] = comm.max([-low[0], -low[1], high[0], high[1]]);
        let side = TILE_SIDE as f64 * solver.element_size() / FINER;
        let tile = |[x, y]: [f64; 2]| [x + west, y + south].map(|offset| (offset / side) as usize);
        let [columns, rows] = tile([east, north]).map(|last| last + 1);
        let mut tiles: Vec<_> =
            corners().map(tile).map(|[column, row]| row * columns + column).collect();
        tiles.sort_unstable();
        tiles.dedup();
        tiles.shrink_to_fit();
        Self {
            ids: solver.ids().to_vec(),
            elements: solver.global_elements(),
            width: 6 + 4 * solver.problem().shape.modes() + Shore::NUMBERS,
            tiles: (tiles, columns * rows),
        }
    }

    pub fn snapshot(&self, comm: &Comm) {
        let slabs = Slabs::new(comm, &self.ids, self.elements);
        slabs.collect(self.width, |_, rows| rows.resize(rows.len() + self.width, 1.0));
    }

    pub fn maps(&self, comm: &Comm) {
        let mut tiles = Tiles::new(self.tiles.1);
        self.tiles.0.iter().for_each(|tile| tiles.raise(tile * TILE_CELLS, [0.0; _], false));
        tiles.spread_evenly(comm);
    }
}
