//! A rank's elements as they were given, and how it comes by them. All of it is collective.
//!
//! The root closes the rim, for which it needs only the elements that touch it. Each rank makes or
//! reads the rest of its stretch of the curve; only a mesh from a user's file or an outline is
//! whole on the root.

use super::curve::{self, Centre, LARGEST_CELL};
use super::{Frame, partition};
use crate::Result;
use crate::mesh::geometry::{Bounds, Point, between, plus};
use crate::mesh::stored::StoredMesh;
use crate::mesh::{Across, Mesh, MeshElement};
use crate::parallel::{Comm, ExactSum};
use crate::simd::Vec2;

/// The root hands out its elements in rounds of this many, which keeps the copies in flight few.
const ELEMENTS_A_ROUND: usize = 1 << 18;

/// Where the elements come from that the root's mesh lacks.
pub enum Interior<'a> {
    /// It lacks none.
    OnRoot,
    /// So many in all, each made from its number.
    Generated(usize, &'a dyn Fn(u32) -> Result<MeshElement>),
    Stored(&'a StoredMesh),
}

/// What every rank knows of the whole mesh.
#[derive(Clone)]
pub struct Whole {
    pub dimension: usize,
    pub elements: usize,
    pub origin: Point,
    pub periods: Vec<Point>,
    /// Relative to the origin.
    pub bounds: Bounds,
    /// Of the mean element: its length, or the square root of its area.
    pub size: f64,
}

pub struct Share {
    pub whole: Whole,
    /// In the order of the curve.
    pub elements: Vec<MeshElement>,
}

impl Share {
    /// The root has a mesh, which is whole or a border.
    pub fn new(comm: &Comm, mesh: Option<Mesh>, interior: Interior) -> Result<Self> {
        let facts = mesh.as_ref().map(|mesh| (mesh.dimension, mesh.origin, mesh.periods.clone()));
        let (dimension, origin, periods) = comm.broadcast(0, facts);
        let (count, stretch) = stretch(comm, mesh, dimension, interior)?;
        let elements = partition::distribute(comm, dimension, stretch, count)?;
        let Bounds { low, high } = Bounds::around(elements.iter().flat_map(|own| own.corners));
        let [west, south, east, north] = comm.max([-low[0], -low[1], high[0], high[1]]);
        let bounds = Bounds { low: [-west, -south], high: [east, north] };
        let mean = total_area(comm, dimension, &elements, count) / count as f64;
        let size = if dimension == 1 { mean } else { mean.sqrt() };
        let whole = Whole { dimension, elements: count, origin, periods, bounds, size };
        Ok(Self { whole, elements })
    }

    /// A point relative to the origin, in the user's metres.
    pub fn absolute(&self, point: Point) -> Point {
        plus(self.whole.origin, point)
    }

    /// Of the whole mesh, in the user's metres.
    pub fn bounds(&self) -> Bounds {
        let Bounds { low, high } = self.whole.bounds;
        Bounds { low: self.absolute(low), high: self.absolute(high) }
    }

    /// The corners of each own element, in the user's metres.
    pub fn triangles(&self) -> impl Iterator<Item = [Point; 3]> + Clone {
        self.elements.iter().map(|own| own.corners.map(|corner| self.absolute(corner)))
    }

    /// The own sides on the rim.
    pub fn rim(&self) -> impl Iterator<Item = OuterSide> {
        let dimension = self.whole.dimension;
        let sides =
            self.elements.iter().flat_map(move |own| (0..=dimension).map(move |s| (own, s)));
        sides.filter_map(move |(own, side)| {
            let Across::Boundary(boundary) = own.across(side) else { return None };
            let ends = [side, (side + dimension - 1) % 3].map(|corner| own.corners[corner]);
            Some(OuterSide {
                number: 3 * u64::from(own.id) + side as u64,
                boundary: boundary.into(),
                middle: self.absolute(between(ends[0], ends[1], 0.5)),
                ends,
            })
        })
    }
}

pub struct OuterSide {
    /// In the order of the elements' global numbers.
    pub number: u64,
    pub boundary: usize,
    /// Relative to the origin.
    pub ends: [Point; 2],
    /// In the user's metres.
    pub middle: Point,
}

/// The numbers of the elements in this rank's stretch, for a whole mesh on the root.
pub fn curve_through(comm: &Comm, mesh: Option<&Mesh>) -> (usize, Vec<u32>) {
    let facts = mesh.map(|mesh| (mesh.dimension, mesh.elements.len()));
    let (dimension, count) = comm.broadcast(0, facts);
    let centres = mesh.iter().flat_map(|mesh| {
        (0..count).map(|element| Centre::new(element as u32, mesh.corners(element)))
    });
    (count, order(comm, dimension, centres.collect(), count))
}

fn order(comm: &Comm, dimension: usize, centres: Vec<Centre>, count: usize) -> Vec<u32> {
    match dimension {
        1 => curve::stretch(comm.rank(), comm.size(), count).map(|id| id as u32).collect(),
        _ => curve::order(comm, centres, count, LARGEST_CELL),
    }
}

/// How many elements there are, and those of this rank's stretch.
fn stretch(
    comm: &Comm,
    mesh: Option<Mesh>,
    dimension: usize,
    interior: Interior,
) -> Result<(usize, Vec<MeshElement>)> {
    let (mesh, places) = (mesh.as_ref(), |count| curve::stretch(comm.rank(), comm.size(), count));
    let border = mesh.and_then(|mesh| mesh.numbers.as_ref());
    let border = comm.share(border.map_or(Vec::new(), |numbers| numbers.elements.clone()));
    let closed = |drafted: Result<Vec<MeshElement>>| {
        let mut elements = comm.agree(drafted)?;
        let mut at_rim: Vec<_> =
            elements.iter_mut().filter(|own| border.binary_search(&own.id).is_ok()).collect();
        let ids: Vec<u32> = at_rim.iter().map(|own| own.id).collect();
        let fetched = fetch(comm, mesh, &ids, border.len());
        at_rim.iter_mut().zip(fetched).for_each(|(own, fetched)| **own = fetched);
        Result::Ok(elements)
    };
    let (count, mut elements) = match interior {
        Interior::OnRoot => {
            let (count, ids) = curve_through(comm, mesh);
            (count, fetch(comm, mesh, &ids, count))
        }
        Interior::Generated(count, make) => {
            let make_all = |ids: Vec<u32>| {
                let mut elements = Vec::with_capacity(ids.len());
                let made =
                    ids.into_iter().try_for_each(|id| make(id).map(|one| elements.push(one)));
                closed(made.map(|()| elements))
            };
            let slab = make_all(places(count).map(|id| id as u32).collect())?;
            let centres = slab.iter().map(|own| Centre::new(own.id, own.corners)).collect();
            drop(slab);
            (count, make_all(order(comm, dimension, centres, count))?)
        }
        Interior::Stored(file) => (file.elements(), closed(file.slice(places(file.elements())))?),
    };
    elements.iter_mut().zip(places(count)).for_each(|(own, place)| own.place = place as u32);
    Ok((count, elements))
}

/// These elements of the root's mesh, which has `held`.
fn fetch(comm: &Comm, mesh: Option<&Mesh>, ids: &[u32], held: usize) -> Vec<MeshElement> {
    let (rounds, mut elements) = (held.div_ceil(ELEMENTS_A_ROUND), Vec::with_capacity(ids.len()));
    for round in 0..rounds {
        let wanted = &ids[round * ids.len() / rounds..(round + 1) * ids.len() / rounds];
        let wanted = comm.gather(wanted.iter().map(|&id| [id, comm.rank() as u32]).collect());
        let mut parcels = vec![Vec::new(); comm.size()];
        if let Some(mesh) = mesh {
            for [id, rank] in wanted {
                parcels[rank as usize].push(MeshElement::new(mesh, mesh.index_of(id)));
            }
        }
        elements.extend(comm.all_to_all(parcels));
    }
    elements
}

/// It sets the steps on dry land. A mesh that one rank may put in order is summed by rising numbers,
/// which gives the bits of earlier releases.
fn total_area(comm: &Comm, dimension: usize, elements: &[MeshElement], count: usize) -> f64 {
    let area = |own: &MeshElement| Frame::through(own.corners.map(Vec2::of)).area(dimension);
    if count > LARGEST_CELL {
        return comm.sum([ExactSum::from_iter(elements.iter().map(area))])[0].value();
    }
    let all = comm.gather(elements.iter().map(|own| [own.id.into(), area(own)]).collect());
    let mut areas = vec![0.0; all.len()];
    all.into_iter().for_each(|[id, area]: [f64; 2]| areas[id as usize] = area);
    comm.broadcast(0, Some(areas.iter().sum()))
}
