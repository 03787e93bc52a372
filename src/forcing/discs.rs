//! The discs over which water is added or taken: inflows, and the ends of culverts and pumps.
//!
//! An inflow goes to each element by the exact area that they share. Water is taken in proportion to
//! what there is.

use super::{Account, Accounts};
use crate::domain::crossings::sense;
use crate::domain::{Frame, MovingMesh};
use crate::field::Ramp;
use crate::mesh::geometry::{Bounds, Point, distance};
use crate::parallel::{Comm, ExactSum};
use crate::problem::{End, Problem};
use crate::simd::{BLOCK, Row, Vec2};
use crate::{Error, Result};

/// An end that a weir cuts off from all elements under it grows by doubling, at most so often.
const MOST_DOUBLINGS: usize = 12;

pub struct Disc {
    place: End,
    /// How much of it lies on the mesh.
    area: f64,
    /// The pieces of weirs nearby. No element beyond one belongs to it.
    barriers: Vec<[Point; 2]>,
    /// Into the mesh, over this step.
    pub flow: Ramp,
    account: Account,
    /// Of a structure's first end.
    meter: Option<Account>,
}

/// A disc's part of a block.
#[derive(Clone)]
pub struct Cover {
    pub disc: usize,
    /// Each element's share of the disc's area, and of its flow in this step.
    pub by_area: Row,
    pub by_flow: Row,
    /// The area with which it counts: all of its own, if the disc lies within it.
    pub weights: Row,
}

#[derive(Default)]
pub struct Discs {
    /// The inflows, then the structures' ends.
    pub discs: Vec<Disc>,
    /// For each block.
    pub covers: Vec<Vec<Cover>>,
}

impl Disc {
    fn overlap(&self, mesh: &MovingMesh, element: usize) -> f64 {
        let area = overlap(mesh, mesh.frame(element), &self.place);
        let is_cut_off = || {
            self.barriers
                .iter()
                .any(|&piece| sense([self.place.at, mesh.centre(element)], piece) != 0)
        };
        if area > 0.0 && is_cut_off() { 0.0 } else { area }
    }

    /// Collective.
    fn measure(&mut self, comm: &Comm, mesh: &MovingMesh) -> bool {
        let own = (0..mesh.subdomain.own_elements()).map(|element| self.overlap(mesh, element));
        self.area = comm.sum([own.filter(|&area| area > 0.0).collect::<ExactSum>()])[0].value();
        self.area > 0.0
    }
}

impl Discs {
    /// `size` is the mean element's. Collective.
    pub fn new(comm: &Comm, problem: &Problem, mesh: &MovingMesh, size: f64) -> Result<Self> {
        let disc = |place, account, meter| Disc {
            place,
            account,
            meter,
            area: 0.0,
            barriers: Vec::new(),
            flow: Ramp::default(),
        };
        let mut discs = Vec::new();
        for inflow in &problem.physics.inflows {
            let mut new = disc(
                End { at: inflow.at, centre: inflow.at, radius: inflow.radius },
                Account::Inflows,
                None,
            );
            if !new.measure(comm, mesh) {
                let problem = format!(
                    "the inflow at {:?} lies outside the mesh",
                    &inflow.at[..mesh.dimension()]
                );
                return Err(Error::input(problem)
                    .at("physics.inflows")
                    .mend("move it onto the mesh, or give it a larger radius"));
            }
            discs.push(new);
        }
        let weirs = problem
            .structures
            .iter()
            .flat_map(|structure| structure.lines())
            .flat_map(|line| line.windows(2));
        for (index, structure) in problem.structures.iter().enumerate() {
            for (number, &end) in structure.ends().iter().enumerate() {
                let speck = End { centre: end.at, radius: 1e-3 * end.radius.min(size), ..end };
                let (account, meter) =
                    (Account::Structure(index), (number == 0).then_some(Account::Meter(index)));
                let off_mesh = || {
                    structure
                        .label
                        .error(
                            &structure.name,
                            &format!("has its `{}` off the mesh", ["from", "to"][number]),
                        )
                        .mend("move that point onto the mesh, in the mesh's coordinates")
                };
                if !disc(speck, account, meter).measure(comm, mesh) {
                    return Err(off_mesh());
                }
                let mut new = disc(end, account, meter);
                let grown = (0..MOST_DOUBLINGS).any(|doubling| {
                    new.place.radius = end.radius * f64::from(1 << doubling);
                    let reach = distance(end.at, end.centre) + 4.0 * new.place.radius + 8.0 * size;
                    let near =
                        Bounds { low: end.at.map(|x| x - reach), high: end.at.map(|x| x + reach) };
                    let pieces = weirs.clone().map(|piece| [piece[0], piece[1]]);
                    new.barriers =
                        pieces.filter(|&piece| Bounds::around(piece).meets(&near)).collect();
                    new.measure(comm, mesh)
                });
                discs.push(grown.then_some(new).ok_or_else(off_mesh)?);
            }
        }
        let blocks = if discs.is_empty() { 0 } else { mesh.subdomain.own_blocks() };
        Ok(Self { discs, covers: vec![Vec::new(); blocks] })
    }

    /// Follows a block that has moved.
    pub fn follow(&mut self, mesh: &MovingMesh, block: usize) {
        let Some(covers) = self.covers.get_mut(block) else { return };
        covers.clear();
        for (index, disc) in self.discs.iter().enumerate() {
            let overlaps =
                Row(std::array::from_fn(|lane| disc.overlap(mesh, block * BLOCK + lane)));
            if !overlaps.is_zero() {
                let by_area = Row(overlaps.0.map(|overlap| overlap / disc.area));
                let area = |lane: usize| mesh.frame(block * BLOCK + lane).area(mesh.dimension());
                let weights = Row(std::array::from_fn(|lane| {
                    overlaps.0[lane].max(by_area.0[lane] * area(lane))
                }));
                covers.push(Cover { disc: index, by_area, by_flow: by_area, weights });
            }
        }
    }

