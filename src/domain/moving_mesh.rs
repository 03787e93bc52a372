//! Where a subdomain's elements are, and how they move.
//!
//! A node keeps its displacement from the mesh as given. Periodic twins are one node, so they
//! move as one, and edges never come from subtracting large coordinates.

use super::{Frame, Frames, Pose, Slot, Stretch, Subdomain};
use crate::element::Rule;
use crate::simd::{BLOCK, Instructions, Kernel, Lanes, Real, Row, Vec2};

pub struct MovingMesh {
    pub instructions: Instructions,
    pub subdomain: Subdomain,
    /// What to add to a position to get the user's coordinates.
    pub origin: [f64; 2],
    /// On the sphere.
    pub stretch: Option<Stretch>,
    /// For each node. Call [`Self::spread_displacement`] after a change.
    pub displacement: Vec<[f64; 2]>,
    /// For each node, its displacement when there is nothing to follow.
    pub home: Vec<[f64; 2]>,
    /// For each node. Call [`Self::spread_velocity`] after a change.
    pub velocity: Vec<[f64; 2]>,
    /// For each block, own or ghost: the mesh as given, and as it is.
    given: Vec<Frames>,
    pub frames: Vec<Frames>,
    velocities: Vec<Frames>,
    moving: Vec<bool>,
    /// Of the fastest node, and the sum of that over time.
    speed: f64,
    travel: f64,
}

/// A block of a mesh, at an instant within a step.
#[derive(Clone, Copy)]
pub struct BlockAt<'a> {
    pub mesh: &'a MovingMesh,
    pub block: usize,
    pub time: f64,
    /// Since the start of the step.
    pub elapsed: f64,
    /// Values are wanted as their means over this long, about that instant.
    pub span: f64,
}

impl<'a> BlockAt<'a> {
    /// At the start of a step.
    pub fn start(mesh: &'a MovingMesh, block: usize, time: f64) -> Self {
        Self { mesh, block, time, elapsed: 0.0, span: 0.0 }
    }

    /// The two Gauss points of the span.
    pub fn gauss_times(self) -> [f64; 2] {
        [-1.0, 1.0].map(|sense| sense * self.span * (1.0_f64 / 12.0).sqrt() + self.time)
    }

    #[inline]
    pub fn pose(self) -> Pose<'a> {
        self.mesh.pose(self.block, self.elapsed)
    }
}

impl MovingMesh {
    pub fn new(subdomain: Subdomain, origin: [f64; 2], instructions: Instructions) -> Self {
        let blocks = subdomain.nodes_of.len();
        let mut given = vec![Frames::default(); blocks];
        for element in 0..blocks * BLOCK {
            let frame = Frame::through(subdomain.given_corners(element).map(Vec2::of));
            frame.store(Lanes { zero: 0.0, first: element % BLOCK }, &mut given[element / BLOCK]);
        }
        Self {
            instructions,
            origin,
            stretch: None,
            displacement: vec![[0.0; 2]; subdomain.node_count],
            velocity: vec![[0.0; 2]; subdomain.node_count],
            home: vec![[0.0; 2]; subdomain.node_count],
            frames: given.clone(),
            given,
            velocities: Vec::new(),
            moving: vec![false; blocks],
            speed: 0.0,
            travel: 0.0,
            subdomain,
        }
    }

