//! Tells the source whether the HDF5 that was found can turn its file locks off.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(hdf5_locks_are_optional)");
    let is_at_least =
        |version: &str| std::env::var_os(format!("DEP_HDF5_VERSION_{version}")).is_some();
    if is_at_least("1_10_7") && !is_at_least("1_12_0") || is_at_least("1_12_1") {
        println!("cargo::rustc-cfg=hdf5_locks_are_optional");
    }
}
