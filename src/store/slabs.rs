//! Moves rows, one an element, between the solver's order and the global order. There each rank
//! has a contiguous slab, which is what file systems write and read fast.

use std::ops::Range;

use crate::parallel::Comm;

/// A large slab comes in rounds, which keeps the copies in flight small beside it.
const NUMBERS_A_ROUND: usize = 1 << 18;
const MOST_ROUNDS: usize = 4;

pub struct Slabs<'a> {
    comm: &'a Comm,
    ids: &'a [u32],
    elements: usize,
    /// For each row of this rank's slab, in the order that they arrive: its place, its owner.
    arrivals: Vec<[u64; 2]>,
}

impl<'a> Slabs<'a> {
    /// `ids` are the global numbers of this rank's elements. Collective.
    pub fn new(comm: &'a Comm, ids: &'a [u32], elements: usize) -> Self {
        let length = elements.div_ceil(comm.size());
        let mut parcels = vec![Vec::new(); comm.size()];
        for &id in ids {
            parcels[id as usize / length].push([u64::from(id) % length as u64, comm.rank() as u64]);
        }
        Self { comm, ids, elements, arrivals: comm.all_to_all(parcels) }
    }

    fn length(&self) -> usize {
        self.elements.div_ceil(self.comm.size())
    }

    /// The global numbers in this rank's slab.
    pub fn range(&self) -> Range<usize> {
        let start = |rank: usize| (rank * self.length()).min(self.elements);
        start(self.comm.rank())..start(self.comm.rank() + 1)
    }

    /// This rank's slab. `push_row` appends the `width` numbers of a local element. Collective.
    pub fn collect(&self, width: usize, push_row: impl Fn(usize, &mut Vec<f64>)) -> Vec<f64> {
        let (length, mut slab) = (self.length(), vec![0.0; self.arrivals.len() * width]);
        let rounds = (length * width).div_ceil(NUMBERS_A_ROUND).clamp(1, MOST_ROUNDS);
        for round in 0..rounds {
            let mut parcels = vec![Vec::new(); self.comm.size()];
            for (element, id) in self.ids.iter().map(|&id| id as usize).enumerate() {
                if id % length % rounds == round {
                    push_row(element, &mut parcels[id / length]);
                }
            }
            let places = self.arrivals.iter().map(|&[place, _]| place as usize);
            let rows = self.comm.all_to_all(parcels);
            for (row, place) in
                rows.chunks(width).zip(places.filter(|place| place % rounds == round))
            {
                slab[place * width..][..width].copy_from_slice(row);
            }
        }
        slab
    }

    /// The rows of this rank's elements in local order, from each rank's slab. Collective.
    pub fn hand_out(&self, width: usize, slab: Vec<f64>) -> Vec<f64> {
        let mut parcels = vec![Vec::new(); self.comm.size()];
        for &[place, owner] in &self.arrivals {
            parcels[owner as usize].extend_from_slice(&slab[place as usize * width..][..width]);
        }
        drop(slab);
        let received = self.comm.all_to_all(parcels);
        let mut order: Vec<usize> = (0..self.ids.len()).collect();
        order.sort_by_key(|&element| self.ids[element] as usize / self.length());
        let mut rows = vec![0.0; received.len()];
        for (row, element) in received.chunks(width).zip(order) {
            rows[element * width..][..width].copy_from_slice(row);
        }
        rows
    }
}
