//! Shares a boundary's discharge among its points, as a river's cross-section would carry it.
//!
//! Under one level `H`, a point gets `width (H - bed)^(5/3)`: its conveyance. `H` is the level of
//! the deepest water there, raised if need be until the discharge is no more than critical. So a
//! river enters a dry valley at its floor.

use bytemuck::{Pod, Zeroable};

use crate::parallel::{Comm, ExactSum, Largest, Least};
use crate::physics::{DRY_DEPTH, root};

const MOST_ITERATIONS: usize = 8;

/// The part of a boundary that one quadrature point stands for.
#[derive(Clone, Copy)]
pub struct Section {
    /// At the start of the step and at its end.
    pub widths: [f64; 2],
    pub bed: f64,
    pub depth: f64,
    /// Outward.
    pub velocity: f64,
}

/// The outflow that a rating `curve` gives. The level is that which the outflow itself leaves, as
/// the wave that it sends upstream has it, so a steep curve cannot overshoot. Collective.
pub fn rated(comm: &Comm, sections: &[Section], curve: &[[f64; 2]], gravity: f64) -> f64 {
    let total = |term: &dyn Fn(&Section) -> f64| {
        let wet = sections.iter().filter(|at| at.depth > DRY_DEPTH);
        wet.map(|at| at.widths[0] * term(at)).collect()
    };
    let [area, level, flow, waves] = comm
        .sum([
            total(&|at| at.depth),
            total(&|at| at.depth * (at.bed + at.depth)),
            total(&|at| at.depth * at.velocity),
            total(&|at| (gravity * at.depth).sqrt()),
        ])
        .map(ExactSum::value);
    if area == 0.0 {
        return 0.0;
    }
    // Beyond its ends it goes on straight, and is never negative.
    let rating = |outflow: f64| {
        let level = level / area - (outflow - flow) / waves;
        let next = curve.partition_point(|point| point[0] < level).clamp(1, curve.len() - 1);
        let [[low, least], [high, most]] = [curve[next - 1], curve[next]];
        (least + (level - low) / (high - low) * (most - least)).max(0.0)
    };
    root(|outflow| outflow - rating(outflow), rating(0.0))
}

/// The share of each of this rank's sections, at the start of the step and at its end. Collective.
pub fn shares(comm: &Comm, sections: &[Section], discharge: f64, gravity: f64) -> Vec<[f64; 2]> {
    #[derive(Clone, Copy, Pod, Zeroable)]
    #[repr(C)]
    struct Extremes {
        bed: Least,
        depth: Largest,
    }
    let Extremes { bed, depth } = comm.extremes(Extremes {
        bed: Least::of(sections.iter().map(|at| at.bed).fold(f64::INFINITY, f64::min)),
        depth: Largest(sections.iter().map(|at| at.depth).fold(DRY_DEPTH, f64::max)),
    });
    let (floor, mut deepest, mut weights) = (bed.get(), depth.0, Vec::new());
    for iteration in 1.. {
        let depths = sections.iter().map(|at| (at.widths, (deepest - (at.bed - floor)).max(0.0)));
        weights = depths
            .clone()
            .map(|(widths, h)| widths.map(|width| width * h * libm::cbrt(h * h)))
            .collect();
        let critical = depths.map(|([width, _], h)| width * h * (gravity * h).sqrt()).collect();
        let [early, late] = [0, 1].map(|end| weights.iter().map(|at: &[f64; 2]| at[end]).collect());
        let [early, late, critical] = comm.sum([early, late, critical]).map(ExactSum::value);
        if discharge <= 1.1 * critical || iteration == MOST_ITERATIONS {
            weights.iter_mut().for_each(|at| *at = [at[0] / early, at[1] / late]);
            break;
        }
        // The critical discharge of a V grows as `H^(5/2)`, and that of a box more slowly.
        deepest *= libm::pow(discharge / critical, 0.4);
    }
    weights
}
