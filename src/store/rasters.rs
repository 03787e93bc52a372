//! Rasters that all ranks write together. Each encodes some pieces, so none holds the whole.

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::Path;

use flate2::Compression;
use flate2::write::ZlibEncoder;

use super::disk::{self, cannot_write};
use super::layout::MAP_ENDINGS;
use crate::formats::{Crs, Raster, esri_ascii, gis};
use crate::parallel::Comm;
use crate::{Error, Result};

/// TIFF's tags for where its tiles are and how long, and its type of 32 bits.
const TILE_OFFSETS: u16 = 324;
const TILE_BYTE_COUNTS: u16 = 325;
const LONG: u16 = 4;

/// A raster with its first row in the north, in pieces that count row by row: the tiles of a
/// GeoTIFF, or the rows of an ESRI grid.
pub struct Pieces {
    /// It has no values.
    frame: Raster,
    /// Columns and rows of each.
    size: [usize; 2],
    ranks: usize,
}

impl Pieces {
    pub fn new(comm: &Comm, [columns, rows]: [usize; 2], transform: [f64; 6]) -> Self {
        let frame = Raster { columns, rows, transform, values: Vec::new() };
        let size = if gis::IS_BUILT_IN { frame.tile() } else { [columns, 1] };
        Self { frame, size, ranks: comm.size() }
    }

    fn across(&self) -> usize {
        self.frame.columns.div_ceil(self.size[0])
    }

    fn count(&self) -> usize {
        self.across() * self.frame.rows.div_ceil(self.size[1])
    }

    /// The rank that writes a cell.
    pub fn writer(&self, column: usize, row: usize) -> usize {
        (row / self.size[1] * self.across() + column / self.size[0]) * self.ranks / self.count()
    }

    fn written_by(&self, rank: usize) -> Range<usize> {
        let start = |rank: usize| (rank * self.count()).div_ceil(self.ranks);
        start(rank)..start(rank + 1)
    }

    fn encode(&self, piece: usize, value: &dyn Fn(usize, usize) -> f64) -> Vec<u8> {
        let ([width, height], Raster { columns, rows, .. }) = (self.size, &self.frame);
        let (left, top) = (piece % self.across() * width, piece / self.across() * height);
        let cells = (top..top + height).flat_map(|row| (left..left + width).map(move |c| (c, row)));
        let values =
            cells.map(|(c, r)| if c < *columns && r < *rows { value(c, r) } else { f64::NAN });
        if !gis::IS_BUILT_IN {
            return esri_ascii::encode_row(&values.collect::<Vec<_>>()).into_bytes();
        }
        let mut packer = ZlibEncoder::new(Vec::new(), Compression::fast());
        (packer.write_all(&values.flat_map(f64::to_le_bytes).collect::<Vec<_>>()))
            .and_then(|()| packer.finish())
            .expect("memory takes any bytes")
    }

    /// All that comes before pieces of these lengths.
    fn head(&self, lengths: &[u64], crs: Option<&Crs>) -> Result<Vec<u8>> {
        if !gis::IS_BUILT_IN {
            return esri_ascii::encode_header(&self.frame).map(String::into_bytes);
        }
        list_tiles(gis::geotiff(&self.frame, crs)?, lengths).ok_or_else(|| {
            Error::run("GDAL has laid the GeoTIFF out in an unknown way").mend("use larger cells")
        })
    }

    /// Replaces the file of this stem in one move. `value` is asked for the cells whose
    /// [`Self::writer`] this rank is. The bytes are the same on any rank count. Collective.
    pub fn write(
        &self,
        comm: &Comm,
        stem: &Path,
        crs: Option<&Crs>,
        value: &dyn Fn(usize, usize) -> f64,
    ) -> Result<()> {
        let path = &stem.with_extension(MAP_ENDINGS[0]);
        let (draft, mut bytes, mut lengths) = (disk::draft_of(path), Vec::new(), Vec::new());
        for piece in self.written_by(comm.rank()).map(|piece| self.encode(piece, value)) {
            lengths.push(piece.len() as u64);
            bytes.extend(piece);
        }
        let lengths = comm.gather(lengths);
        let starts = comm.on_root(|| {
            let head = self.head(&lengths, crs).map_err(|error| error.at(path.display()))?;
            let mut starts = vec![head.len() as u64];
            for rank in 0..self.ranks {
                starts.push(starts[rank] + lengths[self.written_by(rank)].iter().sum::<u64>());
            }
            let create = || {
                let mut file = File::create(&draft)?;
                file.write_all(&head).and_then(|()| disk::reserve(&file, 0..starts[self.ranks]))
            };
            create().map(|()| starts).map_err(|cause| cannot_write(path, cause))
        });
        let written = starts.and_then(|starts: Vec<u64>| {
            disk::write_together(comm, &draft, starts[comm.rank()], &bytes)
        });
        comm.on_root(|| {
            disk::publish(path, written)?;
            let beside = MAP_ENDINGS.get(1).map(|ending| stem.with_extension(ending)).zip(crs);
            beside.map_or(Ok(()), |(path, crs)| disk::replace_text(&path, &gis::prj(crs)))
        })
    }
}

/// Tells a little-endian TIFF without tiles that tiles of these lengths will follow it.
fn list_tiles(mut tiff: Vec<u8>, lengths: &[u64]) -> Option<Vec<u8>> {
    let short = |tiff: &[u8], at: usize| Some(u16::from_le_bytes(*tiff.get(at..)?.first_chunk()?));
    let directory = u32::from_le_bytes(*tiff.strip_prefix(b"II*\0")?.first_chunk()?) as usize;
    tiff.resize(tiff.len().next_multiple_of(4), 0);
    let starts = lengths.iter().scan((tiff.len() + 8 * lengths.len()) as u64, |end, length| {
        *end += length;
        Some(*end - length)
    });
    for (tag, numbers) in
        [(TILE_OFFSETS, &starts.collect::<Vec<_>>()[..]), (TILE_BYTE_COUNTS, lengths)]
    {
        let mut entries =
            (0..usize::from(short(&tiff, directory)?)).map(|i| directory + 2 + 12 * i);
        let entry = entries.find(|&entry| short(&tiff, entry) == Some(tag))?;
        // One number stands in the entry itself.
        let value = if let [only] = numbers { *only } else { tiff.len() as u64 };
        let [count, value] = [numbers.len() as u64, value].map(|number| number as u32);
        let fields = [&LONG.to_le_bytes()[..], &count.to_le_bytes(), &value.to_le_bytes()].concat();
        tiff.get_mut(entry + 2..entry + 12)?.copy_from_slice(&fields);
        for &number in numbers {
            tiff.extend(u32::try_from(number).ok()?.to_le_bytes());
        }
    }
    Some(tiff)
}
