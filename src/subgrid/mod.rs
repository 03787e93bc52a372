//! The low-order element, which takes over wherever the water is thin, and at degree 0 everywhere.
//!
//! It is a finite volume over the true ground `z`. It keeps a volume and one velocity, and finds
//! its surface from tables of that ground, so water stays in the low part of an element until it
//! is high enough to leave. Its depth is
//!
//! ```text
//! h(x) = max(0, level + tilt(x) - (1 - film) z(x))
//! ```
//!
//! A pond has `film = 0` and a sheet on a slope `film = 1`. In a step beside polynomials, `traces` gives the sides
//! their wetted sections, `faces` compares neighbours, `surface` makes `film` and `tilt` of that,
//! and `level` finds the level that holds the new volume.

mod faces;
mod layout;
mod level;
mod section;
mod shares;
mod surface;
mod table;
#[cfg(test)]
mod tests;
mod traces;

use bytemuck::{Pod, Zeroable};

pub use faces::join_sides;
pub use level::{Heights, Holding, fall_and_rise};
pub use section::{Waterline, Wetted};
pub use traces::mode_axes;

use crate::Result;
use crate::dg::bed::{Bed, Relief};
use crate::dg::state::{BED, H, thin_row};
use crate::dg::{Solution, Stage};
use crate::domain::{BlockAt, MovingMesh};
use crate::element::{Engine, Polynomials, Shore, basis};
use crate::field::Field;
use crate::physics::DRY_DEPTH;
use crate::problem::Problem;
use crate::simd::{BLOCK, Row};
use layout::Layouts;
use level::FindLevel;
use surface::ShapeSurface;
pub use table::Tables;
use traces::ShoreTraces;

/// The water of a block's thin elements, beyond what the state holds. Heights are from the mean bed.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Pools {
    pub film: Row,
    /// The `level` of the formula less the mean depth: 0 if all is wet, and else negative.
    offset: Row,
    deepest: Row,
    /// The middle of the wet part, as the values of the linear modes there, and its mean ground.
    pub middle: [Row; 2],
    pub ground: Row,
    /// That of the even depth which would convey as much.
    pub resistance: Row,
    /// At degree 0, the time that waves take to cross a narrow stream in it; or 0.
    pub stream_crossing: Row,
}

/// The intervals of a state at an instant.
pub const INSTANT: (&[Row; 3], f64) = (&[Row::ZERO; 3], 0.0);

pub const POOL_ROWS: usize = size_of::<Pools>() / size_of::<Row>();

/// What is kept for a block once any of its elements has been thin.
struct Block {
    tables: Tables,
    /// A bit for each lane whose table is for where the element now is.
    is_tabulated: u8,
    pools: Pools,
    old_pools: Pools,
}

pub struct Subgrid<'a> {
    problem: &'a Problem,
    /// At which the ground is read.
    pub time: f64,
    engine: Engine,
    layouts: Layouts,
    blocks: Vec<Option<Box<Block>>>,
}

impl<'a> Subgrid<'a> {
    pub fn new(problem: &'a Problem, engine: Engine, blocks: usize) -> Self {
        let blocks = std::iter::repeat_with(|| None).take(blocks).collect();
        Self {
            problem,
            time: 0.0,
            engine,
            layouts: Layouts::new(problem.shape, problem.survey.spacing),
            blocks,
        }
    }

    /// A field at the points where an own element's ground is sampled.
    pub fn sample(&self, mesh: &MovingMesh, element: usize, field: &Field) -> Result<Vec<f64>> {
        let frame = mesh.frame(element);
        let (x, y): (Vec<f64>, Vec<f64>) = self
            .layouts
            .of(frame)
            .points
            .iter()
            .map(|&point| mesh.to_user(frame.at(point)).into())
            .unzip();
        let mut values = vec![0.0; x.len()];
        field.eval_many(&x, &y, self.time, &mut values);
        match values.iter().position(|value| !value.is_finite()) {
            Some(bad) => Err(field.not_finite([x[bad], y[bad]], self.time)),
            None => Ok(values),
        }
    }

