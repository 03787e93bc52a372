//! The peaks at the cells of the flood maps, in tiles that are made as water reaches them.

use crate::parallel::Comm;
use crate::simd::Real;

pub const TILE_SIDE: usize = 16;
pub const TILE_CELLS: usize = TILE_SIDE * TILE_SIDE;
/// A packed tile is its number, then its cells.
pub const PACKED_TILE: usize = 1 + PEAKS * TILE_CELLS;
pub const PEAKS: usize = 5;

/// Depth, level, squared speed, minus the time of being wet, and squared depth times speed.
type Peaks = [f64; PEAKS];
pub const UNSEEN: Peaks = [f64::NEG_INFINITY; PEAKS];

#[inline(always)]
pub fn wet(depth: f64, level: f64, speed_squared: f64, time: f64) -> Peaks {
    [depth, level, speed_squared, -time, depth * depth * speed_squared]
}

pub struct Tiles {
    tiles: Vec<Option<Box<[Peaks; TILE_CELLS]>>>,
    /// Each cell that was raised since the last [`Self::keep`], with what it had.
    changes: Vec<(usize, Peaks)>,
}

impl Tiles {
    pub fn new(count: usize) -> Self {
        Self { tiles: vec![None; count], changes: Vec::new() }
    }

    pub fn keep(&mut self) {
        self.changes.clear();
    }

    pub fn undo(&mut self) {
        while let Some((cell, peaks)) = self.changes.pop() {
            *self.peaks(cell) = peaks;
        }
    }

    fn peaks(&mut self, cell: usize) -> &mut Peaks {
        &mut self.tiles[cell / TILE_CELLS].get_or_insert_with(|| Box::new([UNSEEN; TILE_CELLS]))
            [cell % TILE_CELLS]
    }

    /// Raises a cell for good, and returns what it had.
    #[inline]
    fn raise_for_good(&mut self, cell: usize, values: Peaks) -> Peaks {
        let peaks = self.peaks(cell);
        // Adding zero turns -0 into 0, so that the order of two zeros cannot matter.
        let raised = std::array::from_fn(|map| Real::max(values[map] + 0.0, peaks[map]));
        std::mem::replace(peaks, raised)
    }

    #[inline(always)]
    pub fn raise(&mut self, cell: usize, values: Peaks, may_undo: bool) {
        if self.get(cell).iter().zip(values).fold(false, |any, (&peak, value)| any | (peak < value))
        {
            let old = self.raise_for_good(cell, values);
            self.changes.extend(may_undo.then_some((cell, old)));
        }
    }

    #[inline]
    pub fn get(&self, cell: usize) -> Peaks {
        self.tiles[cell / TILE_CELLS].as_ref().map_or(UNSEEN, |tile| tile[cell % TILE_CELLS])
    }

    pub fn pack(&self) -> Vec<f64> {
        let mut packed = Vec::new();
        (0..self.tiles.len()).for_each(|number| self.push_packed(number, &mut packed));
        packed
    }

    fn push_packed(&self, number: usize, packed: &mut Vec<f64>) {
        if let Some(tile) = &self.tiles[number] {
            packed.push(number as f64);
            packed.extend(tile.as_flattened());
        }
    }

    /// Each packed cell has the first `peaks` of its peaks.
    pub fn merge(&mut self, packed: &[f64], peaks: usize) {
        for tile in packed.chunks_exact(1 + peaks * TILE_CELLS) {
            for (cell, known) in tile[1..].chunks_exact(peaks).enumerate() {
                let mut values = UNSEEN;
                values[..peaks].copy_from_slice(known);
                self.raise_for_good(tile[0] as usize * TILE_CELLS + cell, values);
            }
        }
    }

    /// Merges each tile into those of the ranks that `holders` names, and leaves it with no other.
    /// It takes one exchange. Collective.
    pub fn hand_over(&mut self, comm: &Comm, holders: impl Fn(usize) -> Vec<usize>) {
        let mut parcels = vec![Vec::new(); comm.size()];
        for number in 0..self.tiles.len() {
            if self.tiles[number].is_some() {
                let holders = holders(number);
                for &rank in holders.iter().filter(|&&rank| rank != comm.rank()) {
                    self.push_packed(number, &mut parcels[rank]);
                }
                self.tiles[number].take_if(|_| !holders.contains(&comm.rank()));
            }
        }
        self.merge(&comm.all_to_all(parcels), PEAKS);
    }

    /// Gives each tile to one rank, evenly and in order. Collective.
    pub fn spread_evenly(&mut self, comm: &Comm) {
        let count = self.tiles.len();
        self.hand_over(comm, |number| vec![number * comm.size() / count]);
    }
}
