//! `report.html`. This side boils a results folder down to data of a bounded size, and the
//! scripts under `page/` draw it.

mod camera;
mod floods;
mod frames;
mod gauges;
mod packed;
mod page;
mod plan;
mod profiles;
mod short_steps;
mod wireframe;
mod works;

use std::fs;
use std::path::{Path, PathBuf};

use serde::Serialize;

use self::floods::Floods;
use self::gauges::Gauge;
use self::plan::Plan;
use self::profiles::Profiles;
use self::short_steps::ShortSteps;
use super::solution;
use crate::case::Case;
use crate::output::summary::Summary;
use crate::store::layout::{CASE, SUMMARY};
use crate::{Error, Result};

const REPORT: &str = "report.html";

#[derive(Serialize)]
pub struct Report {
    title: String,
    release: &'static str,
    dimension: usize,
    degree: usize,
    elements: usize,
    snapshots: usize,
    /// The date at t = 0: seconds since 1970, and the offset from UTC that dates are shown with.
    start: Option<(f64, i32)>,
    /// What is left out, and why.
    pub notes: Vec<String>,
    summary: Option<Summary>,
    plan: Option<Plan>,
    profiles: Option<Profiles>,
    floods: Option<Floods>,
    gauges: Vec<Gauge>,
    works: Vec<works::Work>,
    /// Whether x and y are longitude and latitude.
    is_in_degrees: bool,
    short_steps: ShortSteps,
}

impl Report {
    /// Only the snapshots are needed: the run may still be going, or its input on another machine.
    pub fn read(folder: &Path) -> Result<Self> {
        let stored = solution::open(folder)?;
        let mut notes = Vec::new();
        let summary = match folder.join(SUMMARY).exists() {
            true => Some(Summary::read(folder)?),
            false => {
                notes.push("The run is still going, or was killed: its health is left out.".into());
                None
            }
        };
        let case = Case::load(folder.join(CASE), &[]);
        let case = or_note(case, "Measurements and the gauges' places", &mut notes);
        let gauges = or_note(gauges::read(folder, case.as_ref()), "The gauges", &mut notes);
        let works =
            or_note(works::read(folder, case.as_ref()), "The structures and sections", &mut notes);
        let terrain = case.as_ref().map(|case| &case.problem.bed);
        let (profiles, plan, floods) = match stored.shape.dimension {
            1 => (Some(Profiles::new(&stored)?), None, None),
            _ => {
                let floods = or_note(Floods::read(folder), "The flood maps", &mut notes);
                (None, Some(Plan::new(&stored, terrain)?), floods.flatten())
            }
        };
        let gravity = case.as_ref().map_or(9.81, |case| case.problem.physics.gravity);
        let title = summary.as_ref().map(|run| run.title.clone()).or(case.map(|case| case.title));
        Ok(Self {
            title: title.unwrap_or_else(|| folder.display().to_string()),
            release: env!("CARGO_PKG_VERSION"),
            dimension: stored.shape.dimension,
            degree: stored.shape.degree,
            elements: stored.elements,
            snapshots: stored.times.len(),
            start: stored.start.map(|start| (start.unix, start.offset)),
            gauges: gauges.unwrap_or_default(),
            works: works.unwrap_or_default(),
            is_in_degrees: stored.sphere.is_some(),
            short_steps: ShortSteps::new(&stored, gravity)?,
            notes,
            summary,
            plan,
            profiles,
            floods,
        })
    }

    /// Returns the page's path and its size in bytes.
    pub fn write(&self, folder: &Path) -> Result<(PathBuf, u64)> {
        let (path, html) = (folder.join(REPORT), page::html(self));
        fs::write(&path, &html).map_err(|cause| {
            Error::run(format!("cannot be written: {cause}"))
                .at(path.display())
                .mend("check the disk's free space, or copy the results to a folder of your own")
        })?;
        Ok((path, html.len() as u64))
    }
}

fn or_note<T>(result: Result<T>, parts: &str, notes: &mut Vec<String>) -> Option<T> {
    result.map_err(|error| notes.push(format!("{parts} are left out. {error}"))).ok()
}
