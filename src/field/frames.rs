//! Rasters at a series of times: bilinear between the centres of cells, and linear in time.

use super::window::Window;
use super::{Fill, Warp};
use crate::error::{Error, Result};
use crate::formats::RasterFile;
use crate::mesh::geometry::{Bounds, Point, between, cross, minus};
use std::sync::Arc;

/// How many cells past the centres of its last ones a raster still counts.
const REACH: f64 = 1.5;
/// 4 GB.
const MOST_VALUES: usize = 500_000_000;

/// A time, and the layer that holds then; none for 0 everywhere. Two at one time make a jump.
pub type Key = (f64, Option<usize>);

/// The two of some rising times that `t` lies between, and the share of the later. Past an end,
/// that end holds.
#[inline]
pub(super) fn bracket(times: &[f64], t: f64) -> ([usize; 2], f64) {
    let after = times.partition_point(|&time| time <= t);
    let [early, late] = [after.saturating_sub(1), after.min(times.len() - 1)];
    let share = if early < late { (t - times[early]) / (times[late] - times[early]) } else { 0.0 };
    ([early, late], share)
}

/// Where the cells lie for the mesh.
#[derive(Debug)]
pub struct Layout {
    /// From the mesh's metres to the file's coordinates, if they differ.
    warp: Option<Arc<Warp>>,
    corner: Point,
    /// From one column, and one row, to the next.
    steps: [Point; 2],
    size: [f64; 2],
    /// The columns in a turn, if they go round the globe.
    period: Option<f64>,
    /// Otherwise the longitude of their middle, if they are in degrees.
    middle: Option<f64>,
    /// The columns and rows under the mesh.
    needed: Bounds,
}

impl Layout {
    /// `area` is where values will be asked for, in metres.
    pub fn new(file: &RasterFile, warp: Option<Arc<Warp>>, in_degrees: bool, area: Bounds) -> Self {
        let [x, a, b, y, c, d] = file.transform;
        let size = file.size.map(|count| count as f64);
        let turn = (360.0 / a.abs()).round();
        let closes = (turn * a.abs() - 360.0).abs() < 0.05 * a.abs() && turn <= size[0];
        let [west, _, east, _] = file.corners();
        let mut layout = Self {
            warp,
            corner: [x, y],
            steps: [[a, c], [b, d]],
            size,
            period: (in_degrees && closes).then_some(turn),
            middle: in_degrees.then_some(0.5 * (west[0] + east[0])),
            needed: area,
        };
        // Round the globe, the mesh's longitudes stay in one piece.
        if let Some(middle) = layout.middle.take_if(|_| closes) {
            let mesh = layout.in_file(between(area.low, area.high, 0.5));
            layout.corner[0] += 360.0 * ((mesh[0] - middle) / 360.0).round();
        }
        layout.needed = Bounds::around(area.lattice(32).map(|point| layout.position(point)));
        layout
    }

    #[inline]
    fn in_file(&self, point: Point) -> Point {
        let [x, y] = self.warp.as_ref().map_or(point, |warp| warp.at(point));
        match self.middle {
            Some(middle) if (x - middle).abs() > 180.0 => {
                [x - 360.0 * ((x - middle) / 360.0).round(), y]
            }
            _ => [x, y],
        }
    }

    /// Column and row, whole at the centres of cells.
    #[inline]
    fn position(&self, point: Point) -> Point {
        let (offset, [across, down]) = (minus(self.in_file(point), self.corner), self.steps);
        let per_area = cross(across, down).recip();
        [cross(offset, down) * per_area - 0.5, cross(across, offset) * per_area - 0.5]
    }

    /// The same, in the turn that was read.
    #[inline]
    fn wrapped(&self, point: Point) -> Point {
        let ([column, row], west) = (self.position(point), self.needed.low[0] - 1.0);
        match self.period {
            Some(period) if column < west || column > self.needed.high[0] + 1.0 => {
                [west + (column - west).rem_euclid(period), row]
            }
            _ => [column, row],
        }
    }

    #[inline]
    fn reaches(&self, position: Point) -> bool {
        let within =
            |axis: usize| (-REACH..=self.size[axis] - 1.0 + REACH).contains(&position[axis]);
        (self.period.is_some() || within(0)) && within(1)
    }

    /// Whether any cell lies under the mesh.
    pub fn meets_mesh(&self) -> bool {
        let (Bounds { low, high }, size) = (self.needed, self.size);
        self.reaches([0, 1].map(|axis| (0.5 * size[axis]).max(low[axis]).min(high[axis])))
    }
}

#[derive(Debug)]
pub struct Frames {
    layout: Layout,
    fill: Fill,
    times: Vec<f64>,
    /// For each time; none where all is 0.
    windows: Vec<Option<Arc<Window>>>,
    has_zeros: bool,
    /// Between two of all the file's times.
    least_interval: f64,
}

