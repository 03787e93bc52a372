//! `structures`: weirs, culverts and pumps.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::coverage::Extent;
use super::file::{self, CaseFile};
use super::lines::GivenLine;
use super::reader::{Reader, Varies};
use crate::error::Result;
use crate::field::Field;
use crate::mesh::geometry::{Point, between, minus};
use crate::physics::culvert::{self, Culvert};
use crate::problem::{self, End, Works};

/// A culvert's end acts on a disc of this many times its size, where its current has spread out.
const SPREAD: f64 = 2.0;
/// The disc lies this part of its radius beyond the end, and so clear of the embankment.
const BEYOND: f64 = 0.75;
/// In metres. Anything larger is in another unit.
const LARGEST: f64 = 50.0;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Weir,
    Culvert,
    Pump,
}

#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Structure {
    pub r#type: Kind,
    /// For its results. By default its type and a count, such as "weir1".
    pub name: Option<String>,
    /// Of a weir: points such as [[0, 0], [10, 5]], or a file of lines.
    pub line: Option<GivenLine>,
    /// Of a weir: its level, which may vary along it and in time.
    pub crest: Option<file::Field>,
    /// Of a weir: its discharge over that of an ideal broad crest; 1 by default.
    pub cd: Option<f64>,
    /// The ends of a culvert or a pump. Without `to`, a pump's water leaves the mesh.
    pub from: Option<Vec<f64>>,
    pub to: Option<Vec<f64>>,
    /// Of a pipe culvert, in metres.
    pub diameter: Option<f64>,
    /// Of a box culvert, in metres.
    pub width: Option<f64>,
    pub height: Option<f64>,
    /// The levels of a culvert's floor at `from` and at `to`; by default the ground's.
    pub inverts: Option<Vec<f64>>,
    /// Of a culvert's barrel; 0.012 by default.
    pub manning: Option<f64>,
    /// Of a culvert; by default the distance between its ends.
    pub length: Option<f64>,
    /// How many alike lie side by side; 1 by default.
    pub barrels: Option<u64>,
    /// By default "square-edge" for a pipe, and "wingwalls-30-75" for a box.
    pub inlet: Option<Inlet>,
    /// Of a pump: a series, in m3/s.
    pub q: Option<file::Field>,
    /// Of the discs at the ends of a culvert or a pump, in metres.
    pub radius: Option<f64>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Inlet {
    /// A concrete pipe with a headwall.
    SquareEdge,
    /// A concrete pipe that projects.
    GrooveEnd,
    CorrugatedHeadwall,
    CorrugatedProjecting,
    /// These three are of boxes.
    #[serde(rename = "wingwalls-30-75")]
    Flared,
    #[serde(rename = "wingwalls-90-15")]
    Square,
    StraightSides,
}

impl Inlet {
    /// Whether it is a box's, and HDS-5's constants.
    fn constants(self) -> (bool, culvert::Inlet) {
        let (is_box, [k, m, c, y, loss]) = match self {
            Self::SquareEdge => (false, [0.0098, 2.0, 0.0398, 0.67, 0.5]),
            Self::GrooveEnd => (false, [0.0045, 2.0, 0.0317, 0.69, 0.2]),
            Self::CorrugatedHeadwall => (false, [0.0078, 2.0, 0.0379, 0.69, 0.5]),
            Self::CorrugatedProjecting => (false, [0.0340, 1.5, 0.0553, 0.54, 0.9]),
            Self::Flared => (true, [0.026, 1.0, 0.0347, 0.81, 0.4]),
            Self::Square => (true, [0.061, 0.75, 0.0400, 0.80, 0.5]),
            Self::StraightSides => (true, [0.061, 0.75, 0.0423, 0.82, 0.7]),
        };
        (is_box, culvert::Inlet { k, m, c, y, loss })
    }
}

