//! All of GDAL and PROJ: rasters, layers and coordinate systems. Only local files are opened.

mod layers;
mod local;
mod netcdf;
mod netcdf_times;
mod rasters;
mod systems;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use gdal::errors::GdalError;
use gdal::{Dataset, DatasetOptions, GdalOpenFlags, config};

use crate::error::{Error, Result};
use crate::formats::text;
pub use layers::{read_lines, read_points, read_polygons};
pub use netcdf::open_stack;
pub use rasters::{geotiff, open_raster};
pub use systems::{Transform, declared_by, prj};

pub const IS_BUILT_IN: bool = true;

/// These hold for this thread during a [`Scope`], so a host program's own GDAL is left alone.
const OPTIONS: [(&str, &str); 5] = [
    // A second guard, behind `local`: no address has this name.
    ("CPL_VSIL_CURL_ALLOWED_FILENAME", "none"),
    ("GDAL_VRT_ENABLE_PYTHON", "NO"),
    ("GTIFF_REPORT_COMPD_CS", "YES"),
    // Text grids in a mosaic would otherwise lose digits.
    ("AAIGRID_DATATYPE", "Float64"),
    ("OGR_GEOJSON_MAX_OBJ_SIZE", "0"),
];

/// While it lives, GDAL has our options, and prints nothing: we report its errors ourselves.
struct Scope(Vec<String>);

impl Scope {
    fn enter() -> Self {
        // SAFETY: the handler is GDAL's own, and `drop` pops it on this thread.
        unsafe {
            gdal_sys::CPLPushErrorHandler(Some(gdal_sys::CPLQuietErrorHandler));
            gdal_sys::CPLErrorReset();
        }
        let set = |&(key, value): &(&str, &str)| {
            let before = config::get_thread_local_config_option(key, "").unwrap_or_default();
            // It fails only on a zero byte.
            let _ = config::set_thread_local_config_option(key, value);
            before
        };
        Self(OPTIONS.iter().map(set).collect())
    }

    /// The failure that GDAL has noted since the last call of this, where it returns none.
    fn take_failure(&self) -> Result<()> {
        // SAFETY: the message is a C string of this thread's, copied before it is reset.
        let (class, message) = unsafe {
            let message = std::ffi::CStr::from_ptr(gdal_sys::CPLGetLastErrorMsg());
            let last = (gdal_sys::CPLGetLastErrorType(), message.to_string_lossy().into_owned());
            gdal_sys::CPLErrorReset();
            last
        };
        if class >= gdal_sys::CPLErr::CE_Failure { Err(damaged(&message)) } else { Ok(()) }
    }
}

impl Drop for Scope {
    fn drop(&mut self) {
        for ((key, _), before) in OPTIONS.iter().zip(&self.0) {
            let _ = match before.as_str() {
                "" => config::clear_thread_local_config_option(key),
                value => config::set_thread_local_config_option(key, value),
            };
        }
        // SAFETY: it pops what `enter` pushed.
        unsafe { gdal_sys::CPLPopErrorHandler() };
    }
}

fn message_of(error: GdalError) -> String {
    match error {
        GdalError::CplError { msg, .. } | GdalError::NullPointer { msg, .. } => msg,
        other => other.to_string(),
    }
}

fn damaged(message: &str) -> Error {
    let message: String =
        message.chars().take(300).map(|c| if c.is_control() { ' ' } else { c }).collect();
    Error::input(format!("GDAL cannot read the file: {message}"))
        .mend("it may be cut short or damaged: copy or export it again, with the files beside it")
}

fn unreadable(error: GdalError) -> Error {
    damaged(&message_of(error))
}

/// Opens a file with one of these drivers. An absolute path cannot pass for a connection string.
fn open(path: &Path, open_flags: GdalOpenFlags, drivers: &[&str]) -> Result<Dataset> {
    let path = std::path::absolute(path).map_err(|error| Error::input(error.to_string()))?;
    if text::head(&path).starts_with(b"\x89HDF") {
        check_hdf5()?;
    }
    let open_flags = open_flags | GdalOpenFlags::GDAL_OF_VERBOSE_ERROR;
    let options =
        DatasetOptions { open_flags, allowed_drivers: Some(drivers), ..Default::default() };
    Dataset::open_ex(path, options).map_err(|error| match message_of(error) {
        message if message.contains("not recognized as") => {
            Error::input("this is in no format that is read here")
                .mend("give a raster such as a GeoTIFF for a field, and a layer such as a shapefile for polygons or points")
        }
        message => damaged(&message),
    })
}

/// GDAL may bring an HDF5 of its own. Debian's builds have names and symbols that keep apart, but a
/// plain `libhdf5.so` would take the other's calls, and crash.
fn check_hdf5() -> Result<()> {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap_or_default();
    match clashing_libraries(&maps) {
        None => Ok(()),
        Some([plain, other]) => Err(Error::input(format!("this file needs HDF5, and the program has two that clash: {plain} and {other}"))
            .mend("build with a GDAL that uses the same HDF5, or convert the file to GeoTIFF with `gdal_translate`")),
    }
}

fn clashing_libraries(maps: &str) -> Option<[&str; 2]> {
    let paths = || maps.lines().filter_map(|line| Some(&line[line.find('/')?..]));
    let plain = paths().find(|path| path.contains("/libhdf5.so"))?;
    let is_core =
        |path: &&str| ["/libhdf5.so", "/libhdf5_serial.so"].iter().any(|name| path.contains(name));
    Some([plain, paths().filter(is_core).find(|&path| path != plain)?])
}

/// A file in GDAL's memory, which goes with this.
struct MemoryFile(PathBuf);

impl MemoryFile {
    fn named(extension: &str) -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        Self(
            format!("/vsimem/shoalmesh-{}.{extension}", COUNT.fetch_add(1, Ordering::Relaxed))
                .into(),
        )
    }
}

impl Drop for MemoryFile {
    fn drop(&mut self) {
        // It may have been taken already.
        let _ = gdal::vsi::unlink_mem_file(&self.0);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_plain_hdf5_beside_another_clashes() {
        let [plain, serial, parallel] =
            ["/site/libhdf5.so.103", "/lib/libhdf5_serial.so.103", "/lib/libhdf5_openmpi.so.103"];
        for (first, second, clash) in
            [(plain, serial, true), (parallel, serial, false), (plain, plain, false)]
        {
            let maps = format!(
                "7f00-7f01 r--p 0 fe:00 1 {first}\n7f01-7f02 rw-p 0 00:00 0\n7f02-7f03 r--p 0 fe:00 2 {second}\n"
            );
            assert_eq!(super::clashing_libraries(&maps), clash.then_some([first, second]));
        }
    }
}
