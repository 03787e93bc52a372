//! Shares the blocks among the ranks, by METIS: by their number at the start, and later by their
//! work. METIS sees runs of the curve, each a whole cell of it, so its time hardly grows with the mesh.
//!
//! Many ranks are split in stages. At each, the first rank of a group shares the group's blocks
//! among smaller groups, so no rank sees a larger graph than that of [`MOST_PARTS`] parts.

use std::collections::HashMap;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use metis::Idx;

use super::{MeshElement, curve, ghosts};
use crate::mesh::Across;
use crate::parallel::Comm;
use crate::simd::BLOCK;
use crate::{Error, Result};

/// How hard METIS works.
#[derive(Clone, Copy)]
struct Effort {
    /// A part has between this many and twice as many, if there are enough blocks.
    runs: usize,
    /// Of each bisection, of which it keeps the best.
    tries: Idx,
}

/// Even work wants short borders, and may keep them for good. Uneven work wants a fine grain.
const FOR_EVEN_WORK: Effort = Effort { runs: 200, tries: 12 };
const FOR_UNEVEN_WORK: Effort = Effort { runs: 600, tries: 1 };
const MOST_PARTS: usize = 32;
/// How many kinds of work are evened out, each by itself.
pub const KINDS: usize = 3;

/// A block, by its place along the curve.
#[derive(Clone, Copy)]
pub struct Load {
    pub block: u32,
    pub work: [u32; KINDS],
}

/// What a rank has of a run, for the first rank of the run's group.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Weight {
    /// And last the count of blocks, which sets the memory and the time that a migration takes.
    work: [u64; KINDS + 1],
    run: u32,
    sender: u32,
    /// In the group.
    ranks: u64,
}

/// From each rank's stretch of the curve to its subdomain, which is in the curve's order too.
pub fn distribute(
    comm: &Comm,
    dimension: usize,
    stretch: Vec<MeshElement>,
    elements: usize,
) -> Result<Vec<MeshElement>> {
    if comm.size() == 1 {
        return Ok(stretch);
    }
    let block = |element: &MeshElement| element.place / BLOCK as u32;
    let mut block_of: HashMap<u32, u32> = stretch.iter().map(|own| (own.id, block(own))).collect();
    let (ghosts, _) = ghosts::find(comm, dimension, &stretch, |id| block_of.contains_key(&id), 0);
    block_of.extend(ghosts.into_iter().map(|ghost| (ghost.given.id, block(&ghost.given))));
    let mut joins = Vec::new();
    for own in &stretch {
        joins.extend((0..=dimension).filter_map(|side| match own.across(side) {
            Across::Element { index, .. } => {
                Some([block(own), block_of[&index]]).filter(|[own, other]| own != other)
            }
            Across::Boundary(_) => None,
        }));
    }
    drop(block_of);
    let loads = stretch.chunks(BLOCK).map(|own| Load { block: block(&own[0]), work: [0; KINDS] });
    let owners = owners(comm, &loads.collect::<Vec<_>>(), joins, elements, FOR_EVEN_WORK)?;
    let mut parcels = vec![Vec::new(); comm.size()];
    for (own, owner) in stretch.chunks(BLOCK).zip(owners) {
        parcels[owner].extend_from_slice(own);
    }
    drop(stretch);
    Ok(comm.all_to_all(parcels))
}

/// A new owner for each of this rank's blocks, such that each rank gets its share of them, and of each kind of
/// work. The blocks are in the curve's order, `joins` pairs each in turn with its neighbours, and
/// `elements` counts those of all ranks. Collective.
pub fn repartition(
    comm: &Comm,
    loads: &[Load],
    joins: Vec<[u32; 2]>,
    elements: usize,
) -> Result<Vec<usize>> {
    owners(comm, loads, joins, elements, FOR_UNEVEN_WORK)
}

fn owners(
    comm: &Comm,
    loads: &[Load],
    mut joins: Vec<[u32; 2]>,
    elements: usize,
    effort: Effort,
) -> Result<Vec<usize>> {
    let path = |block| curve::path_to(block, elements);
    let loads: Vec<_> =
        loads.iter().map(|load| Load { block: path(load.block), ..*load }).collect();
    joins.iter_mut().for_each(|join| *join = join.map(path));
    in_stages(comm, &loads, &joins, stages(comm.size(), elements, effort.runs), effort.tries)
}

/// For each stage, into how many parts it splits a group, and how many paths make a run. Each run
/// lies within one of the stage before.
pub(super) fn stages(ranks: usize, elements: usize, runs: usize) -> Vec<(usize, u32)> {
    let count = (1..).find(|&count| MOST_PARTS.pow(count) >= ranks).unwrap_or(1);
    let parts = (1..MOST_PARTS).find(|parts| parts.pow(count) >= ranks).unwrap_or(MOST_PARTS);
    let run = |stage| (1 << curve::depth(elements)) / (runs * parts.pow(stage).min(ranks));
    (1..=count).map(|stage| (parts, 1 << run(stage).max(1).ilog2())).collect()
}

