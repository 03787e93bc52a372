//! Brings the true bed back under elements that have carried theirs.
//!
//! The higher modes are simply replaced. A mean cannot be, or the volume or the level would
//! change: neighbours trade bed for water instead, which evens out their errors.

use super::activity::Activity;
use super::cells::Cells;
use super::runge_kutta::START;
use super::state::{BED, H};
use super::sweep::Pass;
use crate::moving_mesh::MovingMesh;
use crate::physics::DRY_DEPTH;
use crate::simd::{BLOCK, Row};

/// The part of its water that an element may give to each of its neighbours.
const MOST_GIVEN: f64 = 0.3;

pub struct Restoration<'a, 'b> {
    pub cells: &'b mut Cells<'a>,
    pub mesh: &'b MovingMesh,
}

impl Restoration<'_, '_> {
    /// What each element brings to a trade: the true mean bed less its own; its area, or 0 to
    /// stay out; and its water, or -1 if it is dry and trades only with others that are.
    fn offers(&self, block: usize) -> [Row; 3] {
        let (state, bed) = (&self.cells.states[START], &self.cells.bed);
        let (thin, pose) = (state.block(block)[state.block_rows() - 1], self.mesh.pose(block, 0.0));
        let (depths, beds, true_beds) =
            (state.means(block, H), state.means(block, BED), &bed.modes(block)[0]);
        let (mut offers, dimension) = ([Row::ZERO; 3], self.mesh.dimension());
        for lane in 0..BLOCK {
            let (area, depth) = (pose.lane(lane).area(dimension), depths.0[lane]);
            let trades =
                bed.carried[block].0[lane] > 0.0 && (thin.0[lane] == 0.0 || depth <= DRY_DEPTH);
            offers[0].0[lane] = true_beds.0[lane] - beds.0[lane];
            offers[1].0[lane] = if trades { area } else { 0.0 };
            offers[2].0[lane] = if depth <= DRY_DEPTH { -1.0 } else { MOST_GIVEN * depth * area };
        }
        offers
    }
}

/// The volume of bed that `own` gets from `other`, who gets the exact opposite.
#[inline(always)]
fn trade([own_lack, own_area, own_water]: [f64; 3], [lack, area, water]: [f64; 3]) -> f64 {
    let volume = 0.5 * (own_area * area) / (own_area + area + 1e-100) * (own_lack - lack);
    match (own_water < 0.0, water < 0.0) {
        (true, true) => volume,
        (false, false) => volume.min(own_water).max(-water),
        _ => 0.0,
    }
}

impl Pass for Restoration<'_, '_> {
    fn rows(&self) -> usize {
        3
    }

    fn activity(&self) -> &Activity {
        &self.cells.activity
    }

    fn emit(&mut self, block: usize, records: &mut [Row]) {
        let cells = &mut *self.cells;
        let carried = cells.bed.carried[block];
        if !carried.is_zero() {
            let depth = cells.states[START].means(block, H);
            match cells.bed.project(self.mesh, self.mesh.pose(block, 0.0), Some(depth)) {
                Ok(projected) => copy_lanes(&projected, cells.bed.modes_mut(block), &carried),
                Err(error) => cells.tally.refuse(error),
            }
        }
        let offers = self.offers(block);
        for record in records.chunks_mut(records.len() / (self.mesh.dimension() + 1)) {
            record[..3].copy_from_slice(&offers);
        }
    }

    fn receive(&mut self) {
        self.cells.levels.receive();
    }

    fn finish(&mut self, block: usize, records: &[Row]) {
        let carried = self.cells.bed.carried[block];
        if carried.is_zero() {
            return;
        }
        let (offers, mut gain) = (self.offers(block), Row::ZERO);
        for record in records.chunks(records.len() / (self.mesh.dimension() + 1)) {
            for lane in 0..BLOCK {
                gain.0[lane] += trade(
                    [0, 1, 2].map(|row| offers[row].0[lane]),
                    [0, 1, 2].map(|row| record[row].0[lane]),
                );
            }
        }
        let cells = &mut *self.cells;
        let modes = cells.engine.shape.modes();
        cells.load(START, block);
        for lane in 0..BLOCK {
            let rise = gain.0[lane] / offers[1].0[lane].max(1e-100);
            cells.work[BED * modes].0[lane] += rise;
            cells.work[H * modes].0[lane] -= if offers[2].0[lane] < 0.0 { 0.0 } else { rise };
        }
        cells.bed.carried[block] = Row::ZERO;
        cells.keep_positive(self.mesh, block, true);
        // Elements that have not moved keep their bits, whichever block they are in.
        copy_lanes(&cells.work[..], cells.states[START].block_mut(block), &carried);
        cells.note_change(START, block);
        cells.carry(self.mesh, block);
    }
}

fn copy_lanes(from: &[Row], to: &mut [Row], chosen: &Row) {
    if chosen.least() > 0.0 {
        return to.copy_from_slice(&from[..to.len()]);
    }
    for (to, from) in to.iter_mut().zip(from) {
        to.0 = std::array::from_fn(
            |lane| if chosen.0[lane] > 0.0 { from.0[lane] } else { to.0[lane] },
        );
    }
}
