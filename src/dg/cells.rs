//! All that the passes of a step share, and the last things that each does to a block.

use super::activity::Activity;
use super::bed::Bed;
use super::boundaries::Boundaries;
use super::engine::Engine;
use super::levels::Levels;
use super::positivity::{Findings, Positivity};
use super::runge_kutta::Stage;
use super::sources::{Moment, Sources};
use super::state::{BED, H, Scratch, State};
use super::tally::{Broken, Tally};
use crate::moving_mesh::MovingMesh;
use crate::physics::DRY_DEPTH;
use crate::problem::{Form, Problem};
use crate::simd::{BLOCK, Row};

pub struct Cells<'a> {
    pub problem: &'a Problem,
    pub engine: Engine,
    /// The buffers of the Runge-Kutta method. They agree on a block that is asleep.
    pub states: [State; 3],
    /// The block that is being finished.
    pub work: Box<Scratch>,
    pub bed: Bed<'a>,
    pub levels: Levels<'a>,
    pub activity: Activity,
    pub sources: Sources<'a>,
    pub boundaries: Boundaries<'a>,
    pub tally: Tally,
}

impl Cells<'_> {
    pub fn is_published(&self) -> bool {
        self.problem.scheme.form != Form::Default
    }

    pub fn load(&mut self, buffer: usize, block: usize) {
        let rows = self.states[buffer].block(block);
        self.work[..rows.len()].copy_from_slice(rows);
    }

    pub fn store(&mut self, buffer: usize, block: usize) {
        let rows = self.states[buffer].block_mut(block);
        rows.copy_from_slice(&self.work[..rows.len()]);
    }

    /// The lanes whose bed is their own rather than the projected one. In the paper's scheme
    /// that is all of them: it renews the bed by itself.
    pub fn carried(&self, block: usize) -> Row {
        if self.is_published() { Row([1.0; BLOCK]) } else { self.bed.carried[block] }
    }

    /// Marks the elements of a block that move.
    pub fn carry(&mut self, mesh: &MovingMesh, block: usize) {
        if let Some(velocity) = mesh.pose(block, 0.0).velocity {
            for (lane, carried) in self.bed.carried[block].0.iter_mut().enumerate() {
                if velocity.iter().any(|row| row.0[lane] != 0.0) {
                    *carried = 1.0;
                }
            }
            self.activity.stir(block);
        }
    }

    pub fn keep_positive(&mut self, mesh: &MovingMesh, block: usize, note_least_depth: bool) {
        let (modes, carried) = (self.engine.shape.modes(), self.carried(block));
        let own =
            Row(std::array::from_fn(|lane| self.work[H].0[lane] + self.work[BED * modes].0[lane]));
        let mut kernel = Positivity {
            patches: (!self.is_published())
                .then(|| self.levels.patches(&mesh.subdomain, block, own)),
            state: &mut self.work,
            bed: self.bed.modes(block),
            carried: &carried,
            gravity: self.problem.physics.gravity,
            least_depth: note_least_depth.then_some(&mut self.tally.least_depth),
            findings: Findings::default(),
        };
        self.engine.run(&mut kernel);
        let Findings { broken, reset } = kernel.findings;
        if broken != 0 {
            let lane = broken.trailing_zeros() as usize;
            self.tally.broken.get_or_insert(Broken {
                element: block * BLOCK + lane,
                mean_depth: self.work[H].0[lane],
            });
        }
        if reset != 0 {
            self.tally.velocity_resets +=
                u64::from((reset << (BLOCK - mesh.subdomain.filled(block))).count_ones());
        }
    }

    /// Ends a stage for the block in `work`: positivity, then friction.
    pub fn conclude(&mut self, at: Moment, stage: &Stage) {
        self.keep_positive(at.mesh, at.block, stage.is_last);
        let braked = self.sources.brake(at, &mut self.work, stage.rate_weight);
        self.tally.accept(braked);
        self.store(stage.output, at.block);
        self.note_change(stage.output, at.block);
    }

    pub fn note_change(&mut self, buffer: usize, block: usize) {
        let state = &self.states[buffer];
        let has_changed = self.levels.note(block, state);
        let is_wet =
            state.means(block, H).0.iter().fold(false, |any, &depth| any | (depth > DRY_DEPTH));
        if is_wet
            || has_changed
            || !self.bed.carried[block].is_zero()
            || self.sources.inflows.reaches(block)
        {
            self.activity.stir(block);
        }
    }
}
