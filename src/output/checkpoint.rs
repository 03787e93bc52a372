//! What a checkpoint holds beside the solver's state, and whether a case may go on from it.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::history::History;
use super::identity::{Identity, RESTART_AS_IT_WAS};
use super::summary::Seconds;
use super::tiles::PACKED_TILE;
use crate::case::Case;
use crate::parallel::Comm;
use crate::stepping::Solver;
use crate::store::checkpoint::{self, CheckpointFile, PackedMaps};
use crate::store::layout::{FORMAT_VERSION, damaged};
use crate::{Error, Result};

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
    pub(super) maps: PackedMaps,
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
        let file = comm.agree(CheckpointFile::open(path))?;
        let record: Record =
            serde_json::from_slice(&file.record).map_err(|cause| damaged(path, cause))?;
        let maps = file.read_maps(comm, PACKED_TILE)?;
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
        identity.check(comm, case, &record.identity, path)?;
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
        Ok((Self { record: Record { identity: identity.clone(), ..record }, maps }, changed))
    }

    pub fn lacks_hazard(&self) -> bool {
        self.maps.width < PACKED_TILE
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
