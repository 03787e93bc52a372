//! Okada (1985): how the surface of an elastic half-space moves when a rectangle in it slips.
//!
//! x runs along the strike, and the fault dips to its right. The lower edge spans `0..length` in x,
//! at `y = 0`. The letters are the paper's.

use libm::{atan, log};

/// `mu / (lambda + mu)`, for a Poisson's ratio of 1/4.
const RIGIDITY: f64 = 0.5;
/// A fault is vertical if the cosine of its dip is less. The general forms lose their digits there.
const VERTICAL: f64 = 1e-5;

#[derive(Clone, Copy, Debug)]
pub struct Rectangle {
    pub length: f64,
    pub width: f64,
    /// Of the lower edge.
    depth: f64,
    sin_dip: f64,
    cos_dip: f64,
    /// Along the strike, up the dip, and apart.
    slip: [f64; 3],
}

impl Rectangle {
    pub fn new([length, width]: [f64; 2], depth: f64, dip: f64, slip: [f64; 3]) -> Self {
        let (sin_dip, cos_dip) = match libm::sincos(dip.to_radians()) {
            (sine, cosine) if cosine.abs() < VERTICAL => (sine.signum(), 0.0),
            both => both,
        };
        Self { length, width, depth, sin_dip, cos_dip, slip }
    }

    /// `p` runs up the dip from the lower edge, and `q` is the distance from the plane.
    fn p_and_q(&self, y: f64) -> [f64; 2] {
        [y * self.cos_dip + self.depth * self.sin_dip, y * self.sin_dip - self.depth * self.cos_dip]
    }

    /// From a point of the surface to the nearest of the fault.
    pub fn distance(&self, [x, y]: [f64; 2]) -> f64 {
        let [p, q] = self.p_and_q(y);
        let [along, up] = [x - x.clamp(0.0, self.length), p - p.clamp(0.0, self.width)];
        (along * along + up * up + q * q).sqrt()
    }

    /// Along x, along y and up.
    pub fn displacement(&self, [x, y]: [f64; 2]) -> [f64; 3] {
        let [p, q] = self.p_and_q(y);
        let (far, top) = (x - self.length, p - self.width);
        let [a, b, c, d] = [[x, p], [x, top], [far, p], [far, top]].map(|at| self.corner(at, q));
        [0, 1, 2].map(|axis| (a[axis] - b[axis] - c[axis] + d[axis]) / std::f64::consts::TAU)
    }

    /// Equations 25 to 30, with the rules for their singular points.
    fn corner(&self, [xi, eta]: [f64; 2], q: f64) -> [f64; 3] {
        let (sin, cos) = (self.sin_dip, self.cos_dip);
        let snapped = |v: f64| if v.abs() < 1e-12 * (self.length + self.width) { 0.0 } else { v };
        let [xi, eta, q] = [xi, eta, q].map(snapped);
        let (y, d) = (eta * cos + q * sin, eta * sin - q * cos);
        let r = (xi * xi + eta * eta + q * q).sqrt();
        if r == 0.0 {
            return [0.0; 3];
        }
        // `r + v`, without cancellation.
        let r_plus =
            |v: f64, a: f64, b: f64| if v < 0.0 { (a * a + b * b) / (r - v) } else { r + v };
        let (r_eta, r_xi, r_d) = (r_plus(eta, xi, q), r_plus(xi, eta, q), r + d);
        let over = |v: f64| if v > 0.0 { v.recip() } else { 0.0 };
        let log_r_eta = if r_eta > 0.0 { log(r_eta) } else { -log(r - eta) };
        let theta = if q == 0.0 { 0.0 } else { atan(xi * eta / (q * r)) };
        let [i1, i3, i4, i5] = if cos == 0.0 {
            let square = over(r_d * r_d);
            [
                -0.5 * xi * q * square,
                0.5 * (eta * over(r_d) + y * q * square - log_r_eta),
                -q * over(r_d),
                -xi * sin * over(r_d),
            ]
        } else {
            let (x, tan) = ((xi * xi + q * q).sqrt(), sin / cos);
            let rise = eta * (x + q * cos) + x * (r + x) * sin;
            let i5 = if xi == 0.0 { 0.0 } else { 2.0 / cos * atan(rise / (xi * (r + x) * cos)) };
            let i4 = (log(r_d) - sin * log_r_eta) / cos;
            [-xi / (cos * r_d) - tan * i5, y / (cos * r_d) - log_r_eta + tan * i4, i4, i5]
        }
        .map(|term| RIGIDITY * term);
        let i2 = -RIGIDITY * log_r_eta - i3;
        let (by_eta, by_xi) = (q * over(r_eta) / r, q * over(r_xi) / r);
        let strike = [
            xi * by_eta + theta + i1 * sin,
            (y + r * cos) * by_eta + i2 * sin,
            (d + r * sin) * by_eta + i4 * sin,
        ];
        let dip = [
            q / r - i3 * sin * cos,
            y * by_xi + cos * theta - i1 * sin * cos,
            d * by_xi + sin * theta - i5 * sin * cos,
        ];
        let tensile = [
            q * by_eta - i3 * sin * sin,
            -d * by_xi - sin * (xi * by_eta - theta) - i1 * sin * sin,
            y * by_xi + cos * (xi * by_eta - theta) - i5 * sin * sin,
        ];
        let [along, up, apart] = self.slip;
        [0, 1, 2].map(|axis| apart * tensile[axis] - along * strike[axis] - up * dip[axis])
    }
}
