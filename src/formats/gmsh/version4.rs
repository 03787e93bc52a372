//! The sections of format 4.1, where nodes and elements come in a block for each entity of the model.

use super::stream::Stream;
use super::{ElementType, Reader};
use crate::error::{Error, Result};

/// Each group repeats the curve's edges, so this bounds the memory that a small file can ask for.
const MOST_GROUPS_OF_A_CURVE: usize = 64;

pub fn entities(reader: &mut Reader) -> Result<()> {
    let stream = &mut reader.stream;
    let counts = [
        stream.count("points")?,
        stream.count("curves")?,
        stream.count("surfaces")?,
        stream.count("volumes")?,
    ];
    for (dimension, count) in counts.into_iter().enumerate() {
        for _ in 0..count {
            let entity = stream.int("an entity's number")?;
            stream.skip_reals(if dimension == 0 { 3 } else { 6 }, "an entity's extent")?;
            let groups = tags(stream)?;
            if dimension > 0 {
                tags(stream)?;
            }
            if dimension == 1 {
                if groups.len() > MOST_GROUPS_OF_A_CURVE {
                    let problem = format!(
                        "curve {entity} is past the limit of {MOST_GROUPS_OF_A_CURVE} physical groups"
                    );
                    return Err(Error::input(problem).mend("put it in one"));
                }
                reader.curve_groups.insert(entity, groups);
            }
        }
    }
    Ok(())
}

fn tags(stream: &mut Stream) -> Result<Vec<i64>> {
    (0..stream.count("tags")?).map(|_| stream.int("an entity's tag")).collect()
}

/// Reads the head of `$Nodes` or `$Elements`, and returns the number of blocks.
fn blocks(stream: &mut Stream, things: &str) -> Result<usize> {
    let blocks = stream.count("blocks")?;
    stream.count(things)?;
    stream.size("the lowest number")?;
    stream.size("the highest number")?;
    Ok(blocks)
}

pub fn nodes(reader: &mut Reader) -> Result<()> {
    let stream = &mut reader.stream;
    for _ in 0..blocks(stream, "nodes")? {
        let dimension = stream.int("a block's dimension")?;
        stream.int("a block's entity")?;
        let parameters = if stream.int("whether a block is parametric")? == 0 {
            0
        } else {
            dimension.clamp(0, 3)
        };
        let labels: Vec<u64> = (0..stream.count("nodes")?)
            .map(|_| stream.size("a node's number"))
            .collect::<Result<_>>()?;
        for label in labels {
            reader.mesh.node(label, stream.point()?)?;
            stream.skip_reals(parameters as usize, "a node's parameter")?;
        }
    }
    Ok(())
}

pub fn elements(reader: &mut Reader) -> Result<()> {
    for _ in 0..blocks(&mut reader.stream, "elements")? {
        reader.stream.int("a block's dimension")?;
        let entity = reader.stream.int("a block's entity")?;
        let element = ElementType::from_code(reader.stream.int("an element type")?)?;
        let groups = reader.curve_groups.get(&entity).cloned().unwrap_or_default();
        for _ in 0..reader.stream.count("elements")? {
            let label = reader.stream.size("an element's number")?;
            let corners = reader.corners(element)?;
            reader.add(label, &corners[..element.corners], &groups)?;
        }
    }
    Ok(())
}

pub fn periodic(reader: &mut Reader) -> Result<()> {
    let stream = &mut reader.stream;
    for _ in 0..stream.count("periodic links")? {
        for what in ["a link's dimension", "a link's entity", "a link's source"] {
            stream.int(what)?;
        }
        let entries = stream.count("entries of a transform")?;
        stream.skip_reals(entries, "an entry of a transform")?;
        for _ in 0..stream.count("periodic nodes")? {
            reader.mesh.twins(stream.size("a periodic node")?, stream.size("its twin")?)?;
        }
    }
    Ok(())
}
