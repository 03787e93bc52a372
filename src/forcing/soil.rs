//! Infiltration, of rain and of standing water. Each element has one soil.

use super::sampled::Sampled;
use crate::Result;
use crate::domain::{BlockAt, MovingMesh};
use crate::element::Rule;
use crate::physics::soil::{constant_loss, green_ampt};
use crate::problem::Infiltration;
use crate::simd::{BLOCK, Row};

pub struct Soil<'a> {
    model: &'a Infiltration,
    /// Its fields, at each element's centre.
    fields: Vec<Option<Sampled<'a>>>,
    /// For each block, the mean depth that it has taken in: now, and when all blocks last met.
    pub taken: Vec<Row>,
    before: Vec<Row>,
}

impl<'a> Soil<'a> {
    pub fn new(model: &'a Infiltration, mesh: &MovingMesh) -> Self {
        let fields = match model {
            Infiltration::Constant { initial, rate } => vec![initial, rate],
            Infiltration::GreenAmpt { conductivity, suction, deficit } => {
                vec![conductivity, suction, deficit]
            }
        };
        let (blocks, centre) = (mesh.subdomain.own_blocks(), Rule::centre(mesh.dimension()));
        let fields = fields.into_iter().map(|field| Sampled::new(field, centre, blocks)).collect();
        Self { model, fields, taken: vec![Row::ZERO; blocks], before: Vec::new() }
    }

    pub fn fields(&mut self) -> impl Iterator<Item = &mut Sampled<'a>> {
        self.fields.iter_mut().flatten()
    }

    pub fn save(&mut self) {
        self.before.clone_from(&self.taken);
    }

    pub fn roll_back(&mut self) {
        self.taken.clone_from(&self.before);
    }

    /// The mean depth that each element would lose in a step. `rain` falls on all of it, and the
    /// water that is `standing` lies on its `wet` share.
    #[inline]
    pub fn losses(
        &mut self,
        at: BlockAt,
        [rain, standing, wet]: [&Row; 3],
        dt: f64,
    ) -> Result<Row> {
        let mut values = [Row::ZERO; 3];
        for (value, field) in values.iter_mut().zip(&mut self.fields) {
            if let Some(field) = field {
                *value = field.values(at)?[0];
            }
        }
        let ([a, b, c], taken) = (values.map(|row| row.0), self.taken[at.block].0);
        let capacities: [f64; BLOCK] = match self.model {
            Infiltration::Constant { .. } => std::array::from_fn(|i| {
                constant_loss(taken[i], [a[i], b[i]], rain.0[i] + standing.0[i], dt)
            }),
            Infiltration::GreenAmpt { .. } => {
                std::array::from_fn(|i| green_ampt(taken[i], [a[i], b[i], c[i]], dt))
            }
        };
        let loss = |i: usize| {
            capacities[i].min(rain.0[i]) + (capacities[i] - rain.0[i]).max(0.0) * wet.0[i]
        };
        Ok(Row(std::array::from_fn(loss)))
    }
}
