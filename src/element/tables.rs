//! The reference element's matrices, worked out by the compiler.

use super::basis::{self, mode_count};
use super::quadrature::{MAX_POINTS, Rule};
use crate::simd::Real;

/// Values at modes or at points. Entries past the element's own are zero, and cost nothing.
pub type Column<V> = [V; MAX_POINTS];

/// A small matrix, padded with zeros.
#[derive(Clone, Copy, Debug)]
pub struct Matrix(pub [[f64; MAX_POINTS]; MAX_POINTS]);

/// A `for` loop that a `const fn` can run.
macro_rules! repeat {
    ($index:ident < $count:expr => $body:expr) => {{
        let mut $index = 0;
        while $index < $count {
            $body;
            $index += 1;
        }
    }};
}

/// A loop over a [`Column`] that is sure to be unrolled.
macro_rules! unrolled {
    ($index:ident => $body:expr) => { unrolled!($index => $body; 0 1 2 3 4 5 6 7 8 9 10 11) };
    ($index:ident => $body:expr; $($value:literal)*) => {{ $({ let $index = $value; $body })* }};
}

impl Matrix {
    const ZERO: Self = Self([[0.0; MAX_POINTS]; MAX_POINTS]);

    /// `self * x`. On a constant matrix this compiles to one operation for each nonzero entry.
    #[inline(always)]
    pub fn times<V: Real>(&self, x: &Column<V>) -> Column<V> {
        self.times_plus(x, [x[0].splat(-0.0); MAX_POINTS])
    }

    /// `self * x + sum`.
    #[inline(always)]
    pub fn times_plus<V: Real>(&self, x: &Column<V>, mut sum: Column<V>) -> Column<V> {
        unrolled!(row => sum[row] = dot(&self.0[row], x, sum[row]));
        sum
    }

    /// From modes to values at the rule's points.
    const fn evaluation(dimension: usize, modes: usize, rule: &Rule) -> Self {
        let mut matrix = Self::ZERO;
        repeat!(point < rule.count => {
            let values = basis::values(dimension, rule.points[point]);
            repeat!(mode < modes => matrix.0[point][mode] = values[mode]);
        });
        matrix.cleaned()
    }

    /// From values at the rule's points to modes, times `scale`.
    const fn projection(dimension: usize, modes: usize, rule: &Rule, scale: f64) -> Self {
        let mut matrix = Self::evaluation(dimension, modes, rule).transposed();
        repeat!(mode < modes => repeat!(point < rule.count => {
            matrix.0[mode][point] *= scale * rule.weights[point];
        }));
        matrix
    }

    /// From a polynomial's modes to those of its derivative along a reference axis.
    const fn derivative(dimension: usize, modes: usize, axis: usize) -> Self {
        // This difference is exact for cubics.
        const STENCIL: [[f64; 2]; 4] = [[-0.5, 1.0], [-0.25, -8.0], [0.25, 8.0], [0.5, -1.0]];
        let rule = Rule::fine(dimension);
        let mut slopes = Self::ZERO;
        repeat!(point < rule.count => repeat!(term < STENCIL.len() => {
            let mut place = rule.points[point];
            place[axis] += STENCIL[term][0];
            let values = basis::values(dimension, place);
            repeat!(mode < modes => slopes.0[point][mode] += STENCIL[term][1] * values[mode] / 3.0);
        }));
        if axis >= dimension {
            return Self::ZERO;
        }
        Self::projection(dimension, modes, &rule, 1.0).after(&slopes)
    }

    /// From a polynomial's modes to the lower modes of its product with a reference coordinate.
    const fn moment(dimension: usize, degree: usize, axis: usize) -> Self {
        let rule = Rule::fine(dimension);
        let mut values = Self::evaluation(dimension, mode_count(dimension, degree), &rule);
        repeat!(point < rule.count => repeat!(mode < MAX_POINTS => {
            values.0[point][mode] *= rule.points[point][axis];
        }));
        Self::projection(dimension, mode_count(dimension, degree - 1), &rule, 1.0).after(&values)
    }

    const fn transposed(&self) -> Self {
        let mut matrix = Self::ZERO;
        repeat!(i < MAX_POINTS => repeat!(j < MAX_POINTS => matrix.0[i][j] = self.0[j][i]));
        matrix
    }

    const fn after(&self, first: &Self) -> Self {
        let mut matrix = Self::ZERO;
        repeat!(i < MAX_POINTS => repeat!(j < MAX_POINTS => repeat!(k < MAX_POINTS => {
            matrix.0[i][j] += self.0[i][k] * first.0[k][j];
        })));
        matrix.cleaned()
    }

    /// Turns round-off into the zeros that it stands for.
    const fn cleaned(mut self) -> Self {
        repeat!(i < MAX_POINTS => repeat!(j < MAX_POINTS => if self.0[i][j].abs() < 1e-12 {
            self.0[i][j] = 0.0;
        }));
        self
    }
}

/// `weights . x + sum`, small modes first.
#[inline(always)]
fn dot<V: Real>(weights: &Column<f64>, x: &Column<V>, mut sum: V) -> V {
    unrolled!(step => {
        let column = MAX_POINTS - 1 - step;
        if weights[column] != 0.0 {
            sum = x[column].times_plus(sum.splat(weights[column]), sum);
        }
    });
    sum
}

