//! The water, the mesh and the mover of one rank, stepped together.
//!
//! Methods are collective unless they only read this rank's own elements, and an error comes
//! on every rank alike.

use std::collections::BTreeMap;
use std::time::Instant;

use bytemuck::{Pod, Zeroable};

use super::balance::Balance;
use super::books::Books;
use super::bottleneck::{self, Bottleneck};
use super::part::{Column, Part};
use super::progress::{Named, Progress, Totals};
use super::{View, start};
use crate::domain::{Share, Whole};
use crate::element::Polynomials;
use crate::mesh::geometry::{mapped, plus};
use crate::parallel::{Comm, ExactSum, Largest, Least};
use crate::physics::DRY_DEPTH;
use crate::problem::Problem;
use crate::{Error, Result};

pub struct Solver<'a> {
    pub(super) whole: Whole,
    pub(super) part: Part<'a>,
    pub(super) progress: Progress,
    pub(super) books: Books,
    pub(super) motion: MotionLog,
    pub(super) balance: Balance,
    pub(super) partitions: u64,
}

/// How this rank's nodes have moved in this job.
#[derive(Default)]
pub(super) struct MotionLog {
    pub displacement: f64,

    pub seconds: f64,
}

/// The solver's whole state, as this rank has it.
pub struct Saved {
    /// The [`Column`]s of each own element in turn.
    pub rows: Vec<f64>,
    /// The same on all ranks.
    pub progress: Named,
}

/// Totals and extremes of the whole run, with the same bits on any rank count.
pub struct Statistics {
    pub volume: f64,
    pub initial_volume: f64,
    /// What boundaries, rain and inflows have brought, net.
    pub inflow: f64,
    pub wet_area: f64,
    pub area: f64,
    pub min_depth: f64,
    pub min_element_height: f64,
    pub max_vertex_displacement: f64,
    pub moving_time: f64,
    pub element_updates: u64,
    pub repairs: Vec<(&'static str, u64)>,
}

impl<'a> Solver<'a> {
    /// `start` or `restore` comes next.
    pub fn new(comm: &'a Comm, problem: &'a Problem, share: Share) -> Result<Self> {
        let Share { whole, elements } = share;
        let part = Part::new(comm, problem, &whole, elements)?;
        Ok(Self {
            whole,
            part,
            progress: Progress::new(),
            books: Books::new(problem),
            motion: MotionLog::default(),
            balance: Balance::new(),
            partitions: 1,
        })
    }

    pub fn start(&mut self) -> Result<()> {
        self.motion.displacement = start::first_state(&mut self.part, &mut self.progress)?;
        self.progress.initial_volume = self.statistics().volume;
        Ok(())
    }

    pub fn restore(&mut self, saved: Saved) -> Result<()> {
        self.progress = Progress::from_named(&saved.progress).ok_or_else(|| {
            Error::input("the checkpoint's record of the time loop is damaged")
                .mend("run the case again with --force")
        })?;
        self.books.restore(&mut self.part.water, &saved.progress);
        self.part.set_rows(saved.rows, self.progress.time)?;
        start::check_lines(&self.part)
    }

    /// Follows [`Self::restore`] if the case has changed since, or an older release saved it.
    pub fn take_up_changes(&mut self) -> Result<()> {
        start::start_afresh(&mut self.part, &mut self.progress)
    }

    /// The few elements that set the time step, or will once they are wet.
    pub fn bottlenecks(&self) -> Vec<Bottleneck> {
        bottleneck::find(&self.part)
    }

    pub fn columns(&self) -> Vec<Column> {
        Column::all(self.part.problem)
    }

    pub fn saved_width(&self) -> usize {
        Column::row_width(self.part.problem)
    }

    /// Appends an own element's part of [`Saved::rows`].
    pub fn push_saved_row(&self, element: usize, rows: &mut Vec<f64>) {
        self.part.push_row(element, rows);
    }

    pub fn saved_progress(&self) -> Named {
        let mut named = Progress { totals: self.totals(), ..self.progress }.to_named();
        named.append(&mut self.books.to_named(&self.part.water));
        named
    }

    /// The volume that each source and sink has brought.
    pub fn budget(&self) -> BTreeMap<String, f64> {
        self.books.budget(&self.part.water)
    }

    /// The mean discharge in the last step through each structure, and then across each section.
    pub fn flows(&self) -> &[f64] {
        &self.part.water.flows
    }

    pub(super) fn totals(&self) -> Totals {
        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(C)]
        struct Extremes {
            depth: Least,
            displacement: Largest,
        }
        let (comm, tally, earlier) = (self.part.comm, &self.part.water.tally, self.progress.totals);
        let count = |count: u64| ExactSum::from_iter([count as f64]);
        let [inflow, resets, updates] =
            comm.sum([tally.inflow, count(tally.velocity_resets), count(tally.element_updates)]);
        let Extremes { depth, displacement } = comm.extremes(Extremes {
            depth: Least::of(tally.least_depth.least()),
            displacement: Largest(self.motion.displacement),
        });
        Totals {
            inflow: earlier.inflow.plus(inflow),
            velocity_resets: earlier.velocity_resets + resets.value() as u64,
            element_updates: earlier.element_updates + updates.value() as u64,
            least_depth: earlier.least_depth.min(depth.get()) + 0.0,
            largest_displacement: earlier.largest_displacement.max(displacement.0),
        }
    }

