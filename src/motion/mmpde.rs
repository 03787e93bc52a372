//! The moving mesh PDE in its xi-formulation: with the physical mesh held, the computational
//! mesh descends the meshing energy, starting from the mesh at home.
//!
//! The energy is that of the paper's appendix, with `J = Ec E^-1` for an element's edge matrices `E`
//! (physical) and `Ec` (computational):
//!
//! ```text
//! I = sum |K| sqrt(det M) / 3 [ tr(J M^-1 J')^(3d/4) + d^(3d/4) (det J / sqrt(det M))^(3/2) ]
//! ```
//!
//! The first term is least for elements aligned with the metric, the second for elements of equal
//! size in it. With `w = |K| sqrt(det M)`, `A = (E' M E)^-1` and `t = tr(Ec A Ec')`, its gradient
//! is `dI/dEc = w sqrt(t) Ec A + sqrt(det Ec / w) cof(Ec) / 2`, or `sqrt(Ec / w)` on
//! a line. The nodes follow `d xi / dt = -sqrt(det M) / tau dI/d xi`.

use super::assembly::{Assembly, Block, CornerRows, foreseen, sum};
use super::chebyshev::Chebyshev;
use super::symmetric::Symmetric;
use crate::domain::{Frame, Frames, MovingMesh, Pose};
use crate::mesh::Freedom;
use crate::simd::{BLOCK, Kernel, Lanes, Real, Row, Vec2};

/// The energy's stiffest mode is at most this many times its diagonal.
const STIFFEST: f64 = 3.0;
/// Stages on a line and in the plane, where each node sets its own pace.
const STAGES: [usize; 2] = [8, 5];
const MOST_STAGES: usize = 60;

/// How far one plan descends the energy.
#[derive(Clone, Copy)]
pub enum Relaxation {
    /// Along the MMPDE itself, for this many response times.
    Timed { span: f64 },
    /// With the inverse of the diagonal of the energy's Hessian in place of `sqrt(det M) / tau`,
    /// so that the number of stages need not grow with the mesh.
    Preconditioned,
}

