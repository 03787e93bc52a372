//! Whether a file is for GDAL or for the readers of text, by its first bytes.

use std::path::Path;

use super::text;

/// These have no signature, or can pass for text.
const RASTER_ENDINGS: [&str; 14] = [
    "adf", "bil", "bip", "bsq", "bt", "dem", "dt0", "dt1", "dt2", "flt", "hgt", "img", "rst",
    "sdat",
];
/// Where a file could also be a table of two columns, these endings make it a surface too.
const SURFACE_ENDINGS: [&str; 10] =
    ["asc", "cdf", "cog", "grd", "nc", "nc4", "tif", "tiff", "vrt", "xyz"];
const LAYER_ENDINGS: [&str; 4] = ["dxf", "gdb", "kml", "mif"];

fn ends_in(path: &Path, endings: &[&str]) -> bool {
    let ending = path.extension().unwrap_or_default();
    endings.iter().any(|known| ending.eq_ignore_ascii_case(known))
}

pub fn is_named_as_surface(path: &Path) -> bool {
    ends_in(path, &SURFACE_ENDINGS) || ends_in(path, &RASTER_ENDINGS)
}

/// The start of the file as text, unless it is binary. An archive counts as text, whose reader names it.
fn start(head: &[u8]) -> Option<String> {
    let is_binary = |text: &String| {
        text.matches(|c: char| c < ' ' && !c.is_whitespace()).count() > 8 + text.len() / 50
    };
    match text::refuse_archives(head) {
        Ok(()) => text::decode(head).ok().filter(|text| !is_binary(text)),
        Err(_) => Some(String::new()),
    }
}

pub fn is_json(head: &[u8]) -> bool {
    start(head).is_some_and(|text| text.trim_start().starts_with('{'))
}

pub fn is_gis_raster(path: &Path) -> bool {
    let is_marked = |text: &str| {
        text.contains("<VRTDataset") || text.starts_with("DSAA") || text.starts_with("north:")
    };
    // A USGS DEM is text in one long line, and other grids are named `.dem` too.
    let is_table = |text: &str| text.trim_end().contains('\n');
    path.is_dir() && path.join("hdr.adf").exists()
        || start(&text::head(path)).is_none_or(|text| {
            is_marked(&text) || ends_in(path, &RASTER_ENDINGS) && !is_table(&text)
        })
}

pub fn is_gis_layer(path: &Path) -> bool {
    let head = text::head(path);
    let is_marked = |text: String| text.starts_with("!table") || ends_in(path, &LAYER_ENDINGS);
    is_json(&head) || start(&head).is_none_or(is_marked)
}
