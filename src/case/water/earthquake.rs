//! The `[earthquake]` section.

use super::keys::{Earthquake, Reference};
use crate::case::coverage::Extent;
use crate::case::either::Either;
use crate::case::file::{self, CaseFile, Data};
use crate::case::places::number;
use crate::case::reader::{Reader, Varies};
use crate::error::{Error, Result};
use crate::field::{Fault, Field, Rupture, Source};
use crate::formats::{self, Subfaults};
use crate::mesh::geometry::rounded;
use crate::problem::Uplift;

const FILE: &str = "earthquake.file";
const REFERENCE: &str = "earthquake.reference";
const UPLIFT: &str = "earthquake.uplift";
/// A subfault's upper edge may be this part of its width above the ground, by rounding.
const MOST_EXPOSED: f64 = 0.02;
/// In metres.
const LEAST_UPLIFT: f64 = 1e-3;

impl Reader {
    pub(in crate::case) fn earthquake(&mut self, case: &CaseFile) -> Result<Option<Uplift>> {
        let Some(Earthquake { file, reference, uplift }) = &case.earthquake else {
            return Ok(None);
        };
        let one = "give either `file`, a table of subfaults, or `uplift`";
        let lift = match (file, uplift) {
            (Some(file), None) => self.fault(file, *reference)?,
            (None, Some(uplift)) => self.uplift(uplift)?,
            (None, None) => return Err(self.places.error("earthquake", "has no source").mend(one)),
            _ => {
                return Err(self
                    .places
                    .error(UPLIFT, format!("does not go with `{FILE}`"))
                    .mend(one));
            }
        };
        let knots = lift.knots();
        if let Some(&first) = knots.first().filter(|&&first| first >= self.end) {
            self.warn(
                "earthquake",
                format!(
                    "the earthquake begins at t = {} s, after the run has ended",
                    number(first)
                ),
            );
        }
        let [from, until] =
            [knots.first(), knots.last()].map(|knot| knot.map_or(0.0, |time| time.max(0.0)));
        Ok(Some(Uplift { lift, from, until }))
    }

    fn uplift(&mut self, given: &file::Field) -> Result<Field> {
        let Either::Long(data) = given else {
            return self.field(UPLIFT, Some(given), Varies::InPlace, Extent::Everywhere);
        };
        // The ground stays where it is beyond the file.
        let nodata_fill = data.nodata_fill.or(Some(file::Fill::Value(0.0)));
        let data = Data { nodata_fill, ..data.clone() };
        let stack = match formats::read_dtopo(&self.path(&format!("{UPLIFT}.file"), &data.file)?)? {
            None => self.stack_of(UPLIFT, &data)?,
            dtopo => dtopo,
        };
        match stack {
            Some(stack) => {
                self.gridded(UPLIFT, &data, stack, true).map(|source| self.labelled(UPLIFT, source))
            }
            None => {
                self.field(UPLIFT, Some(&Either::Long(data)), Varies::InPlace, Extent::Everywhere)
            }
        }
    }

    fn fault(&mut self, name: &str, reference: Option<Reference>) -> Result<Field> {
        let path = self.path(FILE, name)?;
        let Subfaults { rows, lines, are_in_degrees, doubts } = formats::read_subfaults(&path)?;
        doubts.iter().for_each(|doubt| self.warn(FILE, format!("{} {doubt}", path.display())));
        if reference.is_none() {
            self.warn(FILE, format!("each subfault is taken to lie by the middle of its upper edge; set `{REFERENCE}` to \"top\" or \"centre\""));
        }
        let reference = match reference.unwrap_or(Reference::Top) {
            Reference::Top => 1.0,
            Reference::Centre => 0.5,
            Reference::Bottom => 0.0,
        };
        for (row, line) in rows.iter().zip(lines) {
            let exposed =
                (1.0 - reference) * row.width * libm::sin(row.dip.to_radians()) - row.depth;
            if exposed > MOST_EXPOSED * row.width {
                return Err(Error::input(format!(
                    "the subfault reaches {} m above the ground",
                    number(rounded(exposed, 4))
                ))
                .at(format!("{}:{line}", path.display()))
                .mend(format!("check `{REFERENCE}`, and the unit of `depth`")));
            }
        }
        // The case's own x and y may be degrees.
        let is_on_globe = are_in_degrees || self.coordinates.degrees.is_some();
        if is_on_globe && !rows.iter().all(|row| formats::could_be_degrees(row.place)) {
            return Err(Error::input(
                "the subfaults' places are not in degrees, as the case's are",
            )
            .at(path.display())
            .mend("give their lon and lat"));
        }
        let globe = is_on_globe
            .then(|| self.degrees(FILE))
            .transpose()?
            .map(|degrees| (degrees, self.radius()));
        let area = self.coordinates.bounds;
        let rupture = Rupture::new(Fault { subfaults: &rows, reference, globe }, area.padded(1e-6));
        let (end, largest) =
            (rupture.end(), rows.iter().fold(0.0, |most, row| row.slip.abs().max(most)));
        let lift = self.labelled(FILE, Source::Rupture(rupture));
        if area
            .lattice(128)
            .all(|point| lift.at(point, end).abs() < LEAST_UPLIFT * largest.min(1.0))
        {
            self.warn(FILE, format!("the fault in {} hardly moves the bed under the mesh; check its places and its units", path.display()));
        }
        Ok(lift)
    }
}
