//! The checks that need the mesh: fields are finite on it, and gauges and inflows lie on it.

use super::Case;
use crate::domain::{MeshElement, Share, Whole};
use crate::error::{Error, Result};
use crate::field::Field;
use crate::mesh::geometry::{Point, centroid, distance, minus, show};
use crate::mesh::locate::{Locator, reach};
use crate::mesh::sphere::{box_to_user, to_user};
use crate::parallel::Comm;
use std::ops::Range;

/// A field that changes is tried at this many later times, on about as many points.
const SAMPLES: u64 = 256;
/// A formula for a depth may end this far below 0 by round-off.
const ROUND_OFF: f64 = 1e-12;

/// What a field must be, once the mesh is known.
#[derive(Clone, Debug)]
pub struct Demand {
    pub field: Field,
    pub extent: Extent,
    pub not_negative: bool,
}

/// Where and when a field is read.
#[derive(Clone, Debug)]
pub enum Extent {
    /// Throughout the run.
    Everywhere,
    AtStart,
    AtEnd,
    /// On these boundaries, throughout the run.
    Rim(Range<usize>),
}

/// A point in the user's metres, after its number. Numbers count from 0 over all ranks.
type Numbered = (u64, Point);

/// Some of so many points.
struct Sites {
    own: Vec<Numbered>,
    count: u64,
}

impl Sites {
    /// The vertices, and then the centres of the elements.
    fn everywhere(comm: &Comm, share: &Share) -> Self {
        let corners = (0..).zip(share.elements.iter().flat_map(|own| own.nodes));
        let mut corners: Vec<u64> =
            corners.map(|(slot, node)| u64::from(node) << 32 | slot).collect();
        corners.sort_unstable();
        let mut own: Vec<Numbered> = Vec::new();
        for corner in corners {
            let slot = corner as u32 as usize;
            let site = (corner >> 32, share.absolute(share.elements[slot / 3].corners[slot % 3]));
            own.extend(Some(site).filter(|site| own.last() != Some(site)));
        }
        let vertices = comm.max([own.last().map_or(0.0, |site| site.0 as f64)])[0] as u64 + 1;
        let centre =
            |of: &MeshElement| (vertices + u64::from(of.id), share.absolute(centroid(of.corners)));
        own.extend(share.elements.iter().map(centre));
        Self { own, count: vertices + share.whole.elements as u64 }
    }

    /// The middles of the sides.
    fn on_rim(comm: &Comm, share: &Share, boundaries: &Range<usize>) -> Self {
        let sides: Vec<_> =
            share.rim().filter(|side| boundaries.contains(&side.boundary)).collect();
        let mut all = comm.gather_to_all(sides.iter().map(|side| side.number).collect());
        all.sort_unstable();
        let number = |side: u64| all.partition_point(|&other| other < side) as u64;
        let own = sides.iter().map(|side| (number(side.number), side.middle)).collect();
        Self { own, count: all.len() as u64 }
    }

    fn every(&self, step: u64) -> Vec<Numbered> {
        self.own.iter().copied().filter(|(number, _)| number % step == 0).collect()
    }
}

impl Demand {
    fn is_met_by(&self, value: f64) -> bool {
        value.is_finite() && !(self.not_negative && value < -ROUND_OFF)
    }

    pub fn check(&self, value: f64, point: Point, t: f64) -> Result<()> {
        if self.is_met_by(value) { Ok(()) } else { Err(self.refusal(value, point, t)) }
    }

    fn refusal(&self, value: f64, point: Point, t: f64) -> Error {
        if !value.is_finite() {
            return self.field.not_finite(point, t);
        }
        self.field
            .bad_value(point, t, "0 or more")
            .mend("correct its sign, or cut it off with `max(0, ...)`")
    }

    /// The lowest number at which it is not met.
    fn first_failure(&self, sites: &[Numbered], t: f64) -> Option<(u64, Error)> {
        let failures = sites.chunks(4096).filter_map(|sites| {
            let (x, y): (Vec<f64>, Vec<f64>) = sites.iter().map(|&(_, [x, y])| (x, y)).unzip();
            let mut values = vec![0.0; x.len()];
            self.field.eval_many(&x, &y, t, &mut values);
            let failed = sites.iter().zip(values).filter(|&(_, value)| !self.is_met_by(value));
            failed.min_by_key(|(site, _)| site.0)
        });
        let (&(number, point), value) = failures.min_by_key(|(site, _)| site.0)?;
        Some((number, self.refusal(value, point, t)))
    }

