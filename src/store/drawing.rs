//! The water at a point, as users get it. At degree 0 it lies over the true ground.

use crate::element::{Polynomials, Shape, Water};
use crate::field::Field;
use crate::mesh::geometry::{Point, distance, mapped, plus};
use crate::problem::Problem;

#[derive(Clone)]
pub struct Drawing {
    shape: Shape,
    origin: Point,
    terrain: Option<Field>,
    /// At which it is read: after any earthquake.
    time: f64,
    /// An element with no side longer than this knows its own ground better.
    least_side: f64,
}

impl Drawing {
    /// Over the case's own bed.
    pub fn of_run(problem: &Problem, origin: Point) -> Self {
        let terrain = (problem.shape.degree == 0).then(|| problem.bed.clone());
        Self { shape: problem.shape, origin, terrain, time: problem.last_ground(), least_side: 0.0 }
    }

    /// Over a stored bed, if there is one, with its cell.
    pub fn of_results(shape: Shape, origin: Point, terrain: Option<(Field, f64)>) -> Self {
        let (terrain, cell) = terrain.unzip();
        Self { shape, origin, terrain, time: 0.0, least_side: 2.0 * cell.unwrap_or(0.0) }
    }

    /// At a reference point of the element with these corners. NaN if the element's own will do.
    pub fn ground(&self, &[a, b, c]: &[Point; 3], point: Point) -> f64 {
        let is_large = || {
            [[a, b], [b, c], [c, a]].iter().any(|&[from, to]| distance(from, to) > self.least_side)
        };
        match &self.terrain {
            Some(terrain) if is_large() => {
                let place = mapped([a, b, c], point);
                terrain.at(plus(self.origin, place), self.time)
            }
            _ => f64::NAN,
        }
    }

    pub fn water(&self, polynomials: &Polynomials, corners: &[Point; 3], point: Point) -> Water {
        water_over(polynomials, self.shape, point, self.ground(corners, point))
    }
}

/// The solver keeps the depth from being negative at the points that it uses; between them a
/// polynomial may dip a little, and the ground there is dry.
pub fn water_over(polynomials: &Polynomials, shape: Shape, point: Point, ground: f64) -> Water {
    let water = polynomials.over(shape, point, ground);
    if water.h < 0.0 { Water { bed: water.bed, ..Water::default() } } else { water }
}
