//! The mesh mover. It takes two fields at the elements' corners and gives each node a
//! displacement; it knows nothing of water. Every part is local to a node's patch.
//!
//! [`Mover::plan`] runs the paper's section 4 and appendix in order: the Hessians (`recovery`),
//! the metric (`metric`), the moving mesh PDE (`mmpde`), and the new physical mesh (`inverse`).
//! [`Mover::grade`] takes the last two steps for a metric that is given.

mod assembly;
mod chebyshev;
mod guard;
mod inverse;
mod least_squares;
mod metric;
mod mmpde;
mod prospect;
mod recovery;
mod regularisation;
mod smoothing;
mod symmetric;

use assembly::Assembly;
use metric::Metric;
use mmpde::{Mmpde, Relaxation};
use recovery::Recovery;

use crate::domain::MovingMesh;
use crate::parallel::Comm;
use crate::problem::{Adaptation, Pace, Smoothing};
use crate::simd::Row;

/// The part of its velocity that a node keeps. The MMPDE corrects the mesh that this leads to,
/// so a cluster keeps up with its wave, where relaxation alone would lag.
const MOMENTUM: f64 = 0.8;
/// On its way home, the mesh rests once no node would go this part of its longest way.
const SETTLED: f64 = 0.01;

/// A grading that would shift less than this part of the elements is not worth the mesh as given.
const LEAST_SHIFTED: f64 = 0.2;

/// The paper's response time is this many seconds over the elements along one axis.
const RESPONSE_TIME: f64 = 0.1;

/// What a plan is to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Course {
    Follow,
    /// Towards home.
    Return,
    Rest,
}

pub struct Mover<'a> {
    /// Of all ranks.
    elements: usize,
    assembly: Assembly<'a>,
    recovery: Recovery<'a>,
    metric: Metric,
    mmpde: Mmpde,
    displacement: Vec<[f64; 2]>,
}

impl<'a> Mover<'a> {
    /// `elements` counts those of all ranks. A mesh with a new home needs a new mover.
    pub fn new(comm: &'a Comm, mesh: &MovingMesh, elements: usize) -> Self {
        let assembly = Assembly::new(comm, mesh);
        Self {
            elements,
            recovery: Recovery::new(comm, mesh, &assembly),
            metric: Metric::new(&assembly),
            mmpde: Mmpde::new(mesh, &assembly),
            displacement: assembly.node_table(),
            assembly,
        }
    }

    /// Where each node should go over the next `duration`; no element inverts on the way, nor
    /// a fifth further. `monitor` writes an own block's two fields, in one unit, and a 1 for
    /// each element that may move. `alpha`, the regularisation parameter of each field or 0,
    /// is all that passes from one plan to the next. `decide` may ask what following would gain.
    /// `None` if the mesh is to rest, or has got home. Collective.
    pub fn plan(
        &mut self,
        mesh: &MovingMesh,
        settings: &Adaptation,
        monitor: impl Fn(usize, [&mut [Row]; 2], &mut Row),
        alpha: &mut [f64; 2],
        duration: f64,
        decide: impl FnOnce(&dyn Fn() -> f64) -> Course,
    ) -> Option<&[[f64; 2]]> {
        let Self { elements, assembly, recovery, metric, .. } = self;
        let response_time = |tau: f64| (Relaxation::Timed { span: duration / tau }, 0.0);
        let (relaxation, coast) = match settings.pace {
            Pace::Preconditioned => (Relaxation::Preconditioned, MOMENTUM * duration),
            Pace::ResponseTime(tau) => response_time(tau),
            Pace::ResponseTimeByCount => response_time(
                RESPONSE_TIME * libm::pow(*elements as f64, -1.0 / mesh.dimension() as f64),
            ),
        };

        recovery.recover(mesh, assembly, settings.hessian, monitor);
        metric.build(mesh, assembly, settings, &recovery.hessians, alpha);
        metric.smooth(mesh, assembly, settings.smoothing, *elements);
        let course =
            decide(&|| prospect::gain(mesh, assembly, &recovery.hessians, &metric.tensors));
        match course {
            Course::Follow => {}
            Course::Return => metric.flatten(),
            Course::Rest => return None,
        }
        let strain = self.approach(mesh, coast, relaxation);
        if course == Course::Return && self.assembly.comm.max([strain])[0] < SETTLED {
            return None;
        }
        Some(&self.displacement[..mesh.subdomain.node_count])
    }

    /// A unit of time's way towards elements whose squared sizes go inversely as the `fineness`
    /// towards the corners of each own block. `None` if this `is_first` and would change little.
    /// Collective.
    pub fn grade(
        &mut self,
        mesh: &MovingMesh,
        fineness: &[[Row; 3]],
        is_first: bool,
    ) -> Option<&[[f64; 2]]> {
        let Self { elements, assembly, recovery, metric, .. } = self;
        let values = recovery.values(mesh, assembly, |block, [values, _], active| {
            values.copy_from_slice(&fineness[block]);
            *active = Row([1.0; _]);
        });
        let shifted = metric.grade(mesh, assembly, values);
        if is_first && shifted < LEAST_SHIFTED {
            return None;
        }
        metric.smooth(mesh, assembly, Smoothing::Cycles(2), *elements);
        self.approach(mesh, MOMENTUM, Relaxation::Preconditioned);
        Some(&self.displacement[..mesh.subdomain.node_count])
    }

    /// Finds the displacements towards the metric's mesh. Returns this rank's largest, as a part
    /// of the longest allowed.
    fn approach(&mut self, mesh: &MovingMesh, coast: f64, relaxation: Relaxation) -> f64 {
        let Self { assembly, metric, mmpde, displacement, .. } = self;
        let shifts = mmpde.relax(mesh, assembly, &mut metric.tensors, coast, relaxation);
        inverse::map_back(mesh, assembly, coast, shifts, displacement);
        for node in assembly.mobile.iter().map(|&node| node as usize) {
            displacement[node] =
                [0, 1].map(|axis| displacement[node][axis] + coast * mesh.velocity[node][axis]);
        }
        let strain = guard::shorten(mesh, assembly, displacement);
        assembly.halo.exchange(displacement);
        strain
    }
}
