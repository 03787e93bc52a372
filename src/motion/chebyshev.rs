//! First-order Runge-Kutta-Chebyshev methods, whose stable step grows with the square of the
//! number of stages.

/// Far more than the usual 0.05. Stiff modes must die out in each step: they are what spreads
/// an element out again once it is squeezed.
const DAMPING: f64 = 2.0;

pub struct Chebyshev {
    pub stages: usize,
    /// The stability polynomial is `T_s(centre + slope z) / T_s(centre)`.
    centre: f64,
    slope: f64,
}

impl Chebyshev {
    pub fn new(stages: usize) -> Self {
        let count = stages as f64;
        let centre = 1.0 + DAMPING / (count * count);
        let angle = libm::acosh(centre);
        Self {
            stages,
            centre,
            slope: libm::sinh(angle) * libm::tanh(count * angle).recip() / count,
        }
    }

    /// The largest step times rate that is stable.
    pub fn reach(&self) -> f64 {
        (1.0 + self.centre) / self.slope
    }

    /// Stage `j`, from 1, is `own y[j-1] + (1 - own) y[j-2] + pull rate(y[j-1])` for a unit step
    /// from zero. Returns `own` and `pull`.
    pub fn weights(&self, stage: usize) -> (f64, f64) {
        let chebyshev = |degree: usize| libm::cosh(degree as f64 * libm::acosh(self.centre));
        let ratio = chebyshev(stage - 1) / chebyshev(stage) * if stage == 1 { 1.0 } else { 2.0 };
        (ratio * self.centre, ratio * self.slope)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One step of `y' = rate (1 - y)`.
    fn relax(method: &Chebyshev, rate: f64) -> f64 {
        let stage = |(now, before): (f64, f64), (own, pull): (f64, f64)| {
            (own * now + (1.0 - own) * before + pull * rate * (1.0 - now), now)
        };
        (1..=method.stages).map(|stage| method.weights(stage)).fold((0.0, 0.0), stage).0
    }

    #[test]
    fn slow_modes_are_followed_and_stiff_ones_die() {
        for method in [2, 5, 30].map(Chebyshev::new) {
            approx::assert_relative_eq!(relax(&method, 1e-4), 1e-4, max_relative = 1e-3);
            for tenth in 5..=10 {
                assert!(
                    (relax(&method, 0.1 * f64::from(tenth) * method.reach()) - 1.0).abs() < 0.3
                );
            }
        }
    }
}
