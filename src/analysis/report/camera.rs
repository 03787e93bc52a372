//! Finds the water under each pixel of a picture of a 2D run.

use crate::analysis::grid::{Grid, bounds};
use crate::element::Water;
use crate::field::Field;
use crate::mesh::geometry::minus;
use crate::mesh::locate::{contains, reference_point};
use crate::mesh::sphere::{box_to_user, from_user};
use crate::store::drawing::Drawing;
use crate::store::stored::{Snapshot, Stored};

pub const PIXELS: f64 = 360_000.0;
const LONGEST_SIDE: f64 = 2400.0;
/// An element holds the shore if a corner has less than this share of its mean depth.
const SHORE_SHARE: f64 = 0.05;

#[derive(Clone, Copy)]
pub struct Pixel {
    pub element: usize,
    pub water: Water,
}

/// Pixels go row by row from the top.
pub struct Camera<'a> {
    stored: &'a Stored,
    drawing: Drawing,
    pub grid: Grid,
    /// The case's own bed at each pixel; NaN where it is not known.
    terrain: Vec<f64>,
}

impl<'a> Camera<'a> {
    pub fn new(
        stored: &'a Stored,
        drawing: Drawing,
        first: &Snapshot,
        terrain: Option<&Field>,
    ) -> Self {
        let sphere = stored.sphere.as_ref();
        let bounds = box_to_user(sphere, bounds(&first.corners, stored.origin));
        let [width, height] = bounds.extent();
        let count = |shape: f64| (PIXELS * shape).sqrt().clamp(16.0, LONGEST_SIDE) as usize;
        let grid = Grid { bounds, columns: count(width / height), rows: count(height / width) };
        let bed = |place| terrain.map_or(f64::NAN, |field| field.at(from_user(sphere, place), 0.0));
        Self { stored, drawing, grid, terrain: grid.centres_from_top().map(bed).collect() }
    }

    /// The case's bed if it is known, since the stored one has a facet for each element.
    pub fn ground(&self, snapshot: &Snapshot) -> Vec<f64> {
        let ground = |(pixel, &terrain): (Option<Pixel>, &f64)| match pixel {
            Some(_) if terrain.is_finite() => terrain,
            Some(pixel) => pixel.water.bed,
            None => f64::NAN,
        };
        self.shoot(snapshot).into_iter().zip(&self.terrain).map(ground).collect()
    }

    /// One sweep over the elements is far cheaper than a search for each pixel.
    pub fn shoot(&self, snapshot: &Snapshot) -> Vec<Option<Pixel>> {
        let (origin, sphere, grid) = (self.stored.origin, self.stored.sphere.as_ref(), self.grid);
        let mut pixels = vec![None; grid.columns * grid.rows];
        for (element, corners) in snapshot.corners.iter().enumerate() {
            let polynomials = &snapshot.polynomials[element];
            let water = |point| snapshot.water(&self.drawing, element, point);
            let shallow = |corner| water(corner).h < SHORE_SHARE * polynomials.fields[0][0];
            let holds_shore = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]].into_iter().any(shallow);
            for (column, row) in grid.cells_near(box_to_user(sphere, bounds(&[*corners], origin))) {
                let point = reference_point(
                    2,
                    corners,
                    minus(from_user(sphere, grid.centre(column, row)), origin),
                );
                if contains(2, point) {
                    let index = (grid.rows - 1 - row) * grid.columns + column;
                    let ground = if holds_shore { self.terrain[index] } else { f64::NAN };
                    pixels[index] = Some(Pixel { element, water: above(water(point), ground) });
                }
            }
        }
        pixels
    }
}

/// The part of the water that lies above the ground, at the same level and velocity.
///
/// The solver spreads a shore element's water over all of it, by tilting its bed. Drawn so, even a
/// calm shore would be a row of teeth.
fn above(water: Water, ground: f64) -> Water {
    if ground > water.bed && water.h > 0.0 {
        let h = (water.eta() - ground).max(0.0);
        return Water { h, hu: water.hu * h / water.h, hv: water.hv * h / water.h, bed: ground };
    }
    water
}
