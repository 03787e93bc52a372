//! The bed that a mesh's file has, as `bed.elevation = "mesh"`.

use super::synopsis::Relief;
use crate::case::file::Projection;
use crate::case::places::number;
use crate::case::reader::Reader;
use crate::error::Result;
use crate::field::{Field, Source, StoredBed, Tin};
use crate::formats::{Axes, Bed, Declared, MeshFile};
use crate::mesh::geometry::Point;
use crate::mesh::stored::{BedFacet, StoredMesh};
use crate::parallel::Comm;
use std::sync::Arc;

const ELEVATION: &str = "bed.elevation";

pub struct OwnBed {
    pub relief: Relief,
    pub(super) declared: Declared,
    /// Unless the case has another bed.
    pub(super) heights: Option<Heights>,
}

pub enum Heights {
    Parsed(Facets),
    Stored(Arc<StoredMesh>),
}

pub struct Facets {
    /// In metres.
    vertices: Vec<Point>,
    triangles: Vec<[u32; 3]>,
    bed: Bed,
}

impl Facets {
    pub fn of(file: &MeshFile) -> Option<Self> {
        let bed = file.bed.clone()?;
        Some(Self { vertices: file.vertices.clone(), triangles: file.triangles.clone(), bed })
    }

    /// Gives every rank what the root has. Collective.
    pub fn share(comm: &Comm, facets: Option<Self>) -> Option<Self> {
        let kind = facets.as_ref().map(|facets| matches!(facets.bed, Bed::AtVertices(_)));
        let at_vertices: bool = comm.broadcast::<Option<_>>(0, Some(kind))?;
        let (vertices, triangles, heights) = facets.map_or_else(Default::default, |facets| {
            let (Bed::AtVertices(heights) | Bed::OfTriangles(heights)) = facets.bed;
            (facets.vertices, facets.triangles, heights)
        });
        let bed = if at_vertices { Bed::AtVertices } else { Bed::OfTriangles }(comm.share(heights));
        Some(Self { vertices: comm.share(vertices), triangles: comm.share(triangles), bed })
    }

    fn heights(&self, index: usize) -> [f64; 3] {
        match &self.bed {
            Bed::AtVertices(heights) => {
                self.triangles[index].map(|vertex| heights[vertex as usize])
            }
            Bed::OfTriangles(heights) => [heights[index]; 3],
        }
    }

    pub fn facet(&self, id: u32) -> BedFacet {
        let corners = self.triangles[id as usize].map(|vertex| self.vertices[vertex as usize]);
        BedFacet { corners, heights: self.heights(id as usize), id: id.into() }
    }
}

impl Reader {
    pub(in crate::case) fn bed_of(&mut self, mesh: Option<OwnBed>) -> Result<Field> {
        let Some(OwnBed { relief, declared, heights: Some(heights) }) = mesh else {
            return Err(self
                .places
                .error(ELEVATION, "is \"mesh\", but this mesh has no bed of its own")
                .mend("give a number, a formula or { file = ... }"));
        };
        if let Some(mark) = relief.void_mark {
            self.warn(ELEVATION, format!("the mesh's bed reaches {} m, which looks like the mark of a void; give those nodes an elevation", number(mark)));
        }
        let converts = self.coordinates.projection != Some(Projection::None);
        if converts
            && declared.height_unit.is_none()
            && declared.crs.is_some_and(|crs| crs.axes == Axes::Feet)
        {
            self.warn(ELEVATION, "the mesh is laid out in feet but gives its heights no unit, so they are taken as metres; add a vertical system to its `.prj`");
        }
        let factor = declared.height_unit.filter(|_| converts).unwrap_or(1.0);
        let source = match heights {
            Heights::Stored(file) => Source::StoredBed(StoredBed::new(file, factor)?),
            Heights::Parsed(facets) => {
                let corners = |index| facets.heights(index).map(|height| factor * height);
                Source::Tin(Tin::new(&facets.vertices, &facets.triangles, corners))
            }
        };
        Ok(self.labelled(ELEVATION, source))
    }
}
