//! Flood maps: peaks over every step, at the cell centres of a fixed grid.
//!
//! Each rank keeps the tiles of the grid that its elements have covered. All the maps are
//! maxima, so they merge to the same bits however the mesh was shared out. No rank gets them whole.

use std::path::Path;

use super::tiles::{PACKED_TILE, PEAKS, TILE_CELLS, TILE_SIDE, Tiles, UNSEEN, wet};
use crate::case::Case;
use crate::domain::Whole;
use crate::element::{Rule, basis};
use crate::mesh::geometry::{Bounds, Point, minus, plus};
use crate::mesh::locate::{contains, reference_point};
use crate::mesh::sphere::Sphere;
use crate::parallel::Comm;
use crate::physics::DRY_DEPTH;
use crate::stepping::{Solver, View, Witness};
use crate::store::checkpoint::PackedMaps;
use crate::store::drawing::Drawing;
use crate::store::layout::MAPS;
use crate::store::rasters::Pieces;
use crate::{Error, Result};

const MOST_CELLS: f64 = 1e8;

/// Square cells that cover the mesh: on the sphere, in degrees. Row 0 is the southernmost.
#[derive(Clone, Copy)]
pub struct MapGrid {
    /// The south-west corner: relative to the origin, or on the sphere in degrees.
    corner: Point,
    cell: f64,
    origin: Point,
    sphere: Option<Sphere>,
    /// Columns and rows.
    pub size: [usize; 2],
}

/// A cell within an element: its place in the tiles, its reference point, and the ground there.
type Cell = (usize, [f64; 2], f64);

impl MapGrid {
    /// `metres` is the side of a cell, from south to north.
    pub fn covering(mesh: &Whole, sphere: Option<Sphere>, metres: f64) -> Result<Self> {
        let cell = sphere.map_or(metres, |sphere| sphere.degrees_in(metres));
        let unplaced = Self { corner: [0.0; 2], cell, origin: mesh.origin, sphere, size: [0; 2] };
        let Bounds { low: mut corner, high } = unplaced.on_grid(mesh.bounds);
        let [columns, rows] = [0, 1].map(|i| ((high[i] - corner[i]) / cell - 1e-9).ceil().max(1.0));
        if columns * rows > MOST_CELLS {
            let least = metres * (columns * rows / MOST_CELLS).powf(1.0 / mesh.dimension as f64);
            let problem = format!("the flood maps would have over {MOST_CELLS:e} cells");
            return Err(Error::input(problem)
                .at("output.maxima.cell")
                .mend(format!("it is in metres: make it larger than {least:.2e}")));
        }
        if mesh.dimension == 1 {
            corner[1] = -0.5 * cell;
        }
        Ok(Self { corner, size: [columns as usize, rows as usize], ..unplaced })
    }

    /// A box that is relative to the origin, in the coordinates of the corner.
    fn on_grid(&self, Bounds { low, high }: Bounds) -> Bounds {
        let moved =
            |point| self.sphere.map_or(point, |sphere| sphere.inverse(plus(self.origin, point)));
        Bounds { low: moved(low), high: moved(high) }
    }

    /// Relative to the origin.
    fn centre(&self, cell: [usize; 2]) -> Point {
        let centre = [0, 1].map(|axis| self.corner[axis] + (cell[axis] as f64 + 0.5) * self.cell);
        self.sphere.map_or(centre, |sphere| minus(sphere.forward(centre), self.origin))
    }

    pub fn bytes(&self) -> usize {
        8 * PEAKS * self.size[0] * self.size[1]
    }

    /// The cell's place in the tiles, laid end to end.
    fn index(&self, column: usize, row: usize) -> usize {
        let tile = row / TILE_SIDE * self.size[0].div_ceil(TILE_SIDE) + column / TILE_SIDE;
        tile * TILE_CELLS + row % TILE_SIDE * TILE_SIDE + column % TILE_SIDE
    }

    /// Appends each cell whose centre is in the element, with its reference point, the lowest first.
    fn push_cells(
        &self,
        (dimension, drawing): (usize, &Drawing),
        corners: &[[f64; 2]; 3],
        cells: &mut Vec<Cell>,
    ) {
        let (Bounds { low, high }, per_metre) =
            (self.on_grid(Bounds::around(*corners)), self.cell.recip());
        let [columns, rows] = [0, 1].map(|axis| {
            let count =
                |at: f64, slack: f64| ((at - self.corner[axis]) * per_metre + 0.5 + slack) as usize;
            count(low[axis], -1e-6)..count(high[axis], 1e-6).min(self.size[axis])
        });
        let first = cells.len();
        for row in rows {
            for column in columns.clone() {
                let at = reference_point(dimension, corners, self.centre([column, row]));
                if contains(dimension, at) {
                    cells.push((self.index(column, row), at, drawing.ground(corners, at)));
                }
            }
        }
        cells[first..].sort_by(|a, b| a.2.total_cmp(&b.2));
    }
}

