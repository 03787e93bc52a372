//! A snapshot's means over the elements of the mesh as it was given.

use super::solution::Solution;
use crate::element::Water;
use crate::mesh::geometry::{Point, distance, mapped};

/// An element that has moved is sampled at the centres of the parts that cut each side in so many.
const PARTS: u32 = 4;

/// `given` has each element's corners, relative to the origin. Nothing where the mesh has gone.
pub fn over(solution: &Solution, given: &[[Point; 3]]) -> Vec<Option<Water>> {
    let centres = centres(solution.shape.dimension);
    let mean = |(element, &[a, b, c]): (usize, &[Point; 3])| {
        let is_still = |(now, then): (&Point, Point)| distance(*now, then) <= 1e-9 * distance(a, b);
        if solution.snapshot.corners[element].iter().zip([a, b, c]).all(is_still) {
            let [h, hu, hv, bed] =
                solution.snapshot.polynomials[element].fields.map(|modes| modes[0]);
            return Some(Water { h, hu, hv, bed });
        }
        let place = |&point: &Point| solution.place(mapped([a, b, c], point));
        let samples: Vec<Water> =
            centres.iter().map(place).filter_map(|place| solution.at(place)).collect();
        let mean = |value: fn(&Water) -> f64| {
            samples.iter().map(value).sum::<f64>() / samples.len() as f64
        };
        // As in a thin element, the bed is that which puts the mean depth at the water's level.
        let h = mean(|water| water.h);
        let bed = if h > 0.0 {
            mean(|water| water.h * water.eta()) / h - h
        } else {
            mean(|water| water.bed)
        };
        (!samples.is_empty()).then(|| Water {
            h,
            hu: mean(|water| water.hu),
            hv: mean(|water| water.hv),
            bed,
        })
    };
    given.iter().enumerate().map(mean).collect()
}

fn centres(dimension: usize) -> Vec<Point> {
    let at = |step: u32, inset: f64| (f64::from(step) + inset) / f64::from(PARTS);
    if dimension == 1 {
        return (0..PARTS).map(|step| [at(step, 0.5), 0.0]).collect();
    }
    let cells = (0..PARTS).flat_map(|row| (0..PARTS).map(move |column| (column, row)));
    let halves = cells.flat_map(|(column, row)| {
        [1.0, 2.0].map(|thirds| [at(column, thirds / 3.0), at(row, thirds / 3.0)])
    });
    halves.filter(|[r, s]| r + s < 1.0).collect()
}
