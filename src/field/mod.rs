//! Quantities that the user gives over space and time: numbers, formulas, terrain, series.
//!
//! A value depends on the point and the time alone, never on what else is in the batch.

mod curve;

mod expression;
mod frames;
mod grid;
mod in_time;
mod ocean;
mod region;
#[cfg(test)]
mod tests;
mod tin;
mod turned;
mod warp;
mod window;

pub use curve::Curve;

pub use expression::Expression;
pub use frames::{Frames, Key, Layout};
pub use grid::{Grid, Setting};
pub use in_time::Ramp;
pub use ocean::*;
pub use region::Region;
pub use tin::{StoredBed, Tin};
pub use turned::Turned;
pub use warp::Warp;

use crate::error::{Error, Result};
use crate::mesh::geometry::{Bounds, Point, rounded, show};
use crate::mesh::sphere::{Sphere, to_user};
use std::sync::Arc;

/// Points in one pass, so that intermediate values fit on the stack.
const BATCH: usize = 96;

/// A function of the user's metres and seconds. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Field(Arc<Labelled>);

#[derive(Debug)]
struct Labelled {
    source: Source,
    /// The dotted key in the case file.
    key: String,
    /// Such as `case.toml:12`.
    place: String,
    /// For messages, which give places in degrees on it.
    sphere: Option<Sphere>,
}

/// Where the values come from.
#[derive(Debug)]
pub enum Source {
    Number(f64),
    Expression(Expression),
    Grid(Grid),
    Tin(Tin),
    StoredBed(StoredBed),
    /// Along `x`.
    Profile(Curve, Fill),
    Series(Curve),
    Frames(Frames),
    Turned(Turned),
    Rupture(Rupture),
    Tide(Tide),
    Storm(Arc<Storm>, StormPart),
    Region(Region),
    /// Longitude (axis 0) or latitude.
    Degrees(Arc<Warp>, usize),
    Sum([Field; 2]),
}

/// What stands in where a file has no data: in its voids, and well past its edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fill {
    Nothing,
    Value(f64),
    Nearest,
}

impl Fill {
    /// None if the nearest data is to be used.
    fn value(self) -> Option<f64> {
        match self {
            Self::Nothing => Some(f64::NAN),
            Self::Value(value) => Some(value),
            Self::Nearest => None,
        }
    }
}

impl Field {
    pub fn new(source: Source, key: &str, place: String) -> Self {
        Self::on(None, source, key, place)
    }

    pub fn on(sphere: Option<Sphere>, source: Source, key: &str, place: String) -> Self {
        Self(Arc::new(Labelled { source, key: key.to_owned(), place, sphere }))
    }

    fn show(&self, point: Point) -> String {
        show(to_user(self.0.sphere.as_ref(), point))
    }

    /// Keeps this field's key and place.
    pub fn plus(&self, other: &Self) -> Self {
        let source = match (self.constant(), other.constant()) {
            (_, Some(0.0)) => return self.clone(),
            (Some(first), Some(second)) => Source::Number(first + second),
            _ => Source::Sum([self.clone(), other.clone()]),
        };
        Self::on(self.0.sphere, source, &self.0.key, self.0.place.clone())
    }

    /// Allocates only to read more terrain. Gives NaN where there is no data.
    pub fn eval_many(&self, x: &[f64], y: &[f64], t: f64, out: &mut [f64]) {
        fn each(x: &[f64], y: &[f64], out: &mut [f64], value: impl Fn(Point) -> f64) {
            out.iter_mut().zip(x.iter().zip(y)).for_each(|(out, (&x, &y))| *out = value([x, y]));
        }
        match &self.0.source {
            Source::Number(value) => out.fill(*value),
            Source::Expression(expression) => expression.eval_many(x, y, t, out),
            Source::Grid(grid) => grid.eval_many(x, y, out),
            Source::StoredBed(bed) => bed.eval_many(x, y, out),
            Source::Tin(tin) => tin.eval_many(x, y, out),
            Source::Profile(curve, fill) => {
                let filled = |x| fill.value().filter(|_| !curve.reaches(x));
                each(x, y, out, |[x, _]| filled(x).unwrap_or_else(|| curve.at(x)));
            }
            Source::Series(curve) => out.fill(curve.at(t)),
            Source::Frames(frames) => frames.eval_many(x, y, t, out),
            Source::Turned(turned) => turned.eval_many(x, y, t, out),
            Source::Rupture(rupture) => each(x, y, out, |point| rupture.at(point, t)),
            Source::Tide(tide) => each(x, y, out, |point| tide.at(point, t)),
            Source::Storm(storm, part) => storm.eval_many(*part, [x, y], t, out),
            Source::Region(region) => each(x, y, out, |point| f64::from(region.holds(point))),
            Source::Degrees(degrees, axis) => each(x, y, out, |point| degrees.at(point)[*axis]),
            Source::Sum([first, second]) => {
                first.eval_many(x, y, t, out);
                for (x, y, out) in batches(x, y, out) {
                    let addends = &mut [0.0; BATCH][..out.len()];
                    second.eval_many(x, y, t, addends);
                    out.iter_mut().zip(addends).for_each(|(sum, addend)| *sum += *addend);
                }
            }
        }
    }

    pub fn at(&self, [x, y]: Point, t: f64) -> f64 {
        let mut out = [0.0];
        self.eval_many(&[x], &[y], t, &mut out);
        out[0]
    }

