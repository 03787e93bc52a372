//! `physics.storm`, and the Earth's rotation.

use super::keys;
use crate::case::coverage::Extent;
use crate::case::either::Either;
use crate::case::file::{self, Scalar};
use crate::case::reader::{Reader, Varies};
use crate::error::Result;
use crate::field::{EARTH_RADIUS, EARTH_ROTATION, Expression, Field, Source, Storm, StormPart};
use crate::formats::series::no_start;
use crate::formats::{self, Track, dates::Instant};
use std::sync::Arc;

const STORM: &str = "physics.storm";
const CORIOLIS: &str = "physics.coriolis";
/// In Pa.
const STANDARD_ATMOSPHERE: f64 = 101_325.0;

impl Reader {
    /// Of the Earth.
    pub(super) fn radius(&self) -> f64 {
        self.coordinates.sphere.map_or(EARTH_RADIUS, |sphere| sphere.radius)
    }

    pub(super) fn coriolis(&mut self, given: &file::Field) -> Result<Field> {
        let is_earth = matches!(given, Either::Short(Scalar::Formula(text)) if text == "earth")
            && !self.constants.iter().any(|constant| constant.0 == "earth");
        if !is_earth {
            return self.only_in_2d(CORIOLIS, Some(given), Varies::InPlace, Extent::Everywhere);
        }
        let latitude = self.labelled(CORIOLIS, Source::Degrees(self.degrees(CORIOLIS)?, 1));
        let text = format!("2 * {EARTH_ROTATION} * sin(lat * pi / 180)");
        let formula = Expression::parse(&text, &[], &[("lat".into(), latitude)])
            .map_err(|error| self.bad_formula(CORIOLIS, &text, error))?;
        Ok(self.labelled(CORIOLIS, Source::Expression(formula)))
    }

    /// Adds the storm's own to the wind along x and y, and to the pressure.
    pub(super) fn add_storm(
        &mut self,
        physics: &file::Physics,
        air: [Field; 3],
    ) -> Result<[Field; 3]> {
        let Some(keys::Storm { file, ramp }) = &physics.storm else { return Ok(air) };
        self.places.require("physics.storm.ramp", *ramp, |ramp| ramp >= 0.0, "0 or more")?;
        let path = self.path("physics.storm.file", file)?;
        let Track { mut fixes, estimates } = formats::read_track(&path)?;
        let [first, last] =
            [fixes[0], fixes[fixes.len() - 1]].map(|fix| Instant { unix: fix.time, offset: 0 });
        let start = self.start.ok_or_else(|| no_start(first).at(path.display()))?;
        let (end, file) = (start.after(self.end), path.display());
        if first.unix >= end.unix || last.unix <= start.unix {
            let problem =
                format!("spans {first} to {last}, wholly outside the run's {start} to {end}");
            return Err(self.places.error(STORM, problem).mend("check `time.start`"));
        }
        if first.unix > start.unix || last.unix < end.unix {
            self.warn(STORM, format!("the track in {file} spans {first} to {last}, and there is no storm in the rest of the run's {start} to {end}"));
        }
        for (_, what) in estimates.iter().filter(|(time, _)| (start.unix..=end.unix).contains(time))
        {
            self.warn(STORM, format!("{file} lacks the {what} in some of this run, so that is estimated from the rest of each line"));
        }
        fixes.iter_mut().for_each(|fix| fix.time -= start.unix);

        // An even pressure that is none of the air's is only a datum.
        let ambient = air[2].constant().filter(|pressure| (9e4..11e4).contains(pressure));
        let storm = Arc::new(Storm::new(
            (&fixes, [ramp.unwrap_or(0.0), self.end]),
            [ambient.unwrap_or(STANDARD_ATMOSPHERE), self.radius()],
            (&*self.degrees(STORM)?, self.coordinates.bounds),
        ));
        let parts = [StormPart::Wind(0), StormPart::Wind(1), StormPart::Pressure];
        Ok([0, 1, 2].map(|index| {
            self.labelled(STORM, Source::Storm(storm.clone(), parts[index])).plus(&air[index])
        }))
    }
}
