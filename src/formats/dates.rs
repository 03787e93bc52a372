//! Dates and clock times as programs and people spell them. `jiff` knows the calendar and the zones.

use jiff::civil::{Date, DateTime};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

const DAY: f64 = 86_400.0;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// Hours east. Where two lands share an abbreviation, it is the USGS's or the Environment Agency's.
const ZONES: [(&[&str], i32); 16] = [
    (&["z", "ut", "utc", "gmt", "wet"], 0),
    (&["bst", "cet", "west", "mez"], 1),
    (&["cest", "eet", "mesz"], 2),
    (&["eest"], 3),
    (&["jst"], 9),
    (&["aest"], 10),
    (&["aedt"], 11),
    (&["nzst"], 12),
    (&["nzdt"], 13),
    (&["ast", "edt"], -4),
    (&["est", "cdt"], -5),
    (&["cst", "mdt"], -6),
    (&["mst", "pdt"], -7),
    (&["pst", "akdt"], -8),
    (&["akst"], -9),
    (&["hst"], -10),
];

/// The order of the three numbers of a date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    Dmy,
    Mdy,
    Ymd,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Day {
    /// Days since the start of the run: 0 for a clock time alone.
    Elapsed(u32),
    /// With the order, if the spelling shows it.
    Calendar([u16; 3], Option<Order>),
}

/// A date, a clock time or both, as written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Written {
    pub day: Day,
    /// Since midnight.
    pub seconds: f64,
    /// In seconds east of UTC.
    pub offset: Option<i32>,
}

/// An instant, and the offset that it is shown with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Instant {
    /// Seconds since 1970 in UTC.
    pub unix: f64,
    pub offset: i32,
}

impl Instant {
    /// From a date that has one reading. It is in UTC unless it gives an offset.
    pub fn parse(text: &str) -> Option<Self> {
        let written = parse(text)?;
        let Day::Calendar(_, Some(order)) = written.day else { return None };
        let offset = written.offset.unwrap_or(0);
        Some(Self { unix: written.on_the_wall(order)? - f64::from(offset), offset })
    }

    /// To the second, with no offset.
    pub fn in_utc(self) -> String {
        Self { offset: 0, ..self }.to_string().trim_end_matches("+00:00").to_owned()
    }

    pub fn after(self, seconds: f64) -> Self {
        Self { unix: self.unix + seconds, ..self }
    }
}

/// To the second, with its offset.
impl std::fmt::Display for Instant {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Some(wall) = civil(self.unix + f64::from(self.offset)) else {
            return write!(f, "{} s after 1970", self.unix);
        };
        let (sign, minutes) = (if self.offset < 0 { '-' } else { '+' }, self.offset.abs() / 60);
        write!(f, "{}{sign}{:02}:{:02}", wall.strftime("%F %T"), minutes / 60, minutes % 60)
    }
}

fn civil(wall: f64) -> Option<DateTime> {
    Some(Offset::UTC.to_datetime(jiff::Timestamp::from_second(wall.floor() as i64).ok()?))
}

impl Written {
    /// Seconds since 1970 on the clock of its own zone, if the calendar has such a day.
    pub fn on_the_wall(&self, order: Order) -> Option<f64> {
        let Day::Calendar([a, b, c], own) = self.day else { return None };
        let (year, month, day) = match own.unwrap_or(order) {
            Order::Dmy => (c, b, a),
            Order::Mdy => (c, a, b),
            Order::Ymd => (a, b, c),
        };
        // Spreadsheets read two digits as 1930 to 2029, and POSIX as 1969 to 2068.
        let year = year
            + if year < 50 {
                2000
            } else if year < 100 {
                1900
            } else {
                0
            };
        let date =
            Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
        Some(date.duration_since(Date::constant(1970, 1, 1)).as_secs_f64() + self.seconds)
    }
}

/// A fixed offset, or a place whose clocks may change.
#[derive(Clone, Debug)]
pub struct Zone(TimeZone);

impl Zone {
    /// Such as `UTC`, `+01:00` or `Europe/London`.
    pub fn parse(text: &str) -> Option<Self> {
        let fixed = offset(text).and_then(|seconds| Offset::from_seconds(seconds).ok());
        fixed.map(TimeZone::fixed).or_else(|| TimeZone::get(text.trim()).ok()).map(Self)
    }

    /// The offset at a time on the wall. Of an hour that comes twice, it is the first after `earlier`.
    pub fn offset_at(&self, wall: f64, earlier: f64) -> Option<i32> {
        match self.0.to_ambiguous_timestamp(civil(wall)?).offset() {
            AmbiguousOffset::Unambiguous { offset } => Some(offset.seconds()),
            AmbiguousOffset::Gap { .. } => None,
            AmbiguousOffset::Fold { before, after } => Some(
                if wall - f64::from(before.seconds()) > earlier { before } else { after }.seconds(),
            ),
        }
    }
}

