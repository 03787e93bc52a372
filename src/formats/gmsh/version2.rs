//! The sections of format 2.2. Their counts are text in binary files too.

use super::{ElementType, Reader};
use crate::error::Result;

fn count(reader: &mut Reader, things: &str) -> Result<usize> {
    let scanner = &mut reader.stream.scanner;
    let count = scanner.line("a count")?.whole(&format!("the number of {things}"))?;
    scanner.promise(count, 4, things)
}

/// A parametric node also has its entity, and its place along a curve or on a surface.
pub fn nodes(reader: &mut Reader, are_parametric: bool) -> Result<()> {
    for _ in 0..count(reader, "nodes")? {
        let label = reader.stream.size("a node's number")?;
        reader.mesh.node(label, reader.stream.point()?)?;
        if are_parametric {
            let dimension = reader.stream.int("a node's dimension")?;
            reader.stream.int("a node's entity")?;
            reader.stream.skip_reals(dimension.rem_euclid(3) as usize, "a node's parameter")?;
        }
    }
    Ok(())
}

pub fn elements(reader: &mut Reader) -> Result<()> {
    let mut left = count(reader, "elements")?;
    let mut previous = ([0; 4], 0);
    while left > 0 {
        // A binary file has one head for a run of like elements, a text file one for each.
        let stream = &mut reader.stream;
        let text_label =
            if stream.binary { None } else { Some(stream.size("an element's number")?) };
        let element = ElementType::from_code(stream.int("an element's type")?)?;
        let run = if stream.binary { stream.count("elements")? } else { 1 };
        let tags = stream.count("tags")?;
        for _ in 0..run {
            let label = text_label.map_or_else(|| reader.stream.size("an element's number"), Ok)?;
            let group = physical_group(reader, tags)?;
            let corners = reader.corners(element)?;
            // A surface in several physical groups has each element once for each.
            if element.corners == 2 || corners != previous.0 || group == previous.1 {
                reader.add(label, &corners[..element.corners], &[group])?;
            }
            previous = (corners, group);
        }
        left = left.saturating_sub(run);
    }
    Ok(())
}

/// The first of an element's tags, or 0.
fn physical_group(reader: &mut Reader, tags: usize) -> Result<i64> {
    let mut first = None;
    for _ in 0..tags {
        first.get_or_insert(reader.stream.int("an element's tag")?);
    }
    Ok(first.unwrap_or(0))
}

pub fn periodic(reader: &mut Reader) -> Result<()> {
    for _ in 0..count(reader, "periodic links")? {
        let scanner = &mut reader.stream.scanner;
        scanner.line("a periodic link")?;
        if scanner.clone().word().is_some_and(|word| word.eq_ignore_ascii_case("Affine")) {
            scanner.line("a transform")?;
        }
        for _ in 0..count(reader, "periodic nodes")? {
            let scanner = &mut reader.stream.scanner;
            reader.mesh.twins(scanner.whole("a periodic node")?, scanner.whole("its twin")?)?;
        }
    }
    Ok(())
}
