//! Figures for the summary that take all ranks to find. Each has the same bits on any rank count.

use std::collections::BTreeMap;

use super::summary::Norms;
use crate::Result;
use crate::case::Case;
use crate::element::{Quantity, Shape, Water};
use crate::field::Field;
use crate::mesh::geometry::turn;
use crate::parallel::{Comm, ExactSum};
use crate::stepping::Solver;
use crate::store::drawing::Drawing;
use crate::store::hash::{hash_row, join_hashes};

const ERROR_POINTS: usize = 21;

/// Where errors are taken: evenly spread reference points, the corners among them.
pub fn error_points(dimension: usize) -> Vec<[f64; 2]> {
    if dimension == 1 {
        return (0..=20).map(|i| [f64::from(i) / 20.0, 0.0]).collect();
    }
    (0..=5)
        .flat_map(|j| (0..=5 - j).map(move |i| [f64::from(i) / 5.0, f64::from(j) / 5.0]))
        .collect()
}

/// The errors of the present state against `[exact]` at the given time. Collective.
pub fn errors(
    comm: &Comm,
    case: &Case,
    solver: &Solver,
    time: f64,
) -> Result<BTreeMap<String, Norms>> {
    let measure = |&((name, value), ref exact): &(Quantity, Field)| {
        let (sums, largest) =
            comm.agree(own_error(case.problem.shape, solver, value, exact, time))?;
        let ([integral, size], [linf]) = (comm.sum(sums), comm.max([largest]));
        Ok((name.to_owned(), Norms { l1: integral.value() / size.value(), linf }))
    };
    case.exact.iter().map(measure).collect()
}

/// The integrals of the error and of one over this rank's elements, and the largest error.
fn own_error(
    shape: Shape,
    solver: &Solver,
    value: fn(&Water) -> f64,
    exact: &Field,
    time: f64,
) -> Result<([ExactSum; 2], f64)> {
    let (points, drawing) =
        (error_points(shape.dimension), Drawing::of_run(solver.problem(), solver.origin()));
    let (mut sums, mut largest) = ([ExactSum::default(); 2], 0.0_f64);
    for element in 0..solver.ids().len() {
        let places: [_; ERROR_POINTS] =
            std::array::from_fn(|i| solver.position(element, points[i]));
        let mut truths = [0.0; ERROR_POINTS];
        exact.eval_many(&places.map(|at| at[0]), &places.map(|at| at[1]), time, &mut truths);
        if let Some(bad) = truths.iter().position(|truth| !truth.is_finite()) {
            return Err(exact.not_finite(places[bad], time));
        }
        let (polynomials, corners) = (solver.polynomials(element), solver.corners(element));
        let mut total = 0.0;
        for (&point, truth) in points.iter().zip(truths) {
            let water = polynomials.over(shape, point, drawing.ground(&corners, point));
            let error = (value(&water) - truth).abs();
            (total, largest) = (total + error, largest.max(error));
        }
        let [a, b, c] = corners;
        let size = match shape.dimension {
            1 => b[0] - a[0],
            _ => 0.5 * turn(a, b, c),
        };
        sums[0].add(size * total / ERROR_POINTS as f64);
        sums[1].add(size);
    }
    Ok((sums, largest))
}

/// A hash of the present vertices and coefficients. Collective.
pub fn digest(comm: &Comm, solver: &Solver) -> String {
    let hashes = solver.ids().iter().enumerate().map(|(element, &id)| {
        let (corners, polynomials) = (solver.corners(element), solver.polynomials(element));
        hash_row(id, &[corners.as_flattened(), polynomials.fields.as_flattened()].concat())
    });
    join_hashes(comm, hashes)
}

/// The most memory that each rank has held, in bytes; zero where the system does not say.
/// Collective.
pub fn peak_memory(comm: &Comm) -> Vec<u64> {
    // `getrusage` would count the memory of the process that started this one.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kilobytes = line.and_then(|line| line.split_whitespace().next()?.parse::<u64>().ok());
    comm.gather_to_all(vec![1024 * kilobytes.unwrap_or(0)])
}
