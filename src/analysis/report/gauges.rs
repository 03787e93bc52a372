//! The gauges' records, thinned to what a chart can show.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::Serialize;

use crate::Result;
use crate::case::Case;
use crate::formats;
use crate::mesh::sphere::to_user;
use crate::physics::DRY_DEPTH;
use crate::store::layout::{GAUGE_COLUMNS, GAUGES};

/// For all gauges together, so that a page with hundreds of them stays small.
const MOST_POINTS: usize = 40_000;
const MOST_POINTS_A_GAUGE: usize = 2000;

#[derive(Serialize)]
pub struct Gauge {
    name: String,
    at: Option<[f64; 2]>,
    /// By the name of the quantity.
    records: BTreeMap<&'static str, Series>,
    measured: Option<Series>,
}

#[derive(Serialize)]
pub struct Series {
    x: Vec<f64>,
    y: Vec<f64>,
}

/// Without the case, the gauges have no places and no measurements.
pub fn read(folder: &Path, case: Option<&Case>) -> Result<Vec<Gauge>> {
    let path = folder.join(GAUGES);
    if !path.exists() || case.is_some_and(|case| case.output.gauges.is_empty()) {
        return Ok(Vec::new());
    }
    let table = formats::read_table(&path)?;
    let count = (table.width() - 1) / GAUGE_COLUMNS.len();
    let given = case.map(|case| &case.output.gauges).filter(|given| given.len() == count);
    let most = Series::most(count);
    let record = |column: usize| {
        Series::thinned(
            &table.rows.iter().map(|row| [row[0], row[column]]).collect::<Vec<_>>(),
            most,
        )
    };
    let speed = |first: usize| {
        let speed = |row: &Vec<f64>| {
            let [h, hu, hv] = [1, 2, 3].map(|offset| row[first + offset]);
            [row[0], if h <= DRY_DEPTH { 0.0 } else { hu.hypot(hv) / h }]
        };
        Series::thinned(&table.rows.iter().map(speed).collect::<Vec<_>>(), most)
    };
    let during = table.rows[0][0]..=table.rows[table.rows.len() - 1][0];
    let measured = |points: &Vec<[f64; 2]>| {
        let points = points.iter().copied().filter(|[time, _]| during.contains(time));
        Series::thinned(&points.collect::<Vec<_>>(), most)
    };
    let gauge = |index: usize| {
        let (first, given) = (1 + index * GAUGE_COLUMNS.len(), given.map(|given| &given[index]));
        let heading = table.header.get(first).map_or("", |name| name.trim_end_matches(".eta"));
        Gauge {
            name: given.map_or(heading, |given| &given.name).to_owned(),
            at: given
                .map(|given| to_user(case.and_then(|case| case.problem.sphere.as_ref()), given.at)),
            records: GAUGE_COLUMNS
                .into_iter()
                .zip((first..).map(record))
                .chain([("speed", speed(first))])
                .collect(),
            measured: given.and_then(|given| given.measured.as_ref()).map(measured),
        }
    };
    Ok((0..count).map(gauge).collect())
}

impl Series {
    /// The points that each of so many may have.
    pub fn most(count: usize) -> usize {
        (MOST_POINTS / count.max(1)).clamp(2, MOST_POINTS_A_GAUGE)
    }

    /// Keeps the lowest and the highest point of each stretch, so that no peak is lost.
    pub fn thinned(points: &[[f64; 2]], most: usize) -> Self {
        let extremes = |stretch: &[[f64; 2]]| {
            let by_value = |a: &usize, b: &usize| stretch[*a][1].total_cmp(&stretch[*b][1]);
            let indices = 0..stretch.len();
            let ends = indices.clone().min_by(by_value).into_iter().chain(indices.max_by(by_value));
            BTreeSet::from_iter(ends).into_iter().map(|index| stretch[index]).collect::<Vec<_>>()
        };
        let stretches = points.chunks((2 * points.len()).div_ceil(most).max(1));
        let (x, y) = stretches.flat_map(extremes).map(|[x, y]| (x, y)).unzip();
        Self { x, y }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_the_extremes_and_the_order() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in [1, 7, 100, 5000] {
            let points: Vec<[f64; 2]> = (0..length).map(|i| [f64::from(i), random.f64()]).collect();
            let Series { x, y } = Series::thinned(&points, 100);
            assert!(x.len() <= 100 && x.is_sorted_by(|a, b| a < b));
            for pick in [f64::min, f64::max] {
                assert_eq!(
                    y.iter().copied().reduce(pick),
                    points.iter().map(|p| p[1]).reduce(pick)
                );
            }
        }
    }
}
