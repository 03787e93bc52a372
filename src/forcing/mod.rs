//! What acts on the water from outside: rain, inflows, the air, the Earth's rotation and friction.

mod drivers;
mod friction;
mod inflows;
mod pressure;
mod sampled;
mod source_terms;

use crate::Result;
use crate::dg::Interior;
use crate::dg::state::Scratch;
use crate::domain::{BlockAt, MovingMesh};
use crate::element::Engine;
use crate::parallel::Comm;
use crate::problem::Physics;
use crate::simd::Row;
use drivers::Fields;
pub use drivers::{Drivers, Roughness};
use friction::{ExplicitFriction, ImplicitFriction, ThinFriction};
use inflows::Inflows;
use source_terms::SourceTerms;

/// The linear drag is explicit, so no step lasts over this part of its time.
const MOST_DRAGGED: f64 = 0.5;

pub struct Forcing<'a> {
    engine: Engine,
    gravity: f64,
    fields: Fields<'a>,
    /// The longest step that the forcing allows.
    pub longest_step: f64,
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
        let fields = Fields::new(physics, shape, blocks);
        let centres = (0..mesh.subdomain.own_elements())
            .filter(|_| fields.linear_drag.is_some())
            .map(|element| mesh.centre(element));
        let drag = centres.map(|centre| physics.linear_drag.at(centre, 0.0)).fold(0.0, f64::max);
        Ok(Self {
            engine,
            gravity: physics.gravity,
            longest_step: MOST_DRAGGED / comm.max([drag])[0],
            implicit: vec![Row::ZERO; if fields.has_friction() { blocks } else { 0 }],
            fields,
            inflows: Inflows::new(comm, &physics.inflows, mesh)?,
            rates: Box::new([Row::ZERO; _]),
            rain: Row::ZERO,
        })
    }

    /// Whether rain or an inflow may bring water to a block in this step.
    #[inline]
    pub fn feeds(&self, block: usize) -> bool {
        self.fields.rain.as_ref().is_some_and(|rain| !rain.is_zero_on(block))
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
        self.fields.drivers(&self.inflows, at)
    }

    /// Follows a block that has moved.
    pub fn follow(&mut self, mesh: &MovingMesh, block: usize) -> Result<()> {
        self.inflows.follow(mesh, block);
        self.fields.all().try_for_each(|field| field.follow(mesh, block))
    }

    /// Integrates all that changes in time over the step of `dt` from `time`.
    pub fn begin_step(&mut self, mesh: &MovingMesh, time: f64, dt: f64) -> Result<()> {
        self.inflows.begin_step(time, dt)?;
        self.fields.all().try_for_each(|field| field.begin_step(mesh, time, dt))
    }

    /// Refuses a field that has no value on this block.
    pub fn check(&mut self, at: BlockAt) -> Result<()> {
        self.fields.all().try_for_each(|field| field.values(at).map(drop))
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
        let drivers = self.fields.drivers(&self.inflows, at)?;
        let Some(drivers) = drivers else { return Ok(None) };
        let (pose, rates, mut has_rates) = (at.pose(), &mut *self.rates, drivers.has_sources());
        if has_rates {
            self.rain = drivers.rain.map_or(Row::ZERO, |rain| rain[0]);
            self.engine.run(&mut SourceTerms { interior, pose, drivers: &drivers, rates });
        }
        if let Some(roughness) = drivers.roughness {
            let implicit = &mut self.implicit[at.block];
            if state[state.len() - 1].least() > 0.0 {
                *implicit = Row::ZERO;
            } else {
                if !std::mem::replace(&mut has_rates, true) {
                    rates[..3 * self.engine.shape.modes()].fill(Row::ZERO);
                }
                let gravity = self.gravity;
                self.engine.run(&mut ExplicitFriction {
                    roughness,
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
        if !self.implicit_share(at.block).is_zero()
            && let Some(roughness) = self.fields.roughness(at)?
        {
            self.engine.run(&mut ImplicitFriction {
                roughness,
                gravity: self.gravity,
                duration,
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
        if !was_thin.is_zero()
            && let Some(roughness) = self.fields.roughness(at)?
        {
            let gravity = self.gravity;
            self.engine.run(&mut ThinFriction {
                roughness,
                gravity,
                duration,
                was_thin,
                resistance,
                state,
            });
        }
        Ok(())
    }
}
