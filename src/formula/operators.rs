//! What each operator and function computes. A NaN operand gives NaN, except on the right of an
//! `&&` or `||` that its left has decided.
//!
//! The functions come from the `libm` crate, because the system's pick their code by CPU.

use super::exp::exp;

#[derive(Clone, Copy, Debug)]
pub enum Unary {
    Negate,
    Square,
    /// A small whole power other than 0.
    Power(i8),
    Abs,
    Sqrt,
    Exp,
    Library(fn(f64) -> f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    And,
    Or,
    Min,
    Max,
    Atan2,
}

/// The right or left side of a binary operator over a batch, whose other side is updated in place.
#[derive(Clone, Copy)]
pub enum Other<'a> {
    SameLeft(f64),
    SameRight(f64),
    EachRight(&'a [f64]),
}

impl Unary {
    pub fn of(self, value: f64) -> f64 {
        let mut values = [value];
        self.apply(&mut values);
        values[0]
    }

    #[inline(always)]
    pub fn apply(self, values: &mut [f64]) {
        match self {
            Self::Negate => map(values, |a| -a),
            Self::Square => map(values, |a| a * a),
            Self::Power(n) if n > 0 => map(values, |a| product(a, n)),
            Self::Power(n) => map(values, |a| 1.0 / product(a, -n)),
            Self::Abs => map(values, f64::abs),
            Self::Sqrt => map(values, f64::sqrt),
            Self::Exp => map(values, exp),
            Self::Library(function) => map(values, function),
        }
    }
}

impl Binary {
    pub fn of(self, left: f64, right: f64) -> f64 {
        let mut values = [left];
        self.apply(&mut values, Other::SameRight(right));
        values[0]
    }

    #[inline(always)]
    pub fn apply(self, values: &mut [f64], other: Other) {
        match self {
            Self::Add => zip(values, other, |a, b| a + b),
            Self::Subtract => zip(values, other, |a, b| a - b),
            Self::Multiply => zip(values, other, |a, b| a * b),
            Self::Divide => zip(values, other, |a, b| a / b),
            Self::Power => zip(values, other, |a, b| unless_nan(a, b, libm::pow(a, b))),
            Self::Less => zip(values, other, |a, b| unless_nan(a, b, f64::from(a < b))),
            Self::AtMost => zip(values, other, |a, b| unless_nan(a, b, f64::from(a <= b))),
            Self::Greater => zip(values, other, |a, b| unless_nan(a, b, f64::from(a > b))),
            Self::AtLeast => zip(values, other, |a, b| unless_nan(a, b, f64::from(a >= b))),
            Self::Equal => zip(values, other, |a, b| unless_nan(a, b, f64::from(a == b))),
            Self::Unequal => zip(values, other, |a, b| unless_nan(a, b, f64::from(a != b))),
            Self::And => zip(values, other, |a, b| choose(a, choose(b, 1.0, 0.0), 0.0)),
            Self::Or => zip(values, other, |a, b| choose(a, 1.0, choose(b, 1.0, 0.0))),
            Self::Min => zip(values, other, |a, b| unless_nan(a, b, if a < b { a } else { b })),
            Self::Max => zip(values, other, |a, b| unless_nan(a, b, if a > b { a } else { b })),
            Self::Atan2 => zip(values, other, libm::atan2),
        }
    }
}

/// The meaning of `if`.
#[inline(always)]
pub fn choose(condition: f64, yes: f64, no: f64) -> f64 {
    unless_nan(condition, condition, if condition != 0.0 { yes } else { no })
}

#[inline(always)]
fn unless_nan(a: f64, b: f64, value: f64) -> f64 {
    if a.is_nan() | b.is_nan() { f64::NAN } else { value }
}

/// `base` to a power from 1 to 15.
#[inline(always)]
fn product(base: f64, power: i8) -> f64 {
    let factor = |bit: i8, value: f64| if power & bit != 0 { value } else { 1.0 };
    let square = base * base;
    let fourth = square * square;
    factor(1, base) * factor(2, square) * factor(4, fourth) * factor(8, fourth * fourth)
}

#[inline(always)]
fn map(values: &mut [f64], function: impl Fn(f64) -> f64) {
    for value in values {
        *value = function(*value);
    }
}

#[inline(always)]
fn zip(values: &mut [f64], other: Other, function: impl Fn(f64, f64) -> f64) {
    match other {
        Other::SameLeft(left) => map(values, |right| function(left, right)),
        Other::SameRight(right) => map(values, |left| function(left, right)),
        Other::EachRight(rights) => {
            for (value, &right) in values.iter_mut().zip(rights) {
                *value = function(*value, right);
            }
        }
    }
}
