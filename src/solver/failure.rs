//! Says when, where and why a run cannot go on.

use super::Solver;
use crate::dg::Broken;
use crate::problem::{Limiter, Motion};
use crate::{Error, Result};

/// A step of less than this part of the first one has collapsed.
const COLLAPSED: f64 = 1e-5;

impl Solver<'_> {
    pub(super) fn is_collapsed(&self, dt: f64) -> bool {
        dt.is_nan() || dt < COLLAPSED * self.progress.first_step || self.time() + dt == self.time()
    }

    pub(super) fn check_step(&self, dt: f64) -> Result<()> {
        if !self.is_collapsed(dt) {
            return Ok(());
        }
        let own = self.part.water.bottleneck(&self.part.mesh);
        let [least] = self.comm.max([own.map_or(f64::NEG_INFINITY, |(_, crossing)| -crossing)]);
        let element = own.filter(|&(_, crossing)| -crossing == least).map(|(element, _)| element);
        let problem = format!(
            "the time step has collapsed from {:.3e} s to {dt:.3e} s",
            self.progress.first_step
        );
        Err(self
            .blame(element.map(|element| (element, Error::run(problem).mend(self.likely_cause())))))
    }

    /// The error for an attempt that no shorter step can mend.
    pub(super) fn breakdown(&self) -> Error {
        self.blame(self.part.water.tally().broken.map(|Broken { element, mean_depth }| {
            let error = match (mean_depth < 0.0, self.is_published()) {
                (true, true) => Error::run(format!(
                    "the paper's scheme has made a mean depth negative ({mean_depth:.3e} m); it cannot handle a dry bank"
                ))
                .mend("remove `preset = \"paper\"`: the default scheme wets and dries. With no dry land, lower `scheme.cfl`"),
                (true, false) => Error::run("a mean depth goes negative however short the step").mend(self.likely_cause()),
                (false, _) => Error::run("the solution is no longer finite (NaN)").mend(self.likely_cause()),
            };
            (element, error)
        }))
    }

    fn likely_cause(&self) -> &'static str {
        let scheme = self.problem.scheme;
        if matches!(self.problem.motion, Motion::Prescribed(_)) {
            "the prescribed motion probably squeezes an element to nothing, or jumps in time: make it gentler"
        } else if scheme.cfl.is_some() {
            "`scheme.cfl` is probably too large: lower it, or leave it out"
        } else if self.is_published() {
            "the paper's scheme cannot handle a dry bank: remove `preset = \"paper\"`"
        } else if scheme.limiter == Limiter::None {
            "a shock probably needs a limiter: leave `scheme.limiter` out"
        } else {
            "a boundary, source or initial value probably grows without bound there: check its formula and units"
        }
    }

    /// Gives every rank the error of the first that has one, with the time and its place.
    fn blame(&self, own: Option<(usize, Error)>) -> Error {
        let placed = own.map(|(element, error)| {
            let centre = &self.part.mesh.centre(element)[..self.problem.shape.dimension];
            let place: Vec<_> = centre
                .iter()
                .zip(["x", "y"])
                .map(|(value, axis)| format!("{axis} = {value:.6}"))
                .collect();
            error.at(format!("at t = {:.6e} s, near {}", self.time(), place.join(", ")))
        });
        let unplaced = || {
            Error::run("the time step has collapsed").at(format!("at t = {:.6e} s", self.time()))
        };
        self.comm.agree(placed.map_or(Ok(()), Err)).err().unwrap_or_else(unplaced)
    }
}
