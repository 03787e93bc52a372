//! The case as run: every default written out, and every path absolute.

use super::either::OrTable;
use super::file::{CaseFile, Field, Flux, Kind, Limiter, Preset, Variables};
use crate::error::{Error, Result};
use std::path::Path;
use toml::Value;

/// Fills in the defaults that depend on other keys.
pub fn fill_defaults(file: &mut CaseFile) {
    let scheme = &mut file.scheme;
    let paper = scheme.preset == Preset::Paper;
    scheme.degree.get_or_insert(2);
    scheme.flux.get_or_insert(if paper { Flux::LaxFriedrichs } else { Flux::Hllc });
    if *scheme.limiter.get_or_insert(if paper { Limiter::Tvb } else { Limiter::Auto })
        == Limiter::Tvb
    {
        scheme.tvb_m.get_or_insert(0.0);
    }
    if paper {
        scheme.variables.get_or_insert(Variables::Eta);
    }
    file.boundary.entry("default".into()).or_insert(OrTable::Short(Kind::Wall));
    let initial = &mut file.initial;
    if initial.hu.is_none() && initial.hv.is_none() {
        initial.u.get_or_insert_with(Field::default);
        initial.v.get_or_insert_with(Field::default);
    }
}

pub fn write(mut file: CaseFile, folder: &Path) -> Result<String> {
    let failed = |error: &dyn std::error::Error| {
        Error::input(format!("cannot write the case out again: {error}"))
    };
    file.output.times.retain(|&time| time <= file.time.end);
    let folder =
        std::path::absolute(Path::new(".").join(folder)).map_err(|error| failed(&error))?;
    let mut table = toml::Table::try_from(file).map_err(|error| failed(&error))?;
    table.retain(|_, section| section.as_table().is_none_or(|keys| !keys.is_empty()));
    for (section, value) in &mut table {
        match (section.as_str(), value) {
            // The keys of these two are the user's names, which may well be `file`.
            ("constants", _) => {}
            ("boundary", Value::Table(parts)) => {
                parts.iter_mut().for_each(|(_, part)| anchor("", part, &folder))
            }
            (_, value) => anchor("", value, &folder),
        }
    }
    toml::to_string(&table).map_err(|error| failed(&error))
}

fn anchor(key: &str, value: &mut Value, folder: &Path) {
    match (key, value) {
        (_, Value::Table(table)) => {
            table.iter_mut().for_each(|(key, value)| anchor(key, value, folder))
        }
        (_, Value::Array(items)) => items.iter_mut().for_each(|item| anchor(key, item, folder)),
        ("file" | "outline", Value::String(path)) => {
            *path = folder.join(&path).to_string_lossy().into_owned()
        }
        ("files", Value::String(pattern)) => *pattern = super::names::pattern_in(folder, pattern),
        _ => {}
    }
}
