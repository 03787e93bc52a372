//! The moving mesh PDE in its xi-formulation: with the physical mesh held, the computational
//! mesh descends the meshing energy, starting from the mesh as given.
//!
//! With edge matrices `E` (physical) and `Ec` (computational), `w = |K| sqrt(det M)`,
//! `A = (E' M E)^-1` and `t = tr(Ec A Ec')`, an element's gradient is
//! `dI/dEc = w sqrt(t) Ec A + sqrt(det Ec / w) cof(Ec) / 2`, or `sqrt(Ec / w)` on a line.

use nalgebra::{Matrix2, Vector2};

use super::assembly::{Assembly, CornerRows, foreseen, sum};
use super::chebyshev::Chebyshev;
use super::symmetric::Symmetric;
use crate::mesh::Freedom;
use crate::moving_mesh::{Frame, Frames, MovingMesh, Pose};
use crate::simd::{BLOCK, Kernel, Lanes, Real, Row, Vec2};

/// The energy's stiffest mode is at most this many times its diagonal.
const STIFFEST: f64 = 3.0;
/// Stages on a line and in the plane, where each node sets its own pace.
const STAGES: [usize; 2] = [8, 5];
const MOST_STAGES: usize = 60;

pub struct Mmpde {
    /// For each block: `A`, and `w`.
    constants: Vec<[Row; 4]>,
    /// For each mobile node: from the energy's gradient to its rate.
    mobility: Vec<Matrix2<f64>>,
    /// The nodes' shifts after the last two stages.
    shifts: [Vec<[f64; 2]>; 2],
}

impl Mmpde {
    pub fn new(mesh: &MovingMesh, assembly: &Assembly) -> Self {
        Self {
            constants: vec![Default::default(); mesh.frames.len()],
            mobility: Vec::with_capacity(mesh.subdomain.inner_nodes()),
            shifts: [assembly.node_table(), assembly.node_table()],
        }
    }

    /// Each inner node's shift in the computational mesh, for the physical mesh as it will be
    /// after `coast`. `span` is the time to integrate
    /// over, in units of `tau`. Without it the diagonal of the energy's Hessian sets each
    /// node's pace, and the number of stages need not grow with the mesh. Collective.
    pub fn relax(
        &mut self,
        mesh: &MovingMesh,
        assembly: &mut Assembly,
        metric: &mut [[f64; 3]],
        coast: f64,
        span: Option<f64>,
    ) -> &mut [[f64; 2]] {
        let (dimension, nodes_of) = (mesh.dimension(), &mesh.subdomain.nodes_of);

        assembly.over_elements(mesh, metric, |block, metric, _, corners| {
            let (pose, given, nodes, constants) = (
                mesh.pose(block, coast),
                &mesh.given[block],
                &nodes_of[block],
                &mut self.constants[block],
            );
            mesh.instructions.run(&mut Prepare {
                pose,
                given,
                nodes,
                dimension,
                metric,
                constants,
                corners,
            });
        });
        let method = self.set_mobility(mesh, assembly, metric, span);

        let [now, before] = &mut self.shifts;
        now.fill([0.0; 2]);
        before.fill([0.0; 2]);
        for stage in 1..=method.stages {
            if stage > 1 {
                assembly.over_elements(mesh, now, |block, shifts, _, corners| {
                    let (given, nodes, constants) =
                        (&mesh.given[block], &nodes_of[block], &self.constants[block]);
                    mesh.instructions.run(&mut Descend {
                        given,
                        nodes,
                        dimension,
                        shifts,
                        constants,
                        corners,
                    });
                });
            }
            let ((own, pull), gradients) = (method.weights(stage), assembly.corners.flat::<2>());
            for (node, mobility) in
                assembly.mobile.iter().map(|&node| node as usize).zip(&self.mobility)
            {
                let rate =
                    mobility * Vector2::from(sum(&gradients, mesh.subdomain.patches.of(node)));
                before[node] = (own * Vector2::from(now[node])
                    + (1.0 - own) * Vector2::from(before[node])
                    - pull * rate)
                    .into();
            }
            std::mem::swap(now, before);
        }
        now
    }

