//! Forcings from grids at a series of times.

use crate::case::file::{Accumulation, Data};
use crate::case::places::number;
use crate::case::reader::Reader;
use crate::case::route::Route;
use crate::error::{Error, Result};
use crate::field::{Fill, Frames, Key, Layout, Source, Warp};
use crate::formats::series::{Basis, Series, no_start};
use crate::formats::text::quote;
use crate::formats::{self, Declared, Stack, units};
use crate::mesh::geometry::{Bounds, rounded};
use std::path::Path;
use std::sync::Arc;

const RAIN: &str = "physics.rain";
const DAY: f64 = 86_400.0;
/// In m/s. Packing leaves rates up to 0.05 mm/h below 0.
const PACKING_NOISE: f64 = 0.05e-3 / 3600.0;

/// What stands for the time of a layer.
enum Timing {
    Instants,
    /// A mean rate over each of these.
    Means(Vec<[f64; 2]>),
    /// A depth that falls in each of these. Where the flag is set, it includes the layer before.
    Depths(Vec<([f64; 2], bool)>),
}

impl Reader {
    /// Nothing if the file has no series of grids.
    pub(in crate::case) fn stack_of(
        &self,
        key: &str,
        data: &Data,
    ) -> Result<Option<(Stack, Declared)>> {
        let path = self.path(&format!("{key}.file"), &data.file)?;
        formats::read_stack(&path, data.variable.as_deref(), self.clock(key, data)?.unit)
    }

    /// With `is_event`, the field is 0 before the first layer, and the last is meant to hold.
    pub(in crate::case) fn gridded(
        &mut self,
        key: &str,
        data: &Data,
        (stack, declared): (Stack, Declared),
        is_event: bool,
    ) -> Result<Source> {
        let own = ["nodata_fill", "variable", "time_unit", "accumulation"];
        let path = self.path_of(key, data, "a series of grids", &own)?;
        let timing = self.timing(key, data, &stack, &declared).map_err(|e| e.at(path.display()))?;
        let keys = self.keys(key, &path, &stack, &timing, is_event)?;
        let (data, declared) = match timing {
            Timing::Depths(_) => per_second(data, declared),
            _ => (data.clone(), declared),
        };
        self.require_known_unit(key, &data, &path, &declared)?;
        let conversion = self.conversion(key, &data, &path, &declared)?;

        let first = stack.layer(0)?;
        let extent = Bounds::around(first.corners());
        let route = self.route(key, &path, &declared, extent)?;
        let (warp, area) = (self.warp_to(&route)?, self.coordinates.bounds);
        if key.starts_with("physics.wind") {
            let is_placed = self.coordinates.crs.is_some() || self.coordinates.degrees.is_some();
            self.wind_axes = match stack.is_geographic && is_placed {
                true => Some(self.degrees(key)?),
                false => warp.clone(),
            };
        }
        let area = area.padded(if self.may_wander { 0.1 } else { 0.0 });
        let layout = Layout::new(&first, warp, route.is_from_degrees(), area);
        if data.fill() != Fill::Nothing && !layout.meets_mesh() {
            self.doubt_cover(key, &path, extent);
        }

        let layer = |index: usize| match &timing {
            Timing::Depths(depths) if depths[index].1 => {
                stack.gain(index, data.nodata.unwrap_or(f64::NAN))
            }
            _ => stack.layer(index),
        };
        let mut least: f64 = 0.0;
        let convert = &mut |index: usize, values: &mut [f64]| {
            let duration = match &timing {
                Timing::Depths(depths) => depths[index].0[1] - depths[index].0[0],
                _ => 1.0,
            };
            for value in values {
                *value = conversion.of(*value) / duration;
                if key == RAIN && *value < 0.0 {
                    least = least.min(std::mem::take(value));
                }
            }
        };
        let frames = Frames::read((layout, data.fill()), (&keys, self.end), &layer, convert)
            .map_err(|error| error.at(path.display()))?;
        if least < -PACKING_NOISE {
            return Err(Error::input(format!("the rain falls to {} mm/h", number(rounded(least * 3.6e6, 3))))
                .at(path.display())
                .mend("set `nodata` beside `file` if that marks a void, and check `accumulation` if the values are totals"));
        }
        Ok(Source::Frames(frames))
    }

