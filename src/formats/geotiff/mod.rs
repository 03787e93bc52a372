//! GeoTIFF rasters of one band. The `tiff` crate decodes the pixels.

mod place;
mod write;

use std::io::Cursor;

use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::raster::{NODATA, Raster, unless_void};
use super::{Beside, text};
use crate::error::{Error, Result};
pub use write::encode;

type Tiff<'a> = Decoder<Cursor<&'a [u8]>>;

const GDAL_METADATA: Tag = Tag::Unknown(42112);
/// More than Deflate (1,032) or LZW (about 1,400) can expand a byte to.
const MOST_EXPANSION: u64 = 1500;
const REWRITE: &str = "write it again with `gdal_translate -b 1 -ot Float32 -co COMPRESS=DEFLATE`";

pub fn recognises(bytes: &[u8]) -> bool {
    [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|signature| bytes.starts_with(*signature))
}

pub fn parse(bytes: &[u8], beside: Beside) -> Result<Raster> {
    let mut limits = Limits::default();
    // One strip may hold the whole image; `check_sizes` bounds it by the file's size.
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (usize::MAX, bytes.len());
    let mut tiff = Decoder::new(Cursor::new(bytes)).map_err(unreadable)?;
    let ColorType::Gray(bits @ (8 | 16 | 32 | 64)) = tiff.colortype().map_err(unreadable)? else {
        return Err(Error::input("the TIFF is a picture, or has more than one band of numbers")
            .mend(REWRITE));
    };
    let (transform, crs) = place::read(&mut tiff, beside)?;
    let meaning = Meaning::read(&mut tiff)?;
    check_sizes(&mut tiff, bits, bytes.len() as u64)?;
    let (columns, rows) = tiff.dimensions().map_err(unreadable)?;
    let mut raster = Raster::reserve(columns.into(), rows.into(), transform)?;
    read_chunks(&mut tiff.with_limits(limits), &meaning, &mut raster)?;
    Ok(Raster { declares_degrees: crs.degrees, epsg: crs.epsg, ..raster })
}

fn unreadable(error: TiffError) -> Error {
    let problem: String = error.to_string().chars().take(200).collect();
    let mend = if matches!(error, TiffError::IoError(_)) {
        "it is cut short or damaged: copy it again"
    } else {
        REWRITE
    };
    Error::input(format!("cannot read the TIFF: {problem}")).mend(mend)
}

fn text_tag(tiff: &mut Tiff, tag: Tag) -> Result<Option<String>> {
    tiff.find_tag(tag)
        .and_then(|value| value.map(|value| value.into_string()).transpose())
        .map_err(unreadable)
}

/// Refuses an image that the file is too small to hold, before any memory is taken for it.
fn check_sizes(tiff: &mut Tiff, bits: u8, file_size: u64) -> Result<()> {
    let (columns, rows) = tiff.dimensions().map_err(unreadable)?;
    let (chunk_columns, _) = tiff.chunk_dimensions();
    let stored_columns = u64::from(columns).next_multiple_of(chunk_columns.max(1).into());
    let size = stored_columns.saturating_mul(rows.into()).saturating_mul(u64::from(bits / 8));
    let compression =
        tiff.find_tag_unsigned::<u16>(Tag::Compression).map_err(unreadable)?.unwrap_or(1);
    if ![1, 5, 8, 32773, 32946].contains(&compression) {
        return Err(Error::input(format!(
            "TIFF compression {compression} is not read, only Deflate, LZW and PackBits"
        ))
        .mend(REWRITE));
    }
    if size > file_size * if compression == 1 { 1 } else { MOST_EXPANSION } {
        return Err(Error::input(format!(
            "the TIFF promises {columns} x {rows} cells, but has only {file_size} bytes"
        ))
        .mend(format!("copy it again if it is cut short; if it is sparse, {REWRITE}")));
    }
    Ok(())
}

/// Reads the strips or tiles. One of no bytes is left void, as in GDAL's sparse files.
fn read_chunks(tiff: &mut Tiff, meaning: &Meaning, raster: &mut Raster) -> Result<()> {
    let tag = if tiff.get_chunk_type() == ChunkType::Tile {
        Tag::TileByteCounts
    } else {
        Tag::StripByteCounts
    };
    let sizes = tiff.get_tag_u64_vec(tag).map_err(unreadable)?;
    let (width, height) = tiff.chunk_dimensions();
    let (width, height) = (width.max(1) as usize, height.max(1) as usize);
    let across = raster.columns.div_ceil(width);
    for chunk in 0..across * raster.rows.div_ceil(height) {
        let (left, top) = (chunk % across * width, chunk / across * height);
        let is_sparse = sizes.get(chunk) == Some(&0);
        let stored = if is_sparse {
            Vec::new()
        } else {
            reals(tiff.read_chunk(chunk as u32).map_err(unreadable)?)
        };
        raster.values.resize((top + height).min(raster.rows) * raster.columns, f64::NAN);
        let rows = raster.values[top * raster.columns..].chunks_mut(raster.columns);
        for (row, stored) in rows.zip(stored.chunks(width.min(raster.columns - left))) {
            row[left..]
                .iter_mut()
                .zip(stored)
                .for_each(|(value, &stored)| *value = meaning.of(stored));
        }
    }
    Ok(())
}

fn reals(pixels: DecodingResult) -> Vec<f64> {
    fn widen<T: Into<f64>>(values: Vec<T>) -> Vec<f64> {
        values.into_iter().map(Into::into).collect()
    }
    match pixels {
        DecodingResult::U8(values) => widen(values),
        DecodingResult::U16(values) => widen(values),
        DecodingResult::U32(values) => widen(values),
        DecodingResult::U64(values) => values.into_iter().map(|value| value as f64).collect(),
        DecodingResult::I8(values) => widen(values),
        DecodingResult::I16(values) => widen(values),
        DecodingResult::I32(values) => widen(values),
        DecodingResult::I64(values) => values.into_iter().map(|value| value as f64).collect(),
        DecodingResult::F16(values) => widen(values),
        DecodingResult::F32(values) => widen(values),
        DecodingResult::F64(values) => values,
    }
}

/// What GDAL's tags say that a stored number means.
struct Meaning {
    nodata: f64,
    scale: f64,
    offset: f64,
}

impl Meaning {
    fn read(tiff: &mut Tiff) -> Result<Self> {
        let nodata = text_tag(tiff, Tag::GdalNodata)?.and_then(|text| text::number(text.trim()));
        let metadata = text_tag(tiff, GDAL_METADATA)?.unwrap_or_default();
        let item = |role: &str| {
            let (_, rest) = metadata.split_once(&format!("role=\"{role}\""))?;
            text::number(rest.split(['>', '<']).nth(1)?.trim())
        };
        Ok(Self {
            nodata: nodata.unwrap_or(NODATA),
            scale: item("scale").unwrap_or(1.0),
            offset: item("offset").unwrap_or(0.0),
        })
    }

    fn of(&self, stored: f64) -> f64 {
        unless_void(unless_void(stored, self.nodata) * self.scale + self.offset, f64::NAN)
    }
}
