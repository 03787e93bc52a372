//! The `[boundary]` section: which condition each side of the rim gets.

use super::document::Places;
use super::domain::Domain;
use super::either::{Either, OrTable};
use super::file::{self, Kind};
use super::reader::{Reader, Varies};
use super::survey::Extent;
use super::wording::suggestion;
use crate::error::{Error, Result};
use crate::field::Field;
use crate::formats::Tag;
use crate::mesh::geometry::{Point, show};
use crate::mesh::{Draft, Mesh, Part, RimSide};
use crate::problem::{Boundary, Condition};
use std::collections::BTreeMap;

const DEFAULT: &str = "default";
const MOST_ENTRIES: usize = 1000;

/// How the rim falls into parts.
#[derive(Clone, Debug, Default)]
pub struct Rim {
    /// Those that the case names come first.
    parts: Vec<Part>,
    named: usize,
    part_of_tag: Vec<usize>,
    /// The parts that a formula picks.
    picked: Vec<(usize, Field)>,
}

impl Rim {
    pub fn close(&self, draft: Draft, places: &Places) -> Result<Mesh> {
        let part_of = |side| self.part_of(side, draft.midpoint(side), places);
        let part_of_side = draft.rim().iter().map(part_of).collect::<Result<Vec<_>>>()?;
        if let Some(idle) = (0..self.named).find(|part| !part_of_side.contains(part)) {
            return Err(places
                .error(&self.key(idle), "has no side on the rim of the mesh")
                .mend("remove it, or make it cover the middle of a side"));
        }
        let periodic = self.parts.iter().position(|part| part.boundary.is_none());
        draft
            .finish(&self.parts, &part_of_side)
            .map_err(|error| error.at(places.of(&self.key(periodic.unwrap_or(usize::MAX)))))
    }

    fn key(&self, part: usize) -> String {
        format!("boundary.{}", if part < self.named { &self.parts[part].name } else { DEFAULT })
    }

    /// A formula wins over a named tag, and that over the default.
    fn part_of(&self, side: &RimSide, middle: Point, places: &Places) -> Result<usize> {
        let mut claims = Vec::new();
        for (part, test) in &self.picked {
            match test.at(middle, 0.0) {
                0.0 => {}
                value if value.is_finite() => claims.push(*part),
                _ => return Err(test.not_finite(middle, 0.0)),
            }
        }
        if claims.is_empty() {
            claims.extend(side.tags.iter().map(|&tag| self.part_of_tag[tag as usize]));
        }
        claims.sort_unstable();
        claims.dedup();
        match claims[..] {
            [first, second, ..] if second < self.named => {
                let problem =
                    format!("and `{}` both claim the side at {}", self.key(second), show(middle));
                Err(places.error(&self.key(first), problem).mend("give each side one condition"))
            }
            [first, ..] => Ok(first),
            [] => Ok(self.parts.len() - 1),
        }
    }
}

fn names_of(tag: &Tag) -> impl Iterator<Item = String> {
    tag.name.clone().into_iter().chain(tag.number.map(|number| number.to_string()))
}

