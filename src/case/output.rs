//! The `[output]` section: what to store, and when.

use super::either::Either;
use super::file;
use super::places::number;
use super::reader::Reader;
use crate::error::Result;
use crate::formats;
use crate::mesh::geometry::{Bounds, Point, rounded};

const MOST_SNAPSHOTS: usize = 100_000;

/// Of gauge readings and of checkpoints. More would be lost in the time's round-off.
const MOST_INTERVALS: f64 = 1e12;
/// Times that differ by less than this fraction are one.
const SAME_TIME: f64 = 1e-12;

#[derive(Clone, Debug)]
pub struct Output {
    /// Rising, in `(0, end]`, and ending with the end.
    pub times: Vec<f64>,
    pub gauges: Vec<Gauge>,
    pub gauge_every: Option<f64>,
    pub maxima: Option<Maxima>,
    pub checkpoint_every: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Gauge {
    pub name: String,
    /// In metres.
    pub at: Point,
    /// Pairs of time and level.
    pub measured: Option<Vec<[f64; 2]>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Maxima {
    pub cell: f64,
    pub arrival_depth: Option<f64>,
}

impl Reader {
    pub(super) fn output(&mut self, output: &file::Output, end: f64) -> Result<Output> {
        self.interval("output.every", output.every, end / MOST_SNAPSHOTS as f64)?;
        self.interval("output.gauge_every", output.gauge_every, end / MOST_INTERVALS)?;
        self.interval("output.checkpoint_every", output.checkpoint_every, end / MOST_INTERVALS)?;
        let gauges = self.gauges(&output.gauges)?;
        if output.times.len() > MOST_SNAPSHOTS {
            return Err(self
                .places
                .error("output.times", format!("is past the limit of {MOST_SNAPSHOTS}"))
                .mend("list fewer"));
        }
        self.check_named("output.gauges", gauges.iter().map(|gauge| gauge.name.as_str()))?;
        Ok(Output {
            times: self.times(output, end)?,
            gauges,
            gauge_every: output.gauge_every,
            maxima: output.maxima.as_ref().map(|maxima| self.maxima(maxima)).transpose()?,
            checkpoint_every: output.checkpoint_every,
        })
    }

    fn interval(&self, key: &str, given: Option<f64>, shortest: f64) -> Result<()> {
        self.places.positive(key, given)?;
        let wanted = format!(
            "at least {} for this `time.end`, which is the limit",
            number(rounded(shortest, 6))
        );
        self.places.require(key, given, |interval| interval >= 0.999 * shortest, &wanted)
    }

    fn times(&mut self, output: &file::Output, end: f64) -> Result<Vec<f64>> {
        for (index, &time) in output.times.iter().enumerate() {
            self.places.require(
                &format!("output.times[{index}]"),
                Some(time),
                |time| time >= 0.0,
                "0 or more",
            )?;
        }
        if !self.places.is_overridden("time.end") && output.times.iter().any(|&time| time > end) {
            self.warn(
                "output.times",
                "`output.times` goes past `time.end`; those times are dropped",
            );
        }
        let mut times = output.times.clone();
        if let Some(every) = output.every {
            // Three times 0.1 is to be 0.3.
            times.extend(
                (1..=(end / every) as usize).map(|count| rounded(count as f64 * every, 15)),
            );
        }
        times.retain(|&time| time > 0.0 && time < end * (1.0 - SAME_TIME));
        times.sort_by(f64::total_cmp);
        times.dedup_by(|later, earlier| *later - *earlier < SAME_TIME * *later);
        times.push(end);
        Ok(times)
    }

    fn gauges(&mut self, given: &file::Gauges) -> Result<Vec<Gauge>> {
        const KEY: &str = "output.gauges";
        let file::Layer { file, layer } = match given {
            Either::Short(list) => {
                return list
                    .iter()
                    .enumerate()
                    .map(|(index, gauge)| self.gauge(gauge, index))
                    .collect();
            }
            Either::Long(layer) => layer,
        };
        let path = self.path("output.gauges.file", file)?;
        let (points, declared) = formats::read_points(&path, layer.as_deref(), self.dimension)?;
        let mut places: Vec<Point> = points.iter().map(|point| point.at).collect();
        let route = self.route(KEY, &path, &declared, Bounds::around(places.iter().copied()))?;
        route.to_metres(&mut places).map_err(|error| error.at(path.display()))?;
        let gauge = |(index, (point, at)): (usize, (formats::NamedPoint, Point))| {
            let name =
                if point.name.trim().is_empty() { (index + 1).to_string() } else { point.name };
            Gauge { name, at, measured: None }
        };
        Ok(points.into_iter().zip(places).enumerate().map(gauge).collect())
    }

    fn gauge(
        &mut self,
        file::Gauge { name, at, measured }: &file::Gauge,
        index: usize,
    ) -> Result<Gauge> {
        let key = |part: &str| format!("output.gauges[{index}].{part}");
        Ok(Gauge {
            name: name.clone(),
            at: self.point(&key("at"), at.items())?,
            measured: measured
                .as_ref()
                .map(|data| self.series(&key("measured"), data, false))
                .transpose()?,
        })
    }

    fn maxima(&self, &file::Maxima { cell, arrival_depth }: &file::Maxima) -> Result<Maxima> {
        self.places.positive("output.maxima.cell", Some(cell))?;
        self.places.positive("output.maxima.arrival_depth", arrival_depth)?;
        Ok(Maxima { cell, arrival_depth })
    }
}