    #[inline]
    pub fn reach(&self, block: usize) -> bool {
        self.covers.get(block).is_some_and(|covers| !covers.is_empty())
    }

    /// Each disc on a block, with what it would bring each element, in m3/s.
    #[inline]
    fn flows(&self, block: usize, time: f64) -> impl Iterator<Item = (&Disc, Row)> {
        self.covers.get(block).into_iter().flatten().map(move |cover| {
            let disc = &self.discs[cover.disc];
            (disc, Row(cover.by_flow.0.map(|share| disc.flow.at(time) * share)))
        })
    }

    /// What each element of a block gets, and what is asked of it, in m3/s.
    #[inline]
    pub fn rates(&self, block: usize, time: f64) -> [Row; 2] {
        let mut rates = [Row::ZERO; 2];
        for (disc, flows) in self.flows(block, time) {
            let rates = &mut rates[usize::from(disc.flow.mean < 0.0)].0;
            rates.iter_mut().zip(flows.0).for_each(|(rate, flow)| *rate += flow.abs());
        }
        rates
    }

    /// Books the flows of a block's first `filled` elements for a time of `weight`, and takes no more
    /// than they can `spare`. Returns the total that was given, and what each lost.
    #[inline]
    pub fn settle(
        &self,
        [block, filled]: [usize; 2],
        [time, weight]: [f64; 2],
        spare: &mut Row,
        accounts: &mut Accounts,
    ) -> (f64, Row) {
        let (mut given, mut lost) = (0.0, Row::ZERO);
        for (disc, Row(mut flows)) in self.flows(block, time) {
            if disc.flow.mean < 0.0 {
                for lane in 0..BLOCK {
                    flows[lane] = -flows[lane].abs().min(spare.0[lane]);
                    (spare.0[lane], lost.0[lane]) =
                        (spare.0[lane] + flows[lane], lost.0[lane] - flows[lane]);
                }
            }
            let total: f64 = flows[..filled].iter().sum();
            given += total.max(0.0);
            accounts.book(disc.account, weight * total);
            disc.meter.into_iter().for_each(|meter| accounts.book(meter, -weight * total));
        }
        (given, lost)
    }
}

/// The area that an element shares with the disc; in 1D, the length.
fn overlap(mesh: &MovingMesh, frame: Frame<f64>, disc: &End) -> f64 {
    let (centre, radius) = (Vec2::of(disc.centre) - Vec2::of(mesh.origin), disc.radius);
    let stretch = mesh.stretch.map_or(Vec2::new(1.0, 1.0), |stretch| stretch.at(centre.y));
    let corners = frame.corners().map(|corner| (corner - centre).unstretched(stretch));
    if mesh.dimension() == 1 {
        return (corners[1].x.min(radius) - corners[0].x.max(-radius)).max(0.0);
    }
    let is_clear = |reach: fn(&Vec2<f64>) -> f64| {
        corners.iter().all(|c| reach(c) >= radius) || corners.iter().all(|c| reach(c) <= -radius)
    };
    if is_clear(|corner| corner.x) || is_clear(|corner| corner.y) {
        return 0.0;
    }
    let area: f64 = (0..3).map(|side| fan(corners[side], corners[(side + 1) % 3], radius)).sum();
    // Round-off is all that is left of an element that misses the disc.
    if area > 1e-14 * radius * radius { area } else { 0.0 }
}

/// The signed area that the triangle `0, from, to` shares with a disc about the origin.
fn fan(from: Vec2<f64>, to: Vec2<f64>, radius: f64) -> f64 {
    let sector =
        |a: Vec2<f64>, b: Vec2<f64>| 0.5 * radius * radius * libm::atan2(a.cross(b), a.dot(b));
    let way = to - from;
    let nearest = -from.dot(way) / way.dot(way);
    let half_chord =
        (nearest * nearest + (radius * radius - from.dot(from)) / way.dot(way)).max(0.0).sqrt();
    let [enters, leaves] =
        [nearest - half_chord, nearest + half_chord].map(|t| from + way * t.clamp(0.0, 1.0));
    let outside = |a: Vec2<f64>, b: Vec2<f64>| {
        if (a - b).length() > 1e-12 * radius { sector(a, b) } else { 0.0 }
    };
    outside(from, enters) + 0.5 * enters.cross(leaves) + outside(leaves, to)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn shared_areas_are_exact() {
        let shared = |corners: [[f64; 2]; 3]| -> f64 {
            (0..3)
                .map(|side| fan(Vec2::of(corners[side]), Vec2::of(corners[(side + 1) % 3]), 1.0))
                .sum()
        };
        approx::assert_abs_diff_eq!(shared([[-9., -9.], [9., -9.], [0., 9.]]), PI, epsilon = 1e-13);
        approx::assert_abs_diff_eq!(
            shared([[0., 0.], [5., 0.], [0., 5.]]),
            PI / 4.0,
            epsilon = 1e-13
        );
        approx::assert_abs_diff_eq!(
            shared([[0., 0.], [0.5, 0.], [0., 0.5]]),
            0.125,
            epsilon = 1e-13
        );
        let segment = PI / 3.0 - 0.75f64.sqrt() / 2.0;
        approx::assert_abs_diff_eq!(
            shared([[-9., 0.5], [9., 0.5], [0., 9.]]),
            segment,
            epsilon = 1e-13
        );
    }
}
