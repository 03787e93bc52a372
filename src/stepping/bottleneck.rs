//! Finds where a few small elements hold the time step down for all.

use serde::{Deserialize, Serialize};

use super::part::Part;
use crate::mesh::sphere;
use crate::parallel::{ExactSum, Least};
use crate::physics::DRY_DEPTH;
use crate::simd::{BLOCK, Vec2};

/// It is worth a warning if all but a few elements would allow a step this many times as long.
const GAIN: f64 = 4.0;
/// A few is this part of those that count, or this many.
const FEW: (f64, f64) = (0.002, 8.0);

#[derive(Clone, Serialize, Deserialize)]
pub struct Bottleneck {
    /// Whether they hold no water yet.
    pub is_dry: bool,
    pub count: usize,
    /// How many times as long a step the rest would allow, at least.
    pub gain: f64,
    /// The middle and the length of the worst one's shortest side; in 1D, of the element.
    pub place: [f64; 2],
    pub length: f64,
}

/// Collective.
pub fn find(part: &Part) -> Vec<Bottleneck> {
    let (mesh, is_wet) = (&part.mesh, |element| part.water.mean_depth(element) > DRY_DEPTH);
    let times: Vec<_> =
        part.water.crossing_times(mesh).filter(|&(element, _)| is_wet(element)).collect();
    let height = |element: usize| {
        let frame = mesh.pose(element / BLOCK, 0.0).true_lane(element % BLOCK);
        let longest = frame
            .normals(mesh.dimension())
            .map(|normal| normal.length())
            .into_iter()
            .fold(0.0, f64::max);
        (element, frame.area(mesh.dimension()) / longest)
    };
    let heights: Vec<_> = (0..mesh.subdomain.own_elements()).map(height).collect();
    let later = outliers(part, &heights).filter(|found| found.is_dry);
    outliers(part, &times).into_iter().chain(later).collect()
}

/// `values` has each own element that counts, with a measure of the step that it allows.
fn outliers(
    Part { comm, problem, mesh, water, .. }: &Part,
    values: &[(usize, f64)],
) -> Option<Bottleneck> {
    let least_from = |floor: f64| {
        let above = values.iter().map(|&(_, value)| value).filter(|&value| value >= floor);
        comm.extremes(Least::of(above.fold(f64::INFINITY, f64::min))).get()
    };
    let least = least_from(0.0);
    let small = values.iter().filter(|&&(_, value)| value < GAIN * least).count();
    let [small, all] = comm
        .sum([small, values.len()].map(|count| ExactSum::from_iter([count as f64])))
        .map(ExactSum::value);
    if small == 0.0 || small > (FEW.0 * all).max(FEW.1).min(0.25 * all) {
        return None;
    }
    let gain = least_from(GAIN * least) / least;
    let own = values.iter().find(|&&(_, value)| value == least).map(|&(element, _)| {
        let (corners, sides) = (mesh.frame(element).corners(), 2 * mesh.dimension() - 1);
        let ends = (0..sides).map(|side| [corners[side], corners[(side + 1) % 3]]);
        let [from, to] = ends
            .min_by(|[a, b], [c, d]| (*a - *b).length().total_cmp(&(*c - *d).length()))
            .unwrap_or([corners[0]; 2]);
        let place = sphere::to_user(problem.sphere.as_ref(), mesh.to_user((from + to) * 0.5));
        let stretch = mesh.stretch.map_or(Vec2::new(1.0, 1.0), |stretch| stretch.at(from.y));
        let length = (to - from).unstretched(stretch).length();
        Bottleneck {
            is_dry: water.mean_depth(element) <= DRY_DEPTH,
            count: small as usize,
            gain,
            place,
            length,
        }
    });
    let owner =
        comm.extremes(Least::of(if own.is_some() { comm.rank() } else { comm.size() } as f64));
    Some(comm.broadcast(owner.get() as usize, own))
}
