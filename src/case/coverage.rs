//! The checks that need the mesh: fields are finite on it, and gauges and inflows lie on it.

use super::Case;
use crate::error::{Error, Result};
use crate::field::Field;
use crate::mesh::geometry::{Point, between, centroid, distance, minus, show};
use crate::mesh::locate::{Locator, reach};
use crate::mesh::sphere::{box_to_user, to_user};
use crate::mesh::{Across, Mesh};
use std::ops::Range;

/// A field that changes is tried at this many later times, on about as many points.
const SAMPLES: usize = 256;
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

impl Demand {
    pub fn check(&self, value: f64, point: Point, t: f64) -> Result<()> {
        if !value.is_finite() {
            return Err(self.field.not_finite(point, t));
        }
        if self.not_negative && value < -ROUND_OFF {
            return Err(self
                .field
                .bad_value(point, t, "0 or more")
                .mend("correct its sign, or cut it off with `max(0, ...)`"));
        }
        Ok(())
    }

    fn check_at(&self, mut points: impl Iterator<Item = Point>, t: f64) -> Result<()> {
        loop {
            let (x, y): (Vec<f64>, Vec<f64>) =
                points.by_ref().take(4096).map(|[x, y]| (x, y)).unzip();
            if x.is_empty() {
                return Ok(());
            }
            let mut values = vec![0.0; x.len()];
            self.field.eval_many(&x, &y, t, &mut values);
            (0..x.len())
                .try_for_each(|index| self.check(values[index], [x[index], y[index]], t))?;
        }
    }

    fn check_throughout(
        &self,
        points: impl Iterator<Item = Point> + Clone,
        end: f64,
    ) -> Result<()> {
        let count = if self.field.depends_on_place() { points.clone().count() } else { 1 };
        self.check_at(points.clone().take(count), 0.0)?;
        if !self.field.depends_on_time() {
            return Ok(());
        }
        let few: Vec<Point> = points.take(count).step_by(count / SAMPLES + 1).collect();
        (1..=SAMPLES).try_for_each(|sample| {
            self.check_at(few.iter().copied(), end * sample as f64 / SAMPLES as f64)
        })
    }

    fn check_on(&self, mesh: &Mesh, end: f64) -> Result<()> {
        let centres =
            (0..mesh.elements.len()).map(|element| mesh.absolute(centroid(mesh.corners(element))));
        let everywhere = mesh.vertices.iter().map(|&vertex| mesh.absolute(vertex)).chain(centres);
        match &self.extent {
            Extent::Rim(boundaries) => {
                return self.check_throughout(rim_points(mesh, boundaries).into_iter(), end);
            }
            Extent::Everywhere => self.check_throughout(everywhere, end)?,
            Extent::AtStart => self.check_at(everywhere, 0.0)?,
            Extent::AtEnd => self.check_at(everywhere, end)?,
        }
        self.field.check_voids(mesh)
    }
}

fn rim_points(mesh: &Mesh, boundaries: &Range<usize>) -> Vec<Point> {
    let mut points = Vec::new();
    for (element, across) in mesh.across.iter().enumerate() {
        for (side, across) in across[..=mesh.dimension].iter().enumerate() {
            if matches!(across, Across::Boundary(index) if boundaries.contains(&usize::from(*index)))
            {
                let corners = mesh.corners(element);
                let to = corners[(side + mesh.dimension - 1) % 3];
                points.push(mesh.absolute(between(corners[side], to, 0.5)));
            }
        }
    }
    points
}

pub fn check(case: &Case, mesh: &Mesh) -> Result<()> {
    case.demands.iter().try_for_each(|demand| demand.check_on(mesh, case.problem.end))?;
    let sphere = case.problem.sphere.as_ref();
    let outside = |what: String, key: String, point: Point| {
        Error::input(format!(
            "{what} at {} lies outside the mesh, which spans {}",
            show(to_user(sphere, point)),
            box_to_user(sphere, mesh.bounds())
        ))
        .at(case.places.of(&key))
        .mend("move it onto the mesh, in the mesh's coordinates")
    };
    let (gauges, inflows) = (&case.output.gauges, &case.problem.physics.inflows);
    if let Some(&index) = off_mesh(mesh, gauges.iter().map(|gauge| gauge.at)).first() {
        return Err(outside(
            format!("the gauge \"{}\"", gauges[index].name),
            format!("output.gauges[{index}].at"),
            gauges[index].at,
        ));
    }
    for index in off_mesh(mesh, inflows.iter().map(|inflow| inflow.at)) {
        let (centre, radius) = (inflows[index].at, inflows[index].radius);
        if mesh.vertices.iter().all(|&vertex| distance(mesh.absolute(vertex), centre) >= radius) {
            return Err(outside(
                "the inflow".into(),
                format!("physics.inflows[{index}].at"),
                centre,
            ));
        }
    }
    Ok(())
}

/// Which of a few points no element holds.
fn off_mesh(mesh: &Mesh, points: impl Iterator<Item = Point>) -> Vec<usize> {
    let points: Vec<Point> = points.map(|point| minus(point, mesh.origin)).collect();
    if points.is_empty() {
        return Vec::new();
    }
    let mut sorted = points.clone();
    sorted.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let is_near_one = |corners: &[Point; 3]| {
        let bounds = reach(mesh.dimension, corners);
        let from_left = &sorted[sorted.partition_point(|point| point[0] < bounds.low[0])..];
        from_left
            .iter()
            .take_while(|point| point[0] <= bounds.high[0])
            .any(|&point| bounds.holds(point))
    };
    let near = (0..mesh.elements.len()).map(|element| mesh.corners(element)).filter(is_near_one);
    let locator = Locator::new(mesh.dimension, near.collect());
    (0..points.len()).filter(|&index| locator.find(points[index]).is_none()).collect()
}
