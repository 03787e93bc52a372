//! The integrator of degree 0. At each tick the blocks that are due end their steps, and once the
//! timetable has given them new ones, they predict those.

use super::attempt::Attempt;
use super::operator::Operator;
use crate::dg::state::H;
use crate::domain::{BlockAt, MovingMesh};

use crate::forcing::{Account, MeteredSide};
use crate::simd::{Real, Row};
use crate::sweep::{Span, TICKS};
use crate::volumes::Holdings;

/// From the last meeting, as the records hold it.
fn seconds(step: Attempt, tick: u32) -> f64 {
    f64::from((f64::from(tick) * (step.dt / f64::from(TICKS))) as f32)
}

/// A block's step, about its middle.
#[inline]
fn during(
    mesh: &MovingMesh,
    step: Attempt,
    block: usize,
    Span { start, end, .. }: Span,
) -> BlockAt<'_> {
    let tick = step.dt / f64::from(TICKS);
    let elapsed = 0.5 * f64::from(start + end) * tick;
    BlockAt { mesh, block, time: step.time + elapsed, elapsed, span: f64::from(end - start) * tick }
}

impl Operator<'_> {
    /// Of the blocks whose steps begin now. Talks to the neighbouring ranks.
    pub(super) fn predict_volumes(&mut self, mesh: &MovingMesh, step: Attempt) {
        let Self {
            volumes: Some(volumes),
            subgrid: Some(subgrid),
            solution,
            connections,
            timetable,
            forcing,
            paces,
            tally,
            ..
        } = self
        else {
            return;
        };
        let (holdings, tick) =
            (&mut Holdings { solution, subgrid, crossings: &mut paces.crossings }, timetable.now());
        let (now, begins) = (seconds(step, tick), |block| timetable.span(block).start == tick);
        timetable.due().iter().for_each(|&block| volumes.mark_start(block as usize, now));
        volumes.exchange(connections, begins);
        for block in timetable.due().iter().map(|&block| block as usize) {
            if timetable.span(block).wish.is_idle && volumes.is_predicted(block) {
                continue;
            }
            let at = during(mesh, step, block, timetable.span(block));
            match forcing.drivers(at) {
                Ok(ref drivers) => {
                    volumes.predict(holdings, block, drivers.as_ref(), [now, at.span])
                }
                Err(error) => tally.refuse(error),
            }
        }
        volumes.exchange(connections, begins);
    }

    /// Ends the steps of the blocks that are due.
    pub(super) fn update_volumes(&mut self, mesh: &MovingMesh, step: Attempt) {
        let Self {
            volumes: Some(volumes),
            subgrid: Some(subgrid),
            solution,
            connections,
            timetable,
            forcing,
            lines,
            paces,
            tally,
            ..
        } = self
        else {
            return;
        };
        let now = seconds(step, timetable.now());
        let is_idle = |block| timetable.span(block).wish.is_idle;
        for block in timetable.due().iter().map(|&block| block as usize) {
            if is_idle(block)
                && !volumes.is_owed(block)
                && connections.neighbours(block).all(is_idle)
            {
                continue;
            }
            let mut meter = |metered: &MeteredSide, lost: f64| {
                tally.accounts.book(Account::Meter(metered.meter), metered.sense * lost)
            };
            if !volumes.pass_sides((connections, timetable), lines, &mut meter, block, now)
                && is_idle(block)
            {
                continue;
            }
            let (at, filled) =
                (during(mesh, step, block, timetable.span(block)), mesh.subdomain.filled(block));
            if self.is_open[block] {
                for face in connections.boundary_of(block) {
                    if self.boundaries.is_open(face) {
                        let lost = tally
                            .accept(volumes.pass_open_side(&mut self.boundaries, at, face))
                            .unwrap_or(0.0);
                        tally.gain(Account::Boundary(face.boundary), -lost);
                        for metered in
                            lines.metered(block).iter().filter(|metered| metered.side == face.side)
                        {
                            tally
                                .accounts
                                .book(Account::Meter(metered.meter), metered.sense * lost);
                        }
                    }
                }
            }
            let mut gained = Row::ZERO;
            if forcing.feeds(block)
                && let Some(drivers) = tally.accept(forcing.drivers(at)).flatten()
            {
                let (rain, inverse_areas) = (
                    drivers.rain.map_or(&Row::ZERO, |rain| &rain[0]),
                    volumes.inverse_areas(block),
                );
                gained.0 = std::array::from_fn(|i| {
                    (rain.0[i] / inverse_areas.0[i] + drivers.inflow.0[i]).max(0.0)
                });
            }
            if forcing.trades_with(block) {
                let held = || volumes.held(&solution.state, [block, filled]);
                let traded =
                    forcing.trade(at, &mut gained, held, [at.span; 2], &mut tally.accounts);
                tally.accept(traded);
                gained.0 = gained.0.map(|rate| rate * at.span);
            }
            if paces.note_change(block) {
                solution.save(block);
                subgrid.save(block);
            }
            let holdings = &mut Holdings { solution, subgrid, crossings: &mut paces.crossings };
            let findings = volumes.update(holdings, [block, filled], &gained, at.span);
            if !gained.is_zero() {
                tally.inflow.add(gained.0[..filled].iter().sum());
            }
            let depths = solution.state.means(block, H);
            tally.least_depth.0 =
                std::array::from_fn(|i| Real::min(tally.least_depth.0[i], depths.0[i]));
            tally.note(mesh, block, depths, findings, at.span);
            tally.element_updates += filled as u64;
            paces.take_crossings(block);
            paces.blocks[block].steps += 1;
        }
    }

    /// Starts anew from the state.
    pub(super) fn show_volumes(&mut self) {
        let Self { volumes: Some(volumes), subgrid: Some(subgrid), solution, paces, .. } = self
        else {
            return;
        };
        for block in 0..paces.blocks.len() {
            volumes
                .show(&mut Holdings { solution, subgrid, crossings: &mut paces.crossings }, block);
            paces.take_crossings(block);
        }
    }
}
