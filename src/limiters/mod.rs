//! What keeps the polynomials in bounds after each update. No limiter changes a mean depth.

mod damping;
mod positivity;
#[cfg(test)]
mod tests;
pub mod tvb;

pub use positivity::{Findings, NEWLY_THIN, lane_bits};

use crate::dg::Solution;
use crate::domain::BlockAt;
use crate::element::Engine;
use crate::physics::sensor::Sensor;
use crate::problem::{Limiter, Positivity, Problem};
use crate::simd::Row;
use damping::Damp;
use positivity::KeepPositive;
use tvb::Tvb;

/// Each method works on the block in the solution's `work`.
pub struct Limiters<'a> {
    problem: &'a Problem,
    engine: Engine,
}

impl<'a> Limiters<'a> {
    pub fn new(problem: &'a Problem, engine: Engine) -> Self {
        Self { problem, engine }
    }

    /// What the faces must measure for [`Self::damp`].
    pub fn sensor(&self) -> Sensor {
        match self.problem.scheme.limiter {
            Limiter::Auto => Sensor::AUTO,
            Limiter::Strict => Sensor::STRICT,
            Limiter::Tvb(_) | Limiter::None => Sensor::OFF,
        }
    }

    /// With no `duration`, flattens every element that has a jump.
    #[inline]
    pub fn damp(
        &self,
        solution: &mut Solution,
        at: BlockAt,
        fluxes: &[Row],
        duration: Option<f64>,
    ) {
        if matches!(self.problem.scheme.limiter, Limiter::Auto | Limiter::Strict) {
            let (bed, carried) = (solution.bed.modes(at.block), &solution.has_own_bed(at.block));
            self.engine.run(&mut Damp {
                fluxes,
                pose: at.pose(),
                duration,
                bed,
                carried,
                state: &mut solution.work,
            });
        }
    }

    /// `neighbours` are the records that [`tvb::Means`] wrote across each side.
    pub fn limit_slopes(&self, solution: &mut Solution, at: BlockAt, neighbours: &[Row]) {
        if let Limiter::Tvb(curvature) = self.problem.scheme.limiter {
            let (gravity, pose) = (self.problem.physics.gravity, at.pose());
            self.engine.run(&mut Tvb {
                curvature,
                gravity,
                pose,
                neighbours,
                state: &mut solution.work,
            });
        }
    }

    /// Lowers `least_depth` to the least depth that it leaves. `held` is as in [`KeepPositive`].
    #[inline]
    pub fn keep_positive(
        &self,
        solution: &mut Solution,

        block: usize,
        held: &Row,
        least_depth: Option<&mut Row>,
    ) -> Findings {
        let carried = solution.has_own_bed(block);
        let has_shores = self.problem.scheme.positivity == Positivity::Shorelines;
        let mut kernel = KeepPositive {
            relief: has_shores.then(|| &solution.bed.relief[block]),
            state: &mut solution.work,
            bed: solution.bed.modes(block),
            carried: &carried,
            gravity: self.problem.physics.gravity,
            held,
            least_depth,
            findings: Findings::default(),
        };
        self.engine.run(&mut kernel);
        kernel.findings
    }
}