    /// Measures a block's relief at all those points, which its projection only estimates. At
    /// degree 0 they give its plane too, so that the volume is true to the tables.
    pub fn survey(
        &mut self,
        mesh: &MovingMesh,
        solution: &mut Solution,
        block: usize,
    ) -> Result<()> {
        if self.problem.bed.constant().is_some() {
            return Ok(());
        }
        for lane in 0..BLOCK {
            let ground = self.sample(mesh, block * BLOCK + lane, &self.problem.bed)?;
            if solution.shape.degree == 0 {
                self.fill(mesh, block * BLOCK + lane, &ground);
            }
            let layout = self.layouts.of(mesh.frame(block * BLOCK + lane));
            if solution.shape.degree == 0 {
                let modes = solution.bed.modes_mut(block).iter_mut();
                modes.zip(layout.plane(&ground)).for_each(|(mode, value)| mode.0[lane] = value);
            }
            let (modes, mut summit, mut roughness) = (solution.bed.modes(block), f64::MIN, 0.0_f64);
            for (height, basis) in ground.into_iter().zip(&layout.basis) {
                let projected: f64 =
                    modes.iter().zip(basis).rev().map(|(mode, basis)| mode.0[lane] * basis).sum();
                (summit, roughness) = (summit.max(height), roughness.max(height - projected));
            }
            let relief = &mut solution.bed.relief[block];
            (relief.summit.0[lane], relief.roughness.0[lane]) = (summit, roughness);
        }
        Ok(())
    }

    #[inline]
    fn block(&mut self, block: usize) -> &mut Block {
        let points = self.problem.shape.corners() * self.problem.shape.side_points();
        self.blocks[block].get_or_insert_with(|| {
            Box::new(Block {
                tables: Tables::new(points),
                is_tabulated: 0,
                pools: Zeroable::zeroed(),
                old_pools: Zeroable::zeroed(),
            })
        })
    }

    fn fill(&mut self, mesh: &MovingMesh, element: usize, ground: &[f64]) {
        let (frame, lane) = (mesh.frame(element), element % BLOCK);
        self.block(element / BLOCK);
        if let Some(kept) = &mut self.blocks[element / BLOCK] {
            kept.tables.fill(self.layouts.of(frame), lane, ground, frame.normals(mesh.dimension()));
            kept.is_tabulated |= 1 << lane;
        }
    }

    /// The height of an element's lowest point, if it has a table.
    pub fn floor(&self, element: usize) -> Option<f64> {
        let (kept, lane) = (self.blocks[element / BLOCK].as_ref()?, element % BLOCK);
        (kept.is_tabulated >> lane & 1 == 1).then(|| kept.tables.floor.0[lane])
    }

    /// A thin element's level, less its mean bed and its mean depth.
    pub fn offset(&self, element: usize) -> f64 {
        self.blocks[element / BLOCK]
            .as_ref()
            .map_or(0.0, |kept| kept.pools.offset.0[element % BLOCK])
    }

    /// Makes the tables that are missing in the lanes where `wanted` is positive.
    #[inline]
    pub fn tabulate(&mut self, mesh: &MovingMesh, block: usize, wanted: &Row) -> Result<()> {
        let wanted = (0..BLOCK).fold(0, |bits, lane| bits | u8::from(wanted.0[lane] > 0.0) << lane);
        let mut missing = if wanted == 0 { 0 } else { wanted & !self.block(block).is_tabulated };
        while missing != 0 {
            let lane = missing.trailing_zeros() as usize;
            let ground = self.sample(mesh, block * BLOCK + lane, &self.problem.bed)?;
            self.fill(mesh, block * BLOCK + lane, &ground);
            missing &= missing - 1;
        }
        Ok(())
    }

