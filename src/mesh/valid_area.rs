//! The rim of the cells of a raster that have data, as polygons to mesh.
//!
//! All is in columns and rows, whole at the corners of cells. Data lies left of each edge.

use std::collections::BTreeMap;

use rstar::{AABB, RTree};

use super::geometry::{Bounds, Point, between, cross, distance, dot, minus, turn};
use super::winding::{Rings, edges_of};

use crate::formats::{Polygon, Raster};

/// The corners of each ring.
pub fn trace(raster: &Raster) -> Vec<Vec<Point>> {
    let (columns, rows) = (raster.columns, raster.rows);
    let mut valid: Vec<bool> = raster.values.iter().map(|value| !value.is_nan()).collect();
    while part_diagonals(&mut valid, columns) {}
    let is_valid =
        |column: usize, row: usize| column < columns && row < rows && valid[row * columns + column];
    let mut next = BTreeMap::new();
    for (row, column) in
        (0..valid.len()).filter(|&cell| valid[cell]).map(|cell| (cell / columns, cell % columns))
    {
        let corners = [[column, row], [column + 1, row], [column + 1, row + 1], [column, row + 1]];
        let beyond = [
            [column, row.wrapping_sub(1)],
            [column + 1, row],
            [column, row + 1],
            [column.wrapping_sub(1), row],
        ];
        for side in (0..4).filter(|&side| !is_valid(beyond[side][0], beyond[side][1])) {
            next.insert(corners[side], corners[(side + 1) % 4]);
        }
    }
    let mut rings = Vec::new();
    while let Some(&first) = next.keys().next() {
        let walk = std::iter::successors(Some(first), |corner| next.remove(corner));
        let ring: Vec<Point> =
            walk.skip(1).map(|corner| corner.map(|index| index as f64)).collect();
        let turns = |&at: &usize| {
            turn(ring[(at + ring.len() - 1) % ring.len()], ring[at], ring[(at + 1) % ring.len()])
                != 0.0
        };
        rings.push((0..ring.len()).filter(turns).map(|at| ring[at]).collect());
    }
    rings
}

/// Drops one of any two cells that touch at a corner alone, so that no rings touch. Says if it did.
fn part_diagonals(valid: &mut [bool], columns: usize) -> bool {
    let mut changed = false;
    for cell in (0..valid.len() - columns).filter(|cell| (cell + 1) % columns != 0) {
        let [a, b, c, d] =
            [cell, cell + 1, cell + columns, cell + columns + 1].map(|cell| valid[cell]);
        if a == d && b == c && a != b {
            valid[cell + columns + usize::from(d)] = false;
            changed = true;
        }
    }
    changed
}

/// Cuts off the steps of the cells, which would make tiny elements, and so stays within the data.
/// `sizes` has the edge length wanted at each corner. No edge is left over `longest` such sizes.
pub fn polygons(rings: &[Vec<Point>], mut sizes: &[f64], longest: f64) -> Vec<Polygon> {
    let mut corners = RTree::bulk_load(rings.concat());
    let mut smooth = Vec::new();
    for ring in rings {
        let own;
        (own, sizes) = sizes.split_at(ring.len());
        let kept = without_steps(ring, &mut corners, own);
        let mut points = Vec::new();
        for (&at, &next) in kept.iter().zip(kept.iter().cycle().skip(1)) {
            let (from, to) = (ring[at], ring[next]);
            let pieces = (distance(from, to) / (longest * own[at])).ceil().clamp(1.0, 1e4) as u32;
            points.extend(
                (0..pieces).map(|piece| between(from, to, f64::from(piece) / f64::from(pieces))),
            );
        }
        smooth.push(points);
    }
    let area = |ring: &Vec<Point>| edges_of(ring).map(|[from, to]| cross(from, to)).sum::<f64>();
    let (mut outer, holes): (Vec<_>, Vec<_>) =
        smooth.into_iter().partition(|ring| area(ring) > 0.0);
    outer.sort_by(|a, b| area(a).total_cmp(&area(b)));
    let insides: Vec<_> = outer
        .iter()
        .map(|ring| (Bounds::around(ring.iter().copied()), Rings::from_edges(edges_of(ring))))
        .collect();
    let mut polygons: Vec<Polygon> =
        outer.into_iter().map(|ring| Polygon { rings: vec![ring] }).collect();
    for hole in holes {
        let around = insides
            .iter()
            .position(|(bounds, inside)| bounds.holds(hole[0]) && inside.enclose(hole[0]));
        around.into_iter().for_each(|index| polygons[index].rings.push(hole.clone()));
    }
    polygons
}

/// The corners to keep. Those that stick out go, while the rim stays near the cells and passes over no other corner.
fn without_steps(ring: &[Point], corners: &mut RTree<Point>, sizes: &[f64]) -> Vec<usize> {
    let mut kept: Vec<usize> = (0..ring.len()).collect();
    loop {
        let (count, mut next) = (kept.len(), Vec::new());
        let mut has_removed = false;
        for (place, &at) in kept.iter().enumerate() {
            let before = next.last().copied().unwrap_or(kept[count - 1]);
            let after = kept.get(place + 1).or(next.first()).copied().unwrap_or(at);
            let [a, b, c] = [ring[before], ring[at], ring[after]];
            // Every other one at most, so that a long stair costs n log n.
            if !std::mem::take(&mut has_removed)
                && next.len() + count - place > 4
                && turn(a, b, c) >= 0.0
            {
                // A stair of single cells strays up to their diagonal from a line.
                let (most, stair) = (sizes[at] / 3.0, f64::max(1.5, sizes[at] / 10.0));
                let is_jag = distance(a, b).min(distance(b, c)) < 0.5 * most;
                let tolerance = if is_jag { most } else { most.min(stair) };
                let mut passed = (1..(after + ring.len() - before) % ring.len())
                    .map(|step| ring[(before + step) % ring.len()]);
                let is_within = |&point: &Point| {
                    ![a, b, c].contains(&point)
                        && [[a, b], [b, c], [c, a]]
                            .iter()
                            .all(|&[from, to]| turn(from, to, point) >= 0.0)
                };
                has_removed = passed.all(|point| distance_to_edge(point, a, c) <= tolerance)
                    && !corners.locate_in_envelope(AABB::from_points(&[a, b, c])).any(is_within);
            }
            if has_removed {
                corners.remove(&b);
            } else {
                next.push(at);
            }
        }
        if next.len() == count {
            return kept;
        }
        kept = next;
    }
}

fn distance_to_edge(point: Point, from: Point, to: Point) -> f64 {
    let along = minus(to, from);
    distance(
        point,
        between(from, to, (dot(minus(point, from), along) / dot(along, along)).clamp(0.0, 1.0)),
    )
}