impl Reader {
    pub(super) fn structures(
        &mut self,
        case: &CaseFile,
        bed: &Field,
    ) -> Result<Vec<problem::Structure>> {
        let (mut structures, mut counts) = (Vec::new(), [0; 3]);
        for (index, given) in case.structures.iter().enumerate() {
            let (key, kind) =
                (format!("structures[{index}]"), format!("{:?}", given.r#type).to_lowercase());
            if self.dimension == 1 {
                return Err(self.needs_2d(&key));
            }
            counts[given.r#type as usize] += 1;
            let name =
                given.name.clone().unwrap_or(format!("{kind}{}", counts[given.r#type as usize]));
            let works = self
                .works(&key, given, case, bed)
                .map_err(|error| error.because(format!("the {kind} \"{name}\" cannot be built")))?;
            structures.push(problem::Structure { name, label: self.label(&key), works });
        }
        self.check_named("structures", structures.iter().map(|structure| structure.name.as_str()))?;
        Ok(structures)
    }

    fn works(
        &mut self,
        key: &str,
        given: &Structure,
        case: &CaseFile,
        bed: &Field,
    ) -> Result<Works> {
        let (needed, allowed): (&[&str], &[&str]) = match given.r#type {
            Kind::Weir => (&["line", "crest"], &["cd"]),
            Kind::Pump => (&["from", "q"], &["to", "radius"]),
            Kind::Culvert => (
                if given.width.or(given.height).is_some() && given.diameter.is_none() {
                    &["from", "to", "width", "height"]
                } else {
                    &["from", "to", "diameter"]
                },
                &["inverts", "manning", "length", "barrels", "inlet", "radius"],
            ),
        };
        self.check_keys(key, given, needed, &[allowed, &["type", "name"]].concat())?;
        let part = |name: &str| format!("{key}.{name}");
        self.places.positive(&part("radius"), given.radius)?;
        let ends = [("from", &given.from), ("to", &given.to)]
            .into_iter()
            .filter_map(|(name, point)| Some(self.point(&part(name), point.as_ref()?)));
        let ends: Vec<Point> = ends.collect::<Result<_>>()?;
        if ends.len() == 2 && ends[0] == ends[1] {
            return Err(self
                .places
                .error(&part("to"), "is the same point as `from`")
                .mend("give each end its own place"));
        }
        Ok(match (given.r#type, &given.line) {
            (Kind::Weir, Some(line)) => {
                self.needs_still_lines(key, case)?;
                self.places.require(
                    &part("cd"),
                    given.cd,
                    |cd| (0.0..=2.0).contains(&cd),
                    "0 to 2: it is 1 for a broad crest, and 1.08 for a sharp one",
                )?;
                let crest = self.unchecked(&part("crest"), given.crest.as_ref(), Varies::InBoth)?;
                Works::Weir {
                    lines: self.line(&part("line"), line)?,
                    crest,
                    coefficient: given.cd.unwrap_or(1.0),
                }
            }
            (Kind::Culvert, _) => self.culvert(key, given, [ends[0], ends[1]], bed)?,
            _ => {
                let q =
                    self.amount(&part("q"), given.q.as_ref(), Varies::InTime, Extent::Everywhere)?;
                // By default a metre of water would flow to it at a sixth of a metre a second.
                let times = (0..=256)
                    .map(|step| self.end * f64::from(step) / 256.0)
                    .chain(q.knots().into_iter().take(100_000));
                let radius = given.radius.unwrap_or_else(|| {
                    times.map(|time| q.at([0.0; 2], time)).fold(1e-6, f64::max).sqrt()
                });
                Works::Pump {
                    ends: ends.into_iter().map(|at| End { at, centre: at, radius }).collect(),
                    q,
                }
            }
        })
    }

    fn culvert(
        &self,
        key: &str,
        given: &Structure,
        [from, to]: [Point; 2],
        bed: &Field,
    ) -> Result<Works> {
        let part = |name: &str| format!("{key}.{name}");
        for (name, size) in
            [("diameter", given.diameter), ("width", given.width), ("height", given.height)]
        {
            self.places.require(
                &part(name),
                size,
                |size| (1e-3..=LARGEST).contains(&size),
                &format!("0.001 to {LARGEST}, in metres"),
            )?;
        }
        self.places.positive(&part("length"), given.length)?;
        self.places.require(
            &part("manning"),
            given.manning,
            |n| (0.0..1.0).contains(&n),
            "0 or more, and under 1",
        )?;
        self.places.require(
            &part("barrels"),
            given.barrels.map(|count| count as f64),
            |count| (1.0..=1000.0).contains(&count),
            "1 to 1000",
        )?;
        let (is_box, inlet) = given
            .inlet
            .unwrap_or(if given.width.is_some() { Inlet::Flared } else { Inlet::SquareEdge })
            .constants();
        if is_box != given.width.is_some() {
            return Err(self
                .places
                .error(
                    &part("inlet"),
                    format!("is that of a {}", if is_box { "box" } else { "pipe" }),
                )
                .mend("pick one for this culvert's shape, or leave it out"));
        }
        let scale = self.coordinates.sphere.map_or(1.0, |sphere| sphere.mercator_scale(from));
        let ([east, north], height) =
            (minus(to, from), given.diameter.or(given.height).unwrap_or_default());
        let span = libm::hypot(east * scale, north / scale);
        let inverts = match given.inverts.as_deref() {
            None => [bed.finite_at(from, 0.0)?, bed.finite_at(to, 0.0)?],
            Some(&[first, second]) => [first, second],
            Some(_) => {
                return Err(self
                    .places
                    .error(&part("inverts"), "is not two levels")
                    .mend("write [at `from`, at `to`]"));
            }
        };
        let length = given.length.unwrap_or(span);
        if (inverts[0] - inverts[1]).abs() >= length {
            return Err(self
                .places
                .error(&part("inverts"), "differ by more than the culvert is long")
                .mend("give both as levels, in metres"));
        }
        let barrels = given.barrels.unwrap_or(1) as f64;
        let radius = given
            .radius
            .unwrap_or(SPREAD * given.width.unwrap_or(height).max(height) * barrels.sqrt());
        let end = |at: Point, other: Point| End {
            at,
            centre: between(at, other, -BEYOND * radius / span),
            radius,
        };
        let barrel = Culvert {
            width: given.width,
            manning: given.manning.unwrap_or(0.012),
            height,
            length,
            inverts,
            inlet,
            barrels,
        };
        Ok(Works::Culvert { ends: [end(from, to), end(to, from)], barrel })
    }
}
