//! The sections that describe the water and what acts on it: bed, physics, initial and exact.

mod earthquake;
pub(super) mod keys;
mod storm;
#[cfg(test)]
mod tests;

use super::coverage::Extent;
use super::domain::OwnBed;
use super::either::Either;
use super::file::{self, Scalar};
use super::reader::{Reader, Varies};
use crate::element::{QUANTITIES, Quantity};
use crate::error::Result;
use crate::field::{Field, Source, Turned};
use crate::physics::sources::AIR_DENSITY;
use crate::problem::{Flow, Height, Inflow, Initial, Physics, Survey};

const ELEVATION: &str = "bed.elevation";
const MOST_INFLOWS: usize = 10_000;

impl Reader {
    /// From here on, formulas can use `B`.
    pub(super) fn bed(&mut self, bed: &file::Bed, mesh: Option<OwnBed>) -> Result<Field> {
        let has_relief = mesh.as_ref().is_some_and(|own| !own.relief.is_zero);
        let elevation = match &bed.elevation {
            Either::Short(Scalar::Formula(text)) if text == "mesh" => self.bed_of(mesh)?,
            given => {
                if has_relief && !self.places.is_given(ELEVATION) {
                    self.warn("mesh.file", format!("the bed is flat, though the mesh file has its own; set `{ELEVATION} = \"mesh\"` to use it"));
                }
                self.field(ELEVATION, Some(given), Varies::InPlace, Extent::Everywhere)?
            }
        };
        let raise =
            self.field("bed.raise", bed.raise.as_ref(), Varies::InPlace, Extent::Everywhere)?;
        let bed = elevation.plus(&raise);
        self.named.push(("B".into(), bed.clone()));
        Ok(bed)
    }

    pub(super) fn survey(&self, given: &file::Bed, bed: &Field) -> Result<Survey> {
        self.places.positive("bed.resolution", given.resolution)?;
        let (cell, anchor) = bed.finest_cell().unzip();
        let is_mesh =
            matches!(&given.elevation, Either::Short(Scalar::Formula(text)) if text == "mesh");
        Ok(Survey {
            spacing: given.resolution.or(cell),
            anchor: anchor.unwrap_or_default(),
            is_faceted: bed.constant().is_some() || (is_mesh && given.raise.is_none()),
        })
    }

    pub(super) fn physics(&mut self, physics: &file::Physics) -> Result<Physics> {
        self.places.positive("physics.density", physics.density)?;
        self.places.positive("physics.air_density", physics.air_density)?;
        if physics.inflows.len() > MOST_INFLOWS {
            return Err(self
                .places
                .error("physics.inflows", format!("is past the limit of {MOST_INFLOWS}"))
                .mend("use `rain` with regions"));
        }
        let [x, y] = self.wind(physics.wind.items())?;
        let given = physics.pressure.as_ref();
        let pressure = self.field("physics.pressure", given, Varies::InBoth, Extent::Everywhere)?;
        let corner = pressure.at(self.coordinates.bounds.low, 0.0);
        if pressure.depends_on_place() && (800.0..1100.0).contains(&corner) {
            self.warn("physics.pressure", "`physics.pressure` is in Pa, but looks like hPa; multiply it by 100, or set `unit` beside a `file`");
        }
        let [wind_x, wind_y, pressure] = self.add_storm(physics, [x, y, pressure])?;
        Ok(Physics {
            gravity: physics.gravity,
            density: physics.density.unwrap_or(1000.0),
            air_density: physics.air_density.unwrap_or(AIR_DENSITY),
            drag: self.amount(
                "physics.drag",
                physics.drag.as_ref(),
                Varies::InPlace,
                Extent::Everywhere,
            )?,
            linear_drag: self.amount(
                "physics.linear_drag",
                physics.linear_drag.as_ref(),
                Varies::InPlace,
                Extent::Everywhere,
            )?,
            pressure,
            curvature: self.curvature(),
            infiltration: physics
                .infiltration
                .as_ref()
                .map(|given| self.infiltration(given))
                .transpose()?,
            manning: self.amount(
                "physics.manning",
                Some(&physics.manning),
                Varies::InPlace,
                Extent::Everywhere,
            )?,
            coriolis: self.coriolis(&physics.coriolis)?,
            rain: self.amount(
                "physics.rain",
                Some(&physics.rain),
                Varies::InBoth,
                Extent::Everywhere,
            )?,
            wind: [wind_x, wind_y],
            inflows: physics
                .inflows
                .iter()
                .enumerate()
                .map(|(index, inflow)| self.inflow(index, inflow))
                .collect::<Result<_>>()?,
        })
    }