    /// The value at one point, or the error that says why there is none.
    pub fn finite_at(&self, point: Point, t: f64) -> Result<f64> {
        let value = self.at(point, t);
        if value.is_finite() { Ok(value) } else { Err(self.not_finite(point, t)) }
    }

    /// The value, if it is the same everywhere and always.
    pub fn constant(&self) -> Option<f64> {
        match &self.0.source {
            Source::Number(value) => Some(*value),
            Source::Expression(expression) => expression.constant(),
            _ => None,
        }
    }

    pub fn depends_on_time(&self) -> bool {
        match &self.0.source {
            Source::Series(_) | Source::Tide(_) | Source::Storm(..) => true,
            Source::Frames(frames) => frames.times().last() > Some(&0.0),
            Source::Rupture(rupture) => rupture.end() > 0.0,
            Source::Expression(expression) => expression.uses_time(),
            _ => self.parts().iter().any(Self::depends_on_time),
        }
    }

    pub fn depends_on_place(&self) -> bool {
        match &self.0.source {
            Source::Number(_) | Source::Series(_) => false,
            Source::Expression(expression) => expression.uses_place(),
            Source::Tide(tide) => tide.depends_on_place(),
            Source::Sum(parts) => parts.iter().any(Self::depends_on_place),
            _ => true,
        }
    }

    /// The side and the centre of a cell of the finest raster that this field is made of.
    pub fn finest_cell(&self) -> Option<(f64, Point)> {
        match &self.0.source {
            Source::Grid(grid) => Some(grid.cell()),
            _ => {
                self.parts().iter().filter_map(Self::finest_cell).min_by(|a, b| a.0.total_cmp(&b.0))
            }
        }
    }

    /// The times of a table's rows, between which it has no peak.
    pub fn knots(&self) -> Vec<f64> {
        match &self.0.source {
            Source::Series(curve) => curve.knots().collect(),
            Source::Frames(frames) => frames.times().to_vec(),
            Source::Rupture(rupture) => rupture.times().to_vec(),
            _ => Vec::new(),
        }
    }

    /// Whether it is 0 all over the area, from one time until another. False if that is not known.
    pub fn is_zero_within(&self, area: Bounds, from: f64, to: f64) -> bool {
        match &self.0.source {
            Source::Series(curve) => curve.is_zero_between(from, to),
            Source::Frames(frames) => frames.is_zero_within(area, from, to),
            Source::Storm(storm, _) => storm.is_calm_between(from, to),
            Source::Sum(_) | Source::Turned(_) => {
                self.parts().iter().all(|part| part.is_zero_within(area, from, to))
            }
            _ => self.constant() == Some(0.0),
        }
    }

    /// Whether [`Self::is_zero_within`] is worth asking for each place.
    pub fn may_vanish(&self) -> bool {
        matches!(&self.0.source, Source::Frames(frames) if frames.has_zeros())
    }

    /// The fields that this one is made of.
    fn parts(&self) -> &[Self] {
        match &self.0.source {
            Source::Expression(expression) => expression.parts(),
            Source::Tide(tide) => tide.parts(),
            Source::Sum(parts) | Source::Turned(Turned { parts, .. }) => parts,
            _ => &[],
        }
    }

    /// The error to raise when the field gave NaN or an infinity there.
    pub fn not_finite(&self, point: Point, t: f64) -> Error {
        if let Some(part) = self.parts().iter().find(|part| !part.at(point, t).is_finite()) {
            return part.not_finite(point, t);
        }
        let gap = match &self.0.source {
            Source::Grid(grid) => match grid.failure() {
                Some(unread) => return unread,
                None => grid.gap(point),
            },
            Source::Frames(frames) => frames.gap(point, t),
            Source::StoredBed(bed) => match bed.failure() {
                Some(unread) => return unread,
                None => format!("the mesh reaches past the points, which span {}", bed.bounds()),
            },
            Source::Tin(tin) => {
                format!("the mesh reaches past the points, which span {}", tin.bounds())
            }
            Source::Profile(curve, _) => {
                format!("the mesh reaches past the profile, which spans {curve}")
            }
            _ => {
                let mend = "look for a division by 0, or `sqrt`, `ln` or `^` of a negative number; guard it with `if`, `max` or `abs`";
                return self.bad_value(point, t, "finite").mend(mend);
            }
        };
        Error::input(format!("`{}` has no data at {}: {gap}", self.0.key, self.show(point)))
            .at(&self.0.place)
            .mend("keep the mesh within the data, in the same coordinates; or set `nodata_fill` to a value, or to \"nearest\"")
    }

    /// The error for a value that is not as `wanted`.
    pub fn bad_value(&self, point: Point, t: f64, wanted: &str) -> Error {
        let mut problem = format!("`{}` is {}", self.0.key, rounded(self.at(point, t), 6));
        if self.depends_on_place() {
            problem += &format!(" at {}", self.show(point));
        }
        if self.depends_on_time() {
            problem += &format!(" when t = {}", rounded(t, 9));
        }
        Error::input(format!("{problem}, and must be {wanted}")).at(&self.0.place)
    }
}

fn batches<'a>(
    x: &'a [f64],
    y: &'a [f64],
    out: &'a mut [f64],
) -> impl Iterator<Item = (&'a [f64], &'a [f64], &'a mut [f64])> {
    x.chunks(BATCH).zip(y.chunks(BATCH)).zip(out.chunks_mut(BATCH)).map(|((x, y), out)| (x, y, out))
}
