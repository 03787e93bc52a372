//! Warnings about data that can be run, but is unlikely to be what was meant.

use super::places::number;
use super::reader::Reader;
use crate::domain::Share;
use crate::field::{Field, Grid};
use crate::formats::series::{Basis, Series};
use crate::formats::{Polygon, could_be_degrees};
use crate::mesh::geometry::{Bounds, Point, between, rounded, turn};
use crate::mesh::winding::edges_of;
use crate::parallel::Comm;
use crate::problem::{Height, Problem};
use rstar::primitives::Line;
use rstar::{AABB, RTree};
use std::fmt::Display;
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

/// Of the customary marks of a void, and of all other values, the one furthest from 0; or NaN.
pub fn suspects(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let is_mark = |size: f64| {
        size >= 1e10 || size > 998.0 && VOID_MARKS.iter().any(|&mark| mark as f32 == size as f32)
    };
    let mut largest = [f64::NAN; 2];
    for value in values.filter(|value| !value.is_nan()) {
        let known = &mut largest[usize::from(!is_mark(value.abs()))];
        if known.is_nan() || (value.abs(), value) > (known.abs(), *known) {
            *known = value;
        }
    }
    largest
}

/// The largest value, if it is a customary mark of a void and stands far from all the others.
pub fn void_mark(values: impl Iterator<Item = f64>) -> Option<f64> {
    let [mark, next] = suspects(values);
    let stands_out =
        if next.is_nan() { mark.abs() >= 9999.0 } else { 2.0 * next.abs() < mark.abs() };
    stands_out.then_some(mark)
}

fn holds_mark(file: impl Display, mark: f64) -> String {
    let mark = number(mark);
    format!(
        "{file} holds {mark}, which looks like the mark of a void but is taken as a value; set `nodata = {mark}` beside `file`"
    )
}

/// A raster, which can be judged only once the ranks have read what lies under the mesh.
#[derive(Clone, Debug)]
pub struct Terrain {
    pub grid: Grid,
    /// Of its key and its file, as a warning starts.
    heading: String,
    if_empty: Option<String>,
}

impl Terrain {
    /// Collective.
    pub fn warnings(&self, comm: &Comm) -> impl Iterator<Item = String> + use<> {
        let findings = self.grid.findings();
        let own = suspects(findings.iter().flat_map(|tile| tile.suspects));
        let mark = void_mark(comm.gather_to_all(own.into()).into_iter());
        let is_empty = comm.any([findings.iter().any(|tile| tile.has_data)]) == [false];
        let marked = mark.map(|mark| holds_mark(&self.heading, mark));
        marked.into_iter().chain(self.if_empty.clone().filter(|_| is_empty))
    }
}

impl Reader {
    pub(super) fn doubt_void(&mut self, key: &str, path: &Path, mark: Option<f64>) {
        if let Some(mark) = mark {
            self.warn(key, holds_mark(path.display(), mark));
        }
    }

    pub(super) fn doubt_raster(&mut self, key: &str, path: &Path, grid: &Grid, has_fill: bool) {
        let place = self.places.of(key);
        let if_empty =
            has_fill.then(|| format!("{place}: {}", self.all_fill(key, path, grid.extent())));
        let heading = format!("{place}: {}", path.display());
        self.rasters.push(Terrain { grid: grid.clone(), heading, if_empty });
    }

    /// For a file whose `nodata_fill` would stand in for all of it.
    pub(super) fn doubt_cover(&mut self, key: &str, path: &Path, extent: impl Display) {
        self.warn(key, self.all_fill(key, path, extent));
    }

    fn all_fill(&self, key: &str, path: &Path, extent: impl Display) -> String {
        format!(
            "{} has no data on the mesh, so `{key}` is all `nodata_fill`; the file spans {extent} and the mesh {}; check both systems, and `mesh.crs`",
            path.display(),
            self.coordinates.bounds
        )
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
        let deepest = || bounds.lattice(8).map(depth).fold(-lowest, f64::max);
        self.doubt_degrees(|| deepest() > bounds.size().max(50.0));
    }

    /// Warns of a mesh that could be in degrees, if it lies far from 0 for its size or `is_deep`.
    fn doubt_degrees(&mut self, is_deep: impl Fn() -> bool) {
        let mesh = self.coordinates.bounds;
        let [x, y] = between(mesh.low, mesh.high, 0.5);
        let could_be = self.dimension == 2
            && self.coordinates.projection.is_none()
            && could_be_degrees(mesh.low)
            && could_be_degrees(mesh.high);
        let is_far = x.hypot(y) > 2.5 * mesh.size();
        if could_be && (is_far || is_deep()) {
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
    /// This rank's elements.
    pub fn misses(&self, share: &Share) -> bool {
        if share.triangles().flatten().any(|vertex| self.region.at(vertex, 0.0) != 0.0) {
            return false;
        }
        let edges =
            self.polygons.iter().flat_map(|polygon| &polygon.rings).flat_map(|ring| edges_of(ring));
        let edges = RTree::bulk_load(edges.map(|[from, to]| Line::new(from, to)).collect());
        !share.triangles().any(|[a, b, c]| {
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
