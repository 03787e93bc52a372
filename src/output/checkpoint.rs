//! What a checkpoint holds beside the solver's state, and whether a case may go on from it.

use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::history::History;
use super::summary::Seconds;
use crate::case::Case;
use crate::domain::Frame;
use crate::field::Field;
use crate::mesh::Mesh;
use crate::parallel::Comm;
use crate::problem::{Flow, Height, Problem};
use crate::simd::Vec2;
use crate::stepping::Solver;
use crate::store::checkpoint::{self, CheckpointFile};
use crate::store::layout::{FORMAT_VERSION, damaged};
use crate::{Error, Result};

const RESTART_AS_IT_WAS: &str =
    "restart with the case.toml beside the checkpoint, or run from the start with --force";

/// What a restart may not change, as names and values that a message can quote.
#[derive(Clone, Serialize, Deserialize)]
pub struct Identity(Vec<(String, String)>);

impl Identity {
    pub fn of(case: &Case, mesh: &Mesh) -> Self {
        let mut hash = Xxh3::new();
        hash.update(bytemuck::cast_slice(&mesh.origin));
        hash.update(bytemuck::cast_slice(&mesh.vertices));
        hash.update(bytemuck::cast_slice(&mesh.elements));
        let gauges = case.output.gauges.iter().map(|gauge| (&gauge.name, gauge.at));
        let maxima = case.output.maxima;
        let optional = |value: Option<f64>| value.map_or("not set".into(), |set| set.to_string());
        let Problem { bed, initial, .. } = &case.problem;
        let (Height::Level(water) | Height::Depth(water)) = &initial.water;
        let (Flow::Velocity([along_x, along_y]) | Flow::Discharge([along_x, along_y])) =
            &initial.flow;
        let facts = [
            ("the mesh's dimension", mesh.dimension.to_string()),
            ("the mesh's element count", mesh.elements.len().to_string()),
            ("the hash of the mesh's vertices and elements", format!("{:016x}", hash.digest())),
            ("the list of the mesh's periods", format!("{:?}", mesh.periods)),
            ("scheme.degree", case.problem.shape.degree.to_string()),
            ("output.gauges", format!("{:?}", gauges.collect::<Vec<_>>())),
            ("output.maxima.cell", optional(maxima.map(|maxima| maxima.cell))),
            (
                "output.maxima.arrival_depth",
                optional(maxima.and_then(|maxima| maxima.arrival_depth)),
            ),
            ("the hash of the bed (`bed.elevation` and `bed.raise`)", fingerprint(mesh, &[bed])),
            (
                "the hash of the first state (`initial`)",
                fingerprint(mesh, &[water, along_x, along_y]),
            ),
        ];
        Self(facts.map(|(name, value)| (name.to_owned(), value)).into())
    }

    fn check(&self, stored: &Self, path: &Path) -> Result<()> {
        match self.0.iter().zip(&stored.0).find(|(now, then)| now.1 != then.1) {
            Some(((name, now), (_, then))) => Err(mismatch(path, name, then, now)),
            None => Ok(()),
        }
    }
}

/// A hash of fields at a few points of each element. Single precision leaves out the last digits,
/// in which machines may differ.
fn fingerprint(mesh: &Mesh, fields: &[&Field]) -> String {
    const POINTS: [[f64; 2]; 4] = [[0.31, 0.32], [0.02, 0.03], [0.5, 0.01], [0.47, 0.52]];
    const BATCH: usize = 256;
    let (mut hash, mut values) = (Xxh3::new(), [0.0; BATCH * POINTS.len()]);
    for first in (0..mesh.elements.len()).step_by(BATCH) {
        let frames = (first..mesh.elements.len())
            .take(BATCH)
            .map(|i| Frame::through(mesh.corners(i).map(Vec2::of)));
        let points =
            frames.flat_map(|frame| POINTS.map(|point| mesh.absolute(frame.at(point).array())));
        let (x, y): (Vec<f64>, Vec<f64>) = points.map(Into::<(f64, f64)>::into).unzip();
        for field in fields {
            field.eval_many(&x, &y, 0.0, &mut values[..x.len()]);
            let rounded =
                values.map(|value| if value.is_nan() { f32::MAX } else { value as f32 + 0.0 });
            hash.update(bytemuck::cast_slice(&rounded[..x.len()]));
        }
    }
    format!("{:016x}", hash.digest())
}

fn mismatch(path: &Path, name: &str, then: &str, now: &str) -> Error {
    Error::input(format!("{name} is {then} in the checkpoint, but {now} in the case"))
        .at(path.display())
        .mend(RESTART_AS_IT_WAS)
}

