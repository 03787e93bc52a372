//! Degree 0: every element is the thin element of `subgrid`, made second-order accurate.
//!
//! As a step begins, `predict` takes slopes from the neighbours, and gives each side its wet section.
//! As it ends, `fluxes` finds what has crossed the sides, and `update` the new level. The element's
//! tables, its level and its sections are `subgrid`'s, and the flux and the boundaries are those of
//! every degree. With no polynomials to carry, elements read each other's `records` in place.

mod fluxes;
mod geometry;
mod open_sides;
mod predict;
mod records;
mod slopes;
mod surroundings;
mod update;

use bytemuck::Zeroable;

use crate::dg::Solution;
use crate::domain::Subdomain;
use crate::element::{ElementKernel, Engine};
use crate::forcing::Drivers;
use crate::parallel::{Comm, Halo};
use crate::problem::{Limiter, Problem};
use crate::simd::{BLOCK, Row};
use crate::subgrid::Subgrid;
use crate::sweep::{Connections, Timetable, pad};
use fluxes::Fluxes;
use geometry::Geometry;
use predict::{Plan, Predict};
pub use records::WIDTH;
use records::{OWN, Records, element, side};
use update::{Adopt, Update, Water};

/// By this part of the depth, or of the waves' speed, the `auto` limiter lets a slope overshoot. It
/// keeps smooth crests round.
const SLACK: f64 = 1e-3;

pub struct Volumes<'a> {
    engine: Engine,
    gravity: f64,
    slack: f64,
    records: Records,
    geometry: Vec<Geometry>,
    plans: Vec<Plan>,
    blocks: Vec<Marks>,
    /// Of the block whose step is ending.
    lost: [Row; 3],
    lost_beyond: [[Row; 3]; 3],
    halo: Halo<'a>,
}

#[derive(Clone, Copy, Default)]
struct Marks {
    /// Its neighbours have booked fluxes for it.
    is_owed: bool,
    /// Its sides' records are of its water as it is.
    is_predicted: bool,
}

/// The water of all own blocks.
pub struct Holdings<'a, 'b> {
    pub solution: &'b mut Solution<'a>,
    pub subgrid: &'b mut Subgrid<'a>,
}

impl Holdings<'_, '_> {
    #[inline]
    fn water<'c>(&'c mut self, block: usize, records: &'c mut Records, geometry: &'c [Geometry], gravity: f64) -> Water<'c> {
        let Solution { state, bed, .. } = &mut *self.solution;
        let (ground, pools) = self.subgrid.parts(bed, block);
        let (records, geometry) = (records.block_mut(block), &geometry[block]);
        Water { state: state.block_mut(block), pools, records, ground, geometry, gravity, crossing: Row::ZERO }
    }
}

impl<'a> Volumes<'a> {
    /// The `connections` are for records of [`WIDTH`].
    pub fn new(comm: &'a Comm, problem: &Problem, engine: Engine, subdomain: &Subdomain, connections: &Connections) -> Self {
        let (records, blocks) = (Records::new(connections), subdomain.own_blocks());
        Self {
            engine,
            gravity: problem.physics.gravity,
            slack: match problem.scheme.limiter {
                Limiter::Auto => SLACK,
                Limiter::None => 1e30,
                Limiter::Strict | Limiter::Tvb(_) => 1e-12,
            },
            geometry: geometry::find(problem, subdomain, connections, &records),
            records,
            plans: vec![Plan::zeroed(); blocks],
            blocks: vec![Marks::default(); blocks],
            lost: Zeroable::zeroed(),
            lost_beyond: Zeroable::zeroed(),
            halo: Halo::new(comm, &connections.face_routes),
        }
    }

    /// Makes finite volumes of a block's linear polynomials.
    pub fn adopt(&mut self, holdings: &mut Holdings, block: usize) {
        Adopt(holdings.water(block, &mut self.records, &self.geometry, self.gravity)).dispatch_linear(self.engine);
    }

    /// Starts anew from a block's state, and returns the times in which waves cross its elements.
    pub fn show(&mut self, holdings: &mut Holdings, block: usize) -> Row {
        *self.records.block_mut(block) = Zeroable::zeroed();
        self.blocks[block] = Marks::default();
        let mut water = holdings.water(block, &mut self.records, &self.geometry, self.gravity);
        water.dispatch_linear(self.engine);
        water.crossing
    }

    /// Notes that a block's next step begins `now`, from the last meeting.
    #[inline]
    pub fn mark_start(&mut self, block: usize, now: f64) {
        self.records.block_mut(block)[OWN][element::START] = Row([now; BLOCK]);
    }

    /// Whether a block that is dry has the prediction that it would get.
    #[inline]
    pub fn is_predicted(&self, block: usize) -> bool {
        self.blocks[block].is_predicted
    }

