//! Rasters through GDAL: one band, read by windows; and GeoTIFFs, written.

use std::cell::Cell;
use std::path::Path;

use gdal::raster::{Buffer, ColorInterpretation, RasterBand, RasterCreationOptions};
use gdal::{Dataset, DriverManager, Metadata};

use super::local::{self, Tile};
use super::{MemoryFile, Scope, message_of, netcdf, systems, unreadable};
use crate::error::{Error, Result};
use crate::formats::crs::{Crs, Declared};
use crate::formats::raster::{NODATA, Raster, RasterFile, Window, unless_void};
use crate::formats::scanner::Scanner;
use crate::formats::{read_beside, text};

/// `variable` picks among a NetCDF file's variables, or another's bands.
pub fn open_raster(path: &Path, variable: Option<&str>) -> Result<(RasterFile, Declared)> {
    let _scope = Scope::enter();
    if netcdf::recognises(path) {
        return netcdf::open(path, variable);
    }
    let (dataset, tiles) = local::open(path)?;
    let index = pick_band(&dataset, variable)?;
    let band = dataset.rasterband(index).map_err(unreadable)?;
    let mut declared = match dataset.spatial_ref() {
        Ok(system) => systems::declared(system)?,
        Err(_) => Declared::from_prj(&|extension| read_beside(path, extension))?,
    };
    declared.describe_values(&band.description().unwrap_or_default(), Some(band.unit()));
    let transform = dataset.geo_transform().or_else(|_| world_file(path))?;
    let size = dataset.raster_size().into();
    // This driver takes what a short file lacks for zeros.
    if dataset.driver().short_name() == "ENVI" {
        check_length(path, size, band.band_type().bytes().into())?;
    }
    let (block_rows, last) = (band.block_size().1.max(1), Cell::new(0));
    let read = move |window: &Window, values: &mut [f64]| {
        let _scope = Scope::enter();
        if last.replace(window[1].start / block_rows) != last.get() {
            trim_cache(&dataset);
        }
        read_band(&dataset, index, window, values)?;
        tiles.iter().for_each(|tiles| void_between(tiles, window, values));
        Ok(())
    };
    Ok((RasterFile::new(size, transform, read)?, declared))
}

/// GDAL would keep all blocks that it has read, up to a twentieth of the node's memory on each rank.
fn trim_cache(dataset: &Dataset) {
    const MOST_BYTES: i64 = 8 << 20;
    // SAFETY: the dataset is open, and was opened for reading, so there is nothing to write.
    unsafe {
        if gdal_sys::GDALGetCacheUsed64() > MOST_BYTES {
            gdal_sys::GDALFlushCache(dataset.c_dataset());
        }
    }
}

/// Refuses an unpacked file that is too short for its cells.
pub(super) fn check_length(
    path: &Path,
    [columns, rows]: [usize; 2],
    cell_bytes: usize,
) -> Result<()> {
    let length = path.metadata().map_or(0, |file| file.len());
    if length >= columns.saturating_mul(rows).saturating_mul(cell_bytes) as u64 {
        return Ok(());
    }
    Err(Error::input(format!(
        "the file promises {columns} x {rows} cells, but has only {length} bytes"
    ))
    .mend("it is cut short: copy it again"))
}

fn pick_band(dataset: &Dataset, variable: Option<&str>) -> Result<usize> {
    use ColorInterpretation::{AlphaBand, GrayIndex, Undefined};
    let bands: Vec<RasterBand> =
        dataset.rasterbands().collect::<gdal::errors::Result<_>>().map_err(unreadable)?;
    let names: Vec<String> =
        bands.iter().map(|band| band.description().unwrap_or_default()).collect();
    let numbers: Vec<usize> = (1..=bands.len())
        .filter(|&index| bands[index - 1].color_interpretation() != AlphaBand)
        .collect();
    let is_named =
        |&index: &usize, name: &str| names[index - 1] == name || index.to_string() == name;
    let found = match (variable, &numbers[..]) {
        (Some(name), _) => numbers.iter().copied().find(|index| is_named(index, name)),
        (None, &[only]) => Some(only),
        (None, _) => numbers.iter().copied().find(|index| is_named(index, "elevation")),
    };
    if bands
        .first()
        .is_some_and(|band| ![GrayIndex, Undefined].contains(&band.color_interpretation()))
    {
        return Err(Error::input("the raster is a picture, of colours and not of values")
            .mend("export the layer's raw data"));
    }
    found.ok_or_else(|| {
        Error::input(format!(
            "the raster has {} bands, and `variable` names none of them",
            numbers.len()
        ))
        .mend("set `variable` beside `file`, to a band's description or number, such as \"1\"")
    })
}

