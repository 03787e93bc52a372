//! The bed of a stored mesh, read piece by piece where it is asked for.

use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use super::{Facet, SLACK, Tin, eval_each};
use crate::error::{Error, Result};
use crate::mesh::buckets::Buckets;
use crate::mesh::geometry::{Bounds, Point};
use crate::mesh::stored::StoredMesh;

#[derive(Debug)]
pub struct StoredBed {
    file: Arc<StoredMesh>,
    /// The metres in a height.
    factor: f64,
    /// Around each piece.
    boxes: Vec<Bounds>,
    buckets: Buckets,
    /// None for a piece that could not be read.
    pieces: RwLock<Vec<OnceLock<Option<Box<Tin>>>>>,
    failure: OnceLock<Error>,
}

impl StoredBed {
    pub fn new(file: Arc<StoredMesh>, factor: f64) -> Result<Self> {
        let boxes: Vec<_> = file.bed_boxes()?.iter().map(|piece| piece.padded(SLACK)).collect();
        Ok(Self {
            buckets: Buckets::new(boxes.len(), |index| boxes[index]),
            pieces: RwLock::new(boxes.iter().map(|_| OnceLock::new()).collect()),
            failure: OnceLock::new(),
            file,
            factor,
            boxes,
        })
    }

    fn read(&self, index: usize) -> Result<Tin> {
        let mut facets = self.file.bed_piece(index)?;
        facets.sort_unstable_by_key(|facet| facet.id);
        Ok(Tin::of_facets(facets.len(), |index| {
            let facet = &facets[index];
            (facet.id as u32, facet.corners, facet.heights.map(|height| self.factor * height))
        }))
    }

    pub(in crate::field) fn eval_many(&self, x: &[f64], y: &[f64], out: &mut [f64]) {
        let pieces = self.pieces.read().unwrap_or_else(PoisonError::into_inner);
        // As one surface would: the first facet that holds the point, or the one that it misses least.
        let search = |point: Point| {
            let mut best: Option<(f64, &Facet)> = None;
            let near = self.buckets.near(point).iter().map(|&index| index as usize);
            for index in near.filter(|&index| self.boxes[index].holds(point)) {
                let read =
                    || self.read(index).map_err(|error| self.failure.set(error)).ok().map(Box::new);
                if let Some((miss, facet)) = pieces[index].get_or_init(read).as_ref()?.search(point)
                    && best.is_none_or(|(least, first)| (miss, facet.id) < (least, first.id))
                {
                    best = Some((miss, facet));
                }
            }
            best.map(|(_, facet)| facet)
        };
        eval_each(x, y, out, search, |_| f64::NAN);
    }

    /// Lets go of all pieces.
    pub(in crate::field) fn release(&self) {
        let mut pieces = self.pieces.write().unwrap_or_else(PoisonError::into_inner);
        pieces.iter_mut().for_each(|piece| drop(piece.take()));
    }

    /// Why a piece could not be read.
    pub(in crate::field) fn failure(&self) -> Option<Error> {
        self.failure.get().cloned()
    }

    pub(in crate::field) fn bounds(&self) -> Bounds {
        Bounds::around(self.boxes.iter().flat_map(|piece| [piece.low, piece.high]))
    }
}
