//! The keys of earthquakes, tides and storms, as written. The comments are the help in the JSON Schema.

use crate::case::either::OrTable;
use crate::case::file::{Data, Scalar};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Lifts the bed and the level alike. Give `file` or `uplift`.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Earthquake {
    /// Subfaults: lon, lat, depth, strike, dip, rake, slip, length, width; and time, rise_time.
    pub file: Option<String>,
    /// Where on a subfault its lon, lat and depth lie.
    pub reference: Option<Reference>,
    /// A raster, GeoClaw's dtopo, a NetCDF series of grids, or a formula in x and y.
    pub uplift: Option<OrTable<Scalar, Data>>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Reference {
    /// The middle of the upper edge.
    Top,
    #[serde(alias = "center", alias = "centroid")]
    Centre,
    /// The middle of the lower edge.
    Bottom,
}

pub type Tide = OrTable<Vec<Constituent>, TideFile>;

/// Adds `amplitude cos(2 pi t / period - phase)` to the level.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Constituent {
    /// Such as "M2".
    pub name: Option<String>,
    /// In seconds, instead of a name.
    pub period: Option<f64>,
    /// In metres: a number, or a formula in the place.
    pub amplitude: Scalar,
    /// The lag in degrees; with a name and `time.start`, behind the equilibrium tide at Greenwich.
    pub phase: Option<Scalar>,
}

/// A table of constituents, or ADCIRC's fort.15.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TideFile {
    pub file: String,
    /// Of the amplitudes, if the file does not say: "ft", "cm".
    pub unit: Option<String>,
}

/// Adds Holland's wind and pressure to `wind` and `pressure`.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Storm {
    /// A best track in the ATCF format. It needs `time.start`.
    pub file: String,
    /// The seconds over which the storm sets in from t = 0.
    pub ramp: Option<f64>,
}
