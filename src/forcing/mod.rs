//! Rain, inflows, wind, the Coriolis force and friction.

mod friction;
mod inflows;
mod sampled;
mod source_terms;

use crate::Result;
use crate::dg::Interior;
use crate::dg::state::Scratch;
use crate::domain::{BlockAt, MovingMesh};
use crate::element::{Engine, Rule};
use crate::parallel::Comm;
use crate::problem::Physics;
use crate::simd::Row;
use friction::{ExplicitFriction, ImplicitFriction, ThinFriction};
use inflows::Inflows;
use sampled::Sampled;
use source_terms::SourceTerms;
pub use source_terms::{Drivers, MOST_EVAPORATED};

pub struct Forcing<'a> {
    engine: Engine,
    gravity: f64,
    /// Rain, Coriolis, and the wind along x and y, at the volume points.
    fields: [Option<Sampled<'a>>; 4],
    /// At the element's centre.
    manning: Option<Sampled<'a>>,
    /// For each block, the share of its last update's friction that was implicit.
    implicit: Vec<Row>,
    pub inflows: Inflows<'a>,
    rates: Box<Scratch>,
    /// In m/s, on the block whose source terms were found last.
    pub rain: Row,
}

impl<'a> Forcing<'a> {
    /// Collective.
    pub fn new(
        comm: &Comm,
        physics: &'a Physics,
        engine: Engine,
        mesh: &MovingMesh,
    ) -> Result<Self> {
        let (shape, blocks) = (engine.shape, mesh.subdomain.own_blocks());
        let volume = Rule::volume(shape.dimension, shape.degree);
        let fields = [&physics.rain, &physics.coriolis, &physics.wind[0], &physics.wind[1]];
        let manning = Sampled::new(&physics.manning, Rule::centre(shape.dimension), blocks);
        Ok(Self {
            engine,
            gravity: physics.gravity,
            fields: fields.map(|field| Sampled::new(field, volume, blocks)),
            implicit: vec![Row::ZERO; if manning.is_some() { blocks } else { 0 }],
            manning,
            inflows: Inflows::new(comm, &physics.inflows, mesh)?,
            rates: Box::new([Row::ZERO; _]),
            rain: Row::ZERO,
        })
    }

    /// Whether rain or an inflow may bring water to a block in this step.
    #[inline]
    pub fn feeds(&self, block: usize) -> bool {
        self.fields[0].as_ref().is_some_and(|rain| !rain.is_zero_now())
            || self.inflows.reaches(block)
    }

    /// 1 for the elements whose velocity friction has just held down, all by itself.
    #[inline]
    pub fn implicit_share(&self, block: usize) -> &Row {
        self.implicit.get(block).unwrap_or(&Row::ZERO)
    }

    /// All that acts on a block, if anything does.
    #[inline]
    pub fn drivers(&mut self, at: BlockAt) -> Result<Option<Drivers<'_>>> {
        Drivers::of(&mut self.fields, &mut self.manning, &self.inflows, at)
    }

    fn sampled(&mut self) -> impl Iterator<Item = &mut Sampled<'a>> {
        self.fields.iter_mut().chain([&mut self.manning]).flatten()
    }

    /// Follows a block that has moved.
    pub fn follow(&mut self, mesh: &MovingMesh, block: usize) -> Result<()> {
        self.inflows.follow(mesh, block);
        self.sampled().try_for_each(|field| field.follow(mesh, block))
    }

    /// Integrates all that changes in time over the step of `dt` from `time`.
    pub fn begin_step(&mut self, mesh: &MovingMesh, time: f64, dt: f64) -> Result<()> {
        self.inflows.begin_step(time, dt)?;
        self.sampled().try_for_each(|field| field.begin_step(mesh, time, dt))
    }

    /// Refuses a field that has no value on this block.
    pub fn check(&mut self, at: BlockAt) -> Result<()> {
        self.sampled().try_for_each(|field| field.values(at).map(drop))
    }

    /// The rates of a block's modes times the area, if it has any sources.
    #[inline]
    pub fn source_terms(
        &mut self,
        at: BlockAt,
        state: &[Row],
        interior: &Interior,
        euler_step: f64,
    ) -> Result<Option<&Scratch>> {
        let drivers = Drivers::of(&mut self.fields, &mut self.manning, &self.inflows, at)?;
        let Some(drivers) = drivers else { return Ok(None) };
        let (pose, rates, mut has_rates) = (at.pose(), &mut *self.rates, drivers.has_sources());
        if has_rates {
            self.rain = drivers.fields[0].map_or(Row::ZERO, |rain| rain[0]);
            self.engine.run(&mut SourceTerms {
                interior,
                pose,
                drivers: &drivers,
                euler_step,
                rates,
            });
        }
        if let Some(manning) = drivers.manning {
            let implicit = &mut self.implicit[at.block];
            if state[state.len() - 1].least() > 0.0 {
                *implicit = Row::ZERO;
            } else {
                if !std::mem::replace(&mut has_rates, true) {
                    rates[..3 * self.engine.shape.modes()].fill(Row::ZERO);
                }
                let gravity = self.gravity;
                self.engine.run(&mut ExplicitFriction {
                    manning,
                    gravity,
                    euler_step,
                    pose,
                    state,
                    interior,
                    implicit,
                    rates,
                });
            }
        }
        Ok(has_rates.then_some(&self.rates))
    }

    /// Applies for `duration` the friction that was too stiff for [`Self::source_terms`].
    #[inline]
    pub fn stiff_friction(
        &mut self,
        at: BlockAt,
        state: &mut Scratch,
        duration: f64,
    ) -> Result<()> {
        if let Some(manning) = self.manning.as_mut().filter(|_| !self.implicit[at.block].is_zero())
        {
            let (manning, scale) = (&manning.values(at)?[0], self.gravity * duration);
            self.engine.run(&mut ImplicitFriction {
                manning,
                scale,
                share: &self.implicit[at.block],
                state,
            });
        }
        Ok(())
    }

    /// Applies for `duration` all friction of the elements that were thin.
    #[inline]
    pub fn thin_friction(
        &mut self,
        at: BlockAt,
        state: &mut Scratch,
        (was_thin, resistance): (&Row, Option<&Row>),
        duration: f64,
    ) -> Result<()> {
        if let Some(manning) = self.manning.as_mut().filter(|_| !was_thin.is_zero()) {
            let (manning, scale) = (&manning.values(at)?[0], self.gravity * duration);
            self.engine.run(&mut ThinFriction { manning, scale, was_thin, resistance, state });
        }
        Ok(())
    }
}
