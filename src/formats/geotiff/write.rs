//! Writes a raster as a GeoTIFF of doubles, compressed with Deflate.

use std::io::Cursor;

use tiff::TiffResult;
use tiff::encoder::colortype::Gray64Float;
use tiff::encoder::{Compression, DeflateLevel, TiffEncoder};
use tiff::tags::Tag;

use super::place::{
    GEOGRAPHIC, GEOGRAPHIC_CODE, MODEL_TYPE, PIXEL_IS_AREA, PROJECTED, PROJECTED_CODE, RASTER_TYPE,
};
use crate::error::{Error, Result};
use crate::formats::Raster;

pub fn encode(raster: &Raster) -> Result<Vec<u8>> {
    let mut bytes = Cursor::new(Vec::new());
    write(raster, &mut bytes).map_err(|error| {
        Error::run(format!("cannot encode the GeoTIFF: {error}")).mend("use larger cells")
    })?;
    Ok(bytes.into_inner())
}

fn write(raster: &Raster, bytes: &mut Cursor<Vec<u8>>) -> TiffResult<()> {
    let mut encoder =
        TiffEncoder::new(bytes)?.with_compression(Compression::Deflate(DeflateLevel::Balanced));
    let mut image =
        encoder.new_image::<Gray64Float>(raster.columns.try_into()?, raster.rows.try_into()?)?;
    let tags = image.encoder();
    let [x, a, b, y, c, d] = raster.transform;
    if b == 0.0 && c == 0.0 && d < 0.0 {
        tags.write_tag(Tag::ModelPixelScaleTag, &[a, -d, 0.0][..])?;
        tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, x, y, 0.0][..])?;
    } else {
        let matrix = [[a, b, 0.0, x], [c, d, 0.0, y], [0.0; 4], [0.0, 0.0, 0.0, 1.0]];
        tags.write_tag(Tag::ModelTransformationTag, matrix.as_flattened())?;
    }
    if let Some(code) = raster.epsg {
        let (model, key) = if raster.declares_degrees {
            (GEOGRAPHIC, GEOGRAPHIC_CODE)
        } else {
            (PROJECTED, PROJECTED_CODE)
        };
        // Version 1.1.0 of the directory, with three keys.
        let keys = [
            [1, 1, 0, 3],
            [MODEL_TYPE, 0, 1, model],
            [RASTER_TYPE, 0, 1, PIXEL_IS_AREA],
            [key, 0, 1, code],
        ];
        tags.write_tag(Tag::GeoKeyDirectoryTag, keys.as_flattened())?;
    }
    tags.write_tag(Tag::GdalNodata, "nan")?;
    image.write_data(&raster.values)
}
