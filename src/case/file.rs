//! The case file as written. The comments on these types are the help in its JSON Schema.

use super::either::{OneOrList, OrTable};
use super::lines::{GivenLine, GivenLines, Section};
use super::soil::Infiltration;
use super::structures::Structure;
pub use super::water::keys::{Constituent, Earthquake, Storm, Tide, TideFile};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A shoalmesh case. Units are SI, and paths start from this file's folder.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CaseFile {
    /// Heads the report.
    pub title: Option<String>,
    /// Names for any formula: numbers, or formulas in other constants.
    #[serde(default)]
    pub constants: BTreeMap<String, Scalar>,
    pub mesh: Mesh,
    /// Polygons. In a formula, the name is 1 inside and 0 outside.
    #[serde(default)]
    pub regions: BTreeMap<String, Region>,
    #[serde(default)]
    pub physics: Physics,
    #[serde(default)]
    pub bed: Bed,
    pub earthquake: Option<Earthquake>,
    /// Weirs, culverts and pumps.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub structures: Vec<Structure>,
    pub initial: Initial,
    /// Conditions by name: `default`, `left`, `right`, `bottom`, `top`, or the mesh file's own.
    #[serde(default)]
    pub boundary: BTreeMap<String, OrTable<Kind, Boundary>>,
    #[serde(default)]
    pub scheme: Scheme,
    #[serde(default)]
    pub motion: Motion,
    pub time: Time,
    #[serde(default)]
    pub output: Output,
    #[serde(default)]
    pub exact: Exact,
}

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number or a formula in quotes")]
pub enum Scalar {
    Number(f64),
    Formula(String),
}

pub type Field = OrTable<Scalar, Data>;

impl Default for Field {
    fn default() -> Self {
        Self::Short(Scalar::Number(0.0))
    }
}

/// Values from a file: a raster, scattered points, a 1D profile, a time series or a series of grids.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Data {
    pub file: String,
    /// Multiplies the file's values; -1 turns depths into elevations.
    pub scale: Option<f64>,
    /// Is added after scaling.
    pub offset: Option<f64>,
    /// The value in voids and beyond the data. It is not scaled. Or "nearest".
    pub nodata_fill: Option<Fill>,
    /// The column of a series or a profile to take: its heading, or its number from 1.
    pub column: Option<Column>,
    /// The variable of a NetCDF file, or the band of a raster, if it has several.
    pub variable: Option<String>,
    /// Of the values, if the file does not say: "ft", "cfs", "mm/h".
    pub unit: Option<String>,
    /// A value that marks a void, if the file does not say.
    pub nodata: Option<f64>,
    /// Of a series' times, if the file does not say: "min", "h", "days since 1899-12-30".
    pub time_unit: Option<String>,
    /// Of a series' dates, if the file does not say: "+01:00", "Europe/London". By default UTC.
    pub time_zone: Option<String>,
    /// How to read a date such as 06/05/2024.
    pub date_order: Option<DateOrder>,
    /// For grids of rain in mm or m: since when each depth has fallen, if the file does not say.
    pub accumulation: Option<Accumulation>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Accumulation {
    /// Since the time before, as in hourly ERA5.
    Interval,
    /// Since 00:00 UTC, as in ERA5-Land.
    Daily,
    /// Since one time, as in a forecast.
    Total,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Table {
    pub file: String,
}

/// A table or a GIS file.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Layer {
    pub file: String,
    /// Its name, if the file has several.
    pub layer: Option<String>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number or \"nearest\"")]
pub enum Fill {
    Value(f64),
    Rule(FillRule),
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum FillRule {
    Nearest,
}

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(untagged, expecting = "expected a column's number or its heading in quotes")]
pub enum Column {
    Number(usize),
    Heading(String),
}

