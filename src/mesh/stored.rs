//! A joined mesh in the order of the curve, in a file from which each rank reads its own slice.
//!
//! After the signature come sections of plain numbers, each followed by its XXH3 hash: the length of
//! the header, the header as JSON, the border's elements, tagged edges and twins, a box for each
//! piece of the bed, the pieces of the elements, and those of the bed.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use bytemuck::{Pod, Zeroable};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::geometry::{Bounds, Point};
use super::{Draft, MAX_ELEMENTS, MeshElement};
use crate::error::{Error, Result};

const SIGNATURE: &[u8; 16] = b"\x89shoalmesh mesh\n";
const VERSION: u32 = 1;
/// Elements in a piece.
const PIECE: usize = 4096;

/// A triangle of a mesh's own bed, as its file has it, but in metres along the ground.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct BedFacet {
    pub corners: [Point; 3],
    pub heights: [f64; 3],
    pub id: u64,
}

#[derive(Debug, Serialize, Deserialize)]
struct Header {
    version: u32,
    dimension: usize,
    origin: Point,
    elements: usize,
    /// How many elements, tagged edges and twins the border has.
    border: [usize; 3],
    has_bed: bool,
    /// What the writer has to say of the mesh.
    about: serde_json::Value,
}

#[derive(Debug)]
pub struct StoredMesh {
    path: PathBuf,
    file: File,
    header: Header,
    /// Where the sections after the header start: see [`Header::lengths`].
    starts: [u64; 6],
}

fn section_bytes<T>(items: usize) -> u64 {
    (items * size_of::<T>()) as u64 + 8
}

impl Header {
    fn pieces(&self) -> usize {
        self.elements.div_ceil(PIECE)
    }

    fn lengths(&self) -> [u64; 6] {
        let in_pieces = |item: usize| (self.elements * item + 8 * self.pieces()) as u64;
        let of_bed = u64::from(self.has_bed);
        [
            section_bytes::<MeshElement>(self.border[0]),
            section_bytes::<[u32; 3]>(self.border[1]),
            section_bytes::<[u32; 2]>(self.border[2]),
            of_bed * section_bytes::<[Point; 2]>(self.pieces()),
            in_pieces(size_of::<MeshElement>()),
            of_bed * in_pieces(size_of::<BedFacet>()),
        ]
    }
}

/// `curve` has the elements' numbers in order. The draft is a whole one.
pub fn write(
    out: &mut impl Write,
    draft: &Draft,
    curve: &[u32],
    bed: Option<&dyn Fn(u32) -> BedFacet>,
    about: &impl Serialize,
) -> io::Result<()> {
    fn section<T: Pod>(out: &mut impl Write, items: &[T]) -> io::Result<()> {
        out.write_all(bytemuck::cast_slice(items))?;
        out.write_all(&xxh3_64(bytemuck::cast_slice(items)).to_le_bytes())
    }
    let (mesh, border) = (&draft.mesh, draft.border());
    let tagged = draft
        .rim
        .iter()
        .flat_map(|side| side.tags.iter().map(|&tag| [side.ends[0], side.ends[1], tag]));
    let tagged: Vec<[u32; 3]> = tagged.collect();
    let header = serde_json::to_vec(&Header {
        version: VERSION,
        dimension: mesh.dimension,
        origin: mesh.origin,
        elements: curve.len(),
        border: [border.len(), tagged.len(), draft.twins.len()],
        has_bed: bed.is_some(),
        about: serde_json::to_value(about)?,
    })?;
    out.write_all(SIGNATURE)?;
    section(out, &[header.len() as u64])?;
    section(out, &header)?;
    section(out, &border)?;
    section(out, &tagged)?;
    section(out, &draft.twins)?;
    if let Some(facet) = bed {
        let boxes = curve.chunks(PIECE).map(|ids| {
            let Bounds { low, high } = Bounds::around(ids.iter().flat_map(|&id| facet(id).corners));
            [low, high]
        });
        section(out, &boxes.collect::<Vec<_>>())?;
    }
    for ids in curve.chunks(PIECE) {
        section(out, &Vec::from_iter(ids.iter().map(|&id| MeshElement::new(mesh, id as usize))))?;
    }
    bed.into_iter().try_for_each(|facet| {
        (curve.chunks(PIECE))
            .try_for_each(|ids| section(out, &Vec::from_iter(ids.iter().map(|&id| facet(id)))))
    })
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the stored mesh is damaged or cut short ({cause})"))
        .at(path.display())
        .mend("copy it again, or store it again with `shoalmesh mesh`")
}

