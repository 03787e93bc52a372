//! The one coordinate system of a run: how it is settled, and how each file gets into it.

use super::either::Either;
use super::file::{CaseFile, Projection};
use super::reader::Reader;
use super::route::{self, FURTHEST, Route, unwrapped};
use crate::error::{Error, Result};
use crate::field::Warp;
use crate::formats::utm::Zone;
use crate::formats::{self, Axes, Crs, Declared, Polygon, could_be_degrees, gis};
use crate::mesh::geometry::{Bounds, Point, between};
use crate::mesh::sphere::Sphere;
use std::path::Path;
use std::sync::Arc;

pub(super) const PROJECTION: &str = "mesh.projection";
const CRS: &str = "mesh.crs";
/// A mesh wider than this many degrees is stretched by over 1 % at the equator.
const WIDE: f64 = 16.0;
/// Web Mercator is further from true than this even at the equator, and UTM is nearer.
const MOST_STRETCH: f64 = 0.005;
/// In metres. Systems that differ by less are one.
const SAME_PLACE: f64 = 1e-3;
/// In metres. Under "utm", datums that lie this near to WGS 84, such as NAD83, are taken for it.
const SAME_DATUM: f64 = 3.0;

#[derive(Clone, Debug)]
pub struct Coordinates {
    pub projection: Option<Projection>,
    /// Of the mesh's metres, if known.
    pub crs: Option<Crs>,
    /// For the points of the case, and files that declare nothing.
    pub own: Route,
    /// Longitude and latitude, under "utm" and "sphere".
    pub degrees: Option<Arc<Warp>>,
    pub sphere: Option<Sphere>,
    /// A box around the mesh, in metres.
    pub bounds: Bounds,
}

impl Default for Coordinates {
    fn default() -> Self {
        Self {
            projection: None,
            crs: None,
            own: Route::Same,
            degrees: None,
            sphere: None,
            bounds: Bounds::around([]),
        }
    }
}

fn is_same(a: &Crs, b: &Crs) -> bool {
    a.wkt == b.wkt || a.epsg.is_some() && a.epsg == b.epsg || !gis::IS_BUILT_IN && a.name == b.name
}

fn not_in_metres(crs: &Crs, path: &Path) -> Error {
    let (unit, mend) = match crs.axes {
        Axes::Degrees => (
            "degrees of longitude and latitude",
            "set `mesh.crs` to the mesh's system, such as \"EPSG:27700\"; or `mesh.projection = \"utm\"` or \"sphere\", with all coordinates in degrees; or \"none\" if they are really metres",
        ),
        _ => (
            "feet",
            "set `mesh.crs` to a system in metres, such as the UTM zone, and give the case's own points in that",
        ),
    };
    Error::input(format!("the file is in {unit}, by {crs}, and the solver needs metres"))
        .at(path.display())
        .mend(mend)
}

impl Reader {
    /// Settles the system, from the keys, the mesh's own file and the bed's. `points` are the
    /// mesh's as given; the route takes them to metres.
    pub(super) fn settle_coordinates(
        &mut self,
        case: &CaseFile,
        points: &[Point],
        file: Option<(&Path, &Declared)>,
    ) -> Result<Route> {
        let given = Bounds::around(points.iter().copied());
        self.coordinates = Coordinates {
            projection: case.mesh.projection,
            bounds: given,
            ..Coordinates::default()
        };
        let own = file.and_then(|(path, declared)| {
            Some((path, declared.crs.as_ref()?, declared.is_presumed))
        });
        match (case.mesh.projection, &case.mesh.crs) {
            (Some(_), Some(_)) => {
                return Err(self
                    .places
                    .error(CRS, format!("does not go with `{PROJECTION}`"))
                    .mend("keep one of the two"));
            }
            (Some(Projection::Utm), _) => self.project_to_utm(points)?,
            (Some(Projection::Sphere), _) => {
                let mut degrees = points.to_vec();
                if let Some((path, crs, _)) = own.filter(|(_, crs, _)| crs.axes != Axes::Degrees) {
                    let route =
                        self.through_proj("mesh", path, crs, &Crs::wgs_84(), (crs, given))?;
                    route.to_metres(&mut degrees).map_err(|error| error.at(path.display()))?;
                }
                self.settle_on_sphere(case, &degrees)?;
            }
            (Some(Projection::None), _) => {}
            (None, Some(text)) => self.coordinates.crs = Some(self.named_system(text)?),
            (None, None) => match own.filter(|(.., is_presumed)| !is_presumed) {
                Some((path, crs, _)) if crs.axes != Axes::Metres => {
                    return Err(not_in_metres(crs, path));
                }
                Some((_, crs, _)) => self.coordinates.crs = Some(crs.clone()),
                None => self.coordinates.crs = self.system_of_bed(case),
            },
        }
        if case.physics.radius.is_some() && self.coordinates.sphere.is_none() {
            self.warn(
                "physics.radius",
                format!("`physics.radius` is unused unless `{PROJECTION}` is \"sphere\""),
            );
        }
        let route = match (own, self.coordinates.crs.clone()) {
            // Only a key can make a guess of degrees stand.
            (Some((.., true)), _) if case.mesh.crs.is_none() => self.coordinates.own.clone(),
            (Some((path, crs, _)), Some(mesh))
                if case.mesh.crs.is_some() && !is_same(crs, &mesh) =>
            {
                let route = self.through_proj("mesh", path, crs, &mesh, (crs, given))?;
                let mut points = points.to_vec();
                route.to_metres(&mut points).map_err(|error| error.at(path.display()))?;
                self.coordinates.bounds = Bounds::around(points);
                route
            }
            _ => match file {
                Some((path, declared)) => self.route("mesh", path, declared, given)?,
                None => self.coordinates.own.clone(),
            },
        };
        self.check_stretch();
        Ok(route)
    }