fn read_band(
    dataset: &Dataset,
    index: usize,
    [columns, rows]: &Window,
    values: &mut [f64],
) -> Result<()> {
    let band = dataset.rasterband(index).map_err(unreadable)?;
    let (first, size) =
        ((columns.start as isize, rows.start as isize), (columns.len(), rows.len()));
    band.read_into_slice(first, size, size, values, None).map_err(unreadable)?;
    let nodata = band.no_data_value().unwrap_or(NODATA);
    let (scale, offset) = (band.scale().unwrap_or(1.0), band.offset().unwrap_or(0.0));
    values.iter_mut().for_each(|value| {
        *value = unless_void(unless_void(*value, nodata) * scale + offset, f64::NAN)
    });
    let flags = band.mask_flags().map_err(unreadable)?;
    let mask = (!flags.is_all_valid() && !flags.is_nodata()).then(|| band.open_mask_band());
    // GDAL takes only a band of bytes or words for a mask.
    let alpha = || {
        dataset
            .rasterbands()
            .flatten()
            .find(|band| band.color_interpretation() == ColorInterpretation::AlphaBand)
    };
    if let Some(mask) = mask.transpose().map_err(unreadable)?.or_else(alpha) {
        let mask = mask.read_as::<u8>(first, size, size, None).map_err(unreadable)?;
        values
            .iter_mut()
            .zip(mask.data())
            .filter(|cell| *cell.1 == 0)
            .for_each(|(value, _)| *value = f64::NAN);
    }
    Ok(())
}

/// GDAL fills the gaps of a mosaic with 0 if it has no mark for voids.
fn void_between(tiles: &[Tile], window: &Window, values: &mut [f64]) {
    let (mut covered, width) = (vec![false; values.len()], window[0].len());
    for tile in tiles {
        let [columns, rows] = [0, 1].map(|axis| {
            let within = |end: f64| {
                (end as usize).clamp(window[axis].start, window[axis].end) - window[axis].start
            };
            within(tile[axis].round())..within((tile[axis] + tile[axis + 2].max(0.0)).round())
        });
        rows.for_each(|row| covered[row * width..][columns.clone()].fill(true));
    }
    values.iter_mut().zip(covered).filter(|cell| !cell.1).for_each(|(value, _)| *value = f64::NAN);
}

/// GDAL looks for it only by the raster's own extension.
fn world_file(path: &Path) -> Result<[f64; 6]> {
    let (bytes, file) = read_beside(path, "tfw")?.ok_or_else(|| {
        Error::input("the raster does not say where it lies").mend(
            "give it a place with `gdal_translate -a_ullr`, or put its `.tfw` world file beside it",
        )
    })?;
    Scanner::run(&text::decode(&bytes).map_err(|error| error.at(&file))?, &file, |scanner| {
        let mut numbers = [0.0; 6];
        for number in &mut numbers {
            *number = scanner.real("one of a world file's six numbers")?;
        }
        let [a, c, b, d, x, y] = numbers;
        Ok([x - 0.5 * (a + b), a, b, y - 0.5 * (c + d), c, d])
    })
}

/// Doubles under Deflate, with NaN for voids. A raster with no values gives a head whose tiles are all
/// still to come.
pub fn geotiff(raster: &Raster, crs: Option<&Crs>) -> Result<Vec<u8>> {
    let (_scope, file) = (Scope::enter(), MemoryFile::named("tif"));
    let write = || {
        let [width, height] = raster.tile();
        let layout = match raster.values[..] {
            [] => {
                format!("BIGTIFF=NO SPARSE_OK=YES TILED=YES BLOCKXSIZE={width} BLOCKYSIZE={height}")
            }
            _ => "BIGTIFF=IF_SAFER".into(),
        };
        let options = RasterCreationOptions::from_iter(
            layout.split(' ').chain(["COMPRESS=DEFLATE", "ENDIANNESS=LITTLE"]),
        );
        let mut dataset = DriverManager::get_driver_by_name("GTiff")?
            .create_with_band_type_with_options::<f64, _>(
                &file.0,
                raster.columns,
                raster.rows,
                1,
                &options,
            )?;
        dataset.set_geo_transform(&raster.transform)?;
        if let Some(crs) = crs {
            dataset.set_spatial_ref(&systems::system(crs)?)?;
        }
        let mut band = dataset.rasterband(1)?;
        band.set_no_data_value(Some(f64::NAN))?;
        for (row, values) in (0..).zip(raster.values.chunks(raster.columns)) {
            band.write(
                (0, row),
                (values.len(), 1),
                &mut Buffer::new((values.len(), 1), values.to_vec()),
            )?;
        }
        dataset.close()?;
        gdal::vsi::get_vsi_mem_file_bytes_owned(&file.0)
    };
    write().map_err(|error| {
        Error::run(format!("cannot encode the GeoTIFF: {}", message_of(error)))
            .mend("use larger cells")
    })
}
