//! TELEMAC's Selafin files: Fortran records, in either byte order and precision.

mod boundary;

use super::mesh_file::{Builder, MeshFile};
use super::scanner::Scanner;
use super::{Beside, text};
use crate::error::{Error, Result};

const TITLE_BYTES: u32 = 80;
const BED_NAMES: [&[u8]; 2] = [b"BOTTOM", b"FOND"];
/// Places in the record of ten parameters.
const ORIGIN: [usize; 2] = [2, 3];
const PLANES: usize = 6;
const HAS_DATE: usize = 9;

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(&TITLE_BYTES.to_be_bytes()) || bytes.starts_with(&TITLE_BYTES.to_le_bytes())
}

pub fn parse(bytes: &[u8], file: &str, beside: Beside) -> Result<MeshFile> {
    let mut records =
        Records { scanner: Scanner::new(bytes), big_endian: bytes.first() == Some(&0) };
    let mut mesh = Builder::default();
    let has_bed = read(&mut records, &mut mesh)
        .map_err(|error| error.at(format!("{file}, byte {}", records.scanner.offset())))?;
    if let Some((bytes, file)) = beside("cli")? {
        boundary::tag(&text::decode(&bytes).map_err(|error| error.at(&file))?, &file, &mut mesh)?;
    }
    let mut mesh = mesh.finish()?;
    mesh.bed.take_if(|_| !has_bed);
    Ok(mesh)
}

/// Returns whether the file has a bed.
fn read(records: &mut Records, mesh: &mut Builder) -> Result<bool> {
    records.next("the title")?;
    let bed_variable = bed_variable(records)?;
    let parameters = records.integers(10, "the parameters")?;
    if parameters[HAS_DATE] == 1 {
        records.next("the date")?;
    }
    let sizes = records.integers(4, "the mesh's sizes")?;
    let [elements, nodes, corners] = [0, 1, 2].map(|index| u64::from(sizes[index].cast_unsigned()));
    if parameters[PLANES] > 1 || !(3..=4).contains(&corners) {
        return Err(Error::input(format!(
            "this is not a 2D mesh: its elements have {corners} nodes in {} planes",
            parameters[PLANES].max(1)
        ))
        .mend("give the 2D geometry file"));
    }
    let connections = records.integers(elements * corners, "the elements")?;
    records.next("the boundary numbering")?;
    let (x, y) = (records.reals(nodes, "the nodes' x")?, records.reals(nodes, "the nodes' y")?);
    let bed = first_frame(records, bed_variable, nodes)?;

    let origin = ORIGIN.map(|index| f64::from(parameters[index]));
    for (index, (x, y)) in x.iter().zip(y).enumerate() {
        let z = bed.as_ref().map_or(0.0, |bed| bed[index]);
        mesh.node(index as u64 + 1, [origin[0] + x, origin[1] + y, z])?;
    }
    for (element, label) in connections.chunks(corners as usize).zip(1..) {
        mesh.face(
            label,
            &element.iter().map(|node| node.cast_unsigned().into()).collect::<Vec<_>>(),
        )?;
    }
    Ok(bed.is_some())
}

fn bed_variable(records: &mut Records) -> Result<Option<u64>> {
    let counts = records.integers(2, "the number of variables")?;
    let mut bed = None;
    for index in 0..counts.iter().map(|&count| u64::from(count.cast_unsigned())).sum() {
        // A name has 16 characters, and its unit 16 more.
        let name =
            records.next("a variable's name")?.chunks(16).next().unwrap_or_default().trim_ascii();
        if BED_NAMES.iter().any(|known| name.eq_ignore_ascii_case(known)) {
            bed.get_or_insert(index);
        }
    }
    Ok(bed)
}

fn first_frame(
    records: &mut Records,
    variable: Option<u64>,
    nodes: u64,
) -> Result<Option<Vec<f64>>> {
    let Some(variable) = variable else { return Ok(None) };
    records.next("the first time")?;
    for _ in 0..variable {
        records.next("a variable's values")?;
    }
    records.reals(nodes, "the bed").map(Some)
}

struct Records<'a> {
    scanner: Scanner<'a>,
    big_endian: bool,
}

impl<'a> Records<'a> {
    fn as_big_endian<const N: usize>(&self, mut bytes: [u8; N]) -> [u8; N] {
        if !self.big_endian {
            bytes.reverse();
        }
        bytes
    }

    /// A record has its length before and after it.
    fn next(&mut self, what: &str) -> Result<&'a [u8]> {
        let before = self.scanner.array(what)?;
        let record =
            self.scanner.take(u32::from_be_bytes(self.as_big_endian(before)) as usize, what)?;
        if self.scanner.array(what)? == before { Ok(record) } else { Err(damaged(what)) }
    }

    fn integers(&mut self, count: u64, what: &str) -> Result<Vec<i32>> {
        let record = self.next(what)?;
        if record.len() as u64 != 4 * count {
            return Err(damaged(what));
        }
        Ok(record
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| i32::from_be_bytes(self.as_big_endian(bytes)))
            .collect())
    }

    /// The record's length tells the precision; the title's word for it is often wrong.
    fn reals(&mut self, count: u64, what: &str) -> Result<Vec<f64>> {
        let record = self.next(what)?;
        let single = |&bytes| f64::from(f32::from_be_bytes(self.as_big_endian(bytes)));
        let double = |&bytes| f64::from_be_bytes(self.as_big_endian(bytes));
        match record.len() as u64 {
            length if length == 4 * count => Ok(record.as_chunks().0.iter().map(single).collect()),
            length if length == 8 * count => Ok(record.as_chunks().0.iter().map(double).collect()),
            _ => Err(damaged(what)),
        }
    }
}

fn damaged(what: &str) -> Error {
    Error::input(format!("the record of {what} has the wrong length"))
        .mend("the file is damaged: copy or export it again")
}
