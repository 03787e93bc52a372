//! The passes that make up one Runge-Kutta stage.

use super::activity::Activity;
use super::advance::Advance;
use super::cells::Cells;
use super::damping::Damp;
use super::faces::{Faces, FluxSettings};
use super::runge_kutta::{START, Stage};
use super::schedule::{BoundaryFace, Pack};
use super::sources::Moment;
use super::state::{BED, H};
use super::sweep::Pass;
use super::traces::{Traces, record_rows};
use super::tvb::{self, Means, Tvb};
use crate::element::Rule;
use crate::moving_mesh::MovingMesh;
use crate::problem::{Form, Limiter};
use crate::simd::Row;

/// One stage of the step that starts at `time`.
#[derive(Clone, Copy)]
pub struct When<'b> {
    pub mesh: &'b MovingMesh,
    pub time: f64,
    pub stage: &'b Stage,
}

impl<'b> When<'b> {
    fn at(self, block: usize, elapsed: f64) -> Moment<'b> {
        Moment { mesh: self.mesh, block, time: self.time + elapsed, elapsed }
    }

    fn before(self, block: usize) -> Moment<'b> {
        self.at(block, self.stage.before.time)
    }

    fn after(self, block: usize) -> Moment<'b> {
        self.at(block, self.stage.after.time)
    }
}

/// Fluxes, the update and the limiters. A stage of no length only limits, and flattens jumps.
pub struct Update<'a, 'b> {
    pub cells: &'b mut Cells<'a>,
    pub when: When<'b>,
    pub settings: FluxSettings,
}

impl Pass for Update<'_, '_> {
    fn rows(&self) -> usize {
        let shape = self.cells.engine.shape;
        record_rows(Rule::side_points(shape.dimension, shape.degree))
    }

    fn activity(&self) -> &Activity {
        &self.cells.activity
    }

    fn emit(&mut self, block: usize, records: &mut [Row]) {
        let (state, pose) =
            (self.cells.states[self.when.stage.input].block(block), self.when.before(block).pose());
        self.cells.engine.run(&mut Traces {
            state,
            pose,
            mesh_moves: self.settings.mesh_moves,
            records,
        });
    }

    fn outside(&mut self, face: &BoundaryFace, records: &mut [f64]) {
        let Cells { states, boundaries, tally, .. } = self.cells;
        let states = [&states[START], &states[self.when.stage.input]];
        tally.accept(boundaries.outside(
            self.when.before(face.side.block()),
            states,
            face,
            records,
        ));
    }

    fn meet(&mut self, pack: &Pack, records: &mut [f64]) {
        let (engine, settings) = (self.cells.engine, &self.settings);
        // The paper's form has one flux; asked for another, it takes the default scheme's.
        if settings.form != Form::Default && settings.global_speed.is_some() {
            engine.run(&mut Faces::<true> { pack, records, settings });
        } else {
            engine.run(&mut Faces::<false> { pack, records, settings });
        }
    }

    fn crossed(&mut self, face: &BoundaryFace, records: &mut [f64]) {
        let Cells { states, boundaries, tally, .. } = self.cells;
        if boundaries.is_open(face) {
            let inflow = boundaries.inflow(
                self.when.before(face.side.block()),
                &states[START],
                face,
                records,
            );
            let inflow = tally.accept(inflow).unwrap_or(0.0);
            tally.inflow.add(self.when.stage.step_weight * inflow);
        }
    }

    fn receive(&mut self) {
        self.cells.levels.receive();
    }

    fn finish(&mut self, block: usize, fluxes: &[Row]) {
        let (stage, after) = (self.when.stage, self.when.after(block));
        let duration = (stage.euler_step > 0.0).then_some(stage.euler_step);
        if duration.is_none() {
            self.cells.load(stage.input, block);
        } else {
            self.advance(block, fluxes);
            if self.cells.is_published() {
                self.renew_bed(after);
            }
        }
        let cells = &mut *self.cells;
        match cells.problem.scheme.limiter {
            Limiter::Tvb(_) => return cells.store(stage.output, block),
            Limiter::Auto | Limiter::Strict => {
                let (bed, carried) = (cells.bed.modes(block), &cells.carried(block));
                cells.engine.run(&mut Damp {
                    fluxes,
                    pose: after.pose(),
                    duration,
                    bed,
                    carried,
                    state: &mut cells.work,
                });
            }
            Limiter::None => {}
        }
        cells.conclude(after, stage);
    }
}

impl Update<'_, '_> {
    fn advance(&mut self, block: usize, fluxes: &[Row]) {
        let Cells { states, sources, tally, work, engine, .. } = self.cells;
        let (stage, at) = (self.when.stage, self.when.before(block));
        let (state, old) = (states[stage.input].block(block), states[stage.old].block(block));
        let sources = tally.accept(sources.rates(at, state, stage.euler_step)).flatten();
        if let Some(rates) = sources.filter(|rates| !rates[H].is_zero()) {
            let rates = &rates[H].0[..at.mesh.subdomain.filled(block)];
            rates.iter().for_each(|rate| tally.inflow.add(stage.step_weight * rate));
        }
        let gravity = self.settings.gravity;
        engine.run(&mut Advance {
            stage,
            gravity,
            pose: at.pose(),
            state,
            old,
            fluxes,
            sources,
            result: work,
        });
    }

    /// The paper projects the bed anew at each stage, keeping the variable that it solves for.
    fn renew_bed(&mut self, at: Moment) {
        let Cells { bed, tally, work, .. } = self.cells;
        if self.settings.mesh_moves {
            tally.accept(bed.renew(at.mesh, at.block, at.pose(), None));
        } else if self.settings.form == Form::PaperDepth {
            return;
        }
        let modes = bed.modes(at.block);
        for (mode, projected) in modes.iter().enumerate() {
            let old = std::mem::replace(&mut work[BED * modes.len() + mode], *projected);
            if self.settings.form == Form::PaperLevel {
                work[mode].0 = std::array::from_fn(|lane| {
                    work[mode].0[lane] + (old.0[lane] - projected.0[lane])
                });
            }
        }
    }
}

/// The TVB limiter needs the neighbours' new means, so it takes a second pass.
pub struct LimitSlopes<'a, 'b> {
    pub cells: &'b mut Cells<'a>,
    pub when: When<'b>,
    pub curvature: f64,
}

impl Pass for LimitSlopes<'_, '_> {
    fn rows(&self) -> usize {
        tvb::ROWS
    }

    fn activity(&self) -> &Activity {
        &self.cells.activity
    }

    fn emit(&mut self, block: usize, records: &mut [Row]) {
        let state = self.cells.states[self.when.stage.output].block(block);
        self.cells.engine.run(&mut Means { state, pose: self.when.after(block).pose(), records });
    }

    fn finish(&mut self, block: usize, neighbours: &[Row]) {
        let (cells, at) = (&mut *self.cells, self.when.after(block));
        cells.load(self.when.stage.output, block);
        let (curvature, gravity) = (self.curvature, cells.problem.physics.gravity);
        cells.engine.run(&mut Tvb {
            curvature,
            gravity,
            pose: at.pose(),
            neighbours,
            state: &mut cells.work,
        });
        cells.conclude(at, self.when.stage);
    }
}
