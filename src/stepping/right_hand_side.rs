//! The right-hand side `L(U)` of the paper's (2.23), the update, and the limiters. Either
//! integrator's sweep calls these methods in order for each element, while it is in the cache.

use super::paces::Paces;
use super::tally::Tally;
use crate::dg::records::{self, FaceTerm, Trace};
use crate::dg::state::H;
use crate::dg::{
    self, Boundaries, FluxSettings, Interior, Overtopping, Solution, Stage, Traces, VolumeTerms,
};
use crate::domain::{BlockAt, MovingMesh, Posed, Stretch};
use crate::element::{Engine, Rule, Shape};
use crate::forcing::{Account, Forcing, Lines, MeteredSide};
use crate::limiters::{Limiters, tvb};
use crate::problem::{Flux, Limiter, Scheme};
use crate::simd::{BLOCK, Row};
use crate::subgrid::{self, Subgrid};
use crate::sweep::{BoundaryFace, Entry, FacePack, Pass, Record, Records};

pub struct RightHandSide<'a, 'b> {
    pub mesh: &'b MovingMesh,
    /// At which all blocks last met.
    pub time: f64,
    pub engine: Engine,
    pub flux: FluxSettings,
    pub scheme: &'b Scheme,
    pub solution: &'b mut Solution<'a>,
    /// Of the block that is being updated. The integrator fills it.
    pub interior: &'b mut Interior,
    pub boundaries: &'b mut Boundaries<'a>,
    /// With shorelines.
    pub subgrid: Option<&'b mut Subgrid<'a>>,
    pub forcing: &'b mut Forcing<'a>,
    pub lines: &'b Lines<'a>,
    /// The first record that is an own element's.
    pub first_own: Record,
    pub limiters: &'b Limiters<'a>,
    pub paces: &'b mut Paces<'a>,
    pub tally: &'b mut Tally,
}

