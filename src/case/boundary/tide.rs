//! A boundary's `tide` and its `ramp`.

use crate::case::coverage::Extent;
use crate::case::either::Either;
use crate::case::file::{self, Constituent as Listed, TideFile};
use crate::case::reader::{Reader, Varies};
use crate::case::wording::suggestion;
use crate::error::{Error, Result};
use crate::field::{Constituent, Field, Harmonic, Onset, Phasors, Source, Tide};
use crate::formats::text::quote;
use crate::formats::{self, Constants, Declared, Rhythm, Sites, units};
use crate::mesh::geometry::{Bounds, Point};
use std::f64::consts::TAU;
use std::path::Path;

/// A file's speed may differ from its constituent's by this part, from rounding.
const SAME_SPEED: f64 = 1e-3;

impl Reader {
    /// `eta`, with the tide added.
    pub(super) fn level(
        &mut self,
        key: &str,
        entry: &file::Boundary,
        extent: Extent,
    ) -> Result<Field> {
        let [eta, tide, ramp] = ["eta", "tide", "ramp"].map(|name| format!("{key}.{name}"));
        let level = self.field(&eta, entry.eta.as_ref(), Varies::InBoth, extent.clone())?;
        self.places.require(&ramp, entry.ramp, |ramp| ramp >= 0.0, "0 or more")?;
        let mut read = match (&entry.tide, entry.ramp) {
            (Some(Either::Short(list)), _) => self.listed_tide(&tide, list, extent)?,
            (Some(Either::Long(file)), _) => self.tide_from(&tide, file)?,
            (None, None) => return Ok(level),
            (None, Some(_)) => {
                return Err(self
                    .places
                    .error(&ramp, "is for a `tide`")
                    .mend("remove it; `eta` may be a formula in t"));
            }
        };
        read.onset = entry.ramp.map_or(read.onset, Onset::Cosine);
        Ok(self.labelled(&tide, Source::Tide(read)).plus(&level))
    }

    fn listed_tide(&mut self, key: &str, list: &[Listed], extent: Extent) -> Result<Tide> {
        let (mut harmonics, mut fields) = (Vec::new(), Vec::new());
        for (index, Listed { name, period, amplitude, phase }) in list.iter().enumerate() {
            let [entry, own_period, own_amplitude, own_phase] =
                ["", ".period", ".amplitude", ".phase"].map(|name| format!("{key}[{index}]{name}"));
            self.places.require(
                &own_period,
                *period,
                |period| period >= 1e-2,
                "a time in seconds",
            )?;
            if name.is_none() && period.is_none() {
                return Err(self
                    .places
                    .error(&entry, "has no speed")
                    .mend("give it a `name` such as \"M2\", or a `period`"));
            }
            let (name, speed) =
                (name.clone().unwrap_or_default(), period.map(|period| TAU / period));
            let harmonic = self.harmonic(&Rhythm { name, speed, correction: None });
            harmonics.push(harmonic.map_err(|error| error.at(self.places.of(&entry)))?);
            let [amplitude, phase] =
                [Some(amplitude), phase.as_ref()].map(|given| given.cloned().map(Either::Short));
            fields.push([
                self.amount(&own_amplitude, amplitude.as_ref(), Varies::InPlace, extent.clone())?,
                self.field(&own_phase, phase.as_ref(), Varies::InPlace, extent.clone())?,
            ]);
        }
        Ok(Tide { harmonics, phasors: Phasors::Fields(fields), onset: Onset::Cosine(0.0) })
    }

