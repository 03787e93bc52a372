//! The affine map of an element, `x(r, s) = x0 + r (x1 - x0) + s (x2 - x0)`, and its motion.
//!
//! Within a step each vertex keeps its velocity, `x(t) = x(0) + t W`, and `W` is linear between
//! the vertices: the paper's (2.3) and (2.4).

use super::Stretch;
use crate::simd::{BLOCK, Lanes, Real, Row, Vec2};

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
    pub(super) fn store(self, lanes: Lanes<V>, rows: &mut Frames) {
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
            corner: velocity.corner.multiply_add(time, self.corner),
            edges: [
                first.multiply_add(time, self.edges[0]),
                second.multiply_add(time, self.edges[1]),
            ],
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
        self.edges[0].multiply_add(x.splat(r), self.edges[1].multiply_add(x.splat(s), self.corner))
    }

    #[inline(always)]
    pub fn corners(self) -> [Vec2<V>; 3] {
        [self.corner, self.corner + self.edges[0], self.corner + self.edges[1]]
    }

    /// In true metres, where the map has this [`Stretch`]. Areas stay.
    #[inline(always)]
    pub fn unstretched(self, by: Vec2<V>) -> Self {
        Self {
            corner: self.corner.unstretched(by),
            edges: [self.edges[0].unstretched(by), self.edges[1].unstretched(by)],
        }
    }

    /// How far north of the origin the middle of a side is.
    #[inline(always)]
    pub fn northing(self, side: usize) -> V {
        self.at([[0.5, 0.0], [0.5, 0.5], [0.0, 0.5]][side]).y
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

    /// From the centre to the middle of a side.
    #[inline(always)]
    pub fn to_side(self, dimension: usize, side: usize) -> Vec2<V> {
        let [first, second] = self.edges;
        if dimension == 1 {
            return first.scaled(side as f64 - 0.5);
        }
        let [r, s] = [[0.5, 0.0], [0.5, 0.5], [0.0, 0.5]][side];
        first.scaled(r - 1.0 / 3.0) + second.scaled(s - 1.0 / 3.0)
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
    /// On the sphere.
    pub stretch: Option<&'a Stretch>,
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

    /// With a constant `false`, the compiler drops all that is for the sphere.
    #[inline(always)]
    pub fn if_curved(self, is_curved: bool) -> Self {
        Self { stretch: if is_curved { self.stretch } else { None }, ..self }
    }

    /// The frame and its motion in true metres, as they are at each element's centre.
    #[inline(always)]
    pub fn true_frames<V: Real>(self, lanes: Lanes<V>) -> [Frame<V>; 2] {
        let frame = self.frame(lanes);
        let motion = Frame::load(lanes, self.velocity.unwrap_or(&[Row::ZERO; 6]));
        let Some(stretch) = self.stretch else { return [frame, motion] };
        let by = stretch.at(frame.at([1.0 / 3.0; 2]).y);
        [frame.unstretched(by), motion.unstretched(by)]
    }

    /// That frame, of one element.
    pub fn true_lane(self, lane: usize) -> Frame<f64> {
        self.true_frames(Lanes { zero: 0.0, first: lane })[0]
    }

    /// The frame of one element.
    pub fn lane(self, lane: usize) -> Frame<f64> {
        self.frame(Lanes { zero: 0.0, first: lane })
    }
}
