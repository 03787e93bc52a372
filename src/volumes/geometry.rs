//! The shapes of a block's elements, and what lies beyond their sides.

use bytemuck::Zeroable;

use super::records::{self, Records};
use crate::domain::{Frame, Link, MovingMesh, Slot};
use crate::element::{Element, Simplex};
use crate::forcing::Lines;
use crate::problem::{Condition, Problem};
use crate::simd::{BLOCK, Lanes, Real, Row, Short, Vec2};
use crate::subgrid::mode_axes;
use crate::sweep::Connections;

/// In [`Geometry::beyond`]. Only a neighbour's is positive.
const NEIGHBOUR: f32 = 1.0;
const HELD: f32 = 0.0;
pub const OUTLET: f32 = -1.0;
pub const WALL: f32 = -2.0;

#[derive(Zeroable)]
pub struct Geometry {
    /// Outward, of unit length. The two at a face are exactly opposite.
    pub normals: [[Short; 2]; 3],
    pub lengths: [Short; 3],
    /// Of the linear modes; and from the centre to where either is 1.
    pub gradients: [[Short; 2]; 2],
    pub axes: [[Short; 2]; 2],
    pub area: Short,
    /// The ground's lowest and highest point over its mean, and its linear modes.
    pub heights: [Short; 2],
    pub bed: [Short; 2],
    pub inverse_area: Row,
    /// The records beyond each side. Beyond a wall lies the element itself, and beyond an open side nothing.
    pub sides: [records::Link; 3],
    pub elements: [records::Link; 3],
    pub beyond: [Short; 3],
}

/// Of every own block. A weir's side is open to the kernels, so it also gives the records beyond each.
pub fn find(
    problem: &Problem,
    mesh: &MovingMesh,
    connections: &Connections,
    records: &Records,
    lines: &Lines,
) -> (Vec<Geometry>, Vec<[usize; 2]>) {
    let mut across_weirs = vec![[0; 2]; lines.weirs.len()];
    let subdomain = &mesh.subdomain;
    let (dimension, nothing) = (subdomain.dimension, records.lone(connections.filler[0]));
    let remote: std::collections::HashMap<_, _> =
        connections.remote_faces.iter().map(|face| (face.side.0, face.other)).collect();
    let of_block = |block: usize| {
        let mut geometry = Geometry::zeroed();
        for lane in 0..BLOCK {
            let element = block * BLOCK + lane.min(subdomain.filled(block) - 1);
            let corners = mesh.shared_corners(element);
            // On the sphere all is in true metres, by the map's stretch at the centre or on the side.
            let stretch =
                |y: f64| mesh.stretch.map_or(Vec2::new(1.0, 1.0), |stretch| stretch.at(y));
            let frame = Frame::through(corners);
            let frame = frame.unstretched(stretch(frame.at([1.0 / 3.0; 2]).y));
            let lanes = Lanes { zero: 0.0, first: lane };
            let [a, b] = if dimension == 1 {
                mode_axes::<_, Simplex<1, 1>>(frame)
            } else {
                mode_axes::<_, Simplex<2, 1>>(frame)
            };
            let gradients = match dimension {
                1 => [Vec2::new(a.x.recip(), 0.0), b],
                _ => [b.right(), -a.right()].map(|normal| normal * a.cross(b).recip()),
            };
            for mode in 0..2 {
                lanes.put_vec2(&mut geometry.axes[mode], [a, b][mode]);
                lanes.put_vec2(&mut geometry.gradients[mode], gradients[mode]);
            }
            lanes.put(&mut geometry.area, frame.area(dimension));
            geometry.inverse_area.0[lane] = Frame::through(corners).area(dimension).recip();
            for side in 0..=dimension {
                let normal = match dimension {
                    1 => frame.normals(1)[side],
                    _ => {
                        let [from, to] = [corners[side], corners[(side + 1) % 3]];
                        (to - from).right().stretched(stretch(0.5 * (from.y + to.y)))
                    }
                };
                lanes.put_vec2(&mut geometry.normals[side], normal * normal.length().recip());
                lanes.put(&mut geometry.lengths[side], normal.length());
                let (mut starts, mut kind) = match subdomain.links[element][side] {
                    Link::Own(other) => {
                        (records.own(other.block(), other.corner(), other.lane()), NEIGHBOUR)
                    }
                    Link::Remote { .. } => {
                        (records.lone(remote[&Slot::new(element, side).0]), NEIGHBOUR)
                    }
                    Link::Boundary(index) => match problem.boundaries[usize::from(index)].condition
                    {
                        Condition::Wall => (records.own(block, side, lane), WALL),
                        Condition::Transmissive | Condition::Normal(_) => (nothing, OUTLET),
                        _ => (nothing, HELD),
                    },
                };
                if let Some(weir) = lines
                    .weirs_of(block)
                    .find(|&weir| lines.weirs[weir].side == Slot::new(element, side))
                {
                    (across_weirs[weir], starts, kind) = (starts, nothing, HELD);
                }
                records.link(&mut geometry.sides[side], lane, starts[0]);
                records.link(&mut geometry.elements[side], lane, starts[1]);
                geometry.beyond[side].0[lane] = kind;
            }
        }
        geometry
    };
    ((0..subdomain.own_blocks()).map(of_block).collect(), across_weirs)
}

/// The linear modes at a corner.
#[inline(always)]
fn at_corner<E: Element>(corner: usize) -> [f64; 2] {
    [E::TO_CORNERS.entry(corner, 1), E::TO_CORNERS.entry(corner, 2)]
}

#[inline(always)]
fn ends<E: Element>(side: usize) -> [[f64; 2]; 2] {
    [at_corner::<E>(side), at_corner::<E>((side + E::DIMENSION - 1) % 3)]
}

/// The linear modes at the middle of a side.
#[inline(always)]
pub fn middle<E: Element>(side: usize) -> [f64; 2] {
    let [from, to] = ends::<E>(side);
    [0.5 * (from[0] + to[0]), 0.5 * (from[1] + to[1])]
}

#[inline(always)]
fn combine<V: Real>(slope: Vec2<V>, [a, b]: [f64; 2]) -> V {
    match (a == 0.0, b == 0.0) {
        (true, _) => slope.y * b,
        (_, true) => slope.x * a,
        _ => slope.x.scale_add(a, slope.y * b),
    }
}

/// What these linear modes add at the middle of a side.
#[inline(always)]
pub fn at_side<V: Real, E: Element>(slope: Vec2<V>, side: usize) -> V {
    combine(slope, middle::<E>(side))
}

/// And from one of its ends to the other.
#[inline(always)]
pub fn along_side<V: Real, E: Element>(slope: Vec2<V>, side: usize) -> V {
    let [from, to] = ends::<E>(side);
    combine(slope, [to[0] - from[0], to[1] - from[1]])
}

/// The linear modes of a bed.
#[inline(always)]
pub fn slope<V: Real, E: Element>(lanes: Lanes<V>, modes: &[Row]) -> Vec2<V> {
    Vec2::new(
        lanes.load(&modes[1]),
        if E::DIMENSION == 1 { lanes.zero } else { lanes.load(&modes[2]) },
    )
}