    fn harmonic(&self, Rhythm { name, speed, correction }: &Rhythm) -> Result<Harmonic> {
        Ok(match (Constituent::named(name.trim()), *speed, *correction, self.start) {
            (_, Some(speed), Some([factor, argument]), _) => {
                Harmonic::steady(speed, factor, argument)
            }
            (Some(known), Some(speed), ..)
                if (speed - known.speed()).abs() > SAME_SPEED * speed =>
            {
                return Err(Error::input(format!("{} has a period of {:.1} s, not {:.1} s", quote(name), TAU / known.speed(), TAU / speed))
                    .mend("remove the period, or rename it; a table's `speed` is in degrees an hour, and its `period` may be headed `period (h)`"));
            }
            (Some(known), _, _, Some(start)) => Harmonic::dated(known, start.unix, self.end),
            (None, Some(_), _, Some(_)) if !name.is_empty() => {
                return Err(Error::input(format!(
                    "the constituent {} is not known, so its phase at `time.start` is not either",
                    quote(name)
                ))
                .mend(
                    "remove it; in a case file, a `period` with no `name` has its phase from t = 0",
                ));
            }
            (_, Some(speed), ..) => Harmonic::steady(speed, 1.0, 0.0),
            (Some(known), None, ..) => Harmonic::steady(known.speed(), 1.0, 0.0),
            (None, None, ..) => {
                return Err(Error::input(format!("the constituent {} is not known", quote(name)))
                    .mend(format!(
                        "{} (or give its `period`)",
                        suggestion(name, &Constituent::names())
                    )));
            }
        })
    }

    fn tide_from(&mut self, key: &str, TideFile { file, unit }: &TideFile) -> Result<Tide> {
        let path = self.path(&format!("{key}.file"), file)?;
        let Constants { rhythms, sites, mut values, has_unit, ramp } =
            formats::read_constants(&path, &|| Ok(self.nodes(key, None)?.0.len()))?;
        if let Some(text) = unit {
            let unit =
                units::parse(text).filter(|unit| unit.dimension == units::LENGTH && !has_unit);
            let unit = unit.ok_or_else(|| {
                let problem =
                    if has_unit { "is given by the file itself" } else { "is no unit of length" };
                self.places
                    .error(&format!("{key}.unit"), problem)
                    .mend("remove it, or write one such as \"ft\"")
            })?;
            values.iter_mut().flatten().for_each(|value| value[0] *= unit.factor);
        }
        let harmonics = rhythms.iter().map(|rhythm| self.harmonic(rhythm)).collect::<Result<_>>();
        let places = match sites {
            Sites::Everywhere => vec![[0.0; 2]],
            Sites::Places(places, declared) => self.on_mesh(key, &path, (places, declared))?,
            Sites::Nodes(labels) => self.on_mesh(key, &path, self.nodes(key, Some(&labels))?)?,
            Sites::OpenNodes => self.on_mesh(key, &path, self.nodes(key, None)?)?,
        };
        Ok(Tide {
            harmonics: harmonics.map_err(|error| error.at(path.display()))?,
            phasors: Phasors::along(places, &values),
            onset: ramp
                .map_or(Onset::Cosine(0.0), |[delay, duration]| Onset::Tanh { delay, duration }),
        })
    }

    /// Of the mesh's file: those with these numbers, or else the open ones.
    fn nodes(&self, key: &str, labels: Option<&[u64]>) -> Result<(Vec<Point>, Declared)> {
        let nodes = self
            .mesh_file
            .as_ref()
            .map(|name| formats::read_nodes(&self.folder.join(name), labels));
        nodes.transpose()?.flatten().filter(|nodes| !nodes.0.is_empty()).ok_or_else(|| {
            self.places
                .error(key, "goes by the nodes of an ADCIRC mesh with an open boundary, and `mesh.file` is none")
                .mend("give a table with the columns lon and lat, or x and y")
        })
    }

    /// In metres.
    fn on_mesh(
        &mut self,
        key: &str,
        path: &Path,
        (mut places, declared): (Vec<Point>, Declared),
    ) -> Result<Vec<Point>> {
        let given = Bounds::around(places.iter().copied());
        let route = self.route(key, path, &declared, given)?;
        route.to_metres(&mut places).map_err(|error| error.at(path.display()))?;
        let mesh = self.coordinates.bounds.padded(0.1);
        if places.len() > 1 && !Bounds::around(places.iter().copied()).meets(&mesh) {
            return Err(Error::input(format!("the tide's places span {given}, far from the mesh"))
                .at(path.display())
                .mend("give them in the mesh's coordinates; or as lon and lat, with `mesh.crs` or `mesh.projection`"));
        }
        Ok(places)
    }
}
