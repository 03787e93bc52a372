//! Polygons, lines and points from a layer of a GIS file.

use std::path::Path;

use gdal::vector::{
    Feature, Geometry, Layer, LayerAccess, OGRwkbGeometryType as Type, geometry_type_flatten,
};
use gdal::{Dataset, GdalOpenFlags};
use serde_json::Value;

use super::{MemoryFile, Scope, open, systems, unreadable};
use crate::error::{Error, Result};
use crate::formats::crs::{Axes, Declared};
use crate::formats::features::{NAMES, NamedPoint, Polygon, line, ring};
use crate::formats::text::{self, quote};
use crate::formats::{read_beside, sniff};

/// None of these opens a server, or any file but its own sidecars.
const DRIVERS: [&str; 7] =
    ["ESRI Shapefile", "GPKG", "FlatGeobuf", "OpenFileGDB", "MapInfo File", "KML", "DXF"];

pub fn read_polygons(path: &Path, layer: Option<&str>) -> Result<(Vec<Polygon>, Declared)> {
    let shape = |geometry: &Geometry, _: &Feature| {
        let rings: Vec<_> = match geometry_type_flatten(geometry.geometry_type()) {
            Type::wkbPolygon => (0..geometry.geometry_count())
                .map(|index| points_of(&geometry.get_geometry(index)))
                .collect(),
            // CAD programs draw an area as a closed line.
            Type::wkbLineString => {
                vec![Some(points_of(geometry)).filter(|points| points.first() == points.last())?]
            }
            _ => return None,
        };
        Some(rings.into_iter().map(ring).collect::<Result<_>>().map(|rings| Polygon { rings }))
    };
    read(path, layer, "polygon", &shape, &|polygon| polygon.rings.concat())
}

/// A polygon gives the lines of its rings.
pub fn read_lines(path: &Path, layer: Option<&str>) -> Result<(Vec<Vec<[f64; 2]>>, Declared)> {
    let shape = |geometry: &Geometry, _: &Feature| {
        let lines: Vec<_> = match geometry_type_flatten(geometry.geometry_type()) {
            Type::wkbPolygon => (0..geometry.geometry_count())
                .map(|index| points_of(&geometry.get_geometry(index)))
                .collect(),
            Type::wkbLineString => vec![points_of(geometry)],
            _ => return None,
        };
        Some(lines.into_iter().map(line).collect::<Result<Vec<_>>>())
    };
    let (lines, declared) = read(path, layer, "line", &shape, &|lines| lines.concat())?;
    Ok((lines.concat(), declared))
}

pub fn read_points(path: &Path, layer: Option<&str>) -> Result<(Vec<NamedPoint>, Declared)> {
    let shape = |geometry: &Geometry, feature: &Feature| {
        let named = |field: &&str| {
            feature
                .field_as_string(feature.field_index(field).ok()?)
                .ok()?
                .filter(|name| !name.is_empty())
        };
        let at = *points_of(geometry)
            .first()
            .filter(|_| geometry_type_flatten(geometry.geometry_type()) == Type::wkbPoint)?;
        Some(Ok(NamedPoint { name: NAMES.iter().find_map(named).unwrap_or_default(), at }))
    };
    read(path, layer, "point", &shape, &|point| vec![point.at])
}

fn points_of(geometry: &Geometry) -> Vec<[f64; 2]> {
    (0..geometry.point_count() as i32)
        .map(|index| geometry.get_point(index))
        .map(|(x, y, _)| [x, y])
        .collect()
}

/// Makes a simple geometry into a `T`, unless it is of another kind.
type Shape<'a, T> = &'a dyn Fn(&Geometry, &Feature) -> Option<Result<T>>;

fn read<T>(
    path: &Path,
    layer: Option<&str>,
    kind: &str,
    shape: Shape<T>,
    places: &dyn Fn(&T) -> Vec<[f64; 2]>,
) -> Result<(Vec<T>, Declared)> {
    let (scope, file) = (Scope::enter(), MemoryFile::named("geojson"));
    let is_json = sniff::is_json(&text::head(path));
    let (dataset, system) = if is_json {
        open_json(path, &file)?
    } else {
        (open(path, GdalOpenFlags::GDAL_OF_VECTOR, &DRIVERS)?, None)
    };
    let mut layer = pick(&dataset, layer, kind, shape)?;
    // What failed on the way to an open layer was no matter.
    let _ = scope.take_failure();
    let mut shapes = Vec::new();
    for (feature, number) in layer.features().zip(1..) {
        scope.take_failure()?;
        for part in parts(&feature) {
            let other = || {
                Error::input(format!("a {} is no {kind}", part.geometry_name().to_lowercase()))
                    .mend(format!(
                        "export a layer of {kind}s alone; a line becomes a polygon with a buffer"
                    ))
            };
            let made = shape(&part, &feature).unwrap_or_else(|| Err(other()));
            shapes.push(
                made.map_err(|error| error.at(format!("{}, feature {number}", path.display())))?,
            );
        }
    }
    scope.take_failure()?;
    let places: Vec<[f64; 2]> = shapes.iter().flat_map(places).collect();
    if shapes.is_empty() || !places.as_flattened().iter().all(|coordinate| coordinate.is_finite()) {
        return Err(Error::input(format!("the layer has no {kind}, or one that is not finite"))
            .mend(format!("export a layer of {kind}s")));
    }
    let mut declared = match (system, layer.spatial_ref().filter(|_| !is_json)) {
        (Some(name), _) => systems::declared_by(&name).unwrap_or_default(),
        (None, Some(system)) => systems::declared(system)?,
        (None, None) if is_json => Declared::default(),
        (None, None) => Declared::from_prj(&|extension| read_beside(path, extension))?,
    };
    // The standard has GeoJSON in degrees, but many files are in metres, whatever they say.
    if is_json {
        let named = declared.crs.take_if(|crs| crs.axes == Axes::Degrees);
        declared.take_as_degrees(&places);
        declared.crs = named.filter(|_| declared.is_presumed).or(declared.crs);
    }
    Ok((shapes, declared))
}

