//! Tables of a tide's constituents: a row for each, or two columns for each and a row for each place.

use super::{degrees_in, factor_of, numbers};
use crate::error::{Error, Result};
use crate::formats::text::quote;
use crate::formats::units::{LENGTH, TIME};
use crate::formats::{Declared, Table};
use std::collections::HashMap;

const LAYOUT: &str =
    "head the columns name, amplitude, phase; or lon, lat, M2_amp, M2_phase, S2_amp, ...";
const AMPLITUDES: [&str; 4] = ["amplitude", "amp", "ampl", "a"];
const PHASES: [&str; 6] = ["phase", "pha", "ph", "lag", "g", "epoch"];
const MOST_CONSTITUENTS: usize = 500;

pub struct Constants {
    pub rhythms: Vec<Rhythm>,
    pub sites: Sites,
    /// For each site, and in it each constituent: the amplitude, and the phase in degrees.
    pub values: Vec<Vec<[f64; 2]>>,
    /// Whether the amplitudes had a unit, and are now in metres.
    pub has_unit: bool,
    /// The delay and the duration of ADCIRC's ramp, in seconds.
    pub ramp: Option<[f64; 2]>,
}

/// What a file says of a constituent in time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rhythm {
    pub name: String,
    /// In rad/s.
    pub speed: Option<f64>,
    /// The nodal factor, and the equilibrium argument at t = 0 in radians.
    pub correction: Option<[f64; 2]>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Sites {
    Everywhere,
    Places(Vec<[f64; 2]>, Declared),
    /// Of the mesh, by their numbers.
    Nodes(Vec<u64>),
    /// Those of the mesh's open boundaries, in its file's order.
    OpenNodes,
}

/// One constituent at one site.
struct Entry {
    row: usize,
    name: String,
    value: [f64; 2],
}

pub fn parse(table: &Table, file: &str) -> Result<Constants> {
    let (mut entries, mut has_unit) = (Vec::new(), false);
    let mut add = |name: &dyn Fn(usize) -> String, [amplitude, phase]: [usize; 2]| -> Result<()> {
        let factor = factor_of(table, amplitude, LENGTH)?;
        has_unit |= factor.is_some();
        let amplitudes = numbers(table, amplitude, factor.unwrap_or(1.0), file)?;
        let phases = numbers(table, phase, degrees_in(table, phase), file)?;
        let entry = |row| Entry {
            row,
            name: name(row).to_uppercase(),
            value: [amplitudes[row], phases[row]],
        };
        entries.extend((0..table.rows.len()).map(entry));
        Ok(())
    };
    let has_names = |&column: &usize| !table.texts[column].is_empty() && !table.has_numbers(column);
    let mut names = [&["name"][..], &["constituent", "component", "wave", "tide"]].into_iter();
    let names = names.find_map(|names| table.column(names).filter(has_names));
    let pairs = paired_columns(table)?;
    match (names, table.column(&AMPLITUDES).zip(table.column(&PHASES))) {
        _ if !pairs.is_empty() => {
            pairs.iter().try_for_each(|(name, pair)| add(&|_| name.clone(), *pair))?
        }
        (Some(names), Some(pair)) => add(&|row| table.texts[names][row].clone(), pair.into())?,
        _ => return Err(Error::input("the table has no columns of constituents").mend(LAYOUT)),
    }
    let speeds = if pairs.is_empty() { speeds(table, file)? } else { None };
    let (sites, site_of_row) = sites(table, file)?;

    let (mut rhythms, mut given): (Vec<Rhythm>, _) = (Vec::new(), HashMap::new());
    for Entry { row, name, value } in entries {
        let refuse = |problem: String, mend: &str| {
            Err(Error::input(problem).at(format!("{file}:{}", table.lines[row])).mend(mend))
        };
        let index = rhythms.iter().position(|known| known.name == name).unwrap_or(rhythms.len());
        if value[0] < 0.0 || index == MOST_CONSTITUENTS {
            return refuse(
                format!(
                    "{} has the amplitude {}, as constituent {}",
                    quote(&name),
                    value[0],
                    index + 1
                ),
                &format!("give at most {MOST_CONSTITUENTS}, with amplitudes of 0 or more"),
            );
        }
        if given.insert((site_of_row[row], index), value).is_some_and(|before| before != value) {
            return refuse(
                format!("{} is given twice for one place", quote(&name)),
                "keep one; or add the columns lon and lat, or node",
            );
        }
        if index == rhythms.len() {
            rhythms.push(Rhythm {
                name,
                speed: speeds.as_ref().map(|all| all[row]),
                correction: None,
            });
        }
    }
    let at_site = |site: usize| {
        let value = |(index, rhythm): (usize, &Rhythm)| {
            given.get(&(site, index)).copied().ok_or_else(|| {
                let row = site_of_row.iter().position(|&own| own == site).unwrap_or(0);
                Error::input(format!("this place has no {}", quote(&rhythm.name)))
                    .at(format!("{file}:{}", table.lines[row]))
                    .mend("give every place the same constituents")
            })
        };
        rhythms.iter().enumerate().map(value).collect()
    };
    let count = site_of_row.iter().max().map_or(0, |last| last + 1);
    let values = (0..count).map(at_site).collect::<Result<_>>()?;
    Ok(Constants { rhythms, sites, values, has_unit, ramp: None })
}

