//! One number, or one for each lane, behind the same operators.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use fearless_simd::{
    Select, Simd, SimdBase, SimdFloat, SimdMask, f32x8, f64x4, f64x8, mask32x8, mask64x4, mask64x8,
};

/// The outcome of a comparison, for each lane.
pub trait Mask<V>:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self>
{
    fn select(self, if_true: V, if_false: V) -> V;
    fn any(self) -> bool;
    fn all(self) -> bool;
}

/// Real arithmetic on all lanes at once. A value doubles as the proof that its instructions
/// exist, so new values are made from one at hand.
pub trait Real:
    Copy
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    type Mask: Mask<Self>;
    const WIDTH: usize;
    /// Keeps a quotient finite. Its square is still a number.
    const TINY: f64;

    fn splat(self, value: f64) -> Self;
    fn load(self, values: &[f64]) -> Self;
    fn store(self, values: &mut [f64]);
    fn with_lanes(self, value: impl FnMut(usize) -> f64) -> Self;
    fn with_short_lanes(self, value: impl FnMut(usize) -> f32) -> Self;
    fn store_short(self, values: &mut [f32]);
    fn lane(self, lane: usize) -> f64;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// False for NaN, as is [`Self::at_most`].
    fn below(self, other: Self) -> Self::Mask;
    fn at_most(self, other: Self) -> Self::Mask;
    /// `self * factor + term`. Vectors round it once; `f64`, which stands in on processors
    /// that cannot, twice.
    fn multiply_add(self, factor: Self, term: Self) -> Self;
    /// `self^(-1/3)` to 4 %, from the bits of the exponent.
    fn rough_inverse_cbrt(self) -> Self;

    #[inline(always)]
    fn scale_add(self, factor: f64, term: Self) -> Self {
        self.multiply_add(self.splat(factor), term)
    }

    #[inline(always)]
    fn at_least(self, floor: f64) -> Self {
        self.max(self.splat(floor))
    }

    #[inline(always)]
    fn capped(self, ceiling: f64) -> Self {
        self.min(self.splat(ceiling))
    }

    #[inline(always)]
    fn exceeds(self, bound: f64) -> Self::Mask {
        self.splat(bound).below(self)
    }

    /// 0 up to the first bound, and 1 from the second.
    #[inline(always)]
    fn ramp(self, [low, high]: [f64; 2]) -> Self {
        self.scale_add(1.0 / (high - low), self.splat(low / (low - high))).at_least(0.0).capped(1.0)
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        self.splat(1.0) / self
    }

    /// `self^(-1/3)` of a positive number, to 8 digits.
    #[inline(always)]
    fn inverse_cbrt(self) -> Self {
        let third = self * (-1.0 / 3.0);
        let mut root = self.rough_inverse_cbrt();
        for _ in 0..3 {
            root = root * (third * root).multiply_add(root * root, self.splat(4.0 / 3.0));
        }
        root
    }
}

/// A third, by shifts: vector units do not divide integers.
macro_rules! third {
    ($bits:expr) => {{
        let part = ($bits >> 2) + ($bits >> 4);
        let part = part + (part >> 4);
        part + (part >> 8)
    }};
}

/// The bits of 1, and a third of them, less an offset that centres the error of the guess.
const INVERSE_CBRT_BIAS: u64 = 1f64.to_bits() + third!(1f64.to_bits()) - (17 << 44);

impl Mask<f64> for bool {
    #[inline(always)]
    fn select(self, if_true: f64, if_false: f64) -> f64 {
        if self { if_true } else { if_false }
    }
    #[inline(always)]
    fn any(self) -> bool {
        self
    }
    #[inline(always)]
    fn all(self) -> bool {
        self
    }
}

