//! Degrees and metres. Degrees are projected on request, and never taken for metres in silence.

use super::file::Projection;
use super::reader::Reader;
use crate::error::{Error, Result};
use crate::field::Degrees;
use crate::formats::utm::Zone;
use crate::formats::{self, Polygon};
use crate::mesh::geometry::{Bounds, Point, between, show};
use std::path::Path;
use std::sync::Arc;

/// Either range of longitudes, with room for the outer half of a raster's last cell.
const DEGREES: Bounds = Bounds { low: [-361.0, -91.0], high: [361.0, 91.0] };
/// In degrees of longitude from the middle of the mesh. The projection breaks down at 90.
const FURTHEST: f64 = 45.0;
/// A mesh wider than this many degrees is stretched by over 1 % at the equator.
const WIDE: f64 = 16.0;

/// What the coordinates in the case and its files are.
#[derive(Clone, Copy, Debug)]
pub enum Coordinates {
    /// Metres, unless a file says otherwise.
    Unstated,
    Metres,
    Degrees {
        zone: Zone,
        middle: f64,
    },
}

impl Coordinates {
    pub fn zone(self) -> Option<Zone> {
        match self {
            Self::Degrees { zone, .. } => Some(zone),
            _ => None,
        }
    }

    pub fn to_metres(self, point: Point) -> Result<Point> {
        match self {
            Self::Degrees { middle, .. } if !is_degrees(point) || (point[0] - middle).abs() > FURTHEST => {
                Err(Error::input(format!("{} is not a longitude and latitude within {FURTHEST} degrees of the mesh's middle", show(point)))
                    .mend("with `mesh.projection = \"utm\"`, give every point in degrees, longitude first"))
            }
            _ => Ok(self.project(point)),
        }
    }

    /// For a point that is known to be in range.
    pub fn project(self, point: Point) -> Point {
        self.zone().map_or(point, |zone| zone.forward(point))
    }

    /// Refuses a file that says it is in degrees, if the case does not say what to do about it.
    pub fn admit(self, declares_degrees: bool, path: &Path) -> Result<()> {
        if declares_degrees && matches!(self, Self::Unstated) {
            return Err(Error::input("the file is in degrees of longitude and latitude, and the solver needs metres")
                .at(path.display())
                .mend("set `mesh.projection = \"utm\"` and give all coordinates in degrees; or \"none\" if they are really metres"));
        }
        Ok(())
    }

    pub fn polygons_to_metres(
        self,
        mut polygons: Vec<Polygon>,
        path: &Path,
    ) -> Result<Vec<Polygon>> {
        for point in polygons.iter_mut().flat_map(|polygon| &mut polygon.rings).flatten() {
            *point = self.to_metres(*point).map_err(|error| error.at(path.display()))?;
        }
        Ok(polygons)
    }

    pub fn read_polygons(self, path: &Path) -> Result<Vec<Polygon>> {
        self.polygons_to_metres(formats::read_polygons(path)?, path)
    }
}

pub fn is_degrees(point: Point) -> bool {
    DEGREES.holds(point)
}

impl Reader {
    /// Settles the coordinates from the key and the box around the mesh as given.
    pub(super) fn settle_coordinates(
        &mut self,
        projection: Option<Projection>,
        mesh: Bounds,
    ) -> Result<()> {
        const KEY: &str = "mesh.projection";
        let in_range = is_degrees(mesh.low) && is_degrees(mesh.high);
        let [middle, latitude] = between(mesh.low, mesh.high, 0.5);
        match projection {
            Some(Projection::None) => self.coordinates = Coordinates::Metres,
            Some(Projection::Utm) if self.dimension == 1 => return Err(self.needs_2d(KEY)),
            Some(Projection::Utm) => {
                let width = mesh.extent()[0];
                if !in_range || width > 2.0 * FURTHEST || mesh.low[1].abs().max(mesh.high[1].abs()) > 89.0 {
                    return Err(self.places.error(KEY, format!("is \"utm\", but the mesh spans {mesh}")).mend(
                        "remove the key if these are metres; degrees must span under 90 of longitude, away from the poles",
                    ));
                }
                if width > WIDE {
                    self.warn(KEY, format!("the mesh spans {width:.0} degrees of longitude, so `{KEY}` stretches its edges"));
                }
                let zone = Zone::containing(middle, latitude);
                (self.coordinates, self.epsg) = (Coordinates::Degrees { zone, middle }, Some(zone.epsg()));
 self.degrees = Some(Arc::new(Degrees::new(zone, mesh)));
            }
            None if self.dimension == 2 && in_range && middle.hypot(latitude) > 2.5 * mesh.size() => self.warn(
                KEY,
                format!("the mesh spans {mesh}, which looks like degrees but is read as metres; set `{KEY}` to \"utm\" to project it, or to \"none\""),
            ),
            None => {}
        }
        Ok(())
    }
}