/// `count` is no more than the file can hold.
fn read<T: Pod>(file: &File, start: u64, count: usize) -> io::Result<Vec<T>> {
    let (mut items, mut hash) = (vec![T::zeroed(); count], [0; 8]);
    let bytes = bytemuck::cast_slice_mut(&mut items);
    file.read_exact_at(bytes, start)?;
    file.read_exact_at(&mut hash, start + bytes.len() as u64)?;
    if xxh3_64(bytes).to_le_bytes() != hash {
        return Err(io::Error::other("a checksum is wrong"));
    }
    Ok(items)
}

impl StoredMesh {
    pub fn recognises(path: &Path) -> bool {
        let mut head = [0; SIGNATURE.len()];
        path.is_file()
            && File::open(path).and_then(|file| file.read_exact_at(&mut head, 0)).is_ok()
            && head == *SIGNATURE
    }

    pub fn open(path: &Path) -> Result<Self> {
        let head = || -> io::Result<_> {
            let (file, start) = (File::open(path)?, SIGNATURE.len() as u64);
            let (size, length) = (file.metadata()?.len(), read::<u64>(&file, start, 1)?[0]);
            let start = start + section_bytes::<u64>(1);
            let text = read::<u8>(&file, start, length.min(size) as usize)?;
            let header: serde_json::Value = serde_json::from_slice(&text)?;
            Ok((file, size, start + section_bytes::<u8>(text.len()), header))
        };
        let (file, size, mut end, header) = head().map_err(|cause| damaged(path, cause))?;
        if header["version"] != VERSION {
            return Err(Error::input("the mesh was stored by a newer shoalmesh")
                .at(path.display())
                .mend("use that one, or store it again with `shoalmesh mesh`"));
        }
        let header = Header::deserialize(header).map_err(|cause| damaged(path, cause))?;
        if header.border.into_iter().chain([header.elements]).any(|count| count > MAX_ELEMENTS) {
            return Err(damaged(path, "its counts are wrong"));
        }
        let starts = header.lengths().map(|length| {
            end += length;
            end - length
        });
        if end != size {
            return Err(damaged(path, format!("it has {size} bytes, and promises {end}")));
        }
        Ok(Self { path: path.to_owned(), file, header, starts })
    }

    pub fn about<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.header.about).map_err(|cause| damaged(&self.path, cause))
    }

    pub fn elements(&self) -> usize {
        self.header.elements
    }

    fn read<T: Pod>(&self, start: u64, count: usize) -> Result<Vec<T>> {
        read(&self.file, start, count).map_err(|cause| damaged(&self.path, cause))
    }

    fn piece<T: Pod>(&self, start: u64, index: usize) -> Result<Vec<T>> {
        let count = PIECE.min(self.elements() - index * PIECE);
        self.read(start + index as u64 * section_bytes::<T>(PIECE), count)
    }

    /// The elements that touch the rim.
    pub fn border(&self) -> Result<Draft> {
        let Header { dimension, origin, border: [elements, tagged, twins], .. } = self.header;
        let tagged = self.read::<[u32; 3]>(self.starts[1], tagged)?;
        let tagged = tagged.into_iter().map(|[from, to, tag]| ([from, to], tag)).collect();
        let (elements, twins) =
            (self.read(self.starts[0], elements)?, self.read(self.starts[2], twins)?);
        Ok(Draft::of(dimension, origin, &elements, tagged, &twins))
    }

    /// The elements at these places along the curve, as a [`Draft`] has them.
    pub fn slice(&self, places: Range<usize>) -> Result<Vec<MeshElement>> {
        let mut elements = Vec::with_capacity(places.len());
        while elements.len() < places.len() {
            let next = places.start + elements.len();
            let piece = self.piece::<MeshElement>(self.starts[4], next / PIECE)?;
            elements.extend(piece[next % PIECE..].iter().take(places.end - next));
        }
        Ok(elements)
    }

    /// Around each piece of the bed.
    pub fn bed_boxes(&self) -> Result<Vec<Bounds>> {
        let boxes = self.read::<[Point; 2]>(self.starts[3], self.header.pieces())?;
        Ok(boxes.into_iter().map(|[low, high]| Bounds { low, high }).collect())
    }

    pub fn bed_piece(&self, index: usize) -> Result<Vec<BedFacet>> {
        self.piece(self.starts[5], index)
    }
}
