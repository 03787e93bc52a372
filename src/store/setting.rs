//! Where on Earth and when a run is, as attributes of `solution.h5`.

use hdf5::types::VarLenUnicode;

use super::shared_file::set_attribute;
use crate::formats::dates::Instant;
use crate::formats::{Axes, Crs, gis};
use crate::mesh::sphere::Sphere;

pub fn write(file: &hdf5::File, crs: Option<&Crs>, start: Option<Instant>) -> hdf5::Result<()> {
    set_attribute(file, "epsg", crs.and_then(|crs| crs.epsg).unwrap_or(0).into())?;
    if let Some(crs) = crs {
        let text: VarLenUnicode =
            crs.wkt.parse().map_err(|_| "the coordinate system is not text")?;
        file.new_attr::<VarLenUnicode>().create("crs")?.write_scalar(&text)?;
    }
    if let Some(Instant { unix, offset }) = start {
        file.new_attr::<f64>().shape(2).create("start")?.write_raw(&[unix, offset.into()])?;
    }
    Ok(())
}

pub fn write_sphere(file: &hdf5::File, sphere: &Sphere) -> hdf5::Result<()> {
    let numbers = [sphere.radius, sphere.middle, sphere.parallel];
    file.new_attr::<f64>().shape(3).create("sphere")?.write_raw(&numbers)
}

pub fn read_sphere(file: &hdf5::File) -> hdf5::Result<Option<Sphere>> {
    match file.attr("sphere").ok().map(|sphere| sphere.read_raw::<f64>()).transpose()?.as_deref() {
        None => Ok(None),
        Some(&[radius, middle, parallel]) => Ok(Some(Sphere::new(radius, [middle, parallel]))),
        Some(_) => Err("its sphere is not three numbers".into()),
    }
}

pub fn read_crs(file: &hdf5::File) -> hdf5::Result<Option<Crs>> {
    let epsg = Some(file.attr("epsg")?.read_scalar::<u32>()?).filter(|&code| code != 0);
    let Ok(text) = file.attr("crs") else {
        // Version 1 has the code alone.
        return Ok(epsg.and_then(|code| gis::declared_by(&format!("EPSG:{code}")).ok()?.crs));
    };
    let wkt = String::from_utf8_lossy(text.read_scalar::<VarLenUnicode>()?.as_bytes()).into_owned();
    let axes = if file.attr("sphere").is_ok() { Axes::Degrees } else { Axes::Metres };
    Ok(Some(Crs { name: Crs::name_in(&wkt), wkt, epsg, axes }))
}

pub fn read_start(file: &hdf5::File) -> hdf5::Result<Option<Instant>> {
    match file.attr("start").ok().map(|start| start.read_raw::<f64>()).transpose()?.as_deref() {
        None => Ok(None),
        Some(&[unix, offset]) => Ok(Some(Instant { unix, offset: offset as i32 })),
        Some(_) => Err("its start is no date".into()),
    }
}
