//! The peaks at the cells of the flood maps, in tiles that are made as water reaches them.

use crate::simd::Real;

pub const TILE_SIDE: usize = 16;
pub const TILE_CELLS: usize = TILE_SIDE * TILE_SIDE;
/// A packed tile is its number, then its cells.
const PACKED_TILE: usize = 1 + 4 * TILE_CELLS;

/// Depth, level, squared speed, and minus the time of being wet.
type Peaks = [f64; 4];
pub const UNSEEN: Peaks = [f64::NEG_INFINITY; 4];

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
        for (number, tile) in self.tiles.iter().enumerate() {
            if let Some(tile) = tile {
                packed.push(number as f64);
                packed.extend(tile.as_flattened());
            }
        }
        packed
    }

    pub fn merge(&mut self, packed: &[f64]) {
        for tile in packed.chunks_exact(PACKED_TILE) {
            for (cell, &values) in tile[1..].as_chunks().0.iter().enumerate() {
                self.raise_for_good(tile[0] as usize * TILE_CELLS + cell, values);
            }
        }
    }
}