/// The cells in each local element of a mesh that stands still.
#[derive(Default)]
struct Cover {
    /// The solver's partitions and the mesh's travel when all blocks last met.
    seen: (u64, f64),
    /// Empty until the mesh has stood for a step.
    starts: Vec<usize>,
    cells: Vec<Cell>,
}

pub struct Maps<'a> {
    comm: &'a Comm,
    case: &'a Case,
    grid: MapGrid,
    drawing: Drawing,
    wet_depth: f64,
    tiles: Tiles,
    cover: Cover,
}

/// The depth from which a map counts a place as wet. Unless the case says, it is a thousandth
/// of the mean depth at the start, within bounds that suit a flume and an ocean. Collective.
pub fn wet_depth(case: &Case, solver: &Solver) -> f64 {
    if let Some(given) = case.output.maxima.and_then(|maxima| maxima.arrival_depth) {
        return given;
    }
    let start = solver.statistics();
    let mean_depth = if start.wet_area > 0.0 { start.volume / start.wet_area } else { 1.0 };
    (1e-3 * mean_depth).clamp(10.0 * DRY_DEPTH, 0.01)
}

impl<'a> Maps<'a> {
    /// `packed` is any rank's share of what [`Self::pack`] gave before a restart, or nothing.
    pub fn new(
        comm: &'a Comm,
        case: &'a Case,
        grid: MapGrid,
        wet_depth: f64,
        packed: &PackedMaps,
    ) -> Self {
        let count = grid.size.iter().map(|cells| cells.div_ceil(TILE_SIDE)).product();
        let mut tiles = Tiles::new(count);
        tiles.merge(&packed.rows, packed.width / TILE_CELLS);
        let drawing = Drawing::of_run(&case.problem, grid.origin);
        Self { comm, case, grid, drawing, wet_depth, tiles, cover: Cover::default() }
    }

    /// Call it at the start and after each step. Collective.
    pub fn observe(&mut self, solver: &Solver) {
        // Or a rank would gather the tiles of all the elements that it has ever had.
        if solver.partitions() != self.cover.seen.0 && solver.partitions() > 1 {
            self.tiles.spread_evenly(self.comm);
        }
        let (view, cover) = (solver.view(), &mut self.cover);
        let now = (solver.partitions(), view.travel());
        if std::mem::replace(&mut cover.seen, now) != now {
            cover.starts.clear();
        } else if cover.starts.is_empty() {
            cover.cells.clear();
            cover.starts.push(0);
            for element in 0..view.ids().len() {
                self.grid.push_cells(
                    (self.case.problem.shape.dimension, &self.drawing),
                    &view.corners(element),
                    &mut cover.cells,
                );
                cover.starts.push(cover.cells.len());
            }
        }
        // The first pass takes in dry land too, which tells it from what is off the mesh.
        self.observe_some(view, &mut (0..view.ids().len()), solver.steps() == 0);
        self.tiles.keep();
    }

    fn observe_some(
        &mut self,
        view: View,
        elements: &mut dyn Iterator<Item = usize>,
        dry_too: bool,
    ) {
        let (mut cover, dimension) =
            (std::mem::take(&mut self.cover), self.case.problem.shape.dimension);
        if view.travel() != cover.seen.1 {
            cover.starts.clear();
        }
        for element in elements.filter(|&element| dry_too || view.mean_depth(element) > DRY_DEPTH) {
            let cells = if cover.starts.is_empty() {
                cover.cells.clear();
                self.grid.push_cells(
                    (dimension, &self.drawing),
                    &view.corners(element),
                    &mut cover.cells,
                );
                &cover.cells
            } else {
                &cover.cells[cover.starts[element]..cover.starts[element + 1]]
            };
            match cells[..] {
                [] => {}
                [(.., low), .., (.., high)] if !dry_too && (low + high).is_finite() => {
                    self.observe_pool(view, element, cells)
                }
                _ => self.observe_element(view, element, cells),
            }
        }
        self.cover = cover;
    }