/// Blocks are given by their [`curve::path_to`].
pub(super) fn in_stages(
    comm: &Comm,
    loads: &[Load],
    joins: &[[u32; 2]],
    stages: Vec<(usize, u32)>,
    tries: Idx,
) -> Result<Vec<usize>> {
    let mut groups = vec![0..comm.size(); loads.len()];
    for (parts, length) in stages {
        let (mut weights, mut cuts) = (vec![vec![]; comm.size()], vec![vec![]; comm.size()]);
        let (mut first, mut joins, mut beside) = (0, joins, Vec::new());
        for blocks in loads.chunk_by(|a, b| a.block / length == b.block / length) {
            let (run, group) = (blocks[0].block / length, &groups[first]);
            let total = |kind: usize| {
                blocks
                    .iter()
                    .map(|load| load.work.get(kind).map_or(1, |&work| u64::from(work)))
                    .sum()
            };
            let (sender, ranks) = (comm.rank() as u32, group.len() as u64);
            weights[group.start].push(Weight {
                work: std::array::from_fn(total),
                run,
                sender,
                ranks,
            });
            let own;
            (own, joins) = joins.split_at(joins.partition_point(|join| join[0] / length <= run));
            beside.clear();
            beside.extend(own.iter().map(|join| join[1] / length).filter(|&other| other != run));
            beside.sort_unstable();
            let sides = beside.chunk_by(|a, b| a == b);
            cuts[group.start].extend(sides.map(|sides| [run, sides[0], sides.len() as u32]));
            first += blocks.len();
        }
        let (weights, cuts) = (comm.all_to_all(weights), comm.all_to_all(cuts));
        let mut replies = vec![Vec::new(); comm.size()];
        for (weight, part) in weights.iter().zip(comm.agree(split(&weights, cuts, parts, tries))?) {
            replies[weight.sender as usize].push([weight.run, part]);
        }
        let part_of: HashMap<u32, u32> =
            comm.all_to_all(replies).into_iter().map(Into::into).collect();
        for (group, load) in groups.iter_mut().zip(loads) {
            *group = subgroup(group, part_of[&(load.block / length)] as usize, parts);
        }
    }
    Ok(groups.into_iter().map(|group| group.start).collect())
}

fn subgroup(group: &Range<usize>, part: usize, parts: usize) -> Range<usize> {
    let start = |part: usize| group.start + part * group.len() / parts.min(group.len());
    start(part)..start(part + 1)
}

/// The part of each of a group's weights. `cuts` counts the sides between runs, both ways round.
fn split(
    weights: &[Weight],
    mut cuts: Vec<[u32; 3]>,
    most_parts: usize,
    tries: Idx,
) -> Result<Vec<u32>> {
    let Some(ranks) = weights.first().map(|weight| weight.ranks as usize) else {
        return Ok(Vec::new());
    };
    let mut runs: Vec<u32> = weights.iter().map(|weight| weight.run).collect();
    runs.sort_unstable();
    runs.dedup();
    let (index, parts) =
        (|run: u32| runs.partition_point(|&other| other < run), most_parts.min(ranks));
    let mut owners: Vec<Idx> =
        (0..runs.len()).map(|run| (run * parts / runs.len()) as Idx).collect();
    if parts > 1 && runs.len() >= 4 * parts {
        let mut work = vec![[0; KINDS + 1]; runs.len()];
        for weight in weights {
            work[index(weight.run)].iter_mut().zip(weight.work).for_each(|(sum, own)| *sum += own);
        }
        let (kinds, work) = within_32_bits(&work);
        cuts.sort_unstable();
        let (mut starts, mut targets, mut counts) = (vec![0; runs.len() + 1], vec![], vec![]);
        for sides in cuts.chunk_by(|a, b| a[..2] == b[..2]) {
            // The others lead out of the group.
            if let Ok(target) = runs.binary_search(&sides[0][1]) {
                targets.push(target as Idx);
                counts.push(sides.iter().map(|cut| cut[2] as Idx).sum());
                starts[index(sides[0][0]) + 1] += 1;
            }
        }
        (0..runs.len()).for_each(|run| starts[run + 1] += starts[run]);
        let share =
            |part| subgroup(&(0..ranks), part, parts).len() as metis::Real / ranks as metis::Real;
        let shares: Vec<_> = (0..parts * kinds).map(|entry| share(entry / kinds)).collect();
        let failed = |error: &dyn std::fmt::Display| {
            Error::run(format!("METIS cannot partition the mesh: {error}"))
        };
        metis::Graph::new(kinds as Idx, parts as Idx, &starts, &targets)
            .map_err(|error| failed(&error))?
            .set_vwgt(&work)
            .set_adjwgt(&counts)
            .set_tpwgts(&shares)
            .set_option(metis::option::NCuts(tries))
            .part_recursive(&mut owners)
            .map_err(|error| failed(&error))?;
    }
    Ok(weights.iter().map(|weight| owners[index(weight.run)] as u32).collect())
}

/// How many kinds have any work, and those of each run in turn, scaled so that METIS can add them.
pub(super) fn within_32_bits<const N: usize>(work: &[[u64; N]]) -> (usize, Vec<Idx>) {
    let totals = (0..N).map(|kind| (kind, work.iter().map(|run| run[kind]).sum::<u64>()));
    let units: Vec<_> = totals
        .filter(|&(_, total)| total > 0)
        .map(|(kind, total)| (kind, total.div_ceil(1 << 28)))
        .collect();
    let scaled = work
        .iter()
        .flat_map(|run| units.iter().map(|&(kind, unit)| run[kind].div_ceil(unit) as Idx));
    (units.len(), scaled.collect())
}
