//! One case on finer and finer meshes, and the order at which its errors fall.

use std::path::{Path, PathBuf};

use super::compare::compare;
use super::grid::Cells;
use crate::case::Case;
use crate::output::summary::{Norms, Summary};
use crate::parallel::Comm;
use crate::{Error, Result};

/// The case on one mesh.
pub struct Level {
    /// Such as `80` or `80x40`.
    pub name: String,
    pub case: Case,
    along_x: usize,
}

pub struct Study {
    levels: Vec<Level>,
    /// The run that stands in for the truth, unless the case has `[exact]`.
    pub reference: Option<Level>,
}

pub struct Row {
    pub cells: String,
    pub along_x: usize,
    pub elements: usize,
    pub errors: Vec<(String, Norms)>,
}

/// The observed order between two errors, on meshes with these counts of cells along x.
pub fn order([coarse, fine]: [f64; 2], cells: [usize; 2]) -> f64 {
    (coarse / fine).ln() / (cells[1] as f64 / cells[0] as f64).ln()
}

impl Study {
    /// `with` reads the case again with one more override. A `reference` overrules `[exact]`.
    pub fn new(
        case: &Case,
        cells: &[Cells],
        reference: Option<Cells>,
        with: impl Fn(String) -> Result<Case>,
    ) -> Result<Self> {
        let flat = case.problem.shape.dimension == 1;
        let finer = |&Cells { along_x, along_y }| {
            let factor = if flat { 4 } else { 2 };
            Cells { along_x: factor * along_x, along_y: along_y.map(|count| factor * count) }
        };
        let reference = reference.or(cells.last().filter(|_| case.exact.is_empty()).map(finer));
        if !cells.iter().chain(&reference).is_sorted_by(|a, b| a.along_x < b.along_x) {
            return Err(Error::input("each mesh must be finer than the one before")
                .mend("give rising counts, as in --cells 20,40,80; --reference is the finest"));
        }
        let ratio = rows_a_column(case)?;
        let level = |cells: Cells| {
            let [x, y] = cells.both(ratio);
            let (name, value) = match flat && cells.along_y.is_none() {
                true => (x.to_string(), x.to_string()),
                false => (format!("{x}x{y}"), format!("[{x},{y}]")),
            };
            Ok(Level { name, case: with(format!("mesh.cells={value}"))?, along_x: x })
        };
        Ok(Self {
            levels: cells.iter().copied().map(level).collect::<Result<_>>()?,
            reference: reference.map(level).transpose()?,
        })
    }

    /// `run` solves a level into a folder, which lies in `parent`. Collective.
    pub fn measure(
        &self,
        comm: &Comm,
        parent: &Path,
        run: impl Fn(&Level, &Path) -> Result<Summary>,
    ) -> Result<Vec<Row>> {
        let folder = |level: &Level| -> PathBuf { parent.join(&level.name) };
        let solve = |level: &Level| run(level, &folder(level));
        let summaries: Vec<Summary> = self.levels.iter().map(solve).collect::<Result<_>>()?;
        self.reference.as_ref().map(solve).transpose()?;
        let row = |(level, summary): (&Level, Summary)| {
            let errors = match &self.reference {
                Some(finer) => {
                    let difference =
                        comm.on_root(|| compare(&folder(level), &folder(finer), None))?;
                    difference.norms.into_iter().filter(|(name, _)| name != "B").collect()
                }
                None => summary.errors.into_iter().collect(),
            };
            let (cells, along_x) = (level.name.clone(), level.along_x);
            Ok(Row { cells, along_x, elements: summary.elements, errors })
        };
        self.levels.iter().zip(summaries).map(row).collect()
    }
}

/// The case's own cells along y for each along x, which every mesh of the study keeps.
fn rows_a_column(case: &Case) -> Result<f64> {
    let keys: toml::Table = case.as_run().parse().unwrap_or_default();
    let cells = keys.get("mesh").and_then(|mesh| mesh.get("cells")).ok_or_else(|| {
        Error::input("`converge` refines mesh.cells, and this case has a mesh of another kind")
            .mend("run it on each of your meshes, then use `shoalmesh compare` on the results")
    })?;
    let count = |axis: usize| cells.get(axis).and_then(toml::Value::as_integer).unwrap_or(1);
    Ok(count(1) as f64 / count(0) as f64)
}
