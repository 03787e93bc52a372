//! Sets the mesh's velocity for the coming steps. All of it is collective.

use super::judgement::Judgement;
use super::part::Part;
use super::progress::{Plan, Progress};
use super::{cfl, failure};
use crate::Result;
use crate::field::Field;
use crate::motion::Course;
use crate::parallel::ExactSum;
use crate::problem::{Adaptation, Planning, StepRule, Stepping};
use crate::simd::Row;

/// A velocity that was planned for several steps may be kept for this many times as long.
const OVERRUN: f64 = 1.2;
/// A mesh at rest is looked at again after this many plans' time.
const PLANS_AT_REST: f64 = 16.0;
/// How many of the shortest steps a plan is for, by dimension and degree.
const STEPS_PER_PLAN: [[f64; 3]; 2] = [[2.0, 3.0, 5.0], [2.0, 4.5, 7.0]];

/// In a plan, the mean block should take at least this many steps.
const LEAST_SWEEPS: f64 = 1.7;
/// A prescribed motion is followed in straight lines of at most this many of the shortest steps.
pub const MOST_PRESCRIBED_STEPS: f64 = 4.0;

fn steps_per_plan(part: &Part, adaptation: &Adaptation) -> f64 {
    match adaptation.planning {
        Planning::EveryStep => 1.0,
        Planning::ByDegree => {
            STEPS_PER_PLAN[part.problem.shape.dimension - 1][part.problem.shape.degree - 1]
        }
    }
}

/// What the next plan is for.
#[derive(Clone, Copy)]
pub struct Term {
    pub time: f64,
    /// How many times longer that is than the shortest steps ask.
    stretch: f64,
}

/// The mover's work goes with the whole mesh. Where most of that sleeps or steps slowly, a plan
/// lasts until the water has had work to match.
pub fn next_term(part: &Part, progress: &Progress, adaptation: &Adaptation) -> Term {
    let wanted = steps_per_plan(part, adaptation) * part.stable_step(&progress.limits).at_rest;
    let mut stretch = 1.0;
    if part.problem.scheme.stepping == Stepping::Local && part.problem.shape.dimension == 2 {
        let paces = &part.water.paces.blocks;
        let rates = paces.iter().map(|pace| pace.limits.at_rest.crossing.get().recip()).collect();
        let [rate, blocks] =
            part.comm.sum([rates, ExactSum::from_iter([paces.len() as f64])]).map(ExactSum::value);
        let time = (LEAST_SWEEPS * part.problem.scheme.cfl * blocks / rate)
            .min(cfl::longest(part.problem, part.water.size));
        stretch = (time / wanted).max(1.0);
    }
    Term { time: stretch * wanted, stretch }
}

/// Asks the mover for displacements, and covers them in the term. Returns whether it gave any.
/// It follows the `given` fields, for each own block, or else the water's if that pays.
pub fn plan(
    part: &mut Part,
    progress: &mut Progress,
    adaptation: &Adaptation,
    Term { time, stretch }: Term,
    given: Option<&[[[Row; 3]; 2]]>,
) -> bool {
    let Part { problem, elements, mesh, water, mover: Some(mover), .. } = part else {
        return false;
    };
    let monitor = |block: usize, [first, second]: [&mut [Row]; 2], active: &mut Row| {
        water.monitor(block, [&mut *first, &mut *second], active);
        if let Some(given) = given {
            first.copy_from_slice(&given[block][0]);
            second.copy_from_slice(&given[block][1]);
        }
    };
    let Plan { alpha, judgement, .. } = &mut progress.plan;
    let along_axis =
        if mesh.dimension() == 1 { *elements as f64 } else { (*elements as f64).sqrt() };
    let judges = adaptation.may_rest && given.is_none();
    let is_futile = judges && judgement.is_futile(problem, along_axis, time);
    if is_futile && judgement.is_at_rest() {
        return false;
    }
    // A mesh whose plans last too long lags its waves, and gains that much less.
    let decide = |gain: &dyn Fn() -> f64| match judges {
        true => judgement.decide(
            mesh.dimension(),
            along_axis,
            if is_futile { 0.0 } else { gain() / stretch },
        ),
        false => Course::Follow,
    };
    let Some(displacement) = mover.plan(mesh, adaptation, monitor, alpha, time, decide) else {
        *judgement = Judgement::default();
        mesh.halt();
        return false;
    };
    for (velocity, way) in mesh.velocity.iter_mut().zip(displacement) {
        *velocity = way.map(|way| way * time.recip());
    }
    mesh.spread_velocity();
    true
}

/// Plans anew once the last plan has run out.
pub fn adapt(part: &mut Part, progress: &mut Progress, adaptation: &Adaptation) {
    let next = progress.last_step.max(part.stable_step(&progress.limits).moving);
    if adaptation.planning == Planning::ByDegree && progress.plan.time_left > next {
        return;
    }
    let term @ Term { time, .. } = next_term(part, progress, adaptation);
    let plans = if plan(part, progress, adaptation, term, None) { 1.0 } else { PLANS_AT_REST };
    let looks_ahead = part.problem.scheme.step_rule == StepRule::LeastHeight;
    take_up_velocity(part, progress, looks_ahead.then_some(time));
    let overrun = if adaptation.planning == Planning::EveryStep { 1.0 } else { OVERRUN };

    progress.plan.time_left = plans * overrun * time;
}

/// Heads for the prescribed positions at `time`, to be there in `duration`.
pub fn prescribe(part: &mut Part, position: &[Field; 2], time: f64, duration: f64) -> Result<()> {
    let mesh = &mut part.mesh;
    let evaluated = (0..mesh.subdomain.inner_nodes()).try_for_each(|node| {
        let given = mesh.given_position(node);
        for axis in 0..mesh.dimension() {
            let wanted = position[axis].finite_at(given, time)? - given[axis];
            mesh.velocity[node][axis] = (wanted - mesh.displacement[node][axis]) / duration;
        }
        Ok(())
    });
    mesh.spread_velocity();
    part.comm.agree(evaluated)
}

/// The prescribed motion's velocity depends on the step, and the stable step on the velocity:
/// shortens `dt` until they agree.
pub fn follow_prescription(
    part: &mut Part,
    progress: &mut Progress,
    position: &[Field; 2],
    mut dt: f64,
) -> Result<f64> {
    loop {
        prescribe(part, position, progress.time + dt, dt)?;
        take_up_velocity(part, progress, Some(dt));
        let (stable, limits) = (part.stable_step(&progress.limits).moving, &progress.limits);
        let stable = if part.problem.scheme.stepping == Stepping::Local {
            MOST_PRESCRIBED_STEPS * stable
        } else {
            stable
        };
        if dt <= 1.05 * stable && limits.height_ahead.get() > 0.5 * limits.height.get() {
            return Ok(dt);
        }
        dt = if stable < 0.95 * dt { stable } else { 0.5 * dt };
        failure::check_step(part, progress, dt)?;
    }
}

fn take_up_velocity(part: &mut Part, progress: &mut Progress, horizon: Option<f64>) {
    part.water.note_velocity(&part.mesh);
    progress.set_limits(part.step_limits(horizon));
}
