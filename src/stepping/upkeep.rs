//! The sweeps that keep what belongs to the ground in its place, on a moving mesh: the bed and the soil.

use super::tally::Tally;
use crate::dg::Solution;
use crate::dg::restoration::{self, copy_lanes};
use crate::dg::state::{H, thin_row};
use crate::domain::{Frame, MovingMesh};
use crate::forcing::Lines;
use crate::limiters::Limiters;
use crate::simd::{BLOCK, Lanes, Row};
use crate::subgrid::{POOL_ROWS, Subgrid};
use crate::sweep::Pass;

pub struct RestoreBed<'a, 'b> {
    pub mesh: &'b MovingMesh,
    pub solution: &'b mut Solution<'a>,
    pub limiters: &'b Limiters<'a>,
    pub subgrid: &'b mut Subgrid<'a>,

    pub lines: &'b Lines<'a>,
    pub tally: &'b mut Tally,
    /// Of [`restoration::ROUNDS`]. The first projects the true bed, and the last lays the water on it.
    pub round: usize,
}

impl Pass for RestoreBed<'_, '_> {
    fn width(&self) -> usize {
        restoration::WIDTH
    }

    fn prolong_to_faces(&mut self, block: usize, records: &mut [Row]) {
        if self.round == 0 {
            self.tally.accept(restoration::project(self.solution, self.mesh, block));
        }
        restoration::write_offers(self.solution, self.mesh, block, records);
    }

    fn update_elements(&mut self, block: usize, records: &mut [Row]) {
        let Self { mesh, solution, limiters, subgrid, lines, tally, round } = self;
        let carried = solution.bed.carried[block];
        if carried.is_zero() {
            return;
        }
        for weir in &lines.weirs[lines.weirs_of(block)] {
            restoration::decline(solution, weir.side, records);
        }
        restoration::trade(solution, mesh, block, records);
        if *round + 1 < restoration::ROUNDS {
            return;
        }
        solution.load(block);
        subgrid.settle_moved(solution, block, &carried);
        solution.bed.carried[block] = Row::ZERO;
        let findings =
            limiters.keep_positive(solution, block, &Row::ZERO, Some(&mut tally.least_depth));
        tally.note(mesh, block, &solution.work[H], findings, 0.0);
        solution.carry_bed(mesh, block);
        // Elements that have not moved keep their bits, whichever block they are in.
        if !solution.work[thin_row(solution.shape.modes())].is_zero() {
            let mut pools: [Row; POOL_ROWS] = bytemuck::cast(subgrid.pools(block));
            tally.accept(subgrid.find_level(mesh, block, solution));
            copy_lanes(bytemuck::cast_slice(&[subgrid.pools(block)]), &mut pools, &carried);
            subgrid.set_pools(block, bytemuck::cast(pools));
        }
        copy_lanes(&solution.work[..], solution.state.block_mut(block), &carried);
    }
}

/// Each element takes its neighbours' soil with the ground that it gains from them.
pub struct CarrySoil<'b> {
    pub mesh: &'b MovingMesh,
    pub taken: &'b mut [Row],
    /// Of a side's record.
    pub width: usize,
    pub dt: f64,
}

impl Pass for CarrySoil<'_> {
    fn width(&self) -> usize {
        1
    }

    fn prolong_to_faces(&mut self, block: usize, records: &mut [Row]) {
        records.chunks_mut(self.width).for_each(|record| record[0] = self.taken[block]);
    }

    fn update_elements(&mut self, block: usize, records: &mut [Row]) {
        let (pose, dimension) = (self.mesh.pose(block, 0.5 * self.dt), self.mesh.dimension());
        let Some(velocity) = pose.velocity else { return };
        for lane in 0..BLOCK {
            let (frame, own) = (pose.lane(lane), self.taken[block].0[lane]);
            let velocities = Frame::load(Lanes { zero: 0.0, first: lane }, velocity).corners();
            let (mut gained, mut change) = (0.0, 0.0);
            for (side, record) in records.chunks(self.width).enumerate() {
                let speed = velocities[side] + velocities[(side + dimension - 1) % 3];
                let swept = (0.5 * self.dt * frame.normals(dimension)[side].dot(speed)).max(0.0);
                (gained, change) = (gained + swept, change + swept * (record[0].0[lane] - own));
            }
            let area = self.mesh.pose(block, self.dt).lane(lane).area(dimension);
            self.taken[block].0[lane] += change / area.max(gained);
        }
    }
}
