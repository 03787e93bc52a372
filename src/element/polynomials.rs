//! One element's solution, for those who read it a point at a time.

use bytemuck::{Pod, Zeroable};

use super::Lattice;
use super::basis::{self, MAX_MODES};
use crate::physics::DRY_DEPTH;

/// The kind of element that a run uses throughout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub dimension: usize,
    pub degree: usize,
}

impl Shape {
    /// At degree 0 they include the slopes that each element has from its neighbours.
    pub const fn modes(self) -> usize {
        basis::mode_count(self.dimension, if self.degree == 0 { 1 } else { self.degree })
    }

    /// Quadrature points along one side.
    pub const fn side_points(self) -> usize {
        super::Rule::side_points(self.dimension, self.degree)
    }

    /// Also the number of sides.
    pub const fn corners(self) -> usize {
        self.dimension + 1
    }
}

/// The water at a point, in SI units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Water {
    /// Depth.
    pub h: f64,
    /// Discharge along x.
    pub hu: f64,
    /// Discharge along y; zero in 1D.
    pub hv: f64,
    /// Bed elevation, up being positive.
    pub bed: f64,
}

impl Water {
    /// The water level.
    pub fn eta(&self) -> f64 {
        self.h + self.bed
    }
}

/// A name that users know, and its value.
pub type Quantity = (&'static str, fn(&Water) -> f64);

/// In the order of the columns that are printed.
pub const QUANTITIES: [Quantity; 5] = [
    ("eta", Water::eta),
    ("h", |water| water.h),
    ("hu", |water| water.hu),
    ("hv", |water| water.hv),
    ("B", |water| water.bed),
];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Polynomials {
    /// Modal coefficients of `h`, `hu`, `hv` and `B`, in that order. Unused modes are zero. A thin
    /// element has an even depth here, and a `B` that puts the level where it is.
    pub fields: [[f64; MAX_MODES]; 4],
    /// Where in a thin element the water lies.
    pub shore: Option<Shore>,
}

/// The depth is `plane - (1 - film) ground`, between 0 and `deepest`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Shore {
    /// Positive, even in a dry element.
    pub wet_share: f64,
    pub deepest: f64,
    pub film: f64,
    /// Its first three modes.
    pub plane: [f64; 3],
    /// The true ground on [`Self::lattice`].
    pub ground: [f64; Shore::POINTS],
}

impl Shore {
    pub const POINTS: usize = 15;
    pub const NUMBERS: usize = size_of::<Self>() / size_of::<f64>();

    /// The true ground may dip a little between the element's samples. More is a cliff beside it.
    #[inline]
    pub fn bounded(&self, depth: f64, mean: f64) -> f64 {
        if depth < self.deepest + 0.5 * (self.deepest - mean) {
            depth
        } else {
            depth.min(self.deepest)
        }
    }

    pub fn lattice(dimension: usize) -> Lattice {
        Lattice { dimension, cuts: if dimension == 1 { 8 } else { 4 } }
    }
}

impl Polynomials {
    /// The values at a reference point. A thin element's water lies over this `ground`, unless it is NaN.
    #[inline]
    pub fn over(&self, shape: Shape, point: [f64; 2], ground: f64) -> Water {
        let basis = basis::values(shape.dimension, point);
        // Highest modes first, so that small terms add up before they meet the mean.
        let value = |modes: &[f64]| -> f64 {
            modes
                .iter()
                .zip(&basis[..modes.len()])
                .rfold(-0.0, |sum, (mode, basis)| sum + mode * basis)
        };
        let Some(shore) = &self.shore else {
            let [h, hu, hv, bed] =
                self.fields.each_ref().map(|field| value(&field[..shape.modes()]));
            return Water { h, hu, hv, bed };
        };
        let (mean, linear) = (self.fields[0][0], ..=shape.dimension);
        let is_given = ground.is_finite();
        let ground = if is_given {
            ground
        } else {
            Shore::lattice(shape.dimension).interpolate(&shore.ground, point)
        };
        let depth = value(&shore.plane[linear]) - (1.0 - shore.film) * ground;
        let h = match is_given {
            true if mean <= DRY_DEPTH => 0.0,
            true => shore.bounded(depth, mean),
            false => depth.min(shore.deepest),
        };
        if h <= 0.0 || mean <= 0.0 {
            return Water { bed: ground, ..Water::default() };
        }
        let [hu, hv] = [1, 2].map(|field| value(&self.fields[field][linear]) * (h / mean));
        Water { h, hu, hv, bed: ground + (depth - h) }
    }
}
