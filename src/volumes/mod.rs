//! Degree 0: every element is the thin element of `subgrid`, made second-order accurate.
//!
//! As a step begins, `predict` takes slopes from the neighbours, and gives each side its wet section.
//! As it ends, `fluxes` finds what has crossed the sides, and `update` the new level. The element's
//! tables, its level and its sections are `subgrid`'s, and the flux and the boundaries are those of
//! every degree. With no polynomials to carry, elements read each other's `records` in place.

mod fluxes;
mod geometry;
mod ledger;
mod open_sides;
mod predict;
mod records;
mod sides;
mod slopes;
mod surroundings;
mod update;
mod weirs;

use bytemuck::Zeroable;

use crate::dg::Solution;
use crate::dg::state::{H, State};
use crate::domain::MovingMesh;
use crate::element::{ElementKernel, Engine};
use crate::forcing::{Drivers, Held, Lines, MeteredSide};
use crate::limiters::Findings;
use crate::parallel::{Comm, Halo};
use crate::problem::{Limiter, Problem};
use crate::simd::{BLOCK, Lanes, Row, Short};
use crate::subgrid::{Heights, Subgrid};
use crate::sweep::{Connections, Timetable, pad};
use fluxes::{Fluxes, Losses};
use geometry::Geometry;
use ledger::{Ledger, side_number};
use predict::{Plan, Predict};
pub use records::WIDTH;
use records::{OWN, Records, element};
use update::{Adopt, Update, Water};

/// By this part of the depth, or of the waves' speed, the `auto` limiter lets a slope overshoot. It
/// keeps smooth crests round.
const SLACK: f64 = 1e-3;

pub struct Volumes<'a> {
    engine: Engine,
    gravity: f64,
    slack: f64,
    cfl: f64,
    records: Records,
    geometry: Vec<Geometry>,
    /// For each own side with a weir, where the records of the side and the element beyond it start.
    across_weirs: Vec<[usize; 2]>,
    plans: Vec<Plan>,
    /// For each block, whether its sides' records are of its water as it is.
    is_predicted: Vec<bool>,
    ledger: Ledger,
    /// Of the block whose step is ending.
    losses: Losses,
    owed: [Row; 3],
    halo: Halo<'a>,
}

/// The water of all own blocks.
pub struct Holdings<'a, 'b> {
    pub solution: &'b mut Solution<'a>,
    pub subgrid: &'b mut Subgrid<'a>,
    /// For each element, the time in which waves cross it.
    pub crossings: &'b mut [Row],
}

impl Holdings<'_, '_> {
    #[inline]
    fn water<'c>(
        &'c mut self,
        block: usize,
        records: &'c mut Records,
        geometry: &'c [Geometry],
        gravity: f64,
    ) -> Water<'c> {
        let Solution { state, bed, .. } = &mut *self.solution;
        let (ground, pools) = self.subgrid.parts(bed, block);
        let (records, geometry) = (records.block_mut(block), &geometry[block]);
        Water {
            state: state.block_mut(block),
            pools,
            records,
            ground,
            geometry,
            gravity,
            crossing: &mut self.crossings[block],
        }
    }
}

impl<'a> Volumes<'a> {
    /// The `connections` are for records of [`WIDTH`].
    pub fn new(
        comm: &'a Comm,
        problem: &Problem,
        engine: Engine,
        mesh: &MovingMesh,
        connections: &Connections,
        lines: &Lines,
    ) -> Self {
        let (records, blocks) = (Records::new(connections), mesh.subdomain.own_blocks());
        let (geometry, across_weirs) = geometry::find(problem, mesh, connections, &records, lines);
        Self {
            engine,
            gravity: problem.physics.gravity,
            slack: match problem.scheme.limiter {
                Limiter::Auto => SLACK,
                Limiter::None => 1e30,
                Limiter::Strict | Limiter::Tvb(_) => 1e-12,
            },
            cfl: problem.scheme.cfl,
            geometry,
            across_weirs,
            records,
            plans: vec![Plan::zeroed(); blocks],
            is_predicted: vec![false; blocks],
            ledger: Ledger::new(connections),
            losses: Zeroable::zeroed(),
            owed: Zeroable::zeroed(),
            halo: Halo::new(comm, &connections.face_routes),
        }
    }

