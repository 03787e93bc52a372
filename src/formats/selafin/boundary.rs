//! TELEMAC's boundary conditions file (`.cli`): a line for each boundary node, in order around
//! the outline and then around each island.

use std::collections::HashSet;

use crate::error::{Error, Result};
use crate::formats::mesh_file::{Builder, Tag};
use crate::formats::scanner::Scanner;

/// The code for depth at a solid boundary.
const WALL: i32 = 2;
/// The words between a line's code for u and its node.
const OTHER_WORDS: usize = 9;

#[derive(Clone, Copy)]
struct Point {
    node: u64,
    /// For the depth and for u.
    codes: [i32; 2],
}

impl Point {
    fn is_liquid(&self) -> bool {
        self.codes[0] != WALL
    }
}

/// Tags edges `wall`, or `liquid1`, `liquid2`, ... in the file's order. An edge is liquid if both its ends are.
/// Liquid edges are also `telemac1`, `telemac2`, ...
pub fn tag(text: &str, file: &str, mesh: &mut Builder) -> Result<()> {
    let points = Scanner::run(text, file, read)?;
    let mut untagged: HashSet<[u64; 2]> = mesh.rim();
    let mut take =
        |a: &Point, b: &Point| untagged.remove(&[a.node.min(b.node), a.node.max(b.node)]);
    let contours: Vec<&[Point]> = points.chunk_by(&mut take).collect();
    let all_close = contours.iter().all(|contour| take(&contour[0], &contour[contour.len() - 1]));
    if !all_close || !untagged.is_empty() {
        return Err(Error::input(
            "the nodes of this file do not go around the boundary of the mesh beside it",
        )
        .at(file)
        .mend("use the file that was made with the mesh, or remove it to do without its tags"));
    }
    let mut liquids = 0;
    contours.iter().try_for_each(|contour| tag_contour(contour, &mut liquids, mesh))?;
    number_as_telemac(contours, mesh)
}

fn read(scanner: &mut Scanner) -> Result<Vec<Point>> {
    let mut points = Vec::new();
    while !scanner.is_done() {
        let mut line = scanner.line("a boundary node")?;
        let codes = [line.whole("a boundary code")?, line.whole("a boundary code")?];
        (0..OTHER_WORDS).for_each(|_| drop(line.word()));
        points.push(Point { node: line.whole("the node's number, in column 12")?, codes });
    }
    Ok(points)
}

fn tag_contour(contour: &[Point], liquids: &mut usize, mesh: &mut Builder) -> Result<()> {
    let edges: Vec<_> = contour.iter().zip(contour.iter().cycle().skip(1)).collect();
    let is_liquid = |(a, b): &(&Point, &Point)| a.is_liquid() && b.is_liquid();
    let runs: Vec<_> = edges.chunk_by(|a, b| is_liquid(a) == is_liquid(b)).collect();
    let first_number = *liquids + 1;
    for (index, run) in runs.iter().enumerate() {
        // A liquid boundary may run over the end of the list into its start.
        let wraps = index > 0 && index == runs.len() - 1 && is_liquid(&edges[0]);
        let name = match (is_liquid(&run[0]), wraps) {
            (false, _) => "wall".to_owned(),
            (true, true) => format!("liquid{first_number}"),
            (true, false) => {
                *liquids += 1;
                format!("liquid{liquids}")
            }
        };
        let nodes: Vec<u64> =
            [run[0].0.node].into_iter().chain(run.iter().map(|edge| edge.1.node)).collect();
        mesh.path(&nodes, Tag::named(name))?;
    }
    Ok(())
}

/// TELEMAC starts at the south-western point, goes round its contour, and does the same with the
/// contours that are left. A boundary also ends where the codes change.
fn number_as_telemac(mut contours: Vec<&[Point]>, mesh: &mut Builder) -> Result<()> {
    let mut count = 0;
    contours.retain(|contour| contour.iter().any(Point::is_liquid));
    while let Some([index, start]) = south_west(&contours, mesh)? {
        let contour = contours.remove(index);
        let point = |step: usize| &contour[(start + step) % contour.len()];
        let is_liquid = |step: usize| point(step).is_liquid() && point(step + 1).is_liquid();
        let first = count + 1;
        // The edge from one boundary to the next goes with the earlier.
        let mut numbers: Vec<Option<usize>> = (0..contour.len())
            .map(|step| {
                let goes_on = step > 0
                    && is_liquid(step - 1)
                    && (step == 1 || point(step - 1).codes == point(step).codes);
                count += usize::from(is_liquid(step) && !goes_on);
                is_liquid(step).then_some(count)
            })
            .collect();
        // One that runs through the starting point is not numbered twice.
        if numbers[0].is_some() && numbers.last() == Some(&Some(count)) && count > first {
            numbers
                .iter_mut()
                .flatten()
                .filter(|number| **number == count)
                .for_each(|number| *number = first);
            count -= 1;
        }
        for (step, number) in numbers.into_iter().enumerate() {
            let ends = [point(step).node, point(step + 1).node];
            number
                .map(|number| mesh.path(&ends, Tag::named(format!("telemac{number}"))))
                .transpose()?;
        }
    }
    Ok(())
}

/// The contour and the point with the least x + y; of those within 1e-4 of its range, the southernmost.
fn south_west(contours: &[&[Point]], mesh: &Builder) -> Result<Option<[usize; 2]>> {
    let mut places = Vec::new();
    for (index, contour) in contours.iter().enumerate() {
        for (step, point) in contour.iter().enumerate() {
            let [x, y] = mesh.place(point.node)?;
            places.push((x + y, y, [index, step]));
        }
    }
    let [least, most] =
        [f64::min, f64::max].map(|pick| places.iter().map(|place| place.0).fold(f64::NAN, pick));
    let near = places.iter().filter(|place| place.0 - least <= 1e-4 * (most - least));
    Ok(near.min_by(|a, b| a.1.total_cmp(&b.1)).map(|place| place.2))
}
