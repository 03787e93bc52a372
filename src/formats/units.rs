//! Units of length and time as people write them: `ft`, `m³/s`, `mm h-1`, `cfs`, `mm/15min`.

/// The powers of length and of time.
pub type Dimension = [i32; 2];

pub const LENGTH: Dimension = [1, 0];
pub const TIME: Dimension = [0, 1];
pub const SPEED: Dimension = [1, -1];
pub const UNIT_DISCHARGE: Dimension = [2, -1];
pub const DISCHARGE: Dimension = [3, -1];
/// That of pressure over density, since nothing else has a mass.
pub const PRESSURE: Dimension = [2, -2];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    /// To SI.
    pub factor: f64,
    pub dimension: Dimension,
}

const FOOT: f64 = 0.3048;
const VOLUME: Dimension = [3, 0];
const US_GALLON: f64 = 3.785_411_784e-3;

/// Each may also end in a plural `s`.
const NAMES: [(&[&str], f64, Dimension); 31] = [
    // Above Ordnance Datum, or a gauge's own.
    (&["m", "metre", "meter", "maod", "masd", "mod", "masl"], 1.0, LENGTH),
    (&["dm"], 0.1, LENGTH),
    (&["cm", "centimetre", "centimeter"], 0.01, LENGTH),
    (&["mm", "millimetre", "millimeter"], 0.001, LENGTH),
    (&["km", "kilometre", "kilometer"], 1000.0, LENGTH),
    (&["ft", "foot", "feet"], FOOT, LENGTH),
    (&["ftus", "usft"], 1200.0 / 3937.0, LENGTH),
    (&["in", "inch", "inches"], 0.0254, LENGTH),
    (&["fathom"], 6.0 * FOOT, LENGTH),
    (&["ms", "msec", "millisecond"], 0.001, TIME),
    (&["s", "sec", "second", "sek"], 1.0, TIME),
    (&["min", "minute", "minuten"], 60.0, TIME),
    (&["h", "hr", "hour", "heure", "stunden"], 3600.0, TIME),
    (&["d", "day", "jour", "tage"], 86_400.0, TIME),
    (&["l", "litre", "liter"], 0.001, VOLUME),
    (&["ml", "megalitre"], 1000.0, VOLUME),
    (&["gal", "gallon"], US_GALLON, VOLUME),
    (&["cumec", "cms"], 1.0, DISCHARGE),
    (&["cfs", "cusec"], FOOT * FOOT * FOOT, DISCHARGE),
    (&["kcfs"], 1000.0 * FOOT * FOOT * FOOT, DISCHARGE),
    (&["lps"], 0.001, DISCHARGE),
    (&["gpm"], US_GALLON / 60.0, DISCHARGE),
    (&["mgd"], 1e6 * US_GALLON / 86_400.0, DISCHARGE),
    (&["mps"], 1.0, SPEED),
    (&["fps"], FOOT, SPEED),
    (&["kph", "kmh"], 1.0 / 3.6, SPEED),
    (&["mph"], 0.44704, SPEED),
    (&["kn", "kt", "knot"], 1852.0 / 3600.0, SPEED),
    (&["pa", "pascal"], 1.0, PRESSURE),
    (&["hpa", "hectopascal", "mb", "mbar", "millibar"], 100.0, PRESSURE),
    (&["kpa"], 1000.0, PRESSURE),
];

/// Spellings that the grammar lacks, in the order to replace them.
const SPELLINGS: [(&str, &str); 19] = [
    ("us survey foot", "ftus"),
    ("us survey feet", "ftus"),
    ("foot_us", "ftus"),
    ("us-ft", "ftus"),
    (" per ", "/"),
    ("**", ""),
    ("^", ""),
    ("⁻", "-"),
    ("¹", "1"),
    ("²", "2"),
    ("³", "3"),
    ("ms-1", "m/s"),
    ("m3s-1", "m3/s"),
    ("m3s", "m3/s"),
    ("mmhr", "mm/h"),
    ("mmh-1", "mm/h"),
    ("mmh", "mm/h"),
    // A kilogram of water is a millimetre deep on a square metre.
    ("kg m-2", "mm"),
    ("kg/m2", "mm"),
];

