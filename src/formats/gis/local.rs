//! Sees that a raster leads to local rasters alone, before GDAL follows what it names.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use gdal::{Dataset, GdalOpenFlags, Metadata};
use roxmltree::{Document, Node};

use crate::error::{Error, Result};
use crate::formats::text::{self, quote};

/// None of these opens a server or a database, or any file but its own sidecars.
const DRIVERS: [&str; 22] = [
    "GTiff",
    "netCDF",
    "HFA",
    "AIG",
    "EHdr",
    "ENVI",
    "AAIGrid",
    "GRASSASCIIGrid",
    "XYZ",
    "GSAG",
    "GSBG",
    "GS7BG",
    "SAGA",
    "RST",
    "SRTMHGT",
    "DTED",
    "USGSDEM",
    "BAG",
    "BT",
    "PCRaster",
    "GPKG",
    "JP2OpenJPEG",
];
/// The elements of a plain mosaic, in lower case. GDAL reads attributes of these names alike.
const MOSAIC: [&str; 31] = [
    "vrtdataset",
    "srs",
    "geotransform",
    "metadata",
    "mdi",
    "vrtrasterband",
    "maskband",
    "description",
    "nodatavalue",
    "hidenodatavalue",
    "colorinterp",
    "unittype",
    "offset",
    "scale",
    "simplesource",
    "complexsource",
    "averagedsource",
    "sourcefilename",
    "sourceband",
    "sourceproperties",
    "srcrect",
    "dstrect",
    "nodata",
    "scaleoffset",
    "scaleratio",
    "lut",
    "usemaskband",
    "overviewlist",
    "overview",
    "histograms",
    "categorynames",
];
const ATTRIBUTES: [&str; 23] = [
    "rasterxsize",
    "rasterysize",
    "dataaxistosrsaxismapping",
    "coordinateepoch",
    "domain",
    "format",
    "key",
    "datatype",
    "band",
    "blockxsize",
    "blockysize",
    "relativetovrt",
    "shared",
    "resampling",
    "xoff",
    "yoff",
    "xsize",
    "ysize",
    "name",
    "dataset",
    "sample",
    "role",
    "subclass",
];
const DEEPEST: usize = 8;
const FLATTEN: &str = "write it as a GeoTIFF with `gdal_translate`, if you trust it";

/// Part of a mosaic that a source fills: the first column and row, and how many of each.
pub type Tile = [f64; 4];

/// Opens a raster. For a mosaic it also gives the tiles, if each source says where it lies.
pub fn open(path: &Path) -> Result<(Dataset, Option<Vec<Tile>>)> {
    vet(path, &mut HashSet::new(), 0)
}

fn not_local(what: &str) -> Error {
    Error::input(format!("it names {what}; only local files are read")).mend(FLATTEN)
}

fn vet(
    path: &Path,
    seen: &mut HashSet<PathBuf>,
    depth: usize,
) -> Result<(Dataset, Option<Vec<Tile>>)> {
    if depth > DEEPEST {
        return Err(
            Error::input(format!("mosaics lie over {DEEPEST} deep in each other")).mend(FLATTEN)
        );
    }
    let mut vet_other = |other: PathBuf| match seen.insert(other.clone()) {
        true => vet(&other, seen, depth + 1).map(drop).map_err(|error| error.at(other.display())),
        false => Ok(()),
    };
    // GDAL opens these sidecars with any driver that it has.
    for ending in [".msk", ".MSK", ".ovr", ".OVR"] {
        let mut sidecar = path.as_os_str().to_owned();
        sidecar.push(ending);
        Some(PathBuf::from(sidecar))
            .filter(|path| path.exists())
            .map(&mut vet_other)
            .transpose()?;
    }
    let is_mosaic = String::from_utf8_lossy(&text::head(path)).contains("<VRTDataset");
    let mut tiles = None;
    if is_mosaic {
        let text = String::from_utf8(text::read_bytes(path)?).map_err(|_| {
            Error::input("the VRT is not in UTF-8").mend("build it again with `gdalbuildvrt`")
        })?;
        let document = Document::parse(&text).map_err(|error| {
            Error::input(format!("the VRT is not valid XML: {error}"))
                .mend("build it again with `gdalbuildvrt`")
        })?;
        sources(document.root_element(), path)?.into_iter().try_for_each(vet_other)?;
        tiles = tiles_of(&document);
    }
    let dataset = super::open(
        path,
        GdalOpenFlags::GDAL_OF_RASTER,
        if is_mosaic { &["VRT"] } else { &DRIVERS },
    )?;
    match dataset.metadata_item("OVERVIEW_FILE", "OVERVIEWS") {
        Some(name) => Err(not_local(&format!("the overviews {}", quote(&name)))),
        None => Ok((dataset, tiles)),
    }
}

