//! A 2D run from above. Its snapshots become pictures of a fixed size, whatever the mesh's.

use serde::Serialize;

use super::frames;
use super::packed::Packed;
use super::wireframe::Wireframe;
use crate::Result;
use crate::analysis::grid::{Grid, bounds};
use crate::element::Water;
use crate::field::Field;
use crate::mesh::geometry::{distance, minus};
use crate::mesh::locate::{contains, reference_point};
use crate::output::stored::{Snapshot, Stored, water_at};
use crate::physics::DRY_DEPTH;

pub const PIXELS: f64 = 360_000.0;
const LONGEST_SIDE: f64 = 2400.0;
const MOST_FRAMES: usize = 65;
/// Beyond this the edges would fill every pixel, and a map of element sizes replaces them.
const MOST_ELEMENTS_DRAWN: usize = 125_000;

#[derive(Serialize)]
pub struct Plan {
    grid: Grid,
    bed: Packed,
    edges: Option<Packed>,
    frames: Vec<Frame>,
}

#[derive(Serialize)]
struct Frame {
    time: f64,
    film: f64,
    eta: Packed,
    /// Its square root, which keeps thin water sharp.
    depth: Packed,
    speed: Packed,
    #[serde(flatten)]
    mesh: MeshPicture,
}

#[derive(Serialize)]
#[serde(untagged)]
enum MeshPicture {
    Vertices { x: Packed, y: Packed },
    Sizes { size: Packed },
}

/// The element at a pixel's centre, and the water there.
type Pixel = Option<(usize, Water)>;

/// Water fades out of a picture where it is thinner than this.
pub fn film(depths: impl Iterator<Item = f64>) -> f64 {
    (0.004 * depths.fold(0.0, f64::max)).clamp(4.0 * DRY_DEPTH, 0.05)
}

impl Plan {
    /// The land is shaded from `terrain` if it is known: the stored bed has a facet an element.
    pub fn new(stored: &Stored, terrain: Option<&Field>) -> Result<Self> {
        let first = stored.snapshot(0)?;
        let grid = picture_grid(&first, stored.origin);
        let ground = |(pixel, place): (Pixel, _)| {
            let given = || terrain.map(|field| field.at(place, 0.0)).filter(|bed| bed.is_finite());
            pixel.map_or(f64::NAN, |(_, water)| given().unwrap_or(water.bed))
        };
        let pixels = rasterise(stored, &first, grid).into_iter();
        let bed: Vec<f64> = pixels.zip(grid.centres_from_top()).map(ground).collect();
        let wireframe =
            (stored.elements <= MOST_ELEMENTS_DRAWN).then(|| Wireframe::new(&first.corners));
        drop(first);
        let frames = frames::pick(stored.times.len(), MOST_FRAMES, |index| {
            let frame = Frame::new(stored, &stored.snapshot(index)?, grid, wireframe.as_ref());
            let bytes = frame.bytes();
            Ok((frame, bytes))
        })?;
        let edges = wireframe.as_ref().map(Wireframe::edges);
        Ok(Self { grid, bed: Packed::relief(&bed, grid.columns), edges, frames })
    }
}

impl Frame {
    fn new(
        stored: &Stored,
        snapshot: &Snapshot,
        grid: Grid,
        wireframe: Option<&Wireframe>,
    ) -> Self {
        let pixels = rasterise(stored, snapshot, grid);
        let film = film(pixels.iter().flatten().map(|(_, water)| water.h));
        let picture = |value: &dyn Fn(usize, Water) -> f64| {
            let values = pixels.iter().map(|pixel| pixel.map_or(f64::NAN, |(e, w)| value(e, w)));
            Packed::picture(&values.collect::<Vec<_>>(), grid.columns)
        };
        let if_wet = |water: Water, value: f64| if water.h > film / 4.0 { value } else { f64::NAN };
        let mesh = match wireframe {
            Some(wireframe) => {
                let [x, y] = [0, 1].map(|k| wireframe.places(&snapshot.corners, stored.origin, k));
                MeshPicture::Vertices { x, y }
            }
            None => MeshPicture::Sizes { size: picture(&|e, _| longest_side(snapshot.corners[e])) },
        };
        Self {
            time: snapshot.time,
            film,
            eta: picture(&|_, water| if_wet(water, water.eta())),
            depth: picture(&|_, water| water.h.sqrt()),
            speed: picture(&|_, water| if_wet(water, water.hu.hypot(water.hv) / water.h)),
            mesh,
        }
    }

    fn bytes(&self) -> usize {
        let mesh = match &self.mesh {
            MeshPicture::Vertices { x, y } => x.bytes() + y.bytes(),
            MeshPicture::Sizes { size } => size.bytes(),
        };
        mesh + self.eta.bytes() + self.depth.bytes() + self.speed.bytes()
    }
}

fn longest_side([a, b, c]: [[f64; 2]; 3]) -> f64 {
    distance(a, b).max(distance(b, c)).max(distance(c, a))
}

fn picture_grid(snapshot: &Snapshot, origin: [f64; 2]) -> Grid {
    let bounds = bounds(&snapshot.corners, origin);
    let [width, height] = bounds.extent();
    let count = |shape: f64| (PIXELS * shape).sqrt().clamp(16.0, LONGEST_SIDE) as usize;
    Grid { bounds, columns: count(width / height), rows: count(height / width) }
}

/// The top row comes first. One sweep over the elements is far cheaper than a search tree.
fn rasterise(stored: &Stored, snapshot: &Snapshot, grid: Grid) -> Vec<Pixel> {
    let mut pixels = vec![None; grid.columns * grid.rows];
    let cell = grid.cell();
    for (element, corners) in snapshot.corners.iter().enumerate() {
        let around = bounds(&[*corners], stored.origin);
        let span = |axis: usize, count: usize| {
            let index = |at: f64| (at - grid.bounds.low[axis]) / cell[axis];
            (index(around.low[axis]) - 0.01).round() as usize
                ..count.min((index(around.high[axis]) + 0.01).round() as usize)
        };
        for row in span(1, grid.rows) {
            for column in span(0, grid.columns) {
                let centre = minus(grid.centre(column, row), stored.origin);
                let point = reference_point(2, corners, centre);
                if contains(2, point) {
                    let water = water_at(&snapshot.polynomials[element], stored.shape, point);
                    pixels[(grid.rows - 1 - row) * grid.columns + column] = Some((element, water));
                }
            }
        }
    }
    pixels
}
