//! From the recipe to the mesh: for a run, and to be stored.

use super::own_bed::Facets;
use super::synopsis::Synopsis;
use super::{Domain, Outline, Recipe};
use crate::case::Case;
use crate::case::coordinates::move_polygons;
use crate::case::places::Places;
use crate::case::route::Route;
use crate::case::sphere;
use crate::domain::{Interior, Share, curve_through};
use crate::error::{Error, Result};
use crate::field::Field;
use crate::formats::{self, MeshFile};
use crate::mesh::generate::Lattice;
use crate::mesh::geometry::{Bounds, Point};
use crate::mesh::outline::Sketch;
use crate::mesh::stored::{self, BedFacet};
use crate::mesh::{Draft, Mesh, Triangles};
use crate::parallel::Comm;
use std::io::{self, Write};
use std::path::Path;
use std::sync::PoisonError;

impl Domain {
    fn lattice(&self, bounds: Bounds, cells: [usize; 2]) -> Lattice<'_> {
        let lattice = Lattice::new(bounds, cells);
        match &self.route {
            Route::Utm { zone, .. } => lattice.projected(Box::new(|point| zone.forward(point))),
            Route::Sphere(sphere) => lattice.projected(Box::new(|point| sphere.forward(point))),
            _ => lattice,
        }
    }

    /// What parsing the file left, which only its first user gets.
    fn take_parsed(&self) -> Option<MeshFile> {
        self.parsed.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// In metres.
    fn file(&self, path: &Path) -> Result<MeshFile> {
        if let Some(file) = self.take_parsed() {
            return Ok(file);
        }
        let mut file = formats::read_mesh(path)?;
        if file.tags != self.tags {
            return Err(Error::input("the file changed while it was read")
                .at(path.display())
                .mend("run again"));
        }
        self.route.to_metres(&mut file.vertices).map_err(|error| error.at(path.display()))?;
        Ok(file)
    }

    fn whole(&self, places: &Places) -> Result<Draft> {
        match &self.recipe {
            Recipe::Lattice(bounds, cells) => {
                self.lattice(*bounds, *cells).whole().map_err(|error| error.at(places.of("mesh.cells")))
            }
            Recipe::File(path) => connect(path, self.file(path)?),
            Recipe::Outline(path, outline, size) => {
                let outline = outline.as_ref().expect("the root has read the outline");
                self.fill(outline, size).map_err(|error| error.at(path.display()))
            }
            Recipe::Stored(_) => Err(places
                .error("mesh.file", "is a stored mesh, which can be neither stored again nor compared with a checkpoint of an earlier release")
                .mend("give the keys that it was made from")),
        }
    }

    fn fill(&self, outline: &Outline, size: &Field) -> Result<Draft> {
        let _terrain = size.visit(self.bounds)?;
        let size = |point| size_at(size, point);
        let mut polygons = match outline {
            Outline::Drawn(polygons) => polygons.clone(),
            Outline::OfRaster(rim) => rim.polygons(&self.route, &size)?,
        };
        move_polygons(&mut polygons, &self.route)?;
        sphere::fill(self.route.sphere(), Sketch { polygons, ..self.sketch.clone() }, &size)?
            .connect()
    }
}

fn connect(path: &Path, file: MeshFile) -> Result<Draft> {
    Triangles::from(file).connect().map_err(|error| error.at(path.display()))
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

/// A mesh that is ready to be stored.
pub struct Storable {
    draft: Draft,
    curve: Vec<u32>,
    bed: Option<Facets>,
    synopsis: Synopsis,
}

impl Storable {
    pub fn elements(&self) -> usize {
        self.curve.len()
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let facet = self.bed.as_ref().map(|bed| move |id| bed.facet(id));
        let facet = facet.as_ref().map(|facet| facet as &dyn Fn(u32) -> BedFacet);
        stored::write(out, &self.draft, &self.curve, facet, &self.synopsis)
    }
}

impl Case {
    /// On the root.
    pub(crate) fn whole_mesh(&self) -> Result<Mesh> {
        self.rim.close(self.domain.whole(&self.places)?, &self.places)
    }

    /// This rank's elements, unchecked. Collective.
    pub(in crate::case) fn deal_mesh(&self, comm: &Comm) -> Result<Share> {
        let Self { domain, places, rim, .. } = self;
        let deal = |draft: &dyn Fn() -> Result<Draft>, interior: Interior| {
            let closed = comm.is_root().then(|| rim.close(draft()?, places));
            // Through the library, each rank has parsed the file.
            drop(domain.take_parsed());
            Share::new(comm, comm.agree(closed.transpose())?, interior)
        };
        match &domain.recipe {
            Recipe::Lattice(bounds, cells) => {
                let lattice = domain.lattice(*bounds, *cells);
                let located = |error: Error| error.at(places.of("mesh.cells"));
                let make = |id| lattice.element(id).map_err(located);
                deal(
                    &|| lattice.border().map_err(located),
                    Interior::Generated(lattice.elements(), &make),
                )
            }
            Recipe::Stored(file) => deal(&|| file.border(), Interior::Stored(file)),
            _ => deal(&|| domain.whole(places), Interior::OnRoot),
        }
    }

    /// The root gets it. Collective.
    pub(crate) fn storable_mesh(&self, comm: &Comm) -> Result<Option<Storable>> {
        let Self { domain, places, rim, .. } = self;
        let make = || {
            let (bed, draft) = match &domain.recipe {
                Recipe::File(path) => {
                    let file = domain.file(path)?;
                    (Facets::of(&file), connect(path, file)?)
                }
                _ => (None, domain.whole(places)?),
            };
            let stored_at = domain.synopsis.in_metres(&domain.route)?;
            let synopsis = Synopsis { stored_at, ..domain.synopsis.clone() };
            // Closing the rim moves periodic vertices by round-off, which the curve may feel.
            let closed = rim.close(draft.clone(), places)?;
            Ok((Storable { draft, curve: Vec::new(), bed, synopsis }, closed))
        };
        let (storable, closed) = comm.agree(comm.is_root().then(make).transpose())?.unzip();
        let curve = comm.gather(curve_through(comm, closed.as_ref()).1);
        Ok(storable.map(|storable| Storable { curve, ..storable }))
    }
}
