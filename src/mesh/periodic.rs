//! Pairing periodic sides with their translates.

use super::geometry::{Point, between, distance, length, minus, plus, scaled, show};
use super::{Across, Mesh, RimSide};
use crate::error::{Error, Result};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::collections::{BTreeMap, BTreeSet};

/// Twins may miss each other by this fraction of a side, as in a file with few digits.
const SLACK: f64 = 1e-3;
/// More translations than any tiling of the plane needs.
const MOST_GUESSES: usize = 32;

/// A periodic side, and the name of its part.
type Named<'a> = (&'a RimSide, &'a str);
/// For each vertex, its twins and the translations to them.
type Links = BTreeMap<u32, Vec<(u32, Point)>>;

pub(super) fn join(mesh: &mut Mesh, sides: &[Named], declared: &[[u32; 2]]) -> Result<()> {
    if sides.is_empty() {
        return Ok(());
    }
    let links = if mesh.dimension == 1 {
        join_ends(mesh, sides)?
    } else {
        join_sides(mesh, sides, declared)?
    };
    identify(mesh, &links);
    check_width(mesh, &links)
}

fn join_ends(mesh: &mut Mesh, sides: &[Named]) -> Result<Links> {
    let [(left, _), (right, _)] = *sides else {
        return Err(Error::input(format!("the periodic end `{}` has no partner", sides[0].1))
            .mend("make both `left` and `right` periodic"));
    };
    let period = minus(right.points(mesh)[0], left.points(mesh)[0]);
    let mut links = Links::new();
    pair(mesh, [left, right], period, &mut links);
    mesh.periods.push(period);
    Ok(links)
}

fn join_sides(mesh: &mut Mesh, sides: &[Named], declared: &[[u32; 2]]) -> Result<Links> {
    let ends: Vec<[Point; 2]> = sides.iter().map(|(side, _)| side.points(mesh)).collect();
    let middle = |index: usize| between(ends[index][0], ends[index][1], 0.5);
    let tree =
        RTree::bulk_load((0..sides.len()).map(|i| GeomWithData::new(middle(i), i)).collect());
    let (mut paired, mut links) = (vec![false; sides.len()], Links::new());
    for guess in guesses(mesh, sides, &ends, declared) {
        let mut period = None;
        for (index, &[from, to]) in ends.iter().enumerate() {
            let Some(nearest) = tree.nearest_neighbor(plus(middle(index), guess)) else { continue };
            let (other, slack) = (nearest.data, SLACK * distance(from, to));
            let misses = |point, end: usize| distance(plus(point, guess), ends[other][end]) > slack;
            if paired[index] || paired[other] || misses(from, 1) || misses(to, 0) {
                continue;
            }
            let exact = minus(ends[other][1], from).map(|c| if c.abs() > slack { c } else { 0.0 });
            pair(mesh, [sides[index].0, sides[other].0], *period.get_or_insert(exact), &mut links);
            (paired[index], paired[other]) = (true, true);
        }
        mesh.periods.extend(period);
    }
    let Some(alone) = paired.iter().position(|paired| !paired) else { return Ok(links) };
    let (side, name) = sides[alone];
    Err(Error::input(format!(
        "the periodic boundary `{name}` has no partner for {}",
        side.describe(mesh)
    ))
    .mend("make the opposite boundary periodic too, and mesh the two as translates of each other"))
}

/// Translations worth trying: the file's own, then those between parts that face each other,
/// then those between straight stretches that do.
fn guesses(mesh: &Mesh, sides: &[Named], ends: &[[Point; 2]], declared: &[[u32; 2]]) -> Vec<Point> {
    let slack = SLACK * ends.iter().map(|&[from, to]| distance(from, to)).fold(f64::MAX, f64::min);
    let direction = |index: usize| {
        let along = minus(ends[index][1], ends[index][0]);
        along.map(|component| (component / length(along) / SLACK).round() as i64)
    };
    let from_file = declared.iter().map(|pair| {
        let [from, to] = pair.map(|vertex| mesh.vertices[vertex as usize]);
        minus(to, from)
    });
    let mut distinct: Vec<Point> = Vec::new();
    for guess in
        from_file.chain(facing(ends, |index| sides[index].1)).chain(facing(ends, direction))
    {
        let guess =
            if guess.map(|c| (c / slack).round()) < [0.0; 2] { scaled(guess, -1.0) } else { guess };
        let known = distinct.iter().any(|&other| distance(other, guess) <= slack);
        if !known && length(guess) > slack && distinct.len() < MOST_GUESSES {
            distinct.push(guess);
        }
    }
    distinct
}

