//! The uplift of many subfaults, tabulated so that a value costs about as much as a raster's.
//!
//! The mesh's box is halved into tiles, each with a polynomial. A subfault joins the polynomial of
//! the first tile that it is far from, and that is handed down to the tile's halves. So its
//! formulas are evaluated at some thousands of points, however large the mesh. Only beside a
//! subfault that nears the surface are they evaluated for each value.

use super::okada::Rectangle;
use super::{Vector, compass, dot, sum};
use crate::field::Warp;
use crate::field::frames::bracket;
use crate::formats::Subfault;
use crate::mesh::geometry::{Bounds, Point, between};
use std::sync::Arc;

/// Chebyshev's extreme points, in a tile's side.
const NODES: [f64; SIDE] = [0.0, 0.146_446_609_406_726_24, 0.5, 0.853_553_390_593_273_7, 1.0];
const SIDE: usize = 5;
/// In sides of a tile, from its middle.
const FAR: f64 = 1.6;
/// A subfault makes no tile smaller than this part of its own longer side.
const FINEST: f64 = 1.0 / 8.0;
const MOST_HALVINGS: u32 = 60;
/// The table has at most this many times.
const MOST_TIMES: usize = 64;

type Values = [[f64; SIDE]; SIDE];

/// Subfaults, and what their places mean.
pub struct Fault<'a> {
    pub subfaults: &'a [Subfault],
    /// How far up the dip from the lower edge a subfault's place lies, as a part of its width.
    pub reference: f64,
    /// For places in degrees: those of the mesh's metres, and the Earth's radius.
    pub globe: Option<(Arc<Warp>, f64)>,
}

#[derive(Debug)]
pub struct Rupture {
    globe: Option<(Arc<Warp>, f64)>,
    patches: Vec<Patch>,
    times: Vec<f64>,
    area: Bounds,
    root: Tile,
}

/// A subfault in its place.
#[derive(Debug)]
struct Patch {
    rectangle: Rectangle,
    /// At its place: along the strike, to the left of that, and up. On a plane, the last is the place.
    axes: [Vector; 3],
    /// Its place in the rectangle's coordinates.
    offset: Point,
    /// How much of the slip is done at each of the table's times.
    progress: Vec<f64>,
}

#[derive(Debug)]
enum Tile {
    Halved {
        axis: usize,
        at: f64,
        halves: Box<[Tile; 2]>,
    },
    /// The polynomial at each time, and the patches that it leaves out.
    Whole {
        area: Bounds,
        values: Vec<Values>,
        near: Vec<u32>,
    },
}

impl Rupture {
    /// Past the area, its rim's values hold.
    pub fn new(Fault { subfaults, reference, globe }: Fault, area: Bounds) -> Self {
        let moments = moments(subfaults);
        let patch = |subfault| Patch::new(subfault, reference, globe.is_some(), &moments);
        let patches: Vec<Patch> = subfaults.iter().map(patch).collect();
        let (all, none) =
            ((0..patches.len() as u32).collect(), vec![Values::default(); moments.len()]);
        let times = moments.iter().map(|moment| moment.0).collect();
        let root = Tile::Whole { area, values: Vec::new(), near: Vec::new() };
        let mut rupture = Self { globe, patches, times, area, root };
        rupture.root = rupture.tile(area, none, all, MOST_HALVINGS);
        rupture
    }

