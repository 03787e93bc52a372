//! Parcels of any size between any ranks. MPI counts in 32 bits, so they travel in pieces, and only
//! between ranks that have something for each other. All of it is collective.

use std::ffi::c_int;
use std::ops::Range;

use bytemuck::Pod;
use mpi::ffi;
use mpi::traits::{Communicator, CommunicatorCollectives, Root};

use super::Comm;

const PIECE_BYTES: usize = 1 << 30;
/// Halos have 0, and may be in flight.
const TAG: c_int = 1;

/// The sender and the bytes of each message, for parcels of these sizes laid end to end.
fn pieces(
    sizes: impl IntoIterator<Item = usize>,
    most: usize,
) -> impl Iterator<Item = (usize, Range<usize>)> {
    let spans = sizes.into_iter().scan(0, |end, size| {
        Some(
            *end..{
                *end += size;
                *end
            },
        )
    });
    spans.enumerate().flat_map(move |(rank, span)| {
        span.clone().step_by(most).map(move |start| (rank, start..span.end.min(start + most)))
    })
}

impl Comm {
    /// Sends `parcels[r]` to rank `r`, and returns what came, in the order of the senders.
    pub fn all_to_all<T: Pod>(&self, mut parcels: Vec<Vec<T>>) -> Vec<T> {
        if self.size() == 1 {
            return parcels.swap_remove(0);
        }
        let sent: Vec<u64> = parcels.iter().map(|parcel| parcel.len() as u64).collect();
        let mut received = sent.clone();
        self.world.all_to_all_into(&sent[..], &mut received[..]);
        self.deliver(&parcels, &received, PIECE_BYTES)
    }

    /// Joins all ranks' values on the root, in rank order. Other ranks get nothing.
    pub fn gather<T: Pod>(&self, values: Vec<T>) -> Vec<T> {
        if self.size() == 1 {
            return values;
        }
        let (root, length) = (self.world.process_at_rank(0), values.len() as u64);
        let mut received = vec![0; if self.is_root() { self.size() } else { 0 }];
        if self.is_root() {
            root.gather_into_root(&length, &mut received[..])
        } else {
            root.gather_into(&length)
        }
        self.deliver(&[values], &received, PIECE_BYTES)
    }

    /// Gives every rank the root's values.
    pub fn share<T: Pod>(&self, mut values: Vec<T>) -> Vec<T> {
        let (root, mut length) = (self.world.process_at_rank(0), values.len() as u64);
        root.broadcast_into(&mut length);
        values.resize(length as usize, T::zeroed());
        for piece in bytemuck::cast_slice_mut::<T, u8>(&mut values).chunks_mut(PIECE_BYTES) {
            root.broadcast_into(piece);
        }
        values
    }

    /// Gives every rank all ranks' values, in rank order. For few values.
    pub fn gather_to_all<T: Pod>(&self, values: Vec<T>) -> Vec<T> {
        self.share(self.gather(values))
    }

    /// `parcels` and the `lengths` of those to come are by rank, and may stop short.
    fn deliver<T: Pod>(&self, parcels: &[Vec<T>], lengths: &[u64], most: usize) -> Vec<T> {
        let mut incoming = vec![T::zeroed(); lengths.iter().sum::<u64>() as usize];
        let (into, mut requests) = (incoming.as_mut_ptr().cast::<u8>(), Vec::new());
        // SAFETY: each piece lies within its buffer, those that are received do not overlap, and no
        // buffer is touched or freed before the wait ends.
        unsafe {
            let (kind, mut request) = (ffi::RSMPI_UINT8_T, ffi::RSMPI_REQUEST_NULL);
            for (rank, piece) in
                pieces(lengths.iter().map(|&length| length as usize * size_of::<T>()), most)
            {
                ffi::MPI_Irecv(
                    into.add(piece.start).cast(),
                    piece.len() as c_int,
                    kind,
                    rank as c_int,
                    TAG,
                    self.raw(),
                    &mut request,
                );
                requests.push(request);
            }
            for (rank, parcel) in parcels.iter().enumerate() {
                for piece in bytemuck::cast_slice::<T, u8>(parcel).chunks(most) {
                    ffi::MPI_Isend(
                        piece.as_ptr().cast(),
                        piece.len() as c_int,
                        kind,
                        rank as c_int,
                        TAG,
                        self.raw(),
                        &mut request,
                    );
                    requests.push(request);
                }
            }
            ffi::MPI_Waitall(
                requests.len() as c_int,
                requests.as_mut_ptr(),
                ffi::RSMPI_STATUSES_IGNORE,
            );
        }
        incoming
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parallel::runtime;

    #[test]
    fn a_billion_elements_travel_in_pieces_that_mpi_can_count() {
        let sizes = [600_000_000, 0, 1, 399_999_999].map(|elements| elements * 136);
        let (mut end, mut carried) = (0, [0; 4]);
        for (rank, piece) in pieces(sizes, PIECE_BYTES) {
            assert!(
                piece.start == end && c_int::try_from(piece.len()).is_ok_and(|count| count > 0)
            );
            (end, carried[rank]) = (piece.end, carried[rank] + piece.len());
        }
        assert_eq!((end, carried), (136_000_000_000, sizes));
    }

    #[test]
    fn a_parcel_in_pieces_arrives_whole() {
        let (_turn, comm) = (runtime::take_turn(), runtime::start());
        let parcels = [Vec::from_iter(1..1000_u64)];
        assert_eq!(comm.deliver(&parcels, &[999], 100), parcels[0]);
    }
}
