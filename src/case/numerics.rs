//! The sections that choose the method: scheme, motion and time.

use super::coverage::Extent;
use super::either::Either;
use super::file::{self, Mode, Preset, Scalar, Variables};
use super::places::Places;
use super::preset;
use super::reader::{Reader, Varies};
use crate::element::Shape;
use crate::error::{Error, Result};
use crate::field::Field;
use crate::formats::dates::Instant;
use crate::problem::Motion;

fn needs_polynomials(places: &Places, key: &str, value: &str) -> Error {
    places
        .error(key, format!("is \"{value}\", which degree 0 does not have"))
        .mend("remove the key, or set `scheme.degree` to 1 or more")
}

impl Reader {
    pub(super) fn time(&mut self, time: &file::Time, preset: Preset) -> Result<()> {
        if preset == Preset::Paper && time.stepping == Some(file::Stepping::Local) {
            return Err(self
                .places
                .error(
                    "time.stepping",
                    "is \"local\", but the paper's scheme has one step for all elements",
                )
                .mend("remove the key, or `scheme.preset`"));
        }
        self.places.positive("time.end", Some(time.end))?;
        let no_date = || {
            self.places
                .error("time.start", "is no date, or has two readings")
                .mend("write it like \"2024-05-06 12:00\", or \"2024-05-06 14:00+02:00\"")
        };
        let start = time.start.as_deref().map(|text| Instant::parse(text).ok_or_else(no_date));
        (self.start, self.end) = (start.transpose()?, time.end);
        self.places.positive("time.wall_limit", time.wall_limit)
    }

    /// Checks the section, and returns the degree.
    pub(super) fn scheme(&mut self, scheme: &file::Scheme) -> Result<usize> {
        let (places, degree) = (&self.places, scheme.degree.unwrap_or_default());
        places.require(
            "scheme.degree",
            Some(degree as f64),
            |degree| degree <= 3.0,
            "0, 1, 2 or 3",
        )?;
        places.require("scheme.tvb_m", scheme.tvb_m, |m| m >= 0.0, "0 or more")?;
        places.require(
            "scheme.cfl",
            scheme.cfl,
            |cfl| cfl > 0.0 && cfl <= 100.0,
            "greater than 0 and well under 1, or leave it out",
        )?;
        match (scheme.preset, scheme.variables) {
            (Preset::Paper, _) if !(1..=2).contains(&degree) => {
                return Err(places
                    .error(
                        "scheme.degree",
                        format!("is {degree}, but the paper's scheme has degrees 1 and 2"),
                    )
                    .mend("change the degree, or remove `scheme.preset`"));
            }
            (Preset::Default, Some(Variables::H)) => {
                return Err(places
                    .error(
                        "scheme.variables",
                        "picks the paper's comparison scheme, which needs its preset",
                    )
                    .mend("set `scheme.preset = \"paper\"`, or remove the key"));
            }
            _ => {}
        }
        let of_polynomials = [
            ("scheme.limiter", "tvb", scheme.limiter == Some(file::Limiter::Tvb)),
            ("scheme.flux", "lax-friedrichs", scheme.flux == Some(file::Flux::LaxFriedrichs)),
        ];
        if let Some((key, value, _)) = of_polynomials.iter().find(|choice| choice.2 && degree == 0)
        {
            return Err(needs_polynomials(places, key, value));
        }
        if scheme.cfl.is_some_and(|cfl| cfl > 1.0) {
            self.warn(
                "scheme.cfl",
                "`scheme.cfl` is over 1, which is unstable; leave it out for a safe value",
            );
        }
        Ok(degree)
    }

    pub(super) fn motion(
        &mut self,
        motion: &file::Motion,
        preset: Preset,
        shape: Shape,
    ) -> Result<Motion> {
        let &file::Motion { refinement, tau, beta, delta, smoothing, .. } = motion;
        self.places.require(
            "motion.refinement",
            refinement,
            |r| (1.0..=1000.0).contains(&r),
            "1 to 1000",
        )?;
        self.places.positive("motion.tau", tau)?;
        self.places.positive("motion.beta", beta)?;
        self.places.require("motion.delta", delta, |delta| delta >= 0.0, "0 or more")?;
        self.places.require(
            "motion.smoothing",
            smoothing.map(|cycles| cycles as f64),
            |cycles| cycles <= 1e5,
            "at most 100000",
        )?;
        match motion.mode {
            Mode::Fixed => Ok(Motion::Fixed),
            Mode::Prescribed if shape.degree == 0 => {
                Err(needs_polynomials(&self.places, "motion.mode", "prescribed"))
            }
            Mode::Prescribed => self.prescribed(motion).map(Motion::Prescribed),
            Mode::Adaptive => {
                if !self.places.is_given("motion.mode")
                    && (motion.x.is_some() || motion.y.is_some())
                {
                    self.warn("motion", "`motion.x` and `motion.y` are unused unless `motion.mode` is \"prescribed\"");
                }
                Ok(match shape.degree {
                    0 => Motion::Fixed,
                    _ => Motion::Adaptive(preset::adaptation(motion, preset, shape)),
                })
            }
        }
    }

    /// A coordinate with no formula stays as it is.
    fn prescribed(&mut self, motion: &file::Motion) -> Result<[Field; 2]> {
        if motion.x.is_none() && motion.y.is_none() {
            return Err(self
                .places
                .error("motion.mode", "is \"prescribed\", but no motion is given")
                .mend("add a formula such as x = \"x + 0.05*sin(pi*x)*sin(20*t)\""));
        }
        let given = |value: &Option<Scalar>, name: &str| {
            Either::Short(value.clone().unwrap_or(Scalar::Formula(name.into())))
        };
        let x = self.field(
            "motion.x",
            Some(&given(&motion.x, "x")),
            Varies::InBoth,
            Extent::Everywhere,
        )?;
        let y = match given(&motion.y, "y") {
            Either::Short(Scalar::Formula(text)) if self.dimension == 1 && text.trim() == "y" => {
                None
            }
            y => Some(y),
        };
        let y = self.only_in_2d("motion.y", y.as_ref(), Varies::InBoth, Extent::Everywhere)?;
        Ok(self.positions([x, y]))
    }
}
