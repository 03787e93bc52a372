//! What following a metric would gain, and what it would cost, against the mesh at home.

use super::assembly::Assembly;
use super::symmetric::Symmetric;
use crate::domain::MovingMesh;
use crate::parallel::ExactSum;

/// Elements that cannot move keep their error, which counts as this many times their fringe's.
const PINNED: f64 = 3.0;
/// And features will get to them later: so does this many times the fringe's share of all error.
const LATER: f64 = 10.0;

/// How many times fewer updates reach the same error. The error is that of linear interpolation,
/// `tr(|H| M^-1)`, for the first field. A mesh `r` times finer has `r^-2` of it for `r^(d+1)` times
/// the updates, and the metric's own go as `sqrt(det M tr M)`. Collective.
pub fn gain(
    mesh: &MovingMesh,
    assembly: &Assembly,
    hessians: &[[f64; 6]],
    metric: &[[f64; 3]],
) -> f64 {
    let (dimension, mut sums) = (mesh.dimension(), [ExactSum::default(); 6]);
    for node in assembly.live.iter().map(|&node| node as usize) {
        let ([hessian, _], metric) = (Symmetric::pair(hessians[node]), Symmetric::of(metric[node]));
        let (inverse, count) = (metric.inverse(), assembly.count(node, dimension));
        let terms = [
            hessian.trace(),
            hessian.xx * inverse.xx + 2.0 * hessian.xy * inverse.xy + hessian.yy * inverse.yy,
            count,
            count * metric.density(dimension) * (0.5 * metric.trace()).sqrt(),
        ];
        let share = assembly.counted_shares[node];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| sum.add(share * term));
    }
    for node in assembly.fringe.iter().map(|&node| node as usize) {
        sums[4].add(assembly.counted_shares[node] * Symmetric::pair(hessians[node])[0].trace());
        sums[5].add(assembly.counted_shares[node] * assembly.count(node, dimension));
    }
    let [at_home, moved, updates, updates_moved, fringe, on_fringe] =
        assembly.comm.sum(sums).map(ExactSum::value);
    let pinned = PINNED * fringe + LATER * at_home * on_fringe / updates + f64::MIN_POSITIVE;
    ((at_home + pinned) / (moved + pinned)).sqrt().powi(dimension as i32 + 1) * updates
        / updates_moved
}
