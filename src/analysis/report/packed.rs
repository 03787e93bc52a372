//! Arrays made small enough to carry in a page. `page/unpack.js` reads them.
//!
//! Values are rounded to whole codes, 0 being a gap. Each code is stored as its difference from
//! the plane through its neighbours above and to the left, as a zigzag varint; then zlib, base64.

use std::io::Write;

use base64::Engine;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde::Serialize;

#[derive(Serialize)]
pub struct Packed {
    columns: usize,
    rows: usize,
    /// The value of code 1.
    low: f64,
    step: f64,
    /// The range that holds nearly all values, so that a stray one does not set the colours.
    bulk: Option<[f64; 2]>,
    data: String,
}

/// Steps across the range of an array: finer than the eye tells colours apart,
const PICTURE_STEPS: f64 = 1000.0;
/// and finer than a pixel, however far a reader zooms.
const LINE_STEPS: f64 = 1e6;

impl Packed {
    pub fn picture(values: &[f64], columns: usize) -> Self {
        Self::new(values, columns, |range| range / PICTURE_STEPS)
    }

    /// Shading shows the steps of a coarsely rounded surface.
    pub fn relief(values: &[f64], columns: usize) -> Self {
        Self::new(values, columns, |range| range / LINE_STEPS)
    }

    pub fn line(values: &[f64]) -> Self {
        Self::relief(values, values.len())
    }

    pub fn whole_numbers(values: &[f64]) -> Self {
        Self::new(values, values.len(), |_| 1.0)
    }

    pub fn bytes(&self) -> usize {
        self.data.len()
    }

    fn new(values: &[f64], columns: usize, step_for: impl Fn(f64) -> f64) -> Self {
        let mut finite: Vec<f64> = values.iter().copied().filter(|v| v.is_finite()).collect();
        let [low, high] = trimmed(&mut finite, 0.0).unwrap_or_default();
        // Round-off is noise, which does not compress.
        let noise = 1e-12 * low.abs().max(high.abs()).max(1.0);
        let step = step_for(high - low).max(noise);
        let code = |v: &f64| if v.is_finite() { 1 + ((v - low) / step).round() as i32 } else { 0 };
        let codes: Vec<i32> = values.iter().map(code).collect();
        Self {
            columns,
            rows: values.len() / columns.max(1),
            low,
            step,
            bulk: trimmed(&mut finite, 0.002),
            data: encode(&codes, columns),
        }
    }
}

/// The range that is left when this share of the values is dropped from each end.
fn trimmed(values: &mut [f64], share: f64) -> Option<[f64; 2]> {
    let last = values.len().checked_sub(1)?;
    let dropped = (share * last as f64) as usize;
    Some([dropped, last - dropped].map(|n| *values.select_nth_unstable_by(n, f64::total_cmp).1))
}

fn encode(codes: &[i32], columns: usize) -> String {
    let mut bytes = Vec::with_capacity(codes.len());
    for (index, &code) in codes.iter().enumerate() {
        let left_of =
            |index: usize| if index.is_multiple_of(columns) { 0 } else { codes[index - 1] };
        let rise = index.checked_sub(columns).map_or(0, |above| codes[above] - left_of(above));
        let surprise = code - left_of(index) - rise;
        let mut zigzag = ((surprise << 1) ^ (surprise >> 31)) as u32;
        while zigzag > 127 {
            bytes.push(zigzag as u8 | 128);
            zigzag >>= 7;
        }
        bytes.push(zigzag as u8);
    }
    let mut zlib = ZlibEncoder::new(Vec::new(), Compression::new(4));
    let packed = zlib.write_all(&bytes).and_then(|()| zlib.finish());
    base64::engine::general_purpose::STANDARD.encode(packed.expect("memory takes any write"))
}