/// Give `x` and `cells` (and `y` in 2D), or `file`, or `outline` and `size`.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Mesh {
    /// The left and right ends.
    pub x: Option<Vec<f64>>,
    /// The bottom and top ends. Leave out for 1D.
    pub y: Option<Vec<f64>>,
    /// Cells along x and y, each cut into 4 triangles. In 1D, one number.
    pub cells: Option<OneOrList<usize>>,
    /// A Gmsh, ADCIRC, SMS or Selafin mesh.
    pub file: Option<String>,
    /// A file of polygons to fill with triangles; or a raster, for the area where it has data.
    pub outline: Option<OrTable<String, Layer>>,
    /// The edge length wanted in the outline, in metres.
    pub size: Option<Field>,
    /// Whether to drop points of the outline and of the lines that lie far closer together than `size`.
    pub simplify: Option<bool>,
    /// Lines that sides of the mesh follow, and that its vertices stay on.
    pub breaklines: Option<GivenLines>,
    /// "sphere" solves on the globe, in longitude and latitude; "utm" projects them; "none" says that coordinates are metres.
    pub projection: Option<Projection>,
    /// The system of the mesh, the case's points and the results, such as "EPSG:27700".
    pub crs: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Projection {
    Utm,
    Sphere,
    None,
}

/// Polygons from x, y rows or a GIS file.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Region {
    pub file: Option<String>,
    /// Patterns such as "houses/*.csv", whose polygons are joined.
    pub files: Option<OneOrList<String>>,
    /// The layer, in files that have several.
    pub layer: Option<String>,
}

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Physics {
    /// In m/s2.
    pub gravity: f64,
    /// Manning's n, in s/m^(1/3).
    pub manning: Field,
    /// The Coriolis parameter f, in 1/s; or "earth", for that of the latitude.
    pub coriolis: Field,
    /// In m/s.
    pub rain: Field,
    /// The x and y components, in m/s at 10 m.
    pub wind: OneOrList<Field>,
    pub inflows: Vec<Inflow>,
    pub infiltration: Option<Infiltration>,
    /// Of the sphere, in metres: 6371000 by default.
    pub radius: Option<f64>,
    /// Of the water, in kg/m3: 1000 by default.
    pub density: Option<f64>,
    /// For the wind's stress, in kg/m3: 1.225 by default.
    pub air_density: Option<f64>,
    pub storm: Option<Storm>,
    /// Of the air, in Pa.
    pub pressure: Option<Field>,
    /// The bed's stress over the density is drag |u| u, beside Manning's.
    pub drag: Option<Field>,
    /// The rate at which the current decays, in 1/s.
    pub linear_drag: Option<Field>,
}

impl Default for Physics {
    fn default() -> Self {
        Self {
            gravity: 9.81,
            manning: Field::default(),
            coriolis: Field::default(),
            rain: Field::default(),
            wind: OneOrList::Long(vec![Field::default(); 2]),
            inflows: Vec::new(),
            infiltration: None,
            radius: None,
            density: None,
            air_density: None,
            storm: None,
            pressure: None,
            drag: None,
            linear_drag: None,
        }
    }
}

/// Water added over a disc, or taken from it.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Inflow {
    /// The centre.
    pub at: OneOrList<f64>,
    /// In metres.
    pub radius: f64,
    /// A series, in m3/s (1D: m2/s).
    pub q: Field,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Bed {
    /// Up is positive. "mesh" takes the mesh file's own.
    pub elevation: Field,
    /// Is added to the elevation.
    pub raise: Option<Field>,
    /// How far apart the ground inside an element is sampled, in metres. By default a raster's cell.
    pub resolution: Option<f64>,
}

