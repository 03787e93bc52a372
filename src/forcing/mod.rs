//! What acts on the water from outside: rain, the soil, inflows and structures, the air, the Earth's
//! rotation and friction.

mod accounts;
mod discs;
mod drivers;
mod friction;
mod lines;
mod links;
mod pressure;
mod sampled;
mod soil;
mod source_terms;

use crate::Result;
use crate::dg::state::{H, HU, Scratch};
use crate::dg::{Interior, Stage};
use crate::domain::{BlockAt, MovingMesh};
use crate::element::Engine;
use crate::parallel::Comm;
use crate::physics::{DRY_DEPTH, inverse_depth};
use crate::problem::Problem;
use crate::simd::{BLOCK, Row};
pub use accounts::{Account, Accounts};
use discs::Discs;
use drivers::Fields;
pub use drivers::{Drivers, Roughness};
use friction::{ExplicitFriction, ImplicitFriction, ThinFriction};
pub use lines::{Lines, MeteredSide, WeirSide};
pub use links::Standing;
use sampled::Sampled;
pub use soil::Soil;
use source_terms::SourceTerms;

/// Of the water that an element's sides leave it in a step, discs take at most the first part, and with
/// the soil the second.
pub const MOST_DRAWN: f64 = 0.3;
const MOST_SOAKED: f64 = 0.75;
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
    pub discs: Discs,
    pub soil: Option<Soil<'a>>,
    rates: Box<Scratch>,
    /// In m/s, on the block whose source terms were found last.
    pub rain: Row,
}

/// The water that the sides leave a block's elements in a step.
pub struct Held {
    pub depths: Row,
    pub areas: Row,
    pub wet_shares: Row,
}

