//! The `[mesh]` section: how the mesh will be made, without making it yet.

mod making;
mod own_bed;
mod synopsis;

pub use self::own_bed::OwnBed;
use self::own_bed::{Facets, Heights};
use self::synopsis::{Relief, Synopsis, outposts};
use super::coordinates::points_of;
use super::either::{Either, OrTable};
use super::file::{self, CaseFile, Scalar};
use super::reader::{Reader, Varies};
use super::rim_of_raster::RimOfRaster;
use super::route::Route;
use crate::error::Result;
use crate::field::{Field, Source};
use crate::formats::{self, Declared, MeshFile, Polygon, Tag};
use crate::mesh::geometry::{Bounds, Point};
use crate::mesh::outline::Sketch;
use crate::mesh::stored::StoredMesh;
use crate::mesh::{MAX_ELEMENTS, generate, outline};
use crate::parallel::Comm;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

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
    synopsis: Synopsis,
    /// Around the mesh, in metres.
    bounds: Bounds,
    /// The mesh file in metres, until the mesh is made of it.
    parsed: Arc<Mutex<Option<MeshFile>>>,
}

#[derive(Clone, Debug)]
enum Recipe {
    /// With its columns and rows. An interval has no rows.
    Lattice(Bounds, [usize; 2]),
    File(PathBuf),
    Stored(Arc<StoredMesh>),
    /// What the root has read of it, and the size.
    Outline(PathBuf, Option<Outline>, Field),
}

/// What the root has read.
#[derive(Default)]
struct Contents {
    synopsis: Option<Synopsis>,
    file: Option<MeshFile>,
    outline: Option<Outline>,
}

#[derive(Clone, Debug)]
enum Outline {
    Drawn(Vec<Polygon>),
    OfRaster(RimOfRaster),
}

impl Domain {
    /// Whether the rim can have sides without a tag.
    pub fn is_from_file(&self) -> bool {
        self.synopsis.has_untagged
    }
}

fn named(names: &[&str]) -> Vec<Tag> {
    names.iter().map(|&name| Tag { name: Some(name.into()), number: None }).collect()
}

fn name_and_layer(outline: &OrTable<String, file::Layer>) -> (&str, Option<&str>) {
    match outline {
        Either::Short(name) => (name, None),
        Either::Long(file::Layer { file, layer }) => (file, layer.as_deref()),
    }
}

impl Reader {
    /// Also settles the dimension and the coordinates, and hands on the mesh's own bed. Given the
    /// ranks, it is collective, and only the root parses a file.
    pub(super) fn domain(
        &mut self,
        case: &CaseFile,
        ranks: Option<&Comm>,
    ) -> Result<(Domain, Option<OwnBed>)> {
        let is_root = ranks.is_none_or(Comm::is_root);
        let read = (self.check_one_recipe(&case.mesh))
            .and_then(|()| if is_root { self.contents(case) } else { Ok(Contents::default()) });
        let mut contents = super::agree(ranks, read)?;
        let wants_bed =
            matches!(&case.bed.elevation, Either::Short(Scalar::Formula(text)) if text == "mesh");
        let mut facets = contents.file.as_ref().filter(|_| wants_bed).and_then(Facets::of);
        if let Some(comm) = ranks {
            contents.synopsis = comm.broadcast(0, Some(contents.synopsis));
            facets = Facets::share(comm, facets);
        }
        let (recipe, route, synopsis) = self.recipe(case, contents.synopsis, contents.outline)?;
        let heights = match &recipe {
            Recipe::Stored(file) => Some(Heights::Stored(file.clone())),
            _ => facets.map(Heights::Parsed),
        };
        let declared = synopsis.declared.clone();
        let bed = synopsis.relief.map(|relief| OwnBed { relief, declared, heights });
        let domain = Domain {
            recipe,
            route,
            tags: synopsis.tags.clone(),
            declares_periods: synopsis.declares_periods,
            sketch: Sketch::default(),
            synopsis,
            bounds: self.coordinates.bounds,
            parsed: Arc::new(Mutex::new(contents.file)),
        };
        Ok((domain, bed))
    }

