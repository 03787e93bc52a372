//! The mesh mover. It takes two fields at the elements' corners and gives each node a
//! displacement; it knows nothing of water. Every part is local to a node's patch.

mod assembly;
mod chebyshev;
mod guard;
mod inverse;
mod metric;
mod mmpde;
mod recovery;
mod regularisation;
mod smoothing;
mod symmetric;

use assembly::Assembly;
use metric::Metric;
use mmpde::Mmpde;
use recovery::Recovery;

use crate::moving_mesh::MovingMesh;
use crate::parallel::Comm;
use crate::problem::Adaptation;
use crate::simd::Row;

/// The part of its velocity that a node keeps. The MMPDE corrects the mesh that this leads to,
/// so a cluster keeps up with its wave, where relaxation alone would lag.
const MOMENTUM: f64 = 0.8;
/// With nothing to adapt to, the mesh rests once no node would go this part of its longest way.
const SETTLED: f64 = 0.01;

/// [`Adaptation`] with its defaults filled in.
#[derive(Clone, Copy)]
struct Settings {
    is_published: bool,
    /// About how many times finer than the mean the mesh may get.
    refinement: Option<f64>,
    /// The MMPDE's response time. Without one, each node relaxes as fast as is stable.
    tau: Option<f64>,
    beta: Option<f64>,
    /// The weight of the second field's metric.
    delta: f64,
    /// Sweeps of the metric's smoothing.
    smoothing: usize,
}

impl Settings {
    fn new(given: &Adaptation, dimension: usize, elements: usize) -> Self {
        let (elements, on_line) = (elements as f64, dimension == 1);
        let published_tau = 0.1 * elements.powf(-1.0 / dimension as f64);
        let smoothing = match (given.paper, on_line) {
            (true, _) => 3,
            // Full order on a line needs a width that does not shrink with the elements.
            (false, true) => (elements / 40.0).powi(2).clamp(3.0, 10_000.0) as usize,
            (false, false) => 2,
        };
        Self {
            is_published: given.paper,
            refinement: given.refinement.or((!given.paper).then_some(if on_line {
                10.0
            } else {
                3.0
            })),
            tau: given.tau.or(given.paper.then_some(published_tau)),
            beta: given.beta.or(given.paper.then_some(1000.0)),
            delta: given.delta.unwrap_or(0.1),
            smoothing: given.smoothing.unwrap_or(smoothing),
        }
    }
}

pub struct Mover<'a> {
    settings: Settings,
    assembly: Assembly<'a>,
    recovery: Recovery<'a>,
    metric: Metric,
    mmpde: Mmpde,
    displacement: Vec<[f64; 2]>,
}

impl<'a> Mover<'a> {
    /// `elements` counts those of all ranks.
    pub fn new(comm: &'a Comm, given: &Adaptation, mesh: &MovingMesh, elements: usize) -> Self {
        let assembly = Assembly::new(comm, mesh);
        Self {
            settings: Settings::new(given, mesh.dimension(), elements),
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
    /// is all that passes from one plan to the next. `None` if the mesh may as well rest.
    /// Collective.
    pub fn plan(
        &mut self,
        mesh: &MovingMesh,
        monitor: impl Fn(usize, [&mut [Row]; 2], &mut Row),
        alpha: &mut [f64; 2],
        duration: f64,
    ) -> Option<&[[f64; 2]]> {
        let Self { settings, assembly, recovery, metric, mmpde, displacement } = self;

        recovery.recover(mesh, assembly, monitor);
        let has_features = metric.build(mesh, assembly, settings, &mut recovery.hessians, alpha);
        let coast = if settings.tau.is_none() { MOMENTUM * duration } else { 0.0 };
        let shifts = mmpde.relax(
            mesh,
            assembly,
            &mut metric.tensors,
            coast,
            settings.tau.map(|tau| duration / tau),
        );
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
