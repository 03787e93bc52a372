//! The metric's regularisation parameter `alpha`: the curvature at which refinement sets in.
//!
//! With `F` the mean of `det(I + |H| / alpha)^p` and `p = 2 / (d + 4)`, `Share` solves
//! `F = 1 + EXCESS`, which spends two elements in three on the features. `Determinant`, the paper's, solves
//! `alpha^(d p) F = 2 mean(det |H|^p)`, which has no root on a straight front; the first
//! equation then stands in.

use super::assembly::Assembly;
use super::symmetric::Symmetric;
use crate::domain::MovingMesh;
use crate::parallel::ExactSum;
use crate::problem::Regularisation;
use crate::simd::{BLOCK, Kernel, Lanes, Mask, Real, Row};

const EXCESS: f64 = 2.0;
/// `alpha` stays above this many times the mean curvature beside elements that cannot move.
const FRINGE: f64 = 1.0;
const MOST_ITERATIONS: usize = 40;

/// `det^(-1 / (d + 4))`.
#[inline(always)]
pub fn inverse_root<V: Real>(determinant: V, dimension: usize) -> V {
    if dimension == 1 {
        return determinant.with_lanes(|lane| libm::pow(determinant.lane(lane), -0.2));
    }
    determinant.inverse_cbrt().sqrt()
}

/// Updates each field's `alpha` by Newton's method in its logarithm. From the last plan's
/// value one step is usually enough. A field with no signal gets 0. Collective.
pub fn solve(
    mesh: &MovingMesh,
    assembly: &Assembly,
    hessians: &[[f64; 6]],
    equation: Regularisation,
    alpha: &mut [f64; 2],
) {
    let power = 2.0 * mesh.dimension() as f64 / (mesh.dimension() + 4) as f64;
    for _ in 0..MOST_ITERATIONS {
        let mut is_settled = true;
        for (means, alpha) in
            means(mesh, assembly, hessians, equation, *alpha).into_iter().zip(&mut *alpha)
        {
            let [excess, fall, curvature, bare] = means;
            if curvature == 0.0 {
                *alpha = 0.0;
                continue;
            }
            let (step, tolerance) = if *alpha == 0.0 || excess < 1e-4 {
                *alpha = curvature;
                (0.0, -1.0)
            } else if bare > 0.0 {
                let slope = (power - fall / (1.0 + excess)).max(1e-3);
                ((libm::log(2.0 * bare / (1.0 + excess)) - power * libm::log(*alpha)) / slope, 0.05)
            } else {
                (libm::log(excess / EXCESS) * excess / fall, 0.5)
            };
            *alpha *= libm::exp(step.clamp(-3.0, 3.0));
            is_settled &= step.abs() < tolerance;
        }
        if is_settled {
            return;
        }
    }
}

/// The least `alpha` that is worth having. Elements that cannot move keep their error, so it
/// buys nothing to resolve curvatures that are small beside those at their fringe. Collective.
pub fn floor(assembly: &Assembly, hessians: &[[f64; 6]]) -> [f64; 2] {
    let mut sums = [ExactSum::default(); 3];
    for node in assembly.fringe.iter().map(|&node| node as usize) {
        let ([a, _, b, c, _, d], share) = (hessians[node], assembly.counted_shares[node]);
        sums.iter_mut().zip([a + b, c + d, 1.0]).for_each(|(sum, term)| sum.add(share * term));
    }
    let [first, second, area] = assembly.comm.sum(sums).map(ExactSum::value);
    [first, second].map(|sum| FRINGE * sum / area.max(f64::MIN_POSITIVE))
}

/// For each field, the means of [`Terms`].
fn means(
    mesh: &MovingMesh,
    assembly: &Assembly,
    hessians: &[[f64; 6]],
    equation: Regularisation,
    alpha: [f64; 2],
) -> [[f64; 4]; 2] {
    let mut sums = [ExactSum::default(); 9];
    let inverse_alpha = alpha.map(|alpha| if alpha > 0.0 { alpha.recip() } else { 0.0 });
    for first in assembly.live_blocks() {
        let mut kernel = Terms {
            hessians: &hessians[first..],
            inverse_alpha,
            equation,
            dimension: mesh.dimension(),
            terms: Default::default(),
        };
        mesh.instructions.run(&mut kernel);
        let shares = &assembly.counted_shares[first..][..BLOCK];
        for (sum, terms) in
            sums.iter_mut().zip(kernel.terms.as_flattened().iter().chain([&Row([1.0; BLOCK])]))
        {
            if !terms.is_zero() {
                terms.0.iter().zip(shares).for_each(|(term, share)| sum.add(term * share));
            }
        }
    }
    let sums = assembly.comm.sum(sums).map(ExactSum::value);
    [0, 4].map(|first| {
        std::array::from_fn(|term| sums[first + term] / sums[8].max(f64::MIN_POSITIVE))
    })
}

/// For each field: `F - 1`, its fall with `log alpha`, the trace of `|H|`, and `det |H|^p`.
struct Terms<'a> {
    hessians: &'a [[f64; 6]],
    inverse_alpha: [f64; 2],
    equation: Regularisation,
    dimension: usize,
    terms: [[Row; 4]; 2],
}

impl Kernel for Terms<'_> {
    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        let hessians = Symmetric::pair(lanes.load_entries(self.hessians));
        for field in 0..2 {
            let (hessian, terms) = (hessians[field], &mut self.terms[field]);
            let scaled = hessian.scaled(lanes.splat(self.inverse_alpha[field]));
            let (trace, product) = (scaled.trace(), scaled.determinant().at_least(0.0));
            let determinant = trace + product + 1.0;
            let root = inverse_root(determinant, self.dimension);
            let density = (root * root).inverse();
            let fall = density / determinant
                * (trace + product * 2.0)
                * (2.0 / (self.dimension + 4) as f64);
            lanes.store(&mut terms[0], trace.exceeds(0.0).select(density - 1.0, lanes.zero));
            lanes.store(&mut terms[1], fall);
            lanes.store(&mut terms[2], hessian.trace());
            if self.equation == Regularisation::Determinant {
                let bare = if self.dimension == 1 { hessian.xx } else { hessian.determinant() };
                let root = inverse_root(bare.at_least(1e-200), self.dimension);
                let noise = if self.dimension == 1 {
                    lanes.zero
                } else {
                    hessian.trace() * hessian.trace() * 1e-12
                };
                lanes.store(
                    &mut terms[3],
                    noise.below(bare).select((root * root).inverse(), lanes.zero),
                );
            }
        }
    }
}
