//! Hashes of the elements' numbers that do not depend on the partition.

use xxhash_rust::xxh3::xxh3_128_with_seed;

use crate::parallel::Comm;

pub fn hash_row(id: u32, row: &[f64]) -> u128 {
    xxh3_128_with_seed(bytemuck::cast_slice(row), id.into())
}

/// Joins the hashes of all ranks' rows, in a way that ignores their order. Collective.
pub fn join_hashes(comm: &Comm, hashes: impl Iterator<Item = u128>) -> String {
    let own = hashes.fold(0, u128::wrapping_add);
    // Quarters leave room for the carries.
    let quarters = comm.count([0, 32, 64, 96].map(|shift| i64::from((own >> shift) as u32)));
    let whole = quarters
        .into_iter()
        .rev()
        .fold(0_u128, |sum, quarter| (sum << 32).wrapping_add(quarter as u128));
    format!("{whole:032x}")
}
