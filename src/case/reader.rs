//! What reading a case has learnt so far, and how a key's value becomes a field.

use super::coordinates::Coordinates;
use super::coverage::{Demand, Extent};
use super::doubts::{Covering, Terrain};
use super::either::Either;
use super::file::{self, Scalar};
use super::places::Places;
use super::wording::shortened;
use crate::error::{Error, Result};
use crate::field::{Expression, Field, Source, Warp};
use crate::formats::dates::Instant;
use crate::formats::text::quote;
use crate::formula::FormulaError;
use crate::mesh::geometry::Point;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Reader {
    pub places: Places,
    pub folder: PathBuf,
    pub dimension: usize,
    pub coordinates: Coordinates,
    /// Whether the mesh may move out of its box.
    pub may_wander: bool,
    /// The date at t = 0, and the time at the end.
    pub start: Option<Instant>,
    pub end: f64,
    pub constants: Vec<(String, f64)>,
    /// The fields that formulas can name.
    pub named: Vec<(String, Field)>,
    /// The coordinates along whose axes a grid gives the wind, if they are not the mesh's.
    pub wind_axes: Option<Arc<Warp>>,
    /// As the case names it.
    pub mesh_file: Option<String>,
    pub demands: Vec<Demand>,
    pub coverings: Vec<Covering>,
    pub rasters: Vec<Terrain>,
    pub warnings: Vec<String>,
}

/// What a key's value may vary with.
#[derive(Clone, Copy, PartialEq)]
pub enum Varies {
    InPlace,
    /// In place, at the one time that `t` stands for.
    AtOneTime,
    InTime,
    InBoth,
}

