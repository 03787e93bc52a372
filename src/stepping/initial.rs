//! Projects the initial data so that a lake is exactly level, and all else holds what it should.
//!
//! The bed's projection is not the true bed, so an element can keep the given level or the given
//! depth, but not both. It keeps whichever is the more even.

use crate::Result;
use crate::dg::Solution;
use crate::dg::state::{BED, H, HU, thin_row};
use crate::domain::MovingMesh;
use crate::domain::{PointRows, Points};
use crate::element::basis::{self, MAX_MODES};
use crate::element::{MAX_POINTS, Rule};
use crate::problem::{Flow, Height, Problem};
use crate::simd::{BLOCK, Row};
use crate::subgrid::Subgrid;

type Modes = [f64; MAX_MODES];

/// A rule in parts of at most [`MAX_POINTS`], with each point's weight on each mode.
struct Projector {
    parts: Vec<Vec<[f64; 2]>>,
    weights: Vec<Modes>,
}

impl Projector {
    /// The fine rule on each cell of an element whose sides are cut into `cuts`.
    fn new(dimension: usize, cuts: usize) -> Self {
        let (rule, mut parts) = (Rule::fine(dimension), Vec::new());
        let mut add = |i: usize, j: usize, sense: f64| {
            let place = |[r, s]: &[f64; 2]| {
                [i as f64 + sense * r, j as f64 + sense * s].map(|x| x / cuts as f64)
            };
            parts.push(rule.points[..rule.count].iter().map(place).collect::<Vec<_>>());
        };
        for (i, j) in (0..cuts)
            .flat_map(|i| (0..if dimension == 1 { 1 } else { cuts - i }).map(move |j| (i, j)))
        {
            add(i, j, 1.0);
            if dimension == 2 && i + j + 1 < cuts {
                add(i + 1, j + 1, -1.0);
            }
        }
        let share = 1.0 / parts.len() as f64;
        let weigh = |(&point, weight): (&[f64; 2], f64)| {
            basis::values(dimension, point).map(|v| v * weight * share)
        };
        let weights =
            parts.iter().flat_map(|part| part.iter().zip(rule.weights).map(weigh)).collect();
        Self { parts, weights }
    }

    /// The modes, and the mean square that the first `count` of them miss.
    fn project(&self, values: impl Iterator<Item = f64>, count: usize) -> (Modes, f64) {
        // Measured from one of its values, a constant projects exactly.
        let (mut base, mut modes, mut square) = (None, [0.0; MAX_MODES], 0.0);
        for (value, weights) in values.zip(&self.weights) {
            let rise = value - *base.get_or_insert(value);
            if rise != 0.0 {
                square += weights[0] * rise * rise;
                modes.iter_mut().zip(weights).for_each(|(mode, weight)| *mode += weight * rise);
            }
        }
        let missed = square - modes[..count].iter().map(|mode| mode * mode).sum::<f64>();
        modes[0] += base.unwrap_or(0.0);
        (modes, missed)
    }
}

/// The initial data at a projector's points, for one block.
#[derive(Default)]
struct Samples {
    bed: Vec<Row>,
    level: Vec<Row>,
    depth: Vec<Row>,
    discharge: [Vec<Row>; 2],
}

pub struct InitialData<'a> {
    problem: &'a Problem,
    /// The second is for elements that a jump runs through.
    projectors: [Projector; 2],
    samples: Samples,
}