fn is(node: Node, name: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(name)
}

fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes()
        .find(|found| found.name().eq_ignore_ascii_case(name))
        .map(|found| found.value())
}

/// The files that a mosaic names. Anything but a plain mosaic is refused.
fn sources(root: Node, mosaic: &Path) -> Result<Vec<PathBuf>> {
    let (mut files, mut waiting) = (Vec::new(), vec![root]);
    while let Some(node) = waiting.pop() {
        let (name, text) = (node.tag_name().name(), node.text().unwrap_or_default());
        let strange = (!MOSAIC.contains(&&*name.to_lowercase()))
            .then_some(name)
            .or(attribute(node, "subclass").filter(|class| *class != "VRTSourcedRasterBand"))
            .or(node
                .attributes()
                .map(|found| found.name())
                .find(|name| !ATTRIBUTES.contains(&&*name.to_lowercase())));
        if let Some(strange) = strange {
            let problem = format!(
                "the VRT has {}; only plain mosaics are read, with no pixel function, warp or raw band",
                quote(strange)
            );
            return Err(Error::input(problem).mend(FLATTEN));
        }
        if is(node, "srs") && !text.contains('[') && text.contains('/') {
            return Err(not_local(&format!("the system {}", quote(text))));
        }
        if is(node, "sourcefilename") {
            let is_relative = match attribute(node, "relativetovrt") {
                None | Some("0") => false,
                Some("1") => true,
                Some(flag) => {
                    return Err(not_local(&format!(
                        "a path with `relativeToVRT` set to {}",
                        quote(flag)
                    )));
                }
            };
            let folder = mosaic
                .canonicalize()
                .ok()
                .filter(|_| is_relative)
                .and_then(|path| Some(path.parent()?.to_owned()));
            let file = folder.unwrap_or_default().join(text);
            let is_address =
                text.starts_with("/vsi") || text.contains([':', '<']) || text.trim() != text;
            if is_address || node.children().count() != 1 {
                return Err(not_local(&quote(text)));
            }
            if !file.is_file() && !file.is_dir() {
                return Err(Error::input(format!(
                    "the VRT names {}, and there is no such file",
                    file.display()
                ))
                .mend("copy the tiles with it, or build it again with `gdalbuildvrt`"));
            }
            files.push(file);
        }
        if !is(node, "histograms") && !is(node, "categorynames") {
            waiting.extend(node.children().filter(Node::is_element));
        }
    }
    Ok(files)
}

fn tiles_of(document: &Document) -> Option<Vec<Tile>> {
    let sources = document.descendants().filter(|node| node.tag_name().name().ends_with("Source"));
    let tile = |source: Node| {
        let place = source.children().find(|&child| is(child, "dstrect"))?;
        let [x, y, columns, rows] =
            ["xoff", "yoff", "xsize", "ysize"].map(|name| attribute(place, name)?.parse().ok());
        Some([x?, y?, columns?, rows?])
    };
    sources.map(tile).collect()
}
