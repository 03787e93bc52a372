//! The `[mesh]` section: how the mesh will be made, without making it yet.

use super::coordinates::{move_polygons, points_of};
use super::either::{Either, OrTable};
use super::file::{self, CaseFile};
use super::places::Places;
use super::reader::{Reader, Varies};
use super::rim_of_raster::RimOfRaster;
use super::route::Route;
use crate::error::{Error, Result};
use crate::field::{Field, Source};
use crate::formats::{self, Declared, MeshFile, Polygon, Tag};
use crate::mesh::geometry::{Bounds, Point};
use crate::mesh::outline::Sketch;
use crate::mesh::{Draft, MAX_ELEMENTS, Triangles, generate, outline};
use std::path::{Path, PathBuf};

/// The range of lengths in metres, far beyond any use, whose powers neither overflow nor vanish.
const SHORTEST: f64 = 1e-9;
const LONGEST: f64 = 1e12;

#[derive(Clone, Debug)]
pub struct Domain {
    recipe: Recipe,
    /// From the coordinates of the recipe to metres.
    route: Route,
    /// What the sides of the rim can be tagged with.
    pub tags: Vec<Tag>,
    /// Whether the mesh file pairs its sides.
    pub declares_periods: bool,
    /// What an outline's mesh is to follow.
    pub sketch: Sketch,
}

#[derive(Clone, Debug)]
enum Recipe {
    Interval(Bounds, usize),
    Rectangle(Bounds, [usize; 2]),
    /// Is read again when needed, so that no rank holds on to it.
    File(PathBuf),
    /// With the size.
    Outline(PathBuf, Outline, Field),
}

#[derive(Clone, Debug)]
enum Outline {
    Drawn(Vec<Polygon>),
    OfRaster(RimOfRaster),
}

impl Domain {
    /// Whether the rim can have sides without a tag.
    pub fn is_from_file(&self) -> bool {
        matches!(self.recipe, Recipe::File(_))
    }

    pub fn draft(&self, places: &Places) -> Result<Draft> {
        match &self.recipe {
            Recipe::Interval(bounds, cells) => Ok(generate::interval(*bounds, *cells)),
            Recipe::Rectangle(bounds, cells) => {
                let triangles = generate::rectangle(*bounds, *cells);
                match &self.route {
                    Route::Utm { zone, .. } => triangles.map(|point| zone.forward(point)),
                    Route::Sphere(sphere) => triangles.map(|point| sphere.forward(point)),
                    _ => triangles,
                }
                .connect()
                .map_err(|error| error.at(places.of("mesh.cells")))
            }
            Recipe::File(path) => {
                let mut file = formats::read_mesh(path)?;
                if file.tags != self.tags {
                    return Err(Error::input("the file changed while it was read")
                        .at(path.display())
                        .mend("run again"));
                }
                (self.route.to_metres(&mut file.vertices))
                    .and_then(|()| Triangles::from(file).connect())
                    .map_err(|error| error.at(path.display()))
            }
            Recipe::Outline(path, outline, size) => {
                let size = |point| size_at(size, point);
                let fill = || {
                    let mut polygons = match outline {
                        Outline::Drawn(polygons) => polygons.clone(),
                        Outline::OfRaster(rim) => rim.polygons(&self.route, &size)?,
                    };
                    move_polygons(&mut polygons, &self.route)?;
                    super::sphere::fill(
                        self.route.sphere(),
                        Sketch { polygons, ..self.sketch.clone() },
                        &size,
                    )?
                    .connect()
                };
                fill().map_err(|error| error.at(path.display()))
            }
        }
    }
}

fn size_at(size: &Field, point: Point) -> Result<f64> {
    match size.at(point, 0.0) {
        value if !value.is_finite() => Err(size.not_finite(point, 0.0)),
        value if value <= 0.0 => {
            Err(size.bad_value(point, 0.0, "greater than 0").mend("give it a floor with `max`"))
        }
        value => Ok(value),
    }
}

impl Reader {
    /// Also settles the dimension and the coordinates. Hands on the mesh file, in metres, for its bed.
    pub(super) fn domain(&mut self, case: &CaseFile) -> Result<(Domain, Option<MeshFile>)> {
        self.check_one_recipe(&case.mesh)?;
        let named = |names: &[&str]| {
            names.iter().map(|&name| Tag { name: Some(name.into()), number: None }).collect()
        };
        let ((recipe, route), tags, file) = if let Some(name) = &case.mesh.file {
            let path = self.path("mesh.file", name)?;
            let mut file = formats::read_mesh(&path)?;
            let route = self.settle_extent(
                "mesh.file",
                case,
                &file.vertices,
                Some((&path, &file.declared)),
            )?;
            route.to_metres(&mut file.vertices).map_err(|error| error.at(path.display()))?;
            ((Recipe::File(path), route), file.tags.clone(), Some(file))
        } else if let Some(given) = &case.mesh.outline {
            (self.outline(case, given)?, named(&outline::SIDES), None)
        } else {
            (self.built_in(case)?, named(&generate::SIDES[..2 * self.dimension]), None)
        };
        let declares_periods = file.as_ref().is_some_and(|file| !file.periodic.is_empty());
        Ok((Domain { recipe, route, tags, declares_periods, sketch: Sketch::default() }, file))
    }