/// The state of the outputs.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Record {
    pub identity: Identity,
    /// The case as run.
    pub case: String,
    /// The time of the last snapshot that the case asked for.
    pub last_snapshot: f64,
    pub wet_depth: f64,
    pub history: History,
    pub seconds: Seconds,
    /// Of the latest snapshot or checkpoint.
    #[serde(default)]
    pub seconds_a_byte: f64,
}

/// What a checkpoint holds beside the solver's state.
pub struct Checkpoint {
    pub(super) record: Record,
    /// The packed flood maps, on the root.
    pub(super) maps: Vec<f64>,
}

impl Checkpoint {
    /// Replaces the file in one move. Collective.
    pub(super) fn write(&self, comm: &Comm, path: &Path, solver: &Solver) -> Result<()> {
        let record = serde_json::to_vec(&self.record).expect("plain data serialises");
        checkpoint::write(comm, path, solver, &record, &self.maps)
    }

    /// Puts the solver in the stored state, if that belongs to this case. Also gives the dotted keys
    /// in which the case differs from the one that wrote it. Collective.
    pub fn restore(
        comm: &Comm,
        path: &Path,
        (case, identity): (&Case, &Identity),
        solver: &mut Solver,
    ) -> Result<(Self, Vec<String>)> {
        let file = comm.agree(CheckpointFile::open(path, comm.is_root()))?;
        let record: Record =
            serde_json::from_slice(&file.record).map_err(|cause| damaged(path, cause))?;
        let [then, now] = [&record.case, &case.as_run()].map(|text| keys(text));
        let changed = changed_keys(&then, &now);
        if let Some(key) = changed.iter().find(|key| shapes_the_past(key, &then, &now)) {
            return Err(Error::input(format!("`{key}` has changed since the checkpoint, whose water lies on the bed and began as it was then")).at(path.display()).mend(RESTART_AS_IT_WAS));
        }
        let has_soil = |keys: &Keys| keys.iter().any(|(key, _)| key == "physics.infiltration");
        if has_soil(&then) != has_soil(&now) {
            let problem = "`physics.infiltration` has been added or removed since the checkpoint, which holds the soil's state";
            return Err(Error::input(problem).at(path.display()).mend(RESTART_AS_IT_WAS));
        }
        identity.check(&record.identity, path)?;
        solver.restore(file.read_state(comm, solver)?)?;
        // The saved plan and step limits depend on these alone.
        let outdates_progress = |key: &String| {
            ["scheme.", "motion.", "physics.gravity", "constants.", "time.stepping"]
                .iter()
                .any(|start| key.starts_with(start))
        };
        if file.version < FORMAT_VERSION.into() || changed.iter().any(outdates_progress) {
            solver.take_up_changes()?;
        }
        Ok((
            Self { record: Record { identity: identity.clone(), ..record }, maps: file.maps },
            changed,
        ))
    }

    /// The wall time that led to it.
    pub fn seconds(&self) -> Seconds {
        self.record.seconds
    }
}

type Keys = [(String, toml::Value)];

fn changed_keys(then: &Keys, now: &Keys) -> Vec<String> {
    let differing = now.iter().filter(|entry| !then.contains(entry));
    let removed = then.iter().filter(|(key, _)| now.iter().all(|(other, _)| other != key));
    differing.chain(removed).map(|(key, _)| key.clone()).collect()
}

/// Whether a changed key is, or is named by, a number or formula of the bed or the first state. A
/// file may only have moved: that is for [`Identity`] to judge.
fn shapes_the_past(key: &str, then: &Keys, now: &Keys) -> bool {
    let is_past = |key: &str| key.starts_with("bed.") || key.starts_with("initial.");
    let is_file = |keys: &Keys| keys.iter().any(|(other, value)| other == key && value.is_table());
    let mut formulas =
        now.iter().filter(|(key, _)| is_past(key)).filter_map(|(_, value)| value.as_str());
    let names = |formula: &str, name: &str| {
        formula.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name)
    };
    match key.strip_prefix("constants.") {
        Some(name) => formulas.any(|formula| names(formula, name)),
        None => is_past(key) && !(is_file(then) && is_file(now)),
    }
}

fn keys(case: &str) -> Vec<(String, toml::Value)> {
    let sections = case.parse::<toml::Table>().unwrap_or_default();
    let entries = sections.into_iter().flat_map(|(section, value)| match value {
        toml::Value::Table(table) => {
            table.into_iter().map(|(key, value)| (format!("{section}.{key}"), value)).collect()
        }
        value => vec![(section, value)],
    });
    entries.collect()
}