pub struct Mmpde {
    /// For each block: `A`, and `w`.
    constants: Vec<[Row; 4]>,
    /// For each mobile node: from the energy's gradient to its rate.
    mobility: Vec<Symmetric<f64>>,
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
    /// after `coast`. Collective.
    pub fn relax(
        &mut self,
        mesh: &MovingMesh,
        assembly: &mut Assembly,
        metric: &mut [[f64; 3]],
        coast: f64,
        relaxation: Relaxation,
    ) -> &mut [[f64; 2]] {
        let (dimension, nodes_of) = (mesh.dimension(), &mesh.subdomain.nodes_of);

        assembly.over_elements(mesh, metric, |block, metric, Block { home, .. }, corners| {
            let (pose, nodes, constants) =
                (mesh.pose(block, coast), &nodes_of[block], &mut self.constants[block]);
            mesh.instructions.run(&mut Prepare {
                pose,
                home,
                nodes,
                dimension,
                metric,
                constants,
                corners,
            });
        });
        let method = self.set_mobility(mesh, assembly, metric, relaxation);

        let [now, before] = &mut self.shifts;
        now.fill([0.0; 2]);
        before.fill([0.0; 2]);
        for stage in 1..=method.stages {
            if stage > 1 {
                assembly.over_elements(mesh, now, |block, shifts, Block { home, .. }, corners| {
                    let (nodes, constants) = (&nodes_of[block], &self.constants[block]);
                    mesh.instructions.run(&mut Descend {
                        home,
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
                    mobility.times(Vec2::of(sum(&gradients, mesh.subdomain.patches.of(node))));
                before[node] = (Vec2::of(now[node]) * own + Vec2::of(before[node]) * (1.0 - own)
                    - rate * pull)
                    .array();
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
        relaxation: Relaxation,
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
            let mobility = match relaxation {
                Relaxation::Timed { span } => {
                    let pace = span * Symmetric::of(metric[node]).density(mesh.dimension());
                    stiffness = Real::max(stiffness, STIFFEST * pace * diagonal.eigenvalues()[0]);
                    free.scaled(pace)
                }
                Relaxation::Preconditioned => preconditioned.scaled(pace),
            };
            self.mobility.push(mobility);
        }
        if matches!(relaxation, Relaxation::Preconditioned) {
            return method;
        }
        let [stiffness] = assembly.comm.max([stiffness]);
        let enough =
            (2..MOST_STAGES).map(Chebyshev::new).find(|method| method.reach() >= stiffness);
        let method = enough.unwrap_or(Chebyshev::new(MOST_STAGES));
        // Past the most stages, a shorter span still brings the mesh to rest.
        let shortened = (method.reach() / stiffness).min(1.0);
        self.mobility.iter_mut().for_each(|mobility| *mobility = mobility.scaled(shortened));
        method
    }
}

/// `A = (E' M E)^-1`.
#[inline(always)]
fn inverse_gram<V: Real>([first, second]: [Vec2<V>; 2], metric: Symmetric<V>) -> Symmetric<V> {
    let turned = metric.times(second);
    Symmetric::of([metric.times(first).dot(first), turned.dot(first), turned.dot(second)]).inverse()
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
    home: &'a Frames,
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
        let (frame, home) =
            (foreseen(lanes, self.pose, self.dimension), Frame::load(lanes, self.home).edges);
        let w = frame.area(self.dimension) * metric.density(self.dimension);
        lanes.store(&mut self.constants[3], w);
        let mut diagonals = [Symmetric::isotropic(lanes.zero); 3];
        if self.dimension == 1 {
            store_gradient(lanes, &mut self.corners, line_gradient(home[0].x, w));
            diagonals = [Symmetric::isotropic(((w * home[0].x).sqrt() * 2.0).inverse()); 3];
        } else {
            let a = inverse_gram(frame.edges, metric);
            for (row, value) in self.constants.iter_mut().zip(a.array()) {
                lanes.store(row, value);
            }
            let energy = Energy::new(home, a, w);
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
    home: &'a Frames,
    nodes: &'a [[u32; BLOCK]; 3],
    dimension: usize,
    shifts: &'a [[f64; 2]],
    constants: &'a [Row; 4],
    corners: CornerRows<'a, 2>,
}

impl Kernel for Descend<'_> {
    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        let edges =
            Frame::load(lanes, self.home).plus(Frame::gather(lanes, self.shifts, self.nodes)).edges;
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

#[cfg(test)]
mod tests {
    use super::*;

    /// One triangle's term of the energy, from its definition.
    fn energy(physical: [Vec2<f64>; 2], edges: [Vec2<f64>; 2], metric: Symmetric<f64>) -> f64 {
        let twice_area = physical[0].cross(physical[1]);
        let inverse =
            [physical[1].right(), -physical[0].right()].map(|row| row * twice_area.recip());
        let rows =
            [0, 1].map(|i| inverse[0] * edges[0].array()[i] + inverse[1] * edges[1].array()[i]);
        let trace: f64 = rows.iter().map(|&row| metric.inverse().times(row).dot(row)).sum();
        let density = metric.determinant().sqrt();
        let size = 2.0 * rows[0].cross(rows[1]) / density;
        0.5 * twice_area * density * (trace.powf(1.5) + size.powf(1.5)) / 3.0
    }

    #[test]
    fn the_gradient_agrees_with_differences_of_the_energy() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..200 {
            let mut near = |x: f64| x + 0.6 * (random.f64() - 0.5);
            let mut triangle =
                || [Vec2::new(near(1.0), near(0.0)), Vec2::new(near(0.0), near(1.0))];
            let (physical, edges) = (triangle(), triangle());
            let metric = Symmetric::of([near(3.0), near(0.5), near(1.0)]);
            let w = 0.5 * physical[0].cross(physical[1]) * metric.density(2);
            let gradient = Energy::new(edges, inverse_gram(physical, metric), w).gradient(w);
            for (corner, axis) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let [before, after] = [-1e-6, 1e-6].map(|shift| {
                    let mut moved = edges.map(Vec2::array);
                    moved[corner][axis] += shift;
                    energy(physical, moved.map(Vec2::of), metric)
                });
                let found = gradient[corner].array()[axis];
                approx::assert_abs_diff_eq!(found, (after - before) / 2e-6, epsilon = 1e-7);
            }
        }
    }
}
