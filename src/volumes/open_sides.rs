//! Open boundaries: the [`Boundaries`] of every degree, at one point of each side.

use super::Volumes;
use super::fluxes::{Trace, entries, outflows};
use super::records::{OWN, element, side};
use crate::Result;
use crate::dg::records::{self, FaceTerm};
use crate::dg::state::{H, HU, HV};
use crate::dg::{Boundaries, Section};
use crate::domain::BlockAt;
use crate::physics::flux::Side;
use crate::simd::{Lanes, Row, Vec2};
use crate::sweep::{BoundaryFace, Record, Records};

/// Water that is yet to come in takes at least this share of a side. Through the mere bottom of its
/// section, a river would enter as a jet.
const LEAST_SHARE: f64 = 0.5;

impl Volumes<'_> {
    /// The wet part of a side, as its step begins.
    pub fn section(&self, face: &BoundaryFace) -> Section {
        let (block, lanes, index) =
            (face.side.block(), Lanes { zero: 0.0, first: face.side.lane() }, face.side.corner());
        let records = self.records.block(block);
        let [rest, depth, share] = entries(lanes, &records[index]);
        let (width, level) = (
            lanes.get(&self.geometry[block].lengths[index]) * share.max(LEAST_SHARE),
            lanes.get(&records[OWN][element::FIRST_LEVEL]) + rest,
        );
        let normal = lanes.get_vec2(&self.geometry[block].normals[index]);
        let velocity = normal.dot(lanes.get_vec2(&records[index][side::VELOCITY..])) * share
            / share.max(LEAST_SHARE);
        Section { widths: [width; 2], bed: level - depth, depth, velocity }
    }

    /// Books what leaves through an open side in the step about `at`, and returns the volume.
    pub fn pass_open_side(
        &mut self,
        boundaries: &mut Boundaries,
        at: BlockAt,
        face: &BoundaryFace,
    ) -> Result<f64> {
        use records::Trace::{MeanBed, MeanOutflow, Normal, Northing, Value};
        let (lanes, index) = (Lanes { zero: 0.0, first: face.side.lane() }, face.side.corner());
        let (geometry, own) = (&self.geometry[at.block], self.records.block(at.block));
        let (normal, length) =
            (lanes.get_vec2(&geometry.normals[index]), lanes.get(&geometry.lengths[index]));
        let mut inner =
            Trace::at(at.elapsed, normal, entries(lanes, &own[index]), entries(lanes, &own[OWN]));
        if inner.water.depth == 0.0 {
            inner.share = inner.share.max(LEAST_SHARE);
        }

        let mut rows = [Row::ZERO; records::width(1)];
        let (records, face) =
            (Records::new(&mut rows), BoundaryFace { inner: Record(0), outer: Record(1), ..*face });
        let (wet_normal, value) =
            (normal * (length * inner.share), |field| Value { point: 0, field });
        let velocity = normal * inner.water.normal - normal.right() * inner.water.tangential;
        for (entry, number) in [
            (Normal(0), wet_normal.x),
            (Normal(1), wet_normal.y),
            (Northing, at.pose().lane(lanes.first).northing(index)),
            (MeanBed, inner.level[0] + inner.level[1] - inner.water.depth),
            (MeanOutflow, wet_normal.dot(velocity)),
            (value(H), inner.water.depth),
            (value(HU), velocity.x),
            (value(HV), velocity.y),
        ] {
            records.set(face.inner, entry, number);
        }
        boundaries.write_outer(at, &face, records)?;
        let [depth, u, v] = [H, HU, HV].map(|field| records.get(face.outer, value(field)));
        let level = [inner.level[0], inner.level[1] + (depth - inner.water.depth)];
        let outer = Trace {
            level,
            water: Side::across(normal, depth, Vec2::new(u, v)),
            budget: f64::INFINITY,
            ..inner
        };
        let (mass, [push, _]) = outflows([inner, outer], normal, length, self.gravity);
        let mut rates = [mass, push.x, push.y];
        records.set(face.inner, FaceTerm::Flux { point: 0, field: H }, rates[H]);
        rates[H] = (-boundaries.inflow(at, &face, records)).min(inner.budget);
        for (lost, rate) in self.owed.iter_mut().zip(rates) {
            lost.0[face.side.lane()] += rate * at.span;
        }
        Ok(rates[H] * at.span)
    }
}
