//! What a file says of its coordinates and its values.

use serde::{Deserialize, Serialize};

use super::{Beside, gis, text};
use crate::error::{Error, Result};

const WGS_84: &str = "GEOGCS[\"WGS 84\",DATUM[\"WGS_1984\",SPHEROID[\"WGS 84\",6378137,298.257223563]],\
    PRIMEM[\"Greenwich\",0],UNIT[\"degree\",0.0174532925199433],AUTHORITY[\"EPSG\",\"4326\"]]";

/// A horizontal coordinate system.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Crs {
    pub name: String,
    pub wkt: String,
    pub epsg: Option<u32>,
    pub axes: Axes,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Axes {
    Metres,
    /// Or another length than the metre.
    Feet,
    Degrees,
}

impl Crs {
    pub fn name_in(wkt: &str) -> String {
        wkt.split('"').nth(1).unwrap_or("unnamed").to_owned()
    }

    pub fn wgs_84() -> Self {
        Self { name: "WGS 84".into(), wkt: WGS_84.into(), epsg: Some(4326), axes: Axes::Degrees }
    }
}

impl std::fmt::Display for Crs {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&text::quote(&self.name))?;
        self.epsg.map_or(Ok(()), |code| write!(f, " (EPSG:{code})"))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Declared {
    pub crs: Option<Crs>,
    /// Whether the system is only what the format or a heading suggests.
    pub is_presumed: bool,
    /// Of the values, as the file words it.
    pub unit: Option<String>,
    /// The metres in a height, by the vertical system.
    pub height_unit: Option<f64>,
    /// Whether the values count downwards.
    pub are_depths: bool,
}

/// Either range of longitudes, with room for a global raster that starts at any of them.
pub fn could_be_degrees([x, y]: [f64; 2]) -> bool {
    x.abs() <= 541.0 && y.abs() <= 93.0
}

impl Declared {
    /// Presumes WGS 84, if there is no system and these places allow it.
    pub(super) fn take_as_degrees(&mut self, places: &[[f64; 2]]) {
        if self.crs.is_none() && places.iter().copied().all(could_be_degrees) {
            (self.crs, self.is_presumed) = (Some(Crs::wgs_84()), true);
        }
    }

    pub fn describe_values(&mut self, name: &str, unit: Option<String>) {
        self.unit = unit.filter(|unit| !unit.trim().is_empty());
        self.are_depths |=
            name.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| word == "depth");
    }

    /// From the `.prj` file beside a file, if there is one.
    pub(super) fn from_prj(beside: Beside) -> Result<Self> {
        let Some((bytes, file)) = beside("prj")? else { return Ok(Self::default()) };
        let read = || {
            let text = text::decode(&bytes)?;
            let words = Words::of(&text);
            let mut declared =
                gis::declared_by(&text).or_else(|refusal| words.declared(&text, refusal))?;
            declared.height_unit =
                declared.height_unit.or(words.are_heights_in_feet().then_some(0.3048));
            Ok(declared)
        };
        read().map_err(|error: Error| error.at(file))
    }
}

/// The words of a `.prj` file, for what PROJ does not make of it, or is not there to.
struct Words {
    horizontal: Vec<String>,
    vertical: Vec<String>,
}

impl Words {
    fn of(text: &str) -> Self {
        let text = text.to_ascii_uppercase();
        let vertical = ["VERT_CS", "VERTC"].iter().find_map(|word| text.find(word));
        let words = |text: &str| {
            text.split(|c: char| !c.is_ascii_alphanumeric())
                .filter(|word| !word.is_empty())
                .map(str::to_owned)
                .collect()
        };
        let (horizontal, vertical) = text.split_at(vertical.unwrap_or(text.len()));
        Self { horizontal: words(horizontal), vertical: words(vertical) }
    }

    fn feet_after(words: &[String], keys: &[&str]) -> bool {
        words
            .windows(2)
            .any(|pair| keys.contains(&&*pair[0]) && ["FOOT", "FEET", "US"].contains(&&*pair[1]))
    }

    /// ArcInfo's older lines of keys and values have `ZUNITS`.
    fn are_heights_in_feet(&self) -> bool {
        Self::feet_after(&self.horizontal, &["ZUNITS"])
            || Self::feet_after(&self.vertical, &["UNIT", "LENGTHUNIT"])
    }

    /// Enough to tell metres from degrees and feet, and to hand the text on to the maps.
    fn declared(&self, text: &str, refusal: Error) -> Result<Declared> {
        let has = |known: &[&str]| self.horizontal.iter().any(|word| known.contains(&&**word));
        let crs = if has(&["GEOGCS", "GEOGCRS", "GEOGRAPHIC"]) && !has(&["PROJCS", "PROJCRS"]) {
            Some(Crs::wgs_84())
        } else if Self::feet_after(&self.horizontal, &["UNIT", "UNITS", "LENGTHUNIT"]) {
            return Err(refusal.because("the file's coordinates are in feet"));
        } else {
            let crs = Crs {
                name: Crs::name_in(text),
                wkt: text.trim().to_owned(),
                epsg: None,
                axes: Axes::Metres,
            };
            (!gis::IS_BUILT_IN).then_some(crs)
        };
        Ok(Declared { crs, ..Declared::default() })
    }
}