impl<'b> RightHandSide<'_, 'b> {
    pub fn at(&self, block: usize, elapsed: f64) -> BlockAt<'b> {
        BlockAt { mesh: self.mesh, block, time: self.time + elapsed, elapsed, span: 0.0 }
    }

    fn during(&self, block: usize, stage: &Stage) -> BlockAt<'b> {
        BlockAt { span: stage.span, ..self.at(block, stage.rate_time) }
    }

    /// 1. The traces of `U` on each side, for an integrator that has no prediction of them.
    pub fn write_traces(&self, block: usize, stage: &Stage, records: &mut [Row]) {
        let (at, state) = (self.during(block, stage), self.solution.state.block(block));
        self.engine.run(&mut Traces {
            state,
            pose: at.pose(),
            mesh_moves: self.flux.mesh_moves,
            records,
        });
        if let Some(subgrid) = &self.subgrid {
            subgrid.write_traces(at, self.solution, stage.euler_step, subgrid::INSTANT, records);
        }
        self.mark_weirs(block, records);
    }

    /// Tells the faces which of a block's sides have weirs.
    #[inline]
    pub fn mark_weirs(&self, block: usize, records: &mut [Row]) {
        if !self.lines.has_weirs {
            return;
        }
        let row = |side: usize| {
            side * records::width(self.engine.shape.side_points()) + Trace::Weir.row()
        };
        (0..3).for_each(|side| records[row(side)] = Row::ZERO);
        for index in self.lines.weirs_of(block) {
            let side = self.lines.weirs[index].side;
            records[row(side.corner())].0[side.lane()] = (index + 1) as f64;
        }
    }

    /// 2. The outer state that a boundary condition gives.
    pub fn boundary_state(&mut self, face: &BoundaryFace, stage: &Stage, records: Records) {
        let at = self.during(face.side.block(), stage);
        self.tally.accept(self.boundaries.write_outer(at, face, records));
    }

    /// 3. The numerical flux `H*`, or a weir's.
    pub fn face_terms(&mut self, faces: &FacePack, records: Records) {
        let northings = || Row(faces.left.map(|record| records.get(record, Trace::Northing)));
        let on_sphere = self.mesh.stretch.map(|stretch| (stretch, northings()));
        if self.lines.has_weirs {
            return self.face_terms_with_weirs(faces, records, on_sphere.as_ref());
        }
        self.join_sides(faces, records);
        dg::face_fluxes(self.engine, &self.flux, faces, records, on_sphere.as_ref());
    }

    #[inline(always)]
    fn join_sides(&self, faces: &FacePack, records: Records) {
        if self.subgrid.is_some() {
            let least_speed =
                if self.flux.flux == Flux::Hllc { 0.0 } else { self.flux.global_speed };
            subgrid::join_sides(self.engine, self.flux.gravity, least_speed, faces, records);
        }
    }

    #[inline(never)]
    fn face_terms_with_weirs(
        &self,
        faces: &FacePack,
        records: Records,
        on_sphere: Option<&(Stretch, Row)>,
    ) {
        let weir = |lane: usize| {
            let own = [faces.left[lane], faces.right[lane]]
                .into_iter()
                .find(|side| side.0 >= self.first_own.0)?;
            Some((
                lane,
                self.lines.weirs[(records.get(own, Trace::Weir) as usize).checked_sub(1)?].weir,
            ))
        };
        let weirs: Vec<_> = (0..BLOCK).filter_map(weir).collect();
        self.join_sides(faces, records);
        let overtop = |(lane, weir): (usize, _)| {
            let (sides, along) = (
                [faces.left[lane], faces.right[lane]],
                Rule::along_side(2, self.engine.shape.degree),
            );
            let on_sphere = on_sphere.map(|(stretch, northings)| (*stretch, northings.0[lane]));
            Overtopping::new(weir, sides, records, &along, on_sphere, self.flux.gravity)
        };
        let overtoppings: Vec<_> = weirs.into_iter().map(overtop).collect();
        dg::face_fluxes(self.engine, &self.flux, faces, records, on_sphere);
        overtoppings.iter().for_each(|face| face.apply(records));
    }

    /// 4. The water that an open boundary lets in.
    pub fn boundary_terms(&mut self, face: &BoundaryFace, stage: &Stage, records: Records) {
        records.set(face.inner, FaceTerm::Connection, -1.0);
        if self.boundaries.is_open(face) {
            let at = self.during(face.side.block(), stage);
            let inflow = stage.step_weight * self.boundaries.inflow(at, face, records);
            self.tally.gain(Account::Boundary(face.boundary), inflow);
        }
    }

    /// 5. The source, volume and surface integrals, and stiff friction, into the solution's `work`.
    pub fn integrate(&mut self, block: usize, stage: &Stage, fluxes: &[Row]) {
        if self.paces.note_change(block) {
            self.solution.save(block);
            self.subgrid.iter_mut().for_each(|subgrid| subgrid.save(block));
        }
        let Shape { dimension, degree } = self.engine.shape;
        let outflow = |along: &Rule, side: usize, lane: usize| -> f64 {
            let record = &fluxes[side * records::width(along.count)..];
            (0..along.count)
                .map(|point| {
                    along.weights[point] * record[FaceTerm::Flux { point, field: H }.row()].0[lane]
                })
                .sum()
        };
        for &MeteredSide { side, meter, sense } in self.lines.metered(block) {
            let rate = outflow(&Rule::along_side(dimension, degree), side.corner(), side.lane());
            self.tally.accounts.book(Account::Meter(meter), sense * stage.step_weight * rate);
        }
        let outflows = || {
            let along = Rule::along_side(dimension, degree);
            Row(std::array::from_fn(|lane| {
                (0..=dimension).map(|side| outflow(&along, side, lane)).sum()
            }))
        };
        let (at, interior) = (self.during(block, stage), &*self.interior);
        let Solution { state, old, work: result, .. } = &mut *self.solution;
        let state = state.block(block);
        let old = if stage.old_weight > 0.0 { old.block(block) } else { state };
        let sources = self.forcing.source_terms(
            at,
            state,
            interior,
            (stage, outflows),
            &mut self.tally.accounts,
        );
        let sources = self.tally.accept(sources).flatten();
        if let Some(rates) = sources.filter(|rates| !rates[H].is_zero()) {
            let rates = &rates[H].0[..self.mesh.subdomain.filled(block)];
            rates.iter().for_each(|rate| self.tally.inflow.add(stage.step_weight * rate));
        }
        let (gravity, pose) = (self.flux.gravity, at.pose());
        VolumeTerms { stage, gravity, pose, state, old, interior, fluxes, sources, result }
            .run_on(self.engine, pose.stretch);
        let after = self.at(block, stage.after.time);
        self.tally.accept(self.solution.project_bed(after, self.flux.mesh_moves));
        self.tally.accept(self.forcing.stiff_friction(
            after,
            &mut self.solution.work,
            stage.rate_weight,
        ));
    }

    /// 6. The damping of bores, and the surfaces of thin elements.
    pub fn limit(&mut self, block: usize, stage: &Stage, fluxes: &[Row]) {
        let after = self.at(block, stage.after.time);
        let duration = (stage.euler_step > 0.0).then_some(stage.euler_step);
        self.limiters.damp(self.solution, after, fluxes, duration);
        if let Some(subgrid) = self.subgrid.as_mut().filter(|_| duration.is_some()) {
            subgrid.shape_surface(after, self.solution, stage, fluxes, &self.forcing.rain);
        }
        if matches!(self.scheme.limiter, Limiter::Tvb(_)) {
            return self.solution.store(block);
        }
        self.conclude(after, stage);
    }

    /// 7. Positivity, the level and the friction of thin elements, and the next step's length.
    fn conclude(&mut self, at: BlockAt, stage: &Stage) {
        let Self { solution, subgrid, limiters, forcing, paces, tally, .. } = self;
        let least_depth = stage.is_last.then_some(&mut tally.least_depth);
        let findings = limiters.keep_positive(
            solution,
            at.block,
            forcing.implicit_share(at.block),
            least_depth,
        );
        tally.note(at.mesh, at.block, &solution.work[H], findings, stage.euler_step);
        let found = subgrid.as_mut().map(|subgrid| subgrid.find_level(at.mesh, at.block, solution));
        let resistance = found.and_then(|found| tally.accept(found));
        let rows = (solution.state.thin(at.block), resistance.as_ref());
        tally.accept(forcing.thin_friction(at, &mut solution.work, rows, stage.rate_weight));
        solution.store(at.block);
        if stage.is_last && stage.euler_step > 0.0 {
            paces.note_step(solution, at.block, at.pose());
            tally.element_updates += at.mesh.subdomain.filled(at.block) as u64;
        }
    }
}

/// The TVB limiter needs the neighbours' new means, so with it a stage ends in a second sweep.
pub struct LimitSlopes<'a, 'b, 'c>(pub &'c mut RightHandSide<'a, 'b>, pub &'c Stage);

impl Pass for LimitSlopes<'_, '_, '_> {
    fn width(&self) -> usize {
        tvb::WIDTH
    }

    fn prolong_to_faces(&mut self, block: usize, records: &mut [Row]) {
        let (state, pose) =
            (self.0.solution.state.block(block), self.0.at(block, self.1.after.time).pose());
        self.0.engine.run(&mut tvb::Means { state, pose, records });
    }

    fn update_elements(&mut self, block: usize, neighbours: &mut [Row]) {
        let (terms, at) = (&mut *self.0, self.1.after.time);
        let at = terms.at(block, at);
        terms.solution.load(block);
        terms.limiters.limit_slopes(terms.solution, at, neighbours);
        terms.conclude(at, self.1);
    }
}
