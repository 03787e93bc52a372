//! Drops the points of a line that is drawn finer than the mesh will be.

use crate::mesh::geometry::{Point, distance, nearest_on_segment};

/// A side is too short under this part of the size.
const SHORTEST: f64 = 0.5;
/// No dropped point lies further than this part of the size from the line that is left.
const FURTHEST: f64 = 0.25;

/// The line's ends stay. Of a short side's two points, the one that shapes the line less goes first.
pub fn thin(line: &mut Vec<Point>, is_ring: bool, size: &dyn Fn(Point) -> f64) {
    let (count, sizes) = (line.len(), line.iter().map(|&point| size(point)).collect::<Vec<_>>());
    let mut links: Vec<[usize; 2]> =
        (0..count).map(|index| [(index + count - 1) % count, (index + 1) % count]).collect();
    let (mut is_kept, mut left) = (vec![true; count], count);
    let fewest = if is_ring { 4 } else { 2 };
    // The allowance grows by rounds, so corners outlast the points between them.
    for allowed in (0..=12)
        .rev()
        .map(|round| FURTHEST / f64::from(1 << round))
        .flat_map(|allowed| [allowed; 2])
    {
        for index in usize::from(!is_ring)..count - usize::from(!is_ring) {
            let [before, after] = links[index];
            let chord = [line[before], line[after]];
            let is_crowded =
                chord.iter().any(|&other| distance(line[index], other) < SHORTEST * sizes[index]);
            let is_near = |step: usize| {
                let point = line[(before + step) % count];
                distance(point, nearest_on_segment(chord, point)) <= allowed * sizes[index]
            };
            if is_kept[index]
                && left > fewest
                && is_crowded
                && (1..(after + count - before) % count).all(is_near)
            {
                (is_kept[index], links[before][1], links[after][0], left) =
                    (false, after, before, left - 1);
            }
        }
    }
    let mut kept = is_kept.into_iter();
    line.retain(|_| kept.next() == Some(true));
}
