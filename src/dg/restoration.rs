//! Brings the true bed back under elements that have carried theirs.
//!
//! The higher modes are simply replaced. A mean cannot be, or the volume or the level would
//! change. Instead neighbours trade bed for water, which diffuses their errors: with
//! `e = true mean bed - carried mean bed`, element `K` gains from its neighbour `N` the volume
//!
//! ```text
//! |K| |N| / (|K| + |N|) (e_K - e_N) / 2
//! ```
//!
//! of bed, and gives as much water. The level stays, and so does the total of each.

use super::Solution;
use super::bed::Relief;
use super::records;
use super::state::{BED, H};
use crate::Result;
use crate::domain::{MovingMesh, Slot};
use crate::simd::{BLOCK, Row};

/// Trades in one restoration. With fewer, a step in the bed wears down faster than it is mended.
pub const ROUNDS: usize = 6;
/// The part of its water that an element may give to each of its neighbours.
const MOST_GIVEN: f64 = 0.3;
/// Entries of a side's record: the fields of [`Offer`].
pub const WIDTH: usize = 3;

/// What an element brings to a trade.
#[derive(Clone, Copy)]
struct Offer {
    /// The true mean bed less its own.
    error: f64,
    /// Its area, or 0 to stay out.
    area: f64,
    /// The water that it can spare.
    water: f64,
}

impl Offer {
    #[inline(always)]
    fn read(rows: &[Row], lane: usize) -> Self {
        Self { error: rows[0].0[lane], area: rows[1].0[lane], water: rows[2].0[lane] }
    }

    /// The volume of bed that this element gets from `other`, who gets the exact opposite.
    #[inline(always)]
    fn trade(self, other: Self) -> f64 {
        let volume = 0.5 * (self.area * other.area) / (self.area + other.area + 1e-100)
            * (self.error - other.error);
        volume.min(self.water).max(-other.water)
    }
}

fn offers(solution: &Solution, mesh: &MovingMesh, block: usize) -> [Row; WIDTH] {
    let (state, bed) = (&solution.state, &solution.bed);
    let (thin, pose) = (state.thin(block), mesh.pose(block, 0.0));
    let (depths, beds, true_beds) =
        (state.means(block, H), state.means(block, BED), &bed.modes(block)[0]);
    let [mut errors, mut areas, mut water] = [Row::ZERO; WIDTH];
    for lane in 0..BLOCK {
        let (area, depth) = (pose.lane(lane).area(mesh.dimension()), depths.0[lane]);
        let trades = bed.carried[block].0[lane] > 0.0 && thin.0[lane] == 0.0;
        errors.0[lane] = true_beds.0[lane] - beds.0[lane];
        areas.0[lane] = if trades { area } else { 0.0 };
        water.0[lane] = MOST_GIVEN * depth * area;
    }
    [errors, areas, water]
}

/// Projects the true bed under a block's elements that have moved.
pub fn project(solution: &mut Solution, mesh: &MovingMesh, block: usize) -> Result<()> {
    let carried = solution.bed.carried[block];
    if carried.is_zero() {
        return Ok(());
    }
    let depth = solution.state.means(block, H);
    let (modes, Relief { summit, roughness }) =
        solution.bed.project(mesh, mesh.pose(block, 0.0), Some(depth))?;
    copy_lanes(&modes, solution.bed.modes_mut(block), &carried);
    let relief = &mut solution.bed.relief[block];
    copy_lanes(&[summit], std::slice::from_mut(&mut relief.summit), &carried);
    copy_lanes(&[roughness], std::slice::from_mut(&mut relief.roughness), &carried);
    Ok(())
}

pub fn write_offers(solution: &Solution, mesh: &MovingMesh, block: usize, records: &mut [Row]) {
    let offers = offers(solution, mesh, block);
    for record in
        records.chunks_mut(records::width(solution.shape.side_points())).take(mesh.dimension() + 1)
    {
        record[..WIDTH].copy_from_slice(&offers);
    }
}

/// Takes the offer across a side away. Both elements there must.
pub fn decline(solution: &Solution, side: Slot, records: &mut [Row]) {
    let record = &mut records[side.corner() * records::width(solution.shape.side_points())..];
    record[..WIDTH].iter_mut().for_each(|row| row.0[side.lane()] = 0.0);
}

/// Changes the block's means as the neighbours' offers make them.
pub fn trade(solution: &mut Solution, mesh: &MovingMesh, block: usize, records: &[Row]) {
    let (own, mut gain) = (offers(solution, mesh, block), Row::ZERO);
    for record in
        records.chunks(records::width(solution.shape.side_points())).take(mesh.dimension() + 1)
    {
        for lane in 0..BLOCK {
            gain.0[lane] += Offer::read(&own, lane).trade(Offer::read(record, lane));
        }
    }
    let (modes, state) = (solution.shape.modes(), solution.state.block_mut(block));
    for lane in 0..BLOCK {
        let rise = gain.0[lane] / Offer::read(&own, lane).area.max(1e-100);
        let depth = state[H * modes].0[lane];
        state[H * modes].0[lane] -= rise;
        // The bed takes what the depth lost as it was rounded, or the level would wander.
        state[BED * modes].0[lane] += depth - state[H * modes].0[lane];
    }
}

/// Copies the lanes in which `chosen` is positive.
pub fn copy_lanes(from: &[Row], to: &mut [Row], chosen: &Row) {
    if chosen.least() > 0.0 {
        return to.copy_from_slice(&from[..to.len()]);
    }
    for (to, from) in to.iter_mut().zip(from) {
        to.0 = std::array::from_fn(
            |lane| if chosen.0[lane] > 0.0 { from.0[lane] } else { to.0[lane] },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trade_conserves_the_bed_halves_the_gap_and_never_overdraws() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..1000 {
            let [a, b] = [0; 2].map(|_| Offer {
                error: random.f64() - 0.5,
                area: random.f64(),
                water: 0.1 * random.f64(),
            });
            let gain = a.trade(b);
            assert_eq!(gain, -b.trade(a));
            assert!(gain <= a.water && -gain <= b.water);
            let gap = (a.error - gain / a.area) - (b.error + gain / b.area);
            let kept = gap / (a.error - b.error);
            let is_capped = gain == a.water || gain == -b.water;
            assert!(if is_capped {
                (0.5..=1.0).contains(&kept)
            } else {
                (kept - 0.5).abs() < 1e-9
            });
        }
    }
}
