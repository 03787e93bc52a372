//! What lets each block take a step of its own length, in one stage.
//!
//! As a step starts, `predict` solves the equations inside each element, with no regard to its
//! neighbours. That gives the depth, the velocity and the bed as polynomials in time. `means`
//! averages them: on a side over any part of the step, and inside over all of it. `covariance` makes
//! up for taking the flux of those means, and `ledger` adds up what a side gets in parts.
//! `correct` then allows for what the neighbours have changed.

mod correct;
mod covariance;
mod ledger;
mod means;
mod predict;

pub use correct::Correct;
pub use ledger::Enter;
pub use means::{InteriorMeans, SideMeans};
pub use predict::{LOOK_AHEAD, Predict};

use crate::dg::state::load_column;
use crate::element::basis::mode_count;
use crate::element::{Column, Element, Shape};
use crate::simd::{Lanes, Real, Row};

/// How many modes multiply each power of time. Each derivative in time costs one in space, so fewer
/// are needed for the same order. A slope always has its rate, so that a plane stays exact as the
/// mesh stretches.
#[inline(always)]
const fn term_modes(Shape { dimension, degree }: Shape) -> [usize; 3] {
    [
        mode_count(dimension, degree),
        mode_count(dimension, if degree <= 1 { 1 } else { degree - 1 }),
        mode_count(dimension, degree.saturating_sub(2)),
    ]
}

/// The first row of those modes. The fields are `h`, `u`, `v`, and the bed less its mean at the start.
#[inline(always)]
const fn term_row<E: Element>(power: usize, field: usize) -> usize {
    let [a, b, c] = term_modes(E::SHAPE);
    [field * a, 4 * a + field * b, 4 * (a + b) + field * c][power]
}

#[inline(always)]
fn term<V: Real, E: Element>(
    lanes: Lanes<V>,
    rows: &[Row],
    power: usize,
    field: usize,
) -> Column<V> {
    load_column(lanes, &rows[term_row::<E>(power, field)..], term_modes(E::SHAPE)[power])
}

/// From values at the volume points to the modes of a first derivative in time, and back.
#[inline(always)]
fn rate_modes<V: Real, E: Element>(values: &Column<V>) -> Column<V> {
    if const { E::DEGREE == 1 } {
        E::FROM_VOLUME.times(values)
    } else {
        E::LOWER_FROM_VOLUME.times(values)
    }
}

#[inline(always)]
fn rate_values<V: Real, E: Element>(modes: &Column<V>) -> Column<V> {
    if const { E::DEGREE == 1 } {
        E::TO_VOLUME.times(modes)
    } else {
        E::LOWER_TO_VOLUME.times(modes)
    }
}

#[inline(always)]
const fn polynomial_rows(shape: Shape) -> usize {
    let [a, b, c] = term_modes(shape);
    4 * (a + b + c) + if shape.degree == 1 { 0 } else { covariance::ROWS }
}

/// What a block keeps from the first time that it is needed in a step until the step ends.
pub struct Prediction {
    pub polynomials: Box<[Row]>,
    /// For each side, when the interval of this sweep began, from the step's start.
    pub since: [Row; 3],
    /// Whether they are all the whole step.
    pub is_whole: bool,
    /// What the sides have had in earlier sweeps. Empty if nothing.
    pub owed: Vec<Row>,
}

/// The predictions in use. Their memory goes from block to block, and so stays in the cache.
pub struct Predictions {
    rows: usize,
    of_block: Vec<Option<Box<Prediction>>>,
    #[expect(clippy::vec_box, reason = "the boxes move to `of_block`")]
    free: Vec<Box<Prediction>>,
}

impl Predictions {
    pub fn new(shape: Shape, blocks: usize) -> Self {
        let of_block = std::iter::repeat_with(|| None).take(blocks).collect();
        Self { rows: polynomial_rows(shape), of_block, free: Vec::new() }
    }

    /// A block's, and whether it has yet to be filled.
    #[inline]
    pub fn of(&mut self, block: usize) -> (&mut Prediction, bool) {
        let is_new = self.of_block[block].is_none();
        let new = || {
            let polynomials = vec![Row::ZERO; self.rows].into();
            Box::new(Prediction {
                polynomials,
                since: [Row::ZERO; 3],
                is_whole: true,
                owed: Vec::new(),
            })
        };
        (self.of_block[block].get_or_insert_with(|| self.free.pop().unwrap_or_else(new)), is_new)
    }

    #[inline]
    pub fn release(&mut self, block: usize) {
        if let Some(mut prediction) = self.of_block[block].take() {
            prediction.owed.clear();
            self.free.push(prediction);
        }
    }
}
