//! The case file, checked once into types that cannot be wrong.

mod as_run;
mod boundary;
mod conversion;
mod coordinates;
mod coverage;
mod data;
mod document;
mod domain;
mod doubts;
mod either;
mod file;
mod lines;
mod names;
mod numerics;
mod output;
mod places;
mod preset;
mod soil;
mod structures;

mod reader;
mod rim_of_raster;
mod route;
mod series;
mod sphere;
mod surfaces;
#[cfg(test)]
mod tests;
mod water;
mod wording;

pub use output::Output;

use crate::domain::Share;
use crate::element::{Quantity, Shape};
use crate::error::Result;
use crate::field::Field;
use crate::formats::dates::Instant;
use crate::formats::{Crs, text};
use crate::parallel::Comm;
use crate::problem::{Height, Problem, Uplift};
use reader::Reader;
use std::path::Path;

/// A checked case: what to solve, and what to store.
#[derive(Clone, Debug)]
pub struct Case {
    /// The file's name without `.toml`; for `case.toml`, its folder's.
    pub(crate) name: String,
    /// The name, if the file gives no title.
    pub(crate) title: String,
    pub(crate) problem: Problem,
    pub(crate) max_steps: Option<u64>,
    pub(crate) wall_limit: Option<f64>,
    pub(crate) output: Output,
    pub(crate) exact: Vec<(Quantity, Field)>,
    /// The coordinate system of the metres, if known.
    pub(crate) crs: Option<Crs>,
    /// The date at t = 0.
    pub(crate) start: Option<Instant>,
    pub(crate) warnings: Vec<String>,
    domain: domain::Domain,
    rim: boundary::Rim,
    demands: Vec<coverage::Demand>,
    coverings: Vec<doubts::Covering>,
    rasters: Vec<doubts::Terrain>,
    places: places::Places,
    as_run: String,
}

impl Case {
    /// Reads a case file. Each override is `KEY=VALUE`, as for `--set`.
    pub fn load(path: impl AsRef<Path>, overrides: &[String]) -> Result<Self> {
        Self::load_on(None, path.as_ref(), overrides)
    }

    /// Given the ranks, it is collective, and only the root parses the mesh's file.
    pub(crate) fn load_on(ranks: Option<&Comm>, path: &Path, overrides: &[String]) -> Result<Self> {
        let (text, label) = (agree(ranks, text::read(path))?, path.display().to_string());
        let folder = path.parent().unwrap_or(Path::new(""));
        agree(ranks, Self::read(ranks, &text, &label, name_of(path), folder, overrides))
    }

    /// Reads a case from its text. Paths in it start from `folder`.
    pub fn from_toml(text: &str, folder: impl AsRef<Path>, overrides: &[String]) -> Result<Self> {
        Self::read(None, text, "case.toml", "case".into(), folder.as_ref(), overrides)
    }

