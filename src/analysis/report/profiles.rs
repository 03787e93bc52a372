//! A 1D run from the side.

use serde::Serialize;

use super::frames;
use super::packed::Packed;
use crate::Result;
use crate::element::Water;
use crate::physics::DRY_DEPTH;
use crate::store::drawing::Drawing;
use crate::store::stored::{Snapshot, Stored};

const MOST_FRAMES: usize = 257;
const MOST_POINTS: usize = 4000;
const MOST_PATHS: usize = 200;

#[derive(Serialize)]
pub struct Profiles {
    /// One vertex in so many is drawn.
    stride: usize,
    frames: Vec<Frame>,
}

#[derive(Serialize)]
struct Frame {
    time: f64,
    x: Packed,
    eta: Packed,
    hu: Packed,
    bed: Packed,
    vertices: Packed,
}

impl Profiles {
    pub fn new(stored: &Stored) -> Result<Self> {
        let (stride, drawing) = (stored.elements.div_ceil(MOST_PATHS), stored.drawing()?);
        let frames = frames::pick(stored.times.len(), MOST_FRAMES, |index| {
            let frame = Frame::new(stored, &drawing, &stored.snapshot(index)?, stride);
            let Frame { x, eta, hu, bed, vertices, .. } = &frame;
            let bytes = [x, eta, hu, bed, vertices].map(Packed::bytes).iter().sum();
            Ok((frame, bytes))
        })?;
        Ok(Self { stride, frames })
    }
}

impl Frame {
    fn new(stored: &Stored, drawing: &Drawing, snapshot: &Snapshot, stride: usize) -> Self {
        let place = |element: usize, along: f64| {
            let [[left, _], [right, _], _] = snapshot.corners[element];
            stored.origin[0] + left + along * (right - left)
        };
        // Both ends of each element, so that jumps show, unless there is no room for them.
        let most = if stored.shape.degree == 0 { MOST_POINTS } else { 2 * stored.shape.degree + 1 };
        let parts = (MOST_POINTS / stored.elements).clamp(2, most) - 1;
        let elements = (0..stored.elements).step_by((2 * stored.elements).div_ceil(MOST_POINTS));
        let points: Vec<(usize, f64)> =
            elements.flat_map(|e| (0..=parts).map(move |i| (e, i as f64 / parts as f64))).collect();
        let line = |value: fn(Water) -> f64| {
            let water = points.iter().map(|&(e, r)| snapshot.water(drawing, e, [r, 0.0]));
            Packed::line(&water.map(value).collect::<Vec<_>>())
        };
        let lefts = (0..stored.elements).step_by(stride).map(|element| place(element, 0.0));
        let vertices: Vec<f64> = lefts.chain([place(stored.elements - 1, 1.0)]).collect();
        Self {
            time: snapshot.time,
            x: Packed::line(&points.iter().map(|&(e, r)| place(e, r)).collect::<Vec<_>>()),
            eta: line(|water| if water.h > DRY_DEPTH { water.eta() } else { f64::NAN }),
            hu: line(|water| water.hu),
            bed: line(|water| water.bed),
            vertices: Packed::line(&vertices),
        }
    }
}
