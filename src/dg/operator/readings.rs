//! What the time step and the mover read from the water.

use super::Operator;
use crate::dg::cells::Cells;
use crate::dg::monitor::Monitor;
use crate::dg::runge_kutta::{END, START};
use crate::dg::survey::{Survey, Surveyor};
use crate::moving_mesh::MovingMesh;
use crate::problem::Flux;
use crate::simd::{BLOCK, Row};

impl Operator<'_> {
    /// Surveys the state that a step starts from or, given its length, the one it has reached.
    pub fn survey(
        &self,
        mesh: &MovingMesh,
        after: Option<f64>,
        horizon: Option<f64>,
    ) -> Survey<Row> {
        let mut survey = Survey::EMPTY;
        for block in self.cells.activity.awake_blocks() {
            self.survey_block(mesh, block, after, horizon, &mut survey);
        }
        survey
    }

    fn survey_block(
        &self,
        mesh: &MovingMesh,
        block: usize,
        after: Option<f64>,
        horizon: Option<f64>,
        survey: &mut Survey<Row>,
    ) {
        let Cells { states, problem, engine, .. } = &self.cells;
        engine.run(&mut Surveyor {
            state: states[if after.is_some() { END } else { START }].block(block),
            pose: mesh.pose(block, after.unwrap_or(0.0)),
            gravity: problem.physics.gravity,
            global_speed: problem.scheme.flux == Flux::LaxFriedrichs || self.cells.is_published(),
            horizon,
            survey,
        });
    }

    /// The own element that holds the time step down most, and its crossing time.
    pub fn bottleneck(&self, mesh: &MovingMesh) -> Option<(usize, f64)> {
        let lanes = self.cells.activity.awake_blocks().flat_map(|block| {
            let mut survey = Survey::EMPTY;
            self.survey_block(mesh, block, None, None, &mut survey);
            (block * BLOCK..).zip(survey.crossing[1].0)
        });
        lanes.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Writes what the mesh adapts to, at the corners of a block.
    pub fn monitor(&self, block: usize, values: [&mut [Row]; 2], active: &mut Row) {
        let Cells { states, problem, engine, activity, .. } = &self.cells;
        if !activity.is_awake(block as u32) {
            return *active = Row::ZERO;
        }
        let (state, gravity) = (states[START].block(block), problem.physics.gravity);
        engine.run(&mut Monitor {
            state,
            gravity,
            spares_shores: !self.cells.is_published(),
            values,
            active,
        });
    }
}
