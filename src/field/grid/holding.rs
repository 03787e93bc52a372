//! Which of a field's terrain a rank holds. Values never depend on it: what is missing is read when a
//! point asks for it, though at a higher price than if it is read ahead.

use super::Grid;
use crate::error::Result;
use crate::field::{Field, Source};
use crate::mesh::geometry::{Bounds, Point};

/// While it lives, the terrain of an area is held too.
pub struct Visit<'a>(Vec<(&'a Grid, usize)>);

impl Drop for Visit<'_> {
    fn drop(&mut self) {
        self.0.iter().rev().for_each(|(grid, count)| grid.tiles().release_after(*count));
    }
}

impl Field {
    /// This field and all that it is made of, each before its parts.
    fn tree(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.parts().iter().flat_map(Self::tree)).collect()
    }

    /// The rasters that it is made of, each with its own field.
    pub fn rasters(&self) -> impl Iterator<Item = (&Self, &Grid)> {
        self.tree().into_iter().filter_map(|field| match &field.0.source {
            Source::Grid(grid) => Some((field, grid)),
            _ => None,
        })
    }

    /// The series of rasters that it is made of, each at the times when it has a void anywhere.
    pub fn passing_voids(&self) -> impl Iterator<Item = (&Self, f64)> {
        self.tree().into_iter().flat_map(|field| {
            let frames =
                if let Source::Frames(frames) = &field.0.source { Some(frames) } else { None };
            frames
                .into_iter()
                .flat_map(|frames| frames.times_with_voids())
                .map(move |time| (field, time))
        })
    }

    /// Holds the terrain under these triangles, and lets go of the rest.
    pub fn hold(&self, triangles: impl Iterator<Item = [Point; 3]> + Clone) -> Result<()> {
        self.tree().into_iter().try_for_each(|field| {
            match &field.0.source {
                Source::Grid(grid) => return grid.hold(triangles.clone()),
                Source::StoredBed(bed) => bed.release(),
                _ => {}
            }
            Ok(())
        })
    }

    pub fn visit(&self, area: Bounds) -> Result<Visit<'_>> {
        let mut visit = Visit(Vec::new());
        for (_, grid) in self.rasters() {
            let (cells, mut tiles) = (grid.cells_under(area.lattice(8)), grid.tiles());
            visit.0.push((grid, tiles.count()));
            let wanted = tiles.over([cells].into_iter());
            tiles.load(wanted)?;
        }
        Ok(visit)
    }
}