    /// Takes up a mesh that has been moved, before any water is shown.
    pub fn reshape(
        &mut self,
        problem: &Problem,
        mesh: &MovingMesh,
        connections: &Connections,
        lines: &Lines,
    ) {
        (self.geometry, self.across_weirs) =
            geometry::find(problem, mesh, connections, &self.records, lines);
    }

    /// Makes finite volumes of a block's linear polynomials.
    pub fn adopt(&mut self, holdings: &mut Holdings, block: usize) {
        Adopt(holdings.water(block, &mut self.records, &self.geometry, self.gravity))
            .dispatch_linear(self.engine);
    }

    /// Starts anew from a block's state.
    pub fn show(&mut self, holdings: &mut Holdings, block: usize) {
        let ((ground, _), geometry) =
            (holdings.subgrid.parts(&holdings.solution.bed, block), &mut self.geometry[block]);
        for lanes in (0..BLOCK).map(|first| Lanes { zero: 0.0, first }) {
            let heights = Heights::of(
                lanes,
                ground.tables,
                [&ground.bed[0], &ground.relief.summit].map(|row| lanes.load(row)),
            );
            lanes.put(&mut geometry.heights[0], heights.floor);
            lanes.put(&mut geometry.heights[1], heights.summit);
            geometry
                .bed
                .iter_mut()
                .zip(&ground.bed[1..])
                .for_each(|(mode, row)| lanes.put(mode, lanes.load(row)));
        }
        *self.records.block_mut(block) = Zeroable::zeroed();
        self.ledger.take(block, &mut self.owed);
        self.is_predicted[block] = false;
        holdings
            .water(block, &mut self.records, &self.geometry, self.gravity)
            .dispatch_linear(self.engine);
    }

    /// Notes that a block's next step begins `now`, from the last meeting.
    #[inline]
    pub fn mark_start(&mut self, block: usize, now: f64) {
        self.records.block_mut(block)[OWN][element::START] = Short([now as f32; BLOCK]);
    }

    /// Whether a block that is dry has the prediction that it would get.
    #[inline]
    pub fn is_predicted(&self, block: usize) -> bool {
        self.is_predicted[block]
    }

    /// For the step of `duration` from `now`.
    #[inline]
    pub fn predict(
        &mut self,
        holdings: &mut Holdings,
        block: usize,
        drivers: Option<&Drivers>,
        [now, duration]: [f64; 2],
    ) {
        let (ground, pools) = holdings.subgrid.parts(&holdings.solution.bed, block);
        Predict {
            records: &mut self.records,
            geometry: &self.geometry[block],
            state: holdings.solution.state.block(block),
            gravity: self.gravity,
            slack: self.slack,
            cfl: self.cfl,
            plan: &mut self.plans[block],
            block,
            tables: ground.tables,
            pools,
            drivers,
            now,
            duration,
        }
        .dispatch_linear(self.engine);
        self.is_predicted[block] = true;
    }

    #[inline]
    pub fn is_owed(&self, block: usize) -> bool {
        self.ledger.is_owed(block)
    }

    /// Finds what a block has lost to its neighbours in the step that ends `now`, and books their
    /// part with those whose steps go on. Tells the `meter` what has left by each metered
    /// side. Returns whether any water has crossed.
    #[inline]
    pub fn pass_sides(
        &mut self,
        (connections, timetable): (&Connections, &Timetable),
        lines: &Lines,
        meter: &mut dyn FnMut(&MeteredSide, f64),
        block: usize,
        now: f64,
    ) -> bool {
        let Self { records, losses, .. } = self;
        Fluxes {
            records,
            block,
            geometry: &self.geometry[block],
            gravity: self.gravity,
            now,
            losses,
        }
        .dispatch_linear(self.engine);
        for index in lines.weirs_of(block) {
            self.pass_weir(&lines.weirs[index], self.across_weirs[index], now);
        }
        let Self { losses, ledger, .. } = self;
        for metered in lines.metered(block) {
            let (side, lane) = (metered.side.corner(), metered.side.lane());
            meter(
                metered,
                f64::from(losses.volumes[side].0[lane]) + ledger.volume(block, side * BLOCK + lane),
            );
        }
        for group in connections
            .groups(block)
            .1
            .iter()
            .filter(|group| !timetable.is_due(group.other as usize))
        {
            for face in connections.faces(group) {
                let own = side_number(face.own.into());
                let ([x, y], lane) = (&losses.beyond[own / BLOCK], own % BLOCK);
                let beyond = [-losses.volumes[own / BLOCK].0[lane], x.0[lane], y.0[lane]];
                ledger.book(group.other as usize, side_number(face.other), beyond.map(f64::from));
            }
        }
        let has_crossed = ledger.is_owed(block) || losses.volumes != [Short::default(); 3];
        ledger.take(block, &mut self.owed);
        has_crossed
    }

