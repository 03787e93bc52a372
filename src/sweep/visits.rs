//! The order of a sweep's visits, and where its records lie.

use std::collections::VecDeque;

use super::connections::{Connections, Group};
use super::{BoundaryFace, FacePack, Pass, Record, Records, Timetable};
use crate::domain::Subdomain;
use crate::parallel::{Comm, Halo};
use crate::simd::{BLOCK, Row};

/// In [`Visit::first`], for a block that has no records now.
const NOWHERE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Visit {
    /// Where its records start.
    first: u32,
    /// How many neighbours it still waits for.
    waiting: u16,
    /// It has had fluxes since its step began.
    is_touched: bool,
}

pub struct Sweep<'a> {
    halo: Halo<'a>,
    /// A bit for each block that this sweep has yet to visit.
    wanted: Vec<u64>,
    visits: Vec<Visit>,
    records: Vec<Row>,
    block_rows: usize,
    free: Vec<u32>,
    /// Left and right records of the faces that are ready, and how many went before them.
    ready: Vec<[Record; 2]>,
    done: usize,
    /// Blocks whose faces are all ready, each with the count of faces that covers them.
    complete: VecDeque<(usize, u32)>,
    last_element: usize,
}

/// What a sweep goes by.
#[derive(Clone, Copy)]
struct Plan<'p> {
    connections: &'p Connections,
    timetable: &'p Timetable<'p>,
}

impl<'p> Plan<'p> {
    #[inline]
    fn due_groups(self, block: usize) -> impl Iterator<Item = &'p Group> {
        let groups = self.connections.groups(block).1.iter();
        groups.filter(move |group| {
            self.timetable.faces_due_since(block, group.other as usize).is_some()
        })
    }
}

impl<'a> Sweep<'a> {
    pub fn new(
        comm: &'a Comm,
        subdomain: &Subdomain,
        connections: &Connections,
        record_rows: usize,
    ) -> Self {
        let blocks = subdomain.own_blocks();
        Self {
            halo: Halo::new(comm, &connections.face_routes),
            wanted: vec![0; blocks.div_ceil(64)],
            visits: vec![Visit { first: NOWHERE, waiting: 0, is_touched: false }; blocks],
            records: vec![Row::ZERO; connections.lone_rows],
            block_rows: (subdomain.dimension + 1) * record_rows,
            free: Vec::new(),
            ready: Vec::new(),
            done: 0,
            complete: VecDeque::new(),
            last_element: subdomain.own_elements().saturating_sub(1),
        }
    }

    /// Forgets the steps that were under way.
    pub fn abandon(&mut self) {
        self.visits.iter_mut().for_each(|visit| visit.is_touched = false);
    }

    /// Talks to the neighbouring ranks.
    pub fn run(&mut self, connections: &Connections, timetable: &Timetable, pass: &mut dyn Pass) {
        let (plan, own) = (Plan { connections, timetable }, self.visits.len());
        self.find_wanted(plan);
        let remote_groups = |block: u32| {
            plan.due_groups(block as usize).filter(move |group| group.other as usize >= own)
        };
        for &block in &connections.outer_blocks {
            if remote_groups(block).next().is_some() {
                self.wanted[block as usize / 64] &= !(1 << (block % 64));
                self.visit(plan, block as usize, pass);
            }
        }

        let is_due = |face: usize| {
            let face = &connections.remote_faces[face];
            timetable.faces_due_since(face.side.block(), face.other_block as usize).is_some()
        };
        let (records, visits) = (Row::flat(&self.records), &self.visits);
        self.halo.start_some(pass.width(), is_due, |face, numbers| {
            let side = connections.remote_faces[face].side;
            let record =
                &records[(visits[side.block()].first + connections.offset(side)) as usize..];
            numbers.iter_mut().zip(record.iter().step_by(BLOCK)).for_each(|(to, from)| *to = *from);
        });
        for word in 0..self.wanted.len() {
            let mut bits = std::mem::take(&mut self.wanted[word]);
            if bits != 0 {
                self.halo.poll();
            }
            while bits != 0 {
                self.visit(plan, word * 64 + bits.trailing_zeros() as usize, pass);
                bits &= bits - 1;
            }
        }
        let records = Row::flat_mut(&mut self.records);
        self.halo.finish(|face, numbers| {
            let record = &mut records[connections.remote_faces[face].other.0 as usize..];
            record.iter_mut().step_by(BLOCK).zip(numbers).for_each(|(to, from)| *to = *from);
        });

        for &block in &connections.outer_blocks {
            for group in remote_groups(block) {
                self.add_faces(plan, block as usize, group, 0);
                self.release(block as usize);
            }
        }
        self.ready.resize(self.ready.len().next_multiple_of(BLOCK), connections.filler);
        self.work_off(plan, pass);
    }