impl<'a> InitialData<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let dimension = problem.shape.dimension;
        let cuts = if dimension == 1 { 32 } else { 4 };
        Self {
            problem,
            projectors: [1, cuts].map(|cuts| Projector::new(dimension, cuts)),
            samples: Samples::default(),
        }
    }

    /// Fills a block's state over its projected bed. The limiters come after.
    pub fn project(
        &mut self,
        mesh: &MovingMesh,
        block: usize,
        solution: &mut Solution,
        mut subgrid: Option<&mut Subgrid>,
    ) -> Result<()> {
        let mut fits = [None; BLOCK];
        for projector in 0..2 {
            if fits.iter().any(|fit| fit.is_none_or(|fit: Fit| fit.is_rough)) {
                self.sample(mesh, block, projector)?;
                for (lane, fit) in fits
                    .iter_mut()
                    .enumerate()
                    .filter(|(_, fit)| fit.is_none_or(|fit| fit.is_rough))
                {
                    *fit = Some(self.fit(projector, lane));
                }
            }
        }
        let count = solution.shape.modes();
        for (lane, mut fit) in fits.into_iter().flatten().enumerate() {
            let (element, mut bed) = (block * BLOCK + lane, Modes::default());
            bed.iter_mut()
                .zip(solution.bed.modes(block))
                .for_each(|(mode, row)| *mode = row.0[lane]);
            let mut depth: Modes = std::array::from_fn(|mode| fit.surface[mode] - bed[mode]);
            let (mut is_sheet, summit) = (false, solution.bed.relief[block].summit.0[lane]);
            if let Some(subgrid) = subgrid.as_deref_mut()
                && (!fit.spread.is_all_wet() || fit.spread.levels[0] < summit)
            {
                // The tables may know of ground, wet or dry, that the projector's points miss.
                let (Height::Level(water) | Height::Depth(water)) = &self.problem.initial.water;
                let given = subgrid.sample(mesh, element, water)?;
                let floor = subgrid.floor(element).unwrap_or(f64::NEG_INFINITY);
                let is_dry = |&given: &f64| match self.problem.initial.water {
                    Height::Level(_) => given <= floor,
                    Height::Depth(_) => given <= 0.0,
                };
                let is_dry = fit.spread.wet == 0 && given.iter().all(is_dry);
                let beds = if is_dry {
                    Vec::new()
                } else {
                    subgrid.sample(mesh, element, &self.problem.bed)?
                };
                for (bed, given) in beds.into_iter().zip(given) {
                    fit.spread.add(bed, level_and_depth(&self.problem.initial.water, bed, given));
                }
                is_sheet = fit.spread.is_sheet();
                if is_sheet {
                    depth = fit.depth;
                } else if fit.spread.has_front() {
                    depth[0] = fit.depth[0];
                } else if !fit.spread.is_all_wet() && fit.spread.wet > 0 {
                    depth[0] =
                        subgrid.depth_under(mesh, solution, element, fit.spread.mean_level())?;
                    if fit.spread.is_level() {
                        (1..count).for_each(|mode| depth[mode] = -bed[mode]);
                    }
                }
                subgrid.set_film(element, f64::from(is_sheet));
            }
            if fit.spread.wet == 0 || depth[0] <= 0.0 {
                depth = Modes::default();
            }
            let discharge = |axis: usize| match fit.spread.is_all_wet() {
                true => fit.discharge[axis],
                false => depth.map(|depth| {
                    depth * (fit.discharge[axis][0] / fit.depth[0].max(f64::MIN_POSITIVE))
                }),
            };
            let state = solution.state.block_mut(block);
            for (field, modes) in
                [(H, depth), (HU, discharge(0)), (HU + 1, discharge(1)), (BED, bed)]
            {
                (0..count).for_each(|mode| state[field * count + mode].0[lane] = modes[mode]);
            }
            state[thin_row(count)].0[lane] = f64::from(is_sheet);
        }
        Ok(())
    }

    fn sample(&mut self, mesh: &MovingMesh, block: usize, projector: usize) -> Result<()> {
        let (Samples { bed, level, depth, discharge: [hu, hv] }, initial) =
            (&mut self.samples, &self.problem.initial);
        let mut stores = [bed, level, depth, hu, hv];
        stores.iter_mut().for_each(|store| store.clear());
        let (Height::Level(water) | Height::Depth(water)) = &initial.water;
        let (Flow::Velocity(flow) | Flow::Discharge(flow)) = &initial.flow;
        for part in &self.projectors[projector].parts {
            let points = Points::new(mesh, mesh.pose(block, 0.0), part);
            let mut values: [PointRows; 5] = [[Row::ZERO; MAX_POINTS]; 5];
            let [bed, level, depth, discharge @ ..] = &mut values;
            points.evaluate(&self.problem.bed, 0.0, bed)?;
            points.evaluate(water, 0.0, level)?;
            for ((level, depth), &bed) in
                Row::flat_mut(level).iter_mut().zip(Row::flat_mut(depth)).zip(Row::flat(bed))
            {
                (*level, *depth) = level_and_depth(&initial.water, bed, *level);
            }
            for (field, values) in flow.iter().zip(discharge) {
                points.evaluate_unchecked(field, 0.0, values);
                for (value, &depth) in Row::flat_mut(values).iter_mut().zip(Row::flat(depth)) {
                    let factor =
                        if matches!(initial.flow, Flow::Velocity(_)) { depth } else { 1.0 };
                    *value = if depth > 0.0 { *value * factor } else { 0.0 };
                }
                points.check(field, 0.0, values)?;
            }
            stores
                .iter_mut()
                .zip(&values)
                .for_each(|(store, values)| store.extend(&values[..part.len()]));
        }
        Ok(())
    }

    fn fit(&self, projector: usize, lane: usize) -> Fit {
        let (projector, count) = (&self.projectors[projector], self.problem.shape.modes());
        let Samples { bed, level, depth, discharge } = &self.samples;
        let samples = || {
            bed.iter().zip(level).zip(depth).map(|((b, l), d)| (b.0[lane], (l.0[lane], d.0[lane])))
        };
        let mut spread = Spread::NONE;
        samples().for_each(|(bed, water)| spread.add(bed, water));
        // Over a bank the level runs on flat; below a dam it falls to the ground.
        let highest = if spread.wet > 0 { spread.levels[1] } else { 0.0 };
        let surface = samples()
            .map(|(bed, (level, depth))| if depth > 0.0 { level } else { bed.min(highest) });
        let (surface, level_missed) = projector.project(surface, count);
        let project = |rows: &[Row]| projector.project(rows.iter().map(|row| row.0[lane]), count);
        let (depth, depth_missed) = project(depth);
        let is_rough = level_missed.min(depth_missed) > (ROUGH * depth[0]).powi(2);
        Fit {
            surface,
            depth,
            discharge: discharge.each_ref().map(|rows| project(rows).0),
            spread,
            is_rough,
        }
    }
}

