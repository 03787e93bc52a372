//! Hessians at the nodes. Values are averaged over each patch by area, `f_i = sum |K| f_K / sum |K|`.
//! So are then their gradients, and those gradients' gradients, unless a quadratic is fitted
//! instead. A linear field gets no Hessian, on any mesh.

use super::assembly::{Assembly, Block, CornerRows, sum};
use super::least_squares;
use super::symmetric::Symmetric;
use crate::domain::{Frame, Frames, MovingMesh};
use crate::parallel::{Comm, Halo};
use crate::problem::Hessian;
use crate::simd::{BLOCK, Kernel, Lanes, Mask, Real, Row, Vec2};

/// Differences of less than this part of the largest value are round-off.
const NOISE: f64 = 1e-12;

pub struct Recovery<'a> {
    element_halo: Halo<'a>,
    /// The blocks whose corners are known to hold zeros.
    is_blank: Vec<bool>,
    values: Vec<[f64; 2]>,
    gradients: Vec<[f64; 4]>,
    /// Of both fields, with the eigenvalues' magnitudes less the noise.
    pub hessians: Vec<[f64; 6]>,
}

impl<'a> Recovery<'a> {
    pub fn new(comm: &'a Comm, mesh: &MovingMesh, assembly: &Assembly) -> Self {
        Self {
            element_halo: Halo::new(comm, &mesh.subdomain.element_routes),
            is_blank: vec![false; mesh.subdomain.own_blocks()],
            values: assembly.node_table(),
            gradients: assembly.node_table(),
            hessians: assembly.node_table(),
        }
    }

    /// The fields at the live nodes.
    pub fn values(
        &mut self,
        mesh: &MovingMesh,
        assembly: &mut Assembly,
        monitor: impl Fn(usize, [&mut [Row]; 2], &mut Row),
    ) -> &[[f64; 2]] {
        self.weigh_corners(mesh, assembly, monitor);
        assembly.classify(mesh);
        let [_, first, second] = assembly.corners.flat();
        average(mesh, assembly, [first, second], &mut self.values);
        &self.values
    }

    pub fn recover(
        &mut self,
        mesh: &MovingMesh,
        assembly: &mut Assembly,
        method: Hessian,
        monitor: impl Fn(usize, [&mut [Row]; 2], &mut Row),
    ) {
        self.values(mesh, assembly, monitor);
        let magnitudes =
            assembly.live.iter().flat_map(|&node| self.values[node as usize]).map(f64::abs);
        let [scale] = assembly.comm.max([magnitudes.fold(0.0, Real::max)]);

        self.hessians.fill([0.0; 6]);
        match method {
            Hessian::Averaged => self.differentiate_twice(mesh, assembly),
            Hessian::LeastSquares => {
                least_squares::hessians(mesh, assembly, &mut self.values, &mut self.hessians)
            }
        }
        for first in assembly.live_blocks() {
            let (hessians, shares) =
                (&mut self.hessians[first..], bytemuck::cast_slice(&assembly.shares[first..]));
            mesh.instructions.run(&mut Rectify {
                hessians,
                shares,
                sizes: bytemuck::cast_slice(&assembly.sizes[first..]),
                noise: NOISE * scale,
                dimension: mesh.dimension(),
            });
        }
    }

    fn differentiate_twice(&mut self, mesh: &MovingMesh, assembly: &mut Assembly) {
        let element = |block: usize| Element {
            frames: &mesh.frames[block],
            nodes: &mesh.subdomain.nodes_of[block],
            dimension: mesh.dimension(),
        };
        assembly.over_elements(
            mesh,
            &mut self.values,
            |block, table, Block { active, .. }, corners| {
                mesh.instructions.run(&mut Differentiate::<2, 4> {
                    element: element(block),
                    table,
                    active,
                    corners,
                });
            },
        );
        average(mesh, assembly, assembly.corners.flat(), &mut self.gradients);
        assembly.over_elements(
            mesh,
            &mut self.gradients,
            |block, table, Block { active, .. }, corners| {
                mesh.instructions.run(&mut Differentiate::<4, 6> {
                    element: element(block),
                    table,
                    active,
                    corners,
                });
            },
        );
        average(mesh, assembly, assembly.corners.flat(), &mut self.hessians);
    }