    pub fn statistics(&self) -> Statistics {
        let (mesh, mut sums) = (&self.part.mesh, [ExactSum::default(); 3]);
        for element in 0..self.ids().len() {
            let (area, depth) =
                (mesh.frame(element).area(mesh.dimension()), self.mean_depth(element));
            let terms = [area * depth, if depth > DRY_DEPTH { area } else { 0.0 }, area];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| sum.add(term));
        }
        let ([volume, wet_area, area], totals) =
            (self.part.comm.sum(sums).map(ExactSum::value), self.totals());
        Statistics {
            volume,
            initial_volume: self.progress.initial_volume,
            inflow: totals.inflow.value(),
            wet_area,
            area,
            min_depth: totals.least_depth,
            min_element_height: self.progress.least_height,
            max_vertex_displacement: totals.largest_displacement,
            moving_time: self.progress.moving_time,
            element_updates: totals.element_updates,
            repairs: vec![
                ("steps_retaken", self.progress.retaken_steps),
                ("velocities_reset", totals.velocity_resets),
            ],
        }
    }

    /// Books the time that `work` takes, its messages aside, to the mesh's motion.
    pub(super) fn timed_as_motion<T>(
        &mut self,
        work: impl FnOnce(&mut Part<'a>, &mut Progress) -> T,
    ) -> T {
        let (start, waited) = (Instant::now(), self.part.comm.seconds());
        let result = work(&mut self.part, &mut self.progress);
        self.motion.seconds += start.elapsed().as_secs_f64() - (self.part.comm.seconds() - waited);
        result
    }

    pub fn problem(&self) -> &'a Problem {
        self.part.problem
    }

    pub fn time(&self) -> f64 {
        self.progress.time
    }

    pub fn steps(&self) -> u64 {
        self.progress.steps
    }

    pub fn last_time_step(&self) -> f64 {
        self.progress.last_step
    }

    pub fn stable_time_step(&self) -> f64 {
        self.part.stable_step(&self.progress.limits).at_rest
    }

    /// Steps of single elements in a second, if each block took the longest that it allows. Collective.
    pub fn update_rate(&self) -> f64 {
        let (water, subdomain) = (&self.part.water, &self.part.mesh.subdomain);
        let wet = (0..subdomain.own_blocks()).filter(|&block| !water.paces.blocks[block].is_dry);
        let rates = wet.map(|block| subdomain.filled(block) as f64 / water.stable_step(block));
        self.part.comm.sum([rates.collect()])[0].value()
    }

    /// The time from now to the next meeting of all elements, if nothing cuts it short. Collective.
    pub fn time_to_meeting(&self, until: f64) -> Result<f64> {
        self.next_step(until - self.time())
    }

    pub fn simd(&self) -> &'static str {
        self.part.mesh.instructions.name()
    }

    /// Spent on the mover, on moving the mesh and on the bed's upkeep, messages aside.
    pub fn motion_seconds(&self) -> f64 {
        self.motion.seconds
    }

    /// What to add to [`Self::corners`] to get the user's coordinates.
    pub fn origin(&self) -> [f64; 2] {
        self.whole.origin
    }

    pub fn periods(&self) -> &[[f64; 2]] {
        &self.whole.periods
    }

    /// As [`Whole::size`].
    pub fn element_size(&self) -> f64 {
        self.whole.size
    }

    pub fn global_elements(&self) -> usize {
        self.whole.elements
    }

    /// The global numbers of the own elements. They change when [`Self::partitions`] does.
    pub fn ids(&self) -> &[u32] {
        &self.part.mesh.subdomain.ids
    }

    pub fn partitions(&self) -> u64 {
        self.partitions
    }

    pub fn corners(&self, element: usize) -> [[f64; 2]; 3] {
        self.view().corners(element)
    }

    pub fn given_corners(&self, element: usize) -> [[f64; 2]; 3] {
        self.view().given_corners(element)
    }

    /// The user's coordinates of a reference point of an own element.
    pub fn position(&self, element: usize, point: [f64; 2]) -> [f64; 2] {
        plus(self.origin(), mapped(self.corners(element), point))
    }

    #[inline]
    pub fn mean_depth(&self, element: usize) -> f64 {
        self.part.water.mean_depth(element)
    }

    pub fn polynomials(&self, element: usize) -> Polynomials {
        self.view().polynomials(element)
    }

    pub fn view(&self) -> View<'_> {
        self.part.water.view(&self.part.mesh, self.time(), 0.0)
    }
}