    /// From when it is constant.
    pub fn end(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    pub(in crate::field) fn times(&self) -> &[f64] {
        &self.times
    }

    /// A unit vector on the globe, or else the point itself.
    fn lifted(&self, point: Point) -> Vector {
        match &self.globe {
            Some((degrees, _)) => compass(degrees.at(point))[2],
            None => [point[0], point[1], 0.0],
        }
    }

    fn radius(&self) -> Option<f64> {
        self.globe.as_ref().map(|globe| globe.1)
    }

    fn tile(&self, area: Bounds, mut values: Vec<Values>, near: Vec<u32>, halvings: u32) -> Tile {
        let along = |axis: usize| NODES.map(|node| between(area.low, area.high, node)[axis]);
        let nodes = along(1).map(|y| along(0).map(|x| self.lifted([x, y])));
        let middle = nodes[SIDE / 2][SIDE / 2];
        let square = |node: Vector| dot(sum(node, 1.0, middle, -1.0), sum(node, 1.0, middle, -1.0));
        let reach = nodes.as_flattened().iter().map(|&node| square(node));
        let side = (2.0 * reach.fold(0.0, f64::max)).sqrt() * self.radius().unwrap_or(1.0);
        let (near, far): (Vec<u32>, Vec<u32>) = near.into_iter().partition(|&index| {
            let patch = &self.patches[index as usize];
            // A tile that goes far round the globe is never smooth.
            self.radius().is_some_and(|radius| side > 0.5 * radius)
                || patch.rectangle.distance(patch.local(middle, self.radius())) < FAR * side
        });
        for patch in far.iter().map(|&index| &self.patches[index as usize]) {
            let own = nodes.map(|row| row.map(|node| patch.uplift(node, self.radius())));
            for (values, progress) in values.iter_mut().zip(&patch.progress) {
                let pairs = values.as_flattened_mut().iter_mut().zip(own.as_flattened());
                pairs.for_each(|(value, own)| *value += progress * own);
            }
        }
        let is_coarse = |&index: &u32| {
            let Rectangle { length, width, .. } = self.patches[index as usize].rectangle;
            side > FINEST * length.max(width)
        };
        if halvings == 0 || !near.iter().any(is_coarse) {
            return Tile::Whole { area, values, near };
        }
        let axis = usize::from(square(nodes[0][SIDE / 2]) > square(nodes[SIDE / 2][0]));
        let at = between(area.low, area.high, 0.5)[axis];
        let halves = [0.0, 0.5].map(|start| {
            let mut half = area;
            (if start == 0.0 { &mut half.high } else { &mut half.low })[axis] = at;
            let shares = NODES.map(|node| lagrange(start + 0.5 * node));
            let values = values.iter().map(|values| resampled(values, axis, &shares)).collect();
            self.tile(half, values, near.clone(), halvings - 1)
        });
        Tile::Halved { axis, at, halves: Box::new(halves) }
    }

    pub(in crate::field) fn at(&self, point: Point, t: f64) -> f64 {
        let point = [0, 1].map(|axis| point[axis].clamp(self.area.low[axis], self.area.high[axis]));
        let mut tile = &self.root;
        let (area, values, near) = loop {
            match tile {
                Tile::Halved { axis, at, halves } => {
                    tile = &halves[usize::from(point[*axis] >= *at)]
                }
                Tile::Whole { area, values, near } => break (area, values, near),
            }
        };
        let [across, up] =
            [0, 1].map(|axis| lagrange((point[axis] - area.low[axis]) / area.extent()[axis]));
        let ([early, late], share) = bracket(&self.times, t);
        let in_time = |value: &dyn Fn(usize) -> f64| match share {
            0.0 => value(early),
            _ => (1.0 - share) * value(early) + share * value(late),
        };
        let smooth =
            in_time(&|time| weighted(&values[time].map(|row| weighted(&row, &across)), &up));
        near.iter().map(|&index| &self.patches[index as usize]).fold(smooth, |total, patch| {
            total
                + in_time(&|time| patch.progress[time])
                    * patch.uplift(self.lifted(point), self.radius())
        })
    }
}

impl Patch {
    fn new(
        subfault: &Subfault,
        reference: f64,
        is_on_globe: bool,
        moments: &[(f64, bool)],
    ) -> Self {
        let &Subfault { place, length, width, dip, slip, time, rise_time, .. } = subfault;
        let [strike, down, rake] =
            [subfault.strike, dip, subfault.rake].map(|angle| libm::sincos(angle.to_radians()));
        let [east, north, up] = match is_on_globe {
            true => compass(place),
            false => [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [place[0], place[1], 0.0]],
        };
        // Rounding may have left the upper edge above the ground.
        let depth = (subfault.depth + reference * width * down.0).max(width * down.0);
        let done = |&(moment, is_after): &(f64, bool)| match rise_time > 0.0 {
            true if moment < time + rise_time => ((moment - time) / rise_time).max(0.0),
            true => 1.0,
            false => f64::from(moment > time || moment == time && is_after),
        };
        let slip = [slip * rake.1, slip * rake.0, subfault.opening];
        Self {
            rectangle: Rectangle::new([length, width], depth, dip, slip),
            axes: [sum(east, strike.0, north, strike.1), sum(east, -strike.1, north, strike.0), up],
            offset: [0.5 * length, reference * width * down.1],
            progress: moments.iter().map(done).collect(),
        }
    }

    /// In the rectangle's coordinates; from a globe, by the stereographic projection about its place.
    fn local(&self, point: Vector, radius: Option<f64>) -> Point {
        let (point, scale) = match radius {
            // The antipode is as far away as any.
            Some(radius) if dot(point, self.axes[2]) < -0.99 => return [30.0 * radius; 2],
            Some(radius) => (point, 2.0 * radius / (1.0 + dot(point, self.axes[2]))),
            None => (sum(point, 1.0, self.axes[2], -1.0), 1.0),
        };
        [0, 1].map(|axis| self.offset[axis] + scale * dot(point, self.axes[axis]))
    }

    fn uplift(&self, point: Vector, radius: Option<f64>) -> f64 {
        self.rectangle.displacement(self.local(point, radius))[2]
    }
}

/// The times at which a subfault starts or ends, each with whether a jump then is done. Of too many,
/// those go that lie closest together.
fn moments(subfaults: &[Subfault]) -> Vec<(f64, bool)> {
    let ends = |own: &Subfault| match own.rise_time > 0.0 {
        true => [(own.time, false), (own.time + own.rise_time, false)],
        false => [(own.time, false), (own.time, true)],
    };
    let mut all: Vec<(f64, bool)> = subfaults.iter().flat_map(ends).collect();
    all.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    all.dedup();
    let (mut kept, mut longest) = (all.clone(), 1e-3);
    while kept.len() > MOST_TIMES {
        kept.truncate(1);
        for pair in all[1..].windows(2) {
            if pair[1].0 - kept[kept.len() - 1].0 > longest {
                kept.push(pair[0]);
            }
        }
        kept.extend(all.last());
        longest *= 1.1;
    }
    kept
}

/// The share of each node's value in the polynomial's at `x`.
#[inline]
fn lagrange(x: f64) -> [f64; SIDE] {
    /// One over the product of a node's distances from the others.
    const SCALES: [f64; SIDE] = [16.0, -32.0, 32.0, -32.0, 16.0];
    let [a, b, c, d, e] = NODES.map(|node| x - node);
    let products = [b * c * d * e, a * c * d * e, a * b * d * e, a * b * c * e, a * b * c * d];
    std::array::from_fn(|node| SCALES[node] * products[node])
}

#[inline]
fn weighted(values: &[f64; SIDE], shares: &[f64; SIDE]) -> f64 {
    values.iter().zip(shares).fold(0.0, |total, (value, share)| total + value * share)
}

/// At other nodes along one axis.
fn resampled(values: &Values, axis: usize, shares: &Values) -> Values {
    match axis {
        0 => values.map(|row| shares.map(|shares| weighted(&row, &shares))),
        _ => shares
            .map(|shares| std::array::from_fn(|at| weighted(&values.map(|row| row[at]), &shares))),
    }
}
