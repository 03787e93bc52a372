//! What neighbours have booked for the sides of elements whose steps go on. Both elements at a side
//! take the same flux for the same time, so nothing is lost between them.

use super::records::WIDTH;
use crate::simd::{BLOCK, Row};
use crate::sweep::Connections;

const SIDES: usize = 3 * BLOCK;

pub struct Ledger {
    /// The volume and the momentum that have left by each side: of the own blocks, then beyond them.
    entries: Vec<[f64; 3]>,
    /// For each own block, a bit for each side that has an entry.
    marks: Vec<u32>,
}

/// A side's number, from where its record starts in its block, or among those of no block.
#[inline]
pub fn side_number(record: u32) -> usize {
    record as usize / (WIDTH * BLOCK) * BLOCK + record as usize % BLOCK
}

impl Ledger {
    pub fn new(connections: &Connections) -> Self {
        let (blocks, lone) = (connections.own_blocks(), connections.lone_rows / WIDTH * BLOCK);
        Self { entries: vec![[0.0; 3]; blocks * SIDES + lone], marks: vec![0; blocks] }
    }

    /// The block may be another rank's.
    #[inline]
    pub fn book(&mut self, block: usize, side: usize, losses: [f64; 3]) {
        if losses != [0.0; 3] {
            let entry = &mut self.entries[block.min(self.marks.len()) * SIDES + side];
            *entry = [0, 1, 2].map(|field| entry[field] + losses[field]);
            self.marks.get_mut(block).into_iter().for_each(|marks| *marks |= 1 << side);
        }
    }

    #[inline]
    pub fn is_owed(&self, block: usize) -> bool {
        self.marks[block] != 0
    }

    /// What has left by a side of an own block.
    pub fn volume(&self, block: usize, side: usize) -> f64 {
        self.entries[block * SIDES + side][0]
    }

    /// Clears an own block's entries, and adds them up for each element.
    #[inline]
    pub fn take(&mut self, block: usize, sums: &mut [Row; 3]) {
        *sums = [Row::ZERO; 3];
        let mut marks = std::mem::take(&mut self.marks[block]);
        while marks != 0 {
            let side = marks.trailing_zeros() as usize;
            let entry = std::mem::take(&mut self.entries[block * SIDES + side]);
            (0..3).for_each(|field| sums[field].0[side % BLOCK] += entry[field]);
            marks &= marks - 1;
        }
    }

    /// Clears the entry of a side on another rank.
    pub fn take_remote(&mut self, side: usize) -> [f64; 3] {
        std::mem::take(&mut self.entries[self.marks.len() * SIDES + side])
    }
}