    /// The earliest, with a key that puts it in order among those of other ranks.
    fn failure_in_run(&self, sites: &Sites, end: f64) -> Option<(u64, Error)> {
        let (first, few) = match self.field.depends_on_place() {
            true => (&sites.own, &sites.every(sites.count / SAMPLES + 1)),
            false => (&sites.every(u64::MAX), &sites.every(u64::MAX)),
        };
        let last = if self.field.depends_on_time() { SAMPLES } else { 0 };
        (0..=last).find_map(|sample| {
            let t = end * sample as f64 / SAMPLES as f64;
            let (number, error) = self.first_failure(if sample == 0 { first } else { few }, t)?;
            Some((sample * sites.count + number, error))
        })
    }

    fn check_on(&self, comm: &Comm, share: &Share, everywhere: &Sites, end: f64) -> Result<()> {
        comm.agree_on_first(match &self.extent {
            Extent::Rim(boundaries) => {
                let sites = Sites::on_rim(comm, share, boundaries);
                return comm.agree_on_first(self.failure_in_run(&sites, end));
            }
            Extent::Everywhere => self.failure_in_run(everywhere, end),
            Extent::AtStart => self.first_failure(&everywhere.own, 0.0),
            Extent::AtEnd => self.first_failure(&everywhere.own, end),
        })?;
        // Moving points would find a void under the mesh sooner or later.
        for (field, time) in self.field.passing_voids() {
            let layer =
                Self { field: field.clone(), extent: Extent::Everywhere, not_negative: false };
            comm.agree_on_first(layer.first_failure(&everywhere.own, time))?;
        }
        self.field.rasters().try_for_each(|(field, grid)| {
            let void =
                grid.void_under(share.elements.iter().map(|own| own.id).zip(share.triangles()));
            comm.agree_on_first(void.map(|(id, void)| (id.into(), field.not_finite(void, 0.0))))
        })
    }
}

/// Also has each rank read the terrain under its elements. Collective.
pub fn check(comm: &Comm, case: &Case, share: &Share) -> Result<()> {
    comm.agree(case.rasters.iter().try_for_each(|raster| raster.grid.hold(share.triangles())))?;
    if !case.demands.is_empty() {
        let (sites, end) = (Sites::everywhere(comm, share), case.problem.end);
        case.demands.iter().try_for_each(|demand| demand.check_on(comm, share, &sites, end))?;
    }
    let sphere = case.problem.sphere.as_ref();
    let outside = |what: String, key: String, point: Point| {
        Error::input(format!(
            "{what} at {} lies outside the mesh, which spans {}",
            show(to_user(sphere, point)),
            box_to_user(sphere, share.bounds())
        ))
        .at(case.places.of(&key))
        .mend("move it onto the mesh, in the mesh's coordinates")
    };
    let (gauges, inflows) = (&case.output.gauges, &case.problem.physics.inflows);
    if let Some(&index) = off_mesh(comm, share, gauges.iter().map(|gauge| gauge.at)).first() {
        return Err(outside(
            format!("the gauge \"{}\"", gauges[index].name),
            format!("output.gauges[{index}].at"),
            gauges[index].at,
        ));
    }
    for index in off_mesh(comm, share, inflows.iter().map(|inflow| inflow.at)) {
        let (centre, radius) = (inflows[index].at, inflows[index].radius);
        let reaches = share.triangles().flatten().any(|vertex| distance(vertex, centre) < radius);
        if comm.any([reaches]) == [false] {
            return Err(outside(
                "the inflow".into(),
                format!("physics.inflows[{index}].at"),
                centre,
            ));
        }
    }
    Ok(())
}

/// Which of a few points no element holds. Collective.
fn off_mesh(comm: &Comm, share: &Share, points: impl Iterator<Item = Point>) -> Vec<usize> {
    let Whole { dimension, origin, .. } = share.whole;
    let points: Vec<Point> = points.map(|point| minus(point, origin)).collect();
    if points.is_empty() {
        return Vec::new();
    }
    let mut sorted = points.clone();
    sorted.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let is_near_one = |corners: &[Point; 3]| {
        let bounds = reach(dimension, corners);
        let from_left = &sorted[sorted.partition_point(|point| point[0] < bounds.low[0])..];
        from_left
            .iter()
            .take_while(|point| point[0] <= bounds.high[0])
            .any(|&point| bounds.holds(point))
    };
    let near = share.elements.iter().map(|own| own.corners).filter(is_near_one);
    let locator = Locator::new(dimension, near.collect());
    let is_held = comm.any(points.iter().map(|&point| locator.find(point).is_some()));
    (0..points.len()).filter(|&index| !is_held[index]).collect()
}
