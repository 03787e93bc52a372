//! Where a TIFF lies: from its GeoTIFF tags, or from a world file beside it.

use tiff::tags::Tag;

use super::{Tiff, unreadable};
use crate::error::{Error, Result};
use crate::formats::crs::{self, Crs};
use crate::formats::scanner::Scanner;
use crate::formats::{Beside, text};

pub const MODEL_TYPE: u16 = 1024;
pub const PROJECTED: u16 = 1;
pub const GEOGRAPHIC: u16 = 2;
pub const RASTER_TYPE: u16 = 1025;
pub const PIXEL_IS_AREA: u16 = 1;
const PIXEL_IS_POINT: u16 = 2;
pub const GEOGRAPHIC_CODE: u16 = 2048;
pub const PROJECTED_CODE: u16 = 3072;
const LINEAR_UNIT: u16 = 3076;
const METRE: u16 = 9001;
const USER_DEFINED: u16 = 32767;

pub fn read(tiff: &mut Tiff, beside: Beside) -> Result<([f64; 6], Crs)> {
    let Some(transform) = tagged_transform(tiff)? else {
        return Ok((from_centre(world_file(beside)?), crs::from_prj(beside)?));
    };
    let directory = tiff
        .find_tag_unsigned_vec::<u16>(Tag::GeoKeyDirectoryTag)
        .map_err(unreadable)?
        .unwrap_or_default();
    // After a head, each entry is a key, the tag that holds its value or 0, a count and the value.
    let entries = || directory.as_chunks::<4>().0.iter().skip(1);
    let key = |key: u16| entries().find(|entry| entry[..2] == [key, 0]).map(|entry| entry[3]);
    let degrees = key(MODEL_TYPE) == Some(GEOGRAPHIC);
    if !degrees && key(LINEAR_UNIT).is_some_and(|unit| ![0, METRE, USER_DEFINED].contains(&unit)) {
        return Err(crs::in_feet());
    }
    let epsg = key(if degrees { GEOGRAPHIC_CODE } else { PROJECTED_CODE })
        .filter(|code| (1..USER_DEFINED).contains(code));
    let is_centred = key(RASTER_TYPE) == Some(PIXEL_IS_POINT);
    Ok((if is_centred { from_centre(transform) } else { transform }, Crs { degrees, epsg }))
}

fn tagged_transform(tiff: &mut Tiff) -> Result<Option<[f64; 6]>> {
    let mut numbers = |tag| {
        let value = tiff.find_tag(tag).map_err(unreadable)?;
        value.map_or(Ok(Vec::new()), |value| value.into_f64_vec().map_err(unreadable))
    };
    let (scale, tie) = (numbers(Tag::ModelPixelScaleTag)?, numbers(Tag::ModelTiepointTag)?);
    Ok(match (&scale[..], &tie[..], &numbers(Tag::ModelTransformationTag)?[..]) {
        (&[dx, dy, ..], &[column, row, _, x, y, ..], _) => {
            Some([x - column * dx, dx, 0.0, y + row * dy, 0.0, -dy])
        }
        (_, _, &[a, b, _, x, c, d, _, y, ..]) => Some([x, a, b, y, c, d]),
        _ => None,
    })
}

/// Moves a transform's start from the first cell's centre to its outer corner.
fn from_centre([x, a, b, y, c, d]: [f64; 6]) -> [f64; 6] {
    [x - 0.5 * (a + b), a, b, y - 0.5 * (c + d), c, d]
}

fn world_file(beside: Beside) -> Result<[f64; 6]> {
    let (bytes, file) = beside("tfw")?.ok_or_else(|| {
        Error::input("the TIFF does not say where it lies").mend(
            "give it a place with `gdal_translate -a_ullr`, or put its `.tfw` world file beside it",
        )
    })?;
    Scanner::run(&text::decode(&bytes).map_err(|error| error.at(&file))?, &file, |scanner| {
        let mut transform = [0.0; 6];
        for index in [1, 4, 2, 5, 0, 3] {
            transform[index] = scanner.real("one of a world file's six numbers")?;
        }
        Ok(transform)
    })
}
