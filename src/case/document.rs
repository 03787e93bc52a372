//! The case file's text with its overrides: a tree of values, and where each one was written.

use super::file::CaseFile;
use super::places::{Places, join};
use super::wording;
use crate::error::{Error, Result};
use toml::de::DeTable;
use toml::{Table, Value};

const MOST_BYTES: usize = 4 << 20;
/// The longest key of a case has 6 parts.
const MOST_KEY_PARTS: usize = 16;

/// `file` names the text in messages.
pub fn read(text: &str, file: &str, overrides: &[String]) -> Result<(CaseFile, Places)> {
    if text.len() > MOST_BYTES {
        return Err(Error::input(format!(
            "the case is past the limit of {} MiB",
            MOST_BYTES >> 20
        ))
        .at(file)
        .mend("name the case's TOML file here, and keep data in files of their own"));
    }
    let line_ends: Vec<usize> = text.match_indices('\n').map(|(end, _)| end).collect();
    let line_of = |offset: usize| line_ends.partition_point(|&end| end < offset) + 1;
    let syntax = |error: toml::de::Error| {
        let line = line_of(error.span().map_or(0, |span| span.start));
        wording::syntax(error.message(), text.lines().nth(line - 1).unwrap_or(""))
            .at(format!("{file}:{line}"))
    };
    let mut places = Places::new(file);
    for (name, value) in DeTable::parse(text).map_err(syntax)?.get_ref() {
        places.note(name.get_ref().to_string(), value, &line_of);
    }
    let mut table: Table = text.parse().map_err(syntax)?;
    for setting in overrides {
        let place = format!("--set {}", wording::shortened(setting));
        set(&mut table, setting, &place, &mut places).map_err(|error| error.at(place))?;
    }
    // TOML has a type for dates, which need no quotes.
    if let Some(start) = table.get_mut("time").and_then(|time| time.get_mut("start"))
        && let Value::Datetime(date) = start
    {
        *start = Value::String(date.to_string());
    }
    let tree = Value::Table(table);
    check_finite("", &tree, &places)?;
    match serde_path_to_error::deserialize(tree) {
        Ok(case) => Ok((case, places)),
        Err(error) => Err(wording::mismatch(
            error.path().to_string().trim_matches('.'),
            error.inner().message(),
            &places,
        )),
    }
}

/// Applies `KEY=VALUE`. An empty value removes the key.
fn set(mut table: &mut Table, setting: &str, place: &str, places: &mut Places) -> Result<()> {
    let usage = || {
        Error::input("this is not KEY=VALUE")
            .mend("write it like `--set scheme.degree=1`; a list is set as a whole")
    };
    let (key, text) = setting.split_once('=').ok_or_else(usage)?;
    let mut names = key_parts(key).ok_or_else(usage)?;
    let (last, text) = (names.pop().ok_or_else(usage)?, text.trim());
    let mut key = String::new();
    for name in names {
        key = join(&key, &name);
        let inner = table.entry(name).or_insert(Value::Boolean(false));
        if inner.is_array() {
            return Err(usage());
        }
        if !inner.is_table() {
            *inner = Value::Table(Table::new());
            places.set(&key, place);
        }
        table = inner.as_table_mut().ok_or_else(usage)?;
    }
    key = join(&key, &last);
    places.forget(&key);
    if text.is_empty() {
        let missing = || {
            Error::input(format!("the case has no `{key}` to remove"))
                .mend("give a value after `=`")
        };
        return table.remove(&last).map(drop).ok_or_else(missing);
    }
    table.insert(last, value(text)?);
    places.set(&key, place);
    Ok(())
}

/// Splits a dotted key as TOML does, so that a part may be quoted.
fn key_parts(key: &str) -> Option<Vec<String>> {
    let mut rest = Value::Table(format!("{key} = 0").parse().ok()?);
    let mut parts = Vec::new();
    while let Value::Table(table) = rest {
        let (name, inner) = table.into_iter().next()?;
        parts.push(name);
        rest = inner;
    }
    (parts.len() <= MOST_KEY_PARTS).then_some(parts)
}

/// A TOML value, or else a number such as `.5`, or else a bare word.
fn value(text: &str) -> Result<Value> {
    match text.parse::<Value>() {
        Ok(value) => Ok(value),
        Err(error) if text.starts_with(['[', '{', '"']) => {
            Err(wording::syntax(error.message(), text))
        }
        Err(_) => Ok(text.parse().map_or_else(|_| text.into(), Value::Float)),
    }
}

/// The TOML parser's limit on nesting bounds this recursion.
fn check_finite(key: &str, value: &Value, places: &Places) -> Result<()> {
    match value {
        Value::Float(number) if !number.is_finite() => {
            Err(places.error(key, format!("is {number}")).mend("give a finite number"))
        }
        Value::Table(table) => {
            table.iter().try_for_each(|(name, value)| check_finite(&join(key, name), value, places))
        }
        Value::Array(items) => (items.iter().enumerate())
            .try_for_each(|(index, value)| check_finite(&format!("{key}[{index}]"), value, places)),
        _ => Ok(()),
    }
}
