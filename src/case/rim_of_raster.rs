//! A raster as `mesh.outline`: the rim of its data.

use super::route::Route;
use crate::error::{Error, Result};
use crate::formats::{self, Declared, Polygon, Surface};
use crate::mesh::geometry::{Point, distance};
use crate::mesh::valid_area;
use std::path::Path;

#[derive(Clone, Debug)]
pub struct RimOfRaster {
    /// In columns and rows.
    rings: Vec<Vec<Point>>,
    transform: [f64; 6],
}

impl RimOfRaster {
    pub fn read(path: &Path, variable: Option<&str>) -> Result<(Self, Declared)> {
        let (Surface::Grid(file), declared) = formats::read_surface(path, variable)? else {
            return Err(
                Error::input("scattered points have no rim").mend("give a raster, or a polygon")
            );
        };
        let rings = valid_area::trace(&file.whole()?);
        if rings.is_empty() {
            return Err(
                Error::input("every cell of the raster is a void").mend("give one that has data")
            );
        }
        Ok((Self { rings, transform: file.transform }, declared))
    }

    fn place(&self, corner: Point) -> Point {
        formats::place_in(&self.transform, corner)
    }

    /// In the raster's own coordinates.
    pub fn corners(&self) -> Vec<Point> {
        self.rings.iter().flatten().map(|&corner| self.place(corner)).collect()
    }

    /// In the raster's own coordinates. `size` is the edge length wanted, in metres and at metres.
    pub fn polygons(
        &self,
        route: &Route,
        size: &dyn Fn(Point) -> Result<f64>,
    ) -> Result<Vec<Polygon>> {
        let mut places = self.corners();
        let [column, row] = self.rings[0][0];
        places.extend([[column + 1.0, row], [column, row + 1.0]].map(|corner| self.place(corner)));
        route.to_metres(&mut places)?;
        let cell = places
            .split_off(places.len() - 2)
            .into_iter()
            .map(|next| distance(places[0], next))
            .fold(0.0, f64::max);
        let sizes: Vec<f64> =
            places.into_iter().map(|place| Ok(size(place)? / cell)).collect::<Result<_>>()?;
        // A straight edge of the raster is a curve in another system.
        let longest = if matches!(route, Route::Same) { f64::INFINITY } else { 1.0 };
        let mut polygons = valid_area::polygons(&self.rings, &sizes, longest);
        polygons
            .iter_mut()
            .flat_map(|polygon| &mut polygon.rings)
            .flatten()
            .for_each(|corner| *corner = self.place(*corner));
        Ok(polygons)
    }
}
