//! Fields that come from rasters and scattered points.

use super::doubts::{suspects, void_mark};
use super::file::{Data, Projection};
use super::reader::Reader;
use super::route::Route;
use crate::error::{Error, Result};
use crate::field::{Grid, Setting, Source, Tin};
use crate::formats::{self, Declared, RasterFile, Surface, could_be_degrees, units};
use crate::mesh::geometry::{Bounds, Point};
use std::path::Path;

impl Reader {
    pub(super) fn surface(&mut self, key: &str, data: &Data) -> Result<Source> {
        let path = self.path_of(key, data, "a surface", &["nodata_fill", "variable"])?;
        let (surface, mut declared) = formats::read_surface(&path, data.variable.as_deref())?;
        // A heading of longitude is firm here, since no mesh in metres has terrain that small.
        declared.is_presumed = false;
        if self.coordinates.projection == Some(Projection::None) {
            self.keep_heights(key, data, &path, &mut declared);
        }
        let source = match surface {
            Surface::Grid(raster) => self.grid(key, data, &path, (raster, &declared)),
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
        (raster, declared): (RasterFile, &Declared),
    ) -> Result<Source> {
        let route = self.route(key, path, declared, Bounds::around(raster.corners()))?;
        let area = self.coordinates.bounds;
        let expects_degrees = matches!(route, Route::Utm { .. } | Route::Sphere(_));
        if expects_degrees && !could_be_degrees(raster.corners()[0]) {
            return Err(Error::input("`mesh.projection` takes the case in degrees, but this raster is not in degrees, and declares no system")
                .mend("give it its system, with `gdal_edit.py -a_srs` or a `.prj` file"));
        }
        let setting = Setting {
            warp: self.warp_to(&route)?,
            is_in_degrees: route.is_from_degrees(),
            reach: (!self.may_wander).then_some(area),
        };
        let conversion = self.conversion(key, data, path, declared)?;
        let convert = Box::new(move |values: &mut [f64]| {
            let found = suspects(values.iter().map(|&value| conversion.unless_void(value)));
            values.iter_mut().for_each(|value| *value = conversion.of(*value));
            found
        });
        let grid = Grid::open(raster, path.display().to_string(), setting, data.fill(), convert)?;
        self.doubt_raster(key, path, &grid, data.nodata_fill.is_some());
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
