//! The built-in meshes: an interval, and a rectangle with four triangles a cell.

use super::geometry::{Bounds, Point, between, minus};
use super::{Across, Draft, RimSide, Triangles, origin_for};

/// The names of the tags, in order. An interval has the first two.
pub const SIDES: [&str; 4] = ["left", "right", "bottom", "top"];

/// The ends of equal cells. The first and the last are exact.
fn divide(low: f64, high: f64, cells: usize) -> Vec<f64> {
    let inner = (0..cells).map(|index| low + (high - low) * index as f64 / cells as f64);
    inner.chain([high]).collect()
}

/// The origin, and the grid lines along each axis relative to it.
fn grid_lines(bounds: Bounds, cells: [usize; 2]) -> (Point, [Vec<f64>; 2]) {
    let origin = origin_for(bounds);
    let (low, high) = (minus(bounds.low, origin), minus(bounds.high, origin));
    (origin, [0, 1].map(|axis| divide(low[axis], high[axis], cells[axis])))
}

pub fn interval(bounds: Bounds, cells: usize) -> Draft {
    let (origin, [xs, _]) = grid_lines(bounds, [cells, 0]);
    let last = cells as u32 - 1;
    let vertices = xs.into_iter().map(|x| [x, 0.0]).collect();
    let elements = (0..=last).map(|left| [left, left + 1, left + 1]).collect();
    let mut draft = Draft::new(1, origin, vertices, elements);
    for left in 0..last {
        draft.mesh.across[left as usize][1] = Across::Element { index: left + 1, side: 0 };
        draft.mesh.across[left as usize + 1][0] = Across::Element { index: left, side: 1 };
    }
    draft.rim = vec![
        RimSide { element: 0, side: 0, ends: [0; 2], tags: vec![0] },
        RimSide { element: last, side: 1, ends: [last + 1; 2], tags: vec![1] },
    ];
    draft
}

/// Cells count along x first. Each has its bottom, right, top and left triangle, in that order.
pub fn rectangle(bounds: Bounds, [columns, rows]: [usize; 2]) -> Triangles {
    let (origin, [xs, ys]) = grid_lines(bounds, [columns, rows]);
    let node = |column: usize, row: usize| (row * (columns + 1) + column) as u32;
    let mut vertices = Vec::with_capacity(xs.len() * ys.len() + columns * rows);
    vertices.extend(ys.iter().flat_map(|&y| xs.iter().map(move |&x| [x, y])));
    let mut corners = Vec::with_capacity(4 * columns * rows);
    for (i, j) in (0..rows).flat_map(|row| (0..columns).map(move |column| (column, row))) {
        let centre = vertices.len() as u32;
        vertices.push(between([xs[i], ys[j]], [xs[i + 1], ys[j + 1]], 0.5));
        let around = [node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)];
        corners.extend((0..4).map(|side| [around[side], around[(side + 1) % 4], centre]));
    }
    let upright =
        |column, tag| (0..rows).map(move |j| ([node(column, j), node(column, j + 1)], tag));
    let level = |row, tag| (0..columns).map(move |i| ([node(i, row), node(i + 1, row)], tag));
    let tagged_edges =
        upright(0, 0).chain(upright(columns, 1)).chain(level(0, 2)).chain(level(rows, 3)).collect();
    Triangles { origin, vertices, corners, tagged_edges, ..Triangles::default() }
}
