//! A storm's track in the ATCF format: tenths of a degree, knots, hPa and nautical miles.

use crate::error::{Error, Result};
use crate::formats::dates::Instant;
use crate::formats::text::{self, quote};

const MILE: f64 = 1852.0;
const KNOT: f64 = MILE / 3600.0;
/// In metres: an outer radius that fades nothing.
const UNBOUNDED: f64 = 2e7;
/// In seconds. No storm goes unseen for longer.
const LONGEST_GAP: f64 = 30.0 * 86_400.0;
const LAYOUT: &str = "give a best track with lines like `AL, 09, 2008091306,   , BEST,   0, 291N,  946W,  95,  951, ...`";

/// A storm at one time, in SI and degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fix {
    pub time: f64,
    /// Longitudes do not jump at the date line.
    pub place: [f64; 2],
    /// The strongest, over one minute.
    pub wind: f64,
    /// At the eye.
    pub pressure: f64,
    /// Of the strongest wind.
    pub wind_radius: f64,
    /// Of the outermost closed isobar.
    pub outer_radius: f64,
}

impl Fix {
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        let mix = |of: fn(&Self) -> f64| (1.0 - share) * of(self) + share * of(other);
        Self {
            time: mix(|fix| fix.time),
            place: [mix(|fix| fix.place[0]), mix(|fix| fix.place[1])],
            wind: mix(|fix| fix.wind),
            pressure: mix(|fix| fix.pressure),
            wind_radius: mix(|fix| fix.wind_radius),
            outer_radius: mix(|fix| fix.outer_radius),
        }
    }
}

