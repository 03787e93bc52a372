//! A stored snapshot, as a function of the place.

use std::path::Path;

use super::grid::bounds;
use crate::element::{Shape, Water};
use crate::formats::Crs;
use crate::mesh::geometry::{Bounds, Point, minus, plus};
use crate::mesh::locate::Locator;
use crate::mesh::sphere::{Sphere, box_to_user, from_user, to_user};
use crate::store::drawing::Drawing;
use crate::store::stored::{Snapshot, Stored, periodic_shifts};
use crate::{Error, Result};

pub struct Solution {
    pub shape: Shape,
    pub origin: Point,
    pub crs: Option<Crs>,
    pub sphere: Option<Sphere>,
    pub snapshot: Snapshot,
    pub drawing: Drawing,
    /// Of the domain, in the user's coordinates.
    pub bounds: Bounds,
    shifts: Vec<Point>,
    locator: Locator,
}

/// Opens a folder that holds at least one snapshot.
pub fn open(folder: &Path) -> Result<Stored> {
    let stored = Stored::open(folder)?;
    if stored.times.is_empty() {
        let error = Error::input("holds no snapshot yet").at(folder.display());
        return Err(error.mend("wait for the run to start, or run the case again with --force"));
    }
    Ok(stored)
}

impl Solution {
    /// The snapshot at `time`, or else the last.
    pub fn read(folder: &Path, time: Option<f64>) -> Result<Self> {
        let stored = open(folder)?;
        let index = match time {
            Some(time) => index_of(&stored.times, time).map_err(|e| e.at(folder.display()))?,
            None => stored.times.len() - 1,
        };
        Self::of(&stored, index, stored.drawing()?)
    }

    /// The snapshot with this index.
    pub fn of(stored: &Stored, index: usize, drawing: Drawing) -> Result<Self> {
        let snapshot = stored.snapshot(index)?;
        // A periodic mesh may have slid out of its domain on one side, and left a gap on the other.
        let bounds = match stored.periods.is_empty() {
            true => bounds(&snapshot.corners, stored.origin),
            false => bounds(&stored.snapshot(0)?.corners, stored.origin),
        };
        let shifts = periodic_shifts(&stored.periods);
        let (shape, origin, crs) = (stored.shape, stored.origin, stored.crs.clone());
        let locator = Locator::new(shape.dimension, snapshot.corners.clone());
        let (sphere, bounds) = (stored.sphere, box_to_user(stored.sphere.as_ref(), bounds));
        Ok(Self { shape, origin, crs, sphere, snapshot, drawing, bounds, shifts, locator })
    }

    /// The user's coordinates of a point that is relative to the origin.
    pub fn place(&self, point: Point) -> Point {
        to_user(self.sphere.as_ref(), plus(self.origin, point))
    }

    /// The water at a point in the user's coordinates; nothing outside the domain.
    pub fn at(&self, place: Point) -> Option<Water> {
        let shifts = if self.bounds.holds(place) || self.sphere.is_some() {
            &self.shifts[..]
        } else {
            &self.shifts[..1]
        };
        if self.sphere.is_some() && place[1].abs() > 90.0 {
            return None;
        }
        let place = from_user(self.sphere.as_ref(), place);
        let (element, point) = shifts
            .iter()
            .find_map(|&shift| self.locator.find(plus(minus(place, self.origin), shift)))?;
        Some(self.snapshot.water(&self.drawing, element, point))
    }
}

fn index_of(times: &[f64], time: f64) -> Result<usize> {
    let distance = |index: &usize| (times[*index] - time).abs();
    let nearest = (0..times.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
    // Times such as 3 * 0.1 are not quite what a user types.
    if distance(&nearest) <= 1e-9 * times[nearest].abs() {
        return Ok(nearest);
    }
    let near = &times[nearest.saturating_sub(4)..times.len().min(nearest + 5)];
    let near: Vec<String> = near.iter().map(f64::to_string).collect();
    Err(Error::input(format!("has no snapshot at t = {time}")).mend(format!(
        "the nearest stored times are {}; to store another, add it to output.times",
        near.join(", ")
    )))
}
