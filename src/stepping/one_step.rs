//! The default integrator: a prediction inside each element, then one flux through each side.
//! This is the sweep for one tick of the timetable.

use super::right_hand_side::RightHandSide;
use crate::dg::{Stage, records};
use crate::domain::Posed;
use crate::predictor::{
    Correct, Enter, InteriorMeans, LOOK_AHEAD, Predict, Prediction, Predictions, SideMeans,
};
use crate::simd::Row;
use crate::sweep::{BoundaryFace, Connections, FacePack, Pass, Records, Span, Timetable};

pub struct OneStep<'a, 'b, 'c> {
    pub terms: &'c mut RightHandSide<'a, 'b>,
    pub connections: &'c Connections,
    pub timetable: &'c Timetable<'a>,
    pub predictions: &'c mut Predictions,
    /// In seconds.
    pub tick: f64,
}

impl OneStep<'_, '_, '_> {
    #[inline]
    fn stage(&self, block: usize) -> Stage {
        let Span { start, end, .. } = self.timetable.span(block);
        Stage::whole(f64::from(start) * self.tick, f64::from(end) * self.tick)
    }

    /// From the start of a block's step to now.
    #[inline]
    fn elapsed(&self, block: usize) -> f64 {
        f64::from(self.timetable.now() - self.timetable.span(block).start) * self.tick
    }
}

/// Notes when the interval of each of a block's sides began. One that is not due gets an empty one.
#[inline]
fn find_intervals(
    connections: &Connections,
    timetable: &Timetable,
    block: usize,
    tick: f64,
    prediction: &mut Prediction,
) {
    let (start, mut ticks) = (timetable.span(block).start, [0; 32]);
    let since = |other| timetable.faces_due_since(block, other).unwrap_or(timetable.now()) - start;
    let mut any = since(block);
    ticks[0] = any;
    for (ticks, other) in ticks[1..].iter_mut().zip(connections.neighbours(block)) {
        *ticks = since(other);
        any |= *ticks;
    }
    if std::mem::replace(&mut prediction.is_whole, any == 0) && any == 0 {
        return;
    }
    let groups = connections.group_of[block].as_flattened();
    for (since, &group) in Row::flat_mut(&mut prediction.since).iter_mut().zip(groups) {
        *since = f64::from(ticks[usize::from(group) % 32]) * tick;
    }
}

impl Pass for OneStep<'_, '_, '_> {
    fn width(&self) -> usize {
        records::width(self.terms.engine.shape.side_points())
    }

    /// The prediction, if it is yet to be made, and its means on the sides.
    fn prolong_to_faces(&mut self, block: usize, records: &mut [Row]) {
        let (start, duration) =
            (f64::from(self.timetable.span(block).start) * self.tick, self.stage(block).span);
        let until = self.elapsed(block);
        let (at, ahead) =
            (self.terms.at(block, start), self.terms.at(block, start + LOOK_AHEAD * duration));
        let RightHandSide { engine, flux, solution, subgrid, forcing, tally, .. } =
            &mut *self.terms;
        let ((prediction, is_new), state, pose) =
            (self.predictions.of(block), solution.state.block(block), at.pose());
        find_intervals(self.connections, self.timetable, block, self.tick, prediction);
        let polynomials = &mut prediction.polynomials[..];
        if is_new {
            let drivers = tally.accept(forcing.drivers(ahead)).flatten();
            let (gravity, drivers) = (flux.gravity, drivers.as_ref());
            Predict { state, pose, duration, gravity, drivers, polynomials }
                .run_on(*engine, pose.stretch);
        }

        let (since, mesh_moves) = (&prediction.since, flux.mesh_moves);
        SideMeans { state, polynomials, since, until, pose, mesh_moves, records }
            .run_on(*engine, pose.stretch);
        if let Some(subgrid) = subgrid {
            subgrid.write_traces(at, solution, duration, (&prediction.since, until), records);
        }
        self.terms.mark_weirs(block, records);
    }

    fn boundary_state(&mut self, face: &BoundaryFace, records: Records) {
        self.terms.boundary_state(face, &self.stage(face.side.block()), records);
    }

    fn face_terms(&mut self, faces: &FacePack, records: Records) {
        self.terms.face_terms(faces, records);
    }

    fn boundary_terms(&mut self, face: &BoundaryFace, records: Records) {
        self.terms.boundary_terms(face, &self.stage(face.side.block()), records);
    }

    /// Books the fluxes and, if the block's step ends here, updates it.
    fn update_elements(&mut self, block: usize, records: &mut [Row]) {
        let (engine, stage, is_last) =
            (self.terms.engine, self.stage(block), self.timetable.is_due(block));
        let until = self.elapsed(block);
        let (prediction, _) = self.predictions.of(block);
        if !prediction.is_whole {
            Enter { prediction, until, is_last, records, shape: engine.shape }.run_on(engine);
        }
        if !is_last {
            return;
        }
        let (terms, polynomials, duration) =
            (&mut *self.terms, &prediction.polynomials[..], stage.span);
        let pose = terms.mesh.pose(block, stage.rate_time);
        engine.run(&mut InteriorMeans {
            polynomials,
            duration,
            moves: pose.velocity.is_some(),
            interior: terms.interior,
        });
        terms.integrate(block, &stage, records);
        engine.run(&mut Correct {
            before: terms.solution.state.block(block),
            interior: terms.interior,
            gravity: terms.flux.gravity,
            crossing: &terms.paces.crossings[block],
            state: &mut terms.solution.work,
            polynomials,
            pose,
            duration,
        });
        terms.limit(block, &stage, records);
        self.predictions.release(block);
    }
}
