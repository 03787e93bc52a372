//! Warnings about data that can be run, but is unlikely to be what was meant.

use super::places::number;
use super::reader::Reader;
use crate::field::Field;
use crate::formats::series::{Basis, Series};
use crate::formats::{Polygon, could_be_degrees};
use crate::mesh::Mesh;
use crate::mesh::geometry::{Bounds, Point, between, rounded, turn};
use crate::mesh::winding::edges_of;
use crate::problem::{Height, Problem};
use rstar::primitives::Line;
use rstar::{AABB, RTree};
use std::path::Path;

/// In m/s. The heaviest minute of rain on record brought 38 mm.
const HEAVIEST_RAIN: f64 = 1e-3;
/// A series with no unit of time that lasts this much less than the run is probably not in seconds.
const MUCH_SHORTER: f64 = 50.0;
/// What programs and loggers write where they have no value.
const VOID_MARKS: [f64; 12] = [
    999.0,
    999.9,
    999.99,
    9999.0,
    9999.9,
    9999.99,
    32767.0,
    32768.0,
    65535.0,
    99999.0,
    999_999.0,
    9_999_999.0,
];

/// The largest value, if it is a customary mark of a void and stands far from all the others.
pub fn void_mark(values: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let known = values.filter(|value| !value.is_nan());
    let is_mark = |value: f64| {
        value.abs() >= 1e10 || VOID_MARKS.iter().any(|&mark| mark as f32 == value.abs() as f32)
    };
    let largest =
        known.clone().max_by(|a, b| a.abs().total_cmp(&b.abs())).filter(|&value| is_mark(value))?;
    let next = known.filter(|&value| !is_mark(value)).map(f64::abs).reduce(f64::max);
    let stands_out = next.map_or(largest.abs() >= 9999.0, |next| 2.0 * next < largest.abs());
    stands_out.then_some(largest)
}

impl Reader {
    pub(super) fn doubt_void(&mut self, key: &str, path: &Path, mark: Option<f64>) {
        if let Some(mark) = mark.map(number) {
            self.warn(key, format!("{} holds {mark}, which looks like the mark of a void but is taken as a value; set `nodata = {mark}` beside `file`", path.display()));
        }
    }

    /// For a file whose `nodata_fill` would stand in for all of it.
    pub(super) fn doubt_cover(&mut self, key: &str, path: &Path, extent: impl std::fmt::Display) {
        let warning = format!(
            "{} has no data on the mesh, so `{key}` is all `nodata_fill`; the file spans {extent} and the mesh {}; check both systems, and `mesh.crs`",
            path.display(),
            self.coordinates.bounds
        );
        self.warn(key, warning);
    }

    /// `drives` is false for measurements, which may have gaps and end early.
    pub(super) fn doubt_times(&mut self, key: &str, path: &Path, series: &Series, drives: bool) {
        let (file, end) = (path.display(), self.end);
        let [first, last] = [series.points[0][0], series.points[series.points.len() - 1][0]];
        let span = |from: f64, to: f64| match self.start.filter(|_| series.basis == Basis::Dates) {
            Some(start) => format!("{} to {}", start.after(from), start.after(to)),
            None => format!("t = {} to {} s", number(from), number(to)),
        };
        let (own, run) = (span(first, last), span(0.0, end));
        let mend = match series.basis {
            Basis::Dates => "check `time.start`, and `time_zone` beside `file`",
            _ => {
                "set `time_unit` beside `file`: to \"s\", \"min\", \"h\" or \"d\", or like \"s since 1970-01-01\" with `time.start`"
            }
        };
        let is_short = match series.basis {
            Basis::Bare => last * MUCH_SHORTER <= end,
            Basis::Elapsed => false,
            Basis::Dates => drives && (first > 0.0 || last < end),
        };
        if series.points.len() > 1 && (first >= end || last <= 0.0) {
            self.warn(
                key,
                format!("the series in {file} spans {own}, wholly outside the run's {run}; {mend}"),
            );
        } else if series.points.len() > 1 && is_short {
            self.warn(key, format!("the series in {file} spans {own}, and holds its end values for the rest of the run's {run}; {mend}"));
        }
        let mut gaps = series
            .gaps
            .iter()
            .filter(|(time, _)| drives && (first.max(0.0)..=last.min(end)).contains(time));
        if let Some((_, line)) = gaps.next() {
            self.warn(key, format!("{file}:{line} has no value; the series goes straight across such rows, {} in this run", 1 + gaps.count()));
        }
    }