    fn read(
        ranks: Option<&Comm>,
        text: &str,
        label: &str,
        name: String,
        folder: &Path,
        overrides: &[String],
    ) -> Result<Self> {
        let (mut file, places) = agree(ranks, document::read(text, label, overrides))?;
        as_run::fill_defaults(&mut file);
        let mut reader = Reader::new(places, folder);
        agree(ranks, reader.time(&file.time, file.scheme.preset))?;
        let degree = agree(ranks, reader.scheme(&file.scheme))?;
        let (mut domain, own_bed) = reader.domain(&file, ranks)?;
        reader.may_wander =
            boundary::is_periodic(&file.boundary) || file.motion.mode == file::Mode::Prescribed;
        let lowest = own_bed.as_ref().map_or(0.0, |own| own.relief.lowest);
        reader.define_names(&file)?;
        let mut bed = reader.bed(&file.bed, own_bed)?;
        reader.size_outline(&mut domain, &file.mesh)?;
        let (boundaries, rim) = reader.boundaries(&file.boundary, &domain)?;
        let shape = Shape { dimension: reader.dimension, degree };
        let mut survey = reader.survey(&file.bed, &bed)?;
        let (uplift, mut initial) = (reader.earthquake(&file)?, reader.initial(&file.initial)?);
        if let Some(Uplift { lift, .. }) = &uplift {
            (bed, survey.is_faceted) = (bed.plus(lift), false);
            if let Height::Level(level) = &mut initial.water {
                *level = level.plus(lift);
            }
        }
        let (structures, breaklines) =
            (reader.structures(&file, &bed)?, reader.breaklines(&file.mesh)?);
        domain.sketch = reader.sketch(&file.mesh, &structures, &breaklines, &rim)?;
        let problem = Problem {
            structures,
            breaklines,
            sections: reader.sections(&file)?,
            shape,
            physics: reader.physics(&file.physics)?,
            survey,
            grading: preset::grading(&file.motion, file.scheme.preset)
                .filter(|_| !survey.is_faceted),
            bed,
            uplift,
            initial,
            sphere: reader.coordinates.sphere,
            boundaries,
            scheme: preset::scheme(&file.scheme, file.time.stepping, shape),
            motion: reader.motion(&file.motion, file.scheme.preset, shape)?,
            end: file.time.end,
        };
        reader.doubt_problem(&problem, lowest);
        Ok(Self {
            title: file.title.clone().unwrap_or_else(|| name.clone()),
            name,
            problem,
            max_steps: file.time.max_steps,
            wall_limit: file.time.wall_limit,
            output: reader.output(&file.output, file.time.end)?,
            exact: reader.exact(&file.exact)?,
            crs: reader.coordinates.crs,
            start: reader.start,
            warnings: reader.warnings,
            domain,
            rim,
            demands: reader.demands,
            coverings: reader.coverings,
            rasters: reader.rasters,
            places: reader.places,
            as_run: as_run::write(file, folder)?,
        })
    }

    /// Gives this rank its elements and their terrain, and checks the fields and the gauges against
    /// the mesh. Collective.
    pub(crate) fn share_mesh(&self, comm: &Comm) -> Result<Share> {
        let share = self.deal_mesh(comm)?;
        sphere::check_periods(self, &share.whole.periods)?;
        coverage::check(comm, self, &share).map(|()| share)
    }

    /// The warnings that need the mesh, right after [`Self::share_mesh`]. Collective.
    pub(crate) fn warnings_on(&self, comm: &Comm, share: &Share) -> Vec<String> {
        let is_met = comm.any(self.coverings.iter().map(|covering| !covering.misses(share)));
        let missing = self.coverings.iter().zip(is_met).filter(|(_, is_met)| !is_met);
        let of_rasters = self.rasters.iter().flat_map(|raster| raster.warnings(comm));
        of_rasters.chain(missing.map(|(covering, _)| covering.warning.clone())).collect()
    }

    /// The case with its overrides and defaults, as a file that runs from any folder.
    pub(crate) fn as_run(&self) -> String {
        self.as_run.clone()
    }
}

/// No rank may go on to wait for one that has failed.
fn agree<T>(ranks: Option<&Comm>, result: Result<T>) -> Result<T> {
    match ranks {
        Some(comm) => comm.agree(result),
        None => result,
    }
}

fn name_of(path: &Path) -> String {
    let absolute = path.canonicalize().unwrap_or_default();
    let name = match path.file_stem() {
        Some(stem) if stem != "case" => Some(stem),
        _ => absolute.parent().and_then(Path::file_name),
    };
    name.map_or("case".into(), |name| name.to_string_lossy().into_owned())
}

/// A JSON Schema of the case file, for editors.
pub fn schema() -> String {
    format!("{:#}\n", schema_tree())
}

fn schema_tree() -> serde_json::Value {
    let settings = schemars::generate::SchemaSettings::draft07()
        .with(|settings| settings.inline_subschemas = true);
    settings.into_generator().into_root_schema_for::<file::CaseFile>().to_value()
}