/// The simple geometries of a feature, with arcs made into lines. Call it once on a feature.
fn parts(feature: &Feature) -> Vec<Geometry> {
    // SAFETY: the feature takes over the new geometry, before any reference to its old one is made.
    let has_geometry = unsafe {
        let given = gdal_sys::OGR_F_GetGeometryRef(feature.c_feature());
        let straighten =
            |given| gdal_sys::OGR_G_GetLinearGeometry(given, 0.0, std::ptr::null_mut());
        let linear = if given.is_null() { given } else { straighten(given) };
        gdal_sys::OGR_F_SetGeometryDirectly(feature.c_feature(), linear);
        !linear.is_null()
    };
    let mut waiting: Vec<Geometry> =
        has_geometry.then(|| feature.geometry().cloned()).flatten().into_iter().collect();
    let mut parts = Vec::new();
    while let Some(geometry) = waiting.pop() {
        match geometry_type_flatten(geometry.geometry_type()) {
            _ if geometry.is_empty() => {}
            Type::wkbMultiPoint
            | Type::wkbMultiLineString
            | Type::wkbMultiPolygon
            | Type::wkbGeometryCollection => {
                waiting.extend(
                    (0..geometry.geometry_count())
                        .rev()
                        .map(|index| Geometry::clone(&geometry.get_geometry(index))),
                );
            }
            _ => parts.push(geometry),
        }
    }
    parts
}

/// The layer of that name, or the only one, or the only one of the kind.
fn pick<'a, T>(
    dataset: &'a Dataset,
    name: Option<&str>,
    kind: &str,
    shape: Shape<T>,
) -> Result<Layer<'a>> {
    let names: Vec<String> = dataset.layers().map(|layer| quote(&layer.name())).collect();
    let is_wanted = |layer: &mut Layer| match name {
        Some(name) => layer.name() == name,
        None if names.len() == 1 => true,
        None => layer
            .features()
            .find_map(|feature| Some(shape(parts(&feature).first()?, &feature).is_some()))
            .unwrap_or(false),
    };
    let mut layers: Vec<Layer> = dataset.layers().collect();
    layers.retain_mut(is_wanted);
    let problem = match (layers.pop(), name) {
        (Some(layer), _) if layers.is_empty() => return Ok(layer),
        (_, Some(name)) => format!("the file has no layer {}", quote(name)),
        (last, None) => {
            format!("the file has {} layers of {kind}s", layers.len() + usize::from(last.is_some()))
        }
    };
    Err(Error::input(problem)
        .mend(format!("set `layer` beside `file`, to one of {}", names.join(", "))))
}

/// Also gives the name of its system. GDAL gets the text as UTF-8 and without `crs` members, since
/// it would fetch one that is a link.
fn open_json(path: &Path, file: &MemoryFile) -> Result<(Dataset, Option<String>)> {
    let mut root: Value =
        serde_json::from_str(&text::decode(&text::read_bytes(path)?)?).map_err(|error| {
            Error::input(format!("this is not valid JSON: {error}"))
                .at(format!("{}:{}", path.display(), error.line()))
                .mend("correct it, or export the GeoJSON again")
        })?;
    let properties = &root["crs"]["properties"];
    let system = match (&properties["name"], &properties["code"]) {
        _ if root["crs"].is_null() => None,
        (Value::String(name), _) => Some(name.clone()),
        (_, Value::Number(code)) => Some(format!("EPSG:{code}")),
        _ => {
            return Err(Error::input(
                "its `crs` is a link, or has no name; only local files are read",
            )
            .mend("export it again, or remove `crs`"));
        }
    };
    remove_systems(&mut root);
    gdal::vsi::create_mem_file(&file.0, root.to_string().into_bytes()).map_err(unreadable)?;
    let dataset = open(&file.0, GdalOpenFlags::GDAL_OF_VECTOR, &["GeoJSON"]);
    Ok((dataset.map_err(|error| error.mend("export it again as GeoJSON, whose `type` is such as \"Polygon\" and whose coordinates are numbers"))?, system))
}

/// The JSON parser's limit on nesting bounds this recursion.
fn remove_systems(value: &mut Value) {
    match value {
        Value::Object(members) => {
            members.retain(|key, _| !key.eq_ignore_ascii_case("crs"));
            members.values_mut().for_each(remove_systems);
        }
        Value::Array(items) => items.iter_mut().for_each(remove_systems),
        _ => {}
    }
}