fn in_full(entry: &OrTable<Kind, file::Boundary>) -> file::Boundary {
    match entry {
        Either::Short(kind) => file::Boundary { r#type: *kind, ..file::Boundary::default() },
        Either::Long(table) => table.clone(),
    }
}

impl Reader {
    pub(super) fn boundaries(
        &mut self,
        given: &BTreeMap<String, OrTable<Kind, file::Boundary>>,
        domain: &Domain,
    ) -> Result<(Vec<Boundary>, Rim)> {
        if given.len() > MOST_ENTRIES {
            return Err(self
                .places
                .error("boundary", format!("is past the limit of {MOST_ENTRIES} names"))
                .mend("use `default`"));
        }
        let (mut boundaries, mut rim) = (Vec::new(), Rim::default());
        let mut add = |rim: &mut Rim, name: String, condition: Option<Condition>| {
            let boundary = condition.is_some().then_some(boundaries.len() as u16);
            boundaries
                .extend(condition.map(|condition| Boundary { name: name.clone(), condition }));
            rim.parts.push(Part { name, boundary });
            rim.parts.len() - 1
        };
        let mut claimed = vec![None; domain.tags.len()];
        let mut count = 0;
        for (name, entry) in given.iter().filter(|(name, _)| *name != DEFAULT) {
            let (key, entry) = (format!("boundary.{name}"), in_full(entry));
            let condition = self.condition(&key, &entry, Extent::Rim(count..count + 1))?;
            count += usize::from(condition.is_some());
            let part = add(&mut rim, name.clone(), condition);
            match &entry.r#where {
                Some(text) => rim
                    .picked
                    .push((part, self.formula(&format!("{key}.where"), text, Varies::InPlace)?)),
                None => self.claim_tags(&rim, part, &domain.tags, &mut claimed)?,
            }
        }
        rim.named = rim.parts.len();

        let entry = given.get(DEFAULT).map(in_full).unwrap_or_default();
        if entry.r#where.is_some() {
            return Err(self
                .places
                .error("boundary.default.where", "has no meaning: the default takes what is left")
                .mend("give this part a name of its own"));
        }
        let default = self.condition("boundary.default", &entry, Extent::Rim(count..usize::MAX))?;
        for (tag, claimed) in domain.tags.iter().zip(claimed) {
            let part = claimed.unwrap_or_else(|| {
                add(&mut rim, names_of(tag).next().unwrap_or_default(), default.clone())
            });
            rim.part_of_tag.push(part);
        }
        if domain.is_from_file() {
            add(&mut rim, "untagged".into(), default);
        }
        if domain.declares_periods && rim.parts.iter().all(|part| part.boundary.is_some()) {
            self.warn(
                "mesh.file",
                "the mesh file pairs its sides, but no boundary is \"periodic\"",
            );
        }
        Ok((boundaries, rim))
    }

    /// Gives the part every tag of its name or number.
    fn claim_tags(
        &self,
        rim: &Rim,
        part: usize,
        tags: &[Tag],
        claimed: &mut [Option<usize>],
    ) -> Result<()> {
        let name = &rim.parts[part].name;
        let key = format!("boundary.{name}");
        for (_, claim) in tags
            .iter()
            .zip(&mut *claimed)
            .filter(|(tag, _)| names_of(tag).any(|known| known == *name))
        {
            if let Some(other) = claim.replace(part) {
                return Err(self
                    .places
                    .error(&key, format!("is the same boundary as `{}`", rim.parts[other].name))
                    .mend("keep one of the two"));
            }
        }
        if claimed.contains(&Some(part)) {
            return Ok(());
        }
        let mut known: Vec<_> = tags.iter().flat_map(names_of).collect();
        known.push(DEFAULT.into());
        let mend = format!(
            "{} (or pick its sides by a formula, as in where = \"x < 10\")",
            suggestion(name, &known)
        );
        Err(Error::input(format!("the mesh has no boundary `{name}`"))
            .at(self.places.of(&key))
            .mend(mend))
    }

    /// None for a periodic boundary.
    fn condition(
        &mut self,
        key: &str,
        entry: &file::Boundary,
        extent: Extent,
    ) -> Result<Option<Condition>> {
        self.check_values(key, entry)?;
        let [eta, q, h, u, v] = ["eta", "q", "h", "u", "v"].map(|name| format!("{key}.{name}"));
        Ok(Some(match entry.r#type {
            Kind::Periodic => return Ok(None),
            Kind::Wall => Condition::Wall,
            Kind::Transmissive => Condition::Transmissive,
            Kind::Level => {
                Condition::Level(self.field(&eta, entry.eta.as_ref(), Varies::InBoth, extent)?)
            }
            Kind::Wave => {
                Condition::Wave(self.field(&eta, entry.eta.as_ref(), Varies::InBoth, extent)?)
            }
            Kind::Discharge => {
                Condition::Discharge(self.field(&q, entry.q.as_ref(), Varies::InTime, extent)?)
            }
            Kind::State => Condition::State {
                h: self.amount(&h, entry.h.as_ref(), Varies::InBoth, extent.clone())?,
                u: self.field(&u, entry.u.as_ref(), Varies::InBoth, extent.clone())?,
                v: self.only_in_2d(&v, entry.v.as_ref(), Varies::InBoth, extent)?,
            },
        }))
    }

    /// A type needs the first of its values, and takes no others than its own.
    fn check_values(&self, key: &str, entry: &file::Boundary) -> Result<()> {
        let own: &[&str] = match entry.r#type {
            Kind::Wall | Kind::Transmissive | Kind::Periodic => &[],
            Kind::Level | Kind::Wave => &["eta"],
            Kind::Discharge => &["q"],
            Kind::State => &["h", "u", "v"],
        };
        let kind = format!("{:?}", entry.r#type).to_lowercase();
        let values: String = own.iter().map(|name| format!(", {name} = ...")).collect();
        for (name, value) in [
            ("eta", &entry.eta),
            ("q", &entry.q),
            ("h", &entry.h),
            ("u", &entry.u),
            ("v", &entry.v),
        ] {
            let problem = match value {
                None if own.first() == Some(&name) => "is missing".into(),
                Some(_) if !own.contains(&name) => format!("does not go with the type \"{kind}\""),
                _ => continue,
            };
            return Err(self
                .places
                .error(&format!("{key}.{name}"), problem)
                .mend(format!("write {{ type = \"{kind}\"{values} }}")));
        }
        Ok(())
    }
}
