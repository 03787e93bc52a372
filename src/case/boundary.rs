//! The `[boundary]` section: which condition each side of the rim gets.

mod tide;

use super::coverage::Extent;
use super::domain::Domain;
use super::either::{Either, OrTable};
use super::file::{self, Kind};
use super::places::Places;
use super::reader::{Reader, Varies};
use super::wording::suggestion;
use crate::error::{Error, Result};
use crate::field::{Field, Region, Source};
use crate::formats::{self, Polygon, Tag, rating};
use crate::mesh::geometry::{Point, show};
use crate::mesh::{Draft, Mesh, Part, RimSide, stretch_of_rim};
use crate::problem::{Boundary, Condition, Line};
use std::collections::BTreeMap;

const DEFAULT: &str = "default";
const MOST_ENTRIES: usize = 1000;

type Entries = BTreeMap<String, OrTable<Kind, file::Boundary>>;

/// How the rim falls into parts.
#[derive(Clone, Debug, Default)]
pub struct Rim {
    /// Those that the case names come first.
    parts: Vec<Part>,
    named: usize,
    part_of_tag: Vec<usize>,
    picks: Vec<Pick>,
    /// The ends of the lines that pick sides, and the rings of the polygons that do.
    pub marks: Vec<Point>,
    pub fences: Vec<Line>,
}

#[derive(Clone, Debug)]
enum Test {
    /// Not 0 at a side's middle.
    Field(Field),
    Along(Vec<Line>),
}

/// A part whose sides a formula, a polygon or a line picks.
#[derive(Clone, Debug)]
struct Pick {
    part: usize,
    test: Test,
    /// If the mesh has tags of the part's name, the test picks among their sides only.
    tags: Vec<u32>,
}

impl Pick {
    /// Whether it takes each side of the rim.
    fn sides_of(&self, draft: &Draft) -> Result<Vec<bool>> {
        let mut along = vec![false; draft.rim().len()];
        if let Test::Along(lines) = &self.test {
            let sides: Vec<_> = draft.rim().iter().map(|side| draft.ends(side)).collect();
            lines.iter().for_each(|line| stretch_of_rim::mark(&sides, line, &mut along));
        }
        let takes = |(side, is_along): (&RimSide, bool)| match &self.test {
            _ if !self.tags.is_empty() && !side.tags.iter().any(|tag| self.tags.contains(tag)) => {
                Ok(false)
            }
            Test::Field(field) => Ok(field.finite_at(draft.midpoint(side), 0.0)? != 0.0),
            Test::Along(_) => Ok(is_along),
        };
        draft.rim().iter().zip(along).map(takes).collect()
    }
}

impl Rim {
    pub fn close(&self, draft: Draft, places: &Places) -> Result<Mesh> {
        let picked =
            self.picks.iter().map(|pick| pick.sides_of(&draft)).collect::<Result<Vec<_>>>()?;
        let part_of = |(index, side): (usize, _)| {
            let picks = self.picks.iter().zip(&picked).filter(|(_, sides)| sides[index]);
            self.part_of(
                side,
                picks.map(|(pick, _)| pick.part).collect(),
                draft.midpoint(side),
                places,
            )
        };
        let part_of_side =
            draft.rim().iter().enumerate().map(part_of).collect::<Result<Vec<_>>>()?;
        if let Some(idle) = (0..self.named).find(|part| !part_of_side.contains(part)) {
            return Err(places.error(&self.key(idle), "has no side on the rim of the mesh").mend(
                "remove it, or make it cover the middle of a side; a `line` must run along the rim",
            ));
        }
        let periodic = self.parts.iter().position(|part| part.boundary.is_none());
        draft
            .finish(&self.parts, &part_of_side)
            .map_err(|error| error.at(places.of(&self.key(periodic.unwrap_or(usize::MAX)))))
    }

    /// Returns the new part's index. With no condition it is periodic.
    fn add(
        &mut self,
        name: String,
        condition: Option<Condition>,
        boundaries: &mut Vec<Boundary>,
    ) -> usize {
        let boundary = condition.is_some().then_some(boundaries.len() as u16);
        boundaries.extend(condition.map(|condition| Boundary { name: name.clone(), condition }));
        self.parts.push(Part { name, boundary });
        self.parts.len() - 1
    }

    fn key(&self, part: usize) -> String {
        format!("boundary.{}", if part < self.named { &self.parts[part].name } else { DEFAULT })
    }

