//! The chain of sides that stands for a line.
//!
//! A side belongs to it if the line passes between the centres of the side's two elements. So a line
//! along sides gets just those, any other gets the nearest, and no way round a vertex is left open.

use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};

use super::{Link, Slot, Subdomain};
use crate::mesh::Freedom;
use crate::mesh::geometry::{
    Bounds, Point, between, centroid, dot, length, minus, nearest_on_segment, plus, scaled, turn,
};
use crate::parallel::{Comm, ExactSum, Halo};
use crate::simd::BLOCK;

/// A side of an own element, in a chain.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub side: Slot,
    /// Which of the lines.
    pub line: usize,
    /// Whether the element lies to the line's left.
    pub is_left: bool,
    /// The length of line that a metre of the side stands for, and the point of it that is nearest.
    pub alignment: f64,
    pub nearest: Point,
}

/// 1 for a way that crosses a segment from its left to its right, and -1 for one that goes back.
pub fn sense([from, to]: [Point; 2], [a, b]: [Point; 2]) -> i32 {
    let passes = (turn(from, to, a) > 0.0) != (turn(from, to, b) > 0.0);
    if passes { i32::from(turn(a, b, from) > 0.0) - i32::from(turn(a, b, to) > 0.0) } else { 0 }
}

/// The part of a segment that lies in a triangle.
fn part_within([a, b]: [Point; 2], corners: [Point; 3]) -> f64 {
    let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
    for side in 0..3 {
        let [from, to] = [a, b].map(|end| turn(corners[side], corners[(side + 1) % 3], end));
        match (from < 0.0, to < 0.0) {
            (true, true) => return 0.0,
            (true, false) => enters = enters.max(from / (from - to)),
            (false, true) => leaves = leaves.min(from / (from - to)),
            (false, false) => {}
        }
    }
    (leaves - enters).max(0.0)
}

/// Sorted by side. `lines` numbers its segments, which are in the user's metres. Collective.
pub fn find(
    comm: &Comm,
    subdomain: &Subdomain,
    origin: Point,
    size: f64,
    lines: &[(usize, [Point; 2])],
) -> Vec<Crossing> {
    // A line through a regular mesh's centres must pass them all on one side.
    let nudge = minus(scaled([1.0, 0.618_034], 1e-7 * size), origin);
    let segments = lines.iter().enumerate().map(|(index, (_, [a, b]))| {
        GeomWithData::new(Line::new(plus(*a, nudge), plus(*b, nudge)), index)
    });
    let tree = RTree::bulk_load(segments.collect());
    let near = |points: [Point; 3]| {
        let Bounds { low, high } = Bounds::around(points);
        tree.locate_in_envelope_intersecting(AABB::from_corners(low, high))
    };
    // For each line: its length on the mesh, and that of its sides along it, from both of their elements.
    let mut lengths = vec![[ExactSum::default(); 2]; lines.last().map_or(0, |last| last.0 + 1)];
    for corners in (0..subdomain.own_elements()).map(|element| subdomain.given_corners(element)) {
        for segment in near(corners) {
            let (line, ends) = (lines[segment.data].0, [segment.geom().from, segment.geom().to]);
            lengths[line][0].add(part_within(ends, corners) * length(minus(ends[1], ends[0])));
        }
    }
    let view = |side: Slot| {
        let corners = subdomain.given_corners(side.element());
        let [a, b] = [corners[side.corner()], corners[(side.corner() + 1) % 3]];
        [centroid(corners), scaled(plus(a, b), 0.5)]
    };
    let mut remote = std::collections::HashMap::new();
    let mut halo = Halo::new(comm, &subdomain.side_routes);
    halo.start(4, |side, numbers| numbers.copy_from_slice(view(Slot(side as u32)).as_flattened()));
    halo.finish(|side, numbers| {
        remote.insert(side as u32, [[numbers[0], numbers[1]], [numbers[2], numbers[3]]]);
    });

    let mut crossings = Vec::new();
    for side in (0..subdomain.own_elements())
        .flat_map(|element| (0..3).map(move |side| Slot::new(element, side)))
    {
        let [centre, middle] = view(side);
        let [beyond, _] = match subdomain.links[side.element()][side.corner()] {
            Link::Own(other) if view(other)[1] == middle => view(other),
            Link::Remote { .. } if remote[&side.0][1] == middle => remote[&side.0],
            // A line along the rim counts.
            _ => [between(centre, middle, 1.001), middle],
        };
        let mut hits: Vec<_> = near([centre, middle, beyond])
            .map(|segment| {
                let ends = [segment.geom().from, segment.geom().to];
                (
                    lines[segment.data].0,
                    segment.data,
                    sense([centre, middle], ends) - sense([beyond, middle], ends),
                )
            })
            .filter(|hit| hit.2 != 0)
            .collect();
        hits.sort_unstable();
        for hits in hits.chunk_by(|a, b| a.0 == b.0) {
            let (total, (line, [a, b])) =
                (hits.iter().map(|hit| hit.2).sum::<i32>(), lines[hits[0].1]);
            let corners = subdomain.given_corners(side.element());
            let (along, own) =
                (minus(b, a), minus(corners[side.corner()], corners[(side.corner() + 1) % 3]));
            if total != 0 {
                let projected = dot(along, own).abs() / length(along);
                lengths[line][1].add(0.5 * projected);
                let nearest = nearest_on_segment([a, b], plus(origin, middle));
                crossings.push(Crossing {
                    side,
                    line,
                    is_left: total > 0,
                    alignment: projected / length(own),
                    nearest,
                });
            }
        }
    }
    // A chain ends at vertices, and not quite where its line does.
    let mut totals = lengths.clone();
    comm.sum_into(lengths.as_flattened_mut(), totals.as_flattened_mut());
    for crossing in &mut crossings {
        let [whole, projected] = totals[crossing.line].map(ExactSum::value);
        crossing.alignment *= (whole / projected.max(1e-100)).clamp(0.5, 2.0);
    }
    crossings.sort_by_key(|crossing| (crossing.side.0, crossing.line));
    crossings
}

/// Fixes the ends of these sides, on all ranks that have them. Returns those inner nodes. Collective.
pub fn pin(
    comm: &Comm,
    subdomain: &mut Subdomain,
    sides: impl Iterator<Item = Slot>,
) -> Vec<usize> {
    let mut pinned = vec![[0.0; 3]; subdomain.nodes_of.len() * BLOCK];
    for side in sides {
        pinned[side.element()][side.corner()] = 1.0;
        pinned[side.element()][(side.corner() + 1) % 3] = 1.0;
    }
    Halo::new(comm, &subdomain.element_routes).exchange(&mut pinned);
    let slots =
        (0..pinned.len()).flat_map(|element| (0..3).map(move |corner| Slot::new(element, corner)));
    let nodes = slots
        .filter(|slot| pinned[slot.element()][slot.corner()] > 0.0)
        .map(|slot| subdomain.node_at(slot));
    let nodes: Vec<usize> = nodes.filter(|&node| node < subdomain.inner_nodes()).collect();
    nodes.iter().for_each(|&node| subdomain.freedom[node] = Freedom::Fixed);
    nodes
}