    fn outline(
        &mut self,
        case: &CaseFile,
        given: &OrTable<String, file::Layer>,
    ) -> Result<(Recipe, Route)> {
        let (name, layer) = match given {
            Either::Short(name) => (name, None),
            Either::Long(file::Layer { file, layer }) => (file, layer.as_deref()),
        };
        let path = self.path("mesh.outline", name)?;
        let (points, outline, declared) = if formats::is_raster(&path) {
            let (rim, declared) =
                RimOfRaster::read(&path, layer).map_err(|error| error.at(path.display()))?;
            (rim.corners(), Outline::OfRaster(rim), declared)
        } else {
            let (polygons, declared) = formats::read_polygons(&path, layer)?;
            (points_of(&polygons), Outline::Drawn(polygons), declared)
        };
        let route = self.settle_extent("mesh.outline", case, &points, Some((&path, &declared)))?;
        let unsized_yet = self.labelled("mesh.size", Source::Number(f64::NAN));
        Ok((Recipe::Outline(path, outline, unsized_yet), route))
    }

    /// The size comes late, since it may use the bed and the regions.
    pub(super) fn size_outline(&mut self, domain: &mut Domain, mesh: &file::Mesh) -> Result<()> {
        if let Recipe::Outline(.., size) = &mut domain.recipe {
            *size = self.unchecked("mesh.size", mesh.size.as_ref(), Varies::InPlace)?;
        }
        Ok(())
    }

    fn check_one_recipe(&self, mesh: &file::Mesh) -> Result<()> {
        let (needed, allowed): (&[&str], &[&str]) = match (&mesh.file, &mesh.outline) {
            (Some(_), _) => (&["file"], &[]),
            (_, Some(_)) => (&["outline", "size"], &[]),
            _ => (&["x", "cells"], &["y"]),
        };
        for name in ["x", "y", "cells", "file", "outline", "size"] {
            let is_given = match name {
                "x" => mesh.x.is_some(),
                "y" => mesh.y.is_some(),
                "cells" => mesh.cells.is_some(),
                "size" => mesh.size.is_some(),
                "outline" => mesh.outline.is_some(),
                _ => mesh.file.is_some(),
            };
            let problem = match (is_given, needed.contains(&name)) {
                (false, true) => "is missing".into(),
                (true, false) if !allowed.contains(&name) => {
                    format!("does not go with `mesh.{}`", needed[0])
                }
                _ => continue,
            };
            return Err(self
                .places
                .error(&format!("mesh.{name}"), problem)
                .mend("give `x` and `cells` (and `y` in 2D), or `file`, or `outline` and `size`"));
        }
        Ok(())
    }

    fn settle_extent(
        &mut self,
        key: &str,
        case: &CaseFile,
        points: &[Point],
        file: Option<(&Path, &Declared)>,
    ) -> Result<Route> {
        let bounds = Bounds::around(points.iter().copied());
        if bounds.size() < SHORTEST || bounds.reach() > LONGEST {
            let problem =
                format!("gives a mesh {:e} m across, out to {:e} m", bounds.size(), bounds.reach());
            return Err(self
                .places
                .error(key, problem)
                .mend(format!("keep lengths between {SHORTEST:e} and {LONGEST:e} m")));
        }
        self.settle_coordinates(case, points, file)
    }

    fn built_in(&mut self, case: &CaseFile) -> Result<(Recipe, Route)> {
        let mesh = &case.mesh;
        let ends = |key: &str, given: &Option<Vec<f64>>| match given.as_deref() {
            None => Ok([0.0; 2]),
            Some(&[low, high]) if low < high => Ok([low, high]),
            _ => Err(self
                .places
                .error(key, "is not a range")
                .mend("write [low, high], with the lower end first")),
        };
        let (x, y) = (ends("mesh.x", &mesh.x)?, ends("mesh.y", &mesh.y)?);
        let bounds = Bounds { low: [x[0], y[0]], high: [x[1], y[1]] };
        self.dimension = if mesh.y.is_some() { 2 } else { 1 };
        let route = self.settle_extent("mesh.x", case, &[bounds.low, bounds.high], None)?;
        let refuse =
            |problem: &str, mend: &str| Err(self.places.error("mesh.cells", problem).mend(mend));
        let cells = mesh.cells.as_ref().map_or(&[][..], |cells| cells.items());
        let (recipe, elements) = match (self.dimension, cells) {
            (1, &[cells]) => (Recipe::Interval(bounds, cells), cells),
            (2, &[columns, rows]) => (
                Recipe::Rectangle(bounds, [columns, rows]),
                columns.saturating_mul(rows).saturating_mul(4),
            ),
            (1, _) => {
                return refuse(
                    "must be one number in 1D",
                    "give one, or give `mesh.y` for a 2D mesh",
                );
            }
            _ => {
                return refuse(
                    "must be two numbers in 2D",
                    "write [along x, along y], or remove `mesh.y` for a 1D mesh",
                );
            }
        };
        if elements == 0 {
            return refuse("gives no elements", "use at least 1 cell");
        }
        if elements > MAX_ELEMENTS {
            return refuse(
                &format!("is past the limit of {MAX_ELEMENTS} elements"),
                "use fewer cells",
            );
        }
        if cells
            .iter()
            .zip(bounds.extent())
            .any(|(&count, extent)| extent < 1e-13 * bounds.reach() * count as f64)
        {
            return refuse(
                "gives cells that the coordinates' digits cannot tell apart",
                "use fewer cells, or a range nearer to 0",
            );
        }
        Ok((recipe, route))
    }
}
