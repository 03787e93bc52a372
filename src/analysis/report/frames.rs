//! Picks the snapshots that a page has room for.

use std::collections::{BTreeMap, VecDeque};

use crate::Result;

/// The frames of any run take at most this many bytes, and one frame more.
const ROOM: usize = 16_000_000;

/// Frames in the order of time. `draw` returns a snapshot's frame and its size in bytes.
///
/// The ends come first, then the middle of each gap, so that the frames span the run wherever
/// the room runs out.
pub fn pick<Frame>(
    snapshots: usize,
    most: usize,
    mut draw: impl FnMut(usize) -> Result<(Frame, usize)>,
) -> Result<Vec<Frame>> {
    let mut order = vec![0, snapshots - 1];
    order.dedup();
    let mut gaps = VecDeque::from([(0, snapshots - 1)]);
    while let Some((from, to)) = gaps.pop_front() {
        if to - from > 1 {
            let middle = from.midpoint(to);
            order.push(middle);
            gaps.extend([(from, middle), (middle, to)]);
        }
    }
    let (mut frames, mut used) = (BTreeMap::new(), 0);
    for index in order.into_iter().take(most) {
        let (frame, bytes) = draw(index)?;
        frames.insert(index, frame);
        used += bytes;
        if used > ROOM {
            break;
        }
    }
    Ok(frames.into_values().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn picked(snapshots: usize, most: usize, bytes: usize) -> Vec<usize> {
        pick(snapshots, most, |index| Ok((index, bytes))).unwrap()
    }

    #[test]
    fn small_frames_are_all_kept_once() {
        for snapshots in 1..50 {
            assert_eq!(picked(snapshots, 100, 1), Vec::from_iter(0..snapshots));
        }
    }

    #[test]
    fn too_many_or_too_large_frames_are_thinned_evenly() {
        assert_eq!(picked(101, 5, 1), [0, 25, 50, 75, 100]);
        assert_eq!(picked(101, 100, ROOM / 4), [0, 25, 50, 75, 100]);
    }
}
