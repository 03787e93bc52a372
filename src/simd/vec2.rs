//! A vector in the plane, for each lane.

use std::ops::{Add, Mul, Neg, Sub};

use super::{Mask, Real};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vec2<V> {
    pub x: V,
    pub y: V,
}

impl<V: Real> Vec2<V> {
    #[inline(always)]
    pub fn new(x: V, y: V) -> Self {
        Self { x, y }
    }

    #[inline(always)]
    pub fn of([x, y]: [V; 2]) -> Self {
        Self { x, y }
    }

    #[inline(always)]
    pub fn array(self) -> [V; 2] {
        [self.x, self.y]
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> V {
        self.x.multiply_add(other.x, self.y * other.y)
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> V {
        self.x * other.y - self.y * other.x
    }

    #[inline(always)]
    pub fn length(self) -> V {
        self.dot(self).sqrt()
    }

    /// A quarter turn clockwise: from a side of a triangle to its outward normal.
    #[inline(always)]
    pub fn right(self) -> Self {
        Self::new(self.y, -self.x)
    }

    #[inline(always)]
    pub fn scaled(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }

    /// Each component times its own factor.
    #[inline(always)]
    pub fn stretched(self, by: Self) -> Self {
        Self::new(self.x * by.x, self.y * by.y)
    }

    /// Undoes that, for factors whose product is 1.
    #[inline(always)]
    pub fn unstretched(self, by: Self) -> Self {
        Self::new(self.x * by.y, self.y * by.x)
    }

    /// `self * factor + term`.
    #[inline(always)]
    pub fn multiply_add(self, factor: V, term: Self) -> Self {
        Self::new(self.x.multiply_add(factor, term.x), self.y.multiply_add(factor, term.y))
    }

    #[inline(always)]
    pub fn select(mask: V::Mask, if_true: Self, if_false: Self) -> Self {
        Self::new(mask.select(if_true.x, if_false.x), mask.select(if_true.y, if_false.y))
    }
}

impl<V: Real> Add for Vec2<V> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl<V: Real> Sub for Vec2<V> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl<V: Real> Mul<V> for Vec2<V> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: V) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

impl<V: Real> Neg for Vec2<V> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.x, -self.y)
    }
}
