//! The solver's calls to MPI, which the linker sends here on their way to SMPI.
//!
//! Each function's safety conditions are those of the MPI function that it stands for.

use std::ffi::c_int;
use std::slice;

use mpi::ffi::{self, MPI_Comm, MPI_Datatype, MPI_Op, MPI_Request, MPI_Status};
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use crate::ledger::{self, Tally};

/// It keeps the counts of an all-to-all apart from its parcels, and from the halos.
const COUNT_TAG: c_int = 2;

/// Halos travel as doubles, and parcels as bytes.
fn bytes(count: c_int, tag: c_int) -> f64 {
    f64::from(count) * if tag == 0 { 8.0 } else { 1.0 }
}

macro_rules! forward {
    ($wrapper:ident, $real:ident($($name:ident: $kind:ty),*), $count:expr $(, $post:expr)?) => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $wrapper($($name: $kind),*) -> c_int {
            unsafe extern "C" {
                fn $real($($name: $kind),*) -> c_int;
            }
            // SAFETY: the arguments pass unchanged.
            ledger::call(None$(.or($post))?, $count, || unsafe { $real($($name),*) })
        }
    };
}

forward!(
    __wrap_MPI_Allreduce,
    PMPI_Allreduce(own: *const u8, all: *mut u8, n: c_int, kind: MPI_Datatype, op: MPI_Op, comm: MPI_Comm),
    |tally: &mut Tally| tally.reductions += 1.0
);
forward!(
    __wrap_MPI_Bcast,
    PMPI_Bcast(data: *mut u8, n: c_int, kind: MPI_Datatype, root: c_int, comm: MPI_Comm),
    |_| ()
);
forward!(
    __wrap_MPI_Gather,
    PMPI_Gather(own: *const u8, n: c_int, kind: MPI_Datatype, all: *mut u8, each: c_int, as_kind: MPI_Datatype, root: c_int, comm: MPI_Comm),
    |_| ()
);
forward!(
    __wrap_MPI_Irecv,
    PMPI_Irecv(into: *mut u8, n: c_int, kind: MPI_Datatype, from: c_int, tag: c_int, comm: MPI_Comm, request: *mut MPI_Request),
    |tally: &mut Tally| tally.received += bytes(n, tag),
    Some([tag, from, 0])
);
forward!(
    __wrap_MPI_Isend,
    PMPI_Isend(out: *const u8, n: c_int, kind: MPI_Datatype, to: c_int, tag: c_int, comm: MPI_Comm, request: *mut MPI_Request),
    |tally: &mut Tally| {
        tally.messages += 1.0;
        tally.bytes += bytes(n, tag);
    },
    Some([tag, to, 1])
);

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_MPI_Waitall(
    count: c_int,
    requests: *mut MPI_Request,
    statuses: *mut MPI_Status,
) -> c_int {
    ledger::call(
        None,
        |tally| tally.exchanges += 1.0,
        || {
            // SAFETY: the arguments pass unchanged.
            let status = unsafe { ffi::PMPI_Waitall(count, requests, statuses) };
            ledger::wait_until_sent();
            status
        },
    )
}

/// The simulated network needs no polling, and without it every round makes the same calls.
#[unsafe(no_mangle)]
extern "C" fn __wrap_MPI_Testall(
    _count: c_int,
    _requests: *mut MPI_Request,
    done: &mut c_int,
    _statuses: *mut MPI_Status,
) -> c_int {
    *done = 0;
    0
}

/// Bruck's algorithm, in log2(ranks) rounds. SMPI's own posts a message for each pair of ranks
/// at once, and never gets through a million. The solver sends each rank one `u64`.
#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap_MPI_Alltoall(
    outgoing: *const u64,
    each: c_int,
    kind: MPI_Datatype,
    incoming: *mut u64,
    _as_many: c_int,
    _same_kind: MPI_Datatype,
    comm: MPI_Comm,
) -> c_int {
    assert_eq!(each, 1);
    let world = SimpleCommunicator::world();
    let (rank, ranks) = (world.rank() as usize, world.size() as usize);
    // SAFETY: it has a number for each rank.
    let mut by_distance = unsafe { slice::from_raw_parts(outgoing, ranks) }.to_vec();
    by_distance.rotate_left(rank);
    for hop in (0..ranks.next_power_of_two().ilog2()).map(|bit| 1 << bit) {
        let hopping = || (0..ranks).filter(|distance| distance & hop != 0);
        let mut numbers: Vec<u64> = hopping().map(|distance| by_distance[distance]).collect();
        let [to, from] = [hop, ranks - hop].map(|ahead| ((rank + ahead) % ranks) as c_int);
        let (count, data) = (numbers.len() as c_int, numbers.as_mut_ptr().cast());
        // SAFETY: the buffer holds `count` numbers, and outlives the call.
        let swap = || unsafe {
            let (tag, ignored) = (COUNT_TAG, ffi::RSMPI_STATUS_IGNORE);
            ffi::PMPI_Sendrecv_replace(data, count, kind, to, tag, from, tag, comm, ignored)
        };
        ledger::call(None, |_| (), swap);
        hopping().zip(numbers).for_each(|(distance, number)| by_distance[distance] = number);
    }
    by_distance.reverse();
    by_distance.rotate_right((rank + 1) % ranks);
    // SAFETY: it has room for a number from each rank.
    unsafe { slice::from_raw_parts_mut(incoming, ranks) }.copy_from_slice(&by_distance);
    0
}
