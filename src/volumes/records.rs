//! What each element shows its neighbours: a record for each side, and one for itself.
//!
//! The records of a block's elements lie side by side, so a kernel writes each entry as one row, and
//! gathers its neighbours' a lane at a time. Those of other ranks come before all the blocks.
//!
//! They are in single precision. Only the level needs more, and comes in two parts.

use crate::simd::{BLOCK, Lanes, Mask, Real, Short, Vec2};
use crate::sweep::{Connections, Record};

/// The entries of either kind of record.
pub const WIDTH: usize = 12;
/// From a record's first entry to its last.
const SPAN: usize = (WIDTH - 1) * BLOCK + 1;

/// A block's: each side's, then the element's.
pub type BlockRecords = [[Short; WIDTH]; 4];
pub const OWN: usize = 3;

/// The entries of a side's record.
pub mod side {
    /// As the step began, over the part of the side that is wet: the rest of its level, the depth, that
    /// part's share of the side, and the velocity. A dry side has the level of its crest.
    pub const LEVEL: usize = 0;
    pub const DEPTH: usize = 1;
    pub const SHARE: usize = 2;
    pub const VELOCITY: usize = 3;
    /// The most that may leave, in m3/s. All sides together cannot empty the element in its step.
    pub const BUDGET: usize = 5;
    /// The vector from the side's middle to the middle of the element's water.
    pub const TO_WATER: usize = 6;
    /// How far the crest stands above the element's level.
    pub const CREST: usize = 8;
    /// The part of the element that is wet.
    pub const WET_AREA: usize = 9;
}

/// The entries of an element's record.
pub mod element {
    /// When its step began, from the last meeting.
    pub const START: usize = 0;
    /// The rates of change of its level and its velocity.
    pub const RATES: usize = 1;
    /// The share of each side that is open, if its wet area is too small for its step.
    pub const OPENING: usize = 4;
    /// The first digits of its level then, to which the sides' add.
    pub const FIRST_LEVEL: usize = 5;
    /// As its last step ended, at the middle of its water: the first digits, then the rest.
    pub const LEVEL: usize = 6;
    pub const VELOCITY: usize = 8;
    /// The mean over its wet part; 0 if it is dry.
    pub const DEPTH: usize = 10;
    pub const FILM: usize = 11;
}

/// Takes what is left of round-off for 0. Its products would be subnormal, which is slow.
#[inline(always)]
pub fn flushed<V: Real>(value: V) -> V {
    value.abs().exceeds(1e-13).select(value, value.splat(0.0))
}

pub struct Records {
    rows: Vec<Short>,
    /// Of the records that belong to no own block: first the sides', then as many for their elements.
    lone_rows: usize,
}

/// Where a record starts for each lane. Only [`Records::link`] makes one other than 0.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct Link([u32; BLOCK]);

impl Records {
    pub fn new(connections: &Connections) -> Self {
        let (lone_rows, blocks) = (connections.lone_rows, connections.own_blocks());
        Self { rows: vec![Short::default(); 2 * lone_rows + 4 * WIDTH * blocks], lone_rows }
    }

    /// Where a block's first record starts.
    #[inline]
    pub fn first(&self, block: usize) -> usize {
        (2 * self.lone_rows + 4 * WIDTH * block) * BLOCK
    }

    /// Where the record of a side of an own element starts, and that of the element.
    #[inline]
    pub fn own(&self, block: usize, side: usize, lane: usize) -> [usize; 2] {
        [side, OWN].map(|record| self.first(block) + record * WIDTH * BLOCK + lane)
    }

    #[inline]
    pub fn lone(&self, Record(start): Record) -> [usize; 2] {
        [start as usize, start as usize + self.lone_rows * BLOCK]
    }

    #[inline(always)]
    pub fn block(&self, block: usize) -> &BlockRecords {
        bytemuck::from_bytes(bytemuck::cast_slice(
            &self.rows[self.first(block) / BLOCK..][..4 * WIDTH],
        ))
    }

    #[inline(always)]
    pub fn block_mut(&mut self, block: usize) -> &mut BlockRecords {
        let first = self.first(block) / BLOCK;
        bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(&mut self.rows[first..][..4 * WIDTH]))
    }

    #[inline]
    pub fn entry(&mut self, record: usize, entry: usize) -> &mut f32 {
        &mut bytemuck::cast_slice_mut::<_, f32>(&mut self.rows)[record + entry * BLOCK]
    }

    pub fn link(&self, link: &mut Link, lane: usize, start: usize) {
        assert!(start + SPAN <= self.rows.len() * BLOCK);
        link.0[lane] = u32::try_from(start).expect("a rank holds under 80 million elements");
    }

    /// One record in each lane, by a link that these records made.
    #[inline(always)]
    pub fn gather<V: Real>(&self, lanes: Lanes<V>, link: &Link) -> Gathered<'_, V> {
        let (numbers, mut windows) = (self.rows.as_ptr().cast::<f32>(), [&[0.0; SPAN]; BLOCK]);
        for (window, &start) in windows.iter_mut().zip(&link.0[lanes.range()]) {
            // SAFETY: `link` checked the window, and the rows never change in length. Checks here
            // would be a third of the flux kernel.
            *window = unsafe { &*numbers.add(start as usize).cast() };
        }
        Gathered { zero: lanes.zero, windows }
    }
}

pub struct Gathered<'a, V> {
    zero: V,
    windows: [&'a [f32; SPAN]; BLOCK],
}

impl<V: Real> Gathered<'_, V> {
    #[inline(always)]
    pub fn get(&self, entry: usize) -> V {
        self.zero.with_short_lanes(
            #[inline(always)]
            |lane| self.windows[lane][entry * BLOCK],
        )
    }

    #[inline(always)]
    pub fn first<const N: usize>(&self) -> [V; N] {
        let mut values = [self.zero; N];
        for entry in 0..N {
            values[entry] = self.get(entry);
        }
        values
    }

    #[inline(always)]
    pub fn vec2(&self, entry: usize) -> Vec2<V> {
        Vec2::new(self.get(entry), self.get(entry + 1))
    }
}