    fn timing(&self, key: &str, data: &Data, stack: &Stack, declared: &Declared) -> Result<Timing> {
        if key != RAIN {
            return match data.accumulation {
                None => Ok(Timing::Instants),
                Some(_) => Err(self
                    .places
                    .error(&format!("{key}.accumulation"), "has a meaning only for rain")
                    .mend("remove it")),
            };
        }
        let unit = data.unit.as_ref().or(declared.unit.as_ref());
        let is_depth = unit
            .and_then(|unit| units::parse_leading(unit))
            .is_some_and(|unit| unit.dimension == units::LENGTH);
        let (times, origin) = (&stack.times, stack.since.map(|since| since.unix));
        let start_of = |index: usize| match index {
            0 => 2.0 * times[0] - times[1],
            _ => times[index - 1],
        };
        let since_last = (0..times.len()).map(|index| [start_of(index), times[index]]);
        // A forecast's totals all start at one time.
        let periods = stack.periods.as_ref().filter(|periods| {
            periods.iter().all(|[from, to]| from < to)
                && periods.is_sorted_by(|a, b| a[1] <= b[0] || a[0] == b[0] && a[1] < b[1])
        });
        let by_periods = |periods: &[[f64; 2]]| -> Vec<_> {
            let own = |index: usize| match index.checked_sub(1).map(|before| periods[before]) {
                Some([from, to]) if from == periods[index][0] => ([to, periods[index][1]], true),
                _ => (periods[index], false),
            };
            (0..periods.len()).map(own).collect()
        };
        let refuse = |problem: &str, mend: &str| {
            Err(self.places.error(&format!("{key}.accumulation"), problem).mend(mend))
        };
        Ok(match (data.accumulation, periods, origin) {
            (Some(_), ..) if !is_depth => {
                return refuse(
                    "is for depths",
                    "remove it, or set `unit` beside `file` to \"mm\" or \"m\"",
                );
            }
            (None | Some(Accumulation::Interval), Some(periods), _) if is_depth => {
                Timing::Depths(by_periods(periods))
            }
            (None, Some(periods), _) if periods.is_sorted_by(|a, b| a[1] <= b[0]) => {
                Timing::Means(periods.clone())
            }
            (None, ..) if !is_depth => Timing::Instants,
            (None, ..) => {
                return Err(Error::input(format!(
                    "the rain is in {}, a depth, and the file does not say over what time it fell",
                    quote(unit.map_or("", |unit| unit))
                ))
                .mend("set `accumulation` beside `file`: to \"interval\" if since the time before (hourly ERA5), \"daily\" if since 00:00 UTC (ERA5-Land), or \"total\" if since the start (a forecast)"));
            }
            (Some(Accumulation::Interval), ..) => {
                Timing::Depths(since_last.map(|period| (period, false)).collect())
            }
            (Some(Accumulation::Total), ..) => {
                // The first total is only what the others are measured from.
                let period = |index: usize| ([times[index.max(1) - 1], times[index]], index > 0);
                Timing::Depths((0..times.len()).map(period).collect())
            }
            (Some(Accumulation::Daily), _, None) => {
                return refuse(
                    "is \"daily\", but the file's times are no dates",
                    "set `time_unit` beside `file`, like \"hours since 2024-05-06\"",
                );
            }
            (Some(Accumulation::Daily), _, Some(origin)) => {
                let period = |(index, [from, to]): (usize, [f64; 2])| {
                    // The total at 00:00 is that of the day before.
                    let midnight = (((origin + to) / DAY).ceil() - 1.0) * DAY - origin;
                    let goes_on = index > 0 && from > midnight;
                    ([if goes_on { from } else { midnight }, to], goes_on)
                };
                Timing::Depths(since_last.enumerate().map(period).collect())
            }
        })
    }

