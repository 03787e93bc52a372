//! Discharges spread over discs, by the exact area that each element shares with them.

use crate::domain::{Frame, MovingMesh};
use crate::field::Ramp;
use crate::parallel::{Comm, ExactSum};
use crate::problem::Inflow;
use crate::simd::{BLOCK, Row, Vec2};
use crate::{Error, Result};

pub struct Inflows<'a> {
    inflows: &'a [Inflow],
    /// How much of each disc lies on the mesh.
    areas: Vec<f64>,
    /// Over this step.
    discharges: Vec<Ramp>,
    /// For each block, the discs that it meets and each element's share of them.
    shares: Vec<Vec<(usize, Row)>>,
}

impl<'a> Inflows<'a> {
    /// Collective.
    pub fn new(comm: &Comm, inflows: &'a [Inflow], mesh: &MovingMesh) -> Result<Self> {
        let covered = |inflow: &Inflow| {
            let elements = 0..mesh.subdomain.own_elements();
            let own: ExactSum =
                elements.map(|element| overlap(mesh, mesh.frame(element), inflow)).collect();
            let area = comm.sum([own])[0].value();
            let outside = || {
                Error::input(format!(
                    "the inflow at {:?} lies outside the mesh",
                    &inflow.at[..mesh.dimension()]
                ))
                .at("physics.inflows")
                .mend("move it onto the mesh, or give it a larger radius")
            };
            (area > 0.0).then_some(area).ok_or_else(outside)
        };
        let areas = inflows.iter().map(covered).collect::<Result<_>>()?;
        let blocks = if inflows.is_empty() { 0 } else { mesh.subdomain.own_blocks() };
        Ok(Self {
            discharges: vec![Ramp::default(); inflows.len()],
            inflows,
            areas,
            shares: vec![Vec::new(); blocks],
        })
    }

    pub fn begin_step(&mut self, time: f64, dt: f64) -> Result<()> {
        for (discharge, inflow) in self.discharges.iter_mut().zip(self.inflows) {
            *discharge = inflow.q.ramp(time, dt)?;
        }
        Ok(())
    }

    /// Follows a block that has moved.
    pub fn follow(&mut self, mesh: &MovingMesh, block: usize) {
        let Some(shares) = self.shares.get_mut(block) else { return };
        shares.clear();
        for (index, inflow) in self.inflows.iter().enumerate() {
            let share =
                |lane| overlap(mesh, mesh.frame(block * BLOCK + lane), inflow) / self.areas[index];
            let row = Row(std::array::from_fn(share));
            if !row.is_zero() {
                shares.push((index, row));
            }
        }
    }

    #[inline]
    pub fn reaches(&self, block: usize) -> bool {
        self.shares.get(block).is_some_and(|shares| !shares.is_empty())
    }

    /// What each element of a block gets, in m3/s.
    #[inline]
    pub fn rates(&self, block: usize, time: f64) -> Option<Row> {
        if !self.reaches(block) {
            return None;
        }
        let mut rates = Row::ZERO;
        for (index, shares) in &self.shares[block] {
            let discharge = self.discharges[*index].at(time);
            rates.0.iter_mut().zip(shares.0).for_each(|(rate, share)| *rate += discharge * share);
        }
        Some(rates)
    }
}

/// The area that an element shares with the disc; in 1D, the length.
fn overlap(mesh: &MovingMesh, frame: Frame<f64>, inflow: &Inflow) -> f64 {
    let (centre, radius) = (Vec2::of(inflow.at) - Vec2::of(mesh.origin), inflow.radius);
    let stretch = mesh.stretch.map_or(Vec2::new(1.0, 1.0), |stretch| stretch.at(centre.y));
    let corners = frame.corners().map(|corner| (corner - centre).unstretched(stretch));
    if mesh.dimension() == 1 {
        return (corners[1].x.min(radius) - corners[0].x.max(-radius)).max(0.0);
    }
    let is_clear = |reach: fn(&Vec2<f64>) -> f64| {
        corners.iter().all(|c| reach(c) >= radius) || corners.iter().all(|c| reach(c) <= -radius)
    };
    if is_clear(|corner| corner.x) || is_clear(|corner| corner.y) {
        return 0.0;
    }
    let area: f64 = (0..3).map(|side| fan(corners[side], corners[(side + 1) % 3], radius)).sum();
    // Round-off is all that is left of an element that misses the disc.
    if area > 1e-14 * radius * radius { area } else { 0.0 }
}

/// The signed area that the triangle `0, from, to` shares with a disc about the origin.
fn fan(from: Vec2<f64>, to: Vec2<f64>, radius: f64) -> f64 {
    let sector =
        |a: Vec2<f64>, b: Vec2<f64>| 0.5 * radius * radius * libm::atan2(a.cross(b), a.dot(b));
    let way = to - from;
    let nearest = -from.dot(way) / way.dot(way);
    let half_chord =
        (nearest * nearest + (radius * radius - from.dot(from)) / way.dot(way)).max(0.0).sqrt();
    let [enters, leaves] =
        [nearest - half_chord, nearest + half_chord].map(|t| from + way * t.clamp(0.0, 1.0));
    let outside = |a: Vec2<f64>, b: Vec2<f64>| {
        if (a - b).length() > 1e-12 * radius { sector(a, b) } else { 0.0 }
    };
    outside(from, enters) + 0.5 * enters.cross(leaves) + outside(leaves, to)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn shared_areas_are_exact() {
        let shared = |corners: [[f64; 2]; 3]| -> f64 {
            (0..3)
                .map(|side| fan(Vec2::of(corners[side]), Vec2::of(corners[(side + 1) % 3]), 1.0))
                .sum()
        };
        approx::assert_abs_diff_eq!(shared([[-9., -9.], [9., -9.], [0., 9.]]), PI, epsilon = 1e-13);
        approx::assert_abs_diff_eq!(
            shared([[0., 0.], [5., 0.], [0., 5.]]),
            PI / 4.0,
            epsilon = 1e-13
        );
        approx::assert_abs_diff_eq!(
            shared([[0., 0.], [0.5, 0.], [0., 0.5]]),
            0.125,
            epsilon = 1e-13
        );
        let segment = PI / 3.0 - 0.75f64.sqrt() / 2.0;
        approx::assert_abs_diff_eq!(
            shared([[-9., 0.5], [9., 0.5], [0., 9.]]),
            segment,
            epsilon = 1e-13
        );
    }
}
