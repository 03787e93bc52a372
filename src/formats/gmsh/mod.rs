//! Gmsh `.msh` files of versions 2.2 and 4.1, as text or binary.

mod stream;
mod version2;
mod version4;

use std::collections::HashMap;

use super::mesh_file::{Bed, Builder, MeshFile, Tag};
use super::scanner::Scanner;
use super::text::quote;
use crate::error::{Error, Result};
use stream::Stream;

/// Comments may come before the first section.
const HEAD_WORDS: usize = 1000;
const SAVE_AGAIN: &str = "save it again with `gmsh FILE -save -format msh41 -o NEW.msh`";

pub fn recognises(text: &str) -> bool {
    let mut words = text.split_whitespace().take(HEAD_WORDS);
    words.any(|word| {
        ["$MeshFormat", "$Nodes", "$NOD"].iter().any(|known| word.eq_ignore_ascii_case(known))
    })
}

/// Whether this is a `.geo` file, which says what to mesh.
pub fn is_script(text: &str) -> bool {
    let commands = ["Point(", "Point (", "SetFactory(", "Rectangle(", "Merge \""];
    !recognises(text)
        && text
            .lines()
            .take(HEAD_WORDS)
            .any(|line| commands.iter().any(|command| line.trim_start().starts_with(command)))
}

/// Takes a binary file, or a text file that is decoded already.
pub fn parse(bytes: &[u8], file: &str) -> Result<MeshFile> {
    let binary = is_binary(bytes);
    let mut reader = Reader {
        stream: Stream::new(Scanner::new(bytes)),
        mesh: Builder::default(),
        curve_names: HashMap::new(),
        curve_groups: HashMap::new(),
    };
    reader.sections().map_err(|error| match &reader.stream.scanner {
        scanner if binary => error.at(format!("{file}, byte {}", scanner.offset())),
        scanner => error.at(format!("{file}:{}", scanner.line_number())),
    })?;
    let mut mesh = reader.mesh.finish()?;
    for tag in &mut mesh.tags {
        tag.name = tag.number.and_then(|number| reader.curve_names.remove(&number));
    }
    // Gmsh always writes z, so zeros do not mean a bed.
    mesh.bed.take_if(|bed| Bed::is_zero(bed));
    let is_flat =
        |axis: usize| mesh.vertices.iter().all(|vertex| vertex[axis] == mesh.vertices[0][axis]);
    if mesh.bed.is_some() && (is_flat(0) || is_flat(1)) {
        return Err(Error::input("the mesh lies in a vertical plane")
            .mend("draw the plan view in x and y; z is the bed"));
    }
    Ok(mesh)
}

pub fn is_binary(bytes: &[u8]) -> bool {
    let mut scanner = Scanner::new(bytes);
    let mut words = std::iter::from_fn(|| scanner.word()).take(HEAD_WORDS);
    words.any(|word| word == "$MeshFormat") && words.nth(1).is_some_and(|word| word == "1")
}

struct Reader<'a> {
    stream: Stream<'a>,
    mesh: Builder,
    /// By physical number.
    curve_names: HashMap<i64, String>,
    /// The physical numbers of each curve, in version 4.
    curve_groups: HashMap<i64, Vec<i64>>,
}

/// What an element type is to us. Higher orders list their corners first.
#[derive(Clone, Copy)]
struct ElementType {
    corners: usize,
    nodes: usize,
}

impl ElementType {
    fn from_code(code: i64) -> Result<Self> {
        let (corners, nodes) = match code {
            15 => (1, 1),
            1 => (2, 2),
            8 => (2, 3),
            26..=28 => (2, code as usize - 22),
            62..=66 => (2, code as usize - 55),
            2 => (3, 3),
            9 => (3, 6),
            20..=25 => (3, [9, 10, 12, 15, 15, 21][code as usize - 20]),
            42..=46 => (3, [28, 36, 45, 55, 66][code as usize - 42]),
            52..=56 => (3, 3 * (code as usize - 46)),
            3 => (4, 4),
            16 => (4, 8),
            10 => (4, 9),
            36..=41 => (4, [16, 25, 36, 12, 16, 20][code as usize - 36]),
            47..=51 => (4, (code as usize - 40).pow(2)),
            57..=61 => (4, 4 * (code as usize - 51)),
            4..=7 | 11..=14 | 17..=19 | 29..=33 | 71..=75 | 79..=83 | 90..=132 | 137 => {
                return Err(Error::input("this is a 3D mesh: it has volume elements")
                    .mend("mesh the plan view alone, with `gmsh -2`"));
            }
            _ => {
                return Err(Error::input(format!("element type {code} is not supported"))
                    .mend("use triangles or quadrilaterals of order 10 or lower"));
            }
        };
        Ok(Self { corners, nodes })
    }
}

