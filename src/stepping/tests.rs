//! The step's matrix about a lake at rest, found by differencing the solver itself.

use fastrand::Rng;
use ndarray::Array2;

use super::{Saved, Solver};
use crate::case::Case;
use crate::parallel::runtime;

/// Perturbations are this part of an element's depth, or of that times its wave speed.
const SMALL: f64 = 1e-4;

/// A lake over a bed that is rougher than the mesh, and with `islands` breaks the surface. On a
/// `graded` mesh, the blocks take steps of different lengths.
fn random_lake(
    random: &mut Rng,
    dimension: usize,
    degree: usize,
    [islands, graded]: [bool; 2],
) -> String {
    let (y, mesh) =
        if dimension == 1 { ("0", "cells = 20") } else { ("y", "y = [0, 200], cells = [3, 2]") };
    let mut wave = || {
        let [k, l, phase] = [0.1, 0.1, 6.0].map(|most| most * random.f64());
        format!("sin({k}*x + {l}*{y} + {phase})")
    };
    let bed = format!(
        "{} + 3*({} + {} + {})",
        if islands { -3.0 } else { -10.0 },
        wave(),
        wave(),
        wave()
    );
    let mut kinds = vec![
        "'wall'",
        "'transmissive'",
        "{ type = 'level', eta = 0 }",
        "{ type = 'wave', eta = 0 }",
        "{ type = 'discharge', q = 0 }",
    ];
    kinds.extend((!islands).then_some("{ type = 'state', h = '-B' }"));
    random.shuffle(&mut kinds);
    let sides = ["left", "right", "bottom", "top"].into_iter().zip(kinds).take(2 * dimension);
    let sides: String = sides.map(|(side, kind)| format!("boundary.{side} = {kind}\n")).collect();
    let motion = if graded {
        "{ mode = 'prescribed', x = '300*(20^(x/300) - 1)/19' }"
    } else {
        "{ mode = 'fixed' }"
    };
    format!(
        "mesh = {{ x = [0, 300], {mesh} }}\nbed.elevation = '{bed}'\ninitial.eta = 0\n{sides}\
         scheme.degree = {degree}\nmotion = {motion}\ntime.end = 1"
    )
}

fn saved_rows(solver: &Solver) -> Vec<f64> {
    let mut rows = Vec::new();
    (0..solver.ids().len()).for_each(|element| solver.push_saved_row(element, &mut rows));
    rows
}

fn step_matrix(text: &str) -> Array2<f64> {
    let (_turn, comm) = (runtime::take_turn(), runtime::start());
    let case = Case::from_toml(text, ".", &[]).unwrap();
    let mut solver = Solver::new(&comm, &case.problem, case.share_mesh(&comm).unwrap()).unwrap();
    solver.start().unwrap();
    let (lake, progress) = (saved_rows(&solver), solver.saved_progress());
    let (shape, width) = (case.problem.shape, solver.saved_width());

    // Each unknown's place among the saved numbers, and its scale.
    let mut unknowns = Vec::new();
    for element in (0..solver.ids().len()).filter(|&element| solver.mean_depth(element) > 1e-5) {
        let (depth, is_thin) =
            (solver.mean_depth(element), solver.polynomials(element).shore.is_some());
        for field in 0..=shape.dimension {
            let (first, scale) = (
                element * width + field * shape.modes(),
                if field == 0 { depth } else { depth * (9.81 * depth).sqrt() },
            );
            unknowns.extend(
                (first..first + if is_thin { 1 } else { shape.modes() })
                    .map(|place| (place, scale)),
            );
        }
    }
    let mut matrix = Array2::zeros((unknowns.len(), unknowns.len()));
    for (column, &(place, scale)) in unknowns.iter().enumerate() {
        // Two central differences, combined to cancel the terms in `|u| u` too.
        for (size, weight) in [(0.5, 2.0), (-0.5, -2.0), (1.0, -0.5), (-1.0, 0.5)] {
            let mut rows = lake.clone();
            rows[place] += size * SMALL * scale;
            solver.restore(Saved { rows, progress: progress.clone() }).unwrap();
            solver.take_up_changes().unwrap();
            solver.step(f64::INFINITY, false, &mut ()).unwrap();
            let after = saved_rows(&solver);
            for (row, &(place, scale)) in unknowns.iter().enumerate() {
                matrix[[row, column]] += weight * (after[place] - lake[place]) / (SMALL * scale);
            }
        }
    }
    matrix
}
/// The logarithm of the spectral radius, from the norm of a high power.
fn growth(mut matrix: Array2<f64>) -> f64 {
    let mut growth = 0.0;
    for squarings in 0..30 {
        let norm = matrix.iter().fold(0.0, |most, entry| entry.abs().max(most));
        growth += norm.ln() * 0.5_f64.powi(squarings);
        // Entries that underflow would be slow.
        matrix.mapv_inplace(|entry| if entry.abs() < 1e-100 * norm { 0.0 } else { entry / norm });
        matrix = matrix.dot(&matrix);
    }
    growth
}

#[test]
fn growth_is_that_of_the_largest_eigenvalue() {
    let matrix = ndarray::array![[0.5, 300.0], [0.0, -1.000_001]];
    approx::assert_abs_diff_eq!(growth(matrix), 1e-6, epsilon = 2e-8);
}

#[test]
fn no_mode_of_a_lake_grows() {
    let mut random = Rng::with_seed(11);
    for (dimension, degree, lakes) in
        [(1, 1, 40), (1, 2, 40), (1, 3, 40), (2, 1, 24), (2, 2, 12), (2, 3, 4)]
    {
        for lake in 0..lakes {
            let text = random_lake(
                &mut random,
                dimension,
                degree,
                [lake % 2 == 1, (lake + lake / 2) % 2 == 1],
            );
            let growth = growth(step_matrix(&text));
            assert!(growth < 1e-7, "a mode grows by {growth:e} a step in\n{text}");
        }
    }
}
