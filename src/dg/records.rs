//! What the record of an element's side holds in a sweep: first its trace, then its flux.

use crate::element::Element;
use crate::sweep::Entry;

/// What an element gives a face.
#[derive(Clone, Copy)]
pub enum Trace {
    MeanDepth,
    /// Kept apart from the rest of the bed, so that a high datum does not blur the bed's jumps.
    MeanBed,
    /// A component of the outward normal times the side's length; on the sphere, at its middle.
    Normal(usize),
    /// On the sphere, how far north of the origin that is. Read it before any [`FaceTerm`] is written.
    Northing,
    /// In a case with weirs, the number of the one on this side, from 1; or 0. Read it as early.
    Weir,
    /// That vector times the velocity of one end. Written only if the mesh may move.
    EndSpeed(usize),
    /// That vector times the element's mean velocity.
    MeanOutflow,
    /// The largest share of this side that may be open, if under 1. Infinite in open water only.
    Opening,
    /// Of a thin element: the area in a second that gravity waves may sweep along this side.
    Capacity,
    /// A component of the vector from the side's middle to the middle of the element's water.
    ToWater(usize),
    /// Of a thin element: the mean depth of its wet part, and the ground there over its mean bed.
    WetDepth,
    WetGround,
    /// What a field's mean outward flux over the interval exceeds the flux of the means by.
    Covariance(usize),
    /// At a quadrature point: the depth, the velocity, or the bed less its mean.
    Value {
        point: usize,
        field: usize,
    },
}

/// What a face gives back.
#[derive(Clone, Copy)]
pub enum FaceTerm {
    /// The side's length times the speed at which its jump damps.
    Damping,
    /// These six are for thin elements. The depth of water over the higher of the two beds.
    Joining,
    /// That, or the neighbour's depth if it is less. Negative on the boundary.
    Connection,
    /// A component of the vector from this element's water to the neighbour's.
    ToNeighbour(usize),
    /// How much higher the neighbour's water stands, and its ground.
    LevelRise,
    GroundRise,
    /// How far the neighbour's water stands above the element's, at the point where that is most.
    Submergence,
    /// A field's outward flux at a quadrature point, times the side's length.
    Flux {
        point: usize,
        field: usize,
    },
}

const FIRST_POINT: usize = 19;

impl Entry for Trace {
    #[inline(always)]
    fn row(self) -> usize {
        match self {
            Self::MeanDepth => 0,
            Self::MeanBed => 1,
            Self::Normal(axis) => 2 + axis,
            Self::EndSpeed(end) => 4 + end,
            Self::MeanOutflow => 6,
            Self::Opening => 7,
            Self::ToWater(axis) => 8 + axis,
            Self::WetDepth => 10,
            Self::WetGround => 11,
            Self::Capacity => 12,
            Self::Northing => 13,
            Self::Weir => 14,
            Self::Covariance(field) => 15 + field,
            Self::Value { point, field } => FIRST_POINT + 4 * point + field,
        }
    }
}

impl Entry for FaceTerm {
    #[inline(always)]
    fn row(self) -> usize {
        match self {
            Self::Damping => 0,
            Self::ToNeighbour(axis) => 8 + axis,
            Self::LevelRise => 10,
            Self::GroundRise => 11,
            Self::Connection => 12,
            Self::Joining => 13,
            Self::Submergence => 14,
            Self::Flux { point, field } => FIRST_POINT + 4 * point + field,
        }
    }
}

/// The entries of a record, for a side with this many quadrature points.
#[inline(always)]
pub const fn width(points: usize) -> usize {
    FIRST_POINT + 4 * points
}

/// All the rows of a block.
#[inline(always)]
pub const fn block_rows<E: Element>() -> usize {
    E::SIDES * width(E::ALONG_SIDE.count)
}

/// The row of an entry among the records of a block.
#[inline(always)]
pub fn side_row<E: Element>(side: usize, entry: impl Entry) -> usize {
    side * width(E::ALONG_SIDE.count) + entry.row()
}
