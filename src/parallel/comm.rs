//! The ranks of a run, and what they do together. Every method here but `rank`, `size` and
//! `is_root` is collective: all ranks call it, in the same order.

use std::cell::Cell;
use std::time::Instant;

use bytemuck::Pod;
use mpi::collective::SystemOperation;

use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Equivalence, Root};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::ExactSum;
use crate::{Error, Result};

/// All ranks of the job. MPI must be running.
pub struct Comm {
    pub(super) world: SimpleCommunicator,
    seconds: Cell<f64>,
}

impl Comm {
    /// A communicator of its own, whose messages cannot meet a host program's. Collective, as
    /// dropping it is.
    pub fn world() -> Self {
        Self { world: SimpleCommunicator::world().duplicate(), seconds: Cell::new(0.0) }
    }

    pub fn rank(&self) -> usize {
        self.world.rank() as usize
    }

    pub fn size(&self) -> usize {
        self.world.size() as usize
    }

    pub fn is_root(&self) -> bool {
        self.rank() == 0
    }

    /// Seconds that this rank has spent in reductions and halo exchanges.
    pub fn seconds(&self) -> f64 {
        self.seconds.get()
    }

    pub(super) fn timed<T>(&self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.seconds.set(self.seconds.get() + start.elapsed().as_secs_f64());
        result
    }

    /// The largest of each value over the ranks. Negate a value to get its least.
    pub fn max<const N: usize>(&self, values: [f64; N]) -> [f64; N] {
        let mut largest = values;
        self.reduce(&values, &mut largest, SystemOperation::max());
        largest
    }

    /// Reduces each field of `own`, which is made of [`super::Largest`], [`super::Least`] and
    /// [`super::Any`] alone.
    pub fn extremes<T: Pod>(&self, own: T) -> T {
        let mut all = [own];
        let numbers = bytemuck::cast_slice_mut(&mut all);
        self.reduce::<f64>(bytemuck::cast_slice(&[own]), numbers, SystemOperation::max());
        all[0]
    }

    /// Totals that have the same bits however the terms are spread over the ranks.
    pub fn sum<const N: usize>(&self, sums: [ExactSum; N]) -> [ExactSum; N] {
        let mut totals = sums;
        self.sum_into(&mut { sums }, &mut totals);
        totals
    }

    /// As [`Self::sum`], for a number of sums that is known only at run time.
    pub fn sum_into(&self, sums: &mut [ExactSum], totals: &mut [ExactSum]) {
        sums.iter_mut().for_each(ExactSum::carry);
        let (sums, totals) = (bytemuck::cast_slice(sums), bytemuck::cast_slice_mut(totals));
        self.reduce::<i64>(sums, totals, SystemOperation::sum());
    }

    /// Whether each of these holds on any rank.
    pub fn any(&self, holds: impl IntoIterator<Item = bool>) -> Vec<bool> {
        let own: Vec<i64> = holds.into_iter().map(i64::from).collect();
        let mut all = own.clone();
        if !own.is_empty() {
            self.reduce(&own, &mut all, SystemOperation::max());
        }
        all.into_iter().map(|holds| holds > 0).collect()
    }

    /// The total of each count over the ranks.
    pub fn count<const N: usize>(&self, counts: [i64; N]) -> [i64; N] {
        let mut totals = counts;
        self.reduce(&counts, &mut totals, SystemOperation::sum());
        totals
    }

    fn reduce<T: Equivalence + Copy>(&self, own: &[T], all: &mut [T], operation: SystemOperation) {
        if self.size() == 1 {
            return all.copy_from_slice(own);
        }
        self.timed(|| self.world.all_reduce_into(own, all, operation));
    }

    /// Gives every rank the value that the rank `from` has.
    pub fn broadcast<T: Serialize + DeserializeOwned>(&self, from: usize, value: Option<T>) -> T {
        let sender = self.world.process_at_rank(from as i32);
        let mut bytes = serde_json::to_vec(&value).expect("plain data serialises");
        let mut length = bytes.len() as u64;
        sender.broadcast_into(&mut length);
        bytes.resize(length as usize, 0);
        sender.broadcast_into(&mut bytes[..]);
        serde_json::from_slice(&bytes).expect("the sender has a finite value")
    }

    /// Fails on every rank, with the lowest failing rank's error, if it failed on any.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        let [first] = self.max([if result.is_err() { -(self.rank() as f64) } else { f64::MIN }]);
        if first == f64::MIN {
            return result;
        }
        Err(self.broadcast::<Error>(-first as usize, result.err()))
    }

    /// Fails on every rank with the error that has the least key, which is below 2^53. The message
    /// then does not depend on the partition.
    pub fn agree_on_first(&self, found: Option<(u64, Error)>) -> Result<()> {
        let [first] = self.max([found.as_ref().map_or(f64::MIN, |(key, _)| -(*key as f64))]);
        if first == f64::MIN {
            return Ok(());
        }
        self.agree(found.filter(|(key, _)| *key == -first as u64).map_or(Ok(()), |own| Err(own.1)))
    }
}