    /// Along the mesh's axes.
    fn wind(&mut self, given: &[file::Field]) -> Result<[Field; 2]> {
        const KEYS: [&str; 2] = ["physics.wind[0]", "physics.wind[1]"];
        if !(self.dimension..=2).contains(&given.len()) {
            return Err(self
                .places
                .error("physics.wind", "is not a vector")
                .mend("write [along x, along y]"));
        }
        let wind = [
            self.field(KEYS[0], given.first(), Varies::InBoth, Extent::Everywhere)?,
            self.only_in_2d(KEYS[1], given.get(1), Varies::InBoth, Extent::Everywhere)?,
        ];
        let area = self.coordinates.bounds;
        Ok(match self.wind_axes.take().and_then(|axes| Turned::both(&wind, &axes, area)) {
            Some([x, y]) => [(KEYS[0], x), (KEYS[1], y)]
                .map(|(key, part)| self.labelled(key, Source::Turned(part))),
            None => wind,
        })
    }

    fn inflow(&mut self, index: usize, inflow: &file::Inflow) -> Result<Inflow> {
        let [at, radius, q] =
            ["at", "radius", "q"].map(|name| format!("physics.inflows[{index}].{name}"));
        self.places.positive(&radius, Some(inflow.radius))?;
        Ok(Inflow {
            at: self.point(&at, inflow.at.items())?,
            radius: inflow.radius,
            q: self.field(&q, Some(&inflow.q), Varies::InTime, Extent::Everywhere)?,
        })
    }

    pub(super) fn initial(&mut self, initial: &file::Initial) -> Result<Initial> {
        let one_height = "give either the level `eta` or the depth `h`";
        let water = match (&initial.eta, &initial.h) {
            (Some(eta), None) => Height::Level(self.field(
                "initial.eta",
                Some(eta),
                Varies::AtOneTime,
                Extent::AtStart,
            )?),
            (None, Some(h)) => Height::Depth(self.amount(
                "initial.h",
                Some(h),
                Varies::AtOneTime,
                Extent::AtStart,
            )?),
            (None, None) => {
                return Err(self.places.error("initial", "has no water").mend(one_height));
            }
            _ => {
                return Err(self
                    .places
                    .error("initial.h", "does not go with `initial.eta`")
                    .mend(one_height));
            }
        };
        let velocity = self.vector(["initial.u", "initial.v"], [&initial.u, &initial.v])?;
        let discharge = self.vector(["initial.hu", "initial.hv"], [&initial.hu, &initial.hv])?;
        // A zero is the same either way, so `--set initial.hu=1` works on a case with `u = 0`.
        let moving =
            |vector: &[Field; 2]| vector.iter().position(|part| part.constant() != Some(0.0));
        let flow = match (moving(&velocity), moving(&discharge)) {
            (_, None) => Flow::Velocity(velocity),
            (None, _) => Flow::Discharge(discharge),
            (Some(velocity), Some(discharge)) => {
                let problem = format!("does not go with `initial.{}`", ["u", "v"][velocity]);
                let mend = "give either the velocity `u`, `v` or the discharge `hu`, `hv`";
                return Err(self
                    .places
                    .error(["initial.hu", "initial.hv"][discharge], problem)
                    .mend(mend));
            }
        };
        Ok(Initial { water, flow })
    }

    fn vector(&mut self, keys: [&str; 2], [x, y]: [&Option<file::Field>; 2]) -> Result<[Field; 2]> {
        Ok([
            self.field(keys[0], x.as_ref(), Varies::AtOneTime, Extent::AtStart)?,
            self.only_in_2d(keys[1], y.as_ref(), Varies::AtOneTime, Extent::AtStart)?,
        ])
    }

    pub(super) fn exact(&mut self, exact: &file::Exact) -> Result<Vec<(Quantity, Field)>> {
        if self.dimension == 1 && exact.hv.is_some() {
            return Err(self.needs_2d("exact.hv"));
        }
        QUANTITIES
            .into_iter()
            .zip([&exact.eta, &exact.h, &exact.hu, &exact.hv])
            .filter(|(_, given)| given.is_some())
            .map(|(quantity, given)| {
                let key = format!("exact.{}", quantity.0);
                Ok((quantity, self.field(&key, given.as_ref(), Varies::AtOneTime, Extent::AtEnd)?))
            })
            .collect()
    }
}
