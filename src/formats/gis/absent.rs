//! What stands in for GDAL and PROJ in a build without them: errors that name the feature.

use std::path::Path;

use super::crs::{Crs, Declared};
use super::features::{NamedPoint, Polygon};
use super::raster::{Raster, RasterFile};
use super::series::TimeUnit;
use super::stack::Stack;
use crate::error::{Error, Result};

pub const IS_BUILT_IN: bool = false;

fn absent<T>(task: &str) -> Result<T> {
    Err(Error::input(format!("{task} needs the `gdal` feature, which this shoalmesh was built without"))
        .mend("build it with its default features; or use ESRI grids, XYZ files and tables, all in metres"))
}

pub fn declared_by(_: &str) -> Result<Declared> {
    absent("a coordinate system")
}

pub fn open_raster(_: &Path, _: Option<&str>) -> Result<(RasterFile, Declared)> {
    absent("reading this format")
}

/// What the file needs is said when it is opened as a raster.
pub fn open_stack(
    _: &Path,
    _: Option<&str>,
    _: Option<TimeUnit>,
) -> Result<Option<(Stack, Declared)>> {
    Ok(None)
}

pub fn read_polygons(_: &Path, _: Option<&str>) -> Result<(Vec<Polygon>, Declared)> {
    absent("reading this format")
}

pub fn read_lines(_: &Path, _: Option<&str>) -> Result<(Vec<Vec<[f64; 2]>>, Declared)> {
    absent("reading this format")
}

pub fn read_points(_: &Path, _: Option<&str>) -> Result<(Vec<NamedPoint>, Declared)> {
    absent("reading this format")
}

pub fn geotiff(_: &Raster, _: Option<&Crs>) -> Result<Vec<u8>> {
    absent("writing a GeoTIFF")
}

pub fn prj(crs: &Crs) -> String {
    crs.wkt.clone()
}

pub struct Transform {
    pub knows_datums: bool,
}

impl Transform {
    pub fn new(_: &Crs, _: &Crs, _: Option<[[f64; 2]; 2]>) -> Result<Self> {
        absent("going from one coordinate system to another")
    }

    pub fn apply(&self, points: &mut [[f64; 2]]) {
        points.fill([f64::NAN; 2]);
    }
}
