//! `physics.infiltration`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::coverage::Extent;
use super::file::Field;
use super::reader::{Reader, Varies};
use crate::error::Result;
use crate::problem;

const KEY: &str = "physics.infiltration";
/// In m/s. Clean gravel takes in no more.
const FASTEST: f64 = 0.01;

#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Model {
    Constant,
    GreenAmpt,
}

/// What the soil takes in, of rain and of standing water.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Infiltration {
    pub model: Model,
    /// For "constant": the depth that is lost first, in metres.
    pub initial: Option<Field>,
    /// For "constant": the loss after that, in m/s.
    pub rate: Option<Field>,
    /// For "green-ampt": when saturated, in m/s.
    pub conductivity: Option<Field>,
    /// For "green-ampt": at the wetting front, in metres.
    pub suction: Option<Field>,
    /// For "green-ampt": the share of the soil's volume that water can still fill.
    pub deficit: Option<Field>,
}

impl Reader {
    pub(super) fn infiltration(&mut self, given: &Infiltration) -> Result<problem::Infiltration> {
        match given.model {
            Model::Constant => self.check_keys(KEY, given, &[], &["model", "initial", "rate"])?,
            Model::GreenAmpt => {
                self.check_keys(KEY, given, &["conductivity", "suction", "deficit"], &["model"])?
            }
        }
        let mut field = |name: &str,
                         given: &Option<Field>,
                         (most, unit): (f64, &str)|
         -> Result<_> {
            let key = format!("{KEY}.{name}");
            let field = self.amount(&key, given.as_ref(), Varies::InPlace, Extent::Everywhere)?;
            if self.coordinates.bounds.lattice(4).any(|point| field.at(point, 0.0) > most) {
                self.warn(&key, format!("`{key}` is over {most}, which no soil has; it is {unit}"));
            }
            Ok(field)
        };
        let (rate, depth) = ((FASTEST, "in m/s, so divide mm/h by 3.6e6"), "in metres");
        Ok(match given.model {
            Model::Constant => problem::Infiltration::Constant {
                initial: field("initial", &given.initial, (1.0, depth))?,
                rate: field("rate", &given.rate, rate)?,
            },
            Model::GreenAmpt => problem::Infiltration::GreenAmpt {
                conductivity: field("conductivity", &given.conductivity, rate)?,
                suction: field("suction", &given.suction, (2.0, depth))?,
                deficit: field("deficit", &given.deficit, (1.0, "a share, not a percentage"))?,
            },
        })
    }
}
