//! Culverts and pumps, and the inflows that take water. Each has one discharge from a meeting of all
//! blocks to the next, from sums over its discs. So its ends may lie on any ranks, and step at any pace.

use super::discs::Discs;
use crate::Result;
use crate::domain::MovingMesh;
use crate::field::Ramp;
use crate::parallel::{Comm, ExactSum};
use crate::problem::{Problem, Works};
use crate::simd::BLOCK;

/// A link plans to take at most this part of the water at its end while a wave crosses an element there:
/// about critical flow. It is under what an element will give, so it seldom gets less than it has handed on.
const MOST_PLANNED: f64 = 0.3;
/// And it speeds up by no more than takes this part of that water until the next meeting.
const MOST_ADDED: f64 = 0.2;
/// An end answers as if at least this share of it were wet.
const LEAST_WET: f64 = 0.1;

/// An element's water.
pub struct Standing {
    pub depth: f64,
    /// Of a dry one, its lowest ground.
    pub level: f64,
    pub wet_share: f64,
    /// The time in which waves cross it.
    pub crossing: f64,
}

/// The water under a disc.
#[derive(Clone, Copy, Default)]
pub struct Pool {
    area: f64,
    wet_area: f64,
    pub volume: f64,
    /// Means over the volume.
    level: f64,
    crossing: f64,
}
impl Discs {
    /// Of each disc that is `wanted`. Collective, unless none is.
    pub fn survey(
        &self,
        comm: &Comm,
        mesh: &MovingMesh,
        wanted: &[usize],
        water: &dyn Fn(usize) -> Standing,
    ) -> Vec<Pool> {
        let mut pools = vec![Pool::default(); self.discs.len()];
        if wanted.is_empty() {
            return pools;
        }
        let mut sums = vec![[ExactSum::default(); 6]; wanted.len()];
        for (block, cover) in self
            .covers
            .iter()
            .enumerate()
            .flat_map(|(block, covers)| covers.iter().map(move |cover| (block, cover)))
        {
            let Ok(index) = wanted.binary_search(&cover.disc) else { continue };
            for lane in
                (0..mesh.subdomain.filled(block)).filter(|&lane| cover.weights.0[lane] > 0.0)
            {
                let Standing { depth, level, wet_share, crossing } = water(block * BLOCK + lane);
                // Dry ground counts only where there is no water.
                let mass = depth + 1e-12;
                let terms = [1.0, wet_share, depth, mass, mass * level, mass * crossing];
                sums[index]
                    .iter_mut()
                    .zip(terms)
                    .for_each(|(sum, term)| sum.add(cover.weights.0[lane] * term));
            }
        }
        let mut totals = sums.clone();
        comm.sum_into(sums.as_flattened_mut(), totals.as_flattened_mut());
        for (&disc, totals) in wanted.iter().zip(totals) {
            let [area, wet_area, volume, mass, level, crossing] = totals.map(ExactSum::value);
            if area > 0.0 {
                pools[disc] =
                    Pool { area, wet_area, volume, level: level / mass, crossing: crossing / mass };
            }
        }
        pools
    }

    /// Sets each disc's flow over the step of `dt` from `time`, and shares it among the elements.
    /// `last` is what each structure passed in the step before. Collective; an error is every rank's.
    pub fn plan(
        &mut self,
        comm: &Comm,
        (problem, mesh): (&Problem, &MovingMesh),
        [time, dt]: [f64; 2],
        last: &[f64],
        water: &dyn Fn(usize) -> Standing,
    ) -> Result<()> {
        let inflows = &problem.physics.inflows;
        for (disc, inflow) in self.discs.iter_mut().zip(inflows) {
            disc.flow = inflow.q.ramp(time, dt)?;
        }
        let is_wanted = |&disc: &usize| disc >= inflows.len() || self.discs[disc].flow.mean < 0.0;
        let wanted: Vec<usize> = (0..self.discs.len()).filter(is_wanted).collect();
        let (pools, mut first) = (self.survey(comm, mesh, &wanted, water), inflows.len());
        for (structure, &last) in problem.structures.iter().zip(last) {
            let ends = &pools[first..][..structure.ends().len()];
            let mut discharge = match &structure.works {
                Works::Weir { .. } => continue,
                Works::Pump { q, .. } => q.ramp(time, dt)?.mean.max(0.0),
                Works::Culvert { barrel, .. } => {
                    let responses =
                        [0, 1].map(|end| dt / ends[end].wet_area.max(LEAST_WET * ends[end].area));
                    barrel.discharge(
                        [ends[0].level, ends[1].level],
                        responses,
                        last,
                        problem.physics.gravity,
                    )
                }
            };
            let (source, before) =
                (ends[usize::from(discharge < 0.0)], (last * discharge.signum()).max(0.0));
            let mut most = MOST_PLANNED * source.volume / source.crossing.max(1e-100);
            if ends.len() == 2 {
                most = most.min(before + MOST_ADDED * source.volume / dt);
            }
            let is_open = dt > 0.0 && ends.iter().all(|end| end.area > 0.0);
            discharge = if is_open { discharge.abs().min(most).copysign(discharge) } else { 0.0 };
            for (disc, flow) in
                self.discs[first..][..ends.len()].iter_mut().zip([-discharge, discharge])
            {
                disc.flow = Ramp::new(flow, 0.0, time, dt);
            }
            first += ends.len();
        }
        for (block, covers) in self.covers.iter_mut().enumerate() {
            for cover in covers {
                let (pool, weights) = (pools[cover.disc], cover.weights.0);
                cover.by_flow.0 =
                    std::array::from_fn(|lane| match self.discs[cover.disc].flow.mean < 0.0 {
                        true => {
                            weights[lane] * water(block * BLOCK + lane).depth
                                / pool.volume.max(1e-100)
                        }
                        false if cover.disc < inflows.len() => cover.by_area.0[lane],
                        false => weights[lane] / pool.area.max(1e-100),
                    });
            }
        }
        Ok(())
    }
}