    /// The `claims` of picks win over a named tag, and that over the default.
    fn part_of(
        &self,
        side: &RimSide,
        mut claims: Vec<usize>,
        middle: Point,
        places: &Places,
    ) -> Result<usize> {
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

fn tags_named(name: &str, tags: &[Tag]) -> Vec<u32> {
    (0..)
        .zip(tags)
        .filter(|(_, tag)| names_of(tag).any(|known| known == name))
        .map(|(index, _)| index)
        .collect()
}

fn unknown(name: &str, tags: &[Tag]) -> Error {
    let known: Vec<_> = tags.iter().flat_map(names_of).chain([DEFAULT.into()]).collect();
    Error::input(format!("the mesh has no boundary `{name}`")).mend(format!(
        "{} (or pick its sides by a formula, as in where = \"x < 10\")",
        suggestion(name, &known)
    ))
}

fn in_full(entry: &OrTable<Kind, file::Boundary>) -> file::Boundary {
    match entry {
        Either::Short(kind) => file::Boundary { r#type: *kind, ..file::Boundary::default() },
        Either::Long(table) => table.clone(),
    }
}

pub fn is_periodic(entries: &Entries) -> bool {
    entries.values().any(|entry| in_full(entry).r#type == Kind::Periodic)
}

impl Reader {
    pub(super) fn boundaries(
        &mut self,
        given: &Entries,
        domain: &Domain,
    ) -> Result<(Vec<Boundary>, Rim)> {
        if given.len() > MOST_ENTRIES {
            return Err(self
                .places
                .error("boundary", format!("is past the limit of {MOST_ENTRIES} names"))
                .mend("use `default`"));
        }
        let (mut boundaries, mut rim) = (Vec::new(), Rim::default());
        let mut claimed = vec![None; domain.tags.len()];
        for (name, entry) in given.iter().filter(|(name, _)| *name != DEFAULT) {
            let (key, entry, index) =
                (format!("boundary.{name}"), in_full(entry), boundaries.len());
            let condition = self.condition(&key, &entry, Extent::Rim(index..index + 1))?;
            let part = rim.add(name.clone(), condition, &mut boundaries);
            let tags = tags_named(name, &domain.tags);
            if let Some(test) = self.test(&key, &entry, &mut rim)? {
                rim.picks.push(Pick { part, test, tags });
            } else if tags.is_empty() {
                return Err(unknown(name, &domain.tags).at(self.places.of(&key)));
            } else if let Some(other) =
                tags.iter().find_map(|&tag| claimed[tag as usize].replace(part))
            {
                let problem = format!("is the same boundary as `{}`", rim.parts[other].name);
                return Err(self.places.error(&key, problem).mend("keep one of the two"));
            }
        }
        rim.named = rim.parts.len();

        let default = self.default_condition(given, boundaries.len())?;
        for (tag, claimed) in domain.tags.iter().zip(claimed) {
            let name = names_of(tag).next().unwrap_or_default();
            let name = if given.contains_key(&name) { format!("rest of {name}") } else { name };
            let part = claimed.unwrap_or_else(|| rim.add(name, default.clone(), &mut boundaries));
            rim.part_of_tag.push(part);
        }
        if domain.is_from_file() {
            rim.add("untagged".into(), default, &mut boundaries);
        }
        if domain.declares_periods && boundaries.len() == rim.parts.len() {
            self.warn(
                "mesh.file",
                "the mesh file pairs its sides, but no boundary is \"periodic\"",
            );
        }
        Ok((boundaries, rim))
    }

    /// How an entry picks its sides, if not by its name alone.
    fn test(&mut self, key: &str, entry: &file::Boundary, rim: &mut Rim) -> Result<Option<Test>> {
        Ok(Some(match (&entry.r#where, &entry.line, &entry.polygon) {
            (None, None, None) => return Ok(None),
            (Some(text), None, None) => {
                Test::Field(self.formula(&format!("{key}.where"), text, Varies::InPlace)?)
            }
            (None, Some(line), None) => {
                let lines = self.line(&format!("{key}.line"), line)?;
                rim.marks.extend(lines.iter().flat_map(|line| [line[0], line[line.len() - 1]]));
                Test::Along(lines)
            }
            (None, None, Some(polygon)) => {
                let key = format!("{key}.polygon");
                let polygons = match polygon {
                    Either::Long(file::Layer { file, layer }) if self.dimension == 2 => {
                        self.read_polygons(
                            &key,
                            &self.path(&format!("{key}.file"), file)?,
                            layer.as_deref(),
                        )?
                        .0
                    }
                    points => {
                        let ring = formats::ring(self.line(&key, points)?.concat())
                            .map_err(|error| error.at(self.places.of(&key)))?;
                        vec![Polygon { rings: vec![ring] }]
                    }
                };
                rim.fences.extend(polygons.iter().flat_map(|polygon| polygon.rings.clone()));
                Test::Field(self.labelled(&key, Source::Region(Region::new(&polygons))))
            }
            _ => {
                return Err(self
                    .places
                    .error(key, "picks its sides in two ways")
                    .mend("keep one of `where`, `line` and `polygon`"));
            }
        }))
    }

    /// For the boundaries from the index `first` on.
    fn default_condition(&mut self, given: &Entries, first: usize) -> Result<Option<Condition>> {
        let entry = given.get(DEFAULT).map(in_full).unwrap_or_default();
        let picks = [
            ("where", entry.r#where.is_some()),
            ("line", entry.line.is_some()),
            ("polygon", entry.polygon.is_some()),
        ];
        if let Some((name, _)) = picks.iter().find(|pick| pick.1) {
            return Err(self
                .places
                .error(
                    &format!("boundary.default.{name}"),
                    "has no meaning: the default takes what is left",
                )
                .mend("give this part a name of its own"));
        }
        self.condition("boundary.default", &entry, Extent::Rim(first..usize::MAX))
    }

    /// None for a periodic boundary.
    fn condition(
        &mut self,
        key: &str,
        entry: &file::Boundary,
        extent: Extent,
    ) -> Result<Option<Condition>> {
        self.check_values(key, entry)?;
        let [q, h, u, v] = ["q", "h", "u", "v"].map(|name| format!("{key}.{name}"));
        Ok(Some(match entry.r#type {
            Kind::Periodic => return Ok(None),
            Kind::Wall => Condition::Wall,
            Kind::Transmissive => Condition::Transmissive,
            Kind::Level => Condition::Level(self.level(key, entry, extent)?),
            Kind::Wave => Condition::Wave(self.level(key, entry, extent)?),
            Kind::Discharge => {
                Condition::Discharge(self.field(&q, entry.q.as_ref(), Varies::InTime, extent)?)
            }
            Kind::Normal => {
                let (key, slope) = (format!("{key}.slope"), entry.slope.unwrap_or_default());
                self.places.require(
                    &key,
                    Some(slope),
                    |slope| slope > 0.0 && slope <= 1.0,
                    "greater than 0, and at most 1: a fall over a length",
                )?;
                Condition::Normal(slope)
            }
            Kind::Rating => Condition::Rating(self.rating(&format!("{key}.curve"), entry)?),
            Kind::State => Condition::State {
                h: self.amount(&h, entry.h.as_ref(), Varies::InBoth, extent.clone())?,
                u: self.field(&u, entry.u.as_ref(), Varies::InBoth, extent.clone())?,
                v: self.only_in_2d(&v, entry.v.as_ref(), Varies::InBoth, extent)?,
            },
        }))
    }

    fn rating(&self, key: &str, entry: &file::Boundary) -> Result<Vec<[f64; 2]>> {
        match entry.curve.clone().unwrap_or(Either::Short(Vec::new())) {
            Either::Short(curve) => rating::check(&curve)
                .map(|()| curve)
                .map_err(|(_, error)| error.at(self.places.of(key))),
            Either::Long(file::Table { file }) => {
                let path = self.path(&format!("{key}.file"), &file)?;
                rating::read(&formats::read_table(&path)?, &path.display().to_string())
                    .map_err(|error| error.at(path.display()))
            }
        }
    }

    /// A type needs the first of its values, and takes no others than its own.
    fn check_values(&self, key: &str, entry: &file::Boundary) -> Result<()> {
        let own: &[&str] = match entry.r#type {
            Kind::Wall | Kind::Transmissive | Kind::Periodic => &[],
            Kind::Level | Kind::Wave => &["eta"],
            Kind::Discharge => &["q"],
            Kind::State => &["h", "u", "v"],
            Kind::Normal => &["slope"],
            Kind::Rating => &["curve"],
        };
        let kind = format!("{:?}", entry.r#type).to_lowercase();
        let values: String = own.iter().map(|name| format!(", {name} = ...")).collect();
        // A tide stands in for `eta`.
        for (name, role, is_given) in [
            ("eta", "eta", entry.eta.is_some()),
            ("tide", "eta", entry.tide.is_some()),
            ("ramp", "eta", entry.ramp.is_some()),
            ("q", "q", entry.q.is_some()),
            ("h", "h", entry.h.is_some()),
            ("u", "u", entry.u.is_some()),
            ("v", "v", entry.v.is_some()),
            ("slope", "slope", entry.slope.is_some()),
            ("curve", "curve", entry.curve.is_some()),
        ] {
            let problem = match is_given {
                false if own.first() == Some(&name) && entry.tide.is_none() => "is missing".into(),
                true if !own.contains(&role) => format!("does not go with the type \"{kind}\""),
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
