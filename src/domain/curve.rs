//! The order of the elements. Each run of [`BLOCK`] along it is a block, on any number of ranks.
//!
//! It is a Hilbert curve whose cells split at the median, so that it suits graded meshes and long
//! domains. All ranks together cut the large cells, and then each cell goes to one rank.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::mesh::geometry::Point;
use crate::parallel::Comm;
use crate::simd::BLOCK;

/// The most elements that one rank puts in order. Blocks depend on it, and so do the bits of a run.
pub const LARGEST_CELL: usize = 1 << 20;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Centre {
    at: [f32; 2],
    id: u32,
    /// The first place of its cell, once that is small enough for one rank.
    cell: u32,
}

impl Centre {
    pub fn new(id: u32, [a, b, c]: [Point; 3]) -> Self {
        Self { at: [0, 1].map(|axis| (a[axis] + b[axis] + c[axis]) as f32), id, cell: 0 }
    }

    fn along(&self, axis: usize, rising: bool) -> f32 {
        if rising { self.at[axis] } else { -self.at[axis] }
    }
}

fn stretch_length(ranks: usize, elements: usize) -> usize {
    elements.div_ceil(ranks).next_multiple_of(BLOCK)
}

/// The places along the curve that a rank has before the partition: whole blocks, shared evenly.
pub fn stretch(rank: usize, ranks: usize, elements: usize) -> Range<usize> {
    let start = |rank: usize| (rank * stretch_length(ranks, elements)).min(elements);
    start(rank)..start(rank + 1)
}

/// The numbers of the elements in this rank's [`stretch`]. Their centres may be on any ranks.
/// Collective.
pub fn order(comm: &Comm, mut centres: Vec<Centre>, elements: usize, largest: usize) -> Vec<u32> {
    let mut together = Together { comm, largest, cells: Vec::new() };
    let whole = Course { axis: 0, rising: [true; 2] };
    trace(&mut together, Cell { centres: &mut centres, places: 0..elements }, whole);
    let (cells, length) = (together.cells, stretch_length(comm.size(), elements));
    let mut parcels = vec![Vec::new(); comm.size()];
    for own in centres.chunk_by(|a, b| a.cell == b.cell) {
        parcels[own[0].cell as usize / length].extend_from_slice(own);
    }
    drop(centres);
    let mut centres = comm.all_to_all(parcels);
    centres.sort_unstable_by_key(|centre| (centre.cell, centre.id));
    let mut parcels = vec![Vec::new(); comm.size()];
    for centres in centres.chunk_by_mut(|a, b| a.cell == b.cell) {
        let first = centres[0].cell as usize;
        let course = cells[cells.partition_point(|&(start, _)| start < first)].1;
        trace(&mut Alone, Cell { places: first..first + centres.len(), centres }, course);
        (first..).zip(&*centres).for_each(|(place, of)| parcels[place / length].push(of.id));
    }
    comm.all_to_all(parcels)
}

/// Cuts fall between blocks, which keeps each block compact.
fn near_half(elements: usize) -> usize {
    (elements / 2).next_multiple_of(BLOCK).min(elements)
}

/// How many cuts bring all cells down to single blocks.
pub fn depth(elements: usize) -> u32 {
    elements.div_ceil(BLOCK).next_power_of_two().ilog2()
}

/// A bit for each of those cuts, the first the highest: whether a block lies beyond it. So paths rise
/// along the curve, and those of a cell start alike.
pub fn path_to(block: u32, elements: usize) -> u32 {
    let (mut place, mut length) = (block as usize * BLOCK, elements);
    (0..depth(elements)).fold(0, |path, _| {
        let (near, is_beyond) = (near_half(length), place >= near_half(length));
        (place, length) = if is_beyond { (place - near, length - near) } else { (place, near) };
        2 * path + u32::from(is_beyond)
    })
}

/// The curve crosses a cell along `axis`; `rising` gives its sense on each axis.
#[derive(Clone, Copy)]
struct Course {
    axis: usize,
    rising: [bool; 2],
}

/// Some places along the curve, and those of their elements that this rank has.
struct Cell<'a> {
    centres: &'a mut [Centre],
    places: Range<usize>,
}

trait Cutter {
    fn is_done_with(&mut self, cell: &mut Cell, course: Course) -> bool;

    /// Of the largest coordinates, and the largest negated ones, over the ranks that have the cell.
    fn largest(&self, own: [f32; 4]) -> [f32; 4];

    /// Moves the cell's first `count` along an axis to the front. Returns how many this rank has.
    fn select(&self, centres: &mut [Centre], count: usize, axis: usize, rising: bool) -> usize;