    #[inline]
    pub fn pose(&self, block: usize, time: f64) -> Pose<'_> {
        let velocity = self.moving[block].then(|| &self.velocities[block]);
        Pose { start: &self.frames[block], velocity, time, stretch: self.stretch.as_ref() }
    }

    /// 1 for the elements of a block that have a velocity.
    #[inline]
    pub fn moving_lanes(&self, block: usize) -> Row {
        let Some(velocity) = self.pose(block, 0.0).velocity else { return Row::ZERO };
        Row(std::array::from_fn(|lane| {
            velocity.iter().fold(false, |any, row| any | (row.0[lane] != 0.0)).into()
        }))
    }

    #[inline]
    pub fn frame(&self, element: usize) -> Frame<f64> {
        Frame::load(Lanes { zero: 0.0, first: element % BLOCK }, &self.frames[element / BLOCK])
    }

    pub fn dimension(&self) -> usize {
        self.subdomain.dimension
    }

    /// The middle of an element, in the user's coordinates.
    pub fn centre(&self, element: usize) -> [f64; 2] {
        self.to_user(self.frame(element).at(Rule::centre(self.dimension()).points[0]))
    }

    /// A position in the user's coordinates.
    pub fn to_user(&self, position: Vec2<f64>) -> [f64; 2] {
        (position + Vec2::of(self.origin)).array()
    }

    /// Where an inner node was given, in the user's coordinates.
    pub fn given_position(&self, node: usize) -> [f64; 2] {
        let slot = Slot(self.subdomain.patches.of(node)[0]);
        self.to_user(Vec2::of(self.subdomain.given_corners(slot.element())[slot.corner()]))
    }

    /// Hands the nodes' velocities to the elements.
    pub fn spread_velocity(&mut self) {
        self.speed = longest(&self.velocity);
        self.velocities.resize(self.frames.len(), Frames::default());
        for (block, nodes) in self.subdomain.nodes_of.iter().enumerate() {
            let result = &mut self.velocities[block];
            self.instructions.run(&mut Spread { table: &self.velocity, nodes, base: None, result });
            self.moving[block] = !result.iter().all(Row::is_zero);
        }
    }

    /// Brings every node to rest.
    pub fn halt(&mut self) {
        self.velocity.fill([0.0; 2]);
        self.spread_velocity();
    }

    /// Hands the nodes' displacements to the elements.
    pub fn spread_displacement(&mut self) {
        (0..self.frames.len()).for_each(|block| self.place_block(block));
    }

    fn place_block(&mut self, block: usize) {
        self.instructions.run(&mut Spread {
            table: &self.displacement,
            nodes: &self.subdomain.nodes_of[block],
            base: Some(&self.given[block]),
            result: &mut self.frames[block],
        });
    }

    /// For each block, its elements at home.
    pub fn home_frames(&self) -> Vec<Frames> {
        let mut frames = self.given.clone();
        for ((result, given), nodes) in
            frames.iter_mut().zip(&self.given).zip(&self.subdomain.nodes_of)
        {
            self.instructions.run(&mut Spread {
                table: &self.home,
                nodes,
                base: Some(given),
                result,
            });
        }
        frames
    }

    /// An element's corners, each with the same bits in all elements that share it.
    pub fn shared_corners(&self, element: usize) -> [Vec2<f64>; 3] {
        let given = self.subdomain.given_corners(element);
        std::array::from_fn(|corner| {
            let node = self.subdomain.node_at(Slot::new(element, corner));
            Vec2::of(given[corner]) + Vec2::of(self.displacement[node])
        })
    }

    /// The furthest that any node can have gone, this long into the step.
    pub fn travel(&self, elapsed: f64) -> f64 {
        self.travel + self.speed * elapsed
    }

    /// Moves on by `time`, and returns the largest displacement from the mesh as given.
    pub fn advance(&mut self, time: f64) -> f64 {
        self.travel = self.travel(time);
        for (displacement, &velocity) in self.displacement.iter_mut().zip(&self.velocity) {
            *displacement = (Vec2::of(velocity) * time + Vec2::of(*displacement)).array();
        }
        for block in 0..self.frames.len() {
            if self.moving[block] {
                self.place_block(block);
            }
        }
        longest(&self.displacement)
    }
}

fn longest(vectors: &[[f64; 2]]) -> f64 {
    vectors.iter().map(|&vector| Vec2::of(vector).dot(Vec2::of(vector))).fold(0.0, Real::max).sqrt()
}

/// From values at the nodes to frames, added to `base`.
struct Spread<'a> {
    table: &'a [[f64; 2]],
    nodes: &'a [[u32; BLOCK]; 3],
    base: Option<&'a Frames>,
    result: &'a mut Frames,
}

impl Kernel for Spread<'_> {
    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        let mut frame = Frame::gather(lanes, self.table, self.nodes);
        if let Some(base) = self.base {
            frame = Frame::load(lanes, base).plus(frame);
        }
        frame.store(lanes, self.result);
    }
}