    /// Leaves at every corner, ghosts' too, the active area and both fields times it.
    fn weigh_corners(
        &mut self,
        mesh: &MovingMesh,
        assembly: &mut Assembly,
        monitor: impl Fn(usize, [&mut [Row]; 2], &mut Row),
    ) {
        let Assembly { corners, active, .. } = assembly;
        for (block, is_blank) in self.is_blank.iter_mut().enumerate() {
            let mut values = [[Row::ZERO; 3]; 2];
            monitor(block, values.each_mut().map(|rows| &mut rows[..]), &mut active[block]);
            if !active[block].is_zero() {
                let (frames, active, corners) =
                    (&mesh.frames[block], &active[block], corners.of_block(block));
                mesh.instructions.run(&mut Weigh {
                    frames,
                    dimension: mesh.dimension(),
                    values: &values,
                    active,
                    corners,
                });
            } else if !*is_blank {
                corners.of_block::<6>(block).into_iter().for_each(|rows| *rows = [Row::ZERO; 3]);
            }
            *is_blank = active[block].is_zero();
        }
        self.element_halo.start(9, |element, numbers| {
            let rows = corners.of_block::<3>(element / BLOCK).into_iter().flatten();
            numbers.iter_mut().zip(rows).for_each(|(number, row)| *number = row.0[element % BLOCK]);
        });
        for block in self.is_blank.len()..active.len() {
            corners.of_block::<6>(block).into_iter().for_each(|rows| *rows = [Row::ZERO; 3]);
        }
        self.element_halo.finish(|element, numbers| {
            let rows = corners.of_block::<3>(element / BLOCK).into_iter().flatten();
            numbers.iter().zip(rows).for_each(|(number, row)| row.0[element % BLOCK] = *number);
            active[element / BLOCK].0[element % BLOCK] = f64::from(numbers[0] > 0.0);
        });
    }
}

/// Divides each live node's sums by its active area.
fn average<const N: usize>(
    mesh: &MovingMesh,
    assembly: &Assembly,
    corners: [&[f64]; N],
    table: &mut [[f64; N]],
) {
    let corner_count = (mesh.dimension() + 1) as f64;
    for node in assembly.live.iter().map(|&node| node as usize) {
        let scale = (corner_count * assembly.shares[node]).recip();
        table[node] = sum(&corners, mesh.subdomain.patches.of(node)).map(|sum| sum * scale);
    }
}

struct Weigh<'a> {
    frames: &'a Frames,
    dimension: usize,
    values: &'a [[Row; 3]; 2],
    active: &'a Row,
    corners: CornerRows<'a, 3>,
}

impl Kernel for Weigh<'_> {
    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        let area = Frame::load(lanes, self.frames).area(self.dimension) * lanes.load(self.active);
        for corner in 0..3 {
            lanes.store(&mut self.corners[0][corner], area);
            for field in 0..2 {
                lanes.store(
                    &mut self.corners[1 + field][corner],
                    area * lanes.load(&self.values[field][corner]),
                );
            }
        }
    }
}

struct Element<'a> {
    frames: &'a Frames,
    nodes: &'a [[u32; BLOCK]; 3],
    dimension: usize,
}

/// The active area times the gradients of two fields, or times the Hessians from their gradients.
struct Differentiate<'a, const IN: usize, const OUT: usize> {
    element: Element<'a>,
    table: &'a [[f64; IN]],
    active: &'a Row,
    corners: CornerRows<'a, OUT>,
}

impl<const IN: usize, const OUT: usize> Kernel for Differentiate<'_, IN, OUT> {
    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        let (Element { frames, nodes, dimension }, table) = (&self.element, self.table);
        let axes = Frame::load(lanes, frames).axes(*dimension);
        let at = [
            lanes.gather(table, &nodes[0]),
            lanes.gather(table, &nodes[1]),
            lanes.gather(table, &nodes[2]),
        ];
        let mut slopes = [Vec2::new(lanes.zero, lanes.zero); 4];
        for number in 0..IN {
            slopes[number] = axes[0] * (at[1][number] - at[0][number])
                + axes[1] * (at[2][number] - at[0][number]);
        }
        let [a, b, c, d] = slopes;
        let results = match IN {
            2 => [a.x, a.y, b.x, b.y, lanes.zero, lanes.zero],
            _ => [a.x, (a.y + b.x) * 0.5, b.y, c.x, (c.y + d.x) * 0.5, d.y],
        };
        let active = lanes.load(self.active).exceeds(0.0);
        for (rows, &result) in self.corners.iter_mut().zip(&results) {
            for row in rows.iter_mut() {
                lanes.store(row, active.select(result, lanes.zero));
            }
        }
    }
}

/// Takes the eigenvalues' magnitudes, less what round-off could have made. Times the squared size
/// at home, they are the error there, so what is fine already is not refined twice.
struct Rectify<'a> {
    hessians: &'a mut [[f64; 6]],
    shares: &'a [[f64; 1]],
    sizes: &'a [[f64; 1]],
    noise: f64,
    dimension: usize,
}

impl Kernel for Rectify<'_> {
    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        let [share] = lanes.load_entries(self.shares);
        let size_squared = if self.dimension == 1 { share * share } else { share };
        let floor = lanes.splat(self.noise) / size_squared.at_least(1e-100);
        let mut hessians = Symmetric::pair(lanes.load_entries(self.hessians));
        for hessian in &mut hessians {
            let [high, low] = hessian.eigenvalues();
            *hessian = hessian
                .with_eigenvalues([
                    (high.abs() - floor).at_least(0.0),
                    (low.abs() - floor).at_least(0.0),
                ])
                .scaled(lanes.load_entries(self.sizes)[0]);
        }
        let [a, b] = hessians;
        lanes.store_entries(self.hessians, [a.xx, a.xy, a.yy, b.xx, b.xy, b.yy]);
    }
}