pub fn parse(text: &str) -> Option<Unit> {
    let plain =
        SPELLINGS.iter().fold(text.to_lowercase(), |text, (from, to)| text.replace(from, to));
    let mut unit = Unit { factor: 1.0, dimension: [0, 0] };
    for (index, part) in plain.split('/').enumerate() {
        let words: Vec<&str> =
            part.split([' ', '*', '·']).filter(|word| !word.is_empty()).collect();
        let (mut power, sign) = (1, if index == 0 { 1 } else { -1 });
        // A count belongs before the name of a period: `10m` and `km 12` are places.
        let has_count = |word: &&str| word.starts_with(|c: char| c.is_ascii_digit());
        if !words.last()?.contains(char::is_alphabetic) || index == 0 && words.iter().any(has_count)
        {
            return None;
        }
        for word in words {
            if word == "cubic" {
                power = 3;
                continue;
            }
            let (Unit { factor, dimension }, power) =
                (term(word)?, std::mem::replace(&mut power, 1));
            let factor = factor.powi(power);
            unit.factor = if index == 0 { unit.factor * factor } else { unit.factor / factor };
            (0..2).for_each(|axis| unit.dimension[axis] += sign * power * dimension[axis]);
        }
    }
    (unit.dimension != [0, 0] && unit.factor.is_normal()).then_some(unit)
}

/// A count, a name and a power, such as `15min` or `s-1`; or a count alone.
fn term(word: &str) -> Option<Unit> {
    let (count, rest) = word.split_at(word.find(char::is_alphabetic).unwrap_or(word.len()));
    let (name, power) =
        rest.split_at(rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()));
    let count = if count.is_empty() { 1 } else { count.parse::<u32>().ok()? };
    if name.is_empty() {
        return Some(Unit { factor: count.into(), dimension: [0, 0] });
    }
    let power = if power.is_empty() {
        1
    } else {
        power.parse::<i8>().ok().filter(|&power| power != 1)?.into()
    };
    let named = |name: &str| NAMES.iter().find(|known| known.0.contains(&name));
    let &(_, factor, dimension) = named(name).or_else(|| named(name.strip_suffix('s')?))?;
    let factor = f64::from(count) * factor.powi(power);
    Some(Unit { factor, dimension: dimension.map(|each| each * power) })
}

/// Also with a datum after it, as in `ft NAVD88` or `m, MSL`.
pub fn parse_leading(text: &str) -> Option<Unit> {
    let (first, rest) = text.trim().split_once([' ', ',', ';']).unwrap_or_default();
    parse(text)
        .or_else(|| parse(first).filter(|_| !rest.trim().starts_with(|c: char| c.is_ascii_digit())))
}

/// The part of a heading that is its unit: what is in brackets, or an ending of a wanted dimension.
pub fn in_heading(heading: &str, wanted: &[Dimension]) -> Option<String> {
    let mut bracketed =
        heading.split(['(', '[']).skip(1).filter_map(|rest| rest.split([')', ']']).next());
    if let Some(unit) = bracketed.clone().find(|text| parse_leading(text).is_some()) {
        return Some(unit.trim().to_owned());
    }
    // USGS heads a column with the code of what it measures.
    let coded = heading.split('_').skip(1).find_map(|code| match code {
        "00060" | "00061" | "72137" => Some("cfs"),
        "00065" | "00062" | "62614" | "62615" | "62619" | "62620" | "63160" | "72279" => Some("ft"),
        "00045" => Some("in"),
        _ => None,
    });
    let starts = heading.match_indices([' ', '_', '.', '/', ',']).map(|(at, _)| at + 1);
    // Capitals alone may be a station's code.
    let whole = heading.contains(char::is_lowercase).then_some(0);
    let endings =
        whole.into_iter().chain(starts).map(|start| heading[start..].trim_end_matches('.'));
    // `flow_in` is a name.
    let is_unit = |text: &String| {
        parse(text).is_some_and(|unit| wanted.contains(&unit.dimension))
            && !text.to_lowercase().starts_with("in ")
            && !text.eq_ignore_ascii_case("in")
    };
    (coded.map(str::to_owned))
        .or_else(|| endings.map(|text| text.replace(['_', '.'], "/")).find(is_unit))
        .or_else(|| bracketed.find(|text| text.contains('/')).map(str::to_owned))
}

/// From the address of a measure of the Environment Agency, such as `...-rainfall-t-900-mm-qualified`.
pub fn in_measure(address: &str) -> Option<String> {
    let words: Vec<&str> = address.rsplit('/').next()?.split('-').collect();
    let at =
        (1..words.len()).rev().take(2).find(|&at| parse(&words[at].replace('_', "/")).is_some())?;
    let (unit, period) = (words[at].replace('_', "/"), words[at - 1].replace('_', ""));
    let seconds = if period.bytes().all(|byte| byte.is_ascii_digit()) { "s" } else { "" };
    Some(if words.contains(&"rainfall") { format!("{unit}/{period}{seconds}") } else { unit })
}
