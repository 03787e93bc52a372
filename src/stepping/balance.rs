//! When to share the blocks out anew, and by what weights.
//!
//! At each tick the ranks wait for the busiest, so each needs its share of every level of step. A
//! repartition waits until as much time has been lost as it takes, and what it leaves uneven is not
//! counted as lost. So one can never set off the next.

use super::part::Part;
use crate::domain::partition::{KINDS, Load};
use crate::simd::BLOCK;

/// A block of level `l` takes `2^l` steps between meetings.
const LEVELS: usize = 8;
/// A repartition costs about this many steps of every block.
const COST: f64 = 10.0;
/// At degree 0 it costs this many times more: steps are cheap, and all tables are made anew.
const TABLES: f64 = 9.0;
/// This part of the work may be lost for good.
const TOLERATED: f64 = 0.02;
/// A step weighs this much, and a sleeping block 1.
const STEP: u32 = 16;
/// With fewer elements for each rank, messages cost more than uneven loads.
const FEWEST: usize = 256;

#[derive(Default)]
pub struct Balance {
    /// In steps of a block, since the last repartition.
    lost: f64,
    /// The busiest rank's work over the mean, as that left it. `None` until it has been seen.
    least_ratio: Option<f64>,
    /// How many blocks of all ranks have each level or a higher one.
    totals: [i64; LEVELS],
}

fn level(steps: u32) -> Option<usize> {
    steps.checked_ilog2().map(|level| (level as usize).min(LEVELS - 1))
}

/// The time for a step, if this many blocks have each level or a higher one.
fn work(counts: [f64; LEVELS]) -> f64 {
    counts
        .iter()
        .enumerate()
        .map(|(level, count)| count * f64::from(1 << level.saturating_sub(1)))
        .sum()
}

impl Balance {
    /// For a partition that knew nothing of the work.
    pub fn new() -> Self {
        Self { least_ratio: Some(1.0), ..Self::default() }
    }

    /// Takes the last step to stand for `steps`. Whether to repartition now. Collective.
    pub fn is_due(&mut self, part: &Part, elements: usize, steps: u64) -> bool {
        let (comm, mut counts) = (part.comm, [0; LEVELS]);
        if comm.size() == 1 || elements < FEWEST * comm.size() {
            return false;
        }
        for level in part.water.paces.blocks.iter().filter_map(|pace| level(pace.steps)) {
            counts[..=level].iter_mut().for_each(|count| *count += 1);
        }
        self.totals = comm.count(counts);
        let mean = work(self.totals.map(|count| count as f64)) / comm.size() as f64;
        let most = work(comm.max(counts.map(|count| count as f64)));
        self.note(
            most * steps as f64,
            mean * steps as f64,
            (elements / (BLOCK * comm.size())) as f64
                * if part.water.volumes.is_some() { TABLES } else { 1.0 },
        )
    }

    fn note(&mut self, most: f64, mean: f64, blocks: f64) -> bool {
        if mean == 0.0 {
            return false;
        }
        let least = self.least_ratio.map_or(most / mean, |least| least.min(most / mean));
        self.lost += (most - (least + TOLERATED) * mean).max(0.0);
        let is_due = self.lost > COST * blocks;
        (self.lost, self.least_ratio) = if is_due { (0.0, None) } else { (self.lost, Some(least)) };
        is_due
    }

    /// Of the own blocks. The levels are gathered into kinds that each have a good part of the work.
    pub fn loads(&self, part: &Part) -> Vec<Load> {
        let at =
            |level: usize| (self.totals[level] - self.totals.get(level + 1).unwrap_or(&0)) << level;
        let total: i64 = (0..LEVELS).map(at).sum();
        let kind = |level: usize| {
            ((0..level).map(at).sum::<i64>() + at(level) / 2) * KINDS as i64 / (total + 1)
        };
        let blocks = part.water.paces.blocks.iter().zip(part.mesh.subdomain.elements.chunks(BLOCK));
        let lowest = (0..LEVELS).find(|&level| at(level) > 0).unwrap_or(0);
        blocks
            .map(|(pace, elements)| {
                let (mut work, level) = ([0; KINDS], level(pace.steps));
                work[kind(level.unwrap_or(lowest)) as usize] =
                    level.map_or(1, |level| STEP << level);
                Load { block: elements[0].place / BLOCK as u32, work }
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_cannot_be_evened_out_is_repartitioned_once() {
        let mut balance = Balance::new();
        assert_eq!((0..10_000).filter(|_| balance.note(200.0, 100.0, 50.0)).count(), 1);
        assert!((0..100).any(|_| balance.note(300.0, 100.0, 50.0)));
    }
}