/// Methods whose bodies are one expression.
macro_rules! inlined {
    ($(fn $name:ident($($argument:tt)*) $(-> $result:ty)? = $body:expr;)*) => {
        $(#[inline(always)] fn $name($($argument)*) $(-> $result)? { $body })*
    };
}

impl Real for f64 {
    type Mask = bool;
    const WIDTH: usize = 1;
    const TINY: f64 = 1e-100;

    inlined! {
        fn splat(self, value: f64) -> Self = value;
        fn load(self, values: &[f64]) -> Self = values[0];
        fn store(self, values: &mut [f64]) = values[0] = self;
        fn with_lanes(self, mut value: impl FnMut(usize) -> f64) -> Self = value(0);
        fn with_short_lanes(self, mut value: impl FnMut(usize) -> f32) -> Self = value(0).into();
        fn store_short(self, values: &mut [f32]) = values[0] = self as f32;
        fn lane(self, _: usize) -> f64 = self;
        fn sqrt(self) -> Self = f64::sqrt(self);
        fn abs(self) -> Self = f64::abs(self);
        fn min(self, other: Self) -> Self = (self < other).select(self, other);
        fn max(self, other: Self) -> Self = (self > other).select(self, other);
        fn below(self, other: Self) -> bool = self < other;
        fn at_most(self, other: Self) -> bool = self <= other;
        fn multiply_add(self, factor: Self, term: Self) -> Self = self * factor + term;
        fn rough_inverse_cbrt(self) -> Self =
            f64::from_bits(INVERSE_CBRT_BIAS.wrapping_sub(third!(self.to_bits())));
    }
}

/// A vector or mask of `fearless_simd`, under this module's traits.
#[derive(Clone, Copy)]
pub struct Vector<T>(pub T);

macro_rules! operators {
    ($inner:ident: $($trait:ident $method:ident),*) => {$(
        impl<S: Simd> $trait for Vector<$inner<S>> {
            type Output = Self;
            inlined! { fn $method(self, other: Self) -> Self = Self(self.0.$method(other.0)); }
        }
    )*};
    ($inner:ident with f64: $($trait:ident $method:ident),*) => {$(
        impl<S: Simd> $trait<f64> for Vector<$inner<S>> {
            type Output = Self;
            inlined! { fn $method(self, other: f64) -> Self = self.$method(self.splat(other)); }
        }
    )*};
}

macro_rules! vector {
    ($vector:ident, $mask:ident, $number:ty, $tiny:literal, $($lane:literal)*, { $($own:tt)* }) => {
        operators!($vector: Add add, Sub sub, Mul mul, Div div);
        operators!($vector with f64: Add add, Sub sub, Mul mul);
        operators!($mask: BitAnd bitand, BitOr bitor);

        impl<S: Simd> Neg for Vector<$vector<S>> {
            type Output = Self;
            inlined! { fn neg(self) -> Self = Self(-self.0); }
        }

        impl<S: Simd> Not for Vector<$mask<S>> {
            type Output = Self;
            inlined! { fn not(self) -> Self = Self(!self.0); }
        }

        impl<S: Simd> Mask<Vector<$vector<S>>> for Vector<$mask<S>> {
            inlined! {
                fn select(self, if_true: Vector<$vector<S>>, if_false: Vector<$vector<S>>)
                    -> Vector<$vector<S>> = Vector(self.0.select(if_true.0, if_false.0));
                fn any(self) -> bool = self.0.any_true();
                fn all(self) -> bool = self.0.all_true();
            }
        }

        impl<S: Simd> Real for Vector<$vector<S>> {
            type Mask = Vector<$mask<S>>;
            const WIDTH: usize = [$($lane),*].len();
            const TINY: f64 = $tiny;

            inlined! {
                fn splat(self, value: f64) -> Self = Self($vector::splat(self.0.simd, value as $number));

                fn with_lanes(self, mut value: impl FnMut(usize) -> f64) -> Self =
                    Self($vector::load_array(self.0.simd, [$(value($lane) as $number),*]));
                fn with_short_lanes(self, mut value: impl FnMut(usize) -> f32) -> Self =
                    Self($vector::load_array(self.0.simd, [$(value($lane) as $number),*]));

                fn lane(self, lane: usize) -> f64 = self.0.to_array()[lane].into();
                fn sqrt(self) -> Self = Self(self.0.sqrt());
                fn abs(self) -> Self = Self(self.0.abs());
                fn min(self, other: Self) -> Self = Self(self.0.min(other.0));
                fn max(self, other: Self) -> Self = Self(self.0.max(other.0));
                fn below(self, other: Self) -> Self::Mask = Vector(self.0.simd_lt(other.0));
                fn at_most(self, other: Self) -> Self::Mask = Vector(self.0.simd_le(other.0));
                fn multiply_add(self, factor: Self, term: Self) -> Self =
                    Self(self.0.mul_add(factor.0, term.0));
                $($own)*
            }
        }
    };
}

macro_rules! doubles {
    ($vector:ident, $mask:ident, $($lane:literal)*) => {
        vector!($vector, $mask, f64, 1e-100, $($lane)*, {
            fn load(self, values: &[f64]) -> Self = Self($vector::from_slice(self.0.simd, values));
            fn store(self, values: &mut [f64]) = self.0.store_slice(values);
            fn store_short(self, values: &mut [f32]) =
                values.copy_from_slice(&[$(self.lane($lane) as f32),*]);
            fn rough_inverse_cbrt(self) -> Self = {
                let bias = self.splat(f64::from_bits(INVERSE_CBRT_BIAS)).0.to_bits();
                Self($vector::from_bits(bias - third!(self.0.to_bits())))
            };
        });
    };
}

doubles!(f64x4, mask64x4, 0 1 2 3);
doubles!(f64x8, mask64x8, 0 1 2 3 4 5 6 7);
vector!(f32x8, mask32x8, f32, 1e-15, 0 1 2 3 4 5 6 7, {
    fn load(self, values: &[f64]) -> Self = self.with_lanes(#[inline(always)] |lane| values[lane]);
    fn store(self, values: &mut [f64]) = values.copy_from_slice(&self.0.to_array().map(f64::from));
    fn store_short(self, values: &mut [f32]) = self.0.store_slice(values);
    fn rough_inverse_cbrt(self) -> Self =
        self.with_lanes(|lane| self.lane(lane).rough_inverse_cbrt());
});

#[cfg(test)]
mod tests {
    use super::Real;

    #[test]
    fn inverse_cbrt_has_eight_digits() {
        for step in -3000..3000 {
            let x = 10f64.powf(f64::from(step) / 100.0);
            approx::assert_relative_eq!(x.inverse_cbrt(), 1.0 / x.cbrt(), max_relative = 1e-8);
        }
    }
}
