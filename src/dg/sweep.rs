//! One visit to every element and face, with the halo in flight during the interior.

use super::activity::Activity;
use super::schedule::{BoundaryFace, Pack, Schedule, Task};
use crate::parallel::{Comm, Halo, Subdomain};
use crate::simd::{BLOCK, Row};

/// Tasks between chances for MPI to move the halo on.
const POLL_EVERY: usize = 256;

/// What a sweep does. By default, the two sides of a face swap their records, and a side on
/// the boundary gets its own back.
pub trait Pass {
    /// How many numbers of a record it uses.
    fn rows(&self) -> usize;

    fn activity(&self) -> &Activity;

    /// Writes a block's records, side after side.
    fn emit(&mut self, block: usize, records: &mut [Row]);

    /// Writes the record beyond a boundary face.
    fn outside(&mut self, face: &BoundaryFace, records: &mut [f64]) {
        for row in 0..self.rows() {
            records[face.outer + row * BLOCK] = records[face.inner + row * BLOCK];
        }
    }

    /// Replaces both records of each face by what their elements need.
    fn meet(&mut self, pack: &Pack, records: &mut [f64]) {
        for (&left, &right) in pack.left.iter().zip(&pack.right) {
            for row in 0..self.rows() {
                records.swap(left as usize + row * BLOCK, right as usize + row * BLOCK);
            }
        }
    }

    /// Sees a boundary face after it has met.
    fn crossed(&mut self, _face: &BoundaryFace, _records: &mut [f64]) {}

    /// Called before any block on the rim is finished.
    fn receive(&mut self) {}

    fn finish(&mut self, block: usize, records: &[Row]);
}

pub struct Sweep<'a> {
    pub schedule: Schedule,
    records: Vec<Row>,
    halo: Halo<'a>,
    /// Rows of all the records of a block.
    block_rows: usize,
    last_element: usize,
}

impl<'a> Sweep<'a> {
    pub fn new(comm: &'a Comm, subdomain: &Subdomain, record_rows: usize) -> Self {
        let schedule = Schedule::new(subdomain, record_rows);
        Self {
            records: vec![Row::ZERO; schedule.total_rows],
            halo: Halo::new(comm, &schedule.routes),
            block_rows: (subdomain.dimension + 1) * record_rows,
            last_element: subdomain.own_elements().saturating_sub(1),
            schedule,
        }
    }

    pub fn run(&mut self, pass: &mut impl Pass) {
        self.run_phase(0, pass);
        let records = Row::flat(&self.records);
        self.halo.start(pass.rows(), |record, numbers| {
            numbers
                .iter_mut()
                .zip(records[record..].iter().step_by(BLOCK))
                .for_each(|(to, from)| *to = *from);
        });
        self.run_phase(1, pass);
        let records = Row::flat_mut(&mut self.records);
        self.halo.finish(|record, numbers| {
            records[record..]
                .iter_mut()
                .step_by(BLOCK)
                .zip(numbers)
                .for_each(|(to, from)| *to = *from);
        });
        pass.receive();
        self.run_phase(2, pass);
    }

    fn run_phase(&mut self, phase: usize, pass: &mut impl Pass) {
        let Self { schedule, records, halo, .. } = self;
        let rows_of = |block: usize| {
            let first = schedule.first_row[block] as usize;
            first..first + self.block_rows
        };
        let faces_of = |block: usize| {
            schedule
                .faces_of_block
                .of(block)
                .iter()
                .map(|&face| &schedule.boundary_faces[face as usize])
        };
        for tasks in schedule.tasks[phase].chunks(POLL_EVERY) {
            for &task in tasks {
                match task {
                    Task::Emit(block) if pass.activity().is_seen(block) => {
                        pass.emit(block as usize, &mut records[rows_of(block as usize)]);
                        faces_of(block as usize)
                            .for_each(|face| pass.outside(face, Row::flat_mut(records)));
                    }
                    // A sleeping block's records may be stale; only its own lanes suffer.
                    Task::Meet(pack) => {
                        let blocks = schedule.blocks_of_pack.of(pack as usize);
                        if blocks.iter().any(|&block| pass.activity().is_awake(block)) {
                            pass.meet(&schedule.packs[pack as usize], Row::flat_mut(records));
                        }
                    }
                    Task::Finish(block) if pass.activity().is_awake(block) => {
                        let block = block as usize;
                        faces_of(block).for_each(|face| pass.crossed(face, Row::flat_mut(records)));
                        let records = &mut records[rows_of(block)];
                        if block == self.last_element / BLOCK {
                            pad(records, self.last_element % BLOCK);
                        }
                        pass.finish(block, records);
                    }
                    Task::Emit(_) | Task::Finish(_) => {}
                }
            }
            halo.poll();
        }
    }
}

/// Padding lanes stay copies of the last element, so that no kernel needs to mask them.
fn pad(rows: &mut [Row], last: usize) {
    for Row(row) in rows {
        let value = row[last];
        row[last..].fill(value);
    }
}
