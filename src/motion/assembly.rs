//! From nodes to elements and back: elements write a few numbers at each corner, and each node
//! combines those of its patch, in the order of global numbers.

use crate::domain::{Frame, Frames, MovingMesh, Pose, Slot};
use crate::mesh::Freedom;
use crate::parallel::{Comm, ExactSum, Halo};
use crate::simd::{BLOCK, Lanes, Real, Row, Vec2};

/// The most numbers that a corner takes.
const WIDTH: usize = 6;

/// For each number, a row for each corner of a block.
pub type CornerRows<'a, const N: usize> = [&'a mut [Row; 3]; N];

pub struct Assembly<'a> {
    pub comm: &'a Comm,
    /// Completes a table of nodes from its inner ones.
    pub halo: Halo<'a>,
    pub corners: Corners,

    /// For each block, own or ghost: its elements at home.
    pub home: Vec<Frames>,
    /// For each inner node, the square of its elements' size at home, over that of all the mesh.
    pub sizes: Vec<f64>,
    /// For each block, 1 for the elements that take part.
    pub active: Vec<Row>,
    /// For each node, its share of the active area; 0 unless it is inner.
    pub shares: Vec<f64>,
    /// The same, where this rank is the one that counts the node.
    pub counted_shares: Vec<f64>,
    /// The inner nodes that have an active element.
    pub live: Vec<u32>,
    /// The live nodes that may move: all their elements are active, and they are not fixed.
    pub mobile: Vec<u32>,
    /// The live nodes that have an inactive element.
    pub fringe: Vec<u32>,
}

pub struct Block<'a> {
    pub active: &'a Row,
    pub home: &'a Frames,
}

pub struct Corners([Vec<[Row; 3]>; WIDTH]);

impl Corners {
    pub fn of_block<const N: usize>(&mut self, block: usize) -> CornerRows<'_, N> {
        let numbers: &mut [_; N] = self.0.first_chunk_mut().expect("within the width");
        numbers.each_mut().map(|rows| &mut rows[block])
    }

    /// Each number at each [`crate::domain::Slot`].
    #[inline(always)]
    pub fn flat<const N: usize>(&self) -> [&[f64]; N] {
        let length = self.0[0].len();
        std::array::from_fn(|number| Row::flat(self.0[number][..length].as_flattened()))
    }
}

/// The elements where their present velocity is taking them, unless that crushes them.
#[inline(always)]
pub fn foreseen<V: Real>(lanes: Lanes<V>, pose: Pose, dimension: usize) -> Frame<V> {
    let (now, later) = (Frame::load(lanes, pose.start), pose.frame(lanes));
    let is_sound = (now.area(dimension) * 0.2).below(later.area(dimension));
    Frame {
        edges: [
            Vec2::select(is_sound, later.edges[0], now.edges[0]),
            Vec2::select(is_sound, later.edges[1], now.edges[1]),
        ],
        ..later
    }
}

/// The sum of each number over a patch.
#[inline(always)]
pub fn sum<const N: usize>(corners: &[&[f64]; N], patch: &[u32]) -> [f64; N] {
    let mut sums = [0.0; N];
    for &slot in patch {
        for (sum, numbers) in sums.iter_mut().zip(corners) {
            *sum += numbers[slot as usize];
        }
    }
    sums
}

/// The mean is by area, so it is that of the coarse parts of a graded mesh. Collective.
fn relative_sizes(comm: &Comm, mesh: &MovingMesh, frames: &[Frames]) -> Vec<f64> {
    let (subdomain, dimension) = (&mesh.subdomain, mesh.dimension());
    let area = |slot: Slot| {
        Frame::load(Lanes { zero: 0.0, first: slot.lane() }, &frames[slot.block()]).area(dimension)
    };
    let mut sums = [ExactSum::default(); 2];
    for area in (0..subdomain.own_elements()).map(|element| area(Slot::new(element, 0))) {
        sums[0].add(area * area);
        sums[1].add(area);
    }
    let [squares, total] = comm.sum(sums).map(ExactSum::value);
    let size = |patch: &[u32]| {
        let mean = patch.iter().map(|&slot| area(Slot(slot))).sum::<f64>() / patch.len() as f64;
        (mean * total / squares).powi(2 / dimension as i32)
    };
    (0..subdomain.inner_nodes()).map(|node| size(subdomain.patches.of(node))).collect()
}

