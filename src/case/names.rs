//! The names that formulas can use: constants, regions, and longitude and latitude.

use super::coordinates::points_of;
use super::doubts::Covering;
use super::file::{self, CaseFile, Scalar};
use super::reader::Reader;
use crate::error::Result;
use crate::field::{Region, Source};
use crate::formula::{Formula, Names};
use crate::mesh::geometry::Bounds;
use crate::mesh::sphere::box_to_user;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const MOST_NAMES: usize = 1000;

impl Reader {
    pub(super) fn define_names(&mut self, file: &CaseFile) -> Result<()> {
        self.places.positive("physics.gravity", Some(file.physics.gravity))?;
        self.mesh_file.clone_from(&file.mesh.file);
        self.constants.push(("g".into(), file.physics.gravity));
        if let Some(degrees) = &self.coordinates.degrees {
            // On the sphere, the case's own coordinates are degrees too.
            let count = if self.coordinates.sphere.is_some() { 4 } else { 2 };
            for (axis, name) in [(0, "lon"), (1, "lat"), (0, "x"), (1, "y")].into_iter().take(count)
            {
                self.named.push((
                    name.into(),
                    self.labelled(name, Source::Degrees(degrees.clone(), axis)),
                ));
            }
        }
        for (section, count) in
            [("constants", file.constants.len()), ("regions", file.regions.len())]
        {
            if count > MOST_NAMES {
                return Err(self
                    .places
                    .error(section, format!("is past the limit of {MOST_NAMES} names"))
                    .mend("use fewer"));
            }
        }
        self.define_constants(&file.constants)?;
        file.regions.iter().try_for_each(|(name, region)| self.define_region(name, region))
    }

    fn check_name(&self, key: &str, name: &str) -> Result<()> {
        let is_letter = |c: char| c.is_ascii_alphabetic() || c == '_';
        if !name.starts_with(is_letter) || !name.chars().all(|c| is_letter(c) || c.is_ascii_digit())
        {
            return Err(self
                .places
                .error(key, "cannot be named in a formula")
                .mend("use the letters a to z, digits and `_`, with a letter first"));
        }
        let defined = self
            .constants
            .iter()
            .map(|known| &*known.0)
            .chain(self.named.iter().map(|known| &*known.0));
        if defined.chain(["x", "y", "t", "pi", "B"]).any(|taken| taken == name) {
            let mend = if name == "g" {
                "set `physics.gravity`, which is `g`"
            } else {
                "pick another name"
            };
            return Err(self
                .places
                .error(key, "takes a name that formulas already have")
                .mend(mend));
        }
        Ok(())
    }

    /// Constants may use each other in any order.
    fn define_constants(&mut self, given: &BTreeMap<String, Scalar>) -> Result<()> {
        let variables: Vec<&str> = given.keys().map(String::as_str).collect();
        let key = |index: usize| format!("constants.{}", variables[index]);
        let mut values = vec![f64::NAN; given.len()];
        let mut waiting = Vec::new();
        for (index, value) in given.values().enumerate() {
            self.check_name(&key(index), variables[index])?;
            match value {
                Scalar::Number(number) => values[index] = *number,
                Scalar::Formula(text) => {
                    let formula = Formula::parse(
                        text,
                        &Names { constants: &self.constants, variables: &variables },
                    )
                    .map_err(|error| self.bad_formula(&key(index), text, error))?;
                    let needs: Vec<usize> =
                        (0..given.len()).filter(|&other| formula.uses(other)).collect();
                    waiting.push((index, formula, needs));
                }
            }
        }
        while let Some(&(first, ..)) = waiting.first() {
            let Some(ready) = waiting
                .iter()
                .position(|(.., needs)| needs.iter().all(|&other| !values[other].is_nan()))
            else {
                return Err(self
                    .places
                    .error(&key(first), "rests on constants that are defined by each other")
                    .mend("give one of them a number"));
            };
            let (index, formula, _) = waiting.remove(ready);
            values[index] = formula.eval(&values);
            self.places.require(&key(index), Some(values[index]), f64::is_finite, "finite")?;
        }
        self.constants.extend(given.keys().cloned().zip(values));
        Ok(())
    }

    fn define_region(&mut self, name: &str, region: &file::Region) -> Result<()> {
        let key = format!("regions.{name}");
        self.check_name(&key, name)?;
        if self.dimension == 1 {
            return Err(self.needs_2d(&key));
        }
        let mut paths = Vec::new();
        if let Some(file) = &region.file {
            paths.push(self.path(&format!("{key}.file"), file)?);
        }
        for pattern in region.files.iter().flat_map(|patterns| patterns.items()) {
            paths.extend(self.matches(&format!("{key}.files"), pattern)?);
        }
        if paths.is_empty() {
            return Err(self
                .places
                .error(&key, "has no polygons")
                .mend("give it `file` or `files`"));
        }
        let (mut polygons, mut hint) =
            (Vec::new(), "check that both are in one system, or declare theirs");
        for path in paths {
            let (read, declared) = self.read_polygons(&key, &path, region.layer.as_deref())?;
            polygons.extend(read);
            if declared.is_presumed && self.coordinates.crs.is_none() {
                hint = "it looks like degrees, so set `mesh.crs` to the mesh's system";
            }
        }
        let (own, mesh) = (Bounds::around(points_of(&polygons)), self.coordinates.bounds);
        let [own, mesh] =
            [own, mesh].map(|bounds| box_to_user(self.coordinates.sphere.as_ref(), bounds));
        let warning = format!(
            "{}: `{key}` covers none of the mesh: it spans {own}, and the mesh {mesh}; {hint}",
            self.places.of(&key)
        );
        let region = self.labelled(&key, Source::Region(Region::new(&polygons)));
        self.named.push((name.to_owned(), region.clone()));
        self.coverings.push(Covering { region, polygons, warning });
        Ok(())
    }

    fn matches(&self, key: &str, pattern: &str) -> Result<Vec<PathBuf>> {
        let pattern = pattern_in(&self.folder, pattern);
        let failed = |problem: String| {
            self.places
                .error(key, problem)
                .mend("write a pattern such as \"houses/*.csv\", from the case file's folder")
        };
        // Hidden files are what editors and archivers leave behind.
        let options =
            glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        let paths = glob::glob_with(&pattern, options)
            .map_err(|error| failed(format!("is no pattern: {}", error.msg)))?;
        let paths: Vec<_> = paths
            .map(|path| path.map_err(|error| failed(format!("cannot be searched: {error}"))))
            .collect::<Result<_>>()?;
        if paths.is_empty() {
            Err(failed(format!("matches no file: {pattern}")))
        } else {
            Ok(paths)
        }
    }
}

/// The folder's own name is no pattern.
pub fn pattern_in(folder: &Path, pattern: &str) -> String {
    Path::new(&glob::Pattern::escape(&folder.to_string_lossy()))
        .join(pattern)
        .to_string_lossy()
        .into_owned()
}