fn unread_format(version: f64) -> Error {
    Error::input(format!("Gmsh format {version:.1} is not read, only 2.2 and 4.1")).mend(SAVE_AGAIN)
}

impl Reader<'_> {
    fn sections(&mut self) -> Result<()> {
        let mut version = None;
        while let Some(word) = self.stream.scanner.word() {
            // Gmsh ignores text between sections.
            self.stream.scanner.rest_of_line();
            let Some(section) = word.strip_prefix('$').map(str::to_ascii_lowercase) else {
                continue;
            };
            match (section.as_str(), version) {
                ("meshformat", _) => version = Some(self.format()?),
                ("physicalnames", _) => self.names()?,
                ("nodes", Some(2)) => version2::nodes(self, false)?,
                ("parametricnodes", Some(2)) => version2::nodes(self, true)?,
                ("elements", Some(2)) => version2::elements(self)?,
                ("periodic", Some(2)) => version2::periodic(self)?,
                ("entities", Some(4)) => version4::entities(self)?,
                ("nodes", Some(4)) => version4::nodes(self)?,
                ("elements", Some(4)) => version4::elements(self)?,
                ("periodic", Some(4)) => version4::periodic(self)?,
                ("partitionedentities", _) => {
                    return Err(Error::input("the mesh is partitioned")
                        .mend("save it whole: a run partitions it"));
                }
                ("nod", None) => return Err(unread_format(1.0)),
                ("nodes", None) => {
                    return Err(Error::input("`$MeshFormat` is missing").mend(SAVE_AGAIN));
                }
                _ => {
                    self.skip(&word[1..])?;
                    continue;
                }
            }
            let end = format!("$End{}", &word[1..]);
            self.stream
                .scanner
                .parse(&quote(&end), |word| word.eq_ignore_ascii_case(&end).then_some(()))?;
        }
        Ok(())
    }

    fn skip(&mut self, section: &str) -> Result<()> {
        let end = format!("$End{section}");
        let what = quote(&end);
        while !self.stream.scanner.line(&what)?.rest_of_line().eq_ignore_ascii_case(&end) {}
        Ok(())
    }

    /// Returns the major version.
    fn format(&mut self) -> Result<u8> {
        let scanner = &mut self.stream.scanner;
        let version = scanner.real("the format's version")?;
        if !(2.0..3.0).contains(&version) && version != 4.1 {
            return Err(unread_format(version));
        }
        let binary = scanner.whole::<u8>("0 for text or 1 for binary")? == 1;
        let width = scanner.parse("a data size of 4 or 8", |word| {
            word.parse().ok().filter(|w| [4, 8].contains(w))
        })?;
        if binary {
            self.stream.start_binary(if version == 4.1 { width } else { 4 })?;
        }
        Ok(version as u8)
    }

    fn names(&mut self) -> Result<()> {
        let scanner = &mut self.stream.scanner;
        for _ in 0..scanner.whole::<u64>("the number of physical names")? {
            let dimension: u8 = scanner.whole("a physical group's dimension")?;
            let number = scanner.whole("a physical group's number")?;
            let name = scanner.rest_of_line().trim_matches('"').to_owned();
            if dimension == 1 && !name.is_empty() {
                self.curve_names.insert(number, name);
            }
        }
        Ok(())
    }

    /// Reads an element's nodes, and returns its corners.
    fn corners(&mut self, element: ElementType) -> Result<[u64; 4]> {
        let mut corners = [0; 4];
        for corner in &mut corners[..element.corners] {
            *corner = self.stream.size("an element's node")?;
        }
        for _ in element.corners..element.nodes {
            self.stream.size("an element's node")?;
        }
        Ok(corners)
    }

    fn add(&mut self, label: u64, corners: &[u64], groups: &[i64]) -> Result<()> {
        match corners.len() {
            1 => Ok(()),
            // A negative number only says that the group runs along the curve backwards.
            2 => groups.iter().filter(|&&group| group != 0).try_for_each(|group| {
                self.mesh.path(corners, Tag { name: None, number: Some(group.abs()) })
            }),
            _ => self.mesh.face(label, corners),
        }
    }
}
