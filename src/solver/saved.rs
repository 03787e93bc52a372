//! The solver's whole state as numbers for each element, which any partition can take up: for
//! checkpoints, and to even out the ranks' loads.

use bytemuck::{Pod, Zeroable};

use super::statistics::Totals;
use super::{Part, Progress, Solver};
use crate::parallel::{ExactSum, Piece, Slot, partition};
use crate::problem::Motion;
use crate::simd::{BLOCK, Row};
use crate::{Error, Result};

/// The displacement and the velocity of three corners.
const MESH_NUMBERS: usize = 12;
/// What a sleeping element costs, against one that is awake.
const ASLEEP: f64 = 0.04;
/// The busiest rank may have this many times the mean load.
const IMBALANCE: f64 = 1.12;
/// With fewer elements for each rank, messages cost more than uneven loads.
const FEWEST_TO_BALANCE: usize = 256;

pub struct Saved {
    /// [`Solver::saved_width`] numbers for each own element.
    pub rows: Vec<f64>,
    /// The same on all ranks. Only their bits mean anything.
    pub scalars: Vec<f64>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Scalars(Progress, Totals);

impl Solver<'_> {
    pub fn saved_width(&self) -> usize {
        self.part.water.row_count() + MESH_NUMBERS
    }

    /// Appends an own element's part of [`Saved::rows`].
    pub fn push_saved_row(&self, element: usize, rows: &mut Vec<f64>) {
        let Part { mesh, water, .. } = &self.part;
        rows.extend(water.rows(element / BLOCK).map(|row| row.0[element % BLOCK] + 0.0));
        for node in (0..3).map(|corner| mesh.subdomain.node_at(Slot::new(element, corner))) {
            rows.extend([mesh.displacement[node], mesh.velocity[node]].as_flattened());
        }
    }

    pub fn saved_scalars(&self) -> Vec<f64> {
        bytemuck::cast_slice(&[Scalars(self.progress, self.totals())]).to_vec()
    }

    pub fn save(&self) -> Saved {
        let mut rows = Vec::with_capacity(self.ids().len() * self.saved_width());
        (0..self.ids().len()).for_each(|element| self.push_saved_row(element, &mut rows));
        Saved { rows, scalars: self.saved_scalars() }
    }

    pub fn restore(&mut self, saved: Saved) -> Result<()> {
        let Ok(&[Scalars(progress, totals)]) = bytemuck::try_cast_slice(&saved.scalars) else {
            return Err(Error::input("the checkpoint's record of the time loop is damaged")
                .mend("run the case again with --force"));
        };
        (self.progress, self.earlier) = (progress, totals);
        let (width, elements) = (self.saved_width(), self.ids().len());
        let Part { mesh, water, node_halo, .. } = &mut self.part;
        let mut rows = vec![Row::ZERO; width - MESH_NUMBERS];
        for element in 0..elements.next_multiple_of(BLOCK) {
            let (numbers, corners) =
                saved.rows[element.min(elements - 1) * width..][..width].split_at(rows.len());
            rows.iter_mut().zip(numbers).for_each(|(row, &number)| row.0[element % BLOCK] = number);
            if element % BLOCK == BLOCK - 1 {
                water.set_rows(element / BLOCK, &rows);
            }
            for (corner, &[x, y, u, v]) in corners.as_chunks().0.iter().enumerate() {
                let node = mesh.subdomain.node_at(Slot::new(element, corner));
                let velocity =
                    if matches!(self.problem.motion, Motion::Fixed) { [0.0; 2] } else { [u, v] };
                (mesh.displacement[node], mesh.velocity[node]) = ([x, y], velocity);
            }
        }
        node_halo.exchange(&mut mesh.displacement);
        node_halo.exchange(&mut mesh.velocity);
        mesh.place();
        if !matches!(self.problem.motion, Motion::Fixed) {
            mesh.launch();
        }
        water.resume(mesh, progress.time)
    }

    /// Deals the elements out anew if dry land has left some ranks with much less work.
    pub(super) fn balance(&mut self) -> Result<()> {
        let (comm, width) = (self.comm, self.saved_width());
        if comm.size() == 1 || self.whole.elements < FEWEST_TO_BALANCE * comm.size() {
            return Ok(());
        }
        let Part { mesh, water, .. } = &self.part;
        let weight = |element: usize| if water.is_awake(element) { 1.0 } else { ASLEEP };
        let load: f64 = (0..self.ids().len()).map(weight).sum();
        let ([most], [total]) = (comm.max([load]), comm.sum([ExactSum::from_iter([load])]));
        let mean = total.value() / comm.size() as f64;
        if most < IMBALANCE * mean + FEWEST_TO_BALANCE as f64 * 0.25 {
            return Ok(());
        }
        let owners = partition::recut(comm, &mesh.subdomain.pieces, weight, self.whole.elements);
        let Saved { rows, scalars } = self.save();
        let (mut pieces, mut numbers) =
            (vec![Vec::new(); comm.size()], vec![Vec::new(); comm.size()]);
        for ((&owner, &piece), row) in
            owners.iter().zip(&mesh.subdomain.pieces).zip(rows.chunks(width))
        {
            pieces[owner].push(piece);
            numbers[owner].extend_from_slice(row);
        }
        drop(rows);
        let (pieces, numbers): (Vec<Piece>, Vec<f64>) =
            (comm.all_to_all(pieces), comm.all_to_all(numbers));
        let mut order: Vec<usize> = (0..pieces.len()).collect();
        order.sort_unstable_by_key(|&index| pieces[index].place);
        let rows =
            order.iter().flat_map(|&index| &numbers[index * width..][..width]).copied().collect();
        drop(numbers);
        self.part = Part::new(
            comm,
            self.problem,
            &self.whole,
            order.iter().map(|&index| pieces[index]).collect(),
        )?;
        self.partitions += 1;
        self.restore(Saved { rows, scalars })
    }
}
