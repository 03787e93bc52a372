//! Steps a case with the real solver on SimGrid's simulated ranks, and prints the times as JSON.
//!
//! Arguments: `FOLDER STEPS ROUNDS START CASE [KEY=VALUE]...`. The folder is for scratch files. The
//! start is the case's `own`, or `even`: from the mesh as given.

mod calls;
mod ledger;
mod output;
mod study;

#[path = "../../../src/case/mod.rs"]
mod case;
#[path = "../../../src/dg/mod.rs"]
mod dg;
#[path = "../../../src/domain/mod.rs"]
mod domain;
#[path = "../../../src/element/mod.rs"]
mod element;
#[path = "../../../src/error.rs"]
mod error;
#[path = "../../../src/field/mod.rs"]
mod field;
#[path = "../../../src/forcing/mod.rs"]
mod forcing;
#[path = "../../../src/formats/mod.rs"]
mod formats;
#[path = "../../../src/formula/mod.rs"]
mod formula;
#[path = "../../../src/limiters/mod.rs"]
mod limiters;
#[path = "../../../src/mesh/mod.rs"]
mod mesh;
#[path = "../../../src/motion/mod.rs"]
mod motion;
#[path = "../../../src/parallel/mod.rs"]
mod parallel;
#[path = "../../../src/physics/mod.rs"]
mod physics;
#[path = "../../../src/predictor/mod.rs"]
mod predictor;
#[path = "../../../src/problem.rs"]
mod problem;
#[path = "../../../src/simd/mod.rs"]
mod simd;
#[path = "../../../src/stepping/mod.rs"]
mod stepping;
#[path = "../../../src/subgrid/mod.rs"]
mod subgrid;
#[path = "../../../src/sweep/mod.rs"]
mod sweep;
#[path = "../../../src/volumes/mod.rs"]
mod volumes;

use std::ffi::{CStr, c_char, c_int};
use std::ptr::null_mut;

use error::{Error, ErrorKind, Result};

/// In the system's heap, a rank would be charged for tidying up after SimGrid.
#[global_allocator]
static HEAP: dlmalloc::GlobalDlmalloc = dlmalloc::GlobalDlmalloc;

unsafe extern "C" {
    /// Added to the `mpi` crate's shim by `mpicc`.
    fn find_world();
}

/// Each simulated rank starts here, all in one thread and with the same statics.
///
/// # Safety
/// `words` points to `count` C strings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn main(count: c_int, words: *const *const c_char) -> c_int {
    // SAFETY: as promised by the caller; MPI starts once on each rank.
    let arguments: Vec<String> = unsafe {
        mpi::ffi::MPI_Init(null_mut(), null_mut());
        find_world();
        (1..count as usize)
            .map(|i| CStr::from_ptr(*words.add(i)).to_string_lossy().into())
            .collect()
    };
    let comm = parallel::Comm::world();
    let report = study::run(&comm, &arguments);
    match &report {
        Ok(report) if comm.is_root() => println!("{report}"),
        Err(error) if comm.is_root() => eprintln!("error: {error}"),
        _ => {}
    }
    drop(comm);
    // SAFETY: this rank makes no more calls to MPI.
    unsafe { mpi::ffi::MPI_Finalize() };
    c_int::from(report.is_err())
}
