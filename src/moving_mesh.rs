//! Where a subdomain's elements are, and how they move.
//!
//! A node keeps its displacement from the mesh as given. Periodic twins are one node, so they
//! move as one, and edges never come from subtracting large coordinates.

use crate::element::Rule;
use crate::parallel::{Slot, Subdomain};
use crate::simd::{BLOCK, Instructions, Kernel, Lanes, Real, Row, Vec2};

/// A [`Frame`] for each element of a block.
pub type Frames = [Row; 6];

/// An affine map from the reference element: of positions, or of velocities.
#[derive(Clone, Copy)]
pub struct Frame<V> {
    pub corner: Vec2<V>,
    /// From corner 0 to corners 1 and 2. In 1D only the first counts.
    pub edges: [Vec2<V>; 2],
}

impl<V: Real> Frame<V> {
    #[inline(always)]
    pub fn through(corners: [Vec2<V>; 3]) -> Self {
        Self { corner: corners[0], edges: [corners[1] - corners[0], corners[2] - corners[0]] }
    }

    /// Through the values that `table` has at a block's nodes.
    #[inline(always)]
    pub fn gather(lanes: Lanes<V>, table: &[[f64; 2]], nodes: &[[u32; BLOCK]; 3]) -> Self {
        Self::through([
            Vec2::of(lanes.gather(table, &nodes[0])),
            Vec2::of(lanes.gather(table, &nodes[1])),
            Vec2::of(lanes.gather(table, &nodes[2])),
        ])
    }

    #[inline(always)]
    pub fn load(lanes: Lanes<V>, rows: &Frames) -> Self {
        let edges = [lanes.load_vec2(&rows[2..]), lanes.load_vec2(&rows[4..])];
        Self { corner: lanes.load_vec2(rows), edges }
    }

    #[inline(always)]
    fn store(self, lanes: Lanes<V>, rows: &mut Frames) {
        lanes.store_vec2(rows, self.corner);
        lanes.store_vec2(&mut rows[2..], self.edges[0]);
        lanes.store_vec2(&mut rows[4..], self.edges[1]);
    }

    /// After moving at `velocity` for `time`.
    #[inline(always)]
    pub fn moved(self, velocity: Self, time: f64) -> Self {
        let time = self.corner.x.splat(time);
        let [first, second] = velocity.edges;
        Self {
            corner: velocity.corner.times_plus(time, self.corner),
            edges: [first.times_plus(time, self.edges[0]), second.times_plus(time, self.edges[1])],
        }
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self {
            corner: self.corner + other.corner,
            edges: [self.edges[0] + other.edges[0], self.edges[1] + other.edges[1]],
        }
    }

    #[inline(always)]
    pub fn at(self, [r, s]: [f64; 2]) -> Vec2<V> {
        let x = self.corner.x;
        self.edges[0].times_plus(x.splat(r), self.edges[1].times_plus(x.splat(s), self.corner))
    }

    #[inline(always)]
    pub fn corners(self) -> [Vec2<V>; 3] {
        [self.corner, self.corner + self.edges[0], self.corner + self.edges[1]]
    }

    /// The length, in 1D.
    #[inline(always)]
    pub fn area(self, dimension: usize) -> V {
        if dimension == 1 { self.edges[0].x } else { self.edges[0].cross(self.edges[1]) * 0.5 }
    }

    /// The coefficients of `t` and `t^2` in the area, when moving at `velocity`.
    #[inline(always)]
    pub fn area_rates(self, velocity: Self, dimension: usize) -> [V; 2] {
        if dimension == 1 {
            return [velocity.area(1), self.corner.x.splat(0.0)];
        }
        let linear =
            self.edges[0].cross(velocity.edges[1]) + velocity.edges[0].cross(self.edges[1]);
        [linear * 0.5, velocity.area(2)]
    }

