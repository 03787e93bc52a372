//! `checkpoint.h5`: all that a restart needs, on any rank count.

use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::disk;
use super::history::History;
use super::layout::{self, damaged};
use super::measures::{hash_row, join_hashes};
use super::shared_file::{self, SharedFile, add, set_attribute};
use super::slabs::Slabs;
use super::summary::Seconds;
use crate::case::Case;
use crate::mesh::Mesh;
use crate::parallel::Comm;
use crate::solver::{Saved, Solver};
use crate::{Error, Result};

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

fn mismatch(path: &Path, name: &str, then: &str, now: &str) -> Error {
    Error::input(format!("{name} is {then} in the checkpoint, but {now} in the case"))
        .at(path.display())
        .mend(
            "restart with the case.toml beside the checkpoint, or run from the start with --force",
        )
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
        let (scalars, width) = (solver.saved_scalars(), solver.saved_width());
        let push_row = |element, rows: &mut Vec<f64>| solver.push_saved_row(element, rows);
        let (rows_hash, elements) = (hash_rows(comm, solver, push_row), solver.global_elements());
        let drafted = comm.on_root(|| {
            let record = serde_json::to_vec(&self.record).expect("plain data serialises");
            let written = record.len() + 8 * (scalars.len() + self.maps.len());
            shared_file::create_draft(path, written as u64, (8 * elements * width) as u64, |file| {
                let checksum = checksum(&rows_hash, &scalars, &record);
                set_attribute(file, "checksum", checksum)?;
                set_attribute(file, "maps_checksum", xxh3_64(bytemuck::cast_slice(&self.maps)))?;
                add::<u8>(file, "record", &[record.len()])?.write_raw(&record)?;
                add::<f64>(file, "scalars", &[scalars.len()])?.write_raw(&scalars)?;
                add::<f64>(file, "maps", &[self.maps.len()])?.write_raw(&self.maps)?;
                add::<f64>(file, "state", &[elements, width]).map(drop)
            })
        });
        let filled = drafted.and_then(|()| {
            let slabs = Slabs::new(comm, solver.ids(), elements);
            let slab = slabs.collect(width, push_row);
            let draft = disk::draft_of(path);
            SharedFile::fill(comm, &draft, |file| file.write("state", slabs.range(), &slab))
        });
        comm.on_root(|| disk::publish(path, filled))
    }

    /// Puts the solver in the stored state, if that belongs to this case. Collective.
    pub fn restore(
        comm: &Comm,
        path: &Path,
        identity: &Identity,
        solver: &mut Solver,
    ) -> Result<Self> {
        let contents = comm.agree(layout::open(path).and_then(|file| {
            Contents::read(&file, comm.is_root()).map_err(|cause| damaged(path, cause))
        }))?;
        let record: Record =
            serde_json::from_slice(&contents.record).map_err(|cause| damaged(path, cause))?;
        identity.check(&record.identity, path)?;
        let width = solver.saved_width();
        if contents.state.shape() != [solver.global_elements(), width] {
            let (then, now) =
                (format!("{:?}", contents.state.shape()), [solver.global_elements(), width]);
            let name = "the size of the state, which [scheme] and [motion] decide,";
            return Err(mismatch(path, name, &then, &format!("{now:?}")));
        }
        let slabs = Slabs::new(comm, solver.ids(), solver.global_elements());
        let slab = contents.read_rows(slabs.range()).map_err(|cause| damaged(path, cause));
        let rows = slabs.hand_out(width, comm.agree(slab)?);
        let Contents { scalars, maps, .. } = contents;
        let push_row = |element, row: &mut Vec<f64>| row.extend(&rows[element * width..][..width]);
        if checksum(&hash_rows(comm, solver, push_row), &scalars, &contents.record)
            != contents.checksum
        {
            return Err(damaged(path, "its checksum is wrong"));
        }
        solver.restore(Saved { rows, scalars })?;
        Ok(Self { record, maps })
    }

    /// The wall time that led to it.
    pub fn seconds(&self) -> Seconds {
        self.record.seconds
    }

    /// The dotted keys in which a case differs from the one that wrote the checkpoint.
    pub fn changed_keys(&self, case: &Case) -> Vec<String> {
        let [then, now] = [&self.record.case, &case.as_run()].map(|text| keys(text));
        let differing = now.iter().filter(|entry| !then.contains(entry));
        let removed = then.iter().filter(|(key, _)| now.iter().all(|(other, _)| other != key));
        differing.chain(removed).map(|(key, _)| key.clone()).collect()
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

struct Contents {
    checksum: u64,
    record: Vec<u8>,
    scalars: Vec<f64>,
    maps: Vec<f64>,
    state: hdf5::Dataset,
}

impl Contents {
    fn read(file: &hdf5::File, with_maps: bool) -> hdf5::Result<Self> {
        // A damaged header must not make us ask for more memory than the file is long.
        let dataset = |name| match file.dataset(name)? {
            found if found.size() as u64 <= file.size() => Ok(found),
            _ => Err(hdf5::Error::from(format!("`{name}` is longer than the file"))),
        };
        let mut maps = Vec::new();
        if with_maps {
            maps = dataset("maps")?.read_raw()?;
            if xxh3_64(bytemuck::cast_slice(&maps))
                != file.attr("maps_checksum")?.read_scalar::<u64>()?
            {
                return Err("the checksum of its flood maps is wrong".into());
            }
        }
        Ok(Self {
            checksum: file.attr("checksum")?.read_scalar()?,
            record: dataset("record")?.read_raw()?,
            scalars: dataset("scalars")?.read_raw()?,
            state: dataset("state")?,
            maps,
        })
    }

    fn read_rows(&self, rows: std::ops::Range<usize>) -> hdf5::Result<Vec<f64>> {
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        Ok(self.state.read_slice_2d((rows, ..))?.into_raw_vec_and_offset().0)
    }
}

fn hash_rows(comm: &Comm, solver: &Solver, push_row: impl Fn(usize, &mut Vec<f64>)) -> String {
    let mut row = Vec::new();
    let hash = |(element, &id): (usize, &u32)| {
        row.clear();
        push_row(element, &mut row);
        hash_row(id, &row)
    };
    join_hashes(comm, solver.ids().iter().enumerate().map(hash))
}

fn checksum(rows_hash: &str, scalars: &[f64], record: &[u8]) -> u64 {
    xxh3_64(&[rows_hash.as_bytes(), bytemuck::cast_slice(scalars), record].concat())
}
