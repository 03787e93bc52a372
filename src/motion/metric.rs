//! The metric tensor at the nodes: the mesh should be uniform when measured in it.

use super::assembly::Assembly;
use super::regularisation::{self, inverse_root};
use super::smoothing;
use super::symmetric::Symmetric;
use crate::domain::MovingMesh;
use crate::parallel::ExactSum;
use crate::problem::{Adaptation, MetricUnit, Smoothing};
use crate::simd::{BLOCK, Kernel, Lanes, Real, Row};

/// Grading leaves every part at least one in this many of its elements, on a line and in the
/// plane. Wide flats at the water's level would take them all.
const MOST_THINNED: [f64; 2] = [2.5, 6.0];

pub struct Metric {
    /// Right at the live nodes.
    pub tensors: Vec<[f64; 3]>,
    /// Each field's own.
    pairs: Vec<[f64; 6]>,
    spare: [Vec<[f64; 3]>; 2],
}

impl Metric {
    pub fn new(assembly: &Assembly) -> Self {
        Self {
            tensors: assembly.node_table(),
            pairs: assembly.node_table(),
            spare: [assembly.node_table(), assembly.node_table()],
        }
    }

    /// Collective.
    pub fn build(
        &mut self,
        mesh: &MovingMesh,
        assembly: &mut Assembly,
        settings: &Adaptation,
        hessians: &[[f64; 6]],
        alpha: &mut [f64; 2],
    ) {
        let (instructions, dimension) = (mesh.instructions, mesh.dimension());
        regularisation::solve(mesh, assembly, hessians, settings.regularisation, alpha);
        let floor = regularisation::floor(assembly, hessians);
        let alpha = [0, 1].map(|field| alpha[field].max(floor[field]));
        let mut largest = [Row([1.0; BLOCK]); 2];
        for first in assembly.live_blocks() {
            instructions.run(&mut Optimal {
                hessians: &hessians[first..],
                tensors: &mut self.pairs[first..],
                alpha,
                dimension,
                largest: &mut largest,
            });
        }
        let largest = assembly.comm.max(largest.map(|row| row.largest()));
        // A field with no signal is dropped, or its flat metric would mask the other's.
        let weights = [(1.0, 0), (settings.delta, 1)]
            .map(|(weight, f)| if alpha[f] > 0.0 { weight / largest[f] } else { 0.0 });

        let unit = match settings.unit {
            MetricUnit::Peak => 1.0,
            MetricUnit::CalmWater => weights[0].max(weights[1]).max(f64::MIN_POSITIVE),
        };
        let weights = weights.map(|weight| weight / unit);
        let mut sums = [ExactSum::default(); 2];
        self.tensors.fill([0.0; 3]);
        for first in assembly.live_blocks() {
            let mut kernel = Intersect {
                pairs: &self.pairs[first..],
                weights,
                beta: settings.beta,
                dimension,
                tensors: &mut self.tensors[first..],
                density: Row::ZERO,
            };
            instructions.run(&mut kernel);
            for (density, &share) in kernel.density.0.iter().zip(&assembly.counted_shares[first..])
            {
                sums[0].add(density * share);
                sums[1].add(share);
            }
        }
        if let Some(refinement) = settings.refinement {
            let [mass, area] = assembly.comm.sum(sums).map(ExactSum::value);
            let scale = (area / mass).powi(2 / dimension as i32);
            for first in assembly.live_blocks() {
                instructions.run(&mut Bound {
                    tensors: &mut self.tensors[first..],
                    scale,
                    ceiling: refinement * refinement,
                });
            }
        }
    }

    pub fn flatten(&mut self) {
        self.tensors.fill(Symmetric::isotropic(1.0).array());
    }

    /// The `fineness` at the nodes, as far as the mesh at home lacks it. Returns the part of the
    /// elements that this would shift. Collective.
    pub fn grade(&mut self, mesh: &MovingMesh, assembly: &Assembly, fineness: &[[f64; 2]]) -> f64 {
        let dimension = mesh.dimension();
        let (live, mut sums) =
            (assembly.live.iter().map(|&node| node as usize), [ExactSum::default(); 2]);
        let extra = |node: usize| {
            let lacking = (fineness[node][0] * assembly.sizes[node].min(1.0)).max(1.0);
            Symmetric::isotropic(lacking).density(dimension) - 1.0
        };
        for node in live.clone() {
            let count = assembly.counted_shares[node] * assembly.count(node, dimension);
            sums[0].add(count);
            sums[1].add(count * extra(node));
        }
        let [count, wanted] = assembly.comm.sum(sums).map(ExactSum::value);
        let granted = ((MOST_THINNED[dimension - 1] - 1.0) * count / wanted).min(1.0);
        for node in live {
            let density = 1.0 + granted * extra(node);
            self.tensors[node] = Symmetric::isotropic(density.powi(2 / dimension as i32)).array();
        }
        wanted / (count + wanted)
    }

