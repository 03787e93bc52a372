//! Structures and sections: where they are, and what has passed them.

use std::path::Path;

use serde::Serialize;

use super::gauges::Series;
use crate::Result;
use crate::case::Case;
use crate::formats;
use crate::mesh::sphere::to_user;
use crate::problem::{Line, Structure, Works};
use crate::store::layout::{SECTIONS, STRUCTURES};

#[derive(Serialize)]
pub struct Work {
    name: String,
    kind: &'static str,
    lines: Vec<Line>,
    discharge: Series,
}

fn drawn(structure: &Structure) -> (&String, &'static str, Vec<Line>) {
    let ends = vec![structure.ends().iter().map(|end| end.at).collect()];
    match &structure.works {
        Works::Weir { lines, .. } => (&structure.name, "weir", lines.clone()),
        Works::Culvert { .. } => (&structure.name, "culvert", ends),
        Works::Pump { .. } => (&structure.name, "pump", ends),
    }
}

/// Without the case, they have no places.
pub fn read(folder: &Path, case: Option<&Case>) -> Result<Vec<Work>> {
    let problem = case.map(|case| &case.problem);
    let structures =
        problem.map(|problem| problem.structures.iter().map(drawn).collect::<Vec<_>>());
    let sections = problem.map(|problem| {
        problem.sections.iter().map(|own| (&own.name, "section", own.lines.clone())).collect()
    });
    let mut works = Vec::new();
    for (file, kind, given) in
        [(STRUCTURES, "structure", structures), (SECTIONS, "section", sections)]
    {
        if !folder.join(file).exists() || given.as_ref().is_some_and(Vec::is_empty) {
            continue;
        }
        let table = formats::read_table(&folder.join(file))?;
        let given = given.filter(|given| given.len() + 1 == table.width()).unwrap_or_default();
        for column in 1..table.width() {
            let heading = table.heading(column).trim_end_matches(".q").to_owned();
            let (name, kind, mut lines) =
                given.get(column - 1).cloned().unwrap_or((&heading, kind, Vec::new()));
            let sphere = problem.and_then(|problem| problem.sphere.as_ref());
            lines.iter_mut().flatten().for_each(|point| *point = to_user(sphere, *point));
            let points: Vec<_> = table.rows.iter().map(|row| [row[0], row[column]]).collect();
            let discharge = Series::thinned(&points, Series::most(table.width()));
            works.push(Work { name: name.clone(), kind, lines, discharge });
        }
    }
    Ok(works)
}
