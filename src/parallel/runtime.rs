//! Starting and ending MPI, once a process.

use std::env;
use std::ptr::null;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use mpi::raw::AsRaw;
use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;

use super::Comm;

/// Whether `mpirun`, `srun` or the like started this process.
pub fn launched() -> bool {
    ["OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"].iter().any(|name| env::var_os(name).is_some())
}

/// Starts MPI unless it is running, and returns all ranks. It ends with the process.
pub fn start() -> Comm {
    static START: Once = Once::new();
    START.call_once(|| {
        // A program that uses the library may run MPI itself, and then ends it too.
        if !mpi::environment::is_initialized() {
            initialise();
        }
        if SimpleCommunicator::world().size() > 1 {
            abort_all_on_panic();
        }
    });
    Comm::world()
}

/// Makes threads take turns at MPI, for as long as the guard lives.
pub fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn initialise() {
    // Prefer ROMIO. OpenMPI's own MPI-IO takes a machine-wide semaphore named after the file,
    // which a killed run can leave locked for every later one.
    set_default("OMPI_MCA_io_ompio_priority", "1");
    // An HDF5 that cannot be told in a call reads this.
    set_default("HDF5_USE_FILE_LOCKING", "FALSE");
    // OpenMPI would try it all the same, and complain at each long message.
    if !may_read_processes() {
        set_default("OMPI_MCA_btl_vader_single_copy_mechanism", "none");
    }
    if !launched() {
        // Alone there is no daemon to start and no network to probe: 0.03 s instead of 0.3 s.
        set_default("OMPI_MCA_ess_singleton_isolated", "1");
        set_default("OMPI_MCA_pml", "ob1");
        set_default("OMPI_MCA_btl", "self");
    }
    // Dropping the universe would wait for the other ranks, even while a panic unwinds.
    std::mem::forget(mpi::initialize_with_threading(mpi::Threading::Serialized));
    extern "C" fn finalise() {
        if !mpi::environment::is_finalized() {
            // SAFETY: MPI is running, and the process makes no call to it after this.
            unsafe { mpi::ffi::MPI_Finalize() };
        }
    }
    // SAFETY: the handler lives as long as the process and does not unwind.
    unsafe { libc::atexit(finalise) };
}

/// Containers often forbid the system call by which ranks copy from each other's memory.
fn may_read_processes() -> bool {
    // SAFETY: with no ranges given, the call touches no memory.
    unsafe { libc::process_vm_readv(libc::getpid(), null(), 0, null(), 0, 0) == 0 }
}

fn set_default(name: &str, value: &str) {
    if env::var_os(name).is_none() {
        // SAFETY: the only other readers outside Rust's own lock would be C code on another
        // thread, which `MPI_Init`, itself a writer of the environment, rules out already.
        unsafe { env::set_var(name, value) };
    }
}

/// Otherwise the other ranks would wait for the one that panicked for ever.
fn abort_all_on_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        if !mpi::environment::is_finalized() {
            SimpleCommunicator::world().abort(1);
        }
    }));
}

impl Comm {
    /// The communicator, for parallel HDF5.
    pub fn raw(&self) -> mpi::ffi::MPI_Comm {
        self.world.as_raw()
    }

    /// Does the work on the root alone, and gives every rank its outcome. Collective.
    pub fn on_root<T>(&self, work: impl FnOnce() -> crate::Result<T>) -> crate::Result<T>
    where
        T: serde::Serialize + serde::de::DeserializeOwned,
    {
        self.broadcast(0, self.is_root().then(work))
    }
}
