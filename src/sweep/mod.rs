//! A sweep is one visit to the blocks and faces whose time has come, with the halo in flight during
//! the interior. It knows nothing of water.
//!
//! Each block writes a record for each of its sides. Faces are worked out from pairs of records,
//! eight at a time. A block is updated as soon as all its faces are done, and its records' memory
//! goes to a later block. So records stay in the cache, and a sweep reads the solution once.

mod connections;
mod records;
mod timetable;
mod visits;

pub use connections::{BoundaryFace, Connections};
pub use records::{Entry, FacePack, Record, RecordLanes, Records};
pub use timetable::{Span, TICKS, Timetable, Wish};
pub use visits::{Sweep, pad};

use crate::simd::Row;

/// What a sweep does, in the order of these methods. By default, the two sides of a face swap
/// their records, and a side on the boundary gets its own back.
pub trait Pass {
    /// How many entries of a record it uses.
    fn width(&self) -> usize;

    /// Writes a block's records, side after side.
    fn prolong_to_faces(&mut self, block: usize, records: &mut [Row]);

    /// Writes the record beyond a boundary face.
    fn boundary_state(&mut self, face: &BoundaryFace, records: Records) {
        (0..self.width())
            .for_each(|row| records.set(face.outer, row, records.get(face.inner, row)));
    }

    /// Replaces both records of each face by what their elements need.
    fn face_terms(&mut self, faces: &FacePack, records: Records) {
        for (&left, &right) in faces.left.iter().zip(&faces.right) {
            for row in 0..self.width() {
                let (first, second) = (records.get(left, row), records.get(right, row));
                records.set(left, row, second);
                records.set(right, row, first);
            }
        }
    }

    /// Sees a boundary face after [`Self::face_terms`].
    fn boundary_terms(&mut self, _face: &BoundaryFace, _records: Records) {}

    /// Takes what a block's faces gave back. Those that were not due still hold what it wrote.
    fn update_elements(&mut self, block: usize, records: &mut [Row]);
}
