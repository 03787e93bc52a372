//! Lines that a case gives, as points or in a file: breaklines and sections, and those of other keys.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::boundary::Rim;
use super::either::{Either, OrTable};
use super::file::{self, Layer};
use super::reader::Reader;
use crate::error::Result;
use crate::formats;
use crate::mesh::geometry::{Bounds, Point};
use crate::mesh::outline::Sketch;
use crate::problem::{self, Label, Line, Structure};

const MOST_NAMED: usize = 10_000;

/// Points such as [[0, 0], [10, 5]], or a file of lines.
pub type GivenLine = OrTable<Vec<Vec<f64>>, Layer>;
/// A list of such points for each line, or a file.
pub type GivenLines = OrTable<Vec<Vec<Vec<f64>>>, Layer>;

/// A line across which the discharge is recorded: positive to its right.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Section {
    pub name: String,
    pub line: GivenLine,
}

impl Reader {
    pub(super) fn label(&self, key: &str) -> Label {
        Label { key: key.to_owned(), place: self.places.of(key) }
    }

    /// In metres. A file may have several.
    pub(super) fn line(&mut self, key: &str, given: &GivenLine) -> Result<Vec<Line>> {
        if self.dimension == 1 {
            return Err(self.needs_2d(key));
        }
        match given {
            Either::Short(points) => {
                let points =
                    points.iter().map(|point| self.point(key, point)).collect::<Result<_>>()?;
                Ok(vec![formats::line(points).map_err(|error| {
                    error.because(format!("`{key}` is too short")).at(self.places.of(key))
                })?])
            }
            Either::Long(Layer { file, layer }) => {
                let path = self.path(&format!("{key}.file"), file)?;
                let (mut lines, declared) = formats::read_lines(&path, layer.as_deref())?;
                let mut points: Vec<Point> = lines.concat();
                let route =
                    self.route(key, &path, &declared, Bounds::around(points.iter().copied()))?;
                route.to_metres(&mut points).map_err(|error| error.at(path.display()))?;
                lines.iter_mut().flatten().zip(points).for_each(|(point, moved)| *point = moved);
                Ok(lines)
            }
        }
    }

    pub(super) fn breaklines(&mut self, mesh: &file::Mesh) -> Result<Vec<Line>> {
        const KEY: &str = "mesh.breaklines";
        let lines = match &mesh.breaklines {
            None => return Ok(Vec::new()),
            Some(Either::Long(layer)) => self.line(KEY, &Either::Long(layer.clone()))?,
            Some(Either::Short(lists)) => {
                let each = lists.iter().enumerate().map(|(index, points)| {
                    self.line(&format!("{KEY}[{index}]"), &Either::Short(points.clone()))
                });
                each.collect::<Result<Vec<_>>>()?.concat()
            }
        };
        if !lines
            .iter()
            .any(|line| Bounds::around(line.iter().copied()).meets(&self.coordinates.bounds))
        {
            self.warn(
                KEY,
                format!("none of `{KEY}` comes near the mesh; check that both are in one system"),
            );
        }
        Ok(lines)
    }

    /// All that the mesh of an outline follows, but for the outline.
    pub(super) fn sketch(
        &self,
        mesh: &file::Mesh,
        structures: &[Structure],
        breaklines: &[Line],
        rim: &Rim,
    ) -> Result<Sketch> {
        if mesh.simplify.is_some() && mesh.outline.is_none() {
            return Err(self
                .places
                .error("mesh.simplify", "needs `mesh.outline`")
                .mend("remove it"));
        }
        let lines =
            structures.iter().flat_map(Structure::lines).chain(breaklines).cloned().collect();
        let (marks, fences) = (rim.marks.clone(), rim.fences.clone());
        Ok(Sketch {
            polygons: Vec::new(),
            lines,
            marks,
            fences,
            thins: mesh.simplify == Some(true),
        })
    }

    pub(super) fn sections(&mut self, case: &file::CaseFile) -> Result<Vec<problem::Section>> {
        let given = &case.output.sections;
        self.check_named("output.sections", given.iter().map(|section| section.name.as_str()))?;
        let read = |(index, Section { name, line }): (usize, &Section)| {
            let key = format!("output.sections[{index}]");
            self.needs_still_lines(&key, case)?;
            Ok(problem::Section {
                name: name.clone(),
                lines: self.line(&format!("{key}.line"), line)?,
                label: self.label(&key),
            })
        };
        given.iter().enumerate().map(read).collect()
    }

    pub(super) fn needs_still_lines(&self, key: &str, case: &file::CaseFile) -> Result<()> {
        if case.motion.mode != file::Mode::Prescribed {
            return Ok(());
        }
        Err(self
            .places
            .error(key, "lies along sides of the mesh, which a prescribed motion would carry off")
            .mend("set `motion.mode` to \"adaptive\" or \"fixed\""))
    }

    /// Names head columns, so each must be its own.
    pub(super) fn check_named<'n>(
        &self,
        list: &str,
        names: impl Iterator<Item = &'n str>,
    ) -> Result<()> {
        let mut seen = std::collections::HashSet::new();
        for (index, name) in names.enumerate() {
            let refuse = |problem: &str, mend: &str| {
                Err(self.places.error(&format!("{list}[{index}].name"), problem).mend(mend))
            };
            if index == MOST_NAMED {
                return Err(self
                    .places
                    .error(list, format!("is past the limit of {MOST_NAMED}"))
                    .mend("list fewer"));
            }
            if name.trim().is_empty() || name.contains(char::is_control) {
                return refuse("is empty or has a control character", "give a name on one line");
            }
            if !seen.insert(name) {
                return refuse(&format!("repeats the name \"{name}\""), "give each its own");
            }
        }
        Ok(())
    }
}