impl Reader {
    pub fn new(places: Places, folder: &Path) -> Self {
        Self {
            places,
            folder: folder.to_owned(),
            dimension: 2,
            coordinates: Coordinates::default(),
            may_wander: false,
            start: None,
            end: 0.0,
            constants: Vec::new(),
            named: Vec::new(),
            wind_axes: None,
            mesh_file: None,
            demands: Vec::new(),
            coverings: Vec::new(),
            rasters: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub fn warn(&mut self, key: &str, warning: impl std::fmt::Display) {
        let warning = format!("{}: {warning}", self.places.of(key));
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn labelled(&self, key: &str, source: Source) -> Field {
        Field::on(self.coordinates.sphere, source, key, self.places.of(key))
    }

    /// The path of a file that the key names, which must be there.
    pub fn path(&self, key: &str, name: &str) -> Result<PathBuf> {
        let path = self.folder.join(name);
        let is_address = name.contains("://")
            || name.starts_with("/vsi")
            || name.split_once(':').is_some_and(|(prefix, _)| prefix.len() > 1);
        if is_address && !path.exists() {
            return Err(self
                .places
                .error(
                    key,
                    format!("is {}, a URL or a connection; only local files are read", quote(name)),
                )
                .mend("download or export the data, and name that file"));
        }
        if name.is_empty() || matches!(path.try_exists(), Ok(false)) {
            let mend = if name.contains('\\') {
                "write the path with `/`"
            } else {
                "check the spelling; a path starts from the case file's folder"
            };
            return Err(self
                .places
                .error(key, format!("names {}, and there is no such file", path.display()))
                .mend(mend));
        }
        Ok(path)
    }

    /// A field that must be finite over the extent. A missing one is 0.
    pub fn field(
        &mut self,
        key: &str,
        given: Option<&file::Field>,
        varies: Varies,
        extent: Extent,
    ) -> Result<Field> {
        let field = self.unchecked(key, given, varies)?;
        self.demand(Demand { field, extent, not_negative: false })
    }

    /// Such a field that must not be negative either.
    pub fn amount(
        &mut self,
        key: &str,
        given: Option<&file::Field>,
        varies: Varies,
        extent: Extent,
    ) -> Result<Field> {
        let field = self.unchecked(key, given, varies)?;
        self.demand(Demand { field, extent, not_negative: true })
    }

    /// Such a field that must be 0 in 1D.
    pub fn only_in_2d(
        &mut self,
        key: &str,
        given: Option<&file::Field>,
        varies: Varies,
        extent: Extent,
    ) -> Result<Field> {
        let field = self.field(key, given, varies, extent)?;
        if self.dimension == 1 && field.constant() != Some(0.0) {
            Err(self.needs_2d(key))
        } else {
            Ok(field)
        }
    }

    /// Refuses a table that lacks a key which is `needed`, or has one that is neither that nor `allowed`.
    pub fn check_keys(
        &self,
        key: &str,
        table: &impl serde::Serialize,
        needed: &[&str],
        allowed: &[&str],
    ) -> Result<()> {
        let given = toml::Table::try_from(table).unwrap_or_default();
        let missing = needed
            .iter()
            .find(|name| !given.contains_key(**name))
            .map(|name| (*name, "is missing"));
        let other = given.keys().find(|name| ![needed, allowed].concat().contains(&name.as_str()));
        let Some((name, problem)) =
            missing.or(other.map(|name| (name.as_str(), "does not go with the other keys")))
        else {
            return Ok(());
        };
        let list = |names: &[&str]| {
            names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
        };
        let needs =
            if needed.is_empty() { String::new() } else { format!("needs {}, and ", list(needed)) };
        Err(self
            .places
            .error(&format!("{key}.{name}"), problem)
            .mend(format!("this {needs}takes {}", list(allowed))))
    }

    pub fn needs_2d(&self, key: &str) -> Error {
        self.places
            .error(key, "has no meaning in 1D")
            .mend("remove it, or give `mesh.y` for a 2D mesh")
    }

    /// A number is checked now; all else waits for the mesh.
    fn demand(&mut self, demand: Demand) -> Result<Field> {
        let field = demand.field.clone();
        match field.constant() {
            Some(value) => demand.check(value, [0.0; 2], 0.0)?,
            None => self.demands.push(demand),
        }
        Ok(field)
    }

    pub fn unchecked(
        &mut self,
        key: &str,
        given: Option<&file::Field>,
        varies: Varies,
    ) -> Result<Field> {
        let source = match given {
            None => Source::Number(0.0),
            Some(Either::Short(Scalar::Number(value))) => Source::Number(*value),
            Some(Either::Short(Scalar::Formula(text))) => return self.formula(key, text, varies),
            Some(Either::Long(data)) => self.data(key, data, varies)?,
        };
        Ok(self.labelled(key, source))
    }

    pub fn formula(&mut self, key: &str, text: &str, varies: Varies) -> Result<Field> {
        let expression = Expression::parse(text, &self.constants, &self.named)
            .map_err(|error| self.bad_formula(key, text, error))?;
        if self.dimension == 1 && expression.uses_y() {
            self.warn(
                key,
                format!("`{key}` uses y, which is 0 in 1D; give `mesh.y` for a 2D mesh"),
            );
        }
        let field = self.labelled(key, Source::Expression(expression));
        match varies {
            Varies::InPlace if field.depends_on_time() => Err(self
                .places
                .error(key, "cannot change in time")
                .mend("write the formula without `t`")),
            Varies::InTime if field.depends_on_place() => Err(self
                .places
                .error(key, "is a total, and cannot vary with the place")
                .mend("write the formula in `t` alone")),
            _ => Ok(field),
        }
    }

    pub fn bad_formula(&self, key: &str, text: &str, error: FormulaError) -> Error {
        let looks_like_file = text
            .rsplit_once('.')
            .is_some_and(|(_, end)| end.len() > 1 && end.bytes().all(|c| c.is_ascii_alphabetic()));
        let mend = if looks_like_file {
            format!("to read a file, write {{ file = \"{}\" }}", shortened(text))
        } else if key.starts_with("bed.") && error.problem.contains("`B`") {
            "`B` is the bed itself; use it outside [bed]".into()
        } else {
            error.mend
        };
        let problem =
            format!("= \"{}\": {}, at character {}", shortened(text), error.problem, error.column);
        self.places.error(key, problem).mend(mend)
    }

    /// In metres.
    pub fn point(&self, key: &str, given: &[f64]) -> Result<Point> {
        match (self.dimension, given) {
            (1, &[x] | &[x, 0.0]) => Ok([x, 0.0]),
            (1, _) => Err(self.places.error(key, "is not a point of a 1D mesh").mend("write [x]")),
            (_, &[x, y]) => {
                let mut points = [[x, y]];
                self.coordinates
                    .own
                    .to_metres(&mut points)
                    .map_err(|error| error.at(self.places.of(key)))?;
                Ok(points[0])
            }
            _ => Err(self.places.error(key, "is not a point of a 2D mesh").mend("write [x, y]")),
        }
    }
}
