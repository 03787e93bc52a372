//! Rain, inflows, wind, the Coriolis force and friction.

use super::engine::{ElementKernel, Engine};
use super::inflows::Inflows;
use super::sampling::Sampled;
use super::state::{H, HU, HV, Scratch, is_thin, load_column, modes, sized, store_modes};
use crate::Result;
use crate::element::{Element, MAX_POINTS, Rule};
use crate::moving_mesh::{MovingMesh, Pose};
use crate::parallel::Comm;
use crate::physics::sources::{friction_factor, wind_stress};
use crate::problem::Physics;
use crate::simd::{Lanes, Mask, Real, Row, Vec2};

/// Negative rain takes at most this part of the water in a stage.
const MOST_EVAPORATED: f64 = 0.25;

pub struct Sources<'a> {
    engine: Engine,
    gravity: f64,
    /// Rain, Coriolis, and the wind along x and y, at the volume points.
    forcing: [Option<Sampled<'a>>; 4],
    /// At the element's centre.
    manning: Option<Sampled<'a>>,
    pub inflows: Inflows<'a>,
    rates: Box<Scratch>,
}

impl<'a> Sources<'a> {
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
        Ok(Self {
            engine,
            gravity: physics.gravity,
            forcing: fields.map(|field| Sampled::new(field, volume, blocks)),
            manning: Sampled::new(&physics.manning, Rule::centre(shape.dimension), blocks),
            inflows: Inflows::new(comm, &physics.inflows, mesh)?,
            rates: Box::new([Row::ZERO; _]),
        })
    }

    pub fn has_rain(&self) -> bool {
        self.forcing[0].is_some()
    }

    /// Follows a block that has moved.
    pub fn follow(&mut self, mesh: &MovingMesh, block: usize) -> Result<()> {
        self.inflows.follow(mesh, block);
        let mut fields = self.forcing.iter_mut().chain([&mut self.manning]).flatten();
        fields.try_for_each(|field| field.follow(mesh, block))
    }

    /// The rates of a block's modes times the area, if it has any sources.
    #[inline]
    pub fn rates(
        &mut self,
        at: Moment,
        state: &[Row],
        euler_step: f64,
    ) -> Result<Option<&Scratch>> {
        let inflow = self.inflows.rates(at.block, at.time)?;
        if inflow.is_none() && self.forcing.iter().all(Option::is_none) {
            return Ok(None);
        }
        let mut forcing = [None; 4];
        for (values, field) in forcing.iter_mut().zip(&mut self.forcing) {
            *values = field
                .as_mut()
                .map(|field| field.values(at.mesh, at.block, at.pose(), at.time))
                .transpose()?;
        }
        let (inflow, rates) = (inflow.unwrap_or(Row::ZERO), &mut *self.rates);
        self.engine.run(&mut Force { state, pose: at.pose(), forcing, inflow, euler_step, rates });
        Ok(Some(&self.rates))
    }

    /// Applies friction for `duration`, implicitly.
    pub fn brake(&mut self, at: Moment, state: &mut Scratch, duration: f64) -> Result<()> {
        if let Some(manning) = &mut self.manning {
            let manning = &manning.values(at.mesh, at.block, at.pose(), at.time)?[0];
            self.engine.run(&mut Friction { manning, scale: self.gravity * duration, state });
        }
        Ok(())
    }
}

/// A block at an instant.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub mesh: &'a MovingMesh,
    pub block: usize,
    pub time: f64,
    /// Since the start of the step.
    pub elapsed: f64,
}

impl<'a> Moment<'a> {
    pub fn pose(self) -> Pose<'a> {
        self.mesh.pose(self.block, self.elapsed)
    }
}

struct Force<'a> {
    state: &'a [Row],
    pose: Pose<'a>,
    forcing: [Option<&'a [Row]>; 4],
    /// In m3/s.
    inflow: Row,
    euler_step: f64,
    rates: &'a mut Scratch,
}

impl ElementKernel for Force<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (state, area) = (sized::<E>(self.state), self.pose.frame(lanes).area(E::DIMENSION));
        let mut forcing = [[lanes.zero; MAX_POINTS]; 4];
        for (column, rows) in forcing.iter_mut().zip(self.forcing) {
            if let Some(rows) = rows {
                *column = load_column(lanes, rows, E::VOLUME.count);
            }
        }
        let [rain, coriolis, wind_x, wind_y] = forcing;
        let mut values = [[lanes.zero; MAX_POINTS]; 3];
        for field in [H, HU, HV] {
            values[field] = E::TO_VOLUME.times(&modes::<V, E>(lanes, state, field));
        }
        let (inflow, windy) =
            (lanes.load(&self.inflow), self.forcing[2].is_some() || self.forcing[3].is_some());
        for point in 0..E::VOLUME.count {
            let depth = values[H][point].at_least(0.0);
            let mut force =
                Vec2::new(values[HU][point], values[HV][point]).right() * coriolis[point];
            if windy {
                force = force + wind_stress(Vec2::new(wind_x[point], wind_y[point]), depth);
            }
            let least = depth * area * (-MOST_EVAPORATED / self.euler_step);
            values[H][point] = (rain[point] * area + inflow).max(least);
            (values[HU][point], values[HV][point]) = (force.x * area, force.y * area);
        }
        for field in [H, HU, HV] {
            store_modes::<V, E>(lanes, self.rates, field, &E::FROM_VOLUME.times(&values[field]));
        }
    }
}

struct Friction<'a> {
    manning: &'a Row,
    /// Gravity times the duration.
    scale: f64,
    state: &'a mut Scratch,
}

impl ElementKernel for Friction<'_> {
    #[inline(always)]
    fn run<V: Real, E: Element>(&mut self, lanes: Lanes<V>) {
        let (state, manning) = (&mut *self.state, lanes.load(self.manning));
        let (drag, thin) = (manning * manning * self.scale, is_thin::<V, E>(lanes, state));
        let depth = modes::<V, E>(lanes, state, H);
        let discharge = [modes::<V, E>(lanes, state, HU), modes::<V, E>(lanes, state, HV)];
        let mut changes = [[lanes.zero; MAX_POINTS]; 2];
        if !thin.all() {
            let depth = E::TO_VOLUME.times(&depth);
            let (mut x, mut y) =
                (E::TO_VOLUME.times(&discharge[0]), E::TO_VOLUME.times(&discharge[1]));
            for point in 0..E::VOLUME.count {
                let loss =
                    friction_factor(depth[point], Vec2::new(x[point], y[point]).length(), drag)
                        - 1.0;
                (x[point], y[point]) = (x[point] * loss, y[point] * loss);
            }
            changes = [E::FROM_VOLUME.times(&x), E::FROM_VOLUME.times(&y)];
        }
        // A thin element has one velocity, and keeps it so.
        let mut mean_loss = lanes.zero;
        if thin.any() {
            mean_loss = friction_factor(
                depth[0],
                Vec2::new(discharge[0][0], discharge[1][0]).length(),
                drag,
            ) - 1.0;
        }
        for axis in 0..E::DIMENSION {
            for mode in 0..E::MODES {
                let change = thin.pick(discharge[axis][mode] * mean_loss, changes[axis][mode]);
                lanes.store(
                    &mut state[(HU + axis) * E::MODES + mode],
                    discharge[axis][mode] + change,
                );
            }
        }
    }
}
