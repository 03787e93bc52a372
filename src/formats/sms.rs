//! SMS `.2dm` meshes: a card a line, in any order. Nodestrings become boundary tags.

use super::mesh_file::{Bed, Builder, MeshFile, Tag};
use super::scanner::Scanner;
use super::text::{self, quote};
use crate::error::{Error, Result};

pub fn recognises(text: &str) -> bool {
    let mut cards = text.lines().filter_map(|line| line.split_whitespace().next()).take(20);
    cards.any(|card| {
        ["MESH2D", "ND", "E3T", "E4Q"].iter().any(|known| card.eq_ignore_ascii_case(known))
    })
}

pub fn parse(text: &str, file: &str) -> Result<MeshFile> {
    let mut mesh = Builder::default();
    // Elements often come before their nodes.
    each_card(text, file, |card, line| match card {
        "ND" => mesh.node(
            line.whole("a node's number")?,
            [line.real("x")?, line.real("y")?, line.real("z")?],
        ),
        _ => Ok(()),
    })?;
    let (mut strings, mut beds) = (Nodestrings::default(), ElementBeds::default());
    each_card(text, file, |card, line| match card {
        "E3T" => element(line, &mut mesh, 3, 1).map(|()| beds.add(line, &mesh)),
        "E4Q" => element(line, &mut mesh, 4, 1).map(|()| beds.add(line, &mesh)),
        "E6T" => element(line, &mut mesh, 3, 2).map(|()| beds.add(line, &mesh)),
        "E8Q" | "E9Q" => element(line, &mut mesh, 4, 2).map(|()| beds.add(line, &mesh)),
        "NS" => strings.extend(line, &mut mesh),
        // Other cards are skipped, so a stray character would leave a hole in silence.
        _ if !card.starts_with('#') && !card.bytes().all(|byte| byte.is_ascii_graphic()) => {
            Err(Error::input(format!("the card {} has a stray character", quote(card)))
                .mend("type it again"))
        }
        _ => Ok(()),
    })?;
    if !strings.nodes.is_empty() {
        return Err(Error::input("the last nodestring does not end")
            .mend("put a minus before its last node"));
    }
    let mut mesh = mesh.finish()?;
    if beds.are_elevations && mesh.bed.as_ref().is_some_and(Bed::is_zero) {
        if let Some(bare) = beds.heights.iter().position(|height| !height.is_finite()) {
            return Err(Error::input(format!(
                "element {} has no elevation, though others have",
                mesh.element_labels[bare]
            ))
            .mend("interpolate the terrain onto all the elements, and export the mesh again"));
        }
        mesh.bed = Some(Bed::OfTriangles(beds.heights));
    }
    Ok(mesh)
}

/// BASEMENT 3 leaves the nodes at 0, and gives each element's elevation after its material.
#[derive(Default)]
struct ElementBeds {
    /// Of each triangle; NaN if it has none.
    heights: Vec<f64>,
    /// Whole numbers alone are further materials.
    are_elevations: bool,
}

impl ElementBeds {
    fn add(&mut self, rest: &mut Scanner, mesh: &Builder) {
        let words: Vec<_> =
            std::iter::from_fn(|| rest.word()).take_while(|word| !word.starts_with('#')).collect();
        let last =
            words.get(1..).and_then(<[_]>::last).and_then(|word| Some((text::number(word)?, word)));
        self.are_elevations |= last.is_some_and(|(_, word)| word.parse::<i64>().is_err());
        self.heights.resize(mesh.triangles(), last.map_or(f64::NAN, |(height, _)| height));
    }
}

fn each_card(
    text: &str,
    file: &str,
    mut read: impl FnMut(&str, &mut Scanner) -> Result<()>,
) -> Result<()> {
    Scanner::run(text, file, |scanner| {
        while !scanner.is_done() {
            let mut line = scanner.line("a card")?;
            read(&line.word().unwrap_or_default().to_ascii_uppercase(), &mut line)?;
        }
        Ok(())
    })
}

/// Elements of second order have a midpoint after each corner, so a `stride` of 2.
fn element(line: &mut Scanner, mesh: &mut Builder, corners: usize, stride: usize) -> Result<()> {
    let label = line.whole("an element's number")?;
    let nodes: Vec<u64> =
        (0..corners * stride).map(|_| line.whole("an element's node")).collect::<Result<_>>()?;
    mesh.face(label, &nodes.into_iter().step_by(stride).collect::<Vec<_>>())
}

#[derive(Default)]
struct Nodestrings {
    finished: i64,
    nodes: Vec<u64>,
}

impl Nodestrings {
    /// A string runs over cards until a negative node, which its number and name may follow.
    fn extend(&mut self, line: &mut Scanner, mesh: &mut Builder) -> Result<()> {
        while !line.is_done() {
            let node: i64 = line.whole("a nodestring's node")?;
            self.nodes.push(node.unsigned_abs());
            if node < 0 {
                self.finished += 1;
                let number = line.clone().whole("its number").ok();
                if number.is_some() {
                    line.word();
                }
                let name = Some(line.rest_of_line().trim_matches('"').to_owned())
                    .filter(|name| !name.is_empty());
                mesh.path(
                    &std::mem::take(&mut self.nodes),
                    Tag { name, number: number.or(Some(self.finished)) },
                )?;
            }
        }
        Ok(())
    }
}
