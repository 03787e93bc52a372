//! Smooths the metric over the live nodes. The others hold zeros, and are left out.

use super::assembly::Assembly;
use crate::domain::MovingMesh;

type Table = Vec<[f64; 3]>;

/// On a line, more cycles than this are done at once, in far fewer exchanges.
const MOST_PLAIN_CYCLES: usize = 8;

/// Each cycle gives a node the mean of itself and its neighbours: the paper's (4.4).
pub fn smooth(
    mesh: &MovingMesh,
    assembly: &mut Assembly,
    tensors: &mut Table,
    spare: &mut [Table; 2],
    cycles: usize,
) {
    spare.iter_mut().for_each(|table| table.fill([0.0; 3]));
    // Nodes that share a block with live ones were given a metric too.
    for (tensor, _) in tensors.iter_mut().zip(&assembly.shares).filter(|(_, share)| **share == 0.0)
    {
        *tensor = [0.0; 3];
    }
    if mesh.dimension() == 1 && cycles > MOST_PLAIN_CYCLES {
        return smooth_line(mesh, assembly, tensors, spare, cycles);
    }
    for _ in 0..cycles {
        assembly.halo.exchange(tensors);
        for node in assembly.live.iter().map(|&node| node as usize) {
            let (mut sum, mut count) = ([0.0; 3], 0u32);
            for tensor in mesh.subdomain.rings.of(node).iter().map(|&other| tensors[other as usize])
            {
                sum = [sum[0] + tensor[0], sum[1] + tensor[1], sum[2] + tensor[2]];
                count += u32::from(tensor[0] > 0.0);
            }
            let share = f64::from(count).recip();
            spare[0][node] = sum.map(|sum| sum * share);
        }
        std::mem::swap(tensors, &mut spare[0]);
    }
}

/// A Gaussian as wide as the cycles would make. With `a_j(i)` the mean of the values at the
/// nodes `i - j` and `i + j`, `a_(j+1)(i) = a_j(i - 1) + a_j(i + 1) - a_(j-1)(i)`. So each node of
/// radius takes one exchange between neighbours.
fn smooth_line(
    mesh: &MovingMesh,
    assembly: &mut Assembly,
    tensors: &mut Table,
    spare: &mut [Table; 2],
    cycles: usize,
) {
    let variance = cycles as f64 * 2.0 / 3.0;
    let radius = (3.5 * variance.sqrt()) as usize;
    let weight = |j: usize| libm::exp(-0.5 * (j * j) as f64 / variance);
    let total = 1.0 + 2.0 * (1..=radius).map(weight).sum::<f64>();
    let [now, before] = spare;
    now.copy_from_slice(tensors);
    for j in 1..=radius {
        assembly.halo.exchange(now);
        let weight = 2.0 * weight(j);
        for node in assembly.live.iter().map(|&node| node as usize) {
            let others =
                mesh.subdomain.rings.of(node).iter().filter(|&&other| other as usize != node);
            let live = others.map(|&other| now[other as usize]).filter(|tensor| tensor[2] > 0.0);
            let (sum, count) =
                live.fold((0.0, 0.0), |(sum, count), tensor| (sum + tensor[0], count + 1.0));
            // An end has one neighbour, which mirrors the line.
            let mean = if count > 0.0 { sum / count } else { now[node][0] };
            before[node] = [if j == 1 { mean } else { 2.0 * mean - before[node][0] }, 0.0, 1.0];
            tensors[node][0] += weight * before[node][0];
        }
        std::mem::swap(now, before);
    }
    tensors.iter_mut().for_each(|tensor| *tensor = [tensor[0] / total, 0.0, tensor[0] / total]);
}
