//! Sends the solver's calls to MPI through `src/calls.rs`.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-cfg=disable_dispatch_avx512");
    for name in "Allreduce Alltoall Bcast Gather Irecv Isend Testall Waitall".split(' ') {
        println!("cargo::rustc-link-arg=-Wl,--wrap=MPI_{name}");
    }
}