    /// `elements` counts those of all ranks. Collective.
    pub fn smooth(
        &mut self,
        mesh: &MovingMesh,
        assembly: &mut Assembly,
        smoothing: Smoothing,
        elements: usize,
    ) {
        let cycles = match smoothing {
            Smoothing::Cycles(cycles) => cycles,
            // The width of `n` cycles grows as `sqrt(n)` elements.
            Smoothing::FixedWidth(parts) => {
                (elements as f64 / parts as f64).powi(2).clamp(3.0, 10_000.0) as usize
            }
        };
        smoothing::smooth(mesh, assembly, &mut self.tensors, &mut self.spare, cycles);
    }
}

/// `M = det(I + |H| / alpha)^(-1 / (d + 4)) (I + |H| / alpha)`, which minimises the L2 error of
/// linear interpolation: the paper's (4.1), up to a constant. Also each field's largest entry.
struct Optimal<'a> {
    hessians: &'a [[f64; 6]],
    tensors: &'a mut [[f64; 6]],
    alpha: [f64; 2],
    dimension: usize,
    largest: &'a mut [Row; 2],
}

impl Kernel for Optimal<'_> {
    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        let mut pair = Symmetric::pair(lanes.load_entries(self.hessians));
        for field in 0..2 {
            let inverse_alpha =
                if self.alpha[field] > 0.0 { self.alpha[field].recip() } else { 0.0 };
            let scaled = pair[field].scaled(lanes.splat(inverse_alpha));
            // Round-off must not cancel the weak direction of a very strong, straight front.
            let regular = scaled.plus(Symmetric::isotropic(scaled.trace() * 1e-8 + 1.0));
            let determinant = if self.dimension == 1 { regular.xx } else { regular.determinant() };
            let metric = regular.scaled(inverse_root(determinant, self.dimension));
            pair[field] =
                if self.dimension == 1 { Symmetric::isotropic(metric.xx) } else { metric };
            lanes.raise(&mut self.largest[field], pair[field].xx.max(pair[field].yy));
        }
        let [a, b] = pair;
        lanes.store_entries(self.tensors, [a.xx, a.xy, a.yy, b.xx, b.xy, b.yy]);
    }
}

/// The intersection of `M_E / max(M_E)` and `delta M_h / max(M_h)`, for the energy's metric and
/// the depth's: the paper's (4.2). Then its ceiling (4.3), `M / sqrt(1 + (tr M / beta)^2)`.
struct Intersect<'a> {
    pairs: &'a [[f64; 6]],
    weights: [f64; 2],
    /// A soft ceiling on the trace.
    beta: Option<f64>,
    dimension: usize,
    tensors: &'a mut [[f64; 3]],
    density: Row,
}

impl Kernel for Intersect<'_> {
    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        let [first, second] = Symmetric::pair(lanes.load_entries(self.pairs));
        let (first, second) = (
            first.scaled(lanes.splat(self.weights[0])),
            second.scaled(lanes.splat(self.weights[1])),
        );
        let mut metric = match (self.weights[0] > 0.0, self.weights[1] > 0.0) {
            (true, true) => first.intersection(second),
            (true, false) => first,
            (false, true) => second,
            (false, false) => Symmetric::isotropic(lanes.splat(1.0)),
        };
        if let Some(beta) = self.beta {
            let ratio = metric.trace() * (0.5 * self.dimension as f64 / beta);
            metric = metric.scaled((ratio * ratio + 1.0).sqrt().inverse());
        }
        lanes.store(&mut self.density, metric.density(self.dimension));
        lanes.store_entries(self.tensors, metric.array());
    }
}

/// Scales the metric until the mean of `sqrt(det M)` is 1, and caps its eigenvalues at
/// `refinement^2`. That bounds how far the time step can fall.
struct Bound<'a> {
    tensors: &'a mut [[f64; 3]],
    scale: f64,
    ceiling: f64,
}

impl Kernel for Bound<'_> {
    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        let metric =
            Symmetric::of(lanes.load_entries(self.tensors)).scaled(lanes.splat(self.scale));
        let [high, low] = metric.eigenvalues();
        let bounded =
            metric.with_eigenvalues([high.capped(self.ceiling), low.capped(self.ceiling)]);
        lanes.store_entries(self.tensors, bounded.array());
    }
}
