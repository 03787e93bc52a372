//! Says when, where and why a run cannot go on. Collective, with one error for all ranks.

use super::part::Part;
use super::progress::Progress;
use super::tally::Broken;
use crate::mesh::sphere;
use crate::parallel::Least;
use crate::problem::{Limiter, Motion, Positivity, Problem};
use crate::{Error, Result};

/// Refuses a step that has collapsed.
pub fn check_step(part: &Part, progress: &Progress, dt: f64) -> Result<()> {
    if !progress.is_collapsed(dt) {
        return Ok(());
    }
    let own = part.water.crossing_times(&part.mesh).min_by(|a, b| a.1.total_cmp(&b.1));
    let least = part.comm.extremes(Least::of(own.map_or(f64::INFINITY, |(_, time)| time))).get();
    let element = own.filter(|&(_, time)| time == least).map(|(element, _)| element);
    let problem =
        format!("the time step has collapsed from {:.3e} s to {dt:.3e} s", progress.first_step);
    let error = Error::run(problem).mend(likely_cause(part.problem));
    Err(blame(part, progress.time, element.map(|element| (element, error))))
}

/// The error for an attempt that no shorter step can mend.
pub fn breakdown(part: &Part, time: f64) -> Error {
    let explain = |Broken { element, mean_depth, .. }| {
        let error = match (mean_depth < 0.0, part.problem.scheme.positivity) {
            (true, Positivity::Scaling) => {
                let problem = format!(
                    "the paper's scheme has made a mean depth negative ({mean_depth:.3e} m); it cannot handle a dry bank"
                );
                let mend = "remove `preset = \"paper\"`: the default scheme wets and dries. With no dry land, lower `scheme.cfl`";
                return (element, Error::run(problem).mend(mend));
            }
            (true, Positivity::Shorelines) => "a mean depth goes negative however short the step",
            (false, _) => "the solution is no longer finite (NaN)",
        };
        (element, Error::run(error).mend(likely_cause(part.problem)))
    };
    blame(part, time, part.water.tally.broken.map(explain))
}

fn likely_cause(Problem { scheme, motion, .. }: &Problem) -> &'static str {
    if matches!(motion, Motion::Prescribed(_)) {
        "the prescribed motion probably squeezes an element to nothing, or jumps in time: make it gentler"
    } else if scheme.cfl_is_given {
        "`scheme.cfl` is probably too large: lower it, or leave it out"
    } else if scheme.positivity == Positivity::Scaling {
        "the paper's scheme cannot handle a dry bank: remove `preset = \"paper\"`"
    } else if scheme.limiter == Limiter::None {
        "a shock probably needs a limiter: leave `scheme.limiter` out"
    } else {
        "a boundary, source or initial value probably grows without bound there: check its formula and units"
    }
}

/// Gives every rank the error of the first that has one, with the time and its place.
fn blame(part: &Part, time: f64, own: Option<(usize, Error)>) -> Error {
    let placed = own.map(|(element, error)| {
        let centre = sphere::to_user(part.problem.sphere.as_ref(), part.mesh.centre(element));
        let centre = &centre[..part.mesh.dimension()];
        let place: Vec<_> = centre
            .iter()
            .zip(["x", "y"])
            .map(|(value, axis)| format!("{axis} = {value:.6}"))
            .collect();
        error.at(format!("at t = {time:.6e} s, near {}", place.join(", ")))
    });
    let unplaced = || Error::run("the time step has collapsed").at(format!("at t = {time:.6e} s"));
    part.comm.agree(placed.map_or(Ok(()), Err)).err().unwrap_or_else(unplaced)
}
