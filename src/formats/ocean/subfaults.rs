//! A table of the rectangles of a fault, with their slips.

use super::{degrees_in, factor_of, numbers};
use crate::error::{Error, Result};
use crate::formats::text::quote;
use crate::formats::units::{LENGTH, TIME};
use crate::formats::{Declared, Table};

const MOST_SUBFAULTS: usize = 100_000;
const COLUMNS: &str = "head the columns lon, lat, depth, strike, dip, rake, slip, length, width";
const TIMES: &[&str] =
    &["time", "rupture_time", "rupture", "t_rup", "trup", "t0", "onset", "start"];
const RISE_TIMES: &[&str] = &["rise_time", "rise", "risetime", "t_ris", "t_rise", "trise"];
/// In metres. No earthquake is deeper than this many kilometres.
const DEEPEST_IN_KM: f64 = 700.0;
/// Rock breaks long before its slip is this part of a fault's size.
const MOST_STRAIN: f64 = 1e-2;
/// In metres.
const LONGEST: f64 = 1e7;

/// In metres, seconds and degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Subfault {
    pub place: [f64; 2],
    /// Of that place, below the bed.
    pub depth: f64,
    /// Clockwise from north, with the fault dipping to its right.
    pub strike: f64,
    pub dip: f64,
    /// Anticlockwise from the strike: 90 is a thrust.
    pub rake: f64,
    pub slip: f64,
    pub opening: f64,
    pub length: f64,
    pub width: f64,
    pub time: f64,
    pub rise_time: f64,
}

pub struct Subfaults {
    pub rows: Vec<Subfault>,
    /// The line of each.
    pub lines: Vec<usize>,
    pub are_in_degrees: bool,
    /// Each goes on from the file's name.
    pub doubts: Vec<String>,
}

