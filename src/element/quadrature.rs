//! Quadrature rules. Weights add up to 1, so a rule gives the mean.

/// Points of the largest rule.
pub const MAX_POINTS: usize = 12;

#[derive(Clone, Copy, Debug)]
pub struct Rule {
    pub count: usize,
    pub points: [[f64; 2]; MAX_POINTS],
    pub weights: [f64; MAX_POINTS],
}

impl Rule {
    pub const EMPTY: Self =
        Self { count: 0, points: [[0.0; 2]; MAX_POINTS], weights: [0.0; MAX_POINTS] };

    pub const fn with(mut self, point: [f64; 2], weight: f64) -> Self {
        self.points[self.count] = point;
        self.weights[self.count] = weight;
        self.count += 1;
        self
    }

    /// Adds the point with barycentric coordinates `a, b, 1 - a - b` and its two rotations.
    const fn with_rotations(self, a: f64, b: f64, weight: f64) -> Self {
        let c = 1.0 - a - b;
        self.with([a, b], weight).with([b, c], weight).with([c, a], weight)
    }

    /// Gauss-Legendre on `[0, 1]`, in rising order, with 1, 2, 3, 4 or 6 points.
    pub const fn gauss(count: usize) -> Self {
        // Nodes and weights on the right half of [-1, 1].
        let half: &[[f64; 2]] = match count {
            1 => &[[0.0, 2.0]],
            2 => &[[0.5773502691896257, 1.0]],
            3 => &[[0.0, 8.0 / 9.0], [0.7745966692414834, 5.0 / 9.0]],
            4 => &[
                [0.33998104358485626, 0.6521451548625461],
                [0.8611363115940526, 0.34785484513745385],
            ],
            _ => &[
                [0.2386191860831969, 0.46791393457269104],
                [0.6612093864662645, 0.3607615730481386],
                [0.932469514203152, 0.17132449237917036],
            ],
        };
        let mut rule = Self::EMPTY;
        while rule.count < count {
            let (sign, [node, weight]) = match rule.count.checked_sub(count / 2) {
                Some(index) => (0.5, half[index]),
                None => (-0.5, half[half.len() - 1 - rule.count]),
            };
            rule = rule.with([0.5 + sign * node, 0.0], 0.5 * weight);
        }
        rule
    }

    /// A rule that is exact for products of two polynomials of this degree, up to 3.
    pub const fn volume(dimension: usize, degree: usize) -> Self {
        if dimension == 1 {
            return Self::gauss(degree + 1);
        }
        // Dunavant's rules of degree 2, 4 and 6.
        match degree {
            0 => Self::centre(2),
            1 => Self::EMPTY.with_rotations(1.0 / 6.0, 1.0 / 6.0, 1.0 / 3.0),
            2 => Self::EMPTY
                .with_rotations(0.4459484909159649, 0.4459484909159649, 0.22338158967801147)
                .with_rotations(0.09157621350977074, 0.09157621350977074, 0.10995174365532187),
            _ => Self::EMPTY
                .with_rotations(0.24928674517091043, 0.24928674517091043, 0.11678627572637937)
                .with_rotations(0.06308901449150223, 0.06308901449150223, 0.05084490637020682)
                .with_rotations(0.053145049844816945, 0.3103524510337844, 0.08285107561837357)
                .with_rotations(0.3103524510337844, 0.053145049844816945, 0.08285107561837357),
        }
    }

    /// The rule that projects users' fields, at any degree.
    pub const fn fine(dimension: usize) -> Self {
        if dimension == 1 { Self::gauss(6) } else { Self::volume(2, 3) }
    }

    pub const fn corners(dimension: usize) -> Self {
        let ends = Self::EMPTY.with([0.0, 0.0], 0.0).with([1.0, 0.0], 0.0);
        if dimension == 1 { ends } else { ends.with([0.0, 1.0], 0.0) }
    }

    pub const fn centre(dimension: usize) -> Self {
        Self::EMPTY.with(if dimension == 1 { [0.5, 0.0] } else { [1.0 / 3.0; 2] }, 1.0)
    }

    pub const fn side_points(dimension: usize, degree: usize) -> usize {
        if dimension == 1 { 1 } else { degree + 1 }
    }

    /// The rule along one side.
    pub const fn along_side(dimension: usize, degree: usize) -> Self {
        Self::gauss(Self::side_points(dimension, degree))
    }

    /// [`Self::along_side`] laid on each side in turn.
    pub const fn sides(dimension: usize, degree: usize) -> Self {
        let (along, corners) = (Self::along_side(dimension, degree), Self::corners(dimension));
        let mut rule = Self::EMPTY;
        while rule.count < along.count * corners.count {
            let (side, point) = (rule.count / along.count, rule.count % along.count);
            let (from, to) = (corners.points[side], corners.points[(side + 1) % corners.count]);
            let t = if dimension == 1 { 0.0 } else { along.points[point][0] };
            let place = [from[0] + t * (to[0] - from[0]), from[1] + t * (to[1] - from[1])];
            rule = rule.with(place, along.weights[point]);
        }
        rule
    }
}