    /// The blocks that are due and have anything to do, and their neighbours.
    fn find_wanted(&mut self, plan: Plan) {
        let own = self.visits.len();
        for block in plan.timetable.due().iter().map(|&block| block as usize) {
            let mut has_work =
                self.visits[block].is_touched || !plan.timetable.span(block).wish.is_idle;
            for other in plan.due_groups(block).map(|group| group.other as usize) {
                has_work = true;
                if other < own {
                    self.wanted[other / 64] |= 1 << (other % 64);
                }
            }
            self.wanted[block / 64] |= u64::from(has_work) << (block % 64);
        }
    }

    fn visit(&mut self, plan: Plan, block: usize, pass: &mut dyn Pass) {
        let first = self.free.pop().unwrap_or_else(|| {
            self.records.resize(self.records.len() + self.block_rows, Row::ZERO);
            ((self.records.len() - self.block_rows) * BLOCK) as u32
        });
        let is_due = plan.timetable.is_due(block);
        self.visits[block] = Visit { first, waiting: 1, is_touched: !is_due };
        pass.prolong_to_faces(
            block,
            &mut self.records[first as usize / BLOCK..][..self.block_rows],
        );
        if is_due {
            self.add_faces(plan, block, plan.connections.groups(block).0, first);
            for face in boundary_of(plan, block, first) {
                pass.boundary_state(&face, Records::new(&mut self.records));
                self.ready.push([face.inner, face.outer]);
            }
        }
        for group in plan.due_groups(block) {
            match self.visits.get(group.other as usize) {
                Some(&Visit { first, .. }) if first != NOWHERE => {
                    self.add_faces(plan, block, group, first);
                    self.release(group.other as usize);
                }
                _ => self.visits[block].waiting += 1,
            }
        }
        self.release(block);
        self.work_off(plan, pass);
    }

    #[inline]
    fn add_faces(&mut self, plan: Plan, block: usize, group: &Group, other_first: u32) {
        let first = self.visits[block].first;
        self.ready.extend(plan.connections.faces(group).iter().map(|face| {
            let (own, other) =
                (Record(first + u32::from(face.own)), Record(other_first + face.other));
            std::hint::select_unpredictable(face.is_left, [own, other], [other, own])
        }));
    }

    #[inline]
    fn release(&mut self, block: usize) {
        self.visits[block].waiting -= 1;
        if self.visits[block].waiting == 0 {
            self.complete.push_back((self.done + self.ready.len(), block as u32));
        }
    }

    /// Does all full packs of faces, then the blocks that they complete.
    fn work_off(&mut self, plan: Plan, pass: &mut dyn Pass) {
        let (packs, rest) = self.ready.as_chunks::<BLOCK>();
        for pack in packs {
            let faces =
                FacePack { left: pack.map(|face| face[0]), right: pack.map(|face| face[1]) };
            pass.face_terms(&faces, Records::new(&mut self.records));
        }
        let count = self.ready.len() - rest.len();
        self.ready.drain(..count);
        self.done += count;
        while let Some(&(_, block)) = self.complete.front().filter(|(faces, _)| *faces <= self.done)
        {
            self.complete.pop_front();
            let block = block as usize;
            let first = std::mem::replace(&mut self.visits[block].first, NOWHERE);
            if plan.timetable.is_due(block) {
                for face in boundary_of(plan, block, first) {
                    pass.boundary_terms(&face, Records::new(&mut self.records));
                }
            }
            let records = &mut self.records[first as usize / BLOCK..][..self.block_rows];
            if block == self.last_element / BLOCK {
                pad(records, self.last_element % BLOCK);
            }
            pass.update_elements(block, records);
            self.free.push(first);
        }
    }
}

/// The boundary faces of a block whose records start at `first`.
#[inline]
fn boundary_of(plan: Plan, block: usize, first: u32) -> impl Iterator<Item = BoundaryFace> {
    let faces = plan.connections.boundary_of(block);
    faces.map(move |face| BoundaryFace { inner: Record(first + face.inner.0), ..*face })
}

/// Padding lanes stay copies of the last element, so that no kernel needs to mask them.
pub fn pad(rows: &mut [Row], last: usize) {
    for Row(row) in rows {
        let value = row[last];
        row[last..].fill(value);
    }
}