    fn halves<'a>(&self, cell: Cell<'a>, axis: usize, rising: bool) -> [Cell<'a>; 2] {
        let Cell { centres, places } = cell;
        let count = near_half(places.len());
        let own = match count < places.len() {
            true => self.select(centres, count, axis, rising),
            false => centres.len(),
        };
        let ((near, far), middle) = (centres.split_at_mut(own), places.start + count);
        [
            Cell { centres: near, places: places.start..middle },
            Cell { centres: far, places: middle..places.end },
        ]
    }
}

fn trace(cutter: &mut impl Cutter, mut cell: Cell, course: Course) {
    if cutter.is_done_with(&mut cell, course) {
        return;
    }
    let Course { axis, rising } = course;
    let ends = cutter.largest(cell.centres.iter().fold([f32::MIN; 4], |ends, centre| {
        let [x, y] = centre.at;
        [ends[0].max(x), ends[1].max(y), ends[2].max(-x), ends[3].max(-y)]
    }));
    let (extent, other) = (|axis: usize| ends[axis] + ends[2 + axis], 1 - axis);
    let [near, far] = cutter.halves(cell, axis, rising[axis]);
    if extent(axis) > 1.5 * extent(other) {
        trace(cutter, near, course);
        return trace(cutter, far, course);
    }
    let [first, second] = cutter.halves(near, other, rising[other]);
    let [third, fourth] = cutter.halves(far, other, !rising[other]);
    trace(cutter, first, Course { axis: other, rising });
    trace(cutter, second, course);
    trace(cutter, third, course);
    trace(cutter, fourth, Course { axis: other, rising: rising.map(|sense| !sense) });
}

struct Alone;

impl Cutter for Alone {
    fn is_done_with(&mut self, cell: &mut Cell, _: Course) -> bool {
        cell.places.len() <= BLOCK
    }

    fn largest(&self, own: [f32; 4]) -> [f32; 4] {
        own
    }

    fn select(&self, centres: &mut [Centre], count: usize, axis: usize, rising: bool) -> usize {
        centres.select_nth_unstable_by(count, |a, b| {
            a.along(axis, rising).total_cmp(&b.along(axis, rising))
        });
        count
    }
}

struct Together<'a> {
    comm: &'a Comm,
    largest: usize,
    /// The first place and the course of each cell that is left to one rank.
    cells: Vec<(usize, Course)>,
}

impl Cutter for Together<'_> {
    fn is_done_with(&mut self, cell: &mut Cell, course: Course) -> bool {
        let is_small = cell.places.len() <= self.largest;
        if is_small && !cell.places.is_empty() {
            cell.centres.iter_mut().for_each(|centre| centre.cell = cell.places.start as u32);
            self.cells.push((cell.places.start, course));
        }
        is_small
    }

    fn largest(&self, own: [f32; 4]) -> [f32; 4] {
        self.comm.max(own.map(f64::from)).map(|end| end as f32)
    }

    /// A radix selection, a byte to each reduction. The elements' numbers break ties.
    fn select(&self, centres: &mut [Centre], count: usize, axis: usize, rising: bool) -> usize {
        let key = |centre: &Centre| {
            let bits = centre.along(axis, rising).to_bits();
            let ordered = if bits >> 31 == 1 { !bits } else { bits | 1 << 31 };
            u64::from(ordered) << 32 | u64::from(centre.id)
        };
        let (mut open, mut wanted) = (0..centres.len(), count as i64);
        for shift in (0..64).step_by(8).rev() {
            let digit = |centre: &Centre| usize::from((key(centre) >> shift) as u8);
            let mut counts = [0; 256];
            centres[open.clone()].iter().for_each(|centre| counts[digit(centre)] += 1);
            let (counts, mut cut) = (self.comm.count(counts), 0);
            while wanted >= counts[cut] {
                (wanted, cut) = (wanted - counts[cut], cut + 1);
            }
            open.start += to_front(&mut centres[open.clone()], |centre| digit(centre) < cut);
            if wanted == 0 {
                break;
            }
            open.end =
                open.start + to_front(&mut centres[open.clone()], |centre| digit(centre) == cut);
        }
        open.start
    }
}

/// Returns how many were chosen.
fn to_front(centres: &mut [Centre], is_chosen: impl Fn(&Centre) -> bool) -> usize {
    let mut chosen = 0;
    for index in 0..centres.len() {
        if is_chosen(&centres[index]) {
            centres.swap(chosen, index);
            chosen += 1;
        }
    }
    chosen
}