impl<'a> Assembly<'a> {
    pub fn new(comm: &'a Comm, mesh: &MovingMesh) -> Self {
        let (blocks, nodes) =
            (mesh.frames.len(), mesh.subdomain.node_count.next_multiple_of(BLOCK));
        let home = mesh.home_frames();
        let mut sizes = relative_sizes(comm, mesh, &home);
        sizes.resize(nodes, 0.0);
        Self {
            home,
            sizes,
            comm,
            halo: Halo::new(comm, &mesh.subdomain.node_routes),
            corners: Corners(std::array::from_fn(|_| vec![[Row::ZERO; 3]; blocks])),
            active: vec![Row::ZERO; blocks],
            shares: vec![0.0; nodes],
            counted_shares: vec![0.0; nodes],
            live: Vec::with_capacity(nodes),
            mobile: Vec::with_capacity(nodes),
            fringe: Vec::with_capacity(nodes),
        }
    }

    /// An entry for each node, in whole blocks.
    pub fn node_table<const N: usize>(&self) -> Vec<[f64; N]> {
        vec![[0.0; N]; self.shares.len()]
    }

    /// How many times more elements a unit of area has at a node's home than in all the mesh.
    pub fn count(&self, node: usize, dimension: usize) -> f64 {
        if dimension == 1 { self.sizes[node].sqrt() } else { self.sizes[node] }.recip()
    }

    /// The first node of each block of nodes that has a live one.
    pub fn live_blocks(&self) -> impl Iterator<Item = usize> {
        let blocks = self.shares.chunks_exact(BLOCK).enumerate();
        blocks
            .filter(|(_, shares)| shares.iter().any(|&share| share > 0.0))
            .map(|(block, _)| block * BLOCK)
    }

    /// Sorts the nodes by the active area of their elements, which is the corners' first number.
    pub fn classify(&mut self, mesh: &MovingMesh) {
        let (subdomain, [areas]) = (&mesh.subdomain, self.corners.flat());
        let share = 1.0 / (subdomain.dimension + 1) as f64;
        self.live.clear();
        self.mobile.clear();
        self.fringe.clear();
        for node in 0..subdomain.inner_nodes() {
            let areas = subdomain.patches.of(node).iter().map(|&slot| areas[slot as usize]);
            let (area, all_active) =
                areas.fold((0.0, true), |(sum, all), area| (sum + area, all & (area > 0.0)));
            self.shares[node] = share * area;
            self.counted_shares[node] = if subdomain.counts(node) { share * area } else { 0.0 };
            if area > 0.0 {
                self.live.push(node as u32);
            }
            if area > 0.0 && !all_active {
                self.fringe.push(node as u32);
            }
            if all_active && !matches!(subdomain.freedom[node], Freedom::Fixed) {
                self.mobile.push(node as u32);
            }
        }
    }

    /// Runs `work` on each block that has an active element. Own blocks go first, while the
    /// rest of `table` arrives for the ghosts.
    pub fn over_elements<const IN: usize, const OUT: usize>(
        &mut self,
        mesh: &MovingMesh,
        table: &mut [[f64; IN]],
        mut work: impl FnMut(usize, &[[f64; IN]], Block, CornerRows<OUT>),
    ) {
        let own = mesh.subdomain.own_blocks();
        let mut run = |blocks: std::ops::Range<usize>, table: &[[f64; IN]]| {
            for block in blocks.filter(|&block| !self.active[block].is_zero()) {
                let known = Block { active: &self.active[block], home: &self.home[block] };
                work(block, table, known, self.corners.of_block(block));
            }
        };
        self.halo.send(table);
        run(0..own, table);
        self.halo.receive(table);
        run(own..mesh.frames.len(), table);
    }
}
