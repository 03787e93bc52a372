//! A line through tabulated points.

use std::fmt;

/// Linear between its points, and constant beyond them.
#[derive(Debug)]
pub struct Curve(Vec<[f64; 2]>);

impl Curve {
    /// Takes at least one point, with the first coordinates rising.
    pub fn new(points: Vec<[f64; 2]>) -> Self {
        Self(points)
    }

    pub fn at(&self, x: f64) -> f64 {
        let after = self.0.partition_point(|point| point[0] <= x);
        let [x0, y0] = self.0[after.saturating_sub(1)];
        match self.0.get(after) {
            Some([x1, y1]) if after > 0 => y0 + (x - x0) / (x1 - x0) * (y1 - y0),
            _ => y0,
        }
    }

    pub fn integral(&self, from: f64, to: f64) -> f64 {
        let later = &self.0[self.0.partition_point(|point| point[0] <= from)..];
        let inner = later.iter().copied().take_while(|point| point[0] < to);
        let trapezoid = |(sum, [x0, y0]): (f64, [f64; 2]), [x1, y1]: [f64; 2]| {
            (sum + 0.5 * (y0 + y1) * (x1 - x0), [x1, y1])
        };
        inner.chain([[to, self.at(to)]]).fold((0.0, [from, self.at(from)]), trapezoid).0
    }

    pub(super) fn is_zero_between(&self, from: f64, to: f64) -> bool {
        let later = &self.0[self.0.partition_point(|point| point[0] <= from)..];
        let mut inner = later.iter().take_while(|point| point[0] < to);
        self.at(from) == 0.0 && self.at(to) == 0.0 && inner.all(|point| point[1] == 0.0)
    }

    pub(super) fn knots(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|point| point[0])
    }

    fn ends(&self) -> [f64; 2] {
        [self.0[0][0], self.0[self.0.len() - 1][0]]
    }

    /// Whether `x` is past an end by no more than the mean spacing.
    pub(super) fn reaches(&self, x: f64) -> bool {
        let [first, last] = self.ends();
        let spacing = (last - first) / self.0.len() as f64;
        (first - spacing..=last + spacing).contains(&x)
    }
}

impl fmt::Display for Curve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [first, last] = self.ends();
        write!(f, "{first} to {last}")
    }
}