    fn named_system(&self, text: &str) -> Result<Crs> {
        if self.dimension == 1 {
            return Err(self.needs_2d(CRS));
        }
        let declared = gis::declared_by(text).map_err(|error| error.at(self.places.of(CRS)))?;
        let (problem, mend) = match declared.crs {
            Some(crs) if crs.axes == Axes::Metres => return Ok(crs),
            Some(crs) if crs.axes == Axes::Degrees => (
                format!("is {crs}, in degrees"),
                format!("set `{PROJECTION}` to \"utm\" or \"sphere\" instead"),
            ),
            Some(crs) => (
                format!("is {crs}, in feet"),
                "name a system in metres, such as the UTM zone; files in feet are converted".into(),
            ),
            None => {
                ("is no map projection".into(), "name one in metres, such as \"EPSG:27700\"".into())
            }
        };
        Err(self.places.error(CRS, problem).mend(mend))
    }

    /// If it is in metres. What is wrong with the file is said when it is read.
    fn system_of_bed(&self, case: &CaseFile) -> Option<Crs> {
        let Either::Long(data) = &case.bed.elevation else { return None };
        let path = self.path("bed.elevation.file", &data.file).ok()?;
        formats::system_of_surface(&path, data.variable.as_deref())
            .ok()?
            .filter(|crs| crs.axes == Axes::Metres)
    }

    fn project_to_utm(&mut self, points: &[Point]) -> Result<()> {
        if self.dimension == 1 {
            return Err(self.needs_2d(PROJECTION));
        }
        let given = self.coordinates.bounds;
        // A file's mesh may jump by a turn, at the date line or at Greenwich.
        let whole = Bounds::around(points.iter().map(|&point| unwrapped(point, points[0][0])));
        let mesh = if points.len() > 2 && given.extent()[0] > 180.0 { whole } else { given };
        let ([middle, latitude], width) = (between(mesh.low, mesh.high, 0.5), mesh.extent()[0]);
        let in_range = could_be_degrees(given.low) && could_be_degrees(given.high);
        if !in_range || width > 2.0 * FURTHEST || mesh.low[1].abs().max(mesh.high[1].abs()) > 89.0 {
            return Err(self.places.error(PROJECTION, format!("is \"utm\", but the mesh spans {given}")).mend(
                "remove the key if these are metres; degrees must span under 90 of longitude, away from the poles",
            ));
        }
        if width > WIDE {
            self.warn(PROJECTION, format!("the mesh spans {width:.0} degrees of longitude, so `{PROJECTION}` stretches its edges; \"sphere\" does not"));
        }
        let zone = Zone::containing(middle, latitude);
        let declared = gis::declared_by(&format!("EPSG:{}", zone.epsg()))
            .map_err(|error| error.at(self.places.of(PROJECTION)))?;
        let steps = [mesh.low, [middle, latitude], mesh.high];
        let samples =
            steps.iter().flat_map(|east| steps.map(|north| zone.forward([east[0], north[1]])));
        let (bounds, own) = (Bounds::around(samples).padded(0.02), Route::Utm { zone, middle });
        let degrees = Some(Arc::new(Warp::new(bounds, |nodes| own.backward(nodes))?));
        self.coordinates = Coordinates {
            projection: Some(Projection::Utm),
            crs: declared.crs,
            own,
            degrees,
            bounds,
            sphere: None,
        };
        Ok(())
    }

