//! Weirs on faces. The ordinary flux is found first, and then gives way to the weir's.

use super::records::{FaceTerm, Trace};
use super::state::{BED, H, HU, HV};
use crate::domain::Stretch;
use crate::element::Rule;
use crate::physics::flux::Side;
use crate::physics::weir::{Bank, Overflow, Weir};
use crate::simd::Vec2;
use crate::sweep::{Record, Records};

/// The most quadrature points on a side.
const POINTS: usize = 4;

/// A face's overflow at each point, with the normal times the length there.
pub struct Overtopping {
    sides: [Record; 2],
    points: [Option<(Overflow, Vec2<f64>)>; POINTS],
}

impl Overtopping {
    /// From the traces of its left and right side. On the sphere it needs the map's stretch and the northing.
    pub fn new(
        weir: Weir,
        sides: [Record; 2],
        records: Records,
        along: &Rule,
        on_sphere: Option<(Stretch, f64)>,
        gravity: f64,
    ) -> Self {
        let at_middle = Vec2::of([0, 1].map(|axis| records.get(sides[0], Trace::Normal(axis))));
        let at_point = |point: usize| {
            let scaled = on_sphere.map_or(at_middle, |(stretch, y)| {
                stretch.along_side(at_middle, y, along.points[point][0])
            });
            let banks =
                [(sides[0], point), (sides[1], along.count - 1 - point)].map(|(side, point)| {
                    let [depth, u, v, bed] = [H, HU, HV, BED]
                        .map(|field| records.get(side, Trace::Value { point, field }));
                    Bank {
                        level: records.get(side, Trace::MeanBed) + (bed + depth),
                        water: Side::across(
                            scaled * scaled.length().recip(),
                            depth,
                            Vec2::new(u, v),
                        ),
                        opening: records.get(side, Trace::Opening),
                    }
                });
            (weir.overflow(banks, gravity), scaled)
        };
        Self {
            sides,
            points: std::array::from_fn(|point| (point < along.count).then(|| at_point(point))),
        }
    }

    /// Blends it into the face's terms.
    pub fn apply(&self, records: Records) {
        let (count, mut least) = (self.points.iter().flatten().count(), 1.0_f64);
        for (point, &(flow, normal)) in self.points.iter().flatten().enumerate() {
            let (mass, shear) = (flow.mass * normal.length(), normal.right() * flow.tangential);
            let terms = [
                (point, mass, normal * flow.normal[0] - shear),
                (count - 1 - point, -mass, shear - normal * flow.normal[1]),
            ];
            for (side, (point, mass, momentum)) in self.sides.into_iter().zip(terms) {
                for (field, own) in [(H, mass), (HU, momentum.x), (HV, momentum.y)] {
                    let entry = FaceTerm::Flux { point, field };
                    records.set(side, entry, flow.ordinary * records.get(side, entry) + own);
                }
            }
            least = least.min(flow.ordinary);
        }
        // The fall at a weir is no bore, and no slope of the surface.
        for side in self.sides {
            records.set(side, FaceTerm::Damping, least * records.get(side, FaceTerm::Damping));
            if least < 1.0 {
                records.set(side, FaceTerm::Connection, -1.0);
            }
        }
    }
}
