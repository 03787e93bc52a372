//! Arithmetic on points of the plane.

pub type Point = [f64; 2];

#[inline]
pub fn plus(a: Point, b: Point) -> Point {
    [a[0] + b[0], a[1] + b[1]]
}

#[inline]
pub fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

#[inline]
pub fn scaled(a: Point, factor: f64) -> Point {
    [a[0] * factor, a[1] * factor]
}

#[inline]
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

#[inline]
pub fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

#[inline]
pub fn length(a: Point) -> f64 {
    dot(a, a).sqrt()
}

#[inline]
pub fn distance(a: Point, b: Point) -> f64 {
    length(minus(a, b))
}

/// The point this fraction of the way from `a` to `b`.
#[inline]
pub fn between(a: Point, b: Point, fraction: f64) -> Point {
    plus(a, scaled(minus(b, a), fraction))
}

/// The image of the reference point `[r, s]` in the element with these corners.
#[inline]
pub fn mapped([a, b, c]: [Point; 3], [r, s]: Point) -> Point {
    plus(plus(scaled(a, 1.0 - r - s), scaled(b, r)), scaled(c, s))
}

/// Twice the signed area: positive if `c` lies left of the line from `a` to `b`.
#[inline]
pub fn turn(a: Point, b: Point, c: Point) -> f64 {
    cross(minus(b, a), minus(c, a))
}

#[inline]
pub fn centroid([a, b, c]: [Point; 3]) -> Point {
    scaled(plus(plus(a, b), c), 1.0 / 3.0)
}

/// How far from its first end to its second a segment passes nearest to a point, were it endless.
pub fn along_segment([from, to]: [Point; 2], point: Point) -> f64 {
    dot(minus(point, from), minus(to, from)) / dot(minus(to, from), minus(to, from))
}

pub fn nearest_on_segment([from, to]: [Point; 2], point: Point) -> Point {
    between(from, to, along_segment([from, to], point).clamp(0.0, 1.0))
}

/// Where two segments cross, if each has its ends on both sides of the other.
pub fn crossing([a, b]: [Point; 2], [c, d]: [Point; 2]) -> Option<Point> {
    let (from, to) = (turn(c, d, a), turn(c, d, b));
    (from * to < 0.0 && turn(a, b, c) * turn(a, b, d) < 0.0)
        .then(|| between(a, b, from / (from - to)))
}

/// A point for a message, without the digits that are only round-off.
pub fn show(point: Point) -> String {
    format!("({}, {})", rounded(point[0], 9), rounded(point[1], 9))
}

/// The nearest number with this many significant decimal digits.
pub fn rounded(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number)
}

/// A box along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: Point,
    pub high: Point,
}

impl Bounds {
    /// The smallest box around the points; with none, a box that holds nothing.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let empty = Self { low: [f64::INFINITY; 2], high: [f64::NEG_INFINITY; 2] };
        points.into_iter().fold(empty, |Self { low, high }, [x, y]| Self {
            low: [low[0].min(x), low[1].min(y)],
            high: [high[0].max(x), high[1].max(y)],
        })
    }

    pub fn extent(&self) -> Point {
        minus(self.high, self.low)
    }

    /// The longer side.
    pub fn size(&self) -> f64 {
        let [width, height] = self.extent();
        width.max(height)
    }

    /// The largest magnitude of a coordinate, which sets the round-off.
    pub fn reach(&self) -> f64 {
        self.low.into_iter().chain(self.high).fold(0.0, |most, x| x.abs().max(most))
    }

    /// Larger on all sides by this fraction of its size.
    pub fn padded(&self, fraction: f64) -> Self {
        let margin = [fraction * self.size(); 2];
        Self { low: minus(self.low, margin), high: plus(self.high, margin) }
    }

    pub fn meets(&self, other: &Self) -> bool {
        (0..2).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }

    /// The points that cut each side into so many parts, row by row.
    pub fn lattice(self, parts: u32) -> impl Iterator<Item = Point> + Clone {
        let at = move |step: u32| between(self.low, self.high, f64::from(step) / f64::from(parts));
        (0..=parts).flat_map(move |row| (0..=parts).map(move |column| [at(column)[0], at(row)[1]]))
    }

    #[inline]
    pub fn holds(&self, point: Point) -> bool {
        (0..2).all(|axis| self.low[axis] <= point[axis] && point[axis] <= self.high[axis])
    }
}

impl std::fmt::Display for Bounds {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} to {}", show(self.low), show(self.high))
    }
}