pub fn parse(table: &Table, file: &str) -> Result<Subfaults> {
    if table.rows.len() > MOST_SUBFAULTS {
        return Err(Error::input(format!(
            "the fault is past the limit of {MOST_SUBFAULTS} subfaults"
        ))
        .mend("give its uplift as a grid"));
    }
    let find = |names: &[&str]| {
        table.column(names).ok_or_else(|| {
            Error::input(format!("the table has no column `{}`", names[0])).mend(COLUMNS)
        })
    };
    let across = find(&["lon", "long", "longitude", "x", "easting"])?;
    find(&["lat", "latitude", "y", "northing"])?;
    let are_in_degrees = table.heading(across).to_lowercase().starts_with("lon");
    let places = table.places(file, &mut Declared::default())?;

    let angle = |name: &str| {
        find(&[name]).and_then(|column| numbers(table, column, degrees_in(table, column), file))
    };
    let measured = |column: usize, dimension| {
        let factor = factor_of(table, column, dimension)?;
        Ok((numbers(table, column, factor.unwrap_or(1.0), file)?, factor))
    };
    let optional = |names: &[&str], dimension| match table.column(names) {
        Some(column) => measured(column, dimension).map(|(values, _)| values),
        None => Ok(vec![0.0; table.rows.len()]),
    };
    let length_of = |name: &str| measured(find(&[name])?, LENGTH);
    let (strike, dip, rake) = (angle("strike")?, angle("dip")?, angle("rake")?);
    let (slip, opening) = (length_of("slip")?.0, optional(&["opening"], LENGTH)?);
    let sizes = [length_of("depth")?, length_of("length")?, length_of("width")?];
    let (time, rise_time) = (optional(TIMES, TIME)?, optional(RISE_TIMES, TIME)?);
    let rows: Vec<Subfault> = (0..table.rows.len())
        .map(|row| Subfault {
            place: places[row],
            depth: sizes[0].0[row],
            strike: strike[row],
            dip: dip[row],
            rake: rake[row],
            slip: slip[row],
            opening: opening[row],
            length: sizes[1].0[row],
            width: sizes[2].0[row],
            time: time[row],
            rise_time: rise_time[row],
        })
        .collect();
    for (row, line) in rows.iter().zip(&table.lines) {
        row.check(are_in_degrees).map_err(|error| error.at(format!("{file}:{line}")))?;
    }

    // A column with no unit is in metres, unless that cannot be believed.
    let largest =
        |values: &[f64]| values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    let has_kilometres = sizes.iter().any(|size| size.1 == Some(1000.0));
    let mut doubts = Vec::new();
    for (name, (values, _)) in
        ["depth", "length", "width"].iter().zip(&sizes).filter(|size| size.1.1.is_none())
    {
        let most = largest(values);
        let mend = format!("head the column `{name} (km)` or `{name} (m)`");
        let is_small = match *name {
            "depth" => false,
            _ => are_in_degrees && most < 1000.0,
        };
        if has_kilometres && most > 0.0 || is_small {
            return Err(Error::input(format!(
                "`{name}` has no unit and reaches only {most}, which may be km"
            ))
            .mend(mend));
        }
        if *name == "depth" && most > 0.0 && most <= DEEPEST_IN_KM && largest(&sizes[2].0) >= 1000.0
        {
            doubts.push(format!(
                "gives `depth` no unit, so its largest, {most}, is taken as metres; {mend}"
            ));
        }
    }
    let known = [TIMES, RISE_TIMES].map(|names| table.column(names));
    for column in (0..table.width()).filter(|&column| !known.contains(&Some(column))) {
        let heading = table.heading(column).to_lowercase();
        if heading.contains("time") || heading.split(['_', ' ', '(']).next() == Some("t") {
            doubts.push(format!(
                "has a column {}, which is not read; head the times `time` and `rise_time`",
                quote(&heading)
            ));
        }
    }
    let strain = |row: &Subfault| row.slip.abs() / row.length.max(row.width);
    if rows.iter().any(|row| strain(row) > MOST_STRAIN) {
        doubts.push(format!("has a slip of over {MOST_STRAIN} of its subfault's size; give `slip`, `length` and `width` their units, like {}", quote("slip (cm)")));
    }
    Ok(Subfaults { rows, lines: table.lines.clone(), are_in_degrees, doubts })
}

impl Subfault {
    fn check(&self, is_in_degrees: bool) -> Result<()> {
        let is_length = |value: f64| (1e-3..=LONGEST).contains(&value);
        let [east, north] = self.place;
        let rules = [
            (
                "lat",
                north,
                !is_in_degrees || north.abs() <= 90.0,
                "from -90 to 90; is it the longitude?",
            ),
            (
                "lon",
                east,
                !is_in_degrees || east.abs() <= 360.0,
                "in degrees; or head the columns x and y",
            ),
            (
                "depth",
                self.depth,
                (0.0..=LONGEST).contains(&self.depth),
                "positive downwards, and check its unit",
            ),
            (
                "dip",
                self.dip,
                (0.0..=90.0).contains(&self.dip),
                "from 0 to 90, to the right of the strike",
            ),
            ("length", self.length, is_length(self.length), "greater than 0, and check its unit"),
            ("width", self.width, is_length(self.width), "greater than 0, and check its unit"),
            (
                "slip",
                self.slip,
                self.slip.abs().max(self.opening.abs()) <= 1e3,
                "less than 1000 m, or head it `slip (cm)`",
            ),
            ("time", self.time, self.time.abs() <= 1e9, "the seconds since the start of the run"),
            ("rise_time", self.rise_time, (0.0..=1e9).contains(&self.rise_time), "0 or more"),
        ];
        match rules.iter().find(|rule| !rule.2) {
            Some((name, value, _, wanted)) => {
                Err(Error::input(format!("`{name}` is {value}, which is out of range"))
                    .mend(format!("make it {wanted}")))
            }
            None => Ok(()),
        }
    }
}
