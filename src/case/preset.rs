//! What each preset chooses. Nothing outside `case` knows of presets.

use super::file::{self, Preset, Variables};
use crate::element::Shape;
use crate::problem::{
    Adaptation, BedUpdate, Flux, Hessian, Integrator, Limiter, MetricUnit, Pace, Planning,
    Positivity, Regularisation, Scheme, Smoothing, StepRule, Stepping, Unknown,
};

/// The preset's choices, with those that the case makes itself. Its keys have been checked.
pub fn scheme(given: &file::Scheme, stepping: Option<file::Stepping>, shape: Shape) -> Scheme {
    let limiter = match given.limiter {
        None | Some(file::Limiter::Auto) => Limiter::Auto,
        Some(file::Limiter::Strict) => Limiter::Strict,
        Some(file::Limiter::Tvb) => Limiter::Tvb(given.tvb_m.unwrap_or_default()),
        Some(file::Limiter::None) => Limiter::None,
    };
    let is_hllc = given.flux != Some(file::Flux::LaxFriedrichs);
    // One speed for all faces, and the neighbours' means, are both of one instant.
    let may_be_local = is_hllc && !matches!(limiter, Limiter::Tvb(_));
    let cfl = given.cfl.unwrap_or(courant_number(given.preset, shape))
        * courant_unit(given.preset, shape);
    let cfl_is_given = given.cfl.is_some();
    let unknown =
        if given.variables == Some(Variables::H) { Unknown::Depth } else { Unknown::Level };
    match given.preset {
        Preset::Default => Scheme {
            flux: if is_hllc { Flux::Hllc } else { Flux::LaxFriedrichs },

            bed_update: BedUpdate::Carried,
            positivity: Positivity::Shorelines,
            integrator: if shape.degree == 0 { Integrator::Hancock } else { Integrator::OneStep },
            stepping: if may_be_local && stepping != Some(file::Stepping::Global) {
                Stepping::Local
            } else {
                Stepping::Global
            },
            step_rule: StepRule::Crossing,
            limiter,
            cfl,
            cfl_is_given,
        },
        Preset::Paper => Scheme {
            flux: if is_hllc { Flux::Hllc } else { Flux::CorrectedLaxFriedrichs(unknown) },

            bed_update: BedUpdate::Projected(unknown),
            positivity: Positivity::Scaling,
            integrator: Integrator::Ssprk33,
            stepping: Stepping::Global,
            step_rule: StepRule::LeastHeight,
            limiter,
            cfl,
            cfl_is_given,
        },
    }
}

/// The Courant number for `scheme.cfl = 1`. It keeps the key's stable range the same in all releases.
fn courant_unit(preset: Preset, shape: Shape) -> f64 {
    match preset {
        Preset::Default if shape.degree == 0 => [1.0, 0.6][shape.dimension - 1],
        Preset::Default => [0.39, 0.32][shape.dimension - 1],
        Preset::Paper => 1.0,
    }
}

/// About 90 % of the stable limit; the paper's own numbers for its scheme.
fn courant_number(preset: Preset, Shape { dimension, degree }: Shape) -> f64 {
    let by_degree = match (preset, dimension) {
        _ if degree == 0 => return [0.9, 0.86][dimension - 1],
        (Preset::Default, 1) => [0.85, 0.45, 0.28],
        (Preset::Default, _) => [0.95, 0.56, 0.36],
        (Preset::Paper, 1) => [0.3, 0.18, 0.1],
        (Preset::Paper, _) => [0.2, 0.1, 0.06],
    };
    by_degree[degree - 1]
}

/// More than 8 gains nothing on real coasts.
pub fn grading(given: &file::Motion, preset: Preset) -> Option<f64> {
    (preset == Preset::Default && given.mode == file::Mode::Adaptive)
        .then(|| given.refinement.map_or(8.0, |most| most.min(8.0)))
}

pub fn adaptation(given: &file::Motion, preset: Preset, shape: Shape) -> Adaptation {
    let on_line = shape.dimension == 1;
    // At degree 1 a finer mesh lags its waves, and gains nothing.
    let in_plane = if shape.degree == 1 { 3.0 } else { 4.0 };
    let chosen = match preset {
        Preset::Default => Adaptation {
            hessian: Hessian::Averaged,
            regularisation: Regularisation::Share,
            delta: 0.1,
            unit: MetricUnit::Peak,
            beta: None,
            refinement: Some(if on_line { 10.0 } else { in_plane }),
            smoothing: if on_line { Smoothing::FixedWidth(40) } else { Smoothing::Cycles(2) },
            pace: Pace::Preconditioned,
            planning: Planning::ByDegree,
            may_rest: true,
        },
        Preset::Paper => Adaptation {
            hessian: Hessian::LeastSquares,
            regularisation: Regularisation::Determinant,
            delta: 0.1,
            // In the plane, the printed scale leaves the mesh too slow for its waves.
            unit: if on_line { MetricUnit::Peak } else { MetricUnit::CalmWater },
            beta: Some(1000.0),
            refinement: None,
            smoothing: if on_line { Smoothing::FixedWidth(60) } else { Smoothing::Cycles(3) },
            pace: Pace::ResponseTimeByCount,
            planning: Planning::EveryStep,
            may_rest: false,
        },
    };
    Adaptation {
        delta: given.delta.unwrap_or(chosen.delta),
        beta: given.beta.or(chosen.beta),
        refinement: given.refinement.or(chosen.refinement),
        smoothing: given.smoothing.map_or(chosen.smoothing, Smoothing::Cycles),
        pace: given.tau.map_or(chosen.pace, Pace::ResponseTime),
        may_rest: given.rest.unwrap_or(chosen.may_rest),
        ..chosen
    }
}