    /// What the sides have left of a block's water, in the step that is ending.
    #[inline]
    pub fn held(&self, state: &State, [block, filled]: [usize; 2]) -> Held {
        let per_area = self.geometry[block].inverse_area.0;
        let depth = |lane: usize| {
            let lost = self.losses.volumes.iter().map(|side| f64::from(side.0[lane])).sum::<f64>()
                + self.owed[0].0[lane.min(filled - 1)];
            // The margin is for round-off in an element that they have all but emptied.
            state.means(block, H).0[lane] * (1.0 - 1e-12) - lost * per_area[lane]
        };
        Held {
            depths: Row(std::array::from_fn(depth)),
            areas: Row(per_area.map(f64::recip)),
            wet_shares: *state.thin(block),
        }
    }

    /// Ends a block's step, in which its first `filled` elements have `gained` these volumes from
    /// above.
    #[inline]
    pub fn update(
        &mut self,
        holdings: &mut Holdings,
        [block, filled]: [usize; 2],
        gained: &Row,
        duration: f64,
    ) -> Findings {
        if filled < BLOCK {
            pad(&mut self.owed, filled - 1);
        }
        let water = holdings.water(block, &mut self.records, &self.geometry, self.gravity);
        let mut update = Update {
            water,
            plan: &self.plans[block],
            losses: &self.losses,
            owed: &self.owed,
            gained,
            duration,
            findings: Findings::default(),
        };
        update.dispatch_linear(self.engine);
        self.is_predicted[block] = false;
        update.findings
    }

    #[inline]
    pub fn inverse_areas(&self, block: usize) -> &Row {
        &self.geometry[block].inverse_area
    }

    /// Swaps the records of the faces with other ranks at which either block `counts`, and hands
    /// over what was booked for the far one. Talks to the neighbouring ranks.
    pub fn exchange(&mut self, connections: &Connections, counts: impl Fn(usize) -> bool) {
        let Self { records, halo, ledger, .. } = self;
        let starts = |records: &Records, face: usize| {
            let face = &connections.remote_faces[face];
            (
                records.own(face.side.block(), face.side.corner(), face.side.lane()),
                records.lone(face.other),
            )
        };
        let is_chosen = |face: usize| {
            let face = &connections.remote_faces[face];
            counts(face.side.block()) || counts(face.other_block as usize)
        };
        halo.start_some(2 * WIDTH + 3, is_chosen, |face, numbers| {
            let ((own, _), (shown, owed)) =
                (starts(records, face), numbers.split_at_mut(2 * WIDTH));
            for (entry, number) in shown.iter_mut().enumerate() {
                *number = f64::from(*records.entry(own[entry % 2], entry / 2));
            }
            owed.copy_from_slice(
                &ledger.take_remote(side_number(connections.remote_faces[face].other.0)),
            );
        });
        halo.finish(|face, numbers| {
            let ((_, far), (shown, owed)) = (starts(records, face), numbers.split_at(2 * WIDTH));
            for (entry, &number) in shown.iter().enumerate() {
                *records.entry(far[entry % 2], entry / 2) = number as f32;
            }
            let side = connections.remote_faces[face].side;
            ledger.book(
                side.block(),
                side.corner() * BLOCK + side.lane(),
                [owed[0], owed[1], owed[2]],
            );
        });
    }
}
