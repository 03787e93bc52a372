//! All that acts on a block at one time, and the fields that it comes from.

use super::discs::Discs;
use super::pressure::Pressure;
use super::sampled::Sampled;
use crate::Result;
use crate::domain::{BlockAt, MovingMesh};
use crate::element::{Rule, Shape};
use crate::physics::sources::{Friction, OceanTerms, wind_stress};
use crate::problem::Physics;
use crate::simd::{Lanes, Real, Row, Vec2};

pub struct Fields<'a> {
    /// At the volume points.
    pub rain: Option<Sampled<'a>>,
    coriolis: Option<Sampled<'a>>,
    wind: [Option<Sampled<'a>>; 2],
    curvature: Option<Sampled<'a>>,
    pub linear_drag: Option<Sampled<'a>>,
    pressure: Option<Pressure<'a>>,
    /// Manning's `n` and the quadratic drag, at the centre.
    roughness: [Option<Sampled<'a>>; 2],
    air_over_water: f64,
    /// Whether there is any field but those, and any of the ocean's.
    has_sources: bool,
    has_ocean_terms: bool,
    /// What discs bring the block that was asked about last, and ask of it.
    flows: [Row; 2],
}

/// Each is `None` if it is zero.
pub struct Drivers<'a> {
    /// At the volume points.
    pub rain: Option<&'a [Row]>,
    coriolis: Option<&'a [Row]>,
    wind: [Option<&'a [Row]>; 2],
    curvature: Option<&'a [Row]>,
    linear_drag: Option<&'a [Row]>,
    push: [Option<&'a [Row]>; 2],
    pub roughness: Option<Roughness<'a>>,
    /// In m3/s: what discs bring, and what they ask for.
    pub inflow: &'a Row,
    pub outflow: &'a Row,
    air_over_water: f64,
    has_sources: bool,
    has_ocean_terms: bool,
}

/// Manning's `n` and the quadratic drag of a block's elements.
#[derive(Clone, Copy)]
pub struct Roughness<'a>([&'a Row; 2]);

impl Roughness<'_> {
    #[inline(always)]
    pub fn load<V: Real>(self, lanes: Lanes<V>, gravity: f64) -> Friction<V> {
        let manning = lanes.load(self.0[0]);
        Friction { manning: manning * manning * gravity, drag: lanes.load(self.0[1]) }
    }
}

/// The commoner drivers, at a point.
#[derive(Clone, Copy)]
pub struct Acting<V> {
    pub rain: V,
    pub coriolis: V,
    pub wind: Vec2<V>,
}

#[inline(always)]
fn values<'b>(field: &'b mut Option<Sampled>, at: BlockAt) -> Result<Option<&'b [Row]>> {
    field.as_mut().map(|field| field.values(at)).transpose()
}

#[inline(always)]
fn roughness<'b>(
    [manning, drag]: &'b mut [Option<Sampled>; 2],
    at: BlockAt,
) -> Result<Option<Roughness<'b>>> {
    let rows = [values(manning, at)?, values(drag, at)?];
    let first = |rows: Option<&'b [Row]>| rows.map_or(&Row::ZERO, |rows| &rows[0]);
    Ok(rows[0].or(rows[1]).map(|_| Roughness([first(rows[0]), first(rows[1])])))
}

impl<'a> Fields<'a> {
    pub fn new(physics: &'a Physics, shape: Shape, blocks: usize) -> Self {
        let inside =
            |field| Sampled::new(field, Rule::volume(shape.dimension, shape.degree), blocks);
        let at_centre = |field| Sampled::new(field, Rule::centre(shape.dimension), blocks);
        let mut new = Self {
            has_sources: false,
            has_ocean_terms: false,
            flows: [Row::ZERO; 2],
            rain: inside(&physics.rain),
            coriolis: inside(&physics.coriolis),
            wind: physics.wind.each_ref().map(inside),
            curvature: inside(&physics.curvature),
            linear_drag: inside(&physics.linear_drag),
            pressure: Pressure::new(physics, shape, blocks),
            roughness: [&physics.manning, &physics.drag].map(at_centre),
            air_over_water: physics.air_density / physics.density,
        };
        new.has_ocean_terms =
            new.curvature.is_some() || new.linear_drag.is_some() || new.pressure.is_some();
        new.has_sources = new.has_ocean_terms
            || new.wind.iter().chain([&new.rain, &new.coriolis]).any(Option::is_some);
        new
    }

