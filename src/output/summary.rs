//! `summary.json`: how a run went.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::store::layout::{self, SUMMARY, damaged};

/// How a run went: the contents of `summary.json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of the results' format.
    pub format_version: u32,
    /// How the run ended.
    pub status: Status,
    /// The case's title, or else its name.
    pub title: String,
    /// The number of MPI ranks.
    pub ranks: usize,
    /// How often the ranks traded elements to even out their loads, since the last restart.
    #[serde(default)]
    pub repartitions: u64,
    /// The vector instructions used: `avx512`, `avx2`, `neon` or `portable`.
    pub simd: String,
    /// The number of elements.
    pub elements: usize,
    /// The polynomial degree.
    pub degree: usize,
    /// How often all elements have met since time zero.
    pub steps: u64,
    /// Steps taken by single elements, summed over the mesh and the run. Older results have 0.
    #[serde(default)]
    pub element_updates: u64,
    /// The simulated time reached, in seconds.
    pub time: f64,
    /// Wall time, with that which led to the checkpoint if the run was restarted.
    pub seconds: Seconds,
    /// The most memory that each rank held.
    pub peak_memory_bytes: Vec<u64>,
    /// The water balance.
    pub volume: Volume,
    /// The net inflow by its sources, in m³: `rain`, `inflows`, `infiltration`, `boundary.<name>` and
    /// `structure.<name>`. Sinks are negative, and those that moved no water are left out.
    #[serde(default)]
    pub budget: BTreeMap<String, f64>,
    /// The least depth over the run, at the points that the positivity limiter checks.
    pub min_depth: f64,
    /// The least height of an element over the run.
    pub min_element_height: f64,
    /// The furthest that a vertex has been from its place in the mesh as given.
    pub max_vertex_displacement: f64,
    /// How much of `time` the mesh was in motion for.
    #[serde(default)]
    pub moving_time: f64,
    /// The errors in each quantity that `[exact]` gives: `eta`, `h`, `hu`, `hv`.
    pub errors: BTreeMap<String, Norms>,
    /// How often the solver made each kind of repair.
    pub repairs: BTreeMap<String, u64>,
    /// A hash of the final vertices and coefficients. Equal digests mean equal bits.
    pub digest: String,
    /// Why the run failed, if it did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    /// A few hundred moments of the run, with its start and its end.
    pub history: Vec<Moment>,
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// It reached `time.end` or `time.max_steps`.
    Finished,
    /// It was asked to stop, or reached `time.wall_limit`, and wrote a checkpoint.
    Stopped,
    /// It could not go on.
    Failed,
}

/// Wall time by phase, on the rank that took longest over each.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Seconds {
    /// Everything.
    pub total: f64,
    /// Before the first step.
    pub setup: f64,
    /// The time loop without output.
    pub stepping: f64,
    /// The part of `stepping` that moved the mesh.
    pub motion: f64,
    /// The part of `stepping` that waited for other ranks.
    pub communication: f64,
    /// Snapshots, checkpoints, gauges and flood maps.
    pub output: f64,
}

/// The integral of the depth, in m³ (1D: m²).
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Volume {
    /// At the start.
    pub initial: f64,
    /// At the end.
    pub r#final: f64,
    /// What all sources and sinks brought, net.
    pub inflow: f64,
}

/// The size of an error.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Norms {
    /// Its mean over the domain.
    pub l1: f64,
    /// Its largest value.
    pub linf: f64,
}

/// The run's health at one time.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Moment {
    /// The simulated time.
    pub time: f64,
    /// The step that led here; zero at the start.
    pub time_step: f64,
    /// The water in the domain.
    pub volume: f64,
    /// The net inflow so far.
    pub inflow: f64,
}

impl Summary {
    /// Reads the summary of a results folder. A run writes it as it ends.
    pub fn read(folder: impl AsRef<Path>) -> Result<Self> {
        let path = folder.as_ref().join(SUMMARY);
        let json: serde_json::Value = serde_json::from_str(&layout::read_text(&path)?)
            .map_err(|cause| damaged(&path, cause))?;
        layout::check_version(&path, json["format_version"].as_u64().unwrap_or(0))?;
        serde_json::from_value(json).map_err(|cause| damaged(&path, cause))
    }
}
