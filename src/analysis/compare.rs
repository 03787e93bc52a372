//! The difference between two runs, on any two meshes.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::sample::columns;
use super::solution::Solution;
use crate::mesh::geometry::{Point, between, mapped, turn};
use crate::output::measures::error_points;
use crate::output::summary::Norms;

use crate::{Error, Result};

/// A point on a side is moved this far into its element. Otherwise the reference could answer
/// from across a jump, and a run would differ from itself.
const INSET: f64 = 1e-6;

#[derive(Serialize, Deserialize)]
pub struct Difference {
    /// For each column of `sample`.
    pub norms: Vec<(String, Norms)>,
    /// The share of the run's domain that lies outside the reference's, and was left out.
    pub outside: f64,
}

/// Takes the difference at 21 points of each element of the first run, as `[exact]` does.
/// Without a time, it takes that run's last snapshot.
pub fn compare(folder: &Path, reference_folder: &Path, time: Option<f64>) -> Result<Difference> {
    let run = Solution::read(folder, time)?;
    let reference = Solution::read(reference_folder, Some(run.snapshot.time))?;
    let unlike = |problem: String| {
        Error::input(problem).at(reference_folder.display()).mend("compare two runs of one problem")
    };
    let (own, other) = (run.shape.dimension, reference.shape.dimension);
    if own != other {
        return Err(unlike(format!("is {other}D, and {} is {own}D", folder.display())));
    }
    difference(&run, &reference).ok_or_else(|| {
        let (own, other) = (run.bounds, reference.bounds);
        unlike(format!("covers {other}, and no part of {}, which covers {own}", folder.display()))
    })
}

/// Nothing if the two do not overlap.
fn difference(run: &Solution, reference: &Solution) -> Option<Difference> {
    let dimension = run.shape.dimension;
    let columns = columns(dimension);
    let centre = if dimension == 1 { [0.5, 0.0] } else { [1.0 / 3.0; 2] };
    let points: Vec<Point> =
        error_points(dimension).into_iter().map(|point| between(point, centre, INSET)).collect();
    let mut norms = vec![Norms { l1: 0.0, linf: 0.0 }; columns.len()];
    let (mut shared, mut outside) = (0.0, 0.0);
    for (&[a, b, c], polynomials) in run.snapshot.corners.iter().zip(&run.snapshot.polynomials) {
        let weight = if dimension == 1 { b[0] - a[0] } else { turn(a, b, c) };
        for &point in &points {
            let place = mapped([a, b, c], point);
            let Some(other) = reference.at(run.place(place)) else {
                outside += weight;
                continue;
            };
            shared += weight;
            let own = run.drawing.water(polynomials, &[a, b, c], point);
            for ((_, value), norms) in columns.iter().zip(&mut norms) {
                let gap = (value(&own) - value(&other)).abs();
                (norms.l1, norms.linf) = (norms.l1 + weight * gap, norms.linf.max(gap));
            }
        }
    }
    let means = norms.into_iter().map(|norms| Norms { l1: norms.l1 / shared, ..norms });
    let norms = columns.iter().map(|(name, _)| (*name).to_owned()).zip(means).collect();
    (shared > 0.0).then(|| Difference { norms, outside: outside / (shared + outside) })
}
