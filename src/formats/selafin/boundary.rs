//! TELEMAC's boundary conditions file (`.cli`): a line for each boundary node, in order around
//! the outline and then around each island.

use std::collections::HashSet;

use crate::error::{Error, Result};
use crate::formats::mesh_file::{Builder, Tag};
use crate::formats::scanner::Scanner;

/// The code for depth at a solid boundary.
const WALL: i32 = 2;
/// The words between a line's code for depth and its node.
const OTHER_WORDS: usize = 10;

#[derive(Clone, Copy)]
struct Point {
    node: u64,
    liquid: bool,
}

/// Tags edges `wall`, or `liquid1`, `liquid2`, ... in the file's order. An edge is liquid if both its ends are.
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
    contours.iter().try_for_each(|contour| tag_contour(contour, &mut liquids, mesh))
}

fn read(scanner: &mut Scanner) -> Result<Vec<Point>> {
    let mut points = Vec::new();
    while !scanner.is_done() {
        let mut line = scanner.line("a boundary node")?;
        let liquid = line.whole::<i32>("a boundary code")? != WALL;
        (0..OTHER_WORDS).for_each(|_| drop(line.word()));
        points.push(Point { node: line.whole("the node's number, in column 12")?, liquid });
    }
    Ok(points)
}

fn tag_contour(contour: &[Point], liquids: &mut usize, mesh: &mut Builder) -> Result<()> {
    let edges: Vec<_> = contour.iter().zip(contour.iter().cycle().skip(1)).collect();
    let is_liquid = |(a, b): &(&Point, &Point)| a.liquid && b.liquid;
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
