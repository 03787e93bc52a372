//! Series in time, and profiles along x, that come from tables.

use super::doubts::void_mark;
use super::file::{Column, Data, DateOrder};
use super::reader::Reader;
use super::wording::suggestion;
use crate::error::{Error, Result};
use crate::field::{Curve, Source};
use crate::formats::dates::{Order, Zone};
use crate::formats::series::{Basis, Clock, Pick, Series, TimeUnit};
use crate::formats::{self, Declared, Table};
use crate::mesh::geometry::Bounds;
use std::path::Path;

impl Reader {
    /// Pairs of time and value. `drives` is false for measurements.
    pub(super) fn series(&mut self, key: &str, data: &Data, drives: bool) -> Result<Vec<[f64; 2]>> {
        let path = self.path_of(
            key,
            data,
            "a series, which holds its end values",
            &["column", "time_unit", "time_zone", "date_order"],
        )?;
        let (table, file, clock) =
            (formats::read_table(&path)?, path.display().to_string(), self.clock(key, data)?);
        let mut series = Series::in_time(&table, self.pick(key, data, &table)?, &clock, &file)?;
        // Bare times that fall in the run only as Unix's are those.
        let (first, last) = (series.points[0][0], series.points[series.points.len() - 1][0]);
        if series.basis == Basis::Bare
            && first > self.end
            && self.start.is_some_and(|start| last > start.unix && first < start.unix + self.end)
        {
            let clock = Clock { unit: TimeUnit::parse("s since 1970-01-01"), ..clock };
            series = Series::in_time(&table, self.pick(key, data, &table)?, &clock, &file)?;
        }
        if series.unit.is_none()
            && data.unit.is_none()
            && data.scale.is_none()
            && table.column(&["sigma"]).is_some()
            && series.basis == Basis::Dates
        {
            self.warn(key, format!("NOAA gives levels in metres or feet, and {file} does not say which; metres are taken, unless `unit` is set beside `file`"));
        }
        self.doubt_times(key, &path, &series, drives);
        self.in_si(key, data, &path, series)
    }

    pub(super) fn clock(&self, key: &str, data: &Data) -> Result<Clock> {
        let refuse = |name: &str, mend: &str| {
            self.places.error(&format!("{key}.{name}"), "is not known").mend(mend)
        };
        let unit = |text| {
            TimeUnit::parse(text).ok_or_else(|| {
                refuse(
                    "time_unit",
                    "write \"s\", \"min\", \"h\" or \"d\", or like \"days since 1899-12-30\"",
                )
            })
        };
        let zone = |text| {
            Zone::parse(text).ok_or_else(|| {
                refuse("time_zone", "write it like \"UTC\", \"-05:00\" or \"America/New_York\"")
            })
        };
        Ok(Clock {
            start: self.start,
            unit: data.time_unit.as_deref().map(unit).transpose()?,
            zone: data.time_zone.as_deref().map(zone).transpose()?,
            order: data.date_order.map(|order| match order {
                DateOrder::Dmy => Order::Dmy,
                DateOrder::Mdy => Order::Mdy,
                DateOrder::Ymd => Order::Ymd,
            }),
        })
    }

    pub(super) fn profile(&mut self, key: &str, data: &Data) -> Result<Source> {
        let path = self.path_of(key, data, "a profile", &["column", "nodata_fill"])?;
        let table = formats::read_table(&path)?;
        let series =
            Series::along_x(&table, self.pick(key, data, &table)?, &path.display().to_string())?;
        if let Some((_, line)) = series.gaps.first().filter(|_| data.column.is_none()) {
            self.warn(
                key,
                format!(
                    "{}:{line} has no value; the profile goes straight across such rows",
                    path.display()
                ),
            );
        }
        let points = self.in_si(key, data, &path, series)?;
        let extent = Bounds::around(points.iter().map(|&[x, _]| [x, 0.0]));
        if data.nodata_fill.is_some() && !extent.meets(&self.coordinates.bounds) {
            self.doubt_cover(key, &path, extent);
        }
        Ok(Source::Profile(Curve::new(points), data.fill()))
    }

    fn in_si(
        &mut self,
        key: &str,
        data: &Data,
        path: &Path,
        series: Series,
    ) -> Result<Vec<[f64; 2]>> {
        series
            .doubts
            .iter()
            .for_each(|doubt| self.warn(key, format!("{} {doubt}", path.display())));
        let mut declared = Declared::default();
        declared.describe_values(&series.heading, series.unit);
        let conversion = self.conversion(key, data, path, &declared)?;
        self.doubt_void(
            key,
            path,
            void_mark(series.points.iter().map(|point| conversion.unless_void(point[1]))),
        );
        let points = series.points.into_iter().map(|[at, value]| [at, conversion.of(value)]);
        Some(points.filter(|point| !point[1].is_nan()).collect::<Vec<_>>())
            .filter(|points| !points.is_empty())
            .ok_or_else(|| {
                Error::input("every value is a void")
                    .at(path.display())
                    .mend("pick another `column`, or another file")
            })
    }

    fn pick(&self, key: &str, data: &Data, table: &Table) -> Result<Pick<'static>> {
        let find = |column: &Column| {
            let found = match column {
                Column::Number(number) => {
                    number.checked_sub(1).filter(|&index| index < table.width())
                }
                Column::Heading(name) => table.column(&[&name.to_lowercase()]),
            };
            found.ok_or_else(|| {
                let mend = match column {
                    Column::Heading(name) if !table.header.is_empty() => {
                        suggestion(name, &table.header)
                    }
                    _ => {
                        format!("give a number from 2 to {}; the first column is 1", table.width())
                    }
                };
                self.places
                    .error(&format!("{key}.column"), "is not a column of the file")
                    .mend(mend)
            })
        };
        Ok(Pick {
            column: data.column.as_ref().map(find).transpose()?,
            wanted: self.measure(key).0,
        })
    }
}
