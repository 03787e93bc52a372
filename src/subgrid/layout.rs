//! Where the ground under an element is sampled, and how water spreads among those points.

use std::cell::OnceCell;

use crate::domain::Frame;
use crate::element::basis::{self, MAX_MODES};
use crate::element::{Lattice, Rule, Shape, Shore};

/// A side is cut into one of these multiples of 8; an interval, of 64.
const MULTIPLES: [usize; 10] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];
/// Hollows of one element that are tried as the one that holds its water.
const MOST_HOLLOWS: usize = 3;

/// A [`Layout`] for each size of element, made when it is first needed.
pub struct Layouts {
    shape: Shape,
    spacing: f64,
    made: [OnceCell<Layout>; MULTIPLES.len()],
}

impl Layouts {
    pub fn new(shape: Shape, spacing: Option<f64>) -> Self {
        Self { shape, spacing: spacing.unwrap_or(f64::INFINITY), made: Default::default() }
    }

    /// The coarsest that is as fine as the spacing.
    pub fn of(&self, frame: Frame<f64>) -> &Layout {
        let (longest, least) = match self.shape.dimension {
            1 => (frame.area(1), 64),
            _ => (frame.normals(2).iter().fold(0.0, |most, side| side.length().max(most)), 8),
        };
        let is_coarse =
            |multiple: &usize| ((multiple * least) as f64) < 0.999 * longest / self.spacing;
        let index = MULTIPLES.partition_point(is_coarse).min(MULTIPLES.len() - 1);
        self.made[index].get_or_init(|| Layout::new(self.shape, least * MULTIPLES[index]))
    }
}

pub struct Layout {
    /// Drawn in a little, so that a cliff along a side belongs to one element.
    pub points: Vec<[f64; 2]>,
    pub basis: Vec<[f64; MAX_MODES]>,
    /// The corners of each cell, and the linear modes at its middle.
    cells: Vec<([usize; 3], [f64; 2])>,
    corner_weights: [f64; 3],
    edges: Vec<[usize; 2]>,
    sides: Vec<Vec<usize>>,
    /// For each quadrature point on a side.
    pub segments: Vec<Segment>,
    /// The points whose ground results show.
    pub shown: Vec<usize>,
}

/// A stretch of a side, in steps of the lattice.
pub struct Segment {
    pub side: usize,
    pub ends: [f64; 2],
    pub point: f64,
}