    /// The gradients of the reference coordinates, times the area.
    #[inline(always)]
    pub fn axes(self, dimension: usize) -> [Vec2<V>; 2] {
        let (zero, one) = (self.corner.x.splat(0.0), self.corner.x.splat(1.0));
        if dimension == 1 {
            return [Vec2::new(one, zero), Vec2::new(zero, zero)];
        }
        [self.edges[1].right().scaled(0.5), self.edges[0].right().scaled(-0.5)]
    }

    /// The gradients of the corners' hat functions, times the area.
    #[inline(always)]
    pub fn hat_gradients(self, dimension: usize) -> [Vec2<V>; 3] {
        let [first, second] = self.axes(dimension);
        [-(first + second), first, second]
    }

    /// Each side's outward normal, times its length.
    #[inline(always)]
    pub fn normals(self, dimension: usize) -> [Vec2<V>; 3] {
        let [first, second] = self.edges;
        if dimension == 1 {
            let [along, none] = self.axes(1);
            return [-along, along, none];
        }
        [first.right(), (second - first).right(), -second.right()]
    }
}

/// A block's elements at some time within a step.
#[derive(Clone, Copy)]
pub struct Pose<'a> {
    pub start: &'a Frames,
    /// `None` if the whole block is at rest.
    pub velocity: Option<&'a Frames>,
    /// Since the start of the step.
    pub time: f64,
}

impl Pose<'_> {
    #[inline(always)]
    pub fn frame<V: Real>(self, lanes: Lanes<V>) -> Frame<V> {
        let start = Frame::load(lanes, self.start);
        match self.velocity {
            Some(velocity) => start.moved(Frame::load(lanes, velocity), self.time),
            None => start,
        }
    }

    /// The frame of one element.
    pub fn lane(self, lane: usize) -> Frame<f64> {
        self.frame(Lanes { zero: 0.0, first: lane })
    }
}

pub struct MovingMesh {
    pub instructions: Instructions,
    pub subdomain: Subdomain,
    /// What to add to a position to get the user's coordinates.
    pub origin: [f64; 2],
    /// For each node. Call [`Self::place`] after a change.
    pub displacement: Vec<[f64; 2]>,
    /// For each node. Call [`Self::launch`] after a change.
    pub velocity: Vec<[f64; 2]>,
    /// For each block, own or ghost: the mesh as given, and as it is.
    pub given: Vec<Frames>,
    pub frames: Vec<Frames>,
    velocities: Vec<Frames>,
    moving: Vec<bool>,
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
            displacement: vec![[0.0; 2]; subdomain.node_count],
            velocity: vec![[0.0; 2]; subdomain.node_count],
            frames: given.clone(),
            given,
            velocities: Vec::new(),
            moving: vec![false; blocks],
            subdomain,
        }
    }

    pub fn pose(&self, block: usize, time: f64) -> Pose<'_> {
        let velocity = self.moving[block].then(|| &self.velocities[block]);
        Pose { start: &self.frames[block], velocity, time }
    }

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
    pub fn launch(&mut self) {
        self.velocities.resize(self.frames.len(), Frames::default());
        for (block, nodes) in self.subdomain.nodes_of.iter().enumerate() {
            let result = &mut self.velocities[block];
            self.instructions.run(&mut Spread { table: &self.velocity, nodes, base: None, result });
            self.moving[block] = !result.iter().all(Row::is_zero);
        }
    }

    /// Hands the nodes' displacements to the elements.
    pub fn place(&mut self) {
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

    /// Moves on by `time`. Returns the largest speed and displacement of a node.
    pub fn advance(&mut self, time: f64) -> [f64; 2] {
        let mut squares = [0.0; 2];
        for (displacement, &velocity) in self.displacement.iter_mut().zip(&self.velocity) {
            let velocity = Vec2::of(velocity);
            let moved = velocity * time + Vec2::of(*displacement);
            *displacement = moved.array();
            squares = [
                Real::max(squares[0], velocity.dot(velocity)),
                Real::max(squares[1], moved.dot(moved)),
            ];
        }
        for block in 0..self.frames.len() {
            if self.moving[block] {
                self.place_block(block);
            }
        }
        squares.map(f64::sqrt)
    }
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