/// Seconds east, from `Z`, `EDT`, `+01`, `-0330` or `UTC+5:30`.
pub fn offset(text: &str) -> Option<i32> {
    let text = text.trim().to_ascii_lowercase();
    if let Some((_, hours)) = ZONES.iter().find(|zone| zone.0.contains(&text.as_str())) {
        return Some(hours * 3600);
    }
    let signed = text.trim_start_matches("utc").trim_start_matches("gmt").trim_start();
    let digits = signed.strip_prefix(['+', '-'])?;
    let packed = || digits.split_at_checked(2).filter(|_| digits.len() == 4);
    let (hours, minutes) = digits.split_once(':').or_else(packed).unwrap_or((digits, "0"));
    let (hours, minutes) =
        (whole(hours).filter(|&h| h <= 14)?, whole(minutes).filter(|&m| m < 60)?);
    Some((hours * 3600 + minutes * 60) as i32 * if signed.starts_with('-') { -1 } else { 1 })
}

fn whole(text: &str) -> Option<u32> {
    text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()))
}

pub fn parse(text: &str) -> Option<Written> {
    let text = text.trim();
    if text.len() > 60 || !text.is_ascii() {
        return None;
    }
    let Some(colon) = text.find(':') else {
        return packed(text)
            .or_else(|| Some(Written { day: day(text)?, seconds: 0.0, offset: None }));
    };
    let (date, time) =
        text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let date = date.trim_end_matches(['T', 't', ' ', ',', '_']);
    let day = if date.is_empty() { Day::Elapsed(0) } else { day(date)? };
    let (seconds, offset) = clock(time)?;
    (seconds <= DAY || matches!(day, Day::Elapsed(_))).then_some(Written { day, seconds, offset })
}

/// ISO's basic form, `20240506T1200Z`.
fn packed(text: &str) -> Option<Written> {
    let (date, time) =
        text.split_once('T').filter(|(date, time)| date.len() == 8 && time.len() >= 4)?;
    let (digits, zone) =
        time.split_at(time.find(|c: char| !c.is_ascii_digit()).unwrap_or(time.len()));
    let (hours, minutes, seconds) =
        (digits.get(..2)?, digits.get(2..4)?, digits.get(4..6).unwrap_or("00"));
    parse(&format!(
        "{}-{}-{} {hours}:{minutes}:{seconds}{zone}",
        &date[..4],
        &date[4..6],
        &date[6..]
    ))
}

/// The seconds since midnight, and the offset if there is one.
fn clock(text: &str) -> Option<(f64, Option<i32>)> {
    let end =
        text.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(text.len());
    let (mut parts, rest) = (text[..end].splitn(3, ':'), text[end..].trim().to_ascii_lowercase());
    let (mut hours, minutes) = (whole(parts.next()?)?, whole(parts.next()?).filter(|&m| m < 60)?);
    let seconds = parts.next().map_or(Some(0.0), |text| text.parse().ok().filter(|&s| s < 61.0))?;
    let mut zone = rest.as_str();
    for (half, from) in [("am", 0), ("pm", 12)] {
        if let Some(after) = zone.strip_prefix(half).filter(|_| (1..=12).contains(&hours)) {
            (hours, zone) = (hours % 12 + from, after.trim_start());
        }
    }
    let offset = if zone.is_empty() { None } else { Some(offset(zone)?) };
    Some((f64::from(hours) * 3600.0 + f64::from(minutes * 60) + seconds, offset))
}

fn day(text: &str) -> Option<Day> {
    let lower = text.to_ascii_lowercase();
    if let Some(count) = lower.strip_suffix(" days").or(lower.strip_suffix(" day")) {
        return whole(count).map(Day::Elapsed);
    }
    let class = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_alphabetic());
    let runs = lower.as_bytes().chunk_by(|a, b| class(a) == class(b)).flat_map(str::from_utf8);
    let (words, signs): (Vec<&str>, Vec<&str>) =
        runs.partition(|run| run.starts_with(char::is_alphanumeric));
    let among = |names: &[&str], word: &str| {
        names.iter().position(|name| word.len() >= 3 && name.starts_with(word))
    };
    let is_filler =
        |word: &&str| among(&WEEKDAYS, word).is_some() || ["st", "nd", "rd", "th"].contains(word);
    let words: [&str; 3] =
        words.into_iter().filter(|word| !is_filler(word)).collect::<Vec<_>>().try_into().ok()?;
    let month = words.iter().position(|word| among(&MONTHS, word).is_some());
    let order = match (month, &signs[..]) {
        (None, ["-", "-"] | ["/", "/"] | [".", "."]) | (Some(1), _) if words[0].len() == 4 => {
            Some(Order::Ymd)
        }
        (Some(0), _) => Some(Order::Mdy),
        (Some(1), _) | (None, [".", "."]) => Some(Order::Dmy),
        (None, ["-", "-"] | ["/", "/"]) => None,
        _ => return None,
    };
    let number = |at: usize| match among(&MONTHS, words[at]) {
        Some(index) if month == Some(at) => Some(index as u16 + 1),
        _ => words[at].parse().ok().filter(|_| words[at].len() <= 4),
    };
    let has_year = order == Some(Order::Ymd) || [2, 4].contains(&words[2].len());
    has_year.then_some(Day::Calendar([number(0)?, number(1)?, number(2)?], order))
}
