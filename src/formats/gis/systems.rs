//! Coordinate systems through PROJ: what they are, and the way from one to another.

use std::ptr::null_mut;

use gdal::cpl::CslStringList;
use gdal::errors::GdalError;
use gdal::spatial_ref::{AxisMappingStrategy, CoordTransform, CoordTransformOptions, SpatialRef};

use super::{Scope, message_of, unreadable};
use crate::error::{Error, Result};
use crate::formats::crs::{Axes, Crs, Declared};
use crate::formats::text::quote;

/// PROJ's confidence, in percent, that a system is one of EPSG's under another name.
const SAME_SYSTEM: i32 = 70;

/// From a code such as `EPSG:27700`, well-known text, a PROJ string or ArcInfo's lines. GDAL would
/// also take the name of a file or an address.
pub fn declared_by(text: &str) -> Result<Declared> {
    let (_scope, text) = (Scope::enter(), text.trim());
    let is_code = text.contains(':')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || ":+_.,".contains(c));
    let system = if is_code {
        SpatialRef::from_definition(text).ok()
    } else if text.starts_with('+') {
        SpatialRef::from_proj4(text).ok()
    } else if text.contains('[') {
        SpatialRef::from_wkt(text).ok()
    } else {
        from_lines(text)
    };
    declared(system.ok_or_else(|| {
        Error::input(format!("PROJ does not know the coordinate system {}", quote(text)))
            .mend("give a code such as \"EPSG:27700\", or the text of a `.prj` file")
    })?)
}

fn from_lines(text: &str) -> Option<SpatialRef> {
    let (system, mut lines) = (SpatialRef::new().ok()?, CslStringList::new());
    text.lines().try_for_each(|line| lines.add_string(line)).ok()?;
    // SAFETY: both pointers are live, and the list ends in a null.
    let status = unsafe { gdal_sys::OSRImportFromESRI(system.to_c_hsrs(), lines.as_ptr()) };
    (status == gdal_sys::OGRErr::OGRERR_NONE).then_some(system)
}

pub(super) fn declared(system: SpatialRef) -> Result<Declared> {
    let vertical = |node: &str| system.get_attr_value(node, 1).ok().flatten();
    let height_unit = vertical("VERT_CS|UNIT").and_then(|factor| factor.parse().ok());
    let are_depths = vertical("VERT_CS|AXIS").is_some_and(|direction| direction == "DOWN");
    // SAFETY: the system is live, and a null name keeps its own.
    unsafe { gdal_sys::OSRDemoteTo2D(system.to_c_hsrs(), std::ptr::null()) };
    let axes = match system.linear_units() {
        _ if system.is_geographic() => Axes::Degrees,
        1.0 => Axes::Metres,
        _ => Axes::Feet,
    };
    let name = system.name().unwrap_or_default();
    // A site's own grid, and GeoPackage's two stand-ins, are no place on Earth.
    let is_placed =
        (system.is_projected() || system.is_geographic()) && !name.starts_with("Undefined");
    let crs = if is_placed || axes == Axes::Feet {
        Some(Crs {
            name,
            wkt: system.to_wkt().map_err(unreadable)?,
            epsg: epsg_code(&system),
            axes,
        })
    } else {
        None
    };
    Ok(Declared { crs, height_unit, are_depths, ..Declared::default() })
}

/// ESRI's `.prj` files name no code, so it is looked up.
fn epsg_code(system: &SpatialRef) -> Option<u32> {
    let own = |system: &SpatialRef| {
        system
            .auth_code()
            .ok()
            .filter(|_| system.auth_name().as_deref() == Some("EPSG"))?
            .try_into()
            .ok()
    };
    own(system).or_else(|| {
        let (mut count, mut confidences) = (0, null_mut());
        // SAFETY: GDAL gives two arrays of `count` entries, the best first. One entry is copied,
        // and both are freed once.
        unsafe {
            let matches = gdal_sys::OSRFindMatches(
                system.to_c_hsrs(),
                null_mut(),
                &mut count,
                &mut confidences,
            );
            let is_sure = count > 0
                && *confidences >= SAME_SYSTEM
                && (count == 1 || *confidences.add(1) < *confidences);
            let best = if is_sure { SpatialRef::from_c_obj(*matches).ok() } else { None };
            gdal_sys::OSRFreeSRSArray(matches);
            gdal_sys::VSIFree(confidences.cast());
            own(&best?)
        }
    })
}

/// With x east and y north, whatever order the authority gives.
pub(super) fn system(crs: &Crs) -> std::result::Result<SpatialRef, GdalError> {
    // A shift that the file itself gives outranks its code's.
    let coded = crs
        .epsg
        .filter(|_| !crs.wkt.contains("TOWGS84"))
        .and_then(|code| SpatialRef::from_epsg(code).ok());
    let mut system = coded.map_or_else(|| SpatialRef::from_wkt(&crs.wkt), Ok)?;
    system.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
    Ok(system)
}

/// The text of a `.prj` file, in ESRI's dialect.
pub fn prj(crs: &Crs) -> String {
    let _scope = Scope::enter();
    let in_dialect =
        system(crs).and_then(|system| system.morph_to_esri().and_then(|()| system.to_wkt()));
    in_dialect.unwrap_or_else(|_| crs.wkt.clone())
}

pub struct Transform {
    steps: CoordTransform,
    /// False if PROJ has no shift between the two datums here, and takes them as one.
    pub knows_datums: bool,
}

impl Transform {
    /// `area` is the south-west and the north-east corner, in degrees, of where it is to be best.
    pub fn new(from: &Crs, to: &Crs, area: Option<[[f64; 2]; 2]>) -> Result<Self> {
        let _scope = Scope::enter();
        // SAFETY: it sets a flag. PROJ would otherwise fetch grids if the environment allows it.
        unsafe { gdal_sys::OSRSetPROJEnableNetwork(0) };
        let find = |knows_datums: bool| {
            let mut options = CoordTransformOptions::new()?;
            options.set_ballpark_allowed(!knows_datums)?;
            if let Some([[west, south], [east, north]]) = area {
                options.set_area_of_interest(west, south, east, north)?;
            }
            let steps = CoordTransform::new_with_options(&system(from)?, &system(to)?, &options)?;
            Ok(Self { steps, knows_datums })
        };
        find(true).or_else(|_: GdalError| find(false)).map_err(|error| {
            Error::input(format!("PROJ has no way from {from} to {to}: {}", message_of(error)))
                .mend("give the file its true system, with `gdal_edit.py -a_srs` or a `.prj`")
        })
    }

    /// A point that has no image becomes NaN.
    pub fn apply(&self, points: &mut [[f64; 2]]) {
        let _scope = Scope::enter();
        for points in points.chunks_mut(4096) {
            let (mut x, mut y): (Vec<f64>, Vec<f64>) = points.iter().map(|&[x, y]| (x, y)).unzip();
            // The points that fail come back infinite.
            let _ = self.steps.transform_coords(&mut x, &mut y, &mut []);
            for (point, (x, y)) in points.iter_mut().zip(x.into_iter().zip(y)) {
                *point = if (x + y).is_finite() { [x, y] } else { [f64::NAN; 2] };
            }
        }
    }
}