    /// Returns the method that is stable with it.
    fn set_mobility(
        &mut self,
        mesh: &MovingMesh,
        assembly: &Assembly,
        metric: &[[f64; 3]],
        span: Option<f64>,
    ) -> Chebyshev {
        let [_, _, diagonals @ ..] = assembly.corners.flat::<5>();
        let method = Chebyshev::new(STAGES[mesh.dimension() - 1]);
        let (pace, mut stiffness) = (method.reach() / STIFFEST, 0.0);
        self.mobility.clear();
        for node in assembly.mobile.iter().map(|&node| node as usize) {
            let diagonal = Symmetric::of(sum(&diagonals, mesh.subdomain.patches.of(node)));
            let (free, preconditioned) = match mesh.subdomain.freedom[node] {
                Freedom::Slide(tangent) => {
                    let (tangent, along) = (Vec2::of(tangent), Symmetric::outer(Vec2::of(tangent)));
                    (along, along.scaled(diagonal.times(tangent).dot(tangent).recip()))
                }
                _ => (Symmetric::isotropic(1.0), diagonal.inverse()),
            };
            let Symmetric { xx, xy, yy } = match span {
                Some(span) => {
                    let pace = span * Symmetric::of(metric[node]).density(mesh.dimension());
                    stiffness = Real::max(stiffness, STIFFEST * pace * diagonal.eigenvalues()[0]);
                    free.scaled(pace)
                }
                None => preconditioned.scaled(pace),
            };
            self.mobility.push(Matrix2::new(xx, xy, xy, yy));
        }
        if span.is_none() {
            return method;
        }
        let [stiffness] = assembly.comm.max([stiffness]);
        let enough =
            (2..MOST_STAGES).map(Chebyshev::new).find(|method| method.reach() >= stiffness);
        let method = enough.unwrap_or(Chebyshev::new(MOST_STAGES));
        // Past the most stages, a shorter span still brings the mesh to rest.
        let shortened = (method.reach() / stiffness).min(1.0);
        self.mobility.iter_mut().for_each(|mobility| *mobility *= shortened);
        method
    }
}

/// The parts of an element's gradient.
struct Energy<V> {
    /// The columns of `Ec A` and of `cof(Ec)`.
    stretch: [Vec2<V>; 2],
    cofactor: [Vec2<V>; 2],
    root_trace: V,
    /// `sqrt(det Ec / w)`.
    root_size: V,
}

impl<V: Real> Energy<V> {
    #[inline(always)]
    fn new([first, second]: [Vec2<V>; 2], a: Symmetric<V>, w: V) -> Self {
        let stretch = [first * a.xx + second * a.xy, first * a.xy + second * a.yy];
        let root_trace = (stretch[0].dot(first) + stretch[1].dot(second)).sqrt();
        let root_size = (first.cross(second).at_least(0.0) / w).sqrt();
        Self { stretch, cofactor: [second.right(), -first.right()], root_trace, root_size }
    }

    /// With respect to corners 1 and 2.
    #[inline(always)]
    fn gradient(&self, w: V) -> [Vec2<V>; 2] {
        let (shape, size) = (w * self.root_trace, self.root_size * 0.5);
        [
            self.stretch[0] * shape + self.cofactor[0] * size,
            self.stretch[1] * shape + self.cofactor[1] * size,
        ]
    }
}

#[inline(always)]
fn line_gradient<V: Real>(length: V, w: V) -> [Vec2<V>; 2] {
    let zero = w.splat(0.0);
    [Vec2::new((length.at_least(0.0) / w).sqrt(), zero), Vec2::new(zero, zero)]
}