/// An element's dimension and degree as a type, with its tables as constants.
pub trait Element {
    const DIMENSION: usize;
    const DEGREE: usize;

    const SIDES: usize = Self::DIMENSION + 1;
    const MODES: usize = mode_count(Self::DIMENSION, Self::DEGREE);
    /// Modes of one degree less: those that a gradient has.
    const LOWER_MODES: usize = mode_count(Self::DIMENSION, Self::DEGREE - 1);

    const VOLUME: &Rule = &Rule::volume(Self::DIMENSION, Self::DEGREE);
    const FINE: &Rule = &Rule::fine(Self::DIMENSION);
    const ALONG_SIDE: &Rule = &Rule::along_side(Self::DIMENSION, Self::DEGREE);
    const ON_SIDES: &Rule = &Rule::sides(Self::DIMENSION, Self::DEGREE);

    const TO_VOLUME: &Matrix = &Matrix::evaluation(Self::DIMENSION, Self::MODES, Self::VOLUME);
    const TO_SIDES: &Matrix = &Matrix::evaluation(Self::DIMENSION, Self::MODES, Self::ON_SIDES);
    const TO_CORNERS: &Matrix =
        &Matrix::evaluation(Self::DIMENSION, Self::MODES, &Rule::corners(Self::DIMENSION));
    const LOWER_TO_VOLUME: &Matrix =
        &Matrix::evaluation(Self::DIMENSION, Self::LOWER_MODES, Self::VOLUME);

    const FROM_VOLUME: &Matrix =
        &Matrix::projection(Self::DIMENSION, Self::MODES, Self::VOLUME, 1.0);
    const FROM_FINE: &Matrix = &Matrix::projection(Self::DIMENSION, Self::MODES, Self::FINE, 1.0);
    const LOWER_FROM_VOLUME: &Matrix =
        &Matrix::projection(Self::DIMENSION, Self::LOWER_MODES, Self::VOLUME, 1.0);
    /// From outward fluxes at the side points to rates of the modes.
    const LIFT: &Matrix = &Matrix::projection(Self::DIMENSION, Self::MODES, Self::ON_SIDES, -1.0);

    const DERIVATIVE: &[Matrix; 2] = &[
        Matrix::derivative(Self::DIMENSION, Self::MODES, 0),
        Matrix::derivative(Self::DIMENSION, Self::MODES, 1),
    ];
    /// From the lower modes of a flux along each axis to its mean against each mode's slope.
    const WEAK_DERIVATIVE: &[Matrix; 2] =
        &[Self::DERIVATIVE[0].transposed(), Self::DERIVATIVE[1].transposed()];
    const MOMENT: &[Matrix; 2] = &[
        Matrix::moment(Self::DIMENSION, Self::DEGREE, 0),
        Matrix::moment(Self::DIMENSION, Self::DEGREE, 1),
    ];

    /// A little more than each mode's largest magnitude at the corners, side and volume points.
    const PEAK: &Column<f64> = &{
        let tables = [Self::TO_CORNERS, Self::TO_SIDES, Self::TO_VOLUME];
        let mut peak = [0.0f64; MAX_POINTS];
        repeat!(table < 3 => repeat!(point < MAX_POINTS => repeat!(mode < Self::MODES => {
            peak[mode] = peak[mode].max(1.001 * tables[table].0[point][mode].abs());
        })));
        peak
    };
}

pub struct Simplex<const DIMENSION: usize, const DEGREE: usize>;

impl<const DIMENSION: usize, const DEGREE: usize> Element for Simplex<DIMENSION, DEGREE> {
    const DIMENSION: usize = DIMENSION;
    const DEGREE: usize = DEGREE;
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    /// Orthonormality, and the divergence theorem for every pair of modes.
    fn check<E: Element>() {
        let mass = E::FROM_VOLUME.after(E::TO_VOLUME);
        // Outward normals times length, over the element's area.
        let normals: &[[f64; 2]] = if E::DIMENSION == 1 {
            &[[-1., 0.], [1., 0.]]
        } else {
            &[[0., -2.], [2., 2.], [-2., 0.]]
        };
        for (i, j) in (0..E::MODES).flat_map(|i| (0..E::MODES).map(move |j| (i, j))) {
            assert_abs_diff_eq!(mass.0[i][j], f64::from(i == j), epsilon = 3e-15);
            for (axis, derivative) in E::DERIVATIVE.iter().enumerate() {
                let term = |point: usize| {
                    let normal = normals[point / E::ALONG_SIDE.count][axis];
                    -E::LIFT.0[i][point] * E::TO_SIDES.0[point][j] * normal
                };
                let around: f64 = (0..E::ON_SIDES.count).map(term).sum();
                assert_abs_diff_eq!(
                    derivative.0[i][j] + derivative.0[j][i],
                    around,
                    epsilon = 3e-14
                );
            }
        }
    }

    #[test]
    fn tables_obey_calculus() {
        check::<Simplex<1, 1>>();
        check::<Simplex<1, 2>>();
        check::<Simplex<1, 3>>();
        check::<Simplex<2, 1>>();
        check::<Simplex<2, 2>>();
        check::<Simplex<2, 3>>();
    }
}
