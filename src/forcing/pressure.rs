//! The push of the air's pressure, `-grad(p) / density`.
//!
//! `p` is the polynomial through its values on an even lattice of each element, which neighbours
//! share along their sides. So the level that balances it is continuous too, and stays at rest.

use super::sampled::Sampled;
use crate::Result;
use crate::domain::BlockAt;
use crate::element::{Lattice, MAX_POINTS, Rule, Shape};
use crate::problem::Physics;
use crate::simd::{Kernel, Lanes, Real, Row, Vec2};

pub struct Pressure<'a> {
    pub at_nodes: Sampled<'a>,
    /// For each volume point and each node, the derivatives of the node's polynomial along the
    /// reference axes, over minus the density.
    weights: Vec<Vec<[f64; 2]>>,
    volume: Rule,
    push: [[Row; MAX_POINTS]; 2],
}

/// The gradient of the polynomial that is 1 at the node `[i, j]` of the lattice, and 0 at the others.
fn lagrange_gradient(cuts: usize, [i, j]: [usize; 2], [r, s]: [f64; 2]) -> [f64; 2] {
    // The value and the derivative of the product of `(cuts x - m) / (m + 1)` for `m < count`.
    let factor = |count: usize, x: f64| {
        (0..count).map(|m| m as f64).fold((1.0, 0.0), |(value, rate), m| {
            let (term, slope) = ((cuts as f64 * x - m) / (m + 1.0), cuts as f64 / (m + 1.0));
            (value * term, rate * term + value * slope)
        })
    };
    let [(a, da), (b, db), (c, dc)] =
        [factor(i, r), factor(j, s), factor(cuts - i - j, 1.0 - r - s)];
    [b * (da * c - a * dc), a * (db * c - b * dc)]
}

impl<'a> Pressure<'a> {
    /// `None` if it is the same everywhere.
    pub fn new(
        physics: &'a Physics,
        Shape { dimension, degree }: Shape,
        blocks: usize,
    ) -> Option<Self> {
        let lattice = Lattice { dimension, cuts: degree.max(1) };
        let nodes =
            lattice.places().fold(Rule::EMPTY, |rule, place| rule.with(lattice.point(place), 0.0));
        let volume = Rule::volume(dimension, degree);
        let at_point = |&point: &[f64; 2]| {
            let gradients =
                lattice.places().map(|place| lagrange_gradient(lattice.cuts, place, point));
            gradients.map(|gradient| gradient.map(|rate| -rate / physics.density)).collect()
        };
        Some(Self {
            at_nodes: Sampled::new(&physics.pressure, nodes, blocks)
                .filter(|_| physics.pressure.depends_on_place())?,
            weights: volume.points[..volume.count].iter().map(at_point).collect(),
            push: [[Row::ZERO; MAX_POINTS]; 2],
            volume,
        })
    }

    /// Along x and y, at the volume points.
    pub fn push(&mut self, at: BlockAt) -> Result<[&[Row]; 2]> {
        let (pressures, weights) = (self.at_nodes.values(at)?, &self.weights[..]);

        at.mesh.instructions.run(&mut Gradient {
            at,
            pressures,
            weights,
            points: &self.volume.points,
            push: &mut self.push,
        });
        Ok([&self.push[0], &self.push[1]])
    }
}

struct Gradient<'a> {
    at: BlockAt<'a>,
    pressures: &'a [Row],
    weights: &'a [Vec<[f64; 2]>],
    points: &'a [[f64; 2]],
    push: &'a mut [[Row; MAX_POINTS]; 2],
}

impl Kernel for Gradient<'_> {
    #[inline(always)]
    fn run<V: Real>(&mut self, lanes: Lanes<V>) {
        let (pose, dimension) = (self.at.pose(), self.at.mesh.dimension());
        let (frame, base) = (pose.frame(lanes), lanes.load(&self.pressures[0]));
        let (axes, per_area) = (frame.axes(dimension), frame.area(dimension).inverse());
        for point in 0..self.weights.len() {
            let mut rates = Vec2::new(lanes.zero, lanes.zero);
            for node in 1..self.weights[point].len() {
                let (excess, [r, s]) =
                    (lanes.load(&self.pressures[node]) - base, self.weights[point][node]);
                rates = Vec2::new(excess.scale_add(r, rates.x), excess.scale_add(s, rates.y));
            }
            let mut push = axes[0].multiply_add(rates.x, axes[1] * rates.y) * per_area;
            if let Some(stretch) = pose.stretch {
                push = push.stretched(stretch.at(frame.at(self.points[point]).y));
            }
            lanes.store(&mut self.push[0][point], push.x);
            lanes.store(&mut self.push[1][point], push.y);
        }
    }
}