pub struct Track {
    /// Two or more, with rising times in seconds since 1970.
    pub fixes: Vec<Fix>,
    /// The time of each value that a formula stands in for, and what it is.
    pub estimates: Vec<(f64, &'static str)>,
}

/// A line, with NaN for what it lacks.
struct Row {
    fix: Fix,
    is_best: bool,
    /// A forecast's, in seconds.
    lead: f64,
    line: usize,
}

pub fn parse(text: &str, file: &str) -> Result<Track> {
    let is_data = |(line, _): &(&str, usize)| {
        line.trim_start_matches([' ', '\t', '"']).starts_with(|c: char| c.is_alphanumeric())
    };
    let read =
        |(text, line)| Row::parse(text, line).map_err(|error| error.at(format!("{file}:{line}")));
    let rows: Vec<Row> = text.lines().zip(1..).filter(is_data).map(read).collect::<Result<_>>()?;
    // A forecast keeps its date. Other tracks move it on, whatever they put for the hours.
    let is_forecast = rows.iter().all(|row| row.fix.time == rows[0].fix.time);
    let mut fixes: Vec<Fix> = Vec::new();
    for Row { mut fix, is_best, lead, line } in rows {
        fix.time += if is_forecast && !is_best { lead } else { 0.0 };
        let Some(last) = fixes.last_mut() else {
            fixes.push(fix);
            continue;
        };
        fix.place[0] -= 360.0 * ((fix.place[0] - last.place[0]) / 360.0).round();
        let is_there = (0..2).all(|axis| (fix.place[axis] - last.place[axis]).abs() < 1e-6);
        if fix.time == last.time && is_there {
            // A time repeats for each radius of the wind.
            for value in VALUES {
                if value(last).is_nan() {
                    *value(last) = *value(&mut fix);
                }
            }
        } else if fix.time > last.time && fix.time - last.time <= LONGEST_GAP {
            fixes.push(fix);
        } else {
            return Err(Error::input("the line does not follow on from the one before")
                .at(format!("{file}:{line}"))
                .mend("keep one track of one storm in the file, in the order of time"));
        }
    }
    if fixes.len() < 2 {
        return Err(Error::input("the track has fewer than two times").mend(LAYOUT));
    }
    completed(fixes)
}

type Value = fn(&mut Fix) -> &mut f64;
const VALUES: [Value; 4] = [
    |fix| &mut fix.wind,
    |fix| &mut fix.pressure,
    |fix| &mut fix.wind_radius,
    |fix| &mut fix.outer_radius,
];

/// A gap is bridged in time. Before the first value and after the last, a formula stands in.
fn completed(mut fixes: Vec<Fix>) -> Result<Track> {
    for value in VALUES {
        let known: Vec<usize> =
            (0..fixes.len()).filter(|&at| !value(&mut fixes[at]).is_nan()).collect();
        for pair in known.windows(2) {
            let [from, to] = [fixes[pair[0]], fixes[pair[1]]];
            for fix in &mut fixes[pair[0] + 1..pair[1]] {
                *value(fix) =
                    *value(&mut from.towards(&to, (fix.time - from.time) / (to.time - from.time)));
            }
        }
    }
    let mut outer = fixes.iter().map(|fix| fix.outer_radius).find(|radius| !radius.is_nan());
    let mut estimates = Vec::new();
    for fix in &mut fixes {
        // Atkinson and Holliday (1977): knots = 6.7 (1010 - hPa)^0.644.
        match (fix.wind.is_nan(), fix.pressure.is_nan()) {
            (true, true) => {
                let date = Instant { unix: fix.time, offset: 0 };
                return Err(Error::input(format!(
                    "the track has neither wind nor pressure at {date}"
                ))
                .mend("give one of them, or remove the line"));
            }
            (true, false) => {
                fix.wind = 6.7 * KNOT * libm::pow((1010.0 - fix.pressure / 100.0).max(0.0), 0.644);
                estimates.push((fix.time, "wind"));
            }
            (false, true) => {
                fix.pressure =
                    100.0 * (1010.0 - libm::pow(fix.wind / KNOT / 6.7, 0.644f64.recip()));
                estimates.push((fix.time, "central pressure"));
            }
            (false, false) => {}
        }
        if fix.wind_radius.is_nan() {
            // Willoughby, Darling and Rahn (2006).
            fix.wind_radius = 46.4e3 * libm::exp(-0.0155 * fix.wind + 0.0169 * fix.place[1].abs());
            estimates.push((fix.time, "radius of the strongest wind"));
        }
        outer = Some(fix.outer_radius).filter(|radius| !radius.is_nan()).or(outer);
        fix.outer_radius = outer.unwrap_or(UNBOUNDED);
    }
    Ok(Track { fixes, estimates })
}

impl Row {
    fn parse(text: &str, line: usize) -> Result<Self> {
        let cells: Vec<&str> =
            text.split([',', ';']).map(|cell| cell.trim().trim_matches('"').trim()).collect();
        let cell = |index: usize| cells.get(index).copied().unwrap_or("");
        let expected = |what: &str, index: usize| {
            Error::input(format!(
                "expected {what} in column {}, found {}",
                index + 1,
                quote(cell(index))
            ))
            .mend(LAYOUT)
        };
        let date = Some(cell(2))
            .filter(|date| date.len() == 10 && date.bytes().all(|byte| byte.is_ascii_digit()))
            .and_then(|date| Instant::parse(&format!("{}T{}00", &date[..8], &date[8..])))
            .ok_or_else(|| expected("a date and hour", 2))?;
        let degrees = |index: usize, [plus, minus]: [char; 2], most: f64| {
            let text = cell(index).to_ascii_uppercase();
            let (digits, sign) = match text.strip_suffix(minus) {
                Some(digits) => (Some(digits), -1.0),
                None => (text.strip_suffix(plus), 1.0),
            };
            let size = |digits: &str| {
                Some(text::number(digits)? / if digits.contains('.') { 1.0 } else { 10.0 })
            };
            let size = digits.and_then(size).filter(|size| (0.0..=most).contains(size));
            size.map(|size| sign * size).ok_or_else(|| {
                expected(&format!("tenths of a degree with {plus} or {minus}"), index)
            })
        };
        // Nothing, 0, a negative number and a row of nines all mark a gap.
        let amount =
            |index: usize, what: &str, [least, most]: [f64; 2]| match text::number(cell(index)) {
                None if cell(index).is_empty() => Ok(f64::NAN),
                Some(value) if (least..=most).contains(&value) => Ok(value),
                Some(value) if value <= 0.0 || [999.0, 9999.0].contains(&value) => Ok(f64::NAN),
                _ => Err(expected(what, index)),
            };
        let is_best = cell(4).eq_ignore_ascii_case("best");
        let minutes = if is_best { amount(3, "minutes", [0.0, 59.0])?.max(0.0) } else { 0.0 };
        let fix = Fix {
            time: date.unix + 60.0 * minutes,
            place: [degrees(7, ['E', 'W'], 360.0)?, degrees(6, ['N', 'S'], 90.0)?],
            wind: KNOT * amount(8, "a wind in knots", [1.0, 300.0])?,
            pressure: 100.0 * amount(9, "a pressure in hPa", [800.0, 1100.0])?,
            outer_radius: MILE * amount(18, "a radius in nautical miles", [1.0, 3000.0])?,
            wind_radius: MILE * amount(19, "a radius in nautical miles", [1.0, 998.0])?,
        };
        let hours = text::number(cell(5)).filter(|hours| hours.abs() < 1e4);
        Ok(Self { fix, is_best, lead: 3600.0 * hours.unwrap_or(0.0), line })
    }
}