/// Give `eta` or `h`; and `u` and `v`, or `hu` and `hv`, or neither for water at rest.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Initial {
    /// The level. Below the bed means dry.
    pub eta: Option<Field>,
    /// The depth.
    pub h: Option<Field>,
    /// The velocity along x.
    pub u: Option<Field>,
    /// The velocity along y.
    pub v: Option<Field>,
    /// The discharge along x, in m2/s.
    pub hu: Option<Field>,
    /// The discharge along y, in m2/s.
    pub hv: Option<Field>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    #[default]
    Wall,
    Transmissive,
    Periodic,
    Level,
    Wave,
    Discharge,
    State,
    Normal,
    Rating,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Boundary {
    pub r#type: Kind,
    /// A formula in x and y: takes the sides of the rim at whose middle it is not 0.
    pub r#where: Option<String>,
    /// Takes the stretch of the rim between the ends of this line.
    pub line: Option<GivenLine>,
    /// Takes the sides of the rim inside this polygon.
    pub polygon: Option<GivenLine>,
    /// For "level": the level to hold. For "wave": the level to send in.
    pub eta: Option<Field>,
    /// For "level" and "wave": constituents that add to `eta`, or a file of them.
    pub tide: Option<Tide>,
    /// The seconds over which the tide sets in.
    pub ramp: Option<f64>,
    /// For "discharge": the total inflow, in m3/s (1D: m2/s).
    pub q: Option<Field>,
    /// For "normal": the slope down which the water leaves.
    pub slope: Option<f64>,
    /// For "rating": pairs of a level and the outflow at it, or a file of them.
    pub curve: Option<OrTable<Vec<[f64; 2]>, Table>>,
    /// For "state": the outer depth.
    pub h: Option<Field>,
    /// For "state": the outer velocity along x.
    pub u: Option<Field>,
    /// For "state": the outer velocity along y.
    pub v: Option<Field>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Scheme {
    /// "paper" makes every choice as published. Keys that are given still win.
    pub preset: Preset,
    /// The degree of the polynomials: 1, 2 (the default) or 3; or 0, for finite volumes.
    pub degree: Option<usize>,
    /// The default is "auto". Depth stays positive under all of them.
    pub limiter: Option<Limiter>,
    /// The constant M of the "tvb" limiter; 0 by default.
    pub tvb_m: Option<f64>,
    /// The default is "hllc".
    pub flux: Option<Flux>,
    /// With the paper's preset, "h" picks its comparison scheme.
    pub variables: Option<Variables>,
    /// The Courant number. The default is safe for the degree.
    pub cfl: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Preset {
    #[default]
    Default,
    Paper,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Limiter {
    Auto,
    Strict,
    Tvb,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Flux {
    Hllc,
    LaxFriedrichs,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Variables {
    Eta,
    H,
}

/// Keys of a mode that is not selected are ignored.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Motion {
    pub mode: Mode,
    /// Prescribed: the x at time t of the vertex that began at x, y.
    pub x: Option<Scalar>,
    /// Prescribed: its y.
    pub y: Option<Scalar>,
    /// Adaptive: about how many times finer the mesh may get.
    pub refinement: Option<f64>,
    /// Adaptive: whether the mesh rests when moving does not pay. By default it does, but not with the paper's preset.
    pub rest: Option<bool>,
    /// The paper's time scale of the mesh equation.
    pub tau: Option<f64>,
    /// The paper's ceiling on the metric.
    pub beta: Option<f64>,
    /// The paper's weight of the depth's metric.
    pub delta: Option<f64>,
    /// How many times the metric is smoothed.
    pub smoothing: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    #[default]
    Adaptive,
    Fixed,
    Prescribed,
}

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Time {
    /// In seconds.
    pub end: f64,
    /// Stops there, as a finished run.
    pub max_steps: Option<u64>,
    /// Seconds on the clock, within which the run writes a checkpoint and stops.
    pub wall_limit: Option<f64>,
    /// By default `local`, and with the paper's preset `global`.
    pub stepping: Option<Stepping>,
    /// The date at t = 0, such as "2024-05-06 12:00". It is in UTC unless it gives an offset.
    pub start: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Stepping {
    /// Each element at its own pace.
    Local,
    /// One step for all elements.
    Global,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Output {
    /// When to store a snapshot. The start and the end always are.
    pub times: Vec<f64>,
    /// Seconds between snapshots.
    pub every: Option<f64>,
    /// A list, or a file of named points.
    pub gauges: Gauges,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sections: Vec<Section>,
    /// Seconds between readings of gauges, sections and structures; by default, each step.
    pub gauge_every: Option<f64>,
    pub maxima: Option<Maxima>,
    /// Simulated seconds between checkpoints. One is always written at the end.
    pub checkpoint_every: Option<f64>,
}

pub type Gauges = OrTable<Vec<Gauge>, Layer>;

impl Default for Gauges {
    fn default() -> Self {
        Self::Short(Vec::new())
    }
}

/// A fixed point at which the water is recorded.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Gauge {
    pub name: String,
    pub at: OneOrList<f64>,
    /// Measured levels, for the report to draw.
    pub measured: Option<Data>,
}

/// Rasters of peak depth, level and speed, and of arrival time.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Maxima {
    /// The side of a cell, in metres.
    pub cell: f64,
    /// The depth at which the water counts as having arrived, in metres.
    pub arrival_depth: Option<f64>,
}

/// The exact solution, in x, y and t. The errors at the end go to the summary.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Exact {
    pub eta: Option<Field>,
    pub h: Option<Field>,
    pub hu: Option<Field>,
    pub hv: Option<Field>,
}