    /// `lowest` is the deepest bed that the mesh's own file has.
    pub(super) fn doubt_problem(&mut self, problem: &Problem, lowest: f64) {
        let (bounds, rain) = (self.coordinates.bounds, &problem.physics.rain);
        let knots = rain.knots().into_iter().filter(|time| (0.0..=problem.end).contains(time));
        let times = (0..=256).map(|step| problem.end * f64::from(step) / 256.0).chain(knots);
        let heaviest = times
            .flat_map(|time| bounds.lattice(2).map(move |point| rain.at(point, time)))
            .fold(0.0, f64::max);
        if heaviest > HEAVIEST_RAIN {
            let warning = format!(
                "`physics.rain` reaches {} m/s, or {} mm/h, far more than has ever fallen; it is in m/s, so divide mm/h by 3.6e6, or set `unit` beside a `file`",
                number(rounded(heaviest, 3)),
                number(rounded(heaviest * 3.6e6, 3))
            );
            self.warn("physics.rain", warning);
        }
        let depth = |point: Point| match &problem.initial.water {
            Height::Depth(depth) => depth.at(point, 0.0).max(-problem.bed.at(point, 0.0)),
            Height::Level(level) => level.at(point, 0.0).max(0.0) - problem.bed.at(point, 0.0),
        };
        // No shallow water is deeper than it is wide.
        let deepest = bounds.lattice(8).map(depth).fold(-lowest, f64::max);
        self.doubt_degrees(deepest > bounds.size().max(50.0));
    }

    /// Warns of a mesh that could be in degrees, if it lies far from 0 for its size or `is_deep`.
    fn doubt_degrees(&mut self, is_deep: bool) {
        let mesh = self.coordinates.bounds;
        let [x, y] = between(mesh.low, mesh.high, 0.5);
        let could_be = self.dimension == 2
            && self.coordinates.projection.is_none()
            && could_be_degrees(mesh.low)
            && could_be_degrees(mesh.high);
        let is_far = x.hypot(y) > 2.5 * mesh.size();
        if could_be && (is_far || is_deep) {
            self.warn(
                "mesh.projection",
                format!("the mesh spans {mesh}, which looks like degrees but is read as metres; set `mesh.projection` to \"utm\" to project it, or to \"none\"; `mesh.crs` projects a file that says it is in degrees"),
            );
        }
    }
}

/// A region, and what to say if it turns out to cover none of the mesh.
#[derive(Clone, Debug)]
pub struct Covering {
    pub region: Field,
    pub polygons: Vec<Polygon>,
    pub warning: String,
}

impl Covering {
    pub fn misses(&self, mesh: &Mesh) -> bool {
        if mesh.vertices.iter().any(|&vertex| self.region.at(mesh.absolute(vertex), 0.0) != 0.0) {
            return false;
        }
        let edges =
            self.polygons.iter().flat_map(|polygon| &polygon.rings).flat_map(|ring| edges_of(ring));
        let edges = RTree::bulk_load(edges.map(|[from, to]| Line::new(from, to)).collect());
        !(0..mesh.elements.len()).any(|element| {
            let [a, b, c] = mesh.corners(element).map(|corner| mesh.absolute(corner));
            // Two convex shapes are apart if a side of one parts them.
            let crosses = |&Line { from, to }: &Line<Point>| {
                let sides = [a, b, c].map(|corner| turn(from, to, corner));
                let is_beyond =
                    |&[p, q]: &[Point; 2]| turn(p, q, from) <= 0.0 && turn(p, q, to) <= 0.0;
                sides.iter().any(|&side| side > 0.0)
                    && sides.iter().any(|&side| side < 0.0)
                    && ![[a, b], [b, c], [c, a]].iter().any(is_beyond)
            };
            let Bounds { low, high } = Bounds::around([a, b, c]);
            edges.locate_in_envelope_intersecting(AABB::from_corners(low, high)).any(crosses)
        })
    }
}
