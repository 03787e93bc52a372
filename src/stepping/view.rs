//! What outputs see of the water, also between the meetings of all blocks.

use crate::dg::Solution;
use crate::dg::state::H;
use crate::domain::MovingMesh;
use crate::element::Polynomials;
use crate::simd::BLOCK;
use crate::subgrid::Subgrid;

/// A rank's elements at one time. Between meetings, only those whose steps end then have its water.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub(super) mesh: &'a MovingMesh,
    pub(super) solution: &'a Solution<'a>,
    pub(super) subgrid: Option<&'a Subgrid<'a>>,
    pub time: f64,
    /// Since all blocks last met.
    pub(super) elapsed: f64,
}

/// Follows a step as it is tried. Its methods must send no messages.
pub trait Witness {
    /// These blocks, in order, have ended steps of their own. It is not called at the step's end.
    fn see(&mut self, _view: View, _blocks: &[u32]) {}

    /// The step is to be taken again.
    fn forget(&mut self) {}
}

/// Sees nothing.
impl Witness for () {}

impl View<'_> {
    /// Whether it lies within a step, which may yet be taken again.
    pub fn is_provisional(&self) -> bool {
        self.elapsed > 0.0
    }

    /// The global numbers of the own elements.
    pub fn ids(&self) -> &[u32] {
        &self.mesh.subdomain.ids
    }

    pub fn elements_of(&self, block: u32) -> std::ops::Range<usize> {
        let first = block as usize * BLOCK;
        first..first + self.mesh.subdomain.filled(block as usize)
    }

    pub fn block_of(element: usize) -> u32 {
        (element / BLOCK) as u32
    }

    pub fn corners(&self, element: usize) -> [[f64; 2]; 3] {
        let frame = match self.elapsed {
            0.0 => self.mesh.frame(element),
            elapsed => self.mesh.pose(element / BLOCK, elapsed).lane(element % BLOCK),
        };
        frame.corners().map(|corner| [corner.x + 0.0, corner.y + 0.0])
    }

    /// Of the mesh as it was given.
    pub fn given_corners(&self, element: usize) -> [[f64; 2]; 3] {
        self.mesh.subdomain.given_corners(element)
    }

    /// The furthest that an own vertex can have gone since this rank got its elements. It stands
    /// still only while they all do.
    pub fn travel(&self) -> f64 {
        self.mesh.travel(self.elapsed)
    }

    #[inline]
    pub fn mean_depth(&self, element: usize) -> f64 {
        self.solution.state.mean(element, H)
    }

    pub fn polynomials(&self, element: usize) -> Polynomials {
        let mut polynomials = self.solution.state.polynomials(element);
        if let Some(subgrid) = self.subgrid {
            subgrid.describe(self.solution, element, &mut polynomials);
        }
        polynomials
    }
}