#[inline(always)]
fn store_gradient<V: Real>(
    lanes: Lanes<V>,
    corners: &mut [&mut [Row; 3]],
    [first, second]: [Vec2<V>; 2],
) {
    let gradients = [-(first + second), first, second];
    for corner in 0..3 {
        lanes.store(&mut corners[0][corner], gradients[corner].x);
        lanes.store(&mut corners[1][corner], gradients[corner].y);
    }
}

/// The elements' constants, the first gradient, and the diagonal blocks of the Hessian.
struct Prepare<'a> {
    pose: Pose<'a>,
    given: &'a Frames,
    nodes: &'a [[u32; BLOCK]; 3],
    dimension: usize,
    metric: &'a [[f64; 3]],
    constants: &'a mut [Row; 4],
    corners: CornerRows<'a, 5>,
}

impl Kernel for Prepare<'_> {
    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        let mut metric = Symmetric::isotropic(lanes.zero);
        for nodes in &self.nodes[..=self.dimension] {
            metric = metric.plus(Symmetric::of(lanes.gather(self.metric, nodes)));
        }
        metric = metric.scaled(lanes.splat(1.0 / (self.dimension + 1) as f64));
        let (frame, given) =
            (foreseen(lanes, self.pose, self.dimension), Frame::load(lanes, self.given).edges);
        let w = frame.area(self.dimension) * metric.density(self.dimension);
        lanes.store(&mut self.constants[3], w);
        let mut diagonals = [Symmetric::isotropic(lanes.zero); 3];
        if self.dimension == 1 {
            store_gradient(lanes, &mut self.corners, line_gradient(given[0].x, w));
            diagonals = [Symmetric::isotropic(((w * given[0].x).sqrt() * 2.0).inverse()); 3];
        } else {
            let ([first, second], turned) = (frame.edges, metric.times(frame.edges[1]));
            let a = Symmetric::of([
                metric.times(first).dot(first),
                turned.dot(first),
                turned.dot(second),
            ])
            .inverse();
            for (row, value) in self.constants.iter_mut().zip(a.array()) {
                lanes.store(row, value);
            }
            let energy = Energy::new(given, a, w);
            store_gradient(lanes, &mut self.corners, energy.gradient(w));
            let ([u, v], [n, m]) = (energy.stretch, energy.cofactor);
            let selected = [(a.trace() + a.xy * 2.0, u + v, n + m), (a.xx, u, n), (a.yy, v, m)];
            let weights = [
                w * energy.root_trace,
                w / energy.root_trace,
                (w * energy.root_size * 4.0).inverse(),
            ];
            for (diagonal, (stiffness, u, n)) in diagonals.iter_mut().zip(selected) {
                let bends = Symmetric::outer(u)
                    .scaled(weights[1])
                    .plus(Symmetric::outer(n).scaled(weights[2]));
                *diagonal = Symmetric::isotropic(stiffness * weights[0]).plus(bends);
            }
        }
        for corner in 0..3 {
            for entry in 0..3 {
                lanes.store(&mut self.corners[2 + entry][corner], diagonals[corner].array()[entry]);
            }
        }
    }
}

/// The gradient at shifted nodes.
struct Descend<'a> {
    given: &'a Frames,
    nodes: &'a [[u32; BLOCK]; 3],
    dimension: usize,
    shifts: &'a [[f64; 2]],
    constants: &'a [Row; 4],
    corners: CornerRows<'a, 2>,
}

impl Kernel for Descend<'_> {
    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        let edges = Frame::load(lanes, self.given)
            .plus(Frame::gather(lanes, self.shifts, self.nodes))
            .edges;
        let [xx, xy, yy, w] = self.constants;
        let (a, w) =
            (Symmetric::of([lanes.load(xx), lanes.load(xy), lanes.load(yy)]), lanes.load(w));
        let gradient = if self.dimension == 1 {
            line_gradient(edges[0].x, w)
        } else {
            Energy::new(edges, a, w).gradient(w)
        };
        store_gradient(lanes, &mut self.corners, gradient);
    }
}
