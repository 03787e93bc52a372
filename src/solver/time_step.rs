//! How long a step may be.

use super::Solver;
use crate::dg::Survey;
use crate::element::Shape;
use crate::problem::{Flux, Form};

/// No step is longer than a wave in water this deep allows, in metres. Dry land would
/// otherwise take one step to the end, past whatever was to flow in.
const SHALLOWEST: f64 = 1e-3;

/// About 80 % of the stable limit; the paper's own numbers for its scheme.
fn courant_number(form: Form, Shape { dimension, degree }: Shape) -> f64 {
    let by_degree = match (form, dimension) {
        (Form::Default, 1) => [0.63, 0.33, 0.21],
        (Form::Default, _) => [0.66, 0.38, 0.26],
        (_, 1) => [0.3, 0.18, 0.1],
        (_, _) => [0.2, 0.1, 0.06],
    };
    by_degree[degree - 1]
}

impl Solver<'_> {
    pub(super) fn is_published(&self) -> bool {
        self.problem.scheme.form != Form::Default
    }

    pub(super) fn surveyed(&self) -> Survey<f64> {
        Survey::from_maxima(self.progress.survey)
    }

    /// Surveys the water as it is, with the mesh's present velocity.
    pub(super) fn survey(&mut self, horizon: Option<f64>) {
        let own = self.part.water.survey(&self.part.mesh, None, horizon);
        self.note_survey(self.comm.max(own.maxima()));
    }

    pub(super) fn note_survey(&mut self, maxima: [f64; 6]) {
        self.progress.survey = maxima;
        self.progress.least_height = self.progress.least_height.min(self.surveyed().height[0]);
    }

    /// By the latest survey, for the mesh as it moves or at rest.
    pub(super) fn stable_step(&self, moving: bool) -> f64 {
        self.stable_step_by(self.surveyed(), moving)
    }

    pub(super) fn stable_step_by(&self, survey: Survey<f64>, moving: bool) -> f64 {
        let (scheme, index) = (self.problem.scheme, usize::from(moving));
        let length = match (self.is_published(), moving) {
            (true, true) => survey.height[0].min(survey.height[1]),
            (true, false) => survey.height[0],
            (false, _) => survey.crossing[index],
        };
        let is_time = !self.is_published() && scheme.flux == Flux::Hllc;
        let time = if is_time { length } else { length / survey.speed[index] };
        let longest =
            self.progress.least_height / (self.problem.physics.gravity * SHALLOWEST).sqrt();
        scheme.cfl.unwrap_or(courant_number(scheme.form, self.problem.shape)) * time.min(longest)
    }
}
