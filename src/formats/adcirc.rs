//! ADCIRC's `fort.14`, and SCHISM's `.gr3`, which adds quadrilaterals. Each line may end in a remark.

use super::mesh_file::{Builder, MeshFile, Tag};
use super::scanner::Scanner;
use crate::error::Result;

/// Land boundaries of these types are closed loops that need not repeat their first node.
const ISLANDS: [u32; 3] = [1, 11, 21];
/// Each line of these types pairs the nodes on the two sides of a barrier.
const INTERNAL_BARRIERS: [u32; 5] = [4, 5, 24, 25, 64];

/// The format has no signature: a title, then the numbers of elements and nodes.
pub fn recognises(text: &str) -> bool {
    counts_line(text).is_some()
}

/// The index of the line that has the counts, and those two words with what parts them.
fn counts_line(text: &str) -> Option<(usize, &str)> {
    let lines = text.lines().enumerate().skip(1).filter(|(_, line)| !line.trim().is_empty());
    lines.take(2).find_map(|(index, line)| {
        let end = line.find(|c: char| !c.is_ascii_digit() && !" \t,".contains(c));
        let (counts, remark) = line.split_at(end.unwrap_or(line.len()));
        let words = counts.split([' ', '\t', ',']).filter(|word| !word.is_empty());
        (words.count() == 2 && !remark.starts_with('.')).then_some((index, counts))
    })
}

pub fn parse(text: &str, file: &str) -> Result<MeshFile> {
    read(text, file)?.0.finish()
}

/// Those of the nodes with these numbers, or else of the open boundaries' nodes in their order.
pub fn places(text: &str, file: &str, labels: Option<&[u64]>) -> Result<Vec<[f64; 2]>> {
    let (mesh, open) = read(text, file)?;
    let place = |&label: &u64| {
        mesh.place(label).map_err(|error| error.mend("correct the tide's column `node`"))
    };
    labels.unwrap_or(&open).iter().map(place).collect()
}

/// With the nodes of the open boundaries.
fn read(text: &str, file: &str) -> Result<(Builder, Vec<u64>)> {
    let (title_lines, counts) = counts_line(text).unwrap_or((1, ""));
    // Fortran also parts numbers with commas; where the counts have none, a comma is a decimal one.
    let separators: &[char] = if counts.contains(',') { &['!', '=', ','] } else { &['!', '='] };
    let mut mesh = Builder::default();
    let open = Scanner::run(&text.replace(separators, " "), file, |scanner| {
        (0..title_lines).for_each(|_| drop(scanner.rest_of_line()));
        grid(scanner, &mut mesh)?;
        let open = boundaries(scanner, &mut mesh, "open")?;
        boundaries(scanner, &mut mesh, "land").map(|_| open)
    })?;
    Ok((mesh, open))
}

fn grid(scanner: &mut Scanner, mesh: &mut Builder) -> Result<()> {
    let mut counts = scanner.line("the numbers of elements and nodes")?;
    let elements = scanner.promise(counts.whole("the number of elements")?, 9, "elements")?;
    for _ in 0..scanner.promise(counts.whole("the number of nodes")?, 8, "nodes")? {
        let mut line = scanner.line("the last node")?;
        let label = line.whole("a node's number")?;
        mesh.node(label, [line.real("x")?, line.real("y")?, 0.0 - line.real("the depth")?])?;
    }
    for _ in 0..elements {
        let mut line = scanner.line("the last element")?;
        let label = line.whole("an element's number")?;
        let count =
            line.parse("3 or 4 corners", |word| word.parse().ok().filter(|n| [3, 4].contains(n)))?;
        let corners: Vec<u64> =
            (0..count).map(|_| line.whole("an element's node")).collect::<Result<_>>()?;
        mesh.face(label, &corners)?;
    }
    Ok(())
}

/// Reads the open or the land boundaries, which a file may lack, and names them `open1`, `open2`, ...
/// Returns their nodes.
fn boundaries(scanner: &mut Scanner, mesh: &mut Builder, kind: &str) -> Result<Vec<u64>> {
    let mut all = Vec::new();
    if scanner.is_done() {
        return Ok(all);
    }
    let what = format!("the number of {kind} boundaries");
    let count: u64 = scanner.line(&what)?.whole(&what)?;
    if count > 0 || !scanner.is_done() {
        scanner.line("the number of boundary nodes")?;
    }
    for number in 1..=count {
        let mut head = scanner.line("the last boundary")?;
        let nodes =
            scanner.promise(head.whole("a boundary's number of nodes")?, 1, "boundary nodes")?;
        let code = if kind == "land" { head.whole("its type").unwrap_or(0) } else { 0 };
        let mut sides = vec![Vec::new(); 1 + usize::from(INTERNAL_BARRIERS.contains(&code))];
        for _ in 0..nodes {
            let mut line = scanner.line("the last boundary node")?;
            for side in &mut sides {
                side.push(line.whole("a boundary node")?);
            }
        }
        for mut side in sides {
            all.extend(&side);
            side.extend(side.first().copied().filter(|_| ISLANDS.contains(&code)));
            mesh.path(&side, Tag::named(format!("{kind}{number}")))?;
        }
    }
    Ok(all)
}