    fn check_stretch(&mut self) {
        let Coordinates { projection: None, crs: Some(crs), bounds, .. } = &self.coordinates else {
            return;
        };
        // Without PROJ, or with a system that it cannot invert, there is nothing to say.
        let stretch = route::stretch(crs, *bounds).unwrap_or(1.0);
        if (stretch - 1.0).abs() > MOST_STRETCH {
            let kind = if crs.epsg == Some(3857) { ", Web Mercator," } else { "," };
            let warning = format!(
                "the mesh is in {crs}{kind} whose units are not true metres: lengths come out {stretch:.3} times their size, and volumes and times wrong; \
                 set `{CRS}` to a local system, such as the UTM zone, and give the mesh in that"
            );
            self.warn(CRS, warning);
        }
    }

    /// The way from a file to the mesh. `extent` is the file's, in its own coordinates.
    pub(super) fn route(
        &mut self,
        key: &str,
        path: &Path,
        declared: &Declared,
        extent: Bounds,
    ) -> Result<Route> {
        let Coordinates { projection, crs, own, bounds, .. } = self.coordinates.clone();
        let Some(file) = &declared.crs else { return Ok(own) };
        if let Route::Sphere(sphere) = own {
            // Datums differ by less than the sphere does from any of them.
            if file.axes == Axes::Degrees {
                return Ok(own);
            }
            let first = self.through_proj(key, path, file, &Crs::wgs_84(), (file, extent))?;
            return Ok(Route::ViaDegrees(Box::new(first), sphere));
        }
        let fits_as_it_is = extent.meets(&bounds);
        let Some(mesh) = crs.filter(|_| projection != Some(Projection::None)) else {
            match (file.axes, projection) {
                // The maps take the system of the first file that fits the mesh.
                (Axes::Metres, _) if fits_as_it_is && self.coordinates.crs.is_none() => {
                    self.coordinates.crs = Some(file.clone());
                    self.check_stretch();
                }
                (Axes::Feet, Some(_)) => self.warn(
                    key,
                    format!(
                        "{} is in feet, which `{PROJECTION} = \"none\"` takes for metres",
                        path.display()
                    ),
                ),
                (Axes::Metres, _) | (_, Some(_)) => {}
                _ if declared.is_presumed => {}
                _ => return Err(not_in_metres(file, path)),
            }
            return Ok(Route::Same);
        };
        if is_same(file, &mesh) || declared.is_presumed && projection.is_none() && fits_as_it_is {
            return Ok(Route::Same);
        }
        let route = self.through_proj(key, path, file, &mesh, (&mesh, bounds))?;
        let (simpler, tolerance) = if route.is_from_degrees() && projection.is_some() {
            (own, SAME_DATUM)
        } else {
            (Route::Same, SAME_PLACE)
        };
        Ok(if route.gap_to(&simpler, bounds)? < tolerance { simpler } else { route })
    }

    fn through_proj(
        &mut self,
        key: &str,
        path: &Path,
        file: &Crs,
        mesh: &Crs,
        place: (&Crs, Bounds),
    ) -> Result<Route> {
        let (route, knows_datums) =
            Route::between(file, mesh, place).map_err(|error| error.at(path.display()))?;
        if !knows_datums {
            let warning = format!(
                "PROJ knows no datum shift here from {file}, of {}, to the mesh's {mesh}, so the file may lie hundreds of metres off; \
                 install PROJ's grids, or transform the file first",
                path.display()
            );
            self.warn(key, warning);
        }
        Ok(route)
    }

    /// In metres.
    pub(super) fn read_polygons(
        &mut self,
        key: &str,
        path: &Path,
        layer: Option<&str>,
    ) -> Result<(Vec<Polygon>, Declared)> {
        let (mut polygons, declared) = formats::read_polygons(path, layer)?;
        let route = self.route(key, path, &declared, Bounds::around(points_of(&polygons)))?;
        move_polygons(&mut polygons, &route).map_err(|error| error.at(path.display()))?;
        Ok((polygons, declared))
    }
}

pub fn points_of(polygons: &[Polygon]) -> Vec<Point> {
    polygons.iter().flat_map(|polygon| polygon.rings.concat()).collect()
}

pub fn move_polygons(polygons: &mut [Polygon], route: &Route) -> Result<()> {
    let mut points = points_of(polygons);
    route.to_metres(&mut points)?;
    let all = polygons.iter_mut().flat_map(|polygon| &mut polygon.rings).flatten();
    all.zip(points).for_each(|(point, moved)| *point = moved);
    Ok(())
}
