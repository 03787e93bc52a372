//! What a restart may not change.

use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::case::Case;
use crate::domain::{Frame, Share};
use crate::field::Field;
use crate::mesh::geometry::{Bounds, Point, plus};
use crate::parallel::Comm;
use crate::problem::{Flow, Height, Problem};
use crate::simd::Vec2;
use crate::store::hash::{hash_row, join_hashes};
use crate::{Error, Result};

pub const RESTART_AS_IT_WAS: &str =
    "restart with the case.toml beside the checkpoint, or run from the start with --force";

/// Where in each element the fields are hashed.
const POINTS: [Point; 4] = [[0.31, 0.32], [0.02, 0.03], [0.5, 0.01], [0.47, 0.52]];
const BATCH: usize = 256;
/// Which of the facts are the hashes of the mesh, the bed and the first state.
const HASHES: [usize; 3] = [2, 8, 9];

/// As names and values that a message can quote.
#[derive(Clone, Serialize, Deserialize)]
pub struct Identity(Vec<(String, String)>);

/// The bed's, and the first state's.
fn fields(Problem { bed, initial, .. }: &Problem) -> [Vec<&Field>; 2] {
    let (Height::Level(water) | Height::Depth(water)) = &initial.water;
    let (Flow::Velocity([along_x, along_y]) | Flow::Discharge([along_x, along_y])) = &initial.flow;
    [vec![bed], vec![water, along_x, along_y]]
}

/// A field at the [`POINTS`] of some elements. Single precision leaves out the last digits, in which
/// machines may differ.
fn sample(field: &Field, origin: Point, elements: impl Iterator<Item = [Point; 3]>) -> Vec<f32> {
    let frames = elements.map(|corners| Frame::through(corners.map(Vec2::of)));
    let points = frames.flat_map(|frame| POINTS.map(|point| plus(origin, frame.at(point).array())));
    let (x, y): (Vec<f64>, Vec<f64>) = points.map(Into::<(f64, f64)>::into).unzip();
    let mut values = vec![0.0; x.len()];
    field.eval_many(&x, &y, 0.0, &mut values);
    values.iter().map(|&value| if value.is_nan() { f32::MAX } else { value as f32 + 0.0 }).collect()
}

impl Identity {
    /// Collective.
    pub fn of(comm: &Comm, case: &Case, Share { whole, elements }: &Share) -> Self {
        let shapes = elements.iter().map(|own| {
            let ([a, b, c], [i, j, k]) = (own.corners, own.nodes.map(f64::from));
            hash_row(own.id, [whole.origin, a, b, c, [i, j], [k, 0.0]].as_flattened())
        });
        let mesh = join_hashes(comm, shapes);
        let [bed, first_state] = fields(&case.problem).map(|fields| {
            let rows = (0..).zip(fields).flat_map(|(index, field)| {
                elements.chunks(BATCH).flat_map(move |batch| {
                    let values = sample(field, whole.origin, batch.iter().map(|own| own.corners));
                    batch.iter().enumerate().map(move |(place, own)| {
                        let [a, b, c, d] = values.as_chunks().0[place].map(f64::from);
                        hash_row(own.id, &[index.into(), a, b, c, d])
                    })
                })
            });
            join_hashes(comm, rows)
        });
        let gauges = case.output.gauges.iter().map(|gauge| (&gauge.name, gauge.at));
        let maxima = case.output.maxima;
        let optional = |value: Option<f64>| value.map_or("not set".into(), |set| set.to_string());
        let facts = [
            ("the mesh's dimension", whole.dimension.to_string()),
            ("the mesh's element count", whole.elements.to_string()),
            ("the hash of the mesh's vertices and elements", mesh),
            ("the list of the mesh's periods", format!("{:?}", whole.periods)),
            ("scheme.degree", case.problem.shape.degree.to_string()),
            ("output.gauges", format!("{:?}", gauges.collect::<Vec<_>>())),
            ("output.maxima.cell", optional(maxima.map(|maxima| maxima.cell))),
            (
                "output.maxima.arrival_depth",
                optional(maxima.and_then(|maxima| maxima.arrival_depth)),
            ),
            ("the hash of the bed (`bed.elevation` and `bed.raise`)", bed),
            ("the hash of the first state (`initial`)", first_state),
        ];
        Self(facts.map(|(name, value)| (name.to_owned(), value)).into())
    }

    /// Collective.
    pub fn check(&self, comm: &Comm, case: &Case, stored: &Self, path: &Path) -> Result<()> {
        let mut facts = self.0.clone();
        if stored.0.get(HASHES[0]).is_some_and(|(_, hash)| hash.len() == 16) {
            let hashes = comm.on_root(|| hashes_in_order(case))?;
            HASHES
                .into_iter()
                .zip(hashes)
                .for_each(|(fact, hash)| facts[fact].1 = format!("{hash:016x}"));
        }
        match facts.iter().zip(&stored.0).find(|(now, then)| now.1 != then.1) {
            Some(((name, now), (_, then))) => Err(Error::input(format!(
                "{name} is {then} in the checkpoint, but {now} in the case"
            ))
            .at(path.display())
            .mend(RESTART_AS_IT_WAS)),
            None => Ok(()),
        }
    }
}

/// The [`HASHES`] of earlier releases, which ran through the whole mesh on one rank.
fn hashes_in_order(case: &Case) -> Result<[u64; 3]> {
    let (mesh, mut hash) = (case.whole_mesh()?, Xxh3::new());
    hash.update(bytemuck::cast_slice(&mesh.origin));
    hash.update(bytemuck::cast_slice(&mesh.vertices));
    hash.update(bytemuck::cast_slice(&mesh.elements));
    let area = Bounds::around(mesh.vertices.iter().map(|&vertex| mesh.absolute(vertex)));
    let _terrain = case.problem.bed.visit(area)?;
    let [bed, first_state] = fields(&case.problem).map(|fields| {
        let mut hash = Xxh3::new();
        for first in (0..mesh.elements.len()).step_by(BATCH) {
            let batch = (first..mesh.elements.len()).take(BATCH).map(|index| mesh.corners(index));
            for field in &fields {
                hash.update(bytemuck::cast_slice(&sample(field, mesh.origin, batch.clone())));
            }
        }
        hash.digest()
    });
    Ok([hash.digest(), bed, first_state])
}
