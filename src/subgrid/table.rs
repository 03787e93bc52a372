//! Tables of the true ground: an element's volume and conveyance, and each side's section, against
//! the level.
//!
//! The mean depth under a level is the largest of `w (level - z_w)` over a few [`shares`]. That
//! needs no search, and nor does its inverse. Heights are from the element's lowest point.

use bytemuck::Zeroable;

use super::layout::{Layout, Segment, lowest};
use super::shares::{self, Share};
use crate::element::Shore;
use crate::simd::{Real, Row, Short, Vec2};

/// How many shares an element has beside the whole, and a side with it.
pub const ELEMENT_SHARES: usize = 6;
pub const SIDE_SHARES: usize = 4;
/// Ground is smooth if it strays from a plane by the first of these parts of the plane's fall.
const SMOOTH: [f64; 2] = [0.25, 0.27];

/// Two notches in a side are as deep if they differ by this part of its relief.
const TIED: f64 = 0.03;
/// A direction that no mesh favours.
const BEARING: Vec2<f64> = Vec2 { x: 1.0, y: 0.618_034 };

/// The lowest share of an element.
#[derive(Clone, Copy, Zeroable)]
pub struct Low {
    /// 1 over the share.
    pub inverse: Short,
    pub ground: Short,
    /// The linear modes at its middle.
    pub middle: [Short; 2],
    /// Of its heights. The more they vary, the more the same water conveys.
    pub variance: Short,
}

/// The stretch of a side that one quadrature point stands for.
#[derive(Clone, Copy, Zeroable)]
pub struct Section {
    /// The mean height of each share. The first is the very lowest: the crest.
    pub lows: [Short; SIDE_SHARES],
    /// All but the last, which is the whole.
    pub shares: [Short; SIDE_SHARES - 1],
    /// A share `w` lies about `lean (1 - w)` of the stretch from its middle.
    pub lean: Short,
    /// At the point itself.
    pub ground: Short,
}

/// For the elements of a block.
pub struct Tables {
    pub floor: Row,
    /// The variance of all the ground about its plane.
    pub scatter: Short,
    /// 1 if it is so near that plane that water can run over it as a sheet.
    pub smoothness: Short,
    pub lows: [Low; ELEMENT_SHARES],
    pub sections: Box<[Section]>,
    /// The ground that results show.
    pub shown: [Row; Shore::POINTS],
}

fn mean<const M: usize>(samples: &[[f64; M]], value: impl Fn(&[f64; M]) -> f64) -> f64 {
    samples.iter().map(value).sum::<f64>() / samples.len() as f64
}

impl Tables {
    pub fn new(side_points: usize) -> Self {
        Self {
            floor: Row::ZERO,
            scatter: Short::zeroed(),
            smoothness: Short::zeroed(),
            lows: Zeroable::zeroed(),
            sections: vec![Section::zeroed(); side_points].into(),
            shown: Zeroable::zeroed(),
        }
    }

    /// From the `ground` at the layout's points. `normals` are those of its sides.
    pub fn fill(&mut self, layout: &Layout, lane: usize, ground: &[f64], normals: [Vec2<f64>; 3]) {
        let bottom = lowest(ground);
        let (floor, [height, a, b]) = (ground[bottom], layout.plane(ground));
        let mut cells: Vec<_> = layout.cells(ground, floor).collect();
        cells.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let shares: [Share; ELEMENT_SHARES + 1] = shares::choose(&cells);
        for (k, (low, Share { count, part, rise })) in self.lows.iter_mut().zip(shares).enumerate()
        {
            let cells = &cells[..count];
            let [own, along_a, along_b] = [0, 1, 2].map(|i| mean(cells, |cell| cell[i]));
            let middle = match (part < 1.0, k == 0 && own > 0.0) {
                (true, true) => layout.linear_modes(bottom),
                (true, false) => [along_a, along_b],
                (false, _) => [0.0; 2],
            };
            (low.inverse.0[lane], low.ground.0[lane]) = (part.recip() as f32, rise as f32);
            (low.middle[0].0[lane], low.middle[1].0[lane]) = (middle[0] as f32, middle[1] as f32);
            low.variance.0[lane] = mean(cells, |cell| (cell[0] - own).powi(2)) as f32;
        }
        let stray = |cell: &[f64; 3]| cell[0] - (height - floor + a * cell[1] + b * cell[2]);
        let furthest = cells.iter().fold(0.0, |most, cell| stray(cell).abs().max(most));
        let fall = (3.0 * (a * a + b * b)).sqrt();
        self.floor.0[lane] = floor;
        self.scatter.0[lane] = mean(&cells, |cell| stray(cell).powi(2)) as f32;
        self.smoothness.0[lane] = 1.0 - ((furthest + 1e-9) / (fall + 1e-9)).ramp(SMOOTH) as f32;

        let barriers = layout.least_barriers(ground);
        for (section, segment) in self.sections.iter_mut().zip(&layout.segments) {
            section.fill(
                layout,
                (segment, normals[segment.side].dot(BEARING) < 0.0),
                lane,
                [ground, &barriers],
                floor,
            );
        }
        self.shown
            .iter_mut()
            .zip(&layout.shown)
            .for_each(|(row, &point)| row.0[lane] = ground[point]);
    }
}

impl Section {
    fn fill(
        &mut self,
        layout: &Layout,
        (segment, is_reversed): (&Segment, bool),
        lane: usize,
        [ground, barriers]: [&[f64]; 2],
        floor: f64,
    ) {
        let ([from, to], height) = (segment.ends, |at: f64| layout.along(segment, ground, at));
        let mut candidates: Vec<_> = [from]
            .into_iter()
            .chain((from.ceil() as usize..=to as usize).map(|step| step as f64))
            .chain([to])
            .collect();
        if is_reversed {
            candidates.reverse();
        }
        let [least, most] = [f64::min, f64::max]
            .map(|pick| candidates.iter().map(|&at| height(at)).fold(height(from), pick));
        // Of two notches that are about as deep, both elements must judge the same one.
        let is_low = |&at: &f64| height(at) <= least + TIED * (most - least);
        let notch = candidates.into_iter().skip_while(|at| !is_low(at)).take_while(is_low);
        let crest =
            notch.map(|at| layout.along(segment, barriers, at)).fold(f64::INFINITY, f64::min);
        let (rise, count) =
            (|at: f64| (height(at) - crest).max(0.0), (2.0 * (to - from)).max(8.0) as usize);
        let parts = (0..count).map(|i| (i as f64 + 0.5) / count as f64);
        let mut samples: Vec<_> =
            parts.map(|part| [rise(from + (to - from) * part), part - 0.5]).collect();
        samples.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let shares: [Share; SIDE_SHARES] = shares::choose(&samples);
        let (mut moment, mut square) = (0.0, 1e-100);
        for (k, share) in shares.iter().enumerate() {
            self.lows[k].0[lane] = (crest - floor + share.rise) as f32;
            if let Some(row) = self.shares.get_mut(k) {
                row.0[lane] = share.part as f32;
            }
            let rest = 1.0 - share.count as f64 / count as f64;
            moment += rest * mean(&samples[..share.count], |sample| sample[1]);
            square += rest * rest;
        }
        self.lean.0[lane] = (moment / square) as f32;
        self.ground.0[lane] = (crest - floor + rise(segment.point)) as f32;
    }
}