impl<'a> Forcing<'a> {
    /// `size` is the mean element's. Collective.
    pub fn new(
        comm: &Comm,
        problem: &'a Problem,
        engine: Engine,
        mesh: &MovingMesh,
        size: f64,
    ) -> Result<Self> {
        let physics = &problem.physics;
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
            discs: Discs::new(comm, problem, mesh, size)?,
            soil: physics.infiltration.as_ref().map(|model| Soil::new(model, mesh)),
            rates: Box::new([Row::ZERO; _]),
            rain: Row::ZERO,
        })
    }

    pub fn rainfall(&mut self) -> Option<&mut Sampled<'a>> {
        self.fields.rain.as_mut()
    }

    /// Whether rain or an inflow may bring water to a block in this step.
    #[inline]
    pub fn feeds(&self, block: usize) -> bool {
        self.fields.rain.as_ref().is_some_and(|rain| !rain.is_zero_on(block))
            || self.discs.reach(block)
    }

    /// 1 for the elements whose velocity friction has just held down, all by itself.
    #[inline]
    pub fn implicit_share(&self, block: usize) -> &Row {
        self.implicit.get(block).unwrap_or(&Row::ZERO)
    }

    /// All that acts on a block, if anything does.
    #[inline(always)]
    pub fn drivers(&mut self, at: BlockAt) -> Result<Option<Drivers<'_>>> {
        self.fields.drivers(&self.discs, at)
    }

    fn sampled(&mut self) -> impl Iterator<Item = &mut Sampled<'a>> {
        self.fields.all().chain(self.soil.iter_mut().flat_map(Soil::fields))
    }

    /// Follows a block that has moved.
    pub fn follow(&mut self, mesh: &MovingMesh, block: usize) -> Result<()> {
        self.discs.follow(mesh, block);
        self.sampled().try_for_each(|field| field.follow(mesh, block, 0.0))
    }

    /// Integrates all that changes in time over the step of `dt` from `time`.
    pub fn begin_step(&mut self, mesh: &MovingMesh, time: f64, dt: f64) -> Result<()> {
        self.soil.iter_mut().for_each(Soil::save);
        self.fields.look_ahead(mesh, 0.5 * dt)?;
        self.sampled().try_for_each(|field| field.begin_step(mesh, time, dt))
    }

    /// Refuses a field that has no value on this block.
    pub fn check(&mut self, at: BlockAt) -> Result<()> {
        self.sampled().try_for_each(|field| field.values(at).map(drop))
    }

    /// Whether a block may gain or lose water, other than through its sides.
    #[inline]
    pub fn trades_with(&self, block: usize) -> bool {
        self.soil.is_some() || self.feeds(block)
    }

    /// From what rain and the discs bring each element of a block, in m3/s, takes what the discs and
    /// the soil draw in a `step`. Books it all for a time of `weight`.
    #[inline]
    pub fn trade(
        &mut self,
        at: BlockAt,
        gains: &mut Row,
        held: impl FnOnce() -> Held,
        [step, weight]: [f64; 2],
        accounts: &mut Accounts,
    ) -> Result<()> {
        let filled = at.mesh.subdomain.filled(at.block);
        let mut rain: f64 = gains.0[..filled].iter().sum();
        if self.soil.is_some() || self.discs.reach(at.block) {
            let Held { depths, areas, wet_shares } = held();
            let depths = Row(depths.0.map(|depth| depth.max(0.0)));
            let reserves: [f64; BLOCK] = std::array::from_fn(|i| depths.0[i] * areas.0[i] / step);
            let mut spare = Row(std::array::from_fn(|i| gains.0[i] + MOST_DRAWN * reserves[i]));
            let (given, mut lost) =
                self.discs.settle([at.block, filled], [at.time, weight], &mut spare, accounts);
            rain -= given;
            if let Some(soil) = &mut self.soil {
                let supply = Row(std::array::from_fn(|i| gains.0[i] * step / areas.0[i]));
                let losses = soil.losses(at, [&supply, &depths, &wet_shares], step)?;
                let rates: [f64; BLOCK] = std::array::from_fn(|i| {
                    (losses.0[i] * areas.0[i] / step)
                        .min(spare.0[i] + (MOST_SOAKED - MOST_DRAWN) * reserves[i])
                });
                for lane in 0..BLOCK {
                    soil.taken[at.block].0[lane] += weight * rates[lane] / areas.0[lane];
                    lost.0[lane] += rates[lane];
                }
                accounts.book(Account::Infiltration, -weight * rates[..filled].iter().sum::<f64>());
            }
            gains.0 =
                std::array::from_fn(|i| (gains.0[i] - lost.0[i]).max(-MOST_SOAKED * reserves[i]));
        }
        if self.fields.rain.is_some() {
            accounts.book(Account::Rain, weight * rain);
        }
        Ok(())
    }

    /// The rates of a block's modes times the area, if it has any sources. `outflows` are what leaves each
    /// element by its sides, in m3/s.
    #[inline]
    pub fn source_terms(
        &mut self,
        at: BlockAt,
        state: &[Row],
        interior: &Interior,
        (stage, outflows): (&Stage, impl FnOnce() -> Row),
        accounts: &mut Accounts,
    ) -> Result<Option<&Scratch>> {
        let (modes, has_rates) =
            (self.engine.shape.modes(), self.driven_terms(at, state, interior, stage.euler_step)?);
        if !self.trades_with(at.block) {
            return Ok(has_rates.then_some(&self.rates));
        }
        if !has_rates {
            self.rates[..3 * modes].fill(Row::ZERO);
        }
        let (depths, shares, mut gains) = (state[H], &state[state.len() - 1], self.rates[H]);
        let held = || {
            let start = at.mesh.pose(at.block, at.elapsed - 0.5 * at.span);
            let areas = Row(std::array::from_fn(|lane| start.lane(lane).area(at.mesh.dimension())));
            let (outflows, wet_shares) =
                (outflows(), Row(shares.0.map(|share| if share > 0.0 { share } else { 1.0 })));
            let left = |i: usize| {
                depths.0[i] * (1.0 - 1e-12) - outflows.0[i].max(0.0) * stage.euler_step / areas.0[i]
            };
            Held { depths: Row(std::array::from_fn(left)), areas, wet_shares }
        };
        self.trade(at, &mut gains, held, [stage.euler_step, stage.step_weight], accounts)?;
        self.rates[H] = gains;
        // Water that is taken out takes its momentum along.
        for lane in (0..BLOCK).filter(|&lane| gains.0[lane] < 0.0 && depths.0[lane] > DRY_DEPTH) {
            for row in [HU * modes, (HU + 1) * modes] {
                self.rates[row].0[lane] +=
                    gains.0[lane] * state[row].0[lane] * inverse_depth(depths.0[lane]);
            }
        }
        Ok(Some(&self.rates))
    }

    /// Fills `rates` from the drivers. Returns whether there are any.
    #[inline]
    fn driven_terms(
        &mut self,
        at: BlockAt,
        state: &[Row],
        interior: &Interior,
        euler_step: f64,
    ) -> Result<bool> {
        let Some(drivers) = self.fields.drivers(&self.discs, at)? else { return Ok(false) };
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
        Ok(has_rates)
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
