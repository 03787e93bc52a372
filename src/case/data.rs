//! Fields and series that come from files.

use super::doubts::void_mark;
use super::file::{self, Column, Data, DateOrder, FillRule, Projection};
use super::reader::{Reader, Varies};
use super::route::Route;
use super::wording::suggestion;
use crate::error::{Error, Result};
use crate::field::{Curve, Fill, Grid, Setting, Source, Tin, Warp};
use crate::formats::dates::{Order, Zone};
use crate::formats::series::{Basis, Clock, Pick, Series, TimeUnit};
use crate::formats::{self, Declared, RasterFile, Surface, Table, could_be_degrees, units};
use crate::mesh::geometry::{Bounds, Point};
use std::path::{Path, PathBuf};
use std::sync::Arc;

impl Data {
    fn fill(&self) -> Fill {
        match self.nodata_fill {
            None => Fill::Nothing,
            Some(file::Fill::Value(value)) => Fill::Value(value),
            Some(file::Fill::Rule(FillRule::Nearest)) => Fill::Nearest,
        }
    }
}

impl Reader {
    pub(super) fn data(&mut self, key: &str, data: &Data, varies: Varies) -> Result<Source> {
        match varies {
            Varies::InTime => Ok(Source::Series(Curve::new(self.series(key, data, true)?))),
            _ if formats::is_named_as_surface(Path::new(&data.file)) => self.surface(key, data),
            Varies::InBoth => self.data(key, data, Varies::InTime),
            _ if self.dimension == 1 => self.profile(key, data),
            _ => self.surface(key, data),
        }
    }

    /// The file's path, once the keys beside it are those that this kind of data has.
    fn path_of(&self, key: &str, data: &Data, kind: &str, own: &[&str]) -> Result<PathBuf> {
        let given = [
            ("nodata_fill", data.nodata_fill.is_some()),
            ("column", data.column.is_some()),
            ("variable", data.variable.is_some()),
            ("time_unit", data.time_unit.is_some()),
            ("time_zone", data.time_zone.is_some()),
            ("date_order", data.date_order.is_some()),
        ];
        if let Some((name, _)) =
            given.iter().find(|(name, is_given)| *is_given && !own.contains(name))
        {
            return Err(self
                .places
                .error(&format!("{key}.{name}"), format!("has no meaning for {kind}"))
                .mend("remove it"));
        }
        self.path(&format!("{key}.file"), &data.file)
    }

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

    fn clock(&self, key: &str, data: &Data) -> Result<Clock> {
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

    fn profile(&mut self, key: &str, data: &Data) -> Result<Source> {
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

    fn surface(&mut self, key: &str, data: &Data) -> Result<Source> {
        let path = self.path_of(key, data, "a surface", &["nodata_fill", "variable"])?;
        let (surface, mut declared) = formats::read_surface(&path, data.variable.as_deref())?;
        // A heading of longitude is firm here, since no mesh in metres has terrain that small.
        declared.is_presumed = false;
        if self.coordinates.projection == Some(Projection::None) {
            self.keep_heights(key, data, &path, &mut declared);
        }
        let source = match surface {
            Surface::Grid(raster) => self.grid(key, data, &path, (&raster, &declared)),
            Surface::Scattered(points) => self.scattered(key, data, &path, (&points, &declared)),
        };
        source.map_err(|error| error.at(path.display()))
    }

    /// Under "none" a height is in metres, whatever its file says.
    fn keep_heights(&mut self, key: &str, data: &Data, path: &Path, declared: &mut Declared) {
        let length = declared
            .unit
            .as_deref()
            .and_then(units::parse_leading)
            .filter(|unit| unit.dimension == units::LENGTH);
        let factor = length.map(|unit| unit.factor).or(declared.height_unit).unwrap_or(1.0);
        if factor != 1.0 && self.measure(key).0 == [units::LENGTH] && data.unit.is_none() {
            (declared.unit, declared.height_unit) = (None, Some(1.0));
            if data.scale.is_none() {
                self.warn(key, format!("the heights of {} are not in metres, but `mesh.projection = \"none\"` converts nothing; set `unit` beside `file`", path.display()));
            }
        }
    }

    fn grid(
        &mut self,
        key: &str,
        data: &Data,
        path: &Path,
        (raster, declared): (&RasterFile, &Declared),
    ) -> Result<Source> {
        let route = self.route(key, path, declared, Bounds::around(raster.corners()))?;
        let area = self.coordinates.bounds;
        let warp = match &route {
            Route::Same => None,
            Route::Utm { .. } if !could_be_degrees(raster.corners()[0]) => {
                return Err(Error::input("`mesh.projection` is \"utm\", but this raster is not in degrees, and declares no system")
                    .mend("give it its system, with `gdal_edit.py -a_srs` or a `.prj` file"));
            }
            Route::Utm { .. } => self.coordinates.degrees.clone(),
            Route::Proj { .. } => {
                Some(Arc::new(Warp::new(area.padded(0.02), |nodes| route.backward(nodes))?))
            }
        };
        let setting = Setting {
            warp,
            is_in_degrees: route.is_from_degrees(),
            reach: (!self.may_wander).then_some(area),
        };
        let (conversion, mut mark) = (self.conversion(key, data, path, declared)?, None);
        let grid = Grid::read(raster, setting, data.fill(), &mut |values| {
            mark = void_mark(values.iter().map(|&value| conversion.unless_void(value)));
            values.iter_mut().for_each(|value| *value = conversion.of(*value));
        })?;
        self.doubt_void(key, path, mark);
        if data.nodata_fill.is_some() && !grid.has_data() {
            self.doubt_cover(key, path, grid.extent());
        }
        Ok(Source::Grid(grid))
    }

    fn scattered(
        &mut self,
        key: &str,
        data: &Data,
        path: &Path,
        (points, declared): (&[[f64; 3]], &Declared),
    ) -> Result<Source> {
        let mut places: Vec<Point> = points.iter().map(|&[x, y, _]| [x, y]).collect();
        let extent = Bounds::around(places.iter().copied());
        let (route, conversion) =
            (self.route(key, path, declared, extent)?, self.conversion(key, data, path, declared)?);
        self.doubt_void(
            key,
            path,
            void_mark(points.iter().map(|point| conversion.unless_void(point[2]))),
        );
        route.forward(&mut places)?;
        // Points too far off to project are of no use, unless all are.
        if places.iter().all(|place| place[0].is_nan()) {
            route.to_metres(&mut [[points[0][0], points[0][1]]])?;
        }
        let moved =
            places.into_iter().zip(points).map(|([x, y], point)| [x, y, conversion.of(point[2])]);
        let tin = Tin::scattered(
            &moved.filter(|[x, _, value]| !(x + value).is_nan()).collect::<Vec<_>>(),
            data.fill(),
        )?;
        if data.nodata_fill.is_some() && !tin.bounds().meets(&self.coordinates.bounds) {
            self.doubt_cover(key, path, extent);
        }
        Ok(Source::Tin(tin))
    }
}