    /// In the run's time.
    fn keys(
        &mut self,
        key: &str,
        path: &Path,
        stack: &Stack,
        timing: &Timing,
        is_event: bool,
    ) -> Result<Vec<Key>> {
        let mut keys: Vec<Key> = match timing {
            Timing::Instants => {
                let before = is_event.then_some((stack.times[0], None));
                before.into_iter().chain(stack.times.iter().copied().zip((0..).map(Some))).collect()
            }
            Timing::Means(periods) => steps(periods.iter().copied()),
            Timing::Depths(depths) => steps(depths.iter().map(|depth| depth.0)),
        };
        if let Some(since) = stack.since {
            let first = since.after(stack.times[0]);
            let start = self.start.ok_or_else(|| no_start(first).at(path.display()))?;
            keys.iter_mut().for_each(|key| key.0 += since.unix - start.unix);
        }
        let [first, last] = [keys[0].0, keys[keys.len() - 1].0];
        let is_outside = first >= self.end || last <= 0.0;
        if !is_event && (is_outside || matches!(timing, Timing::Instants)) {
            let basis = if stack.since.is_some() { Basis::Dates } else { Basis::Elapsed };
            self.doubt_times(key, path, &Series::spanning([first, last], basis), true);
        } else if !is_event && (first > 0.0 || last < self.end) {
            let span = format!("t = {} to {} s", number(first), number(last));
            self.warn(
                key,
                format!(
                    "{} spans {span}, and no rain falls in the rest of the run",
                    path.display()
                ),
            );
        }
        Ok(keys)
    }

    /// A grid's unit is written by a program, so one that does not fit is no slip of the pen.
    fn require_known_unit(
        &self,
        key: &str,
        data: &Data,
        path: &Path,
        declared: &Declared,
    ) -> Result<()> {
        let (wanted, example) = self.measure(key);
        let fits = |text: &str| {
            units::parse_leading(text).is_some_and(|unit| wanted.contains(&unit.dimension))
        };
        match &declared.unit {
            Some(text) if !fits(text) && data.unit.is_none() && data.scale.is_none() => {
                Err(Error::input(format!(
                    "the values are in {}, which is no known unit of `{key}`",
                    quote(text)
                ))
                .at(path.display())
                .mend(format!(
                    "check `variable`, or set `unit` beside `file`, such as \"{example}\""
                )))
            }
            _ => Ok(()),
        }
    }

    /// From the mesh's metres back along a route.
    pub(in crate::case) fn warp_to(&self, route: &Route) -> Result<Option<Arc<Warp>>> {
        let area = self.coordinates.bounds.padded(0.02);
        Ok(match route {
            Route::Same => None,
            Route::Proj { .. } | Route::ViaDegrees(..) => {
                Some(Arc::new(Warp::new(area, |nodes| route.backward(nodes))?))
            }
            Route::Utm { .. } | Route::Sphere(_) => self.coordinates.degrees.clone(),
        })
    }

    /// The longitude and latitude of the mesh's metres.
    pub(in crate::case) fn degrees(&self, key: &str) -> Result<Arc<Warp>> {
        let known = &self.coordinates;
        let route = match (&known.degrees, &known.crs) {
            (Some(degrees), _) => return Ok(degrees.clone()),
            (None, Some(crs)) if self.dimension == 2 => {
                Route::between(&formats::Crs::wgs_84(), crs, (crs, known.bounds))
                    .map_err(|error| error.at(self.places.of(key)))?
                    .0
            }
            _ => {
                return Err(self
                    .places
                    .error(key, "needs to know where on the Earth the mesh lies")
                    .mend("set `mesh.projection` to \"sphere\" or \"utm\" for a mesh in degrees, or `mesh.crs` for one in metres"));
            }
        };
        Ok(Arc::new(Warp::new(known.bounds.padded(0.02), |nodes| route.backward(nodes))?))
    }
}

/// Each layer holds through its period, and there is 0 outside them.
fn steps(periods: impl Iterator<Item = [f64; 2]>) -> Vec<Key> {
    let mut keys: Vec<Key> = Vec::new();
    for (index, [from, to]) in periods.enumerate().filter(|(_, [from, to])| from < to) {
        match keys.last() {
            Some(last) if last.0 == from => drop(keys.pop()),
            _ => keys.push((from, None)),
        }
        keys.extend([(from, Some(index)), (to, Some(index)), (to, None)]);
    }
    keys
}

/// Takes a unit of depth for that depth in a second.
fn per_second(data: &Data, mut declared: Declared) -> (Data, Declared) {
    let rate = |text: &String| {
        let short = text.split_whitespace().next().filter(|_| units::parse(text).is_none());
        format!("{}/s", short.unwrap_or(text))
    };
    declared.unit = declared.unit.as_ref().map(rate);
    (Data { unit: data.unit.as_ref().map(rate), ..data.clone() }, declared)
}
