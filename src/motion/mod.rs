//! The mesh mover. It takes two fields at the elements' corners and gives each node a
//! displacement; it knows nothing of water. Every part is local to a node's patch.
//!
//! [`Mover::plan`] runs the paper's section 4 and appendix in order: the Hessians (`recovery`),
//! the metric (`metric`), the moving mesh PDE (`mmpde`), and the new physical mesh (`inverse`).

mod assembly;
mod chebyshev;

mod guard;
mod inverse;
mod least_squares;
mod metric;
mod mmpde;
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
use crate::problem::{Adaptation, Pace};
use crate::simd::Row;

/// The part of its velocity that a node keeps. The MMPDE corrects the mesh that this leads to,
/// so a cluster keeps up with its wave, where relaxation alone would lag.
const MOMENTUM: f64 = 0.8;
/// With nothing to adapt to, the mesh rests once no node would go this part of its longest way.
const SETTLED: f64 = 0.01;

/// The paper's response time is this many seconds over the elements along one axis.
const RESPONSE_TIME: f64 = 0.1;

pub struct Mover<'a> {
    settings: Adaptation,
    /// Of all ranks.
    elements: usize,
    assembly: Assembly<'a>,
    recovery: Recovery<'a>,
    metric: Metric,
    mmpde: Mmpde,
    displacement: Vec<[f64; 2]>,
}

impl<'a> Mover<'a> {
    /// `elements` counts those of all ranks.
    pub fn new(comm: &'a Comm, settings: &Adaptation, mesh: &MovingMesh, elements: usize) -> Self {
        let assembly = Assembly::new(comm, mesh);
        Self {
            settings: *settings,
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
    /// is all that passes from one plan to the next. `None` if the mesh may as well rest;
    /// it takes `reluctance` times the usual gain to move it.
    /// Collective.
    pub fn plan(
        &mut self,
        mesh: &MovingMesh,
        monitor: impl Fn(usize, [&mut [Row]; 2], &mut Row),
        alpha: &mut [f64; 2],
        duration: f64,
        reluctance: f64,
    ) -> Option<&[[f64; 2]]> {
        let Self { settings, elements, assembly, recovery, metric, mmpde, displacement } = self;
        let response_time = |tau: f64| (Relaxation::Timed { span: duration / tau }, 0.0);
        let (relaxation, coast) = match settings.pace {
            Pace::Preconditioned => (Relaxation::Preconditioned, MOMENTUM * duration),
            Pace::ResponseTime(tau) => response_time(tau),
            Pace::ResponseTimeByCount => response_time(
                RESPONSE_TIME * (*elements as f64).powf(-1.0 / mesh.dimension() as f64),
            ),
        };

        recovery.recover(mesh, assembly, settings.hessian, monitor);
        let has_features =
            metric.build(mesh, assembly, settings, &mut recovery.hessians, alpha, reluctance);
        if has_features {
            metric.smooth(mesh, assembly, settings.smoothing, *elements);
        }
        let shifts = mmpde.relax(mesh, assembly, &mut metric.tensors, coast, relaxation);
        inverse::map_back(mesh, assembly, coast, shifts, displacement);

        for node in assembly.mobile.iter().map(|&node| node as usize) {
            displacement[node] =
                [0, 1].map(|axis| displacement[node][axis] + coast * mesh.velocity[node][axis]);
        }
        let strain = guard::shorten(mesh, assembly, displacement);
        if !has_features && assembly.comm.max([strain])[0] < SETTLED {
            return None;
        }
        assembly.halo.exchange(displacement);
        Some(&displacement[..mesh.subdomain.node_count])
    }
}