    /// Drops the tables of the lanes where `moved` is positive.
    pub fn forget(&mut self, block: usize, moved: &Row) {
        if let Some(kept) = &mut self.blocks[block] {
            (0..BLOCK)
                .for_each(|lane| kept.is_tabulated &= !(u8::from(moved.0[lane] > 0.0) << lane));
        }
    }

    /// The mean depth of still water at a level, in an own element.
    pub fn depth_under(
        &mut self,
        mesh: &MovingMesh,
        solution: &Solution,
        element: usize,
        level: f64,
    ) -> Result<f64> {
        let (block, lane) = (element / BLOCK, element % BLOCK);
        self.tabulate(mesh, block, &Row(std::array::from_fn(|other| f64::from(other == lane))))?;
        let (bed, summit) =
            (solution.bed.modes(block)[0].0[lane], solution.bed.relief[block].summit.0[lane]);
        Ok(level::depth_under(&self.block(block).tables, lane, [bed, summit], level))
    }

    /// Makes a thin element of the first state a sheet, or a pond.
    pub fn set_film(&mut self, element: usize, film: f64) {
        self.block(element / BLOCK).pools.film.0[element % BLOCK] = film;
    }

    /// Replaces the traces of a block's thin elements, for each side's interval within a step.
    #[inline]
    pub fn write_traces(
        &self,
        at: BlockAt,
        solution: &Solution,
        euler_step: f64,
        (since, until): (&[Row; 3], f64),
        records: &mut [Row],
    ) {
        let state = &solution.state;
        if let Some(kept) = &self.blocks[at.block]
            && !state.thin(at.block).is_zero()
        {
            self.engine.run(&mut ShoreTraces {
                state: state.block(at.block),
                ground: Ground::of(&solution.bed, at.block, &kept.tables),
                pools: &kept.pools,
                pose: at.pose(),
                euler_step,
                since,
                until,
                gravity: self.problem.physics.gravity,
                records,
            });
        }
    }

    /// Shapes the surface of the elements in `work` that entered the step thin. `rain` is in m/s.
    #[inline]
    pub fn shape_surface(
        &mut self,
        at: BlockAt,
        solution: &mut Solution,
        stage: &Stage,
        records: &[Row],
        rain: &Row,
    ) {
        let Solution { state, work, bed, shape, .. } = solution;
        if let Some(kept) = &mut self.blocks[at.block]
            && !work[thin_row(shape.modes())].is_zero()
        {
            let mut kernel = ShapeSurface {
                before: state.block(at.block),
                pools: &kept.pools,
                bed: bed.modes(at.block),
                roughness: &bed.relief[at.block].roughness,
                pose: at.pose(),
                gravity: self.problem.physics.gravity,
                duration: stage.rate_weight,
                film: Row::ZERO,
                state: work,
                records,
                rain,
            };
            self.engine.run(&mut kernel);
            kept.pools.film = kernel.film;
        }
    }

    /// Finds the level of the thin elements in `work`, and returns their resistance.
    #[inline]
    pub fn find_level(
        &mut self,
        mesh: &MovingMesh,
        block: usize,
        solution: &mut Solution,
    ) -> Result<Row> {
        let thin = solution.work[thin_row(solution.shape.modes())];
        if thin.is_zero() {
            return Ok(Row::ZERO);
        }
        let (tabulated, engine) = (self.tabulate(mesh, block, &thin), self.engine);
        let Block { tables, pools, .. } = self.block(block);
        let Solution { work, bed, .. } = solution;
        let ground = Ground::of(bed, block, tables);
        engine.run(&mut FindLevel { state: work, ground, pools });
        tabulated.map(|()| pools.resistance)
    }

