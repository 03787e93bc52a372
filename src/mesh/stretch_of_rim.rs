//! The sides of the rim that a line is drawn along.

use std::collections::HashMap;

use super::geometry::{Point, between, distance, nearest_on_segment};

/// Marks the `sides` between those of their ends that are nearest to the line's two ends: of the two
/// ways round, the one that stays nearer to the line. Each side has the mesh on its left.
pub fn mark(sides: &[[Point; 2]], line: &[Point], marked: &mut [bool]) {
    let key = |point: Point| point.map(|x| (x + 0.0).to_bits());
    let from_point: HashMap<_, _> =
        sides.iter().enumerate().map(|(index, side)| (key(side[0]), index)).collect();
    let nearest = |point: Point| {
        (0..sides.len())
            .min_by(|&a, &b| distance(sides[a][0], point).total_cmp(&distance(sides[b][0], point)))
    };
    let (Some(first), Some(last)) = (nearest(line[0]), nearest(line[line.len() - 1])) else {
        return;
    };
    let way = |from: usize, to: usize| {
        let onward = std::iter::successors(Some(from), |&side| {
            from_point.get(&key(sides[side][1])).copied()
        });
        let way: Vec<usize> = onward.take(sides.len()).take_while(|&side| side != to).collect();
        way.last().is_some_and(|&side| sides[side][1] == sides[to][0]).then_some(way)
    };
    let gap = |way: &Vec<usize>| {
        let to_line = |point: Point| {
            let to_segment =
                |ends: &[Point]| distance(point, nearest_on_segment([ends[0], ends[1]], point));
            line.windows(2).map(to_segment).fold(f64::INFINITY, f64::min)
        };
        way.iter()
            .map(|&side| to_line(between(sides[side][0], sides[side][1], 0.5)))
            .fold(0.0, f64::max)
    };
    // A line that is further from the rim than it is long was drawn for something else.
    let length: f64 = line.windows(2).map(|ends| distance(ends[0], ends[1])).sum();
    let ways =
        [way(first, last), way(last, first)].into_iter().flatten().map(|way| (gap(&way), way));
    if let Some((_, way)) = ways.filter(|way| way.0 <= length).min_by(|a, b| a.0.total_cmp(&b.0)) {
        way.into_iter().for_each(|side| marked[side] = true);
    }
}