/// Each name that heads an amplitude and a phase, as `M2_amp` and `phase M2` do.
fn paired_columns(table: &Table) -> Result<Vec<(String, [usize; 2])>> {
    let name_in = |column: usize, kinds: &[&str]| {
        let heading = table.heading(column).to_lowercase();
        let words: Vec<&str> = heading.split(|c: char| !c.is_alphanumeric()).collect();
        let is_name = |word: &str| {
            word.contains(|c: char| c.is_ascii_digit())
                || ["mf", "mm", "msf", "sa", "ssa", "rho"].contains(&word)
        };
        match words[..] {
            [name, kind, ..]
                if kinds.contains(&kind) && !name.is_empty() && name != "greenwich" =>
            {
                Some(name.to_owned())
            }
            // `amp_mm` has a unit, unless there is a `phase_mm` too.
            [kind, name, ..] if kinds.contains(&kind) && is_name(name) => Some(name.to_owned()),
            _ => None,
        }
    };
    let columns = |kinds: &[&str]| -> Vec<_> {
        (0..table.width()).filter_map(|column| Some((name_in(column, kinds)?, column))).collect()
    };
    let (amplitudes, phases) = (columns(&AMPLITUDES), columns(&PHASES));
    if amplitudes.is_empty() || phases.is_empty() {
        return Ok(Vec::new());
    }
    let pair = |(name, _): &(String, usize)| {
        let [amplitude, phase] =
            [&amplitudes, &phases].map(|all| all.iter().find(|own| own.0 == *name));
        let pair =
            amplitude.zip(phase).map(|(amplitude, phase)| (name.clone(), [amplitude.1, phase.1]));
        pair.ok_or_else(|| {
            Error::input(format!("{} lacks its amplitude or its phase", quote(name))).mend(LAYOUT)
        })
    };
    phases.iter().try_for_each(|phase| pair(phase).map(drop))?;
    amplitudes.iter().map(pair).collect()
}

/// In rad/s, from periods, or from speeds in degrees an hour.
fn speeds(table: &Table, file: &str) -> Result<Option<Vec<f64>>> {
    let speeds = if let Some(column) = table.column(&["period"]) {
        let seconds = factor_of(table, column, TIME)?.unwrap_or(1.0);
        numbers(table, column, seconds, file)?
            .iter()
            .map(|period| std::f64::consts::TAU / period)
            .collect()
    } else if let Some(column) = table.column(&["speed"]) {
        let is_si = degrees_in(table, column) != 1.0;
        numbers(table, column, if is_si { 1.0 } else { 1f64.to_radians() / 3600.0 }, file)?
    } else {
        return Ok(None);
    };
    match speeds.iter().position(|speed: &f64| !(0.0..1e3).contains(speed)) {
        Some(row) => Err(Error::input("the period or the speed is out of range")
            .at(format!("{file}:{}", table.lines[row]))
            .mend("make it greater than 0")),
        None => Ok(Some(speeds)),
    }
}

/// Each once, and which of them each row is of.
fn sites(table: &Table, file: &str) -> Result<(Sites, Vec<usize>)> {
    let has = |names: &[&str]| table.column(names).is_some();
    let mut declared = Declared::default();
    let is_placed = has(&["lon", "long", "longitude", "x", "easting"]);
    let of_rows = match table.column(&["node"]) {
        _ if is_placed && !has(&["lat", "latitude", "y", "northing"]) => {
            return Err(
                Error::input("the table has x or longitude, but no y or latitude").mend(LAYOUT)
            );
        }
        _ if is_placed => table.places(file, &mut declared)?,
        Some(column) => table.pairs([column; 2], file)?,
        None => return Ok((Sites::Everywhere, vec![0; table.rows.len()])),
    };
    let (mut places, mut indices) = (Vec::new(), HashMap::new());
    let mut index_of = |place: [f64; 2]| {
        *indices.entry(place.map(f64::to_bits)).or_insert_with(|| {
            places.push(place);
            places.len() - 1
        })
    };
    let site_of_row = of_rows.into_iter().map(&mut index_of).collect();
    let sites = match is_placed {
        true => Sites::Places(places, declared),
        false => Sites::Nodes(places.iter().map(|number| number[0] as u64).collect()),
    };
    Ok((sites, site_of_row))
}