    pub fn all(&mut self) -> impl Iterator<Item = &mut Sampled<'a>> {
        let single =
            [&mut self.rain, &mut self.coriolis, &mut self.curvature, &mut self.linear_drag];
        let fields = single.into_iter().chain(&mut self.wind).chain(&mut self.roughness).flatten();
        fields.chain(self.pressure.as_mut().map(|pressure| &mut pressure.at_nodes))
    }

    /// Takes the fields that turn the flow where moving elements will be in mid-step. Had they lagged, a
    /// balanced current would be of first order.
    pub fn look_ahead(&mut self, mesh: &MovingMesh, elapsed: f64) -> Result<()> {
        for field in [&mut self.coriolis, &mut self.curvature].into_iter().flatten() {
            let mut moving = (0..mesh.subdomain.own_blocks())
                .filter(|&block| mesh.pose(block, 0.0).velocity.is_some());
            moving.try_for_each(|block| field.follow(mesh, block, elapsed))?;
        }
        Ok(())
    }

    pub fn has_friction(&self) -> bool {
        self.roughness.iter().any(Option::is_some)
    }

    #[inline]
    pub fn roughness(&mut self, at: BlockAt) -> Result<Option<Roughness<'_>>> {
        roughness(&mut self.roughness, at)
    }

    /// `None` if nothing acts.
    #[inline(always)]
    pub fn drivers(&mut self, discs: &Discs, at: BlockAt) -> Result<Option<Drivers<'_>>> {
        if self.has_sources || discs.reach(at.block) {
            return self.with_sources(discs, at).map(Some);
        }
        Ok(roughness(&mut self.roughness, at)?
            .map(|roughness| Drivers { roughness: Some(roughness), ..Drivers::NONE }))
    }

    fn with_sources(&mut self, discs: &Discs, at: BlockAt) -> Result<Drivers<'_>> {
        self.flows = discs.rates(at.block, at.time);
        let push = self.pressure.as_mut().map(|pressure| pressure.push(at)).transpose()?;
        let [wind_x, wind_y] = &mut self.wind;
        Ok(Drivers {
            rain: values(&mut self.rain, at)?,
            coriolis: values(&mut self.coriolis, at)?,
            wind: [values(wind_x, at)?, values(wind_y, at)?],
            curvature: values(&mut self.curvature, at)?,
            linear_drag: values(&mut self.linear_drag, at)?,
            push: push.map_or([None; 2], |push| push.map(Some)),
            roughness: roughness(&mut self.roughness, at)?,
            inflow: &self.flows[0],
            outflow: &self.flows[1],
            air_over_water: self.air_over_water,
            has_sources: true,
            has_ocean_terms: self.has_ocean_terms,
        })
    }
}

#[inline(always)]
fn load<V: Real>(lanes: Lanes<V>, rows: Option<&[Row]>, point: usize) -> V {
    match rows {
        Some(rows) => lanes.load(&rows[point]),
        None => lanes.zero,
    }
}

impl Drivers<'_> {
    const NONE: Self = Self {
        rain: None,
        coriolis: None,
        wind: [None; 2],
        curvature: None,
        linear_drag: None,
        push: [None; 2],
        roughness: None,
        inflow: &Row::ZERO,
        outflow: &Row::ZERO,
        air_over_water: 0.0,
        has_sources: false,
        has_ocean_terms: false,
    };

    /// Other than friction.
    #[inline(always)]
    pub fn has_sources(&self) -> bool {
        self.has_sources
    }

    #[inline(always)]
    pub fn has_wind(&self) -> bool {
        self.wind[0].is_some() || self.wind[1].is_some()
    }

    #[inline(always)]
    pub fn has_ocean_terms(&self) -> bool {
        self.has_ocean_terms
    }

    #[inline(always)]
    pub fn at_point<V: Real>(&self, lanes: Lanes<V>, point: usize) -> Acting<V> {
        Acting {
            rain: load(lanes, self.rain, point),
            coriolis: load(lanes, self.coriolis, point),
            wind: Vec2::new(load(lanes, self.wind[0], point), load(lanes, self.wind[1], point)),
        }
    }

    #[inline(always)]
    pub fn ocean_terms<V: Real>(&self, lanes: Lanes<V>, point: usize) -> OceanTerms<V> {
        OceanTerms {
            push: Vec2::new(load(lanes, self.push[0], point), load(lanes, self.push[1], point)),
            curvature: load(lanes, self.curvature, point),
            linear_drag: load(lanes, self.linear_drag, point),
        }
    }

    #[inline(always)]
    pub fn wind_stress<V: Real>(&self, wind: Vec2<V>, depth: V) -> Vec2<V> {
        wind_stress(wind, depth, self.air_over_water)
    }
}
