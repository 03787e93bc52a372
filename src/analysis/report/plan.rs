//! A 2D run from above. Its snapshots become pictures of a fixed size, whatever the mesh's.

use serde::Serialize;

use super::camera::{Camera, Pixel};
use super::frames;
use super::packed::Packed;
use super::wireframe::Wireframe;
use crate::Result;
use crate::analysis::grid::Grid;
use crate::element::Water;
use crate::field::Field;
use crate::mesh::geometry::distance;
use crate::physics::DRY_DEPTH;
use crate::store::stored::{Snapshot, Stored};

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

/// Water fades out of a picture where it is thinner than this.
pub fn film(depths: impl Iterator<Item = f64>) -> f64 {
    (0.004 * depths.fold(0.0, f64::max)).clamp(4.0 * DRY_DEPTH, 0.05)
}

impl Plan {
    pub fn new(stored: &Stored, terrain: Option<&Field>) -> Result<Self> {
        let first = stored.snapshot(0)?;
        let camera = Camera::new(stored, stored.drawing()?, &first, terrain);
        let bed = Packed::relief(&camera.ground(&first), camera.grid.columns);
        let wireframe =
            (stored.elements <= MOST_ELEMENTS_DRAWN).then(|| Wireframe::new(&first.corners));
        drop(first);
        let frames = frames::pick(stored.times.len(), MOST_FRAMES, |index| {
            let frame = Frame::new(stored, &stored.snapshot(index)?, &camera, wireframe.as_ref());
            let bytes = frame.bytes();
            Ok((frame, bytes))
        })?;
        let edges = wireframe.as_ref().map(Wireframe::edges);
        Ok(Self { grid: camera.grid, bed, edges, frames })
    }
}

impl Frame {
    fn new(
        stored: &Stored,
        snapshot: &Snapshot,
        camera: &Camera,
        wireframe: Option<&Wireframe>,
    ) -> Self {
        let pixels = camera.shoot(snapshot);
        let film = film(pixels.iter().flatten().map(|pixel| pixel.water.h));
        let picture = |value: &dyn Fn(Pixel) -> f64| {
            let values = pixels.iter().map(|pixel| pixel.map_or(f64::NAN, value));
            Packed::picture(&values.collect::<Vec<_>>(), camera.grid.columns)
        };
        let if_wet = |water: Water, value: f64| if water.h > film / 4.0 { value } else { f64::NAN };
        let mesh = match wireframe {
            Some(wireframe) => {
                let [x, y] = [0, 1].map(|k| wireframe.places(&snapshot.corners, stored, k));
                MeshPicture::Vertices { x, y }
            }
            None => MeshPicture::Sizes {
                size: picture(&|pixel| longest_side(snapshot.corners[pixel.element])),
            },
        };
        Self {
            time: snapshot.time,
            film,
            eta: picture(&|Pixel { water, .. }| if_wet(water, water.eta())),
            depth: picture(&|Pixel { water, .. }| water.h.sqrt()),
            speed: picture(&|Pixel { water, .. }| {
                if_wet(water, water.hu.hypot(water.hv) / water.h)
            }),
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