    fn observe_element(&mut self, view: View, element: usize, cells: &[Cell]) {
        let (polynomials, mean_depth) = (view.polynomials(element), view.mean_depth(element));
        for &(cell, at, ground) in cells {
            let water = polynomials.over(self.case.problem.shape, at, ground);
            let mut now = UNSEEN;
            now[0] = water.h.max(0.0);
            if water.h >= self.wet_depth {
                // Where the depth dips towards zero inside an element, the discharge need not.
                let depth = if polynomials.shore.is_some() {
                    water.h
                } else {
                    water.h.max(0.2 * mean_depth)
                };
                let speed_squared = (water.hu * water.hu + water.hv * water.hv) / (depth * depth);
                now = wet(water.h, water.eta(), speed_squared, view.time);
            }
            self.tiles.raise(cell, now, view.is_provisional());
        }
    }

    /// The same for a wet element of degree 0, which may have thousands of cells. All is linear in
    /// it, and it is dry from some height on.
    fn observe_pool(&mut self, view: View, element: usize, cells: &[Cell]) {
        let (polynomials, dimension) =
            (view.polynomials(element), self.case.problem.shape.dimension);
        let (Some(shore), mean) = (&polynomials.shore, polynomials.fields[0][0]) else { return };
        let at_corners =
            Rule::corners(2).points.into_iter().map(|corner| basis::values(dimension, corner));
        let mut planes = [[0.0; 3]; 3];
        for (corner, basis) in at_corners.enumerate().take(dimension + 1) {
            for (plane, modes) in planes.iter_mut().zip([
                &shore.plane[..],
                &polynomials.fields[1],
                &polynomials.fields[2],
            ]) {
                plane[corner] = (0..=dimension).map(|mode| modes[mode] * basis[mode]).sum();
            }
        }
        let (pond, top) = (
            1.0 - shore.film,
            planes[0][..=dimension].iter().fold(f64::MIN, |top, &level| top.max(level)),
        );
        let (planes, per_depth) = (planes.map(|[a, b, c]| [a, b - a, c - a]), mean.powi(-2));
        for &(cell, [r, s], ground) in cells.iter().take_while(|cell| pond * cell.2 < top) {
            let at = |[first, along, across]: [f64; 3]| first + r * along + s * across;
            let (plane, hu, hv) = (at(planes[0]), at(planes[1]), at(planes[2]));
            let (unbounded, mut now) = (plane - pond * ground, UNSEEN);
            now[0] = shore.bounded(unbounded, mean);
            if now[0] >= self.wet_depth {
                now = wet(now[0], ground + unbounded, (hu * hu + hv * hv) * per_depth, view.time);
            }
            self.tiles.raise(cell, now, view.is_provisional());
        }
    }

    /// This rank's share of all ranks' tiles, merged. Collective.
    pub fn pack(&mut self) -> PackedMaps {
        self.tiles.spread_evenly(self.comm);
        PackedMaps { width: PACKED_TILE, rows: self.tiles.pack() }
    }

    /// Writes the rasters. Collective.
    pub fn write(&mut self, folder: &Path) -> Result<()> {
        let MapGrid { corner, cell, size: [columns, rows], origin, sphere } = self.grid;
        let origin = if sphere.is_some() { [0.0; 2] } else { origin };
        let (west, north) = (origin[0] + corner[0], origin[1] + corner[1] + rows as f64 * cell);
        let pieces = Pieces::new(self.comm, [columns, rows], [west, cell, 0.0, north, 0.0, -cell]);
        let across = columns.div_ceil(TILE_SIDE);
        // A piece is whole tiles wide.
        self.tiles.hand_over(self.comm, |tile| {
            let (column, first) = (tile % across * TILE_SIDE, tile / across * TILE_SIDE);
            let own = first..rows.min(first + TILE_SIDE);
            let mut writers: Vec<_> =
                own.map(|row| pieces.writer(column, rows - 1 - row)).collect();
            writers.dedup();
            writers
        });
        let finishes: [fn(f64) -> f64; PEAKS] =
            [|depth| depth, |level| level, f64::sqrt, f64::abs, f64::sqrt];
        MAPS.into_iter().enumerate().try_for_each(|(map, name)| {
            pieces.write(self.comm, &folder.join(name), self.case.crs.as_ref(), &|column, row| {
                let peak = self.tiles.get(self.grid.index(column, rows - 1 - row))[map];
                if peak.is_finite() { finishes[map](peak) } else { f64::NAN }
            })
        })
    }
}

impl Witness for Maps<'_> {
    fn see(&mut self, view: View, blocks: &[u32]) {
        self.observe_some(
            view,
            &mut blocks.iter().flat_map(|&block| view.elements_of(block)),
            false,
        );
    }

    fn forget(&mut self) {
        self.tiles.undo();
    }
}
