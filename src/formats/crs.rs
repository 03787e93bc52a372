//! The little that we take from a coordinate system: degrees or metres, and its EPSG code.

use super::{Beside, text};
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Crs {
    pub degrees: bool,
    pub epsg: Option<u16>,
}

pub fn in_feet() -> Error {
    Error::input("the file's coordinates are in feet, or another unit than metres")
        .mend("reproject it to metres, for a raster with `gdalwarp -t_srs`; scale its heights too")
}

/// From the `.prj` file beside a file, if there is one.
pub fn from_prj(beside: Beside) -> Result<Crs> {
    let Some((bytes, file)) = beside("prj")? else { return Ok(Crs::default()) };
    text::decode(&bytes).and_then(|text| parse(&text)).map_err(|error| error.at(file))
}

/// Reads well-known text, or ArcInfo's older lines of keys and values.
fn parse(text: &str) -> Result<Crs> {
    let text = text.to_ascii_uppercase();
    let horizontal =
        text.split("VERT_CS").flat_map(|part| part.split("VERTC")).next().unwrap_or_default();
    let words: Vec<&str> = horizontal
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let has = |known: &[&str]| words.iter().any(|word| known.contains(word));
    let after = |key: &str| words.windows(2).find(|pair| pair[0] == key).map(|pair| pair[1]);
    let is_feet =
        |pair: &[&str]| pair[0].contains("UNIT") && ["FOOT", "FEET", "US"].contains(&pair[1]);
    let degrees = !has(&["PROJCS", "PROJCRS"]) && has(&["GEOGCS", "GEOGCRS", "GEOGRAPHIC"]);
    if !degrees && words.windows(2).any(|pair| is_feet(pair) && pair[0] != "ZUNITS") {
        return Err(in_feet());
    }
    // The code of the whole system is the last thing in it, two brackets deep.
    let is_outermost =
        horizontal.trim_end().strip_suffix("]]").is_some_and(|rest| !rest.ends_with(']'));
    let stated = match words.as_slice() {
        [.., "EPSG", code] if is_outermost => code.parse().ok(),
        _ => None,
    };
    let utm = || {
        let zone = after("ZONE").filter(|_| has(&["UTM"]) && has(&["WGS84", "WGS"]))?;
        let number: u16 =
            zone.trim_end_matches(['N', 'S']).parse().ok().filter(|n| (1..=60).contains(n))?;
        let south = zone.ends_with('S') || has(&["10000000"]);
        Some(number + if south { 32700 } else { 32600 })
    };
    Ok(Crs { degrees, epsg: stated.or_else(utm) })
}

/// The text of a `.prj` file for a UTM zone of WGS 84.
pub fn utm_prj(epsg: u16) -> Option<String> {
    let (zone, half, false_northing) = match epsg {
        32601..=32660 => (epsg - 32600, 'N', 0),
        32701..=32760 => (epsg - 32700, 'S', 10_000_000),
        _ => return None,
    };
    let meridian = 6 * i32::from(zone) - 183;
    Some(format!(
        "PROJCS[\"WGS_1984_UTM_Zone_{zone}{half}\",GEOGCS[\"GCS_WGS_1984\",DATUM[\"D_WGS_1984\",\
         SPHEROID[\"WGS_1984\",6378137.0,298.257223563]],PRIMEM[\"Greenwich\",0.0],\
         UNIT[\"Degree\",0.0174532925199433]],PROJECTION[\"Transverse_Mercator\"],\
         PARAMETER[\"False_Easting\",500000.0],PARAMETER[\"False_Northing\",{false_northing}.0],\
         PARAMETER[\"Central_Meridian\",{meridian}.0],PARAMETER[\"Scale_Factor\",0.9996],\
         PARAMETER[\"Latitude_Of_Origin\",0.0],UNIT[\"Meter\",1.0]]\n"
    ))
}
