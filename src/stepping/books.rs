//! The water budget of all ranks, and what the structures and the sections pass in each step.

use std::collections::BTreeMap;

use super::operator::Operator;
use super::progress::Named;
use crate::Result;
use crate::dg::state::{BED, H};
use crate::domain::MovingMesh;
use crate::forcing::{Account, Accounts, Standing};
use crate::parallel::ExactSum;
use crate::physics::DRY_DEPTH;
use crate::problem::Problem;
use crate::simd::BLOCK;

/// A link that has handed on more than it got takes it back, up to this part of the water at an end.
const MOST_TAKEN_BACK: f64 = 0.5;
/// Under this part of that water, it is round-off.
const ROUND_OFF: f64 = 1e-13;

/// What the ranks have handed in. Their own tallies come on top.
pub struct Books(Accounts);

/// A checkpoint's name for something of the user's.
fn key(kind: &str, name: &str) -> String {
    format!("{kind}_{:016x}", xxhash_rust::xxh3::xxh3_64(name.as_bytes()))
}

fn flow_keys(problem: &Problem) -> impl Iterator<Item = String> {
    let structures = problem.structures.iter().map(|structure| key("through", &structure.name));
    structures.chain(problem.sections.iter().map(|section| key("across", &section.name)))
}

impl Books {
    pub fn new(problem: &Problem) -> Self {
        Self(Accounts::new(problem))
    }

    /// With the ranks' tallies. Collective.
    fn totals(&self, water: &Operator) -> Vec<ExactSum> {
        let (mut own, mut all) = (water.tally.accounts.sums.clone(), self.0.sums.clone());
        water.comm.sum_into(&mut own, &mut all);
        all.into_iter().zip(&self.0.sums).map(|(new, old)| new.plus(*old)).collect()
    }

    /// Before the tallies start anew. Collective.
    pub fn collect(&mut self, water: &Operator) {
        self.0.sums = self.totals(water);
    }

    /// What each source and sink has brought, if more than round-off. Collective.
    pub fn budget(&self, water: &Operator) -> BTreeMap<String, f64> {
        let volumes: Vec<f64> = self.totals(water).into_iter().map(ExactSum::value).collect();
        let least = 1e-14 * volumes.iter().fold(0.0, |most, volume| volume.abs().max(most));
        Accounts::names(water.problem)
            .zip(volumes)
            .filter(|(_, volume)| volume.abs() > least)
            .collect()
    }

    /// Collective.
    pub fn to_named(&self, water: &Operator) -> Named {
        let accounts = Accounts::names(water.problem).zip(self.totals(water));
        let accounts = accounts
            .filter(|(_, sum)| sum.value() != 0.0)
            .map(|(name, sum)| (key("account", &name), sum.to_numbers()));
        accounts
            .chain(flow_keys(water.problem).zip(&water.flows).map(|(key, &flow)| (key, vec![flow])))
            .collect()
    }

    /// Takes up what has kept its name.
    pub fn restore(&mut self, water: &mut Operator, named: &Named) {
        for (name, sum) in Accounts::names(water.problem).zip(&mut self.0.sums) {
            *sum = named
                .get(&key("account", &name))
                .and_then(|numbers| ExactSum::from_numbers(numbers))
                .unwrap_or_default();
        }
        for (key, flow) in flow_keys(water.problem).zip(&mut water.flows) {
            *flow = named.get(&key).and_then(|numbers| numbers.first().copied()).unwrap_or(0.0);
        }
    }

    /// Reads the meters after a step of `dt`. Returns whether it has changed the water. Collective.
    pub fn close_step(&mut self, water: &mut Operator, mesh: &MovingMesh, dt: f64) -> Result<bool> {
        if water.flows.is_empty() {
            return Ok(false);
        }
        let works = self.0.of_works();
        let own = &mut water.tally.accounts.sums[works.clone()];
        let mut all = own.to_vec();
        water.comm.sum_into(own, &mut all);
        own.fill(ExactSum::default());
        self.0.sums[works].iter_mut().zip(&all).for_each(|(sum, new)| *sum = sum.plus(*new));
        let structures = &water.problem.structures;
        water.flows =
            all[structures.len()..].iter().map(|passed| passed.value() / dt + 0.0).collect();
        let debt = |index: usize| self.0.sums[self.0.index(Account::Structure(index))].value();
        water.take_back(mesh, &(0..structures.len()).map(debt).collect::<Vec<_>>())
    }
}

