//! Open boundaries: the [`Boundaries`] of every degree, at one point of each side.

use super::Volumes;
use super::fluxes::{Trace, entries, outflows};
use super::records::{OWN, side};
use crate::Result;
use crate::dg::records::{self, FaceTerm};
use crate::dg::state::{H, HU, HV};
use crate::dg::{Boundaries, Section};
use crate::domain::BlockAt;
use crate::physics::flux::Side;
use crate::simd::{Lanes, Row, Vec2};
use crate::sweep::{BoundaryFace, Record, Records};

impl Volumes<'_> {
    /// The wet part of a side, as its step begins.
    pub fn section(&self, face: &BoundaryFace) -> Section {
        let (block, lane) = (face.side.block(), face.side.lane());
        let entry = |entry: usize| self.records.block(block)[face.side.corner()][entry].0[lane];
        let width = self.geometry[block].lengths[face.side.corner()].0[lane] * entry(side::SHARE);
        Section { widths: [width; 2], bed: entry(side::BED), depth: entry(side::DEPTH) }
    }

    /// Books what leaves through an open side in the step about `at`, and returns the volume.
    pub fn pass_open_side(&mut self, boundaries: &mut Boundaries, at: BlockAt, face: &BoundaryFace) -> Result<f64> {
        use records::Trace::{MeanBed, MeanOutflow, Normal, Value};
        let (lanes, index) = (Lanes { zero: 0.0, first: face.side.lane() }, face.side.corner());
        let (geometry, own) = (&self.geometry[at.block], self.records.block(at.block));
        let (normal, length) = (lanes.load_vec2(&geometry.normals[index]), lanes.load(&geometry.lengths[index]));
        let inner = Trace::at(at.elapsed, normal, entries(lanes, &own[index]), entries(lanes, &own[OWN]));

        let mut rows = [Row::ZERO; records::width(1)];
        let (records, face) = (Records::new(&mut rows), BoundaryFace { inner: Record(0), outer: Record(1), ..*face });
        let (wet_normal, value) = (normal * (length * inner.share), |field| Value { point: 0, field });
        let velocity = normal * inner.water.normal - normal.right() * inner.water.tangential;
        for (entry, number) in [
            (Normal(0), wet_normal.x),
            (Normal(1), wet_normal.y),
            (MeanBed, inner.bed),
            (MeanOutflow, wet_normal.dot(velocity)),
            (value(H), inner.water.depth),
            (value(HU), velocity.x),
            (value(HV), velocity.y),
        ] {
            records.set(face.inner, entry, number);
        }
        boundaries.write_outer(at, &face, records)?;
        let [depth, u, v] = [H, HU, HV].map(|field| records.get(face.outer, value(field)));
        let outer = Trace { water: Side::across(normal, depth, Vec2::new(u, v)), budget: f64::INFINITY, ..inner };
        let [mut rates, _] = outflows([inner, outer], normal, length, self.gravity);
        records.set(face.inner, FaceTerm::Flux { point: 0, field: H }, rates[H]);
        rates[H] = (-boundaries.inflow(at, &face, records)).min(inner.budget);
        for (lost, rate) in self.lost.iter_mut().zip(rates) {
            lost.0[face.side.lane()] += rate * at.span;
        }
        Ok(rates[H] * at.span)
    }
}
