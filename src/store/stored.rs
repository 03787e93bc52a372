//! Reads `solution.h5`, without MPI. It is safe to do so while a run writes the file.

use std::path::{Path, PathBuf};

use super::drawing::Drawing;
use super::layout::{self, GIVEN, SOLUTION, damaged, snapshot_dataset};
use super::{setting, terrain};
use crate::Result;
use crate::element::{Polynomials, Shape, Shore, Water};
use crate::formats::Crs;
use crate::formats::dates::Instant;
use crate::mesh::geometry::{minus, plus};
use crate::mesh::sphere::Sphere;

/// The snapshots of a results folder.
pub struct Stored {
    /// Of each snapshot, rising. Empty if the run was killed before it stored the first.
    pub times: Vec<f64>,
    /// How many snapshots the file has room for.
    pub slots: usize,
    pub version: usize,
    pub shape: Shape,
    pub elements: usize,
    /// If the metres here are those of its map.
    pub sphere: Option<Sphere>,
    /// Add this to a corner to get the mesh's metres.
    pub origin: [f64; 2],
    /// The translations that take a periodic side to its partner.
    pub periods: Vec<[f64; 2]>,
    pub crs: Option<Crs>,
    /// The date at t = 0.
    pub start: Option<Instant>,
    file: hdf5::File,
    path: PathBuf,
}

/// The solution at one time, by global element number.
pub struct Snapshot {
    pub time: f64,
    /// Relative to the origin. In 1D: left, right, right.
    pub corners: Vec<[[f64; 2]; 3]>,
    pub polynomials: Vec<Polynomials>,
}

impl Snapshot {
    /// At a reference point of an element.
    pub fn water(&self, drawing: &Drawing, element: usize, point: [f64; 2]) -> Water {
        drawing.water(&self.polynomials[element], &self.corners[element], point)
    }
}

/// From an element's rows of `coefficients` and `shore`. The latter may be empty.
pub(super) fn polynomials_of(coefficients: &[f64], shore: &[f64]) -> Polynomials {
    let shore = bytemuck::cast_slice::<f64, Shore>(shore)
        .first()
        .copied()
        .filter(|shore| shore.wet_share > 0.0);
    let mut polynomials = Polynomials { shore, ..Polynomials::default() };
    for (field, stored) in
        polynomials.fields.iter_mut().zip(coefficients.chunks(coefficients.len() / 4))
    {
        field[..stored.len()].copy_from_slice(stored);
    }
    polynomials
}

/// No shift, then those that lead to the periodic copies beside the domain.
pub fn periodic_shifts(periods: &[[f64; 2]]) -> Vec<[f64; 2]> {
    periods.iter().fold(vec![[0.0; 2]], |shifts, &period| {
        shifts.into_iter().flat_map(|by| [by, plus(by, period), minus(by, period)]).collect()
    })
}

fn in_metres(sphere: Option<Sphere>, stored: [f64; 2]) -> [f64; 2] {
    sphere.map_or(stored, |sphere| sphere.forward(stored))
}

impl Stored {
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(SOLUTION);
        Self::read_header(layout::open(&path)?, &path).map_err(|cause| damaged(&path, cause))
    }

    fn read_header(file: hdf5::File, path: &Path) -> hdf5::Result<Self> {
        let number = |name| file.attr(name)?.read_scalar::<usize>();
        let shape = Shape { dimension: number("dimension")?, degree: number("degree")? };
        if !(1..=2).contains(&shape.dimension) || shape.degree > 3 {
            return Err("its dimension or degree is out of range".into());
        }
        let origin = file.attr("origin")?.read_raw::<f64>()?;
        let times = file.dataset("time")?.read_raw::<f64>()?;
        let (sphere, periods) =
            (setting::read_sphere(&file)?, file.dataset("periods")?.read_raw::<f64>()?);
        Ok(Self {
            sphere,
            slots: times.len(),
            version: number("format_version")?,
            times: times.into_iter().take_while(|time| time.is_finite()).collect(),
            shape,
            elements: number("elements")?,
            origin: origin.try_into().map_err(|_| "its origin is not a point")?,
            periods: periods
                .as_chunks()
                .0
                .iter()
                .map(|&period| in_metres(sphere, period))
                .collect(),
            crs: setting::read_crs(&file)?,
            start: setting::read_start(&file)?,
            path: path.to_owned(),
            file,
        })
    }

    /// It reads the terrain, if there is one.
    pub fn drawing(&self) -> Result<Drawing> {
        let terrain = terrain::read(&self.file).map_err(|cause| damaged(&self.path, cause))?;
        Ok(Drawing::of_results(self.shape, self.origin, terrain))
    }

    /// The snapshot at `times[index]`.
    pub fn snapshot(&self, index: usize) -> Result<Snapshot> {
        let modes = self.shape.modes();
        let coefficients = self.read(&snapshot_dataset(index, "coefficients"), &[4, modes])?;
        let shores = if self.version > 1 {
            self.read(&snapshot_dataset(index, "shore"), &[Shore::NUMBERS])?
        } else {
            Vec::new()
        };
        let shores = shores.chunks(Shore::NUMBERS).chain(std::iter::repeat(&[][..]));
        let polynomials = coefficients
            .chunks(4 * modes)
            .zip(shores)
            .map(|(row, shore)| polynomials_of(row, shore));
        Ok(Snapshot {
            time: self.times[index],
            corners: self.corners(&snapshot_dataset(index, "corners"))?,
            polynomials: polynomials.collect(),
        })
    }

    /// The corners of the mesh as it was given, before it was adapted. Version 1 does not have them.
    pub fn given_corners(&self) -> Result<Option<Vec<[[f64; 2]; 3]>>> {
        self.file.link_exists(GIVEN).then(|| self.corners(GIVEN)).transpose()
    }

    fn corners(&self, name: &str) -> Result<Vec<[[f64; 2]; 3]>> {
        let count = self.shape.corners();
        let numbers = self.read(name, &[count, 2])?;
        Ok(numbers
            .as_chunks::<2>()
            .0
            .chunks(count)
            .map(|corner| {
                [corner[0], corner[1], corner[count - 1]]
                    .map(|corner| in_metres(self.sphere, corner))
            })
            .collect())
    }

    fn read(&self, name: &str, row: &[usize]) -> Result<Vec<f64>> {
        let read = || -> hdf5::Result<Vec<f64>> {
            let dataset = self.file.dataset(name)?;
            if dataset.shape() != [&[self.elements], row].concat() {
                return Err(format!("{} has the wrong shape", dataset.name()).into());
            }
            dataset.read_raw()
        };
        read().map_err(|cause| damaged(&self.path, cause))
    }
}