/// From the ground's height, and the value that `[initial]` gives.
pub fn level_and_depth(water: &Height, bed: f64, given: f64) -> (f64, f64) {
    match water {
        Height::Level(_) => (given, (given - bed).max(0.0)),
        Height::Depth(_) => (given + bed, given.max(0.0)),
    }
}

/// One element's data, projected.
#[derive(Clone, Copy)]
struct Fit {
    surface: Modes,
    depth: Modes,
    discharge: [Modes; 2],
    spread: Spread,
    /// Whether it needs the finer projector.
    is_rough: bool,
}

/// What an element's samples span.
#[derive(Clone, Copy)]
struct Spread {
    wet: usize,
    /// The least and the largest of those that are wet.
    levels: [f64; 2],
    depths: [f64; 2],
    level_sum: f64,
    lowest_dry_ground: f64,
}

impl Spread {
    const NONE: Self = {
        let empty = [f64::INFINITY, f64::NEG_INFINITY];
        Self {
            wet: 0,
            levels: empty,
            depths: empty,
            level_sum: 0.0,
            lowest_dry_ground: f64::INFINITY,
        }
    };

    fn add(&mut self, bed: f64, (level, depth): (f64, f64)) {
        if depth <= 0.0 {
            return self.lowest_dry_ground = self.lowest_dry_ground.min(bed);
        }
        (self.wet, self.level_sum) = (self.wet + 1, self.level_sum + level);
        self.levels = [self.levels[0].min(level), self.levels[1].max(level)];
        self.depths = [self.depths[0].min(depth), self.depths[1].max(depth)];
    }

    fn is_all_wet(&self) -> bool {
        self.lowest_dry_ground == f64::INFINITY
    }

    fn is_level(&self) -> bool {
        self.levels[1] - self.levels[0] <= ROUND_OFF
    }

    fn mean_level(&self) -> f64 {
        (self.level_sum / self.wet as f64).clamp(self.levels[0], self.levels[1])
    }

    /// Whether water stands above dry ground, as at a dam.
    fn has_front(&self) -> bool {
        self.wet > 0 && self.lowest_dry_ground < self.levels[0] - ROUND_OFF
    }

    /// Whether the depth is more even than the level, which at a front falls to the ground.
    fn is_sheet(&self) -> bool {
        let lowest = self.levels[0].min(self.lowest_dry_ground);
        let shallowest = if self.is_all_wet() { self.depths[0] } else { 0.0 };
        self.wet > 0 && self.depths[1] - shallowest + ROUND_OFF < 0.5 * (self.levels[1] - lowest)
    }
}

/// In metres.
const ROUND_OFF: f64 = 1e-10;
/// Data that a projection misses by this part of the depth may hide a jump between its points.
const ROUGH: f64 = 1e-7;
