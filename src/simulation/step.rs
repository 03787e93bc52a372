//! What a watcher sees of a run.

use super::Remark;
use crate::element::{Shape, Water};
use crate::mesh::geometry::minus;
use crate::mesh::locate::{contains, reference_point};
use crate::mesh::sphere::from_user;
use crate::stepping::Solver;
use crate::store::drawing::Drawing;

/// A run between two steps, as one rank sees it. No method sends a message.
pub struct Step<'a> {
    solver: &'a Solver<'a>,
    shape: Shape,
    notes: &'a [Remark],
}

impl<'a> Step<'a> {
    pub(super) fn new(solver: &'a Solver<'a>, shape: Shape, notes: &'a [Remark]) -> Self {
        Self { solver, shape, notes }
    }

    /// The simulated time, in seconds.
    pub fn time(&self) -> f64 {
        self.solver.time()
    }

    /// How many steps have been taken since time zero.
    pub fn count(&self) -> u64 {
        self.solver.steps()
    }

    /// The length of the last step, in seconds.
    pub fn time_step(&self) -> f64 {
        self.solver.last_time_step()
    }

    /// The water at a point (with y = 0 in 1D), if this rank holds it. Each call searches the
    /// rank's elements: for many points, use gauges.
    pub fn water_at(&self, point: [f64; 2]) -> Option<Water> {
        let (solver, dimension) = (self.solver, self.shape.dimension);
        let point = minus(from_user(solver.problem().sphere.as_ref(), point), solver.origin());
        let (element, at) = (0..solver.ids().len())
            .map(|element| (element, reference_point(dimension, &solver.corners(element), point)))
            .filter(|&(_, at)| contains(dimension, at))
            .min_by_key(|&(element, _)| solver.ids()[element])?;
        let drawing = Drawing::of_run(solver.problem(), solver.origin());
        Some(drawing.water(&solver.polynomials(element), &solver.corners(element), at))
    }

    pub(crate) fn elements(&self) -> usize {
        self.solver.global_elements()
    }

    /// What the user should know about a restart. Only the first step seen has any.
    pub(crate) fn notes(&self) -> &[Remark] {
        self.notes
    }
}