    /// Fits the elements in `work` that have `moved` to the ground that they have come to. One that
    /// is partly dry takes its true mean bed, which its level does not depend on. One that is all
    /// wet stays so, whatever rocks it has come upon, or a lake would be stirred.
    pub fn settle_moved(&self, solution: &mut Solution, block: usize, moved: &Row) {
        let Solution { work, bed, shape, .. } = solution;
        let (modes, offsets) = (shape.modes(), self.pools(block).offset);
        for lane in (0..BLOCK).filter(|&lane| moved.0[lane] > 0.0) {
            let level =
                |mode: usize| work[H * modes + mode].0[lane] + work[BED * modes + mode].0[lane];
            let is_thin = work[thin_row(modes)].0[lane] > 0.0;
            if is_thin && (offsets.0[lane] < -DRY_DEPTH || work[H].0[lane] <= DRY_DEPTH) {
                work[BED * modes].0[lane] = bed.modes(block)[0].0[lane];
            } else if level(0) < bed.relief[block].summit.0[lane] {
                let summit = &mut bed.relief[block].summit.0[lane];
                *summit = summit.min(
                    level(0) + (1..modes).map(|mode| basis::BOUND * level(mode).abs()).sum::<f64>(),
                );
            }
        }
    }

    /// The ground and the water of a block that has been [tabulated](Self::tabulate).
    #[inline]
    pub fn parts<'b>(&'b mut self, bed: &'b Bed, block: usize) -> (Ground<'b>, &'b mut Pools) {
        let Block { tables, pools, .. } = self.block(block);
        (Ground::of(bed, block, tables), pools)
    }

    pub fn pools(&self, block: usize) -> Pools {
        self.blocks[block].as_ref().map_or_else(Pools::zeroed, |kept| kept.pools)
    }

    pub fn set_pools(&mut self, block: usize, pools: Pools) {
        self.block(block).pools = pools;
    }

    /// As [`Solution::save`] does.
    #[inline]
    pub fn save(&mut self, block: usize) {
        self.blocks[block].iter_mut().for_each(|kept| kept.old_pools = kept.pools);
    }

    pub fn roll_back(&mut self, block: usize) {
        self.blocks[block].iter_mut().for_each(|kept| kept.pools = kept.old_pools);
    }

    /// Adds to an element's polynomials where its water lies, if it is thin.
    #[inline]
    pub fn describe(&self, solution: &Solution, element: usize, polynomials: &mut Polynomials) {
        let (block, lane) = (element / BLOCK, element % BLOCK);
        let wet_share = solution.state.thin(block).0[lane];
        let Some(kept) = self.blocks[block].as_ref().filter(|_| wet_share > 0.0) else { return };
        let (pools, [depth, _, _, surface]) = (&kept.pools, &mut polynomials.fields);
        let [film, offset, deepest] =
            [&pools.film, &pools.offset, &pools.deepest].map(|row| row.0[lane] + 0.0);
        let mut plane = [depth[0] + offset + (1.0 - film) * surface[0], 0.0, 0.0];
        for mode in 1..=solution.shape.dimension {
            plane[mode] = surface[mode] - film * solution.bed.modes(block)[mode].0[lane] + 0.0;
        }
        if depth[0] > DRY_DEPTH {
            surface[0] += offset;
        } else {
            surface[1..]
                .iter_mut()
                .zip(&solution.bed.modes(block)[1..])
                .for_each(|(mode, bed)| *mode = bed.0[lane] + 0.0);
        }
        let ground = kept.tables.shown.each_ref().map(|row| row.0[lane]);
        polynomials.shore = Some(Shore { wet_share, deepest, film, plane, ground });
    }
}

/// All that is known of the ground under a block.
#[derive(Clone, Copy)]
pub struct Ground<'a> {
    pub tables: &'a Tables,
    /// The modes of its projection.
    pub bed: &'a [Row],
    pub relief: &'a Relief,
    carried: &'a Row,
}

impl<'a> Ground<'a> {
    #[inline]
    fn of(bed: &'a Bed, block: usize, tables: &'a Tables) -> Self {
        Self {
            tables,
            bed: bed.modes(block),
            relief: &bed.relief[block],
            carried: &bed.carried[block],
        }
    }
}
