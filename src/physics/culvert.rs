//! A culvert's discharge, by the FHWA's HDS-5: the higher of two headwaters governs.
//!
//! With the height `D`, the area `A`, the slope `S` and `X = 1.811 Q / (A sqrt(D))`:
//!
//! ```text
//! inlet, X <= 3.5:  HW / D = Hc / D + K X^M - S / 2       Hc: the critical specific energy
//! inlet, X >= 4:    HW / D = c X^2 + Y - S / 2
//! outlet:           HW = max(tailwater, (dc + D) / 2) + (1 + ke + 2 g n^2 L / R^(4/3)) V^2 / 2g - L S
//! ```

use super::root;

/// The outlet's formula holds down to this headwater over `D`. Below it the barrel counts as lower.
const NEARLY_FULL: f64 = 0.75;

#[derive(Clone, Copy, Debug)]
pub struct Culvert {
    /// `None` for a pipe.
    pub width: Option<f64>,
    pub height: f64,
    pub length: f64,
    pub inverts: [f64; 2],
    pub manning: f64,
    pub inlet: Inlet,
    pub barrels: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Inlet {
    pub k: f64,
    pub m: f64,
    pub c: f64,
    pub y: f64,
    /// `ke`.
    pub loss: f64,
}

impl Culvert {
    /// The area, the surface's width and the wetted perimeter at a depth.
    fn section(&self, depth: f64) -> [f64; 3] {
        let (depth, height) = (depth.min(self.height), self.height);
        match self.width {
            // The lid is wetted as the water nears it.
            Some(width) => {
                [width * depth, width, width * (1.0 + (depth / height).powi(8)) + 2.0 * depth]
            }
            None => {
                let angle = 2.0 * libm::acos(1.0 - 2.0 * depth / height);
                [
                    (angle - libm::sin(angle)) * height * height / 8.0,
                    height * libm::sin(0.5 * angle),
                    0.5 * angle * height,
                ]
            }
        }
    }

    fn critical_depth(&self, discharge: f64, gravity: f64) -> f64 {
        // `A^3 / T = Q^2 / g`, in a power that is nearly linear in the depth.
        let excess = |depth: f64| {
            let [area, top, _] = self.section(depth);
            libm::cbrt(area.powi(3) / top.max(1e-3 * self.height))
                - libm::cbrt(discharge * discharge / gravity)
        };
        root(excess, self.height)
    }

    /// Over the inlet's invert, for one barrel that falls by `drop`. No water is `deepest` or more.
    fn headwaters(
        &self,
        discharge: f64,
        [drop, tailwater, deepest]: [f64; 3],
        gravity: f64,
    ) -> [f64; 2] {
        let (Inlet { k, m, c, y, loss }, height) = (self.inlet, self.height);
        let (critical, head) = (self.critical_depth(discharge, gravity), |area: f64| {
            (discharge / area.max(1e-30)).powi(2) / (2.0 * gravity)
        });
        let x = 1.811 * discharge / (self.section(height)[0] * height.sqrt());
        let open = (critical + head(self.section(critical)[0])) / height + k * libm::pow(x, m);
        let drowned = ((x - 3.5) / 0.5).clamp(0.0, 1.0);
        let inlet = (1.0 - drowned) * open + drowned * (c * x * x + y) - 0.5 * drop / self.length;

        let filled = height.min(deepest / NEARLY_FULL);
        let [area, _, perimeter] = self.section(filled);
        let radius = (area / perimeter).max(1e-9);
        let friction =
            2.0 * gravity * self.manning.powi(2) * self.length / (radius * libm::cbrt(radius));
        [
            inlet * height,
            tailwater.max(0.5 * (critical + filled)) + (1.0 + loss + friction) * head(area) - drop,
        ]
    }

    /// From the first end to the second. Each level moves by its `response` for each m3/s that the
    /// discharge differs from the `last`, so a step cannot overshoot, and a steady flow is exact.
    pub fn discharge(&self, levels: [f64; 2], responses: [f64; 2], last: f64, gravity: f64) -> f64 {
        let (from, to, sense) = if levels[0] >= levels[1] { (0, 1, 1.0) } else { (1, 0, -1.0) };
        let (last, drop) = ((sense * last).max(0.0), self.inverts[from] - self.inverts[to]);
        let (headwater, tailwater) =
            (levels[from] - self.inverts[from], levels[to] - self.inverts[to]);
        let over_sill = headwater + drop.min(0.0);
        if over_sill <= 0.0 {
            return 0.0;
        }
        let excess = |discharge: f64| {
            let depths =
                [drop, tailwater + responses[to] * (discharge - last), over_sill.max(tailwater)];
            let [inlet, outlet] = self.headwaters(discharge / self.barrels, depths, gravity);
            inlet.max(outlet) - (headwater - responses[from] * (discharge - last))
        };
        let fall = headwater.max(0.0) + drop.max(0.0);
        sense
            * root(
                excess,
                self.barrels * self.section(self.height)[0] * (2.0 * gravity * fall).sqrt(),
            )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PIPE: Culvert = Culvert {
        width: None,
        height: 1.2,
        length: 30.0,
        inverts: [0.3, 0.0],
        manning: 0.012,
        inlet: Inlet { k: 0.0098, m: 2.0, c: 0.0398, y: 0.67, loss: 0.5 },
        barrels: 1.0,
    };
    const BOX: Culvert = Culvert {
        width: Some(2.0),
        height: 1.5,
        inlet: Inlet { k: 0.026, m: 1.0, c: 0.0347, y: 0.81, loss: 0.4 },
        ..PIPE
    };

    #[test]
    fn headwaters_are_the_worked_ones_and_give_their_discharges_back() {
        for (culvert, discharge, worked) in [
            (BOX, 3.0, [0.968, 1.785]),
            (BOX, 8.0, [2.005, 2.302]),
            (PIPE, 1.0, [0.768, 1.777]),
            (PIPE, 3.0, [1.716, 2.389]),
        ] {
            let found = culvert.headwaters(discharge, [0.3, 2.0, 2.0], 9.81);
            assert!(
                (found[0] - worked[0]).abs().max((found[1] - worked[1]).abs()) < 1e-3,
                "{found:?}"
            );
            let back = culvert.discharge([found[1] + 0.3, 2.0], [0.1; 2], discharge, 9.81);
            assert!((back - discharge).abs() < 1e-6, "{back}");
        }
    }

    #[test]
    fn water_runs_downhill_and_faster_under_more_head() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..500 {
            let (culvert, [low, rise]) =
                ([PIPE, BOX][random.usize(..2)], [3.0 * random.f64(), random.f64()]);
            let flow = |levels| culvert.discharge(levels, [0.0; 2], 0.0, 9.81);
            assert!(flow([low, low]).abs() < 1e-6);
            assert!(flow([low + rise, low]) >= 0.0 && flow([low, low + rise]) <= 0.0);
            assert!(flow([low + 2.0 * rise, low]) >= flow([low + rise, low]), "{low} {rise}");
        }
    }
}
