//! The numbers that an element hands to each of its faces, and gets back from it.
//!
//! The records of a block's elements lie side by side, so an element kernel sees each entry as
//! one row. A face kernel gathers the entry from the records of eight faces.

use std::cell::Cell;

use crate::simd::{BLOCK, Lanes, Real, Row};

/// The name of one number in a record.
pub trait Entry: Copy {
    fn row(self) -> usize;
}

impl Entry for usize {
    #[inline(always)]
    fn row(self) -> usize {
        self
    }
}

/// Where a record starts. Its entries lie [`BLOCK`] apart.
#[derive(Clone, Copy, Debug)]
pub struct Record(pub u32);

/// The two records of each of eight faces.
#[derive(Clone, Copy, Debug)]
pub struct FacePack {
    pub left: [Record; BLOCK],
    pub right: [Record; BLOCK],
}

/// All records that exist at this point of a sweep.
#[derive(Clone, Copy)]
pub struct Records<'a>(&'a [Cell<f64>]);

impl<'a> Records<'a> {
    #[inline]
    pub fn new(rows: &'a mut [Row]) -> Self {
        Self(Cell::from_mut(Row::flat_mut(rows)).as_slice_of_cells())
    }

    #[inline]
    pub fn get(self, record: Record, entry: impl Entry) -> f64 {
        self.0[record.0 as usize + entry.row() * BLOCK].get()
    }

    #[inline]
    pub fn set(self, record: Record, entry: impl Entry, value: f64) {
        self.0[record.0 as usize + entry.row() * BLOCK].set(value);
    }

    /// One record of `width` entries in each lane.
    #[inline(always)]
    pub fn in_lanes<V: Real>(
        self,
        lanes: Lanes<V>,
        records: &[Record; BLOCK],
        width: usize,
    ) -> RecordLanes<'a, V> {
        let mut windows = [self.0; BLOCK];
        for (window, &Record(start)) in windows.iter_mut().zip(&records[lanes.range()]) {
            *window = &self.0[start as usize..start as usize + (width - 1) * BLOCK + 1];
        }
        RecordLanes { zero: lanes.zero, windows }
    }
}

pub struct RecordLanes<'a, V> {
    zero: V,
    windows: [&'a [Cell<f64>]; BLOCK],
}

impl<V: Real> RecordLanes<'_, V> {
    #[inline(always)]
    pub fn get(&self, entry: impl Entry) -> V {
        let index = entry.row() * BLOCK;
        self.zero.with_lanes(
            #[inline(always)]
            |lane| self.windows[lane][index].get(),
        )
    }

    #[inline(always)]
    pub fn set(&self, entry: impl Entry, value: V) {
        for lane in 0..V::WIDTH {
            self.windows[lane][entry.row() * BLOCK].set(value.lane(lane));
        }
    }
}
