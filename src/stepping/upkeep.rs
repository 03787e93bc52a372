//! The sweep that restores the true bed on a moving mesh.

use super::tally::Tally;
use crate::dg::Solution;
use crate::dg::restoration::{self, copy_lanes};
use crate::dg::state::{H, thin_row};
use crate::domain::MovingMesh;
use crate::limiters::Limiters;
use crate::simd::Row;
use crate::subgrid::{POOL_ROWS, Subgrid};
use crate::sweep::Pass;

pub struct RestoreBed<'a, 'b> {
    pub mesh: &'b MovingMesh,
    pub solution: &'b mut Solution<'a>,
    pub limiters: &'b Limiters<'a>,
    pub subgrid: &'b mut Subgrid<'a>,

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
        let Self { mesh, solution, limiters, subgrid, tally, round } = self;
        let carried = solution.bed.carried[block];
        if carried.is_zero() {
            return;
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