    fn contents(&mut self, case: &CaseFile) -> Result<Contents> {
        let (mut contents, mut synopsis) =
            (Contents::default(), Synopsis { dimension: 2, ..Synopsis::default() });
        if let Some(name) = &case.mesh.file {
            let path = self.path("mesh.file", name)?;
            if StoredMesh::recognises(&path) {
                return Ok(Contents {
                    synopsis: Some(StoredMesh::open(&path)?.about()?),
                    ..contents
                });
            }
            let mut file = formats::read_mesh(&path)?;
            let given = file.vertices.clone();
            let route =
                self.settle_extent("mesh.file", case, &given, Some((&path, &file.declared)))?;
            route.to_metres(&mut file.vertices).map_err(|error| error.at(path.display()))?;
            synopsis = Synopsis {
                outposts: outposts(&given, &file.vertices),
                declared: file.declared.clone(),
                tags: file.tags.clone(),
                has_untagged: true,
                declares_periods: !file.periodic.is_empty(),
                relief: file.bed.as_ref().map(Relief::of),
                ..synopsis
            };
            contents.file = Some(file);
        } else if let Some((name, layer)) = case.mesh.outline.as_ref().map(name_and_layer) {
            let path = self.path("mesh.outline", name)?;
            let (given, outline, declared) = if formats::is_raster(&path) {
                let (rim, declared) =
                    RimOfRaster::read(&path, layer).map_err(|error| error.at(path.display()))?;
                (rim.corners(), Outline::OfRaster(rim), declared)
            } else {
                let (polygons, declared) = formats::read_polygons(&path, layer)?;
                (points_of(&polygons), Outline::Drawn(polygons), declared)
            };
            let route =
                self.settle_extent("mesh.outline", case, &given, Some((&path, &declared)))?;
            let mut in_metres = given.clone();
            route.forward(&mut in_metres).map_err(|error| error.at(path.display()))?;
            let (outposts, tags) = (outposts(&given, &in_metres), named(&outline::SIDES));
            (synopsis, contents.outline) =
                (Synopsis { outposts, declared, tags, ..synopsis }, Some(outline));
        } else {
            return Ok(contents);
        }
        Ok(Contents { synopsis: Some(synopsis), ..contents })
    }

    fn recipe(
        &mut self,
        case: &CaseFile,
        synopsis: Option<Synopsis>,
        outline: Option<Outline>,
    ) -> Result<(Recipe, Route, Synopsis)> {
        let (key, name, synopsis) = match (&case.mesh.file, &case.mesh.outline, synopsis) {
            (Some(name), _, Some(synopsis)) => ("mesh.file", name.as_str(), synopsis),
            (_, Some(given), Some(synopsis)) => ("mesh.outline", name_and_layer(given).0, synopsis),
            _ => return self.built_in(case),
        };
        let path = self.path(key, name)?;
        self.dimension = synopsis.dimension;
        let route =
            self.settle_extent(key, case, &synopsis.outposts, Some((&path, &synopsis.declared)))?;
        let recipe = if case.mesh.outline.is_some() {
            Recipe::Outline(path, outline, self.labelled("mesh.size", Source::Number(f64::NAN)))
        } else if synopsis.stored_at.is_empty() {
            Recipe::File(path)
        } else if synopsis.lies_as_stored(&route) {
            Recipe::Stored(Arc::new(StoredMesh::open(&path)?))
        } else {
            return Err(self
                .places
                .error(key, "was stored in other coordinates than the case has now")
                .mend("keep `mesh.crs` and `mesh.projection` as they were, or store it again with `shoalmesh mesh`"));
        };
        Ok((recipe, route, synopsis))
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

    fn built_in(&mut self, case: &CaseFile) -> Result<(Recipe, Route, Synopsis)> {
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
            (1, &[cells]) => (Recipe::Lattice(bounds, [cells, 0]), cells),
            (2, &[columns, rows]) => (
                Recipe::Lattice(bounds, [columns, rows]),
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
        let (dimension, outposts) = (self.dimension, vec![bounds.low, bounds.high]);
        let tags = named(&generate::SIDES[..2 * dimension]);
        Ok((recipe, route, Synopsis { dimension, outposts, tags, ..Synopsis::default() }))
    }
}