impl Operator<'_> {
    fn standing(&self, element: usize) -> Standing {
        let (block, depth) = (element / BLOCK, self.mean_depth(element));
        let (bed, share) = (
            self.solution.state.mean(element, BED),
            self.solution.state.thin(block).0[element % BLOCK],
        );
        let thin = self.subgrid.as_ref().filter(|_| share > 0.0);

        match depth > DRY_DEPTH {
            true => Standing {
                level: bed + depth + thin.map_or(0.0, |subgrid| subgrid.offset(element)),
                wet_share: if share > 0.0 { share } else { 1.0 },
                depth,
                crossing: self.paces.crossings[block].0[element % BLOCK],
            },
            false => Standing {
                level: thin.and_then(|subgrid| subgrid.floor(element)).unwrap_or(bed),
                wet_share: 0.0,
                depth: 0.0,
                crossing: 0.0,
            },
        }
    }

    /// Sets the flows of the inflows, culverts and pumps for a step. Collective.
    pub(super) fn plan_discs(&mut self, mesh: &MovingMesh, time: f64, dt: f64) {
        if self.forcing.discs.discs.is_empty() {
            return;
        }
        let mut discs = std::mem::take(&mut self.forcing.discs);
        let planned =
            discs.plan(self.comm, (self.problem, mesh), [time, dt], &self.flows, &|element| {
                self.standing(element)
            });
        self.forcing.discs = discs;
        self.tally.accept(planned);
    }

    /// A link whose source ran dry in mid-step has handed on more than it got. It takes that from the end
    /// that has more. Returns whether any did. Collective.
    fn take_back(&mut self, mesh: &MovingMesh, debts: &[f64]) -> Result<bool> {
        let (mut owing, mut first) = (Vec::new(), self.problem.physics.inflows.len());
        for (index, structure) in self.problem.structures.iter().enumerate() {
            owing.extend(
                (structure.ends().len() == 2 && debts[index] > 0.0).then_some((index, first)),
            );
            first += structure.ends().len();
        }
        let wanted: Vec<usize> = owing.iter().flat_map(|&(_, first)| [first, first + 1]).collect();
        let (pools, mut has_taken) = (
            self.forcing.discs.survey(self.comm, mesh, &wanted, &|element| self.standing(element)),
            false,
        );
        for (index, first) in owing {
            let disc = first + usize::from(pools[first + 1].volume > pools[first].volume);
            let part = debts[index] / pools[disc].volume;
            if !(ROUND_OFF..f64::INFINITY).contains(&part) {
                continue;
            }
            let taken = (0..mesh.subdomain.own_blocks()).try_for_each(|block| {
                self.thin_out(mesh, block, (index, disc), part.min(MOST_TAKEN_BACK))
            });
            self.comm.agree(taken)?;
            has_taken = true;
        }
        Ok(has_taken)
    }

    /// Takes this part of a disc's water from a block, for a structure.
    fn thin_out(
        &mut self,
        mesh: &MovingMesh,
        block: usize,
        (structure, disc): (usize, usize),
        part: f64,
    ) -> Result<()> {
        let Some(cover) = self.forcing.discs.covers[block].iter().find(|cover| cover.disc == disc)
        else {
            return Ok(());
        };
        let (state, modes) = (self.solution.state.block_mut(block), self.problem.shape.modes());
        for lane in 0..BLOCK {
            let (area, before) =
                (mesh.frame(block * BLOCK + lane).area(mesh.dimension()), state[H].0[lane]);
            let kept =
                if before > DRY_DEPTH { 1.0 - part * cover.weights.0[lane] / area } else { 1.0 };
            state[..BED * modes].iter_mut().for_each(|row| row.0[lane] *= kept);
            if lane < mesh.subdomain.filled(block) {
                self.tally.gain(Account::Structure(structure), (state[H].0[lane] - before) * area);
            }
        }
        self.settle(mesh, block)
    }
}