/// The translations between groups of sides that are equal in number and run opposite ways.
fn facing<K: Ord>(ends: &[[Point; 2]], group_of: impl Fn(usize) -> K) -> Vec<Point> {
    #[derive(Default)]
    struct Sums {
        count: usize,
        middle: Point,
        along: Point,
        length: f64,
    }
    let mut groups = BTreeMap::<K, Sums>::new();
    for (index, &[from, to]) in ends.iter().enumerate() {
        let sums = groups.entry(group_of(index)).or_default();
        sums.count += 1;
        sums.middle = plus(sums.middle, between(from, to, 0.5));
        sums.along = plus(sums.along, minus(to, from));
        sums.length += distance(from, to);
    }
    let groups: Vec<Sums> = groups.into_values().collect();
    (groups.iter().enumerate())
        .flat_map(|(index, a)| groups[..index].iter().map(move |b| (a, b)))
        .filter(|(a, b)| a.count == b.count && length(plus(a.along, b.along)) <= SLACK * a.length)
        .map(|(a, b)| scaled(minus(a.middle, b.middle), 1.0 / a.count as f64))
        .collect()
}

/// Joins a side to the one that lies a period further.
fn pair(mesh: &mut Mesh, [near, far]: [&RimSide; 2], period: Point, links: &mut Links) {
    for (from, to, shift) in [(near, far, period), (far, near, scaled(period, -1.0))] {
        from.lead_to(Across::Element { index: mesh.id_of(to.element), side: to.side }, mesh);
        for end in 0..2 {
            links.entry(from.ends[end]).or_default().push((to.ends[1 - end], shift));
        }
    }
}

/// Gives each vertex its lowest twin, and moves it onto that twin's exact translate.
fn identify(mesh: &mut Mesh, links: &Links) {
    let mut seen = BTreeSet::new();
    for &lowest in links.keys() {
        let mut waiting = vec![(lowest, mesh.vertices[lowest as usize])];
        while let Some((vertex, position)) = waiting.pop() {
            if seen.insert(vertex) {
                mesh.twin[vertex as usize] = lowest;
                mesh.vertices[vertex as usize] = position;
                waiting.extend(
                    links[&vertex].iter().map(|&(next, shift)| (next, plus(position, shift))),
                );
            }
        }
    }
}

/// A vertex must not be its own neighbour, nor meet one neighbour in two directions: the patch
/// around it would have no shape.
fn check_width(mesh: &Mesh, links: &Links) -> Result<()> {
    let mut directions = BTreeMap::new();
    for corners in
        mesh.elements.iter().filter(|corners| corners.iter().any(|v| links.contains_key(v)))
    {
        let edges = [[0, 1], [1, 0], [1, 2], [2, 1], [2, 0], [0, 2]];
        for edge in &edges[..if mesh.dimension == 1 { 2 } else { 6 }] {
            let ends = edge.map(|corner| corners[corner] as usize);
            let along = minus(mesh.vertices[ends[1]], mesh.vertices[ends[0]]);
            let first = *directions.entry(ends.map(|vertex| mesh.twin[vertex])).or_insert(along);
            if distance(first, along) > SLACK * length(along) {
                let place = show(mesh.absolute(mesh.vertices[ends[0]]));
                return Err(Error::input(format!("the mesh is under 3 cells across a period, at {place}"))
                    .mend("use at least 3 cells between periodic sides; a flow along a thin strip can take walls instead"));
            }
        }
    }
    Ok(())
}
