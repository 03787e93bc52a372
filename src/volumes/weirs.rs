//! Weirs: those of every degree, at one point of each side.

use super::Volumes;
use super::fluxes::{Trace, outflows};
use super::records::element;
use crate::forcing::WeirSide;
use crate::physics::flux::Side;
use crate::physics::weir::Bank;
use crate::simd::Lanes;

impl Volumes<'_> {
    /// Adds to the losses what has crossed a weir until `now`. `far` are the records beyond it.
    pub(super) fn pass_weir(
        &mut self,
        &WeirSide { side, weir, .. }: &WeirSide,
        far: [usize; 2],
        now: f64,
    ) {
        let (lanes, index) = (Lanes { zero: 0.0, first: side.lane() }, side.corner());
        let (geometry, own) =
            (&self.geometry[side.block()], self.records.own(side.block(), index, side.lane()));
        let (normal, length) =
            (lanes.get_vec2(&geometry.normals[index]), lanes.get(&geometry.lengths[index]));
        // Both elements must work it out the same way round.
        let (near, normal, sides) = if normal.array() > [0.0; 2] {
            (0, normal, [own, far])
        } else {
            (1, -normal, [far, own])
        };
        let entries = sides.map(|starts| {
            starts.map(|start| {
                std::array::from_fn::<_, 6, _>(|entry| f64::from(*self.records.entry(start, entry)))
            })
        });
        let since = entries[0][1][element::START].max(entries[1][1][element::START]);
        // The wet part's water is spread over the whole side. Through a notch, it would pass under the crest.
        let traces = entries.map(|[of_side, of_element]| {
            let trace = Trace::at(0.5 * (since + now), normal, of_side, of_element);
            Trace {
                share: 1.0,
                water: Side { depth: trace.water.depth * trace.share, ..trace.water },
                ..trace
            }
        });
        let banks = traces.map(|Trace { level, water, opening, .. }| Bank {
            level: level[0] + level[1],
            water,
            opening,
        });
        let (flow, (mass, pushes)) =
            (weir.overflow(banks, self.gravity), outflows(traces, normal, length, self.gravity));
        let mass = (flow.mass * length + flow.ordinary * mass)
            .min(traces[0].budget)
            .max(-traces[1].budget);
        let (normal, span) = (normal * length, now - since);
        let shear = normal.right() * flow.tangential;
        let over = [normal * flow.normal[0] - shear, shear - normal * flow.normal[1]];
        let pushes = [0, 1].map(|side| (over[side] + pushes[side] * flow.ordinary) * span);

        let losses = &mut self.losses;
        lanes.put(&mut losses.volumes[index], [mass, -mass][near] * span);
        let momentum = lanes.get_vec2(&losses.momentum) + pushes[near];
        lanes.put_vec2(&mut losses.momentum, momentum);
        lanes.put_vec2(&mut losses.beyond[index], pushes[1 - near]);
    }
}