impl Frames {
    /// Holds only the cells under the mesh, and of the rising `keys` only those that a run to `end`
    /// needs. `convert` turns a layer's values into the field's.
    pub fn read(
        (layout, fill): (Layout, Fill),
        (keys, end): (&[Key], f64),
        layer: &dyn Fn(usize) -> Result<RasterFile>,
        convert: &mut dyn FnMut(usize, &mut [f64]),
    ) -> Result<Self> {
        let times: Vec<f64> = keys.iter().map(|key| key.0).collect();
        let intervals = times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0);
        let least_interval = intervals.fold(f64::INFINITY, f64::min);
        let kept = bracket(&times, 0.0).0[0]..=bracket(&times, end).0[1];
        let (keys, period) = (&keys[kept.clone()], layout.period.map(|period| period as i64));
        let (mut windows, mut held) = (Vec::new(), 0);
        for same in keys.chunk_by(|a, b| a.1 == b.1) {
            let read = |index: usize| {
                let convert = &mut |values: &mut [f64]| convert(index, values);
                Window::read(&layer(index)?, layout.needed, period, fill, convert)
            };
            let window = same[0].1.map(read).transpose()?;
            let window = window.filter(|window| window.values.iter().any(|&value| value != 0.0));
            held += window.as_ref().map_or(0, |window| window.values.len());
            if held > MOST_VALUES {
                return Err(Error::input(format!(
                    "the grids under the mesh are past the limit of {MOST_VALUES} values in this run"
                ))
                .mend("coarsen the file, or keep fewer of its times"));
            }
            windows.extend(std::iter::repeat_n(window.map(Arc::new), same.len()));
        }
        let has_zero = |window: &Arc<Window>| window.values.contains(&0.0);
        let has_zeros = windows.iter().any(|window| window.as_ref().is_none_or(has_zero));
        Ok(Self { layout, fill, times: times[kept].to_vec(), windows, has_zeros, least_interval })
    }

    pub(super) fn times(&self) -> &[f64] {
        &self.times
    }

    pub(super) fn has_zeros(&self) -> bool {
        self.has_zeros
    }

    pub(super) fn least_interval(&self) -> f64 {
        self.least_interval
    }

    pub(super) fn eval_many(&self, x: &[f64], y: &[f64], t: f64, out: &mut [f64]) {
        let (pair, share) = bracket(&self.times, t);
        let [early, late] = pair.map(|index| self.windows[index].as_deref());
        let holds = share == 0.0 || early.map(std::ptr::from_ref) == late.map(std::ptr::from_ref);
        for (out, (&x, &y)) in out.iter_mut().zip(x.iter().zip(y)) {
            let position = self.layout.wrapped([x, y]);
            let of =
                |window: Option<&Window>| window.map_or(0.0, |cells| bilinear(cells, position));
            *out = match self.fill.value() {
                Some(fill) if !self.layout.reaches(position) => fill,
                _ if holds => of(early),
                _ => (1.0 - share) * of(early) + share * of(late),
            };
        }
    }

    pub(super) fn is_zero_within(&self, area: Bounds, from: f64, to: f64) -> bool {
        let first = bracket(&self.times, from).0[0];
        let last = self.times.partition_point(|&time| time < to).clamp(first, self.times.len() - 1);
        let is_fill_zero = self.fill.value().is_none_or(|fill| fill == 0.0);
        if is_fill_zero && self.windows[first..=last].iter().all(Option::is_none) {
            return true;
        }
        let cells = Bounds::around(area.lattice(2).map(|point| self.layout.wrapped(point)));
        let is_filled = !self.layout.reaches(cells.low) || !self.layout.reaches(cells.high);
        // A warped side bulges between its points.
        let Bounds { low, high } =
            cells.padded(if self.layout.warp.is_some() { 0.05 } else { 0.0 });
        let is_zero = |window: &Arc<Window>| {
            let [[left, _], [top, _]] = [0, 1].map(|axis| neighbours(window, low, axis).0);
            let [[_, right], [_, bottom]] = [0, 1].map(|axis| neighbours(window, high, axis).0);
            let mut rows = window.values.chunks(window.columns).take(bottom + 1).skip(top);
            rows.all(|row| row[left..=right].iter().all(|&value| value == 0.0))
        };
        (!is_filled || is_fill_zero) && self.windows[first..=last].iter().flatten().all(is_zero)
    }

    /// A time within each layer that has a void.
    pub(super) fn times_with_voids(&self) -> impl Iterator<Item = f64> {
        let has_void = |window: &Arc<Window>| window.values.iter().any(|value| value.is_nan());
        let keys = self.times.iter().zip(&self.windows);
        keys.filter(move |(_, window)| window.as_ref().is_some_and(has_void)).map(|(&time, _)| time)
    }

    /// Why there is no value at the point.
    pub(super) fn gap(&self, point: Point, t: f64) -> String {
        if self.layout.reaches(self.layout.wrapped(point)) {
            return format!("the grid has a void there, when t = {t}");
        }
        let Layout { corner, steps: [across, down], size: [columns, rows], .. } = self.layout;
        let far = [0, 1].map(|axis| corner[axis] + columns * across[axis] + rows * down[axis]);
        format!("the mesh reaches past the grid, which spans {}", Bounds::around([corner, far]))
    }
}

/// The window's two columns or rows around a position, and the share of the second.
#[inline]
fn neighbours(window: &Window, position: Point, axis: usize) -> ([usize; 2], f64) {
    let last = [window.columns, window.rows][axis] as i64 - 1;
    // Rounded down, without a call.
    let whole = position[axis] as i32;
    let whole = i64::from(whole) - i64::from(f64::from(whole) > position[axis]);
    let index = whole - window.first[axis];
    let pair = [index.clamp(0, last) as usize, (index + 1).clamp(0, last) as usize];
    (pair, position[axis] - whole as f64)
}

#[inline]
fn bilinear(window: &Window, position: Point) -> f64 {
    let (([left, right], across), ([upper, lower], down)) =
        (neighbours(window, position, 0), neighbours(window, position, 1));
    // A void that has no share does no harm.
    let mix = |a: f64, b: f64, share: f64| if share == 0.0 { a } else { a + share * (b - a) };
    let on_row = |row: usize| {
        let first = row * window.columns;
        mix(window.values[first + left], window.values[first + right], across)
    };
    mix(on_row(upper), on_row(lower), down)
}
