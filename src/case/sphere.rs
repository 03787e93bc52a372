//! `mesh.projection = "sphere"`: the case is in degrees, and the solver in the metres of a map.

use std::sync::Arc;

use super::Case;
use super::coordinates::{Coordinates, PROJECTION};
use super::file::{CaseFile, Preset, Projection};
use super::reader::Reader;
use super::route::{Route, unwrapped};
use crate::error::Result;
use crate::field::{EARTH_RADIUS, Expression, Field, Source, Warp};
use crate::formats::{Crs, could_be_degrees};
use crate::mesh::geometry::{Bounds, Point, between};
use crate::mesh::outline::Sketch;
use crate::mesh::sphere::{MOST_LATITUDE, Sphere};
use crate::mesh::{Triangles, outline};

/// The box of a mesh's longitudes and latitudes. A file's may jump by a turn, at the date line or at Greenwich.
fn span(points: &[Point]) -> Bounds {
    let given = Bounds::around(points.iter().copied());
    let has_jump = |about: f64| {
        let whole = Bounds::around(points.iter().map(|&point| unwrapped(point, about)));
        (whole.extent()[0] < given.extent()[0].min(360.0) - 1.0 && whole.extent()[0] > 0.0)
            .then_some(whole)
    };
    let may_jump = points.len() > 2 && given.extent()[0] > 180.0 && given.extent()[0] <= 360.0;
    let near_seam = |about: f64| {
        [given.low[0], given.high[0]]
            .iter()
            .all(|&end| (unwrapped([end, 0.0], about)[0] - about).abs() < 90.0)
    };
    let wholes = [180.0, 0.0].into_iter().filter(|&about| may_jump && near_seam(about));
    wholes.filter_map(has_jump).next().unwrap_or(given)
}

impl Reader {
    pub(super) fn settle_on_sphere(&mut self, case: &CaseFile, points: &[Point]) -> Result<()> {
        if self.dimension == 1 {
            return Err(self.needs_2d(PROJECTION));
        }
        if case.scheme.preset == Preset::Paper {
            return Err(self
                .places
                .error(PROJECTION, "is \"sphere\", but the paper's scheme is for the plane")
                .mend("remove `scheme.preset`"));
        }
        self.places.positive("physics.radius", case.physics.radius)?;
        let mesh = span(points);
        let is_in_range = could_be_degrees(mesh.low) && could_be_degrees(mesh.high);
        if !is_in_range
            || mesh.extent()[0] > 360.0
            || mesh.low[1].min(-mesh.high[1]) < -MOST_LATITUDE
        {
            return Err(self.places.error(PROJECTION, format!("is \"sphere\", but the mesh spans {mesh}"))
                .mend(format!("give longitude, then latitude: at most 360 degrees of the one, and the other within {MOST_LATITUDE} of the equator")));
        }
        let sphere = Sphere::new(
            case.physics.radius.unwrap_or(EARTH_RADIUS),
            between(mesh.low, mesh.high, 0.5),
        );
        self.coordinates = Coordinates {
            projection: Some(Projection::Sphere),
            crs: Some(Crs::wgs_84()),
            own: Route::Sphere(sphere),
            degrees: Some(Arc::new(Warp::Sphere(sphere))),
            bounds: Bounds::around([mesh.low, mesh.high].map(|corner| sphere.forward(corner))),
            sphere: Some(sphere),
        };
        Ok(())
    }

    /// A formula of the product's own, in the map's `x` and `y` and one other field.
    fn derived(&self, key: &str, text: &str, given: Option<&Field>) -> Field {
        let fields: Vec<_> =
            given.map(|field| ("given".to_owned(), field.clone())).into_iter().collect();
        let Ok(expression) = Expression::parse(text, &[], &fields) else {
            unreachable!("`{text}` is well formed")
        };
        self.labelled(key, Source::Expression(expression))
    }

    /// `tan(lat) / R`, or 0 in the plane.
    pub(super) fn curvature(&self) -> Field {
        let text = self.coordinates.sphere.map_or("0".into(), |sphere| {
            let sine = format!("({:e}*y)", sphere.sine_per_metre());
            format!("{sine}/sqrt(1 - {sine}*{sine})/{:e}", sphere.radius)
        });
        self.derived(PROJECTION, &text, None)
    }

    /// Positions that the case gives as fields, in metres.
    pub(super) fn positions(&self, [x, y]: [Field; 2]) -> [Field; 2] {
        let Some(Sphere { radius, cosine, .. }) = self.coordinates.sphere else { return [x, y] };
        [
            self.derived("motion.x", &format!("{:e}*given*pi/180", radius * cosine), Some(&x)),
            self.derived("motion.y", &format!("{:e}*sin(given*pi/180)", radius / cosine), Some(&y)),
        ]
    }
}

/// As [`outline::fill`], with triangles that have their shape and size on the sphere, if there is one.
pub fn fill(
    sphere: Option<Sphere>,
    mut sketch: Sketch,
    size: &dyn Fn(Point) -> Result<f64>,
) -> Result<Triangles> {
    let Some(sphere) = sphere else { return outline::fill(sketch, size) };
    sketch.points().for_each(|point| *point = sphere.mercator(*point));
    let size = |point| {
        let point = sphere.equal_area(point);
        Ok(size(point)? / sphere.mercator_scale(point))
    };
    Ok(outline::fill(sketch, &size)?.map(|point| sphere.equal_area(point)))
}

pub fn check_periods(case: &Case, periods: &[Point]) -> Result<()> {
    if case.problem.sphere.is_none() || periods.iter().all(|period| period[1] == 0.0) {
        return Ok(());
    }
    Err(case
        .places
        .error("boundary", "joins two latitudes, which the sphere cannot")
        .mend("make only the eastern and western sides periodic"))
}
