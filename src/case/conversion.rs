//! From the numbers of a file to SI, by its unit and the keys beside `file`.

use super::file::Data;
use super::reader::Reader;
use crate::error::Result;
use crate::formats::text::quote;
use crate::formats::units::{
    self, DISCHARGE, Dimension, LENGTH, PRESSURE, SPEED, TIME, UNIT_DISCHARGE,
};
use crate::formats::{Axes, Declared, unless_void};
use std::path::Path;

#[derive(Clone, Copy)]
pub struct Conversion {
    factor: f64,
    scale: f64,
    offset: f64,
    nodata: f64,
}

impl Conversion {
    /// NaN for the key `nodata`.
    pub fn unless_void(&self, value: f64) -> f64 {
        unless_void(value, self.nodata)
    }

    pub fn of(&self, value: f64) -> f64 {
        self.unless_void(value) * self.factor * self.scale + self.offset
    }
}

impl Reader {
    /// What the values of a key may be, and a unit of that. Nothing for a key that takes no unit.
    pub(super) fn measure(&self, key: &str) -> (&'static [Dimension], &'static str) {
        match key.rsplit('.').next().unwrap_or(key) {
            "elevation" | "raise" | "eta" | "h" | "size" | "measured" | "uplift" | "crest"
            | "initial" | "suction" => (&[LENGTH], "ft"),
            "u" | "v" | "wind[0]" | "wind[1]" => (&[SPEED], "knots"),
            "rain" => (&[SPEED], "mm/h\" or \"mm/15min"),
            "rate" | "conductivity" => (&[SPEED], "mm/h"),
            "pressure" => (&[PRESSURE], "hPa"),
            "hu" | "hv" => (&[UNIT_DISCHARGE], "m2/s"),
            "q" if self.dimension == 1 => (&[UNIT_DISCHARGE, DISCHARGE], "m2/s"),
            "q" => (&[DISCHARGE], "cfs"),
            _ => (&[], ""),
        }
    }

    pub(super) fn conversion(
        &mut self,
        key: &str,
        data: &Data,
        path: &Path,
        declared: &Declared,
    ) -> Result<Conversion> {
        let (file, scale) = (path.display(), data.scale.unwrap_or(1.0));
        if declared.are_depths && key == "bed.elevation" && data.scale.is_none() {
            self.warn(key, format!("{file} holds depths, but `{key}` counts upwards; set `scale = -1` beside `file`, or `scale = 1` if they are elevations"));
        }
        let own = self.own_factor(key, data, path, declared)?;
        let factor = match (self.given_factor(key, data)?, own) {
            (Some(given), own) => {
                if own.is_some_and(|own| (own / given - 1.0).abs() > 1e-4) {
                    self.warn(
                        key,
                        format!("{file} states another unit than `{key}.unit`, which is used"),
                    );
                }
                given
            }
            // A scale near the unit's factor is that conversion, made by hand.
            (None, Some(own))
                if libm::log(scale.abs() / own).abs() < libm::log(scale.abs()).abs() =>
            {
                if (scale.abs() / own - 1.0).abs() > 0.01 {
                    self.warn(key, format!("`{key}.scale` is taken to convert the unit of {file} too; set `unit` to apply both"));
                }
                1.0
            }
            (None, own) => own.unwrap_or(1.0),
        };
        Ok(Conversion {
            factor,
            scale,
            offset: data.offset.unwrap_or(0.0),
            nodata: data.nodata.unwrap_or(f64::NAN),
        })
    }

    fn given_factor(&self, key: &str, data: &Data) -> Result<Option<f64>> {
        let Some(text) = &data.unit else { return Ok(None) };
        let (wanted, example) = self.measure(key);
        let factor = units::parse(text)
            .filter(|unit| wanted.contains(&unit.dimension))
            .map(|unit| Some(unit.factor));
        factor.ok_or_else(|| {
            let mend = if wanted.is_empty() {
                "remove it, or use `scale`".into()
            } else {
                format!("write one such as \"{example}\"")
            };
            self.places
                .error(
                    &format!("{key}.unit"),
                    format!("is {}, which is no unit of `{key}`", quote(text)),
                )
                .mend(mend)
        })
    }

    /// By what the file says.
    fn own_factor(
        &mut self,
        key: &str,
        data: &Data,
        path: &Path,
        declared: &Declared,
    ) -> Result<Option<f64>> {
        let ((wanted, example), file) = (self.measure(key), path.display());
        let is_settled = wanted.is_empty()
            || data.unit.is_some()
            || data.scale.is_some_and(|scale| scale.abs() != 1.0);
        let is_height = wanted == [LENGTH] && key != "mesh.size";
        let mend = format!("set `unit` beside `file`, such as \"{example}\"");
        let Some(text) = &declared.unit else {
            let in_feet = declared.crs.as_ref().is_some_and(|crs| crs.axes == Axes::Feet);
            if is_height && in_feet && declared.height_unit.is_none() && !is_settled {
                self.warn(key, format!("{file} is laid out in feet but gives its heights no unit, so they are taken as metres; {mend}"));
            }
            return Ok(declared.height_unit.filter(|_| is_height));
        };
        match units::parse_leading(text) {
            Some(unit) if wanted.contains(&unit.dimension) => return Ok(Some(unit.factor)),
            // The `h` of `depth (h)` is no hour.
            unit if is_settled || unit.is_some_and(|unit| unit.dimension == TIME) => {}
            Some(unit) if unit.dimension == LENGTH && key == "physics.rain" => {
                let problem = format!("is a rate, but {file} has depths in {}, over a time that it does not give", quote(text));
                return Err(self.places.error(key, problem).mend(mend));
            }
            _ => self.warn(key, format!("{file} has values in {}, which is no known unit of `{key}`, so they are taken as SI; {mend}", quote(text))),
        }
        Ok(declared.height_unit.filter(|_| is_height))
    }
}