impl Layout {
    pub fn new(Shape { dimension, degree }: Shape, cuts: usize) -> Self {
        let lattice = Lattice { dimension, cuts };
        let (centre, along) =
            (Rule::centre(dimension).points[0], Rule::along_side(dimension, degree));
        let drawn_in = |point: [f64; 2]| [0, 1].map(|i| point[i] + 1e-6 * (centre[i] - point[i]));
        let points: Vec<_> = lattice.places().map(|place| drawn_in(lattice.point(place))).collect();
        let basis: Vec<_> = points.iter().map(|&point| basis::values(dimension, point)).collect();
        let corner_weights = if dimension == 1 { [0.5, 0.5, 0.0] } else { [1.0 / 3.0; 3] };
        let middle = |cell: [usize; 3], mode: usize| {
            let sum: f64 =
                cell.iter().zip(corner_weights).map(|(&i, weight)| weight * basis[i][mode]).sum();
            if mode <= dimension { sum } else { 0.0 }
        };
        let (cells, mut segments) = (lattice.cells(), Vec::new());
        let pairs = cells.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [a, c]]);
        let mut edges: Vec<_> = pairs.map(|[a, b]| [a.min(b), a.max(b)]).collect();
        edges.sort_unstable();
        edges.dedup();
        let sides: Vec<_> = (0..=dimension).map(|side| lattice.side(side)).collect();
        for (side, points) in sides.iter().enumerate() {
            let (steps, mut start) = ((points.len() - 1) as f64, 0.0);
            for (point, weight) in along.points.iter().zip(&along.weights[..along.count]) {
                segments.push(Segment {
                    side,
                    ends: [start, start + weight * steps],
                    point: point[0] * steps,
                });
                start += weight * steps;
            }
        }
        let shown = Shore::lattice(dimension);
        let shown = shown
            .places()
            .map(|place| lattice.index(place.map(|i| i * lattice.cuts / shown.cuts)))
            .collect();
        let cells =
            cells.into_iter().map(|cell| (cell, [middle(cell, 1), middle(cell, 2)])).collect();
        Self { points, basis, cells, corner_weights, edges, sides, segments, shown }
    }

    pub fn linear_modes(&self, point: usize) -> [f64; 2] {
        [self.basis[point][1], if self.sides.len() == 3 { self.basis[point][2] } else { 0.0 }]
    }

    /// Each cell's mean height over `base`, and the linear modes at its middle.
    pub fn cells(&self, ground: &[f64], base: f64) -> impl Iterator<Item = [f64; 3]> {
        self.cells.iter().map(move |&(corners, [a, b])| {
            let rises =
                corners.iter().zip(self.corner_weights).map(|(&i, w)| w * (ground[i] - base));
            [rises.sum(), a, b]
        })
    }

    /// The mean of the ground and its linear modes, by least squares.
    pub fn plane(&self, ground: &[f64]) -> [f64; 3] {
        let (mut sums, mut squares) = ([0.0; 3], [1e-100; 3]);
        // Measured from one of its points, flat ground stays exactly flat.
        for [rise, a, b] in self.cells(ground, ground[0]) {
            for (mode, value) in [1.0, a, b].into_iter().enumerate() {
                sums[mode] += rise * value;
                squares[mode] += value * value;
            }
        }
        [ground[0] + sums[0] / squares[0], sums[1] / squares[1], sums[2] / squares[2]]
    }

    /// Between the `heights` of the points on a segment's side.
    pub fn along(&self, segment: &Segment, heights: &[f64], at: f64) -> f64 {
        let points = &self.sides[segment.side];
        let step = (at as usize).min(points.len() - 2);
        let (first, second) = (heights[points[step]], heights[points[step + 1]]);
        first + (at - step as f64) * (second - first)
    }

    /// For each point, the least level at which it joins the water at `source`.
    fn spill_levels(&self, ground: &[f64], source: usize) -> Vec<f64> {
        let mut levels = vec![f64::INFINITY; ground.len()];
        levels[source] = ground[source];
        let mut spill = |&[a, b]: &[usize; 2]| {
            let (low, high) = if levels[a] < levels[b] { (a, b) } else { (b, a) };
            let level = levels[low].max(ground[high]);
            level < std::mem::replace(&mut levels[high], level)
        };
        while self
            .edges
            .iter()
            .chain(self.edges.iter().rev())
            .fold(false, |any, edge| spill(edge) | any)
        {}
        levels
    }

    /// An element has one level, so a ridge inside it would let water through. It is moved onto the
    /// sides instead: the element belongs to one hollow, and its sides beyond the ridge are as
    /// high as the pass. The hollow is the one that raises them least.
    pub fn least_barriers(&self, ground: &[f64]) -> Vec<f64> {
        let (mut best, mut source) = ((f64::INFINITY, Vec::new()), lowest(ground));
        // For each point on a side, the least that any hollow so far would raise it.
        let mut least: Vec<_> = self.sides.iter().flatten().map(|&i| (i, f64::INFINITY)).collect();
        for _ in 0..MOST_HOLLOWS {
            let (levels, mut raised) = (self.spill_levels(ground, source), 0.0);
            for (point, least) in &mut least {
                raised += (levels[*point] - ground[*point]).powi(2);
                *least = least.min(levels[*point] - ground[*point]);
            }
            if raised < best.0 {
                best = (raised, levels);
            }
            match least.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some(&(point, rise)) if rise > 0.0 => source = point,
                _ => break,
            }
        }
        best.1
    }
}

pub fn lowest(ground: &[f64]) -> usize {
    (0..ground.len()).min_by(|&a, &b| ground[a].total_cmp(&ground[b])).unwrap_or(0)
}