    /// For the step of `duration` from `now`.
    #[inline]
    pub fn predict(&mut self, holdings: &mut Holdings, block: usize, drivers: Option<Drivers>, [now, duration]: [f64; 2]) {
        let (ground, pools) = holdings.subgrid.parts(&holdings.solution.bed, block);
        Predict {
            records: &mut self.records,
            geometry: &self.geometry[block],
            state: holdings.solution.state.block(block),
            gravity: self.gravity,
            slack: self.slack,
            plan: &mut self.plans[block],
            block,
            ground,
            pools,
            drivers,
            now,
            duration,
        }
        .dispatch_linear(self.engine);
        self.blocks[block].is_predicted = true;
    }

    #[inline]
    pub fn is_owed(&self, block: usize) -> bool {
        self.blocks[block].is_owed
    }

    /// Finds what a block has lost to its neighbours in the step that ends `now`, and books their
    /// part with those whose steps go on. Returns whether any water has crossed.
    #[inline]
    pub fn pass_sides(&mut self, connections: &Connections, timetable: &Timetable, block: usize, now: f64) -> bool {
        let Self { records, lost, lost_beyond, blocks, .. } = self;
        Fluxes { records, block, geometry: &self.geometry[block], gravity: self.gravity, now, lost, lost_beyond }
            .dispatch_linear(self.engine);
        for group in connections.groups(block).1 {
            let other = group.other as usize;
            if timetable.is_due(other) {
                continue;
            }
            let (first, mut is_owed) = (if other < blocks.len() { records.first(other) } else { 0 }, false);
            for face in connections.faces(group) {
                let (index, lane) = (usize::from(face.own) / (WIDTH * BLOCK), usize::from(face.own) % BLOCK);
                for (field, lost) in lost_beyond[index].iter().enumerate() {
                    *records.entry(first + face.other as usize, side::OWED + field) += lost.0[lane];
                    is_owed |= lost.0[lane] != 0.0;
                }
            }
            blocks.get_mut(other).into_iter().for_each(|marks| marks.is_owed |= is_owed);
        }
        if std::mem::take(&mut blocks[block].is_owed) {
            for record in &mut records.block_mut(block)[..OWN] {
                for (lost, owed) in lost.iter_mut().zip(&mut record[side::OWED..]) {
                    let owed = std::mem::take(owed);
                    lost.0 = std::array::from_fn(|lane| lost.0[lane] + owed.0[lane]);
                }
            }
        }
        !lost[0].is_zero()
    }

    /// Ends a block's step, in which its first `filled` elements have `gained` these volumes from
    /// above. Returns their crossing times, and a bit for each that is broken.
    #[inline]
    pub fn update(&mut self, holdings: &mut Holdings, [block, filled]: [usize; 2], gained: &mut Row, duration: f64) -> (Row, u8) {
        if filled < BLOCK {
            pad(&mut self.lost, filled - 1);
        }
        let water = holdings.water(block, &mut self.records, &self.geometry, self.gravity);
        let mut update = Update { water, plan: &self.plans[block], lost: &self.lost, gained, duration, broken: 0 };
        update.dispatch_linear(self.engine);
        self.blocks[block].is_predicted = false;
        (update.water.crossing, update.broken)
    }

    #[inline]
    pub fn areas(&self, block: usize) -> &Row {
        &self.geometry[block].area
    }

    /// Swaps the records of the faces with other ranks at which either block `counts`, and hands
    /// over what was booked for the far one. Talks to the neighbouring ranks.
    pub fn exchange(&mut self, connections: &Connections, counts: impl Fn(usize) -> bool) {
        let Self { records, halo, blocks, .. } = self;
        let starts = |records: &Records, face: usize| {
            let face = &connections.remote_faces[face];
            (records.own(face.side.block(), face.side.corner(), face.side.lane()), records.lone(face.other))
        };
        let is_chosen = |face: usize| {
            let face = &connections.remote_faces[face];
            counts(face.side.block()) || counts(face.other_block as usize)
        };
        halo.start_some(2 * WIDTH, is_chosen, |face, numbers| {
            let (own, far) = starts(records, face);
            for entry in 0..WIDTH {
                numbers[WIDTH + entry] = *records.entry(own[1], entry);
                numbers[entry] = match entry < side::OWED {
                    true => *records.entry(own[0], entry),
                    false => std::mem::take(records.entry(far[0], entry)),
                };
            }
        });
        halo.finish(|face, numbers| {
            let (own, far) = starts(records, face);
            for entry in 0..WIDTH {
                *records.entry(far[1], entry) = numbers[WIDTH + entry];
                if entry < side::OWED {
                    *records.entry(far[0], entry) = numbers[entry];
                } else if numbers[entry] != 0.0 {
                    *records.entry(own[0], entry) += numbers[entry];
                    blocks[connections.remote_faces[face].side.block()].is_owed = true;
                }
            }
        });
    }
}
