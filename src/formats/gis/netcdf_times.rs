//! The axis of time in a NetCDF file, by the CF conventions.

use gdal::raster::{Group, MDArray};

use super::netcdf::{array_in, attribute, coordinates_of, values_of};
use crate::error::{Error, Result};
use crate::formats::dates::Instant;
use crate::formats::series::TimeUnit;
use crate::formats::text::quote;

pub struct Times {
    pub seconds: Vec<f64>,
    pub since: Option<Instant>,
    pub periods: Option<Vec<[f64; 2]>>,
}

/// Those of `values` along a dimension. `given` stands in for the file's unit.
pub fn read(
    root: &Group,
    dimension: &str,
    values: &MDArray,
    given: Option<TimeUnit>,
) -> Result<Times> {
    let (axis, _) = coordinates_of(root, dimension)?;
    let unit = given.map_or_else(|| own_unit(dimension, &axis), Ok)?;
    let in_seconds = |array: &MDArray| -> Result<Vec<f64>> {
        // A time in days is rounded, and should still fall on its second.
        let seconds = |time: f64| (time * unit.seconds * 1e3).round() / 1e3;
        Ok(values_of(array)?.into_iter().map(seconds).collect())
    };
    let seconds = in_seconds(&axis)?;
    if !seconds.is_sorted_by(|a, b| a < b) || seconds.iter().any(|time| time.abs() > 1e13) {
        return Err(Error::input(format!("the times of {} do not rise", quote(dimension)))
            .mend("sort them, and keep each once, with `cdo mergetime`"));
    }
    let is_of_instants = attribute(values, "cell_methods")
        .is_some_and(|methods| methods.contains(&format!("{dimension}: point")));
    let bounds = attribute(&axis, "bounds").and_then(|name| array_in(root, &name).ok());
    let bounds = bounds
        .filter(|bounds| !is_of_instants && bounds.num_elements() == 2 * seconds.len() as u64);
    let periods = bounds.map(|bounds| in_seconds(&bounds)).transpose()?;
    Ok(Times {
        seconds,
        since: unit.since,
        periods: periods.map(|ends| ends.as_chunks().0.to_vec()),
    })
}

fn own_unit(dimension: &str, axis: &MDArray) -> Result<TimeUnit> {
    let text = axis.unit();
    let unit = TimeUnit::parse(&text).ok_or_else(|| {
        Error::input(format!(
            "the layers lie along {}, in {}, which is no unit of time",
            quote(dimension),
            quote(&text)
        ))
        .mend("set `time_unit` beside `file`, like \"hours since 2024-05-06 00:00\"; or keep one layer, with `ncks -d`")
    })?;
    let Some((_, date)) = text.split_once(" since ").filter(|_| unit.since.is_some()) else {
        return Ok(unit);
    };
    let calendar = attribute(axis, "calendar").unwrap_or("standard".into()).to_lowercase();
    let year = date.trim().split('-').next().and_then(|year| year.parse::<u32>().ok());
    // The standard calendar is Julian until 1582.
    let first_year = match calendar.as_str() {
        "standard" | "gregorian" => 1583,
        "proleptic_gregorian" => 100,
        _ => u32::MAX,
    };
    if year.unwrap_or(2000) >= first_year {
        return Ok(unit);
    }
    Err(Error::input(format!(
        "the times count from {} in the calendar {}, which is not today's",
        quote(date),
        quote(&calendar)
    ))
    .mend("convert them, with `cdo setreftime,1970-01-01,00:00:00 -setcalendar,standard`"))
}
